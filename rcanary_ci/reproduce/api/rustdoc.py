"""Reads an `Api` from rustdoc's JSON, which has names resolved, macros expanded and hidden items left out."""

import json
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from rcanary_ci.errors import RcanaryError
from rcanary_ci.reproduce.api.items import Api, Definition, Function, Generics, Impl, Lines, Parameter
from rcanary_ci.reproduce.api.names import Json, Names, identifier, in_current_format, tagged
from rcanary_ci.reproduce.api.signatures import Signatures
from rcanary_ci.reproduce.api.types import IMPL, PARAMETER, SELF, SHARED, UNNAMEABLE, Bound, Type

_FORMATS = {"std::fmt::Debug": 'format!("{{:?}}", {0})', "std::fmt::Display": 'format!("{{}}", {0})'}


def read_api(text: bytes, working_dir: Path) -> Api:
    try:
        return _Reader(json.loads(text, object_hook=in_current_format), working_dir).api()
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise RcanaryError("this release cannot read what the toolchain's rustdoc writes") from None


class _Reader:
    def __init__(self, document: Json, working_dir: Path) -> None:
        self._items = sorted(document["index"].values(), key=_place)
        self._names = Names(document)
        self._read = Signatures(self._names)
        self._working_dir = working_dir

    def api(self) -> Api:
        functions: list[Function] = []
        types: dict[str, Definition] = {}
        traits: set[str] = set()
        aliases: list[tuple[Type, Type]] = []
        impls: dict[str, list[Impl]] = defaultdict(list)
        for item in self._items:
            (kind, inner), path = tagged(item["inner"]), self._names.public.get(str(item["id"]))
            if kind == "impl" and not (
                inner["is_synthetic"] or inner["is_negative"] or inner["blanket_impl"]
            ):
                impl = self._impl(inner)
                impls[impl.trait.trait].append(impl)
                functions += self._members(inner, impl)
            elif path and kind == "function":
                functions += self._function(item, path)
            elif kind in ("struct", "enum", "union"):
                types[self._names.path(item["id"])] = self._definition(item, inner)
                functions += self._literals(path, inner) if path else ()
            elif path and kind == "type_alias":
                heads = (each.head for each in self._read.generics(inner["generics"]).parameters)
                aliases.append((Type(path, tuple(map(Type, heads))), self._read.type(inner["type"])))
            elif path and kind == "constant":
                functions.append(Function(path, (), self._read.type(inner["type"]), template=path))
            elif path and kind == "trait":
                traits.add(path)
        return Api(self._names.crate, tuple(functions), types, frozenset(traits), dict(impls), tuple(aliases))

    def _all(self, ids: Json) -> list[Json]:
        return list(filter(None, map(self._names.item, ids)))

    def _impl(self, inner: Json) -> Impl:
        """An inherent one has a trait with no name."""
        owner = self._read.type(inner["for"])
        types = ((each["name"], each["inner"].get("assoc_type")) for each in self._all(inner["items"]))
        associated = {
            name: self._read.type(each.get("type") or each.get("default")).substitute({SELF.head: owner})
            for name, each in types
            if each
        }
        trait = (
            self._read.bound(inner["trait"]).substitute({SELF.head: owner}) if inner["trait"] else Bound("")
        )
        return Impl(trait, owner, self._read.generics(inner["generics"]), associated)

    def _members(self, inner: Json, impl: Impl) -> Iterator[Function]:
        trait = impl.trait if impl.trait.trait else None
        if trait and (trait.trait.startswith(UNNAMEABLE) or trait.trait == "std::ops::Drop"):
            return
        written = {each["name"]: each for each in self._all(inner["items"])}
        declared = self._names.item(inner["trait"]["id"]) if trait else None
        inherited, binding = {}, {SELF.head: impl.owner}
        if trait and declared and not declared["crate_id"]:
            inherited = {each["name"]: each for each in self._all(declared["inner"]["trait"]["items"])}
            parameters = self._read.generics(declared["inner"]["trait"]["generics"]).parameters
            binding |= {each.head: arg for each, arg in zip(parameters, trait.args, strict=False)}
        for name, item in {**inherited, **written}.items():
            (kind, member), path = tagged(item["inner"]), f"{_bare(impl.owner).head}::{name}"
            if kind == "assoc_const" and not trait:
                output = self._read.type(member["type"]).substitute(binding)
                yield Function(
                    path, (), output, impl.generics, owner=impl.owner, template=f"{{owner}}::{name}"
                )
            for function in self._function(item, path) if kind == "function" else ():
                function = _substituted(function, binding if name not in written else {SELF.head: impl.owner})
                function = replace(
                    function,
                    generics=impl.generics + function.generics,
                    owner=impl.owner,
                    trait=trait,
                    inherited=name not in written,
                    docs=function.docs or inherited.get(name, {}).get("docs") or "",
                )
                template = _FORMATS.get(impl.trait.trait)
                yield (
                    replace(function, inputs=function.inputs[:1], template=template) if template else function
                )

    def _function(self, item: Json, path: str) -> Iterator[Function]:
        inner = item["inner"]["function"]
        if inner["header"]["is_unsafe"] or inner["header"]["abi"] != "Rust":
            return
        anonymous: list[Type] = []
        inputs = tuple(_named_impls(self._read.type(each), anonymous) for _, each in inner["sig"]["inputs"])
        generics = self._read.generics(inner["generics"]) + Generics(
            tuple(Parameter(f"{PARAMETER}{n}", anonymous=True) for n in range(len(anonymous))),
            tuple(
                (Type(f"{PARAMETER}{n}"), bound) for n, each in enumerate(anonymous) for bound in each.bounds
            ),
        )
        output, span = self._read.type(inner["sig"]["output"]), item["span"]
        if inner["header"]["is_async"]:
            output = Type(IMPL, bounds=(Bound("std::future::Future", associated=(("Output", output),)),))
        file = span and os.path.normpath(self._working_dir / span["filename"])
        yield Function(
            path,
            inputs,
            output,
            generics,
            generics.parameters,
            has_self=[name for name, _ in inner["sig"]["inputs"][:1]] == ["self"],
            lines=span and Lines(file, span["begin"][0], span["end"][0]),
            docs=item["docs"] or "",
        )

    def _definition(self, item: Json, inner: Json) -> Definition:
        variants = self._all(inner.get("variants", ()))
        is_plain = all(each["inner"]["variant"]["kind"] == "plain" for each in variants)
        denied = (each["inner"]["impl"] for each in self._all(inner["impls"]))
        return Definition(
            self._read.generics(inner["generics"]).parameters,
            tuple(each["name"] for each in variants) if is_plain else (),
            tuple(each for _, each in self._fields(inner.get("kind", "unit"))[0]),
            any(
                each["is_negative"] and self._read.bound(each["trait"]).name in ("Send", "Sync")
                for each in denied
            ),
            item["docs"] or "",
        )

    def _fields(self, shape: Json) -> tuple[list[tuple[str, Type]], bool]:
        """The public ones, and whether there are no others."""
        kind, inner = tagged(shape)
        ids = inner if kind == "tuple" else inner["fields"] if inner else []
        fields = [
            (identifier(f["name"]), self._read.type(f["inner"]["struct_field"])) for f in self._all(ids)
        ]
        return fields, len(fields) == len(ids) and not (
            kind != "tuple" and inner and inner["has_stripped_fields"]
        )

    def _literals(self, path: str, inner: Json) -> Iterator[Function]:
        """A struct's literal and its public fields, and an enum's variants."""
        generics = self._read.generics(inner["generics"])
        owner = Type(path, tuple(Type(each.head) for each in generics.parameters))
        shapes = {
            f"::{v['name']}": v["inner"]["variant"]["kind"] for v in self._all(inner.get("variants", ()))
        }
        for variant, shape in ({"": inner["kind"]} if "kind" in inner else shapes).items():
            fields, is_whole = self._fields(shape)
            holes = [f"{{{n}}}" for n in range(len(fields))]
            body = f"({', '.join(holes)})" if tagged(shape)[0] == "tuple" else ""
            if isinstance(tagged(shape)[1], dict):
                body = (
                    " {{ "
                    + ", ".join(f"{f[0]}: {hole}" for f, hole in zip(fields, holes, strict=True))
                    + " }}"
                )
            if is_whole and not all(each == "plain" for each in shapes.values() or [None]):
                inputs = tuple(each.substitute({SELF.head: owner}) for _, each in fields)
                yield Function(
                    path + variant, inputs, owner, generics, owner=owner, template=f"{{owner}}{variant}{body}"
                )
            for name, each in fields if not variant else ():
                borrowed, field = (Type(SHARED, (part,), lifetimes=("'_",)) for part in (owner, each))
                yield Function(
                    f"{path}::{name}", (borrowed,), field, generics, has_self=True, template=f"&{{0}}.{name}"
                )


def _place(item: Json) -> tuple[str, list[int], str]:
    """The index has no fixed order."""
    span = item["span"] or {"filename": "", "begin": []}
    return span["filename"], span["begin"], str(item["id"]).zfill(12)


def _bare(owner: Type) -> Type:
    return owner.args[0] if owner.is_reference else owner


def _named_impls(declared: Type, anonymous: list[Type]) -> Type:
    """Makes a parameter of each `impl Trait`."""
    if declared.head == IMPL:
        anonymous.append(declared)
        return Type(f"{PARAMETER}{len(anonymous) - 1}")
    return replace(declared, args=tuple(_named_impls(each, anonymous) for each in declared.args))


def _substituted(function: Function, binding: dict[str, Type]) -> Function:
    predicates = tuple(
        (t.substitute(binding), b.substitute(binding)) for t, b in function.generics.predicates
    )
    return replace(
        function,
        inputs=tuple(each.substitute(binding) for each in function.inputs),
        output=function.output.substitute(binding),
        generics=replace(function.generics, predicates=predicates),
    )
