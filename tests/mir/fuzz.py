"""Damages real dumps, to show that the reader neither crashes nor hangs.

For a long run: `python -m tests.mir.fuzz --seconds 600 --seed 1 [--rustc PATH]`.
"""

import argparse
import random
import re
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.ir.flow import places, successors
from rcanary_ci.mir.ir.printer import show_body
from rcanary_ci.mir.load import load_program
from rcanary_ci.mir.program import MirError
from tests.mir.compile import compile_dump
from tests.mir.expanded import test_definitions
from tests.mir.program import test_calls
from tests.mir.spans import test_spans
from tests.mir.text import test_parser

_TOKEN = re.compile(rb"\w+|[^\w\s]|\s+")
_PIECES = [
    *b'( ) [ ] { } < > \' " \\ , ; : :: & * -> # @ ! = . / r#" /* _0 _99 bb99 -1 impl Self super'.split(),
    *(b" as ", b"const ", b"move ", b"fn(", b"dyn ", b" for ", b"{closure@", b"<impl at ", b"\n", b"\r\n"),
    *(b"\xff", b"\0", "é".encode(), "²".encode(), b"9" * 5000),
]


def damage(rng, text):
    for _ in range(rng.choice((1, 1, 2, 5))):
        tokens = [each.span() for each in _TOKEN.finditer(text) if not each[0].isspace()] or [(0, 0)]
        start, end = rng.choice(tokens)
        other = text[slice(*rng.choice(tokens))]
        far = min(len(text), end + rng.randrange(200))
        piece = rng.choice(_PIECES)
        repeated = piece[:12] * rng.choice((3, 3, 2000))
        middle = rng.choice([b"", other, other, piece, piece, text[start:far] * 2, repeated])
        text = text[:start] + middle + text[rng.choices((start, end, far, len(text)), (8, 8, 2, 1))[0] :]
    return text


def exercise(program, crate):
    """Asks everything. Returns how many bodies were read, and how many refused."""
    read = refused = 0
    for function in program.functions():
        for ask in (program.name, program.declaration, program.signature, program.invocation):
            ask(function)
        program.callers(function)
        program.callees(function)
        try:
            body = program.body(function)
        except MirError:
            refused += 1
            continue
        read += 1
        show_body(body)
        assert all(each < len(body.blocks) for block in body.blocks for each in successors(block.terminator))
        assert all(place.local < len(body.locals) for place in places(body))
    for definition in program.type_defs(crate):
        program.drop_of(definition.name)
        program.containers_of(definition.name)
    program.undumped(crate)
    program.types_in("app.rs", 1, 1000)
    return read, refused


class Fuzzer:
    def __init__(self, folder, rustc="rustc"):
        self._folder = folder
        self._seeds = [
            compile_dump(module.SOURCE, folder / module.__name__, rustc=rustc)
            for module in (test_parser, test_definitions, test_calls, test_spans)
        ]

    def run(self, seed):
        """Damages some bodies of one crate, and sometimes its source or its expansion."""
        rng = random.Random(seed)
        original = rng.choice(self._seeds)
        work = self._folder / "damaged"
        dump = replace(
            original,
            mir_dir=work / "mir",
            expanded=work / "expanded.rs",
            working_dir=work,
            sources=(work / "app.rs",),
        )
        dump.mir_dir.mkdir(parents=True, exist_ok=True)
        for stale in dump.mir_dir.iterdir():
            stale.unlink()
        files = [(path, dump.mir_dir / path.name, 0.7) for path in sorted(original.mir_dir.iterdir())]
        files += [(original.expanded, dump.expanded, 0.3), (original.sources[0], dump.sources[0], 0.3)]
        for source, copy, chance in files:
            text = source.read_bytes()
            copy.write_bytes(damage(rng, text) if rng.random() < chance else text)
        try:
            return exercise(load_program([dump], work), dump.key)
        except RcanaryError:
            return 0, 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rustc", default="rustc")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        fuzzer = Fuzzer(Path(folder), options.rustc)
        end, seed, read, refused, slowest = time.monotonic() + options.seconds, options.seed, 0, 0, (0.0, 0)
        while time.monotonic() < end:
            started = time.process_time()
            try:
                counts = fuzzer.run(seed)
            except BaseException:
                print(f"failed with --seed {seed}")
                raise
            slowest = max(slowest, (time.process_time() - started, seed))
            seed, read, refused = seed + 1, read + counts[0], refused + counts[1]
    print(f"{seed - options.seed} crates, {read} bodies read, {refused} refused")
    print(f"slowest crate: {slowest[0]:.2f} s, with --seed {slowest[1]}")


if __name__ == "__main__":
    main()
