"""MIR bodies as rustc builds them, before drop elaboration.

A `Drop` may therefore name a place that was moved from. Statements with no bearing on ownership or
control flow (`FakeRead`, `StorageLive`, `PlaceMention` and their like) are left out.
"""

from __future__ import annotations

from dataclasses import dataclass

from rcanary_ci.mir.ir.types import FnPointer, Type
from rcanary_ci.span import Span


@dataclass(frozen=True, slots=True)
class Deref:
    pass


@dataclass(frozen=True, slots=True)
class Field:
    index: int
    ty: Type


@dataclass(frozen=True, slots=True)
class Downcast:
    variant: str


@dataclass(frozen=True, slots=True)
class Index:
    """An element, chosen by a local or by a constant offset. With neither: a subslice, or from the end."""

    local: int | None = None
    offset: int | None = None


Projection = Deref | Field | Downcast | Index


@dataclass(frozen=True, slots=True)
class Place:
    local: int
    projections: tuple[Projection, ...] = ()


@dataclass(frozen=True, slots=True)
class FnRef:
    """A function named in the code.

    `path` has no generic arguments and no `<impl ..>` segments, with `core::` and `alloc::` written as
    `std::`: `std::boxed::Box::into_raw`, `std::ptr::mut_ptr::cast`, `std::slice::iter`. For a trait
    method it is the trait's path and the name, `std::ops::Deref::deref`, and `trait` is set.
    `self_type` is the type before `as`, or the one an inherent method belongs to. `args` are the
    function's own type arguments, and `trait_args` those of the trait. For a trait method, `origin` is the
    target whose code names it, which decides the impls that can be meant.
    """

    path: str
    self_type: Type | None = None
    trait: str | None = None
    trait_args: tuple[Type, ...] = ()
    args: tuple[Type, ...] = ()
    signature: FnPointer | None = None
    origin: str | None = None

    @property
    def name(self) -> str:
        return self.path.rpartition("::")[2]


@dataclass(frozen=True, slots=True)
class Copy:
    place: Place


@dataclass(frozen=True, slots=True)
class Move:
    place: Place


@dataclass(frozen=True, slots=True)
class Constant:
    """`value` is set for integers, `bool` and `char`; `item` names a `const` item, qualified like a type."""

    ty: Type
    text: str
    value: int | None = None
    item: str | None = None


@dataclass(frozen=True, slots=True)
class StaticAddress:
    """A pointer, of type `ty`, to a static (a `#[thread_local]` one too). `name` is qualified like a type."""

    name: str
    ty: Type


Operand = Copy | Move | Constant | StaticAddress | FnRef


@dataclass(frozen=True, slots=True)
class Use:
    operand: Operand


@dataclass(frozen=True, slots=True)
class AddressOf:
    """`&place` or `&raw const place`, and their mutable forms."""

    place: Place
    mutable: bool
    raw: bool


@dataclass(frozen=True, slots=True)
class Cast:
    """`kind` is rustc's word for it, such as `PtrToPtr`, `IntToInt` or `Transmute`."""

    operand: Operand
    ty: Type
    kind: str


@dataclass(frozen=True, slots=True)
class Operation:
    """A unary or binary operator, by rustc's name: `Not`, `Eq`, `AddWithOverflow`, `PtrMetadata`."""

    operator: str
    operands: tuple[Operand, ...]


@dataclass(frozen=True, slots=True)
class Discriminant:
    place: Place


@dataclass(frozen=True, slots=True)
class Aggregate:
    """Builds a struct, variant, union, tuple, array or closure; the destination's type says which.

    `variant` is set for enums. `names` are the field names where rustc prints them. `closure` is the
    `Function.id` of a closure's or coroutine's body. For a union of the workspace, `union_field` is the
    index of the field that its one operand sets.
    """

    operands: tuple[Operand, ...]
    variant: str | None = None
    names: tuple[str, ...] = ()
    closure: str | None = None
    union_field: int | None = None


@dataclass(frozen=True, slots=True)
class Repeat:
    """`[operand; N]`."""

    operand: Operand


@dataclass(frozen=True, slots=True)
class OtherValue:
    """A value that the model treats as unknown, such as a size or an offset."""

    text: str


Rvalue = Use | AddressOf | Cast | Operation | Discriminant | Aggregate | Repeat | OtherValue


@dataclass(frozen=True, slots=True)
class Assign:
    place: Place
    value: Rvalue
    span: Span


@dataclass(frozen=True, slots=True)
class StorageDead:
    local: int
    span: Span


Statement = Assign | StorageDead


@dataclass(frozen=True, slots=True)
class Goto:
    """Also stands for `falseEdge` and `falseUnwind`, of which only the real edge can be taken."""

    target: int
    span: Span


@dataclass(frozen=True, slots=True)
class Switch:
    """Case values are as rustc prints them: the unsigned bits of the operand."""

    operand: Operand
    cases: tuple[tuple[int, int], ...]
    otherwise: int
    span: Span


@dataclass(frozen=True, slots=True)
class Call:
    """`target` is None if the callee never returns, and `unwind` if there is no cleanup block to go to.

    When a macro expanded to the call, `span` is its invocation and `expansion` the text in its body.
    """

    destination: Place
    callee: Operand
    args: tuple[Operand, ...]
    target: int | None
    unwind: int | None
    span: Span
    expansion: Span | None = None


@dataclass(frozen=True, slots=True)
class Drop:
    place: Place
    target: int
    unwind: int | None
    span: Span


@dataclass(frozen=True, slots=True)
class Assert:
    """A check that the compiler inserts, such as a bounds check."""

    condition: Operand
    expected: bool
    message: str
    target: int
    unwind: int | None
    span: Span

    @property
    def checks_overflow(self) -> bool:
        return "overflow" in self.message

    @property
    def checks_bounds(self) -> bool:
        return "index" in self.message


@dataclass(frozen=True, slots=True)
class Yield:
    """An `await` that suspends; `drop` is where control goes if the future is dropped there."""

    destination: Place
    target: int
    drop: int | None
    span: Span


@dataclass(frozen=True, slots=True)
class InlineAsm:
    inputs: tuple[Operand, ...]
    outputs: tuple[Place, ...]
    targets: tuple[int, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class Exit:
    """`kind` is `return`, `resume` (unwinding), `cancel` (a dropped future), `abort` or `unreachable`."""

    kind: str
    span: Span


Terminator = Goto | Switch | Call | Drop | Assert | Yield | InlineAsm | Exit


@dataclass(frozen=True, slots=True)
class Block:
    statements: tuple[Statement, ...]
    terminator: Terminator
    cleanup: bool


@dataclass(frozen=True, slots=True)
class Local:
    ty: Type
    name: str | None
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Body:
    """Local 0 is the result, and the next `arg_count` are the arguments. Block 0 is the entry."""

    locals: tuple[Local, ...]
    arg_count: int
    blocks: tuple[Block, ...]
