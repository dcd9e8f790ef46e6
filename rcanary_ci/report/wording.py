"""Sentences that several formats share, and the cleaning of text that others wrote."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import get_args

from rcanary_ci.report.finding import LEVELS, NOT_COMPARED, Finding, Gap, Reproduction
from rcanary_ci.report.report import BaselineEntry, GapKind, Omission, Report

# Control characters but the tab, line separators, bidirectional overrides and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_GAPS: dict[GapKind, str] = {
    "skipped": "a function in scope was skipped",
    "not-analysed": "changed code went unchecked",
    "undecided": "the change touches a value of unknown fate",
    "unknown": "a released value has an unknown fate",
    "base": "the base did not build",
}


def printable(text: str) -> str:
    """One line that cannot drive a terminal or reorder its neighbours. Columns are kept."""
    return _UNPRINTABLE.sub("\ufffd", text)


def shorten(text: str, limit: int) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def suggestion(word: str, valid: Iterable[str]) -> str:
    """What to write instead of a name that is not one of the `valid` ones."""
    names = list(valid)
    if nearest := get_close_matches(word.lower(), names, n=1, cutoff=0.5):
        return f"did you mean `{nearest[0]}`?"
    return "use one of " + ", ".join(f"`{name}`" for name in names)


def verdict(report: Report) -> str:
    """The headline, which never calls code clean that was not checked or not decided."""
    new = "new " if report.tells_old_from_new else ""
    counts = [plural(report.count(level), new + level) for level in LEVELS if report.count(level)]
    where = " in the code that was checked" if report.has_gaps else ""
    if report.undecided:
        touched = f"the change touches {plural(len(report.undecided), 'value')} of unknown fate"
        text = f"{', '.join(counts)}; {touched}" if counts else f"undecided: {touched}"
    elif counts:
        text = ", ".join(counts)
    elif report.coverage.unknown and not report.comparison:
        count = len(report.coverage.unknown)
        values = f"{plural(count, 'released value')} {'has' if count == 1 else 'have'} an unknown fate"
        text = f"no {new}leak was shown{where}, but {values}"
    else:
        text = f"no {new}leaks found{where}"
    text += "; lost frees were not checked, as the base did not build" if report.base_failed else ""
    return text if report.complete else f"{text}; the scan is incomplete"


def tally(report: Report) -> str:
    """How much was checked, and the findings that the headline leaves out."""
    coverage = report.coverage
    parts = [
        f"{plural(coverage.in_scope, 'function')} in scope, {coverage.checked} checked, "
        f"{len(coverage.skipped)} skipped"
    ]
    if coverage.unknown:
        parts.append(f"{plural(len(coverage.unknown), 'released value')} with unknown fate")
        if report.comparison and (others := len(report.other_unknown)):
            parts[-1] += f", {others} of them" if report.undecided else ","
            parts[-1] += " not due to the change"
    if (runs := report.runs) and runs.sequences:
        targets = plural(runs.targets, "changed function" if report.comparison else "targeted function")
        parts.append(f"ran {plural(runs.sequences, 'sequence')}")
        parts += [f"reached {runs.targets - len(runs.unreached)} of {targets}"] if runs.targets else []
    uncounted = {
        "existing": len(report.existing),
        "fixed": len(report.fixed),
        "suppressed": sum(len(suppression.silenced) for suppression in report.suppressions),
        "ignored": len(report.ignored),
    }
    parts += [plural(count, f"{kind} finding") for kind, count in uncounted.items() if count]
    if accepted := sum(len(suppression.accepted) for suppression in report.suppressions):
        parts.append(plural(accepted, "accepted gap"))
    return "; ".join(parts)


def reproduced(reproduction: Reproduction) -> str:
    """What introduces the program."""
    if not reproduction.blocks:
        return "this test crashes"
    return f"this test fails, as each repeat of its calls loses {plural(reproduction.blocks, 'heap block')}"


def settles(finding: Finding, count: int = 1) -> str:
    """For a finding with a `setting`, which `count` findings share."""
    them = "this" if count == 1 else f"all {count}"
    return f"if the guess is wrong, `{finding.setting}` in `.rcanary.yml` settles {them}"


def same_cause(others: Collection[Finding]) -> str:
    return f"{plural(len(others), 'more finding')} with the same cause"


def listed(entry: BaselineEntry) -> str:
    return f"{entry.level} `{entry.rule}` in `{entry.function}`"


def parse_gap_kinds(text: str) -> list[GapKind]:
    """From a list with commas or spaces. Raises ValueError with advice."""
    known: tuple[GapKind, ...] = get_args(GapKind)
    names = text.lower().replace(",", " ").replace("analyzed", "analysed").split()
    for name in names:
        if name not in (*known, "all"):
            raise ValueError(f"unknown gap `{name}`; {suggestion(name, (*known, 'all'))}")
    return [kind for kind in known if kind in names or "all" in names]


def failing_gaps(kinds: Iterable[GapKind]) -> str:
    """Why a scan without a failing finding fails."""
    return ", and ".join(_GAPS[kind] for kind in kinds)


def reason_of(gap: Gap) -> str:
    """With what to do. Stored reports are known by the words of `NOT_COMPARED`, so it cannot gain any."""
    advice = "; check that it still frees all that it did" if gap.reason == NOT_COMPARED else ""
    return gap.reason + advice


def unknown_fate(gap: Gap) -> str:
    return f"unknown fate in `{gap.function}`: {reason_of(gap)}"


def omitted(omission: Omission) -> str:
    subject = f"`{omission.function}`" if omission.function else "changed code"
    return f"{subject} was not analysed: {omission.reason}"
