"""The code that frees a leaked value, written from the type of whatever holds its pointer."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from tree_sitter import Node

from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.matching import fit, substitute
from rcanary_ci.mir.ir.types import UNIT, Adt, Pointer, Primitive, Tuple, Type
from rcanary_ci.mir.program import Program
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Document
from rcanary_ci.repair.imports import spelled
from rcanary_ci.repair.safety import traits as std
from rcanary_ci.repair.safety.traits import inside, name_of
from rcanary_ci.repair.site import Site
from rcanary_ci.source import text_of

Code = list[str]

_DEEPEST = 3
_C_CHARS = (Primitive("i8"), Primitive("u8"))


@dataclass(frozen=True)
class Deallocator:
    """`function` frees a pointer to `target`.

    It is std's and returns an owner to drop, unless it is `foreign`. Then it is spelled as in the file.
    """

    function: str
    target: Type
    mutable: bool = True
    # Whether references can stand for the pointer, as after `Box::leak`.
    leaked: bool = False
    foreign: bool = False

    @property
    def name(self) -> str:
        return "::".join(self.function.split("::")[-1 if self.foreign else -2 :])

    @property
    def last_name(self) -> str:
        return self.function.rpartition("::")[2]

    def call(self, document: Document, pointer: str) -> str:
        if self.foreign:
            return f"{self.function}({pointer})"
        owner, _, method = self.function.rpartition("::")
        return f"{spelled(document, owner)}::{method}({pointer})"

    def argument(self, pointer: str, ty: Type) -> str | None:
        """The pointer with the cast that it needs, or None if it leads to another type."""
        cast = f"{pointer} as *{'mut' if self.mutable else 'const'}"
        if isinstance(ty, Pointer) and self._fits(ty.target):
            if not ty.raw:
                return pointer if self.leaked and ty.mutable else None
            if ty.mutable or not self.mutable:
                return pointer
            # `Box::from_raw` is generic, so nothing would infer the `_`.
            is_generic = name_of(self.owner) == "Box"
            return f"{pointer}.cast_mut()" if is_generic else f"{cast} _"
        erased = isinstance(ty, Pointer) and ty.raw and (_is_erased(ty.target) or _is_erased(self.target))
        if not erased:
            return None
        return f"{cast} {show_type(self.target) if name_of(self.owner) in ('Box', 'Rc', 'Arc') else '_'}"

    @property
    def owner(self) -> Type:
        return Adt(self.name.partition("::")[0])

    def _fits(self, target: Type) -> bool:
        if self.function.endswith("CString::from_raw"):
            return target in _C_CHARS
        # A generic helper may have released it, and then only its caller knows the type.
        return _is_erased(target) == _is_erased(self.target) and bool(fit(self.target, target, {}))


def _is_erased(target: Type) -> bool:
    return target in (UNIT, Primitive("u8")) or name_of(target).endswith("c_void")


def deallocator(site: Site) -> Deallocator | None:
    """From the source, which is one of the finding's steps if a helper returned the pointer."""
    for step in site.finding.steps():
        call = site.code.call_at(step.span)
        for callee in (call.callee, *call.args) if call else ():
            named = isinstance(callee, ops.FnRef) and f"{callee.name}`" in site.finding.subject
            if named and isinstance(callee, ops.FnRef) and (found := _undoing(site, callee, step.span.path)):
                return found
    return None


def _undoing(site: Site, source: ops.FnRef, path: str) -> Deallocator | None:
    owner = source.signature.params[0] if source.signature and source.signature.params else None
    name = name_of(owner)
    if source.path == f"{name}::into_raw" and name in (std.BOX, std.C_STRING, *std.COUNTED):
        target = _C_CHARS[0] if name == std.C_STRING else inside(owner)
        return Deallocator(f"{name}::from_raw", target, mutable=name not in std.COUNTED)
    if source.path == f"{std.BOX}::leak":
        return Deallocator(f"{std.BOX}::from_raw", inside(owner), leaked=True)
    return _destructor_in_c(site, source, site.code[path]) if site.code.program.is_foreign(source) else None


