"""Moves the spans of macro bodies to the invocations in the function's own text.

MIR gives a statement from a macro the span of the macro's body, and does not say which invocation it
came from. Three clues decide: the invoked macro must lead to the one whose body holds the span; the
invocation lies between the function's own statements before and after it; and repeated invocations
repeat the same spans in the same order.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeVar

from rcanary_ci.mir.flow import reverse_postorder, successors
from rcanary_ci.mir.ir import Assign, Block, Body, Call, Drop, Local, Statement, StorageDead, Terminator
from rcanary_ci.mir.sources import Named, Sources
from rcanary_ci.span import Span

_Position = tuple[int, int]
_Site = tuple[int, int]  # A block, and the index of a statement or of the terminator in it.
_Step = TypeVar("_Step", Statement, Terminator)
_START, _END = (0, 0), (1 << 40, 0)


class OwnText:
    """The source text of one function.

    `others` are the spans of the bodies nested in it. With `site`, the function is a closure that a
    macro made, and all that the macro wrote is reported there.
    """

    def __init__(
        self,
        sources: Sources,
        paths: tuple[str, ...],
        extent: Span,
        others: Sequence[Span],
        site: Span | None,
    ) -> None:
        self._sources = sources
        self._paths = paths
        self._extent = extent
        self._others = others
        self.site = site
        self.fallback = site or extent
        file = sources.file(extent.path)
        definitions = file.macro_definitions if file else ()
        self._nested = [macro.span for macro in definitions if extent.contains(macro.span)]
        self.holds = cache(self._holds)
        self._leads_to = cache(self._reach)

    def _holds(self, span: Span) -> bool:
        if self.site is None and self._extent.contains(span):
            return not (self._nested and any(macro.contains(span) for macro in self._nested))
        # The arguments of the macro that made the function are its own text too.
        file = self._sources.file(span.path)
        return file is not None and file.macro_around(span) is None

    def orders(self, span: Span) -> bool:
        return self.fallback.contains(span) and self.holds(span)

    def invocations(self, own: Sequence[Span]) -> list[Named]:
        """The invocations that can have made code in this function, in the order in which they end."""
        outside = {span for span in own if not self.fallback.contains(span)}
        regions = [self.fallback]
        for file in self._sources.files({span.path for span in outside}):
            regions += [call.span for call in file.invocations if any(map(call.span.contains, outside))]
        found = {
            call
            for region in regions
            for file in self._sources.files([region.path])
            for call in file.invocations_in(region)
            if not any(span.contains(call.span) for span in (*self._nested, *self._others))
        }
        return sorted(found, key=lambda call: (call.span[3:], call.span))

    def macro_at(self, span: Span) -> str | None:
        """The macro whose body holds the span; None for one from outside the workspace."""
        file = self._sources.file(span.path)
        macro = file.macro_around(span) if file else None
        return macro.name if macro else None

    def can_expand_to(self, invoked: str, macro: str | None) -> bool:
        return macro in self._leads_to(invoked)

    def _reach(self, invoked: str) -> set[str | None]:
        calls = self._sources.macro_calls(self._paths)
        queue = [invoked]
        for name in queue:
            queue += [callee for callee in calls.get(name, ()) if callee not in queue]
        return {name if name in calls else None for name in queue}


def place_in_own_text(body: Body, text: OwnText) -> Body:
    steps = {
        (number, index): step
        for number, block in enumerate(body.blocks)
        for index, step in enumerate((*block.statements, block.terminator))
    }
    foreign = [site for site, step in steps.items() if not text.holds(step.span)]
    if not foreign and all(text.holds(local.span) for local in body.locals):
        return body
    invocations = text.invocations([step.span for step in steps.values() if text.holds(step.span)])
    chosen = _choose(body, steps, foreign, invocations, text)
    # A temporary is declared, and dies, in the invocation that assigns it.
    homes: dict[int, Span] = {}
    for site in foreign:
        step = steps[site]
        if isinstance(step, Assign | Call):
            homes.setdefault(
                (step.place if isinstance(step, Assign) else step.destination).local, chosen[site]
            )

    def moved(step: _Step, site: _Site) -> _Step:
        span = chosen.get(site)
        if span is None:
            return step
        if isinstance(step, Call):
            return replace(step, span=span, expansion=step.span if step.span.path else None)
        if isinstance(step, StorageDead):
            return StorageDead(step.local, homes.get(step.local, span))
        if isinstance(step, Drop) and not text.holds(body.locals[step.place.local].span):
            span = homes.get(step.place.local, span)
        return replace(step, span=span)

    blocks = list(body.blocks)
    for number in {number for number, _ in foreign}:
        block = blocks[number]
        statements = tuple([moved(step, (number, index)) for index, step in enumerate(block.statements)])
        blocks[number] = Block(statements, moved(block.terminator, (number, len(statements))), block.cleanup)
    locals_ = [
        local if text.holds(local.span) else Local(local.ty, local.name, homes.get(number, text.fallback))
        for number, local in enumerate(body.locals)
    ]
    return Body(tuple(locals_), body.arg_count, tuple(blocks))


def _choose(
    body: Body,
    steps: Mapping[_Site, Statement | Terminator],
    foreign: Sequence[_Site],
    invocations: Sequence[Named],
    text: OwnText,
) -> dict[_Site, Span]:
    before, after = _neighbours(body, text)

    @cache
    def candidates(macro: str | None) -> list[Span]:
        fitting = [call.span for call in invocations if text.can_expand_to(call.name, macro)]
        return fitting or [call.span for call in invocations]

    repeats: defaultdict[tuple[Span, type, bool], list[_Site]] = defaultdict(list)
    for site in foreign:
        repeats[steps[site].span, type(steps[site]), body.blocks[site[0]].cleanup].append(site)

    def creation(site: _Site) -> tuple[int, _Site]:
        """rustc creates the block after a call when it lowers that call, and so in source order."""
        end = body.blocks[site[0]].terminator
        return (end.target if isinstance(end, Call) and end.target is not None else site[0], site)

    chosen = {}
    for (span, _, _), sites in repeats.items():
        options = candidates(text.macro_at(span)) if span.path else []
        if len(options) <= 1:
            chosen.update(
                {site: options[0] if options else before.get(site, text.fallback) for site in sites}
            )
            continue
        windows = {site: _window(options, before.get(site), after.get(site)) for site in sites}
        quota = -(-len(sites) // _covered(list(windows.values())))
        used: Counter[int] = Counter()
        first_free = 0
        for site in sorted(sites, key=creation):
            window = windows[site]
            while used[first_free] >= quota:
                first_free += 1
            free = (
                index for index in range(max(window.start, first_free), window.stop) if used[index] < quota
            )
            index = next(free, window.start)
            used[index] += 1
            chosen[site] = options[index]
    return chosen


def _window(options: Sequence[Span], before: Span | None, after: Span | None) -> range:
    """The invocations that end after the statement before, and start before the end of the one after."""
    start = min(bisect_right(options, before[3:] if before else _START, key=_end), len(options) - 1)
    if after is None or after[3:] < options[start][1:3]:
        return range(start, len(options))
    stop = bisect_right(options, after[3:], key=_end)
    while stop < len(options) and options[stop][1:3] < after[3:]:
        stop += 1
    return range(start, max(stop, start + 1))


def _end(span: Span) -> _Position:
    return span.end_line, span.end_column


def _covered(windows: list[range]) -> int:
    count, reached = 0, 0
    for window in sorted(windows, key=lambda window: window.start):
        count += max(window.stop - max(window.start, reached), 0)
        reached = max(reached, window.stop)
    return count


def _neighbours(body: Body, text: OwnText) -> tuple[dict[_Site, Span], dict[_Site, Span]]:
    """The nearest evaluation in the function's own text before, and after, each statement."""
    order = reverse_postorder(body)
    before: dict[_Site, Span] = {}
    after: dict[_Site, Span] = {}

    def sweep(number: int, nearest: Span | None, found: dict[_Site, Span], direction: int) -> Span | None:
        block = body.blocks[number]
        for index, step in list(enumerate((*block.statements, block.terminator)))[::direction]:
            if isinstance(step, Assign | Call) and text.orders(step.span):
                nearest = step.span
            elif nearest is not None:
                found[number, index] = nearest
        return nearest

    entering: dict[int, Span] = {}
    for number in order:
        if last := sweep(number, entering.get(number), before, 1):
            for successor in successors(body.blocks[number].terminator):
                entering[successor] = max(entering.get(successor, last), last, key=_end)
    leading: dict[int, Span] = {}
    for number in reversed(order):
        following = [leading[each] for each in successors(body.blocks[number].terminator) if each in leading]
        if first := sweep(number, min(following, key=_end, default=None), after, -1):
            leading[number] = first
    return before, after
