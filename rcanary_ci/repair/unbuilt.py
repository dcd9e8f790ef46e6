"""Reads from the source where another feature, platform, profile or a test may compile other code.

The MIR shows one configuration. The checker treats as unknown whatever this module says may differ. It goes
by names, and so finds too much.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

from tree_sitter import Node

from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import Call, FnRef
from rcanary_ci.mir.ir.types import Primitive
from rcanary_ci.repair import syntax
from rcanary_ci.repair.site import Codebase
from rcanary_ci.source import text_of, tokens, walk, words

_HARMLESS = "allow cold deny deprecated derive doc expect forbid inline must_use track_caller warn"
_CONDITION = re.compile(
    r"\b(cfg(_if|_select|_match)?|option_env) (! )?[({]"
    rf"|\bcfg_attr \((?![^\]]*, ({_HARMLESS.replace(' ', '|')})\b[^,\]]*\])"
)
_FUNCTION_ATTRIBUTES = words(f"{_HARMLESS} cfg cfg_attr export_name no_mangle rustfmt test unsafe")
_STD_MACROS = words(
    """
    addr_of addr_of_mut assert assert_eq assert_ne concat dbg debug_assert debug_assert_eq debug_assert_ne env
    eprint eprintln file format format_args include_bytes include_str line matches panic pin print println
    stringify todo try unimplemented unreachable vec write writeln
    """
)
_INVOCATION = re.compile(r"(\w+) ! [(\[{]")
_DEFINITION = re.compile(r"\b(?:enum|fn|mod|struct|trait|type|union|macro_rules !) (\w+)")
_TYPES = ("struct_item", "enum_item", "union_item")
_KEYWORDS = words("if in let match return while")


@dataclass
class _Names:
    """What a file defines under a condition. `imports` are its private ones, and `macros` all of its own."""

    items: set[str] = field(default_factory=set)
    aliases: set[str] = field(default_factory=set)
    imports: set[str] = field(default_factory=set)
    methods: set[str] = field(default_factory=set)
    macros: dict[str, list[str]] = field(default_factory=dict)


def _code(node: Node | None) -> str:
    """With one space between tokens, and without comments."""
    return " ".join(tokens(text_of(node)))


def _attributes(item: Node) -> Iterator[Node]:
    before = item.prev_named_sibling
    while before and before.type in ("attribute_item", "line_comment", "block_comment"):
        if before.type == "attribute_item":
            yield before
        before = before.prev_named_sibling


class Sources:
    """The workspace's Rust files, of which no build read the `unread` ones."""

    def __init__(self, code: Codebase, unread: Sequence[str]) -> None:
        self.code = code
        self.unread = unread
        self.names = cache(self._read_names)
        self.identifiers = cache(self._index_identifiers)

    def _read_names(self, path: str) -> _Names:
        document, names = self.code[path], _Names()
        if b"cfg" not in document.data and b"macro_rules" not in document.data:
            return names
        pending = [(document.tree, False)]
        while pending:
            parent, is_within = pending.pop()
            is_marked = False
            for node in syntax.children(parent):
                if node.type == "attribute_item":
                    is_marked |= b"cfg" in (node.text or b"") and bool(_CONDITION.search(_code(node)))
                    continue
                _note(names, node, is_marked=is_marked, is_within=is_within)
                if node.type != "token_tree":
                    pending.append((node, is_within or is_marked))
                is_marked = False
        return names

    def _index_identifiers(self, path: str) -> dict[str, list[Node]]:
        found: dict[str, list[Node]] = {}
        for node in walk(self.code[path].tree):
            if node.type in ("identifier", "field_identifier", "type_identifier", "integer_literal"):
                found.setdefault(text_of(node), []).append(node)
        return found


def _note(names: _Names, node: Node, *, is_marked: bool, is_within: bool) -> None:
    name = text_of(syntax.child(node, "name"))
    if node.type == "macro_definition":
        names.macros.setdefault(name, []).append("cfg (" if is_marked or is_within else _code(node))
    if (
        node.type == "impl_item"
        and (is_marked or is_within)
        and "Drop" in text_of(syntax.child(node, "trait"))
    ):
        names.items |= words(text_of(syntax.child(node, "type")).partition("<")[0])
    if node.type in _TYPES and b"cfg" in (node.text or b"") and _CONDITION.search(_code(node)):
        names.items.add(name)
    if node.type in ("macro_invocation", "macro_definition") and _is_conditional_macro(node, is_marked):
        code = _code(node)
        names.items.update(_DEFINITION.findall(code), re.findall(r"\bDrop for (\w+)", code))
        names.aliases.update(re.findall(r"\btype (\w+)", code), *map(words, re.findall(r"\buse [^;]*", code)))
    if not is_marked:
        return
    if node.type == "use_declaration":
        _note_import(names, node)
    elif node.type == "type_item":
        names.aliases.add(name)
    elif node.type in ("impl_item", "trait_item"):
        names.methods.update(_DEFINITION.findall(_code(syntax.child(node, "body"))))
    elif node.type == "foreign_mod_item":
        names.items.update(_DEFINITION.findall(_code(node)))
    elif node.type == "function_item" and syntax.enclosing(node, "impl_item", "trait_item"):
        names.methods.add(name)
    elif node.type.endswith("_item"):
        names.items.add(name)


