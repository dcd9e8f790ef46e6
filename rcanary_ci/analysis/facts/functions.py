"""Functions and statics as their readers know them."""

from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, name_of, parts
from rcanary_ci.mir.ir.display import show_name
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Adt, Type
from rcanary_ci.mir.program import MirError, Program


def outermost(program: Program, function: Function) -> Function:
    """The function in whose text a closure or coroutine stands."""
    while function.parent:
        function = program.function(function.parent)
    return function


def short_name(program: Program, function: Function) -> str:
    """The function as a reader would name it: `Proxy::new`, `helper`."""
    function = outermost(program, function)
    owner = program.declaration(function).self_type
    name = function.id.rpartition("::")[2]
    return f"{show_name(owner.name).rpartition('::')[2]}::{name}" if isinstance(owner, Adt) else name


def is_main(program: Program, function: Function) -> bool:
    """The entry point of a binary: it runs once, and the process ends with it."""
    name = program.name(function)
    return name.count("::") == 1 and name.endswith("::main")


def static_type(program: Program, name: str) -> Type:
    initializer = program.initializer(name)
    try:
        return program.body(initializer).locals[0].ty if initializer else UNKNOWN_TYPE
    except MirError:
        return UNKNOWN_TYPE


def has_type(program: Program, function: Function, type_name: str) -> bool:
    """Whether a variable may have the type, and not only a namesake of it."""
    try:
        return any(
            name_of(part) == type_name for local in program.body(function).locals for part in parts(local.ty)
        )
    except MirError:
        return True
