"""Whether a change can have lost a free, which decides whether the base is built. In doubt it can."""

from functools import cached_property

from rcanary_ci.diff.change import Change
from rcanary_ci.diff.lookup import Lookup
from rcanary_ci.diff.outline import Item
from rcanary_ci.mir.ir.items import Function

# Without one of these, code neither frees by hand nor keeps the compiler from freeing.
_WORDS = frozenset({"unsafe", "Drop", "forget", "ManuallyDrop", "MaybeUninit", "leak", "into_raw", "NonNull"})


class Risk:
    def __init__(self, change: Change, lookup: Lookup) -> None:
        self._change = change
        self._lookup = lookup
        # Searched already, without finding unsafe code.
        self._safe: set[Function] = set()

    def can_lose_a_free(self, *, rebuilds: bool = False) -> bool:
        """A change that `rebuilds` functions alters them in ways that the diff does not show."""
        if rebuilds and (self._unsafe or any(map(self._lookup.naming, _WORDS))):
            return True
        for file in self._change.files:
            if file.opaque or not file.paths[0].endswith(".rs"):
                if self._is_input(file.paths[0]) and self._unsafe:
                    return True
                continue
            altered = self._change.altered(file)
            # Code that is only added takes nothing away.
            old = [item for item in altered.old if not item.test_only]
            names = {item.name for item in old}
            new = [item for item in altered.new if item.name in names]
            if any(map(self._is_risky, (*old, *new))):
                return True
        return False

    def touches_manual_memory(self) -> bool:
        """As `can_lose_a_free`, but code that is only added counts too."""
        files = (file for file in self._change.files if not file.opaque and file.paths[-1].endswith(".rs"))
        added = (item for file in files for item in self._change.altered(file).new if not item.test_only)
        return self.can_lose_a_free() or any(map(self._is_risky, added))

    def _is_input(self, path: str) -> bool:
        """A manifest can turn a feature off, and a submodule can hold sources."""
        return path.endswith("Cargo.toml") or any(
            f"{each}/".startswith(f"{path}/") for each in self._lookup.paths
        )

    def _is_risky(self, item: Item) -> bool:
        words = self._lookup.names_in((*item.context, *item.code)) | {*item.context, *item.code}
        if not _WORDS.isdisjoint(words):
            return True
        if item.kind != "function":
            return bool(self._unsafe)
        if not self._lookup.named(item.name) and self._unsafe:
            return True
        callees = (function for word in words for function in self._lookup.named(word))
        drops = map(self._lookup.program.drop_of, self._lookup.types(words - set(item.context)))
        return self._reaches_unsafe([*callees, *filter(None, drops)])

    def _reaches_unsafe(self, functions: list[Function]) -> bool:
        """Goes forwards, since the callers of all unsafe code are most of a large program."""
        seen: set[Function] = set()
        while functions:
            function = functions.pop()
            if function not in self._safe and function not in seen:
                if function in self._unsafe:
                    return True
                seen.add(function)
                functions += self._lookup.program.callees(function)
        self._safe |= seen
        return False

    @cached_property
    def _unsafe(self) -> set[Function]:
        return self._lookup.naming("unsafe")
