"""One compiled target. Only its list of bodies is read at once; all else waits until it is asked for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import TYPE_CHECKING

from rcanary_ci.mir.dump import CrateDump
from rcanary_ci.mir.errors import MirError
from rcanary_ci.mir.expanded import read_items
from rcanary_ci.mir.index import DumpFile, Entry, index_file
from rcanary_ci.mir.linking import link
from rcanary_ci.mir.names import Environment, MirNames
from rcanary_ci.mir.scopes import ADT_KINDS, Crate, Item, Namespace, Resolution
from rcanary_ci.mir.signatures import split_header
from rcanary_ci.span import NO_SPAN, Span

if TYPE_CHECKING:
    from rcanary_ci.mir.workspace import Workspace

_SPAN = re.compile(r"(.*):(\d{1,9}):(\d{1,9}): (\d{1,9}):(\d{1,9})(?: \(#\d+\))?\s*")


class Target:
    def __init__(
        self,
        workspace: Workspace,
        dump: CrateDump,
        prefix: str,
        files: Iterable[DumpFile],
        read_expanded: Callable[[], bytes],
    ) -> None:
        self.workspace = workspace
        self.dump = dump
        self.prefix = prefix
        self._read_expanded = read_expanded
        self._path = cache(lambda printed: workspace.sources.normalise(dump.working_dir / printed))
        self._names = cache(lambda environment: MirNames(self, environment))
        entries = (index_file(self, file) for file in files)
        self.by_path = {entry.path: entry for entry in entries if entry is not None}
        self.entries = sorted(self.by_path.values(), key=lambda entry: (entry.function.span, entry.path))
        for entry in self.entries:
            if entry.function.parent and (parent := self.by_path.get(entry.path[:-1])):
                parent.children.append(entry.function)

    def span(self, text: str) -> Span:
        match = _SPAN.fullmatch(text)
        if match is None:
            return NO_SPAN
        path, line, column, end_line, end_column = match.groups()
        return Span(self._path(path), int(line), int(column), int(end_line), int(end_column))

    @cached_property
    def source_paths(self) -> tuple[str, ...]:
        return tuple(sorted({self._path(str(source)) for source in self.dump.sources}))

    @cached_property
    def visible_paths(self) -> tuple[str, ...]:
        """The files whose macros this target can invoke."""
        return tuple(path for target in self.workspace.dependencies(self) for path in target.source_paths)

    @cached_property
    def renamed(self) -> dict[str, list[str]]:
        """The other names that `use .. as ..` gives to each identifier."""
        names: dict[str, list[str]] = {}
        for scope in (self.crate.root, *self.crate.items):
            for alias, uses in scope.imports.items():
                for use in uses:
                    if not use.private and alias not in ("_", use.path[-1]):
                        names.setdefault(use.path[-1], []).append(alias)
        return names

    @cached_property
    def crate(self) -> Crate:
        crate = Crate(self.dump.key, self.dump.edition, self._dependency)
        read_items(crate, self.prefix, self._read_expanded())
        return crate

    @cached_property
    def items_by_name(self) -> dict[tuple[str, Namespace], Item]:
        return {
            (
                item.name,
                "values" if item.ident in item.parent.values and item.kind not in _TYPES else "types",
            ): item
            for item in self.crate.items
            if item.parent is not None and item.kind != "impl" and item.parent.kind != "impl"
        }

    @cached_property
    def items(self) -> dict[Entry, Item]:
        """The declaration of each body that has one."""
        return link(self)

    @cached_property
    def bodies(self) -> dict[Item, Entry]:
        return {item: entry for entry, item in self.items.items()}

    def _dependency(self, name: str) -> Resolution:
        target = self.workspace.by_key.get(self.dump.dependencies.get(name, ""))
        return target.crate.root if target else self._outside(name)

    def printed_dependency(self, name: str) -> Resolution:
        """MIR prints a crate under its own name, even if it is renamed or only reached through another."""
        target = self._dependencies_by_name.get(name)
        return target.crate.root if target else self._dependency(name)

    @cached_property
    def _dependencies_by_name(self) -> dict[str, Target]:
        return {target.dump.name: target for target in reversed(self.workspace.dependencies(self)[1:])}

    def _outside(self, name: str) -> str:
        """A crate from a registry may share its name with a member."""
        return f"{name}#extern" if name in self.workspace.by_prefix else name

    @property
    def plain_names(self) -> MirNames:
        return self._names(Environment())

    def holder(self, entry: Entry) -> Entry:
        """The named body that is, or contains, this one."""
        while entry.path[-1].startswith("{") and entry.path[:-1] in self.by_path:
            entry = self.by_path[entry.path[:-1]]
        return entry

    def names_in(self, entry: Entry) -> MirNames:
        """Reads types under the generics of a body."""
        holder = self.holder(entry)
        item = self.items.get(holder)
        declarations = self.workspace.declarations
        generics = (
            [declarations.generics(owner) for owner in declarations.generic_owners(item)] if item else []
        )
        try:
            parameters = (
                split_header(holder.header)[0] if "impl " in holder.header.partition("(_1")[2] else ""
            )
        except MirError:
            parameters = ""
        return self._names(
            Environment(
                frozenset(name for each in generics for name in each.types if name in self.crate.root.types),
                frozenset(name for each in generics for name in each.constants),
                parameters if "impl " in parameters else "",
            )
        )


_TYPES = (*ADT_KINDS, "mod", "trait", "alias")
