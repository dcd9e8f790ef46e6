"""Turns the forms that are peculiar to `cargo clippy` into our own command line."""

import re
from collections.abc import Collection, Sequence

from rcanary_ci.errors import RcanaryError

_LINT_FLAG = re.compile(r"(?:-[AWDF] ?|--(?:allow|warn|force-warn|deny|forbid|cap-lints)[ =])(\S+) ?")
_FOR_FIX = ("--fix", "--allow-dirty", "--allow-staged", "--allow-no-vcs")


def translate(arguments: Sequence[str], commands: Collection[str]) -> list[str]:
    """Cargo passes the subcommand's name first. Without a command of ours, this scans the current package."""
    words = list(arguments[1:] if arguments[:1] == ["rcanary"] else arguments)
    if "--" in words and "".join(rest := words[words.index("--") + 1 :]).startswith("-"):
        _check_lint_flags(rest)
        del words[words.index("--") :]
    if words and words[0] in (*commands, "-V", "--version"):
        return words
    if words and words[0].partition("=")[0] == "--explain":
        return ["explain", *map(_rule_id, words[0].split("=")[1:] + words[1:])]
    if "--fix" in words:
        return ["fix", *(word for word in words if word not in _FOR_FIX)]
    return ["scan", *words]


def _check_lint_flags(words: Sequence[str]) -> None:
    """Lints are off in a scan, so their levels mean nothing. Any other flag would be lost in silence."""
    from rcanary_ci.report.rules import RULES

    text = " ".join(word for word in words if word != "--no-deps")
    for lint in _LINT_FLAG.findall(text):
        if _rule_id(lint) in RULES:
            raise RcanaryError(
                f"the level of `{lint}` cannot be set after `--`",
                hint="set it under `rules` in .rcanary.yml, or choose what fails with --fail-on",
            )
    if other := _LINT_FLAG.sub("", text):
        raise RcanaryError(f"cannot pass `{other}` to rustc", hint="put it in RUSTFLAGS")


def _rule_id(lint: str) -> str:
    return lint.removeprefix("rcanary::").replace("_", "-")
