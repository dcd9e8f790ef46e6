"""What the calls and drops of one body do: std's primitives, callees' summaries, and unseen code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from rcanary_ci.analysis.effects import primitives
from rcanary_ci.analysis.effects.flow import Flow, converted, exported, places_of
from rcanary_ci.analysis.effects.resources import RAW_BLOCK, SOME_VALUE, Resource, Resources
from rcanary_ci.analysis.effects.summary import (
    LOWERED,
    NUMBER,
    RAISED,
    UNKNOWN,
    Code,
    Discard,
    Outside,
    Place,
    Receiver,
    Released,
    ReleaseSite,
    Static,
    Summary,
    Value,
    Variable,
    inside,
    is_mark,
    is_value_site,
    marked,
    own_fields,
)
from rcanary_ci.analysis.effects.targets import Targets
from rcanary_ci.analysis.facts.callees import Callees
from rcanary_ci.analysis.facts.moves import Moves
from rcanary_ci.analysis.foreign.pairs import Pairs
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import FREEING, GIVING_UP, Effect, Tag
from rcanary_ci.analysis.stdlib.functions import describe
from rcanary_ci.analysis.types.fields import Slot, type_of_operand, type_of_place
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.analysis.types.names import call_name
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    first_argument,
    is_abstract,
    is_raw_pointer,
    is_reference,
    is_std,
    may_be_address,
    name_of,
    parts,
    peel,
    pointee,
)
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import operands
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import UNIT, Adt, FnPointer, Param, Pointer, Primitive, Tuple, Type

_ASSIGNING = {modules.ADD_ASSIGN: RAISED, modules.SUB_ASSIGN: LOWERED}


@dataclass(frozen=True, slots=True)
class Context:
    """What the bodies of one program share. `sites` keeps each site one object."""

    types: Types
    callees: Callees
    resources: Resources
    targets: Targets
    pairs: Pairs
    sites: dict[tuple[Function, int], ReleaseSite]


@dataclass(slots=True)
class _Call:
    args: list[Value]
    types: list[Type]
    result: Type
    repeated: bool


class Calls:
    """`summary_of` may give less than a callee does, while a recursion is being solved."""

    def __init__(
        self, context: Context, flow: Flow, moves: Moves, summary_of: Callable[[Function], Summary]
    ) -> None:
        self._context = context
        self._program = context.types.program
        self._flow = flow
        self._moves = moves
        self._summary_of = summary_of

    def terminator(self, terminator: ops.Terminator) -> None:
        flow = self._flow
        flow.span = terminator.span
        if isinstance(terminator, ops.Call):
            args, types = (
                [flow.operand(a) for a in terminator.args],
                [type_of_operand(flow.body, a) for a in terminator.args],
            )
            call = _Call(args, types, type_of_place(flow.body, terminator.destination), self._in_loop())
            if isinstance(terminator.callee, ops.FnRef):
                result = self._named(terminator.callee, call)
            else:
                result = self._indirect(
                    flow.operand(terminator.callee), type_of_operand(flow.body, terminator.callee), call
                )
            flow.assign(terminator.destination, result)
        elif isinstance(terminator, ops.Drop) and self._moves.is_real(flow.block):
            place = terminator.place
            ty, value = type_of_place(flow.body, place), flow.read(place)
            is_global = any(
                isinstance(each.root, Static) and not each.path
                for each in places_of(flow.read(ops.Place(place.local)))
            )
            if is_raw_pointer(flow.body.locals[place.local].ty) and not is_global:
                flow.free(self._resources(ty), value, repeated=self._in_loop())
            self.drop(ty, value, repeated=self._in_loop())
        elif isinstance(terminator, ops.InlineAsm):
            for operand in terminator.inputs:
                flow.escape(flow.operand(operand), Receiver.UNSEEN)

    def _in_loop(self) -> bool:
        return self._flow.block in self._moves.looping

    def _resources(self, ty: Type, *, as_value: bool = True) -> tuple[Resource, ...]:
        resources, function = self._context.resources, self._flow.function
        if as_value:
            return () if ty in self._copied else resources.of(ty, function)
        return resources.behind(ty, function)[: 1 if pointee(ty) in self._copied else None]

    @cached_property
    def _copied(self) -> set[Type]:
        """The generic types that are `Copy`, by whatever bound."""
        flow = self._flow
        copies = (
            type_of_operand(flow.body, each) for each in operands(flow.body) if isinstance(each, ops.Copy)
        )
        declared = map(Param, self._program.declaration(flow.function).copy_params)
        return {*filter(is_abstract, copies), *declared}

    def drop(self, ty: Type, value: Value, *, repeated: bool) -> None:
        """Drop glue is a callee like any other."""
        context = self._context
        for path, owner in context.targets.dropped_with(ty) if value else ():
            part = value
            for slot in path:
                part = self._flow.project(part, slot)
            if destructor := self._program.drop_of(owner.name):
                reference = ops.FnRef("", owner)
                self._run(destructor, reference, _Call([part], [owner], UNIT, repeated or _is_many(ty)))
            else:
                slots = context.targets.manual_fields(owner.name)
                taken = (place for place in places_of(exported(part)) if place.fields)
                self._flow.summary.discards.update(Discard(s, place) for place in taken for s in slots)

    # Callees

    def _named(self, callee: ops.FnRef, call: _Call) -> Value:
        target = self._context.callees.of(callee)
        if target.effect:
            return (
                self._primitive(target.effect, callee, call)
                if call.args or not target.is_configured
                else set()
            )
        if callee.trait in modules.CALLING_TRAITS:
            types = list(call.types[1].items) if isinstance(call.types[1], Tuple) else []
            args = [self._flow.project(call.args[1], Slot("", "", n)) for n in range(len(types))]
            return self._indirect(call.args[0], call.types[0], replace(call, args=args, types=types))
        if bodies := self._context.callees.possible_bodies(callee):
            return set().union(*(self._run(body, callee, call) for body in bodies))
        if target.is_foreign:
            return self._foreign(callee, call)
        if Tag.MAKES_WAKER in describe(callee).tags:
            for function in self._context.targets.named_beside(self._flow.function):
                self._run(function, None, replace(call, args=call.args[:1]))
            self._flow.escape(
                {pair for pair in call.args[0] if isinstance(pair[1].root, Released)}, Receiver.UNSEEN
            )
            return set()
        if not is_std(callee.path) or modules.sends(callee):
            self._give_away(callee, call)
        return self._pass_on(callee, call)

    def _run(self, function: Function, reference: ops.FnRef | None, call: _Call) -> Value:
        """The callee's summary, with its places and types put in the caller's terms."""
        if not any(call.args) and not self._flow.shapes.of(call.result).carries:
            return set()
        flow, summary, resources = self._flow, self._summary_of(function), self._context.resources
        arguments = resources.arguments(function, reference) if reference else {}
        known: dict[Place, Value] = {}

        def actual(place: Place) -> Value:
            if place not in known:
                known[place] = self._actual(place, call.args, arguments)
            return known[place]

        repeated = call.repeated or any(map(self._follows_link, call.args))
        for resource, place, again in list(summary.frees):
            if not isinstance(place.root, Released):
                freed = resources.instantiate(resource, arguments, flow.function)
                flow.free(freed, actual(place), repeated=again or repeated)
        for into, what in list(summary.stores):
            targets = actual(into)
            if self._advances_cursor(into, what):
                targets = {pair for pair in targets if pair[1].fields[-1:] == into.fields[-1:]}
                if not targets:
                    continue
            if stored := actual(what):
                flow.store(targets, stored)
        for slot, place in list(summary.discards):
            flow.summary.discards.update(Discard(slot, each) for each in places_of(exported(actual(place))))
        result = {pair for where, place in summary.returns for pair in inside(actual(place), where)}
        lent = {pair for where, place in list(summary.lent) for pair in inside(actual(place), where)}
        callbacks = [arg for arg in call.args if _code_in(arg)] if function.kind == "fn" else []
        for place, to in list(summary.escapes):
            if to is not Receiver.CALLBACK or not callbacks:
                flow.escape(actual(place), to)
        if not callbacks:
            flow.summary.lent |= exported(lent)
        for callback in callbacks:
            given = lent or set().union(*(arg for arg in call.args if not _code_in(arg)))
            made = self._call_back(callback, given, replace(call, repeated=True))
            flow.escape({pair for pair in made if isinstance(pair[1].root, Released)}, Receiver.UNSEEN)
            result |= made
        return result

    def _advances_cursor(self, into: Place, what: Place) -> bool:
        """As in `self.at = (*self.at).next`, which changes the cursor and not the field that it copied."""
        if not into.fields or what.root != into.root or what.fields[:-1] != into.fields:
            return False
        pointers = filter(is_raw_pointer, parts(self._flow.shapes.field_type(into.fields[-1])))
        is_direct = any(name_of(pointee(ty)) == what.fields[-1].owner for ty in list(pointers)[:1])
        return is_direct and self._context.targets.is_link(what.fields[-1])

    def _actual(self, place: Place, args: list[Value], arguments: Mapping[str, Type]) -> Value:
        root = place.root
        if isinstance(root, Released) and any(each.name in arguments for each in root.resources):
            instantiate, function = self._context.resources.instantiate, self._flow.function
            resources = dict.fromkeys(
                r for each in root.resources for r in instantiate(each, arguments, function)
            )
            return {((), Place(Released(root.site, tuple(resources)), place.path))} if resources else set()
        if not isinstance(root, int):
            return {((), place)} if place != UNKNOWN else set()
        value = args[root] if root < len(args) else set()
        for slot in place.path:
            value = marked(value, slot) if is_mark(slot) else self._flow.project(value, slot)
        return value

    def _follows_link(self, value: Value) -> bool:
        """A callee that is given the next node of a list may be a recursion."""
        return any(place.path and self._context.targets.is_link(place.path[-1]) for _, place in value)

    def _call_back(self, code: Value, given: Value, call: _Call) -> Value:
        """Calls what was handed to another function. Any of its parameters may get any of `given`."""
        result: Value = set()
        shapes = self._flow.shapes
        for target in _code_in(code):
            is_closure = isinstance(target, Function)
            signature = self._program.signature(target) if isinstance(target, Function) else target.signature
            if signature is not None:
                types = list(signature.params[is_closure:])
                args = [
                    shapes.admitted(given, shapes.of(ty)) if shapes.of(ty).carries else set() for ty in types
                ]
                result |= self._code(target, code, _Call(args, types, signature.result, call.repeated))
        return result

    def _code(self, target: Function | ops.FnRef, environment: Value, call: _Call) -> Value:
        if isinstance(target, Function):
            return self._run(target, None, replace(call, args=[environment, *call.args]))
        if target.signature is None or len(target.signature.params) != len(call.args):
            return set()
        args = [{pair for pair in arg if not isinstance(pair[1].root, Code)} for arg in call.args]
        return self._named(target, replace(call, args=args, types=list(target.signature.params)))

    def _indirect(self, code: Value, ty: Type, call: _Call) -> Value:
        result: Value = set()
        fields = {place.path[-1] for place in places_of(code) if place.root is Outside.UNKNOWN and place.path}
        stored = [each for slot in sorted(fields) for each in self._context.targets.stored_in(slot)]
        for target in _code_in(code):
            result |= self._code(target, code, call)
        for function in stored:
            args = call.args if function.kind == "fn" else [set(), *call.args]
            result |= self._run(function, None, replace(call, args=args))
        if not stored and not _code_in(code):
            is_given = any(isinstance(place.root, int) and not place.fields for place in places_of(code))
            is_foreign = isinstance(ty, FnPointer) and ty.abi != "Rust"
            to = Receiver.FOREIGN if is_foreign else Receiver.CALLBACK if is_given else Receiver.UNSEEN
            for arg, arg_type in zip(call.args, call.types, strict=True):
                self._flow.summary.lent |= exported(arg)
                self._hand_over(arg, arg_type, to)
                result |= {pair for pair in arg if not isinstance(pair[1].root, Released | Variable)}
        return result

    def _foreign(self, callee: ops.FnRef, call: _Call) -> Value:
        flow, pairs = self._flow, self._context.pairs
        destructor, constructor = pairs.destructor(callee), pairs.constructor(callee)
        result: Value = {((), Place(Outside.FOREIGN))}
        for number, (arg, ty) in enumerate(zip(call.args, call.types, strict=True)):
            if destructor and destructor.argument == number:
                flow.free([Resource("foreign", destructor.resource)], arg, repeated=call.repeated)
            elif pairs.keeps(callee, number) != "borrows":
                flow.escape(arg, Receiver.FOREIGN)
            if isinstance(ty, Pointer) and ty.mutable and is_raw_pointer(ty.target):
                flow.store({pair for pair in arg if isinstance(pair[1].root, Variable)}, result, known=True)
        if constructor is None or constructor.counts is not None or constructor.unless_given is not None:
            return result
        if constructor.fills:
            return result
        made = self._release(
            callee, UNKNOWN_TYPE, (Resource("foreign", constructor.resource),), as_value=False
        )
        if constructor.out is None:
            return made
        flow.store(call.args[constructor.out], made)
        return result

    def _give_away(self, callee: ops.FnRef, call: _Call) -> None:
        """A dependency whose body we do not have, or an impl that a user of the crate writes."""
        is_method = bool(call.types) and primitives.can_keep_arguments(call.types[0])
        for arg, ty in zip(call.args, call.types, strict=True):
            if is_method and not any(map(is_raw_pointer, parts(ty))):
                continue
            as_bytes = is_raw_pointer(ty) and pointee(ty) == std.U8 and not callee.args
            self._hand_over(arg, ty, Receiver.UNTYPED if as_bytes else Receiver.UNSEEN)

    def _hand_over(self, value: Value, ty: Type, to: Receiver) -> None:
        """With one of the program's owners, other code can do no more than the owner's methods do."""
        if self._context.types.has_destructor(ty):
            self.drop(ty, value, repeated=False)
        else:
            self._flow.escape(_given_for_good(value, ty), to)

    def _pass_on(self, callee: ops.FnRef, call: _Call) -> Value:
        """The result may be any argument, the receiver may keep the others, and closures get them all."""
        if modules.only_reads(callee):
            return set()
        if mark := _ASSIGNING.get(callee.trait or ""):  # A counter of a generic type.
            self._flow.store(call.args[0], marked(call.args[0], mark))
            return set()
        plain = [(arg, ty) for arg, ty in zip(call.args, call.types, strict=True) if not _code_in(arg)]
        counts = (isinstance(call.result, Primitive) and Tag.SELECTS in describe(callee).tags) or len(
            plain
        ) == 1
        data = [arg for n, (arg, ty) in enumerate(plain) if counts or not _is_index(ty, first=n == 0)]
        result: Value = set().union(*data)
        if callee.trait and modules.iterates(callee):
            for arg, ty in plain:
                for step, owner in self._context.targets.iterators_in(ty):
                    result |= self._run(step, ops.FnRef("", owner), _Call([arg], [ty], owner, True))
                    self.drop(owner if not is_reference(ty) else UNIT, arg, repeated=call.repeated)
        made: Value = set()
        for callback in (arg for arg in call.args if _code_in(arg)):
            made |= self._call_back(callback, result, replace(call, repeated=True))
        if plain and primitives.can_keep_arguments(call.types[0]) and call.args[0] is plain[0][0]:
            kept = [arg for arg, ty in plain[1:] if not isinstance(ty, Primitive)]
            addresses = {p for arg, _ in plain[1:] for p in arg if isinstance(p[1].root, Released)}
            if stored := made.union(*kept, addresses):
                self._flow.store(call.args[0], stored)
        is_measure = modules.measures_distance(callee) or not any(map(_is_number_or_pointer, call.types))
        if isinstance(call.result, Primitive) and is_measure:
            return made  # A length or a distance is not what it was taken of.
        if is_raw_pointer(call.result) and call.types and isinstance(call.types[0], Primitive):
            return converted(result, call.types[0], call.result)
        return (marked(result, NUMBER) if isinstance(call.result, Primitive) else result) | made

    # std's primitives

    def _release(
        self, callee: ops.FnRef, ty: Type, resources: tuple[Resource, ...], *, as_value: bool
    ) -> Value:
        if not resources:
            return set()
        flow, sites = self._flow, self._context.sites
        key = (flow.function, flow.block)
        if key not in sites:
            span = flow.body.blocks[flow.block].terminator.span
            sites[key] = ReleaseSite(
                flow.function, flow.block, span, call_name(callee), describe(callee), ty, as_value, resources
            )
        return {((), Place(Released(sites[key], sites[key].resources)))}

    def _primitive(self, operation: Effect, callee: ops.FnRef, call: _Call) -> Value:
        flow = self._flow
        if callee.trait and operation in (Effect.DEALLOCATE, Effect.REALLOCATE):
            call = replace(call, args=call.args[1:], types=call.types[1:])
        first = call.args[0] if call.args else set()
        if operation in GIVING_UP:
            return self._give_up(operation, callee, call)
        if operation in FREEING:
            return self._take_back(operation, callee, call)
        match operation:
            case Effect.COUNT:
                ty = callee.self_type or UNKNOWN_TYPE
                self._release(callee, ty, self._resources(ty), as_value=False)
            case Effect.ALLOCATE | Effect.REALLOCATE:
                if operation is Effect.REALLOCATE:
                    flow.free([RAW_BLOCK], first, repeated=call.repeated)
                return self._release(callee, UNKNOWN_TYPE, (RAW_BLOCK,), as_value=False)
            case Effect.WRITE:
                ty = call.types[1]
                flow.store(
                    first, call.args[1] | self._release(callee, ty, self._resources(ty), as_value=True)
                )
            case Effect.COPY_TO | Effect.COPY_FROM:
                source, target = call.args[:2] if operation is Effect.COPY_TO else call.args[1::-1]
                if places_of(exported(source)) != places_of(exported(target)):
                    self._copy_out(source, _unwrapped(pointee(call.types[0])))
                flow.store(target, {pair for pair in source if is_value_site(pair[1])})
            case Effect.ASSIGN:
                flow.store(first, call.args[2 if Tag.COMPARES in describe(callee).tags else 1])
            case Effect.SWAP:
                flow.store(first, set(call.args[1]))
                flow.store(call.args[1], set(first))
            case Effect.ADD | Effect.SUBTRACT:
                return marked(first, RAISED if operation is Effect.ADD else LOWERED)
            case Effect.FETCH_ADD | Effect.FETCH_SUBTRACT:
                flow.store(first, marked(first, RAISED if operation is Effect.FETCH_ADD else LOWERED))
            case Effect.DROP:
                self.drop(call.types[0], first, repeated=call.repeated)
            case Effect.TRANSMUTE:
                return converted(self._transmute(callee, call), call.types[0], call.result)
        return marked(first, NUMBER) if isinstance(call.result, Primitive) else first

    def _copy_out(self, source: Value, ty: Type) -> None:
        """Storage that is copied as bytes may hold values of any type, whose trail ends there."""
        flow = self._flow
        flow.free(self._resources(ty), source, repeated=True)
        for place in places_of(source) if ty == std.U8 else ():
            kinds = parts(flow.shapes.field_type(place.fields[-1])) if place.fields else ()
            if any(name_of(kind) in std.MANUAL for kind in kinds):
                flow.escape({((), place)}, Receiver.UNSEEN)

    def _transmute(self, callee: ops.FnRef, call: _Call) -> Value:
        source, target = call.types[0], call.result
        owns, will_own = bool(self._resources(source)), bool(self._resources(target))
        if will_own and not owns:
            return self._take_back(Effect.REBUILD, callee, call)
        if owns and not will_own and name_of(source) in std.OWNERS:
            return self._give_up(Effect.RELEASE, callee, call)
        return call.args[0]

    def _give_up(self, operation: Effect, callee: ops.FnRef, call: _Call) -> Value:
        """Pointers that were taken from the owner beforehand lead to what it releases, too."""
        flow, ty = self._flow, call.types[0]
        is_owner = name_of(peel(ty)) in std.OWNERS
        is_borrowed = any(
            flow.block in blocks
            for made, blocks in self._moves.given_up_again.items()
            if self._rebuilds(made)
        )
        if is_borrowed or (operation is Effect.FORGET and not is_owner):
            return call.args[0]
        as_value = operation is Effect.WRAP
        released = self._release(callee, ty, self._resources(ty, as_value=as_value), as_value=as_value)
        terminator = flow.body.blocks[flow.block].terminator
        given = (
            terminator.args[0] if isinstance(terminator, ops.Call) and terminator.callee is callee else None
        )
        if operation is Effect.FORGET and isinstance(given, ops.Move):
            for home in self._moves.earlier_homes(given.place.local):
                flow.add(home, released)
        return call.args[0] | released

    def _rebuilds(self, block: int) -> bool:
        call = self._flow.body.blocks[block].terminator
        callee = call.callee if isinstance(call, ops.Call) else None
        return isinstance(callee, ops.FnRef) and describe(callee).effect is Effect.REBUILD

    def _take_back(self, operation: Effect, callee: ops.FnRef, call: _Call) -> Value:
        flow, pointer = self._flow, call.args[0]
        if operation is Effect.DEALLOCATE:
            flow.free([RAW_BLOCK], pointer, repeated=call.repeated)
            return set()
        ty = primitives.freed_type(operation, callee, call.types, call.result)
        again = self._moves.given_up_again.get(flow.block)
        if operation is Effect.REBUILD and again and self._moves.is_unavoidable(set(again), flow.block):
            return pointer  # Only borrowed.
        resources = self._resources(ty, as_value=operation is not Effect.REBUILD)
        if operation in (Effect.READ, Effect.DROP_IN_PLACE):
            resources = tuple(each._replace(within=each.within or SOME_VALUE) for each in resources)
        flow.free(resources, pointer, repeated=call.repeated or _is_many(ty))
        if operation in (Effect.DROP_IN_PLACE, Effect.UNCOUNT):
            self.drop(ty, pointer, repeated=call.repeated)
        if not resources:
            return pointer
        # What has an owner again is not released any more, but the pointers in it still are.
        return {
            (where, place)
            for where, place in pointer
            if own_fields(where) or place.path or not isinstance(place.root, Released)
        }


def _code_in(value: Value) -> list[Function | ops.FnRef]:
    return [place.root.target for where, place in value if isinstance(place.root, Code) and not where]


def _given_for_good(value: Value, ty: Type) -> Value:
    """Safe code cannot free what it gets by reference. What `leak` returned, it can keep."""
    ty = first_argument(ty) if name_of(ty) == std.OPTION else ty
    if is_reference(ty) or (isinstance(ty, Primitive) and not may_be_address(ty)):
        return {
            (w, p)
            for w, p in value
            if isinstance(p.root, Released) and not w and not p.path and not p.root.site.as_value
        }
    if isinstance(ty, Primitive) or is_abstract(ty):
        return {
            pair
            for pair in value
            if isinstance(pair[1].root, Released) or (may_be_address(ty) and not pair[1].path)
        }
    return value


def _is_index(ty: Type, *, first: bool) -> bool:
    return not first and (isinstance(ty, Primitive) or name_of(ty).startswith(std.RANGE))


def _is_number_or_pointer(ty: Type) -> bool:
    inner = peel(pointee(ty) if is_reference(ty) else ty)
    inner = inner.args[0] if isinstance(inner, Adt) and inner.name in (std.OPTION, std.RESULT) else inner
    return isinstance(inner, Primitive) or is_raw_pointer(inner) or std.is_number_wrapper(name_of(inner))


def _is_many(ty: Type) -> bool:
    return any(name_of(part) in std.GROWABLE or hasattr(part, "item") for part in parts(ty))


def _unwrapped(ty: Type) -> Type:
    return ty.args[0] if isinstance(ty, Adt) and ty.name in std.MANUAL and ty.args else ty
