"""Cuts expanded source down to its items.

Expanded code holds syntax that only the compiler may write, on which tree-sitter's error recovery can
swallow whole modules. It all sits in expressions, which we do not need: without them and the comments,
the parse is also several times faster.
"""

import re

LITERAL = (
    rb'"(?:[^"\\]++|\\.)*+"'
    rb'|r(?<![^\Wbc]r)(?P<hashes>#*+)".*?"(?P=hashes)'
    rb"|'(?:[^'\\\x80-\xff]|[\x80-\xff]{2,4}|\\.[^' ]{0,9})'"
)
_COMMENT = re.compile(rb"//[^\n]*+|/\*|" + LITERAL, re.DOTALL)
_COMMENT_EDGE = re.compile(rb"/\*|\*/")
_ABI = re.compile(rb'"[\w-]{1,24}"')
_NOT_IN_SYMBOLS = re.compile(rb"\\u\{1\}|\\x01|[^\w$.@]")

_BRACE = re.compile(rb"[{}]")
_BRACKET = re.compile(rb"[(\[{]|([)\]}])")
_HEAD_END = re.compile(rb"[{;\[(=}]")
_ATTRIBUTE = re.compile(rb"\s*+#!?\[")
_KEPT_ATTRIBUTE = re.compile(rb"no_mangle|export_name|link_name|repr\b|prelude_import|automatically_derived")
_ITEM = (
    rb"(?:pub\b\s*+(?:\([^()]*+\)\s*+)?)?"
    rb'(?:(?:default|const|async|unsafe|safe|auto|extern(?:\s*+"[^"]*+")?)\s++)*'
    rb"(?:(?P<fn>fn\s++[^\s(])|(?P<items>(?:mod|trait)\s++\w|impl\b|(?=\{)(?<=[\"n]\s))"
    rb"|(?P<value>(?:const|static(?:\s++mut)?)\s++[\w#\x80-\xff]++\s*+:)|(?P<use>use\b(?!<)|extern\s++crate\b)"
    rb"|(?P<macro>macro_rules!|macro\s++\w)|(?:struct|enum|union|type)\s++[\w\x80-\xff])"
)
_ITEM_HERE = re.compile(rb"\s*+" + _ITEM)
_KEYWORD = re.compile(
    rb"(?:fn|mod|trait|impl|const|static|use|extern|struct|enum|union|type|macro_rules!)[\s<]"
)
_SAFE_QUALIFIER = re.compile(rb"\bsafe\s++(?=(?:fn|static)\s)")
_STATEMENT_START = re.compile(rb"[{};]")
# What a macro's repetitions leave when they match nothing: `S<>`, `for<>`, `T:` and `T: Copy +`.
_EMPTY_LIST = re.compile(rb"(?:\bfor\s*+|::)?(?<!\buse)<>|(?:(?<!:):|\+)(?=\s*+[,>{;])")
_SIMPLE_VALUE = re.compile(rb"[\w\s:+*<|()-]{1,80}")


def skeleton(source: bytes) -> bytes:
    out: list[bytes] = []
    text = _without_comments(source)
    at = 0
    while at < len(text):
        at = _items(text, at, out) + 1
    return _EMPTY_LIST.sub(_filled, b"".join(out))


def _filled(empty: re.Match[bytes]) -> bytes:
    """tree-sitter knows no empty list, and can lose the module around one. Any lifetime makes a bound."""
    return b": '_" if empty[0] == b":" else b" "


def _without_comments(source: bytes) -> bytes:
    """Also empties literals, but for ABI and link names, so that every bracket left is a real one."""
    out, at = [], 0
    while token := _COMMENT.search(source, at):
        out.append(source[at : token.start()])
        at, text = token.end(), token[0]
        if text == b"/*":
            at = comment_end(source, at)
        elif text.startswith(b'"') and out[-1].rstrip().endswith(b"link_name ="):
            out.append(b'"%s"' % _NOT_IN_SYMBOLS.sub(b"", text))
        elif not text.startswith(b"//"):
            out.append(text if _ABI.fullmatch(text) else b'""')
    out.append(source[at:])
    return b"".join(out)


