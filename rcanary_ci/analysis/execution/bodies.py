"""What runs need to know about a body, worked out once."""

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution.schedule import Loop, schedule
from rcanary_ci.analysis.reads import memo
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib.entries import Tag
from rcanary_ci.analysis.stdlib.functions import describe
from rcanary_ci.analysis.types.fields import type_of_place
from rcanary_ci.analysis.types.shapes import is_abstract
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import named_calls, operands
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import Copy, Drop
from rcanary_ci.mir.ir.types import Type
from rcanary_ci.mir.program import MirError, Program


class Bodies:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.schedule = memo(self._schedule)
        self._may_panic = memo(self._search_panic)
        self.is_small = memo(self._is_small)
        self.drops_locals_of = memo(self._drops_locals_of)

    def _schedule(self, function: Function) -> tuple[int | Loop, ...]:
        return schedule(self.program.body(function))

    def _is_small(self, function: Function) -> bool:
        return limits.SMALL_BODY.allows(self.program.size(function))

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

    def _callees(self, function: Function) -> list[ops.FnRef]:
        try:
            return [callee for _, _, callee in named_calls(self.program.body(function))]
        except MirError:
            return []

    def may_panic(self, function: Function) -> bool:
        return self._may_panic(function, 1)

    def _search_panic(self, function: Function, depth: int) -> bool:
        callees = self._callees(function)
        if any(map(modules.can_panic, callees)):
            return True
        resolved = (self.program.resolve(callee) for callee in callees)
        return any(
            limits.PANIC_DEPTH.allows(depth + 1) and self._may_panic(callee, depth + 1)
            for callee in resolved
            if callee
        )

    def may_suspend(self, coroutine: Function) -> bool:
        try:
            return any(
                isinstance(block.terminator, ops.Yield) for block in self.program.body(coroutine).blocks
            )
        except MirError:
            return False

    def polls_once(self, function: Function) -> bool:
        """Whether a plain function polls a future outside any loop, and so may drop it unfinished."""
        try:
            calls, steps = named_calls(self.program.body(function)), self.schedule(function)
        except MirError:
            return False
        polls = any(block in steps and Tag.POLLS in describe(callee).tags for block, _, callee in calls)
        signature = self.program.signature(function)
        owns_future = signature is not None and any(is_abstract(ty) for ty in signature.params)
        return polls and function.kind == "fn" and owns_future
