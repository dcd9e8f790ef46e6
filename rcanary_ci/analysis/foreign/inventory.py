"""All that was inferred about the foreign functions that a program calls, for its maintainer to check."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from rcanary_ci.analysis.foreign.declarations import is_mutable
from rcanary_ci.analysis.foreign.pairs import Pairs
from rcanary_ci.analysis.foreign.roles import Constructor, Destructor
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.stdlib import libc
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import Program


@dataclass(frozen=True, slots=True)
class Inventory:
    """Each part is in the order of the names. `takers` has the numbers of the arguments that each takes."""

    constructors: list[Constructor] = field(default_factory=list)
    destructors: list[Destructor] = field(default_factory=list)
    takers: dict[str, list[int]] = field(default_factory=dict)
    getters: list[str] = field(default_factory=list)


def take_inventory(program: Program, settings: Settings, functions: Iterable[Function]) -> Inventory:
    pairs, found = Pairs(program, settings), Inventory()
    named = {
        callee.name: callee
        for function in functions
        for callee in program.named_in(function)
        if pairs.is_foreign(callee)
    }
    for name, callee in sorted(named.items()):
        constructor, destructor = pairs.constructor(callee), pairs.destructor(callee)
        found.constructors.extend(filter(None, [constructor, constructor and constructor.also]))
        found.destructors.extend([destructor] if destructor else [])
        if callee.signature is None or destructor or libc.describe(name):
            continue
        params = enumerate(callee.signature.params)
        if taken := [n for n, ty in params if is_mutable(ty) and pairs.keeps(callee, n) == "takes"]:
            found.takers[name] = taken
        if (constructor is None or constructor.is_error) and is_mutable(callee.signature.result):
            found.getters.append(name)
    return found
