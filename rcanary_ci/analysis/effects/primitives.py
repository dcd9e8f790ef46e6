"""What std's functions do to resources. Any other only passes its arguments on to its result."""

from enum import Enum, auto

from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.names import expand, table_name
from rcanary_ci.analysis.types.shapes import first_argument, is_abstract, is_std, name_of, peel, pointee
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Pointer, Primitive, Type


class Op(Enum):
    RELEASE = auto()  # The result points to what the argument owned.
    FORGET = auto()
    WRAP = auto()  # The result holds the argument, and will not drop it.
    COUNT = auto()
    ALLOCATE = auto()
    REALLOCATE = auto()
    WRITE = auto()
    REBUILD = auto()  # The result owns what the argument pointed to.
    UNCOUNT = auto()
    DEALLOCATE = auto()
    DROP_IN_PLACE = auto()
    READ = auto()  # The result is the value, moved out of where the argument has it.
    COPY_TO = auto()
    COPY_FROM = auto()
    ASSIGN = auto()  # The later arguments go where the first one points, and the result is what was there.
    SWAP = auto()
    ADD = auto()
    SUBTRACT = auto()
    FETCH_ADD = auto()
    FETCH_SUBTRACT = auto()
    DROP = auto()
    TRANSMUTE = auto()


_PTR = "{ptr,mut_ptr,const_ptr,NonNull,intrinsics}"
_ATOMIC = "Atomic{,Ptr,Usize,Isize,U16,U32,U64,I32,I64}"
_ALLOCATOR = "{alloc,GlobalAlloc}"
_NAMES = {
    Op.RELEASE: "{Box,Rc,Arc,Weak,CString}::into_raw Box::{into_non_null,into_raw_with_allocator} "
    "{Vec,String}::into_raw_parts Vec::into_parts {Box,Vec,String,OsString,PathBuf}::leak",
    Op.FORGET: "mem::forget",
    Op.WRAP: "{ManuallyDrop,MaybeUninit}::new",
    Op.COUNT: "{Rc,Arc}::increment_strong_count",
    Op.ALLOCATE: f"{_ALLOCATOR}::{{alloc,alloc_zeroed}} Allocator::{{allocate,allocate_zeroed}}",
    Op.REALLOCATE: f"{_ALLOCATOR}::realloc Allocator::{{grow,grow_zeroed,shrink}}",
    Op.WRITE: f"{_PTR}::{{write,write_unaligned,write_volatile}} MaybeUninit::write",
    Op.REBUILD: "{Box,Rc,Arc,Weak,CString}::from_raw Box::{from_non_null,from_raw_in} "
    "{Vec,String}::from_raw_parts Vec::{from_parts,from_raw_parts_in}",
    Op.UNCOUNT: "{Rc,Arc}::decrement_strong_count",
    Op.DEALLOCATE: f"{_ALLOCATOR}::dealloc Allocator::deallocate",
    Op.DROP_IN_PLACE: f"{_PTR}::drop_in_place ManuallyDrop::drop "
    "{MaybeUninit,maybe_uninit,slice}::assume_init_drop",
    Op.READ: f"{_PTR}::{{read,read_unaligned,read_volatile}} ManuallyDrop::{{into_inner,take}} "
    "MaybeUninit::{assume_init,assume_init_read,array_assume_init} mem::transmute_copy "
    "{Box,Rc,Arc}::assume_init",
    Op.COPY_TO: f"{_PTR}::{{copy,copy_nonoverlapping,copy_to,copy_to_nonoverlapping}}",
    Op.COPY_FROM: f"{_PTR}::{{copy_from,copy_from_nonoverlapping}}",
    Op.ASSIGN: f"{{mem,Cell,RefCell,Option,LocalKey}}::replace {_PTR}::replace {{Cell,LocalKey}}::set "
    f"{_ATOMIC}::{{store,swap,compare_exchange,compare_exchange_weak,compare_and_swap}}",
    Op.SWAP: f"{{mem,Cell,RefCell}}::swap {_PTR}::{{swap,swap_nonoverlapping}}",
    Op.ADD: "num::{wrapping,saturating,checked,unchecked}_add",
    Op.SUBTRACT: "num::{wrapping,saturating,checked,unchecked}_sub",
    Op.FETCH_ADD: f"{_ATOMIC}::fetch_add",
    Op.FETCH_SUBTRACT: f"{_ATOMIC}::fetch_sub",
    Op.DROP: "mem::drop",
    Op.TRANSMUTE: "{mem,intrinsics}::transmute",
}
_TABLE = {name: primitive for primitive, names in _NAMES.items() for name in expand(names)}
FREEING = frozenset({Op.REBUILD, Op.UNCOUNT, Op.DEALLOCATE, Op.DROP_IN_PLACE, Op.READ})
CALLING = ("std::ops::Fn", "std::ops::FnMut", "std::ops::FnOnce")
GIVING_UP = frozenset({Op.RELEASE, Op.FORGET, Op.WRAP})
# These give what they get to other threads, or to a table of functions.
_SENDING_MODULES = ("std::sync::mpsc::", "std::task::", "std::thread::")


def primitive_of(callee: FnRef) -> Op | None:
    return _TABLE.get(table_name(callee)) if is_std(callee.path) else None


def last_segments(*primitives: Op) -> set[str]:
    return {name.rpartition("::")[2] for name, primitive in _TABLE.items() if primitive in primitives}


def sends(callee: FnRef) -> bool:
    return callee.path.startswith(_SENDING_MODULES) and "LocalKey" not in callee.path


def freed_type(primitive: Op, callee: FnRef, types: list[Type], result: Type) -> Type:
    """The type of the owner or the value that a freeing primitive takes back."""
    if primitive is Op.UNCOUNT:
        return callee.self_type or result
    if primitive is not Op.DROP_IN_PLACE:
        return pointee(result) if callee.name == "assume_init" and name_of(types[0]) in std.OWNERS else result
    ty = pointee(types[0])
    # On a wrapper, `drop_in_place` does nothing.
    if callee.name == "drop_in_place":
        return ty
    inner = getattr(ty, "item", ty)
    return first_argument(inner) if name_of(inner) in std.MANUAL else ty


def can_keep_arguments(receiver: Type) -> bool:
    """Whether a method on this may put its other arguments in: a collection, an `Option` or a cell."""
    if not isinstance(receiver, Pointer):
        return "Entry" in name_of(receiver)
    target = receiver.target
    if receiver.raw or isinstance(peel(target), Primitive):
        return False
    return (receiver.mutable and not is_abstract(target)) or name_of(target) in std.ONCE_CELLS
