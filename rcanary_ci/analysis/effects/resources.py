"""What there is to free, by kind and type, and which frees can be those of which releases.

A block and the value in it are two resources, since `dealloc` and `drop_in_place` each free only one.
"""

from collections.abc import Container, Iterator, Mapping
from functools import cache
from typing import Literal, NamedTuple

from rcanary_ci.analysis.facts.callees import generic_arguments
from rcanary_ci.analysis.facts.functions import outermost
from rcanary_ci.analysis.reads import memo
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, is_std, name_of, peel, pointee
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import components
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Adt, Array, Closure, Dynamic, Opaque, Param, Primitive, Slice, Tuple, Type

Kind = Literal["block", "count", "value", "foreign"]
# Buffers of bytes, text and words are cast to one another.
_NUMBERS = "numbers"


class Resource(NamedTuple):
    """`name` is the type in a block or behind a count, that of a value, or C's name for what it allocates.

    It is empty where any type will do. A generic parameter is `SCOPE?NAME`, since it means the same only
    within one type's impls or one function. `within` is the program's type that the resource is a part of.
    """

    kind: Kind
    name: str = ""
    within: str = ""

    @property
    def is_generic(self) -> bool:
        return "?" in self.name

    @property
    def scope(self) -> str:
        return self.name.partition("?")[0] if self.is_generic else ""

    @property
    def is_associated_type(self) -> bool:
        return "::" in self.name.partition("?")[2]


RAW_BLOCK = Resource("block")
# As `within`: a part of the value behind a pointer, and so not the block that the pointer leads to.
SOME_VALUE = "*"
# The names of the generic parameters in one body, as resources have them.
Generics = Mapping[str, str]


