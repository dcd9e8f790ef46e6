"""Leaves out the code for zero-sized types, which have nothing to leak."""

from rcanary_ci.analysis.stdlib.entries import Tag
from rcanary_ci.analysis.stdlib.functions import describe
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import named_calls, successors
from rcanary_ci.mir.ir.graphs import reached


def blocks_for_sized_types(body: ops.Body) -> set[int]:
    """The blocks that can run if no `size_of` is zero."""
    sizes = {
        call.destination
        for _, call, callee in named_calls(body)
        if Tag.MEASURES_TYPE in describe(callee).tags
    }
    return set(reached([0], lambda block: _targets(body.blocks[block], sizes)))


def _targets(block: ops.Block, sizes: set[ops.Place]) -> list[int]:
    match block.statements, block.terminator:
        case statements, ops.Switch(ops.Move(tested), ((0, if_false),), if_true):
            for statement in statements:
                match statement:
                    case ops.Assign(place, ops.Operation(operator, (ops.Move(size), ops.Constant(value=0)))):
                        if place == tested and size in sizes and operator in ("Eq", "Ne", "Gt"):
                            return [if_false if operator == "Eq" else if_true]
    return list(successors(block.terminator))
