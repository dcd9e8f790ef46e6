"""The outcome of one scan. It stands alone: rendering it needs no checkout."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from rcanary_ci.report.finding import Coverage, Finding, Gap, Level
from rcanary_ci.span import Span

FailOn = Literal["error", "warning", "note", "never"]
GapKind = Literal["skipped", "not-analysed", "undecided", "unknown", "base"]

STRICT: tuple[GapKind, ...] = ("skipped", "not-analysed", "undecided")


@dataclass(frozen=True, slots=True)
class Comparison:
    """`base` is the commit of the merge base. Unless it was `built`, fixed findings are not known.

    It is not built if nothing needs it. If it was needed and `failed`, lost frees are not known either.
    """

    base: str
    built: bool = False
    failed: bool = False


@dataclass(frozen=True, slots=True)
class Suppression:
    """An `rcanary: allow` comment. `added` means by the change, and `silenced` holds fingerprints.

    It takes the gaps that it has `accepted` out of the coverage.
    """

    span: Span
    rules: tuple[str, ...]
    reason: str
    added: bool = False
    silenced: tuple[str, ...] = ()
    accepted: tuple[Gap, ...] = ()


@dataclass(frozen=True, slots=True, order=True)
class BaselineEntry:
    """A finding that was put off. `code` is a digest of the code around it, which outlasts a rename."""

    fingerprint: str
    rule: str
    level: Level
    function: str
    code: str


@dataclass(frozen=True, slots=True)
class Baseline:
    """The file at `path`, its entries whose findings are `gone`, and those that the change has `added`.

    `renamed` are the fingerprints of the entries whose findings now have another.
    """

    path: str
    gone: tuple[BaselineEntry, ...] = ()
    added: tuple[BaselineEntry, ...] = ()
    renamed: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Omission:
    """Changed Rust code that the build left out: a function, or without one the whole file."""

    span: Span
    reason: str
    function: str | None = None


@dataclass(frozen=True, slots=True)
class Failure:
    """A part of the project that could not be analysed. `detail` is the compiler's (untrusted) output."""

    package: str
    reason: str
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Runs:
    """What the generated `sequences` of calls covered.

    `targets` counts the functions that they were meant to reach: those that a change edits, or else those
    that manage memory by hand. `reasons` say why a package was not run. It `failed` if one of them may
    pass, as a missing sandbox or a broken build does.
    """

    sequences: int = 0
    targets: int = 0
    unreached: tuple[Gap, ...] = ()
    reasons: tuple[str, ...] = ()
    failed: bool = False

    def __add__(self, other: "Runs") -> "Runs":
        return Runs(
            self.sequences + other.sequences,
            self.targets + other.targets,
            tuple(sorted(self.unreached + other.unreached, key=lambda gap: (gap.span, gap.function))),
            tuple(sorted({*self.reasons, *other.reasons})),
            self.failed or other.failed,
        )


@dataclass(frozen=True, slots=True)
class Report:
    """`findings` are the new and existing ones, by place, without those that are suppressed or ignored.

    `comparison` is None for a full scan. The spans of `fixed` findings refer to the base. `ignored` holds
    the fingerprints that the configuration hides, and `partial` says that only some of the workspace was
    selected. `shard` is `I/N` until the shards are merged. `notices` are problems that did not stop the
    scan, such as a malformed suppression.
    `excerpts` maps a path and a line number to the text of each line that `findings` mention.
    `undecided` are the coverage's unknown values that the change made so, or whose code it edits.
    `runs` is None if running was turned off, and `baseline` if the project has none.
    """

    findings: tuple[Finding, ...] = ()
    coverage: Coverage = field(default_factory=Coverage)
    comparison: Comparison | None = None
    fixed: tuple[Finding, ...] = ()
    suppressions: tuple[Suppression, ...] = ()
    ignored: tuple[str, ...] = ()
    config_changes: tuple[str, ...] = ()
    not_analysed: tuple[Omission, ...] = ()
    failures: tuple[Failure, ...] = ()
    notices: tuple[str, ...] = ()
    partial: bool = False
    shard: str | None = None
    excerpts: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    undecided: tuple[Gap, ...] = ()
    runs: Runs | None = None
    baseline: Baseline | None = None
    seconds: Mapping[str, float] = field(default_factory=dict, compare=False)

    @property
    def new(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.status == "new")

    @property
    def existing(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.status == "existing")

    @property
    def complete(self) -> bool:
        """Whether everything that was selected compiled."""
        return not self.failures

    @property
    def base_failed(self) -> bool:
        return self.comparison is not None and self.comparison.failed

    @property
    def tells_old_from_new(self) -> bool:
        return bool(self.comparison or self.baseline)

    @property
    def has_gaps(self) -> bool:
        """Whether any code in scope went unchecked, or the change touches a value of unknown fate."""
        return bool(self.failures or self.gaps_among(STRICT))

    def gaps_among(self, kinds: Collection[GapKind]) -> list[GapKind]:
        present: dict[GapKind, object] = {
            "skipped": self.coverage.skipped,
            "not-analysed": self.not_analysed,
            "undecided": self.undecided,
            "unknown": self.coverage.unknown,
            "base": self.base_failed,
        }
        return [kind for kind, found in present.items() if found and kind in kinds]

    @property
    def other_unknown(self) -> tuple[Gap, ...]:
        """The values of unknown fate that are not the change's."""
        undecided = set(self.undecided)
        return tuple(gap for gap in self.coverage.unknown if gap not in undecided)

    def in_order(self) -> "Report":
        """With each list sorted, so that the output does not depend on how the work was divided."""

        def by_place(gaps: tuple[Gap, ...]) -> tuple[Gap, ...]:
            return tuple(sorted(gaps, key=Gap.order))

        coverage = self.coverage
        return replace(
            self,
            findings=tuple(sorted(self.findings, key=Finding.order)),
            coverage=replace(
                coverage, skipped=by_place(coverage.skipped), unknown=by_place(coverage.unknown)
            ),
            fixed=tuple(sorted(self.fixed, key=Finding.order)),
            suppressions=tuple(sorted(self.suppressions, key=lambda item: item.span)),
            ignored=tuple(sorted(set(self.ignored))),
            not_analysed=tuple(sorted(set(self.not_analysed), key=lambda item: (item.span, item.reason))),
            failures=tuple(
                sorted(set(self.failures), key=lambda item: (item.package, item.reason, item.detail))
            ),
            notices=tuple(sorted(set(self.notices))),
            undecided=by_place(self.undecided),
        )

    def count(self, level: Level) -> int:
        """How many new findings have this level."""
        return sum(finding.level == level for finding in self.new)

    def fails(self, fail_on: FailOn) -> bool:
        return fail_on != "never" and any(finding.reaches(fail_on) for finding in self.new)

    def exit_status(self, fail_on: FailOn, *, strict: bool = False, gaps: Collection[GapKind] = ()) -> int:
        """1 for findings; else 2 if a member did not compile, or for one of the chosen gaps; else 0."""
        if self.fails(fail_on):
            return 1
        return 2 if self.failures or self.gaps_among((*gaps, *(STRICT if strict else ()))) else 0
