"""Finds the functions that contain a taint source, without parsing the others."""

import re
from collections.abc import Iterator

from rcanary_ci.analysis import std_types as std
from rcanary_ci.analysis.knowledge import Knowledge, is_named
from rcanary_ci.analysis.models.table import SOURCE_NAMES, table_name
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.shapes import is_std, name_of, pointee
from rcanary_ci.mir import ir
from rcanary_ci.mir.flow import operands
from rcanary_ci.mir.items import Function
from rcanary_ci.mir.program import MirError

# These words are too common to search for, so the names of their types stand in for them.
_COMMON = frozenset({"new"})


def source_pattern(settings: Settings) -> re.Pattern[bytes]:
    """Matches every dump that names a source, and some others."""
    owners_and_names = [name.split("::") for name in SOURCE_NAMES]
    words = {f"{owner}::<" if name in _COMMON else rf"{name}\b(?!::\w)" for owner, name in owners_and_names}
    words.add("drop_in_place")
    words |= {re.escape(name.rpartition("::")[2]) for name in settings.sources}
    return re.compile(f"::(?:{'|'.join(sorted(words))})".encode())


def names_source(knowledge: Knowledge, function: Function) -> bool:
    """True also for a body that cannot be read, so that it is listed as skipped."""
    try:
        body = knowledge.program.body(function)
    except MirError:
        return True
    return any(isinstance(each, ir.FnRef) and _is_source(knowledge, each) for each in operands(body))


def source_calls(knowledge: Knowledge, function: Function) -> Iterator[ir.Call]:
    for block in knowledge.program.body(function).blocks:
        call = block.terminator
        if isinstance(call, ir.Call) and isinstance(call.callee, ir.FnRef) and not block.cleanup:
            yield from [call] if _is_source(knowledge, call.callee) else []


def _is_source(knowledge: Knowledge, callee: ir.FnRef) -> bool:
    if is_named(callee.path, knowledge.settings.sources):
        return True
    if callee.name == "drop_in_place" and callee.signature and is_std(callee.path):
        return name_of(pointee(callee.signature.params[0])) in std.MANUAL
    if not is_std(callee.path) or table_name(callee) not in SOURCE_NAMES:
        return False
    if callee.signature is None or "alloc" in callee.name or "count" in callee.name:
        return True
    return any(
        knowledge.encoder.holds_heap(ty) or knowledge.has_destructor(ty) for ty in callee.signature.params
    )
