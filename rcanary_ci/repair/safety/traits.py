"""What a value of a type can hold, and what its drop does. An unknown type can hold and do anything."""

from collections.abc import Collection, Mapping, Sequence
from enum import Flag, auto
from functools import reduce
from operator import or_

from rcanary_ci.mir.ir.items import TypeDef
from rcanary_ci.mir.ir.matching import components, substitute, walk
from rcanary_ci.mir.ir.types import (
    Adt,
    Array,
    FnPointer,
    Opaque,
    Pointer,
    Primitive,
    Slice,
    Tuple,
    Type,
)
from rcanary_ci.mir.program import Program
from rcanary_ci.repair.safety.edit import Unbuilt


class Trait(Flag):
    FLAT = 0
    OWNS = auto()  # It may own heap memory, if only inside a `ManuallyDrop`.
    DROPS = auto()  # Its drop does something.
    RUNS_CODE = auto()  # Its drop may do more than free memory.
    POINTS = auto()  # It may hold a reference or a raw pointer.
    WRITES = auto()  # It may hold one that allows writing.
    COUNTS = auto()  # It may hold a share of an `Rc` or an `Arc`.


ANYTHING = ~Trait.FLAT
_OWNER = Trait.OWNS | Trait.DROPS

BOX = "std::boxed::Box"
C_STRING = "std::ffi::CString"
MANUALLY_DROP = "std::mem::ManuallyDrop"
NON_NULL = "std::ptr::NonNull"
OPTION = "std::option::Option"
RESULT = "std::result::Result"
VEC = "std::vec::Vec"
COUNTED = ("std::rc::Rc", "std::sync::Arc")
WEAK = ("std::rc::Weak", "std::sync::Weak")
_PHANTOM = "std::marker::PhantomData"
BYTES = Slice(Primitive("u8"))
C_STR = Adt("std::ffi::CStr")

# Owners whose drop frees their memory and drops their elements. The number is that of their type arguments:
# one more would be an allocator or a hasher, whose code would run.
COLLECTIONS = {
    BOX: 1,
    VEC: 1,
    C_STRING: 0,
    "std::collections::BTreeMap": 2,
    "std::collections::BTreeSet": 1,
    "std::collections::HashMap": 2,
    "std::collections::HashSet": 1,
    "std::collections::VecDeque": 1,
    "std::ffi::NulError": 0,
    "std::ffi::OsString": 0,
    "std::path::PathBuf": 0,
    "std::string::FromUtf8Error": 0,
    "std::string::String": 0,
}
_FLAT = (
    "std::cmp::Ordering",
    "std::convert::Infallible",
    "std::ffi::CStr",
    "std::ffi::OsStr",
    "std::ffi::c_void",
    _PHANTOM,
    "std::num::ParseFloatError",
    "std::num::ParseIntError",
    "std::num::TryFromIntError",
    "std::panicking::AssertKind",
    "std::path::Path",
    "std::str::Utf8Error",
    "std::time::Duration",
)
_VIEWS = (
    "std::fmt::Arguments",
    "std::fmt::rt::Argument",
    *(f"std::slice::{name}" for name in ("Chunks", "ChunksExact", "Iter", "Windows")),
    *(f"std::str::{name}" for name in ("Bytes", "CharIndices", "Chars", "Lines", "Split", "SplitWhitespace")),
)
_MUTABLE_VIEWS = ("std::slice::IterMut", "std::slice::ChunksMut", NON_NULL)
# These hold their type arguments and nothing else.
_ADAPTERS = (
    *(f"std::ops::Range{kind}" for kind in ("", "From", "Full", "Inclusive", "To", "ToInclusive")),
    *(f"std::iter::{name}" for name in ("Cloned", "Copied", "Enumerate", "Filter", "Map", "Rev", "Zip")),
    *(f"std::iter::{name}" for name in ("Skip", "StepBy", "Take", "TakeWhile")),
)
# Each variant, with the type argument that it holds.
_ENUMS: Mapping[str, Mapping[str, Sequence[int]]] = {
    OPTION: {"None": (), "Some": (0,)},
    RESULT: {"Ok": (0,), "Err": (1,)},
    "std::ops::ControlFlow": {"Continue": (1,), "Break": (0,)},
}
_TRANSPARENT = frozenset((*COLLECTIONS, *_FLAT, *_VIEWS, *_MUTABLE_VIEWS, *_ADAPTERS, *_ENUMS)) - {NON_NULL}

Variants = Mapping[str | None, Sequence[Type]]


def name_of(ty: Type | None) -> str:
    return ty.name if isinstance(ty, Adt) else ""


def inside(ty: Type | None) -> Type:
    """What a pointer points to, or the first type argument."""
    return next(iter(components(ty) if ty else ()), Opaque("_"))


def is_same(a: Type, b: Type) -> bool:
    """Equal texts of associated types may stand for different types."""
    return a == b and not any(isinstance(part, Opaque) for part in walk(a))


def is_std_data(part: Type) -> bool:
    """Whether std alone implements std's traits for it, given that this holds of the types inside it."""
    if isinstance(part, Pointer):
        return not part.raw
    return isinstance(part, Primitive | Tuple | Array | Slice) or name_of(part) in _TRANSPARENT


