"""Symbolic values, and the objects that pointers lead to.

Values are immutable and shared between paths. What existed before the function ran, or came from code
that the model does not follow, is a `Lazy` value: its parts are made up when first looked at, and are
the same on every path.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple, TypeGuard

from rcanary_ci.analysis.foreign.roles import Sureness
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import TRUE, Term
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    is_raw_pointer,
    is_reference,
    is_std,
    name_of,
    peel,
    pointee,
)
from rcanary_ci.mir.ir.types import Primitive, Type

if TYPE_CHECKING:
    from rcanary_ci.mir.ir.ops import FnRef


# A field, an element (by its index), or one of the model's own fields.
Key = Slot | Term | str
POINTEE = "*"


def is_own_slot(key: Key) -> TypeGuard[Slot]:
    """Whether the key is a field of one of the program's own types."""
    return isinstance(key, Slot) and bool(key.owner) and not is_std(key.owner)


ObjectKind = Literal[
    "local",
    "heap",  # Allocated while the function ran.
    "owned",  # A heap item that a lazy owner brought along.
    "borrowed",  # Behind a lazy reference, or shared with other counted owners.
    "raw",  # Behind a lazy raw pointer, so someone else may own it.
    "share",  # One count of an `Rc` or `Arc`.
    "static",
    "code",
    "result",
    "escaped",  # The last three hold what left the model: for unknown code,
    "foreign",  # for foreign code,
    "finalized",  # or for foreign code together with a callback that frees it.
]


class MadeByC(NamedTuple):
    """Why we think that C allocated an item. `setting` is the line of configuration that would deny it.

    The call that made it may have failed. Its pointer is then null, so that `exists` does not hold, and one
    of its other `answers`, a status or an error, may say so too. `states` are the answers that the library
    gave when it was asked about the item itself. One that `is_error` is there only if the call did fail.
    """

    ty: Type
    destructor: str
    reason: str
    sureness: Sureness
    setting: str
    exists: Term = TRUE
    answers: tuple[Origin, ...] = ()
    states: tuple[Origin, ...] = ()
    is_error: bool = False


class Obj:
    """A piece of memory. The heap items of the paper are objects too, and each has one token."""

    __slots__ = (
        "_address",
        "addressed",
        "code",
        "content",
        "initial",
        "is_lent",
        "kind",
        "made_by_c",
        "name",
        "shared",
        "ty",
    )

    def __init__(
        self,
        kind: ObjectKind,
        content: Origin | None = None,
        ty: Type = UNKNOWN_TYPE,
        initial: Value | None = None,
    ) -> None:
        self.kind = kind
        self.content = content
        if content:
            content.home = self
        self.ty = ty
        self.name = ""
        self.shared: Obj | None = None
        self.made_by_c: MadeByC | None = None
        self.code: FnRef | None = None
        self.initial: Value = initial or (content.lazy if content else MOVED)
        self.addressed = False
        # For a count: it was rebuilt from someone else's pointer, and is theirs.
        self.is_lent = False
        self._address: Term | None = None

    @property
    def address(self) -> Term:
        if self._address is None:
            self._address = terms.address()
        return self._address

    @property
    def memory(self) -> Obj:
        return self.shared or self

    @property
    def holder(self) -> Origin | None:
        """The lazy pointer or owner that this object was found behind."""
        content = self.memory.content
        return content.parent if content else None


class Address(NamedTuple):
    obj: Obj
    path: tuple[Key, ...] = ()

    def at(self, key: Key) -> Address:
        return Address(self.obj, (*self.path, key))


Targets = tuple[tuple[Term, Address], ...]
Items = tuple[tuple[Term, Obj], ...]


