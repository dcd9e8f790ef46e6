"""What the paths that MIR prints mean.

MIR prints an item of its own crate by its definition path, without the crate's name, and any other item
by a path through which it is visible. Both become the item's one qualified name.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from rcanary_ci.mir.expanded import std_names
from rcanary_ci.mir.expanded.scopes import ADT_KINDS, Item, Namespace, Resolution, descend
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.types import Adt, Closure, Dynamic, Opaque, Param, Type
from rcanary_ci.mir.program.impls import Impls
from rcanary_ci.mir.program.target import Target
from rcanary_ci.mir.text.signatures import COROUTINE, closure_key
from rcanary_ci.mir.text.type_parser import PRIMITIVES, Path, TypeParser

# Ends the name of an item that is one of several.
AMBIGUOUS = "#any"


class Environment(NamedTuple):
    """What a function changes about the meaning of a type's text. Most change nothing, and share a cache."""

    shadowing: frozenset[str] = frozenset()
    constants: frozenset[tuple[str, str]] = frozenset()  # Each const parameter, with its type.
    impl_arguments: str = ""
    closures: tuple[tuple[str, str], ...] = ()  # The body meant by a key that several functions have.
    enclosing: tuple[Item, ...] = ()  # The items around the function that share their path with others.


class MirNames(TypeParser):
    def __init__(self, target: Target, impls: Impls, environment: Environment) -> None:
        super().__init__()
        self.target = target
        self.const_parameters = {name: PRIMITIVES.get(ty, Opaque(ty)) for name, ty in environment.constants}
        self.declarations = impls.workspace.declarations
        self._impls = impls
        self._environment = environment

    def named_type(self, path: Path, text: str) -> Type:
        if text in PRIMITIVES:
            return PRIMITIVES[text]
        if text in self._environment.shadowing:
            return Param(text)
        found, args = self.lookup(path, "types"), path.segments[-1].args
        if isinstance(found, Item) and found.kind in ADT_KINDS:
            return Adt(found.name, args)
        if path.self_type is None and len(path.segments) == 1 and not args:
            return Param(text)
        return std_names.external_type(found, args) if isinstance(found, str) else Opaque(text)

    def trait_name(self, path: Path) -> str:
        return self.item_name(path, "types")

    def item_name(self, path: Path, namespace: Namespace = "values") -> str:
        found = self.lookup(path, namespace)
        if found is None:
            owner = self._owner(path)
            return "::".join([owner, *path.names] if owner else path.names)
        return found.name if isinstance(found, Item) else std_names.canonical(found)

    def is_constant(self, text: str) -> bool:
        return text in self.const_parameters

    def impl_trait(self, text: str) -> Type:
        return Param(text) if text in self._environment.impl_arguments else Opaque(text)

    def closure_type(self, text: str) -> Closure:
        key = closure_key(text)
        key = dict(self._environment.closures).get(key, key)
        return Closure(f"{self.target.prefix} {key}", bool(COROUTINE.match(text)))

    def lookup(self, path: Path, namespace: Namespace) -> Resolution | None:
        """None for a member of an impl or trait that is not an item of the workspace."""
        found = self._candidates(path, namespace)
        if len(found) <= 1:
            return found[0] if found else None
        # Blocks and `const _` are left out of a printed path, so that it can name several items.
        items = [each for each in found if isinstance(each, Item)]
        enclosing = self._environment.enclosing
        items = [item for item in items if any(each in enclosing for each in item.ancestry())] or items
        if not items or items[0].kind not in ADT_KINDS or len({item.node.text for item in items}) == 1:
            return (items or found)[0]
        return items[0].name.rpartition("::")[0] + f"::{items[0].ident}{AMBIGUOUS}"

    def _candidates(self, path: Path, namespace: Namespace) -> Sequence[Resolution]:
        names = [name for name in path.names if not name.startswith("{")]
        if not names:
            return ()
        if path.self_type is not None:
            trait = self.trait_name(path.trait) if path.trait else None
            trait_args = path.trait.segments[-1].args if path.trait else ()
            impls = self._impls.choose(path.self_type, trait, trait_args, names[0])
            return self._defined([impl.item for impl in impls], names, namespace)
        local = self._defined([self.target.crate.root], names, namespace)
        if local or len(names) == 1:
            return local
        start = self.target.printed_dependency(names[0])
        if isinstance(start, str):
            return ["::".join([start, *names[1:]])]
        # A renamed function or static is printed with the module of its re-export, but with its own name.
        for last in (
            names[-1],
            *(self.target.renamed_by_others.get(names[-1], ()) if namespace == "values" else ()),
        ):
            visible = descend(start, [*names[1:-1], last], namespace)
            if visible and (namespace == "types" or isinstance(visible, str) or visible.ident == names[-1]):
                return [visible]
        return self._defined([start], names[1:], namespace) or ["::".join([start.name, *names[1:]])]

    def _defined(
        self, scopes: Sequence[Item], names: Sequence[str], namespace: Namespace
    ) -> list[Resolution]:
        """Follows definitions only, and an `extern crate`, whose path MIR prints in place of the crate's."""
        ident, rest = names[0], names[1:]
        if not rest:
            return [item for scope in scopes for item in scope.defined(namespace, ident)]
        inner = [
            item
            for scope in scopes
            for item in (*scope.defined("types", ident), *scope.defined("values", ident))
        ]
        if len(rest) > 1:  # An item in the body of a method: `Type::method::Item`.
            for adt in [item for item in inner if item.kind in ADT_KINDS]:
                inner += [impl.item for impl in self._impls.choose(Adt(adt.name), None, (), rest[0])]
        if inner and (found := self._defined(inner, rest, namespace)):
            return found
        for scope in scopes:
            for use in scope.imports.get(ident, ()):
                if use.extern_crate and use.path[0] != "self":
                    outside = descend(scope.crate.dependency(use.path[0]), rest, namespace)
                    return [outside] if outside else []
        return []

    def owning_type(self, path: Path) -> Adt | None:
        """The type in `Type::method` or `Enum::Variant`."""
        if len(path.segments) < 2:
            return None
        owner = path._replace(segments=path.segments[:-1])
        name, args = owner.segments[-1]
        found = self.lookup(owner, "types")
        if isinstance(found, Item):
            return Adt(found.name, args) if found.kind in ADT_KINDS else None
        if found is None or not (args or name.lstrip("_")[:1].isupper()):
            return None
        if isinstance(self.lookup(path, "values"), Item):  # Declared in the initialiser of a constant.
            return None
        ty = std_names.external_type(found, args)
        return ty if isinstance(ty, Adt) else None

    def _owner(self, path: Path) -> str:
        """What qualifies the members of an impl: its trait, its type or, for a built-in type, its module."""
        if path.trait is not None:
            return self.trait_name(path.trait)
        match path.self_type:
            case Adt(name) | Dynamic(name):
                return name
            case None:
                return self.target.prefix
        if not path.module:
            raise MirError("a method belongs to a type without a name")
        return std_names.canonical("::".join(path.module))