def comment_end(source: bytes, at: int) -> int:
    """The end of the block comment whose opening ends at `at`."""
    depth = 1
    for edge in _COMMENT_EDGE.finditer(source, at):
        depth += 1 if edge[0] == b"/*" else -1
        if depth == 0:
            return edge.end()
    return len(source)


def _group_end(text: bytes, start: int) -> int:
    """The index after the bracket that closes the one at `start`."""
    depth = 0
    for bracket in (_BRACE if text.startswith(b"{", start) else _BRACKET).finditer(text, start):
        depth += 1 if bracket[0] in b"([{" else -1
        if depth == 0:
            return bracket.end()
    return len(text)


def _head_end(text: bytes, at: int, stops: bytes) -> int:
    """The index of the first of `stops` outside brackets. Braces after `<` or `,` are a const argument."""
    while found := _HEAD_END.search(text, at):
        at, char = found.start(), found[0]
        if char == b"}" or (char in stops and not (char == b"{" and _is_const_argument(text, at))):
            return at
        at = _group_end(text, at) if char in b"([{" else at + 1
    return len(text)


def _is_const_argument(text: bytes, at: int) -> bool:
    if not text[max(at - 80, 0) : at].rstrip().endswith((b"<", b",", b"=")):
        return False
    end = _group_end(text, at)
    return text[end : end + 80].lstrip().startswith((b">", b","))


def _attributes(text: bytes, at: int) -> tuple[int, bytes]:
    kept = b""
    while attribute := _ATTRIBUTE.match(text, at):
        at = _group_end(text, attribute.end() - 1)
        if _KEPT_ATTRIBUTE.search(text, attribute.end(), at):
            kept += text[attribute.start() : at].replace(b"unsafe(", b"checked(")
    return at, kept


def _items(text: bytes, at: int, out: list[bytes]) -> int:
    """Copies items up to the brace that closes their container, and returns its index."""
    while True:
        at, attributes = _attributes(text, at)
        if item := _ITEM_HERE.match(text, at):
            at = _item(text, item, attributes, out)
            continue
        at = _head_end(text, at, b"{;")
        if at == len(text) or text.startswith(b"}", at):
            return at
        at = _group_end(text, at) if text.startswith(b"{", at) else at + 1


def _item(text: bytes, item: re.Match[bytes], attributes: bytes, out: list[bytes]) -> int:
    kind, start = item.lastgroup, item.start()
    if kind == "macro":
        opening = _BRACKET.search(text, item.end())
        return _group_end(text, opening.start()) if opening else len(text)
    head = _head_end(text, item.end(), b";" if kind == "use" else b"=;" if kind == "value" else b"{;")
    while text.startswith(b"=", head) and _in_generics(text[start:head]):
        head = _head_end(text, head + 1, b"=;")
    out += (attributes, _SAFE_QUALIFIER.sub(b"", text[start:head]))
    if text.startswith(b"=", head):
        end = _head_end(text, head + 1, b";")
        if _SIMPLE_VALUE.fullmatch(text, head + 1, end):
            out.append(text[head:end] + b";")
        else:
            out.append(b"= {")
            _nested_items(text, head, end, out)
            out.append(b"};")
        return end + 1
    if not text.startswith(b"{", head):
        out.append(b";")
        return head if text.startswith(b"}", head) else head + 1
    out.append(b"{")
    if kind == "items":
        end = _items(text, head + 1, out) + 1
    else:
        end = _group_end(text, head)
        if kind == "fn":
            _nested_items(text, head, end, out)
        else:
            out.append(text[head + 1 : end - 1])
    out.append(b"}")
    return end


def _in_generics(head: bytes) -> bool:
    return head.count(b"<") > head.count(b">") - head.count(b"->")


def _nested_items(text: bytes, at: int, end: int, out: list[bytes]) -> None:
    """Copies the items that an expression declares, at any depth."""
    if not _KEYWORD.search(text, at, end):
        return
    while boundary := _STATEMENT_START.search(text, at, end):
        at, attributes = _attributes(text, boundary.end())
        while item := _ITEM_HERE.match(text, at, end):
            at, attributes = _attributes(text, _item(text, item, attributes, out))
