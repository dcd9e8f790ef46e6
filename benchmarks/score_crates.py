"""Score `rcanary scan --crate` on published crates.

A .tsv lists known leaks: each must be reported within two lines of one of its sites, and no longer in
that function of the fixed release. A .txt lists crates believed correct: every warning or error on them
is printed for review.
"""

import argparse
import csv
import shlex
import sys
from pathlib import Path

from benchmarks.scanner import Finding, ScanFailed, scan

SITE_TOLERANCE = 2


def scan_crate(crate: str, arguments: str) -> list[Finding] | None:
    try:
        return scan("--crate", crate, *shlex.split(arguments))
    except ScanFailed as failure:
        print(f"failed  {crate}: {str(failure)[-240:]!r}")
        return None


def at_site(finding: Finding, sites: str) -> bool:
    wanted = [site.rsplit(":", 1) for site in sites.split()]
    return any(
        place.path == path and abs(place.line - int(line)) <= SITE_TOLERANCE
        for place in (finding.source, *finding.related)
        for path, line in wanted
    )


def score_leaks(rows: list[dict[str, str]], least: int) -> bool:
    reported = cleared = failed = 0
    for row in rows:
        crate, level = f"{row['crate']}@{row['leaky']}", row["least_level"]
        before = scan_crate(crate, row["arguments"])
        failed += before is None
        hits = [f for f in before or [] if f.reaches(level) and at_site(f, row["sites"])]
        if not hits:
            print(f"missed  {crate} {row['sites']}")
            continue
        reported += 1
        after = scan_crate(f"{row['crate']}@{row['fixed']}", row["arguments"]) if row["fixed"] else []
        same = {(f.rule, f.function) for f in hits}
        if after is None or any(f.reaches(level) and (f.rule, f.function) in same for f in after):
            print(f"stays   {crate}: not shown gone in {row['fixed']}")
        else:
            cleared += 1
            print(f"found   {crate} {hits[0].rule}")
    staying = reported - cleared
    print(f"found {cleared}/{len(rows)} leaks; {staying} more stay after their fix; {failed} scans failed")
    return cleared >= least


def score_clean(lines: list[str], most: int) -> bool:
    loud = notes = failed = 0
    for line in lines:
        crate, _, arguments = line.partition(" ")
        findings = scan_crate(crate, arguments)
        failed += findings is None
        for found in findings or []:
            if found.reaches("warning"):
                loud += 1
                where = f"{found.source.path}:{found.source.line}"
                print(f"review  {crate} {where} {found.rule} in {found.function}")
            else:
                notes += 1
    print(f"{loud} warnings or errors and {notes} notes on {len(lines)} crates; {failed} scans failed")
    return loud <= most and not failed


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.score_crates", description=__doc__)
    parser.add_argument("list", type=Path)
    parser.add_argument("--only", default="", help="crates whose name starts with this")
    parser.add_argument("--min-found", type=int, default=0)
    parser.add_argument("--max-warnings", type=int, default=sys.maxsize)
    args = parser.parse_args()
    if not args.list.is_file():
        parser.error(f"{args.list} is not a file; the lists are in benchmarks/crates")
    lines = [line for line in args.list.read_text(encoding="utf-8").splitlines() if line.strip()]
    if args.list.suffix == ".tsv":
        rows = [row for row in csv.DictReader(lines, delimiter="\t") if row["crate"].startswith(args.only)]
        return 0 if score_leaks(rows, args.min_found) else 1
    return 0 if score_clean([line for line in lines if line.startswith(args.only)], args.max_warnings) else 1


if __name__ == "__main__":
    sys.exit(main())
