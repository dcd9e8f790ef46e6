"""Chooses the calls of a driver. Compiling is most of a run's cost, so the nearest come first."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from rcanary_ci.reproduce.api.items import Api, Function
from rcanary_ci.reproduce.api.types import ELIDED, FOREIGN_ALIAS, POINTER, STATIC, UNNAMEABLE, Type
from rcanary_ci.reproduce.generator.calls import Call, CallMaker
from rcanary_ci.reproduce.generator.instances import instantiate
from rcanary_ci.reproduce.generator.pool import Pool

_UNMANAGED = (POINTER, "std::ptr::NonNull", "std::mem::ManuallyDrop", "std::mem::MaybeUninit")
# Their methods seldom do more than read.
_OBSERVERS = frozenset(
    ("Debug", "Display", "PartialEq", "PartialOrd", "Ord", "Hash", "Borrow", "AsRef", "Error", "Index")
)
_PRODUCERS_OF_EACH = 3


class Nearness(IntEnum):
    """How a public function stands to the code that a run is about."""

    TARGET = 0
    CALLER = 1
    SAME_TYPE = 2
    OTHER = 3


@dataclass(frozen=True, slots=True)
class Selection:
    calls: tuple[Call, ...]
    weights: tuple[int, ...]


def gives_ownership_away(function: Function, api: Api) -> bool:
    """Whether its signature says that freeing the result is up to the caller, or to nobody."""
    given = {ELIDED, *(lifetime for each in function.inputs for lifetime in each.all_lifetimes())}
    has_source = any(
        each.all_lifetimes() or any(part.is_reference for part in each.walk()) for each in function.inputs
    )

    def is_unmanaged(term: Type, depth: int, *, is_argument: bool = False) -> bool:
        if term.is_reference:
            return STATIC in term.lifetimes or not (has_source and given.issuperset(term.lifetimes))
        if term.head.startswith(FOREIGN_ALIAS) and not term.args:
            return not is_argument
        definition = api.types.get(term.head)
        fields = definition.public_fields if definition and depth < 2 else ()
        return (
            term.head in _UNMANAGED
            or any(is_unmanaged(each, depth + 1, is_argument=definition is not None) for each in term.args)
            or any(is_unmanaged(each, depth + 1) for each in fields if not each.is_reference)
        )

    # A constant or a literal has given nothing up.
    return function.template is None and is_unmanaged(function.output, 0)


def select(api: Api, nearness: Callable[[Function], Nearness | None], most: int) -> Selection:
    """A function whose nearness is None is never called."""
    pool = Pool(api)
    maker = CallMaker(api, pool)
    callable_ = (
        each for each in api.functions if not gives_ownership_away(each, api) and not _never_returns(each)
    )
    ranks = {function: rank for function in callable_ if (rank := nearness(function)) is not None}
    instances = instantiate(
        api, pool, sorted(ranks, key=lambda each: (bool(each.trait), len(each.generics.parameters)))
    )
    calls = [call for instance in instances for call in maker.calls(instance)]
    for kind in dict.fromkeys(kind for call in calls for kind in _kinds(call)):
        calls += maker.helpers(kind)
    depth = depths(calls)
    calls = [call for call in calls if call in depth]
    near = _with_neighbours(calls, ranks)
    cost = _costs(calls, near)
    chosen = _with_producers(sorted(cost, key=cost.__getitem__), depth, most)
    return Selection(tuple(chosen), tuple(_weight(call, near[call]) for call in chosen))


def depths(calls: Iterable[Call]) -> dict[Call, int]:
    """The fewest calls, one after another, that give each its inputs. Some never get them."""
    found: dict[Call, int] = {}
    made: set[tuple[Type, int]] = set()
    pending = list(calls)
    for level in range(len(pending)):
        ready = [call for call in pending if all((each.kind, each.access) in made for each in call.inputs)]
        if not ready:
            break
        found |= dict.fromkeys(ready, level)
        made |= {
            (each.kind, access) for call in ready for each in call.outputs for access in each.access.allows
        }
        pending = [call for call in pending if call not in found]
    return found


def _never_returns(function: Function) -> bool:
    return function.output.head == f"{UNNAMEABLE}!"


def _kinds(call: Call) -> list[Type]:
    return [*(each.kind for each in call.inputs), *(each.kind for each in call.outputs)]


def _with_neighbours(calls: Sequence[Call], ranks: Mapping[Function, Nearness]) -> dict[Call, Nearness]:
    """A call that shares a value with a near one sets the state that it meets, or undoes what it did."""
    near = {call: ranks.get(call.function, Nearness.OTHER) for call in calls}
    shared = {kind for call in calls if near[call] <= Nearness.CALLER for kind in _kinds(call)}
    return {
        call: min(rank, Nearness.SAME_TYPE) if shared.intersection(_kinds(call)) else rank
        for call, rank in near.items()
    }


def _is_minor(call: Call) -> bool:
    function = call.function
    if function.inherited or (function.trait and function.trait.name in _OBSERVERS):
        return True
    return (
        not call.outputs
        and not call.holes
        and not call.returns_unit
        and all(each.access.only_reads for each in call.inputs)
    )


def _costs(calls: Sequence[Call], near: Mapping[Call, Nearness]) -> dict[Call, int]:
    """A function's first instance is worth more than its fifth."""
    seen: dict[tuple[str, object], int] = defaultdict(int)
    cost = {}
    for call in calls:
        key = (call.function.path, call.world)
        minor = _is_minor(call) and near[call] != Nearness.TARGET
        cost[call] = 3 * near[call] + 2 * call.world.index + min(seen[key], 4) + 6 * minor
        seen[key] += 1
    return cost


def _with_producers(calls: Sequence[Call], depth: Mapping[Call, int], most: int) -> list[Call]:
    producers: dict[tuple[Type, int], list[Call]] = defaultdict(list)
    for call in sorted(calls, key=depth.__getitem__):
        for output in call.outputs:
            for access in output.access.allows:
                producers[output.kind, access].append(call)
    chosen: dict[Call, None] = {}
    for call in calls:
        # A literal or a constant runs no code, and is only of use as an argument.
        is_inert = call.function.template is not None and not call.inputs
        pending = [call] if len(chosen) < most and not is_inert else []
        while pending:
            if (needed := pending.pop()) not in chosen:
                chosen[needed] = None
                pending += (
                    each for n in needed.inputs for each in producers[n.kind, n.access][:_PRODUCERS_OF_EACH]
                )
    return list(chosen)


def _weight(call: Call, near: Nearness) -> int:
    weight = {Nearness.TARGET: 24, Nearness.CALLER: 12, Nearness.SAME_TYPE: 8, Nearness.OTHER: 4}[near]
    return weight // 4 if _is_minor(call) and near != Nearness.TARGET else weight
