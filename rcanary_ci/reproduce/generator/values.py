"""Makes up arguments of std's types."""

import re
from collections.abc import Callable
from dataclasses import replace

from rcanary_ci.reproduce.api.types import ARRAY, DYN, FN_POINTER, TUPLE, UNIT, Bound, Type, std
from rcanary_ci.reproduce.generator import stock
from rcanary_ci.reproduce.generator.expressions import (
    Expression,
    Filling,
    compose,
    fixed,
    listed,
    one_of,
    string_literal,
)
from rcanary_ci.reproduce.generator.pool import HANDLES
from rcanary_ci.reproduce.generator.spelling import Speller, UnsupportedError
from rcanary_ci.reproduce.protocol import HOLES, ITEM, NUMBER, TEXT, Hole, choice_of

_INTEGER = re.compile(r"([iu])(8|16|32|64|128|size)")
_LONGEST_LISTED = 3
_CASES = {
    "bool": ("true", "false"),
    "char": ("'a'", "'\\u{20ac}'"),
    "f32": ("1.0f32", "0.0f32"),
    "f64": ("1.0f64", "0.0f64"),
    "std::time::Duration": ("std::time::Duration::ZERO", "std::time::Duration::from_millis(1)"),
    "std::time::Instant": ("std::time::Instant::now()",),
    "std::time::SystemTime": ("std::time::SystemTime::now()",),
    "std::cmp::Ordering": tuple(f"std::cmp::Ordering::{each}" for each in ("Equal", "Less", "Greater")),
    "std::sync::atomic::Ordering": ("std::sync::atomic::Ordering::SeqCst",),
    "std::alloc::System": ("std::alloc::System",),
    "std::alloc::Layout": ("std::alloc::Layout::new::<u64>()", "std::alloc::Layout::new::<[u8; 4000]>()"),
    "std::io::Error": ('std::io::Error::new(std::io::ErrorKind::Other, "error")',),
    "std::marker::PhantomData": ("std::marker::PhantomData",),
    "std::ops::RangeFull": ("..",),
    "std::task::Waker": ("waker()",),
    "std::task::Context": ("std::task::Context::from_waker(&waker())",),
    **{
        f"std::collections::hash_map::{name}": (f"std::collections::hash_map::{name}::new()",)
        for name in ("RandomState", "DefaultHasher")
    },
    "std::hash::RandomState": ("std::hash::RandomState::new()",),
}
_FROM_TEXT = {
    "std::string::String": "String::from({})",
    "std::path::PathBuf": "std::path::PathBuf::from({})",
    "std::ffi::OsString": "std::ffi::OsString::from({})",
    "std::ffi::CString": "std::ffi::CString::new({}).unwrap_or_default()",
}

_CELLS = ("std::cell::Cell", "std::cell::RefCell", "std::sync::Mutex", "std::sync::RwLock", "std::io::Cursor")
_SETS = ("VecDeque", "LinkedList", "HashSet", "BTreeSet", "BinaryHeap")
_KEEPS_ITS_WAKER = (
    "{ let mut kept = None; std::future::poll_fn(move |context| "
    "{ kept.replace(context.waker().clone()); std::task::Poll::<OUTPUT>::Pending }) }"
)


