"""Corrects the types of fields with what MIR says about them.

The source of a dependency is not read, so a field written as `sys::Handle` may be an alias for a pointer,
or a re-export that MIR prints under another path. A body that uses the field shows its real type.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from rcanary_ci.mir.ir.flow import operand_type, places, project
from rcanary_ci.mir.ir.items import TypeDef
from rcanary_ci.mir.ir.matching import walk
from rcanary_ci.mir.ir.ops import Aggregate, Assign, Body, Downcast, Field
from rcanary_ci.mir.ir.types import Adt, Opaque, Param, Type


def with_observed_fields(
    definition: TypeDef, is_unseen: Callable[[Type], bool], bodies: Iterable[Body]
) -> TypeDef:
    """Takes no more from `bodies` than it needs, and nothing if all the fields' types are known."""

    def doubtful(part: Type) -> bool:
        return is_unseen(part) or (isinstance(part, Opaque) and not definition.params)

    wanted = {
        (variant.name, index)
        for variant in definition.variants
        for index, field in enumerate(variant.fields)
        if any(map(doubtful, walk(field.ty)))
    }
    own_type = Adt(definition.name, tuple(map(Param, definition.params)))
    seen: dict[tuple[str, int], Type] = {}
    for body in bodies if wanted else ():
        seen.update((key, ty) for key, ty in _observe(body, own_type) if key in wanted)
        if len(seen) == len(wanted):
            break
    variants = [
        replace(
            variant,
            fields=tuple(
                replace(field, ty=seen.get((variant.name, index), field.ty))
                for index, field in enumerate(variant.fields)
            ),
        )
        for variant in definition.variants
    ]
    return replace(definition, variants=tuple(variants)) if seen else definition


def _observe(body: Body, own_type: Adt) -> Iterator[tuple[tuple[str, int], Type]]:
    types = [local.ty for local in body.locals]
    for place in places(body):
        ty: Type | None = types[place.local]
        variant = ""
        for projection in place.projections:
            if isinstance(projection, Field) and ty == own_type:
                yield (variant, projection.index), projection.ty
            variant = projection.variant if isinstance(projection, Downcast) else ""
            ty = project(ty, projection)
    for statement in (statement for block in body.blocks for statement in block.statements):
        match statement:
            case Assign(place, Aggregate(operands, built, union_field=None)) if not place.projections:
                for index, operand in enumerate(operands if types[place.local] == own_type else ()):
                    if (ty := operand_type(types, operand)) is not None and not isinstance(ty, Opaque):
                        yield (built or "", index), ty
