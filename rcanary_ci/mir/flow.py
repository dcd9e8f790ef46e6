"""The edges and operands of a body."""

from collections.abc import Iterator, Sequence

from rcanary_ci.mir.ir import (
    Aggregate,
    Assert,
    Assign,
    Body,
    Call,
    Cast,
    Drop,
    Exit,
    Goto,
    InlineAsm,
    Operand,
    Operation,
    Repeat,
    Switch,
    Terminator,
    Use,
    Yield,
)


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


def reverse_postorder(body: Body) -> list[int]:
    """The reachable blocks, each before its successors except along a loop's way back."""
    order, seen = [], {0}
    stack = [(0, iter(successors(body.blocks[0].terminator)))]
    while stack:
        following = next((block for block in stack[-1][1] if block not in seen), None)
        if following is None:
            order.append(stack.pop()[0])
        else:
            seen.add(following)
            stack.append((following, iter(successors(body.blocks[following].terminator))))
    return order[::-1]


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
