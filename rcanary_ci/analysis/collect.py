"""From the verdicts of single functions to a scope's findings and gaps: where each stands, and only once."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from rcanary_ci.analysis import unknowns
from rcanary_ci.analysis.balance_check import Balanced, Undecided
from rcanary_ci.analysis.effects.uses import Uses
from rcanary_ci.analysis.rules.dependencies import in_own_files
from rcanary_ci.analysis.rules.verdict import Outcome, Passed, Verdict
from rcanary_ci.analysis.scenarios.trace import Trace
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import LEVELS, Coverage, Finding, Gap, Step
from rcanary_ci.span import Span


class Collected:
    def __init__(self, uses: Uses, outcomes: Mapping[str, Outcome], scope: Collection[Function]) -> None:
        self._uses = uses
        self._program = program = uses.effects.program
        self._outcomes = outcomes
        self._scope_size = len(scope)
        self.checked = [f for f in program.functions() if f in scope and f.id in outcomes]
        self._verdicts = {function: _counted(program, outcomes, function) for function in self.checked}

    def undecided(self) -> list[Undecided]:
        """The releases that outlive their function, or that its run did not reach, and have no finding."""
        verdicts = [pair for outcome in self._outcomes.values() for pair in outcome.verdicts.items()]
        reported = {trace[0].span for trace, v in verdicts if v.finding and v.finding.rule != "panic-path"}
        dropped = {trace[0].span for trace, v in verdicts if v.passed is Passed.OWNED and not v.unknown}
        spans: dict[str, set[Span]] = defaultdict(set)
        for function, found in self._verdicts.items():
            spans[function.id] |= {gap.span for gap in self._outcomes[function.id].unreached}
            for (source, *_), verdict in found.items():
                if verdict.passed or verdict.unknown:
                    spans[source.function].add(source.span)
        return [
            Undecided(id, frozenset(left), frozenset(left & dropped))
            for id, each in spans.items()
            if (left := each - reported)
        ]

    def findings(self, balanced: Sequence[Balanced]) -> tuple[Finding, ...]:
        program, outcomes = self._program, self._outcomes
        on_paths = [
            in_own_files(program, _placed(program, trace, _site(outcomes, trace, verdict), verdict.finding))
            for found in self._verdicts.values()
            for trace, verdict in found.items()
            if verdict.finding and not _is_reported_otherwise(outcomes, verdict)
        ]
        in_summaries = (in_own_files(program, finding) for finding in self._one_per_fault(balanced, on_paths))
        return _one_per_source([*on_paths, *in_summaries])

    def _one_per_fault(self, balanced: Sequence[Balanced], on_paths: list[Finding]) -> Iterator[Finding]:
        """A path is the better witness, so a function that one already blames needs no more."""
        blamed = {span for finding in on_paths if finding.level != "note" for span in finding.involved}
        verdicts = (verdict for found in self._verdicts.values() for verdict in found.values())
        in_drops = [
            verdict.finding.source.span for verdict in verdicts if verdict.fallback and verdict.finding
        ]
        in_scope = {self._program.name(function) for function in self.checked}
        faults: dict[Hashable, Finding] = {}
        for key, finding in sorted(
            (pair for each in balanced for pair in each.findings), key=lambda p: p[1].order()
        ):
            culprit = finding.involved[-1]
            if (
                finding.function in in_scope
                and culprit not in blamed
                and not any(map(culprit.contains, in_drops))
            ):
                faults.setdefault(key, finding)
        yield from faults.values()

    def coverage(
        self, findings: tuple[Finding, ...], asked: Sequence[Undecided], balanced: Sequence[Balanced]
    ) -> Coverage:
        program, outcomes = self._program, self._outcomes
        skipped = {f: why for f in self.checked if (why := outcomes[f.id].skipped)}
        skipped |= {
            program.function(a.function): b.skipped for a, b in zip(asked, balanced, strict=True) if b.skipped
        }
        decided = {span for each in balanced for span in each.settled}
        decided |= {finding.source.span for each in balanced for _, finding in each.findings}
        return Coverage(
            in_scope=self._scope_size,
            releasing=sum(bool(found or function in skipped) for function, found in self._verdicts.items()),
            skipped=tuple(Gap(program.name(f), f.span, skipped[f]) for f in self.checked if f in skipped),
            unknown=_unknown(self._uses, outcomes, self._verdicts, findings, decided),
        )


def _passes(outcomes: Mapping[str, Outcome], trace: Trace) -> list[Passed | None]:
    """How each helper on the trace passed the value on. None where that helper has the last word."""
    helpers = [outcomes.get(link.helper or "", Outcome()) for link in trace[1:]]
    return [helper.verdicts.get(trace[:n], Verdict()).passed for n, helper in enumerate(helpers, 1)]


def _counted(program: Program, outcomes: Mapping[str, Outcome], function: Function) -> dict[Trace, Verdict]:
    """A helper that was checked again may since have taken a trace back, and a dependency may keep one."""
    return {
        trace: verdict
        for trace, verdict in outcomes[function.id].verdicts.items()
        if all(_passes(outcomes, trace))
        if program.is_own(program.function(trace[_site(outcomes, trace, verdict)].function))
    }


def _is_reported_otherwise(outcomes: Mapping[str, Outcome], verdict: Verdict) -> bool:
    """One fault gets one finding, though it can be seen from the store and from the value that was there."""
    overwriter = outcomes.get(verdict.overwriter or "", Outcome())
    if any(v.finding and v.finding.rule == "overwrite" for v in overwriter.verdicts.values()):
        return True
    if not (verdict.fallback and verdict.finding):
        return False
    others = (v.finding for outcome in outcomes.values() for v in outcome.verdicts.values() if not v.fallback)
    return any(span.contains(verdict.finding.source.span) for f in others if f for span in f.involved)


def _site(outcomes: Mapping[str, Outcome], trace: Trace, verdict: Verdict) -> int:
    """The link at which to report: the last call that returned the pointer."""
    moves_on = {Passed.RETURNED} if verdict.lost_by_callee else {Passed.RETURNED, Passed.WRAPPED}
    passes = _passes(outcomes, trace)
    return next((n for n, how in enumerate(passes) if how not in moves_on), len(passes))


def _placed(program: Program, trace: Trace, index: int, finding: Finding) -> Finding:
    if index == 0:
        return finding
    link = trace[index]
    source = Step(link.span, f"`{link.callee}` returns it without an owner")
    origin = Step(finding.source.span, f"`{trace[0].callee}` releases it here")
    return replace(
        finding,
        function=program.name(program.function(link.function)),
        source=source,
        lost=(*finding.lost, origin),
        path=(source, *finding.path[index + 1 :]),
        involved=(*finding.involved, program.function(trace[0].function).span),
    )


def _one_per_source(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """A source can be judged in several functions or targets. Its gravest finding stands."""
    kept: dict[object, Finding] = {}
    for finding in sorted(findings, key=lambda f: (LEVELS.index(f.level), len(f.involved), f.order())):
        kept.setdefault(finding.source.span, finding)
    return tuple(sorted(kept.values(), key=Finding.order))


def _unknown(
    uses: Uses,
    outcomes: Mapping[str, Outcome],
    verdicts: Mapping[Function, Mapping[Trace, Verdict]],
    findings: tuple[Finding, ...],
    settled: Collection[Span],
) -> tuple[Gap, ...]:
    program = uses.effects.program
    gaps = [gap for function in verdicts for gap in outcomes[function.id].unreached]
    for function, found in verdicts.items():
        parent = outcomes.get(function.parent or "")
        if function.parent and program.function(function.parent).kind in ("static", "const"):
            parent = Outcome()
        for trace, verdict in found.items():
            reason = verdict.unknown
            if (
                verdict.passed not in (None, Passed.OWNED)
                and function.kind == "closure"
                and parent
                and trace not in parent.verdicts
            ):
                reason = unknowns.CLOSURE_RESULT
            if verdict.outlives and trace[0].span in settled:
                reason = None
            if reason := verdict.unchecked or reason:
                link = trace[_site(outcomes, trace, verdict)]
                spans = [
                    *(program.function(each.function).span for each in trace),
                    function.span,
                    *verdict.involved,
                ]
                spans += (each.span for holder in verdict.holders for each in uses.freeing_from(holder))
                involved = (span for span in dict.fromkeys(spans) if not program.dependency_at(span.path))
                gaps.append(
                    Gap(program.name(program.function(link.function)), link.span, reason, tuple(involved))
                )
    reported = {finding.source.span for finding in findings}
    by_span: dict[Span, Gap] = {}
    for gap in (gap for gap in gaps if gap.span not in reported):
        first = by_span.get(gap.span, gap)
        by_span[gap.span] = replace(first, involved=tuple(dict.fromkeys(first.involved + gap.involved)))
    return tuple(by_span[span] for span in sorted(by_span))
