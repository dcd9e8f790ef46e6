"""The safe functions of std that only compute on the data that they are given.

One of them keeps no pointer, except in its result. It runs no code of the project, except for the closures
that it is given, provided that all its types are std's own.
"""

from dataclasses import replace

from rcanary_ci.mir.ir.matching import components, walk
from rcanary_ci.mir.ir.types import UNIT, Array, Closure, Pointer, Slice, Type
from rcanary_ci.repair.safety.machine import Invocation, Machine, Outcome
from rcanary_ci.repair.safety.memory import (
    NULL,
    UNKNOWN,
    Address,
    Cell,
    CellId,
    Memory,
    Owner,
    Record,
    Unknown,
    Value,
    cells_in,
    only_borrows,
    owned_by,
)
from rcanary_ci.repair.safety.traits import (
    BOX,
    BYTES,
    C_STR,
    C_STRING,
    COLLECTIONS,
    VEC,
    Trait,
    Types,
    inside,
    is_std_data,
    name_of,
)
from rcanary_ci.source import words

# All their functions that take a reference are such functions.
_MODULES = tuple(f"std::{name}::" for name in ("char", "cmp", "f32", "f64", "num"))
# In these, only the functions that are named below.
_OWNERS = tuple(
    f"std::{name}::"
    for name in words(
        "array borrow clone convert default ffi fmt io iter mem ops option panicking result rt slice str "
        "string vec"
    )
)
# These never call a method of the elements, so the elements may be of any type.
_PARAMETRIC = words(
    """
    as_mut_ptr as_mut_slice as_ptr as_slice capacity deref deref_mut first get get_mut index index_mut
    into_boxed_slice into_iter is_empty iter iter_mut last len new next push with_capacity
    """
)
_NAMES = _PARAMETRIC | words(
    """
    _eprint _print add add_assign all any as_bytes as_bytes_with_nul as_c_str as_mut as_ref as_str
    assert_failed binary_search bitand bitor bitxor borrow bytes chars chunks clear clone cloned collect
    contains copied copy_from_slice count count_bytes default div ends_with enumerate extend_from_slice fill
    filter find fold format from from_elem from_str from_utf8 from_utf8_lossy insert into into_boxed_str
    into_bytes is_ascii join lines make_ascii_lowercase make_ascii_uppercase map max min mul neg new_const
    new_debug new_display new_lower_hex new_v1 not panic panic_fmt parse pop position push_str rem repeat
    replace resize rev reverse shl shr size_of_val skip sort sort_unstable split split_at split_whitespace
    starts_with step_by strip_prefix strip_suffix sub sub_assign sum swap take to_bytes to_bytes_with_nul
    to_lowercase to_owned to_str to_string to_uppercase to_vec trim trim_end trim_start truncate unwrap
    unwrap_or unwrap_or_default windows zip
    """
)
# What an edit calls to lend the pointer of an owner that it keeps.
_LENDING = words("as_mut_ptr as_ptr deref deref_mut")
_SEQUENCES = (VEC, "std::slice::Iter", "std::slice::IterMut")
_ITERATORS = ("std::iter::", "std::ops::Range", "std::slice::", "std::str::")
_NOT_FOLLOWED = "it passes through a function of std that may leave another pointer to it"


def compute(machine: Machine, call: Invocation) -> list[Outcome] | None:
    """None if the callee is not known to be such a function."""
    if not _only_computes(call):
        return None
    memory, types = call.memory, call.memory.types
    memory.use(memory.reach(cells_in(*call.args)))
    reached = [_reached(call, number) for number in range(len(call.args))]
    anywhere = Unknown(frozenset().union(*reached))
    from_argument = _has_argument(call)
    closures = [part for ty in call.types for part in walk(ty) if isinstance(part, Closure)]
    is_clean = not closures and all(_is_sole_owner(call, number) for number in range(len(call.args)))
    # A sole owner's memory is freed, or becomes part of what the call fills or returns.
    if not is_clean:
        consumed = (Owner(key) for value in call.args for key in owned_by(value))
        memory.give(Record(None, tuple(consumed)), _NOT_FOLLOWED)
    for value, ty in zip(call.args, call.types, strict=True):
        if _is_closure(ty) and isinstance(value, Record) and not only_borrows(value):
            memory.escape(value, "a closure may keep a pointer to it")
    for number, ty in enumerate(call.types):
        if _allows_writing(types, ty) and call.callee.name not in _LENDING:
            others = frozenset().union(*reached[:number], *reached[number + 1 :])
            is_clean &= _change(call, number, others, is_clean=is_clean)
    states = [memory]
    for closure in dict.fromkeys(closures):
        states = [
            end for each in states for end in _run(machine, replace(call, memory=each), closure, anywhere)
        ]
    outcomes = [] if call.callee.name in _LENDING else [Outcome(each.copy(), None) for each in states]
    held = anywhere if types.has(call.result, Trait.POINTS) else UNKNOWN
    if is_clean:
        made = fresh_values(memory, call.result, call.site, held, argument=from_argument)
        for after, owner in made:
            if isinstance(owner, Owner) and _allocates_nothing(call):
                after.cells[owner.cell] = after.cells[owner.cell]._replace(empty=True)
        return [*outcomes, *made]
    return [*outcomes, *(Outcome(each, held) for each in states)]


