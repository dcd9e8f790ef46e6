"""Prints the IR, for bug reports and tests."""

from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.ops import (
    AddressOf,
    Aggregate,
    Assert,
    Assign,
    Body,
    Call,
    Cast,
    Constant,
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
    OtherValue,
    Place,
    Repeat,
    Rvalue,
    Statement,
    StaticAddress,
    StorageDead,
    Switch,
    Terminator,
    Use,
    Yield,
)
from rcanary_ci.mir.ir.types import Type


def show_body(body: Body, spans: bool = True) -> str:
    lines = []
    for number, local in enumerate(body.locals):
        role = "result" if number == 0 else "argument" if number <= body.arg_count else "let"
        lines.append(f"{role} _{number}: {_type(local.ty)}" + (f"  // {local.name}" if local.name else ""))
    for number, block in enumerate(body.blocks):
        lines.append(f"bb{number}{' (cleanup)' if block.cleanup else ''}:")
        for step in (*block.statements, block.terminator):
            lines.append(f"    {show_step(step)}" + (f"  // {step.span}" if spans else ""))
    return "\n".join(lines) + "\n"


def show_step(step: Statement | Terminator) -> str:
    match step:
        case Assign(place, value):
            return f"{show_place(place)} = {show_value(value)}"
        case StorageDead(local):
            return f"dead _{local}"
        case Goto(target):
            return f"goto bb{target}"
        case Switch(operand, cases, otherwise):
            arms = "".join(f"{value}: bb{block}, " for value, block in cases)
            return f"switch {show_operand(operand)} [{arms}otherwise: bb{otherwise}]"
        case Call(destination, callee, args, target, unwind):
            call = f"{show_place(destination)} = {show_operand(callee)}({_operands(args)})"
            return call + _edges(then=target, unwind=unwind)
        case Drop(place, target, unwind):
            return f"drop {show_place(place)}" + _edges(then=target, unwind=unwind)
        case Assert(condition, expected, _, target, unwind):
            return f"assert {'' if expected else '!'}{show_operand(condition)}" + _edges(
                then=target, unwind=unwind
            )
        case Yield(destination, target, drop):
            return f"{show_place(destination)} = yield" + _edges(then=target, drop=drop)
        case InlineAsm(inputs, outputs, targets):
            places = ", ".join(map(show_place, outputs))
            return f"({places}) = asm({_operands(inputs)})" + "".join(f" to bb{block}" for block in targets)
        case Exit(kind):
            return kind


def show_value(value: Rvalue) -> str:
    match value:
        case Use(operand):
            return show_operand(operand)
        case AddressOf(place, mutable, raw):
            return f"&{'raw ' if raw else ''}{'mut ' if mutable else ''}{show_place(place)}"
        case Cast(operand, ty, kind):
            return f"{show_operand(operand)} as {_type(ty)} ({kind})"
        case Operation(operator, operands):
            return f"{operator}({_operands(operands)})"
        case Discriminant(place):
            return f"discriminant({show_place(place)})"
        case Aggregate(operands, variant, names, closure):
            labels = [f"{name}: " for name in names] or [""] * len(operands)
            fields = ", ".join(
                label + show_operand(each) for label, each in zip(labels, operands, strict=True)
            )
            return f"{closure or variant or ''}{{{fields}}}"
        case Repeat(operand):
            return f"[{show_operand(operand)}; _]"
        case OtherValue(text):
            return f"unknown `{text}`"


def show_operand(operand: Operand) -> str:
    match operand:
        case Copy(place):
            return f"copy {show_place(place)}"
        case Move(place):
            return f"move {show_place(place)}"
        case Constant(_, text, _, item):
            return f"const {item or text}"
        case StaticAddress(name):
            return f"static {name}"
        case FnRef(path, self_type, _, trait_args, args):
            qualifiers = [] if self_type is None else [self_type, *trait_args]
            return path + "".join(
                f"{opening}{', '.join(map(_type, types))}{closing}"
                for opening, types, closing in (("[", qualifiers, "]"), ("<", args, ">"))
                if types
            )


def show_place(place: Place) -> str:
    text = f"_{place.local}"
    for projection in place.projections:
        match projection:
            case Deref():
                text = f"(*{text})"
            case Field(index):
                text += f".{index}"
            case Downcast(variant):
                text = f"({text} as {variant})"
            case Index(local, offset):
                text += f"[{f'_{local}' if local is not None else '..' if offset is None else offset}]"
    return text


def _type(ty: Type) -> str:
    return show_type(ty, qualified=True)


def _operands(operands: tuple[Operand, ...]) -> str:
    return ", ".join(map(show_operand, operands))


def _edges(**edges: int | None) -> str:
    return "".join(f" {label} bb{block}" for label, block in edges.items() if block is not None)
