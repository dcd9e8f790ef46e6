"""Score `rcanary scan --crate` on published crates.

A .tsv lists known leaks: each must be reported within two lines of one of its sites, and no longer in
that function of the fixed release. A .txt lists crates believed correct: every warning or error on them
is printed for review.
"""

import argparse
import shlex
import sys

from benchmarks import lists
from benchmarks.scanner import Finding, ScanFailed, report_of, scan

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


def score_clean(crates: list[lists.Listed], most: int) -> bool:
    loud = notes = unknown = failed = 0
    for crate in crates:
        try:
            report = report_of("--crate", crate.release, *crate.flags)
        except ScanFailed as failure:
            print(f"failed  {crate.release}: {str(failure)[-240:]!r}")
            failed += 1
            continue
        unknown += report.unknown
        for found in report.new.values():
            if found.reaches("warning"):
                loud += 1
                where = f"{found.source.path}:{found.source.line}"
                print(f"review  {crate.release} {where} {found.rule} in {found.function}")
            else:
                notes += 1
    print(
        f"{loud} warnings or errors, {notes} notes and {unknown} values of unknown fate "
        f"on {len(crates)} crates; {failed} scans failed"
    )
    return loud <= most and not failed


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.score_crates", description=__doc__)
    lists.add_arguments(parser)
    parser.add_argument("--min-found", type=int, default=0)
    parser.add_argument("--max-warnings", type=int, default=sys.maxsize)
    args = parser.parse_args()
    if args.list.suffix == ".tsv":
        return 0 if score_leaks(lists.leaks(args), args.min_found) else 1
    return 0 if score_clean(lists.crates(args), args.max_warnings) else 1


if __name__ == "__main__":
    sys.exit(main())
