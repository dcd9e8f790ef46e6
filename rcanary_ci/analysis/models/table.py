"""The one table of std models.

A function is named by the last two segments of its path, and braces list alternatives. A model that
returns None declines, and the call is then treated like any other function of std (see `unmodelled`).
"""

from rcanary_ci.analysis.execution.ledger import Manner
from rcanary_ci.analysis.execution.machine import Model
from rcanary_ci.analysis.models import (
    adaptors,
    channels,
    collections,
    combinators,
    control,
    iterators,
    maps,
    numbers,
    owners,
    pointers,
    stores,
    vectors,
    wakers,
)
from rcanary_ci.analysis.models.adaptors import adaptor, consumer
from rcanary_ci.analysis.models.collections import on_elements
from rcanary_ci.analysis.models.combinators import by_variant
from rcanary_ci.analysis.types.names import expand, table_name
from rcanary_ci.mir.ir.ops import FnRef

_PTR = "{mut_ptr,const_ptr,NonNull}"
_ANY_PTR = "{ptr,mut_ptr,const_ptr,NonNull,intrinsics}"
_ATOMIC = "Atomic{Ptr,Bool,Usize,Isize,U8,U16,U32,U64,I8,I16,I32,I64}"
_SEQUENCE = "{Vec,VecDeque,LinkedList,BinaryHeap}"
_MAP = "{HashMap,BTreeMap}"
_SET = "{HashSet,BTreeSet}"
_COLLECTION = "{Vec,VecDeque,LinkedList,BinaryHeap,HashMap,BTreeMap,HashSet,BTreeSet}"
_EITHER = "{Option,Result}"

# Taint sources: ownership is released.
SOURCES: dict[str, Model] = {
    "{Box,Rc,Arc,Weak,CString}::into_raw Box::into_non_null {Vec,String}::into_raw_parts Vec::into_parts": (
        owners.release_to_pointer(Manner.POINTER)
    ),
    "{Box,Vec,String,OsString,PathBuf}::leak": owners.release_to_pointer(Manner.FOREVER),
    "mem::forget {ManuallyDrop,MaybeUninit}::new": owners.forget,
    "{Rc,Arc}::increment_strong_count": owners.increment,
    "alloc::{alloc,alloc_zeroed} GlobalAlloc::{alloc,alloc_zeroed}": owners.allocate_raw,
    "{alloc,GlobalAlloc}::realloc": owners.reallocate,
    "{ptr,mut_ptr,NonNull}::{write,write_unaligned,write_volatile} MaybeUninit::write": stores.write,
    "{mem,intrinsics}::transmute": pointers.transmute,
    "Vec::set_len": vectors.set_len,
}

# Taint sanitizers: ownership is taken back.
SANITIZERS: dict[str, Model] = {
    "{Box,Rc,Arc,Weak,CString}::from_raw Box::from_non_null String::from_raw_parts": owners.rebuild,
    "Vec::{from_raw_parts,from_parts}": vectors.from_raw_parts,
    "{Rc,Arc}::decrement_strong_count": owners.decrement,
    "{alloc,GlobalAlloc}::dealloc": owners.deallocate,
    "ManuallyDrop::{into_inner,take} MaybeUninit::{assume_init,assume_init_read,array_assume_init}": (
        owners.unwrap_manual
    ),
    f"{_ANY_PTR}::drop_in_place ManuallyDrop::drop {{MaybeUninit,maybe_uninit}}::assume_init_drop": (
        stores.drop_in_place
    ),
}

