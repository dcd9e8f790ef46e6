"""Writes a report in the chosen format, and turns it into an exit status."""

import argparse
import sys
from collections.abc import Collection
from pathlib import Path

from rcanary_ci.cli.terminal import wants_colour
from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.annotations import render_annotations
from rcanary_ci.report.finding import LEVELS
from rcanary_ci.report.json_format import render_json
from rcanary_ci.report.markdown import render_markdown
from rcanary_ci.report.report import STRICT, GapKind, Report
from rcanary_ci.report.text import render_text
from rcanary_ci.report.wording import failing_gaps, parse_gap_kinds, tally, verdict

FORMATS = ("text", "json", "sarif", "markdown", "github")


def add_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("the result")
    group.add_argument("--format", choices=FORMATS, default="text", help="default: text")
    group.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="write there instead of standard output"
    )
    group.add_argument(
        "--show-unknown", action="store_true", help="list the released values with unknown fate"
    )
    group.add_argument("--show-existing", action="store_true", help="list the existing findings too")
    group.add_argument(
        "--category", default="rcanary", metavar="NAME", help="the code scanning category in SARIF"
    )
    add_verdict(group)
    return group


def add_verdict(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--fail-on",
        choices=(*LEVELS, "never"),
        default="warning",
        help="the lowest level of new finding that gives status 1 (default: warning)",
    )
    group.add_argument(
        "--fail-on-gaps",
        type=_gap_kinds,
        action="extend",
        default=[],
        metavar="LIST",
        help="the gaps that give status 2: skipped, not-analysed, undecided, unknown, base or all",
    )
    group.add_argument("--strict", action="store_true", help="the same with the first three of those")
    group.add_argument("--color", choices=("auto", "always", "never"), default="auto", help="default: auto")
    group.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def _gap_kinds(text: str) -> list[GapKind]:
    try:
        return parse_gap_kinds(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def exit_status(report: Report, arguments: argparse.Namespace) -> int:
    return report.exit_status(arguments.fail_on, strict=arguments.strict, gaps=arguments.fail_on_gaps)


def check_destination(arguments: argparse.Namespace) -> None:
    """Better before a long build than after it."""
    file: Path | None = arguments.output
    if file is not None and (file.is_dir() or not file.parent.is_dir()):
        problem = "it is a folder" if file.is_dir() else "its folder does not exist"
        raise RcanaryError(
            f"cannot write {file}: {problem}", hint="give --output a file in an existing folder"
        )


def deliver(report: Report, arguments: argparse.Namespace, text: str | None = None) -> int:
    """`text` is the report, if it is rendered already."""
    file: Path | None = None if arguments.output == Path("-") else arguments.output
    as_text = text is None and arguments.format == "text"
    for_machines = text is not None or arguments.format in ("json", "sarif")
    text = _render(report, arguments, to_file=file is not None) if text is None else text
    if file is None:
        sys.stdout.write(text)
    else:
        try:
            file.write_text(text, encoding="utf-8", errors="replace")
        except OSError as error:
            sys.stdout.write(text)
            hint = "the report went to standard output instead"
            raise RcanaryError(f"cannot write {file}: {error.strerror}", hint=hint) from None
    status = exit_status(report, arguments)
    if status == 2:
        raise unchecked(report, arguments.fail_on_gaps, shown=file is None and as_text)
    if not arguments.quiet and (file is not None or for_machines):
        print(f"rcanary: {verdict(report)}; {tally(report)}", file=sys.stderr)
    return status


def _render(report: Report, arguments: argparse.Namespace, *, to_file: bool) -> str:
    if arguments.format == "sarif":
        from rcanary_ci.report.sarif import render_sarif

        return render_sarif(report, arguments.category)
    if arguments.format == "text":
        colour = arguments.color == "always" if to_file else wants_colour(sys.stdout, arguments.color)
        return render_text(
            report, colour=colour, unknown=arguments.show_unknown, existing=arguments.show_existing
        )
    if arguments.format == "markdown":
        return render_markdown(report)
    return render_json(report) if arguments.format == "json" else render_annotations(report)


def unchecked(report: Report, gaps: Collection[GapKind] = (), *, shown: bool) -> RcanaryError:
    """For status 2. Unless one of the chosen `gaps` or a failure explains it, `--strict` does."""
    sys.stdout.flush()
    if report.complete:
        flag = "--fail-on-gaps" if report.gaps_among(gaps) else "--strict"
        kinds = report.gaps_among(gaps) or report.gaps_among(STRICT)
        return RcanaryError(
            f"{failing_gaps(kinds)}, and {flag} was given",
            hint=f"`rcanary explain {kinds[0]}` says what to do; --fail-on-gaps chooses which gaps fail",
        )
    causes = "; ".join(f"`{failure.package}`: {failure.reason}" for failure in report.failures)
    return RcanaryError(
        f"the scan is incomplete: {causes}",
        hint="repair the build, or leave the member out with --exclude",
        detail="" if shown else "\n".join(failure.detail for failure in report.failures),
    )
