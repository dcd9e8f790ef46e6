"""Calls into C. A foreign function keeps all that it is given, unless something here says otherwise."""

import re

from rcanary_ci.mir.ir.types import Pointer, Primitive
from rcanary_ci.repair.safety.drops import check_live
from rcanary_ci.repair.safety.edit import ForeignPair, Unsafe, Untracked
from rcanary_ci.repair.safety.machine import Invocation, Machine, Outcome
from rcanary_ci.repair.safety.memory import NULL, UNKNOWN, Address, Cell, Number, Record, Unknown, cells_in
from rcanary_ci.repair.safety.traits import BYTES, Trait, inside
from rcanary_ci.source import words

# By their manuals, these use their pointers only until they return, and call nothing back.
_READERS = words(
    """
    access atof atoi atol atoll chdir chmod chown creat fputs getenv link memchr memcmp mkdir open perror
    printf puts remove rename rmdir setenv strcasecmp strchr strcmp strcspn strdup strlen strncasecmp strncmp
    strndup strnlen strrchr strspn strstr symlink system unlink unsetenv write
    """
)
_WRITERS = words("fstat gethostname lstat memcpy memmove memset read readlink stat strcat strcpy strncpy")
_ALLOCATORS = words("aligned_alloc calloc malloc strdup strndup")
# These destructors of libc flush, wait or close a descriptor.
_DO_MORE = words("catclose closedir endmntent fclose fts_close pclose")
_SETTER = re.compile(r"_set_?[a-z]")


def call_foreign(machine: Machine, call: Invocation, name: str) -> list[Outcome]:
    """`name` is the function's symbol. C does not unwind."""
    pairs = machine.edit.pairs
    if name == "free" or any(name == pair.destructor for pair in pairs):
        return _destroy(machine, call, name)
    if call.is_new:
        return call.unknown()
    pair = next((pair for pair in pairs if pair.constructor == name), None)
    result = UNKNOWN
    if name in _READERS | _WRITERS or machine.is_borrower(call.callee) or _sets_an_option(call, name):
        result = _borrow(call, name)
    else:
        given = (value for number, value in enumerate(call.args) if not pair or number != pair.out)
        call.memory.give(Record(None, tuple(given)), f"`{name}` may keep a pointer to it")
    if name in _ALLOCATORS:
        return _construct(call, Cell("malloc", BYTES, UNKNOWN, "free"), None)
    if pair:
        return _construct(call, Cell("foreign", BYTES, UNKNOWN, pair.destructor), pair)
    return call.returns(result)


def _sets_an_option(call: Invocation, name: str) -> bool:
    """As `mdb_env_set_maxdbs(env, 4)` does: it gets a C object and numbers, and nowhere to put it."""
    first = call.args[0] if call.args else None
    cell = call.memory.cells.get(first.cell) if isinstance(first, Address) else None
    numbers = len(call.types) > 1 and all(isinstance(ty, Primitive) for ty in call.types[1:])
    has_status = call.memory.types.is_flat(call.result)
    return bool(cell and cell.kind == "foreign" and numbers and has_status and _SETTER.search(name))


def _borrow(call: Invocation, name: str) -> Unknown:
    memory = call.memory
    cells = memory.reach(cells_in(*call.args))
    memory.use(cells)
    memory.reinterpret(cells)
    for value, ty in zip(call.args, call.types, strict=True):
        if not isinstance(ty, Pointer) and not memory.types.is_flat(ty):
            memory.give(value, f"`{name}` is given more than a pointer")
        elif isinstance(ty, Pointer) and name not in _READERS and (ty.mutable or name in _WRITERS):
            if isinstance(ty.target, Pointer):
                memory.escape(Unknown(cells), f"`{name}` may store a pointer to it")
            if ty.mutable or value is call.args[0]:
                memory.overwrite(cells_in(value))
    return Unknown(cells) if memory.types.has(call.result, Trait.POINTS) else UNKNOWN


def _construct(call: Invocation, cell: Cell, pair: ForeignPair | None) -> list[Outcome]:
    """It fails with null, or if the object goes through an argument, with a status that is not 0."""
    failed, memory = call.memory.copy(), call.memory
    key = memory.allocate(call.site, cell)
    if key is None:
        raise Unsafe(f"`{call.callee.name}` makes more objects than are followed")
    made = Address(key, (), BYTES)
    if pair is None or pair.out is None:
        return [Outcome(failed, NULL), Outcome(memory, made)]
    ty = inside(call.types[pair.out])
    failed.write(failed.target(call.args[pair.out], ty), UNKNOWN, ty)
    memory.write(memory.target(call.args[pair.out], ty), made, ty)
    return [Outcome(failed, Number(None)), Outcome(memory, NULL)]


def _destroy(machine: Machine, call: Invocation, name: str) -> list[Outcome]:
    memory, pointer = call.memory, call.args[0] if len(call.args) == 1 else UNKNOWN
    if pointer == NULL and name == "free":
        return call.returns(UNKNOWN)
    cell = memory.cells.get(pointer.cell) if isinstance(pointer, Address) and not pointer.path else None
    if not (isinstance(pointer, Address) and cell and cell.owner == name):
        if call.is_new:
            raise Untracked(f"the pointer is not known to be one that `{name}` frees")
        return call.unknown()[1:]
    memory.use([pointer.cell])
    if call.is_new:
        if name in _DO_MORE:
            raise Unsafe(f"`{name}` does more than free memory")
        check_live(cell)
        machine.observed.frees += 1
        is_configured = any(pair.configured for pair in machine.edit.pairs if pair.destructor == name)
        memory.has_freed_a_guess |= cell.kind == "foreign" and not is_configured
        machine.observed.frees_a_guessed_object |= memory.has_freed_a_guess
    elif cell.kind == "foreign":
        machine.observed.old_code_frees_the_object = True
    memory.cells[pointer.cell] = cell._replace(freed=True, condemned=call.is_new)
    return call.returns(UNKNOWN)
