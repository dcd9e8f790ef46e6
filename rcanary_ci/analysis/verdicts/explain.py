"""Words a loss as a finding: what leaks, on which path, and how to repair it."""

from rcanary_ci.analysis.execution.ledger import Event, Happening, Manner, Release
from rcanary_ci.analysis.execution.values import Obj, Slot
from rcanary_ci.analysis.knowledge import Knowledge
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, name_of
from rcanary_ci.analysis.verdicts.losses import Loss
from rcanary_ci.analysis.verdicts.trials import Ending
from rcanary_ci.analysis.verdicts.witness import exit_step, is_in, last_of, last_store, narrate
from rcanary_ci.mir.ir.display import show_name, show_type
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Adt
from rcanary_ci.report.finding import Finding, Level, Step
from rcanary_ci.report.rules import RULES
from rcanary_ci.span import Span

_LONGEST_TYPE = 48
# For a loss that no statement stands for.
_AT_THE_END = {
    "orphan-object": "the function ends here, and nothing has freed it",
    "proxy-type": "from here on, only that field leads to it",
}


def type_name(name: str) -> str:
    return f"`{show_name(name).rpartition('::')[2]}`"


def field_name(knowledge: Knowledge, slot: Slot) -> str:
    definition = knowledge.program.type_def(slot.owner)
    owner = type_name(slot.owner).strip("`")
    for variant in definition.variants if definition else ():
        if variant.name == slot.variant and slot.position < len(variant.fields):
            return (
                f"`{owner}::{variant.name}`"
                if variant.name
                else f"`{owner}.{variant.fields[slot.position].name}`"
            )
    return f"`{owner}`"


def _value(release: Release) -> str:
    if release.ty is UNKNOWN_TYPE:
        return "the allocation"
    shown = show_type(release.ty)
    if len(shown) > _LONGEST_TYPE and isinstance(release.ty, Adt):
        shown = f"{show_type(Adt(release.ty.name))}<..>"
    if release.manner is Manner.DISPLACED:
        return f"the old `{shown}`"
    return f"a count of the `{shown}`" if name_of(release.ty) in std.COUNTED else f"the `{shown}`"


def _freeing(release: Release) -> str:
    """How this kind of value is given back to Rust."""
    owner = type_name(name_of(release.ty)).strip("`")
    if release.manner is Manner.ALLOCATED:
        return "free it with `dealloc`"
    if release.manner in (Manner.WRITTEN, Manner.ABANDONED):
        return "drop it with `ptr::drop_in_place`"
    if release.sites[0].callee == "ManuallyDrop::new":
        return "drop it with `ManuallyDrop::drop`"
    if release.sites[0].callee == "MaybeUninit::new":
        return "drop it with `assume_init_drop`"
    if owner in ("Vec", "String"):
        return f"rebuild it with `{owner}::from_raw_parts`"
    if release.manner is Manner.FORGOTTEN or owner not in ("Box", "Rc", "Arc", "Weak", "CString"):
        return "free what it owns"
    return f"rebuild it with `{owner}::from_raw`"


def _finding(
    knowledge: Knowledge,
    loss: Loss,
    rule: str,
    message: str,
    lost: list[Step],
    advice: str,
    *,
    assumption: str | None = None,
    level: Level | None = None,
    involved: tuple[Span, ...] = (),
) -> Finding:
    """The finding is at the taint source. The engine moves it to a helper's call, where there is one."""
    release = loss.release
    site = release.sites[0]
    lent = (event.assumption for _, event in loss.events if event.kind is Happening.LEND)
    assumption = assumption or next(filter(None, lent), None) or release.assumption
    level = level or RULES[rule].level
    if release.doubtful:
        level = "note"
    elif assumption and level == "error":
        level = "warning"
    verb = {Manner.ALLOCATED: "is made", Manner.DISPLACED: "is overwritten", Manner.WRITTEN: "is moved away"}
    source = Step(site.span, f"{_value(release)} {verb.get(release.manner, 'loses its owner')} here")
    calls = [Step(each.span, f"`{each.callee}` passes it on") for each in release.sites[1:]]
    lost = [step for step in lost if step.span.line]
    if not lost and rule in _AT_THE_END:
        end = loss.trial.last_call.function.span
        closing = end._replace(line=end.end_line, column=max(end.end_column - 1, 1))
        lost = [Step(closing, _AT_THE_END[rule])]
    return Finding(
        rule=rule,
        level=level,
        function=knowledge.program.name(site.function),
        subject=f"{_value(release)} from `{site.callee}`",
        message=message,
        source=source,
        lost=tuple(lost),
        path=tuple(dict.fromkeys([source, *calls, *narrate(loss, lost), *lost])),
        advice=advice,
        assumption=assumption,
        involved=tuple(dict.fromkeys([*involved, *(each.function.span for each in release.sites[1:])])),
    )


