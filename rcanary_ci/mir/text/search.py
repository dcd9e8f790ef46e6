"""What can be told from a dump's text without parsing the body."""

import hashlib
import re

_FUNCTION_TYPE = re.compile(rb"Const \{ ty: ([^\n]*?\}), val: ")
_FOREIGN_ABI = re.compile(rb'extern "(?!rust-|Rust")')
_NAME = re.compile(rb"[\w\x80-\xff]+")
_ANGLE = re.compile(rb"[<>]")
_PLACES = re.compile(rb"//[^\n]*|(?:@| at |span: )[^\n:]*:\d+:\d+: \d+:\d+|DefId\([^)]*\)")


def function_types(dump: bytes) -> list[bytes]:
    """The type of each function that a body names, as `fn(A) -> R {path}`."""
    return list(dict.fromkeys(_FUNCTION_TYPE.findall(dump)))


def function_name(text: bytes) -> str:
    """`into_raw` in `fn(..) {Box::<T>::into_raw}`, and `forget` in `fn(..) {forget::<T>}`."""
    path = text[:-1].replace(b"->", b"  ")
    if path.endswith(b">"):
        depth = 0
        for angle in _ANGLE.finditer(path[::-1]):
            depth += 1 if angle[0] == b">" else -1
            if depth == 0:
                path = path[: -angle.end()].removesuffix(b"::")
                break
    name = _NAME.match(path[:-256:-1])
    return name[0][::-1].decode(errors="replace") if name else ""


def count_statements(dump: bytes) -> int:
    return sum(line.startswith(b"        ") and b"; " in line for line in dump.splitlines())


def builder_pattern(ident: str) -> re.Pattern[bytes]:
    """Matches a statement that builds a value of the type with this last name."""
    rest = rb"(?:::<.*>)?(?:::\w+)?(?: \{ \w+: |\((?:move |copy |const |_))[^\n]*[)}]; "
    return re.compile(re.escape(ident.encode()) + rest)


def has_foreign_abi(dump: bytes) -> bool:
    """Closures have an ABI too, which is not foreign."""
    return _FOREIGN_ABI.search(dump) is not None


def digest_of(dump: bytes) -> bytes:
    return hashlib.blake2b(_PLACES.sub(b"", dump), digest_size=16).digest()
