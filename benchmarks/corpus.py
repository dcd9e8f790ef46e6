"""Single-file programs with known verdicts, and how a scan of them is judged.

A case is `NAME.leak.rs`, with each leaking source marked `//~ RULE`, or `NAME.ok.rs`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks.scanner import Finding, scan_binaries

CORPUS = Path(__file__).resolve().parent.parent / "tests" / "corpus"
MARK = re.compile(r"[ \t]*//~ *([a-z-]+).*")
LOST = frozenset({"orphan-object", "proxy-type", "overwrite"})
# The rules that answer each mark. A run shows that memory is lost, but not which pattern names it best.
ANSWERS = dict.fromkeys(LOST, LOST) | {
    "panic-path": LOST | {"panic-path"},
    "static-leak": frozenset({"static-leak", "overwrite"}),
}


class Mark(NamedTuple):
    line: int
    rule: str


@dataclass(frozen=True)
class Case:
    """`judged` are the rules that running the case can refute.

    A program unwinds, or frees its globals, only in a pair that is about that.
    """

    name: str
    text: str
    judged: frozenset[str] = LOST

    @property
    def marks(self) -> list[Mark]:
        return read_marks(self.text)

    @property
    def unmarked(self) -> str:
        return MARK.sub("", self.text)


class Verdict(NamedTuple):
    missed: list[Mark]
    unexpected: list[Mark]


def read_marks(text: str) -> list[Mark]:
    return [Mark(n, mark[1]) for n, line in enumerate(text.splitlines(), 1) if (mark := MARK.search(line))]


def load_cases(folder: Path = CORPUS, only: str = "*") -> list[Case]:
    return [_load_case(path) for path in sorted(folder.glob(f"{only}.rs"))]


def scan_cases(cases: Sequence[Case]) -> dict[str, list[Finding]]:
    """Scan the cases as the binaries of one package, under neutral names and without their marks."""
    found = scan_binaries([case.unmarked for case in cases])
    return {case.name: findings for case, findings in zip(cases, found, strict=True)}


def reported(findings: Sequence[Finding]) -> list[Mark]:
    return sorted(Mark(finding.source.line, finding.rule) for finding in findings)


def judge(case: Case, findings: Sequence[Finding]) -> Verdict:
    reports, marks = reported(findings), case.marks
    marked_lines = {mark.line for mark in marks}
    return Verdict(
        missed=[m for m in marks if not any(Mark(m.line, rule) in reports for rule in ANSWERS[m.rule])],
        unexpected=[r for r in reports if r.line not in marked_lines and r.rule in case.judged],
    )


def describe(marks: Sequence[Mark]) -> str:
    return ", ".join(f"{rule} at line {line}" for line, rule in marks) or "nothing"


def _load_case(path: Path) -> Case:
    leaking = path.with_name(path.name.replace(".ok.rs", ".leak.rs"))
    marks = read_marks(leaking.read_text(encoding="utf-8")) if leaking.exists() else []
    return Case(path.name, path.read_text(encoding="utf-8"), LOST | {mark.rule for mark in marks})
