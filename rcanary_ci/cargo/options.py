"""What to build: cargo's own selection flags, and the toolchain."""

import argparse
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

from rcanary_ci.errors import RcanaryError

_SWITCHES = {
    "--workspace": "check every workspace member (the default)",
    "--all-features": "turn on every feature",
    "--no-default-features": "leave the default features off",
    "--tests": "check tests too",
    "--all-targets": "check tests, examples and benchmarks too",
    "--locked": "fail if Cargo.lock is missing or out of date",
    "--offline": "do not use the network",
}


@dataclass(frozen=True, slots=True)
class BuildOptions:
    """`toolchain` is a rustup name, or a folder that holds `bin/cargo` and `bin/rustc`."""

    packages: tuple[str, ...] = ()
    workspace: bool = False
    exclude: tuple[str, ...] = ()
    features: tuple[str, ...] = ()
    all_features: bool = False
    no_default_features: bool = False
    target: str | None = None
    tests: bool = False
    all_targets: bool = False
    locked: bool = False
    offline: bool = False
    toolchain: str | None = None

    @property
    def needs_dev_dependencies(self) -> bool:
        return self.tests or self.all_targets


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to build")
    group.add_argument(
        "-p", "--package", action="append", default=[], metavar="NAME", help="check only this member"
    )
    group.add_argument("--exclude", action="append", default=[], metavar="NAME", help="leave this member out")
    group.add_argument(
        "-F", "--features", action="append", default=[], metavar="LIST", help="features to turn on"
    )
    for switch, meaning in _SWITCHES.items():
        group.add_argument(switch, action="store_true", help=meaning)
    group.add_argument("--frozen", action="store_true", help="both --locked and --offline")
    group.add_argument("--target", metavar="TRIPLE", help="check for this platform")
    group.add_argument("--toolchain", metavar="NAME", help="a rustup toolchain, or a toolchain's folder")


def from_arguments(arguments: argparse.Namespace) -> BuildOptions:
    return BuildOptions(
        packages=tuple(arguments.package),
        workspace=arguments.workspace,
        exclude=tuple(arguments.exclude),
        features=tuple(" ".join(arguments.features).replace(",", " ").split()),
        all_features=arguments.all_features,
        no_default_features=arguments.no_default_features,
        target=arguments.target,
        tests=arguments.tests,
        all_targets=arguments.all_targets,
        locked=arguments.locked or arguments.frozen,
        offline=arguments.offline or arguments.frozen,
        toolchain=arguments.toolchain,
    )


def parse_options(text: str | Sequence[str]) -> BuildOptions:
    """Reads flags that come from somewhere other than our own command line, with shell quoting."""
    parser = _Parser(add_help=False, allow_abbrev=False)
    add_arguments(parser)
    try:
        words = shlex.split(text) if isinstance(text, str) else list(text)
    except ValueError as error:
        parser.error(str(error).lower())
    return from_arguments(parser.parse_args(words))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        known = ", ".join(
            ["-p", "--exclude", "--features", *_SWITCHES, "--frozen", "--target", "--toolchain"]
        )
        raise RcanaryError(f"cannot read the cargo arguments: {message}", hint=f"Use only these: {known}.")