def lost_in_function(
    knowledge: Knowledge, loss: Loss, *, sometimes: bool, assumption: str | None = None
) -> Finding:
    """`sometimes` says that other paths do free or keep it."""
    release, value, free = loss.release, _value(loss.release), _freeing(loss.release)
    if release.manner is Manner.DISPLACED:
        advice = "assign with `=`, which drops the old value, or take it out with `ptr::replace`"
        return _finding(
            knowledge, loss, "overwrite", f"{value} is overwritten without being dropped", [], advice
        )
    if release.manner is Manner.SKIPPED:
        message = f"{value} is never dropped: `drop_in_place` on its wrapper does nothing"
        lost = [Step(release.sites[0].span, "this drops the wrapper, and not what is in it")]
        return _finding(
            knowledge, loss, "orphan-object", message, lost, "drop the content, through `as_mut_ptr`"
        )
    last = last_of(loss, Happening.OVERWRITE, Happening.DROP, Happening.DISCARD, Happening.SCOPE_END)
    stored = last_of(loss, Happening.OVERWRITE)
    if stored and stored.text and (stored is last or not stored.text.startswith("local")):
        return overwritten(knowledge, loss)
    if release.manner is Manner.ABANDONED and last:
        lost = [Step(last.span, "this frees the allocation, but does not drop what is in it")]
        return _finding(
            knowledge, loss, "orphan-object", f"{value} inside the box is never dropped", lost, free
        )
    dropped = last_of(loss, Happening.DROP)
    if dropped and not sometimes:
        owner = type_name(dropped.text)
        lost = [Step(dropped.span, f"{owner} is dropped here")]
        lost += [Step(_header(dropped.function), "this `Drop` does not free it")] if dropped.function else []
        message = f"{value} leaks when the {owner} that holds it is dropped"
        spans = (dropped.function.span,) if dropped.function else ()
        return _finding(knowledge, loss, "proxy-type", message, lost, f"{free} in `Drop`", involved=spans)
    step, when = exit_step(loss, last, sometimes=sometimes)
    advice = f"{free} on this path too, or release it later" if sometimes else f"{free}, or keep the owner"
    return _finding(
        knowledge,
        loss,
        "orphan-object",
        f"{value} {when}",
        [step] if step else [],
        advice,
        assumption=assumption,
    )


def _header(function: Function) -> Span:
    span = function.span
    return (
        span if span.end_line == span.line else span._replace(end_line=span.line, end_column=span.column + 2)
    )


def _store(event: Event | None) -> tuple[str, list[Step]]:
    kind, _, name = event.text.partition(" ") if event else ("", "", "")
    place = f"`{name}`" if name else "the map's entry" if kind == "entry" else "the field"
    return place, [Step(event.span, "this overwrites the only pointer to it")] if event else []


def overwritten(knowledge: Knowledge, loss: Loss) -> Finding:
    repeated = loss.trial.ending is Ending.REPEAT
    place, lost = _store(last_store(loss) if repeated else last_of(loss, Happening.OVERWRITE))
    when = f"{place} is assigned again"
    if repeated:
        when = f"a second call of `{knowledge.short_name(loss.trial.last_call.function)}` overwrites {place}"
        lost = [Step(step.span, "on the next call, this overwrites the only pointer to it") for step in lost]
    advice = f"take the old pointer out and {_freeing(loss.release)}, or store only once"
    return _finding(knowledge, loss, "overwrite", f"{_value(loss.release)} leaks when {when}", lost, advice)


