"""What runs need to know about a body, worked out once."""

from functools import cache

from rcanary_ci.analysis import budget
from rcanary_ci.analysis.execution.schedule import Loop, schedule
from rcanary_ci.analysis.types.fields import type_of_place
from rcanary_ci.analysis.types.shapes import (
    is_abstract,
)
from rcanary_ci.mir.ir.flow import operands
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import Copy, Drop
from rcanary_ci.mir.ir.types import Type
from rcanary_ci.mir.program import Program


class Bodies:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.schedule = cache(self._schedule)
        self.is_small = cache(self._is_small)
        self.drops_locals_of = cache(self._drops_locals_of)

    def _schedule(self, function: Function) -> tuple[int | Loop, ...]:
        return schedule(self.program.body(function))

    def _is_small(self, function: Function) -> bool:
        return self.program.size(function) <= budget.SMALL_BODY

    def _drops_locals_of(self, function: Function) -> dict[Type, bool]:
        """For each generic type of which the body has a variable or a copy, whether it ever drops one."""
        body = self.program.body(function)
        drops = (block.terminator for block in body.blocks if isinstance(block.terminator, Drop))
        dropped = {body.locals[drop.place.local].ty for drop in drops if not drop.place.projections}
        # The result is not dropped, and neither is what a call that cannot unwind leaves in a temporary.
        named = (local for local in body.locals[1:] if local.name and is_abstract(local.ty))
        copied = (type_of_place(body, each.place) for each in operands(body) if isinstance(each, Copy))
        seen = [*(local.ty for local in named), *filter(is_abstract, copied)]
        return dict.fromkeys(seen, False) | dict.fromkeys(dropped, True)

    def has_loop(self, function: Function) -> bool:
        return any(isinstance(step, Loop) for step in self.schedule(function))
