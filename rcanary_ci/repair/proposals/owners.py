"""Edits that take the raw ownership away, or put it off. They are preferred, as they need no new `unsafe`."""

import re
from collections.abc import Iterator, Sequence

from tree_sitter import Node

from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change, Document
from rcanary_ci.repair.imports import spelled
from rcanary_ci.repair.site import Draft, Site
from rcanary_ci.source import text_of, walk

_TO_POINTER = ("Box::into_raw", "CString::into_raw", "Rc::into_raw", "Arc::into_raw", "Weak::into_raw")
_TO_REFERENCE = ("Box::leak", "Vec::leak", "String::leak")
_SAFE_CALLS = ("drop", "Some", "Ok", "Err")


def drop_instead_of_forget(site: Site) -> Iterator[Draft]:
    statement = site.call.parent if site.call else None
    ignored = statement is not None and statement.type == "expression_statement"
    if not (
        site.call
        and statement
        and (site.is_std("mem::forget") or (ignored and site.is_std(*_TO_REFERENCE, *_TO_POINTER)))
    ):
        return
    value, name = syntax.operands(site.call)[0], syntax.callee_name(site.call)
    drafts = [
        Draft(
            f"drop it instead of calling `{name}`",
            site.document,
            syntax.unwrap(site.call, value, "drop(", ")"),
        )
    ]
    declared = [
        v.node
        for v in site.code.variables(site.function)
        if v.name == text_of(value) and v.node.start_byte < value.start_byte
    ]
    function = syntax.body_around(statement)
    if ignored and declared and function and syntax.calls(function, "as_ptr", "as_mut_ptr"):
        rebuilds = syntax.calls(function, "from_raw_parts", "from_raw")
        changes = [syntax.remove(site.document, statement)]
        if not any(
            syntax.callee_name(call) and "slice" not in text_of(syntax.child(call, "function"))
            for call in rebuilds
        ):
            title = f"let `{text_of(value)}` be dropped at the end of its scope"
            drafts.insert(0, Draft(title, site.document, changes, [declared[-1].start_byte]))
        else:
            drafts.clear()
    yield from drafts


def unwrap_manually_drop(site: Site) -> Iterator[Draft]:
    bound = syntax.binding(site.call) if site.call and site.is_std("ManuallyDrop::new") else None
    if not (site.call and bound):
        return
    let, name = bound
    changes = syntax.unwrap(site.call, syntax.operands(site.call)[0])
    if annotation := syntax.child(let, "type"):
        changes += (
            syntax.unwrap(
                annotation, syntax.children(syntax.child(annotation, "type_arguments") or annotation)[0]
            )
            if annotation.type == "generic_type"
            else []
        )
    taken: dict[Node, str] = {}
    for use in syntax.uses(let, name):
        call = syntax.enclosing(use, "call_expression")
        if call and "ManuallyDrop" in text_of(syntax.child(call, "function")).split("::"):
            taken[call] = f"drop({name})" if syntax.callee_name(call) == "drop" else name
        elif use.parent and use.parent.type == "unary_expression" and text_of(use.parent).startswith("*"):
            changes.append(syntax.replace(use.parent, name))
    changes += _made_safe(taken)
    title = f"let `{name}` own its value, without `ManuallyDrop`"
    yield Draft(title, site.document, changes)
    if taken and syntax.is_mutable(let) and (pattern := syntax.child(let, "pattern")):
        yield Draft(title, site.document, [*changes, Change(let.start_byte, pattern.start_byte, "let ")])


def keep_c_string(site: Site) -> Iterator[Draft]:
    """The variable becomes the `CString`, and each use borrows from it."""
    if not (site.call and site.is_std("CString::into_raw")):
        return
    value = syntax.with_wrappers(site.call, casts=True)
    bound = syntax.binding(value)
    if not bound or syntax.is_mutable(bound[0]) or syntax.child(bound[0], "type"):
        return
    let, name = bound
    rebuilds = _rebuilds(let, name)
    changes = syntax.unwrap(value, syntax.operands(site.call)[0])
    for use in syntax.uses(let, name):
        if not any(syntax.contains(call, use) for call in rebuilds):
            shorthand = use.parent is not None and use.parent.type == "shorthand_field_initializer"
            changes.append(
                syntax.replace(use, f"{name}: {name}.as_ptr()" if shorthand else f"{name}.as_ptr()")
            )
    idle = {
        call: statement
        for call in rebuilds
        if (statement := _only_drops(call)) and statement.parent == let.parent
    }
    changes += [syntax.remove(site.document, statement) for statement in idle.values()]
    changes += _made_safe({call: name for call in rebuilds if call not in idle})
    yield Draft("keep the `CString`, and lend its pointer", site.document, changes)