def _allocates_nothing(call: Invocation) -> bool:
    if name_of(call.result) in (BOX, C_STRING):
        return False
    is_sized = call.callee.name in ("with_capacity", "from_elem")
    return call.args[-1] == NULL if is_sized else not call.args


def _only_computes(call: Invocation) -> bool:
    callee = call.callee
    if call.is_new and callee.name not in _LENDING:
        return False
    if not (callee.path.startswith(_MODULES) or (callee.path.startswith(_OWNERS) and callee.name in _NAMES)):
        return False
    named = (*filter(None, [callee.self_type]), *callee.trait_args, *callee.args, *call.types)
    if all(is_std_data(part) or isinstance(part, Closure) for ty in named for part in walk(ty)):
        return True
    receiver = callee.self_type or next(iter(call.types), UNIT)
    receiver = receiver.target if isinstance(receiver, Pointer) and not receiver.raw else receiver
    is_sequence = isinstance(receiver, Slice | Array) or name_of(receiver) in _SEQUENCES
    indexes = (part for ty in (*callee.trait_args, *callee.args) for part in walk(ty))
    return is_sequence and callee.name in _PARAMETRIC and all(map(is_std_data, indexes))


def _reached(call: Invocation, number: int) -> frozenset[CellId]:
    """What a pointer in the result may lead into, of this argument.

    A view of a `Vec` points into its buffer, and an item into the iterator's source: not at the variable.
    """
    value, ty, memory = call.args[number], inside(call.types[number]), call.memory
    if isinstance(value, Address) and isinstance(call.types[number], Pointer):
        is_iterator = call.callee.name == "next" and name_of(ty).startswith(_ITERATORS)
        is_collection = name_of(ty) in COLLECTIONS and ty not in _pointees(call.result)
        if is_iterator or (is_collection and not any(map(_is_closure, call.types))):
            return memory.reach(cells_in(memory.read(value, ty)))
    return memory.reach(cells_in(value))


def _allows_writing(types: Types, ty: Type) -> bool:
    """What a closure writes is seen when its body is run."""
    if isinstance(ty, Closure):
        return False
    if _is_closure(ty) and name_of(ty).startswith("std::iter::"):
        return any(_allows_writing(types, part) for part in components(ty))
    return types.has(ty, Trait.WRITES)


def _is_closure(ty: Type) -> bool:
    return any(isinstance(part, Closure) for part in walk(ty))


def _pointees(ty: Type) -> list[Type]:
    """A view such as `fmt::Argument` hides the type that it points to, but is never written through."""
    return [inner for part in walk(ty) if isinstance(part, Pointer) for inner in walk(part.target)]


def _is_sole_owner(call: Invocation, number: int) -> bool:
    """Whether all that the argument owns is tracked, and nothing else points into it."""
    memory = call.memory
    if not _is_tracked(memory, call.args[number], call.types[number]):
        return False
    cells = {key: memory.cells[key] for key in memory.owned(call.args[number])}
    return not any(
        cell.kind != "owned"
        or cell.escape
        or cell.freed
        or cell.watched
        or not (cell.opaque or _is_tracked(memory, cell.value, cell.ty))
        or memory.is_pointed_at(key, *call.args)
        for key, cell in cells.items()
    )


def _is_tracked(memory: Memory, value: Value, ty: Type) -> bool:
    if isinstance(value, Owner) or not memory.types.has(ty, Trait.OWNS | Trait.DROPS):
        return True
    variants = memory.types.variants(ty) or {}
    if not (isinstance(value, Record) and len(variants.get(value.variant, ())) == len(value.fields)):
        return False
    fields = zip(value.fields, variants.get(value.variant, ()), strict=True)
    return value.variant in variants and all(_is_tracked(memory, *field) for field in fields)


