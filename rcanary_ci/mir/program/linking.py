"""Pairs each body with its declaration in the expanded source.

A body's path names an impl by a number, and rustc numbers the impls that macros make after the written
ones. So impls are paired by the functions they hold, then by the source text at their span, and the rest
by their order and their receivers.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from rcanary_ci.mir.expanded.scopes import Item, text_of
from rcanary_ci.mir.ir.display import show_name
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.matching import fit, walk
from rcanary_ci.mir.program.impls import Impls
from rcanary_ci.mir.program.names import Environment, MirNames
from rcanary_ci.mir.program.target import Entry, Target
from rcanary_ci.mir.program.workspace import Workspace
from rcanary_ci.mir.text.signatures import read_signature

_IMPL_POSITION = re.compile(r"<impl at (.*?:\d+:\d+: \d+:\d+)>")
_HEADER_END = re.compile(r"\bwhere\b|\{")


@dataclass(slots=True)
class _Node:
    """A segment of definition paths."""

    entry: Entry | None = None
    children: dict[str, _Node] = field(default_factory=dict)

    def members(self) -> Iterator[tuple[str, _Node]]:
        """The items directly inside, as the source sees them: closures and blocks are no scopes there."""
        for name, child in sorted(self.children.items(), key=lambda pair: _number(pair[0])):
            if name.startswith("{") and not name.startswith("{impl#"):
                yield from child.members()
            else:
                yield name, child

    def methods(self) -> dict[str, Entry]:
        return {
            name: child.entry
            for name, child in self.children.items()
            if child.entry is not None and child.entry.function.kind == "fn"
        }


class Links:
    """A target is linked when it is first asked about."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.impls = Impls(workspace)
        self.plain_names = cache(lambda target: MirNames(target, self.impls, Environment()))
        self._items = cache(lambda target: _link(self.plain_names(target)))
        self._entries = cache(lambda target: {item: entry for entry, item in self._items(target).items()})
        self._by_plain_name = cache(self._index_plain_names)

    def item(self, entry: Entry) -> Item | None:
        return self._items(entry.target).get(entry)

    def entry(self, item: Item) -> Entry | None:
        return self._entries(self.workspace.by_key[item.crate.key]).get(item)

    def namesakes(self, target: Target, name: str) -> list[tuple[Item, Entry]]:
        """The functions whose name differs from this one only in what makes it unique."""
        return self._by_plain_name(target).get(show_name(name), [])

    def _index_plain_names(self, target: Target) -> dict[str, list[tuple[Item, Entry]]]:
        found: dict[str, list[tuple[Item, Entry]]] = {}
        for item, entry in self._entries(target).items():
            found.setdefault(show_name(item.name), []).append((item, entry))
        return found


def _link(names: MirNames) -> dict[Entry, Item]:
    root = _Node()
    for entry in names.target.entries:
        node = root
        for name in entry.path:
            node = node.children.setdefault(name, _Node())
        node.entry = entry
    links: dict[Entry, Item] = {}
    _link_scopes(names, [root], [names.target.crate.root], links)
    return links


def _link_scopes(
    names: MirNames, nodes: Sequence[_Node], scopes: Sequence[Item], links: dict[Entry, Item]
) -> None:
    impls: list[_Node] = []
    named: defaultdict[tuple[str, str | None], list[_Node]] = defaultdict(list)
    for name, node in (member for parent in nodes for member in parent.members()):
        if name.startswith("{impl#"):
            impls.append(node)
        else:
            named[name.partition("#")[0], node.entry.function.kind if node.entry else None].append(node)
    for (ident, kind), group in named.items():
        values = [item for scope in scopes for item in scope.defined("values", ident)]
        types = [item for scope in scopes for item in scope.defined("types", ident)]
        declared = [
            item for item in values if item.kind == kind
        ]  # `#[test]` adds a constant of the same name.
        links.update((node.entry, item) for node, item in zip(group, declared, strict=False) if node.entry)
        if any(node.children for node in group):
            # A module and a function of one name share a path, as do all `const _` blocks.
            _link_scopes(names, group, values + types, links)
    for node, impl in _pair_impls(names, impls, [impl for scope in scopes for impl in scope.impls]):
        _link_scopes(names, [node], [impl], links)