class Values:
    """`part` makes a value inside another, which may be the library's.

    A `generic` value stands for a type parameter. It has to show its type, and is one of a few that recur.
    """

    def __init__(self, speller: Speller, part: Callable[[Type], Expression], *, names_futures: bool) -> None:
        self._names_futures = names_futures
        self.holes: list[Hole] = []
        self.generic = False
        self._speller = speller
        self._part = part

    def _hole(self, kind: Hole) -> int:
        if len(self.holes) == HOLES:
            raise UnsupportedError
        self.holes.append(kind)
        return len(self.holes) - 1

    def one_of(self, *options: Expression) -> Expression:
        return one_of(self._hole(choice_of(len(options))), options) if len(options) > 1 else options[0]

    def text(self) -> Expression:
        hole = self._hole(TEXT)
        return Expression(
            f"c.text({hole})", lambda f: string_literal(f.texts[f.choices[hole] % len(f.texts)])
        )

    def make(self, term: Type) -> Expression:
        if term in (stock.STRING, stock.BYTE, stock.FRAGILE) and (self.generic or term == stock.FRAGILE):
            return self._item(term)
        if term.head in _CASES:
            return self.one_of(*map(fixed, _CASES[term.head]))
        if term.head in _FROM_TEXT:
            return compose(_FROM_TEXT[term.head], self.text())
        if _INTEGER.fullmatch(term.head):
            number = self._integer(term.head)
            return (
                self.one_of(number, number, number, fixed(f"-1{term.head}"))
                if term.head[0] == "i"
                else number
            )
        if term.head.startswith("std::num::NonZero"):
            inner = term.args[0].head if term.args else term.name.removeprefix("NonZero").lower()
            return compose(
                f"std::num::NonZero{inner.capitalize()}::new({{}}).unwrap()", self._integer(inner, least=1)
            )
        if term.head in (stock.CLOSURE, FN_POINTER):
            return self._closure(
                term.bounds[0], captures=term.head == stock.CLOSURE and len(term.bounds) == 1
            )
        return self._compound(term)

    def _compound(self, term: Type) -> Expression:
        first = (*term.args, UNIT)[0]
        match term.head:
            case _ if term.head == TUPLE:
                return compose(
                    "({},)" if len(term.args) == 1 else "({})", listed([*map(self._part, term.args)])
                )
            case _ if term.head == ARRAY:
                return self._array(first, term.args[1].head)
            case stock.TASK:
                return self._task(term)
            case "std::vec::Vec" if first == stock.BYTE:
                forms = [compose("Vec::from({})", self.text()), self._vector(first)]
                return self.one_of(*(reversed(forms) if self.generic else forms))
            case "std::vec::Vec":
                return self._vector(first)
            case "std::vec::IntoIter":
                return compose("{}.into_iter()", self._vector(first))
            case "std::option::Option":
                return self.one_of(self.none(first), *[compose("Some({})", self._part(first))] * 2)
            case "std::result::Result":
                return self._result(term)
            case "std::ops::Range" | "std::ops::RangeInclusive":
                return compose(
                    "{}..{}" if term.name == "Range" else "{}..={}", self._part(first), self._part(first)
                )
            case "std::borrow::Cow" if owned := stock.associated_type(first, "Owned"):
                return compose("std::borrow::Cow::Owned({})", self._part(owned))
            case head if head in HANDLES:
                return self._boxed(term)
            case head if head in _CELLS:
                return compose(f"{head}::new({{}})", self._part(first))
            case head if head.startswith("std::collections::") and (term.name in _SETS or "Map" in term.name):
                items = self._vector(first if term.name in _SETS else Type(TUPLE, term.args[:2]))
                return compose("{}.into_iter().collect::<{}>()", items, fixed(self._speller.type(term)))
        raise UnsupportedError

    def none(self, inner: Type) -> Expression:
        if self.generic and not self._speller.can_spell(inner):
            raise UnsupportedError
        return fixed(f"None::<{self._speller.type(inner)}>" if self.generic else "None")

    def _integer(self, name: str, least: int = 0) -> Expression:
        hole, suffix = self._hole(NUMBER), name if self.generic and name != "usize" else ""
        bound = 128 if name[1:] == "8" else 1 << 15
        return Expression(
            f"((c.number({hole}) % {bound}).max({least}) as {name})",
            lambda filling: f"{max(filling.choices[hole] % bound, least)}{suffix}",
        )

    def _item(self, element: Type) -> Expression:
        hole = self._hole(ITEM)
        computed, constant = {
            stock.STRING: ("{}.to_string()", 'String::from("{}")'),
            stock.BYTE: ("{} as u8", "{}u8"),
            stock.FRAGILE: ("Fragile(Box::new({}))",) * 2,
        }[element]

        def show(filling: Filling) -> str:
            number = filling.item(hole)
            if not filling.counters:
                return constant.format(int(number) % 256)
            return computed.format(f"({number})" if " " in number and element != stock.FRAGILE else number)

        return Expression(f"({computed.format(f'c.item({hole})')})", show)

    def _vector(self, element: Type) -> Expression:
        hole, item, name = self._hole(NUMBER), self._part(element), self._speller.type(element)

        def show(filling: Filling) -> str:
            length = filling.choices[hole]
            if length == 0:
                return f"Vec::<{name}>::new()"
            if length <= _LONGEST_LISTED:
                return f"vec![{_items(item, length, filling)}]"
            return f"(0..{length}).map({_numbered(item, filling)}).collect::<Vec<{name}>>()"

        each = f"|n| {{ let c = c.shifted(n); {item.driver} }}"
        return Expression(f"(0..c.number({hole})).map({each}).collect::<Vec<{name}>>()", show)

    def _array(self, element: Type, length: str) -> Expression:
        if not length.isdecimal() or int(length) > 4096:
            raise UnsupportedError
        item, start = (
            self._part(element),
            f"std::array::from_fn::<{self._speller.type(element)}, {length}, _>",
        )
        return Expression(
            f"{start}(|n| {{ let c = c.shifted(n); {item.driver} }})",
            lambda f: (
                f"[{_items(item, int(length), f)}]"
                if 0 < int(length) <= 4
                else f"{start}({_numbered(item, f)})"
            ),
        )

    def _result(self, term: Type) -> Expression:
        good = compose("Ok({})", self._part(term.args[0]))
        if not self._speller.can_spell(term):
            return good
        name = fixed(self._speller.qualifier(term))
        try:
            return self.one_of(
                compose("{}::{}", name, good), compose("{}::Err({})", name, self._part(term.args[1]))
            )
        except UnsupportedError:
            return compose("{}::{}", name, good)

    def _boxed(self, term: Type) -> Expression:
        inner, name = term.args[0], HANDLES[term.head]
        if inner.head == DYN:
            callable_ = next((bound for bound in inner.bounds if bound.name in stock.CALLABLE), None)
            content = (
                self._closure(callable_, captures=True) if callable_ else self._part(stock.behind(inner))
            )
            return compose(f"({name}::new({{}}) as {{}})", content, fixed(self._speller.type(term)))
        owned = stock.associated_type(inner, "Owned")
        if owned and owned != inner:
            return compose("{}::from({})", fixed(self._speller.qualifier(term)), self._part(owned))
        return compose(f"{name}::new({{}})", self._part(inner))

    def _task(self, term: Type) -> Expression:
        """The driver needs one type for all of them, and a test only if the library's types mention it."""
        output = self._speller.type(term.args[0])
        ready = compose("std::future::ready({})", self._part(term.args[0]))
        pending = (f"std::future::pending::<{output}>()", _KEEPS_ITS_WAKER.replace("OUTPUT", output))
        options = (ready, ready, *map(fixed, pending))
        boxed = [compose("(Box::pin({}) as {})", each, fixed(self._speller.type(term))) for each in options]
        shown = boxed if self._names_futures else options
        return self.one_of(
            *(Expression(box.driver, each.show) for box, each in zip(boxed, shown, strict=True))
        )

    def _closure(self, bound: Bound, *, captures: bool) -> Expression:
        """It returns a value, and may also own memory, panic, or answer yes and no in turn."""
        output, names = bound.get("Output") or UNIT, ["_"] * len(bound.args)
        if output in bound.args:
            names[bound.args.index(output)] = "value"
            result = fixed("value")
        else:
            was_generic, self.generic = self.generic, True
            result = self._part(output if output.head != "&" else std("?"))
            self.generic = was_generic
        start = f"|{', '.join(names)}|"
        if not captures:
            return fixed(f"{start} {result.show(Filling([1] * HOLES, ['a']))}")
        hole, alternates = self._hole(choice_of(6)), bound.name == "FnMut" and output.head == "bool"
        holding = '{{ let held = String::from("held"); move {} {{ let _ = &held; {} }} }}'
        in_turn = "{{ let mut yes = false; move {} {{ yes = !yes; yes }} }}" if alternates else "{} {}"
        forms = ("{} {}", "{} {}", holding, in_turn, in_turn, "{} {{ if true {{ panic!() }} {} }}")
        turn = "if form > 2 { yes = !yes; return yes } " if alternates else ""
        return Expression(
            f"{{ let (form, mut yes) = (c.number({hole}), false); "
            'let held = (form == 2).then(|| String::from("held")); '
            f"move {start} {{ let _ = &held; if form == 5 {{ panic!() }} {turn}{result.driver} }} }}",
            lambda filling: _closure_text(forms[filling.choices[hole]], start, result.show(filling), filling),
        )


def _closure_text(form: str, start: str, result: str, filling: Filling) -> str:
    moved = "move " if filling.counters and form.startswith("{} ") else ""
    return moved + form.format(start, result)


def _items(item: Expression, count: int, filling: Filling) -> str:
    return ", ".join(item.show(replace(filling, offset=filling.offset + n)) for n in range(count))


def _numbered(item: Expression, filling: Filling) -> str:
    """A closure from a number to that item."""
    inner = filling.in_loop()
    text = item.show(inner)
    counter = inner.counters[-1] if text != item.show(filling) else "_"
    return f"|{counter}: usize| {text}"
