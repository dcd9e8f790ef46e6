"""The measurements. Runs that are compared take turns, so that a change of load falls on both."""

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from statistics import median

from benchmarks.speed.subjects import Free, Subject
from benchmarks.speed.timing import Bench, Scan


@dataclass
class FullScans:
    subject: Subject
    check: list[float] = field(default_factory=list)
    clippy: list[float] = field(default_factory=list)
    cold: list[Scan] = field(default_factory=list)
    repeated: list[Scan] = field(default_factory=list)
    # Full scans after one function has changed, and cold ones by another version of rcanary.
    edited: list[Scan] = field(default_factory=list)
    other: list[Scan] = field(default_factory=list)


@dataclass
class Pushes:
    """Of a pull request that needs its base, which is new to the cache at the first."""

    first: list[Scan] = field(default_factory=list)
    second: list[Scan] = field(default_factory=list)


@dataclass
class PullRequests:
    """`check` is of the edited member alone. The others change one function, or delete a method's free."""

    subject: Subject
    prose: Scan
    check: list[float] = field(default_factory=list)
    safe: list[Scan] = field(default_factory=list)
    clean: list[Scan] = field(default_factory=list)
    leaking: Pushes = field(default_factory=Pushes)
    method: Pushes = field(default_factory=Pushes)


@dataclass
class Repairs:
    subject: Subject
    without: list[Scan] = field(default_factory=list)
    repaired: list[Scan] = field(default_factory=list)


@dataclass(frozen=True)
class Size:
    """`analysis_seconds` leaves out start-up, which would flatter a ratio."""

    name: str
    own_seconds: float
    analysis_seconds: float
    megabytes: float
    skipped: int


def middle(scans: Iterable[Scan], measure: Callable[[Scan], float] = lambda scan: scan.seconds) -> float:
    return median(map(measure, scans))


def time_full_scans(bench: Bench, subject: Subject, runs: int, other: Bench | None = None) -> FullScans:
    _announce("full scans", subject)
    result = FullScans(subject)
    for run in range(runs):
        result.check.append(bench.cargo("check", subject, cold=True))
        result.cold.append(bench.scan(subject, cold=True))
        result.repeated.append(bench.scan(subject))
        subject.change_function(100 + run)
        result.edited.append(bench.scan(subject))
        subject.change_function(0)
        if other:
            result.other.append(other.scan(subject, cold=True))
        result.clippy.append(bench.cargo("clippy", subject, cold=True))
    return result


def time_pull_requests(bench: Bench, subject: Subject, runs: int, free: Free | None = None) -> PullRequests:
    _announce("pull requests", subject)
    (subject.root / "NEWS.md").write_text("Nothing that cargo reads.\n")
    result = PullRequests(subject, bench.scan(subject, "--base=HEAD"))
    only_edited = f"--package={subject.package}"
    # Builds the dependencies, whose features may differ from those of the whole workspace.
    subject.change_function(2)
    bench.cargo("check", subject, only_edited)
    bench.scan(subject, "--base=HEAD")
    for number in range(3, 3 * runs + 3, 3):
        subject.commit()
        subject.change_function(number - 1, safe=number)
        result.safe.append(bench.scan(subject, "--base=HEAD"))
        subject.change_function(number)
        result.check.append(bench.cargo("check", subject, only_edited))
        result.clean.append(bench.scan(subject, "--base=HEAD"))
        subject.commit()
        subject.change_function(number, leak=True)
        result.leaking.first.append(bench.scan(subject, "--base=HEAD"))
        subject.change_function(number + 1, leak=True)
        result.leaking.second.append(bench.scan(subject, "--base=HEAD"))
        subject.change_function(number + 1)
        if result.leaking.first[-1].findings <= result.clean[-1].findings or not result.clean[-1].functions:
            sys.exit(f"the scan of {subject.name} overlooked the changed function")
        if free:
            subject.commit()
            with subject.without(free):
                result.method.first.append(bench.scan(subject, "--base=HEAD"))
                subject.change_function(number + 2)
                result.method.second.append(bench.scan(subject, "--base=HEAD"))
        subject.change_function(number + 2)
    return result


def time_repairs(bench: Bench, subject: Subject, runs: int) -> Repairs:
    _announce("repairs", subject)
    result = Repairs(subject)
    for _ in range(runs):
        result.without.append(bench.scan(subject, "--repairs=never", cold=True))
        result.repaired.append(bench.scan(subject, "--repairs=always", cold=True))
        if not result.repaired[-1].repairs:
            sys.exit(f"no repair of {subject.name} was accepted")
    return result


def time_size(bench: Bench, subject: Subject, runs: int) -> Size:
    _announce("growth", subject)
    scans = [bench.scan(subject, cold=True) for _ in range(runs)]
    return Size(
        subject.name,
        middle(scans, lambda scan: scan.own_seconds),
        middle(scans, lambda scan: sum(scan.phases[name] for name in ("parse", "constraints", "solving"))),
        peak_megabytes(bench, subject),
        scans[0].skipped,
    )


def peak_megabytes(bench: Bench, subject: Subject) -> float:
    """In a run of its own, since watching costs time."""
    return bench.scan(subject, "--no-cache", watch=True).megabytes


def _announce(case: str, subject: Subject) -> None:
    print(f"{case}: {subject.name}", file=sys.stderr)