def _pair_impls(
    names: MirNames, nodes: Sequence[_Node], impls: Sequence[Item]
) -> Iterator[tuple[_Node, Item]]:
    groups: defaultdict[frozenset[str], tuple[list[_Node], list[Item]]] = defaultdict(lambda: ([], []))
    for node in nodes:
        groups[frozenset(name for name in node.children if not name.startswith("{"))][0].append(node)
    for impl in impls:
        groups[frozenset(impl.values)][1].append(impl)
    left_nodes: list[_Node] = []
    left_impls: list[Item] = []
    for group_nodes, group_impls in groups.values():
        if len(group_nodes) == len(group_impls) == 1:
            yield group_nodes.pop(), group_impls.pop()
        elif group_nodes:
            yield from _pair_by_text(names, group_nodes, group_impls)
            yield from _pair_in_order(names, group_nodes, group_impls)
        left_nodes += group_nodes
        left_impls += group_impls
    for node in left_nodes:  # Some bodies of the impl were not dumped.
        candidates = [impl for impl in left_impls if node.methods().keys() <= impl.values.keys()]
        for pair in _pair_in_order(names, [node], candidates):
            left_impls.remove(pair[1])
            yield pair


def _pair_by_text(names: MirNames, nodes: list[_Node], impls: list[Item]) -> Iterator[tuple[_Node, Item]]:
    """Pairs impls whose header stands in the source as it does in the expansion, and removes them."""
    by_header: defaultdict[str, list[Item]] = defaultdict(list)
    for impl in reversed(impls):
        body = impl.node.child_by_field_name("body")
        text = (impl.node.text or b"")[: body.start_byte - impl.node.start_byte if body else None]
        by_header[_squeeze(text.decode(errors="replace"))].append(impl)
    target, unpaired, paired = names.target, [], set()
    for node in nodes:
        entry = next((child.entry for child in node.children.values() if child.entry), None)
        positions = _IMPL_POSITION.findall(entry.header) if entry else []
        header = _squeeze(target.sources.text(target.positions.span(positions[-1]))) if positions else ""
        if same := by_header.get(header):
            paired.add(same[-1])
            yield node, same.pop()
        else:
            unpaired.append(node)
    nodes[:] = unpaired
    impls[:] = [impl for impl in impls if impl not in paired]


def _pair_in_order(names: MirNames, nodes: list[_Node], impls: list[Item]) -> Iterator[tuple[_Node, Item]]:
    """Gives each impl the first declaration that its signatures allow, and removes both."""
    unpaired = []
    for node in nodes:
        impl = next((impl for impl in impls if _agrees(names, node, impl)), None)
        if impl is None:
            unpaired.append(node)
        else:
            impls.remove(impl)
            yield node, impl
    if len(unpaired) == len(impls):
        yield from zip(unpaired, impls, strict=True)
        unpaired, impls[:] = [], []
    nodes[:] = unpaired


def _agrees(names: MirNames, node: _Node, impl: Item) -> bool:
    """A method that takes or returns `Self` must have the impl's type in its signature."""
    self_type = names.declarations.header(impl).self_type
    for name, entry in node.methods().items():
        for method in impl.defined("values", name)[:1]:
            parameters = text_of(method.node.child_by_field_name("parameters"))
            result = text_of(method.node.child_by_field_name("return_type"))
            if re.search(r"\bself\b(?!::)", parameters) or result == "Self":
                try:
                    signature = read_signature(entry.header, names.type)
                except (MirError, RecursionError):
                    continue
                mentioning = signature.params[:1] if "self" in parameters else (signature.result,)
                return any(
                    type(part) is type(self_type) and fit(self_type, part, {})
                    for ty in mentioning
                    for part in walk(ty)
                )
    return True


def _squeeze(header: str) -> str:
    return "".join(_HEADER_END.split(header, maxsplit=1)[0].split()).replace(",>", ">")


def _number(name: str) -> int:
    digits = name.partition("#")[2].rstrip("}")
    return int(digits) if digits.isdecimal() else 0
