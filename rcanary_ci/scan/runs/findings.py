"""Turns a run's failures into findings: new or existing, or the proof of another rule's."""

from collections.abc import Sequence
from dataclasses import replace

from rcanary_ci.diff.change import Change
from rcanary_ci.diff.identity import fingerprint_of, short_name
from rcanary_ci.report.finding import REPRODUCED_CRASH, REPRODUCED_LEAK, Finding, Reproduction, Step
from rcanary_ci.report.report import Report
from rcanary_ci.reproduce.code_map import Line
from rcanary_ci.reproduce.run import Run, closes_its_own_cycle
from rcanary_ci.reproduce.trial import Outcome
from rcanary_ci.scan.base import Base
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.cases import Case, place
from rcanary_ci.scan.runs.confirming import same_leak, with_confirmed
from rcanary_ci.scan.runs.targets import Targets, changed_lines, function_at
from rcanary_ci.scan.runs.trials import Shown, Trials

_MOST_NAMED_CALLS = 4


class Reporter:
    def __init__(self, run: Run, targets: Targets, head: Revision, change: Change | None) -> None:
        self._run, self._targets, self._head, self._change = run, targets, head, change
        edited = ((each.span.path, changed_lines(each, change)) for each in targets.changed if change)
        self._changed = {Line(path, number) for path, numbers in edited for number in numbers}

    def added_to(self, report: Report, base: Base | None) -> Report:
        findings = list(report.findings)
        cases = (place(each, self._run, self._changed, self._head) for each in self._run.exploration.failures)
        wanted = (case for case in cases if case and self._is_wanted(case, findings))
        shown = Trials(self._run, self._targets, base).shown(wanted)
        old = [each.case for each in shown if each.is_old]
        for each in shown:
            finding = self._judged(each, old)
            if finding and (other := same_leak(each.case, finding, findings, self._head)):
                findings = with_confirmed(findings, other, finding)
            elif finding and not self._targets.confirms:
                findings = _with_added(findings, finding)
        return replace(report, findings=tuple(sorted(findings, key=Finding.order)))

    def _is_wanted(self, case: Case, findings: Sequence[Finding]) -> bool:
        if self._targets.confirms:
            return any(case.runs(each.source.span) and not each.reproduction for each in findings)
        # Most libraries lose something to some panic, which is of no interest beside an unrelated change.
        return not case.is_minor or case.is_changed or self._targets.thorough

    def _judged(self, shown: Shown, old: Sequence[Case]) -> Finding | None:
        """With the status and the level that the base, or the lack of one, gives it."""
        case = shown.case
        finding = self._finding(case, shown.program)
        if shown.on_base == Outcome.PASSES:
            return replace(finding, message=f"{finding.message}; in the base they do not")
        is_repeat = not shown.is_old and any(_is_another_way_to(each, case) for each in old)
        if is_repeat or closes_its_own_cycle(shown.program):
            return None
        if shown.base_failed:
            return replace(finding, level="note", assumption="the base, which could not be run, does not")
        if shown.is_old:
            finding = replace(finding, status="existing", cause=None)
        excuse = None if case.failure.is_crash else self._run.excuse(case.failure)
        return replace(finding, level="note", assumption=excuse) if excuse else finding

    def _finding(self, case: Case, program: str) -> Finding:
        failure, home = case.failure, case.function.span
        name, package = (
            self._head.lookup.program.name(case.function),
            self._head.packages[case.function.crate],
        )
        rule, what, advice = REPRODUCED_CRASH, "crash", "find what these calls misuse"
        if not failure.is_crash:
            what = "leak memory after a panic" if failure.needs_a_panic else "leak memory"
            rule, advice = REPRODUCED_LEAK, "free it on the path that these calls take"
        cause = self._cause(case)
        lost = cause or self._step(case.blamed, "this line is the likeliest cause")
        source = self._step(Line(home.path, home.line), "the runs point to this function")
        if case.allocated_at:
            source = self._step(case.allocated_at, "memory that is lost is allocated here")
        return Finding(
            rule,
            "note" if case.is_minor else "warning",
            name,
            what,
            f"{self._named_calls(case)} {what}",
            source,
            (lost,),
            tuple({step.span: step for step in (source, lost)}.values()),
            advice,
            involved=(home,),
            fingerprint=fingerprint_of((rule, package, short_name(name), str(failure.needs_a_panic))),
            cause=cause,
            evidence="run",
            reproduction=Reproduction(program, failure.blocks),
        )

    def _named_calls(self, case: Case) -> str:
        functions = (call.function for call in self._run.calls_of(case.failure))
        names = [*dict.fromkeys(f"`{each.name}`" for each in functions if each.lines)][-_MOST_NAMED_CALLS:]
        return (
            f"calls of {' and '.join(filter(None, (', '.join(names[:-1]), names[-1])))}"
            if names
            else "safe calls"
        )

    def _cause(self, case: Case) -> Step | None:
        """The blamed line if it is changed, or else the changed line that is nearest to it."""
        if self._change is None:
            return None
        candidates = [line for line in self._changed if function_at(*line, self._head) is case.function] or [
            Line(path, number)
            for path, file in self._change.by_new_path.items()
            if path in self._head.lookup.paths
            for edit in file.edits
            for number in edit.new_lines or [edit.new_start]
        ]
        path, number = case.blamed
        nearest = min(
            candidates, key=lambda each: (each.path != path, abs(each.number - number), each), default=None
        )
        return nearest and self._step(nearest, "this change is the likeliest cause")

    def _step(self, line: Line, message: str) -> Step:
        return Step(self._head.sources[line.path].line_span(*line), message)


def _is_another_way_to(old: Case, case: Case) -> bool:
    """Whether calls that the base cannot make only lead to a leak that it has."""
    # The new code is over before anything that is lost exists, and the rest is as in the old leak.
    is_bystander = case.last_change < case.failure.first_lost and case.runs(old.likeliest.span)
    return old.is_minor == case.is_minor and (is_bystander or old.likeliest is case.likeliest)


def _with_added(findings: Sequence[Finding], finding: Finding) -> list[Finding]:
    """A function has one such finding, and a new one matters more than an old one."""
    namesakes = [each for each in findings if each.fingerprint == finding.fingerprint]
    if any(each.status == "new" or finding.status != "new" for each in namesakes):
        return list(findings)
    return [*(each for each in findings if each not in namesakes), finding]
