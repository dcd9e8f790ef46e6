"""Score `rcanary scan --base` on pull requests to published crates, written as people write them.

A case is `warned` if it gets a new warning or error, `noted` if it gets only a new note, `undecided` if only
the headline says so, and otherwise `quiet`.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import Any

from benchmarks import published, valgrind
from benchmarks.scanner import ScanFailed, json_report


def apply(edits: list[dict[str, Any]], root: Path) -> None:
    """`lines` are those of the published file, so later ones go first. `rename` replaces whole words."""
    for edit in sorted(
        (each for each in edits if "lines" in each), key=lambda each: each["lines"], reverse=True
    ):
        file, (first, last) = root / edit["file"], edit["lines"]
        lines = file.read_text(encoding="utf-8").splitlines() if file.exists() else []
        lines[first - 1 : last] = edit["text"].splitlines()
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("\n".join(lines) + "\n", encoding="utf-8")
    for edit in edits:
        for old, new in edit.get("rename", ()):
            text = (root / edit["file"]).read_text(encoding="utf-8")
            (root / edit["file"]).write_text(re.sub(rf"\b{re.escape(old)}\b", new, text), encoding="utf-8")


def restore(root: Path) -> None:
    for command in (["reset", "--hard"], ["clean", "-fd"]):
        subprocess.run(["git", *command, "--quiet"], cwd=root, check=True)


def outcome_of(report: dict[str, Any]) -> str:
    levels = {finding["level"] for finding in report["findings"] if finding["status"] == "new"}
    return (
        "warned"
        if levels - {"note"}
        else "noted"
        if levels
        else "undecided"
        if report["undecided"]
        else "quiet"
    )


class Scorer:
    def __init__(self, args: argparse.Namespace) -> None:
        self.outcomes: dict[str, Counter[str]] = {"leak": Counter(), "ok": Counter()}
        self.programs: Counter[bool] = Counter()
        self._args = args

    def score(self, file: Path, root: Path) -> None:
        case = json.loads(file.read_text(encoding="utf-8"))
        apply(case["edits"], root)
        arguments = [str(root), "--base", "HEAD", "--no-cache", *case["flags"]]
        try:
            report = json_report(*arguments, "--reproduce", self._args.reproduce)
        except ScanFailed:
            report = None
        outcome = outcome_of(report) if report else "failed"
        self.outcomes[file.suffixes[-2][1:]][outcome] += 1
        print(f"{outcome:10}{file.parent.name}/{file.stem}", flush=True)
        for finding in report["findings"] if report and self._args.programs else ():
            if finding["reproduction"]:
                found = valgrind.verdict(
                    finding["reproduction"]["program"], root, case["flags"], root.parent / "target"
                )
                self.programs[valgrind.confirms(finding["rule"], found)] += 1
                print(
                    f"          {finding['status']} {finding['rule']} in {finding['function']}: {found}",
                    flush=True,
                )
        restore(root)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.score_changes", description=__doc__)
    parser.add_argument("folder", type=Path, help="such as benchmarks/changes/tuned")
    parser.add_argument("--only", default="", help="cases whose NAME@VERSION/CASE starts with this")
    parser.add_argument("--reproduce", default="auto", help="as for `rcanary scan`")
    parser.add_argument("--programs", action="store_true", help="run each finding's program under valgrind")
    args = parser.parse_args()
    files = [
        f for f in sorted(args.folder.glob("*/*.json")) if f"{f.parent.name}/{f.stem}".startswith(args.only)
    ]
    scorer = Scorer(args)
    for release, cases in groupby(files, key=lambda file: file.parent.name):
        with tempfile.TemporaryDirectory() as folder:
            root = Path(folder, "crate")
            published.unpack(release, root)
            published.commit(root)
            for file in cases:
                scorer.score(file, root)
    for kind, label in (("leak", "leaks"), ("ok", "correct changes")):
        counts = scorer.outcomes[kind]
        print(f"of {counts.total()} {label}:", ", ".join(f"{n} {name}" for name, n in sorted(counts.items())))
    if args.programs:
        print(f"of {scorer.programs.total()} programs, valgrind confirms {scorer.programs[True]}")
    failed = any(counts["failed"] for counts in scorer.outcomes.values())
    return 1 if not files or failed or scorer.outcomes["ok"]["warned"] or scorer.programs[False] else 0


if __name__ == "__main__":
    sys.exit(main())
