"""Questions about the syntax tree, and the changes that fit its layout."""

import re
from collections.abc import Iterator, Sequence

from tree_sitter import Node

from rcanary_ci.repair.document import Change, Document
from rcanary_ci.source import text_of, walk

EXITS = ("return_expression", "try_expression", "break_expression", "continue_expression")
LOOPS = ("for_expression", "while_expression", "loop_expression")
_COMMENTS = ("line_comment", "block_comment")
BODIES = ("function_item", "closure_expression", "async_block")
_PLAIN = ("identifier", "self", "field_expression", "field_identifier", "scoped_identifier")


def child(node: Node | None, field: str) -> Node | None:
    return node.child_by_field_name(field) if node else None


def children(node: Node | None) -> list[Node]:
    return [each for each in node.named_children if each.type not in _COMMENTS] if node else []


def ancestors(node: Node) -> Iterator[Node]:
    while node.parent:
        node = node.parent
        yield node


def enclosing(node: Node, *types: str) -> Node | None:
    return next((each for each in ancestors(node) if each.type in types), None)


def body_around(node: Node) -> Node | None:
    """The innermost function, closure or `async` block."""
    return enclosing(node, *BODIES)


def contains(outer: Node, inner: Node) -> bool:
    return outer.start_byte <= inner.start_byte and inner.end_byte <= outer.end_byte


def statement_of(node: Node) -> Node | None:
    """What stands directly in a block: a statement, or the block's value."""
    return next(
        (each for each in (node, *ancestors(node)) if each.parent and each.parent.type == "block"), None
    )


def outer_statement(node: Node) -> Node | None:
    """The same, but outside any `unsafe` block that holds nothing else."""
    statement = statement_of(node)
    return statement_of(with_wrappers(statement)) if statement else None


def ignoring(value: Node) -> Node | None:
    """The statement that only works the value out: `value;` or `let _ = value;`."""
    parent = with_wrappers(value).parent
    if parent and parent.type == "let_declaration":
        return parent if text_of(child(parent, "pattern")) == "_" else None
    return (
        parent if parent and parent.type == "expression_statement" and text_of(parent).endswith(";") else None
    )


def later_statements(statement: Node) -> list[Node]:
    return [each for each in children(statement.parent) if each.start_byte >= statement.end_byte]


def is_value(statement: Node) -> bool:
    """Whether it is its block's last expression."""
    return not later_statements(statement) and not text_of(statement).endswith(";")


def callee_name(call: Node) -> str:
    """The last segment, for a function and for a method."""
    function = child(call, "function")
    if function and function.type == "generic_function":
        function = child(function, "function")
    return text_of(child(function, "field") or child(function, "name") or function)


def receiver(call: Node) -> Node | None:
    function = child(call, "function")
    if function and function.type == "generic_function":
        function = child(function, "function")
    return child(function, "value") if function and function.type == "field_expression" else None


def operands(call: Node) -> list[Node]:
    """The receiver, if there is one, and the arguments."""
    return [*filter(None, [receiver(call)]), *children(child(call, "arguments"))]


def calls(within: Node, *names: str) -> list[Node]:
    return [node for node in walk(within) if node.type == "call_expression" and callee_name(node) in names]


def calls_in_file(document: Document, name: str) -> list[Node]:
    return [node for node in document.nodes("call_expression") if callee_name(node) == name]


def without_casts(node: Node) -> Node:
    while True:
        if node.type in ("type_cast_expression", "parenthesized_expression"):
            node = children(node)[0]
        elif node.type == "call_expression" and callee_name(node).startswith("cast") and receiver(node):
            node = operands(node)[0]
        else:
            return node


def with_wrappers(node: Node, *, casts: bool = False) -> Node:
    """The expression together with the `unsafe` blocks, and perhaps the casts, that hold nothing else."""
    while parent := node.parent:
        block = parent.parent if parent.type == "block" and children(parent) == [node] else None
        if block and block.type == "unsafe_block":
            node = block
        elif casts and (outer := _cast_around(node)):
            node = outer
        else:
            break
    return node