_OWNERS: dict[str, Model] = {
    "{Box,Rc,Arc}::{new,pin} boxed::box_new": owners.allocate,
    f"{_COLLECTION}::new {{String,OsString,PathBuf,OnceCell,OnceLock}}::new Default::default": owners.default,
    f"{_COLLECTION}::with_capacity String::with_capacity": owners.with_capacity,
    "{Vec,String}::capacity": owners.capacity,
    "Vec::into_boxed_slice slice::into_vec String::{into_bytes,into_boxed_str,from_utf8_unchecked} "
    "str::{into_string,into_boxed_bytes} Box::{into_pin,assume_init} {Rc,Arc}::assume_init "
    "CString::{into_bytes,into_bytes_with_nul,into_boxed_c_str} boxed::box_assume_init_into_vec_unsafe": (
        owners.convert
    ),
    "Box::write": owners.boxed_write,
    "Deref::deref DerefMut::deref_mut AsRef::as_ref AsMut::as_mut Borrow::borrow BorrowMut::borrow_mut "
    "{String,CString,CStr,Box,Rc,Arc,Weak,str,slice,array,MaybeUninit}::{as_ptr,as_mut_ptr} "
    "{Vec,array}::{as_slice,as_mut_slice} Vec::as_ptr {String,str}::{as_str,as_mut_str,as_bytes} "
    "CString::{as_c_str,as_bytes,as_bytes_with_nul} {NonNull,Pin}::{as_ref,as_mut} "
    "MaybeUninit::{assume_init_ref,assume_init_mut}": owners.content_pointer,
    "Vec::as_mut_ptr": vectors.as_mut_ptr,
    "Vec::spare_capacity_mut": vectors.spare_capacity,
    "Clone::clone": wakers.clone,
    "Weak::upgrade": owners.upgrade,
    "{Rc,Arc}::downgrade": owners.share,
    "{Rc,Arc}::{try_unwrap,into_inner}": owners.try_unwrap,
    "From::from Into::into": owners.conversion,
    "mem::drop": owners.drop,
}

_POINTERS: dict[str, Model] = {
    "hint::black_box convert::identity IntoFuture::into_future future::from_generator "
    "Pin::{new,new_unchecked,get_mut,get_ref,get_unchecked_mut,into_inner,into_inner_unchecked} "
    "UnsafeCell::{get,raw_get} RefCell::{borrow,borrow_mut} "
    "{Cell,RefCell,UnsafeCell,Mutex,RwLock}::new {Cell,RefCell,UnsafeCell}::{into_inner,get_mut,as_ptr} "
    f"{_ATOMIC}::{{new,get_mut,into_inner,as_ptr}} "
    "Iterator::{by_ref,fuse,peekable}": pointers.identity,
    f"{_PTR}::{{cast,cast_mut,cast_const,addr,expose_provenance,as_ptr,as_mut_ptr,as_non_null_ptr}} "
    "NonNull::{new_unchecked,from_ref,from_mut} ptr::{from_ref,from_mut} CStr::from_ptr "
    "ptr::{with_exposed_provenance,with_exposed_provenance_mut} "
    "str::{from_utf8_unchecked,from_utf8_unchecked_mut}": pointers.same_pointer,
    "slice::{from_raw_parts,from_raw_parts_mut}": pointers.slice_of,
    "ptr::{slice_from_raw_parts,slice_from_raw_parts_mut} NonNull::slice_from_raw_parts": pointers.slice_of,
    "ptr::{null,null_mut} Once::new": pointers.constant(0),
    f"{_PTR}::is_aligned": pointers.constant(1),
    "mem::needs_drop": pointers.needs_drop,
    "{ptr,NonNull}::dangling ptr::dangling_mut": pointers.dangling,
    "MaybeUninit::uninit mem::uninitialized Weak::new "
    "{ptr,mut_ptr,intrinsics}::write_bytes": pointers.nothing,
    "{MaybeUninit,mem}::zeroed": pointers.zeroed,
    "mem::{size_of,size_of_val,align_of} Layout::size": pointers.size_of,
    f"{_PTR}::is_null": pointers.is_null,
    "NonNull::new {mut_ptr,const_ptr}::{as_ref,as_mut}": pointers.unless_null,
    "ptr::{eq,addr_eq}": pointers.equal,
    "intrinsics::discriminant_value": pointers.discriminant,
    "Write::{write,write_all,write_fmt,write_str,write_char}": pointers.write_to_memory,
    "PartialEq::eq": pointers.compare("Eq"),
    "PartialEq::ne": pointers.compare("Ne"),
    f"{_PTR}::{{add,offset,wrapping_add,wrapping_offset}}": pointers.offset(1),
    f"{_PTR}::{{sub,wrapping_sub}}": pointers.offset(-1),
    f"{_PTR}::{{byte_add,byte_offset,wrapping_byte_add}}": pointers.offset(1, elements=False),
    f"{_PTR}::{{byte_sub,wrapping_byte_sub}}": pointers.offset(-1, elements=False),
    f"{_PTR}::{{with_addr,mask}}": pointers.with_address,
    f"{_PTR}::map_addr": pointers.map_address,
    f"{_PTR}::len": pointers.slice_length,
    f"{_ANY_PTR}::{{read,read_unaligned,read_volatile}}": stores.read,
    f"Cell::get {_ATOMIC}::load": stores.load,
    f"Cell::set {_ATOMIC}::store": stores.assign,
    f"{{mem,ptr,mut_ptr,NonNull,Cell,RefCell}}::replace {_ATOMIC}::swap": stores.replace,
    "Option::replace": stores.replace_with_some,
    "{mem,Option,Cell,RefCell,OnceCell,OnceLock}::take": stores.take,
    "{mem,ptr,mut_ptr,NonNull,Cell,RefCell}::swap": stores.swap,
    f"{{ptr,intrinsics}}::{{copy,copy_nonoverlapping}} {_PTR}::{{copy_to,copy_to_nonoverlapping}}": (
        stores.copy(source=0)
    ),
    f"{_PTR}::{{copy_from,copy_from_nonoverlapping}}": stores.copy(source=1),
    "mem::transmute_copy": stores.transmute_copy,
    f"{_ATOMIC}::{{compare_exchange,compare_exchange_weak,compare_and_swap}}": stores.compare_exchange,
    f"{_ATOMIC}::fetch_update": control.fetch_update,
    f"{_ATOMIC}::fetch_add": stores.fetch("Add"),
    f"{_ATOMIC}::fetch_sub": stores.fetch("Sub"),
    f"{_ATOMIC}::fetch_or": stores.fetch("BitOr"),
    f"{_ATOMIC}::fetch_and": stores.fetch("BitAnd"),
    f"{_ATOMIC}::fetch_xor": stores.fetch("BitXor"),
    "Mutex::{lock,get_mut,into_inner} RwLock::{read,write,get_mut,into_inner}": pointers.locked,
}

