"""Edits that make a type free what its field holds: a line more in its `Drop`, or a whole `Drop`."""

import re
from collections.abc import Iterator

from tree_sitter import Node

from rcanary_ci.analysis.types.shapes import name_of, parts
from rcanary_ci.mir.ir.items import Function, TypeDef
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change, Document
from rcanary_ci.repair.frees import Code, Writer, mentions_null, writers
from rcanary_ci.repair.site import Draft, Site
from rcanary_ci.source import text_of, walk

_DEFINITIONS = ("struct_item", "enum_item")


def free_in_drop(site: Site) -> Iterator[Draft]:
    if site.finding.rule != "proxy-type":
        return
    for definition in _owners(site):
        destructor = site.code.program.drop_of(definition.name)
        if destructor:
            yield from _extend(site, definition, destructor)
        elif not definition.copy:
            yield from _implement(site, definition)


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


def _frees(site: Site, definition: TypeDef, writer: Writer) -> Iterator[tuple[str, Code]]:
    """For the field that the finding names, or else for each that can hold the pointer."""
    ident = _ident(definition)
    found: list[tuple[str, Code]] = []
    for case in definition.variants if definition.kind != "union" else ():
        for field in case.fields:
            name = f"{ident}::{case.name}" if case.name else f"{ident}.{field.name}"
            if not case.name:
                found += [(name, code) for code in writer.frees(f"self.{field.name}", field.ty)]
                continue
            if field.name.isdigit():
                bound, pattern = (
                    "pointer",
                    ", ".join("pointer" if each is field else "_" for each in case.fields).join("()"),
                )
            else:
                bound, pattern = field.name, f" {{ {field.name}{', ..' * (len(case.fields) > 1)} }}"
            for code in writer.frees(bound, field.ty):
                found.append(
                    (name, [f"if let {name}{pattern} = *self {{", *(f"\t{line}" for line in code), "}"])
                )
    yield from [each for each in found if f"`{each[0]}`" in site.finding.message] or found


def _extend(site: Site, definition: TypeDef, destructor: Function) -> Iterator[Draft]:
    document, block = site.code[destructor.span.path], site.code.block_of(destructor)
    if block is None:
        return
    statements = syntax.children(block)
    for writer in writers(site, document, block, null_first=mentions_null(document.tree)):
        for name, code in _frees(site, definition, writer):
            changes = [syntax.append(document, block, code)]
            # The old code may return early, or empty the field.
            changes += [syntax.insert_before(document, statements[0], code)] if statements else []
            if re.search(r"\breturn\b|\.clear\(\)", text_of(block)):
                changes.reverse()
            yield from (Draft(f"free `{name}` in `Drop`", document, [change]) for change in changes)
        break


def _implement(site: Site, definition: TypeDef) -> Iterator[Draft]:
    ident = _ident(definition)
    paths = dict.fromkeys(
        f.span.path for f in [*site.functions(), *site.code.program.methods_of(definition.name)]
    )
    for document in (site.code[path] for path in paths):
        items = [
            n
            for n in walk(document.tree)
            if n.type in _DEFINITIONS and text_of(syntax.child(n, "name")) == ident
        ]
        if len(items) != 1:
            continue
        for writer in writers(site, document, items[0], null_first=mentions_null(document.tree)):
            for name, code in _frees(site, definition, writer):
                lines = [
                    _header(items[0]),
                    "\tfn drop(&mut self) {",
                    *(f"\t\t{line}" for line in code),
                    "\t}",
                    "}",
                ]
                change = _after_impls(document, items[0], lines)
                yield Draft(f"implement `Drop` for `{ident}`, and free `{name}` there", document, [change])
            break


def _header(item: Node) -> str:
    """A `Drop` must have the very bounds of its type, without the defaults."""
    declared = [
        each
        for each in syntax.children(syntax.child(item, "type_parameters"))
        if each.type != "attribute_item"
    ]
    bounded = [
        re.sub(r"\s*=[^<>]*(<.*>)?$", "", text_of(each))
        if syntax.child(each, "default_type") or syntax.child(each, "value")
        else text_of(each)
        for each in declared
    ]
    names = [text_of(syntax.child(each, "name") or each) for each in declared]
    generics, arguments = (f"<{', '.join(each)}>" if each else "" for each in (bounded, names))
    clauses = [
        " ".join(text_of(each).split()).rstrip(",") for each in item.children if each.type == "where_clause"
    ]
    return " ".join(
        [f"impl{generics} Drop for {text_of(syntax.child(item, 'name'))}{arguments}", *clauses, "{"]
    )


def _after_impls(document: Document, item: Node, lines: Code) -> Change:
    """After the type's inherent impl, or else after the type."""
    ident, last = text_of(syntax.child(item, "name")), item
    for each in syntax.children(item.parent):
        inherent = each.type == "impl_item" and not syntax.child(each, "trait")
        if inherent and text_of(syntax.child(each, "type")).partition("<")[0] == ident:
            last = each
            break
    end = document.offset(document.line_of(last.end_byte)) + len(
        document.line(document.line_of(last.end_byte)).encode()
    )
    return Change(end, end, syntax.laid_out(document, ["", "", *lines], syntax.indentation(document, last)))
