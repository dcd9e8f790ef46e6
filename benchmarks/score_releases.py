"""Score `rcanary scan --base` on real changes: one published release of a crate against another.

A .txt lists runs of releases. Each step is believed to add no leak, so every new warning or error is
printed for review. A .tsv lists fixed leaks. Each fix is reverted, with the fixed release as the base and
the leaking one as the head, and must get a new finding in the file of one of its sites.
"""

import argparse
import shlex
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

from benchmarks import lists, published
from benchmarks.scanner import DoesNotCompile, Finding, ScanFailed, report_of


def new_findings(name: str, base: str, head: str, flags: list[str]) -> list[Finding] | str:
    """Or why there are none to score: "invalid" if a release no longer builds, else "failed"."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder, "crate")
        try:
            published.unpack(f"{name}@{base}", root)
            published.commit(root)
            published.unpack(f"{name}@{head}", root)
            published.stage(root)
            report = report_of(
                str(root), "--base", "HEAD", "--reproduce=auto", *flags, cache=Path(folder, "cache")
            )
        except (published.Unavailable, DoesNotCompile):
            return "invalid"
        except ScanFailed:
            return "failed"
    return list(report.new.values())


def _print(result: str, step: str, findings: Iterable[Finding]) -> None:
    places = (f"\n          {f.source.path}:{f.source.line} {f.rule} in {f.function}" for f in findings)
    print(f"{result:8}{step}", *places, sep="", flush=True)


def score_history(crates: list[lists.Listed], most: int) -> bool:
    count: Counter[str] = Counter()
    for name, versions, flags in crates:
        for base, head in pairwise(versions):
            found = new_findings(name, base, head, flags)
            loud = [] if isinstance(found, str) else [f for f in found if f.reaches("warning")]
            result = found if isinstance(found, str) else "review" if loud else "quiet"
            count[result] += 1
            _print(result, f"{name} {base} -> {head}", loud)
    total, failed = count.total() - count["invalid"], count["failed"]
    print(f"of {total} releases: {count['review']} with a new warning or error, {failed} scans failed")
    return total > 0 and count["review"] <= most and not failed


def in_file_of(finding: Finding, sites: str) -> bool:
    files = {site.rpartition(":")[0] for site in sites.split()}
    return any(place.path in files for place in (finding.source, *finding.related))


def score_reverts(rows: list[dict[str, str]], least: float) -> bool:
    count: Counter[str] = Counter()
    for row in rows:
        found = new_findings(row["crate"], row["fixed"], row["leaky"], shlex.split(row["arguments"]))
        findings = [] if isinstance(found, str) else found
        hits = [f for f in findings if f.reaches(row["least_level"]) and in_file_of(f, row["sites"])]
        result = found if isinstance(found, str) else "caught" if hits else "missed"
        count[result] += 1
        _print(result, f"{row['crate']} {row['fixed']} -> {row['leaky']}", hits[:3])
    total, caught, failed = count.total() - count["invalid"], count["caught"], count["failed"]
    print(f"of {total} reverted fixes: {caught} caught, {count['missed']} missed, {failed} scans failed")
    return total > 0 and caught >= least * total and not failed


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.score_releases", description=__doc__)
    lists.add_arguments(parser)
    parser.add_argument("--min-caught", type=float, default=0.0, help="share of the reverted fixes")
    parser.add_argument("--max-loud", type=int, default=sys.maxsize, help="releases with a warning or error")
    args = parser.parse_args()
    if args.list.suffix == ".tsv":
        return 0 if score_reverts([row for row in lists.leaks(args) if row["fixed"]], args.min_caught) else 1
    return 0 if score_history(lists.crates(args), args.max_loud) else 1


if __name__ == "__main__":
    sys.exit(main())
