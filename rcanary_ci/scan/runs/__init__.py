"""Runs generated calls where the change or the analysis points, and joins what they show to the report."""

from dataclasses import replace

from rcanary_ci.report.report import Report, Runs
from rcanary_ci.scan.base import Base
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.targets import choose_targets


def with_runs(report: Report, visible: Report, head: Revision, base: Base | None, project: Project) -> Report:
    """`visible` is the report without what the project has silenced, which needs no confirming."""
    if project.request.reproduce == "never":
        return report
    targets = choose_targets(visible, head, project)
    if not targets:
        return replace(report, runs=Runs())
    # A scan with nothing to run should not wait for the generator to be imported.
    from rcanary_ci.scan.runs.package import run_package

    with head.clock("run"):
        for each in targets:
            report = run_package(report, each, head, base, project)
    return report
