"""Tells the checker what an attempt has changed in the copy's program."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from pathlib import Path

from rcanary_ci.analysis.settings import is_named
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import fit
from rcanary_ci.mir.ir.ops import Call, FnRef
from rcanary_ci.repair.document import Patched
from rcanary_ci.repair.safety.check import check
from rcanary_ci.repair.safety.edit import Edit, ForeignPair, Unsafe
from rcanary_ci.repair.safety.interpreter import Index
from rcanary_ci.repair.safety.traits import BOX, C_STRING, name_of, types_with_a_drop
from rcanary_ci.repair.site import Codebase, Draft
from rcanary_ci.repair.unbuilt import Sources, Unbuilt
from rcanary_ci.span import Span

_WITHOUT_USERS = ("bin", "test", "bench", "example", "custom-build")


class Auditor:
    """For one build of the copy, whose edited `files` are given by path."""

    def __init__(self, code: Codebase, files: Mapping[str, Patched], unread: Sequence[str]) -> None:
        self._code = code
        self._files = files
        self._sources = Sources(code, unread)
        self._libraries = frozenset(
            key for key, dump in code.dumps.items() if dump.kind not in _WITHOUT_USERS
        )
        self._dropped = types_with_a_drop(code.program)
        self._index = cache(self._make_index)

    def audit(self, drafts: Sequence[Draft]) -> None:
        """Raises `Unsafe`. A file that several targets share is checked in each."""
        owners = frozenset(name for draft in drafts for name in draft.owners)
        added = " ".join(change.text for draft in drafts for change in draft.changes)
        fields = frozenset(re.findall(r"from_raw\(\s*self\s*\.\s*(\w+)", added))
        edited: dict[str, dict[Function, set[Span]]] = {}
        for draft in drafts:
            for function in self._functions(draft):
                calls = set(self._new_calls(draft, function))
                if calls or not owners.isdisjoint(each.name for each in self._code.variables(function)):
                    edited.setdefault(function.crate, {}).setdefault(function, set()).update(calls)
        if not edited:
            raise Unsafe("it edits no function that was built")
        for crate, functions in edited.items():
            calls = {span for spans in functions.values() for span in spans}
            callees = self._new_callees(functions)
            rebuilt = (name_of(each.self_type) for each in callees if each.name == "from_raw")
            rebuilds = next((each for each in rebuilt if each in (BOX, C_STRING)), None)
            is_revert = rebuilds is not None and all(draft.is_revert for draft in drafts)
            is_revert = is_revert and not self._is_freed_elsewhere(functions, callees)
            pairs = tuple(self._pairs(functions, callees))
            edit = Edit(tuple(functions), frozenset(calls), owners, pairs, rebuilds, fields, is_revert)
            check(self._index(crate), edit, self._libraries)

    def _functions(self, draft: Draft) -> list[Function]:
        """Those on the edited lines, and the functions around the closures among them."""
        patched = self._files[draft.document.path]
        offsets = (offset for change in draft.changes for offset in patched.new_range(change))
        lines = sorted({patched.line_of(offset) for offset in offsets})
        return list(dict.fromkeys(each for n in lines for each in self._code.functions_on(patched.path, n)))

    def _new_calls(self, draft: Draft, function: Function) -> Iterator[Span]:
        """A call is known by its last byte. One whose text the draft took from elsewhere has only moved."""
        patched, body = self._files[draft.document.path], self._code.body(function)
        if body is None:
            raise Unsafe("the MIR of the edited function cannot be read")
        ranges = [patched.new_range(change) for change in draft.changes if not change.is_inert]
        removed = ["".join(draft.document.text(each.start, each.end).split()) for each in draft.changes]
        for call in (block.terminator for block in body.blocks):
            if isinstance(call, Call) and call.span.path == patched.path:
                start, end = patched.range(call.span)
                text = "".join(patched.text(start, end).split())
                if any(first < end <= last for first, last in ranges) and not any(text in r for r in removed):
                    yield call.span

    def _new_callees(self, functions: Mapping[Function, set[Span]]) -> list[FnRef]:
        calls = (c for each, spans in functions.items() for c, _ in self._code.calls(each) if c.span in spans)
        return [call.callee for call in calls if isinstance(call.callee, FnRef)]

    def _is_freed_elsewhere(self, functions: Collection[Function], callees: Sequence[FnRef]) -> bool:
        """Then the base may have freed it twice, and the change was the cure."""
        program, name = self._code.program, ["from_raw"]
        owners = [each.self_type for each in callees if each.name in name and each.self_type]
        others = (each for each in program.naming(name) if each not in functions)
        rebuilt = (callee.self_type for each in others for callee in program.named_among(each, name))
        return any(fit(ty, owner, {}) for ty in rebuilt if ty for owner in owners)

    def _pairs(self, functions: Iterable[Function], callees: Iterable[FnRef]) -> Iterator[ForeignPair]:
        """The C constructors nearby whose destructors are among the callees."""
        code, program = self._code, self._code.program
        destructors = {callee.name for callee in callees if program.is_foreign(callee)}
        for function in functions if destructors else ():
            for near in (function, *program.callers(function), *program.callees(function)):
                pairs = filter(None, map(code.pair_of, program.named_in(near)))
                yield from (pair for pair in pairs if pair.destructor in destructors)

    def _make_index(self, crate: str) -> Index:
        dumps, program = self._code.dumps, self._code.program
        related = {crate}
        while more := {
            other
            for key, dump in dumps.items()
            for used in dump.dependencies.values()
            for known, other in ((key, used), (used, key))
            if known in related and other in dumps and other not in related
        }:
            related |= more
        paths = (path for key in sorted(related) for path in program.sources(key))
        is_borrower = partial(is_named, names=self._code.settings.borrows)
        return Index(program, Unbuilt(self._sources, paths), is_borrower, self._dropped)


def rust_files(root: Path, folders: Sequence[Path]) -> set[str]:
    """Those in the members' folders, as spans name them. Build output and hidden folders are left out."""
    found = set()
    for folder in folders:
        for parent, inner, names in os.walk(folder):
            is_output = "CACHEDIR.TAG" in names
            inner[:] = [] if is_output else [name for name in inner if not name.startswith(".")]
            files = (Path(parent, name).resolve() for name in names if name.endswith(".rs"))
            found |= {
                (file.relative_to(root) if file.is_relative_to(root) else file).as_posix() for file in files
            }
    return found
