"""The size and alignment of the types whose layout the language fixes."""

from typing import NamedTuple

from rcanary_ci.mir.ir.types import Array, FnPointer, Pointer, Primitive, Type

_BYTES = {"bool": 1, "char": 4} | {f"{kind}{8 * n}": n for kind in "iuf" for n in (1, 2, 4, 8)}


class Layout(NamedTuple):
    size: int
    align: int


def layout_of(ty: Type, word: int) -> Layout | None:
    """`word` is the size of a pointer. A function's own type counts as a pointer to it."""
    if isinstance(ty, Array):
        item = layout_of(ty.item, word)
        return Layout(item.size * ty.length, item.align) if item and ty.length else None
    if isinstance(ty, Primitive) and ty.name in _BYTES:
        return Layout(_BYTES[ty.name], min(_BYTES[ty.name], word))
    is_thin = isinstance(ty, Pointer) and layout_of(ty.target, word) is not None
    is_word = is_thin or isinstance(ty, FnPointer) or ty in (Primitive("usize"), Primitive("isize"))
    return Layout(word, word) if is_word else None
