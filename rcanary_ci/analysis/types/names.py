"""How tables and findings name a function."""

from rcanary_ci.analysis.types.shapes import is_std
from rcanary_ci.mir.ir.ops import FnRef


def call_name(callee: FnRef) -> str:
    """As a reader would write it: `Box::into_raw`, `mem::forget`, `puts`."""
    segments = callee.path.split("::")
    qualified = is_std(callee.path) or (len(segments) > 1 and segments[-2][:1].isupper())
    return (
        "::".join(segments[-2:] if qualified else segments[-1:])
        .replace("mut_ptr", "ptr")
        .replace("const_ptr", "ptr")
    )
