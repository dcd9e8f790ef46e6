"""std's types as data, since its sources may be absent.

The definitions keep what the encoder looks at (pointers, `PhantomData` and where the parameters stand)
and leave the rest out. A std type that is not listed holds no heap of its own.
"""

from typing import Literal

from rcanary_ci.mir.ir.items import FieldDef, TypeDef, VariantDef
from rcanary_ci.mir.ir.types import Adt, Param, Pointer, Primitive, Tuple, Type

T, E, K, V, A = Param("T"), Param("E"), Param("K"), Param("V"), Param("A")
U8, USIZE = Primitive("u8"), Primitive("usize")

BOX = "std::boxed::Box"
VEC = "std::vec::Vec"
C_STRING = "std::ffi::CString"
OPTION = "std::option::Option"
RESULT = "std::result::Result"
CONTROL_FLOW = "std::ops::ControlFlow"
POLL = "std::task::Poll"
MAYBE_UNINIT = "std::mem::MaybeUninit"
PHANTOM = "std::marker::PhantomData"
NON_NULL = "std::ptr::NonNull"
ATOMIC_PTR = "std::sync::atomic::AtomicPtr"
LOCAL_KEY = "std::thread::LocalKey"
WAKER = "std::task::Waker"
WAKER_TABLE = "std::task::RawWakerVTable"
ARC = "std::sync::Arc"
PIN = "std::pin::Pin"
ONCE = "std::sync::Once"
C_VOID = "std::ffi::c_void"
ORDERING = "std::cmp::Ordering"
FROM_FN = "std::iter::FromFn"
RANGE = "std::ops::Range"
RANGE_FROM, RANGE_TO, RANGE_FULL, RANGE_INCLUSIVE = (
    RANGE + kind for kind in ("From", "To", "Full", "Inclusive")
)
_UNIQUE = "std::ptr::Unique"
_RAW_VEC = "std::raw_vec::RawVec"
INFALLIBLE = Adt("std::convert::Infallible")
GLOBAL_ALLOCATOR = Adt("std::alloc::Global")

WEAK = frozenset({"std::rc::Weak", "std::sync::Weak"})
COUNTED = WEAK | {"std::rc::Rc", ARC}
MAPS = frozenset({"std::collections::HashMap", "std::collections::BTreeMap"})
SEQUENCES = frozenset(
    {VEC}
    | {
        f"std::collections::{name}"
        for name in ("VecDeque", "LinkedList", "BinaryHeap", "HashSet", "BTreeSet")
    }
)
_TEXTS = frozenset({"std::string::String", "std::ffi::OsString", "std::path::PathBuf"})
# These allocate only once something is put in.
GROWABLE = MAPS | SEQUENCES | _TEXTS
# A value of these types is one heap item.
OWNERS = GROWABLE | COUNTED | {BOX, C_STRING}

MANUALLY_DROP = "std::mem::ManuallyDrop"
# Wrappers that never run the destructor of their content.
MANUAL = frozenset({MANUALLY_DROP, MAYBE_UNINIT})
_CELLS = {f"std::cell::{kind}Cell" for kind in ("", "Ref", "Unsafe", "SyncUnsafe")}
_LOCKS = {"std::sync::Mutex", "std::sync::RwLock"}
# Wrappers that the model does not tell from their content.
TRANSPARENT = MANUAL | {
    *_CELLS,
    *_LOCKS,
    PIN,
    "std::mem::MaybeDangling",
    "std::num::NonZero",
    "std::panic::AssertUnwindSafe",
    "std::thread::JoinHandle",
    "std::thread::ScopedJoinHandle",
}
# Cells that hold an `Option` of their parameter.
ONCE_CELLS = frozenset({"std::cell::OnceCell", "std::sync::OnceLock"})
RAW_POINTERS = frozenset({NON_NULL, ATOMIC_PTR})
# Guards that the model treats as a reference to what they guard.
GUARDS = frozenset(
    {"std::cell::Ref", "std::cell::RefMut"}
    | {f"std::sync::{name}Guard" for name in ("Mutex", "RwLockRead", "RwLockWrite")}
)
LENDING_ITERATORS = frozenset(
    f"std::slice::{name}Mut" for name in ("Iter", "Chunks", "ChunksExact", "RChunks")
)
NOTHING_TO_DROP = MANUAL | RAW_POINTERS | GUARDS | {PHANTOM}
SENDERS = frozenset({"std::sync::mpsc::Sender", "std::sync::mpsc::SyncSender"})
UNSIZED_TEXTS = frozenset({"std::ffi::CStr", "std::ffi::OsStr", "std::path::Path"})
_LAZY = {"std::cell::LazyCell", "std::sync::LazyLock"}
# A reference to one of these is also one to its content.
HOLDING_INLINE = MANUAL | _CELLS | _LAZY | {"std::cell::OnceCell", "std::panic::AssertUnwindSafe"}
# The type that each atomic is read as.
ATOMICS: dict[str, Type] = {
    f"std::sync::atomic::Atomic{name.capitalize()}": Primitive(name)
    for name in ("bool", *(sign + bits for sign in "iu" for bits in ("8", "16", "32", "64", "size")))
} | {ATOMIC_PTR: Adt(ATOMIC_PTR)}
# A shared reference is enough to change these.
SHARED_MUTABLE = _CELLS | _LOCKS | _LAZY | ONCE_CELLS | ATOMICS.keys()
# By their last names, which lazy_static, once_cell, spin and parking_lot share with std.
ONE_TIME_CELLS = frozenset({"Lazy", "LazyLock", "Once", "OnceCell", "OnceLock", "OnceBox"})
# How an owner of each type is made from a pointer.
REBUILT_BY = dict.fromkeys((BOX, C_STRING, *COUNTED), "from_raw") | dict.fromkeys(
    (VEC, "std::string::String"), "from_raw_parts"
)
DROPPED_BY = {MANUALLY_DROP: "ManuallyDrop::drop", MAYBE_UNINIT: "assume_init_drop"}


