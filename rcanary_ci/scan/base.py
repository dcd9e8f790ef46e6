"""Builds and checks the merge base, to tell the findings that a change brings from those it inherits."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from rcanary_ci.cargo.build import build
from rcanary_ci.cargo.shard import members_to_build
from rcanary_ci.cargo.workspace import open_other_revision
from rcanary_ci.diff.cause import Causes, touches_source
from rcanary_ci.diff.change import Change
from rcanary_ci.diff.compare import classify
from rcanary_ci.diff.identity import short_name
from rcanary_ci.diff.lookup import own_name
from rcanary_ci.diff.risk import Risk
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.finding import Finding
from rcanary_ci.report.report import Comparison, Report
from rcanary_ci.scan.export import exported
from rcanary_ci.scan.lost_frees import with_lost_frees
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.source import SourceTree


def compare_with_base(report: Report, head: Revision, project: Project, *, has_findings: bool) -> Report:
    """The base is built if the head has findings, or if the change can have lost a free."""
    change = project.change
    if change is None:
        return report
    is_risky = bool(head.checked) and Risk(change, head.lookup).can_lose_a_free()
    if not has_findings and not is_risky:
        return report
    causes = Causes(change, head.lookup)
    try:
        with _built_base(head, project, change) as (base, functions):
            counterparts = _counterparts(functions, head, change)
            inherited = (
                base.check(counterparts, project, emit_smt=False).findings if base and has_findings else ()
            )
            compared = _classified(report, inherited, causes, change)
            return (
                with_lost_frees(compared, base, counterparts, head, project)
                if base and is_risky
                else compared
            )
    except RcanaryError as error:
        findings = list(map(causes.added_to, report.findings))
        notice = f"the base could not be analysed ({error}), so the diff alone says which findings are new"
        guessed = tuple(_guess_status(finding, change) for finding in findings)
        failed = Comparison(change.base, failed=True)
        return replace(report, findings=guessed, comparison=failed, notices=(notice,))


def _classified(report: Report, inherited: Sequence[Finding], causes: Causes, change: Change) -> Report:
    findings, fixed = classify(report.findings, inherited, change)
    undecided = {short_name(gap.function) for gap in (*report.coverage.skipped, *report.coverage.unknown)}
    return replace(
        report,
        findings=tuple(causes.added_to(f) if f.status == "new" else f for f in findings),
        fixed=tuple(finding for finding in fixed if short_name(finding.function) not in undecided),
        comparison=Comparison(change.base, built=True),
    )


def _guess_status(finding: Finding, change: Change) -> Finding:
    blamed = finding.cause or finding.deleted or touches_source(finding, change)
    return finding if blamed else replace(finding, status="existing")


@contextmanager
def _built_base(
    head: Revision, project: Project, change: Change
) -> Iterator[tuple[Revision | None, list[Function]]]:
    """With the functions of the members that are compared. None if the change adds the workspace."""
    head_workspace = project.workspace
    analysed = {head.packages[function.crate] for function in head.functions(project.members)}
    project.request.host.progress(f"Building the base, {change.base[:12]}, to compare")
    with exported(project, change.base, head.built) as root:
        folder = root / head_workspace.root.relative_to(project.root)
        if not (folder / "Cargo.toml").is_file() and _is_new(project, change):
            yield None, []
            return
        with head.clock("build"):
            workspace = open_other_revision(head_workspace, _moved(folder, root, project, change))
            # A member that the head does not know was renamed or removed.
            members = [
                name for name in workspace.selected if name in analysed or name not in head_workspace.members
            ]
            built = build(workspace, members_to_build(workspace, members))
        for failure in (failure for failure in built.failures if failure.package in members):
            raise RcanaryError(f"`{failure.package}`: {failure.reason}")
        base = Revision(SourceTree(root), built, head.clock)
        yield base, base.functions(members)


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


def _counterparts(functions: list[Function], head: Revision, change: Change) -> list[Function]:
    """The base's versions of the functions checked at the head, and those that the change deletes."""
    checked = {(function.span.path, own_name(function)) for function in head.checked}
    present = {(function.span.path, own_name(function)) for function in head.lookup.program.functions()}

    def wanted(function: Function) -> bool:
        path, first, _, last, _ = function.span
        key = (change.new_path(path), own_name(function))
        if key in present:
            return key in checked
        file = change.by_old_path.get(path)
        # Generated code has another path in each build.
        return path.startswith("/") or bool(
            file and any(e.inverse().touches(first, last) for e in file.edits)
        )

    return [function for function in functions if wanted(function)]