class Resources:
    def __init__(self, types: Types) -> None:
        self._types = types
        self._program = types.program
        self._generics = cache(self._name_generics)
        self.of = memo(self._held_by)
        self.behind = memo(self._behind)
        self._inline = cache(self._inline_types)

    def scopes(self, function: Function) -> frozenset[str]:
        """The scopes of the generic parameters that the function can name."""
        function = outermost(self._program, function)
        return frozenset({function.id, name_of(self._program.declaration(function).self_type)} - {""})

    def _name_generics(self, function: Function) -> Generics:
        """Each impl is free to name its type's parameters, so they go by their positions."""
        ty = self._program.declaration(function).self_type
        args = ty.args if isinstance(ty, Adt) else ()
        return {arg.name: f"{name_of(ty)}?{n}" for n, arg in enumerate(args) if isinstance(arg, Param)}

    def _name(self, ty: Type, function: Function) -> str:
        while isinstance(ty, Array | Slice) or name_of(ty) in std.TRANSPARENT:
            if not components(ty):
                break
            ty = components(ty)[0]
        if isinstance(ty, Param):
            function = outermost(self._program, function)
            return self._generics(function).get(ty.name) or f"{function.id}?{ty.name}"
        if isinstance(ty, Opaque) and ty is not UNKNOWN_TYPE:
            return f"{outermost(self._program, function).id}?{ty.text}"
        if isinstance(ty, Opaque | Dynamic | Closure):
            return "?"
        if isinstance(ty, Primitive):
            return _NUMBERS
        return ty.name if isinstance(ty, Adt) and not is_std(ty.name) else ""

    def _held_by(self, ty: Type, function: Function) -> tuple[Resource, ...]:
        """What dropping a value of the type frees. An owner stands for its content too."""
        return tuple(dict.fromkeys(self._parts(ty, function)))

    def _behind(self, owner: Type, function: Function) -> tuple[Resource, ...]:
        """For an owner that becomes a pointer, or is made from one: its block, and then what is in that."""
        own = self.of(owner, function)
        if name_of(peel(owner)) not in std.OWNERS - std.COUNTED:
            return own
        return tuple(dict.fromkeys((*own, *self.of(pointee(owner), function))))

    def _parts(self, whole: Type, function: Function) -> Iterator[Resource]:
        glue = self._types.glue

        def is_only_fields(ty: Type) -> bool:
            name = name_of(ty)
            return (
                name in std.STD_TYPES and name not in std.OWNERS if is_std(name) else not glue.is_opaque(ty)
            )

        for path, ty in glue.walk(whole, is_only_fields):
            name, within = name_of(ty), path[0].owner if path else ""
            if isinstance(ty, Param | Opaque | Dynamic | Closure):
                yield Resource("value", self._name(ty, function), within)
            elif glue.is_opaque(ty):
                yield Resource("value", name, within or name)
            elif name in std.OWNERS and not (
                name == std.BOX and self._types.encoder.is_zero_sized(pointee(ty))
            ):
                yield Resource(
                    "count" if name in std.COUNTED else "block", self._name(pointee(ty), function), within
                )

    def arguments(self, callee: Function, reference: FnRef) -> dict[str, Type]:
        """What the callee's generic parameters stand for at one call."""
        declared = self._program.declaration(callee).self_type
        scoped = self._generics(callee)
        bound = generic_arguments(self._program, callee, reference)
        found = {scoped.get(name) or f"{callee.id}?{name}": ty for name, ty in bound.items()}
        if isinstance(actual := reference.self_type, Adt) and name_of(declared) == actual.name:
            found |= {f"{actual.name}?{n}": ty for n, ty in enumerate(actual.args)}
        return found

    def instantiate(
        self, resource: Resource, arguments: Mapping[str, Type], caller: Function
    ) -> tuple[Resource, ...]:
        """A callee's resource in its caller's terms. A value may turn out to own nothing."""
        ty = arguments.get(resource.name)
        if ty is None:
            return (resource,)
        if resource.kind != "value":
            return (resource._replace(name=self._name(ty, caller)),)
        return tuple(
            part._replace(
                within=part.within or resource.within
                if resource.within == SOME_VALUE
                else resource.within or part.within
            )
            for part in self.of(ty, caller)
        )

    def may_be(self, freed: Resource, released: Resource, scopes: Container[str], *, as_value: bool) -> bool:
        """Whether a free can be that of a release. Within `scopes`, two parameters are two types.

        `as_value` says that the owner was put away whole, so that dropping a generic value can free it.
        """
        if "foreign" in (freed.kind, released.kind):
            return self._may_be_foreign(freed, released)
        if not self._overlap(freed.within, released.within):
            return False
        if freed.kind != released.kind and not (as_value and freed.kind == "value" and freed.is_generic):
            return False
        if released == RAW_BLOCK and not as_value:
            return not freed.within
        if freed.is_generic:
            is_comparable = freed.scope in scopes and (released.scope in scopes or not released.is_generic)
            return freed.name == released.name or not is_comparable or freed.kind != "value"
        if released.is_generic:
            return freed.kind != "value" or released.scope not in scopes
        return self._overlap(freed.name, released.name)

    def _may_be_foreign(self, freed: Resource, released: Resource) -> bool:
        """C's `free` takes Rust's blocks where they share an allocator, and void pointers hide the rest."""
        return freed.kind == released.kind or "block" in (freed.kind, released.kind)

    def _overlap(self, a: str, b: str) -> bool:
        """A pointer to a struct is often cast to one to its header, or to a wrapper around it."""
        return (
            a == b
            or a in ("", SOME_VALUE)
            or b in ("", SOME_VALUE)
            or a in self._inline(b)
            or b in self._inline(a)
        )

    def _inline_types(self, name: str) -> frozenset[str]:
        found: set[str] = set()
        work: list[Type] = [Adt(name)]
        while work:
            ty = work.pop()
            inner = name_of(ty)
            if isinstance(ty, Tuple | Array | Slice) or inner in std.TRANSPARENT or inner == std.OPTION:
                work += components(ty)
            elif inner not in found and not is_std(inner) and (definition := self._program.type_def(inner)):
                found.add(inner)
                work += definition.field_types
        return frozenset(found)
