"""Turns a run's failures into findings: one for each cause, or the proof of another rule's."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from rcanary_ci.diff.identity import fingerprint_of, short_name
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.finding import (
    LOST_FREE,
    REPRODUCED_CRASH,
    REPRODUCED_LEAK,
    RUN_RULES,
    Finding,
    Reproduction,
    Step,
)
from rcanary_ci.report.report import Report
from rcanary_ci.reproduce.blame import suspects
from rcanary_ci.reproduce.code_map import Line
from rcanary_ci.reproduce.explore import Failure
from rcanary_ci.reproduce.library import Library, build_library, library_target
from rcanary_ci.reproduce.run import Run, closes_its_own_cycle
from rcanary_ci.reproduce.trial import Outcome
from rcanary_ci.scan.base import Base
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.targets import Targets, changed_lines, function_at, is_bare, places
from rcanary_ci.span import Span

# Each test costs a build or two. The key says whether the failure is minor, and whether it runs changed code.
_MOST_TESTS = {(False, True): 6, (False, False): 3, (True, True): 2, (True, False): 1}
_THOROUGH = 4
_MOST_NAMED_CALLS = 4


@dataclass(frozen=True, slots=True)
class _Case:
    """`blamed` is a changed line if the failure runs any. `likeliest` disregards the change."""

    failure: Failure
    lines: frozenset[Line]
    function: Function
    blamed: Line
    is_changed: bool
    likeliest: Function

    @property
    def is_minor(self) -> bool:
        return self.failure.is_crash or self.failure.needs_a_panic

    @property
    def allocated_at(self) -> Line | None:
        """Where the project allocates the oldest of the lost blocks that are its own."""
        return next((stack[0] for stack in self.failure.allocations if stack), None)

    def runs(self, span: Span) -> bool:
        return any(Line(span.path, number) in self.lines for number in range(span.line, span.end_line + 1))


@dataclass(frozen=True, slots=True)
class _Shown:
    """A case whose test fails. `on_base` is None if there is no base to run it on."""

    case: _Case
    program: str
    on_base: Outcome | None

    @property
    def is_old(self) -> bool:
        return self.on_base in (
            Outcome.CRASHES if self.case.failure.is_crash else Outcome.LEAKS,
            Outcome.VARIES,
        )

    def explains(self, other: _Case) -> bool:
        """An old leak does not explain one in changed code, nor new API one that the base can try."""
        own = self.case
        if own.failure.is_crash or other.failure.is_crash:
            return own.function is other.function and own.failure.is_crash == other.failure.is_crash
        is_same_block = own.allocated_at is not None and own.allocated_at == other.allocated_at
        if self.is_old or self.on_base is None:
            return (own.function is other.function or is_same_block) and (
                self.on_base is None or not other.is_changed
            )
        if self.on_base == Outcome.DOES_NOT_COMPILE and not other.is_changed:
            return False
        return own.function is other.function or own.blamed in other.lines


class Reporter:
    def __init__(
        self, run: Run, targets: Targets, head: Revision, base: Base | None, project: Project
    ) -> None:
        self._run, self._package, self._targets = run, targets.package, targets
        self._head, self._base, self._project = head, base, project
        change = project.change
        self._changed = (
            {Line(f.span.path, n) for f in targets.changed for n in changed_lines(f, change)}
            if change
            else set()
        )

    def added_to(self, report: Report) -> Report:
        findings = {finding.fingerprint: finding for finding in report.findings}
        shown = self._shown(findings)
        old = [each.case for each in shown if each.is_old]
        for each in shown:
            finding = self._judged(each, old)
            if finding and (other := self._same_leak(each.case, finding, findings)):
                findings = {key: kept for key, kept in findings.items() if not _is_same_loss(kept, other)}
                findings[other.fingerprint] = _confirmed(other, finding)
            elif (
                finding
                and not self._targets.confirms
                and _outranks(finding, findings.get(finding.fingerprint))
            ):
                findings[finding.fingerprint] = finding
        return replace(report, findings=tuple(sorted(findings.values(), key=Finding.order)))

    def _shown(self, findings: dict[str, Finding]) -> list[_Shown]:
        """One failure for each cause, of those that a test shows."""
        cases = filter(None, map(self._case, self._run.exploration.failures))
        tested: Counter[tuple[bool, bool]] = Counter()
        shown: list[_Shown] = []
        for case in sorted(cases, key=self._order):
            kind = case.is_minor, case.is_changed
            is_spent = tested[kind] >= _MOST_TESTS[kind] * (_THOROUGH if self._targets.thorough else 1)
            if is_spent or not self._is_wanted(case, findings) or any(each.explains(case) for each in shown):
                continue
            tested[kind] += 1
            if program := self._run.failing_test(case.failure):
                base = self._base_library
                outcome = self._run.bench.test(program, base) if isinstance(base, Library) else None
                shown.append(_Shown(case, program, outcome))
        return shown

    def _order(self, case: _Case) -> tuple[bool, bool, int, int]:
        """Of those with one cause the first is shown, so short ones with plain types come first."""
        calls = self._run.calls_of(case.failure)
        return case.is_minor, not case.is_changed, max(call.world.index for call in calls), len(calls)

    def _case(self, failure: Failure) -> _Case | None:
        head = self._head
        ranked = suspects(failure, self._run.exploration, lambda line: is_bare(line, head)) or [
            *self._last_call(failure)
        ]
        placed = [(each, function) for each in ranked if (function := function_at(*each, head))]
        if not placed:
            return None
        lines = frozenset(ranked)
        # A deleted line has no code, and the lines beside it may have none either.
        edited = {function_at(*line, head) for line in self._changed}
        changed = [pair for pair in placed if pair[1] in edited]
        # A rare branch of an edited function says more than a changed line that every sequence runs.
        changed = [pair for pair in changed if pair[1] is changed[0][1]]
        blamed, function = next(
            (pair for pair in changed if pair[0] in self._changed), (changed or placed)[0]
        )
        return _Case(failure, lines, function, blamed, bool(changed), placed[0][1])

    def _last_call(self, failure: Failure) -> Iterator[Line]:
        """A crash leaves no trace."""
        for function in (call.function for call in reversed(self._run.calls_of(failure))):
            if function.lines and (path := self._run.aim.files.get(function.lines.path)):
                yield Line(path, function.lines.first)

    def _is_wanted(self, case: _Case, findings: dict[str, Finding]) -> bool:
        if self._targets.confirms:
            return any(case.runs(each.source.span) and not each.reproduction for each in findings.values())
        # Most libraries lose something to some panic, which is of no interest beside an unrelated change.
        return not case.is_minor or case.is_changed or self._targets.thorough

    @cached_property
    def _base_library(self) -> Library | RcanaryError | None:
        """None if the base has no such library."""
        try:
            workspace = self._base.workspace() if self._base else None
            member = workspace and workspace.members.get(self._package)
            return (
                build_library(workspace, self._package, to_explore=False)
                if workspace and member and library_target(member)
                else None
            )
        except RcanaryError as error:
            return error

    def _judged(self, shown: _Shown, old: list[_Case]) -> Finding | None:
        """With the status and the level that the base, or the lack of one, gives it."""
        case = shown.case
        finding = self._finding(case, shown.program)
        if shown.on_base == Outcome.PASSES:
            return replace(finding, message=f"{finding.message}; in the base they do not")
        if closes_its_own_cycle(shown.program):
            return None
        if isinstance(self._base_library, RcanaryError):
            return replace(
                finding, level="note", assumption="the base, which could not be run, does not do the same"
            )
        if shown.is_old or any(self._is_another_way_to(each, case) for each in old):
            finding = replace(finding, status="existing", cause=None)
        excuse = None if case.failure.is_crash else self._run.excuse(case.failure)
        return replace(finding, level="note", assumption=excuse) if excuse else finding

    def _is_another_way_to(self, old: _Case, case: _Case) -> bool:
        """Whether calls that the base cannot make only lead to a leak that it has."""
        if old.is_minor != case.is_minor:
            return False
        code = self._run.exploration.code
        changed = (
            n
            for n, blocks in enumerate(case.failure.trace)
            if not self._changed.isdisjoint(code.lines(blocks))
        )
        # The new code is over before anything that is lost exists, and the rest is as in the old leak.
        is_bystander = max(changed, default=-1) < case.failure.first_lost and case.runs(old.likeliest.span)
        return is_bystander or old.likeliest is case.likeliest

    def _finding(self, case: _Case, program: str) -> Finding:
        failure, name = case.failure, self._head.lookup.program.name(case.function)
        called = [f"`{call.function.name}`" for call in self._run.calls_of(failure) if call.function.lines]
        called = list(dict.fromkeys(called))[-_MOST_NAMED_CALLS:]
        calls = "calls of " + (
            " and ".join([", ".join(called[:-1]), called[-1]]) if called[1:] else "".join(called)
        )
        what = "crash" if failure.is_crash else "leak memory" + " after a panic" * failure.needs_a_panic
        rule = REPRODUCED_CRASH if failure.is_crash else REPRODUCED_LEAK
        cause, package = self._cause(case), self._head.packages[case.function.crate]
        lost = cause or Step(self._span(case.blamed), "this line is the likeliest cause")
        source = Step(self._span(Line(case.function.span.path, case.function.span.line)), "in this function")
        if case.allocated_at:
            source = Step(self._span(case.allocated_at), "memory that is lost is allocated here")
        return Finding(
            rule,
            "note" if case.is_minor else "warning",
            name,
            what,
            f"{calls if called else 'safe calls'} {what}",
            source,
            (lost,),
            tuple({step.span: step for step in (source, lost)}.values()),
            "find what these calls misuse"
            if failure.is_crash
            else "free it on the path that these calls take",
            involved=(case.function.span,),
            fingerprint=fingerprint_of((rule, package, short_name(name), str(failure.needs_a_panic))),
            cause=cause,
            evidence="run",
            reproduction=Reproduction(program, failure.blocks),
        )

    def _cause(self, case: _Case) -> Step | None:
        """The blamed line if it is changed, or else the changed line that is nearest to it."""
        change, (path, number) = self._project.change, case.blamed
        if change is None:
            return None
        candidates = {
            line
            for line in self._changed
            if case.is_changed and function_at(*line, self._head) is case.function
        }
        candidates = candidates or {
            Line(name, line)
            for name, file in change.by_new_path.items()
            if name in self._head.lookup.paths
            for edit in file.edits
            for line in edit.new_lines or [edit.new_start]
        }
        nearest = min(
            candidates, key=lambda each: (each.path != path, abs(each.number - number), each), default=None
        )
        return nearest and Step(self._span(nearest), "this change is the likeliest cause")

    def _span(self, line: Line) -> Span:
        return self._head.sources[line.path].line_span(*line)

    def _same_leak(self, case: _Case, found: Finding, findings: dict[str, Finding]) -> Finding | None:
        """The analysis's finding that releases the lost value, or loses it where the run does."""
        head = self._head
        own = {case.function, case.likeliest}
        allocating = {function_at(*stack[0], head) for stack in case.failure.allocations if stack}
        is_the_changes = self._project.change is not None and found.status == "new"

        def fits(other: Finding) -> bool:
            if other.rule in RUN_RULES or (other.rule == "panic-path") != case.failure.needs_a_panic:
                return False
            if other.status != found.status and not (other.status == "existing" and not case.is_changed):
                return False
            functions = {function_at(span.path, span.line, head) for span in places(other)} - {None}
            if is_the_changes and other.status == "new":
                return any(each is not None and case.runs(each.span) for each in functions)
            releasing = function_at(other.source.span.path, other.source.span.line, head)
            return case.runs(other.source.span) and (not own.isdisjoint(functions) or releasing in allocating)

        def distance(other: Finding) -> tuple[bool, bool, bool]:
            is_blamed = any(case.function.span.contains(span) for span in places(other))
            return not case.runs(other.source.span), not is_blamed, not other.reaches("warning")

        return (
            None
            if case.failure.is_crash
            else min(filter(fits, findings.values()), key=distance, default=None)
        )


def _is_same_loss(one: Finding, other: Finding) -> bool:
    """A new exit skips each free below it, and the test shows that they are one fault."""
    return (
        one.rule == other.rule == LOST_FREE and one.source == other.source and one.function == other.function
    )


def _outranks(finding: Finding, namesake: Finding | None) -> bool:
    return namesake is None or (namesake.status, finding.status) == ("existing", "new")


def _confirmed(finding: Finding, shown: Finding) -> Finding:
    if finding.reproduction:
        return finding
    is_raised = shown.reaches("warning") and not finding.reaches("warning")
    return replace(
        finding,
        level=shown.level if is_raised else finding.level,
        assumption=None if shown.reaches("warning") else finding.assumption,
        evidence="run",
        reproduction=shown.reproduction,
    )
