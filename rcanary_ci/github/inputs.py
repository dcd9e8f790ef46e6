"""The action's inputs. The defaults are those of `action.yml`, and apply when an input is absent or empty."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar, get_args

from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.report import FailOn, GapKind
from rcanary_ci.report.wording import parse_gap_kinds
from rcanary_ci.scan.request import Reproduce

Mode = Literal["auto", "diff", "full"]
_Choice = TypeVar("_Choice", bound=str)

DEFAULT_CATEGORY = "rcanary"
CATEGORY = r"[A-Za-z0-9_][A-Za-z0-9_./+-]{0,99}"
# apt-get reads a leading hyphen as an option, a trailing one as "remove", and a slash as a file.
_APT_PACKAGE = r"[a-z0-9][a-z0-9+.-]*[a-z0-9+](:[a-z0-9]+)?(=[A-Za-z0-9.+:~-]*[A-Za-z0-9+~])?"
_TOOLCHAIN = r"[A-Za-z0-9][A-Za-z0-9_.-]*"


@dataclass(frozen=True, slots=True)
class Inputs:
    github_token: str = field(repr=False)
    path: str
    mode: Mode
    fail_on: FailOn
    strict: bool
    fail_on_gaps: tuple[GapKind, ...]
    toolchain: str
    cargo_args: str
    apt_packages: tuple[str, ...]
    build_env: Mapping[str, str] = field(repr=False)
    cache_dir: str
    comment: bool
    max_comments: int
    repairs: bool
    reproduce: Reproduce
    upload_sarif: bool
    sarif_file: str
    category: str
    report_file: str


def read_inputs(env: Mapping[str, str]) -> Inputs:
    def text(name: str, default: str = "") -> str:
        # The runner keeps hyphens. A shell cannot, so someone who runs the action by hand writes underscores.
        key = f"INPUT_{name.upper()}"
        return env.get(key, env.get(key.replace("-", "_"), "")).strip() or default

    def choice(name: str, choices: tuple[_Choice, ...], default: _Choice) -> _Choice:
        value = text(name, default)
        for candidate in choices:
            if candidate == value.lower():
                return candidate
        raise _invalid(name, value, f"Use one of: {', '.join(choices)}.")

    def flag(name: str, *, default: bool) -> bool:
        return choice(name, ("true", "false"), str(default).lower()) == "true"

    def matching(name: str, pattern: str, hint: str, default: str = "") -> str:
        value = text(name, default)
        if value and not re.fullmatch(pattern, value):
            raise _invalid(name, value, hint)
        return value

    return Inputs(
        github_token=text("github-token"),
        path=text("path", "."),
        mode=choice("mode", get_args(Mode), "auto"),
        fail_on=choice("fail-on", get_args(FailOn), "warning"),
        strict=flag("strict", default=False),
        fail_on_gaps=_gap_kinds(text("fail-on-gaps")),
        toolchain=matching("toolchain", _TOOLCHAIN, "Name a rustup toolchain, such as 1.95.0 or stable."),
        cargo_args=text("cargo-args"),
        apt_packages=_apt_packages(text("apt-packages")),
        build_env=_variables(text("build-env")),
        cache_dir=text("cache-dir"),
        comment=flag("comment", default=True),
        max_comments=int(matching("max-comments", "[0-9]{1,6}", "Use a whole number.", "20")),
        repairs=flag("repairs", default=True),
        reproduce=choice("reproduce", get_args(Reproduce), "auto"),
        upload_sarif=flag("upload-sarif", default=True),
        sarif_file=text("sarif-file", "rcanary.sarif"),
        category=matching(
            "category",
            CATEGORY,
            "Use up to 100 letters, digits and the characters _ . / + -",
            DEFAULT_CATEGORY,
        ).rstrip("/"),
        report_file=text("report-file"),
    )


def _gap_kinds(value: str) -> tuple[GapKind, ...]:
    try:
        return tuple(parse_gap_kinds(value))
    except ValueError as error:
        raise _invalid("fail-on-gaps", value, str(error)) from None


def _apt_packages(value: str) -> tuple[str, ...]:
    packages = tuple(value.replace(",", " ").split())
    for package in packages:
        if not re.fullmatch(_APT_PACKAGE, package):
            raise _invalid("apt-packages", package, "List Debian package names, such as libssl-dev.")
    return packages


def _variables(value: str) -> dict[str, str]:
    variables = {}
    for number, line in enumerate(value.splitlines(), 1):
        if match := re.fullmatch(r"\s*([A-Za-z_][A-Za-z0-9_]*)=(.*)", line):
            variables[match[1]] = match[2]
        elif line.strip():
            # The line may hold a secret, so it is not quoted.
            raise RcanaryError(f"line {number} of the input `build-env` is not of the form NAME=value")
    return variables


def _invalid(name: str, value: str, hint: str) -> RcanaryError:
    return RcanaryError(f"the input `{name}` cannot be {value!r}", hint=hint)
