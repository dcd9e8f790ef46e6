"""Score `rcanary scan` on published crates from which one free has been taken.

Each statement of a crate's library that only frees is changed in turn:

  deleted   it is deleted, and the change is scanned with --base
  skipped   it runs only when an opaque condition holds, and the change is scanned with --base
  absent    it is deleted, and the crate is scanned whole, as if it had never been written
  moved     it moves into a closure that is called at once; this is correct, and must stay quiet

A mutant is caught if it gets a new warning or error, and noted if it gets only a new note. Those that do
not compile, or that the chosen features leave out, are not counted.
"""

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks import lists, published
from benchmarks.mutants import CHANGES, evenly_spaced, mutants
from benchmarks.scanner import DoesNotCompile, Report, ScanFailed, report_of


class Subject:
    """A committed crate, whose working tree takes one mutant after another."""

    def __init__(self, root: Path, flags: list[str], change: str) -> None:
        self._root = root
        self._flags = flags
        self._known = set(self._scan_whole().new) if change == "absent" else None

    def outcome(self) -> str:
        try:
            if self._known is None:
                change = self._scan_change()
                return _loudest(change, ()) if change.saw_the_change else "invalid"
            result = _loudest(self._scan_whole(), self._known)
            # Only a quiet mutant can be one that the features leave out.
            return result if result != "quiet" or self._scan_change().saw_the_change else "invalid"
        except DoesNotCompile:
            return "invalid"
        except ScanFailed:
            return "failed"

    def _scan_change(self) -> Report:
        return report_of(str(self._root), "--base", "HEAD", *self._flags, cache=self._root.parent / "cache")

    def _scan_whole(self) -> Report:
        with self._without_history():
            return report_of(str(self._root), *self._flags, cache=self._root.parent / "cache")

    @contextmanager
    def _without_history(self) -> Iterator[None]:
        history = (self._root / ".git").rename(self._root.parent / "history")
        try:
            yield
        finally:
            history.rename(self._root / ".git")


def _loudest(report: Report, known: Collection[str]) -> str:
    levels = {finding.level for fingerprint, finding in report.new.items() if fingerprint not in known}
    return "caught" if levels - {"note"} else "noted" if levels else "quiet"


def score(root: Path, crate: lists.Listed, args: argparse.Namespace) -> Iterator[str]:
    subject = Subject(root, crate.flags, args.change)
    for mutant in evenly_spaced(list(mutants(root, args.change, foreign=args.foreign)), args.most):
        original = mutant.path.read_bytes()
        mutant.path.write_bytes(mutant.text.encode())
        result = subject.outcome()
        mutant.path.write_bytes(original)
        place = f"{mutant.path.relative_to(root)}:{mutant.line}"
        print(f"{result:8}{crate.release} {place}  {mutant.free[:70]}", flush=True)
        yield result


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.score_mutants",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    lists.add_arguments(parser)
    parser.add_argument("--change", choices=CHANGES, default="deleted")
    parser.add_argument("--foreign", action="store_true", help="change the calls of C destructors")
    parser.add_argument("--most", type=int, default=8, help="mutants a crate, evenly spaced")
    parser.add_argument("--min-reported", type=float, default=0.0, help="share that must be caught or noted")
    parser.add_argument("--min-caught", type=float, default=0.0, help="share that must be caught")
    parser.add_argument("--max-caught", type=float, default=1.0, help="share that may be caught")
    args = parser.parse_args()
    count: Counter[str] = Counter()
    for crate in lists.crates(args):
        with tempfile.TemporaryDirectory() as folder:
            root = Path(folder, "crate")
            try:
                published.unpack(crate.release, root)
                published.commit(root)
                count.update(score(root, crate, args))
            except (published.Unavailable, ScanFailed) as failure:
                print(f"failed  {crate.release}: {str(failure)[-240:]!r}", flush=True)
                count["failed"] += 1
    total, caught, noted = count.total() - count["invalid"], count["caught"], count["noted"]
    print(
        f"of {total} {args.change} frees: {caught} caught, {noted} noted, {count['quiet']} quiet, "
        f"{count['failed']} scans failed"
    )
    is_within = args.min_caught * total <= caught <= args.max_caught * total
    is_enough = caught + noted >= args.min_reported * total
    return 0 if total and is_within and is_enough and not count["failed"] else 1


if __name__ == "__main__":
    sys.exit(main())
