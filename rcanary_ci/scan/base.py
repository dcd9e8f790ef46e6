"""Builds and checks the merge base, to tell the findings that a change brings from those it inherits."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from rcanary_ci.cargo.build import build
from rcanary_ci.cargo.cache import exclusive, layout_dir
from rcanary_ci.cargo.files import remove
from rcanary_ci.cargo.shard import members_to_build
from rcanary_ci.cargo.workspace import open_other_revision
from rcanary_ci.diff.cause import touches_source, with_cause
from rcanary_ci.diff.change import Change
from rcanary_ci.diff.compare import classify
from rcanary_ci.diff.git import Repository
from rcanary_ci.diff.identity import short_name
from rcanary_ci.diff.lookup import own_name
from rcanary_ci.diff.scope import Scope
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.items import Function
from rcanary_ci.report.finding import Finding
from rcanary_ci.report.report import Comparison, Report
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.source import SourceTree


def compare_with_base(report: Report, head: Revision, project: Project) -> Report:
    change = project.change
    if change is None:
        return report
    scope = Scope(change, head.lookup)
    try:
        inherited = _check_base(head, project, change)
    except RcanaryError as error:
        findings = [with_cause(finding, change, scope, head.lookup) for finding in report.findings]
        notice = f"the base could not be analysed ({error}), so the diff alone says which findings are new"
        return replace(report, findings=tuple(_guess_status(f, change) for f in findings), notices=(notice,))
    findings, fixed = classify(report.findings, inherited, change)
    undecided = {short_name(gap.function) for gap in (*report.coverage.skipped, *report.coverage.unknown)}
    return replace(
        report,
        findings=tuple(
            with_cause(f, change, scope, head.lookup) if f.status == "new" else f for f in findings
        ),
        fixed=tuple(finding for finding in fixed if short_name(finding.function) not in undecided),
        comparison=Comparison(change.base, built=True),
    )


def _guess_status(finding: Finding, change: Change) -> Finding:
    blamed = finding.cause or finding.deleted or touches_source(finding, change)
    return finding if blamed else replace(finding, status="existing")


def _check_base(head: Revision, project: Project, change: Change) -> tuple[Finding, ...]:
    head_workspace = project.workspace
    analysed = {head.packages[function.crate] for function in head.functions(project.members)}
    project.request.host.progress(f"Building the base, {change.base[:12]}, to compare")
    with _exported(project, change.base) as root:
        folder = root / head_workspace.root.relative_to(project.root)
        if not (folder / "Cargo.toml").is_file() and _is_new(project, change):
            return ()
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
        counterparts = _counterparts(base.functions(members), head, change)
        return base.check(counterparts, project, emit_smt=False).findings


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


@contextmanager
def _exported(project: Project, commit: str) -> Iterator[Path]:
    """The commit's files, at a path that stays the same, since cargo's cache goes by it."""
    host, workspace = project.request.host, project.workspace
    if not workspace.root.is_relative_to(project.root):
        raise RcanaryError("the workspace's root lies outside the repository")
    cache = layout_dir(host.cache_dir)
    home = cache / "bases" / workspace.cache_name
    root = home / project.root.relative_to(project.root.anchor)
    with exclusive(cache / "locks" / f"{workspace.cache_name}.base", host):
        remove(home)
        try:
            root.mkdir(parents=True)
            Repository(project.root).export(commit, root)
            _lend_untracked(project, home, root)
            yield root
        finally:
            remove(home)


def _lend_untracked(project: Project, home: Path, root: Path) -> None:
    """What the build needs and the commit lacks: an ignored lock file, and path dependencies next door."""
    workspace = project.workspace
    for name in ("Cargo.lock", ".cargo/config.toml", ".cargo/config"):
        own = workspace.root / name
        path = project.sources.relative(own)
        added = project.change is not None and path in project.change.by_new_path
        if (
            own.is_file()
            and not added
            and not (root / path).exists()
            and root in (root / path).resolve().parents
        ):
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(own, root / path)
    outside = {folder for member in workspace.members.values() for folder in member.local_dependencies}
    for folder in sorted(folder for folder in outside if not folder.is_relative_to(project.root)):
        # Link the whole neighbouring tree, where the dependency's own workspace and dependencies are.
        top = next(
            (p for p in reversed((folder, *folder.parents)) if not project.root.is_relative_to(p)), None
        )
        if top is not None and not (link := home / top.relative_to(top.anchor)).exists():
            link.symlink_to(top)
