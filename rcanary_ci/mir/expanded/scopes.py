"""The items of a crate, and Rust's name resolution over them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from rcanary_ci.mir.expanded import std_names

if TYPE_CHECKING:
    from tree_sitter import Node

Namespace = Literal["types", "values"]
ADT_KINDS = ("struct", "enum", "union")
TYPE_KINDS = (*ADT_KINDS, "mod", "trait", "alias")
_FEW_GLOBS = 8


@dataclass(slots=True, eq=False)
class Item:
    """A module, type, trait, impl, function, constant or static.

    `name` is qualified and unique in the program. The blocks of a body share one scope, so an
    identifier can have several definitions.
    """

    kind: str
    ident: str
    name: str
    parent: Item | None
    crate: Crate
    node: Node
    attributes: str = ""
    types: dict[str, list[Item]] = field(default_factory=dict)
    values: dict[str, list[Item]] = field(default_factory=dict)
    impls: list[Item] = field(default_factory=list)
    imports: dict[str, list[Import]] = field(default_factory=dict)
    globs: list[Import] = field(default_factory=list)

    def defined(self, namespace: Namespace, ident: str) -> Sequence[Item]:
        return (self.types if namespace == "types" else self.values).get(ident, ())

    def ancestry(self) -> Iterator[Item]:
        item: Item | None = self
        while item is not None:
            yield item
            item = item.parent

    @property
    def module(self) -> Item:
        return next(item for item in self.ancestry() if item.kind == "mod")


@dataclass(frozen=True, slots=True)
class Import:
    """A `use` or, with `extern_crate`, an `extern crate`. A path that starts with "" is absolute."""

    path: tuple[str, ...]
    private: bool
    extern_crate: bool = False


# What a path names: an item of the workspace, or the path of one outside it.
Resolution = Item | str


class Crate:
    """`dependency` gives the root of another workspace member by the name that this crate has for it."""

    def __init__(self, key: str, edition: str, dependency: Callable[[str], Resolution]) -> None:
        self.key = key
        self.edition = edition
        self.dependency = dependency
        self.root: Item
        self.items: list[Item] = []
        self._members: dict[tuple[Item, str, Namespace, bool], Resolution | None] = {}
        self._pending: set[tuple[Item, str, Namespace, bool]] = set()
        self._cycles = 0
        self._glob_index: dict[Item, dict[str, list[Import]]] = {}

    def member(self, scope: Item, ident: str, namespace: Namespace, inside: bool) -> Resolution | None:
        """What `scope` defines or imports as `ident`. Private imports count only from `inside`."""
        if defined := scope.defined(namespace, ident):
            return defined[0]
        key = (scope, ident, namespace, inside)
        if key in self._members:
            return self._members[key]
        if key in self._pending:  # Globs may import each other.
            self._cycles += 1
            return None
        outermost, cycles = not self._pending, self._cycles
        self._pending.add(key)
        try:
            found = self._imported(scope, ident, namespace, inside)
        finally:
            # A miss inside a cycle is provisional: it stays pending, so that the search is linear.
            if outermost:
                self._pending.clear()
        if found is not None or outermost or cycles == self._cycles:
            self._members[key] = found
        return found

    def _imported(self, scope: Item, ident: str, namespace: Namespace, inside: bool) -> Resolution | None:
        outside = None
        for use in scope.imports.get(ident, ()):
            if inside or not use.private:
                found = self._follow(scope, use, namespace)
                if isinstance(found, Item):
                    return found
                outside = outside or found
        if outside:
            return outside
        for use in self._globs_for(scope, ident):
            if use.private and not inside:
                continue
            source = self._follow(scope, use, "types")
            if isinstance(source, Item):
                within = source in scope.ancestry()
                found = source.crate.member(source, ident, namespace, within)
                if found is not None and (within or not _is_private(found, source)):
                    return found
            elif source and std_names.exports(source, ident):
                return f"{source}::{ident}"
        return None

    def _globs_for(self, scope: Item, ident: str) -> Sequence[Import]:
        """The globs that may supply a name. A root that re-exports hundreds of modules needs an index."""
        if len(scope.globs) <= _FEW_GLOBS:
            return scope.globs
        if scope not in self._glob_index:
            self._glob_index[scope] = {"*": scope.globs}  # Finding the globs' modules may lead back here.
            pending, self._pending = self._pending, set()
            index: dict[str, list[Import]] = {"*": []}
            for use in scope.globs:
                for name in _supplied(self._follow(scope, use, "types"), scope):
                    index.setdefault(name, []).append(use)
            self._glob_index[scope], self._pending = index, pending
        return [*self._glob_index[scope].get(ident, ()), *self._glob_index[scope]["*"]]

    def _follow(self, scope: Item, use: Import, namespace: Namespace) -> Resolution | None:
        if use.extern_crate:
            if namespace == "values":
                return None
            return self.root if use.path[0] == "self" else self.dependency(use.path[0])
        if self.edition == "2015" and use.path[0] not in ("", "self", "super", "crate"):
            return self.resolve(scope, ("", *use.path), namespace)
        return self.resolve(scope, use.path, namespace)

    def resolve(self, scope: Item, path: Sequence[str], namespace: Namespace) -> Resolution | None:
        """Resolves a path written in `scope`. A lone unknown name gives None."""
        first, rest = path[0], path[1:]
        start: Resolution | None
        if first == "":
            if not rest:
                return self.root
            first, rest = rest[0], rest[1:]
            start = None
            if self.edition == "2015" or any(use.extern_crate for use in self.root.imports.get(first, ())):
                start = self.member(self.root, first, "types" if rest else namespace, True)
            start = start or self._extern(first)
        elif first in ("crate", "$crate"):
            start = self.root
        elif first in ("self", "super"):
            start, rest = scope.module, path
        else:
            start = self._lexical(scope, first, "types" if rest else namespace)
            if start is None and namespace == "types" and first in std_names.PRELUDE:
                start = std_names.PRELUDE[first]
            if start is None:
                start = self._extern(first)
                if not rest and namespace == "values":
                    return None
        return descend(start, rest, namespace, scope)

    def _extern(self, ident: str) -> Resolution:
        for use in self.root.imports.get(ident, ()):
            if use.extern_crate:
                return self._follow(self.root, use, "types") or ident
        return self.dependency(ident)

    def _lexical(self, scope: Item, ident: str, namespace: Namespace) -> Resolution | None:
        for item in scope.ancestry():
            if item.kind not in ("impl", "trait"):
                found = self.member(item, ident, namespace, True)
                if found is not None or item.kind == "mod":
                    return found
        return None

    def unseen_glob(self, scope: Item, ident: str) -> str | None:
        """A module outside the workspace from which a glob import may bring `ident` into `scope`."""
        queue = [item for item in scope.ancestry() if item.module is scope.module]
        for item in queue:
            for use in item.globs:
                source = item.crate._follow(item, use, "types")
                if isinstance(source, Item):
                    if source not in queue:
                        queue.append(source)
                elif source and "::prelude::" not in source and std_names.exports(source, ident) is None:
                    return source
        return None


def descend(
    start: Resolution, path: Sequence[str], namespace: Namespace, viewer: Item | None = None
) -> Resolution | None:
    """Follows `path` from a module."""
    found = start
    for index, ident in enumerate(path):
        if isinstance(found, str):
            return "::".join([found, *path[index:]])
        if ident == "super":
            found = (found.parent or found).module
        elif ident != "self":
            inside = viewer is not None and found in viewer.ancestry()
            wanted = namespace if index == len(path) - 1 else "types"
            member = found.crate.member(found, ident, wanted, inside)
            if member is None and wanted == "types" and (source := found.crate.unseen_glob(found, ident)):
                member = f"{source}::{ident}"
            if member is None:
                return None
            found = member
    return found


def _supplied(source: Resolution | None, importer: Item) -> Collection[str]:
    """The names that a glob of `source` can bring, or `*` for any."""
    if not isinstance(source, Item):
        return ("*",)
    if source in importer.ancestry() or not all(use.private for use in source.globs):
        return ("*",)
    return {*source.types, *source.values, *source.imports}


def visibility(node: Node) -> str:
    first = node.child(0)
    return text_of(first) if first is not None and first.type == "visibility_modifier" else ""


def _is_private(found: Resolution, module: Item) -> bool:
    return isinstance(found, Item) and found.parent is module and not visibility(found.node)


def text_of(node: Node | None) -> str:
    """A node's text on one line."""
    return " ".join(node.text.decode(errors="replace").split()) if node is not None and node.text else ""
