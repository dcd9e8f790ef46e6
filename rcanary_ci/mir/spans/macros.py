"""Moves the spans of macro bodies to the invocations in the function's own text.

MIR gives a statement from a macro the span of the macro's body, and does not say which invocation it
came from. Three clues decide: the invoked macro must lead to the one whose body holds the span; the
invocation lies between the function's own statements before and after it; and repeated invocations
repeat the same spans in the same order. Where these leave a choice, as between two adjacent invocations
of a macro with several rules and no expression among its arguments, the neighbour may be chosen.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple, TypeVar

from rcanary_ci.mir.ir.flow import reverse_postorder, successors
from rcanary_ci.mir.ir.ops import (
    AddressOf,
    Assert,
    Assign,
    Block,
    Body,
    Call,
    Copy,
    Drop,
    FnRef,
    Local,
    Move,
    Statement,
    StorageDead,
    Switch,
    Terminator,
    Use,
)
from rcanary_ci.mir.spans.nesting import enclosing, outermost
from rcanary_ci.mir.spans.own_text import OwnText
from rcanary_ci.span import Span

_Site = tuple[int, int]  # A block, and the index of a statement or of the terminator in it.
_Step = TypeVar("_Step", Statement, Terminator)


class _Options(NamedTuple):
    """The invocations that can expand some text, and how often each does."""

    spans: Sequence[Span]
    counts: Sequence[int]


def place_in_own_text(body: Body, text: OwnText) -> Body:
    steps = [(*block.statements, block.terminator) for block in body.blocks]
    foreign = [
        (n, i) for n, block in enumerate(steps) for i, step in enumerate(block) if not text.holds(step.span)
    ]
    if not foreign and all(text.holds(local.span) for local in body.locals):
        return body
    chosen = _Placement(body, steps, text).choose(foreign)
    # A temporary is declared, and dies, in the invocation that assigns it.
    homes: dict[int, Span] = {}
    for number, index in foreign:
        match steps[number][index]:
            case Assign(place) | Call(place) if not text.holds(body.locals[place.local].span):
                homes.setdefault(place.local, chosen[number, index])

    def moved(step: _Step, site: _Site) -> _Step:
        span = chosen.get(site)
        if span is None:
            return step
        if isinstance(step, Call):
            return replace(step, span=span, expansion=step.span if step.span.path else None)
        if isinstance(step, StorageDead):
            return StorageDead(step.local, homes.get(step.local, span))
        if isinstance(step, Assign):
            return Assign(step.place, step.value, span)
        return replace(step, span=homes.get(step.place.local, span) if isinstance(step, Drop) else span)

    blocks = list(body.blocks)
    for number in {number for number, _ in foreign}:
        block = blocks[number]
        statements = tuple([moved(step, (number, index)) for index, step in enumerate(block.statements)])
        blocks[number] = Block(statements, moved(block.terminator, (number, len(statements))), block.cleanup)
    locals_ = [
        local if text.holds(local.span) else Local(local.ty, local.name, homes.get(number, text.whole))
        for number, local in enumerate(body.locals)
    ]
    return Body(tuple(locals_), body.arg_count, tuple(blocks))


class _Placement:
    def __init__(self, body: Body, steps: Sequence[Sequence[Statement | Terminator]], text: OwnText) -> None:
        self._body = body
        self._steps = steps
        self._text = text
        self._invocations = text.invocations(
            [step.span for block in steps for step in block if text.holds(step.span)]
        )
        self._invoked = {call.span for call in self._invocations}
        self._top_level = outermost(self._invoked)
        self._order = reverse_postorder(body)
        self._options_by_origin = cache(self._find_options)
        self._options = cache(lambda span: self._options_by_origin(text.origin(span)))
        self._before: dict[_Site, Span] = {}
        self._after: dict[_Site, Span] = {}
        self._chosen: dict[_Site, Span] = {}

    def choose(self, foreign: Sequence[_Site]) -> dict[_Site, Span]:
        self._find_neighbours()
        repeats: defaultdict[tuple[Span, object], list[_Site]] = defaultdict(list)
        for number, index in foreign:
            step = self._steps[number][index]
            if (shape := _shape(step)) is not None and not self._body.blocks[number].cleanup:
                repeats[step.span, shape].append((number, index))
        for (span, _), sites in repeats.items():
            self._deal(sorted(sites, key=self._creation), self._options(span))
        self._follow(set(foreign))
        return self._chosen

    def _find_options(self, origin: tuple[str | None, str]) -> _Options:
        if not any(origin):
            return _Options((), ())
        counted = [(call.span, self._text.expansions(call.name, origin)) for call in self._invocations]
        fitting = [pair for pair in counted if pair[1]] or [(span, 1) for span, _ in counted]
        return _Options([span for span, _ in fitting], [count for _, count in fitting])

    def _creation(self, site: _Site) -> tuple[int, _Site]:
        """rustc creates the block after a call when it lowers that call, and so in source order."""
        end = self._body.blocks[site[0]].terminator
        return (end.target if isinstance(end, Call) and end.target is not None else site[0], site)

    def _deal(self, sites: Sequence[_Site], options: _Options) -> None:
        """Deals the repetitions of one statement out to the invocations, in order."""
        if not options.spans:
            self._chosen.update((site, self._before.get(site, self._text.whole)) for site in sites)
            return
        per_expansion = max(len(sites) // sum(options.counts), 1)
        index, used, previous = 0, 0, None
        for site in sites:
            window, before = self._window(options.spans, site), self._before.get(site)
            # A newly evaluated argument shows where we are, however often the macro repeats its text.
            is_new = before != previous and window.start >= index
            is_argument = is_new and before is not None and options.spans[window.start].contains(before)
            if is_argument or index not in window:
                index, used = window.start, used if index == window.start else 0
            if not is_argument and used >= options.counts[index] * per_expansion and index + 1 in window:
                index, used = index + 1, 0
            self._chosen[site] = options.spans[index]
            used, previous = used + 1, before

    def _window(self, spans: Sequence[Span], site: _Site) -> range:
        """The invocations that end after the statement before, and start before the end of the one after."""
        before, after = self._before.get(site), self._after.get(site)
        # A macro may evaluate its arguments in any order.
        after = after and (enclosing(self._top_level, after) or after)
        start = min(bisect_right(spans, _end(before), key=_end), len(spans) - 1) if before else 0
        if after is None or _end(after) < spans[start][1:3]:
            return range(start, len(spans))
        stop = bisect_right(spans, _end(after), key=_end)
        while stop < len(spans) and spans[stop][1:3] < _end(after):
            stop += 1
        return range(start, max(stop, start + 1))

    def _follow(self, foreign: set[_Site]) -> None:
        """Jumps and the ends of scopes belong to the invocation that was at work last."""
        entering: dict[int, Span | None] = {}
        leaving: dict[int, Span | None] = {}
        for number in (*self._order, *sorted(set(range(len(self._steps))) - set(self._order))):
            last = entering.get(number) or leaving.get(number - 1)
            for index, step in enumerate(self._steps[number]):
                site = (number, index)
                if site in foreign and site not in self._chosen:
                    spans = self._options(step.span).spans
                    if spans and (last is None or not _has(spans, last)):
                        last = spans[self._window(spans, site).start]
                    self._chosen[site] = last or self._before.get(site, self._text.whole)
                last = self._chosen.get(site, last)
            leaving[number] = last
            for successor in successors(self._body.blocks[number].terminator):
                entering.setdefault(successor, last)

    def _find_neighbours(self) -> None:
        """The nearest evaluation in the function's own text before, and after, each statement."""
        blocks = self._body.blocks
        entering: dict[int, Span] = {}
        for number in self._order:
            if last := self._sweep(number, entering.get(number), self._before, 1):
                for successor in successors(blocks[number].terminator):
                    entering[successor] = max(entering.get(successor, last), last, key=_end)
        leading: dict[int, Span] = {}
        for number in reversed(self._order) if len(self._invocations) > 1 else ():
            following = [leading[each] for each in successors(blocks[number].terminator) if each in leading]
            if first := self._sweep(number, min(following, key=_end, default=None), self._after, -1):
                leading[number] = first

    def _sweep(
        self, number: int, nearest: Span | None, found: dict[_Site, Span], direction: int
    ) -> Span | None:
        steps, text = self._steps[number], self._text
        for index in range(len(steps))[::direction]:
            span = steps[index].span
            if not text.holds(span):
                if nearest is not None:
                    found[number, index] = nearest
            elif (
                isinstance(steps[index], Assign | Call)
                and span not in self._invoked
                and text.whole.contains(span)
            ):
                nearest = span
        return nearest


def _shape(step: Statement | Terminator) -> object:
    """Tells apart the evaluations that one expansion makes with one span; None for other statements."""
    match step:
        case Call(callee=callee):
            return callee.path if isinstance(callee, FnRef) else Call
        case Assign(_, AddressOf(place) | Use(Copy(place) | Move(place))):
            return type(step.value), len(place.projections), len(step.place.projections)
        case Assign(place, value):
            return type(value), len(place.projections)
        case Switch() | Assert():
            return type(step)
    return None


def _end(span: Span) -> tuple[int, int]:
    return span.end_line, span.end_column


def _has(spans: Sequence[Span], span: Span) -> bool:
    return spans[bisect_right(spans, _end(span), key=_end) - 1] == span
