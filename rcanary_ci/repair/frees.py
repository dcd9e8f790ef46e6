"""The code that frees a leaked value, written from the type of whatever holds its pointer."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from tree_sitter import Node

from rcanary_ci.analysis.foreign.roles import Sureness
from rcanary_ci.analysis.safety.trust import same_owner
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.shapes import field_types, first_argument, is_abstract, name_of, pointee
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.types import UNIT, Adt, Array, Param, Pointer, Primitive, Slice, Tuple, Type
from rcanary_ci.mir.program import Program
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Document
from rcanary_ci.repair.imports import spelled
from rcanary_ci.repair.site import Site
from rcanary_ci.source import text_of

Code = list[str]

_DEEPEST = 3
_C_CHARS = (Primitive("i8"), std.U8)
_FIXED_LAYOUT = re.compile(r"(?:\w+::)*(?:[A-Z][A-Z_0-9]*|Layout::new::<.*>\(\))")


@dataclass(frozen=True)
class Deallocator:
    """`function` frees a pointer to `target`. One that `rebuilds` returns an owner, which is then dropped."""

    function: str
    target: Type
    rebuilds: bool = True
    mutable: bool = True
    extra: str = ""
    # Whether references can stand for the pointer, as after `Box::leak`.
    leaked: bool = False
    # Whether it is C's. `function` is then as the file writes it.
    foreign: bool = False

    @property
    def name(self) -> str:
        return "::".join(self.function.split("::")[-1 - self.rebuilds :])

    @property
    def last_name(self) -> str:
        return self.function.rpartition("::")[2]

    def call(self, document: Document, pointer: str) -> str:
        if self.foreign:
            return f"{self.function}({pointer})"
        owner, _, method = self.function.rpartition("::")
        name = f"{spelled(document, owner)}::{method}" if self.rebuilds else spelled(document, self.function)
        return f"{name}({pointer}{self.extra})"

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
        if isinstance(self.target, Param):  # A generic helper released it, and its caller knows the type.
            return not _is_erased(target)
        return is_abstract(target) == is_abstract(self.target) and same_owner(target, self.target)


def _is_erased(target: Type) -> bool:
    return target in (UNIT, std.U8) or name_of(target).endswith("c_void")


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
    if source.name == "into_raw" and source.path.startswith("std::") and name in std.OWNERS:
        target = _C_CHARS[0] if name == std.C_STRING else first_argument(owner)
        return Deallocator(f"{name}::from_raw", target, mutable=name not in std.COUNTED)
    if source.name == "increment_strong_count" and name_of(source.self_type) in std.COUNTED:
        counted = source.self_type
        return Deallocator(f"{name_of(counted)}::from_raw", first_argument(counted), mutable=False)
    if source.path == "std::boxed::Box::leak" or (source.name == "transmute" and name == std.BOX):
        return Deallocator(f"{std.BOX}::from_raw", first_argument(owner), leaked=True)
    if site.code.program.is_foreign(source):
        return _destructor_in_c(site, source, site.code[path])
    if source.path in ("std::alloc::alloc", "std::alloc::alloc_zeroed"):
        layout = _only_layout(site.code[path])
        return Deallocator("std::alloc::dealloc", std.U8, False, extra=f", {layout}") if layout else None
    return None


def _destructor_in_c(site: Site, source: ops.FnRef, document: Document) -> Deallocator | None:
    """A pair that is only inferred will do if the file shows it: on another path, or at another call."""
    made = site.code.environment.pairs.constructor(source)
    if made is None or made.counts is not None or source.signature is None:
        return None
    if made.fills or made.also:  # No one variable is the pointer to free.
        return None
    function = syntax.enclosing(site.call, "function_item") if site.call else None
    has_siblings = len(syntax.calls(document.tree, source.name)) > 1
    freed = syntax.calls(document.tree if has_siblings or not function else function, made.destructor)
    if made.sureness is not Sureness.KNOWN and not (made.sureness is Sureness.INFERRED and freed):
        return None
    ty = source.signature.result if made.out is None else pointee(source.signature.params[made.out])
    target = Adt("std::ffi::c_void") if made.destructor == "free" else pointee(ty)
    for call in syntax.calls(document.tree, made.destructor)[:1]:
        target = next(map(pointee, site.code.parameters(document, call)), target)
    written = [
        text_of(syntax.child(call, "function")) for call in syntax.calls(document.tree, made.destructor)
    ]
    beside = [text_of(syntax.child(call, "function")) for call in syntax.calls(document.tree, source.name)]
    written += [name.removesuffix(source.name) + made.destructor for name in beside]
    return Deallocator(written[0], target, rebuilds=False, foreign=True) if written else None


def _only_layout(document: Document) -> str | None:
    """The proof does not compare layouts, so the file must have just one, which cannot change."""
    allocations = syntax.calls(document.tree, "alloc", "alloc_zeroed", "realloc")
    given = {node for call in allocations for node in syntax.operands(call)}
    if len({text_of(node) for node in given}) != 1:
        return None
    node = next(iter(given))
    if _FIXED_LAYOUT.fullmatch(text_of(node)):
        return text_of(node)
    function = syntax.enclosing(node, "function_item")
    lets = re.findall(rf"\blet (mut )?{re.escape(text_of(node))}\b", text_of(function))
    alone = (
        len(given) == 1 and len(re.findall(rf"\blet (?:mut )?{text_of(node)}\b", text_of(document.tree))) == 1
    )
    return text_of(node) if node.type == "identifier" and lets == [""] and alone else None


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
        name, inner = name_of(ty), first_argument(ty)
        if depth > _DEEPEST:
            return
        if isinstance(ty, Pointer):
            yield from self._pointer(holder, ty)
        elif name == std.NON_NULL:
            yield from self._pointer(f"{holder}.as_ptr()", Pointer(inner, mutable=True, raw=True), null=False)
        elif name == std.ATOMIC_PTR:
            yield from self._pointer(f"*{holder}.get_mut()", Pointer(inner, mutable=True, raw=True))
        elif name == "std::cell::Cell":
            yield from self.frees(f"{holder}.get()", inner, depth + 1)
        elif name == "std::cell::RefCell":
            yield from self.frees(f"(*{holder}.get_mut())", inner, depth + 1)
        elif name in (std.OPTION, std.RESULT):
            item, variant = _item_name(holder), "Some" if name == std.OPTION else "Ok"
            for code in self.frees(item, inner, depth + 1):
                yield nested(f"if let {variant}({item}) = {holder}", code)
        elif (
            isinstance(ty, Array | Slice) or name in std.SEQUENCES or name in std.MAPS or _is_boxed_slice(ty)
        ):
            yield from self._elements(holder, ty, depth)
        else:
            for key, part in self._parts(ty):
                yield from self.frees(f"{holder}.{key}", part, depth + 1)

    def _elements(self, holder: str, ty: Type, depth: int) -> Iterator[Code]:
        ty = first_argument(ty) if name_of(ty) == std.BOX else ty
        element = ty.item if isinstance(ty, Array | Slice) else first_argument(ty)
        each = f"{holder}.iter()"
        if isinstance(ty, Adt) and ty.name in std.MAPS:
            element, each = ty.args[1], f"{holder}.values()"
        item = _item_name(holder)
        copied = isinstance(element, Pointer | Primitive) or name_of(element) in (std.NON_NULL, std.OPTION)
        for code in self.frees(item, element, depth + 1):
            yield nested(f"for {'&' * copied}{item} in {each}", code)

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
            case = definition.variants[0]
            yield from zip(
                (field.name for field in case.fields), field_types(ty, definition, case), strict=True
            )

    def _pointer(self, holder: str, ty: Type, *, null: bool = True) -> Iterator[Code]:
        tested = null and self.tests_null and not (isinstance(ty, Pointer) and not ty.raw)
        name = "pointer" if tested and holder.endswith(")") else holder
        argument = self.deallocator.argument(name, ty)
        if argument is None:
            return
        call = self.deallocator.call(self.document, argument)
        call = call if self.in_unsafe else f"unsafe {{ {call} }}"
        code = [f"drop({call});" if self.deallocator.rebuilds else f"{call};"]
        if tested:
            code = nested(f"if !{name}.is_null()", code)
        yield code if name == holder else [f"let {name} = {holder};", *code]


def writer_at(site: Site, document: Document, at: Node, *, tests_null: bool) -> Writer | None:
    """`tests_null` is a guess. The proof refuses a free without the test where null can arrive."""
    found = deallocator(site)
    if found is None:
        return None
    tests_null = found.name != "free" and (tests_null or found.foreign)
    return Writer(site.code.program, document, found, syntax.is_unsafe_context(at, site.edition), tests_null)


def frees_at(
    site: Site, document: Document, at: Node, holder: str, ty: Type, *, tests_null: bool
) -> Iterator[Code]:
    if writer := writer_at(site, document, at, tests_null=tests_null):
        yield from writer.frees(holder, ty)


def mentions_null(node: Node) -> bool:
    return bool(
        re.search(r"null|\bzeroed\b|\bDefault\b|(?<!Box)::default\b|\b0 as\b|[=!]= 0\b", text_of(node))
    )


def _is_boxed_slice(ty: Type) -> bool:
    return name_of(ty) == std.BOX and isinstance(first_argument(ty), Slice)


def _item_name(holder: str) -> str:
    last = re.findall(r"[A-Za-z_]\w*", holder.replace(".get()", "").replace(".get_mut()", ""))[-1]
    singular = re.sub(r"(?<=[^sieu])s$", "", last)
    return (
        "pointer"
        if singular == last or singular in ("self", "type", "ref", "fn", "mod", "loop", "struct", "trait")
        else singular
    )


def nested(head: str, code: Code) -> Code:
    return [f"{head} {{", *(f"\t{line}" for line in code), "}"]
