"""`rcanary baseline`."""

import argparse
import sys
from dataclasses import replace

from rcanary_ci.cargo.files import write_atomically
from rcanary_ci.cargo.host import Host
from rcanary_ci.cli import output
from rcanary_ci.cli.scan import add_project, add_reproduce, add_working, request_from
from rcanary_ci.cli.terminal import Progress
from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.report import Baseline
from rcanary_ci.report.wording import plural, printable, tally
from rcanary_ci.scan import scan
from rcanary_ci.scan.baseline import entry_of
from rcanary_ci.scan.baseline_file import render_baseline
from rcanary_ci.scan.project import open_project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Give it the features and targets that your scans use, and commit the file."
    add_project(parser)
    group = add_working(parser)
    # As in the action's scans of a branch, which would otherwise find more.
    add_reproduce(group, "always", "when to run generated calls (default: always)")
    group.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def run(arguments: argparse.Namespace) -> int:
    progress = Progress(quiet=arguments.quiet)
    request = replace(request_from(arguments, Host(progress=progress)), reproduce=arguments.reproduce)
    try:
        report = scan(request)
    finally:
        progress.clear()
    if not report.complete:
        raise output.unchecked(report, shown=False)
    project = open_project(request)
    old, use = project.baseline or (), report.baseline or Baseline(project.baseline_path)
    # What this scan did not see, such as another member or feature, keeps its entries.
    dropped = {*use.renamed, *(entry.fingerprint for entry in use.gone)}
    entries = {entry.fingerprint: entry for entry in old if entry.fingerprint not in dropped}
    entries |= {finding.fingerprint: entry_of(finding, project.sources) for finding in report.findings}
    file = (project.root / use.path).resolve()
    try:
        write_atomically(file, render_baseline(entries.values()).encode())
    except OSError as error:
        raise RcanaryError(f"cannot write {file}: {error.strerror}", hint="check the permissions") from None
    for reason in (*report.notices, *(report.runs.reasons if report.runs else ())):
        print(printable(f"warning: {reason}"), file=sys.stderr)
    changes = f"{len(report.new)} added, {len(use.gone)} gone"
    print(printable(f"rcanary: {use.path} holds {plural(len(entries), 'finding')} ({changes})"))
    print(tally(replace(report, findings=())))
    return 0
