"""Compares what `rcanary scan` reports at warning or above with what the programs do."""

from collections.abc import Sequence
from dataclasses import dataclass

from benchmarks.generator.oracle import leaked_values
from benchmarks.generator.program import Program
from benchmarks.scanner import Finding, scan_modules


@dataclass(frozen=True)
class Comparison:
    program: Program
    leaked: frozenset[int]
    findings: list[Finding]

    @property
    def alarms(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.reaches("warning")]

    @property
    def false_alarms(self) -> list[Finding]:
        """Alarms that name no line of a leaked value, in correct and in leaking programs alike."""
        return [alarm for alarm in self.alarms if self.program.value_at(alarm.source.line) not in self.leaked]

    @property
    def missed(self) -> list[int]:
        return sorted(self.leaked - {self.program.value_at(alarm.source.line) for alarm in self.alarms})

    def disagreements(self) -> list[str]:
        seed = self.program.seed
        return [
            *(f"false   {seed}: {alarm.rule} at line {alarm.source.line}" for alarm in self.false_alarms),
            *(f"missed  {seed}: value {value}" for value in self.missed),
        ]


@dataclass(frozen=True)
class Score:
    leaking_programs: int
    leaks: int
    found: int
    false_alarms: int


def compare(programs: Sequence[Program]) -> list[Comparison]:
    truths = leaked_values(programs)
    findings = scan_modules([program.untagged for program in programs])
    return [Comparison(*row) for row in zip(programs, truths, findings, strict=True)]


def score(comparisons: Sequence[Comparison]) -> Score:
    return Score(
        leaking_programs=sum(bool(c.leaked) for c in comparisons),
        leaks=sum(len(c.leaked) for c in comparisons),
        found=sum(len(c.leaked) - len(c.missed) for c in comparisons),
        false_alarms=sum(len(c.false_alarms) for c in comparisons),
    )