def keep_until_rebuilt(site: Site) -> Iterator[Draft]:
    """A pointer that is only ever rebuilt need not be one."""
    value = syntax.with_wrappers(site.call, casts=True) if site.call and site.is_std(*_TO_POINTER) else None
    bound = syntax.binding(value) if value else None
    if site.call and bound and not syntax.is_mutable(bound[0]):
        let, name = bound
        rebuilds = _rebuilds(let, name)
        if len(rebuilds) == len(syntax.uses(let, name)) > 0:
            changes = syntax.unwrap(let, syntax.operands(site.call)[0], f"let {name} = ", ";")
            changes += _made_safe(dict.fromkeys(rebuilds, name))
            yield Draft(f"let `{name}` stay the owner", site.document, changes)


def keep_box(site: Site) -> Iterator[Draft]:
    """An owner dereferences as the reference from `leak` does."""
    bound = syntax.binding(site.call) if site.call and site.is_std(*_TO_REFERENCE) else None
    if site.call and bound and not syntax.child(bound[0], "type") and not syntax.is_mutable(bound[0]):
        changes = syntax.unwrap(site.call, syntax.operands(site.call)[0])
        mutable = Change(bound[0].start_byte, bound[0].start_byte + len("let"), "let mut")
        changed = any(
            re.search(rf"&mut \W*{bound[1]}\b|\b{bound[1]}\b[^;=<>!]* [-+*/|&^]?= ", text_of(each))
            for each in syntax.later_statements(bound[0])
        )
        for extra in ([mutable], []) if changed else ([], [mutable]):
            yield Draft(
                f"let `{bound[1]}` own its value, instead of leaking it", site.document, [*extra, *changes]
            )


def lend(site: Site) -> Iterator[Draft]:
    """A new variable keeps the owner, and the old expression borrows from it."""
    call, document = site.call, site.document
    if not (call and site.callee and site.is_std(*_TO_POINTER, *_TO_REFERENCE)):
        return
    statement = syntax.statement_of(call)
    if statement and (outer := syntax.statement_of(syntax.with_wrappers(statement))):
        statement = outer
    if statement is None or not syntax.runs_first(call, statement):
        return
    value, kind = syntax.operands(call)[0], site.callee.path.split("::")[-2]
    bound = syntax.binding(syntax.with_wrappers(call, casts=True))
    is_mutable = kind not in ("CString", "Rc", "Arc", "Weak")
    rebuilds = _rebuilds(*bound) if bound and not syntax.is_mutable(bound[0]) else []
    declared = _declared(site, value)
    can_change = any(document.data[:at].endswith(b"mut ") for at in declared)
    reused = bool(declared) and (can_change or not is_mutable) and not rebuilds
    owner = text_of(value) if reused else syntax.fresh_name(call, f"{bound[1]}_owner" if bound else "owner")
    changes = [*_borrow(site, call, kind, owner), *_made_safe(dict.fromkeys(rebuilds, owner))]
    title = f"keep the `{kind}` in a variable, and lend its pointer"
    if reused:
        yield Draft(title, document, changes, declared)
        return
    let, made = f"let {'mut ' * is_mutable}{owner}", syntax.moved_text(document, value, statement)
    if outer_let := _declaration_of_target(site, statement):
        declaration = syntax.insert_before(document, outer_let, [f"{let};"])
        changes += [declaration, _insert_text(document, statement, f"{owner} = {made};")]
    else:
        changes.append(_insert_text(document, statement, f"{let} = {made};"))
    yield Draft(title, document, changes)


def _insert_text(document: Document, statement: Node, text: str) -> Change:
    return Change(statement.start_byte, statement.start_byte, text + syntax.separator(document, statement))


