"""Runs `rcanary scan` as a user would, and reads its SARIF.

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


def command() -> list[str]:
    return shlex.split(os.environ.get("RCANARY", "")) or [sys.executable, "-m", "rcanary_ci"]


def scan(*arguments: str, cache: Path | None = None) -> list[Finding]:
    words = [*command(), "scan", *arguments, "--format", "sarif"]
    if not os.environ.get("RCANARY"):  # Another release may lack the flag.
        words.append("--repairs=never")
    environment = os.environ | ({"RCANARY_CACHE_DIR": str(cache)} if cache else {})
    run = subprocess.run(words, env=environment, capture_output=True, encoding="utf-8", errors="replace")
    if run.returncode not in (0, 1) or not run.stdout:
        raise ScanFailed(f"{run.stderr[-2000:].strip()}\nthe scan ended with status {run.returncode}")
    (report,) = json.loads(run.stdout)["runs"]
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
