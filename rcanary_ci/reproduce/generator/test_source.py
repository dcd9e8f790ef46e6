"""A sequence as the test that a finding shows: safe Rust that needs only std and the library."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum

from rcanary_ci.reproduce.api.names import identifier
from rcanary_ci.reproduce.api.types import Type
from rcanary_ci.reproduce.generator.calls import Call
from rcanary_ci.reproduce.generator.expressions import Filling, Variable
from rcanary_ci.reproduce.generator.stock import HELPERS
from rcanary_ci.reproduce.protocol import DROP, OUTPUTS, Access, Flag, Step, Steps

# What a test prints when it fails for a leak, and for no other reason.
NEVER_FREED = "were never freed"

_PATH = re.compile(r'"(?:[^"\\]|\\.)*"|(?<![\w:])((?:[a-z_][a-z0-9_]*::)+)([A-Z]\w*)')
_PRELUDE = {"Box", "Vec", "String", "Option", "Result", "Iterator", "IntoIterator", "Send", "Sync", "Default"}
_TAKEN = {
    "calls",
    "waker",
    "held",
    "yes",
    "value",
    "kept",
    "context",
    "scope",
    "i",
    "j",
    "k",
    "l",
    "drop",
    "self",
}
_TEST = """\
#[test]
fn calls_do_not_leak() {{
    calls(); // Fills any caches.
    let before = {measure};
    (0..{repeats}).for_each(|_| calls());
    let lost = {measure} - before;
    assert!(lost < {limit}, "{{lost}} {unit} {never_freed}");
}}
"""


class Meter(Enum):
    """How a test sees the heap. The first works on any platform, and the second sees C's memory too."""

    RUST = """\
static LIVE: AtomicIsize = AtomicIsize::new(0);
#[global_allocator]
static ALLOCATOR: Counting = Counting;
struct Counting;
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE.fetch_add(1, SeqCst);
        unsafe { System.alloc(layout) }
    }
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE.fetch_sub(1, SeqCst);
        unsafe { System.dealloc(block, layout) }
    }
}
"""
    GLIBC = """\
/// What glibc's `malloc` has handed out, to Rust and to C.
fn bytes_in_use() -> isize {
    EXTERN "C" {
        fn mallinfo2() -> Mallinfo;
    }
    #[repr(C)]
    struct Mallinfo([isize; 10]);
    let Mallinfo(info) = unsafe { mallinfo2() };
    info[4] + info[7]
}
"""


