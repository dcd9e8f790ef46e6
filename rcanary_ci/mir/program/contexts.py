"""What the names of functions, constants and variants mean inside a body."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from rcanary_ci.mir.expanded.scopes import Item
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.items import TypeDef
from rcanary_ci.mir.ir.matching import fit
from rcanary_ci.mir.ir.ops import FnRef, Place
from rcanary_ci.mir.ir.types import Adt, FnPointer, Type
from rcanary_ci.mir.program.linking import Links
from rcanary_ci.mir.program.names import AMBIGUOUS, Environment, MirNames
from rcanary_ci.mir.program.target import Entry, Target
from rcanary_ci.mir.text.signatures import read_signature, split_header
from rcanary_ci.span import Span


class Contexts:
    def __init__(self, links: Links) -> None:
        self._declarations = links.workspace.declarations
        self._links = links
        self._shared = cache(lambda target, environment: BodyContext(target, links, environment))
        self._by_holder = cache(lambda holder: self._shared(holder.target, self._environment(holder)))

    def of(self, entry: Entry) -> "BodyContext":
        return self._by_holder(entry.target.holder(entry))

    def _environment(self, holder: Entry) -> Environment:
        target, item, declarations = holder.target, self._links.item(holder), self._declarations
        generics = [declarations.generics(each) for each in declarations.generic_owners(item)] if item else []
        try:
            parameters = (
                split_header(holder.header)[0] if "impl " in holder.header.partition("(_1")[2] else ""
            )
        except MirError:
            parameters = ""
        return Environment(
            frozenset(name for each in generics for name in each.types if name in target.crate.root.types),
            frozenset(constant for each in generics for constant in each.constants),
            parameters if "impl " in parameters else "",
            tuple(target.shared_closures.get(holder, ())),
            tuple([each for each in item.ancestry() if _has_namesake(each)]) if item else (),
        )


def _has_namesake(item: Item) -> bool:
    declares = bool(item.types or item.values)
    return declares and item.parent is not None and len(item.parent.defined("values", item.ident)) > 1


class BodyContext(MirNames):
    """The parser's `Context`."""

    def __init__(self, target: Target, links: Links, environment: Environment) -> None:
        super().__init__(target, links.impls, environment)
        self.places: dict[str, Place] = {}
        self._links = links
        self._functions: dict[str, FnRef] = {}
        self._variants: dict[str, str | None] = {}

    def span(self, text: str) -> Span:
        return self.target.positions.span(text)

    def type_def(self, name: str) -> TypeDef | None:
        return self._impls.type_def(name)

    def function(self, type_text: str, used_at: Span) -> FnRef:
        """Of the functions that blocks of one body declare under one name, the innermost is meant."""
        function = self.function_of(type_text)
        if not function.path.endswith(AMBIGUOUS) or (file := self.target.sources.file(used_at.path)) is None:
            return function
        visible = [
            (block, item.name)
            for item, entry in self._links.namesakes(self.target, function.path)
            if entry.function.span.path == file.path and (block := file.block_around(entry.function.span))
            if block.contains(used_at)
        ]
        innermost = [name for block, name in visible if block == max(visible)[0]]
        return replace(function, path=innermost[0]) if len(innermost) == 1 else function

    def function_of(self, type_text: str) -> FnRef:
        """The function whose item has the type `fn(A) -> R {path}`."""
        known = self._functions.get(type_text)
        if known is None:
            signature, path = self.signature(type_text)
            known = self._functions[type_text] = self.function_at(path, signature)
        return known

    def function_at(self, text: str, signature: FnPointer | None = None) -> FnRef:
        path = self.path(text)
        name, args = path.segments[-1]
        if path.self_type is not None and len(path.segments) == 1:
            if path.trait is None:
                return FnRef(f"{self._owner(path)}::{name}", path.self_type, None, (), args, signature)
            trait, trait_args = self.trait_name(path.trait), path.trait.segments[-1].args
            return FnRef(
                f"{trait}::{name}", path.self_type, trait, trait_args, args, signature, self.target.prefix
            )
        if (owner := self.owning_type(path)) is not None:
            return FnRef(f"{owner.name}::{name}", owner, None, (), args, signature)
        found = self.lookup(path, "values")
        if not isinstance(found, Item) and isinstance(struct := self.lookup(path, "types"), Item):
            return FnRef(struct.name, None, None, (), args, signature)
        found_all = self._candidates(path, "values")
        if functions := [each for each in found_all if isinstance(each, Item) and each.kind == "fn"]:
            name = functions[0].name if len(functions) == 1 else self._one_of(functions, signature)
            return FnRef(name, None, None, (), args, signature)
        return FnRef(self.item_name(path), None, None, (), args, signature)

    def _one_of(self, functions: Sequence[Item], signature: FnPointer | None) -> str:
        """Tells functions with one printed path apart by where they stand, or else by their signatures."""
        enclosing = self._environment.enclosing
        fitting = [item for item in functions if any(each in enclosing for each in item.ancestry())]
        if len(fitting) != 1 and signature is not None:
            fitting = [item for item in functions if self._accepts(item, signature)]
        return fitting[0].name if len(fitting) == 1 else functions[0].name + AMBIGUOUS

    def _accepts(self, function: Item, signature: FnPointer) -> bool:
        entry = self._links.entry(function)
        return entry is None or bool(
            fit(read_signature(entry.header, self._links.plain_names(self.target).type), signature, {})
        )

    def variant(self, text: str, built: Type | None) -> str | None:
        """The variant that an aggregate with this path builds, or None for a struct."""
        if text not in self._variants:
            path = self.path(text)
            names = path.names
            # The second test is for a dependency's enum with a lower-case name, as bindings have.
            is_variant = self.owning_type(path) is not None or (
                isinstance(built, Adt) and len(names) > 2 and built.name == "::".join(names[:-1])
            )
            self._variants[text] = names[-1] if is_variant else None
        return self._variants[text]

    def named_constant(self, text: str) -> tuple[str | None, Type | None, int | None]:
        """Its name, type and value, as far as they are known."""
        if self.is_constant(text):
            return None, self.const_parameters[text], None
        try:
            path = self.path(text)
            found, name = self.lookup(path, "values"), self.item_name(path)
            owner = None if isinstance(found, Item) else self.owning_type(path)
        except MirError:
            return None, None, None
        if owner and len(impls := self._impls.choose(owner, None, (), path.names[-1])) == 1:
            found = impls[0].item.values[path.names[-1]][0]
            # The initialiser of a generic type's constant cannot be run without the type's arguments.
            name = name if owner.args else f"{owner.name}::{path.names[-1]}"
        if isinstance(found, Item):
            return name, self.declarations.field_type(found, found.node), self.declarations.value(found)
        return name, None, None

    def static(self, text: str) -> str:
        return self.item_name(self.path(text))

    def closure_id(self, path: str) -> str:
        if tuple(path.split("::")) not in self.target.by_path:
            raise MirError("rustc did not write the body of a closure in it")
        return f"{self.target.prefix}::{path}"

    def closure_dump(self, id: str) -> bytes:
        return self.target.by_path[tuple(id.split("::")[1:])].read()
