"""Score `rcanary scan` on a folder of single-file programs with known verdicts."""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

from benchmarks.corpus import CORPUS, describe, judge, load_cases, reported, scan_cases
from benchmarks.scanner import ScanFailed


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.score_corpus", description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=CORPUS)
    parser.add_argument("--only", nargs="+", default=["*"], metavar="GLOB", help="globs on case names")
    parser.add_argument("--min-recall", type=float, default=0.0)
    parser.add_argument("--max-false", type=float, default=1.0, help="share of correct programs flagged")
    args = parser.parse_args()
    cases = list(dict.fromkeys(case for only in args.only for case in load_cases(args.folder, only)))
    if not cases:
        parser.error(f"no case in {args.folder} matches {' '.join(args.only)}")
    start = time.monotonic()
    try:
        found = scan_cases(cases)
    except ScanFailed as failure:
        sys.exit(str(failure))

    wanted = Counter(mark.rule for case in cases for mark in case.marks)
    hit = wanted.copy()
    flagged = strays = same_rule = 0
    for case in cases:
        reports = reported(found[case.name])
        missed, unexpected = judge(case, found[case.name])
        same_rule += sum(mark in reports for mark in case.marks)
        for line, rule in missed:
            hit[rule] -= 1
            print(f"missed  {case.name}:{line} {rule}; reported {describe(reports)}")
        if unexpected:
            print(f"{'stray' if case.marks else 'false'}   {case.name}: {describe(unexpected)}")
            strays += bool(case.marks)
            flagged += not case.marks

    correct = sum(not case.marks for case in cases)
    print(", ".join(f"{rule} {hit[rule]}/{count}" for rule, count in sorted(wanted.items())))
    print(
        f"found {hit.total()}/{wanted.total()} leaks ({same_rule} under the marked rule); "
        f"flagged {flagged}/{correct} correct programs; {strays} leaking programs with stray reports; "
        f"{time.monotonic() - start:.0f} s"
    )
    enough = hit.total() >= args.min_recall * wanted.total()
    return 0 if enough and flagged <= args.max_false * correct else 1


if __name__ == "__main__":
    sys.exit(main())
