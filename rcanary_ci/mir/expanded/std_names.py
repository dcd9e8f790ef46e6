"""One name for each item of std, however the code or the compiler's version spells it."""

import re
from functools import cache

from rcanary_ci.mir.ir.types import UNIT, Adt, Pointer, Primitive, Type
from rcanary_ci.mir.text.type_parser import PRIMITIVES

STD_CRATES = frozenset({"std", "core", "alloc"})

# What a glob import of each module brings in. std's sources may be absent, so this is data.
_MODULES = {
    "alloc": "Layout LayoutError GlobalAlloc System Global Allocator",
    "any": "Any TypeId",
    "borrow": "Borrow BorrowMut Cow ToOwned",
    "boxed": "Box",
    "cell": "Cell RefCell UnsafeCell OnceCell LazyCell Ref RefMut",
    "clone": "Clone",
    "cmp": "PartialEq Eq PartialOrd Ord Ordering Reverse",
    "collections": "HashMap HashSet BTreeMap BTreeSet VecDeque LinkedList BinaryHeap",
    "convert": "From Into TryFrom TryInto AsRef AsMut Infallible",
    "default": "Default",
    "error": "Error",
    "ffi": "CString CStr OsString OsStr NulError c_void",
    "fmt": "Debug Display Formatter Write Arguments Error Result Pointer LowerHex UpperHex Binary Octal",
    "fs": "File OpenOptions Metadata",
    "future": "Future IntoFuture",
    "hash": "Hash Hasher BuildHasher BuildHasherDefault RandomState DefaultHasher",
    "io": "Read Write Seek BufRead BufReader BufWriter Cursor Error ErrorKind Result SeekFrom",
    "iter": "Iterator IntoIterator Extend FromIterator DoubleEndedIterator ExactSizeIterator FusedIterator",
    "marker": "Copy Send Sync Sized Unpin PhantomData PhantomPinned",
    "mem": "ManuallyDrop MaybeUninit",
    "num": "NonZero Wrapping",
    "ops": "Drop Fn FnMut FnOnce AsyncFn AsyncFnMut AsyncFnOnce Deref DerefMut Index IndexMut Range "
    "RangeInclusive Bound ControlFlow Add Sub Mul Div Rem Neg Not BitAnd BitOr BitXor Shl Shr AddAssign "
    "SubAssign MulAssign DivAssign RemAssign BitAndAssign BitOrAssign BitXorAssign ShlAssign ShrAssign",
    "option": "Option",
    "path": "Path PathBuf",
    "pin": "Pin",
    "ptr": "NonNull",
    "rc": "Rc Weak",
    "result": "Result",
    "str": "FromStr",
    "string": "String ToString",
    "sync": "Arc Weak Mutex MutexGuard RwLock RwLockReadGuard RwLockWriteGuard Condvar Once "
    "OnceLock LazyLock Barrier atomic mpsc",
    "sync::atomic": "AtomicPtr AtomicBool AtomicUsize AtomicIsize AtomicU8 AtomicU16 AtomicU32 AtomicU64 "
    "AtomicI8 AtomicI16 AtomicI32 AtomicI64 Ordering",
    "sync::mpsc": "Sender SyncSender Receiver",
    "task": "Context Poll Waker RawWaker RawWakerVTable Wake",
    "thread": "JoinHandle Thread ThreadId LocalKey",
    "time": "Duration Instant SystemTime",
    "vec": "Vec",
}
_EXPORTS = {f"std::{module}": frozenset(names.split()) for module, names in _MODULES.items()}
_EXPORTS["std::io::prelude"] = frozenset({"Read", "Write", "Seek", "BufRead"})
_EXPORTS["std"] = frozenset(module for module in _MODULES if "::" not in module)

_PRELUDE_NAMES = (
    "Box Vec String ToString ToOwned Option Result Clone Copy Send Sync Sized Unpin Drop Fn FnMut FnOnce "
    "AsyncFn AsyncFnMut AsyncFnOnce PartialEq Eq PartialOrd Ord From Into TryFrom TryInto AsRef AsMut "
    "Default Iterator IntoIterator Extend FromIterator DoubleEndedIterator ExactSizeIterator Future "
    "IntoFuture"
)
PRELUDE = {
    name: f"{module}::{name}"
    for name in _PRELUDE_NAMES.split()
    for module, names in _EXPORTS.items()
    if name in names and module not in ("std::fmt", "std::io")
}

