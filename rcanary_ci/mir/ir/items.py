"""What the program declares: functions and types."""

from dataclasses import dataclass
from typing import Literal

from rcanary_ci.mir.ir.types import Type
from rcanary_ci.span import Span


@dataclass(frozen=True, slots=True)
class FieldDef:
    """A tuple field is named by its index."""

    name: str
    ty: Type
    public: bool = False


@dataclass(frozen=True, slots=True)
class VariantDef:
    """A struct or union has one variant, named "". `discriminant` is None where it cannot be worked out."""

    name: str
    fields: tuple[FieldDef, ...]
    discriminant: int | None = 0


@dataclass(frozen=True, slots=True, eq=False)
class TypeDef:
    """A struct, enum or union. `name` is unique in the program, and `params` are its type parameters."""

    name: str
    kind: Literal["struct", "enum", "union"]
    params: tuple[str, ...]
    variants: tuple[VariantDef, ...]
    public: bool = False
    repr_c: bool = False
    copy: bool = False

    @property
    def field_types(self) -> list[Type]:
        """Those of all its variants, as declared."""
        return [field.ty for variant in self.variants for field in variant.fields]

    def field(self, variant: str, position: int) -> FieldDef | None:
        fields = next((each.fields for each in self.variants if each.name == variant), ())
        return fields[position] if position < len(fields) else None


@dataclass(frozen=True, slots=True)
class Declaration:
    """What MIR does not say about a function.

    `public` is true for plain `pub`, and for methods of traits and their impls. `exported` means
    `#[no_mangle]` or `#[export_name]`. `copy_params` are the generic parameters bound by `Copy`.
    """

    self_type: Type | None = None
    trait: str | None = None
    public: bool = False
    unsafe: bool = False
    exported: bool = False
    abi: str = "Rust"
    copy_params: frozenset[str] = frozenset()

    @property
    def is_drop(self) -> bool:
        return self.trait == "std::ops::Drop"


@dataclass(frozen=True, slots=True)
class ForeignDeclaration:
    """A function in an `extern` block. `path` is that of each `FnRef` to it, and `link_name` its symbol."""

    path: str
    link_name: str
    params: tuple[FieldDef, ...]
    result: Type


@dataclass(frozen=True, slots=True, eq=False)
class Function:
    """An entry in the index, one object per body. `id` is unique in the program.

    `parent` is the id of the body that holds a closure or coroutine.
    """

    id: str
    crate: str
    kind: Literal["fn", "closure", "coroutine", "const", "static"]
    span: Span
    parent: str | None = None
