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
    if targets is None:
        return replace(report, runs=Runs())
    # A scan with nothing to run should not wait for the generator to be imported.
    from rcanary_ci.scan.runs.packages import run_packages

    with head.clock("run"):
        return run_packages(report, targets, head, base, project)
