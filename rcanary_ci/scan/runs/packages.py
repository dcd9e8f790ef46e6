"""Runs each member that the targets need, and gives the account of what was reached."""

from contextlib import ExitStack
from dataclasses import replace

from rcanary_ci.errors import RcanaryError, unexpected
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.finding import Gap
from rcanary_ci.report.report import Report, Runs
from rcanary_ci.report.wording import plural
from rcanary_ci.reproduce.code_map import Line
from rcanary_ci.reproduce.library import library_target
from rcanary_ci.reproduce.run import Run, open_bench
from rcanary_ci.scan.base import Base
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.aim import take_aim
from rcanary_ci.scan.runs.clearing import with_cleared
from rcanary_ci.scan.runs.findings import Reporter
from rcanary_ci.scan.runs.targets import Targets

# Of the members that only use the code in question.
_MOST_DEPENDENTS = 2
_MOST_NAMED = 3
_UNREACHED = "no generated call reached it"


def run_packages(
    report: Report, targets: Targets, head: Revision, base: Base | None, project: Project
) -> Report:
    workspace, runs = project.workspace, Runs(targets=len(targets.counted))
    unreached = dict.fromkeys(targets.counted, _UNREACHED)
    owners = sorted({head.packages[function.crate] for function in targets.all})
    users = sorted({head.packages[function.crate] for function in head.checked}.difference(owners))
    users = [name for name in users if library_target(workspace.members[name])] if project.change else []
    with ExitStack() as stack:
        bench = aim = None
        for package in (*owners, *users[:_MOST_DEPENDENTS]):
            if package in users and targets.counted and not unreached:
                break
            try:
                if library_target(workspace.members[package]) is None:
                    runs += Runs(reasons=(f"`{package}` was not run: it has no library to call",))
                    continue
                bench = bench or stack.enter_context(open_bench(workspace))
                aim = aim or take_aim(targets, head, project)
                run = bench.run(workspace, package, aim)
                report = Reporter(run, package, targets, head, base, project).added_to(report)
            except Exception as caught:  # Whatever goes wrong here, the analysis's findings stand.
                error = caught if isinstance(caught, RcanaryError | OSError) else unexpected(caught)
                runs += Runs(reasons=(f"`{package}` was not run: {error}",), failed=True)
                continue
            if workspace.options.target in (None, workspace.toolchain.host_triple):
                report = with_cleared(report, run.exploration, head, has_base=base is not None)
            runs += Runs(run.exploration.sequences, reasons=_left_out(run, package))
            unreached = {
                function: why for function, why in unreached.items() if not _was_reached(function, run)
            }
    gaps = tuple(
        Gap(head.lookup.program.name(function), function.span, why) for function, why in unreached.items()
    )
    return replace(report, runs=runs + Runs(unreached=gaps))


def _was_reached(function: Function, run: Run) -> bool:
    path, first, _, last, _ = function.span
    return any(run.exploration.ran(Line(path, number)) for number in range(first, last + 1))


def _left_out(run: Run, package: str) -> tuple[str, ...]:
    described = [f"`{path}` {ending.value}" for path, ending in run.gave_up_on().items()]
    if not described:
        return ()
    listed = ", ".join(described[:_MOST_NAMED]) + (", and more" if len(described) > _MOST_NAMED else "")
    return (f"the run of `{package}` gave up on {plural(len(described), 'function')}: {listed}",)
