"""Moves tokens across the boundary: taint sources release them, and sanitizers take them back."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution import runs
from rcanary_ci.analysis.execution.access import (
    alternatives,
    closure_of,
    field,
    is_run,
    items,
    scalar,
    tag,
    type_of,
    union,
)
from rcanary_ci.analysis.execution.contents import known_parts, origin_of
from rcanary_ci.analysis.execution.events import CallSite, Event, EventKind, Frame, Manner, Release
from rcanary_ci.analysis.execution.machine import Machine
from rcanary_ci.analysis.execution.values import (
    CALL_RESULT,
    Address,
    Key,
    Lazy,
    Obj,
    Owner,
    Record,
    Scalar,
    Several,
    Value,
    is_own_slot,
    new_share,
    pointer_to,
    position,
)
from rcanary_ci.analysis.facts.functions import outermost
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, Term, any_of, both, either, negate
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    element,
    first_argument,
    is_abstract,
    is_std,
    name_of,
    peel,
    pointee,
)
from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.matching import head
from rcanary_ci.mir.ir.types import Adt, Array, Closure, Param, Primitive, Slice, Tuple, Type

# Stands for all the elements of a long lazy array.
EVERY_ELEMENT = "every element"


class Token(NamedTuple):
    guard: Term
    item: Obj
    assumption: str | None = None
    doubtful: bool = False
    inferred: bool = False
    owner: Type | None = None


def release_item(m: Machine, token: Token, ty: Type, manner: Manner, callee: str) -> None:
    item = token.item
    guard = both(token.guard, negate(m.flag(item)))
    if ("rebuilt", item) in m.state.flags:
        m.state.flags["rebuilt", item] = both(m.flag(("rebuilt", item)), negate(guard))
        if item.memory.kind == "raw" or item.kind == "borrowed":
            return  # Rebuilt from someone else's pointer and released again: a borrow.
    if m.frame is None or m.job.is_dry_run:
        return
    if item.shared and item.shared.kind == "raw" and not item.made_by_c:
        return
    for earlier in releases_of(m, item):
        settled = m.state.settled[earlier]
        if settled is not FALSE and _rebuilder(m, item) not in (None, earlier.frame):
            # A callee borrowed it the same way, so it is still the caller's to free.
            m.state.settled[earlier] = both(settled, negate(both(guard, earlier.born)))
            guard = both(guard, negate(_was_born(m, earlier)))
        else:
            guard = both(guard, negate(both(_was_born(m, earlier), negate(settled))))
    if guard is FALSE:
        return
    site = CallSite(m.frame.function, m.span, callee)
    born = both(m.state.path.term, guard)
    new = Release(item, born, manner, ty, [site], m.frame, len(m.events), token.assumption, token.doubtful)
    new.inferred, new.once, new.owner = token.inferred, m.once_depth > 0, token.owner
    m.releases.append(new)
    m.releases_by_item.setdefault(item, []).append(new)
    m.state.settled[new] = FALSE


def _rebuilder(m: Machine, item: Obj) -> Frame | None:
    """The running function that last gave the item an owner, itself or through a helper."""
    frame, running = m.rebuilt_in.get(item), m.frames()
    while frame and frame not in running:
        frame = frame.parent
    return frame


def _was_born(m: Machine, release: Release) -> Term:
    """`born`, or `TRUE` where the current path plainly went through the release."""
    path = m.state.path
    while path.depth and path.term is not release.born:
        path = path.parent
    return TRUE if path.term is release.born else release.born


def releases_of(m: Machine, item: Obj) -> list[Release]:
    return [release for release in m.releases_by_item.get(item, ()) if release in m.state.settled]


def settle(m: Machine, item: Obj, guard: Term) -> None:
    for release in releases_of(m, item):
        m.state.settled[release] = either(m.state.settled[release], guard)


def free(m: Machine, item: Obj, guard: Term) -> None:
    m.raise_flag(item, guard)
    settle(m, item, guard)


def pointed_items(m: Machine, pointer: Value, callee: str) -> list[tuple[Term, Obj]]:
    """The allocations behind a pointer that is about to be freed or rebuilt."""
    # A field of borrowed memory is no allocation, so the path on which the pointer leads there is not real.
    targets = [(g, to) for g, to in scalar(pointer).targets if not (to.path and to.obj.kind == "borrowed")]
    found = union([[(guard, address.obj) for guard, address in targets]])
    for guard, obj in found:
        if candidates := _may_stand_for(m, obj):
            m.when(guard, partial(m.hand_over, "escaped", Several(candidates), callee))
    return [(guard, obj) for guard, obj in found if obj.kind not in ("local", "static", "code")]


def _may_stand_for(m: Machine, obj: Obj) -> tuple[Value, ...]:
    """A pointer out of an unmodelled call may be any that went in. In a `Drop`, it may be any at all."""
    if obj.content is None or obj.kind == "heap":
        return ()
    in_field = any(is_own_slot(o.key) for o in obj.content.lineage())
    if m.job.tearing_down and obj.kind == "raw" and obj.content.root == CALL_RESULT and not in_field:
        return tuple(pointer_to(Address(release.item.memory)) for release in m.live_releases())
    return obj.content.holds


def reclaim(m: Machine, pointer: Value, ty: Type, callee: str) -> Owner:
    """A sanitizer: the pointer's allocation has an owner again."""
    found = pointed_items(m, pointer, callee) or [
        (TRUE, m.targets(Scalar(terms.integer(vague=True)))[0][1].obj)
    ]
    if name_of(ty) in std.COUNTED:
        found = [share for guard, obj in found for share in one_count(m, guard, obj)]
    for guard, item in found:
        settle(m, item, guard)
        m.raise_flag(("rebuilt", item), guard)
        if not m.job.is_dry_run:
            m.rebuilt_in[item] = m.frame
    m.reclaims += 1
    return Owner(ty, tuple(found))