def _cast_around(node: Node) -> Node | None:
    candidates = [each for each, _ in zip(ancestors(node), range(3), strict=False)]
    return next((each for each in candidates if without_casts(each) == without_casts(node)), None)


def binding(value: Node) -> tuple[Node, str] | None:
    """The `let` of a plain name whose whole value this is."""
    let = value.parent
    pattern = child(let, "pattern") if let and let.type == "let_declaration" else None
    if let and pattern and pattern.type == "identifier" and child(let, "value") == value:
        return let, text_of(pattern)
    return None


def is_dereference(node: Node) -> bool:
    return node.type == "unary_expression" and text_of(node).startswith("*")


def is_mutable(let: Node) -> bool:
    return any(each.type == "mutable_specifier" for each in let.children)


def mentions(node: Node, name: str) -> list[Node]:
    return [each for each in walk(node) if each.type == "identifier" and text_of(each) == name]


def uses(let: Node, name: str) -> list[Node]:
    """The mentions of a variable, up to where its own block shadows it."""
    found: list[Node] = []
    for statement in later_statements(let):
        pattern = child(statement, "pattern") if statement.type == "let_declaration" else None
        shadows = mentions(pattern, name) if pattern else []
        found += [each for each in mentions(statement, name) if each not in shadows]
        if shadows:
            break
    return found


def is_plain(node: Node) -> bool:
    """Whether evaluating it does nothing."""
    return all(each.type in _PLAIN or each.type.endswith("literal") for each in walk(node))


def runs_first(node: Node, statement: Node) -> bool:
    """Whether the statement always evaluates the node, and does nothing before."""
    while node != statement and (parent := node.parent):
        if parent.type in (*BODIES, "match_arm", "while_expression", "token_tree"):
            return False
        if parent.type == "binary_expression" and child(parent, "right") == node:
            return False
        earlier = [each for each in children(parent) if each.end_byte <= node.start_byte]
        evaluated = [each for each in earlier if parent.type not in ("let_declaration", "struct_expression")]
        assigned = parent.type == "assignment_expression"
        if parent.type in ("if_expression", "for_expression") and earlier:
            return False
        if not assigned and not all(is_plain(child(each, "value") or each) for each in evaluated):
            return False
        node = parent
    return True


def fresh_name(around: Node, wanted: str) -> str:
    function = enclosing(around, "function_item") or around
    taken = set(re.findall(r"(?<![.\w])\w+", text_of(function)))
    return next(name for n in range(1, 100) if (name := f"{wanted}{n if n > 1 else ''}") not in taken)


def is_unsafe_context(node: Node, edition: str) -> bool:
    """An `unsafe fn` is one, unless its edition or its author asks for blocks."""
    for each in (node, *ancestors(node)):
        if each.type == "unsafe_block" and each != node:
            return True
        if each.type == "function_item":
            modifiers = [text_of(part) for part in each.children if part.type == "function_modifiers"]
            has_blocks = any(inner.type == "unsafe_block" for inner in walk(each))
            return any("unsafe" in text for text in modifiers) and edition < "2024" and not has_blocks
    return False


def replace(node: Node, text: str) -> Change:
    return Change(node.start_byte, node.end_byte, text)


def unwrap(outer: Node, inner: Node, before: str = "", after: str = "") -> list[Change]:
    """Keeps the inner node's text, and replaces what is around it."""
    return [Change(outer.start_byte, inner.start_byte, before), Change(inner.end_byte, outer.end_byte, after)]


def indentation(document: Document, node: Node) -> str:
    line = document.line(document.line_of(node.start_byte))
    return line[: len(line) - len(line.lstrip())]


def starts_line(document: Document, node: Node) -> bool:
    return not document.text(document.offset(document.line_of(node.start_byte)), node.start_byte).strip()


