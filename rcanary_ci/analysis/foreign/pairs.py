"""Tells C's constructors and destructors from its getters and setters, with no configuration.

The evidence, strongest first: the configuration, libc's manual, what the program does with a pointer, and
the declarations. A change may have deleted the only call of a destructor, so declarations must be enough.
Getters return the same types as constructors and own nothing, so a type alone is no evidence.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from rcanary_ci.analysis.facts.functions import outermost, short_name
from rcanary_ci.analysis.foreign.declarations import (
    Declaration,
    handle_type,
    is_flag,
    is_mutable,
    is_opaque,
    is_ownership_flag,
    names_error,
    pointee,
)
from rcanary_ci.analysis.foreign.flows import Output, Passed
from rcanary_ci.analysis.foreign.roles import (
    Constructor,
    Destructor,
    Keeps,
    Sureness,
    libc_constructor,
    libc_destructor,
    libc_keeps,
)
from rcanary_ci.analysis.foreign.usage import Reached, Trail, Usage
from rcanary_ci.analysis.reads import memo
from rcanary_ci.analysis.settings import Settings, is_named
from rcanary_ci.analysis.stdlib import libc
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.items import FieldDef, Function
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Adt, FnPointer, Pointer, Primitive, Type
from rcanary_ci.mir.program import Program

_CONFIGURED = "the configuration says so"


class Pairs:
    """Each answer is worked out when it is first asked for, and depends on the program alone.

    For a function that is not foreign, the answers are None and "unknown".
    """

    def __init__(self, program: Program, settings: Settings) -> None:
        self._program = program
        self._settings = settings
        self._usage = Usage(program)
        self._declaration = memo(self._declare)
        self.destructor = memo(self._destructor)
        self.constructor = memo(self._constructor)
        self.keeps = memo(self._keeps)
        self._sources = memo(self._find_sources)
        self._declared_destructors = memo(self._find_declared_destructors)

    def _declare(self, callee: FnRef) -> Declaration | None:
        symbol = self._usage.symbol(callee)
        return Declaration(callee.name, symbol, callee.signature) if symbol and callee.signature else None

    @cached_property
    def _declared(self) -> Sequence[FnRef]:
        return [
            FnRef(each.path, signature=FnPointer(tuple(param.ty for param in each.params), each.result, "C"))
            for each in self._program.foreign_declarations()
        ]

    @cached_property
    def _parameters(self) -> Mapping[str, Sequence[FieldDef]]:
        return {each.path.rpartition("::")[2]: each.params for each in self._program.foreign_declarations()}

    def is_foreign(self, callee: FnRef) -> bool:
        """True also for a dependency's function that stands for one of C's macros."""
        return self._declaration(callee) is not None

    # Destructors

    def _destructor(self, callee: FnRef) -> Destructor | None:
        declaration = self._declaration(callee)
        if declaration is None or not declaration.pointers or is_named(callee.path, self._settings.borrows):
            return None
        if is_named(callee.path, frozenset(name for _, name in self._settings.constructors)):
            argument = declaration.freed_argument
            argument = declaration.pointers[-1] if argument is None else argument
            return _as_destructor(declaration, argument, _CONFIGURED, Sureness.KNOWN)
        if libc.describe(callee.name):
            return libc_destructor(callee.name)
        if declaration.says_resize:
            return _as_destructor(
                declaration, declaration.pointers[-1], "its name says so", Sureness.INFERRED
            )
        if declaration.freed_argument is None:
            return None
        if declaration.says_free:
            evidence = "its name and signature are a destructor's"
            found = _as_destructor(declaration, declaration.freed_argument, evidence, Sureness.INFERRED)
            other = self._rival(declaration)
            if other is None:
                return found
            # Either may be the one that frees, so one does not make up for a lost call of the other.
            found = replace(found, resource=f"open {found.resource}")
            if self._usage.comes_before(declaration.name, other, found.argument):
                return replace(found, evidence=f"it only empties what `{other}` then frees", empties=True)
            return found
        return self._called_as_destructor(declaration) if declaration.may_free else None

    def _rival(self, declaration: Declaration) -> str | None:
        """A `reader_free` that is declared beside a `reader_close`."""
        others = map(self._declaration, self._declared) if declaration.says_empty else ()
        for other in filter(None, others):
            alike = other.signature.params == declaration.signature.params and other.stem == declaration.stem
            if alike and other.says_free and other.says_free_itself:
                return other.name
        return None

    def _called_as_destructor(self, declaration: Declaration) -> Destructor | None:
        """A `Drop` gives it a field last of all, and no method that the value outlives does."""
        argument = declaration.freed_argument or 0
        given = [(f, s) for f, s in self._usage.given_to(declaration.name, argument) if isinstance(s, Slot)]
        for _, slot in given:
            calls = self._usage.in_drop(slot).calls
            if not calls or calls[-1].callee.name != declaration.name:
                continue
            if any((other := self._declaration(call.callee)) and other.says_free for call in calls):
                continue
            if any(
                function is not calls[-1].function and self._lends_self(function) for function, _ in given
            ):
                continue
            makers = filter(None, map(self._declaration, self._usage.stored_in(slot)))
            made = any(maker.says_make or maker.says_build for maker in makers)
            evidence = f"{_shown(slot.owner)}'s `Drop` ends by calling it"
            return _as_destructor(
                declaration, argument, evidence, Sureness.INFERRED if made else Sureness.SPLIT
            )
        return None

    def _lends_self(self, function: Function) -> bool:
        signature = self._program.signature(function)
        first = signature.params[0] if signature and signature.params else None
        return isinstance(first, Pointer) and not first.mutable and not first.raw

    def _find_declared_destructors(self) -> Sequence[tuple[Declaration, Destructor]]:
        declared = {callee.name: callee for callee in self._declared}
        named = ((self._declaration(callee), callee) for _, callee in sorted(declared.items()))
        return [
            (declaration, destructor)
            for declaration, callee in named
            if declaration and declaration.says_free and (destructor := self.destructor(callee))
            if not destructor.empties
        ]

    def _freeing(self, call: Reached) -> Destructor | None:
        destructor = self.destructor(call.callee)
        return (
            destructor
            if destructor and destructor.argument == call.argument and not destructor.empties
            else None
        )

    def _freed_by_drop(self, slot: Slot) -> Iterator[tuple[Destructor, Reached]]:
        for call in self._usage.in_drop(slot).calls:
            if destructor := self._freeing(call):
                yield destructor, call

    # Constructors

    def _constructor(self, callee: FnRef) -> Constructor | None:
        declaration = self._declaration(callee)
        if declaration is None or is_named(callee.path, self._settings.getters):
            return None
        for name, destructor in sorted(self._settings.constructors):
            if is_named(callee.path, frozenset([name])):
                return self._configured(declaration, destructor.rpartition("::")[2])
        if libc.describe(callee.name):
            known = libc_constructor(callee.name)
            return known if known and _is_declared_as(known, declaration) else None
        if declaration.says_count:
            return self._counting(declaration)
        if declaration.says_lend or (self.destructor(callee) and not declaration.says_resize):
            return None
        errors = [n for n in declaration.outputs if n is not None and self._is_for_error(declaration, n)]
        product = self._making_product(declaration, [n for n in declaration.outputs if n not in errors])
        error = self._making_error(declaration, errors[0]) if errors else None
        error = error and replace(error, out=errors[0], unless_given=errors[0], is_error=True)
        return replace(product, also=error) if product else error

    def _making_product(self, declaration: Declaration, positions: list[int | None]) -> Constructor | None:
        for infer in (self._used_as_constructor, self._named_as_constructor):
            for position in positions:
                if found := infer(declaration, position):
                    return replace(found, grows=declaration.says_grow and self._usage.puts_back(found.name))
        return self._rendering(declaration) if declaration.says_render else None

    def _is_for_error(self, declaration: Declaration, position: int) -> bool:
        """Whether that out-parameter tells of a failure, in a function that does not exist to make errors."""
        parameters = self._parameters.get(declaration.name, ())[position : position + 1]
        name = handle_type(declaration.type_at(position)) or "_".join(each.name for each in parameters)
        return names_error(name) and not names_error(declaration.symbol)

    def _making_error(self, declaration: Declaration, position: int) -> Constructor | None:
        """No getter returns an error so, and one with a destructor of its own is the caller's."""
        ty = declaration.type_at(position)
        destructor = self._namesake(declaration, ty) if is_mutable(ty) and handle_type(ty) else None
        if destructor is None:
            return self._used_as_constructor(declaration, position)
        evidence = f"it describes a failure, and `{destructor.name}` is declared for that type"
        return _as_constructor(declaration, destructor, evidence, Sureness.INFERRED)

    def _configured(self, declaration: Declaration, destructor: str) -> Constructor | None:
        declared = (callee for callee in self._declared if callee.name == destructor)
        known = next(map(self.destructor, declared), None) or libc_destructor(destructor)
        made = Constructor(
            declaration.name, known.resource if known else destructor, destructor, _CONFIGURED, Sureness.KNOWN
        )
        if declaration.says_count or not declaration.outputs:
            return replace(made, counts=declaration.pointers[0]) if declaration.pointers else None
        fitting = (n for n in declaration.outputs if handle_type(declaration.type_at(n)) == made.resource)
        return replace(made, out=next(fitting, declaration.outputs[0]))

    def _counting(self, declaration: Declaration) -> Constructor | None:
        destructor = self._namesake(declaration, declaration.signature.params[0])
        if destructor is None:
            return None
        evidence = f"its name says so, and `{destructor.name}` is declared for that type"
        return replace(_as_constructor(declaration, destructor, evidence, Sureness.INFERRED), counts=0)

    def _used_as_constructor(self, declaration: Declaration, position: int | None) -> Constructor | None:
        """Some call's pointer is freed, or given to a type whose `Drop` frees it."""
        owned: list[tuple[Destructor, str]] = []
        borrowed, is_left, is_separate = 0, False, False
        reused = _reused_argument(declaration, position)
        for function, site in self._usage.calls_of(declaration.name):
            trail = self._usage.trail(function, Output(site, position))
            if found := self._owner(declaration, position, function, trail):
                owned.append(found)
                # Two calls may share a variable, and one of them be for a type that only borrows.
                is_left |= any(not any(self._freed_by_drop(slot)) for slot in trail.fields)
                if reused is not None and reused != position:  # If both are freed, they are two objects.
                    is_separate |= self._keeps_its_owner(function, Passed(site, reused))
            elif position is not None and not (trail.calls or trail.fields or trail.is_read):
                continue  # It passes null, or ignores what it gets.
            elif not trail.leaves and not any(self._may_take(call) for call in trail.calls):
                borrowed += 1
        if not owned:
            return None
        destructor, evidence = max(owned, key=lambda found: found[0].sureness)
        makes = declaration.says_make or declaration.says_build
        # A flag may choose between a copy and the library's own, and then every call can be right.
        may_differ = (borrowed or is_left) and any(map(is_flag, self._parameters.get(declaration.name, ())))
        agreed = makes or (borrowed <= len(owned) and not may_differ)
        sureness = min(destructor.sureness, Sureness.INFERRED) if agreed else Sureness.SPLIT
        made = _as_constructor(declaration, destructor, evidence, sureness)
        return replace(made, out=position, unless_given=None if is_separate else reused)

    def _keeps_its_owner(self, function: Function, argument: Passed) -> bool:
        """Whether the argument is always a field that is left as it is, for a `Drop` to free."""
        flows = self._usage.flows(function)
        sources = list(flows.sources[argument]) if flows else []
        return bool(sources) and all(
            isinstance(source, Slot)
            and self._usage.leaves_to_drop(function, source)
            and any(not call.optional for _, call in self._freed_by_drop(source))
            for source in sources
        )

    def _may_take(self, call: Reached) -> bool:
        declaration = self._declaration(call.callee)
        return declaration is None or (declaration.says_keep and call.argument != declaration.receiver)

    def _owner(
        self, declaration: Declaration, position: int | None, function: Function, trail: Trail
    ) -> tuple[Destructor, str] | None:
        """What frees the pointer at one call, and that as evidence."""
        makes = declaration.says_make or declaration.says_build
        if not makes:
            # The count that is given back is another call's, or what is freed was put there earlier.
            counted = any((d := self._declaration(call.callee)) and d.says_count for call in trail.calls)
            if counted or self._tears_down(function):
                return None
        for slot in trail.fields:
            for destructor, call in self._freed_by_drop(slot):
                if not call.optional and self._fits(declaration, position, call):
                    return destructor, f"{_shown(slot.owner)}'s `Drop` frees these with `{destructor.name}`"
        for call in trail.calls:
            direct = self._freeing(call)
            # A pointer that is fetched only to be freed was made earlier.
            is_used = trail.is_read or any(self._freeing(each) is None for each in trail.calls)
            if (
                direct
                and (makes or (is_used and not call.optional))
                and self._fits(declaration, position, call)
            ):
                where = short_name(self._program, function)
                return direct, f"`{where}` frees these with `{direct.name}`"
        return None

    def _fits(self, declaration: Declaration, position: int | None, call: Reached) -> bool:
        """Flows are merged in tuples and closures, so a destructor can seem to get what is not its own."""
        ty = declaration.type_at(position)
        made, freed = handle_type(ty), handle_type(_parameter(call))
        if not (made and freed):
            return not (freed and isinstance(pointee(ty), Primitive))
        if freed in (made, f"{made} *"):
            return True
        # The objects of a class hierarchy all have the count of its root, as with `g_object_unref`.
        destructor = self._declaration(call.callee)
        is_counted = destructor is not None and destructor.says_uncount
        return is_counted and declaration.says_make and self._namesake(declaration, ty) is None

    def _tears_down(self, function: Function) -> bool:
        """Whether the function is a `Drop`, or a callback through which C may ask for that."""
        declaration = self._program.declaration(outermost(self._program, function))
        return declaration.is_drop or declaration.abi != "Rust"

    def _named_as_constructor(self, declaration: Declaration, position: int | None) -> Constructor | None:
        ty = declaration.type_at(position)
        builds = (declaration.says_build or declaration.says_grow) and handle_type(ty)
        is_named_so = declaration.says_make or builds
        if not is_mutable(ty) or not (is_named_so or self._is_only_source(declaration, ty)):
            return None
        if position is not None and position != self._main_output(declaration):
            return None
        destructor = self._namesake(declaration, ty)
        if destructor is None:
            return None
        evidence = f"`{destructor.name}` is declared to free what `{declaration.name}` makes"
        if not is_named_so:
            evidence = f"`{destructor.name}` is declared for that type, and no other function gives one"
        made = _as_constructor(declaration, destructor, evidence, Sureness.INFERRED)
        unless_given = _reused_argument(declaration, position)
        if unless_given is None and self._may_belong_to_parent(declaration, position):
            unless_given = declaration.parent
        return replace(made, out=position, unless_given=unless_given)

    def _is_only_source(self, declaration: Declaration, ty: Type) -> bool:
        """If the type has a destructor, then that has nothing else to free."""
        resource = handle_type(ty)
        if (
            resource is None
            or declaration.says_fetch
            or resource in map(handle_type, declaration.signature.params)
        ):
            return False
        return self._sources()[resource] == {declaration.name}

    def _find_sources(self) -> Mapping[str | None, set[str]]:
        """For each C type, the declared functions that give a pointer to one."""
        sources = defaultdict(set)
        for each in filter(None, map(self._declaration, self._declared)):
            for ty in filter(is_mutable, map(each.type_at, each.outputs)):
                sources[handle_type(ty)].add(each.name)
        return sources

    def _rendering(self, declaration: Declaration) -> Constructor | None:
        """Most programs are right, so unless it frees a sibling's, one weighs about as much as the name."""
        for callee in self._declared:
            sibling = self._declaration(callee)
            if sibling and sibling.says_render and declaration.is_sibling(sibling):
                made = self._used_as_constructor(sibling, None)
                if made and made.sureness is Sureness.INFERRED:
                    evidence = f"it is named and typed like `{sibling.name}`, and {made.evidence}"
                    return replace(made, name=declaration.name, evidence=evidence, unless_given=None)
        for other, destructor in self._declared_destructors():
            freed = other.signature.params[destructor.argument]
            frees_any = is_opaque(freed) and other.stem == {*declaration.words[: len(other.stem) or 1]}
            if frees_any or (
                freed == declaration.signature.result and other.words[0] == declaration.words[0]
            ):
                evidence = f"it returns a string that is not `const`, and `{destructor.name}` is declared"
                return _as_constructor(declaration, destructor, evidence, Sureness.SPLIT)
        return None

    def _main_output(self, declaration: Declaration) -> int | None:
        """The other out-parameters are for errors and for what is left of the input."""
        typed = (n for n in declaration.outputs if handle_type(declaration.type_at(n)))
        return next(typed, declaration.outputs[0])

    def _may_belong_to_parent(self, declaration: Declaration, position: int | None) -> bool:
        """A parent frees what is made in it, unless a wrapper with a `Drop` for that alone is given it."""
        if declaration.parent is None or declaration.says_copy or declaration.says_resize:
            return False
        parent = declaration.signature.params[declaration.parent]
        calls = self._usage.calls_of(declaration.name)
        slots = [s for f, site in calls for s in self._usage.trail(f, Output(site, position)).fields]
        return not any(self._is_for_owning(slot, parent) for slot in slots)

    def _is_for_owning(self, slot: Slot, parent: Type) -> bool:
        definition = self._program.type_def(slot.owner)
        if definition is None or self._program.drop_of(slot.owner) is None:
            return False
        fields = [Slot(slot.owner, v.name, n) for v in definition.variants for n in range(len(v.fields))]
        return not any(
            each == slot or pointee(_parameter(call)) == pointee(parent)
            for each in fields
            for _, call in self._freed_by_drop(each)
        )

    def _namesake(self, declaration: Declaration, ty: Type) -> Destructor | None:
        """The declared destructor of that type whose name is closest to the function's."""
        resource, stem = handle_type(ty), declaration.stem
        ranked = []
        for other, destructor in self._declared_destructors():
            freed = other.signature.params[destructor.argument]
            if resource and handle_type(freed) in (resource, f"{resource} *"):
                ranked.append(((len(other.stem - stem), -len(other.stem & stem), 0), other.name, destructor))
            elif handle_type(freed) is None and (is_opaque(freed) or pointee(freed) == pointee(ty)):
                # Any pointer fits a plain one, so the names must agree.
                is_plain = declaration.says_allocate and resource is None
                if other.stem and (other.stem == stem or (is_plain and other.stem < stem)):
                    ranked.append(((0, -len(other.stem), 1), other.name, destructor))
        return min(ranked, key=lambda rank: (rank[0], len(rank[1])))[2] if ranked else None

    # Other pointers

    def is_known_to(self, callee: FnRef, argument: int) -> Keeps | None:
        """What the configuration or libc's manual says about a pointer, be it to C's memory or to Rust's."""
        if is_named(callee.path, self._settings.takes_ownership):
            return "takes"
        if is_named(callee.path, self._settings.borrows):
            return "borrows"
        return libc_keeps(callee.name, argument)

    def tells_failure(self, callee: FnRef) -> bool:
        """Whether the function's result says if an earlier call failed, as `get_last_error` does."""
        declaration = self._declaration(callee)
        return declaration is not None and declaration.says_fault

    def can_refuse(self, callee: FnRef) -> bool:
        """Whether the function leaves its arguments to the caller when it fails."""
        declaration = self._declaration(callee)
        return declaration is None or not declaration.says_steal

    def _keeps(self, callee: FnRef, argument: int) -> Keeps:
        """What becomes of a pointer to something that C allocated."""
        declaration = self._declaration(callee)
        if declaration is None:
            return "unknown"
        if known := self.is_known_to(callee, argument):
            return known
        if destructor := self.destructor(callee):
            return "takes" if destructor.argument == argument and not destructor.empties else "borrows"
        params = declaration.signature.params
        if argument >= len(params) or not is_mutable(params[argument]):
            return "unknown" if argument >= len(params) or declaration.says_take else "borrows"
        if declaration.says_count or declaration.says_read:
            return "borrows"
        if _may_be_returned(declaration, argument):
            return "unknown"
        if argument != declaration.receiver and declaration.says_take:
            return "takes"
        made = self.constructor(callee)
        wraps = bool(handle_type(declaration.type_at(made.out))) if made else False
        wraps |= declaration.says_make and bool(declaration.outputs)
        if argument == declaration.receiver and not (wraps or self._may_keep_receiver(declaration, argument)):
            return "borrows"
        # Where each call says whether the pointer is taken, one call proves nothing about another.
        is_told = any(map(is_ownership_flag, self._parameters.get(declaration.name, ())))
        return "borrows" if not is_told and self._is_lent(declaration, argument) else "unknown"

    def _may_keep_receiver(self, declaration: Declaration, argument: int) -> bool:
        """The function ends its receiver or gives it to another object, or some caller then lets go of it."""
        is_alone = len(declaration.signature.params) == 1
        if declaration.says_join or (is_alone and declaration.says_keep):
            return True
        if declaration.says_consume or (is_alone and declaration.says_install):
            return True
        return any(
            source.owner in flows.forgotten or source in flows.assigned
            for function, source in self._usage.given_to(declaration.name, argument)
            if isinstance(source, Slot) and (flows := self._usage.flows(function))
        )

    def _is_lent(self, declaration: Declaration, argument: int) -> bool:
        """Whether some call gives it a pointer that a `Drop` is going to free."""
        for function, source in self._usage.given_to(declaration.name, argument):
            flows = self._usage.flows(function)
            if flows is None or flows.forgotten or self._tears_down(function):
                continue
            if isinstance(source, Slot):
                # The wrapper may be told that it no longer owns the pointer.
                slots = [] if any(each.owner == source.owner for each in flows.assigned) else [source]
            else:
                slots = self._usage.trail(function, source).fields
            if any(not call.optional for slot in slots for _, call in self._freed_by_drop(slot)):
                return True
        return False