def one_count(m: Machine, guard: Term, memory: Obj) -> Iterator[tuple[Term, Obj]]:
    """Any released count of the allocation will do; the latest is taken first."""
    for release in reversed(m.live_releases()):
        if release.item.memory is memory and guard is not FALSE:
            live = both(_was_born(m, release), negate(m.state.settled[release]))
            yield both(guard, live), release.item
            guard = both(guard, negate(live))
    if guard is not FALSE:
        share = new_share(memory)
        share.is_lent = True
        yield guard, share


def abandon_content(m: Machine, item: Obj, guard: Term) -> None:
    """A released box or `Vec` is only deallocated: its content is lost, unless dropped or moved out."""
    for outer in releases_of(m, item):
        if name_of(outer.ty) in (std.BOX, std.VEC) and m.state.settled[outer] is not TRUE:
            known, content = len(m.releases), m.state.content(item)
            content = runs.as_run(content) if name_of(outer.ty) == std.VEC else content
            for token in list(owned_tokens(m, content, pointee(outer.ty), guard)):
                release_item(m, token, first_argument(outer.ty), Manner.ABANDONED, outer.sites[0].callee)
            for inner in m.releases[known:]:
                inner.sites, inner.frame = list(outer.sites), outer.frame
                m.events.append(
                    Event(
                        EventKind.DISCARD,
                        inner.born,
                        m.frame,
                        m.span,
                        "dealloc",
                        pointer_to(Address(inner.item.memory)),
                    )
                )


def take_back(m: Machine, value: Value, ty: Type) -> None:
    """A sanitizer for values that were wrapped, such as `ManuallyDrop::into_inner`."""
    made_as = peel(type_of(value))
    reinterpreted = not (is_abstract(made_as) or is_abstract(ty)) and head(made_as) != head(peel(ty))
    if reinterpreted and m.matters(value):
        m.hand_over("escaped", value, f"a `{show_type(ty)}`")
    for token in owned_tokens(m, value, ty, TRUE):
        settle(m, token.item, token.guard)


def concrete_type(ty: Type, value: Value) -> Type:
    """Generic code is run once for all types, so the value says what the parameter stands for."""
    if not is_abstract(ty):
        return ty
    own = peel(type_of(value))
    return ty if own is UNKNOWN_TYPE else own


