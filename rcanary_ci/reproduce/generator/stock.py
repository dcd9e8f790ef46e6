"""The types that the generator brings along, for parameters that the library leaves open."""

from dataclasses import dataclass

from rcanary_ci.reproduce.api.types import SHARED, SLICE, STATIC, Bound, Type, std

STRING, BYTE, USIZE = std("string::String"), Type("u8"), Type("usize")
FRAGILE = Type("Fragile")
STR = Type(SHARED, (Type("str"),), lifetimes=(STATIC,))
BYTES = Type(SHARED, (Type(SLICE, (BYTE,)),), lifetimes=(STATIC,))

# The heads of a closure, of a future that is given to the library, and of the opaque types that it returns.
CLOSURE, TASK, ITERATOR, FUTURE = "<closure>", "<task>", "<iterator>", "<future>"
CALLABLE = ("Fn", "FnMut", "FnOnce")

# Items that a program includes if it has their name.
HELPERS = {
    "Fragile": """\
/// Cloning number 1 panics, and so does dropping number 2.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Fragile(Box<usize>);

impl Clone for Fragile {
    fn clone(&self) -> Self {
        assert!(*self.0 != 1);
        Fragile(self.0.clone())
    }
}

impl Drop for Fragile {
    fn drop(&mut self) {
        assert!(*self.0 != 2 || std::thread::panicking());
    }
}
""",
    "waker()": """\
fn waker() -> std::task::Waker {
    struct Idle;
    impl std::task::Wake for Idle {
        fn wake(self: std::sync::Arc<Self>) {}
    }
    std::sync::Arc::new(Idle).into()
}
""",
}


@dataclass(frozen=True, slots=True)
class World:
    """One consistent choice of generic arguments. Each finds leaks that the others cannot."""

    index: int
    element: Type
    length: int


WORLDS = (World(0, STRING, 4), World(1, BYTE, 2), World(2, FRAGILE, 4))

_MARKERS = {"Send", "Sync", "Unpin", "Sized", "Any", "UnwindSafe", "RefUnwindSafe"}
_COMMON = {*_MARKERS, "Clone", "Debug", "Default", "PartialEq", "Eq", "PartialOrd", "Ord", "Hash", "ToOwned"}
_CONVERSIONS = ("Into", "From", "TryInto", "Borrow", "BorrowMut")
_TEXTUAL = {"Display", "ToString", "FromStr"}
_TRAITS = {
    STRING: {*_COMMON, *_TEXTUAL, "AsRef", "Deref", "DerefMut"},
    BYTE: {*_COMMON, *_TEXTUAL, "Copy", "Add", "Sub", "Mul", "AddAssign", "SubAssign", "BitAnd", "BitOr"},
    FRAGILE: _COMMON,
}
_IMPLEMENTORS = {
    "std::hash::BuildHasher": std("collections::hash_map::RandomState"),
    "std::hash::Hasher": std("collections::hash_map::DefaultHasher"),
    "std::alloc::GlobalAlloc": std("alloc::System"),
    "std::ops::RangeBounds": std("ops::Range", USIZE),
    "std::slice::SliceIndex": USIZE,
    "std::error::Error": std("io::Error"),
    "std::fmt::Write": STRING,
    "std::net::ToSocketAddrs": STR,
    **dict.fromkeys(
        (f"std::io::{name}" for name in ("Read", "BufRead", "Write", "Seek")),
        std("io::Cursor", std("vec::Vec", BYTE)),
    ),
}
_OWNED = {
    "str": STRING,
    "Path": STR,
    "OsStr": STR,
    "CStr": std("ffi::CString"),
}


def element_has(element: Type, bound: Bound) -> bool | None:
    """None if it is no element."""
    if element not in _TRAITS:
        return None
    if bound.name in _CONVERSIONS and bound.trait.startswith("std::"):
        return element == STRING or bound.args == (element,)
    return bound.trait.startswith("std::") and (
        bound.name in _TRAITS[element] or _IMPLEMENTORS.get(bound.trait) == element
    )


def is_marker(bound: Bound) -> bool:
    return bound.name in _MARKERS


def implementor(bound: Bound, world: World, others: frozenset[str]) -> Type | None:
    """A type with this trait of std's. `others` are the names of all the parameter's bounds."""
    item, target = bound.get("Item") or world.element, (*bound.args, world.element)[0]
    if not bound.trait.startswith("std::"):
        return None
    match bound.name:
        case "Fn" | "FnMut" | "FnOnce":
            return Type(CLOSURE, bounds=(bound, *([Bound("std::marker::Copy")] if "Copy" in others else [])))
        case "Future" | "IntoFuture":
            return Type(TASK, (bound.get("Output") or world.element,))
        case "IntoIterator" if item.head == SHARED and item != STR:
            return Type(SHARED, (std("vec::Vec", *item.args),))
        case "IntoIterator":
            return std("vec::Vec", item)
        case "Iterator" | "ExactSizeIterator" | "DoubleEndedIterator":
            return std("vec::IntoIter", item)
        case "Into" if target.name in ("Vec", "Cow", "PathBuf", "OsString") and target.args[:1] in (
            (),
            (BYTE,),
        ):
            return STR
        case "Deref" if pointee := bound.get("Target"):
            return std("sync::Arc", pointee)
        case "Into" | "TryInto":
            return target
        case "AsRef" if target == BYTES.args[0]:
            return std("vec::Vec", BYTE)
        case "AsRef" | "AsMut" | "Borrow":
            return std("vec::Vec", *target.args) if target.head == SLICE else _OWNED.get(target.name, target)
    return _IMPLEMENTORS.get(bound.trait)


def behind(trait_object: Type) -> Type:
    """A type that can stand behind this `dyn`."""
    found = (_IMPLEMENTORS.get(bound.trait) for bound in trait_object.bounds)
    return next(filter(None, found), STRING)


def associated_type(owner: Type, name: str) -> Type | None:
    """Of a stock type."""
    if owner.head == CLOSURE:
        return owner.bounds[0].get(name)
    if name in ("Item", "Output") and (
        owner.head in (TASK, ITERATOR, FUTURE) or owner.name in ("Vec", "IntoIter")
    ):
        return owner.args[0]
    if name == "IntoIter" and owner.head == "std::vec::Vec":
        return std("vec::IntoIter", owner.args[0])
    if name == "Owned":
        return std("vec::Vec", *owner.args) if owner.head == SLICE else _OWNED.get(owner.name, owner)
    return None
