"""Score how often a full scan of a published crate is right when it warns.

The .tsv beside the list has a verdict for each known site: `run` is a leak that valgrind shows, `read` one
by the source, `intended` one that the crate documents, and `false` none. A warning at another site is
`unread`, and a leak that no longer gets one is `lost`.
"""

import argparse
import csv
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks import lists, valgrind
from benchmarks.scanner import ScanFailed, json_report
from rcanary_ci.cargo.published import open_crate


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.score_warnings", description=__doc__)
    lists.add_arguments(parser)
    parser.add_argument("--reproduce", default="always", help="as for `rcanary scan`")
    parser.add_argument("--programs", action="store_true", help="run each finding's program under valgrind")
    args = parser.parse_args()
    rows = csv.DictReader(
        args.list.with_suffix(".tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t"
    )
    verdicts = {(row["crate"], row["site"]): row["verdict"] for row in rows}
    count: Counter[str] = Counter()

    def record(outcome: str, what: str) -> None:
        count[outcome] += 1
        print(f"{outcome:10}{what}", flush=True)

    for crate in lists.crates(args):
        release = crate.release
        try:
            findings = json_report("--crate", release, *crate.flags, "--reproduce", args.reproduce)[
                "findings"
            ]
        except ScanFailed:
            record("failed", release)
            continue
        leaks = {
            site for (name, site), each in verdicts.items() if name == release and each in ("run", "read")
        }
        for finding in (each for each in findings if each["level"] != "note"):
            site = "{path}:{line}".format(**finding["source"]["span"])
            record(
                verdicts.get((release, site), "unread"),
                f"{release} {site} {finding['rule']} {finding['evidence']}",
            )
            leaks.discard(site)
        for site in sorted(leaks):
            record("lost", f"{release} {site}")
        if args.programs and (shown := [each for each in findings if each["reproduction"]]):
            with tempfile.TemporaryDirectory() as folder:
                root = open_crate(release).root
                for finding in shown:
                    found = valgrind.verdict(
                        finding["reproduction"]["program"], root, crate.flags, Path(folder, "target")
                    )
                    outcome = "confirmed" if valgrind.confirms(finding["rule"], found) else "refuted"
                    record(outcome, f"the program for {finding['function']}: {found}")
    print(", ".join(f"{number} {outcome}" for outcome, number in sorted(count.items())))
    return 1 if count["failed"] or count["refuted"] else 0


if __name__ == "__main__":
    sys.exit(main())
