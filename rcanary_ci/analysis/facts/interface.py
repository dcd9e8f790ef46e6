"""What the users of a function or a type can do with it."""

from collections.abc import Iterator

from rcanary_ci.analysis.facts.functions import outermost, static_type
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.analysis.types.shapes import first_argument, is_reference, name_of, parts, pointee
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Pointer, Type
from rcanary_ci.mir.program import Program


def is_interface(program: Program, function: Function) -> bool:
    """Whether code that we do not see can call it."""
    declaration = program.declaration(function)
    definition = program.type_def(name_of(declaration.self_type))
    return declaration.exported or (declaration.public and (definition is None or definition.public))


def is_callable(program: Program, function: Function) -> bool:
    """Whether a type's users can call it in any state. Its private helpers have preconditions."""
    declaration = program.declaration(function)
    if declaration.unsafe:
        return False
    if is_interface(program, function) or declaration.self_type is None:
        return True
    callers = (outermost(program, caller) for caller in program.callers(function))
    owner = name_of(declaration.self_type)
    return any(name_of(program.declaration(caller).self_type) != owner for caller in callers)


def changing_methods(types: Types, type_name: str) -> list[Function]:
    """The callable functions that take the type first, and may change it."""
    program, found = types.program, []
    others = (user for user in program.using_type(type_name) if user.kind == "fn")
    for method in dict.fromkeys([*program.methods_of(type_name), *others]):
        signature = program.signature(method)
        if (
            signature is None
            or not program.is_own(method)
            or not signature.params
            or not _may_change(types, signature.params[0], type_name)
        ):
            continue
        declared = program.declaration(method)
        if not (declared.is_drop or modules.is_reading_trait(declared.trait or "")) and is_callable(
            program, method
        ):
            found.append(method)
    return found


def _may_change(types: Types, receiver: Type, type_name: str) -> bool:
    if name_of(pointee(receiver) if is_reference(receiver) else receiver) != type_name:
        return False
    return not isinstance(receiver, Pointer) or receiver.mutable or types.has_cell(receiver.target)


def constructors(program: Program, type_name: str) -> Iterator[Function]:
    """The functions of the type that make one, and that its users can call."""
    methods = program.methods_of(type_name)
    return (each for each in methods if only_makes(program, each, type_name) and is_callable(program, each))


def only_makes(program: Program, function: Function, type_name: str) -> bool:
    """Whether the function makes a value of the type without being given one."""
    signature = program.signature(function)
    if signature is None or any(name_of(part) == type_name for ty in signature.params for part in parts(ty)):
        return False
    made = signature.result
    return name_of(first_argument(made) if name_of(made) in (std.OPTION, std.RESULT) else made) == type_name


def lives_in_static(program: Program, method: Function, type_name: str) -> bool:
    """Whether some caller of the method has a static of the type, which is never dropped."""
    statics = (name for caller in program.callers(method) for name in program.statics_of(caller))
    return any(name_of(part) == type_name for name in statics for part in parts(static_type(program, name)))


def owning_iterator(program: Program, method: Function) -> str | None:
    """The program's own iterator, if the method turns its receiver into one."""
    signature = program.signature(method)
    if not (signature and signature.params) or is_reference(signature.params[0]):
        return None
    name = name_of(signature.result)
    return (
        name if program.type_def(name) and program.method(signature.result, *modules.ITERATOR_NEXT) else None
    )
