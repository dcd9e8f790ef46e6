"""The functions of std that move ownership or pointers, each modelled exactly.

A model returns None where its conditions do not hold, and the call is then treated like any other.
"""

from collections.abc import Callable

from rcanary_ci.mir.ir.types import Pointer, Type
from rcanary_ci.repair.safety.data import fresh_values
from rcanary_ci.repair.safety.drops import check_live, drop, drop_newly, watch
from rcanary_ci.repair.safety.edit import Unsafe, Untracked
from rcanary_ci.repair.safety.machine import Invocation, Machine, Outcome
from rcanary_ci.repair.safety.memory import (
    NULL,
    UNKNOWN,
    Address,
    Cell,
    Location,
    Memory,
    Number,
    Owner,
    Record,
    Unknown,
    Value,
    cells_in,
)
from rcanary_ci.repair.safety.traits import (
    C_STR,
    C_STRING,
    COUNTED,
    MANUALLY_DROP,
    OPTION,
    RESULT,
    VEC,
    WEAK,
    Trait,
    inside,
    is_same,
    name_of,
)

Model = Callable[[Machine, Invocation], list[Outcome] | None]
MODELS: dict[str, Model] = {}

_MOST_COUNTS = 6
_NOTHING = Record(None, ())
_NONE = Record("None", ())
_SUCCESS = ("Some", "Ok")


def _models(*paths: str) -> Callable[[Model], Model]:
    def register(model: Model) -> Model:
        MODELS.update(dict.fromkeys((f"std::{path}" for path in paths), model))
        return model

    return register


def _of_pointers(*names: str) -> list[str]:
    return [f"ptr::{kind}::{name}" for kind in ("const_ptr", "mut_ptr", "NonNull") for name in names]


def _place(call: Invocation, number: int = 0) -> tuple[Location, Type]:
    ty = inside(call.types[number])
    return call.memory.target(call.args[number], ty), ty


def _read(call: Invocation) -> Value:
    return call.memory.read(*_place(call))


def cast_pointer(memory: Memory, value: Value, old: Type, new: Type) -> Value:
    """An `Address` remembers its type, which is checked when it is followed. An `Unknown` does not."""
    if isinstance(value, Unknown) and not is_same(inside(old), inside(new)):
        memory.reinterpret(value.cells)
    return value


# Owners


@_models("boxed::Box::new", "rc::Rc::new", "sync::Arc::new")
def _new(_: Machine, call: Invocation) -> list[Outcome]:
    owner = name_of(call.result)
    cell = Cell("counted" if owner in COUNTED else "owned", call.types[0], call.args[0], owner, owners=1)
    key = call.memory.allocate(call.site, cell)
    return call.returns(Owner(key) if key else UNKNOWN)


@_models("boxed::box_assume_init_into_vec_unsafe", "slice::into_vec")
def _vector_of_numbers(_: Machine, call: Invocation) -> list[Outcome] | None:
    """What `vec![..]` ends with. The box that it has filled is a temporary."""
    if not (call.from_macro and call.memory.types.is_flat(inside(call.result))):
        return None
    return fresh_values(call.memory, call.result, call.site, UNKNOWN)


@_models("boxed::Box::into_raw", "boxed::Box::leak", "ffi::CString::into_raw")
@_models("rc::Rc::into_raw", "sync::Arc::into_raw")
def _release(_: Machine, call: Invocation) -> list[Outcome] | None:
    owner = call.args[0]
    if not isinstance(owner, Owner):
        return None
    call.memory.use([owner.cell])
    call.memory.release(owner)
    return call.returns(Address(owner.cell, (), call.memory.cells[owner.cell].ty))