def _change(call: Invocation, number: int, others: frozenset[CellId], *, is_clean: bool) -> bool:
    """The callee may write through the argument. Returns whether it can take no owner from there."""
    value, ty, memory = call.args[number], call.types[number], call.memory
    types = memory.types
    target = ty.target if isinstance(ty, Pointer) and ty.mutable and not ty.raw else None
    if target is None or types.has(target, Trait.POINTS):
        memory.escape(Unknown(others), "a pointer to it may be stored where it cannot be followed")
    old = memory.read(value, target) if target and isinstance(value, Address) else None
    takes = types.has(call.result, Trait.OWNS) and not (target and types.is_flat(target))
    if isinstance(old, Owner) and memory.cells[old.cell].opaque and is_clean and not takes:
        cell = memory.cells[old.cell]
        memory.cells[old.cell] = cell._replace(
            from_argument=cell.from_argument or _has_argument(call), empty=False
        )
        if target and types.has(target, Trait.WRITES):
            memory.overwrite(memory.reach(cells_in(cell.value)))
    elif old and target and isinstance(value, Address) and not types.has(target, Trait.OWNS | Trait.DROPS):
        if types.has(target, Trait.WRITES):
            memory.overwrite(memory.reach(cells_in(old)))
        memory.write(value, Unknown(cells_in(old)), target)
    else:
        memory.overwrite(memory.reach(cells_in(value)))
    return not takes


def _has_argument(call: Invocation) -> bool:
    return any(
        call.memory.cells[key].from_argument for value in call.args for key in call.memory.owned(value)
    )


def _run(machine: Machine, call: Invocation, closure: Closure, anywhere: Unknown) -> list[Memory]:
    """Once stands for any number of times: it gets no exact pointer, so a run only loses knowledge."""
    memory, body = call.memory, machine.program.closure(closure)
    signature = machine.program.signature(body) if body and not closure.coroutine else None
    if not anywhere.cells:
        return [memory]
    slot = (f"lent in {call.frame.depth}", 0)
    skipped = memory.copy()
    memory.cells[slot] = Cell("variable", UNIT, anywhere)
    types = [call.frame.type(ty) for ty in signature.params] if signature else []
    args = [anywhere if memory.types.has(ty, Trait.POINTS) else UNKNOWN for ty in types]
    result = signature.result if signature else UNIT
    outcomes = machine.follow(body, replace(call, args=args, types=types, result=result)) if body else None
    if outcomes is None or signature is None:
        skipped.escape(anywhere, "a closure may keep a pointer to it")
        return [skipped]
    for after, value in outcomes:
        del after.cells[slot]
        after.give(Unknown(after.blur(value or UNKNOWN, _NOT_FOLLOWED).cells - anywhere.cells), _NOT_FOLLOWED)
    return [skipped, *(after for after, _ in outcomes)]


def fresh_values(
    memory: Memory, ty: Type, site: str, held: Unknown, *, argument: bool = False
) -> list[Outcome]:
    """Each form that a value of the type can have, if it is the sole owner of all that it owns."""
    traits = memory.types.of(ty)
    held = held if traits & Trait.POINTS else UNKNOWN
    if not traits & Trait.OWNS or (traits & (Trait.COUNTS | Trait.RUNS_CODE) and name_of(ty) in COLLECTIONS):
        return [Outcome(memory, held)]
    if name_of(ty) in COLLECTIONS:
        content = {BOX: inside(ty), VEC: Slice(inside(ty)), C_STRING: C_STR}.get(name_of(ty))
        content = content or (BYTES if memory.types.is_flat(_elements(ty)) else ty)
        cell = Cell("owned", content, held, name_of(ty), opaque=True, from_argument=argument, owners=1)
        key = memory.allocate(site, cell)
        return [Outcome(memory, Owner(key) if key else held)]
    variants = None if memory.types.definition(ty) else memory.types.variants(ty)
    outcomes = []
    for variant, fields in (variants or {}).items():
        partial: list[tuple[Memory, tuple[Value, ...]]] = [(memory.copy(), ())]
        for field in fields:
            partial = [
                (after, (*values, value or held))
                for state, values in partial
                for after, value in fresh_values(state, field, site, held, argument=argument)
            ]
        outcomes += [Outcome(state, Record(variant, values)) for state, values in partial]
    return outcomes or [Outcome(memory, held)]


def _elements(ty: Type) -> Type:
    """Those of a string are bytes. Other collections have a layout of their own, which is not flat."""
    return BYTES if COLLECTIONS[name_of(ty)] == 0 else ty
