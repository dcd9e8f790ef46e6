"""The flags of `rcanary survey`. The rest of the package is imported only when the command runs."""

import argparse
import math
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument(
        "list", nargs="?", type=Path, metavar="LIST", help="a file with one NAME@VERSION or folder a line"
    )
    task.add_argument("--merge", nargs="+", type=Path, metavar="SHARD", help="join the shards' JSON reports")
    task.add_argument(
        "--compare",
        nargs=2,
        type=Path,
        metavar=("OLD", "NEW"),
        help="show what changed between two JSON reports; exit 1 if anything did",
    )
    parser.add_argument(
        "--format",
        choices=("text", "markdown", "json"),
        help="default: by the output file's suffix (.json, .md), or else text",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="write here, not to standard output"
    )
    parser.add_argument(
        "--time-limit", type=_seconds, default=600.0, metavar="SECONDS", help="for each crate (default: 600)"
    )
    parser.add_argument("--shard", metavar="I/N", help="scan every Nth line, starting at the Ith")
    parser.add_argument("--restart", action="store_true", help="do not resume an interrupted survey")
    parser.add_argument(
        "--fail-on",
        choices=("error", "warning", "note", "never"),
        default="never",
        help="exit 1 for a finding of this level or above (default: never)",
    )
    parser.add_argument("--toolchain", metavar="NAME", help="for every crate whose line names none")
    parser.add_argument("--offline", action="store_true", help="do not use the network")


def run(arguments: argparse.Namespace) -> int:
    from rcanary_ci.survey.tasks import run_task

    return run_task(arguments)


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds <= 1e6:
        raise argparse.ArgumentTypeError(f"`{text}` is not a number of seconds between 0 and a million")
    return seconds
