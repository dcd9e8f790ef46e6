"""Score `rcanary fix` on a folder of single-file programs, by running what it writes under valgrind."""

import argparse
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Literal

from benchmarks.check_corpus import VALGRIND, Disagreement, compiled
from benchmarks.corpus import CORPUS, Case, load_cases
from benchmarks.scanner import ScanFailed, command

Result = Literal["repaired", "incomplete", "unchanged", "harmful", "correct"]


def write_package(root: Path, cases: Sequence[Case]) -> list[Path]:
    """The programs become the binaries of one package, under neutral names and without their marks."""
    (root / "src/bin").mkdir(parents=True)
    (root / "Cargo.toml").write_text('[package]\nname = "cases"\nversion = "0.1.0"\nedition = "2021"\n')
    files = [root / f"src/bin/c{number:03}.rs" for number in range(len(cases))]
    for case, file in zip(cases, files, strict=True):
        file.write_text(case.unmarked, encoding="utf-8")
    return files


def fix_cases(cases: Sequence[Case], *flags: str) -> tuple[list[str], str]:
    """What the programs become, and what `fix` says meanwhile."""
    with tempfile.TemporaryDirectory() as scratch:
        files = write_package(Path(scratch), cases)
        done = subprocess.run([*command(), "fix", scratch, *flags], capture_output=True, encoding="utf-8")
        if done.returncode not in (0, 1):
            raise ScanFailed(f"{done.stderr[-2000:]}\n`fix` ended with status {done.returncode}")
        return [file.read_text(encoding="utf-8") for file in files], done.stderr


def judge_repair(case: Case, text: str, cache: Path) -> Result:
    """Harm is any change to a program that loses nothing, a failure, a memory error, or lost output."""
    leaks = any(mark.rule != "static-leak" for mark in case.marks)
    if text == case.unmarked:
        return "unchanged" if leaks else "correct"
    report = _harmless_run(case.unmarked, text, cache) if leaks else None
    if report is None:
        return "harmful"
    return "incomplete" if re.search(r"definitely lost: [1-9]", report) else "repaired"


def does_harm(old: str, new: str, cache: Path) -> bool:
    return _harmless_run(old, new, cache) is None


def _harmless_run(old: str, new: str, cache: Path) -> str | None:
    """Valgrind's report on the new program, unless that fails, has a memory error or loses output."""
    try:
        before, after = _run(old, cache, []), _run(new, cache, VALGRIND)
    except (Disagreement, subprocess.TimeoutExpired):
        return None
    lost_output = Counter(before.stdout.splitlines()) - Counter(after.stdout.splitlines())
    return (
        None
        if after.returncode or lost_output or "ERROR SUMMARY: 0 errors" not in after.stderr
        else after.stderr
    )


def _run(text: str, cache: Path, under: list[str]) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "case.rs")
        source.write_text(text, encoding="utf-8")
        binary = compiled(source, cache)
    return subprocess.run([*under, binary], capture_output=True, text=True, errors="replace", timeout=120)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.score_repairs", description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=CORPUS)
    parser.add_argument("--only", nargs="+", default=["*"], metavar="GLOB", help="globs on case names")
    parser.add_argument("--min-repaired", type=float, default=0.0, help="share of the leaking programs")
    parser.add_argument("--cache", type=Path, help="keep binaries here; rebuild only changed files")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    cases = list(dict.fromkeys(case for only in args.only for case in load_cases(args.folder, only)))
    if not cases:
        parser.error(f"no case in {args.folder} matches {' '.join(args.only)}")
    try:
        texts, _ = fix_cases(cases, f"--jobs={args.jobs}")
    except ScanFailed as failure:
        sys.exit(str(failure))

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(args.jobs) as pool:
        cache = (args.cache or Path(scratch)).resolve()
        cache.mkdir(parents=True, exist_ok=True)
        results = list(pool.map(judge_repair, cases, texts, [cache] * len(cases)))
    for case, result in zip(cases, results, strict=True):
        if result not in ("repaired", "correct"):
            print(f"{result:11}{case.name}")
    count = Counter(results)
    leaking = count["repaired"] + count["incomplete"] + count["unchanged"]
    print(
        f"repaired {count['repaired']}/{leaking} leaking programs; "
        f"{count['incomplete']} incomplete; {count['harmful']} harmful"
    )
    return 0 if count["repaired"] >= args.min_repaired * leaking and not count["harmful"] else 1


if __name__ == "__main__":
    sys.exit(main())