def _borrow(site: Site, call: Node, kind: str, owner: str) -> Iterator[Change]:
    bound = syntax.binding(call)
    if kind in ("CString", "Weak"):
        yield syntax.replace(call, f"{owner}.as_ptr()")
    elif kind in ("Rc", "Arc") and site.callee:
        yield syntax.replace(
            call, f"{spelled(site.document, site.callee.path.rpartition('::')[0])}::as_ptr(&{owner})"
        )
    elif bound and (pattern := syntax.child(bound[0], "pattern")):
        if site.is_std("Box::into_raw") and not syntax.child(bound[0], "type"):
            yield Change(pattern.end_byte, pattern.end_byte, ": *mut _")
        yield syntax.replace(call, f"&mut *{owner}")
    else:
        text = f"&mut *{owner}" + " as *mut _" * site.is_std("Box::into_raw")
        tight = call.parent is not None and call.parent.type in (
            "field_expression",
            "unary_expression",
            "index_expression",
        )
        yield syntax.replace(call, f"({text})" if tight else text)


def _declaration_of_target(site: Site, statement: Node) -> Node | None:
    """The `let` in an outer block, whose variable the statement assigns. The owner has to live as long."""
    assignment = (syntax.children(statement) or [statement])[0]
    target = syntax.child(assignment, "left") if assignment.type == "assignment_expression" else None
    names = [text_of(node) for node in walk(target) if node.type == "identifier"] if target else []
    for variable in reversed(list(site.code.variables(site.function))):
        let = variable.node.parent
        if [variable.name] == names[:1] and let and let.type == "let_declaration" and let.parent:
            return let if let.parent != statement.parent and syntax.contains(let.parent, statement) else None
    return None


def release_later(site: Site) -> Iterator[Draft]:
    """The owner outlives the early exits, and is released just before the pointer is needed."""
    call, document = site.call, site.document
    if call is None:
        return
    title = "release it after the last early exit"
    value = syntax.with_wrappers(call, casts=True)
    if site.is_std("mem::forget") and call.parent and call.parent.type == "expression_statement":
        later = syntax.later_statements(call.parent)
        exits = [n for n, statement in enumerate(later) if _is_named(site, statement) or _has_exit(statement)]
        for last in dict.fromkeys(reversed(exits)):
            if later[last + 1 :]:
                moved = _insert_text(document, later[last + 1], text_of(call.parent))
                yield Draft(
                    title,
                    document,
                    [syntax.remove(document, call.parent), moved],
                    _declared(site, syntax.operands(call)[0]),
                )
                return
    elif site.is_std(*_TO_POINTER, *_TO_REFERENCE) and (bound := syntax.binding(value)):
        let, name = bound
        owner, used = syntax.operands(call)[0], syntax.uses(let, name)
        later = syntax.later_statements(let)
        first = next(
            (n for n, statement in enumerate(later) if used and syntax.contains(statement, used[0])), 0
        )
        if first:
            release = (
                document.text(let.start_byte, owner.start_byte)
                + name
                + document.text(owner.end_byte, let.end_byte)
            )
            changes = [
                *syntax.unwrap(let, owner, f"let {name} = ", ";"),
                _insert_text(document, later[first], release),
            ]
            yield Draft(title, document, changes)


def wrap_earlier(site: Site) -> Iterator[Draft]:
    """The type that is given the pointer in the end gets it at once, so that its `Drop` covers the exits."""
    bound = syntax.binding(syntax.with_wrappers(site.call, casts=True)) if site.call else None
    if not bound or syntax.is_mutable(bound[0]):
        return
    let, name = bound
    for use in syntax.uses(let, name)[-1:]:
        wrapper = syntax.enclosing(use, "call_expression", "struct_expression")
        head = text_of(syntax.child(wrapper, "function") or syntax.child(wrapper, "name")).rpartition("::")[2]
        parts = syntax.children(syntax.child(wrapper, "arguments") or syntax.child(wrapper, "body"))
        between = [each for each in syntax.later_statements(let) if each.start_byte < use.start_byte]
        if not (wrapper and head[:1].isupper() and head not in _SAFE_CALLS and between[1:]):
            return
        if all(
            syntax.is_plain(syntax.child(part, "value") or (syntax.children(part) or [part])[0])
            for part in parts
        ):
            owner = syntax.fresh_name(let, "wrapper" if head == "Self" else head.lower())
            later = syntax.later_statements(let)
            tests = [each for each in later[:1] if f"{name}.is_null()" in text_of(each)]
            made = syntax.insert_after(
                site.document, [let, *tests][-1], [f"let {owner} = {text_of(wrapper)};"]
            )
            yield Draft(
                f"wrap it in `{head}` before the early exit",
                site.document,
                [made, syntax.replace(wrapper, owner)],
            )