@_models("boxed::Box::from_raw", "ffi::CString::from_raw", "rc::Rc::from_raw", "sync::Arc::from_raw")
def _rebuild(_: Machine, call: Invocation) -> list[Outcome] | None:
    pointer, memory = call.args[0], call.memory
    cell = memory.cells.get(pointer.cell) if isinstance(pointer, Address) and not pointer.path else None
    if cell and call.is_new:
        check_live(cell)
    memory.use(cells_in(pointer))
    content = C_STR if name_of(call.result) == C_STRING else inside(call.result)
    is_whole = cell and cell.released and not cell.escape and is_same(cell.ty, content)
    if not (isinstance(pointer, Address) and cell and is_whole and cell.owner == name_of(call.result)):
        if call.is_new:
            raise Untracked("the pointer is not known to be one that its owner gave up")
        if cell and cell.watched:
            raise Unsafe("it may be freed twice")
        return None
    memory.cells[pointer.cell] = cell._replace(owners=cell.owners + 1, released=cell.released - 1)
    if call.is_new:
        watch(memory, Owner(pointer.cell), call.result)
    return call.returns(Owner(pointer.cell))


@_models("clone::Clone::clone")
def _count(_: Machine, call: Invocation) -> list[Outcome] | None:
    owner = _read(call) if name_of(call.result) in COUNTED else None
    if not isinstance(owner, Owner) or call.is_new:
        return None
    cell = call.memory.cells[owner.cell]
    if cell.owners + cell.released >= _MOST_COUNTS:
        return None
    call.memory.use([owner.cell])
    call.memory.cells[owner.cell] = cell._replace(owners=cell.owners + 1)
    return call.returns(owner)


@_models("rc::Weak::upgrade", "sync::Weak::upgrade")
def _upgrade(_: Machine, call: Invocation) -> list[Outcome] | None:
    """The result has a count of its own, and owes nothing to the `Weak`."""
    if call.is_new or name_of(inside(call.types[0])) not in WEAK:
        return None
    call.memory.use(cells_in(_read(call)))
    return [Outcome(call.memory.copy(), None), *call.returns(UNKNOWN)]


@_models("rc::Rc::as_ptr", "sync::Arc::as_ptr", "ops::Deref::deref", "ops::DerefMut::deref_mut")
def _lend(_: Machine, call: Invocation) -> list[Outcome] | None:
    place, ty = _place(call)
    if name_of(ty) == MANUALLY_DROP:
        return call.returns(_content(place, ty))
    owner = call.memory.read(place, ty) if name_of(ty) in COUNTED else None
    if not isinstance(owner, Owner):
        return None
    return call.returns(call.memory.target(owner, inside(ty)))


def _content(wrapper: Location, ty: Type) -> Location:
    if isinstance(wrapper, Unknown):
        return wrapper
    return Address(wrapper.cell, (*wrapper.path, (None, 0)), inside(ty))


@_models("mem::forget")
def _forget(_: Machine, call: Invocation) -> list[Outcome] | None:
    if call.is_new:
        return None
    call.memory.release(call.args[0])
    return call.returns(_NOTHING)


@_models("mem::ManuallyDrop::new")
def _wrap(_: Machine, call: Invocation) -> list[Outcome]:
    call.memory.unwatch(call.args[0])
    return call.returns(Record(None, (call.args[0],)))


@_models("mem::ManuallyDrop::into_inner")
def _unwrap_manually_drop(_: Machine, call: Invocation) -> list[Outcome] | None:
    wrapper = call.args[0]
    if not isinstance(wrapper, Record):
        return None
    if call.is_new:
        watch(call.memory, wrapper.fields[0], call.result)
    return call.returns(wrapper.fields[0])


@_models("mem::drop")
def _drop(machine: Machine, call: Invocation) -> list[Outcome]:
    return _dropped(machine, call, call.args[0], call.types[0], is_pinned=False)


@_models("mem::ManuallyDrop::drop", "ptr::drop_in_place", *_of_pointers("drop_in_place"))
def _drop_in_place(machine: Machine, call: Invocation) -> list[Outcome]:
    """The compiler does not know that the place is empty afterwards."""
    place, ty = _place(call)
    if call.callee.name == "drop":
        place, ty = _content(place, ty), inside(ty)
    if not call.memory.types.has(ty, Trait.DROPS):
        return call.returns(_NOTHING)
    dangling = Unknown(cells_in(call.memory.read(place, ty)))
    value = call.memory.take(place, ty, leaving=dangling if call.is_new else UNKNOWN)
    return _dropped(machine, call, value, ty, is_pinned=True)


