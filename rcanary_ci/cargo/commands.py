"""The commands with which cargo compiled the dependencies, kept so that one can be dumped later."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from rcanary_ci.cargo.files import read_regular

# A macro may read these for itself. What `env!` reads, rustc lists in its dependency file.
VARIABLES = ("CARGO_MANIFEST_DIR", "CARGO_PKG_NAME", "CARGO_PKG_VERSION", "CARGO_CRATE_NAME", "OUT_DIR")

_EXTERN = re.compile(r"(?:\w+:)?(\w+)=.*[-/]([0-9a-f]{16})(?:/out/\w+)?\.\w+")
_ESCAPES = {"n": "\n", "r": "\r"}


class Command(NamedTuple):
    """`words` start with the compiler."""

    folder: Path
    env: dict[str, str]
    words: list[str]

    def option(self, name: str) -> str | None:
        for word, following in zip(self.words, [*self.words[1:], ""], strict=True):
            if word == name or word.startswith(f"{name}="):
                return word[len(name) + 1 :] or following
        return None


def read_command(record: Path) -> Command | None:
    """From what the wrapper wrote: the working folder, the `VARIABLES` and the words, each ended by a NUL."""
    *fields, rest = os.fsdecode(read_regular(record) or b"").split("\0")
    if rest or len(fields) <= len(VARIABLES) + 1:
        return None
    env = {name: value for name, value in zip(VARIABLES, fields[1:], strict=False) if value}
    return Command(Path(fields[0]), env, fields[len(VARIABLES) + 1 :])


def externs(words: Iterable[str]) -> dict[str, str]:
    """The unit behind each name that the crate has for another."""
    return {match[1]: match[2] for word in words if (match := _EXTERN.fullmatch(word))}


def read_dependency_file(path: Path) -> tuple[list[str], dict[str, str]]:
    """The sources that rustc read, each of which gets an empty rule, and the variables that were set."""
    sources, env = [], {}
    for line in os.fsdecode(read_regular(path) or b"").split("\n"):
        if line.startswith("# env-dep:") and "=" in line:
            name, _, value = line.removeprefix("# env-dep:").partition("=")
            env[name] = re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), value)
        elif line.endswith(":") and not line.startswith("#"):
            sources.append(line[:-1].replace("\\ ", " "))
    return sources, env
