"""`--message-format`: the report as cargo's messages, which editors and `rustfix` read.

They name packages, targets and byte offsets, so unlike the other formats this one needs the checkout.
"""

import argparse
import codecs
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate
from os.path import commonpath
from pathlib import Path
from typing import Any, NamedTuple

from rcanary_ci.report.finding import Finding, Level
from rcanary_ci.report.report import Report
from rcanary_ci.report.text import render_diagnostic
from rcanary_ci.report.wording import omitted, printable, suggestion, unknown_fate
from rcanary_ci.scan import ScanRequest
from rcanary_ci.scan.project import open_project
from rcanary_ci.span import NO_SPAN, Span

Json = dict[str, Any]

_SHORT, _COLOURED, _ON_STDERR = (
    "json-diagnostic-short",
    "json-diagnostic-rendered-ansi",
    "json-render-diagnostics",
)
_STYLES = ("human", "short", "json", _SHORT, _COLOURED, _ON_STDERR)


class _Remark(NamedTuple):
    """A finding, or something that was not checked."""

    level: Level
    message: str
    span: Span
    finding: Finding | None = None

    def __str__(self) -> str:
        place = f"{self.span}: " if self.span.path else ""
        tag = f"[{self.finding.rule}]" if self.finding else ""
        return printable(f"{place}{self.level}{tag}: {self.message}") + "\n"


def parse_styles(text: str) -> list[str]:
    styles = text.lower().split(",")
    for style in styles:
        if style not in _STYLES:
            raise argparse.ArgumentTypeError(f"unknown format `{style}`; {suggestion(style, _STYLES)}")
    return styles


class Messages:
    """`compiled` collects rustc's own messages: an editor that runs us in place of cargo needs its errors."""

    def __init__(self, styles: Sequence[str]) -> None:
        self._styles = styles
        self._as_json = any(style.startswith("json") for style in styles)
        self.compiled: list[Json] = []

    def render(self, report: Report, request: ScanRequest, *, unknown: bool, success: bool) -> str:
        remarks = list(_remarks(report, unknown))
        if not self._as_json:
            return "".join(map(str, remarks))
        checkout = _Checkout(request)
        ours = [checkout.message(remark, self._rendered(remark, report)) for remark in remarks]
        return self._lines([*(self._errors(request) if report.failures else ()), *ours], success)

    def render_failure(self, request: ScanRequest) -> str:
        return self._lines(self._errors(request), success=False) if self._as_json else ""

    def _errors(self, request: ScanRequest) -> list[Json]:
        """Those of the base are about files in the cache."""
        cache_dir = request.host.cache_dir.resolve()
        errors = (each for each in self.compiled if each["message"]["level"].startswith("error"))
        return [each for each in errors if not Path(each["manifest_path"]).is_relative_to(cache_dir)]

    def _rendered(self, remark: _Remark, report: Report) -> str:
        if remark.finding is None or _SHORT in self._styles:
            return str(remark)
        return render_diagnostic(remark.finding, report, colour=_COLOURED in self._styles) + "\n\n"

    def _lines(self, messages: list[Json], success: bool) -> str:
        if _ON_STDERR in self._styles:
            sys.stderr.write("".join(dict.fromkeys(each["message"]["rendered"] for each in messages)))
            messages = []
        lines = map(json.dumps, (*messages, {"reason": "build-finished", "success": success}))
        # A build that is tried again repeats its errors.
        return "".join(f"{line}\n" for line in dict.fromkeys(lines))


def _remarks(report: Report, unknown: bool) -> Iterator[_Remark]:
    for finding in report.new:
        yield _Remark(finding.level, finding.message, finding.source.span, finding)
    for failure in report.failures:
        yield _Remark("error", f"`{failure.package}` was not analysed: {failure.reason}", NO_SPAN)
    for notice in report.notices:
        yield _Remark("warning", notice, NO_SPAN)
    for omission in report.not_analysed:
        yield _Remark("note", omitted(omission), omission.span)
    for gap in report.coverage.skipped:
        # An editor would underline the whole function.
        start = gap.span._replace(end_line=gap.span.line, end_column=gap.span.column)
        yield _Remark("note", f"`{gap.function}` was not checked for leaks: {gap.reason}", start)
    for gap in report.coverage.unknown if unknown else report.undecided:
        yield _Remark("note", unknown_fate(gap), gap.span)


