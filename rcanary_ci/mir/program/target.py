"""One compiled target. Only its list of bodies is read at once; all else waits until it is asked for."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.dump import CrateDump
from rcanary_ci.mir.expanded.exports import name_as_exported
from rcanary_ci.mir.expanded.reader import read_items
from rcanary_ci.mir.expanded.scopes import TYPE_KINDS, Crate, Item, Namespace, Resolution
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.spans.extents import find_extent
from rcanary_ci.mir.spans.origins import Invocations
from rcanary_ci.mir.spans.positions import Positions
from rcanary_ci.mir.spans.sources import Sources
from rcanary_ci.mir.text.search import function_types
from rcanary_ci.mir.text.signatures import body_kind, own_closure_key, read_header
from rcanary_ci.mir.text.words import Words
from rcanary_ci.span import Span

_COPIES = ("{constructor#", "{synthetic#")


class DumpFile(NamedTuple):
    """`read` gives the file's bytes, from memory or from the disk."""

    name: str
    read: Callable[[], bytes]


@dataclass(slots=True, eq=False)
class Entry:
    """A body. `path` is its definition path, and `header` the line that opens it, or "" if there is none."""

    function: Function
    target: Target
    path: tuple[str, ...]
    header: str
    read: Callable[[], bytes]
    children: list[Function] = field(default_factory=list)
    nested: list[Span] = field(default_factory=list)  # Of its closures, and of the items that it declares.


class Target:
    """`by_key` and `by_prefix` are the program's tables of targets, which this one joins.

    It is `own` if it belongs to a member. `libraries` are the loaded dependencies that it can see.
    """

    def __init__(
        self,
        dump: CrateDump,
        prefix: str,
        sources: Sources,
        files: Iterable[DumpFile],
        read_expanded: Callable[[], bytes],
        by_key: Mapping[str, Target],
        by_prefix: Mapping[str, Target],
        own: bool,
    ) -> None:
        self.dump = dump
        self.own = own
        self.libraries: list[Target] = []
        self.prefix = prefix
        self.sources = sources
        self.positions = Positions(sources, dump.working_dir)
        self.read_expanded = read_expanded
        self._by_key, self._by_prefix = by_key, by_prefix
        entries = map(self._entry, files)
        self.by_path = {entry.path: entry for entry in entries if entry is not None}
        self.entries = sorted(self.by_path.values(), key=lambda entry: (entry.function.span, entry.path))
        self.words = Words(self.entries)
        for entry in self.entries:
            if parent := self.by_path.get(entry.path[:-1]) or self.by_path.get(entry.path[:-2]):
                parent.nested.append(entry.function.span)
                if entry.function.parent == parent.function.id:
                    parent.children.append(entry.function)

    def _entry(self, file: DumpFile) -> Entry | None:
        """None for a body that rustc derives from another item."""
        path = tuple(file.name.split(".")[1].split("-"))
        if path[-1].startswith(_COPIES):
            return None
        text = file.read()
        header = read_header(text)
        kind = body_kind(path[-1], header)
        function = Function(
            id="::".join((self.prefix, *path)),
            crate=self.dump.key,
            kind=kind,
            span=find_extent(self.positions, text, header, path[-1], kind),
            parent="::".join((self.prefix, *path[:-1])) if kind in ("closure", "coroutine") else None,
        )
        return Entry(function, self, path, header, file.read)

    @cached_property
    def uses(self) -> list[Target]:
        members = [self._by_key[key] for key in self.dump.dependencies.values() if key in self._by_key]
        return members + self.libraries

    @cached_property
    def dependencies(self) -> list[Target]:
        """This target, and then all that it uses, directly or not."""
        return reachable([self], lambda target: target.uses)

    @cached_property
    def source_paths(self) -> tuple[str, ...]:
        return tuple(sorted({self.positions.path(str(source)) for source in self.dump.sources}))

    @cached_property
    def visible_paths(self) -> frozenset[str]:
        """The files whose macros this target can invoke."""
        targets = [target for target in self.dependencies if target.sources is self.sources]
        return frozenset(path for target in targets for path in target.source_paths)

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
        for target in self.dependencies[1:]:
            for ident, aliases in target.renamed.items():
                names.setdefault(ident, []).extend(aliases)
        return names

    @cached_property
    def crate(self) -> Crate:
        crate = Crate(self.dump.key, self.dump.edition, self._dependency)
        try:
            read_items(crate, self.prefix, self.read_expanded())
            if not self.own:
                name_as_exported(crate)
        except RecursionError:
            if not self.own:
                return crate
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

    def _dependency(self, name: str) -> Resolution:
        """Expanded source has the name from the manifest, but the crate's own for `$crate`."""
        target = self._by_key.get(self.dump.dependencies.get(name) or self.dump.libraries.get(name, ""))
        return target.crate.root if target else self.printed_dependency(name)

    def printed_dependency(self, name: str) -> Resolution:
        """MIR prints a crate under its own name, even if it is renamed or only reached through another."""
        target = self._dependencies_by_name.get(name)
        return target.crate.root if target else self._outside(name)

    @cached_property
    def _dependencies_by_name(self) -> dict[str, Target]:
        return {target.dump.name: target for target in reversed(self.dependencies[1:])}

    def _outside(self, name: str) -> str:
        """A crate from a registry may share its name with a member."""
        return f"{name}#extern" if name in self._by_prefix else name

    @cached_property
    def function_types(self) -> dict[bytes, list[Entry]]:
        """The bodies that name each function, by the text of that function's type."""
        users: defaultdict[bytes, list[Entry]] = defaultdict(list)
        for entry in self.entries:
            for text in function_types(entry.read()):
                users[text].append(entry)
        return users

    @cached_property
    def closures(self) -> dict[str, list[Entry]]:
        """Closures and coroutines by the text of their type, which those of one macro share."""
        found: dict[str, list[Entry]] = {}
        for entry in self.entries:
            if entry.function.parent is not None and (key := own_closure_key(entry.header)):
                found.setdefault(key, []).append(entry)
        return found

    @cached_property
    def shared_closures(self) -> dict[Entry, list[tuple[str, str]]]:
        """For each function, its only closure with a type's text that other functions have too."""
        found: dict[Entry, list[tuple[str, str]]] = {}
        for key, entries in self.closures.items():
            counts = Counter(map(self.holder, entries))
            for entry in entries if len(entries) > 1 else ():
                if counts[self.holder(entry)] == 1:
                    found.setdefault(self.holder(entry), []).append((key, entry.function.id))
        return found

    @cached_property
    def invocations(self) -> Invocations:
        return Invocations(self.sources, self.source_paths, self.visible_paths)

    def holder(self, entry: Entry) -> Entry:
        """The named body that is, or contains, this one."""
        while entry.path[-1].startswith("{") and entry.path[:-1] in self.by_path:
            entry = self.by_path[entry.path[:-1]]
        return entry


def reachable(start: Sequence[Target], step: Callable[[Target], Sequence[Target]]) -> list[Target]:
    found, seen = list(start), set(start)
    for target in found:
        for other in step(target):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found
