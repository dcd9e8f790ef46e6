"""The current state of a run: loads, stores, branches and the ledger of releases."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution.access import (
    field,
    gather,
    has_elements,
    merge,
    scalar,
    several,
    with_field,
)
from rcanary_ci.analysis.execution.contents import reachable
from rcanary_ci.analysis.execution.events import Event, EventKind, Frame, Release, Storage
from rcanary_ci.analysis.execution.job import Job
from rcanary_ci.analysis.execution.state import Path, State, join
from rcanary_ci.analysis.execution.values import (
    MOVED,
    Address,
    Key,
    Lazy,
    Obj,
    ObjectKind,
    Origin,
    Root,
    Scalar,
    Targets,
    Value,
    unknown,
)
from rcanary_ci.analysis.limits import Limit, OverBudget
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, ZERO, Term, any_of, both, either, negate
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, element, is_abstract, is_raw_pointer, peel
from rcanary_ci.mir.ir.types import Opaque, Param, Pointer, Primitive, Type
from rcanary_ci.span import NO_SPAN, Span


class Diverged(Exception):
    """No path goes on from here: it panicked, never returns, or ran past a bound."""


class SplitPaths(Exception):
    """A model that has changed nothing yet asks to be run under each of these conditions."""

    def __init__(self, conditions: list[Term]) -> None:
        self.conditions = conditions


class Memory:
    def __init__(self, job: Job, steps: float) -> None:
        self.job = job
        self.steps_left: float = steps
        self.limit: Limit = limits.FUNCTION_STEPS
        self._terms_paid = terms.count()
        self.state = State(Path(), {}, {}, {})
        self.frame: Frame | None = None
        self.releases: list[Release] = []
        self.events: list[Event] = []
        self.statics: dict[str, Obj] = {}
        # States that began to unwind in the current call, for its caller to pick up.
        self.unwound: list[State] = []
        self._unknown_targets: dict[Term, Targets] = {}

    @property
    def span(self) -> Span:
        return self.frame.span if self.frame else NO_SPAN

    @contextmanager
    def doing(self, job: Job) -> Iterator[None]:
        outer, self.job = self.job, job
        try:
            yield
        finally:
            self.job = outer

    def spend(self, steps: float) -> None:
        """A step is about one statement's work. Large terms and values make statements dearer."""
        made = terms.count()
        self.steps_left -= steps + (made - self._terms_paid) * limits.STEPS_PER_VALUE
        self._terms_paid = made
        if self.steps_left < 0:
            raise OverBudget(self.limit)

    def grant(self, steps: float, limit: Limit) -> None:
        """`limit` is the one that the steps come from."""
        self.steps_left, self.limit, self._terms_paid = steps, limit, terms.count()

    def assume(self, condition: Term) -> None:
        condition = self.state.path.decide(condition)
        if condition is FALSE:
            raise Diverged
        if condition is not TRUE:
            self.state.path = Path(self.state.path, condition)

    def branch(self, condition: Term, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
        """Runs each side on its own paths, and joins those that go on."""
        condition = self.state.path.decide(condition)
        if condition is TRUE or condition is FALSE:
            return yes() if condition is TRUE else no()
        before = self.state
        other = before.fork(negate(condition))
        before.path = Path(before.path, condition)
        results: list[tuple[State, Value]] = []
        for state, side in ((before, yes), (other, no)):
            self.state = state
            try:
                value = side()
            except Diverged:
                continue
            results.append((self.state, value))
        if not results:
            raise Diverged
        self.state = join([state for state, _ in results])
        return merge(condition, results[0][1], results[-1][1])

    def when(self, condition: Term, action: Callable[[], object]) -> None:
        def run() -> Value:
            action()
            return MOVED

        self.branch(condition, run, lambda: MOVED)

    def cases(self, options: list[tuple[Term, Callable[[], Value]]]) -> Value:
        """Runs the first option whose condition holds, or else the last."""
        (condition, action), rest = options[0], options[1:]
        return self.branch(condition, action, lambda: self.cases(rest)) if rest else action()

    def panic_unless(self, condition: Term, reason: str) -> None:
        """Unwinding matters only while something is released, so it is not followed otherwise."""
        condition = self.state.path.decide(condition)
        if condition is not TRUE and self.job.follows_unwinding and self.has_released():
            unwinding = self.state.fork(negate(condition))
            self.events.append(Event(EventKind.PANIC, unwinding.path.term, self.frame, self.span, reason))
            self.unwound.append(unwinding)
        self.assume(condition)

    def may_panic(self, reason: str) -> None:
        if self.job.follows_unwinding and self.has_released():
            self.panic_unless(terms.boolean(vague=False), reason)

    def targets(self, pointer: Value, ty: Type = UNKNOWN_TYPE) -> Targets:
        value = scalar(pointer, ty)
        if value.targets:
            return value.targets
        if value.term not in self._unknown_targets:
            target = Obj("raw", unknown(UNKNOWN_TYPE).origin)
            self._unknown_targets[value.term] = ((TRUE, Address(target)),)
        return self._unknown_targets[value.term]

    def load(self, address: Address, ty: Type = UNKNOWN_TYPE) -> Value:
        value = self.state.content(address.obj)
        if address.path:
            for key in address.path[:-1]:
                value = field(value, key)
            return field(value, address.path[-1], ty)
        if isinstance(value, Lazy) and value.origin.ty is UNKNOWN_TYPE:
            value.origin.ty = ty
        return value

    def read(self, targets: Targets, ty: Type = UNKNOWN_TYPE) -> Value:
        if len(targets) == 1:
            return self.load(targets[0][1], ty)
        cases = [(guard, self.load(address, ty)) for guard, address in targets]
        return gather(cases) if exclusive(targets) else several(value for _, value in cases)

    def deref(self, pointer: Value, ty: Type = UNKNOWN_TYPE) -> Value:
        """The value, of type `ty`, behind a pointer."""
        targets = self.targets(pointer)
        value = self.read(targets, ty)
        if is_raw_pointer(ty) and has_elements(value):  # A buffer's pointer also points to its first element.
            return self.read(tuple((guard, address.at(ZERO)) for guard, address in targets), ty)
        return value

    def store(self, address: Address, value: Value) -> None:
        content = self.state.content(address.obj) if address.path else MOVED
        self.state.memory[address.obj] = _updated(content, address.path, value)

    def write(self, targets: Targets, value: Value, ty: Type = UNKNOWN_TYPE) -> None:
        """An assignment that the program makes, which may overwrite the last pointer to something."""
        watch = self.has_released()
        if isinstance(value, Scalar) or isinstance(ty, Primitive):
            self.note_count(any_of(guard for guard, address in targets if address.obj.kind != "local"))
        for guard, address in targets:
            if watch or len(targets) > 1 or not address.path:
                old = self.load(address, ty)
                if has_elements(old) and not has_elements(value) and _is_single(ty):
                    address = address.at(ZERO)  # A buffer's pointer also points to its first element.
                    old = self.load(address, ty)
                if _is_part_of(old, ty):
                    value = several([value, old])
                elif watch and old is not MOVED:
                    storage, name = _storage(address)
                    self.note(EventKind.OVERWRITE, name, about=old, storage=storage)
                self.store(address, merge(guard if len(targets) > 1 else TRUE, value, old))
            else:
                self.store(address, value)

    def note_count(self, guard: Term = TRUE) -> None:
        """A length, an index or a flag changes, which is how a container learns of new elements."""
        frame = self.frame
        if frame and guard is not FALSE and self.job.follows_unwinding:
            while frame.parent:
                frame = frame.parent
            self.events.append(Event(EventKind.COUNT, both(self.state.path.term, guard), frame, frame.span))

    def note_unseen_work(self, guard: Term = TRUE) -> None:
        """Code runs that may count or drop elements in a way that is not followed."""
        if guard is not FALSE and self.job.follows_unwinding and self.state.settled:
            self.events.append(
                Event(EventKind.UNSEEN, both(self.state.path.term, guard), self.frame, self.span)
            )

    def temporary(self, value: Value) -> Address:
        address = Address(Obj("local"))
        self.state.memory[address.obj] = value
        return address

    def static(self, name: str, ty: Type) -> Obj:
        if name not in self.statics:
            self.statics[name] = Obj("static", Origin(ty, Root("static", name), vague=True), ty)
            self.statics[name].name = name.rpartition("::")[2]
        return self.statics[name]

    def hand_over(self, kind: ObjectKind, value: Value, to: str) -> Obj:
        """Gives a value to code that the model does not follow, which from then on counts as holding it."""
        holder = Obj(kind)
        holder.name = to
        self.state.memory[holder] = value
        self.events.append(
            Event(EventKind.CALL, self.state.path.term, self.frame, self.span, to, holder=holder)
        )
        return holder

    def flag(self, key: Hashable) -> Term:
        return self.state.flags.get(key, FALSE)

    def raise_flag(self, key: Hashable, guard: Term) -> None:
        self.state.flags[key] = either(self.flag(key), guard)

    def has_released(self) -> bool:
        return any(settled is not TRUE for settled in self.state.settled.values())

    def live_releases(self) -> list[Release]:
        return [release for release, settled in self.state.settled.items() if settled is not TRUE]

    def released_in(self, values: Iterable[Value]) -> frozenset[Obj]:
        """The released items that can be reached from the values, on any path."""
        live = self.live_releases()
        if not live:
            return frozenset()
        reached = self.reachable(values)
        return frozenset(release.item for release in live if release.item.memory in reached)

    def matters(self, *values: Value) -> bool:
        """Whether what happens to these values can change a verdict."""
        if self.job.is_dry_run:
            return any(
                not isinstance(value, Scalar) or any(_is_near(to.obj) for _, to in value.targets)
                for value in values
            )
        live = {release.item.memory for release in self.live_releases()}
        seen: set[Value] = set()
        found = bool(live) and not live.isdisjoint(reachable(values, self.state.memory, seen))
        self.spend(len(seen) * limits.STEPS_PER_VALUE)
        return found

    def reachable(self, values: Iterable[Value]) -> set[Obj]:
        seen: set[Value] = set()
        found = set(reachable(values, self.state.memory, seen))
        self.spend(len(seen) * limits.STEPS_PER_VALUE)
        return found

    def note(
        self, kind: EventKind, text: str = "", *, about: Value, guard: Term = TRUE, **details: Any
    ) -> None:
        """Records an event, if it may concern something released. `details` are other fields of `Event`."""
        plain = about is MOVED or (isinstance(about, Scalar) and not about.targets)
        if not plain and guard is not FALSE and self.has_released():
            guard, memory = terms.both(self.state.path.term, guard), self.state.memory.copy()
            self.events.append(Event(kind, guard, self.frame, self.span, text, about, memory, **details))


def _is_near(obj: Obj) -> bool:
    """False for what an argument only borrows or shares, such as the lock behind a guard."""
    holder = obj.holder
    return (
        obj.kind != "borrowed"
        or holder is None
        or holder.parent is None
        or holder.ty is UNKNOWN_TYPE
        or _is_forever(holder.ty)
    )


def _is_forever(ty: Type) -> bool:
    """Lifetimes are erased, but what `leak` returned is a mutable reference."""
    return isinstance(ty, Pointer) and ty.mutable


def exclusive(targets: Targets) -> bool:
    """False where a pointer stands for several places at once, and not for one on each path."""
    guards = {guard for guard, _ in targets}
    return len(guards) == len(targets) and (len(targets) == 1 or TRUE not in guards)


def _is_part_of(old: Value, ty: Type) -> bool:
    """Whether an associated type is written over a generic value, as an element is into its storage."""
    return (
        isinstance(old, Lazy)
        and isinstance(old.origin.ty, Param)
        and isinstance(ty, Opaque)
        and ty is not UNKNOWN_TYPE
    )


def _is_single(ty: Type) -> bool:
    return element(ty) is UNKNOWN_TYPE and (ty is not UNKNOWN_TYPE or not is_abstract(peel(ty)))


def _updated(value: Value, path: tuple[Key, ...], new: Value) -> Value:
    if not path:
        return new
    inner = _updated(field(value, path[0]), path[1:], new) if len(path) > 1 else new
    return with_field(value, path[0], inner)


def _storage(address: Address) -> tuple[Storage, str]:
    if address.obj.kind == "static":
        return Storage.STATIC, address.obj.name
    if address.obj.kind != "local" or any(isinstance(key, Slot) and key.owner for key in address.path):
        return Storage.FIELD, ""
    return Storage.VARIABLE if address.obj.name else Storage.TEMPORARY, address.obj.name
