"""Gives the new findings of a report the repairs that can be proved."""

from collections import Counter
from dataclasses import replace

from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.finding import LEVELS, Finding
from rcanary_ci.report.repair import Repair
from rcanary_ci.report.report import Report
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision


def with_repairs(report: Report, checked: Report, head: Revision, project: Project) -> Report:
    """`checked` is the head's own result, before the base and the policy."""
    findings = _worth_trying(report, head, project) if project.request.repairs.rounds and report.new else []
    if not findings:
        return report
    from rcanary_ci.repair.prove import Head, Prover

    request = project.request
    whole = project.change is None or request.whole
    scanned = Head(
        project.workspace,
        project.root,
        head.built,
        head.lookup.program,
        project.config.settings(),
        checked if whole else None,
        request.jobs or 1,
    )
    with head.clock("repair"):
        prover = Prover(scanned, sorted(findings, key=lambda finding: LEVELS.index(finding.level)))
        try:
            prover.run(request.repairs.rounds)
        except RcanaryError as error:
            return replace(report, notices=(*report.notices, f"repairs could not be proved: {error}"))
    for case in prover.cases:
        for refusal in case.refusals:
            request.host.progress(f"Refused for {case.finding.source.span}: {refusal}")
    repairs = prover.repairs()
    return replace(report, findings=tuple(_with(f, repairs.get(f.fingerprint)) for f in report.findings))


def _worth_trying(report: Report, head: Revision, project: Project) -> list[Finding]:
    effort, program = project.request.repairs, head.lookup.program
    sizes = Counter(head.packages.get(function.crate) for function in program.functions())
    small = (
        key for key, name in head.packages.items() if sizes[name] <= (effort.most_functions or sizes[name])
    )
    paths = {path for key in small for path in program.sources(key)}
    paths &= paths if effort.paths is None else set(effort.paths)
    return [finding for finding in report.new if finding.source.span.path in paths]


def _with(finding: Finding, repair: Repair | None) -> Finding:
    """A reader takes only the edits of lines that their finding names."""
    if repair is None:
        return finding
    return replace(
        finding, repair=repair, involved=(*finding.involved, *(edit.span for edit in repair.edits))
    )
