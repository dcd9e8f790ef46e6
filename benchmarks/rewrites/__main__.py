"""Check that rewriting generated programs and corpus cases changes no finding."""

import argparse
import sys

from benchmarks.corpus import load_cases
from benchmarks.generator.program import generate
from benchmarks.rewrites.compare import compare
from benchmarks.rewrites.transforms import REWRITES
from benchmarks.scanner import ScanFailed, scan_binaries, scan_modules

COMMAND = "python -m benchmarks.rewrites"


def show(parser: argparse.ArgumentParser, program: str, rewrite: str) -> None:
    cases = {case.name: case.text for case in load_cases()}
    if not (program.isdecimal() or program in cases) or rewrite not in REWRITES:
        parser.error(
            f"--show takes a program's number or a case's file name, then one of {', '.join(REWRITES)}"
        )
    print(REWRITES[rewrite](cases.get(program) or generate(int(program)).text).text, end="")


def main() -> int:
    parser = argparse.ArgumentParser(prog=COMMAND, description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="generated programs (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="the number of the first (default: %(default)s)")
    parser.add_argument(
        "--only", nargs="*", default=["*"], metavar="GLOB", help="corpus cases; none if empty"
    )
    parser.add_argument("--show", nargs=2, metavar=("PROGRAM", "REWRITE"), help="print one rewritten program")
    args = parser.parse_args()
    if args.show:
        show(parser, *args.show)
        return 0

    generated = {str(seed): generate(seed).untagged for seed in range(args.seed, args.seed + args.count)}
    cases = {case.name: case.unmarked for only in args.only for case in load_cases(only=only)}
    if not generated and not cases:
        parser.error("nothing to rewrite: --count is 0 and no case matches --only")
    batches = [(generated, scan_modules), (cases, scan_binaries)]
    try:
        outcomes = [outcome for programs, scan in batches if programs for outcome in compare(programs, scan)]
    except ScanFailed as failure:
        sys.exit(str(failure))
    changed = [outcome for outcome in outcomes if outcome.changed]
    for outcome in changed:
        print(f"changed {outcome}")
    if changed:
        print(f"print a rewritten program with: {COMMAND} --show PROGRAM REWRITE")
    print(f"{len(changed)} of {len(outcomes)} rewrites changed a finding")
    return 1 if changed else 0


if __name__ == "__main__":
    sys.exit(main())
