"""Edits that make a type free what its field holds: a line more in its `Drop`, or a whole `Drop`."""

import re
from collections.abc import Iterator

from tree_sitter import Node

from rcanary_ci.analysis.types.shapes import name_of, parts
from rcanary_ci.mir.ir.items import FieldDef, Function, TypeDef, VariantDef
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change, Document
from rcanary_ci.repair.frees import Code, Writer, deallocator, frees_at, mentions_null, nested, writer_at
from rcanary_ci.repair.imports import spelled
from rcanary_ci.repair.site import Draft, Site
from rcanary_ci.source import text_of, walk

_MANUALLY_DROP = "std::mem::ManuallyDrop"
_DEFINITIONS = ("struct_item", "enum_item")


def free_in_drop(site: Site) -> Iterator[Draft]:
    for definition in _owners(site):
        destructor = site.code.program.drop_of(definition.name)
        if destructor:
            yield from _extend(site, definition, destructor)
        elif not definition.copy:
            yield from _implement(site, definition)


def free_before_discarding(site: Site) -> Iterator[Draft]:
    """The pointer is lost inside a `Drop`, as by clearing the collection that holds it."""
    program = site.code.program
    for destructor in filter(site.is_destructor, site.functions()):
        if definition := program.type_def(name_of(program.declaration(destructor).self_type)):
            yield from _extend(site, definition, destructor)


def give_receiver_a_drop(site: Site) -> Iterator[Draft]:
    """A method parks the value in its own type, and the loss is seen where a caller drops that."""
    program = site.code.program
    receiver = program.declaration(site.function).self_type if site.function else None
    definition = program.type_def(name_of(receiver))
    if definition and not definition.copy and not program.drop_of(definition.name):
        yield from _implement(site, definition)


def free_beside_sibling(site: Site) -> Iterator[Draft]:
    """A type that a function takes apart, as one for C is, gets no `Drop`. That function misses the field."""
    free, program = deallocator(site), site.code.program
    for definition in (each for each in _owners(site) if not program.drop_of(each.name)):
        for user in program.using_type(definition.name) if definition.kind == "struct" else ():
            document, block = site.code[user.span.path], site.code.block_of(user)
            for call in syntax.calls(block, free.last_name) if block and free else ():
                yield from _beside(site, definition, document, call)


def _beside(site: Site, definition: TypeDef, document: Document, call: Node) -> Iterator[Draft]:
    fields, statement = definition.variants[0].fields, syntax.outer_statement(call)
    sibling = next(map(syntax.without_casts, syntax.operands(call)), None)
    freed = text_of(syntax.child(sibling, "field"))
    if not (statement and any(field.name == freed for field in fields)):
        return
    for field in fields:
        if field.name != freed and f"`{_ident(definition)}.{field.name}`" in site.finding.message:
            holder, null = (
                f"{text_of(syntax.child(sibling, 'value'))}.{field.name}",
                mentions_null(document.tree),
            )
            for code in frees_at(site, document, statement, holder, field.ty, tests_null=null):
                yield Draft(
                    f"free `{holder}` too", document, [syntax.insert_after(document, statement, code)]
                )


def _owners(site: Site) -> list[TypeDef]:
    """The program's types that the finding names, among those that its functions have values of."""
    program = site.code.program
    bodies = filter(None, map(site.code.body, site.functions()))
    names = dict.fromkeys(
        name_of(part) for body in bodies for local in body.locals for part in parts(local.ty)
    )
    told = " ".join([site.finding.message.partition(" in ")[2] or site.finding.message, site.finding.advice])
    definitions = filter(None, (program.type_def(name) for name in names if name))
    return [each for each in definitions if re.search(rf"`{re.escape(_ident(each))}[`.:]", told)]


def _ident(definition: TypeDef) -> str:
    return definition.name.rpartition("::")[2].partition("#")[0]


def _frees(site: Site, definition: TypeDef, document: Document, at: Node) -> Iterator[tuple[str, Code]]:
    """For the field that the finding names, or else for each that can hold the pointer."""
    found: list[tuple[str, Code]] = []
    writer = writer_at(site, document, at, tests_null=mentions_null(document.tree))
    for case in definition.variants if definition.kind != "union" else ():
        for field in case.fields:
            name = f"{_ident(definition)}::{case.name}" if case.name else f"{_ident(definition)}.{field.name}"
            if name_of(field.ty) == _MANUALLY_DROP and not case.name:
                call = f"{spelled(document, _MANUALLY_DROP)}::drop(&mut self.{field.name})"
                found.append((name, [f"unsafe {{ {call} }};"]))
            elif writer and case.name:
                found += [(name, code) for code in _in_variant(writer, name, case, field)]
            elif writer:
                found += [(name, code) for code in writer.frees(f"self.{field.name}", field.ty)]
    yield from [each for each in found if f"`{each[0]}`" in site.finding.message] or found