def laid_out(document: Document, lines: Sequence[str], indent: str) -> str:
    """Lines that are nested with tabs, in the file's own way. The first is not indented."""
    nested = re.search(rb"^[^\s/][^\n]*\{\r?\n([ \t]+)\S", document.data, re.MULTILINE)
    unit = nested[1].decode() if nested else "    "
    text = [unit * (len(line) - len(line.lstrip("\t"))) + line.lstrip("\t") for line in lines]
    # The last line may go on with the code that follows.
    return "\n".join(
        [
            text[0],
            *(line and indent + line for line in text[1:-1]),
            *(indent + line for line in text[1:][-1:]),
        ]
    )


def statements_at(document: Document, node: Node, lines: Sequence[str]) -> str:
    """Code for the place of the node: on lines of its own if the node has one."""
    if starts_line(document, node):
        return laid_out(document, lines, indentation(document, node))
    return " ".join(line.lstrip("\t") for line in lines)


def moved_text(document: Document, node: Node, to: Node) -> str:
    """The node's text for a line that is indented as that of `to`. A string must keep its own lines."""
    text = document.text(node.start_byte, node.end_byte)
    if any("string" in each.type and "\n" in text_of(each) for each in walk(node)):
        return text
    return text.replace(f"\n{indentation(document, node)}", f"\n{indentation(document, to)}")


def separator(document: Document, node: Node) -> str:
    return f"\n{indentation(document, node)}" if starts_line(document, node) else " "


def prepend(document: Document, statement: Node, text: str) -> Change:
    """Puts a statement that is laid out already before another."""
    return Change(statement.start_byte, statement.start_byte, text + separator(document, statement))


def in_new_block(document: Document, node: Node, before: Sequence[str], after: Sequence[str]) -> list[Change]:
    """The last line of `before`, the node and the first line of `after` share a line."""
    indent = indentation(document, node)
    opening = laid_out(document, ["{", *(f"\t{line}" for line in before)], indent)
    closing = laid_out(document, [after[0], *(f"\t{line}" for line in after[1:]), "}"], indent)
    return unwrap(node, node, opening, closing)


def insert_before(document: Document, statement: Node, lines: Sequence[str]) -> Change:
    return prepend(document, statement, statements_at(document, statement, lines))


def insert_after(document: Document, statement: Node, lines: Sequence[str]) -> Change:
    """A comment at the end of the statement's line stays with it."""
    end, following = statement.end_byte, statement.next_sibling
    if (
        following
        and following.type == "line_comment"
        and following.start_point.row == statement.end_point.row
    ):
        end = following.start_byte + len(text_of(following).rstrip().encode())
    closed = statement.type == "expression_statement" or text_of(statement).endswith(";")
    text = separator(document, statement) + statements_at(document, statement, lines)
    if closed or end == statement.end_byte:
        return Change(end, end, text if closed else f";{text}")
    return Change(statement.end_byte, end, f";{document.text(statement.end_byte, end)}{text}")


def append(document: Document, block: Node, lines: Sequence[str]) -> Change:
    """At the end of a block that has no value."""
    if statements := children(block):
        return insert_after(document, statements[-1], lines)
    indent = indentation(document, block)
    start = block.start_byte + len(text_of(block)[:-1].rstrip().encode())
    return Change(
        start, block.end_byte, laid_out(document, ["", *(f"\t{line}" for line in lines), "}"], indent)
    )


def remove(document: Document, node: Node) -> Change:
    """With its line, if nothing else is on it."""
    following = document.offset(document.line_of(node.end_byte) + 1)
    rest = document.text(node.end_byte, following)
    if starts_line(document, node) and not rest.strip():
        return Change(document.offset(document.line_of(node.start_byte)), following, "")
    return Change(node.start_byte, node.end_byte + len(rest) - len(rest.lstrip(" \t")), "")
