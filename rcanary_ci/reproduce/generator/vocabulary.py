"""The strings and numbers that calls are given: a few plain ones, and those that the project itself uses."""

import re
from collections import defaultdict
from collections.abc import Iterable

from rcanary_ci.reproduce.api.items import Function

# The driver favours the first seven, and shrinking tries the first.
_PLAIN = (
    "a",
    "b",
    "",
    "key",
    "a text that is too long to be stored inline by anything",
    "a\0b",
    ".",
    "1",
    "\u00e9\u20ac",
)
_NUMBERS = (6, 7, 8, 9, 16, 17, 24, 32, 33, 64, 100)
_MOST_TEXTS = 200
_MOST_FOR_A_FUNCTION = 8
_LONGEST_TEXT = 200
_LARGEST_NUMBER = 5_000
_LITERAL = r'r#"(?P<raw>[^\n]*?)"#|"(?P<plain>(?:[^"\\\n]|\\["\\nt0])*)"'
_STRING = re.compile(_LITERAL)
# Here it is certain where a literal starts, so it may span lines.
_ARGUMENT = re.compile(
    r'\b(?P<function>\w+)\(\s*(?:[^()"\n]*,\s*)?&?b?(?:' + _LITERAL.replace("\\n]", "\\r]") + ")"
)
_NUMBER = re.compile(r"(?<![\w.])\d{1,4}(?![\w.])")
_ESCAPES = {"n": "\n", "t": "\t", "0": "\0"}


class Vocabulary:
    """`near` is the code that a run is about, and `sources` the package's files, with its tests."""

    def __init__(self, near: str, sources: Iterable[str], functions: Iterable[Function]) -> None:
        found = dict.fromkeys(_PLAIN)
        found |= dict.fromkeys([*map(_text, _STRING.finditer(near))][: _MOST_TEXTS // 4])
        names = {function.name for function in functions}
        others: dict[str, None] = {}
        passed: dict[str, dict[str, None]] = defaultdict(dict)
        for source in sources:
            for match in _ARGUMENT.finditer(source):
                if match["function"] in names and len(passed[match["function"]]) < _MOST_FOR_A_FUNCTION:
                    passed[match["function"]][_text(match)] = None
            # What a variable holds is more likely an input than a message is.
            others |= dict.fromkeys(
                _text(m) for m in _STRING.finditer(source) if source.endswith("= ", 0, m.start())
            )
        found |= dict.fromkeys([*others][: _MOST_TEXTS // 4])
        found |= dict.fromkeys(text for texts in passed.values() for text in texts)
        self.texts = tuple(text for text in found if len(text) <= _LONGEST_TEXT)[: 4 * _MOST_TEXTS]
        self._index = {text: number for number, text in enumerate(self.texts)}
        self._passed = passed
        written = {int(word) for word in _NUMBER.findall(near) if 5 < int(word) <= _LARGEST_NUMBER}
        self.numbers = sorted({*_NUMBERS, *(n + step for n in sorted(written)[:4] for step in (0, 1))})

    def texts_for(self, function: Function) -> list[int]:
        return [self._index[text] for text in self._passed.get(function.name, ()) if text in self._index]


def _text(literal: re.Match[str]) -> str:
    if literal["raw"] is not None:
        return literal["raw"]
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), literal["plain"])
