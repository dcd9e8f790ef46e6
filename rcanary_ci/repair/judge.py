"""Builds the copy with a round's drafts, and checks each for errors, safety, findings, warnings and runs."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rcanary_ci.analysis.engine import analyse
from rcanary_ci.analysis.result import Analysis
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.load import load_program
from rcanary_ci.repair.attempts import BUG, Attempt, Case, Head, changes_in, item_at
from rcanary_ci.repair.audit import Auditor, rust_files
from rcanary_ci.repair.document import Patched
from rcanary_ci.repair.mirror import Compiled, Complaint, Mirror
from rcanary_ci.repair.safety.edit import Unsafe
from rcanary_ci.repair.site import Codebase
from rcanary_ci.report.finding import Finding, Reproduction
from rcanary_ci.report.report import Report
from rcanary_ci.span import Span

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
        self._rust_files = rust_files(
            head.root.resolve(), [each.folder for each in head.workspace.members.values()]
        )

    def judge(self, attempts: list[Attempt], accepted: Sequence[Attempt], others: Sequence[Case]) -> None:
        """Refuses the attempts that fail. `others` are the findings that have no edit in the copy."""
        compiled, code = self.screen(attempts, accepted)
        if code:
            self._check_findings(attempts, others, code)
            self._check_warnings(attempts, compiled)
            self._check_runs(attempts)

    def screen(
        self, attempts: list[Attempt], accepted: Sequence[Attempt]
    ) -> tuple[Compiled, Codebase | None]:
        """Refuses those that do not compile or may do harm. Nothing here depends on their findings."""
        drafts = [draft for attempt in (*accepted, *attempts) for draft in attempt.drafts]
        documents = {*(each.original for each in self._files.values()), *(draft.document for draft in drafts)}
        self._files = {each.path: Patched(each, changes_in(drafts, each)) for each in documents}
        self._write_edits()
        compiled = self._build(attempts)
        self._check_errors(attempts, compiled)
        if not any(attempt.is_open for attempt in attempts):
            return compiled, None
        program = load_program(compiled.dumps, self._mirror.root, compiled.libraries)
        code = Codebase(self._mirror.root, program, self._head.settings, compiled.dumps)
        self._check_safety(attempts, code)
        return compiled, code

    def _write_edits(self) -> None:
        for path, patched in self._files.items():
            self._mirror.write(path, patched.data)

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
        auditor = Auditor(code, self._files, sorted(self._rust_files - set(self._code.program.sources())))
        for attempt in (each for each in attempts if each.is_open):
            try:
                auditor.audit(attempt.drafts)
            except Unsafe as objection:
                attempt.refuse(str(objection))
            except Exception as error:  # A bug in a repair should not cost the user the findings.
                attempt.refuse(BUG.format(error))
            attempt.paths = {draft.document.path for draft in attempt.drafts}
            attempt.paths.update(*(_paths(case.finding) for case in attempt.cases))

    def _check_findings(self, attempts: list[Attempt], others: Sequence[Case], code: Codebase) -> None:
        """The finding must be gone, and nothing else may have become a finding, unknown or skipped."""
        paths = {path for attempt in attempts if attempt.is_open for path in attempt.paths}
        if not paths:
            return
        now = self._analyse(code, paths)
        cases = [*others, *(case for attempt in attempts for case in attempt.cases)]
        losses = [case.finding for case in cases if case.finding.rule == "orphan-object"]
        shown = (each for each in now.findings if not self._was_hidden(each, losses, code))
        now = replace(now, findings=tuple(shown))
        after = dict(_marks(now, code, self._old_offset))
        remaining = {self._old_place(finding.source.span, code) for finding in now.findings}
        for attempt in (each for each in attempts if each.is_open):
            if any(self._place(case.finding) in remaining for case in attempt.cases):
                attempt.refuse("the leak remains")
        marked = {mark[1:] for mark in after}
        gone = [case for case in others if self._place(case.finding) not in marked]
        if (after or gone) and any(attempt.is_open for attempt in attempts):
            old = self._head.checked or self._analyse(self._code, paths)
            before = dict(_marks(old, self._code, lambda _, offset: offset))
            own = {self._place(case.finding) for attempt in attempts for case in attempt.cases}
            for mark in sorted(after.keys() - before.keys(), key=str):
                if mark[1:] not in own:
                    self._blame(attempts, mark.path, after[mark], f"it brings a new {mark.what}")
            places = {mark[1:] for mark in before}
            for case in (each for each in gone if self._place(each.finding) in places):
                self._credit(case, attempts)

    def _was_hidden(self, note: Finding, losses: Sequence[Finding], code: Codebase) -> bool:
        """Whether the unedited code has this note too, behind the graver finding of the same source.

        An edit only adds frees and delays releases. So it is enough that no new code has a part in the note.
        """
        if note.rule not in _HIDDEN_BY_A_LOSS or note.level != "note":
            return False
        place = self._old_place(note.source.span, code)
        graver = [each for each in losses if each.reaches("warning") and each.function == note.function]
        # A release that the edit moved is new text, which has no old place.
        is_same = any(place[1] is None or place == self._place(each) for each in graver)
        is_old = all(self._old_place(step.span, code)[1] is not None for step in note.lost)
        return is_same and is_old and self._head.is_minor(note, code.program)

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

    def _check_runs(self, attempts: list[Attempt]) -> None:
        """The test that reproduced a leak must pass on the copy."""
        self._write_edits()
        for attempt in attempts:
            for finding in (case.finding for case in attempt.cases):
                if (
                    attempt.is_open
                    and finding.reproduction
                    and (fault := self._replay(finding, finding.reproduction))
                ):
                    attempt.refuse(f"the test that shows the leak {fault}")

    def _replay(self, finding: Finding, reproduction: Reproduction) -> str | None:
        from rcanary_ci.reproduce.run import replay
        from rcanary_ci.reproduce.trial import Outcome

        function = self._code.function_at(finding.source.span)
        if function is None:
            return "belongs to no package"
        try:
            outcome = replay(
                reproduction.program, self._mirror.workspace, self._code.dumps[function.crate].package
            )
        except RcanaryError as error:
            return f"could not be run again: {error}"
        faults = {Outcome.PASSES: None, Outcome.LEAKS: "still leaks", Outcome.CRASHES: "crashes"}
        return faults.get(outcome, "does not pass")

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
