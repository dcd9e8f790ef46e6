"""Releases a whole value: the heap items that it holds, and those that its `Drop` would free."""

from __future__ import annotations

from collections.abc import Iterator

from rcanary_ci.analysis.execution import destructors
from rcanary_ci.analysis.execution.access import field
from rcanary_ci.analysis.execution.events import Manner
from rcanary_ci.analysis.execution.machine import Machine
from rcanary_ci.analysis.execution.memory import Diverged
from rcanary_ci.analysis.execution.state import State
from rcanary_ci.analysis.execution.tokens import Token, concrete_type, owned_tokens, release_item, releases_of
from rcanary_ci.analysis.execution.values import Lazy, Obj, Value, is_own_slot
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, Term, both, either
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import first_argument, name_of, peel
from rcanary_ci.mir.ir.types import Adt, Type


def release(m: Machine, value: Value, ty: Type, manner: Manner, callee: str, *, whole: bool = False) -> None:
    """The value's destructor will not run, so whatever it would have freed has no owner now.

    With `whole`, the value is an owner that becomes a pointer, and its content goes with it.
    """
    if m.job.only_moves and manner is Manner.FORGOTTEN:
        return
    tokens = list(owned_tokens(m, value, ty, TRUE))
    if not whole and m.types.has_destructor(concrete_type(ty, value)) and not m.job.is_dry_run:
        known = {token.item for token in tokens}
        tokens += [token for token in _freed_by_destructor(m, value, ty) if token.item not in known]
    for token in tokens:
        release_item(m, token, ty, manner, callee)


def _freed_by_destructor(m: Machine, value: Value, ty: Type) -> list[Token]:
    """Runs the value's `Drop` on a copy of the state, to learn which raw pointers it owns, and when."""
    before, events = m.state, len(m.events)
    m.state = before.fork()
    try:
        with m.doing(m.job.dry_run()):
            destructors.destroy(m, m.temporary(value), ty)
        after = m.state
    except Diverged:
        return []
    finally:
        m.state = before
        del m.events[events:]
    tokens = []
    for key, freed in after.flags.items():
        if isinstance(key, Obj) and freed is not m.flag(key) and _belongs_to_value(m, key, ty):
            guard = both(both(after.path.term, freed), _is_there(key))
            for earlier in releases_of(m, key):
                if len(earlier.sites) > 1 or earlier.frame is not m.frame:
                    # A constructor gave it to the value, and forgetting the value is what loses it.
                    m.state.settled[earlier] = either(m.state.settled[earlier], terms.possibly(freed))
            tokens.append(Token(guard, key if releases_of(m, key) else key.memory, inferred=True))
    known = {token.item for token in tokens}
    return tokens + [token for token in _taken_from_wrappers(m, value, ty, after) if token.item not in known]


def _taken_from_wrappers(m: Machine, value: Value, ty: Type, after: State) -> Iterator[Token]:
    """What lies in an argument's `ManuallyDrop` fields, and was gone `after` its `Drop` had run."""
    definition = m.program.type_def(name_of(ty))
    if not isinstance(ty, Adt) or definition is None or definition.kind != "struct":
        return
    for slot, wrapper in m.types.glue.fields(ty):
        if name_of(wrapper) != std.MANUALLY_DROP:
            continue
        part = field(value, slot, wrapper)
        if not isinstance(part, Lazy) or part.origin.root.kind != "argument":
            continue
        for token in owned_tokens(m, part, first_argument(wrapper), after.path.term):
            freed = either(after.flags.get(part.origin, FALSE), after.flags.get(token.item, FALSE))
            yield token._replace(guard=both(token.guard, freed), inferred=True)


def _is_there(item: Obj) -> Term:
    """A field that is null holds nothing, whether or not the `Drop` tests it."""
    pointer = item.holder.scalar if item.kind == "raw" and item.holder else None
    return terms.nonzero(pointer.term) if pointer else TRUE


def _belongs_to_value(m: Machine, item: Obj, ty: Type) -> bool:
    """False for what a guard frees on behalf of others."""
    if releases_of(m, item):
        return True
    if item.is_lent and name_of(peel(ty)) in std.COUNTED:
        return False  # A count that was rebuilt from someone else's pointer goes back to them.
    holder = item.holder
    if holder is None or item.memory.kind != "raw" or holder.root.kind != "argument":
        return False
    pointers = [origin for origin in holder.lineage()[1:-1] if origin.known_item]
    dropped = (is_own_slot(o.key) and m.program.drop_of(o.key.owner) for o in holder.lineage())
    return any(dropped) and all(
        origin.known_item and origin.known_item.kind == "owned" for origin in pointers
    )