def owned_tokens(m: Machine, value: Value, ty: Type, guard: Term) -> Iterator[Token]:
    """The rtoken constructor applied to a value: one token for each field that the encoder marks."""
    for condition, side in alternatives(value):
        present = both(guard, condition)
        origin = origin_of(side)
        if origin:
            present = (
                FALSE
                if origin.root.kind in ("constant", "foreign")
                else both(present, negate(m.flag(origin)))
            )
        if present is not FALSE and not isinstance(side, Several):
            yield from _tokens_of(m, side, concrete_type(ty, side), present)


def _tokens_of(m: Machine, value: Value, ty: Type, guard: Term) -> Iterator[Token]:
    name, encoder = name_of(ty), m.types.encoder
    if name in std.MANUAL or not encoder.holds_heap(ty):
        return
    if name in std.TRANSPARENT:
        yield from owned_tokens(m, value, first_argument(ty), guard)
    elif name in std.ONCE_CELLS:
        yield from owned_tokens(m, value, peel(ty), guard)
    elif name == std.BOX and encoder.is_zero_sized(first_argument(ty)):
        return
    elif name in std.OWNERS:
        for condition, item in items(value):
            if not item.is_lent:
                yield Token(both(guard, both(condition, _is_allocated(m, item, ty))), item, owner=ty)
    elif isinstance(value, Record) and (is_run(value) or is_abstract(ty) or isinstance(ty, Closure)):
        for part in list(known_parts(value).values()):
            yield from owned_tokens(m, part, element(ty), guard)
    elif isinstance(ty, Tuple):
        for n, item_type in enumerate(ty.items):
            yield from owned_tokens(m, field(value, position(n), item_type), item_type, guard)
    elif isinstance(ty, Array):
        is_short = ty.length is not None and limits.KNOWN_ELEMENTS.allows(ty.length)
        keys: list[Key] = [*map(terms.const, range(ty.length or 0))] if is_short else [EVERY_ELEMENT]
        for key in keys if isinstance(value, Lazy) else ():
            yield from owned_tokens(m, field(value, key, ty.item), ty.item, guard)
    elif isinstance(ty, Adt) and encoder.definition(name):
        for slot, field_type in m.types.glue.fields(ty):
            active = both(guard, has_field(m, value, ty, slot))
            if active is not FALSE and encoder.encode_type(ty, slot.variant)[slot.position]:
                yield from owned_tokens(m, field(value, slot, field_type), field_type, active)
    elif isinstance(value, Lazy) and not m.is_copy(ty) and not isinstance(ty, Closure):
        unseen = isinstance(ty, Adt) and not is_std(name)
        shown = show_type(ty)
        assumption = f"`{shown}`, which is defined in a dependency, owns heap memory" if unseen else None
        if isinstance(ty, Param):
            assumption = f"`{shown}` can be a type that owns heap memory"
        assumption = assumption or f"`{shown}` owns heap memory"
        yield Token(guard, value.origin.item(), assumption, doubtful=not isinstance(ty, Param))


def has_field(m: Machine, value: Value, ty: Type, slot: Slot) -> Term:
    """When the value is of the variant that the field belongs to."""
    return terms.equal(tag(value), m.types.discriminant(ty, slot.variant)) if slot.variant else TRUE


def _is_allocated(m: Machine, item: Obj, ty: Type) -> Term:
    """An empty collection has no allocation to lose, and neither has a closure without captures."""
    content = m.state.content(item.memory)
    if name_of(ty) == std.BOX and isinstance(content, Record) and closure_of(content) and not content.fields:
        return FALSE
    if name_of(ty) == std.BOX and (isinstance(pointee(ty), Slice) or pointee(ty) == Primitive("str")):
        return terms.less(terms.ZERO, runs.length(m.state.content(item)))
    sides = alternatives(m.state.content(item.memory))
    if isinstance(item.initial, Record):
        return any_of(guard for guard, side in sides if side is not item.initial)
    return TRUE


def pass_to_caller(m: Machine, frame: Frame, callee: str) -> None:
    """At a return, the callee's releases become the caller's, with the call as one more site.

    A helper adds no site for the source in a closure that it was given: that is the closure's maker's.
    """
    for release in m.releases:
        if release.frame is frame:
            release.frame = m.frame
            wraps = outermost(m.program, release.sites[-1].function) is outermost(m.program, frame.function)
            if m.frame and wraps and frame.function.kind != "closure":
                release.sites.append(CallSite(m.frame.function, m.span, callee, frame.function))
