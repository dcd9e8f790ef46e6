"""The table of std's functions. Each is described once, for every part of the analysis.

A function is named by the last two segments of its path. Spaces separate names, and braces list
alternatives. `modules.py` says what is assumed of a function that is not here, or whose model declines.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache

from rcanary_ci.analysis.stdlib.entries import Effect, Gives, StdFunction, Tag, by_variant, entry
from rcanary_ci.mir.ir.ops import FnRef

# rustc turns a call of this into a cast.
TRANSMUTE = "mem::transmute"

_RAW = "{mut_ptr,const_ptr}"
_PTR = "{mut_ptr,const_ptr,NonNull}"
_ANY_PTR = "{ptr,mut_ptr,const_ptr,NonNull}"
_ATOMIC = "Atomic{Ptr,Bool,Usize,Isize,U8,U16,U32,U64,I8,I16,I32,I64}"
_CELL = "{Cell,RefCell,UnsafeCell}"
_ONCE = "{OnceCell,OnceLock}"
_SEQUENCE = "{Vec,VecDeque,LinkedList,BinaryHeap}"
_MAP = "{HashMap,BTreeMap}"
_COLLECTION = "{Vec,VecDeque,LinkedList,BinaryHeap,HashMap,BTreeMap,HashSet,BTreeSet}"
_EITHER = "{Option,Result}"
_NUMBER = "num::{wrapping,checked,saturating,overflowing,unchecked,strict}"

_SOURCES = {
    "{Box,Rc,Arc,Weak,CString}::into_raw Box::{into_non_null,into_raw_with_allocator} "
    "{Vec,String}::into_raw_parts Vec::into_parts": entry("owners.release", Effect.RELEASE),
    "{Box,Vec,String,OsString,PathBuf}::leak": entry("owners.release", Effect.RELEASE, Tag.FOREVER),
    "mem::forget": entry("owners.forget", Effect.FORGET),
    "ManuallyDrop::new": entry("owners.forget", Effect.WRAP),
    "MaybeUninit::new": entry("owners.forget", Effect.WRAP, Tag.UNINIT),
    "{Rc,Arc}::increment_strong_count": entry("owners.increment", Effect.COUNT),
    "{alloc,GlobalAlloc}::{alloc,alloc_zeroed}": entry("owners.allocate_raw", Effect.ALLOCATE),
    "Allocator::{allocate,allocate_zeroed}": entry("", Effect.ALLOCATE),
    "{alloc,GlobalAlloc}::realloc": entry("owners.reallocate", Effect.REALLOCATE),
    "Allocator::{grow,grow_zeroed,shrink}": entry("", Effect.REALLOCATE),
    "{ptr,mut_ptr,NonNull}::write{,_unaligned,_volatile} MaybeUninit::write": entry(
        "stores.write", Effect.WRITE
    ),
    TRANSMUTE: entry("pointers.transmute", Effect.TRANSMUTE),
    "Vec::set_len": entry("vectors.set_len", Tag.SHORTENS),
}

_SANITIZERS = {
    "{Box,Rc,Arc,Weak,CString}::from_raw Box::{from_non_null,from_raw_in} String::from_raw_parts": entry(
        "owners.rebuild", Effect.REBUILD
    ),
    "Vec::{from_raw_parts,from_raw_parts_in,from_parts}": entry("vectors.from_raw_parts", Effect.REBUILD),
    "{Rc,Arc}::decrement_strong_count": entry("owners.decrement", Effect.UNCOUNT),
    "{alloc,GlobalAlloc}::dealloc Allocator::deallocate": entry("owners.deallocate", Effect.DEALLOCATE),
    "ManuallyDrop::{into_inner,take} MaybeUninit::{assume_init,assume_init_read,array_assume_init}": entry(
        "owners.unwrap_manual", Effect.READ
    ),
    "{Box,Rc,Arc}::assume_init": entry("owners.convert", Effect.READ, Tag.UNWRAPS),
    f"{_ANY_PTR}::drop_in_place": entry("stores.drop_in_place", Effect.DROP_IN_PLACE),
    "ManuallyDrop::drop {MaybeUninit,maybe_uninit}::assume_init_drop": entry(
        "stores.drop_in_place", Effect.DROP_IN_PLACE, Tag.UNWRAPS
    ),
    "slice::assume_init_drop": entry("", Effect.DROP_IN_PLACE, Tag.UNWRAPS),
    "mem::drop": entry("owners.drop", Effect.DROP),
}

_OWNERS = {
    "{Box,Rc,Arc}::{new,pin} boxed::box_new": entry("owners.allocate"),
    f"{_COLLECTION}::new {{String,OsString,PathBuf}}::new {_ONCE}::new Default::default": entry(
        "owners.default"
    ),
    f"{_COLLECTION}::with_capacity String::with_capacity": entry("owners.with_capacity"),
    "{Vec,String}::capacity": entry("owners.capacity"),
    "Vec::into_boxed_slice slice::into_vec String::{into_bytes,into_boxed_str,from_utf8_unchecked} "
    "str::{into_string,into_boxed_bytes} Box::into_pin boxed::box_assume_init_into_vec_unsafe "
    "CString::{into_bytes,into_bytes_with_nul,into_boxed_c_str}": entry("owners.convert"),
    "Box::write": entry("owners.boxed_write"),
    "Deref::deref DerefMut::deref_mut": entry("owners.content_pointer", Gives.SAME_PLACE, derefs=True),
    "AsRef::as_ref AsMut::as_mut NonNull::{as_ref,as_mut} slice::{as_ptr,as_mut_ptr} Vec::as_ptr "
    "MaybeUninit::{as_ptr,assume_init_ref,assume_init_mut}": entry(
        "owners.content_pointer", Gives.SAME_PLACE
    ),
    "MaybeUninit::as_mut_ptr": entry("owners.content_pointer", Gives.SAME_PLACE, Tag.UNINIT),
    "Borrow::borrow BorrowMut::borrow_mut Pin::{as_ref,as_mut} {Vec,array}::{as_slice,as_mut_slice} "
    "{String,CString,CStr,Box,Rc,Arc,Weak,str,array}::{as_ptr,as_mut_ptr} "
    "{String,str}::{as_str,as_mut_str,as_bytes} "
    "CString::{as_c_str,as_bytes,as_bytes_with_nul}": entry("owners.content_pointer"),
    "Vec::as_mut_ptr": entry("vectors.as_mut_ptr", Gives.SAME_PLACE),
    "Vec::spare_capacity_mut": entry("vectors.spare_capacity"),
    "Clone::clone": entry("wakers.clone"),
    "Weak::upgrade": entry("owners.upgrade"),
    "{Rc,Arc}::downgrade": entry("owners.share"),
    "{Rc,Arc}::{try_unwrap,into_inner}": entry("owners.try_unwrap"),
    "From::from Into::into": entry("owners.conversion", Gives.SAME_VALUE),
}

_POINTERS = {
    "hint::black_box convert::identity IntoFuture::into_future future::from_generator "
    "Pin::{new,new_unchecked,get_ref,get_unchecked_mut,into_inner,into_inner_unchecked} "
    "{RefCell,Mutex,RwLock}::new RefCell::into_inner Iterator::{by_ref,fuse,peekable}": entry(
        "pointers.identity"
    ),
    f"{{Cell,UnsafeCell}}::{{new,into_inner}} {_ATOMIC}::{{new,into_inner}}": entry(
        "pointers.identity", Gives.SAME_VALUE
    ),
    f"{_CELL}::{{get_mut,as_ptr}} {_ATOMIC}::{{get_mut,as_ptr}} UnsafeCell::{{get,raw_get}} "
    "RefCell::{borrow,borrow_mut} Pin::get_mut": entry("pointers.identity", Gives.SAME_PLACE),
    f"{_PTR}::{{cast,cast_mut,cast_const,addr,expose_provenance,as_ptr,as_mut_ptr,as_non_null_ptr}} "
    "NonNull::new_unchecked {ptr,NonNull}::{from_ref,from_mut} "
    "ptr::with_exposed_provenance{,_mut}": entry("pointers.same_pointer", Gives.SAME_PLACE),
    "CStr::from_ptr str::from_utf8_unchecked{,_mut} NonZero::{get,new_unchecked}": entry(
        "pointers.same_pointer"
    ),
    "slice::from_raw_parts {ptr,NonNull}::slice_from_raw_parts ptr::slice_from_raw_parts_mut": entry(
        "pointers.slice_of", Tag.MAKES_SLICE
    ),
    "slice::from_raw_parts_mut": entry("pointers.slice_of", Tag.MAKES_SLICE, writable=True),
    "ptr::{null,null_mut}": entry("pointers.constant", Gives.NULL, number=0),
    "Once::new": entry("pointers.constant", number=0),
    f"{_PTR}::is_aligned {{ptr,NonNull}}::dangling ptr::dangling_mut": entry("pointers.constant", number=1),
    "MaybeUninit::uninit mem::uninitialized Weak::new {ptr,mut_ptr}::write_bytes": entry("pointers.nothing"),
    "{MaybeUninit,mem}::zeroed": entry("pointers.zeroed"),
    "mem::needs_drop": entry("pointers.needs_drop", Tag.MEASURES_TYPE),
    "mem::{size_of,size_of_val} Layout::size": entry("pointers.size_of", Tag.MEASURES_TYPE),
    "mem::align_of": entry("pointers.size_of", alignment=True),
    f"{_RAW}::is_null": entry("pointers.is_null", Gives.IS_NULL),
    f"NonNull::new {_RAW}::{{as_ref,as_mut}}": entry("pointers.unless_null", Gives.UNLESS_NULL),
    "ptr::{eq,addr_eq}": entry("pointers.equal", Gives.EQUAL),
    "PartialEq::eq": entry("pointers.compare", Gives.EQUAL, operator="Eq"),
    "PartialEq::ne": entry("pointers.compare", Gives.UNEQUAL, operator="Ne"),
    "intrinsics::discriminant_value": entry("pointers.discriminant"),
    "Write::{write,write_all,write_fmt,write_str,write_char}": entry("pointers.write_to_memory"),
    f"{_PTR}::{{add,offset,wrapping_add,wrapping_offset}}": entry("pointers.offset", direction=1),
    f"{_PTR}::{{sub,wrapping_sub}}": entry("pointers.offset", direction=-1),
    f"{_PTR}::{{byte_add,byte_offset,wrapping_byte_add}}": entry(
        "pointers.offset", direction=1, elements=False
    ),
    f"{_PTR}::{{byte_sub,wrapping_byte_sub}}": entry("pointers.offset", direction=-1, elements=False),
    f"{_PTR}::with_addr": entry("pointers.with_address", exact=True),
    f"{_PTR}::mask": entry("pointers.with_address", exact=False),
    f"{_PTR}::map_addr": entry("pointers.map_address"),
    f"{_PTR}::len": entry("pointers.slice_length"),
    "Mutex::{lock,get_mut,into_inner} RwLock::{read,write,get_mut,into_inner}": entry("pointers.locked"),
}

_STORES = {
    f"{_ANY_PTR}::read{{,_unaligned,_volatile}}": entry("stores.read", Effect.READ),
    "mem::transmute_copy": entry("stores.transmute_copy", Effect.READ),
    f"Cell::get {_ATOMIC}::load": entry("stores.load", Gives.SAME_PLACE),
    f"Cell::set {_ATOMIC}::store": entry("stores.assign", Effect.ASSIGN),
    f"{{mem,ptr,mut_ptr,NonNull,Cell,RefCell}}::replace {_ATOMIC}::swap": entry(
        "stores.replace", Effect.ASSIGN
    ),
    "Option::replace": entry("stores.replace_with_some", Effect.ASSIGN),
    f"{{mem,Option,Cell,RefCell}}::take {_ONCE}::take": entry("stores.take"),
    "{mem,ptr,mut_ptr,NonNull,Cell,RefCell}::swap ptr::swap_nonoverlapping": entry(
        "stores.swap", Effect.SWAP
    ),
    f"ptr::copy{{,_nonoverlapping}} {_PTR}::copy_to{{,_nonoverlapping}}": entry(
        "stores.copy", Effect.COPY_TO, source=0
    ),
    f"{_PTR}::copy_from{{,_nonoverlapping}}": entry("stores.copy", Effect.COPY_FROM, source=1),
    f"{_ATOMIC}::{{compare_exchange,compare_exchange_weak,compare_and_swap}}": entry(
        "stores.compare_exchange", Effect.ASSIGN, Tag.COMPARES
    ),
    f"{_ATOMIC}::fetch_update": entry("control.fetch_update"),
    f"{_ATOMIC}::fetch_add": entry("stores.fetch", Effect.FETCH_ADD, operator="Add"),
    f"{_ATOMIC}::fetch_sub": entry("stores.fetch", Effect.FETCH_SUBTRACT, operator="Sub"),
    f"{_ATOMIC}::fetch_or": entry("stores.fetch", operator="BitOr"),
    f"{_ATOMIC}::fetch_and": entry("stores.fetch", operator="BitAnd"),
    f"{_ATOMIC}::fetch_xor": entry("stores.fetch", operator="BitXor"),
}

_NUMBERS = {
    f"{_NUMBER}_add": entry("numbers.arithmetic", Effect.ADD, operator="Add"),
    f"{_NUMBER}_add_signed": entry("numbers.arithmetic", operator="Add"),
    f"{_NUMBER}_sub": entry("numbers.arithmetic", Effect.SUBTRACT, operator="Sub"),
    f"{_NUMBER}_mul": entry("numbers.arithmetic", operator="Mul"),
    f"{_NUMBER}_shl": entry("numbers.arithmetic", operator="Shl"),
    f"{_NUMBER}_shr": entry("numbers.arithmetic", operator="Shr"),
    "num::{rotate_left,rotate_right,swap_bytes,reverse_bits,wrapping_neg,next_multiple_of,to_be,to_le} "
    "num::{from_be,from_le,cast_signed,cast_unsigned}": entry("numbers.scrambled"),
    "{Ord,cmp}::min": entry("numbers.extreme", Tag.SELECTS, least=True),
    "{Ord,cmp}::max": entry("numbers.extreme", Tag.SELECTS, least=False),
    "NonZero::new": entry("pointers.unless_null"),
    "TryFrom::try_from TryInto::try_into": entry("numbers.try_convert"),
    "Range::contains": entry("numbers.in_range"),
    "num::to_{ne,le,be}_bytes": entry("numbers.to_bytes"),
    "num::from_{ne,le,be}_bytes": entry("numbers.from_bytes"),
}

_VARIANTS = {
    "Option::is_some Result::is_ok": by_variant("True", "False", Gives.IS_GOOD),
    "Option::is_none Result::is_err": by_variant("False", "True", Gives.IS_BAD),
    "Poll::is_ready": by_variant("True", "False"),
    "Poll::is_pending": by_variant("False", "True"),
    "Option::is_some_and Result::is_ok_and": by_variant("a(x)", "False"),
    "Option::is_none_or": by_variant("a(x)", "True"),
    "Result::is_err_and": by_variant("False", "a(x)"),
    f"{_EITHER}::{{unwrap,expect}}": by_variant("x", "panic", Gives.PAYLOAD, Tag.PANICS),
    "Result::{unwrap_err,expect_err}": by_variant("panic", "x", Tag.PANICS),
    f"{_EITHER}::unwrap_unchecked": by_variant("x", "unreachable", Gives.PAYLOAD),
    f"{_EITHER}::unwrap_or": by_variant("x", "a"),
    f"{_EITHER}::unwrap_or_default": by_variant("x", "default"),
    f"{_EITHER}::map_or": by_variant("b(x)", "a"),
    "Option::unwrap_or_else": by_variant("x", "a()"),
    "Option::map": by_variant("Some(a(x))", "None"),
    "Option::map_or_else": by_variant("b(x)", "a()"),
    "Option::and_then": by_variant("a(x)", "None"),
    "Option::and": by_variant("a", "None"),
    "Option::or": by_variant("Some(x)", "a"),
    "Option::or_else": by_variant("Some(x)", "a()"),
    "Option::ok_or": by_variant("Ok(x)", "Err(a)", Gives.SAME_VALUE),
    "Option::ok_or_else": by_variant("Ok(x)", "Err(a())", Gives.SAME_VALUE),
    "Option::filter": by_variant("Some(x) if a(ref(x)) else None", "None"),
    "Option::inspect": by_variant("Some(x) if a(ref(x)) else Some(x)", "None"),
    "Result::inspect": by_variant("Ok(x) if a(ref(x)) else Ok(x)", "Err(x)"),
    "Option::flatten": by_variant("x", "None"),
    "Option::{as_ref,as_mut}": by_variant("Some(x)", "None", Gives.SAME_PLACE),
    "Option::{as_deref,as_deref_mut}": by_variant("Some(content(x))", "None"),
    "Option::copied": by_variant("Some(load(x))", "None", Gives.SAME_PLACE),
    "Option::cloned Result::{copied,cloned}": entry("", Gives.SAME_PLACE),
    "Option::insert": entry("combinators.fill", lazily=False, always=True),
    "Option::get_or_insert": entry("combinators.fill", lazily=False),
    "Option::get_or_insert_with OnceCell::get_or_init": entry("combinators.fill", lazily=True),
    "OnceLock::get_or_init": entry("combinators.fill", lazily=True, once=True),
    f"{_ONCE}::set": entry("combinators.set_once", Tag.FILLS),
    f"{_ONCE}::{{get,get_mut}}": by_variant("Some(x)", "None"),
    "Result::unwrap_or_else": by_variant("x", "a(x)"),
    "Result::map": by_variant("Ok(a(x))", "Err(x)"),
    "Result::map_err": by_variant("Ok(x)", "Err(a(x))", Gives.SAME_VALUE),
    "Result::map_or_else": by_variant("b(x)", "a(x)"),
    "Result::and_then": by_variant("a(x)", "Err(x)"),
    "Result::and": by_variant("a", "Err(x)"),
    "Result::or": by_variant("Ok(x)", "a"),
    "Result::or_else": by_variant("Ok(x)", "a(x)"),
    "Result::inspect_err": by_variant("Ok(x)", "Err(x) if a(ref(x)) else Err(x)"),
    "Result::ok": by_variant("Some(x)", "None", Gives.SAME_VALUE),
    "Result::err": by_variant("None", "Some(x)"),
    "Result::{as_ref,as_mut}": by_variant("Ok(x)", "Err(x)", Gives.SAME_PLACE),
    "Try::branch": entry("combinators.branch", Gives.SAME_VALUE),
    "FromResidual::from_residual": entry("combinators.from_residual", Gives.FAILURE),
    "bool::then": entry("combinators.then", lazily=True),
    "bool::then_some": entry("combinators.then", lazily=False),
}

_COLLECTIONS = {
    f"{_COLLECTION}::len {{slice,str,String}}::len": entry("collections.length"),
    f"{_COLLECTION}::is_empty {{slice,str,String}}::is_empty": entry("collections.is_empty"),
    f"{_SEQUENCE}::{{push,push_back}} {{HashSet,BTreeSet}}::insert": entry("collections.push"),
    f"{_SEQUENCE}::push_front": entry("collections.push", front=True),
    "{Vec,VecDeque}::insert": entry("collections.insert_at"),
    f"{_SEQUENCE}::{{pop,pop_back}} {{BTreeMap,BTreeSet}}::pop_last": entry("collections.pop", last=True),
    f"{_SEQUENCE}::pop_front {{BTreeMap,BTreeSet}}::pop_first": entry("collections.pop", last=False),
    "{Vec,VecDeque}::remove Vec::swap_remove": entry("collections.remove_at"),
    f"{_COLLECTION}::clear": entry("collections.clear"),
    "{Vec,VecDeque}::truncate": entry("collections.truncate"),
    f"{_COLLECTION}::{{reserve,reserve_exact}}": entry("collections.reserve"),
    "slice::fill_with": entry("collections.fill_with"),
    f"{_COLLECTION}::shrink_to_fit String::shrink_to_fit": entry("collections.shrink"),
    f"{_COLLECTION}::{{retain,retain_mut}}": entry("collections.retain"),
    "slice::sort{,_unstable}{,_by,_by_key} slice::{reverse,swap,rotate_left,rotate_right}": entry(
        "collections.reorder"
    ),
    "slice::{first,first_mut} {VecDeque,LinkedList}::{front,front_mut}": entry("collections.end", last=False),
    "slice::{last,last_mut} {VecDeque,LinkedList}::{back,back_mut}": entry("collections.end", last=True),
    "slice::{get_unchecked,get_unchecked_mut}": entry("collections.index", checked=False),
    "Index::index IndexMut::index_mut {slice,VecDeque}::{get,get_mut}": entry("maps.subscript"),
    f"{_MAP}::insert": entry("maps.insert"),
    f"{_MAP}::remove": entry("maps.remove"),
    f"{_MAP}::{{get,get_mut,contains_key}}": entry("maps.lookup"),
    "HashMap::entry": entry("maps.entry", order=("Occupied", "Vacant")),
    "BTreeMap::entry": entry("maps.entry", order=("Vacant", "Occupied")),
    "Entry::{or_insert,or_default}": entry("maps.or_insert", lazily=False),
    "Entry::or_insert_with": entry("maps.or_insert", lazily=True),
    "VacantEntry::insert": entry("maps.fill_vacant"),
    "OccupiedEntry::{get,get_mut,into_mut}": entry("maps.occupied_value"),
}

_ITERATORS = {
    f"{_COLLECTION}::{{iter,iter_mut}} slice::{{iter,iter_mut}}": entry("iterators.iterate"),
    f"{_MAP}::keys": entry("iterators.iterate", half=0),
    f"{_MAP}::{{values,values_mut}}": entry("iterators.iterate", half=1),
    f"{_MAP}::into_keys": entry("adaptors.into_half", half=0),
    f"{_MAP}::into_values": entry("adaptors.into_half", half=1),
    f"{_COLLECTION}::drain": entry("iterators.drain"),
    "IntoIterator::into_iter": entry("iterators.into_iter", Gives.SAME_VALUE),
    "RangeInclusive::new": entry("iterators.inclusive_range", Gives.RANGE),
    "Iterator::next": entry("iterators.advance", Tag.ADVANCES, last=False),
    "DoubleEndedIterator::next_back": entry("iterators.advance", last=True),
    "iter::from_fn": entry("iterators.from_fn"),
    "iter::once": entry("iterators.once"),
    "Iterator::{map,for_each}": entry("adaptors.mapped"),
    "Iterator::filter": entry("adaptors.filtered"),
    "Iterator::filter_map": entry("adaptors.filter_mapped"),
    "Iterator::skip": entry("adaptors.part", first=False),
    "Iterator::take": entry("adaptors.part", first=True),
    "Iterator::take_while": entry("adaptors.take_while"),
    "Iterator::rev": entry("adaptors.reverse", Gives.SAME_VALUE),
    "Iterator::copied": entry("adaptors.copied", always=True),
    "Iterator::cloned": entry("adaptors.copied", always=False),
    "Iterator::flatten": entry("adaptors.flatten"),
    "Iterator::enumerate": entry("adaptors.numbered"),
    "Iterator::chain": entry("adaptors.chain"),
    "Iterator::zip": entry("adaptors.zipped"),
    "Iterator::{any,all,position}": entry("adaptors.search"),
    "Iterator::{try_for_each,try_fold}": entry("adaptors.try_fold"),
    "Iterator::find": entry("adaptors.find", maps=False),
    "Iterator::find_map": entry("adaptors.find", maps=True),
    "Iterator::fold": entry("adaptors.fold"),
    "Iterator::{count,sum,product}": entry("adaptors.use_up"),
    "Iterator::last": entry("adaptors.last"),
    "Iterator::collect FromIterator::from_iter": entry("adaptors.collect"),
    "Extend::extend": entry("adaptors.extend"),
    "array::map": entry("adaptors.map_array"),
    "array::from_fn": entry("adaptors.array_from_fn"),
}

_CONTROL = {
    "Fn::call FnMut::call_mut FnOnce::call_once": entry("control.call_closure", Tag.PANICS),
    "{thread,Builder,Scope}::spawn": entry("control.spawn"),
    "{JoinHandle,ScopedJoinHandle}::join": entry("control.join_thread"),
    "thread::scope": entry("control.scope"),
    "panic::catch_unwind": entry("control.catch_unwind"),
    "Once::call_once": entry("control.call_once", with_state=False),
    "Once::call_once_force": entry("control.call_once", with_state=True),
    "LocalKey::{with,with_borrow,with_borrow_mut}": entry("control.with_thread_local", fallible=False),
    "LocalKey::try_with": entry("control.with_thread_local", fallible=True),
    "LocalKey::get": entry("stores.load", thread_local=True),
    "LocalKey::set": entry("stores.assign", Effect.ASSIGN, thread_local=True),
    "LocalKey::replace": entry("stores.replace", Effect.ASSIGN, thread_local=True),
    "LocalKey::take": entry("stores.take", thread_local=True),
    "Future::poll": entry("control.poll", Tag.POLLS),
    "mpsc::{channel,sync_channel}": entry("channels.channel"),
    "{Sender,SyncSender}::send": entry("channels.send", may_be_full=False),
    "SyncSender::try_send": entry("channels.send", may_be_full=True),
    "Receiver::{recv,try_recv,recv_timeout}": entry("channels.receive"),
    "RawWakerVTable::new": entry("wakers.table"),
    "RawWaker::new": entry("wakers.new", Tag.MAKES_WAKER),
    "Waker::new": entry("wakers.new"),
    "Waker::from_raw": entry("wakers.from_raw"),
    "Waker::wake": entry("wakers.entry", name="wake"),
    "Waker::wake_by_ref": entry("wakers.entry", name="wake_by_ref"),
    "Waker::data": entry("wakers.data"),
}


def expand(names: str) -> Iterator[str]:
    for name in names.split():
        choice = re.search(r"\{([^{}]*)\}", name)
        if choice is None:
            yield name
        else:
            yield from expand(" ".join(name.replace(choice[0], option, 1) for option in choice[1].split(",")))


GROUPS = (
    _SOURCES,
    _SANITIZERS,
    _OWNERS,
    _POINTERS,
    _STORES,
    _NUMBERS,
    _VARIANTS,
    _COLLECTIONS,
    _ITERATORS,
    _CONTROL,
)
FUNCTIONS = {name: each for group in GROUPS for names, each in group.items() for name in expand(names)}
UNLISTED = StdFunction()


def describe(callee: FnRef) -> StdFunction:
    return _describe(callee.path)


@cache
def _describe(path: str) -> StdFunction:
    segments = path.split("::")
    return FUNCTIONS.get("::".join(segments[-2:]), UNLISTED) if segments[0] == "std" else UNLISTED


def last_segments(wanted: Callable[[StdFunction], object]) -> set[str]:
    """The bare names of such functions, by which the index finds their callers."""
    return {name.rpartition("::")[2] for name, each in FUNCTIONS.items() if wanted(each)}


@cache
def names_with(*effects: Effect) -> frozenset[str]:
    return frozenset(last_segments(lambda each: each.effect in effects))