def _is_conditional_macro(node: Node, is_marked: bool) -> bool:
    """Such as `cfg_if!`, or a `cfg_unix! { .. }` around items."""
    is_named_so = text_of(syntax.child(node, "macro")).rpartition("::")[2].startswith("cfg_")
    return is_marked or is_named_so or (b"cfg" in (node.text or b"") and bool(_CONDITION.search(_code(node))))


def _note_import(names: _Names, use: Node) -> None:
    """The last segments, and the module of a glob. `std`, `core` and `alloc` mean the same by a name."""
    code = _code(syntax.child(use, "argument")).replace(": :", "::")
    if re.match(r"(:: )?(std|core|alloc) ::", code) and " as " not in code:
        return
    imported = set(re.findall(r"(\w+)\b(?! ::)|$", code)) | set(re.findall(r"(\w+) :: (?:\*|\{ self)", code))
    imported -= {"", "as", "crate", "self", "super"}
    (names.aliases if text_of(use).startswith("pub") else names.imports).update(imported)


class Unbuilt:
    """For one crate. `paths` are the files of the crate, and of the members that it uses or that use it."""

    def __init__(self, sources: Sources, paths: Iterable[str]) -> None:
        self._sources = sources
        self._code = sources.code
        self._paths = list(dict.fromkeys((*paths, *sources.unread)))
        self._bodies: dict[Function, bool] = {}
        self._aliases = cache(self._find_aliases)

    @cached_property
    def _all(self) -> _Names:
        merged = _Names()
        for names in map(self._sources.names, self._paths):
            merged.items |= names.items
            merged.aliases |= names.aliases
            merged.imports |= names.imports
            merged.methods |= names.methods
            for name, texts in names.macros.items():
                merged.macros.setdefault(name, []).extend(texts)
        pending = sorted(name for name in merged.aliases | merged.imports if name[:1].isupper())
        for name in pending:
            renamed = {
                each for path in self._paths for each in self._other_names(path, name)
            } - merged.aliases
            merged.aliases |= renamed
            pending += sorted(renamed)
        return merged

    def _other_names(self, path: str, name: str) -> Iterator[str]:
        """Those that a `type` or a `use` gives to a type, or to one that contains it."""
        for node in self._mentions(path, name):
            alias = syntax.enclosing(node, "type_item", "use_as_clause")
            if alias and not syntax.enclosing(alias, "impl_item"):
                yield text_of(syntax.child(alias, "name") or syntax.child(alias, "alias"))

    def _find_aliases(self, path: str) -> set[str]:
        """A module can use the private imports of those above it."""
        sees_others = re.search(rb"\b(super|crate)::(\*|\{[^;]*\*)", self._code[path].data)
        return self._all.aliases | (self._all.imports if sees_others else self._sources.names(path).imports)

    def changes_body(self, function: Function) -> bool:
        if function not in self._bodies:
            self._bodies[function] = self._changes_body(function)
        return self._bodies[function]

    def _changes_body(self, function: Function) -> bool:
        item = self._item(function)
        if not item or item.has_error or self._code.program.invocation(function):
            return True
        attributes = (re.findall(r"\w+", text_of(each))[:1] for each in _attributes(item))
        if any(not _FUNCTION_ATTRIBUTES.issuperset(each) for each in attributes):
            return True
        code = _code(item)
        types = (word for word in words(code) if word[0].isupper())
        if not self._aliases(function.span.path).isdisjoint(types):
            return True
        variables = {
            each.name for each in self._code.variables(function) if not isinstance(each.ty, Primitive)
        }
        invocations = (each for each in walk(item) if each.type == "macro_invocation")
        return bool(_CONDITION.search(code)) or any(self._varies(each, variables) for each in invocations)

    def _varies(self, invocation: Node, variables: set[str]) -> bool:
        """A dependency's macro may expand to anything. It must be a statement, and be given no variable."""
        code = _code(invocation)
        names = _INVOCATION.findall(code)
        is_apart = text_of(invocation.next_sibling) == ";" and variables.isdisjoint(words(code))
        is_apart = is_apart and invocation.parent is not None and invocation.parent.type != "let_declaration"
        for name in names:
            texts = self._all.macros.get(name, ())
            if any(_CONDITION.search(text) for text in texts):
                return True
            if not (texts or name in _STD_MACROS or name in _KEYWORDS or is_apart):
                return True
            names += [each for text in texts for each in _INVOCATION.findall(text) if each not in names]
        return False

    def changes_callee(self, call: Call, callee: Function | None) -> bool:
        """Whether a name on the way to the callee may lead elsewhere."""
        if not isinstance(call.callee, FnRef):
            return False
        names, path = self._all, call.span.path
        aliases = self._aliases(path)
        if not (names.items or names.methods or aliases):
            return False
        node = self._code[path].node_at(call.span)
        is_written = node is not None and node.type == "call_expression" and not syntax.receiver(node)
        named = set(words(text_of(syntax.child(node, "function")))) if is_written else set()
        if callee is not None:
            caller = self._code.function_at(call.span)
            named |= set(callee.id.split("::")) - set(caller.id.split("::")[:-1] if caller else ())
        elif not call.callee.path.startswith("std::"):
            named.add(call.callee.name)
        is_method = callee is not None and call.callee.name in names.methods
        return is_method or not (named.isdisjoint(names.items) and named.isdisjoint(aliases))

    def changes_type(self, name: str) -> bool:
        segments = [each.partition("#")[0] for each in name.split("::")[1:]]
        if not self._all.items.isdisjoint(segments) or not self._all.aliases.isdisjoint(segments):
            return True
        for path in self._paths if self._all.aliases or self._all.imports else ():
            for item in (each.parent for each in self._mentions(path, segments[-1]) if each.parent):
                if item.type in _TYPES and not self._aliases(path).isdisjoint(words(_code(item))):
                    return True
        return False

    def _mentions(self, path: str, name: str) -> Sequence[Node]:
        data = self._code[path].data
        return self._sources.identifiers(path).get(name, ()) if name.encode() in data else ()

    def may_use(self, function: Function) -> bool:
        mentions = self._unbuilt_mentions(function.id.rpartition("::")[2].partition("#")[0])
        return any(not _is_declared(node) for _, node in mentions)

    def may_touch(self, type_name: str, field: str) -> bool:
        """Unbuilt code may use the type only by calling its functions, and without `unsafe`."""
        for path, node in self._unbuilt_mentions(type_name.rpartition("::")[2].partition("#")[0]):
            item = syntax.enclosing(node, "function_item", "impl_item", "macro_definition")
            if item is None:
                is_harmless = _is_declared(node) or syntax.enclosing(node, *_TYPES) is not None
            elif item.type == "impl_item":
                is_harmless = self._is_built_whole(path, item)
            else:
                is_harmless = text_of(node.next_sibling) == "::" and "unsafe" not in words(_code(item))
            if not is_harmless:
                return True
        return any(_names_a_field(node) for _, node in self._unbuilt_mentions(field))

    def _is_built_whole(self, path: str, impl: Node) -> bool:
        document = self._code[path]
        items = (
            each for each in syntax.children(syntax.child(impl, "body")) if each.type != "attribute_item"
        )
        functions = (each for each in items if each.type in ("function_item", "macro_invocation"))
        built = (
            self._code.function_at(document.span(each.end_byte - 1, each.end_byte)) for each in functions
        )
        return all(each is not None and not self.changes_body(each) for each in built)

    def _unbuilt_mentions(self, name: str) -> Iterator[tuple[str, Node]]:
        """Those outside the functions that were built, and are always built alike."""
        for path in self._paths:
            for node in self._mentions(path, name):
                user = self._code.function_at(self._code[path].span(node.start_byte, node.end_byte))
                if user is None or self.changes_body(user):
                    yield path, node

    def _item(self, function: Function) -> Node | None:
        node = self._code[function.span.path].node_at(function.span)
        return node and next((n for n in (node, *syntax.ancestors(node)) if n.type == "function_item"), None)

    def has_unsafe(self, function: Function) -> bool:
        item = self._item(function)
        return item is None or "unsafe" in words(_code(item)) or self._has_own_macro(item)

    def _has_own_macro(self, item: Node) -> bool:
        return not (_STD_MACROS | _KEYWORDS).issuperset(_INVOCATION.findall(_code(item)))

    def borrows_from_self(self, function: Function) -> bool:
        """Whether it takes `&self` or `&mut self`, and its result has no lifetime but the elided one."""
        item = self._item(function) if function.kind == "fn" else None
        parameters, result = (_code(syntax.child(item, part)) for part in ("parameters", "return_type"))
        is_reference = re.match(r"(Option < )?& ", result) is not None and "'" not in result
        return is_reference and re.match(r"\( & (mut )?self\b", parameters) is not None


def _is_declared(node: Node) -> bool:
    """Whether the name is being defined, or imported under the same name."""
    parent = node.parent
    if parent is None or parent.type == "use_as_clause":
        return False
    return (
        syntax.child(parent, "name") == node and parent.type.endswith(("_item", "field_declaration"))
    ) or bool(syntax.enclosing(node, "use_declaration"))


def _names_a_field(node: Node) -> bool:
    """It follows a dot, and is not called. A pattern or a literal has to name the type too."""
    following = node.next_sibling or (node.parent and node.parent.next_sibling)
    return text_of(node.prev_sibling) == "." and not text_of(following).startswith("(")