def not_freed(
    knowledge: Knowledge,
    loss: Loss,
    slots: list[Slot],
    *,
    public: bool = False,
    after: Function | None = None,
) -> Finding:
    """`after` is a call that has to come between the function and the drop."""
    program, field, free = knowledge.program, field_name(knowledge, slots[-1]), _freeing(loss.release)
    owner, drop = next(
        ((slot.owner, drop) for slot in reversed(slots) if (drop := program.drop_of(slot.owner))),
        (slots[-1].owner, None),
    )
    message = f"{_value(loss.release)} in {field} leaks: "
    involved = tuple(function.span for function in (drop, after) if function)
    if drop is None:
        message += f"{type_name(owner)} has no `Drop`"
        lost, advice = (
            [],
            f"implement `Drop` for {type_name(owner)} and {free}, or keep the owner in the field",
        )
    else:
        message += f"dropping {type_name(owner)} does not free it"
        lost, advice = [Step(_header(drop), f"this `Drop` does not free {field}")], f"{free} in `Drop`"
    if after:
        again = (
            "a second call of "
            if after is loss.trial.last_call.function is loss.release.sites[-1].function
            else ""
        )
        message += f" after {again}`{knowledge.short_name(after)}`"
        changes = [e for n, e in loss.events if n >= loss.trial.later and e.kind is Happening.OVERWRITE]
        lost.insert(0, Step(changes[-1].span if changes else _header(after), "this runs before the drop"))
    assumption = f"users of the crate do not free the public {field} themselves" if public else None
    level: Level | None = "note" if public else None
    return _finding(
        knowledge,
        loss,
        "proxy-type",
        message,
        lost,
        advice,
        assumption=assumption,
        level=level,
        involved=involved,
    )


def discarded(knowledge: Knowledge, loss: Loss, rule: str, place: str, method: Function) -> Finding:
    """Another function lets go of the value."""
    later = [event for n, event in loss.events if n >= loss.trial.later]
    removals = [
        event for event in later if event.kind in (Happening.OVERWRITE, Happening.DISCARD, Happening.DROP)
    ]
    lost = [Step(event.span, "this lets go of it without freeing it") for event in removals[-1:]]
    own = [event for event in removals if is_in(event, method)]
    lost = [Step(own[-1].span, "this lets go of it without freeing it")] if own else lost
    name = knowledge.short_name(method)
    message = f"{_value(loss.release)} in {place} leaks when `{name}` is called"
    advice = f"{_freeing(loss.release)} in `{name}`"
    lost = lost or [Step(_header(method), "this lets go of it without freeing it")]
    return _finding(knowledge, loss, rule, message, lost, advice, involved=(method.span,))


_GUARD_ADVICE = "keep an owner or a drop guard alive across that point"


def unwound(knowledge: Knowledge, loss: Loss) -> Finding:
    panic = last_of(loss, Happening.PANIC)
    lost = [Step(panic.span, f"{panic.text}, and unwinding does not free it")] if panic else []
    return _finding(
        knowledge, loss, "panic-path", f"{_value(loss.release)} leaks on a panic", lost, _GUARD_ADVICE
    )


def cancelled(knowledge: Knowledge, loss: Loss, canceller: Function | None) -> Finding:
    """It is a normal path once the program itself has a `canceller` for the future."""
    point = last_of(loss, Happening.CANCEL)
    lost = [Step(point.span, "the future can be dropped at this `await`")] if point else []
    message = f"{_value(loss.release)} leaks if the future is dropped while it waits"
    if canceller is None:
        return _finding(knowledge, loss, "panic-path", message, lost, _GUARD_ADVICE)
    assumption = f"`{knowledge.short_name(canceller)}`, which polls only once, is given this future"
    return _finding(knowledge, loss, "orphan-object", message, lost, _GUARD_ADVICE, assumption=assumption)


def parked(knowledge: Knowledge, loss: Loss, place: str) -> Finding:
    message = f"{_value(loss.release)} is parked in {place} and never freed"
    advice = "free it when the library shuts down, or mark the leak as intended"
    return _finding(knowledge, loss, "static-leak", message, [], advice)


def _foreign_call(loss: Loss, holder: Obj, message: str) -> list[Step]:
    return [Step(event.span, message) for event in loss.trial.events if event.holder is holder][:1]


def handed_off(knowledge: Knowledge, loss: Loss, holder: Obj) -> Finding:
    message = f"{_value(loss.release)} goes to {holder.name}, and nothing in Rust frees it"
    advice = f"if it is only lent, {_freeing(loss.release)} afterwards; if not, say so in `.rcanary.yml`"
    lost = _foreign_call(loss, holder, "foreign code receives it here")
    return _finding(knowledge, loss, "ffi-handoff", message, lost, advice)


def failed_handoff(knowledge: Knowledge, loss: Loss, holder: Obj) -> Finding:
    message = f"{_value(loss.release)} leaks if {holder.name} fails"
    lost = _foreign_call(loss, holder, "the error that follows this call returns without freeing it")
    assumption = f"{holder.name} does not run the finalizer when it fails"
    advice = f"{_freeing(loss.release)} on the error path"
    return _finding(knowledge, loss, "ffi-handoff", message, lost, advice, assumption=assumption)
