"""What to build: the flags of `cargo check`, and the toolchain."""

import argparse
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple, NoReturn, Protocol

from rcanary_ci.errors import RcanaryError

_SWITCHES = {
    "--all-features": "turn on every feature",
    "--no-default-features": "leave the default features off",
    "--tests": "check tests too",
    "--all-targets": "check tests, examples and benchmarks too",
    "--locked": "fail if Cargo.lock is missing or out of date",
    "--offline": "do not use the network",
    "--frozen": "both --locked and --offline",
    "--ignore-rust-version": "build whatever `rust-version` says",
}
_LIBRARY = ("lib", "proc-macro")
_GROUPS = {
    "--lib": _LIBRARY,
    "--bins": ("bin",),
    "--examples": ("example",),
    "--benches": ("bench", "bin", *_LIBRARY),
}
_NAMED = ("bin", "example", "test", "bench")


class _Target(Protocol):
    @property
    def kind(self) -> str: ...
    @property
    def name(self) -> str: ...


class TargetFlag(NamedTuple):
    """Such as `--lib`, or `--bin` with a name or a glob."""

    flag: str
    pattern: str | None = None

    def matches(self, target: _Target) -> bool:
        if self.pattern is None:
            return target.kind in _GROUPS[self.flag]
        return self.flag == f"--{target.kind}" and fnmatchcase(target.name, self.pattern)

    def __str__(self) -> str:
        return self.flag if self.pattern is None else f"{self.flag}={self.pattern}"


@dataclass(frozen=True, slots=True)
class BuildOptions:
    """`toolchain` is a rustup name, or a folder that holds `bin/cargo` and `bin/rustc`.

    `only` replaces the default targets, which are libraries and binaries. `settings` are cargo's `--config`
    and `-Z` flags, which each of its commands gets.
    """

    packages: tuple[str, ...] = ()
    workspace: bool = False
    exclude: tuple[str, ...] = ()
    features: tuple[str, ...] = ()
    all_features: bool = False
    no_default_features: bool = False
    target: str | None = None
    tests: bool = False
    all_targets: bool = False
    only: tuple[TargetFlag, ...] = ()
    profile: str | None = None
    locked: bool = False
    offline: bool = False
    ignore_rust_version: bool = False
    settings: tuple[str, ...] = ()
    toolchain: str | None = None

    @property
    def needs_dev_dependencies(self) -> bool:
        for_development = any(each.flag not in ("--lib", "--bin", "--bins") for each in self.only)
        return self.tests or self.all_targets or for_development or self.profile == "test"

    @property
    def narrows_targets(self) -> bool:
        return bool(self.only) and not (self.tests or self.all_targets)

    def selects(self, target: _Target) -> bool:
        return (
            any(each.matches(target) for each in self.only)
            or (target.kind in ("bin", *_LIBRARY) and not self.narrows_targets)
            or (target.kind == "test" and self.tests)
            or (target.kind != "custom-build" and self.all_targets)
        )

    def target_flags(self, targets: Iterable[_Target]) -> list[str]:
        """For members with these targets. Cargo refuses a flag that matches none of them."""
        # `--tests` alone would leave out what is built only without `cfg(test)`.
        implied = (TargetFlag("--lib"), TargetFlag("--bins")) if self.tests else ()
        matching = {
            str(each) for target in targets for each in (*self.only, *implied) if each.matches(target)
        }
        return sorted(matching) + ["--tests"] * self.tests + ["--all-targets"] * self.all_targets


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to build")

    def repeated(*flags: str, metavar: str, help: str) -> None:
        group.add_argument(*flags, action="append", default=[], metavar=metavar, help=help)

    repeated("-p", "--package", metavar="NAME", help="check only this member")
    group.add_argument("--workspace", "--all", action="store_true", help="check every member (the default)")
    repeated("--exclude", metavar="NAME", help="leave this member out")
    repeated("-F", "--features", metavar="LIST", help="features to turn on")
    for flag in _GROUPS:
        group.add_argument(flag, action="store_true", help="check only these targets")
    for kind in _NAMED:
        repeated(f"--{kind}", metavar="NAME", help="check only this target")
    for switch, meaning in _SWITCHES.items():
        group.add_argument(switch, action="store_true", help=meaning)
    profile = group.add_mutually_exclusive_group()
    profile.add_argument("--profile", metavar="NAME", help="build with this profile of cargo's")
    profile.add_argument(
        "-r", "--release", action="store_const", dest="profile", const="release", help="--profile release"
    )
    group.add_argument("--target", metavar="TRIPLE", help="check for this platform")
    group.add_argument("--toolchain", metavar="NAME", help="a rustup toolchain, or a toolchain's folder")
    repeated(
        "--config",
        metavar="FILE|KEY=VALUE",
        help="a file instead of the nearest .rcanary.yml, or a setting or a TOML file for cargo",
    )
    repeated("-Z", metavar="FLAG", help="an unstable flag for cargo")

    group = parser.add_argument_group("accepted as by `cargo clippy`, without effect")
    for switch in ("--no-deps", "--keep-going", "--future-incompat-report"):
        group.add_argument(switch, action="store_true")
    group.add_argument("-v", "--verbose", action="count")
    group.add_argument("--target-dir", metavar="DIR")


def from_arguments(arguments: argparse.Namespace) -> BuildOptions:
    groups = [TargetFlag(flag) for flag in _GROUPS if getattr(arguments, flag[2:])]
    named = [TargetFlag(f"--{kind}", name) for kind in _NAMED for name in getattr(arguments, kind)]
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
        only=(*groups, *named),
        profile=arguments.profile,
        locked=arguments.locked or arguments.frozen,
        offline=arguments.offline or arguments.frozen,
        ignore_rust_version=arguments.ignore_rust_version,
        settings=(*(f"--config={each}" for each in arguments.config), *(f"-Z{each}" for each in arguments.Z)),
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
    arguments = parser.parse_args(words)
    for value in arguments.config:
        if not is_cargo_setting(value):
            parser.error(f"--config takes KEY=VALUE or a TOML file here, not `{value}`")
    return from_arguments(arguments)


def is_cargo_setting(value: str) -> bool:
    return "=" in value or value.endswith(".toml")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise RcanaryError(
            f"cannot read the cargo arguments: {message}",
            hint="Use only the flags that `rcanary scan --help` lists under `what to build`.",
        )
