"""How tables and findings name a function."""

import re
from collections.abc import Iterator

from rcanary_ci.analysis.types.shapes import is_std
from rcanary_ci.mir.ir.ops import FnRef


def table_name(callee: FnRef) -> str:
    return "::".join(callee.path.split("::")[-2:])


def expand(names: str) -> Iterator[str]:
    """Spaces separate names, and braces list alternatives."""
    for name in names.split():
        choice = re.search(r"\{([^{}]*)\}", name)
        if choice is None:
            yield name
        else:
            yield from expand(" ".join(name.replace(choice[0], option, 1) for option in choice[1].split(",")))


def call_name(callee: FnRef) -> str:
    """As a reader would write it: `Box::into_raw`, `mem::forget`, `puts`."""
    segments = callee.path.split("::")
    qualified = is_std(callee.path) or (len(segments) > 1 and segments[-2][:1].isupper())
    return (
        "::".join(segments[-2:] if qualified else segments[-1:])
        .replace("mut_ptr", "ptr")
        .replace("const_ptr", "ptr")
    )
