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
# Newer compilers name the errors of channels by the second module.
_CHANNELS = ("std::sync::mpsc", "std::sync::mpmc")
_UNIQUE = "std::ptr::Unique"
_RAW_VEC = "std::raw_vec::RawVec"
INFALLIBLE = Adt("std::convert::Infallible")
GLOBAL_ALLOCATOR = Adt("std::alloc::Global")

COUNTED = frozenset({"std::rc::Rc", "std::sync::Arc", "std::rc::Weak", "std::sync::Weak"})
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
# Wrappers that the model does not tell from their content.
TRANSPARENT = MANUAL | {
    "std::mem::MaybeDangling",
    "std::cell::Cell",
    "std::cell::RefCell",
    "std::cell::UnsafeCell",
    "std::cell::SyncUnsafeCell",
    "std::sync::Mutex",
    "std::sync::RwLock",
    "std::pin::Pin",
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
    *(_struct(f"{module}::SendError", "T", T) for module in _CHANNELS),
    *(_enum(f"{module}::TrySendError", "T", Full=(T,), Disconnected=(T,)) for module in _CHANNELS),
    _enum("std::cmp::Ordering", "", -1, Less=(), Equal=(), Greater=()),
]
STD_TYPES = {definition.name: definition for definition in _DEFINITIONS}
