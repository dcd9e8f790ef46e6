"""Builds the copy with a round's drafts, and checks each for errors, safety, findings and warnings."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from rcanary_ci.analysis.engine import analyse, environment_of
from rcanary_ci.analysis.result import Analysis
from rcanary_ci.analysis.safety.audit import Unsafe, audit
from rcanary_ci.mir.load import load_program
from rcanary_ci.repair import unseen
from rcanary_ci.repair.attempts import BUG, Attempt, Case, Head, changes_in, item_at
from rcanary_ci.repair.document import Patched
from rcanary_ci.repair.mirror import Compiled, Complaint, Mirror
from rcanary_ci.repair.site import Codebase, Draft
from rcanary_ci.report.finding import Finding
from rcanary_ci.report.report import Report
from rcanary_ci.span import Span

_REMAINS = "the leak remains"
_ONLY_BOOKED = "the books balance, but no run shows that the value is freed"
# What these rules say of a source is reported only once no path loses its value.
_HIDDEN_BY_A_LOSS = ("panic-path", "static-leak", "ffi-handoff")

_Place = tuple[str, int | None]


class Mark(NamedTuple):
    """A finding or a gap, by its place in the unedited file. One in new code has no offset."""

    what: str
    path: str
    offset: int | None


class Judge:
    def __init__(self, head: Head, code: Codebase, mirror: Mirror) -> None:
        self._head = head
        self._code = code
        self._mirror = mirror
        self._files: dict[str, Patched] = {}
        self._old_warnings: set[tuple[str, str, int]] = set()
        self._linted: set[str] = set()

    def judge(self, attempts: list[Attempt], proved: Sequence[Attempt], others: Sequence[Case]) -> None:
        """Refuses the attempts that fail. `others` are the findings that have no edit in the copy."""
        mirror = self._mirror
        drafts = [draft for attempt in (*proved, *attempts) for draft in attempt.drafts]
        documents = {*(each.original for each in self._files.values()), *(draft.document for draft in drafts)}
        self._files = {each.path: Patched(each, changes_in(drafts, each)) for each in documents}
        for path, patched in self._files.items():
            mirror.write(path, patched.data)
        compiled = self._build(attempts)
        self._check_errors(attempts, compiled)
        if any(attempt.is_open for attempt in attempts):
            program = load_program(compiled.dumps, mirror.root, compiled.libraries)
            code = Codebase(mirror.root, environment_of(program, self._head.settings), compiled.dumps)
            self._check_safety(attempts, code)
            self._check_findings(attempts, others, code)
            self._check_warnings(attempts, compiled)

    def _build(self, attempts: Iterable[Attempt]) -> Compiled:
        return self._mirror.build(
            list({crate.key: crate for each in attempts for crate in each.crates}.values())
        )

    def _check_errors(self, attempts: list[Attempt], compiled: Compiled) -> None:
        built = {dump.key for dump in compiled.dumps}
        broken = [attempt for attempt in attempts if not all(crate.key in built for crate in attempt.crates)]
        for error in (each for each in compiled.complaints if each.is_error):
            for attempt in self._responsible(broken, error.path, error.offset):
                attempt.refuse(f"it does not compile: {error.text}")
        for attempt in broken:
            self._suspect(attempt, attempts, "it does not compile")

    def _suspect(self, attempt: Attempt, attempts: list[Attempt], reason: str) -> None:
        """For a fault that is in no draft's own code. If a neighbour has failed, this one is tried again."""
        crates = {crate.key for crate in attempt.crates}
        failed = (each for each in attempts if each is not attempt and each.refusal)
        if attempt.refusal is None and any(crate.key in crates for each in failed for crate in each.crates):
            attempt.undecided = True
        else:
            attempt.refuse(reason)

    def _responsible(self, attempts: list[Attempt], path: str, offset: int) -> list[Attempt]:
        document = self._code[path]
        old = self._files[path].nearest_old_offset(offset) if path in self._files else offset
        return [attempt for attempt in attempts if (path, item_at(document, old)) in attempt.touches]

    def _blame(self, attempts: list[Attempt], path: str, offset: int, reason: str) -> None:
        responsible = self._responsible(attempts, path, offset)
        for attempt in responsible:
            attempt.refuse(reason)
        sources = self._code.program.sources
        for attempt in () if responsible else attempts:
            if attempt.is_open and any(path in sources(crate.key) for crate in attempt.crates):
                self._suspect(attempt, attempts, reason)

    def _check_safety(self, attempts: list[Attempt], code: Codebase) -> None:
        for attempt in (each for each in attempts if each.is_open):
            try:
                edited = frozenset(self._edited_lines(attempt.drafts))
                proof = audit(code.environment, edited, restores=attempt.restores)
            except Unsafe as objection:
                attempt.refuse(str(objection))
                continue
            except Exception as error:
                attempt.refuse(BUG.format(error))
                continue
            for reason in unseen.objections(code, proof):
                attempt.refuse(reason)
            attempt.paths = {function.span.path for function in proof.functions}
            attempt.paths.update(*(_paths(case.finding) for case in attempt.cases))

    def _edited_lines(self, drafts: Iterable[Draft]) -> Iterator[tuple[str, int]]:
        for draft in drafts:
            patched = self._files[draft.document.path]
            lines = [line for each in draft.changes if not each.is_inert for line in patched.new_lines(each)]
            yield from ((patched.path, line) for line in (*lines, *map(patched.new_line, draft.owners)))

    def _check_findings(self, attempts: list[Attempt], others: Sequence[Case], code: Codebase) -> None:
        """The finding must be gone, and nothing may have become a finding, unknown or skipped."""
        paths = {path for attempt in attempts if attempt.is_open for path in attempt.paths}
        if not paths:
            return
        now, old = self._analyse(code, paths), cache(partial(self._analyse, self._code, paths))
        cases = [*others, *(case for attempt in attempts for case in attempt.cases)]
        losses = [case.finding for case in cases if case.finding.rule == "orphan-object"]
        shown = (each for each in now.findings if not self._was_hidden(each, losses, now, code))
        now = replace(now, findings=tuple(shown))
        after = dict(_marks(now, code, self._old_offset))
        doubts = self._doubts(now, code, after)

        def doubt(finding: Finding) -> str | None:
            place = self._place(finding)
            if place in doubts or finding.evidence != "balance":
                return doubts.get(place)
            # The books are content with any free within reach. A run has to see what it did not before.
            outliving = (seen for span, seen in now.outliving.items() if self._old_place(span, code) == place)
            dropped = next(outliving, None)
            is_freed = dropped is None or (dropped and not old().outliving.get(finding.source.span))
            return None if is_freed else _ONLY_BOOKED

        for attempt in (each for each in attempts if each.is_open):
            for reason in filter(None, (doubt(case.finding) for case in attempt.cases)):
                # Code that is the base's again frees what the base freed, whether or not a run can tell.
                if reason == _REMAINS or not attempt.restores:
                    attempt.refuse(reason)
        gone = [case for case in others if not doubt(case.finding)]
        if (after or gone) and any(attempt.is_open for attempt in attempts):
            before = dict(_marks(self._head.checked or old(), self._code, lambda _, offset: offset))
            own = {self._place(case.finding) for attempt in attempts for case in attempt.cases}
            for mark in sorted(after.keys() - before.keys(), key=str):
                if mark[1:] not in own:
                    self._blame(attempts, mark.path, after[mark], f"it brings a new {mark.what}")
            places = {mark[1:] for mark in before}
            for case in (each for each in gone if self._place(each.finding) in places):
                self._credit(case, attempts)

    def _was_hidden(self, note: Finding, losses: Sequence[Finding], now: Analysis, code: Codebase) -> bool:
        """Whether the unedited code has this note too, behind the graver finding of the same source.

        An edit only adds frees and delays releases. So it is enough that no new code has a part in the note.
        """
        if note.rule not in _HIDDEN_BY_A_LOSS or note.level != "note" or note.source.span in now.doubtful:
            return False
        place = self._old_place(note.source.span, code)
        graver = [each for each in losses if each.reaches("warning") and each.function == note.function]
        # A release that the edit moved is new text, which has no old place.
        is_same = any(place[1] is None or place == self._place(each) for each in graver)
        is_old = all(self._old_place(step.span, code)[1] is not None for step in note.lost)
        return is_same and is_old and self._head.is_minor(note, code.program)

    def _doubts(self, now: Analysis, code: Codebase, marks: Iterable[Mark]) -> dict[_Place, str]:
        """For each source that is not shown to be freed, why not."""
        doubts = {self._old_place(span, code): _ONLY_BOOKED for span in now.settled}
        doubts |= {mark[1:]: "the value's fate becomes unknown" for mark in marks}
        return doubts | {self._old_place(finding.source.span, code): _REMAINS for finding in now.findings}

    def _credit(self, case: Case, attempts: list[Attempt]) -> None:
        """A finding went without an edit of its own. It is repaired if only one edit can have done that."""
        paths = _paths(case.finding)
        near = [each for each in attempts if any(draft.document.path in paths for draft in each.drafts)]
        if len(near) == 1 and near[0].is_open and paths <= near[0].paths:
            near[0].cases.append(case)

    def _analyse(self, code: Codebase, paths: Collection[str]) -> Analysis:
        scope = [function for path in sorted(paths) for function in code.functions_in(path)]
        return analyse(code.program, self._head.settings, scope, self._head.jobs)

    def _place(self, finding: Finding) -> _Place:
        span = finding.source.span
        return span.path, self._code[span.path].range(span)[1] - 1

    def _old_place(self, span: Span, code: Codebase) -> _Place:
        return span.path, self._old_offset(span.path, code[span.path].range(span)[1] - 1)

    def _old_offset(self, path: str, offset: int) -> int | None:
        return self._files[path].old_offset(offset) if path in self._files else offset

    def _check_warnings(self, attempts: list[Attempt], compiled: Compiled) -> None:
        """A scan compiles without lints. So the old warnings cost a build, which is made only if needed."""
        warnings = [each for each in compiled.complaints if not each.is_error]
        sources = self._code.program.sources
        paths = {each.path for each in warnings if self._old_offset(each.path, each.offset) is not None}
        unlinted = [
            attempt
            for attempt in attempts
            if attempt.is_open
            and any(c.key not in self._linted and paths & set(sources(c.key)) for c in attempt.crates)
        ]
        if unlinted:
            for path, patched in self._files.items():
                self._mirror.write(path, patched.original.data)
            self._old_warnings |= {each[2:] for each in self._build(unlinted).complaints}
            self._linted |= {crate.key for attempt in unlinted for crate in attempt.crates}
        for warning in warnings:
            if self._is_new(warning):
                self._blame(attempts, warning.path, warning.offset, f"it brings a warning: {warning.text}")

    def _is_new(self, warning: Complaint) -> bool:
        return (
            warning.lint,
            warning.path,
            self._old_offset(warning.path, warning.offset),
        ) not in self._old_warnings


def _marks(
    analysis: Analysis | Report, code: Codebase, old: Callable[[str, int], int | None]
) -> Iterator[tuple[Mark, int]]:
    """Each with its present offset. A call is known by its last byte, since calls can begin together."""
    spans: list[tuple[str, Span]] = [(f"`{f.rule}` finding", f.source.span) for f in analysis.findings]
    spans += [("value of unknown fate", gap.span) for gap in analysis.coverage.unknown]
    spans += [("skipped function", gap.span) for gap in analysis.coverage.skipped]
    for what, span in spans:
        offset = code[span.path].range(span)[1] - 1
        yield Mark(what, span.path, old(span.path, offset)), offset


def _paths(finding: Finding) -> set[str]:
    return {span.path for span in (*(step.span for step in finding.steps()), *finding.involved)}