def types_with_a_drop(program: Program) -> frozenset[str]:
    named = (each for each in program.functions() if each.id.endswith("::drop"))
    signatures = filter(None, map(program.signature, named))
    return frozenset(name_of(inside(each.params[0])) for each in signatures if len(each.params) == 1) - {""}


class Types:
    def __init__(self, program: Program, unbuilt: Unbuilt, dropped: Collection[str]) -> None:
        self._program = program
        self._dropped = dropped
        self._unbuilt = unbuilt
        self._traits: dict[Type, Trait] = {}
        self._open: set[str] = set()

    def definition(self, ty: Type | None) -> TypeDef | None:
        """Only of a member's struct or enum that every configuration defines alike."""
        name = name_of(ty)
        found = self._program.type_def(name) if name and self._program.is_own_type(name) else None
        return found if found and found.kind != "union" and not self._unbuilt.changes_type(name) else None

    def variants(self, ty: Type) -> Variants | None:
        """The types of the fields, by variant. A struct or a tuple has the one variant None."""
        if isinstance(ty, Tuple):
            return {None: ty.items}
        if not isinstance(ty, Adt):
            return None
        if ty.name in _ENUMS:
            args = (*ty.args, Tuple(()))  # The default of `ControlFlow`'s second argument.
            return {name: [args[n] for n in held] for name, held in _ENUMS[ty.name].items()}
        definition = self.definition(ty)
        if definition is None or len(definition.params) != len(ty.args):
            return None
        bindings = dict(zip(definition.params, ty.args, strict=True))
        return {
            case.name or None: [substitute(field.ty, bindings) for field in case.fields]
            for case in definition.variants
        }

    def has_destructor(self, ty: Type) -> bool:
        """By the signatures in the MIR too, which do not depend on how an `impl` is spelled."""
        return name_of(ty) in self._dropped or self._program.drop_of(name_of(ty)) is not None

    def discriminant(self, ty: Type, variant: str | None) -> int | None:
        if name_of(ty) in _ENUMS:
            return next((n for n, name in enumerate(_ENUMS[name_of(ty)]) if name == variant), None)
        definition = self.definition(ty)
        cases = definition.variants if definition else ()
        return next((case.discriminant for case in cases if case.name == variant), None)

    def has(self, ty: Type, traits: Trait) -> bool:
        return bool(self.of(ty) & traits)

    def is_flat(self, ty: Type) -> bool:
        """Whether it is made of numbers alone."""
        return not self.of(ty)

    def has_no_size(self, ty: Type) -> bool:
        if isinstance(ty, Array | Slice):
            return (isinstance(ty, Array) and ty.length == 0) or self.has_no_size(ty.item)
        fields = (self.variants(ty) or {}).get(None) if self.is_flat(ty) else None
        return name_of(ty) == _PHANTOM or (fields is not None and all(map(self.has_no_size, fields)))

    def of(self, ty: Type) -> Trait:
        if ty not in self._traits:
            self._traits[ty] = self._work_out(ty)
        return self._traits[ty]

    def _all(self, types: Sequence[Type]) -> Trait:
        return reduce(or_, map(self.of, types), Trait.FLAT)

    def _work_out(self, ty: Type) -> Trait:
        match ty:
            case Primitive() | FnPointer():
                return Trait.FLAT
            case Pointer(_, mutable, raw):
                return Trait.POINTS | (Trait.WRITES if mutable or raw else Trait.FLAT)
            case Tuple() | Array() | Slice():
                return self._all(components(ty))
            case Adt():
                return self._of_std(ty) if ty.name.startswith("std::") else self._of_own(ty)
        return ANYTHING

    def _of_std(self, ty: Adt) -> Trait:
        name = ty.name
        if name in _FLAT:
            return Trait.FLAT
        if name in _VIEWS or name in _MUTABLE_VIEWS:
            return Trait.POINTS | (Trait.WRITES if name in _MUTABLE_VIEWS else Trait.FLAT)
        if name in _ENUMS or name in _ADAPTERS:
            return self._all(ty.args)
        if name == MANUALLY_DROP:
            return self._all(ty.args) & ~(Trait.DROPS | Trait.RUNS_CODE)
        if name in WEAK and len(ty.args) == 1:
            return _OWNER
        if name in COUNTED and len(ty.args) == 1:
            return _OWNER | Trait.COUNTS | self._all(ty.args)
        return _OWNER | self._all(ty.args) if COLLECTIONS.get(name) == len(ty.args) else ANYTHING

    def _of_own(self, ty: Adt) -> Trait:
        """The drop of a recursive type can overflow the stack, so it counts as one that runs code."""
        variants = self.variants(ty)
        if variants is None or ty.name in self._open:
            return ANYTHING
        self._open.add(ty.name)
        traits = self._all([field for fields in variants.values() for field in fields])
        self._open.remove(ty.name)
        return traits | Trait.DROPS | Trait.RUNS_CODE if self.has_destructor(ty) else traits
