"""Which function or type of the head stands for which of the base, and which of them differ."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property

from rcanary_ci.analysis.facts.functions import outermost, short_name
from rcanary_ci.analysis.types.shapes import is_std, name_of, parts
from rcanary_ci.mir.ir.graphs import reached
from rcanary_ci.mir.ir.items import FieldDef, Function, TypeDef
from rcanary_ci.mir.ir.types import Adt, Param, Pointer, Type
from rcanary_ci.mir.program import Program
from rcanary_ci.span import Span


@dataclass(frozen=True, slots=True)
class Touched:
    """What a change can have altered in one revision."""

    program: Program
    functions: Collection[Function]
    types: Collection[str]


class Pairing:
    """`stands_at` says whether code of the head is where code of the base was."""

    def __init__(self, base: Touched, head: Touched, stands_at: Callable[[Span, Span], bool]) -> None:
        self._base, self._head = base.program, head.program
        self._touched = base, head
        self._stands_at = stands_at
        self._head_by_name: dict[str, list[Function]] = defaultdict(list)
        for function in (each for each in self._head.functions() if not each.parent):
            self._head_by_name[_last(function.id)].append(function)
        self._namesake = cache(self._find_namesake)
        self.type_after = cache(self._type_after)
        before, after = (_outermost(each) for each in (base, head))
        self._moved = self._pair_up(before, after)
        same = {f: twin for f in before if (twin := self.after(f)) and self._is_same(f, twin)}
        self.changed_base = [function for function in before if function not in same]
        self.changed_head = [function for function in after if function not in set(same.values())]

    def after(self, function: Function) -> Function | None:
        return self._moved.get(function) or self._namesake(function)

    def _find_namesake(self, function: Function) -> Function | None:
        name = self._base.name(function)
        found = [each for each in self._head_by_name[_last(function.id)] if self._head.name(each) == name]
        return min(found, key=lambda each: each.id != function.id, default=None)

    def _pair_up(self, before: list[Function], after: list[Function]) -> dict[Function, Function]:
        """Functions that moved to another module, and then those that were renamed where they stand."""
        taken = set(map(self._namesake, before))
        pairs: dict[Function, Function] = {}
        for fits in (self._has_short_name, self._is_in_place):
            for old in (each for each in before if not self._namesake(each) and each not in pairs):
                found = [new for new in after if new not in taken and fits(old, new)]
                if len(found) == 1:
                    pairs[old] = found[0]
                    taken.add(found[0])
        return pairs

    def _has_short_name(self, old: Function, new: Function) -> bool:
        return (
            _last(old.id) == _last(new.id)
            and short_name(self._base, old) == short_name(self._head, new)
            and self._base.declaration(old).trait == self._head.declaration(new).trait
        )

    def _is_in_place(self, old: Function, new: Function) -> bool:
        if not self._stands_at(old.span, new.span):
            return False
        a, b = self._base.signature(old), self._head.signature(new)
        return bool(
            a and b and list(map(shape, (*a.params, a.result))) == list(map(shape, (*b.params, b.result)))
        )

    def _is_same(self, old: Function, new: Function) -> bool:
        inner = self._base.children(old), self._head.children(new)
        return (
            self._base.digest(old) == self._head.digest(new)
            and len(inner[0]) == len(inner[1])
            and all(map(self._is_same, *inner))
        )

    @cached_property
    def affected(self) -> set[Function]:
        """Of both revisions: the changed functions, and all that can call one."""
        return ancestors(self._base, self.changed_base) | ancestors(self._head, self.changed_head)

    def _type_after(self, name: str) -> TypeDef | None:
        old = self._base.type_def(name)
        if old is None or (same := self._head.type_def(name)):
            return old and same
        new = [
            d for n in self._touched[1].types if not self._base.type_def(n) and (d := self._head.type_def(n))
        ]
        for key in (lambda d: _last(d.name), _field_names, _field_shapes):
            found = [each for each in new if key(each) == key(old)]
            if len(found) == 1:
                return found[0]
        return None

    @cached_property
    def renamed(self) -> dict[str, str]:
        """The last names of types, from the base's to the head's."""
        return {
            _last(name): _last(new.name) for name in self._touched[0].types if (new := self.type_after(name))
        }

    def field_after(self, owner: str, variant: str, position: int) -> FieldDef | None:
        old, new = self._base.type_def(owner), self.type_after(owner)
        if old is None or new is None:
            return None
        before, after = (next((v.fields for v in d.variants if v.name == variant), ()) for d in (old, new))
        named = [each for each in after if each.name == before[position].name]
        is_renamed = len(before) == len(after) and all(after[position].name != each.name for each in before)
        return named[0] if named else after[position] if is_renamed else None

    def is_redefined(self, label: str) -> bool:
        """Whether the type with this last name has other fields now, or has gained or lost a `Drop`."""
        for name in (each for each in self._touched[0].types if _last(each) == label):
            old, new = self._base.type_def(name), self.type_after(name)
            if old is None or new is None or _field_shapes(old) != _field_shapes(new):
                return True
            if bool(self._base.drop_of(name)) != bool(self._head.drop_of(new.name)):
                return True
        return False

    @property
    def changed_types(self) -> list[str]:
        """The base's types whose definition or `Drop` changed."""
        drops = (self._base.declaration(f) for f in self.changed_base)
        names = [name_of(each.self_type) for each in drops if each.is_drop]
        return list(dict.fromkeys([*names, *self._touched[0].types]))


def shape(ty: Type) -> Hashable:
    """A type without the names that the program is free to change."""

    def part(each: Type) -> Hashable:
        if isinstance(each, Pointer):
            return each.raw
        return (
            name_of(each) if is_std(name_of(each)) else isinstance(each, Adt | Param) or type(each).__name__
        )

    return tuple(map(part, parts(ty)))


def ancestors(program: Program, functions: Iterable[Function]) -> set[Function]:
    return set(reached(functions, program.callers))


def _outermost(touched: Touched) -> list[Function]:
    found = {outermost(touched.program, function) for function in touched.functions}
    return sorted((each for each in found if each.kind == "fn"), key=lambda each: (each.span, each.id))


def _last(name: str) -> str:
    return name.rpartition("::")[2]


def _field_names(definition: TypeDef) -> Hashable:
    return tuple(field.name for variant in definition.variants for field in variant.fields)


def _field_shapes(definition: TypeDef) -> Hashable:
    return tuple(shape(ty) for ty in definition.field_types)
