"""The driver's Rust source, with one call to a line, so that rustc's errors say which to leave out."""

from collections.abc import Collection, Iterator, Sequence

from rcanary_ci.reproduce.api.types import Type
from rcanary_ci.reproduce.generator.calls import Call
from rcanary_ci.reproduce.generator.expressions import string_literal
from rcanary_ci.reproduce.generator.selection import Selection, depths
from rcanary_ci.reproduce.generator.spelling import Speller
from rcanary_ci.reproduce.generator.stock import HELPERS
from rcanary_ci.reproduce.generator.vocabulary import Vocabulary
from rcanary_ci.reproduce.protocol import Access


def driver_source(
    calls: Sequence[Call], left_out: Collection[int], texts: Sequence[str], speller: Speller
) -> str:
    """Line N holds call N - 1."""
    bodies = ("" if n in left_out else " ".join(_body(call, speller)) for n, call in enumerate(calls))
    names = ", ".join(f"c{n}" for n in range(len(calls)))
    return "\n".join(
        [
            *(
                f"unsafe fn c{n}(f: &mut rcanary_runtime::Frame) {{ {body} }}"
                for n, body in enumerate(bodies)
            ),
            f"fn main() {{ rcanary_runtime::main(&[{names}], &[{', '.join(map(string_literal, texts))}]) }}",
            *HELPERS.values(),
        ]
    )


def plan(selection: Selection, left_out: Collection[int], vocabulary: Vocabulary) -> str:
    """What the driver has to know of each call, a line each."""
    kinds: dict[Type, int] = {}
    depth = depths(call for n, call in enumerate(selection.calls) if n not in left_out)

    def kind(term: Type) -> int:
        return kinds.setdefault(term, len(kinds))

    lines = [[vocabulary.numbers]]
    for call, weight in zip(selection.calls, selection.weights, strict=True):
        lines.append(
            [
                [weight if call in depth else 0, depth.get(call, 0), call.sendable, call.plain],
                [n for each in call.inputs for n in (kind(each.kind), each.access, each.lent, each.kept)],
                [n for each in call.outputs for n in (kind(each.kind), each.access, each.borrows)],
                [*call.holes],
                vocabulary.texts_for(call.function),
            ]
        )
    return "".join(";".join(",".join(str(int(n)) for n in part) for part in line) + "\n" for line in lines)


def _body(call: Call, speller: Speller) -> Iterator[str]:
    if call.trait:
        yield f"use {call.trait} as _;"
    if call.holes:
        yield "let c = f.choices;"
    for n, each in enumerate(call.inputs):
        name = speller.type(each.kind)
        yield {
            Access.OWNED: f"let mut v{n} = f.own::<{name}>({n});",
            Access.SHARED: f"let v{n} = &*(f.address({n}) as *const {name});",
            Access.UNIQUE: f"let v{n} = &mut *(f.address({n}) as *mut {name});",
        }[each.access]
    if not call.outputs:
        yield f"let _ = {call.expression.driver};"
        return
    pattern = call.pattern.format(*(f"r{n}" for n in range(len(call.outputs))))
    yield f"if let {pattern} = ({call.expression.driver}) {{"
    for n, output in enumerate(call.outputs):
        name = speller.type(output.kind)
        is_owned = output.access == Access.OWNED
        yield (
            f"f.keep::<{name}>({n}, r{n});"
            if is_owned
            else f"f.refer({n}, r{n} as *const {name} as *const u8);"
        )
    yield "}"