_NUMBERS: dict[str, Model] = {
    **{
        f"num::{{wrapping,checked,saturating,overflowing,unchecked,strict}}_{name}": numbers.arithmetic(
            operator
        )
        for name, operator in {
            "add": "Add",
            "add_signed": "Add",
            "sub": "Sub",
            "mul": "Mul",
            "shl": "Shl",
            "shr": "Shr",
        }.items()
    },
    "num::{rotate_left,rotate_right,swap_bytes,reverse_bits,wrapping_neg,next_multiple_of,to_be,to_le} "
    "num::{from_be,from_le,cast_signed,cast_unsigned}": numbers.scrambled,
    "Ord::min cmp::min": numbers.extreme(least=True),
    "Ord::max cmp::max": numbers.extreme(least=False),
    "NonZero::new": numbers.non_zero,
    "NonZero::{get,new_unchecked}": pointers.same_pointer,
    "TryFrom::try_from TryInto::try_into": numbers.try_convert,
    "Range::contains": numbers.in_range,
    "num::to_{ne,le,be}_bytes": numbers.to_bytes,
    "num::from_{ne,le,be}_bytes": numbers.from_bytes,
}

_VARIANTS: dict[str, Model] = {
    "Option::is_some Result::is_ok Poll::is_ready": by_variant("True", "False"),
    "Option::is_none Result::is_err Poll::is_pending": by_variant("False", "True"),
    "Option::is_some_and Result::is_ok_and": by_variant("a(x)", "False"),
    "Option::is_none_or": by_variant("a(x)", "True"),
    "Result::is_err_and": by_variant("False", "a(x)"),
    f"{_EITHER}::{{unwrap,expect}}": by_variant("x", "panic"),
    "Result::{unwrap_err,expect_err}": by_variant("panic", "x"),
    f"{_EITHER}::unwrap_unchecked": by_variant("x", "unreachable"),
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
    "Option::ok_or": by_variant("Ok(x)", "Err(a)"),
    "Option::ok_or_else": by_variant("Ok(x)", "Err(a())"),
    "Option::filter": by_variant("Some(x) if a(ref(x)) else None", "None"),
    "Option::inspect": by_variant("Some(x) if a(ref(x)) else Some(x)", "None"),
    "Result::inspect": by_variant("Ok(x) if a(ref(x)) else Ok(x)", "Err(x)"),
    "Option::flatten": by_variant("x", "None"),
    "Option::{as_ref,as_mut}": by_variant("Some(x)", "None"),
    "Option::{as_deref,as_deref_mut}": by_variant("Some(content(x))", "None"),
    "Option::copied": by_variant("Some(load(x))", "None"),
    "Option::insert": combinators.fill(lazily=False, always=True),
    "Option::get_or_insert": combinators.fill(lazily=False),
    "Option::get_or_insert_with {OnceCell,OnceLock}::get_or_init": combinators.fill(lazily=True),
    "{OnceCell,OnceLock}::set": combinators.set_once,
    "{OnceCell,OnceLock}::{get,get_mut}": by_variant("Some(x)", "None"),
    "Result::unwrap_or_else": by_variant("x", "a(x)"),
    "Result::map": by_variant("Ok(a(x))", "Err(x)"),
    "Result::map_err": by_variant("Ok(x)", "Err(a(x))"),
    "Result::map_or_else": by_variant("b(x)", "a(x)"),
    "Result::and_then": by_variant("a(x)", "Err(x)"),
    "Result::and": by_variant("a", "Err(x)"),
    "Result::or": by_variant("Ok(x)", "a"),
    "Result::or_else": by_variant("Ok(x)", "a(x)"),
    "Result::inspect_err": by_variant("Ok(x)", "Err(x) if a(ref(x)) else Err(x)"),
    "Result::ok": by_variant("Some(x)", "None"),
    "Result::err": by_variant("None", "Some(x)"),
    "Result::{as_ref,as_mut}": by_variant("Ok(x)", "Err(x)"),
    "Try::branch": combinators.branch,
    "FromResidual::from_residual": combinators.from_residual,
    "bool::then": combinators.then(lazily=True),
    "bool::then_some": combinators.then(lazily=False),
}