_RESPELLINGS = [
    (re.compile(rf"{pattern}(?=::|$)"), replacement)
    for pattern, replacement in (
        (r"std::collections::\w+::(HashMap|HashSet|BTreeMap|BTreeSet|VecDeque|LinkedList|BinaryHeap)",
         r"std::collections::\1"),
        (r"std::collections::hash_map::(RandomState|DefaultHasher)", r"std::hash::\1"),
        (r"std::collections::Bound", "std::ops::Bound"),
        (r"std::ffi::(?:c_str|os_str)::(\w+)", r"std::ffi::\1"),
        (r"std::io::prelude::(\w+)", r"std::io::\1"),
        (r"std::os::(?:unix::(?:io|prelude)|fd::(?:raw|owned))::(\w*Fd)", r"std::os::fd::\1"),
        (r"std::sync::poison::(?:\w+::)?([A-Z]\w+)", r"std::sync::\1"),
        (r"std::sync::mpmc::(\w*SendError)", r"std::sync::mpsc::\1"),
        (r"std::intrinsics::(transmute)", r"std::mem::\1"),
        (r"std::intrinsics::(copy|copy_nonoverlapping|write_bytes|drop_in_place)", r"std::ptr::\1"),
        (r"std::panicking::(panic_fmt|panic_display|begin_panic)", r"std::rt::\1"),
    )
]  # fmt: skip

_C_TYPES = {
    "c_char": "i8", "c_schar": "i8", "c_uchar": "u8", "c_short": "i16", "c_ushort": "u16", "c_int": "i32",
    "c_uint": "u32", "c_long": "i64", "c_ulong": "u64", "c_longlong": "i64", "c_ulonglong": "u64",
    "c_float": "f32", "c_double": "f64", "size_t": "usize", "ssize_t": "isize", "intptr_t": "isize",
    "uintptr_t": "usize", "ptrdiff_t": "isize", "off_t": "i64", "time_t": "i64", "pid_t": "i32",
    "uid_t": "u32", "gid_t": "u32", "mode_t": "u32", "RawFd": "i32",
    **{f"{sign}int{bits}_t": f"{sign or 'i'}{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)},
}  # fmt: skip
_REEXPORTED_STD = re.compile(r"::(?:_\w*::_*|_+)(?:std|core|alloc)::((\w+)::.*)")
_HIDDEN_REEXPORT = re.compile(r"::(?:__private\d*::|export::|__)([A-Z]\w+)((?:::\w+)*)$")
_ATOMIC = "std::sync::atomic::Atomic"
_NON_ZERO = re.compile(r"std::num::NonZero([IU]\w+)")


@cache
def canonical(path: str) -> str:
    """The name of an item outside the workspace."""
    crate, _, rest = path.partition("::")
    if path.endswith("::c_void"):
        return "std::ffi::c_void"
    if crate not in STD_CRATES:
        return _behind_macro_support(path) or path
    if not rest:
        return "std"
    path = f"std::{rest}"
    if rest.startswith("prelude::"):
        return PRELUDE.get(path.rpartition("::")[2], path)
    for pattern, replacement in _RESPELLINGS:
        if match := pattern.match(path):
            return match.expand(replacement) + path[match.end() :]
    return path


def _behind_macro_support(path: str) -> str | None:
    """Macros reach std through hidden re-exports of their crate, such as `pin_project::__private::Pin`."""
    if (whole := _REEXPORTED_STD.search(path)) and whole[2] in _EXPORTS["std"]:
        return canonical(f"std::{whole[1]}")
    if hidden := _HIDDEN_REEXPORT.search(path):
        homes = [module for module, names in _EXPORTS.items() if hidden[1] in names]
        if hidden[1] in PRELUDE or len(homes) == 1:
            return PRELUDE.get(hidden[1], f"{homes[0]}::{hidden[1]}") + hidden[2]
    return None


def exports(module: str, name: str) -> bool | None:
    """Whether a module outside the workspace has this type; None if we cannot tell."""
    module = canonical(module)
    if name in _C_TYPES or name == "c_void":
        return module in ("std::ffi", "std::os::raw", "libc") or None
    return name in _EXPORTS[module] if module in _EXPORTS else None


def external_type(path: str, args: tuple[Type, ...]) -> Type:
    """A type outside the workspace, with the aliases of std and libc expanded (as on 64-bit Linux)."""
    name = canonical(path)
    module, _, last = name.rpartition("::")
    if last in _C_TYPES:
        return PRIMITIVES[_C_TYPES[last]]
    if module == "std::primitive" and last in PRIMITIVES:
        return PRIMITIVES[last]
    if name == _ATOMIC and args:
        match args[0]:
            case Pointer(target):
                return Adt(f"{_ATOMIC}Ptr", (target,))
            case Primitive(primitive):
                return Adt(_ATOMIC + primitive.capitalize())
    if name == "std::io::Result":
        return Adt("std::result::Result", (*args, Adt("std::io::Error")))
    if name == "std::fmt::Result":
        return Adt("std::result::Result", (UNIT, Adt("std::fmt::Error")))
    if (number := _NON_ZERO.fullmatch(name)) and number[1].lower() in PRIMITIVES:
        return Adt("std::num::NonZero", (PRIMITIVES[number[1].lower()],))
    return Adt(name, args)