def _destructor_in_c(site: Site, source: ops.FnRef, document: Document) -> Deallocator | None:
    pair = site.code.pair_of(source)
    if pair is None or source.signature is None:
        return None
    ty = source.signature.result if pair.out is None else inside(source.signature.params[pair.out])
    target = Adt("std::ffi::c_void") if pair.destructor == "free" else inside(ty)
    frees = syntax.calls_in_file(document, pair.destructor)
    for call in frees[:1]:
        target = next(map(inside, site.code.parameters(document, call)), target)
    written = [text_of(syntax.child(call, "function")) for call in frees[:1]]
    beside = [
        text_of(syntax.child(call, "function")) for call in syntax.calls_in_file(document, source.name)[:1]
    ]
    written += [name.removesuffix(source.name) + pair.destructor for name in beside]
    return Deallocator(written[0], target, foreign=True) if written else None


@dataclass(frozen=True)
class Writer:
    """Writes frees for one place in a file. With `tests_null`, raw pointers are tested first."""

    program: Program
    document: Document
    deallocator: Deallocator
    in_unsafe: bool
    tests_null: bool

    def frees(self, holder: str, ty: Type, depth: int = 0) -> Iterator[Code]:
        """One piece of code for each way in which a value of the type can hold the pointer."""
        name, inner = name_of(ty), inside(ty)
        if depth > _DEEPEST:
            return
        if isinstance(ty, Pointer):
            yield from self._pointer(holder, ty)
        elif name == std.NON_NULL:
            yield from self._pointer(f"{holder}.as_ptr()", Pointer(inner, mutable=True, raw=True), null=False)
        elif name in (std.OPTION, std.RESULT):
            item, variant = "pointer", "Some" if name == std.OPTION else "Ok"
            for code in self.frees(item, inner, depth + 1):
                yield nested(f"if let {variant}({item}) = {holder}", code)
        else:
            for key, part in self._parts(ty):
                yield from self.frees(f"{holder}.{key}", part, depth + 1)

    def _parts(self, ty: Type) -> Iterator[tuple[str, Type]]:
        """A type with a `Drop` answers for its own fields."""
        definition = self.program.type_def(name_of(ty))
        if isinstance(ty, Tuple):
            yield from ((str(n), item) for n, item in enumerate(ty.items))
        elif (
            isinstance(ty, Adt)
            and definition
            and definition.kind == "struct"
            and not self.program.drop_of(ty.name)
        ):
            bindings = dict(zip(definition.params, ty.args, strict=False))
            yield from ((each.name, substitute(each.ty, bindings)) for each in definition.variants[0].fields)

    def _pointer(self, holder: str, ty: Type, *, null: bool = True) -> Iterator[Code]:
        tested = null and self.tests_null and not (isinstance(ty, Pointer) and not ty.raw)
        name = "pointer" if tested and holder.endswith(")") else holder
        argument = self.deallocator.argument(name, ty)
        if argument is None:
            return
        call = self.deallocator.call(self.document, argument)
        call = call if self.in_unsafe else f"unsafe {{ {call} }}"
        code = [f"{call};" if self.deallocator.foreign else f"drop({call});"]
        if tested:
            code = nested(f"if !{name}.is_null()", code)
        yield code if name == holder else [f"let {name} = {holder};", *code]


def frees_at(
    site: Site, document: Document, at: Node, holder: str, ty: Type, *, tests_null: bool
) -> Iterator[Code]:
    """`tests_null` is a guess. The checker refuses a free without the test where null can arrive."""
    if found := deallocator(site):
        tests_null = found.name != "free" and (tests_null or found.foreign)
        in_unsafe = syntax.is_unsafe_context(at, site.edition)
        yield from Writer(site.code.program, document, found, in_unsafe, tests_null).frees(holder, ty)


def mentions_null(node: Node) -> bool:
    return bool(
        re.search(r"null|\bzeroed\b|\bDefault\b|(?<!Box)::default\b|\b0 as\b|[=!]= 0\b", text_of(node))
    )


def nested(head: str, code: Code) -> Code:
    return [f"{head} {{", *(f"\t{line}" for line in code), "}"]
