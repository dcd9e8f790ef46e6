"""Chooses the functions from which to run, and judges what the runs showed.

A function is first run alone, on unknown arguments. If that is not enough, or if it frees what an argument
owned, it is run from each of its callers, and so on upwards.
"""

from collections.abc import Sequence

from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Pointer, Type
from rcanary_ci.repair.safety.data import fresh_values
from rcanary_ci.repair.safety.drops import drop
from rcanary_ci.repair.safety.edit import Edit, OverBudget, Unsafe, Untracked
from rcanary_ci.repair.safety.fields import check_field
from rcanary_ci.repair.safety.interpreter import MOST_STEPS, Index, Interpreter, root_frame
from rcanary_ci.repair.safety.machine import Frame, Observed, Outcome
from rcanary_ci.repair.safety.memory import UNKNOWN, Address, Cell, Memory, Owner, Record, Value
from rcanary_ci.repair.safety.traits import BYTES, C_STR, C_STRING, WEAK, Trait, inside, name_of

_HIGHEST = 3
_MOST_FORMS = 64


def check(index: Index, edit: Edit, libraries: frozenset[str]) -> None:
    """Raises `Unsafe` unless the edit is shown to be safe. `libraries` are the crates that have users."""
    search = _Search(index, edit, libraries)
    for function in edit.functions:
        search.check_from(function, ())
    if not search.frees:
        raise Unsafe("it frees no memory on any path")