_COLLECTIONS: dict[str, Model] = {
    f"{_COLLECTION}::len {{slice,str,String}}::len": collections.length,
    f"{_COLLECTION}::is_empty {{slice,str,String}}::is_empty": collections.is_empty,
    f"{_SEQUENCE}::{{push,push_back}} {_SET}::insert": collections.push(),
    f"{_SEQUENCE}::push_front": collections.push(front=True),
    "{Vec,VecDeque}::insert": on_elements(collections.insert_at),
    f"{_SEQUENCE}::{{pop,pop_back}} {{BTreeMap,BTreeSet}}::pop_last": collections.pop(last=True),
    f"{_SEQUENCE}::pop_front {{BTreeMap,BTreeSet}}::pop_first": collections.pop(last=False),
    "{Vec,VecDeque}::remove Vec::swap_remove": on_elements(collections.remove_at),
    f"{_COLLECTION}::clear": on_elements(collections.clear),
    "{Vec,VecDeque}::truncate": on_elements(collections.truncate),
    f"{_COLLECTION}::{{reserve,reserve_exact}}": on_elements(collections.reserve, whole=True),
    "slice::fill_with": on_elements(collections.fill_with),
    f"{_COLLECTION}::shrink_to_fit String::shrink_to_fit": on_elements(collections.shrink),
    f"{_COLLECTION}::{{retain,retain_mut}}": on_elements(collections.retain),
    f"{_MAP}::entry": on_elements(maps.entry),
    "Entry::{or_insert,or_insert_with,or_default}": maps.or_insert,
    "VacantEntry::insert": maps.fill_vacant,
    "OccupiedEntry::{get,get_mut,into_mut}": maps.occupied_value,
    "slice::{sort,sort_unstable}{,_by,_by_key} slice::{reverse,swap,rotate_left,rotate_right}": on_elements(
        collections.reorder
    ),
    "slice::{first,first_mut} {VecDeque,LinkedList}::{front,front_mut}": collections.end(last=False),
    "slice::{last,last_mut} {VecDeque,LinkedList}::{back,back_mut}": collections.end(last=True),
    "Index::index IndexMut::index_mut {slice,VecDeque}::{get,get_mut}": maps.subscript,
    "slice::{get_unchecked,get_unchecked_mut}": collections.index(checked=False),
    f"{_MAP}::insert": on_elements(maps.insert),
    f"{_MAP}::remove": on_elements(maps.remove),
    f"{_MAP}::{{get,get_mut,contains_key}}": maps.lookup,
}

