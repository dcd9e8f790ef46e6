"""Check the verdict in each corpus file's name against a run under valgrind."""

import argparse
import functools
import hashlib
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.corpus import ANSWERS, CORPUS, read_marks

LOST = ("definitely lost", "indirectly lost", "possibly lost")
REACHABLE = "still reachable"
C_LIBRARY = CORPUS / "things.c"
LINKS_LIBRARY = b'#[link(name = "things")]'
RUSTC = ["rustc", "--edition=2021", "--crate-name=case", "-Copt-level=0", "-Awarnings"]
VALGRIND = [
    "valgrind",
    "--leak-check=full",
    "--show-leak-kinds=all",
    "--errors-for-leak-kinds=none",
    "--read-inline-info=no",
    "--vgdb=no",
]


class Disagreement(Exception):
    """The file does not behave as its name and marks say."""


def run(command: list[str]) -> str:
    """Return the stderr of a command that must exit 0."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=120)
    except subprocess.TimeoutExpired:
        raise Disagreement(f"{command[0]} timed out") from None
    if done.returncode != 0:
        detail = done.stderr.partition("\n")[0] if command[0] != "valgrind" else "program failed"
        raise Disagreement(f"exit status {done.returncode}: {detail}")
    return done.stderr


def compiled(source: Path, cache: Path) -> Path:
    library = C_LIBRARY.read_bytes() if LINKS_LIBRARY in source.read_bytes() else b""
    binary = cache / hashlib.sha256(compiler_identity() + library + source.read_bytes()).hexdigest()
    if not binary.exists():
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            if library:
                run(["cc", "-c", "-fPIC", str(C_LIBRARY), "-o", f"{scratch}/things.o"])
                run(["ar", "rcs", f"{scratch}/libthings.a", f"{scratch}/things.o"])
            run([*RUSTC, str(source), "-L", scratch, "-o", f"{scratch}/case"])
            Path(scratch, "case").replace(binary)
    return binary


def measure(source: Path, cache: Path) -> dict[str, int]:
    """Return the bytes of each leak kind at exit, refusing runs with memory errors."""
    log = run([*VALGRIND, str(compiled(source, cache))])
    if "ERROR SUMMARY: 0 errors" not in log:
        raise Disagreement("memory errors")
    found = dict(re.findall(r"(\w+ (?:lost|reachable)): ([\d,]+) bytes", log))
    return {kind: int(found.get(kind, "0").replace(",", "")) for kind in (*LOST, REACHABLE)}


@functools.cache
def compiler_identity() -> bytes:
    return subprocess.check_output(["rustc", "--version"]) + " ".join(RUSTC).encode()


def twin_of(source: Path) -> Path:
    return source.with_name(source.name.removesuffix(".leak.rs") + ".ok.rs")


def check_form(source: Path) -> set[str]:
    """Return the marked rules, or raise Disagreement unless the name, the marks and the twin agree."""
    text = source.read_text(encoding="utf-8")
    if re.search(r"^\s*//~", text, re.MULTILINE):
        raise Disagreement("a mark does not trail any code")
    rules = {mark.rule for mark in read_marks(text)}
    if source.name.endswith(".ok.rs"):
        if "//~" in text:
            raise Disagreement("an ok file carries a mark")
    elif not source.name.endswith(".leak.rs"):
        raise Disagreement("name ends in neither .ok.rs nor .leak.rs")
    elif not rules or not rules <= ANSWERS.keys():
        raise Disagreement(f"missing or unknown marks: {sorted(rules)}")
    elif not twin_of(source).exists():
        raise Disagreement("no ok twin")
    return rules


def check(source: Path, cache: Path) -> None:
    """Raise Disagreement unless execution confirms the file's verdict."""
    rules = check_form(source)
    heap = measure(source, cache)
    if rules - {"static-leak"}:
        if heap["definitely lost"] == 0:
            raise Disagreement(f"nothing definitely lost: {heap}")
    elif any(heap[kind] for kind in LOST):
        raise Disagreement(f"bytes lost: {heap}")
    if "static-leak" in rules and heap[REACHABLE] <= measure(twin_of(source), cache)[REACHABLE]:
        raise Disagreement("no more still-reachable bytes than its twin")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.check_corpus", description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=CORPUS)
    parser.add_argument("--only", nargs="+", default=["*"], metavar="GLOB", help="globs on case names")
    parser.add_argument("--cache", type=Path, help="keep binaries here; rebuild only changed files")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    sources = sorted({source for only in args.only for source in args.folder.glob(f"{only}.rs")})
    if not sources:
        parser.error(f"no case in {args.folder} matches {' '.join(args.only)}")

    failed = 0
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(args.jobs) as pool:
        cache = (args.cache or Path(scratch)).resolve()
        cache.mkdir(parents=True, exist_ok=True)
        for source, job in [(source, pool.submit(check, source, cache)) for source in sources]:
            try:
                job.result()
            except Disagreement as reason:
                failed += 1
                print(f"{source.name}: {reason}", flush=True)
    print(f"{len(sources) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
