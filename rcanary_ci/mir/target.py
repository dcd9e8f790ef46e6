"""One compiled target. Only its list of bodies is read at once; all else waits until it is asked for."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import TYPE_CHECKING

from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.dump import CrateDump
from rcanary_ci.mir.expanded import read_items
from rcanary_ci.mir.index import DumpFile, Entry, index_file
from rcanary_ci.mir.ir.display import show_name
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.linking import link
from rcanary_ci.mir.names import Environment, MirNames, closure_key
from rcanary_ci.mir.origins import invocations_by_word
from rcanary_ci.mir.scopes import TYPE_KINDS, Crate, Item, Namespace, Resolution
from rcanary_ci.mir.signatures import split_header
from rcanary_ci.mir.sources import Named, SourceFile
from rcanary_ci.mir.syntax import LOCATED
from rcanary_ci.mir.words import Words
from rcanary_ci.span import NO_SPAN, Span

if TYPE_CHECKING:
    from rcanary_ci.mir.workspace import Workspace

_SPAN = re.compile(r"([^:]*+|.*):(\d{1,9}):(\d{1,9}): (\d{1,9}):(\d{1,9})(?: \(#\d+\))?\s*")
_OWN_TYPE = re.compile(rf"\(_1: (?:&(?:mut )?)?({LOCATED}|\{{.*?\(\)\}})")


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
        self._names_by_holder = cache(self._read_names)
        self.invocations_of = cache(lambda macro: invocations_by_word(self, macro))
        entries = (index_file(self, file) for file in files)
        self.by_path = {entry.path: entry for entry in entries if entry is not None}
        self.entries = sorted(self.by_path.values(), key=lambda entry: (entry.function.span, entry.path))
        self.words = Words(self.entries)
        for entry in self.entries:
            if parent := self.by_path.get(entry.path[:-1]) or self.by_path.get(entry.path[:-2]):
                parent.nested.append(entry.function.span)
                if entry.function.parent == parent.function.id:
                    parent.children.append(entry.function)

    def span(self, text: str) -> Span:
        match = _SPAN.fullmatch(text)
        if match is None:
            return NO_SPAN
        path, line, column, end_line, end_column = match.groups()
        return Span._make((self._path(path), int(line), int(column), int(end_line), int(end_column)))

    @cached_property
    def source_paths(self) -> tuple[str, ...]:
        return tuple(sorted({self._path(str(source)) for source in self.dump.sources}))

    @cached_property
    def visible_paths(self) -> frozenset[str]:
        """The files whose macros this target can invoke."""
        return frozenset(path for target in self.workspace.dependencies(self) for path in target.source_paths)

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
    def renamed_by_others(self) -> dict[str, list[str]]:
        """`renamed`, over all the members that this one depends on."""
        names: dict[str, list[str]] = {}
        for target in self.workspace.dependencies(self)[1:]:
            for ident, aliases in target.renamed.items():
                names.setdefault(ident, []).extend(aliases)
        return names

    @cached_property
    def crate(self) -> Crate:
        crate = Crate(self.dump.key, self.dump.edition, self._dependency)
        try:
            read_items(crate, self.prefix, self._read_expanded())
        except RecursionError:
            raise RcanaryError(
                f"the items of `{self.dump.name}` are nested too deeply to read",
                hint=f"Leave the package out with `--exclude {self.dump.package}`.",
            ) from None
        return crate

    @cached_property
    def items_by_name(self) -> dict[tuple[str, Namespace], Item]:
        return {
            (item.name, "types" if item.kind in TYPE_KINDS else "values"): item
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
        """Expanded source has the name from the manifest, but the crate's own for `$crate`."""
        target = self.workspace.by_key.get(self.dump.dependencies.get(name, ""))
        return target.crate.root if target else self.printed_dependency(name)

    def printed_dependency(self, name: str) -> Resolution:
        """MIR prints a crate under its own name, even if it is renamed or only reached through another."""
        target = self._dependencies_by_name.get(name)
        return target.crate.root if target else self._outside(name)

    @cached_property
    def _dependencies_by_name(self) -> dict[str, Target]:
        return {target.dump.name: target for target in reversed(self.workspace.dependencies(self)[1:])}

    def _outside(self, name: str) -> str:
        """A crate from a registry may share its name with a member."""
        return f"{name}#extern" if name in self.workspace.by_prefix else name

    @property
    def plain_names(self) -> MirNames:
        return self._names(Environment())

    @cached_property
    def closures(self) -> dict[str, list[Entry]]:
        """Closures and coroutines by the text of their type, which those of one macro share."""
        found: dict[str, list[Entry]] = {}
        for entry in self.entries:
            if entry.function.parent is not None and (own := _OWN_TYPE.search(entry.header)):
                found.setdefault(closure_key(own[1]), []).append(entry)
        return found

    @cached_property
    def _shared_closures(self) -> dict[Entry, list[tuple[str, str]]]:
        """For each function, its only closure with a type's text that other functions have too."""
        found: dict[Entry, list[tuple[str, str]]] = {}
        for key, entries in self.closures.items():
            counts = Counter(map(self.holder, entries))
            for entry in entries if len(entries) > 1 else ():
                if counts[self.holder(entry)] == 1:
                    found.setdefault(self.holder(entry), []).append((key, entry.function.id))
        return found

    @cached_property
    def invocations(self) -> list[tuple[SourceFile, Named]]:
        """The macro invocations that stand outside all macro definitions."""
        files = self.workspace.sources.files(self.source_paths)
        return [
            (file, call) for file in files for call in file.invocations if not file.macro_around(call.span)
        ]

    def namesakes(self, name: str) -> list[tuple[Item, Entry]]:
        """The functions whose name differs from this one only in what makes it unique."""
        return self._by_plain_name.get(show_name(name), [])

    @cached_property
    def _by_plain_name(self) -> dict[str, list[tuple[Item, Entry]]]:
        found: dict[str, list[tuple[Item, Entry]]] = {}
        for item, entry in self.bodies.items():
            found.setdefault(show_name(item.name), []).append((item, entry))
        return found

    def holder(self, entry: Entry) -> Entry:
        """The named body that is, or contains, this one."""
        while entry.path[-1].startswith("{") and entry.path[:-1] in self.by_path:
            entry = self.by_path[entry.path[:-1]]
        return entry

    def names_in(self, entry: Entry) -> MirNames:
        """Reads types and paths as they are meant inside a body."""
        return self._names_by_holder(self.holder(entry))

    def _read_names(self, holder: Entry) -> MirNames:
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
                frozenset(constant for each in generics for constant in each.constants),
                parameters if "impl " in parameters else "",
                tuple(self._shared_closures.get(holder, ())),
                tuple([each for each in item.ancestry() if _has_namesake(each)]) if item else (),
            )
        )


def _has_namesake(item: Item) -> bool:
    declares = bool(item.types or item.values)
    return declares and item.parent is not None and len(item.parent.defined("values", item.ident)) > 1
