"""Time what runs add to the scan of a pull request, with its dependencies built, beside `cargo build`."""

import argparse
import json
import re
import statistics
import subprocess
import tempfile
import time
from itertools import groupby
from pathlib import Path

from benchmarks import published
from benchmarks.scanner import command
from benchmarks.score_changes import apply, restore


def run_phase(root: Path, flags: list[str]) -> float:
    words = [
        *command(),
        "scan",
        str(root),
        "--base=HEAD",
        "--no-cache",
        "--repairs=never",
        "--timings",
        *flags,
    ]
    done = subprocess.run(words, capture_output=True, encoding="utf-8", check=False)
    if done.returncode not in (0, 1):
        raise SystemExit(done.stderr)
    return sum(map(float, re.findall(r"^timings:.* run=([\d.]+)", done.stderr, re.MULTILINE)))


def cargo_build(root: Path, flags: list[str]) -> float:
    started = time.perf_counter()
    words = [
        "cargo",
        "build",
        "--quiet",
        "--config=build.incremental=false",
        f"--target-dir={root.parent}/target",
    ]
    subprocess.run([*words, *flags], cwd=root, capture_output=True, check=True)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed.runs", description=__doc__)
    parser.add_argument("folder", type=Path, help="such as benchmarks/changes/tuned")
    parser.add_argument(
        "--cargo-build", action="store_true", help="also time that, cold and after the change"
    )
    args = parser.parse_args()
    added = []
    for release, files in groupby(sorted(args.folder.glob("*/*.json")), key=lambda file: file.parent.name):
        with tempfile.TemporaryDirectory() as folder:
            published.unpack(release, root := Path(folder, "crate"))
            published.commit(root)
            for number, file in enumerate(files):
                case = json.loads(file.read_text(encoding="utf-8"))
                if args.cargo_build and number == 0:
                    print(f"{cargo_build(root, case['flags']):5.1f} s  cold `cargo build` of {release}")
                apply(case["edits"], root)
                if number == 0 and (root / "Cargo.lock").read_text().count("[[package]]") > 1:
                    run_phase(root, case["flags"])  # Builds the dependencies.
                if args.cargo_build:
                    print(f"{cargo_build(root, case['flags']):5.1f} s  `cargo build` after the change")
                added.append(run_phase(root, case["flags"]))
                print(f"{added[-1]:5.1f} s  {release}/{file.stem}", flush=True)
                restore(root)
    print(f"runs add {statistics.median(added):.1f} s at the median, and at most {max(added):.1f} s")


if __name__ == "__main__":
    main()
