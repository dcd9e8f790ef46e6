"""Runs one member, and gives the account of what was reached."""

from collections.abc import Iterable
from dataclasses import replace

from rcanary_ci.errors import RcanaryError, unexpected
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.finding import Gap
from rcanary_ci.report.report import Report, Runs
from rcanary_ci.report.wording import plural
from rcanary_ci.reproduce.code_map import lines_in
from rcanary_ci.reproduce.driver import NothingToRunError
from rcanary_ci.reproduce.library import library_target
from rcanary_ci.reproduce.run import Run, open_bench
from rcanary_ci.scan.base import Base
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.aim import take_aim
from rcanary_ci.scan.runs.clearing import with_cleared
from rcanary_ci.scan.runs.findings import Reporter
from rcanary_ci.scan.runs.targets import Targets

_MOST_NAMED = 3
_UNREACHED = "no generated call reached it"


def run_package(
    report: Report, targets: Targets, head: Revision, base: Base | None, project: Project
) -> Report:
    workspace, package, earlier = project.workspace, targets.package, report.runs or Runs()

    def account(runs: Runs, unreached: Iterable[Function], reason: str) -> Runs:
        gaps = tuple(Gap(head.lookup.program.name(function), function.span, reason) for function in unreached)
        return earlier + runs + Runs(targets=len(targets.counted), unreached=gaps)

    def not_run(reason: str, *, failed: bool) -> Report:
        runs = Runs(reasons=(f"`{package}` was not run: {reason}",), failed=failed)
        return replace(report, runs=account(runs, targets.counted, "its package was not run"))

    if library_target(workspace.members[package]) is None:
        return not_run("it has no library to call", failed=False)
    try:
        with open_bench(workspace) as bench:
            run = bench.run(workspace, package, take_aim(targets, head, project))
            joined = Reporter(run, targets, head, project.change).added_to(report, base)
    except NothingToRunError as error:
        return not_run(str(error), failed=False)
    except Exception as error:  # Whatever goes wrong here, the analysis's findings stand.
        return not_run(str(error if isinstance(error, RcanaryError) else unexpected(error)), failed=True)
    # The scan of another platform has other code.
    if workspace.options.target in (None, workspace.toolchain.host_triple):
        joined = with_cleared(joined, run.exploration, head, has_base=base is not None)
    unreached = (function for function in targets.counted if not _was_reached(function, run))
    runs = Runs(run.exploration.sequences, reasons=_left_out(run, package))
    return replace(joined, runs=account(runs, unreached, _UNREACHED))


def _was_reached(function: Function, run: Run) -> bool:
    return any(map(run.exploration.ran, lines_in(function.span)))


def _left_out(run: Run, package: str) -> tuple[str, ...]:
    described = [f"`{path}` {ending.value}" for path, ending in run.gave_up_on().items()]
    if not described:
        return ()
    listed = ", ".join(described[:_MOST_NAMED]) + (", and more" if len(described) > _MOST_NAMED else "")
    return (f"the run of `{package}` gave up on {plural(len(described), 'function')}: {listed}",)