def _dropped(machine: Machine, call: Invocation, value: Value, ty: Type, *, is_pinned: bool) -> list[Outcome]:
    if call.is_new:
        drop_newly(machine, call.memory, value, ty)
        return call.returns(_NOTHING)
    states = drop(machine, call.frame, call.memory, value, ty, is_pinned=is_pinned)
    unwinding = states if call.memory.types.has(ty, Trait.RUNS_CODE) else []
    return [
        *(Outcome(each.copy(), None) for each in unwinding),
        *(Outcome(each, _NOTHING) for each in states),
    ]


# Memory


@_models("ptr::read", "ptr::read_volatile", *_of_pointers("read", "read_volatile"))
def _copy_out(_: Machine, call: Invocation) -> list[Outcome] | None:
    """A new copy of an owner is watched. Whichever of the two is dropped second is then a double free."""
    place, ty = _place(call)
    value = call.memory.read(place, ty)
    if not call.memory.types.has(ty, Trait.OWNS | Trait.DROPS):
        return call.returns(value)
    if not call.is_new:
        return None
    if not isinstance(value, Owner) or call.memory.cells[value.cell].kind == "counted":
        raise Untracked
    watch(call.memory, value, ty)
    return call.returns(value)


@_models("ptr::write", "ptr::write_volatile", *_of_pointers("write", "write_volatile"))
@_models("mem::replace", "ptr::replace")
def _replace(_: Machine, call: Invocation) -> list[Outcome] | None:
    if call.is_new:
        return None
    place, ty = _place(call)
    old = call.memory.take(place, ty, leaving=UNKNOWN)
    call.memory.write(place, call.args[1], ty)
    return call.returns(old if call.callee.name == "replace" else _NOTHING)


@_models("mem::swap")
def _swap(_: Machine, call: Invocation) -> list[Outcome] | None:
    (left, ty), (right, _ty), memory = _place(call), _place(call, 1), call.memory
    if call.is_new:
        return None
    values = memory.take(right, ty, leaving=UNKNOWN), memory.take(left, ty, leaving=UNKNOWN)
    for place, value in zip((left, right), values, strict=True):
        memory.write(place, value, ty)
    return call.returns(_NOTHING)


@_models("mem::take", "option::Option::take")
def _take(_: Machine, call: Invocation) -> list[Outcome] | None:
    place, ty = _place(call)
    if call.is_new or name_of(ty) not in (OPTION, VEC, "std::string::String"):
        return None
    old = call.memory.take(place, ty, leaving=UNKNOWN)
    call.memory.write(place, _NONE if name_of(ty) == OPTION else UNKNOWN, ty)
    return call.returns(old)


# Pointers


@_models("hint::black_box", "hint::must_use", "convert::identity", "ptr::from_ref", "ptr::from_mut")
@_models("ptr::NonNull::new_unchecked", *_of_pointers("as_ptr", "cast_mut", "cast_const"))
def _identity(_: Machine, call: Invocation) -> list[Outcome]:
    return call.returns(call.args[0])


@_models("convert::From::from", "convert::Into::into")
def _non_null_from_reference(_: Machine, call: Invocation) -> list[Outcome] | None:
    is_wrapping = name_of(call.result) == "std::ptr::NonNull" and isinstance(call.types[0], Pointer)
    is_wrapping = is_wrapping and is_same(inside(call.types[0]), inside(call.result))
    return call.returns(call.args[0]) if is_wrapping else None


@_models(*_of_pointers("cast"))
def _cast(_: Machine, call: Invocation) -> list[Outcome]:
    return call.returns(cast_pointer(call.memory, call.args[0], call.types[0], call.result))


@_models("ptr::null", "ptr::null_mut")
def _null(_: Machine, call: Invocation) -> list[Outcome]:
    return call.returns(NULL)


