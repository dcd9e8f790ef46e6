"""The one finding type, and the account of what was checked."""

from dataclasses import dataclass, field
from typing import Literal

from rcanary_ci.report.repair import Repair
from rcanary_ci.span import Span

Level = Literal["error", "warning", "note"]
Status = Literal["new", "existing", "fixed"]
# An execution that loses the value, the books of a type, what the base used to free, or a program that ran.
Evidence = Literal["path", "balance", "base", "run"]

LEVELS: tuple[Level, ...] = ("error", "warning", "note")
# The one rule that needs the base. Its findings are about a line of the change, which may be gone.
LOST_FREE = "lost-free"
# The rules for what only a run shows.
REPRODUCED_LEAK, REPRODUCED_CRASH = RUN_RULES = ("reproduced-leak", "reproduced-crash")
# The reason of a gap that this rule leaves. While there is one, no lost free counts as fixed.
NOT_COMPARED = "what it frees could not be compared with the base"


@dataclass(frozen=True, slots=True)
class Step:
    """A place in the source, and what happens to the value there."""

    span: Span
    message: str


@dataclass(frozen=True, slots=True)
class Reproduction:
    """A Rust test that fails, and the heap blocks that each repeat of its calls loses. A crash loses none."""

    program: str
    blocks: int


@dataclass(frozen=True, slots=True)
class Finding:
    """One taint source whose value leaks.

    `source` is the call that releases ownership, in `function`. `lost` holds where the value is lost,
    and `path` the witness: every step in order, from the source to the loss. `subject` says what is
    released and how, without line numbers, so that it can be part of the finding's identity.
    `involved` are the other functions that the verdict rests on, such as a `Drop`. Texts are plain,
    with code between backticks.

    The scan fills in the rest. `fingerprint` is the identity: 16 hexadecimal digits, unique in a report,
    that outlast moved lines, a renamed file and reformatting. `status` is "new" unless a comparison with
    the base says otherwise. `cause` is the changed line behind a new finding whose source is unchanged.
    Where that change only deletes, `cause` is beside the gap and `deleted` is the line in the base.
    `repair` is a checked edit that ends the leak. `setting` is the line of configuration that denies
    the guess about a foreign function on which the finding rests.
    """

    rule: str
    level: Level
    function: str
    subject: str
    message: str
    source: Step
    lost: tuple[Step, ...]
    path: tuple[Step, ...]
    advice: str
    assumption: str | None = None
    involved: tuple[Span, ...] = ()
    fingerprint: str = ""
    status: Status = "new"
    cause: Step | None = None
    deleted: Span | None = None
    repair: Repair | None = None
    evidence: Evidence = "path"
    setting: str | None = None
    # The fields that hold the value, as the last name of the type and the name of the field. Not saved.
    held_in: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    reproduction: Reproduction | None = None

    @property
    def blames_a_change(self) -> bool:
        """Whether it belongs on the changed line behind it, more than on its source."""
        return self.rule in (LOST_FREE, *RUN_RULES)

    def reaches(self, level: Level) -> bool:
        return LEVELS.index(self.level) <= LEVELS.index(level)

    def order(self) -> tuple[Span, str, str, str]:
        return self.source.span, self.rule, self.function, self.subject

    def reasons(self) -> tuple[Step, ...]:
        """Where the value is lost, and the change to blame if that is another place."""
        return tuple(dict.fromkeys((*self.lost, *([self.cause] if self.cause else []))))

    def steps(self) -> tuple[Step, ...]:
        """Every place that the finding mentions."""
        return (self.source, *self.reasons(), *self.path)


@dataclass(frozen=True, slots=True)
class Gap:
    """Something the analysis could not decide, which is neither clean nor a leak.

    `involved` are the functions that decide a value's fate, and those that a budget left out of its check.
    """

    function: str
    span: Span
    reason: str
    involved: tuple[Span, ...] = ()

    def order(self) -> tuple[Span, str, str]:
        return self.span, self.function, self.reason


@dataclass(frozen=True, slots=True)
class Coverage:
    """Of the functions `in_scope`, all but the `skipped` ones were checked.

    `releasing` counts those that release ownership or receive a released value. `unknown` lists the
    sources in checked functions whose value left the model. `limits` describes each limit that was reached.
    """

    in_scope: int = 0
    releasing: int = 0
    skipped: tuple[Gap, ...] = ()
    unknown: tuple[Gap, ...] = ()
    limits: tuple[str, ...] = ()

    @property
    def checked(self) -> int:
        return self.in_scope - len(self.skipped)
