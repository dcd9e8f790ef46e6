"""Runs generated calls where the change or the analysis points, and joins what they show to the report."""

from collections.abc import Callable
from dataclasses import replace

from rcanary_ci.report.report import Report, Runs
from rcanary_ci.scan.base import Base
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.targets import choose_targets


def with_runs(
    report: Report, policy: Callable[[Report], Report], head: Revision, base: Base | None, project: Project
) -> Report:
    """Returns the report under the `policy`. What that silences needs no confirming."""
    visible = policy(report)
    if project.request.reproduce == "never":
        return visible
    targets = choose_targets(visible, head, project)
    if not targets:
        return replace(visible, runs=Runs())
    # A scan with nothing to run should not wait for the generator to be imported.
    from rcanary_ci.scan.runs.package import run_package

    with head.clock("run"):
        for each in targets:
            report = run_package(report, each, head, base, project)
    return policy(report)