class _Checkout:
    def __init__(self, request: ScanRequest) -> None:
        project = open_project(replace(request, base=None))
        workspace = project.workspace
        command = ["metadata", "--no-deps", "--format-version=1", *workspace.options.settings]
        metadata = json.loads(workspace.toolchain.cargo(command).stdout.rpartition("\n")[2])
        self._packages = [each for each in metadata["packages"] if each["name"] in workspace.selected]
        self._root, self._workspace_root = project.root, workspace.root
        self._read = cache(_read_lines)

    def message(self, remark: _Remark, rendered: str) -> Json:
        package, target = self._origin(str(self._root / remark.span.path))
        finding = remark.finding
        spans = [(remark.span, finding.source.message if finding else None, True)]
        if finding:
            steps = dict.fromkeys(step for step in finding.steps() if step != finding.source)
            spans += [(step.span, step.message, False) for step in steps]
        diagnostic = _diagnostic(
            remark.level, remark.message, (self._span(*each) for each in spans if each[0].path)
        )
        if finding:
            # rust-analyzer shows what precedes `::` as the diagnostic's source.
            diagnostic["code"] = {"code": f"rcanary::{finding.rule}", "explanation": None}
            diagnostic["children"] = list(self._children(finding))
        return {
            "reason": "compiler-message",
            "package_id": package["id"],
            "manifest_path": package["manifest_path"],
            "target": target,
            "message": {"$message_type": "diagnostic", **diagnostic, "rendered": rendered},
        }

    def _origin(self, file: str) -> tuple[Json, Json]:
        """The target whose root is nearest to the file. Of equals, cargo lists the library first."""
        pairs = [(package, target) for package in self._packages for target in package["targets"]]
        return max(pairs, key=lambda pair: len(commonpath([file, pair[1]["src_path"]])))

    def _children(self, finding: Finding) -> Iterator[Json]:
        if finding.assumption:
            yield _diagnostic("note", f"assuming: {finding.assumption}")
        yield _diagnostic("help", finding.advice)
        if finding.repair:
            # The spans of one child are applied together.
            edits = (self._span(edit.span, None, True, edit.text) for edit in finding.repair.edits)
            yield _diagnostic("help", finding.repair.title, edits)

    def _span(self, span: Span, label: str | None, primary: bool, replacement: str | None = None) -> Json:
        file, root = self._root / span.path, self._workspace_root
        lines = self._read(file)[span.line - 1 : span.end_line]
        return {
            "file_name": str(file.relative_to(root) if file.is_relative_to(root) else file),
            "byte_start": lines[0].offset(span.column) if lines else 0,
            "byte_end": lines[-1].offset(span.end_column) if lines else 0,
            "line_start": span.line,
            "line_end": span.end_line,
            "column_start": span.column,
            "column_end": span.end_column,
            "is_primary": primary,
            "text": [
                {
                    "text": line.text,
                    "highlight_start": span.column if number == span.line else 1,
                    "highlight_end": span.end_column if number == span.end_line else len(line.text) + 1,
                }
                for number, line in enumerate(lines, span.line)
            ],
            "label": label,
            "suggested_replacement": replacement,
            "suggestion_applicability": None if replacement is None else "MachineApplicable",
            "expansion": None,
        }


def _diagnostic(level: str, message: str, spans: Iterable[Json] = ()) -> Json:
    parts = {"spans": list(spans), "children": [], "rendered": None}
    return {"message": message, "code": None, "level": level, **parts}


class _Line(NamedTuple):
    """`start` counts the file's bytes as they are, with a byte-order mark and carriage returns."""

    start: int
    text: str

    def offset(self, column: int) -> int:
        return self.start + len(self.text[: column - 1].encode())


def _read_lines(file: Path) -> list[_Line]:
    try:
        data = file.read_bytes()
    except OSError:
        return []  # std's sources need not be installed.
    mark = len(codecs.BOM_UTF8) * data.startswith(codecs.BOM_UTF8)
    lines = data[mark:].split(b"\n")
    starts = accumulate((len(line) + 1 for line in lines), initial=mark)
    texts = (line.removesuffix(b"\r").decode(errors="replace") for line in lines)
    return list(map(_Line, starts, texts))
