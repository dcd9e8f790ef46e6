"""A released value that a function must free by hand: how it is made, read and freed."""

from collections.abc import Callable
from dataclasses import dataclass

from benchmarks.generator.catalogue import BYTES_PER_VALUE, CARRIERS, LOCAL, SOURCES, Carrier, Source
from benchmarks.generator.code import Code, Slip, block, fill, lines
from benchmarks.generator.draft import Condition, Draft


@dataclass(frozen=True)
class Value:
    """The value's pointer is kept in `place`. If it has a `guard`, it exists only when that holds."""

    number: int
    source: Source
    carrier: Carrier
    place: str
    guard: Condition | None = None

    @property
    def tag(self) -> str:
        return f" // value {self.number}"

    @property
    def pointee(self) -> str:
        return fill(self.source.pointee, words=self.number * BYTES_PER_VALUE // 8)

    def text(self, template: str, pointer: str = "") -> str:
        size = self.number * BYTES_PER_VALUE
        names = {"c": self.place, "Type": f"Holder{self.number}", "T": self.pointee, "tag": self.tag}
        return fill(template, p=pointer, bytes=size, words=size // 8, **names)

    def code(self, template: str, pointer: str = "") -> Code:
        return list(self.text(template, pointer).splitlines())

    def with_pointer(self, action: Callable[[str], Code]) -> Code:
        body = action(self.text(self.carrier.pointer))
        return block(self.text(self.carrier.opens), body) if self.carrier.opens else body


def acquire(draft: Draft) -> tuple[Value, Code]:
    number, source = next(draft.value_numbers), draft.random.choice(SOURCES)
    place, pointer = draft.name("held"), draft.name("fresh")
    if draft.chance(0.2):
        guard = draft.condition()
        value = Value(number, source, LOCAL, place, guard)
        assignment = [*produce(draft, value, pointer), f"{place} = {pointer};"]
        declaration = value.text("let mut $c = ptr::null_mut::<$T>();")
        return value, [declaration, *block(f"if {draft.spell(guard)}", assignment)]
    carrier = draft.random.choice([c for c in CARRIERS if source.aligned or not c.needs_alignment])
    value = Value(number, source, carrier, place)
    draft.items += value.code(carrier.declares)
    return value, [*produce(draft, value, pointer), *value.code(carrier.store, pointer)]


def produce(draft: Draft, value: Value, pointer: str) -> Code:
    """Bind `pointer` to a new allocation, released here or in a helper."""
    if draft.chance(0.7):
        return value.code(value.source.release, pointer)
    # The finding belongs at the call, in the function that loses the value, so the helper has no tag.
    release = value.code(value.source.release.replace("$tag", ""), "made")
    helper, result = draft.name("make"), f"*mut {value.pointee}"
    if draft.chance(0.7):
        draft.items += block(f"unsafe fn {helper}() -> {result}", [*release, "made"])
        return [f"let {pointer} = {helper}();{value.tag}"]
    draft.items += block(f"unsafe fn {helper}(out: &mut {result})", [*release, "*out = made;"])
    return [f"let mut {pointer} = ptr::null_mut();", f"{helper}(&mut {pointer});{value.tag}"]


def use(draft: Draft, value: Value) -> Code:
    def borrow(pointer: str) -> Code:
        if value.source.borrows and draft.chance(0.25):
            return value.code(draft.random.choice(value.source.borrows), pointer)
        if draft.chance(0.7):
            return [f"seen |= {value.text(value.source.read, pointer)};"]
        helper = draft.name("peek")
        head = f"unsafe fn {helper}(target: *mut {value.pointee}) -> u8"
        draft.items += block(head, value.code(value.source.read, "target"))
        return [f"seen |= {helper}({pointer});"]

    return _if_present(draft, value, value.with_pointer(borrow))


def free(draft: Draft, value: Value) -> Code:
    """Free the value directly, or through a helper, a closure or a trait method."""
    route = draft.random.choice((*[sanitize] * 5, _via_helper, _via_helper, _via_closure, _via_trait))
    return _if_present(draft, value, value.with_pointer(lambda pointer: route(draft, value, pointer)))


def sanitize(draft: Draft, value: Value, pointer: str) -> Code:
    source = value.source
    mistake = draft.random.choice((*source.borrows, *source.half_frees)) if draft.chance(0.4) else ""
    return [Slip(value.code(draft.random.choice(source.frees), pointer), value.code(mistake, pointer))]


def free_unless_taken(draft: Draft, value: Value) -> Code:
    """Offer the value to a helper that frees it only when it answers true."""
    helper = draft.name("offer")
    body = [*block("if !accept", ["return false;"]), *sanitize(draft, value, "target"), "true"]
    draft.items += block(f"unsafe fn {helper}(target: *mut {value.pointee}, accept: bool) -> bool", body)
    accept = draft.spell(draft.condition())

    def offer(pointer: str) -> Code:
        return block(f"if !{helper}({pointer}, {accept})", sanitize(draft, value, pointer))

    return _if_present(draft, value, value.with_pointer(offer))


def replace(draft: Draft, value: Value) -> Code:
    """Put a new allocation in the place of one that is kept in a plain local."""
    pointer = draft.name("fresh")
    return [*free(draft, value), *produce(draft, value, pointer), f"{value.place} = {pointer};"]


def _via_helper(draft: Draft, value: Value, pointer: str) -> Code:
    body = sanitize(draft, value, "target")
    for _ in range(draft.random.choice((1, 1, 2))):
        helper = draft.name("finish")
        draft.items += block(f"unsafe fn {helper}(target: *mut {value.pointee})", body)
        body = [f"{helper}(target);"]
    return [Slip([f"{helper}({pointer});"], [])]


def _via_closure(draft: Draft, value: Value, pointer: str) -> Code:
    closure, target = draft.name("finish"), draft.name("target")
    body = sanitize(draft, value, target)
    if draft.chance(0.5):
        head = f"let {closure} = |{target}: *mut {value.pointee}| {{"
        return [head, *body, "};", Slip([f"{closure}({pointer});"], [])]
    head = f"let {closure} = {draft.random.choice(('move ', ''))}|| {{"
    return [f"let {target} = {pointer};", head, *body, "};", Slip([f"{closure}();"], [])]


def _via_trait(draft: Draft, value: Value, pointer: str) -> Code:
    trait, sink, helper = draft.name("Finish"), draft.name("Sink"), draft.name("finish")
    method = f"unsafe fn finish(&self, target: *mut {value.pointee})"
    bound = draft.random.choice(("impl", "dyn"))
    draft.items += [
        *lines("trait $trait { $method; }\nstruct $sink;", trait=trait, sink=sink, method=method),
        *block(f"impl {trait} for {sink}", block(method, sanitize(draft, value, "target"))),
        *block(
            f"unsafe fn {helper}(sink: &{bound} {trait}, target: *mut {value.pointee})",
            ["sink.finish(target);"],
        ),
    ]
    return [f"{helper}(&{sink}, {pointer});"]


def _if_present(draft: Draft, value: Value, body: Code) -> Code:
    if value.guard is None:
        return body
    test = draft.spell(value.guard) if draft.chance(0.6) else f"!{value.place}.is_null()"
    return block(f"if {test}", body)
