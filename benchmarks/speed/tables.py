"""The measurements as Markdown."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import median

from benchmarks.speed.cases import FullScans, PullRequests, Repairs, Size, middle
from benchmarks.speed.timing import Scan

Row = Sequence[str]
_PHASES = ("build", "parse", "constraints", "solving")


def table(columns: Row, rows: Iterable[Row]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [columns, ["---"] * len(columns), *rows])


def side_by_side(results: Iterable[FullScans]) -> str:
    columns = ["project", "functions", "`cargo check`", "`cargo clippy`", "`rcanary scan`", *_PHASES]
    return table(columns, map(_times, results))


def _times(result: FullScans) -> Row:
    seconds = [median(result.check), median(result.clippy), middle(result.cold)]
    seconds += [median(scan.phases[phase] for scan in result.cold) for phase in _PHASES]
    return [result.subject.name, str(result.cold[0].functions), *(f"{value:.2f} s" for value in seconds)]


def targets(rows: Iterable[Row]) -> str:
    return table(["case", "measured", "target", "met"], rows)


def cold_scan(result: FullScans, limit: float) -> Row:
    case = f"cold scan / cold `cargo check`, {result.subject.name}"
    return _ratio(case, middle(result.cold), median(result.check), limit)


def small_scan(result: FullScans) -> Row:
    extra = middle(result.cold) - median(result.check)
    case = f"cold scan less cold `cargo check`, {result.subject.name}"
    return _row(case, f"{extra:.2f} s", "0.8 s", met=extra <= 0.8)


def own_time(result: FullScans) -> Row:
    case = f"our own time in a full scan / cold `cargo check`, {result.subject.name}"
    return _ratio(case, middle(result.cold, _own), median(result.check), 0.5)


def repeated_scan(result: FullScans) -> Row:
    case = f"repeated scan / the first, {result.subject.name}"
    return _ratio(case, middle(result.repeated), middle(result.cold), 0.15)


def edited_scan(result: FullScans) -> Row:
    case = f"our own processor time after one function changes / in the first scan, {result.subject.name}"
    return _ratio(case, middle(result.edited, _processor), middle(result.cold, _processor), 0.25)


def other_version(result: FullScans, name: str, limit: float | None) -> Row:
    case = f"our own processor time / that of {name}, {result.subject.name}"
    return _ratio(case, middle(result.cold, _processor), middle(result.other, _processor), limit)


def pull_request(result: PullRequests, limits: Sequence[float | None]) -> Iterator[Row]:
    name, check = result.subject.name, median(result.check)
    case = f"pull request that changes one safe function / `cargo check` of that member, {name}"
    alone, first, second = limits
    yield _ratio(case, middle(result.safe), check, alone)
    yield _ratio(
        "the same for a function that frees, which needs the base", middle(result.clean), check, first
    )
    for place, pushes in (("that function", result.leaking), ("a method", result.method)):
        if pushes.first:
            case = f"the same when it deletes a free from {place} ({pushes.first[0].functions} in scope)"
            yield _ratio(case, middle(pushes.first), check, first)
            yield _ratio("its next push", middle(pushes.second), check, second)


def repair(result: Repairs) -> Row:
    case = f"cold scan that checks a repair / one that does not, {result.subject.name}"
    return _ratio(case, middle(result.repaired), middle(result.without), 2)


def prose_only(result: PullRequests) -> Row:
    scan = result.prose
    case = f"pull request that touches nothing cargo reads, {result.subject.name}"
    return _row(case, f"{scan.builds} builds, {scan.seconds:.2f} s", "0 builds", met=not scan.builds)


def memory(name: str, megabytes: float) -> Row:
    return _row(f"our processes' memory, {name}", f"{megabytes:.0f} MB", "400 MB", met=megabytes <= 400)


def growth(small: Size, large: Size) -> Iterator[Row]:
    sizes = f"{large.name} / {small.name}" + (f" ({large.skipped} skipped)" if large.skipped else "")
    yield _ratio(f"our own time, {sizes}", large.own_seconds, small.own_seconds, 12)
    yield _ratio("the same without start-up", large.analysis_seconds, small.analysis_seconds, 12)
    yield _ratio(f"our memory, {sizes}", large.megabytes, small.megabytes, 12, "MB")


def _processor(scan: Scan) -> float:
    return scan.own_processor_seconds


def _own(scan: Scan) -> float:
    return scan.own_seconds


def _ratio(case: str, ours: float, other: float, limit: float | None, unit: str = "s") -> Row:
    digits = 2 if unit == "s" else 0
    measured = f"{ours / other:.2f} ({ours:.{digits}f} {unit} / {other:.{digits}f} {unit})"
    if limit is None:
        return [case, measured, "none", ""]
    return _row(case, measured, str(limit), met=ours / other <= limit)


def _row(case: str, measured: str, limit: str, *, met: bool) -> Row:
    return [case, measured, f"≤ {limit}", "yes" if met else "**no**"]
