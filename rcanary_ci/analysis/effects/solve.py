"""Works out summaries on demand: callees first, and again for each recursion until nothing grows."""

from collections import defaultdict

from rcanary_ci.analysis import reads
from rcanary_ci.analysis.effects.calls import Calls, Context
from rcanary_ci.analysis.effects.flow import BlindFlow, Flow, TooWide
from rcanary_ci.analysis.effects.resources import Resource, Resources
from rcanary_ci.analysis.effects.shapes import Shapes
from rcanary_ci.analysis.effects.summary import Escape, Place, Receiver, ReleaseSite, Summary
from rcanary_ci.analysis.effects.targets import Targets
from rcanary_ci.analysis.facts.callees import Callees
from rcanary_ci.analysis.facts.moves import Moves
from rcanary_ci.analysis.foreign.pairs import Pairs
from rcanary_ci.analysis.reads import Reads, memo
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.stdlib.entries import FREEING, Effect
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import MirError

# A deeper callee waits its turn, so that a long chain of calls does not use up Python's stack.
_DEEPEST_NESTING = 40
# For a function of which not even the signature can be read.
_USUAL_ARGUMENTS = 16


class Effects:
    def __init__(self, types: Types, settings: Settings, pairs: Pairs) -> None:
        self.types = types
        self.program = types.program
        self.pairs = pairs
        self.callees = Callees(self.program, settings)
        self.resources = Resources(types)
        self.shapes = Shapes(types)
        self.targets = Targets(types)
        self.moves = memo(lambda function: Moves(self.program.body(function)))
        self._context = Context(types, self.callees, self.resources, self.targets, pairs, {})
        self._summaries: dict[Function, Summary] = {}
        self._readers: defaultdict[Function, dict[Function, None]] = defaultdict(dict)
        self._stale: dict[Function, None] = {}
        self._depth = 0
        self._reads: defaultdict[Function, Reads] = defaultdict(Reads)
        # The functions that call one of std's frees, or a configured sanitizer.
        self.naming_a_free = memo(lambda: self.callees.naming(*FREEING, Effect.REALLOCATE, Effect.TRANSMUTE))

    def of(self, function: Function) -> Summary:
        if function not in self._summaries:
            self._update(function)
            # While a recursion was unsolved, a pointer could look as if it led nowhere. What was
            # concluded from that is worked out again, so that no answer depends on the order of questions.
            for each in self._settle():
                self._summaries[each].frees, self._summaries[each].escapes = set(), set()
                self._stale[each] = None
            self._settle()
        reads.use(self._reads[function])
        return self._summaries[function]

    def flow(self, function: Function) -> Flow:
        """The effects block by block. Raises `MirError` if the body cannot be read."""
        self.of(function)
        flow = Flow(self.program, self.shapes, function)
        self._run(flow)
        return flow

    def sites(self, function: Function) -> list[ReleaseSite]:
        try:
            blocks = self.moves(function).order
        except MirError:
            return []
        self.of(function)
        sites = self._context.sites
        return [sites[function, block] for block in blocks if (function, block) in sites]

    def _settle(self) -> list[Function]:
        updated: dict[Function, None] = {}
        while self._stale:
            function = next(iter(self._stale))
            updated[function] = self._stale.pop(function)
            self._update(function)
        return list(updated)

    def _read(self, reader: Function, callee: Function) -> Summary:
        if callee not in self._summaries:
            if self._depth < _DEEPEST_NESTING:
                self._update(callee)
            else:
                self._summaries[callee], self._stale[callee] = Summary(), None
        self._readers[callee][reader] = None
        reads.use(self._reads[callee])
        return self._summaries[callee]

    def _update(self, function: Function) -> None:
        before = self._summaries.setdefault(function, Summary())
        self._depth += 1
        try:
            with self._reads[function]:
                flow = Flow(self.program, self.shapes, function)
                summary = flow.finish() if self._run(flow) else flow.blurred(self._all_freed(flow))
        except MirError:
            signature = self.program.signature(function)
            arguments = range(len(signature.params) if signature else _USUAL_ARGUMENTS)
            summary = Summary(escapes={Escape(Place(n), Receiver.UNSEEN) for n in arguments})
        finally:
            self._depth -= 1
        if before.absorb(summary):
            self._stale.update(self._readers[function])

    def _run(self, flow: Flow) -> bool:
        """False if the body's values grew too wide."""
        moves = self.moves(flow.function)
        calls = Calls(self._context, flow, moves, lambda callee: self._read(flow.function, callee))
        blocks = [(n, flow.body.blocks[n]) for n in moves.order if not flow.body.blocks[n].cleanup]
        while not flow.is_settled():
            flow.begin_pass()
            for flow.block, block in blocks:
                try:
                    for statement in block.statements:
                        if isinstance(statement, ops.Assign):
                            flow.evaluate(statement)
                    calls.terminator(block.terminator)
                except TooWide:
                    return False
        return True

    def _all_freed(self, flow: Flow) -> set[Resource]:
        """What a body frees when nothing is known of its locals, so that none of its calls is left out."""
        blind = BlindFlow(self.program, self.shapes, flow.function)
        self._run(blind)
        return {free.resource for free in blind.summary.frees}
