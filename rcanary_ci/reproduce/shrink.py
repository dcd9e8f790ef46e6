"""Makes a sequence as short and as plain as it can be while it still fails."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from rcanary_ci.reproduce.api.items import Function
from rcanary_ci.reproduce.generator.calls import Call
from rcanary_ci.reproduce.generator.stock import WORLDS, World
from rcanary_ci.reproduce.protocol import DROP, ITEM, NUMBER, TEXT, Flag, Step, Steps

# Runs the steps, and gives them as they ran if they still fail.
Oracle = Callable[[Steps], Steps | None]

_ALTERNATIVES = 8


class Shrinker:
    """A call that `is_changed` gives way to one that is not, so that an old leak shows on the base too."""

    def __init__(self, calls: Sequence[Call], is_changed: Callable[[Call], bool]) -> None:
        self._calls = calls
        self._is_changed = is_changed
        self._instances: dict[tuple[Function, World], list[int]] = defaultdict(list)
        for number, call in enumerate(calls):
            self._instances[call.function, call.world].append(number)

    def in_world(self, steps: Steps, world: World) -> Steps:
        """The same calls with other generic arguments, as far as the driver has them."""

        def moved(step: Step) -> Step:
            call = self._calls[step.call]
            own, others = (self._instances[call.function, each] for each in (call.world, world))
            number = others[min(own.index(step.call), len(others) - 1)] if others else step.call
            return replace(step, call=number) if self._calls[number].holes == call.holes else step

        return tuple(step if step.call == DROP else moved(step) for step in steps)

    def without_changed_calls(self, steps: Steps) -> Iterator[Steps]:
        """With a changed method replaced by an unchanged one on the same values, which the base can run."""
        for n, step in enumerate(steps):
            if step.call != DROP and self._is_changed(call := self._calls[step.call]) and call.inputs:
                kinds = [each.kind for each in call.inputs]
                alike = (
                    number
                    for number, each in enumerate(self._calls)
                    if [i.kind for i in each.inputs] == kinds
                )
                for number in [each for each in alike if not self._is_changed(self._calls[each])][
                    : 4 * _ALTERNATIVES
                ]:
                    yield (
                        *steps[:n],
                        replace(step, call=number, choices=(0,) * len(step.choices)),
                        *steps[n + 1 :],
                    )

    def shrink(self, steps: Steps, fails: Oracle, attempts: int) -> Steps:
        return self._descend(steps, self._simpler, fails, attempts)

    def polish(self, steps: Steps, fails_alike: Oracle, attempts: int) -> Steps:
        """Leads up to the last call with plainer ones, whose own faults the oracle must tell apart."""
        return self._descend(steps, self._with_plainer_calls, fails_alike, attempts)

    def _descend(
        self, steps: Steps, moves: Callable[[Steps], Iterator[Steps]], fails: Oracle, attempts: int
    ) -> Steps:
        tried = {steps}
        improved = True
        while improved:
            improved = False
            for candidate in moves(steps):
                if len(tried) > attempts:
                    return steps
                if candidate not in tried:
                    tried.add(candidate)
                    if (ran := fails(candidate)) and self._size(ran) < self._size(steps):
                        steps, improved = ran, True
                        break
        return steps

    def _size(self, steps: Steps) -> tuple[int, ...]:
        made = [step for step in steps if step.call != DROP]
        calls = [self._calls[step.call] for step in made]
        last = max((n for n, step in enumerate(steps) if step.call != DROP), default=0)
        return (
            sum(Flag.PANICKED in step.flags for step in steps),
            sum(Flag.THREADED in step.flags for step in steps),
            len(made),
            sum(call.world.index for call in calls),
            sum(map(self._is_changed, calls)),
            sum(len(call.holes) + len(call.inputs) for call in calls),
            last,
            sum(Flag.PRODUCED in step.flags for step in steps),
            sum(step.repeats for step in made),
            sum(sum(step.choices) for step in made),
        )

    def _simpler(self, steps: Steps) -> Iterator[Steps]:
        yield tuple(step for step in steps if Flag.PANICKED not in step.flags)
        yield tuple(step for step in steps if step.call != DROP)
        yield self.in_world(steps, WORLDS[0])
        length = max(1, len(steps) // 2)
        while length:
            yield from (
                steps[:start] + steps[start + length :] for start in reversed(range(0, len(steps), length))
            )
            length //= 2
        for n, step in enumerate(steps):
            if step.call != DROP:
                yield from ((*steps[:n], plainer, *steps[n + 1 :]) for plainer in self._plainer(step))
        for n, step in enumerate(steps):
            # Two calls that one loop could make.
            for m, later in enumerate(steps[n + 1 :], n + 1):
                if later.call == step.call != DROP and Flag.PRODUCED not in step.flags:
                    merged = replace(step, repeats=step.repeats + later.repeats)
                    yield (*steps[:n], merged, *steps[n + 1 : m], *steps[m + 1 :])

    def _plainer(self, step: Step) -> Iterator[Step]:
        call = self._calls[step.call]
        if Flag.THREADED in step.flags:
            yield replace(step, flags=step.flags & ~Flag.THREADED)
        if Flag.PRODUCED in step.flags:
            yield replace(step, flags=step.flags | Flag.DISCARD)
        yield from (replace(step, repeats=fewer) for fewer in _smaller(step.repeats) if fewer)
        for n, (hole, choice) in enumerate(zip(call.holes, step.choices, strict=False)):
            for less in (
                _smaller(choice) if hole in (NUMBER, ITEM) else range(min(choice, 5 if hole == TEXT else 1))
            ):
                yield replace(step, choices=(*step.choices[:n], less, *step.choices[n + 1 :]))

    def _with_plainer_calls(self, steps: Steps) -> Iterator[Steps]:
        for n in [n for n, step in enumerate(steps) if step.call != DROP][:-1]:
            step = steps[n]
            for number, other in self._alternatives(
                self._calls[step.call], makes_a_value=Flag.PRODUCED in step.flags
            ):
                choices = (*(4 * (hole == NUMBER) for hole in other.holes), *(0 for _ in step.choices))
                yield (
                    *steps[:n],
                    replace(step, call=number, choices=choices[: len(step.choices)]),
                    *steps[n + 1 :],
                )

    def _alternatives(self, call: Call, *, makes_a_value: bool) -> list[tuple[int, Call]]:
        """Plainer calls that make the same values, or that work on the same ones."""

        def cost(each: Call) -> tuple[bool, int]:
            return self._is_changed(each), len(each.holes) + len(each.inputs)

        def is_alike(each: Call) -> bool:
            if makes_a_value:
                return each.outputs == call.outputs
            return bool(each.holes and each.inputs) and [n.kind for n in each.inputs] == [
                n.kind for n in call.inputs
            ]

        alike = [pair for pair in enumerate(self._calls) if is_alike(pair[1]) and cost(pair[1]) < cost(call)]
        alike.sort(key=lambda pair: cost(pair[1]), reverse=not makes_a_value)
        return alike[:_ALTERNATIVES]


def _smaller(number: int) -> list[int]:
    return sorted({n for n in (0, 1, 2, number // 2, 3 * number // 4, number - 1) if 0 <= n < number})
