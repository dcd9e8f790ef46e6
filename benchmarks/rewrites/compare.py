"""Scans programs before and after each rewrite, and lists the findings that changed."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from benchmarks.rewrites.transforms import REWRITES
from benchmarks.scanner import Finding

Scan = Callable[[Sequence[str]], list[list[Finding]]]


class Verdict(NamedTuple):
    line: int
    rule: str
    level: str


class Outcome(NamedTuple):
    """The findings in one program before and after one rewrite, by the original's line numbers."""

    program: str
    rewrite: str
    before: frozenset[Verdict]
    after: frozenset[Verdict]

    @property
    def changed(self) -> bool:
        return self.before != self.after

    def __str__(self) -> str:
        lost, gained = _describe(self.before - self.after), _describe(self.after - self.before)
        return f"{self.program} after {self.rewrite}: lost {lost}; gained {gained}"


def compare(programs: Mapping[str, str], scan: Scan) -> list[Outcome]:
    """Apply each rewrite to each program that it alters. One scan covers all the texts."""
    variants = [
        (name, rewrite, rewritten)
        for name, text in programs.items()
        for rewrite, transform in REWRITES.items()
        if (rewritten := transform(text)).text != text
    ]
    found = scan([*programs.values(), *(rewritten.text for _, _, rewritten in variants)])
    before = {name: _verdicts(findings, 0) for name, findings in zip(programs, found, strict=False)}
    return [
        Outcome(name, rewrite, before[name], _verdicts(findings, rewritten.lines_prepended))
        for (name, rewrite, rewritten), findings in zip(variants, found[len(programs) :], strict=True)
    ]


def _verdicts(findings: list[Finding], shift: int) -> frozenset[Verdict]:
    return frozenset(Verdict(f.source.line - shift, f.rule, f.level) for f in findings)


def _describe(verdicts: frozenset[Verdict]) -> str:
    return (
        ", ".join(f"{rule} ({level}) at line {line}" for line, rule, level in sorted(verdicts)) or "nothing"
    )
