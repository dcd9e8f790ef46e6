"""Finds the code that runs at most once in a process, because only one-time initialisers reach it."""

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.facts.functions import is_main
from rcanary_ci.analysis.facts.interface import is_interface
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import is_std, name_of
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import assignments, named_calls, operands
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import MirError, Program


def runs_once(program: Program, function: Function) -> bool:
    """Whether every chain of calls that leads to the function starts at an initialiser."""
    seen, work, found = {function}, [function], False
    while work:
        each = work.pop()
        if is_initialiser(program, each):
            found = True
            continue
        callers = program.callers(each)
        if (
            not callers
            or _has_unseen_callers(program, each)
            or not limits.INITIALISER_CALLERS.allows(len(seen))
        ):
            return False
        work += [caller for caller in callers if caller not in seen]
        seen.update(callers)
    return found


def _has_unseen_callers(program: Program, function: Function) -> bool:
    trait = program.declaration(function).trait or ""
    return is_std(trait) or is_interface(program, function) or is_main(program, function)


def is_initialiser(program: Program, function: Function) -> bool:
    """Whether the function is only ever named as the one that fills a static cell."""
    if function.kind == "fn" and is_interface(program, function):
        return False
    try:
        users = program.callers(function) or _statics_beside(program, function)
        return bool(users) and all(_only_fills_cells(program, user, function) for user in users)
    except MirError:
        return False


def _statics_beside(program: Program, function: Function) -> list[Function]:
    """`callers` leaves out statics, as in `LazyLock::new(build)`."""
    return [user for user in program.statics(function.crate) if function in program.callees(user)]


def _only_fills_cells(program: Program, user: Function, function: Function) -> bool:
    body = program.body(user)
    assigned = {each.place.local: each.value for each in assignments(body) if not each.place.projections}

    def is_function(value: ops.Operand | ops.Rvalue | None) -> bool:
        if isinstance(value, ops.FnRef):
            return program.resolve(value) is function
        return isinstance(value, ops.Aggregate) and value.closure == function.id

    fills = 0
    for _, call, callee in named_calls(body):
        if call.args and _fills_cell(program, callee):
            in_static = user.kind == "static" or isinstance(_start(assigned, call.args[0]), ops.StaticAddress)
            fills += in_static and is_function(_start(assigned, call.args[-1]))
    return fills > 0 and fills >= sum(map(is_function, operands(body)))


def _fills_cell(program: Program, callee: ops.FnRef) -> bool:
    """A type of the program's own is no such cell, whatever it is named."""
    if callee.name not in modules.FILLING_METHODS:
        return False
    cell = name_of(callee.self_type)
    return cell.rpartition("::")[2] in std.ONE_TIME_CELLS and not program.is_own_type(cell)


def _start(assigned: dict[int, ops.Rvalue], operand: ops.Operand) -> ops.Operand | ops.Rvalue | None:
    """What an operand was made from, through moves, borrows and casts."""
    value: ops.Operand | ops.Rvalue | None = operand
    for _ in range(2 * len(assigned) + 1):
        if isinstance(value, ops.Copy | ops.Move | ops.AddressOf):
            value = assigned.get(value.place.local)
        elif isinstance(value, ops.Use | ops.Cast):
            value = value.operand
        else:
            break
    return value
