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
from rcanary_ci.reproduce.blame import Suspect, suspects
from rcanary_ci.reproduce.code_map import Line
from rcanary_ci.reproduce.explore import Failure
from rcanary_ci.reproduce.library import Library, build_library, library_target
from rcanary_ci.reproduce.run import Run, closes_its_own_cycle
from rcanary_ci.reproduce.trial import Outcome
from rcanary_ci.scan.base import Base
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.targets import Targets, changed_lines, function_at, places
from rcanary_ci.source import words
from rcanary_ci.span import Span

# Each test costs a build or two. The key says whether the failure is minor, and whether it runs changed code.
_MOST_TESTS = {(False, True): 6, (False, False): 3, (True, True): 2, (True, False): 1}
_THOROUGH = 4
_MOST_NAMED_CALLS = 4


def is_bare(line: Line, head: Revision) -> bool:
    """Whether it has only brackets, or opens a function."""
    text = head.sources[line.path].line(line.number)
    return not (words(text) - {"else"}) or ("fn" in words(text) and not text.rstrip().endswith(("}", ";")))


@dataclass(frozen=True, slots=True)
class _Case:
    """`blamed` is a changed line if the failure runs any. `likeliest` disregards the change."""

    failure: Failure
    lines: frozenset[Line]
    function: Function
    blamed: Suspect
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


class Reporter:
    def __init__(
        self, run: Run, package: str, targets: Targets, head: Revision, base: Base | None, project: Project
    ) -> None:
        self._run, self._package, self._targets = run, package, targets
        self._head, self._base, self._project = head, base, project
        change = project.change
        self._changed = (
            {Line(f.span.path, n) for f in targets.counted for n in changed_lines(f, change)}
            if change
            else set()
        )

    def added_to(self, report: Report) -> Report:
        findings = {finding.fingerprint: finding for finding in report.findings}
        cases = filter(None, map(self._case, self._run.exploration.failures))
        tested: Counter[tuple[bool, bool]] = Counter()
        explained: list[tuple[_Case, bool]] = []
        for case in sorted(
            cases, key=lambda each: (each.is_minor, not each.is_changed, len(each.failure.steps))
        ):
            kind = case.is_minor, case.is_changed
            if tested[kind] >= _MOST_TESTS[kind] * (_THOROUGH if self._targets.thorough else 1):
                continue
            if not self._is_wanted(case, findings) or any(_repeats(case, *each) for each in explained):
                continue
            tested[kind] += 1
            program = self._run.failing_test(case.failure)
            existing = [each for each, is_new in explained if not is_new]
            finding = self._judged(case, program, existing) if program else None
            explained += [(case, finding is not None and finding.status == "new")] if program else []
            if finding and (other := self._same_leak(case, finding, findings)):
                findings = {key: each for key, each in findings.items() if not _is_same_loss(each, other)}
                findings[other.fingerprint] = _confirmed(other, finding)
            elif (
                finding
                and not self._targets.confirms
                and _outranks(finding, findings.get(finding.fingerprint))
            ):
                findings[finding.fingerprint] = finding
        return replace(report, findings=tuple(sorted(findings.values(), key=Finding.order)))

    def _case(self, failure: Failure) -> _Case | None:
        head = self._head
        ranked = suspects(failure, self._run.exploration, lambda line: is_bare(line, head)) or [
            *self._last_call(failure)
        ]
        placed = [(each, function) for each in ranked if (function := function_at(*each.line, head))]
        if not placed:
            return None
        lines = frozenset(each.line for each in ranked)
        # A deleted line has no code, and the lines beside it may have none either.
        edited = {function_at(*line, head) for line in self._changed}
        changed = [pair for pair in placed if pair[1] in edited]
        # A rare branch of an edited function says more than a changed line that every sequence runs.
        changed = [pair for pair in changed if pair[1] is changed[0][1]]
        blamed, function = next(
            (pair for pair in changed if pair[0].line in self._changed), (changed or placed)[0]
        )
        return _Case(failure, lines, function, blamed, bool(changed), placed[0][1])

    def _last_call(self, failure: Failure) -> Iterator[Suspect]:
        """A crash leaves no trace."""
        for function in reversed(self._run.functions_of(failure)):
            if function.lines and (path := self._run.aim.files.get(function.lines.path)):
                yield Suspect(Line(path, function.lines.first), -1, 0)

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
                build_library(workspace, self._package, document=False)
                if workspace and member and library_target(member)
                else None
            )
        except RcanaryError as error:
            return error

    def _judged(self, case: _Case, program: str, existing: list[_Case]) -> Finding | None:
        """With the status and the level that the base, or the lack of one, gives it."""
        finding, base = self._finding(case, program), self._base_library
        outcome = self._run.bench.test(program, base) if isinstance(base, Library) else None
        if outcome == Outcome.PASSES:
            return replace(finding, message=f"{finding.message}; in the base they do not")
        if closes_its_own_cycle(program):
            return None
        if isinstance(base, RcanaryError):
            return replace(
                finding, level="note", assumption="the base, which could not be run, does not do the same"
            )
        is_old = outcome in (Outcome.CRASHES if case.failure.is_crash else Outcome.LEAKS, Outcome.VARIES)
        # If the base cannot make these calls, others may have shown the same leak there.
        if is_old or any(each.likeliest is case.likeliest or _share_a_block(each, case) for each in existing):
            finding = replace(finding, status="existing", cause=None)
        excuse = None if case.failure.is_crash else self._run.excuse(case.failure)
        return replace(finding, level="note", assumption=excuse) if excuse else finding

    def _finding(self, case: _Case, program: str) -> Finding:
        failure, name = case.failure, self._head.lookup.program.name(case.function)
        called = [f"`{each.name}`" for each in self._run.functions_of(failure) if each.lines]
        called = list(dict.fromkeys(called))[-_MOST_NAMED_CALLS:]
        calls = "calls of " + (
            " and ".join([", ".join(called[:-1]), called[-1]]) if called[1:] else "".join(called)
        )
        what = "crash" if failure.is_crash else "leak memory" + " after a panic" * failure.needs_a_panic
        rule = REPRODUCED_CRASH if failure.is_crash else REPRODUCED_LEAK
        cause = self._cause(case)
        lost = cause or Step(self._span(case.blamed.line), "the calls that fail get here")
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
            fingerprint=fingerprint_of((rule, self._package, short_name(name))),
            cause=cause,
            evidence="run",
            reproduction=Reproduction(program, failure.blocks),
        )

    def _cause(self, case: _Case) -> Step | None:
        """The blamed line if it is changed, or else the changed line that is nearest to it."""
        change, (path, number) = self._project.change, case.blamed.line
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
        return nearest and Step(
            self._span(nearest), "of the changed lines, this one is most particular to the calls that fail"
        )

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


def _repeats(case: _Case, earlier: _Case, is_new: bool) -> bool:
    """Whether the earlier one explains it. An old leak does not explain a failure in changed code."""
    if case.failure.is_crash or earlier.failure.is_crash:
        return case.function is earlier.function and case.failure.is_crash == earlier.failure.is_crash
    if is_new:
        return case.function is earlier.function or earlier.blamed.line in case.lines
    return not case.is_changed and case.function is earlier.function


def _share_a_block(one: _Case, other: _Case) -> bool:
    return one.allocated_at is not None and one.allocated_at == other.allocated_at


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
