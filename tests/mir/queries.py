"""Short ways to ask about a compiled program."""

from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.ops import Assign, Call, FnRef


def named(program, name):
    (function,) = [each for each in program.functions() if program.name(each) == name]
    return function


def names(program, functions):
    return sorted(program.name(function) for function in functions)


def terminators(program, name, kind):
    blocks = program.body(named(program, name)).blocks
    return [block.terminator for block in blocks if isinstance(block.terminator, kind)]


def calls(program, name, callee=None):
    """In source order."""
    found = [call for call in terminators(program, name, Call) if isinstance(call.callee, FnRef)]
    found.sort(key=lambda call: (call.span[3:], call.target or 0))
    return [call for call in found if callee in (None, call.callee.name)]


def values(program, name, kind):
    blocks = program.body(named(program, name)).blocks
    assigned = [each.value for block in blocks for each in block.statements if isinstance(each, Assign)]
    return [value for value in assigned if isinstance(value, kind)]


def variables(program, name):
    return {local.name: local.ty for local in program.body(named(program, name)).locals if local.name}


def field_types(program, name, variant=0):
    fields = program.type_def(name).variants[variant].fields
    return {field.name: show_type(field.ty, qualified=True) for field in fields}
