"""Runs `rcanary scan` as a user would, and reads its SARIF or its JSON.

Set RCANARY to measure another command than the one installed beside this interpreter.
"""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

LEVELS = ("note", "warning", "error")
MANIFEST = '[package]\nname = "cases"\nversion = "0.1.0"\nedition = "2021"\n\n[workspace]\n'


class ScanFailed(Exception):
    """The scan gave no complete report, so there is nothing to score."""


class DoesNotCompile(ScanFailed):
    """The code is at fault, and not rcanary."""


class Location(NamedTuple):
    path: str
    line: int


class Finding(NamedTuple):
    rule: str
    level: str
    function: str
    source: Location
    related: tuple[Location, ...] = ()

    def reaches(self, level: str) -> bool:
        return LEVELS.index(self.level) >= LEVELS.index(level)


class Report(NamedTuple):
    """`new` has the findings by fingerprint. Without a base, all are new."""

    new: dict[str, Finding]
    unknown: int
    saw_the_change: bool


def command() -> list[str]:
    return shlex.split(os.environ.get("RCANARY", "")) or [sys.executable, "-m", "rcanary_ci"]


def _run(arguments: Sequence[str], form: str, cache: Path | None) -> Any:
    words = [*command(), "scan", *arguments, "--format", form]
    if not os.environ.get("RCANARY"):  # Another release may lack the flags.
        words.append("--repairs=never")
        words += [] if any(each.startswith("--reproduce") for each in arguments) else ["--reproduce=never"]
    environment = os.environ | ({"RCANARY_CACHE_DIR": str(cache)} if cache else {})
    run = subprocess.run(words, env=environment, capture_output=True, encoding="utf-8", errors="replace")
    if run.returncode not in (0, 1) or not run.stdout:
        failure = DoesNotCompile if "compile" in run.stderr and "Traceback" not in run.stderr else ScanFailed
        raise failure(f"{run.stderr[-2000:].strip()}\nthe scan ended with status {run.returncode}")
    return json.loads(run.stdout)


def json_report(*arguments: str, cache: Path | None = None) -> dict[str, Any]:
    report: dict[str, Any] = _run(arguments, "json", cache)
    return report


def report_of(*arguments: str, cache: Path | None = None) -> Report:
    report = json_report(*arguments, cache=cache)
    coverage = report["coverage"]
    for gap in coverage["skipped"]:
        if "rcanary has a bug" in gap["reason"]:
            raise ScanFailed(gap["reason"])
    return Report(
        {f["fingerprint"]: _from_json(f) for f in report["findings"] if f["status"] == "new"},
        len(coverage["unknown"]),
        saw_the_change=bool(coverage["in_scope"]) and not report["not_analysed"],
    )


def scan(*arguments: str, cache: Path | None = None) -> list[Finding]:
    (report,) = _run(arguments, "sarif", cache)["runs"]
    for notification in report["invocations"][0].get("toolExecutionNotifications", []):
        if "rcanary has a bug" in notification["message"]["text"]:
            raise ScanFailed(notification["message"]["text"])
    return [_finding(result) for result in report["results"]]


def scan_binaries(programs: Sequence[str]) -> list[list[Finding]]:
    """Scan whole programs as the binaries of one package, and return the findings in each."""
    return _scan_package({f"src/bin/c{number:03}.rs": text for number, text in enumerate(programs)}, {})


def scan_modules(modules: Sequence[str]) -> list[list[Finding]]:
    """Scan the modules of one library, which costs one compilation, and return the findings in each."""
    library = "#![allow(warnings)]\n" + "".join(f"pub mod m{number};\n" for number in range(len(modules)))
    files = {f"src/m{number}.rs": text for number, text in enumerate(modules)}
    return _scan_package(files, {"src/lib.rs": library})


def write_files(root: Path, files: Mapping[str, str]) -> None:
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")


def _scan_package(subjects: Mapping[str, str], support: Mapping[str, str]) -> list[list[Finding]]:
    found: dict[str, list[Finding]] = {path: [] for path in subjects}
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "package")
        write_files(package, {"Cargo.toml": MANIFEST, **support, **subjects})
        # The package is never scanned again, so its build should not stay in the user's cache.
        for finding in scan(str(package), cache=Path(folder, "cache")):
            found[finding.source.path].append(finding)
    return list(found.values())


def _finding(result: dict[str, Any]) -> Finding:
    primary = result["locations"][0]
    return Finding(
        rule=result["ruleId"],
        level=result["level"],
        function=primary["logicalLocations"][0]["fullyQualifiedName"],
        source=_location(primary),
        related=tuple(map(_location, result.get("relatedLocations", []))),
    )


def _location(location: dict[str, Any]) -> Location:
    physical = location["physicalLocation"]
    return Location(physical["artifactLocation"]["uri"], physical["region"]["startLine"])


def _from_json(finding: dict[str, Any]) -> Finding:
    spans = (step["span"] for step in (finding["source"], *finding["lost"]))
    source, *related = (Location(span["path"], span["line"]) for span in spans)
    return Finding(finding["rule"], finding["level"], finding["function"], source, tuple(related))