def _in_variant(writer: Writer, name: str, case: VariantDef, field: FieldDef) -> Iterator[Code]:
    if field.name.isdigit():
        bound = "pointer"
        pattern = f"({', '.join(bound if each is field else '_' for each in case.fields)})"
    else:
        bound, pattern = field.name, f" {{ {field.name}{', ..' * (len(case.fields) > 1)} }}"
    return (nested(f"if let {name}{pattern} = *self", code) for code in writer.frees(bound, field.ty))


def _extend(site: Site, definition: TypeDef, destructor: Function) -> Iterator[Draft]:
    document, block = site.code[destructor.span.path], site.code.block_of(destructor)
    if block is None:
        return
    for name, code in _frees(site, definition, document, block):
        changes = [syntax.append(document, block, code)]
        changes += [syntax.insert_before(document, first, code) for first in syntax.children(block)[:1]]
        if re.search(r"\breturn\b|\.clear\(\)", text_of(block)):  # The end may come too late.
            changes.reverse()
        yield from (Draft(f"free `{name}` in `Drop`", document, [change]) for change in changes)


def free_on_the_other_path(site: Site) -> Iterator[Draft]:
    """The `Drop` frees the field, but only under a test or after an early `return`."""
    program, free = site.code.program, deallocator(site)
    for definition in _owners(site) if free else ():
        destructor = program.drop_of(definition.name)
        block = site.code.block_of(destructor) if destructor else None
        frees = syntax.calls(block, free.last_name) if block and free else []
        if not (destructor and block and frees):
            continue
        document = site.code[destructor.span.path]
        exits = [node for node in walk(block) if node.type == "return_expression"]
        for early in filter(
            None, (syntax.statement_of(e) for e in exits if e.end_byte < frees[0].start_byte)
        ):
            for name, code in _frees(site, definition, document, early):
                change = syntax.insert_before(document, early, code)
                yield Draft(f"free `{name}` before this `return` too", document, [change])
        test = syntax.enclosing(frees[0], "if_expression")
        if test and not syntax.child(test, "alternative") and "is_null" not in text_of(test):
            for name, code in _frees(site, definition, document, test):
                other = syntax.laid_out(document, nested(" else", code), syntax.indentation(document, test))
                change = Change(test.end_byte, test.end_byte, other)
                yield Draft(f"free `{name}` when the test fails too", document, [change])


def _implement(site: Site, definition: TypeDef) -> Iterator[Draft]:
    ident = _ident(definition)
    functions = [*site.functions(), *site.code.program.methods_of(definition.name)]
    for document in dict.fromkeys(site.code[function.span.path] for function in functions):
        types = (node for node in walk(document.tree) if node.type in _DEFINITIONS)
        items = [node for node in types if text_of(syntax.child(node, "name")) == ident]
        for name, code in _frees(site, definition, document, items[0]) if len(items) == 1 else ():
            lines = nested(_header(items[0]), nested("fn drop(&mut self)", code))
            title = f"implement `Drop` for `{ident}`, and free `{name}` there"
            yield Draft(title, document, [_after_impl(document, items[0], lines)])


def _header(item: Node) -> str:
    """A `Drop` must have the very bounds of its type, without the defaults."""
    parameters = syntax.children(syntax.child(item, "type_parameters"))
    declared = [each for each in parameters if each.type != "attribute_item"]
    names = [text_of(syntax.child(each, "name") or each) for each in declared]
    generics, arguments = (
        f"<{', '.join(each)}>" if names else "" for each in (map(_bounded, declared), names)
    )
    clauses = [" ".join(text_of(each).split()) for each in item.children if each.type == "where_clause"]
    head = f"impl{generics} Drop for {text_of(syntax.child(item, 'name'))}{arguments}"
    return " ".join([head, *clauses]).rstrip(",")


def _bounded(parameter: Node) -> str:
    default = syntax.child(parameter, "default_type") or syntax.child(parameter, "value")
    return text_of(parameter).removesuffix(text_of(default)).rstrip("= ")


def _after_impl(document: Document, item: Node, lines: Code) -> Change:
    """After the type's first inherent impl, or else after the type."""
    impls = (each for each in syntax.children(item.parent) if each.type == "impl_item")
    inherent = {
        text_of(syntax.child(e, "type")).partition("<")[0]: e
        for e in reversed([*impls])
        if not syntax.child(e, "trait")
    }
    last = inherent.get(text_of(syntax.child(item, "name")), item)
    line = document.line_of(last.end_byte)
    end = document.offset(line, len(document.line(line)) + 1)
    return Change(end, end, syntax.laid_out(document, ["", "", *lines], syntax.indentation(document, last)))
