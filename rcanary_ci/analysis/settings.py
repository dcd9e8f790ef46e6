"""What a project can tell the analysis."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Settings:
    """Functions are named by their path, or by its last segments.

    A source consumes an owner and returns a pointer to it, and a sanitizer takes one back. `borrows` and
    `takes_ownership` say what a foreign function does with the pointers it receives. `constructors`
    pairs foreign functions with the destructors of what they return, and `getters` return nothing to free.
    """

    sources: frozenset[str] = frozenset()
    sanitizers: frozenset[str] = frozenset()
    borrows: frozenset[str] = frozenset()
    takes_ownership: frozenset[str] = frozenset()
    constructors: frozenset[tuple[str, str]] = frozenset()
    getters: frozenset[str] = frozenset()
    keep_smt: bool = False


def is_named(path: str, names: frozenset[str]) -> bool:
    """Whether the configuration names this function, by its path or its last segments."""
    return any(path == name or path.endswith(f"::{name}") for name in names)


def setting(key: str, function: str) -> str:
    """The line of `.rcanary.yml` that lists the function under the key."""
    return f"{key}: [{function}]"