def leak_test(
    steps: Steps, calls: Sequence[Call], texts: Sequence[str], meter: Meter, repeats: int, edition: str
) -> str:
    """The test allows half a block for each repeat, which is more than any cache of a fixed size takes."""
    if meter == Meter.RUST:
        uses = [
            "std::alloc::{GlobalAlloc, Layout, System}",
            "std::sync::atomic::{AtomicIsize, Ordering::SeqCst}",
        ]
        words = {"measure": "LIVE.load(SeqCst)", "limit": repeats // 2, "unit": "blocks"}
    else:
        uses, words = [], {"measure": "bytes_in_use()", "limit": 16 * repeats, "unit": "bytes"}
    test = _TEST.format(repeats=repeats, never_freed=NEVER_FREED, **words)
    helper = meter.value.replace("EXTERN", "unsafe extern" if edition >= "2024" else "extern")
    return _program("fn calls() {", steps, calls, texts, uses, [test, helper])


def crash_test(steps: Steps, calls: Sequence[Call], texts: Sequence[str]) -> str:
    return _program("#[test]\nfn calls_do_not_crash() {", steps, calls, texts, [], [])


def _program(
    start: str, steps: Steps, calls: Sequence[Call], texts: Sequence[str], uses: list[str], rest: list[str]
) -> str:
    body = "".join(f"    {line}\n" for line in _Body(steps, calls, texts).lines())
    traits = {calls[step.call].trait for step in steps if step.call != DROP}
    helpers = [text for name, text in HELPERS.items() if name in body]
    body, imports = _with_imports(
        body, {trait for trait in traits if trait}, " ".join([*uses, *rest, *helpers])
    )
    head = "".join(f"use {path};\n" for path in sorted([*imports, *uses]))
    return "\n".join(filter(None, [head, f"{start}\n{body}}}\n", *rest, *helpers]))


def _with_imports(body: str, traits: set[str], other_code: str) -> tuple[str, set[str]]:
    """Shortens each type's path, unless that would make two things go by one name."""
    paths = {match[0] for match in _PATH.finditer(body) if match[1]} | traits
    counts = Counter(path.rpartition("::")[2] for path in paths)
    taken = _PRELUDE | set(re.findall(r"\w+", other_code))
    short = {path for path in paths if counts[name := path.rpartition("::")[2]] == 1 and name not in taken}
    shortened = _PATH.sub(lambda match: match[2] if match[0] in short else match[0], body)
    return shortened, short | {f"{trait} as _" for trait in traits - short}


class _Body:
    def __init__(self, steps: Steps, calls: Sequence[Call], texts: Sequence[str]) -> None:
        self._steps, self._calls, self._texts = steps, calls, texts
        self._variables: dict[int, Variable] = {}
        self._uses = [
            (name, each.access)
            for step in steps
            if step.call != DROP
            for name, each in zip(step.inputs, calls[step.call].inputs, strict=False)
        ]

    def lines(self) -> Iterator[str]:
        steps = self._steps[: _end_of_scope(self._steps)]
        self._uses += ((step.inputs[0], Access.OWNED) for step in steps if step.call == DROP)
        for step in steps:
            if step.call != DROP:
                yield from self._call(step, self._calls[step.call])
            elif (dropped := self._variables[step.inputs[0]]).access == Access.OWNED:
                yield _guarded(f"drop({dropped.name})", step) + ";"

    def _call(self, step: Step, call: Call) -> Iterator[str]:
        filling = Filling(
            step.choices, self._texts, [self._variables[n] for n in step.inputs[: len(call.inputs)]]
        )
        text = call.expression.show(filling)
        if Flag.PRODUCED in step.flags:
            pattern = call.pattern.format(*(self._declare(step, n, call) for n in range(len(call.outputs))))
            yield f"let {pattern} = {_guarded(text, step)}" + (" else { return };" if call.can_fail else ";")
            return
        looped = call.expression.show(filling.in_loop()) if step.repeats > 1 else text
        statement = f"{looped};" if call.returns_unit else f"let _ = {looped};"
        start = f"for {'i' if looped != text else '_'} in 0..{step.repeats}{'usize' * (looped != text)} {{"
        if step.flags & (Flag.PANICKED | Flag.THREADED):
            yield (
                _guarded(f"{start} {statement} }}" if step.repeats > 1 else f"{{ {statement} }}", step) + ";"
            )
        else:
            yield from (start, f"    {statement}", "}") if step.repeats > 1 else (statement,)

    def _declare(self, step: Step, number: int, call: Call) -> str:
        value, output = OUTPUTS * step.id + number, call.outputs[number]
        accesses = {access for name, access in self._uses if name == value}
        stem, taken = (
            _name_for(output.kind),
            {each.name.lstrip("_") for each in self._variables.values()} | _TAKEN,
        )
        name = next(name for n in range(1, 99) if (name := f"{stem}{n if n > 1 else ''}") not in taken)
        name = name if accesses else f"_{name}"
        self._variables[value] = Variable(name, output.access)
        return f"mut {name}" if Access.UNIQUE in accesses and output.access == Access.OWNED else name


def _end_of_scope(steps: Steps) -> int:
    """From here on, the steps are the drops that Rust makes by itself."""
    end, newest = len(steps), -1
    while (
        end and steps[end - 1].call == DROP and not steps[end - 1].flags and steps[end - 1].inputs[0] > newest
    ):
        end, newest = end - 1, steps[end - 1].inputs[0]
    return end


def _guarded(expression: str, step: Step) -> str:
    if Flag.THREADED in step.flags:
        expression = f"std::thread::scope(|scope| scope.spawn(|| {expression}).join().unwrap())"
    if Flag.PANICKED in step.flags:
        expression = f"let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {expression}))"
    return expression


def _name_for(kind: Type) -> str:
    while kind.head.startswith("std::") and kind.name in ("Box", "Rc", "Arc", "Pin"):
        kind = kind.args[0]
    name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", kind.name.strip("<>")).lower()
    if not name.isidentifier():
        return "data"
    return name if identifier(name) == name and name not in ("crate", "super") else f"the_{name}"