def _as_destructor(declaration: Declaration, argument: int, evidence: str, sureness: Sureness) -> Destructor:
    resource = handle_type(declaration.signature.params[argument])
    family = "_".join(word for word in declaration.words if word in declaration.stem)
    return Destructor(declaration.name, argument, resource or family or declaration.name, evidence, sureness)


def _as_constructor(
    declaration: Declaration, destructor: Destructor, evidence: str, sureness: Sureness
) -> Constructor:
    return Constructor(declaration.name, destructor.resource, destructor.name, evidence, sureness)


def _is_declared_as(known: Constructor, declaration: Declaration) -> bool:
    return known.out in (declaration.pointers if known.fills else declaration.outputs)


def _may_be_returned(declaration: Declaration, argument: int) -> bool:
    """As with a list that is appended to, or a buffer that is filled."""
    given, result = declaration.signature.params[argument], declaration.signature.result
    return is_mutable(given) and pointee(given) == pointee(result) and not declaration.says_copy


def _reused_argument(declaration: Declaration, position: int | None) -> int | None:
    """A function that is given what it returns may add to that, or make a child of it."""
    made = pointee(declaration.type_at(position))
    if declaration.says_copy or declaration.says_resize or is_opaque(declaration.type_at(position)):
        return None
    for number, ty in enumerate(declaration.signature.params):
        is_same = pointee(ty) == made or (position is None and pointee(pointee(ty) or ty) == made)
        if number != position and is_mutable(ty) and is_same and (number == 0 or isinstance(made, Adt)):
            return number
    return None if declaration.says_make or declaration.says_build else position


def _parameter(call: Reached) -> Type:
    assert call.callee.signature is not None
    return call.callee.signature.params[call.argument]


def _shown(type_name: str) -> str:
    return f"`{show_type(Adt(type_name))}`"
