"""Reads types and paths. MIR and expanded source share the grammar, and differ in what names mean."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from typing import NamedTuple

from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.types import (
    UNIT,
    Array,
    Closure,
    Dynamic,
    FnPointer,
    Opaque,
    Pointer,
    Primitive,
    Slice,
    Tuple,
    Type,
)
from rcanary_ci.mir.text.syntax import LOCATED, closing, find, last_group, quote, split

INTEGERS = [sign + size for sign in "iu" for size in ("8", "16", "32", "64", "128", "size")]
PRIMITIVES = {
    name: Primitive(name) for name in (*INTEGERS, "f16", "f32", "f64", "f128", "bool", "char", "str", "!")
}

_REFERENCE = re.compile(r"& ?(?:'[^ ]+ )?(mut\b)?")
_RAW_POINTER = re.compile(r"\*(?:const|(mut))\b")
_BINDER = re.compile(r"for ?<[^<>]*> ?")
_FN = re.compile(r'(?:for ?<[^<>]*> ?)?(?:unsafe |safe )?(extern (?:"([^"]*)" )?)?fn ?\(')
_FN_ATTRIBUTE = re.compile(r"#\[\w+\] ?")
_PARAMETER_NAME = re.compile(r"(?:r#)?\w+ ?:(?!:) ?")
_SEGMENT = re.compile(r"(?:r#)?(\w+(?:#\d+)?|\{[\w -]+#\d+\}|promoted\[\d+\])")
_LOCATED = re.compile(LOCATED)
_CONSTANT_ARGUMENT = re.compile(
    r"""['"\d-]|(?:true|false)$|\{(?![a-z][a-z -]*@|async |static |gen )|\w+ = """
)
_BOUND_NAME = re.compile(r"(?:::)?[\w#]+(?:::[\w#]+)*")
_LENGTH = re.compile(r"(\d[\d_]*?)_?(?:usize)?")
_AUTO_TRAITS = frozenset({"Send", "Sync", "Unpin", "UnwindSafe", "RefUnwindSafe"})


class Segment(NamedTuple):
    name: str
    args: tuple[Type, ...] = ()


class Path(NamedTuple):
    """`a::b::<T>::c`, or the segments that follow `<T as Trait>`, `<T>` or `module::<impl T>`."""

    segments: tuple[Segment, ...]
    self_type: Type | None = None
    trait: Path | None = None
    module: tuple[str, ...] = ()
    absolute: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return tuple([segment.name for segment in self.segments])


