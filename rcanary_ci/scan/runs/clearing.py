"""What clean runs settle: a warning with no path behind it, and a value whose fate the analysis lost."""

from collections.abc import Iterable
from dataclasses import replace

from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import Switch
from rcanary_ci.report.finding import Finding, Gap
from rcanary_ci.report.report import Report
from rcanary_ci.reproduce.code_map import Line, lines_in
from rcanary_ci.reproduce.exploration import Exploration
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.targets import function_at, is_bare
from rcanary_ci.span import Span

_RAN_CLEAN = "the leak needs calls that were not tried: runs took every branch of this code and lost nothing"


def with_cleared(report: Report, exploration: Exploration, head: Revision, *, has_base: bool) -> Report:
    clearing = _Clearing(exploration, head)
    unknown = tuple(gap for gap in report.coverage.unknown if not (has_base and clearing.settles(gap)))
    findings = tuple(
        replace(each, level="note", assumption=_RAN_CLEAN) if clearing.lowers(each) else each
        for each in report.findings
    )
    return replace(report, findings=findings, coverage=replace(report.coverage, unknown=unknown))


class _Clearing:
    def __init__(self, exploration: Exploration, head: Revision) -> None:
        self._exploration, self._head = exploration, head
        leaks = (each for each in exploration.failures if not each.is_crash and not each.needs_a_panic)
        self._leaking = exploration.code.lines(
            block for leak in leaks for step in leak.trace for block in step
        )

    def lowers(self, finding: Finding) -> bool:
        if finding.evidence not in ("balance", "base") or finding.level != "warning":
            return False
        blamed = (*(step.span for step in finding.reasons()), *finding.involved)
        return self._ran_often(finding.source.span) and self._are_exhausted(blamed)

    def settles(self, gap: Gap) -> bool:
        return self._ran_often(gap.span) and self._are_exhausted((gap.span, *gap.involved))

    def _ran_often(self, span: Span) -> bool:
        lines = lines_in(span)
        return any(map(self._exploration.ran_clean_often, lines)) and self._leaking.isdisjoint(lines)

    def _are_exhausted(self, spans: Iterable[Span]) -> bool:
        """The whole functions there, as an early exit can be anywhere above a free."""
        functions = dict.fromkeys(
            filter(None, (function_at(span.path, span.line, self._head) for span in spans))
        )
        return bool(functions) and all(map(self._is_exhausted, functions))

    def _is_exhausted(self, function: Function) -> bool:
        exploration = self._exploration
        # The code for unwinding belongs to the signature and to closing braces.
        lines = [
            each
            for each in lines_in(function.span)
            if exploration.has_code(each) and not is_bare(each, self._head)
        ]
        try:
            branching = self._branching_lines(function)
        except MirError:
            return False
        return self._ran_often(function.span) and all(
            exploration.took_every_branch(line) if line in branching else exploration.ran_clean(line)
            for line in lines
        )

    def _branching_lines(self, function: Function) -> set[Line]:
        program = self._head.lookup.program
        ends = (block.terminator for block in program.body(function).blocks if not block.cleanup)
        own = {Line(end.span.path, end.span.line) for end in ends if isinstance(end, Switch)}
        return own.union(*map(self._branching_lines, program.children(function)))
