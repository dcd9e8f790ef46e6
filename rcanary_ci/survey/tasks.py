"""What `rcanary survey` does: scan a list, merge shards or compare two runs."""

import argparse
import os
import sys
from pathlib import Path

from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.shard import Shard, parse_shard
from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.wording import printable
from rcanary_ci.survey import render
from rcanary_ci.survey.compare import compare, render_difference_json
from rcanary_ci.survey.listing import read_list
from rcanary_ci.survey.results import Survey, merge, read_survey, render_json
from rcanary_ci.survey.scanning import scan_all


def run_task(arguments: argparse.Namespace) -> int:
    _require_writable(arguments.output)
    if arguments.compare:
        difference = compare(*map(read_survey, arguments.compare))
        _write(arguments, render.difference_page(difference), render_difference_json(difference))
        return int(bool(difference))
    survey = merge([read_survey(path) for path in arguments.merge]) if arguments.merge else _scan(arguments)
    _write(arguments, render.survey_page(survey), render_json(survey))
    reports = [entry.report for entry in survey.entries if entry.report]
    if any(report.fails(arguments.fail_on) for report in reports):
        return 1
    # A shard may well hold only crates that do not build. The merged survey speaks for all.
    return 0 if reports or len(survey.entries) < len(survey.listed) else 2


def _scan(arguments: argparse.Namespace) -> Survey:
    shard = parse_shard(arguments.shard) if arguments.shard else Shard(1, 1)
    subjects = read_list(arguments.list)
    flags = [f"--toolchain={arguments.toolchain}"] if arguments.toolchain else []
    flags += ["--offline"] if arguments.offline else []
    host = Host(progress=_log)
    try:
        entries = scan_all(
            shard.take(subjects), flags, arguments.time_limit, host, resume=not arguments.restart
        )
    except KeyboardInterrupt:
        _log("run the same command again to resume")
        raise
    return Survey(tuple(subject.name for subject in subjects), entries)


def _log(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def _require_writable(output: Path | None) -> None:
    """Before the survey, which may take hours."""
    if output and (output.is_dir() or not os.access(output if output.exists() else output.parent, os.W_OK)):
        raise RcanaryError(f"cannot write to {output}", hint="give --output a file in a folder that exists")


def _write(arguments: argparse.Namespace, page: render.Page, as_json: str) -> None:
    output: Path | None = arguments.output
    by_suffix = {".json": "json", ".md": "markdown"}.get(output.suffix if output else "")
    texts = {"json": as_json, "markdown": render.render_markdown(page), "text": render.render_text(page)}
    text = texts[arguments.format or by_suffix or "text"]
    if output is None:
        sys.stdout.write(text)
        return
    try:
        output.write_text(text, encoding="utf-8")
    except OSError as error:
        sys.stdout.write(text)
        raise RcanaryError(
            f"cannot write to {output}: {error.strerror}", hint="the report went to standard output instead"
        ) from None
    _log(page.headline)