def is_std(path: str) -> bool:
    return path.startswith("std::")


def is_adaptor(name: str) -> bool:
    return name.startswith("std::iter::")


def is_collection_iterator(name: str) -> bool:
    return is_std(name) and name.endswith(("Iter", "IterMut", "Drain"))


def is_mutable_view(name: str) -> bool:
    return is_std(name) and name.endswith("Mut")


def is_map_entry(name: str) -> bool:
    return name.startswith("std::collections::") and name.endswith("Entry")


def is_number_wrapper(name: str) -> bool:
    return name in ATOMICS or name.startswith("std::num::")


def is_plain_data(name: str) -> bool:
    """Whether no value of the type leads to a resource or counts any."""
    return name.startswith(
        ("std::fmt::", "std::alloc::Layout", "std::sync::atomic::Ordering", "std::marker::")
    )


def _variant(name: str, *fields: Type, discriminant: int = 0) -> VariantDef:
    return VariantDef(name, tuple(FieldDef(str(n), ty) for n, ty in enumerate(fields)), discriminant)


def _struct(name: str, params: str, *fields: Type, kind: Literal["struct", "union"] = "struct") -> TypeDef:
    return TypeDef(name, kind, tuple(params), (_variant("", *fields),), public=True)


def _enum(name: str, params: str, first: int = 0, /, **variants: tuple[Type, ...]) -> TypeDef:
    numbered = enumerate(variants.items(), first)
    cases = tuple(_variant(case, *fields, discriminant=n) for n, (case, fields) in numbered)
    return TypeDef(name, "enum", tuple(params), cases, public=True)


def _unit(content: Type) -> tuple[Type, Type]:
    return Adt(NON_NULL, (content,)), Adt(PHANTOM, (content,))


_DEFINITIONS = [
    _struct(PHANTOM, "T"),
    _struct(GLOBAL_ALLOCATOR.name, ""),
    _struct(NON_NULL, "T", Pointer(T, mutable=False, raw=True)),
    _struct(ATOMIC_PTR, "T", Pointer(T, mutable=True, raw=True)),
    _struct(_UNIQUE, "T", *_unit(T)),
    _struct(BOX, "TA", Adt(_UNIQUE, (T,)), A),
    _struct(_RAW_VEC, "TA", Adt(_UNIQUE, (T,)), USIZE, A),
    *(_struct(name, "TA", Adt(_RAW_VEC, (T, A)), USIZE) for name in SEQUENCES),
    *(_struct(name, "KV", Adt(_RAW_VEC, (Tuple((K, V)),)), USIZE) for name in MAPS),
    *(_struct(name, "", Adt(VEC, (U8,))) for name in _TEXTS),
    _struct(C_STRING, "", Adt(BOX, (U8,))),
    *(_struct(name, "TA", *_unit(T), A) for name in COUNTED),
    *(_struct(name, "T", T) for name in TRANSPARENT - {MAYBE_UNINIT}),
    _struct(MAYBE_UNINIT, "T", Tuple(()), Adt("std::mem::ManuallyDrop", (T,)), kind="union"),
    *(_struct(name, "T", Adt(OPTION, (T,))) for name in ONCE_CELLS),
    _struct("std::vec::IntoIter", "TA", *_unit(T), A),
    *(_struct(f"std::sync::mpsc::{name}", "T", *_unit(T)) for name in ("Sender", "SyncSender", "Receiver")),
    *(_struct(f"std::io::{name}", "T", Adt(VEC, (U8,)), T) for name in ("BufReader", "BufWriter")),
    _enum(OPTION, "T", **{"None": (), "Some": (T,)}),
    _enum(RESULT, "TE", Ok=(T,), Err=(E,)),
    _enum(CONTROL_FLOW, "ET", Continue=(T,), Break=(E,)),
    _enum(POLL, "T", Ready=(T,), Pending=()),
    _enum(
        "std::borrow::Cow", "T", Borrowed=(Pointer(T, mutable=False, raw=False),), Owned=(Adt(VEC, (U8,)),)
    ),
    _struct("std::sync::mpsc::SendError", "T", T),
    _enum("std::sync::mpsc::TrySendError", "T", Full=(T,), Disconnected=(T,)),
    _enum(ORDERING, "", -1, Less=(), Equal=(), Greater=()),
]
STD_TYPES = {definition.name: definition for definition in _DEFINITIONS}
