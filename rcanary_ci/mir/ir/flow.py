"""Walks over the edges, operands and places of a body."""

from collections.abc import Callable, Iterator, Sequence

from rcanary_ci.mir.ir.ops import (
    AddressOf,
    Aggregate,
    Assert,
    Assign,
    Body,
    Call,
    Cast,
    Copy,
    Deref,
    Discriminant,
    Downcast,
    Drop,
    Exit,
    Field,
    FnRef,
    Goto,
    Index,
    InlineAsm,
    Move,
    Operand,
    Operation,
    Place,
    Projection,
    Repeat,
    Switch,
    Terminator,
    Use,
    Yield,
)
from rcanary_ci.mir.ir.types import Adt, Array, Pointer, Slice, Type


def successors(terminator: Terminator) -> Sequence[int]:
    """All blocks that can follow, those for unwinding too."""
    match terminator:
        case Goto():
            return (terminator.target,)
        case Call() | Drop() | Assert():
            return [block for block in (terminator.target, terminator.unwind) if block is not None]
        case Switch():
            return [*(block for _, block in terminator.cases), terminator.otherwise]
        case Yield():
            return [block for block in (terminator.target, terminator.drop) if block is not None]
        case InlineAsm():
            return terminator.targets
        case Exit():
            return ()


def reverse_postorder(body: Body, follow: Callable[[Terminator], Sequence[int]] = successors) -> list[int]:
    """The reachable blocks, each before its successors except along a loop's way back."""
    order, seen = [], {0}
    stack = [(0, iter(follow(body.blocks[0].terminator)))]
    while stack:
        following = next((block for block in stack[-1][1] if block not in seen), None)
        if following is None:
            order.append(stack.pop()[0])
        else:
            seen.add(following)
            stack.append((following, iter(follow(body.blocks[following].terminator))))
    return order[::-1]


def assignments(body: Body) -> Iterator[Assign]:
    return (each for block in body.blocks for each in block.statements if isinstance(each, Assign))


def named_calls(body: Body) -> Iterator[tuple[int, Call, FnRef]]:
    """The calls of named functions outside the cleanup blocks, each after the number of its block."""
    for number, block in enumerate(body.blocks):
        call = block.terminator
        if isinstance(call, Call) and isinstance(call.callee, FnRef) and not block.cleanup:
            yield number, call, call.callee


def operands(body: Body) -> Iterator[Operand]:
    for block in body.blocks:
        for statement in block.statements:
            match statement:
                case Assign(value=Use(operand) | Cast(operand) | Repeat(operand)):
                    yield operand
                case Assign(value=Operation(operands=several) | Aggregate(operands=several)):
                    yield from several
        match block.terminator:
            case Call(callee=callee, args=args):
                yield callee
                yield from args
            case Switch(operand) | Assert(operand):
                yield operand
            case InlineAsm(inputs):
                yield from inputs


def places(body: Body) -> Iterator[Place]:
    """The places that a body reads, borrows, assigns or drops."""
    yield from (operand.place for operand in operands(body) if isinstance(operand, Copy | Move))
    for block in body.blocks:
        for statement in block.statements:
            if isinstance(statement, Assign):
                yield statement.place
                if isinstance(statement.value, AddressOf | Discriminant):
                    yield statement.value.place
        match block.terminator:
            case Call(place) | Drop(place) | Yield(place):
                yield place
            case InlineAsm(outputs=outputs):
                yield from outputs


def project(ty: Type | None, projection: Projection) -> Type | None:
    match projection, ty:
        case (Field(_, inner), _) | (Index(), Array(inner) | Slice(inner)) if projection != Index():
            return inner
        case Deref(), Pointer(inner) | Adt("std::boxed::Box", (inner, *_)):
            return inner
    return ty if isinstance(projection, Downcast) else None


def place_type(locals_: Sequence[Type], place: Place) -> Type | None:
    """None for a subslice, or an element counted from the end."""
    ty: Type | None = locals_[place.local]
    for projection in place.projections:
        ty = project(ty, projection)
    return ty


def operand_type(locals_: Sequence[Type], operand: Operand) -> Type | None:
    if isinstance(operand, Copy | Move):
        return place_type(locals_, operand.place)
    return operand.signature if isinstance(operand, FnRef) else operand.ty
