"""Compare `rcanary scan` with the true verdicts of generated programs."""

import argparse
import sys
import time

from benchmarks.generator.compare import Comparison, compare, score
from benchmarks.generator.oracle import BadProgram, leaked_values
from benchmarks.generator.program import generate
from benchmarks.scanner import ScanFailed

COMMAND = "python -m benchmarks.generator"
BATCH = 500


def show(seed: int) -> None:
    """Print a program as a library that compiles alone, with its true verdict last to keep line numbers."""
    program = generate(seed)
    (leaked,) = leaked_values([program])
    print(f"{program.text}// Values lost on some input: {', '.join(map(str, sorted(leaked))) or 'none'}")


def measure(seeds: range, min_recall: float) -> bool:
    start = time.monotonic()
    comparisons: list[Comparison] = []
    for first in range(0, len(seeds), BATCH):
        for comparison in compare([generate(seed) for seed in seeds[first : first + BATCH]]):
            comparisons.append(comparison)
            for line in comparison.disagreements():
                print(line, flush=True)
    total = score(comparisons)
    if total.false_alarms or total.found < total.leaks:
        print(f"print a program with: {COMMAND} --show NUMBER")
    print(
        f"{len(seeds)} programs, {total.leaking_programs} leaking; found {total.found}/{total.leaks} leaks; "
        f"{total.false_alarms} false alarms at warning or above; {time.monotonic() - start:.0f} s"
    )
    return not total.false_alarms and total.found >= min_recall * total.leaks


def main() -> int:
    parser = argparse.ArgumentParser(prog=COMMAND, description=__doc__)
    parser.add_argument("--count", type=int, default=2000, help="how many programs (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="the number of the first (default: %(default)s)")
    parser.add_argument("--min-recall", type=float, default=0.95, help="default: %(default)s")
    parser.add_argument("--show", type=int, metavar="NUMBER", help="print one program and its true verdict")
    args = parser.parse_args()
    if args.count < 1 or args.seed < 0 or (args.show or 0) < 0:
        parser.error("the count must be positive, and programs are numbered from 0")
    try:
        if args.show is not None:
            show(args.show)
            return 0
        return 0 if measure(range(args.seed, args.seed + args.count), args.min_recall) else 1
    except (BadProgram, ScanFailed) as failure:
        sys.exit(str(failure))


if __name__ == "__main__":
    sys.exit(main())
