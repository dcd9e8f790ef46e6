"""Applies the project's configuration and suppressions, and completes the report."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from rcanary_ci.cargo.build import Build
from rcanary_ci.report.finding import Finding
from rcanary_ci.report.report import Comparison, Failure, Report
from rcanary_ci.scan.project import Project
from rcanary_ci.source import SourceTree
from rcanary_ci.suppress import Allow, allowed_at, read_directives

if TYPE_CHECKING:
    from rcanary_ci.scan.revision import Revision

_LONGEST_EXCERPT = 2_000


def apply_policy(report: Report, project: Project, built: Build) -> Report:
    config = project.config
    levelled = {finding.fingerprint: config.apply(finding) for finding in report.findings}
    findings = levelled_findings = [finding for finding in levelled.values() if finding]
    suppressions, notices = [], list(report.notices)
    for path in _files_to_read(findings, project, built):
        directives = read_directives(path, project.sources[path])
        notices += directives.problems
        added = _added(directives.allows, path, project)
        for allow in directives.allows:
            covered = allow.silenced(levelled_findings, is_added=allow in added)
            silenced = sorted(finding.fingerprint for finding in covered if finding in findings)
            findings = [finding for finding in findings if finding.fingerprint not in silenced]
            if silenced or allow in added or not project.change:
                suppressions.append(
                    replace(allow.suppression, added=allow in added, silenced=tuple(silenced))
                )
    return replace(
        report,
        findings=tuple(findings),
        fixed=tuple(filter(None, map(config.apply, report.fixed))),
        suppressions=tuple(suppressions),
        ignored=tuple(fingerprint for fingerprint, finding in levelled.items() if finding is None),
        not_analysed=tuple(item for item in report.not_analysed if not config.ignores(item.span.path)),
        notices=tuple(notices),
    )


def with_undecided(report: Report, head: Revision, project: Project) -> Report:
    """A scan of every function also has unknown values that the change has no part in."""
    gaps = [gap for gap in report.coverage.unknown if not project.config.ignores(gap.span.path)]
    if gaps and project.change and project.request.whole:
        affected = head.scope(replace(project, request=replace(project.request, whole=False)))
        names = set(map(head.lookup.program.name, affected))
        gaps = [gap for gap in gaps if gap.function in names]
    return replace(report, undecided=tuple(gaps)) if project.change else report


def describe_run(report: Report, project: Project, built: Build) -> Report:
    workspace, shard = project.workspace, project.request.shard
    return replace(
        report,
        comparison=report.comparison or (Comparison(project.change.base) if project.change else None),
        config_changes=project.config_changes,
        failures=tuple(
            Failure(failure.package, failure.reason, failure.detail) for failure in built.failures
        ),
        notices=(
            *report.notices,
            *(f"not analysed: {text}" for text in built.left_out if not project.change),
            *(
                f"{project.sources.relative(file)} changed during the scan, so lines may be off; scan again"
                for file in built.inputs.changed_since()
            ),
        ),
        partial=len(workspace.selected) < len(workspace.members) or workspace.options.narrows_targets,
        shard=shard and f"{shard.number}/{shard.total}",
        excerpts=_excerpts(report.findings, project.sources),
    ).in_order()


def _files_to_read(findings: Iterable[Finding], project: Project, built: Build) -> list[str]:
    """Those with findings, and the changed ones or else all, for the comments that silence nothing."""
    paths = {span.path for finding in findings for span in allowed_at(finding)}
    if project.change:
        changed = (path for path in project.change.by_new_path if path.endswith(".rs"))
        paths.update(path for path in changed if (project.root / path).is_relative_to(project.workspace.root))
    else:
        dumps = [dump for dump in built.dumps if dump.package in project.members]
        read = (file for dump in dumps for file in dump.sources if file.suffix == ".rs")
        paths.update(map(project.sources.real_path, read))
    return sorted(paths)


def _added(allows: list[Allow], path: str, project: Project) -> list[Allow]:
    """One that was only moved or indented is not added, but one that now covers other code is."""
    file = project.change.by_new_path.get(path) if project.change and allows else None
    if project.change is None or file is None:
        return []

    def meaning(allow: Allow) -> object:
        return allow.suppression.rules, allow.suppression.reason, allow.code

    old = read_directives(path, project.change.before(file)).allows
    kept = {file.new_line(allow.suppression.span.line) for allow in old}
    moved = [meaning(allow) for allow in old if file.new_line(allow.suppression.span.line) is None]
    added = []
    for allow in (allow for allow in allows if allow.suppression.span.line not in kept):
        if meaning(allow) in moved:
            moved.remove(meaning(allow))
        else:
            added.append(allow)
    return added


def _excerpts(findings: Iterable[Finding], sources: SourceTree) -> dict[str, dict[int, str]]:
    excerpts: dict[str, dict[int, str]] = defaultdict(dict)
    for path, line in _lines(findings):
        excerpts[path][line] = sources[path].line(line)[:_LONGEST_EXCERPT]
    return dict(excerpts)


def _lines(findings: Iterable[Finding]) -> Iterator[tuple[str, int]]:
    return (
        (step.span.path, step.span.line) for finding in findings for step in finding.steps() if step.span.path
    )
