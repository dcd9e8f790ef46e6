"""Turns the items of the expanded source into type definitions, impl headers and declarations."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Literal, cast

from rcanary_ci.mir.expanded import std_names
from rcanary_ci.mir.expanded.scopes import ADT_KINDS, Item, Namespace, Resolution, text_of, visibility
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.items import Declaration, FieldDef, ForeignDeclaration, TypeDef, VariantDef
from rcanary_ci.mir.ir.matching import substitute
from rcanary_ci.mir.ir.types import UNIT, Adt, Dynamic, Opaque, Param, Type
from rcanary_ci.mir.text.syntax import find, split
from rcanary_ci.mir.text.type_parser import PRIMITIVES, Path, TypeParser

if TYPE_CHECKING:
    from tree_sitter import Node

_INTEGER = re.compile(r"(0x[\da-fA-F_]+|0o[0-7_]+|0b[01_]+|\d[\d_]*)(?:[iu](?:\d+|size))?")
_NAME = re.compile(r"(?:::)?[^\W\d]\w*(?:::\w+)*")
_COPY = re.compile(r"(?:(?:::)?(?:std|core)::marker::)?Copy")
_LINK_NAME = re.compile(r'link_name = "([^"]+)"')
_ABI = re.compile(r'extern(?: "([^"]*)")?')


@dataclass(frozen=True, slots=True)
class Generics:
    """`defaults` has the text of each type parameter's default, or "". `constants` have their type's."""

    types: tuple[str, ...] = ()
    defaults: tuple[str, ...] = ()
    constants: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True, slots=True)
class ImplHeader:
    self_type: Type
    trait: str | None
    trait_args: tuple[Type, ...]


class Declarations:
    """Answers questions about items, each once."""

    def __init__(self) -> None:
        self.generics = cache(_generics)
        self.header = cache(self._header)
        self.names = cache(lambda item: _SourceNames(self, item))
        self._aliases: dict[Item, Type] = {}
        self._values: dict[Item, int | None] = {}

    def generic_owners(self, item: Item) -> list[Item]:
        """The items whose generic parameters `item` can use."""
        parent = item.parent
        return [item, parent] if parent is not None and parent.kind in ("impl", "trait") else [item]

    def type_in(self, item: Item, text: str) -> Type:
        try:
            return self.names(item).type(text)
        except (MirError, RecursionError):
            return Opaque(text)

    def field_type(self, item: Item, node: Node, name: str = "type") -> Type:
        return self.type_in(item, text_of(node.child_by_field_name(name)))

    def _header(self, impl: Item) -> ImplHeader:
        self_type = self.field_type(impl, impl.node)
        text = text_of(impl.node.child_by_field_name("trait"))
        if not text:
            return ImplHeader(self_type, None, ())
        try:
            names = self.names(impl)
            path = names.trait_path(text)
            return ImplHeader(self_type, names.trait_name(path), path.segments[-1].args)
        except (MirError, RecursionError):
            return ImplHeader(self_type, text, ())

    def expand_alias(self, alias: Item, args: tuple[Type, ...]) -> Type:
        if alias not in self._aliases:
            self._aliases[alias] = Opaque(alias.name)
            self._aliases[alias] = self.field_type(alias, alias.node)
        generics = self.generics(alias)
        bindings = dict(zip(generics.types, args, strict=False))
        for name, default in list(zip(generics.types, generics.defaults, strict=True))[len(args) :]:
            bindings[name] = substitute(self.type_in(alias, default), bindings)
        return substitute(self._aliases[alias], bindings)

    def integer(self, scope: Item, text: str) -> int | None:
        """Evaluates the constant expressions that discriminants and lengths usually are."""
        text = text.strip()
        for operator, apply in (
            ("|", int.__or__),
            (" << ", lambda left, right: left << min(abs(right), 128)),
            ("+", int.__add__),
            (" - ", int.__sub__),
            ("*", int.__mul__),
        ):
            left, found, right = text.rpartition(operator)
            if found and "(" not in text:
                first, second = self.integer(scope, left), self.integer(scope, right)
                return None if first is None or second is None else apply(first, second)
        if text.startswith("-"):
            value = self.integer(scope, text[1:])
            return None if value is None else -value
        if literal := _INTEGER.fullmatch(text):
            digits = literal[1].replace("_", "")
            return int(digits, 0 if digits[1:2].isalpha() else 10)
        if text in ("true", "false"):
            return int(text == "true")
        constant = scope.crate.resolve(scope, text.split("::"), "values") if _NAME.fullmatch(text) else None
        return self.value(constant) if isinstance(constant, Item) else None

    def value(self, constant: Item) -> int | None:
        if constant.kind == "const" and constant not in self._values:
            self._values[constant] = None
            self._values[constant] = self.integer(
                constant, text_of(constant.node.child_by_field_name("value"))
            )
        return self._values.get(constant)

    def type_def(self, item: Item, copy: bool) -> TypeDef:
        body = item.node.child_by_field_name("body")
        variants = []
        if item.kind != "enum":
            variants.append(VariantDef("", self._fields(item, body)))
        elif body is not None:
            discriminant: int | None = 0
            for node in body.named_children:
                if node.type == "enum_variant":
                    if (value := node.child_by_field_name("value")) is not None:
                        discriminant = self.integer(item, text_of(value))
                    name = text_of(node.child_by_field_name("name")).removeprefix("r#")
                    fields = self._fields(item, node.child_by_field_name("body"))
                    variants.append(VariantDef(name, fields, discriminant))
                    discriminant = None if discriminant is None else discriminant + 1
        return TypeDef(
            name=item.name,
            kind=cast(Literal["struct", "enum", "union"], item.kind),
            params=self.generics(item).types,
            variants=tuple(variants),
            public=is_public(item),
            repr_c=re.search(r"repr\([^\]]*\bC\b", item.attributes) is not None,
            copy=copy,
        )

    def _fields(self, item: Item, body: Node | None) -> tuple[FieldDef, ...]:
        fields: list[FieldDef] = []
        always_public = item.kind == "enum"
        if body is not None and body.type == "ordered_field_declaration_list":
            for index, node in enumerate(body.children_by_field_name("type")):
                public = always_public or text_of(node.prev_sibling) == "pub"
                fields.append(FieldDef(str(index), self.type_in(item, text_of(node)), public))
        elif body is not None:
            for node in body.named_children:
                if node.type == "field_declaration":
                    name = text_of(node.child_by_field_name("name")).removeprefix("r#")
                    public = always_public or visibility(node) == "pub"
                    fields.append(FieldDef(name, self.field_type(item, node), public))
        return tuple(fields)

    def foreign(self, function: Item) -> ForeignDeclaration | None:
        """None for a static."""
        parameters = function.node.child_by_field_name("parameters")
        if parameters is None:
            return None
        params = [
            FieldDef(text_of(node.child_by_field_name("pattern")), self.field_type(function, node))
            for node in parameters.named_children
            if node.type == "parameter"
        ]
        result = text_of(function.node.child_by_field_name("return_type"))
        renamed = _LINK_NAME.search(function.attributes)
        return ForeignDeclaration(
            function.name,
            renamed[1] if renamed else function.ident,
            tuple(params),
            self.type_in(function, result) if result else UNIT,
        )

    def declaration(self, function: Item) -> Declaration:
        self_type, trait = None, None
        parent = function.parent
        if parent is not None and parent.kind == "impl":
            header = self.header(parent)
            self_type, trait = header.self_type, header.trait
        elif parent is not None and parent.kind == "trait":
            self_type, trait = Param("Self"), parent.name
        modifiers = next((text_of(n) for n in function.node.children if n.type == "function_modifiers"), "")
        abi = _ABI.search(modifiers)
        return Declaration(
            self_type=self_type,
            trait=trait,
            public=trait is not None or is_public(function),
            unsafe="unsafe" in modifiers,
            exported="no_mangle" in function.attributes or "export_name" in function.attributes,
            abi=(abi[1] or "C") if abi else "Rust",
            copy_params=frozenset(
                name for owner in self.generic_owners(function) for name in _copy_bound(owner)
            ),
        )


class _SourceNames(TypeParser):
    """Types as they are written inside one item."""

    def __init__(self, declarations: Declarations, item: Item) -> None:
        super().__init__()
        self._declarations = declarations
        self._item = item
        generics = [declarations.generics(owner) for owner in declarations.generic_owners(item)]
        self._params = [name for each in generics for name in each.types]
        self._constants = [name for each in generics for name, _ in each.constants]

    def _resolve(self, path: Path, namespace: Namespace = "types") -> Resolution | None:
        names = ("", *path.names) if path.absolute else path.names
        found = self._item.crate.resolve(self._item, names, namespace)
        if isinstance(found, str) and "::" not in found and found not in PRIMITIVES:
            source = self._item.crate.unseen_glob(self._item, found)
            return f"{source}::{found}" if source else found
        return found

    def named_type(self, path: Path, text: str) -> Type:
        first = path.segments[0].name
        if path.self_type is not None:
            return Opaque(text)
        if not path.absolute and (first in self._params or first == "Self"):
            if len(path.segments) > 1:
                return Opaque(text)
            return self._self_type() if first == "Self" else Param(first)
        found, args = self._resolve(path), path.segments[-1].args
        if isinstance(found, Item):
            if found.kind in ADT_KINDS:
                return Adt(found.name, args)
            if found.kind == "alias":
                return self._declarations.expand_alias(found, args)
            if found.kind == "trait":
                return Dynamic(found.name)
        # `use std::u8` imports a module, which leaves the type alone, and `use half::f16` a type.
        imported = (
            isinstance(found, str) and not std_names.canonical(found).startswith("std::") and "::" in found
        )
        if text in PRIMITIVES and not imported:
            return PRIMITIVES[text]
        return std_names.external_type(found, args) if isinstance(found, str) else Opaque(text)

    def _self_type(self) -> Type:
        owner = self._declarations.generic_owners(self._item)[-1]
        if owner.kind == "impl":
            return self._declarations.field_type(owner, owner.node)
        if owner.kind in ADT_KINDS:
            return Adt(owner.name, tuple(map(Param, self._params)))
        return Param("Self")

    def trait_name(self, path: Path) -> str:
        found = self._resolve(path)
        return found.name if isinstance(found, Item) else std_names.canonical(found or "::".join(path.names))

    def is_constant(self, text: str) -> bool:
        if text in self._constants:
            return True
        if not text.isupper() or not text.isidentifier() or text in self._params:
            return False
        scope = self._item
        value = scope.crate.resolve(scope, [text], "values")
        return isinstance(value, Item) and not isinstance(scope.crate.resolve(scope, [text], "types"), Item)

    def named_length(self, text: str) -> int | None:
        return None if text in self._constants else self._declarations.integer(self._item, text)


def is_public(item: Item) -> bool:
    return visibility(item.node) == "pub"


def _parameters(item: Item) -> list[str]:
    return split(text_of(item.node.child_by_field_name("type_parameters"))[1:-1])


def _generics(item: Item) -> Generics:
    types, defaults, constants = [], [], []
    for text in _parameters(item):
        name = re.match(r"(?:#\[[^\]]*\] ?)*(const )?(?:r#)?(\w+)", text)
        if name and name[1]:
            constants.append((name[2], text[name.end() :].partition("=")[0].strip(" :")))
        elif name:
            types.append(name[2])
            equals = find(text, "=")
            defaults.append(text[equals + 1 :] if equals >= 0 else "")
    return Generics(tuple(types), tuple(defaults), tuple(constants))


def _copy_bound(item: Item) -> list[str]:
    clause = next((text_of(node) for node in item.node.children if node.type == "where_clause"), "")
    names = []
    for predicate in _parameters(item) + split(clause.removeprefix("where")):
        name, _, bounds = predicate.partition(":")
        if any(_COPY.fullmatch(bound.partition(" =")[0]) for bound in split(bounds, "+")):
            names.append(name.strip())
    return names