@_models(*_of_pointers("is_null"))
def _is_null(_: Machine, call: Invocation) -> list[Outcome]:
    pointer = call.args[0]
    return call.returns(Number(1) if pointer == NULL else NULL if isinstance(pointer, Address) else UNKNOWN)


@_models(*_of_pointers("len", "is_empty"))
def _length(_: Machine, call: Invocation) -> list[Outcome]:
    return call.returns(UNKNOWN)


@_models("ptr::NonNull::new", "ptr::const_ptr::as_ref", "ptr::mut_ptr::as_ref", "ptr::mut_ptr::as_mut")
def _unless_null(_: Machine, call: Invocation) -> list[Outcome]:
    pointer = call.args[0] if call.callee.name == "new" or call.args[0] == NULL else _place(call)[0]
    if pointer == NULL:
        return call.returns(_NONE)
    return call.returns(Record("Some", (pointer,)) if isinstance(pointer, Address) else pointer)


@_models("ptr::NonNull::as_ref", "ptr::NonNull::as_mut")
def _follow_non_null(_: Machine, call: Invocation) -> list[Outcome]:
    return call.returns(call.memory.target(_read(call), inside(call.result)))


@_models("slice::from_raw_parts", "slice::from_raw_parts_mut", "ffi::CStr::from_ptr")
@_models(*_of_pointers("add", "sub", "offset"))
def _somewhere_within(_: Machine, call: Invocation) -> list[Outcome]:
    cells = cells_in(call.args[0])
    call.memory.use(cells)
    call.memory.reinterpret(cells)
    return call.returns(Unknown(cells))


# Options and results


@_models("ops::Try::branch")
def _branch(_: Machine, call: Invocation) -> list[Outcome] | None:
    value = call.args[0]
    if not (isinstance(value, Record) and name_of(call.types[0]) in (OPTION, RESULT)):
        return None
    goes_on = value.variant in _SUCCESS
    return call.returns(Record("Continue", value.fields) if goes_on else Record("Break", (value,)))


@_models("ops::FromResidual::from_residual")
def _fail(_: Machine, call: Invocation) -> list[Outcome] | None:
    if name_of(call.result) == OPTION:
        return call.returns(_NONE)
    if name_of(call.result) != RESULT:
        return None
    unwinding, _returned = call.unknown()
    return [unwinding, *call.returns(Record("Err", (UNKNOWN,)))]


@_models(
    "option::Option::unwrap", "option::Option::expect", "result::Result::unwrap", "result::Result::expect"
)
def _unwrap(_: Machine, call: Invocation) -> list[Outcome] | None:
    value = call.args[0]
    if not isinstance(value, Record) or call.is_new:
        return None
    return call.returns(value.fields[0]) if value.variant in _SUCCESS else call.unknown()[:1]


@_models(
    "result::Result::map_err", "result::Result::ok", "option::Option::ok_or", "option::Option::ok_or_else"
)
def _convert(_: Machine, call: Invocation) -> list[Outcome] | None:
    """Only the failure is converted. The other argument is used or dropped, which may run any code."""
    value = call.args[0]
    if not isinstance(value, Record) or call.is_new:
        return None
    is_option, succeeds = name_of(call.result) == OPTION, value.variant in _SUCCESS
    given = Record(None, tuple(call.args[succeeds:]))
    call.memory.give(given, f"`{call.callee.name}` may keep a pointer to it")
    if succeeds:
        result = Record("Some" if is_option else "Ok", value.fields)
    else:
        result = _NONE if is_option else Record("Err", (UNKNOWN,))
    return [Outcome(call.memory.copy(), None), *call.returns(result)]


@_models(
    "option::Option::is_some", "option::Option::is_none", "result::Result::is_ok", "result::Result::is_err"
)
def _test_variant(_: Machine, call: Invocation) -> list[Outcome]:
    value = _read(call)
    if not (isinstance(value, Record) and value.variant):
        return call.returns(UNKNOWN)
    return call.returns(Number(int(call.callee.name == f"is_{value.variant.lower()}")))