class TypeParser(ABC):
    """Equal text gives the same object, at every depth."""

    def __init__(self) -> None:
        self._types: dict[str, Type] = {}

    @abstractmethod
    def named_type(self, path: Path, text: str) -> Type: ...

    @abstractmethod
    def trait_name(self, path: Path) -> str: ...

    @abstractmethod
    def is_constant(self, text: str) -> bool:
        """Whether a generic argument that looks like a type names a constant."""

    def impl_trait(self, text: str) -> Type:
        return Opaque(text)

    def closure_type(self, text: str) -> Closure:
        raise MirError(f"unknown type {quote(text)}")

    def named_length(self, text: str) -> int | None:
        return None

    def type(self, text: str) -> Type:
        known = self._types.get(text)
        if known is None:
            known = self._types[text] = self._parse(text.strip())
        return known

    def _parse(self, text: str) -> Type:
        if not text:
            raise MirError("a type is missing")
        first = text[0]
        if first == "&" and (match := _REFERENCE.match(text)):
            return Pointer(self.type(text[match.end() :]), bool(match[1]), raw=False)
        if match := _RAW_POINTER.match(text):
            return Pointer(self.type(text[match.end() :]), bool(match[1]), raw=True)
        if first == "(":
            return self._parenthesised(text)
        if first == "{" or (first == "[" and _LOCATED.fullmatch(text)):
            return self.closure_type(text) if "@" in text or " body of " in text else Opaque(text)
        if first == "[":
            return self._sequence(text)
        if first == "!":
            return PRIMITIVES["!"]
        if first == "#" and (match := _FN_ATTRIBUTE.match(text)):
            return self.type(text[match.end() :])
        if _FN.match(text):
            return self.signature(text)[0]
        if text.startswith("impl "):
            return self.impl_trait(text)
        if text.startswith(("dyn ", "dyn* ")):
            return self._trait_object(text.partition(" ")[2])
        if text == "_" or text.startswith(("unsafe<", "pattern_type!")):
            return Opaque(text)
        if _is_bare_trait_object(text):
            return self._trait_object(text)
        return self.named_type(self.path(text), text)

    def _parenthesised(self, text: str) -> Type:
        end = closing(text, 0)
        inner = text[1:end].strip()
        if end != len(text) - 1:
            if text.startswith(" is ", end + 1):  # A pattern type has the layout of its base.
                return self.type(inner)
            raise MirError(f"unknown type {quote(text)}")
        items = tuple([self.type(item) for item in split(inner)])
        return items[0] if len(items) == 1 and not inner.endswith(",") else Tuple(items)

    def _sequence(self, text: str) -> Type:
        if not text.endswith("]"):
            raise MirError(f"unknown type {quote(text)}")
        inner = text[1:-1]
        semicolon = find(inner, ";")
        if semicolon < 0:
            return Slice(self.type(inner))
        length = inner[semicolon + 1 :].strip()
        literal = _LENGTH.fullmatch(length)
        count = int(literal[1].replace("_", "")) if literal else self.named_length(length)
        return Array(self.type(inner[:semicolon]), count, length)

    def _trait_object(self, text: str) -> Dynamic:
        bounds = [_BINDER.sub("", bound.lstrip("("), count=1) for bound in split(text, "+")]
        names = [match[0] for bound in bounds if (match := _BOUND_NAME.match(bound))]
        if not names:
            return Dynamic(text)
        principal = next((name for name in names if name.rpartition("::")[2] not in _AUTO_TRAITS), names[0])
        return Dynamic(self.trait_name(self.path(principal)))

    def signature(self, text: str) -> tuple[FnPointer, str]:
        """Reads `fn(A) -> R {path}`. The path is empty for a function pointer."""
        text, item = split_fn_item(text)
        match = _FN.search(text)
        if match is None:
            raise MirError(f"unknown signature {quote(text)}")
        end = closing(text, match.end() - 1)
        params = []
        for param in split(text[match.end() : end]):
            name = _PARAMETER_NAME.match(param)
            if not param.endswith("..."):
                params.append(self.type(param[name.end() :] if name else param))
        result = text[end + 1 :].strip().removeprefix("->")
        abi = match[2] or ("C" if match[1] else "Rust")
        if abi.endswith("-intrinsic"):  # How older compilers mark `transmute` and its like.
            abi = "Rust"
        return FnPointer(tuple(params), self.type(result) if result else UNIT, abi), item

    def path(self, text: str) -> Path:
        absolute = text.startswith("::")
        at = 2 if absolute else 0
        segments: list[Segment] = []
        self_type, trait = None, None
        module: tuple[str, ...] = ()
        while True:
            if text.startswith("<", at):
                end = closing(text, at)
                inner = text[at + 1 : end]
                if segments and not _is_impl_segment(segments[-1].name, inner, text[end + 1 : end + 3]):
                    segments[-1] = Segment(segments[-1].name, self._arguments(inner))
                else:
                    self_type, trait = self._qualifier(inner)
                    module, segments = tuple([segment.name for segment in segments]), []
                at = end + 1
            elif match := _SEGMENT.match(text, at):
                at = match.end()
                if text.startswith("<", at):
                    end = closing(text, at)
                    segments.append(Segment(match[1], self._arguments(text[at + 1 : end])))
                    at = end + 1
                else:
                    segments.append(Segment(match[1]))
            else:
                break
            if at == len(text) and segments:
                return Path(tuple(segments), self_type, trait, module, absolute)
            if not text.startswith("::", at):
                break
            at += 2
        raise MirError(f"unknown path {quote(text)}")

    def _qualifier(self, text: str) -> tuple[Type, Path | None]:
        if (at := find(text, " as ")) >= 0:
            return self.type(text[:at]), self.trait_path(text[at + 4 :])
        text = text.removeprefix("impl ")
        if (at := find(text, " for ")) >= 0:
            return self.type(text[at + 5 :]), self.trait_path(text[:at])
        return self.type(text), None

    def trait_path(self, text: str) -> Path:
        text = text.strip()
        name = _BOUND_NAME.match(text)
        return self.path(name[0] if name and text.startswith("(", name.end()) else text)

    def _arguments(self, text: str) -> tuple[Type, ...]:
        return tuple(
            [
                self.type(argument)
                for argument in split(text)
                if not _CONSTANT_ARGUMENT.match(argument) and not self.is_constant(argument)
            ]
        )


def split_fn_item(text: str) -> tuple[str, str]:
    """Splits the type of a function item, `fn() {path}`, into signature and path."""
    if text.endswith("}") and " {" in text:
        start = text.rfind(" {") + 1 if text.count("{") == 1 else last_group(text)
        before = text[: start - 1]
        if text[start - 1] == " " and not before.endswith(("->", "&", "mut", "const")):
            return before, text[start + 1 : -1]
    return text, ""


def is_signature(text: str) -> bool:
    return _FN.match(_FN_ATTRIBUTE.sub("", text, count=1) if text.startswith("#") else text) is not None


def _is_impl_segment(previous: str, inner: str, following: str) -> bool:
    """Tells `module::<impl Type>::f` from `Box::<impl Trait>::new` and from `f::<impl Trait>`."""
    if not inner.startswith("impl ") or following != "::":
        return False
    return not previous[0].isupper() or find(inner, " for ") >= 0


def _is_bare_trait_object(text: str) -> bool:
    """Edition 2015 writes `Fn(u8) + Send` without `dyn`."""
    name = _BOUND_NAME.match(text)
    return (
        bool(name and text.startswith("(", name.end())) or bool(_BINDER.match(text)) or find(text, "+") >= 0
    )
