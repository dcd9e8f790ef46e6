"""Who is meant to free a field that dropping its type does not free."""

from enum import Enum, auto

from rcanary_ci.analysis.effects.uses import Fate, Use
from rcanary_ci.analysis.facts.functions import outermost
from rcanary_ci.analysis.facts.interface import is_interface
from rcanary_ci.analysis.scenarios.source import Source
from rcanary_ci.analysis.types.encoder import is_heap_item_unit
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import is_raw_pointer, name_of, parts, pointee
from rcanary_ci.mir.ir.types import UNIT, Primitive, Type
from rcanary_ci.mir.program import Program


class FreedBy(Enum):
    NOBODY = auto()
    DESTRUCTOR = auto()  # A function that each user of the type has to call.
    CONTAINER = auto()  # Code that takes the value apart, such as the `Drop` of a type around it.
    ACCESSOR = auto()  # Only methods that replace or remove the value, which nobody has to call.
    UNKNOWN = auto()


def who_frees(source: Source, slots: list[Slot], *, is_users: bool = False) -> FreedBy:
    """`slots` lead to the pointer, outermost first. Their types' `Drop`s did not free it.

    `is_users` says that the crate's user gets the whole value, and may drop it at once.
    """
    program = source.program
    tried = {program.drop_of(slot.owner) for slot in slots} - {None}
    if not tried and source.uses.is_handled_by_a_drop(slots[-1]):
        return FreedBy.CONTAINER
    roles = set()
    owes_a_drop = not tried and _claims_to_own(source, slots[-1].owner)
    for use in source.uses.of_field(slots[-1]):
        if owes_a_drop and _is_optional(program, use):
            roles.add(FreedBy.ACCESSOR)
        elif use.function not in tried and not (is_users and tried and _is_private_helper(program, use)):
            roles.add(_role(program, use, slots[-1], has_drop=bool(tried)))
        if roles & {FreedBy.DESTRUCTOR, FreedBy.CONTAINER}:
            break
    order = (FreedBy.DESTRUCTOR, FreedBy.CONTAINER, FreedBy.UNKNOWN, FreedBy.ACCESSOR)
    return next((freed_by for freed_by in order if freed_by in roles), FreedBy.NOBODY)


def _claims_to_own(source: Source, type_name: str) -> bool:
    """The type's `PhantomData` says so. A stand-in for a generic value may be `Copy` where that value is."""
    definition = source.program.type_def(type_name)
    stands_in = all(release.parameter for release in source.ask.releases)
    return definition is not None and is_heap_item_unit(definition) and (stands_in or not definition.copy)


def _is_optional(program: Program, use: Use) -> bool:
    """A safe method that is called for its result may take the value out, but nobody has to call it."""
    function = outermost(program, use.function)
    declaration, signature = program.declaration(function), program.signature(function)
    is_for_result = signature is not None and signature.result != UNIT
    return use.fate is Fate.ESCAPED and is_for_result and not declaration.unsafe


def _is_private_helper(program: Program, use: Use) -> bool:
    """Users cannot call it, so it runs only if a method that they may leave out does."""
    return (
        use.is_argument
        and program.declaration(use.function).trait is None
        and not is_interface(program, use.function)
    )


def _role(program: Program, use: Use, slot: Slot, *, has_drop: bool) -> FreedBy:
    function = use.function
    if use.fate is Fate.ESCAPED:
        return FreedBy.NOBODY if has_drop else FreedBy.UNKNOWN
    declaration, signature = program.declaration(function), program.signature(function)
    if not (declaration.trait or is_interface(program, function) or program.callers(function)):
        return FreedBy.NOBODY  # Nothing can call it.
    gives_nothing = signature is not None and (
        signature.result == UNIT or isinstance(signature.result, Primitive)
    )
    if use.fate is Fate.FREED and declaration.is_drop:
        return FreedBy.CONTAINER
    if use.fate is Fate.FREED and not use.is_argument:
        return FreedBy.CONTAINER
    # An unsafe function may be how the type's users are meant to take the value out.
    by_contract = declaration.unsafe and is_interface(program, function)
    if use.fate is Fate.RETURNED and declaration.unsafe and not has_drop:
        return FreedBy.CONTAINER if by_contract else FreedBy.ACCESSOR
    if has_drop:
        return FreedBy.CONTAINER if use.fate is Fate.FREED and declaration.unsafe else FreedBy.NOBODY
    if use.fate is Fate.FREED:
        closes = signature is not None and len(signature.params) == 1
        if gives_nothing and (closes or not use.borrowed or declaration.unsafe):
            return FreedBy.DESTRUCTOR
        return FreedBy.ACCESSOR if use.borrowed and not by_contract else FreedBy.CONTAINER
    if use.fate is Fate.RETURNED and signature and can_be_retired(program, signature.result, slot.owner):
        return FreedBy.CONTAINER
    return FreedBy.NOBODY if use.borrowed and use.fate is Fate.RETURNED else FreedBy.ACCESSOR


def can_be_retired(program: Program, handle: Type, owner: str) -> bool:
    """The pointer is lent in a type that users can give to an unsafe function, as with epochs."""
    names = {name_of(part) for part in parts(handle) if program.type_def(name_of(part))}
    for name in sorted(names - {owner}):
        for user in program.using_type(name):
            signature = program.signature(user)
            takes = (
                signature is not None and signature.result == UNIT and name in map(name_of, signature.params)
            )
            if takes and program.declaration(user).unsafe and is_interface(program, user):
                return True
    return False


def is_foreign_data(program: Program, type_name: str) -> bool:
    """Whether the type is `repr(C)`, and one that an `extern` function of the program takes or gives."""
    definition = program.type_def(type_name)
    return bool(definition and definition.repr_c and not program.drop_of(type_name)) and any(
        program.declaration(user).abi != "Rust" for user in program.using_type(type_name)
    )


def has_destructor_function(source: Source, type_name: str) -> bool:
    """Whether some function takes a pointer to the type and frees it."""
    program = source.program
    for function in program.using_type(type_name):
        signature = program.signature(function)
        for n, ty in enumerate(signature.params if signature else ()):
            is_ours = is_raw_pointer(ty) and name_of(pointee(ty)) == type_name
            if is_ours and Fate.FREED in source.uses.of_argument(function, n):
                return True
    return False


def has_public_field(program: Program, slot: Slot) -> bool:
    definition = program.type_def(slot.owner)
    if definition is None or not definition.public or program.drop_of(slot.owner):
        return False
    return definition.kind == "enum" or any(
        field.public for variant in definition.variants for field in variant.fields[slot.position :][:1]
    )