def assign_instead_of_write(site: Site) -> Iterator[Draft]:
    writes = ("ptr::write", "mut_ptr::write")
    if site.call and site.finding.rule == "overwrite" and site.is_std(*writes):
        target, value = syntax.operands(site.call)
        place = (
            text_of(syntax.child(target, "value"))
            if target.type == "reference_expression"
            else f"*{text_of(target)}"
        )
        changes = syntax.unwrap(site.call, value, f"{place} = ")
        block = syntax.with_wrappers(site.call)
        title = "assign with `=`, which drops the old value"
        if block != site.call and not place.startswith("*"):
            yield Draft(title, site.document, syntax.unwrap(block, value, f"{place} = "))
        yield Draft(title, site.document, changes)


def _declared(site: Site, value: Node) -> list[int]:
    variables = site.code.variables(site.function)
    return [
        v.node.start_byte
        for v in variables
        if v.name == text_of(value) and v.node.start_byte < value.start_byte
    ][-1:]


def _is_named(site: Site, statement: Node) -> bool:
    """Whether the finding says that the value is lost there."""
    spans = (step.span for step in site.finding.lost if step.span.path == site.document.path)
    return any(statement.start_byte <= site.document.range(span)[0] < statement.end_byte for span in spans)


def _has_exit(statement: Node) -> bool:
    return any(node.type in syntax.EXITS for node in walk(statement))


def _rebuilds(let: Node, name: str) -> list[Node]:
    """The calls of `from_raw` on the variable."""
    found = (
        syntax.enclosing(syntax.with_wrappers(use, casts=True), "call_expression")
        for use in syntax.uses(let, name)
    )
    return [
        call
        for call in found
        if call
        and syntax.callee_name(call) == "from_raw"
        and text_of(syntax.without_casts(syntax.operands(call)[0])) == name
    ]


def _only_drops(call: Node) -> Node | None:
    """The statement that does nothing but drop what the call returns."""
    node = syntax.with_wrappers(call)
    outer = node.parent.parent if node.parent and node.parent.type == "arguments" else None
    if outer and syntax.callee_name(outer) == "drop":
        node = syntax.with_wrappers(outer)
    statement = node.parent
    unnamed = statement is not None and text_of(syntax.child(statement, "pattern")) == "_"
    if statement and (unnamed or statement.type == "expression_statement"):
        following = statement.next_sibling
        return (
            statement
            if text_of(statement).endswith(";") or not following or following.type != "empty_statement"
            else None
        )
    return None


def _made_safe(replacements: dict[Node, str]) -> Iterator[Change]:
    """Replaces unsafe calls, and takes `unsafe` from the blocks that then have no need of it."""
    yield from (syntax.replace(call, text) for call, text in replacements.items())
    for block in dict.fromkeys(
        filter(None, (syntax.enclosing(call, "unsafe_block") for call in replacements))
    ):
        if not _needs_unsafe(block, list(replacements)):
            braces = syntax.children(block)[0]
            inside = braces.named_children
            if (
                len(inside) == 1
                and not text_of(inside[0]).endswith(";")
                and inside == syntax.children(braces)
            ):
                yield from syntax.unwrap(block, inside[0])
            else:
                yield Change(block.start_byte, braces.start_byte, "")


def _needs_unsafe(block: Node, replaced: Sequence[Node]) -> bool:
    """A guess from the syntax. If it is wrong, the compiler objects."""
    for node in walk(block):
        if any(syntax.contains(call, node) for call in replaced):
            continue
        first = (syntax.operands(node) if node.type == "call_expression" else syntax.children(node))[:1]
        on_owner = bool(first) and first[0] in replaced
        if node.type == "call_expression" and syntax.callee_name(node) not in _SAFE_CALLS:
            if not (on_owner and syntax.receiver(node)):
                return True
        elif node.type == "unary_expression" and text_of(node).startswith("*") and not on_owner:
            return True
    return False
