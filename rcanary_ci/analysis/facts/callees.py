"""What a call of a named function leads to."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.settings import Settings, is_named
from rcanary_ci.analysis.stdlib.entries import Effect
from rcanary_ci.analysis.stdlib.functions import describe, names_with
from rcanary_ci.analysis.types.shapes import is_std
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Adt, Param, Type
from rcanary_ci.mir.program import Program


class Callee(NamedTuple):
    """`effect` comes from the configuration or from std's table. `body` is set if only one can run."""

    effect: Effect | None
    is_configured: bool
    body: Function | None
    is_foreign: bool


class Callees:
    def __init__(self, program: Program, settings: Settings) -> None:
        self._program = program
        self._settings = settings
        self.of = cache(self._resolve)

    def _resolve(self, callee: FnRef) -> Callee:
        program, settings = self._program, self._settings
        listed = ((settings.sources, Effect.RELEASE), (settings.sanitizers, Effect.REBUILD))
        configured = next((effect for names, effect in listed if is_named(callee.path, names)), None)
        is_foreign = not is_std(callee.path) and program.is_foreign(callee)
        return Callee(
            configured or describe(callee).effect, bool(configured), program.resolve(callee), is_foreign
        )

    def possible_bodies(self, callee: FnRef) -> Sequence[Function]:
        """Empty for an open interface: a trait of std's with no one impl, or a trait with too many."""
        if callee.trait and is_std(callee.trait) and self.of(callee).body is None:
            return ()
        bodies = self._program.implementations(callee)
        return bodies if limits.IMPLEMENTATIONS.allows(len(bodies)) else ()

    def naming(self, *effects: Effect) -> dict[Function, None]:
        """The functions that may call one with such an effect, found without parsing them."""
        settings = self._settings
        listed = [
            *(settings.sources if Effect.RELEASE in effects else ()),
            *(settings.sanitizers if Effect.REBUILD in effects else ()),
        ]
        return dict.fromkeys(
            self._program.naming(names_with(*effects) | {path.rpartition("::")[2] for path in listed})
        )


def generic_arguments(program: Program, function: Function, callee: FnRef) -> dict[str, Type]:
    """What the function's type parameters, its impl's and `Self` stand for at one call."""
    found = dict(zip(program.generics(function), callee.args, strict=False)) if callee.args else {}
    declared, actual = program.declaration(function).self_type, callee.self_type
    if isinstance(declared, Adt) and isinstance(actual, Adt) and len(declared.args) == len(actual.args):
        found |= {
            p.name: ty for p, ty in zip(declared.args, actual.args, strict=True) if isinstance(p, Param)
        }
    elif actual is not None:
        found[declared.name if isinstance(declared, Param) else "Self"] = actual
    return found
