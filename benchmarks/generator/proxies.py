"""Types that keep released values in their fields, and free them in `Drop`."""

from functools import partial

from benchmarks.generator.catalogue import FIELDS, SOURCES
from benchmarks.generator.code import Code, Slip, block
from benchmarks.generator.draft import Draft
from benchmarks.generator.values import Value, free, produce, sanitize


def declare_proxy(draft: Draft) -> Code:
    """Declare a type, and return the statements that build one and may call its setter."""
    proxy, local = draft.name("Owner"), draft.name("owner")
    declarations: Code = []
    constructor: Code = []
    initializers, values = [], []
    for _ in range(draft.random.choice((1, 1, 2))):
        field, pointer = draft.name("field"), draft.name("fresh")
        field_type, carrier = draft.random.choice(FIELDS)
        value = Value(next(draft.value_numbers), draft.random.choice(SOURCES), carrier, f"self.{field}")
        declarations.append(f"{field}: {value.text(field_type)},")
        constructor += produce(draft, value, pointer)
        initializers.append(f"{field}: {value.text(carrier.store, pointer)}")
        values.append(value)
    methods = block("unsafe fn new() -> Self", [*constructor, f"Self {{ {', '.join(initializers)} }}"])
    statements: Code = [f"let mut {local} = {proxy}::new();"]

    if draft.chance(0.35):
        methods += _setter(draft, draft.random.choice(values))
        statements.append(f"{local}.renew();")
    cleanup = [part for value in values for part in free(draft, value)]
    if draft.chance(0.3):
        methods += block("unsafe fn close(&mut self)", cleanup)
        cleanup = ["self.close();"]
    destructor = block(f"impl Drop for {proxy}", block("fn drop(&mut self)", block("unsafe", cleanup)))
    draft.items += [*block(f"struct {proxy}", declarations), *block(f"impl {proxy}", methods)]
    draft.items.append(Slip(destructor, []))
    return statements


def _setter(draft: Draft, value: Value) -> Code:
    pointer = draft.name("fresh")
    steps = [produce(draft, value, pointer), value.with_pointer(partial(sanitize, draft, value))]
    draft.random.shuffle(steps)
    assignment = f"{value.place} = {value.text(value.carrier.store, pointer)};"
    return block("unsafe fn renew(&mut self)", [*steps[0], *steps[1], assignment])
