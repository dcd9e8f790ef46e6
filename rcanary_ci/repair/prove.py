"""Tries drafts in rounds. A round is one build, with the next draft of each finding that is independent.

A proved draft stays in the copy. So all the repairs of a run are proved together, and one that depends on
another is joined to it.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rcanary_ci.analysis.engine import analyse, environment_of
from rcanary_ci.analysis.safety.audit import Unsafe, audit
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.cargo.build import Build
from rcanary_ci.cargo.workspace import Workspace
from rcanary_ci.mir.dump import CrateDump
from rcanary_ci.mir.load import load_program
from rcanary_ci.mir.program import Program
from rcanary_ci.repair import syntax, unseen
from rcanary_ci.repair.document import Change, Document, Patched
from rcanary_ci.repair.mirror import Compiled, Complaint, Mirror, mirrored
from rcanary_ci.repair.propose import propose
from rcanary_ci.repair.site import Codebase, Draft, Site
from rcanary_ci.report.finding import Finding
from rcanary_ci.report.repair import Repair
from rcanary_ci.report.report import Report
from rcanary_ci.source import text_of
from rcanary_ci.span import Span

MOST_DRAFTS = 8
_BUG = "rcanary has a bug; please report {!r}"


class Mark(NamedTuple):
    """A finding or a gap, by its place in the unedited file. One in new code has no offset."""

    what: str
    path: str
    offset: int | None


@dataclass(eq=False)
class Case:
    """One finding. `refusals` say why each of its drafts failed."""

    finding: Finding
    drafts: list[Draft]
    refusals: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Attempt:
    """A draft in the copy, with the proved ones that it depends on. `touches` names what it depends on."""

    cases: list[Case]
    drafts: list[Draft]
    touches: set[tuple[str, object]]
    crates: list[CrateDump]
    replaces: list["Attempt"]
    paths: set[str] = field(default_factory=set)
    refusal: str | None = None
    undecided: bool = False

    @property
    def is_open(self) -> bool:
        return self.refusal is None and not self.undecided

    def refuse(self, reason: str) -> None:
        self.refusal = self.refusal or reason


@dataclass(frozen=True, slots=True)
class Head:
    """The scanned revision. `checked` is its whole result, if the scan checked every function."""

    workspace: Workspace
    root: Path
    built: Build
    program: Program
    settings: Settings
    checked: Report | None
    jobs: int


class Prover:
    def __init__(self, head: Head, findings: Iterable[Finding]) -> None:
        self._code = Codebase(head.root, environment_of(head.program, head.settings), head.built.dumps)
        self.cases = [_case(Site(self._code, finding)) for finding in findings]
        self.builds = 0
        self._head = head
        self._proved: list[Attempt] = []
        self._files: dict[str, Patched] = {}
        self._old_warnings: set[tuple[str, str, int]] = set()
        self._linted: set[str] = set()

    def run(self, rounds: int) -> None:
        if not any(case.drafts for case in self.cases):
            return
        head = self._head
        with mirrored(head.workspace, head.root, head.built) as mirror:
            for number in range(1, rounds + 1):
                attempts = self._choose()
                if not attempts:
                    break
                head.workspace.host.progress(f"Proving repairs on a copy, round {number}")
                self._judge(mirror, attempts)
                self._record(attempts)

    def repairs(self) -> dict[str, Repair]:
        """By fingerprint. One that ends several findings goes to the first, so that it is applied once."""
        found = {}
        for attempt in self._proved:
            documents = sorted({draft.document for draft in attempt.drafts}, key=lambda each: each.path)
            edits = tuple(edit for each in documents for edit in each.edits(_changes(attempt.drafts, each)))
            first, *others = (case.finding.fingerprint for case in attempt.cases)
            title = "; ".join(dict.fromkeys(draft.title for draft in attempt.drafts))
            found[first] = Repair(title, edits, tuple(others))
        return found

    def _choose(self) -> list[Attempt]:
        attempts: list[Attempt] = []
        done = {case for attempt in self._proved for case in attempt.cases}
        for case in (case for case in self.cases if case not in done):
            while case.drafts and any(
                _overlap(case.drafts[0], each) for a in self._proved for each in a.drafts
            ):
                case.drafts.pop(0)
            if not case.drafts:
                continue
            draft = case.drafts[0]
            touches = self._touches(case.finding, draft)
            earlier = [attempt for attempt in self._proved if attempt.touches & touches]
            touches = touches.union(*(attempt.touches for attempt in earlier))
            if not any(other.touches & touches for other in attempts):
                cases = [*(each for attempt in earlier for each in attempt.cases), case]
                drafts = [*(each for attempt in earlier for each in attempt.drafts), draft]
                attempts.append(Attempt(cases, drafts, touches, self._crates(drafts), earlier))
        return attempts

    def _touches(self, finding: Finding, draft: Draft) -> set[tuple[str, object]]:
        """The functions of the source and of the edits, and the lines of the other edits."""
        source = self._code[finding.source.span.path]
        places = [(source, source.range(finding.source.span)[0])]
        places += [(draft.document, offset) for change in draft.changes for offset in change[:2]]
        return {(document.path, _item_at(document, offset)) for document, offset in places}

    def _crates(self, drafts: Sequence[Draft]) -> list[CrateDump]:
        """Those that have the edited files, and those that depend on them."""
        program, dumps = self._code.program, self._head.built.dumps
        keys = {
            d.key for d in dumps if any(draft.document.path in program.sources(d.key) for draft in drafts)
        }
        while more := {d.key for d in dumps if d.key not in keys and keys & set(d.dependencies.values())}:
            keys |= more
        return [dump for dump in dumps if dump.key in keys]

    def _judge(self, mirror: Mirror, attempts: list[Attempt]) -> None:
        drafts = [draft for attempt in (*self._proved, *attempts) for draft in attempt.drafts]
        documents = {*(each.original for each in self._files.values()), *(draft.document for draft in drafts)}
        self._files = {each.path: Patched(each, _changes(drafts, each)) for each in documents}
        for path, patched in self._files.items():
            mirror.write(path, patched.data)
        compiled = self._build(mirror, attempts)
        self._check_errors(attempts, compiled)
        if any(attempt.is_open for attempt in attempts):
            program = load_program(compiled.dumps, mirror.root, compiled.libraries)
            code = Codebase(mirror.root, environment_of(program, self._head.settings), compiled.dumps)
            self._check_safety(attempts, code)
            self._check_findings(attempts, code)
            self._check_warnings(mirror, attempts, compiled)

    def _build(self, mirror: Mirror, attempts: Iterable[Attempt]) -> Compiled:
        self.builds += 1
        return mirror.build(list({crate.key: crate for each in attempts for crate in each.crates}.values()))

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
        return [attempt for attempt in attempts if (path, _item_at(document, old)) in attempt.touches]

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
                proof = audit(code.environment, frozenset(self._edited_lines(attempt.drafts)))
            except Unsafe as objection:
                attempt.refuse(str(objection))
                continue
            except Exception as error:
                attempt.refuse(_BUG.format(error))
                continue
            for reason in unseen.objections(code, proof):
                attempt.refuse(reason)
            findings = [case.finding for case in attempt.cases]
            attempt.paths = {function.span.path for function in proof.functions}
            attempt.paths |= {step.span.path for finding in findings for step in finding.steps()}
            attempt.paths |= {span.path for finding in findings for span in finding.involved}

    def _edited_lines(self, drafts: Iterable[Draft]) -> Iterator[tuple[str, int]]:
        for draft in drafts:
            patched = self._files[draft.document.path]
            lines = [line for change in draft.changes for line in patched.new_lines(change)]
            yield from ((patched.path, line) for line in (*lines, *map(patched.new_line, draft.owners)))

    def _check_findings(self, attempts: list[Attempt], code: Codebase) -> None:
        """The finding must be gone, and nothing may have become a finding, unknown or skipped."""
        head = self._head
        paths = {path for attempt in attempts if attempt.is_open for path in attempt.paths}
        if not paths:
            return
        after = dict(_marks(self._analyse(code, paths), code, self._old_offset))
        remaining = {mark[1:] for mark in after}
        for attempt in (each for each in attempts if each.is_open):
            if any(self._place(case.finding) in remaining for case in attempt.cases):
                attempt.refuse("the leak remains, or the value's fate becomes unknown")
        if after and any(attempt.is_open for attempt in attempts):
            old = head.checked or self._analyse(self._code, paths)
            before = dict(_marks(old, self._code, lambda _, offset: offset))
            for mark in after.keys() - before.keys():
                self._blame(attempts, mark.path, after[mark], f"it brings a new {mark.what}")
        chosen = {case for attempt in (*attempts, *self._proved) for case in attempt.cases}
        for case in (
            each for each in self.cases if each not in chosen and self._place(each.finding) not in remaining
        ):
            ending = [a for a in attempts if a.is_open and case.finding.source.span.path in a.paths]
            rivals = [
                a for a in attempts if any(case.finding.source.span.path == d.document.path for d in a.drafts)
            ]
            if len(ending) == 1 and rivals in ([], ending):
                ending[0].cases.append(case)

    def _analyse(self, code: Codebase, paths: Collection[str]) -> Report:
        scope = [function for path in sorted(paths) for function in code.functions_in(path)]
        analysis = analyse(code.program, self._head.settings, scope, self._head.jobs)
        return Report(analysis.findings, analysis.coverage)

    def _place(self, finding: Finding) -> tuple[str, int]:
        span = finding.source.span
        return span.path, self._code[span.path].range(span)[1] - 1

    def _old_offset(self, path: str, offset: int) -> int | None:
        return self._files[path].old_offset(offset) if path in self._files else offset

    def _check_warnings(self, mirror: Mirror, attempts: list[Attempt], compiled: Compiled) -> None:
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
                mirror.write(path, patched.original.data)
            self._old_warnings |= {each[2:] for each in self._build(mirror, unlinted).complaints}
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

    def _record(self, attempts: list[Attempt]) -> None:
        for attempt in attempts:
            case = next(
                each for each in attempt.cases if each.drafts and each.drafts[0] is attempt.drafts[-1]
            )
            if attempt.refusal:
                case.refusals.append(f"{case.drafts.pop(0).title}: {attempt.refusal}")
            elif not attempt.undecided:
                self._proved = [*(each for each in self._proved if each not in attempt.replaces), attempt]


def _case(site: Site) -> Case:
    try:
        return Case(site.finding, list(islice(propose(site), MOST_DRAFTS)))
    except Exception as error:  # A bug in a repair should not cost the user the findings.
        return Case(site.finding, [], [_BUG.format(error)])


def _marks(
    analysis: Report, code: Codebase, old: Callable[[str, int], int | None]
) -> Iterator[tuple[Mark, int]]:
    """Each with its present offset. A call is known by its last byte, since calls can begin together."""
    spans: list[tuple[str, Span]] = [(f"`{f.rule}` finding", f.source.span) for f in analysis.findings]
    spans += [("value of unknown fate", gap.span) for gap in analysis.coverage.unknown]
    spans += [("skipped function", gap.span) for gap in analysis.coverage.skipped]
    for what, span in spans:
        offset = code[span.path].range(span)[1] - 1
        yield Mark(what, span.path, old(span.path, offset)), offset


def _changes(drafts: Iterable[Draft], document: Document) -> list[Change]:
    return [change for draft in drafts if draft.document is document for change in draft.changes]


def _overlap(a: Draft, b: Draft) -> bool:
    return a.document is b.document and any(x == y or x.overlaps(y) for x in a.changes for y in b.changes)


def _item_at(document: Document, offset: int) -> object:
    """The outermost function around the offset, or else its line."""
    node = document.tree.descendant_for_byte_range(offset, offset)
    functions = [each for each in syntax.ancestors(node) if each.type == "function_item"] if node else []
    if functions:
        return functions[-1].start_byte, text_of(syntax.child(functions[-1], "name"))
    return document.line_of(offset)
