"""Whether a field's value can only come from the functions that a proof runs."""

from collections.abc import Collection, Iterator

from rcanary_ci.analysis.safety import trust
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.fields import Slot, fields_used, type_of_place
from rcanary_ci.analysis.types.shapes import is_raw_pointer, is_std, name_of, parts
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.flow import operands
from rcanary_ci.mir.ir.types import Adt, Type
from rcanary_ci.mir.program import Program

# They make a value of a type without going through its fields.
_FROM_BITS = ("read", "copy", "transmute", "zeroed", "assume_init", "uninitialized", "set_len", "write_bytes")
_EMPTYING = ("take", "drop", "read", "copy", "transmute", "into_inner")


def why_unsealed(program: Program, field: Slot) -> str | None:
    definition, name = program.type_def(field.owner), f"`{show_type(Adt(field.owner))}`"
    if definition is None or not program.is_own_type(field.owner):
        return f"{name} is a dependency's"
    if definition.kind == "union" or definition.copy:
        return f"{name} is `Copy` or a union"
    fields = next(case.fields for case in definition.variants if case.name == field.variant)
    if definition.public and (fields[field.position].public or definition.kind == "enum"):
        return f"other crates can set the field of {name}"
    holders = _holders(program, field.owner)
    for user in dict.fromkeys(user for holder in holders for user in program.using_type(holder)):
        for how, ty in _bypasses(program, program.body(user)):
            if any(name_of(part) in holders for part in parts(ty)):
                return f"{how} in `{program.name(user)}` can make, copy or drop a {name} unseen"
    for constant in program.initializers_using(field.owner):
        body = program.body(constant)
        made = (s for block in body.blocks for s in block.statements if isinstance(s, ops.Assign))
        if any(
            isinstance(s.value, ops.Aggregate) and name_of(type_of_place(body, s.place)) == field.owner
            for s in made
        ):
            return f"a constant makes a {name}"
    return None


def why_emptied(program: Program, field: Slot, edited: Collection[tuple[str, int]]) -> str | None:
    """Nothing keeps a `ManuallyDrop` or `MaybeUninit` field full, so no other code may take from it."""
    definition = program.type_def(field.owner)
    cases = [case for case in definition.variants if case.name == field.variant] if definition else []
    if not (definition and cases) or definition.kind == "union":
        return "it lies in a union"
    declared = cases[0].fields[field.position]
    if not any(name_of(part) in std.MANUAL for part in parts(declared.ty)):
        return None
    if name_of(declared.ty) != "std::mem::ManuallyDrop" or (declared.public and definition.public):
        return f"`{declared.name}` may hold no value"
    for user in program.using_type(field.owner):
        body = program.body(user)
        for call in (block.terminator for block in body.blocks) if field in fields_used(body) else ():
            if isinstance(call, ops.Call) and isinstance(call.callee, ops.FnRef):
                takes = call.callee.name.startswith(_EMPTYING) and call.callee.path != "std::mem::drop"
                if takes and (call.span.path, call.span.line) not in edited:
                    return f"`{program.name(user)}` may take the value out of `{declared.name}`"
    return why_unsealed(program, field)


def _holders(program: Program, name: str) -> list[str]:
    """The type, and those that have one in them."""
    found = [name]
    for inner in found:
        for outer in program.containers_of(inner):
            inside = trust.contents(program, Adt(outer.name), behind_pointers=False)
            if outer.name not in found and any(name_of(ty) == inner for ty in inside):
                found.append(outer.name)
    return found


def _bypasses(program: Program, body: ops.Body) -> Iterator[tuple[str, Type]]:
    for callee in operands(body):
        if isinstance(callee, ops.FnRef) and callee.signature and _sees_bits(program, callee):
            yield from (
                (f"`{callee.name}`", ty) for ty in (*callee.signature.params, callee.signature.result)
            )
    for drop in (block.terminator for block in body.blocks if isinstance(block.terminator, ops.Drop)):
        # What is assigned through a raw pointer may take the place of nothing.
        if drop.place.projections and is_raw_pointer(body.locals[drop.place.local].ty):
            yield "an assignment", type_of_place(body, drop.place)


def _sees_bits(program: Program, callee: ops.FnRef) -> bool:
    if is_std(callee.path):
        return callee.name.startswith(_FROM_BITS) and callee.name != "copied" and "sync" not in callee.path
    return program.is_foreign(callee)
