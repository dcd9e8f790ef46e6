"""The index: functions, types, calls, and the links between bodies and declarations."""

from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.program.queries import Program

__all__ = ["MirError", "Program"]
