"""`rcanary fix`."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from rcanary_ci.cargo.host import Host
from rcanary_ci.cli import output
from rcanary_ci.cli.scan import add_reproduce, add_selection, add_working, request_from
from rcanary_ci.cli.terminal import Progress, wants_colour
from rcanary_ci.errors import RcanaryError
from rcanary_ci.repair import apply
from rcanary_ci.report.report import Report
from rcanary_ci.report.text import render_diagnostic
from rcanary_ci.report.wording import plural, printable, tally, unknown_fate
from rcanary_ci.scan import ScanRequest, scan
from rcanary_ci.scan.effort import FIXING
from rcanary_ci.scan.project import open_project

# One repair can make another possible, as for two leaks of one function whose edits overlap.
_MOST_PASSES = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Exit status: 0 nothing at or above --fail-on is left, 1 something is, 2 could not analyse."
    )
    add_selection(parser)
    group = parser.add_argument_group("the result")
    group.add_argument("--diff", action="store_true", help="print the repairs as a patch, and change nothing")
    add_reproduce(
        group, "auto", "when to run the code, to find leaks and to test their repairs (default: auto)"
    )
    output.add_verdict(group)
    add_working(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.crate and not arguments.diff:
        raise RcanaryError("a published crate cannot be edited", hint="add --diff, to see its repairs")
    progress = Progress(quiet=arguments.quiet)
    effort = replace(FIXING, notes=arguments.fail_on == "note")
    # Files are edited only from a result that was worked out from them just now.
    request = replace(
        request_from(arguments, Host(progress=progress)),
        repairs=effort,
        reproduce=arguments.reproduce,
        reuse=False,
    )
    repaired = 0
    for _ in range(_MOST_PASSES):
        try:
            report = scan(request)
        finally:
            progress.clear()
        paths = _deliver(report, request, arguments)
        left = _without_repaired(report)
        repaired += len(report.findings) - len(left.findings)
        again = tuple(sorted(paths & {step.span.path for finding in left.new for step in finding.steps()}))
        if arguments.diff or not again:
            break
        request = replace(request, repairs=replace(effort, paths=again))
    return _conclude(left, repaired, arguments)


def _deliver(report: Report, request: ScanRequest, arguments: argparse.Namespace) -> set[str]:
    """Returns the paths that it changed."""
    repairs = {finding: finding.repair for finding in report.new if finding.repair}
    root = open_project(replace(request, base=None)).root if repairs else Path()
    files = apply.patched_files(root, repairs.values())
    for file in files:
        if arguments.diff:
            sys.stdout.writelines(apply.as_diff(file))
        else:
            apply.write(root, file)
    for finding, repair in repairs.items() if not arguments.quiet else ():
        verb = "would repair" if arguments.diff else "repaired"
        print(printable(f"{verb} {finding.source.span}: {repair.title}"), file=sys.stderr)
    return {file.path for file in files}


def _without_repaired(report: Report) -> Report:
    ended = {each for f in report.findings if f.repair for each in (f.fingerprint, *f.repair.also_ends)}
    return replace(report, findings=tuple(f for f in report.findings if f.fingerprint not in ended))


def _conclude(left: Report, repaired: int, arguments: argparse.Namespace) -> int:
    """On standard error, so that standard output is a patch and nothing else."""
    sys.stdout.flush()
    colour = wants_colour(sys.stderr, arguments.color)
    for finding in left.new:
        print(render_diagnostic(finding, left, colour=colour), end="\n\n", file=sys.stderr)
    for gap in left.undecided:
        print(printable(f"note: {gap.span}: {unknown_fate(gap)}"), file=sys.stderr)
    for notice in left.notices:
        print(printable(f"warning: {notice}"), file=sys.stderr)
    done = f"{plural(repaired, 'finding')} {'can be repaired' if arguments.diff else 'repaired'}"
    print(f"rcanary: {done}, {len(left.new)} left without a repair\n{tally(left)}", file=sys.stderr)
    status = output.exit_status(left, arguments)
    if status == 2:
        raise output.unchecked(left, arguments.fail_on_gaps, shown=False)
    return status
