"""What a run writes down: each release of ownership, and the events that a witness is told from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from rcanary_ci.analysis.execution.values import Obj, Value
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import Body
from rcanary_ci.mir.ir.types import Type
from rcanary_ci.span import Span


@dataclass(slots=True, eq=False)
class Frame:
    """One activation of a body. `span` is where it is at the moment."""

    function: Function
    body: Body
    parent: Frame | None
    depth: int
    span: Span
    locals: dict[int, Obj] = field(default_factory=dict)
    bindings: Mapping[str, Type] = field(default_factory=dict)
    tested: dict[int, Type] = field(default_factory=dict)


class CallSite(NamedTuple):
    """A call that yields a released value: a taint source, or a `helper` that wraps one."""

    function: Function
    span: Span
    callee: str
    helper: Function | None = None


class Manner(Enum):
    POINTER = auto()  # `into_raw` and its like.
    FOREVER = auto()  # `leak`, whose reference may be kept anywhere.
    FORGOTTEN = auto()  # `forget`, `ManuallyDrop::new`, `MaybeUninit::new`.
    ALLOCATED = auto()
    WRITTEN = auto()  # Moved by `ptr::write` into memory that nothing drops.
    DISPLACED = auto()  # Overwritten by `ptr::write`.
    SKIPPED = auto()  # Inside a wrapper that was dropped in its stead.
    ABANDONED = auto()  # Still inside an allocation when that was freed.
    CUT_OFF = auto()  # Left beyond the length of a `Vec`.


@dataclass(slots=True, eq=False)
class Release:
    """A heap item lost its owner, on the paths where `born` holds, and its token is now with pointers.

    `sites` lead from the taint source out through the helpers that returned the value. `frame` is the
    activation that has to account for it. An `inferred` item is one that the value's `Drop` would free.
    `owner` is the type of the part of the value that owned the item.
    """

    item: Obj
    born: Term
    manner: Manner
    ty: Type
    sites: list[CallSite]
    frame: Frame | None
    first_event: int
    assumption: str | None = None
    doubtful: bool = False
    inferred: bool = False
    once: bool = False
    owner: Type | None = None
    # The generic parameter that the value was, before one of its impls released it.
    parameter: Type | None = None
    # `ManuallyDrop` or `MaybeUninit`, if the value was put into one.
    wrapper: str = ""
    # If it was written into memory that outlives the call: the number of events up to then.
    written_at: int | None = None


def fills_slot(release: Release) -> bool:
    """Whether the value was put where nothing may have been initialised before."""
    return release.manner is Manner.WRITTEN or release.wrapper == std.MAYBE_UNINIT


class EventKind(Enum):
    BRANCH = auto()
    RETURN = auto()
    PANIC = auto()
    CANCEL = auto()
    SCOPE_END = auto()
    OVERWRITE = auto()
    DROP = auto()
    DISCARD = auto()
    LEND = auto()
    CALL = auto()
    COUNT = auto()  # A number is stored outside the locals.
    UNSEEN = auto()  # Code runs that may count or drop elements.
    SHOW = auto()  # Code out of sight gets a raw pointer, maybe to something that still has its owner.


class Storage(Enum):
    """The kind of place that a store goes to."""

    TEMPORARY = auto()
    VARIABLE = auto()
    STATIC = auto()
    FIELD = auto()
    ENTRY = auto()  # Of a map.


class Event(NamedTuple):
    """Something that happens where `guard` holds.

    With `about`, it concerns only what that value leads to in `memory`. Few events are ever read, so that
    is worked out when one is.
    """

    kind: EventKind
    guard: Term
    frame: Frame | None
    span: Span
    text: str = ""
    about: Value | None = None
    memory: Mapping[Obj, Value] = {}
    assumption: str | None = None
    function: Function | None = None
    holder: Obj | None = None
    status: Term | None = None  # The `c_int` that a foreign call returned.
    condition: Term | None = None  # What a branch tested.
    is_try: bool = False  # The branch is that of a `?`, and `text` is the variant of `ControlFlow`.
    storage: Storage | None = None  # What a store overwrites. `text` is its name, if it has one.
    foreign: str | None = None  # The foreign function in whose call it happens.
