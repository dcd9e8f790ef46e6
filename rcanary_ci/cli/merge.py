"""`rcanary merge`."""

import argparse
from pathlib import Path

from rcanary_ci.cli import output
from rcanary_ci.errors import RcanaryError
from rcanary_ci.limits import REPORT
from rcanary_ci.report.json_format import read_json
from rcanary_ci.report.merge import merge_reports
from rcanary_ci.report.report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "reports",
        nargs="+",
        type=Path,
        metavar="REPORT",
        help="from `scan --format json`, one for each shard",
    )
    output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    output.check_destination(arguments)
    return output.deliver(merge_reports([_read(file) for file in arguments.reports]), arguments)


def _read(file: Path) -> Report:
    try:
        data = REPORT.read(file)
    except OSError as error:
        raise RcanaryError(f"cannot read {file}: {error.strerror}", hint="check the path") from None
    try:
        return read_json(data)
    except RcanaryError as error:
        raise RcanaryError(f"{file}: {error}", hint=error.hint) from None
