"""Builds and checks the merge base, to tell the findings that a change brings from those it inherits."""

import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Self

from rcanary_ci.cargo.ahead import building_ahead
from rcanary_ci.cargo.build import Build, build
from rcanary_ci.cargo.host import Host, cores
from rcanary_ci.cargo.shard import members_to_build
from rcanary_ci.cargo.workspace import Workspace, open_other_revision
from rcanary_ci.diff.cause import Causes, touches_source
from rcanary_ci.diff.change import Change
from rcanary_ci.diff.compare import classify
from rcanary_ci.diff.lookup import own_name
from rcanary_ci.diff.risk import Risk
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.finding import Finding, Gap
from rcanary_ci.report.report import Comparison, Report
from rcanary_ci.scan.export import exported
from rcanary_ci.scan.fixed import confirmed
from rcanary_ci.scan.inherited import inherited_report
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.stopwatch import Stopwatch
from rcanary_ci.scan.undecided import deciders, not_inherited, untouched
from rcanary_ci.source import SourceTree
from rcanary_ci.span import generated_name

# Waits for the base, and gives it with the functions of the members that are compared.
_Pending = Callable[[], tuple[Revision, list[Function]]]


class Base:
    """It is built if the head has findings, or if the change can have lost a free.

    Where the second is plain before the head is analysed, entering the block starts the build.
    """

    def __init__(self, head: Revision, project: Project, change: Change) -> None:
        self._head = head
        self._project = project
        self._change = change
        self._stack = ExitStack()
        self._ahead: _Pending | None = None
        self._exported: tuple[Path, Workspace | None] | None = None

    def __enter__(self) -> Self:
        can_fork = sys.platform == "linux" and (self._project.request.jobs or cores()) > 1
        if can_fork and self._edits_a_function() and self._is_risky:
            with suppress(RcanaryError):  # `compare` meets it again.
                self._ahead = self._start(ahead=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def compare(self, report: Report, *, visible: Report) -> Report:
        """`visible` is the report without what the project has silenced, which needs no comparison."""
        head, project, change = self._head, self._project, self._change
        is_risky = bool(head.checked) and self._is_risky
        if not visible.findings and not is_risky:
            return report
        # A scan without a base should not wait for the comparison to be imported.
        from rcanary_ci.scan.lost_frees import with_lost_frees

        causes = head.causes(project)
        project.request.host.progress(f"Building the base, {change.base[:12]}, to compare")
        try:
            pending = self._ahead or self._start(ahead=False)
            if pending is None:
                return _classified(report, (), causes, head, change)
            base, functions = pending()
            counterparts = _counterparts(functions, head, project, change)
            inherited = inherited_report(base, counterparts, project) if visible.findings else None
            compared = _classified(report, inherited.findings if inherited else (), causes, head, change)
            compared = replace(compared, undecided=self._blamed(visible, base, counterparts, inherited))
            return with_lost_frees(compared, base, counterparts, head, project) if is_risky else compared
        except RcanaryError as error:
            # A change that repairs a build script must not be blamed for all that the script generates.
            return _guessed(report, Causes(change, head.lookup), change, error)

    def _blamed(
        self, report: Report, base: Revision, counterparts: list[Function], inherited: Report | None
    ) -> tuple[Gap, ...]:
        """The values of unknown fate that are the change's, although it edits none of their present code."""
        head, project, change = self._head, self._project, self._change
        gaps = tuple(untouched(report.coverage.unknown, head, change))
        if gaps and not inherited:
            # Most are inherited, which the few functions that decide them are enough to show.
            names = {own_name(function) for gap in gaps for function in deciders(gap, head)}
            inherited = base.check([f for f in counterparts if own_name(f) in names], project, emit_smt=False)
            if not_inherited(gaps, inherited.coverage.unknown, head, base, change):
                inherited = inherited_report(base, counterparts, project)
        return not_inherited(gaps, inherited.coverage.unknown, head, base, change) if inherited else ()

    @cached_property
    def _is_risky(self) -> bool:
        with self._head.clock("scope"):
            rebuilds = bool(self._head.rebuilt(self._project))
            return Risk(self._change, self._head.lookup).can_lose_a_free(rebuilds=rebuilds)

    def _edits_a_function(self) -> bool:
        """Then the scope is not empty, which takes longer to work out."""
        spans = (function.span for function in self._head.functions(self._project.members))
        return any(self._change.edits_at(span.path, span.line, span.end_line) for span in spans)

    def workspace(self) -> Workspace | None:
        """None if the change adds the workspace. Its files last until the block ends."""
        return self._export()[1]

    def _export(self) -> tuple[Path, Workspace | None]:
        head, project, change = self._head, self._project, self._change
        if self._exported:
            return self._exported
        with ExitStack() as stack:
            root = stack.enter_context(exported(project, change.base, head.built))
            folder = root / project.workspace.root.relative_to(project.root)
            if not (folder / "Cargo.toml").is_file() and _is_new(project, change):
                return root, None
            workspace = open_other_revision(project.workspace, _moved(folder, root, project, change))
            # The compiler's messages would be about files that the user does not have.
            workspace = replace(workspace, host=Host(workspace.host.cache_dir, workspace.host.progress))
            self._stack.push(stack.pop_all())
        self._exported = root, workspace
        return self._exported

    def _start(self, *, ahead: bool) -> _Pending | None:
        """None if the change adds the workspace."""
        head = self._head
        with head.clock("build"):
            root, workspace = self._export()
            if workspace is None:
                return None
            members = _compared_members(workspace, head, self._project)
            wanted = members_to_build(workspace, members)
            if ahead:
                built = self._stack.enter_context(building_ahead(workspace, wanted))
            else:
                built = partial(build, workspace, wanted)
        return partial(_loaded, built, members, root, head.clock)


def _compared_members(base: Workspace, head: Revision, project: Project) -> list[str]:
    analysed = {head.packages[function.crate] for function in head.functions(project.members)}
    # A member that the head does not know was renamed or removed.
    return [name for name in base.selected if name in analysed or name not in project.workspace.members]


def _loaded(
    wait: Callable[[], Build], members: Sequence[str], root: Path, clock: Stopwatch
) -> tuple[Revision, list[Function]]:
    with clock("build"):
        built = wait()
    for failure in (failure for failure in built.failures if failure.package in members):
        raise RcanaryError(f"`{failure.package}`: {failure.reason}")
    base = Revision(SourceTree(root), built, clock)
    return base, base.functions(members)


def _classified(
    report: Report, inherited: Sequence[Finding], causes: Causes, head: Revision, change: Change
) -> Report:
    findings, gone = classify(report.findings, inherited, change)
    return replace(
        report,
        findings=tuple(causes.added_to(f) if f.status == "new" else f for f in findings),
        fixed=confirmed(gone, report, head, change),
        comparison=Comparison(change.base, built=True),
    )


def _guessed(report: Report, causes: Causes, change: Change, error: RcanaryError) -> Report:
    notice = (
        f"the base could not be analysed ({error}), so `lost-free` did not run, "
        "and the diff alone says which findings are new"
    )
    findings = tuple(_guess_status(causes.added_to(finding), change) for finding in report.findings)
    return replace(
        report, findings=findings, comparison=Comparison(change.base, failed=True), notices=(notice,)
    )


def _guess_status(finding: Finding, change: Change) -> Finding:
    blamed = finding.cause or finding.deleted or touches_source(finding, change)
    return finding if blamed else replace(finding, status="existing")


def _manifest(project: Project) -> str:
    return project.sources.relative(project.workspace.root / "Cargo.toml")


def _is_new(project: Project, change: Change) -> bool:
    """Whether the change adds the whole workspace, as opposed to moving it."""
    file = change.by_new_path.get(_manifest(project))
    return file is not None and file.old_path is None


def _moved(folder: Path, root: Path, project: Project, change: Change) -> Path:
    file = change.by_new_path.get(_manifest(project))
    return (
        folder if (folder / "Cargo.toml").is_file() or not file or not file.old_path else root / file.old_path
    )


def _counterparts(
    functions: list[Function], head: Revision, project: Project, change: Change
) -> list[Function]:
    """The base's versions of the functions checked at the head, and those that the change deletes."""

    def key(function: Function, path: str | None) -> tuple[str | None, str]:
        return generated_name(function.span.path) or path, own_name(function)

    checked = {key(function, function.span.path) for function in head.checked}
    present = {key(function, function.span.path) for function in head.lookup.program.functions()}
    files = {path for path, _ in present}
    rebuilds = bool(head.rebuilt(project)) or project.request.whole

    def wanted(function: Function) -> bool:
        path, first, _, last, _ = function.span
        if (now := key(function, change.new_path(path))) in present:
            return now in checked
        if generated_name(path):
            return rebuilds or now[0] not in files
        # The deleted invocation of a dependency's macro leaves no trace in the function's own file.
        return function.span.is_outside or bool(change.edits_of_old(path, first, last))

    return [function for function in functions if wanted(function)]
