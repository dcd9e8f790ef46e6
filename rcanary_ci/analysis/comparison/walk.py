"""Evaluates a body once, forward, over all its paths together."""

from collections import defaultdict
from collections.abc import Sequence

from rcanary_ci.analysis.comparison.calls import Calls, Evaluator
from rcanary_ci.analysis.comparison.conditions import tests_in
from rcanary_ci.analysis.comparison.events import NEVER, Branch, Evaluation, Reach
from rcanary_ci.analysis.comparison.expressions import Expr, choice, expr, held
from rcanary_ci.analysis.comparison.frame import Frame, Locals, variant_name
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.types.fields import type_of_operand
from rcanary_ci.analysis.types.shapes import name_of
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Primitive


def walk(evaluator: Evaluator, function: Function, args: Sequence[Expr]) -> Evaluation:
    """Raises `MirError` if the body cannot be read."""
    return _Walk(evaluator, function).run(args)


class _Walk:
    def __init__(self, evaluator: Evaluator, function: Function) -> None:
        self._frame = Frame(evaluator.semantics, evaluator.conditions, function)
        self._calls = Calls(evaluator, self._frame)
        self._conditions = evaluator.conditions
        self._graph, self._moves = evaluator.shape(function)
        self._entering: dict[int, list[tuple[int, Reach, Locals]]] = defaultdict(list)
        self._from_dominator: dict[int, Reach] = {}
        self._bounds: dict[int, tuple[Expr, Expr] | None] = {}

    def run(self, args: Sequence[Expr]) -> Evaluation:
        frame, graph = self._frame, self._graph
        frame.locals = dict(enumerate(args, 1))
        reaches = {0: Reach()}
        for number in graph.order:
            if number:
                self._from_dominator[number], frame.locals = self._join(number)
                reaches[number] = reaches[graph.dominator[number]].then(self._from_dominator[number])
            frame.reach = reaches[number]
            if frame.reach.possibly is terms.FALSE:
                continue
            if number in graph.loops:
                self._vary(graph.loops[number])
            around = [header for header, inside in graph.loops.items() if number in inside]
            frame.looping = bool(around)
            frame.bounds = next(filter(None, map(self._bounds.get, reversed(around))), None)
            self._block(number)
        self._calls.finish()
        return frame.evaluation

    def _join(self, number: int) -> tuple[Reach, Locals]:
        """Conditions start at the dominator, so that a new test further out renames no value."""
        graph, entering = self._graph, self._entering.pop(number, [])
        reach, merged = NEVER, dict[int, Expr]()
        for source, way, values in entering:
            while source != graph.dominator[number]:
                way, source = self._from_dominator[source].then(way), graph.dominator[source]
            for local, value in values.items():
                merged[local] = choice(way.surely, value, merged.get(local, value))
            reach = reach.otherwise(way)
        return Reach() if entering and number in graph.rejoins else reach, merged

    def _vary(self, inside: set[int]) -> None:
        blocks, values = self._frame.body.blocks, self._frame.locals
        places = [each.place for n in inside for each in blocks[n].statements if isinstance(each, ops.Assign)]
        places += [end.destination for n in inside if isinstance(end := blocks[n].terminator, ops.Call)]
        for local in {place.local for place in places if not place.projections} & values.keys():
            values[local] = expr("varying", "", values[local])

    def _block(self, number: int) -> None:
        frame, graph = self._frame, self._graph
        block = frame.body.blocks[number]
        for statement in block.statements:
            if isinstance(statement, ops.Assign):
                self._calls.assigned(statement, frame.assign(statement))
            else:
                frame.locals.pop(statement.local, None)
        end = block.terminator
        ways = dict.fromkeys(graph.edges[number], Reach())
        if isinstance(end, ops.Switch):
            ways = self._ways(number, end)
        elif isinstance(end, ops.Call):
            self._calls.call(end)
        elif isinstance(end, ops.Drop) and self._moves.is_real(number):
            self._calls.drop(frame.place(end.place), frame.type_of(end.place), end.span)
        elif isinstance(end, ops.Exit):
            frame.evaluation.result = frame.place(ops.Place(0))
            frame.emit("return", "", (frame.evaluation.result,), end.span)
        for target, way in ways.items():
            if target in graph.edges[number] and way.possibly is not terms.FALSE:
                self._entering[target].append((number, way, frame.locals))
        for target in graph.skips[number]:
            going_on = terms.any_of(way.possibly for n, way in ways.items() if n not in graph.edges[number])
            self._entering[target].append(
                (number, Reach(terms.FALSE, going_on if len(ways) > 1 else terms.TRUE), {})
            )

    def _ways(self, number: int, switch: ops.Switch) -> dict[int, Reach]:
        value, graph = self._frame.operand(switch.operand), self._graph
        exact: dict[int, Term] = defaultdict(lambda: terms.FALSE)
        tests = [self._case(switch.operand, value, case) for case, _ in switch.cases]
        for test, (_, target) in zip(tests, switch.cases, strict=True):
            exact[target] = terms.either(exact[target], test)
        exact[switch.otherwise] = terms.either(exact[switch.otherwise], terms.negate(terms.any_of(tests)))
        live = {target: test for target, test in exact.items() if target in graph.live}
        if len(live) > 1:
            self._frame.evaluation.branches.append(Branch(frozenset(tests_in(*tests)), switch.span))
        ways = {
            target: Reach(test, terms.negate(terms.any_of(t for n, t in live.items() if n != target)))
            for target, test in live.items()
        }
        if (header := graph.loop_tests.get(number)) is not None:
            # A loop that ends at once had nothing to free. What it covers is compared by its bounds.
            self._bounds[header] = _range_behind(value)
            for target in graph.loops[header].intersection(ways):
                ways[target] = ways[target]._replace(possibly=terms.TRUE)
        return ways

    def _case(self, operand: ops.Operand, value: Expr, case: int) -> Term:
        conditions, frame = self._conditions, self._frame
        if isinstance(operand, ops.Copy | ops.Move) and operand.place.local in frame.enums:
            ty = frame.enums[operand.place.local]
            definition = frame.semantics.types.encoder.definition(name_of(ty))
            names = [v.name for v in definition.variants if v.discriminant == case] if definition else []
            if names and frame.semantics.program.is_own_type(name_of(ty)):
                frame.semantics.enums[names[0]] = name_of(ty)
            return conditions.is_variant(value, variant_name(ty, names[0]) if names else str(case))
        if type_of_operand(frame.body, operand) == Primitive("bool"):
            return conditions.truth(value) if case else terms.negate(conditions.truth(value))
        return terms.equal(conditions.number(value), terms.const(case))


def _range_behind(step: Expr) -> tuple[Expr, Expr] | None:
    """The bounds of the range, if the value is the next item of one."""
    if step.form != "made" or not step.parts:
        return None
    ranges = [each for each in held(step.parts[0]) if each.form == "built" and each.name == "Range"]
    return (ranges[0].parts[0], ranges[0].parts[1]) if len(ranges) == 1 else None
