"""The words that the rules share: what leaks, on which path, and how to repair it."""

from collections.abc import Iterable
from dataclasses import replace

from rcanary_ci.analysis.effects.summary import ReleaseSite
from rcanary_ci.analysis.execution.events import EventKind, Manner, Release
from rcanary_ci.analysis.execution.values import Obj
from rcanary_ci.analysis.facts.functions import short_name
from rcanary_ci.analysis.foreign.roles import Sureness
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.witness import is_in, last_holder_gone, last_of, narrate
from rcanary_ci.analysis.settings import setting
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.layout import declared_field
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, is_std, name_of
from rcanary_ci.mir.ir.display import show_name, show_type
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Adt, Type
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import Finding, Level, Step
from rcanary_ci.report.rules import RULES
from rcanary_ci.span import Span

GUARD_ADVICE = "keep an owner or a drop guard alive across that point"
_LONGEST_TYPE = 48
# For a loss that no statement stands for.
_AT_THE_END = {
    "orphan-object": "the function ends here, and nothing has freed it",
    "proxy-type": "from here on, only that field leads to it",
}


def type_name(name: str) -> str:
    return f"`{show_name(name).rpartition('::')[2]}`"


def field_name(program: Program, slot: Slot) -> str:
    owner, field = type_name(slot.owner).strip("`"), declared_field(program, slot)
    if field is None:
        return f"`{owner}`"
    return f"`{owner}::{slot.variant}`" if slot.variant else f"`{owner}.{field.name}`"


def held_in(program: Program, found: Finding, slots: Iterable[Slot]) -> Finding:
    fields = ((slot, declared_field(program, slot)) for slot in slots)
    names = dict.fromkeys((type_name(slot.owner).strip("`"), field.name) for slot, field in fields if field)
    return replace(found, held_in=tuple(names))


def _shown(ty: Type) -> str:
    shown = show_type(ty)
    return f"{show_type(Adt(ty.name))}<..>" if len(shown) > _LONGEST_TYPE and isinstance(ty, Adt) else shown


def the_value(release: Release) -> str:
    """A struct can own several things, so the one that is lost is named."""
    whole, owner = _the_whole(release), release.owner
    if owner is None or not name_of(release.ty) or is_std(name_of(release.ty)):
        return whole
    return f"{_the_whole(replace(release, ty=owner, manner=Manner.POINTER))} of {whole}"


def _the_whole(release: Release) -> str:
    if made := release.item.made_by_c:
        is_named = isinstance(made.ty, Adt) and made.ty.name != std.C_VOID
        value = f"the `{show_type(made.ty)}`" if is_named else "the C allocation"
        return f"a reference to {value}" if release.item.shared else value
    if release.ty is UNKNOWN_TYPE:
        return "the allocation"
    shown = _shown(release.ty)
    if release.manner is Manner.DISPLACED:
        return f"the old `{shown}`"
    return f"a count of the `{shown}`" if name_of(release.ty) in std.COUNTED else f"the `{shown}`"


def how_to_free(release: Release) -> str:
    """How this kind of value is freed, or given back to Rust."""
    owner = type_name(name_of(release.ty)).strip("`")
    if release.item.made_by_c:
        return f"free it with `{release.item.made_by_c.destructor}`"
    if release.manner is Manner.ALLOCATED:
        return "free it with `dealloc`"
    if release.manner in (Manner.WRITTEN, Manner.ABANDONED, Manner.CUT_OFF):
        return "drop it with `ptr::drop_in_place`"
    if release.wrapper in std.DROPPED_BY:
        return f"drop it with `{std.DROPPED_BY[release.wrapper]}`"
    method = std.REBUILT_BY.get(name_of(release.ty))
    if method is None or (release.manner is Manner.FORGOTTEN and name_of(release.ty) not in std.GROWABLE):
        return "free what it owns"
    return f"rebuild it with `{owner}::{method}`"


