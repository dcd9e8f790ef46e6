"""Applies the project's configuration and suppressions, and completes the report."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from rcanary_ci.cargo.build import Build
from rcanary_ci.report.finding import Finding, Gap
from rcanary_ci.report.report import Comparison, Failure, Report
from rcanary_ci.scan.project import Project
from rcanary_ci.source import SourceTree
from rcanary_ci.span import LineIndex
from rcanary_ci.suppress import SKIPPED, UNKNOWN, Allow, allowed_at, read_directives

_LONGEST_EXCERPT = 2_000


def apply_policy(report: Report, project: Project, built: Build) -> Report:
    config, coverage = project.config, report.coverage
    levelled = {
        finding.fingerprint: None if project.ignores(finding.source.span.path) else config.apply(finding)
        for finding in report.findings
    }
    findings = {fingerprint: finding for fingerprint, finding in levelled.items() if finding}
    gaps = {
        kind: dict.fromkeys(gap for gap in found if not project.ignores(gap.span.path))
        for kind, found in ((UNKNOWN, coverage.unknown), (SKIPPED, coverage.skipped))
    }
    by_line: LineIndex[Finding] = LineIndex()
    for finding in findings.values():
        by_line.add(finding, (*allowed_at(finding), *finding.involved))
    paths = {span.path for finding in findings.values() for span in allowed_at(finding)}
    paths.update(gap.span.path for found in gaps.values() for gap in found)

    suppressions, notices = [], list(report.notices)
    for path in sorted(paths | _files_to_read(project, built)):
        directives = read_directives(path, project.sources[path])
        notices += directives.problems
        added = _added(directives.allows, path, project)
        for allow in directives.allows:
            covered = allow.silenced(by_line.overlapping([allow.reach]), is_added=allow in added)
            silenced = sorted(each.fingerprint for each in covered if findings.pop(each.fingerprint, None))
            accepted: list[Gap] = []
            for kind in gaps.keys() & allow.suppression.rules:
                accepted += [gap for gap in gaps[kind] if allow.covers(gap.span)]
                gaps[kind] = {gap: None for gap in gaps[kind] if not allow.covers(gap.span)}
            if silenced or accepted or allow in added or not project.change:
                accepted.sort(key=Gap.order)
                suppressions.append(
                    replace(
                        allow.suppression,
                        added=allow in added,
                        silenced=tuple(silenced),
                        accepted=tuple(accepted),
                    )
                )
    unknown = tuple(gap for gap in coverage.unknown if gap in gaps[UNKNOWN])
    skipped = tuple(gap for gap in coverage.skipped if gap in gaps[SKIPPED])
    # A function that was skipped by consent is out of scope, and not checked.
    in_scope = coverage.checked + len(skipped)
    return replace(
        report,
        findings=tuple(findings.values()),
        coverage=replace(coverage, in_scope=in_scope, skipped=skipped, unknown=unknown),
        fixed=tuple(filter(None, map(config.apply, report.fixed))),
        suppressions=tuple(suppressions),
        ignored=tuple(fingerprint for fingerprint, finding in levelled.items() if finding is None),
        not_analysed=tuple(item for item in report.not_analysed if not project.ignores(item.span.path)),
        notices=tuple(notices),
    )


def describe_run(report: Report, project: Project, built: Build) -> Report:
    workspace, shard = project.workspace, project.request.shard
    limits = {*report.coverage.limits, *(built.libraries.limits if built.libraries else ())}
    return replace(
        report,
        coverage=replace(report.coverage, limits=tuple(sorted(limits))),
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


def _files_to_read(project: Project, built: Build) -> set[str]:
    """The changed files or else all, for the comments that silence nothing."""
    paths: set[str] = set()
    if project.change:
        changed = (path for path in project.change.by_new_path if path.endswith(".rs"))
        paths.update(path for path in changed if (project.root / path).is_relative_to(project.workspace.root))
    else:
        dumps = [dump for dump in built.dumps if dump.package in project.members]
        read = (file for dump in dumps for file in dump.sources if file.suffix == ".rs")
        paths.update(map(project.sources.real_path, read))
    return paths - project.untracked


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