class _Search:
    def __init__(self, index: Index, edit: Edit, libraries: frozenset[str]) -> None:
        self.frees = 0
        self._index = index
        self._program = index.program
        self._edit = edit
        self._libraries = libraries
        self._steps_left = MOST_STEPS

    def check_from(self, function: Function, below: Sequence[Function]) -> None:
        frame = root_frame(self._index, function)
        try:
            observed = self._run(frame, below)
        except Untracked:
            is_destructor = self._program.declaration(function).trait == "std::ops::Drop"
            if is_destructor and self._edit.functions == (function,):
                self.frees += check_field(self._index, self._edit, function, self._steps_left)
                return
            if self._has_users(function) or not self._may_be_given_the_value(frame):
                raise
            if self._hidden_callers(function, below) or not self._program.callers(function):
                raise
        else:
            self.frees += observed.frees
            if not observed.frees_an_argument:
                return
            if reason := self._hidden_callers(function, below):
                raise Unsafe(f"a caller may keep a pointer to it, and {reason}")
        for caller in self._program.callers(function):
            self.check_from(caller, (*below, function))

    def _may_be_given_the_value(self, frame: Frame) -> bool:
        """Not in a borrowed struct: a method that nothing calls yet may lend its fields for good."""
        types = self._index.types
        given = [each.ty for each in frame.body.locals[1 : frame.body.arg_count + 1]]
        lent = (inside(ty) for ty in given if isinstance(ty, Pointer) and not ty.raw)
        has_struct = any(types.definition(ty) and types.has(ty, Trait.OWNS | Trait.POINTS) for ty in lent)
        return not has_struct and not all(map(types.is_flat, given))

    def _has_users(self, function: Function) -> bool:
        declaration = self._program.declaration(function)
        return declaration.exported or (declaration.public and function.crate in self._libraries)

    def _has_old_contract(self, function: Function) -> bool:
        return self._edit.is_revert and function in self._edit.functions and self._has_users(function)

    def _hidden_callers(self, function: Function, below: Sequence[Function]) -> str | None:
        """Why the callers in the workspace are not all known."""
        declaration, name = self._program.declaration(function), self._program.name(function)
        if function.kind != "fn" or declaration.trait or self._program.tables_with(function):
            return f"`{name}` can be called indirectly"
        is_open = declaration.exported or (declaration.unsafe and self._has_users(function))
        if is_open and not self._has_old_contract(function):
            return f"other code can call `{name}` with anything"
        if self._index.unbuilt.may_use(function):
            return f"code that this build leaves out may call `{name}`"
        return "its callers are too deep" if len(below) >= _HIGHEST or function in below else None

    def _run(self, frame: Frame, below: Sequence[Function]) -> Observed:
        machine = Interpreter(self._index, self._edit, below, self._steps_left)
        try:
            outcomes = [
                outcome
                for memory, args in self._arguments(frame)
                for outcome in machine.run(frame, memory, args)
            ]
            self._check_foreign_objects(machine, frame, outcomes)
        finally:
            self._steps_left = machine.steps_left
        for memory, value in outcomes:
            memory.give(value or UNKNOWN, "a pointer to it is returned")
        observed = machine.observed
        observed.frees_an_argument |= any(memory.has_freed_an_argument for memory, _ in outcomes)
        always_leaked = all(memory.has_freed_an_argument for memory, value in outcomes if value)
        is_public = self._has_users(frame.function) and not self._has_old_contract(frame.function)
        if observed.frees_an_argument and always_leaked and is_public:
            raise Unsafe("it never frees its argument, so its users may count on that")
        return observed

    def _arguments(self, frame: Frame) -> list[tuple[Memory, list[Value]]]:
        states: list[tuple[Memory, list[Value]]] = [(Memory(self._index.types), [])]
        for number in range(1, frame.body.arg_count + 1):
            ty = frame.body.locals[number].ty
            is_released = isinstance(ty, Pointer) and ty.raw and self._has_old_contract(frame.function)
            make = self._released_argument if is_released else self._argument
            states = [
                (after, [*args, value or UNKNOWN])
                for memory, args in states
                for after, value in make(memory, ty, f"argument {number}")
            ]
            if len(states) > _MOST_FORMS:
                raise OverBudget("it has too many paths to check")
        return states

    def _released_argument(self, memory: Memory, ty: Type, site: str) -> list[Outcome]:
        owner = self._edit.rebuilds or ""
        content = C_STR if owner == C_STRING else inside(ty)
        cell = Cell("owned", content, UNKNOWN, owner, opaque=True, from_argument=True, released=1)
        key = memory.allocate(site, cell)
        return [Outcome(memory, Address(key, (), content) if key else UNKNOWN)]

    def _argument(self, memory: Memory, ty: Type, site: str, *, is_data: bool = True) -> list[Outcome]:
        """A value that holds no pointer and has no destructor of its own must own all that is in it.

        Any other struct may have rules for its fields, such as a pointer into a neighbour or a `Vec` that is
        only borrowed. There only a `Weak` is trusted, since it keeps no value alive.
        """
        types = memory.types
        if name_of(ty) in WEAK and not types.has(ty, Trait.RUNS_CODE):
            cell = Cell("owned", BYTES, UNKNOWN, name_of(ty), opaque=True, from_argument=True, owners=1)
            key = memory.allocate(site, cell)
            return [Outcome(memory, Owner(key) if key else UNKNOWN)]
        is_data = is_data and not types.has(ty, Trait.POINTS | Trait.RUNS_CODE)
        fields = (types.variants(ty) or {}).get(None) if types.definition(ty) else None
        if not fields:
            return (
                fresh_values(memory, ty, site, UNKNOWN, argument=True)
                if is_data
                else [Outcome(memory, UNKNOWN)]
            )
        values = []
        for number, field in enumerate(fields):
            forms = self._argument(memory.copy(), field, f"{site}.{number}", is_data=is_data)
            memory, value = forms[0] if len(forms) == 1 else (memory, UNKNOWN)
            values.append(value or UNKNOWN)
        return [Outcome(memory, Record(None, tuple(values)))]

    def _check_foreign_objects(self, machine: Interpreter, frame: Frame, outcomes: Sequence[Outcome]) -> None:
        """A guessed destructor may be called on a failure, if the old code calls it on every other path."""
        if not machine.observed.frees_a_guessed_object:
            return
        for memory, value in outcomes:
            is_failure = isinstance(value, Record) and value.variant in ("Err", "None")
            if value and memory.has_freed_a_guess and not is_failure:
                raise Unsafe("this path does not fail, so it may leave the C object to another owner")
            for end in drop(machine, frame, memory.copy(), value, frame.body.locals[0].ty) if value else ():
                if any(cell.kind == "foreign" and not cell.freed for cell in end.cells.values()):
                    raise Unsafe("other paths do not free the C object either, so it may be borrowed")
        if not machine.observed.old_code_frees_the_object:
            raise Unsafe("nothing here shows that the C object is this code's to free")