_ITERATORS: dict[str, Model] = {
    f"{_COLLECTION}::{{iter,iter_mut}} slice::{{iter,iter_mut}}": iterators.iterate(),
    f"{_MAP}::keys": iterators.iterate(0),
    f"{_MAP}::{{values,values_mut}}": iterators.iterate(1),
    f"{_MAP}::into_keys": adaptors.into_half(0),
    f"{_MAP}::into_values": adaptors.into_half(1),
    f"{_COLLECTION}::drain": iterators.drain,
    "IntoIterator::into_iter": iterators.into_iter,
    "RangeInclusive::new": iterators.inclusive_range,
    "Iterator::next": iterators.advance(last=False),
    "DoubleEndedIterator::next_back": iterators.advance(last=True),
    "Iterator::{map,for_each}": adaptors.mapped,
    "Iterator::filter": adaptors.filtered,
    "Iterator::filter_map": adaptors.filter_mapped,
    "Iterator::skip": adaptor(adaptors.part(first=False)),
    "Iterator::take": adaptor(adaptors.part(first=True)),
    "Iterator::take_while": adaptor(adaptors.take_while),
    "iter::from_fn": iterators.from_fn,
    "iter::once": iterators.once,
    "Iterator::rev": consumer(adaptors.reverse),
    "Iterator::{copied,cloned}": adaptor(adaptors.copied),
    "Iterator::flatten": adaptor(adaptors.flatten),
    "Iterator::enumerate": consumer(adaptors.numbered),
    "Iterator::chain": consumer(adaptors.chain),
    "Iterator::zip": adaptor(adaptors.zipped),
    "Iterator::{any,all,position}": adaptors.search,
    "Iterator::{try_for_each,try_fold}": adaptors.try_fold,
    "Iterator::{find,find_map}": adaptors.find,
    "Iterator::fold": consumer(adaptors.fold),
    "Iterator::{count,sum,product}": consumer(adaptors.use_up),
    "Iterator::last": consumer(adaptors.last),
    "Iterator::collect FromIterator::from_iter": adaptors.collect,
    "Extend::extend": adaptors.extend,
    "array::map": adaptors.map_array,
    "array::from_fn": adaptors.array_from_fn,
}

_CONTROL: dict[str, Model] = {
    "Fn::call FnMut::call_mut FnOnce::call_once": control.call_closure,
    "{thread,Builder,Scope}::spawn": control.spawn,
    "{JoinHandle,ScopedJoinHandle}::join": control.join_thread,
    "thread::scope": control.scope,
    "panic::catch_unwind": control.catch_unwind,
    "Once::{call_once,call_once_force}": control.call_once,
    "LocalKey::{with,try_with,with_borrow,with_borrow_mut}": control.with_thread_local,
    "LocalKey::get": control.on_thread_local(stores.load),
    "LocalKey::set": control.on_thread_local(stores.assign),
    "LocalKey::replace": control.on_thread_local(stores.replace),
    "LocalKey::take": control.on_thread_local(stores.take),
    "Future::poll": control.poll,
    "mpsc::{channel,sync_channel}": channels.channel,
    "{Sender,SyncSender}::send SyncSender::try_send": channels.send,
    "Receiver::{recv,try_recv,recv_timeout}": channels.receive,
    "RawWakerVTable::new": wakers.table,
    "{RawWaker,Waker}::new": wakers.new,
    "Waker::from_raw": wakers.from_raw,
    "Waker::wake": wakers.entry("wake"),
    "Waker::wake_by_ref": wakers.entry("wake_by_ref"),
    "Waker::data": wakers.data,
}


_GROUPS = (SOURCES, SANITIZERS, _OWNERS, _POINTERS, _NUMBERS, _VARIANTS, _COLLECTIONS, _ITERATORS, _CONTROL)
MODELS = {name: model for group in _GROUPS for names, model in group.items() for name in expand(names)}
SOURCE_NAMES = frozenset(name for names in SOURCES for name in expand(names))


def find_model(callee: FnRef) -> Model | None:
    return MODELS.get(table_name(callee))