class Origin:
    """Where a lazy value came from. `holds` are values that an unmodelled call may have put into it."""

    __slots__ = (
        "_item",
        "children",
        "holds",
        "home",
        "key",
        "lazy",
        "parent",
        "root",
        "scalar",
        "tag",
        "ty",
        "vague",
    )

    def __init__(self, ty: Type, root: Root, *, vague: bool, holds: tuple[Value, ...] = ()) -> None:
        self.ty = ty
        self.root = root
        self.vague = vague
        self.holds = holds
        self.parent: Origin | None = None
        self.home: Obj | None = None
        self.key: Key = ""
        self.children: dict[Key, Origin] = {}
        self.scalar: Scalar | None = None
        self.tag: Term | None = None
        self.lazy = Lazy(self)
        self._item: Obj | None = None

    def child(self, key: Key, ty: Type) -> Origin:
        child = self.children.get(key)
        if child is None:
            child = self.children[key] = self._derive(key, ty, self.vague)
        elif child.ty is UNKNOWN_TYPE:
            child.ty = ty
        return child

    def _derive(self, key: Key, ty: Type, vague: bool) -> Origin:
        child = Origin(ty, self.root, vague=vague, holds=() if isinstance(ty, Primitive) else self.holds)
        child.parent, child.key = self, key
        return child

    @property
    def known_item(self) -> Obj | None:
        return self._item

    def item(self) -> Obj:
        """What the value points to or, for an owner or a value of unknown type, its heap item."""
        if self._item is None:
            ty = peel(self.ty)
            raw = is_raw_pointer(ty) or isinstance(ty, Primitive) or name_of(ty) in std.ATOMICS
            # Raw pointers are cast too often for their type to say what they point to.
            content = self._derive(POINTEE, UNKNOWN_TYPE if raw else pointee(ty), True)
            if name_of(ty) in std.COUNTED:
                self._item = new_share(Obj("borrowed", content, content.ty))
            else:
                self._item = Obj(
                    "raw" if raw else "borrowed" if is_reference(ty) else "owned", content, content.ty
                )
        return self._item

    def lineage(self) -> list[Origin]:
        """The origins from the root down to this one."""
        chain = [self]
        while chain[-1].parent is not None:
            chain.append(chain[-1].parent)
        return chain[::-1]


class Root(NamedTuple):
    """An argument (by number), a static (by name), a call's result, or a value known to own no heap."""

    kind: Literal["argument", "static", "call", "foreign", "constant"]
    name: int | str = ""


CALL_RESULT = Root("call")
FOREIGN = Root("foreign")
CONSTANT = Root("constant")
# Made from a pointer, and so perhaps only a view of what someone else owns.
REBUILT = Root("constant", "rebuilt")


class Scalar:
    """A number or a pointer. `targets` is its alias set: under each condition, what it points to."""

    __slots__ = ("targets", "term")

    def __init__(self, term: Term, targets: Targets = ()) -> None:
        self.term = term
        self.targets = targets


class Window(Scalar):
    """A pointer to a buffer, as a slice of `count` elements from `start`. Other slices stand for it all."""

    __slots__ = ("count", "start")

    def __init__(self, buffer: Scalar, start: Term, count: Term) -> None:
        super().__init__(buffer.term, buffer.targets)
        self.start = start
        self.count = count


class Owner:
    """A `Box`, `Vec`, `Rc` or the like: under each condition, the heap item it frees when dropped."""

    __slots__ = ("items", "ty")

    def __init__(self, ty: Type, items: Items) -> None:
        self.ty = ty
        self.items = items


class Record:
    """A struct, variant, tuple, closure or run of elements. Fields that are not listed come from `base`."""

    __slots__ = ("base", "closure", "fields", "tag", "ty")

    def __init__(
        self,
        ty: Type,
        fields: dict[Key, Value],
        tag: Term | None = None,
        base: Value | None = None,
        closure: str | None = None,
    ) -> None:
        self.ty = ty
        self.fields = fields
        self.tag = tag
        self.base = base
        self.closure = closure


class Lazy:
    __slots__ = ("origin",)

    def __init__(self, origin: Origin) -> None:
        self.origin = origin


class Choice:
    """Values of different shapes that met where two paths join. The last three fields are caches."""

    __slots__ = ("condition", "no", "parts", "present", "scalar", "sides", "yes")

    def __init__(self, condition: Term, yes: Value, no: Value, present: Term) -> None:
        self.condition = condition
        self.yes = yes
        self.no = no
        self.present = present
        self.sides: list[tuple[Term, Value]] | None = None
        self.parts: dict[Key, Value] = {}
        self.scalar: Scalar | None = None


class Several:
    """One of these, and we cannot say which. Freeing it counts as freeing them all."""

    __slots__ = ("options", "parts", "scalar")

    def __init__(self, options: tuple[Value, ...]) -> None:
        self.options = options
        self.parts: dict[Key, Value] = {}
        self.scalar: Scalar | None = None


class Moved:
    """Moved from, or never initialised."""

    __slots__ = ()


Value = Scalar | Owner | Record | Lazy | Choice | Several | Moved

MOVED = Moved()
NULL = Scalar(terms.ZERO)


def new_share(memory: Obj) -> Obj:
    share = Obj("share")
    share.shared = memory
    return share


def pointer_to(address: Address) -> Scalar:
    return Scalar(address.obj.address, ((TRUE, address),))


def truth(condition: Term) -> Scalar:
    return Scalar(terms.as_number(condition))


def unknown(ty: Type, *holds: Value, root: Root = CALL_RESULT) -> Lazy:
    return Origin(ty, root, vague=True, holds=holds).lazy


def position(index: int) -> Slot:
    """The key of a tuple's field or a closure's capture."""
    return Slot("", "", index)


def tuple_of(*items: Value) -> Record:
    return Record(UNKNOWN_TYPE, {position(n): item for n, item in enumerate(items)})
