"""A lost free in words and places, before it is set against the diff."""

from dataclasses import dataclass
from typing import NamedTuple

from rcanary_ci.analysis.comparison.events import Event
from rcanary_ci.analysis.comparison.expressions import route
from rcanary_ci.analysis.comparison.semantics import ANY_BLOCK
from rcanary_ci.analysis.facts.functions import outermost, short_name
from rcanary_ci.analysis.rules.lost_free import How, Lost
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.finding import Step
from rcanary_ci.span import Span


class _Words(NamedTuple):
    message: str
    step: str
    advice: str


_WORDS: dict[How, _Words] = {
    "gone": _Words(
        "{entry} no longer frees {what}",
        "in the base, `{call}` freed {what} here",
        "put the free back, or pass the value to something that frees it",
    ),
    "guarded": _Words(
        "{entry} now frees {what} on fewer paths",
        "this can now skip the `{call}` that frees {what}",
        "free it on the other path too, or hold it in a guard that frees it when dropped",
    ),
    "narrowed": _Words(
        "{entry} now leaves out some elements when it frees {what}",
        "`{call}` now covers fewer elements than in the base",
        "cover the whole range again, or free the other elements too",
    ),
    "forgotten": _Words(
        "{entry} now forgets {what}, which it used to drop",
        "this keeps {what} from being dropped",
        "drop it, or keep a pointer to it and free it later",
    ),
    "unowned": _Words(
        "{entry} no longer frees {what}",
        "this field no longer drops {what}",
        "free it in the type's `Drop`, or keep the owning type",
    ),
}


@dataclass(frozen=True, slots=True)
class LostFree:
    """`was` is the base's code that led to the free, or None for a field. The other places are the head's.

    `function` lost the free, unless it is gone itself. `name` is its name, or that of the type whose drop
    lost it. `call` is what used to free, and `fields` lead to what it freed. `blamed` are the places to
    comment on, best first.
    """

    how: How
    what: str
    call: str
    name: str
    function: Function | None
    was: Span | None
    blamed: tuple[Span, ...]
    release: tuple[Function, Step] | None
    holder: str
    doubt: str
    is_local: bool
    fields: tuple[str, ...]

    @property
    def entry(self) -> str:
        return f"the drop of `{self.name}`" if self.holder else f"`{self.name}`"

    @property
    def subject(self) -> str:
        return f"{self.what}, which {self.entry} freed"

    @property
    def message(self) -> str:
        return _WORDS[self.how].message.format(entry=self.entry, what=self.what)

    @property
    def step(self) -> str:
        return _WORDS[self.how].step.format(call=self.call, what=self.what)

    @property
    def advice(self) -> str:
        return _WORDS[self.how].advice


def describe(lost: Lost) -> LostFree:
    missing = lost.missing
    revisions, difference, anchor = missing.revisions, missing.difference, missing.anchor
    head = revisions.head
    holder = getattr(difference.after.ty, "name", "")
    function = difference.after.callee or head.program.drop_of(holder)
    callee = difference.after.callee
    branches = [
        branch.span
        for event in difference.all_after
        if event.callee and outermost(head.program, event.callee) is function
        for branch in head.of(event.callee, event.values).branches
        if branch.tests & lost.tests
    ]
    culprits = (
        [each.span for each in (*lost.culprit.callers, lost.culprit)[1:] if each.function]
        if lost.culprit
        else []
    )
    release = revisions.release_for(missing.free, missing.acquisitions, difference)
    return LostFree(
        lost.how,
        _what(lost),
        anchor.name if anchor.kind != "drop" else "drop",
        short_name(head.program, callee) if callee else difference.after.name,
        function,
        anchor.span if anchor.function else None,
        (*branches, *culprits),
        (release.function, Step(release.span, f"released here by `{release.name}`"))
        if release and release.function
        else None,
        holder,
        lost.doubt,
        bool(missing.acquisitions),
        tuple(str(each.name) for each in route(missing.free.pointer) if each.form == "field"),
    )


def _what(lost: Lost) -> str:
    free: Event = lost.missing.free
    fields = [
        str(each.name)
        for each in route(free.pointer)
        if each.form == "field" and not str(each.name).isdigit()
    ]
    if free.label in ("", ANY_BLOCK) or not free.label.isidentifier():
        thing = "memory" if free.kind == "block" else "value"
    else:
        thing = f"`{free.label}`"
    return f"the {thing} in the field `{fields[0]}`" if fields else f"the {thing}"