def finding(
    program: Program,
    loss: Loss,
    rule: str,
    message: str,
    lost: list[Step],
    advice: str,
    *,
    assumption: str | None = None,
    level: Level | None = None,
    involved: tuple[Span, ...] = (),
    taker: Obj | None = None,
) -> Finding:
    """The finding is at the taint source. The engine moves it to a helper's call, where there is one.

    `taker` is the foreign code that the finding assumes not to take the value over.
    """
    release = loss.release
    site = release.sites[0]
    lent = (event.assumption for _, event in loss.events if event.kind is EventKind.LEND)
    assumption = assumption or next(filter(None, lent), None) or release.assumption
    level = level or RULES[rule].level
    made = release.item.made_by_c
    if made and made.sureness is not Sureness.KNOWN:
        assumption = f"{made.reason}; and {assumption}" if assumption else made.reason
    if release.doubtful or (made and made.sureness is Sureness.SPLIT):
        level = "note"
    elif assumption and level == "error":
        level = "warning"
    verb = {Manner.ALLOCATED: "is made", Manner.DISPLACED: "is overwritten", Manner.WRITTEN: "is moved away"}
    source = Step(site.span, f"{the_value(release)} {verb.get(release.manner, 'loses its owner')} here")
    calls = [Step(each.span, f"`{each.callee}` passes it on") for each in release.sites[1:]]
    lost = [step for step in lost if step.span.line]
    if not lost and rule in _AT_THE_END:
        last = last_holder_gone(loss)
        stays = release.manner is Manner.FORGOTTEN and (last is None or is_in(last, site.function))
        end = (site.function if stays and rule == "orphan-object" else loss.scenario.last_call.function).span
        closing = end._replace(line=end.end_line, column=max(end.end_column - 1, 1))
        lost = [Step(closing, _AT_THE_END[rule])]
    return Finding(
        rule=rule,
        level=level,
        function=program.name(site.function),
        subject=f"{_the_whole(release)} from `{site.callee}`",
        message=message,
        source=source,
        lost=tuple(lost),
        path=tuple(dict.fromkeys([source, *calls, *narrate(loss, lost), *lost])),
        advice=advice,
        assumption=assumption,
        involved=tuple(dict.fromkeys([*involved, *(each.function.span for each in release.sites[1:])])),
        setting=_setting(loss, taker),
    )


def _setting(loss: Loss, taker: Obj | None) -> str | None:
    """The line of configuration that denies the guess about a foreign function on which the loss rests."""
    made = loss.release.item.made_by_c
    if made and made.sureness is not Sureness.KNOWN:
        return made.setting
    given = (event for event in loss.scenario.events if taker and event.holder is taker)
    lent = (event for _, event in loss.events if event.kind is EventKind.LEND and event.assumption)
    return next((setting("takes-ownership", e.foreign) for e in (*given, *lent) if e.foreign), None)


def header(function: Function) -> Span:
    span = function.span
    return (
        span if span.end_line == span.line else span._replace(end_line=span.line, end_column=span.column + 2)
    )


def discarded(program: Program, loss: Loss, rule: str, place: str, method: Function) -> Finding:
    """Another function lets go of the value."""
    later = [event for n, event in loss.events if n >= loss.scenario.later]
    removals = [
        event for event in later if event.kind in (EventKind.OVERWRITE, EventKind.DISCARD, EventKind.DROP)
    ]
    lost = [Step(event.span, "this lets go of it without freeing it") for event in removals[-1:]]
    own = [event for event in removals if is_in(event, method)]
    lost = [Step(own[-1].span, "this lets go of it without freeing it")] if own else lost
    name = short_name(program, method)
    message = f"{the_value(loss.release)} in {place} leaks when `{name}` is called"
    advice = f"{how_to_free(loss.release)} in `{name}`"
    lost = lost or [Step(header(method), "this lets go of it without freeing it")]
    return finding(program, loss, rule, message, lost, advice, involved=(method.span,))


def cancelled(program: Program, loss: Loss, rule: str, assumption: str | None = None) -> Finding:
    point = last_of(loss, EventKind.CANCEL)
    lost = [Step(point.span, "the future can be dropped at this `await`")] if point else []
    message = f"{the_value(loss.release)} leaks if the future is dropped while it waits"
    return finding(program, loss, rule, message, lost, GUARD_ADVICE, assumption=assumption)


def site_value(site: ReleaseSite) -> str:
    if site.ty is UNKNOWN_TYPE:
        return "the allocation"
    return (
        f"a count of the `{_shown(site.ty)}`"
        if name_of(site.ty) in std.COUNTED
        else f"the `{_shown(site.ty)}`"
    )


def balance_finding(
    program: Program,
    site: ReleaseSite,
    rule: str,
    message: str,
    lost: list[Step],
    advice: str,
    involved: list[Function],
) -> Finding:
    """With no path to show, it is at most a warning."""
    verb = "is made" if site.ty is UNKNOWN_TYPE else "is moved away" if site.is_write else "loses its owner"
    source = Step(site.span, f"{site_value(site)} {verb} here")
    return Finding(
        rule=rule,
        level="note" if RULES[rule].level == "note" else "warning",
        function=program.name(site.function),
        subject=f"{site_value(site)} from `{site.callee}`",
        message=message,
        source=source,
        lost=tuple(lost),
        path=(source, *lost),
        advice=advice,
        involved=tuple(dict.fromkeys(function.span for function in involved)),
        evidence="balance",
    )
