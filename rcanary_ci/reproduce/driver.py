"""Compiles the driver, leaving out the calls that rustc rejects."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcanary_ci.cargo.files import write_atomically
from rcanary_ci.errors import RcanaryError
from rcanary_ci.reproduce.api.items import Api
from rcanary_ci.reproduce.generator.calls import Call
from rcanary_ci.reproduce.generator.driver_source import driver_source, plan
from rcanary_ci.reproduce.generator.selection import Selection, depths
from rcanary_ci.reproduce.generator.spelling import Speller
from rcanary_ci.reproduce.generator.vocabulary import Vocabulary
from rcanary_ci.reproduce.library import INSTRUMENTED, Library, errors_in, first_message
from rcanary_ci.reproduce.tools import Tools

# Names, types, borrows and constants are each checked only once the stage before has passed.
_ROUNDS = 7
# A function that the installed C library lacks costs only the calls that reach it.
_LENIENT_LINK = "-Clink-arg=-Wl,--unresolved-symbols=ignore-in-object-files"


class NothingToRunError(RcanaryError):
    """Unlike a failed build, this will be the same next time."""


@dataclass(frozen=True, slots=True)
class Driver:
    program: Path
    plan: Path
    calls: tuple[Call, ...]
    texts: tuple[str, ...]


def build_driver(
    library: Library, api: Api, selection: Selection, vocabulary: Vocabulary, tools: Tools, folder: Path
) -> Driver:
    source, calls, speller = folder / "driver.rs", selection.calls, Speller(api)
    flags = [
        "--edition=2021",
        f"--extern=rcanary_runtime={tools.runtime}",
        "-Cdebug-assertions=off",
        *INSTRUMENTED,
    ]
    left_out: set[int] = set()
    for _ in range(_ROUNDS):
        usable = depths(call for n, call in enumerate(calls) if n not in left_out)
        left_out = {n for n, call in enumerate(calls) if call not in usable}
        if not usable:
            raise NothingToRunError("no call of its safe public API could be generated")
        done = library.compile(source, driver_source(calls, left_out, vocabulary.texts, speller), flags)
        if not done.status:
            write_atomically(folder / "plan", plan(selection, left_out, vocabulary).encode())
            return Driver(source.with_suffix(""), folder / "plan", calls, vocabulary.texts)
        if more := _rejected(done.stderr, source, calls, left_out, library):
            left_out |= more
        elif _LENIENT_LINK not in flags and first_message(done).startswith("linking"):
            flags.append(_LENIENT_LINK)
        else:
            break
    raise RcanaryError(f"the generated calls do not compile: {first_message(done)}")


def _rejected(
    output: str, source: Path, calls: Sequence[Call], left_out: set[int], library: Library
) -> set[int]:
    """The calls that the errors are on. One about a const argument may name only the library."""
    errors = list(errors_in(output))
    places = {
        (os.path.normpath(library.working_dir / file), line)
        for error in errors
        for file, line in _places(error)
    }
    left = [(number, call) for number, call in enumerate(calls) if number not in left_out]
    own = {number for number, _ in left if (str(source), number + 1) in places}
    called = {
        number
        for number, call in left
        if (lines := call.function.lines)
        and any(file == lines.path and lines.first <= line <= lines.last for file, line in places)
    }
    constants = {
        number for number, call in left if any(each.const for each in call.function.generics.parameters)
    }
    return own or called or (constants if "E0080" in output else set())


def _places(message: Any) -> Iterator[tuple[str, int]]:
    """An error in a macro or in a generic function names our line only in its notes."""
    if isinstance(message, dict):
        if "file_name" in message:
            yield message["file_name"], message["line_start"]
        yield from _places([*message.values()])
    elif isinstance(message, list):
        for each in message:
            yield from _places(each)
