"""Explains what a failed build left unchecked."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from rcanary_ci.cargo.check import Outcome
from rcanary_ci.cargo.toolchain import first_error
from rcanary_ci.cargo.workspace import Workspace
from rcanary_ci.errors import RcanaryError

_BROKEN_PACKAGE = re.compile(
    r"^error: (?:could not compile|(failed to run custom build command) for) `([^` ]+)", re.MULTILINE
)
# Only in lines that are the tools' own words, since quoted source can hold anything.
_DAMAGE = re.compile(
    r"^ *(?:error|note|= note|thread|failed|could not|process)\b.*"
    r"(?:E0786|E0460|E0464|E0519|corrupt|invalid metadata|invalid ELF|file too short|never executed"
    r"|extern location for|SIG(?:SEGV|BUS)|rustc_(?:metadata|serialize)|fingerprint|dep-?info)",
    re.MULTILINE,
)
_MISSING_CRATE = re.compile(r"^error\[E0463\]: can't find crate for `(\w+)`", re.MULTILINE)
_HINTS = {
    r"target may not be installed": "Install the target with `rustup target add`.",
    r"--locked was passed|--frozen was passed": "Update Cargo.lock, or leave out --locked.",
    r"failed to (?:write|open).*Cargo\.lock": "Commit a current Cargo.lock, or scan a writable copy.",
    r"offline mode|--offline was specified": "Run `cargo fetch`, or leave out --offline.",
    r"failed to authenticate|could not read Username|Authentication failed|no token found|token rejected": (
        "A dependency needs credentials. For the action, see docs/private-dependencies.md."
    ),
    r"requires rustc|requires the Cargo feature|E0554": "Choose a toolchain that fits, with --toolchain.",
    r"pkg-config|No such file or directory\s+\d* *\|? *\d* *\| *#include|libclang|linker `.*` not found": (
        "A system library or tool may be missing. Install it; in the action, name it in `apt-packages`."
    ),
}


@dataclass(frozen=True, slots=True)
class Failure:
    """A package that was not checked, or only in part. `detail` is the compiler's (untrusted) output."""

    package: str
    reason: str
    detail: str = ""


def suggests_damage(outcome: Outcome) -> bool:
    """Whether the build may have failed over a broken file in the target folder."""
    text = outcome.complaints
    return bool(_DAMAGE.search(text) or outcome.libraries.intersection(_MISSING_CRATE.findall(text)))


def refused_our_flags(failures: list[Failure]) -> bool:
    return any(re.search(r"unknown (unstable|debugging) option|only accepted on", f.detail) for f in failures)


def find_failures(workspace: Workspace, members: Collection[str], outcome: Outcome) -> list[Failure]:
    if outcome.succeeded:
        return []
    broken = {match[2]: bool(match[1]) for match in _BROKEN_PACKAGE.finditer(outcome.stderr)}
    built = {(artifact.package_dir, artifact.target) for artifact in outcome.artifacts}
    failures = []
    for name in sorted(members):
        member = workspace.members[name]
        needed = [t for t in member.targets if workspace.options.selects(t) and not t.required_features]
        if errors := outcome.errors.get(member.folder):
            failures.append(Failure(name, f"it does not compile: {first_error(errors[0])}", "".join(errors)))
        elif name in broken:
            reason = "its build script failed" if broken[name] else "it does not compile"
            failures.append(Failure(name, reason, outcome.complaints))
        elif any((member.folder, target) not in built for target in needed):
            failures.append(Failure(name, _blocked_by(broken, outcome), outcome.complaints))
    # Something failed, so the run is never complete, even if we cannot say what is missing.
    return failures or [Failure(min(members), _blocked_by(broken, outcome), outcome.complaints)]


def build_error(failures: list[Failure]) -> RcanaryError:
    """For a build that left nothing to analyse."""
    first = min(failures, key=lambda failure: not failure.reason.startswith("it"))
    detail = "\n".join(dict.fromkeys(failure.detail for failure in failures))
    hints = (hint for pattern, hint in _HINTS.items() if re.search(pattern, detail))
    return RcanaryError(
        f"cannot build `{first.package}`: {first.reason}",
        hint=next(hints, "Make `cargo check` pass with the same options, then scan again."),
        detail=detail,
    )


def _blocked_by(broken: Collection[str], outcome: Outcome) -> str:
    if broken:
        return f"a dependency does not build ({', '.join(f'`{name}`' for name in sorted(broken))})"
    return f"cargo failed: {first_error(outcome.stderr)}"
