"""Rewrites what older compilers print into the form of current ones."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from rcanary_ci.mir.ir.ops import Assign, Block, Call, Drop, FnRef, Goto, Operand, OtherValue, Place, Use
from rcanary_ci.mir.ir.types import Adt, FnPointer, Pointer, Primitive, Type
from rcanary_ci.span import Span

_RENAMED_CASTS = {
    "PointerExposeAddress": "PointerExposeProvenance",
    "PointerFromExposedAddress": "PointerWithExposedProvenance",
}
_WRAPPERS = ("std::future::from_generator", "std::future::identity_future")
_UNNAMED_OPERAND = re.compile(r"(?<![*\w])const _(?![\w:])")
_UNEVALUATED = re.compile(r"Unevaluated\((.*?), \[(.*)\], None\)")

UNNAMED = "_"
# Given a statement and its span, the paths of the constants that the source has as its operands.
WrittenConstants = Callable[[str, Span], Sequence[str]]


def name_constants(text: str, span: Span, notes: Sequence[tuple[str, str]], written: WrittenConstants) -> str:
    """Around 1.70, every named constant is `const _`. A note names it, but a number has no note."""
    count = len(_UNNAMED_OPERAND.findall(text))
    noted = [match for _, value in notes if (match := _UNEVALUATED.match(value))]
    # Without its arguments, a trait's constant would read as the default.
    paths = [
        each[1] if not each[2] or each[1].endswith("}") else f"_::{each[1].rpartition('::')[2]}"
        for each in noted
    ]
    if len(paths) != count:
        paths = list(written(text, span))
    if len(paths) != count:
        return text
    remaining = iter(paths)
    return _UNNAMED_OPERAND.sub(lambda _: f"const {next(remaining)}", text)


def cast_kind(text: str, source: Type | None, result: Type) -> str:
    """`PointerCoercion(Unsize, Implicit)` gives `Unsize`. rustc 1.63 calls most other casts `Misc`."""
    words: list[str] = re.findall(r"\w+", text) or [text]
    kind = words[1] if words[0] in ("PointerCoercion", "Pointer") and len(words) > 1 else words[0]
    if kind != "Misc":
        return _RENAMED_CASTS.get(kind, kind)
    if isinstance(result, Pointer):
        return "FnPtrToPtr" if isinstance(source, FnPointer) else "PtrToPtr"
    return "To".join(
        "Float" if isinstance(ty, Primitive) and ty.name.startswith("f") else "Int" for ty in (source, result)
    )


def drop_and_replace(
    place: Place, value: Operand, edges: tuple[int, int | None], span: Span, cleanup: bool, first_free: int
) -> tuple[Drop, list[Block]]:
    """`replace(place <- value)` is a drop, and a new block with the assignment on each way out."""
    target, unwind = edges
    assignment = (Assign(place, Use(value), span),)
    blocks = [Block(assignment, Goto(target, span), cleanup)]
    if unwind is not None:
        blocks.append(Block(assignment, Goto(unwind, span), True))
    return Drop(place, first_free, None if unwind is None else first_free + 1, span), blocks


def modernise_calls(blocks: Sequence[Block], types: Sequence[Type]) -> list[Block]:
    result = list(blocks)
    for number, call in enumerate(block.terminator for block in blocks):
        if not (isinstance(call, Call) and isinstance(call.callee, FnRef) and call.target is not None):
            continue
        block, following = result[number], result[call.target]
        if call.callee.path in _WRAPPERS and call.args:
            # The future of an `async` block used to be a wrapper around its coroutine.
            statements = (*block.statements, Assign(call.destination, Use(call.args[0]), call.span))
            result[number] = Block(statements, Goto(call.target, call.span), block.cleanup)
        elif call.callee.path == "std::alloc::exchange_malloc" and (box := _box_made_in(following)):
            # `vec!` used to allocate raw memory, and then to declare it a box.
            ty = types[box.place.local]
            callee = FnRef("std::boxed::Box::new_uninit", ty, signature=FnPointer((), ty))
            if isinstance(ty, Adt):
                result[number] = replace(
                    block, terminator=replace(call, destination=box.place, callee=callee, args=())
                )
                statements = tuple([each for each in following.statements if each is not box])
                result[call.target] = replace(following, statements=statements)
    return result


def _box_made_in(block: Block) -> Assign | None:
    for statement in block.statements:
        match statement:
            case Assign(value=OtherValue(text)) if text.startswith("ShallowInitBox("):
                return statement
    return None
