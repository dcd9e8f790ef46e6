"""Time `rcanary scan` beside `cargo check` and `cargo clippy`, and print the figures as Markdown."""

import argparse
import os
import platform
import re
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.speed import subjects, tables
from benchmarks.speed.cases import (
    peak_megabytes,
    time_full_scans,
    time_pull_requests,
    time_repairs,
    time_size,
)
from benchmarks.speed.timing import Bench

_DOCUMENT = Path(__file__).resolve().parents[2] / "docs" / "performance.md"
_FIGURES = re.compile(r"(?<=<!-- figures -->\n).*(?=<!-- end of figures -->)", re.DOTALL)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument(
        "--runs", type=int, default=3, choices=range(1, 10), help="of which the median counts"
    )
    parser.add_argument("--update-docs", action="store_true", help="replace those in docs/performance.md")
    parser.add_argument(
        "--against", type=Path, metavar="CHECKOUT", help="compare with another version of rcanary"
    )
    arguments = parser.parse_args()
    started, busy = time.monotonic(), _others_seconds()
    with tempfile.TemporaryDirectory() as folder:
        measured = _measure(Path(folder), arguments.runs, arguments.against)
    other_cores = max(0, _others_seconds() - busy) / (time.monotonic() - started)
    figures = "\n\n".join([_describe_machine(arguments.runs, other_cores), *measured]) + "\n"
    print(figures, end="")
    if arguments.update_docs:
        document = _DOCUMENT.read_text(encoding="utf-8")
        _DOCUMENT.write_text(_FIGURES.sub(lambda _: figures, document), encoding="utf-8")


def _measure(folder: Path, runs: int, against: Path | None) -> list[str]:
    bench, other = Bench(folder), Bench(folder / "other", against.resolve()) if against else None
    projects = [
        subjects.published("smallvec@1.15.1", folder),
        subjects.published("hashbrown@0.16.1", folder),
        subjects.published("tokio@1.48.0", folder, "--features=full"),
        subjects.workspace(folder),
    ]
    tiny = subjects.many_functions(2, folder)
    for each in filter(None, [bench, other]):
        each.scan(tiny)  # Compiles our byte code, as an installation would.
    full_scans = [time_full_scans(bench, project, runs, other) for project in projects]
    small, _, tokio, workspace = full_scans
    rows = [tables.cold_scan(tokio, 1.35), tables.cold_scan(workspace, 3.2), tables.small_scan(small)]
    if against:
        version = subprocess.check_output(
            ["git", "rev-parse", "--short", "HEAD"], cwd=against, text=True
        ).strip()
        rows += [tables.other_version(workspace, version, 0.5), tables.other_version(tokio, version, None)]
    rows += [tables.own_time(tokio), tables.memory(tokio.subject.name, peak_megabytes(bench, tokio.subject))]
    rows += [tables.repeated_scan(tokio), tables.repeated_scan(workspace)]
    rows += [tables.edited_scan(tokio), tables.edited_scan(workspace)]
    changes = ((tokio, subjects.TOKIO_FREE, (1.4, 3, 1.6)), (workspace, None, (2, None, None)))
    for result, free, limits in changes:
        pull_requests = time_pull_requests(bench, result.subject, runs, free)
        rows += [*tables.pull_request(pull_requests, limits), tables.prose_only(pull_requests)]
    rows.append(tables.repair(time_repairs(bench, subjects.example(folder), runs)))
    sizes = {subjects.many_functions: 200, subjects.many_lists: 40, subjects.many_branches: 30}
    for generate, count in sizes.items():
        rows += tables.growth(*(time_size(bench, generate(n, folder), runs) for n in (count, 10 * count)))
    return [tables.side_by_side(full_scans), tables.targets(rows)]


def _others_seconds() -> float:
    """The processor time of all but this benchmark, which says how far its figures can be trusted."""
    user, nice, system = map(int, Path("/proc/stat").read_text().split()[1:4])
    return (user + nice + system) / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])


def _describe_machine(runs: int, other_cores: float) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    rustc = " ".join(subprocess.check_output(["rustc", "--version"], text=True).split()[:2])
    processor = model[1] if model else platform.machine()
    method = f"Medians of {runs} runs" if runs > 1 else "One run"
    return (
        f"{method} on {len(os.sched_getaffinity(0))} cores of {processor}"
        f" with {memory:.0f} GiB, Linux, {rustc} and Python {platform.python_version()}."
        f" Other processes kept {other_cores:.1f} cores busy meanwhile."
    )


if __name__ == "__main__":
    main()
