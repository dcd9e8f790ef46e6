"""Joins the reports of shards into the one that a single run would give."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.finding import LOST_FREE, Coverage, Finding, Gap
from rcanary_ci.report.overlap import covers
from rcanary_ci.report.report import Baseline, Comparison, Report, Runs, Suppression
from rcanary_ci.span import Span


def merge_reports(reports: Sequence[Report]) -> Report:
    if len(reports) == 1 and reports[0].shard is None:
        return reports[0]
    _require_every_shard(reports)
    bases = {report.comparison and report.comparison.base for report in reports}
    if len(bases) > 1:
        raise RcanaryError(
            "the reports were made against different bases", hint="give every shard the same --base"
        )
    base, compared = bases.pop(), [report.comparison for report in reports if report.comparison]
    findings = _distinct(_uncovered(reports))
    coverages = [report.coverage for report in reports]
    runs = [report.runs for report in reports if report.runs]
    merged = Report(
        findings=findings,
        coverage=Coverage(
            in_scope=sum(coverage.in_scope for coverage in coverages),
            releasing=sum(coverage.releasing for coverage in coverages),
            skipped=tuple(gap for coverage in coverages for gap in coverage.skipped),
            unknown=tuple(gap for coverage in coverages for gap in coverage.unknown),
            limits=tuple(sorted({limit for coverage in coverages for limit in coverage.limits})),
        ),
        comparison=Comparison(base, any(c.built for c in compared), any(c.failed for c in compared))
        if base
        else None,
        fixed=_distinct(finding for report in reports for finding in report.fixed),
        suppressions=_suppressions(reports),
        ignored=tuple(item for report in reports for item in report.ignored),
        config_changes=reports[0].config_changes,
        not_analysed=tuple(item for report in reports for item in report.not_analysed),
        failures=tuple(item for report in reports for item in report.failures),
        notices=tuple(item for report in reports for item in report.notices),
        partial=any(report.partial for report in reports),
        excerpts=_excerpts(reports, findings),
        undecided=tuple(gap for report in reports for gap in report.undecided),
        runs=sum(runs, Runs()) if runs else None,
        baseline=_baseline([report.baseline for report in reports if report.baseline]),
    )
    return merged.in_order()


def _require_every_shard(reports: Sequence[Report]) -> None:
    """A missing shard would make its members look clean."""
    shards = sorted(report.shard or "no shard" for report in reports)
    if not reports or shards != sorted(f"{n}/{len(reports)}" for n in range(1, len(reports) + 1)):
        raise RcanaryError(
            f"these reports are not the shards of one scan: {', '.join(shards)}",
            hint="give the output of `rcanary scan --shard I/N --format json` for each I from 1 to N, once",
        )


def _uncovered(reports: Sequence[Report]) -> Iterator[Finding]:
    """A caller in one shard can prove the leak for which another shard has a lost free."""
    for report in reports:
        others = [f for each in reports if each is not report for f in each.findings if f.rule != LOST_FREE]
        for finding in report.findings:
            source = finding.source.span
            is_local = any(home.contains(source) and home.line < source.line for home in finding.involved)
            if finding.rule != LOST_FREE or not any(covers(f, finding, is_local=is_local) for f in others):
                yield finding


def _distinct(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Two members can compile one file. One release can lose several frees."""
    found: dict[tuple[object, ...], Finding] = {}
    for finding in sorted(findings, key=Finding.order):
        free = (finding.cause, finding.deleted) if finding.rule == LOST_FREE else ()
        found.setdefault((finding.source.span, finding.rule, finding.subject, *free), finding)
    return tuple({finding.fingerprint: finding for finding in found.values()}.values())


def _excerpts(reports: Sequence[Report], findings: Iterable[Finding]) -> dict[str, dict[int, str]]:
    known = {
        (path, n): text for r in reports for path, lines in r.excerpts.items() for n, text in lines.items()
    }
    excerpts: dict[str, dict[int, str]] = {}
    for path, line in (step.span[:2] for finding in findings for step in finding.steps()):
        if (path, line) in known:
            excerpts.setdefault(path, {})[line] = known[path, line]
    return excerpts


def _suppressions(reports: Sequence[Report]) -> tuple[Suppression, ...]:
    found: dict[Span, Suppression] = {}
    for item in (item for report in reports for item in report.suppressions):
        silenced = {*item.silenced, *found.get(item.span, item).silenced}
        accepted = {*item.accepted, *found.get(item.span, item).accepted}
        found[item.span] = replace(
            item, silenced=tuple(sorted(silenced)), accepted=tuple(sorted(accepted, key=Gap.order))
        )
    return tuple(found.values())


def _baseline(uses: Sequence[Baseline]) -> Baseline | None:
    if not uses:
        return None
    renamed = {fingerprint for use in uses for fingerprint in use.renamed}
    gone = {entry for use in uses for entry in use.gone if entry.fingerprint not in renamed}
    return replace(uses[0], gone=tuple(sorted(gone)), renamed=tuple(sorted(renamed)))
