"""One scan, from the request to the report."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from importlib import import_module

from rcanary_ci.cargo.build import Build, build
from rcanary_ci.report.report import Report
from rcanary_ci.scan.memory import Memory
from rcanary_ci.scan.policy import apply_policy, describe_run
from rcanary_ci.scan.project import Project, open_project
from rcanary_ci.scan.request import ScanRequest
from rcanary_ci.scan.stopwatch import Stopwatch


def scan(request: ScanRequest) -> Report:
    """Raises `RcanaryError` if nothing could be analysed."""
    clock = Stopwatch()
    with clock("build"):
        project = open_project(request)
        built = build(
            project.workspace, project.to_build, (partial(_import_analysis, project), _import_solver)
        )
    memory = Memory(project, built)
    report = memory.recall()
    if report is None:
        report = _analyse(project, built, clock)
        memory.keep(report)
    return replace(report, seconds=clock.read())


def _analyse(project: Project, built: Build, clock: Stopwatch) -> Report:
    # A remembered result should not wait for the parser and the analysis to be imported.
    from rcanary_ci.scan.base import Base
    from rcanary_ci.scan.baseline import with_baseline
    from rcanary_ci.scan.repairs import with_repairs
    from rcanary_ci.scan.revision import Revision
    from rcanary_ci.scan.runs import with_runs
    from rcanary_ci.scan.undecided import with_undecided

    head = Revision(project.sources, built, clock)

    def policy(report: Report) -> Report:
        return with_baseline(apply_policy(report, project, built), head, project)

    with Base(head, project, project.change) if project.change else nullcontext() as base:
        checked = head.check(head.scope(project), project)
        coverage = head.with_undumped(checked.coverage, project)
        report = replace(checked, coverage=coverage, not_analysed=head.left_out(project))
        if base:
            report = base.compare(report, visible=apply_policy(report, project, built))
        report = with_runs(report, policy, head, base, project)
    report = with_repairs(report, checked, head, project)
    return describe_run(with_undecided(report, head, project), project, built)


def _import_analysis(project: Project) -> None:
    """Done while rustc works."""
    import_module("rcanary_ci.scan.base")
    import_module("rcanary_ci.analysis.engine")
    import_module("concurrent.futures.process")
    if project.change:
        import_module("rcanary_ci.scan.lost_frees")


def _import_solver() -> None:
    from rcanary_ci.analysis.logic.solver import preload

    preload()
