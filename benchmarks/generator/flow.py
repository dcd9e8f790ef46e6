"""Statements and control flow. Every way out of a scope frees the values that the scope holds."""

from dataclasses import dataclass, replace

from benchmarks.generator import values
from benchmarks.generator.catalogue import LOCAL
from benchmarks.generator.code import Code, Slip, block
from benchmarks.generator.draft import COUNT, ITEM, ITEMS, OPTION, ORDER, Draft, Variable
from benchmarks.generator.proxies import declare_proxy
from benchmarks.generator.values import Value

MAX_COMBINATIONS = 200
MAX_DEPTH = 4


@dataclass(frozen=True)
class Scope:
    """`live` values are to be freed on return, and those from index `loop_start` on leaving an iteration."""

    live: tuple[Value, ...] = ()
    loop_start: int | None = None
    depth: int = 0

    def nested(self) -> "Scope":
        return replace(self, depth=self.depth + 1)


class Writer:
    def __init__(self, draft: Draft, statements: int) -> None:
        self.draft = draft
        self.statements_left = statements

    def function_body(self, scope: Scope) -> Code:
        """The body of a function or closure that returns `Option<u8>`, and has at least one source."""
        first = self.draft.random.choices((self.hold, self.proxy, self.loop), (6, 2, 2))[0]
        return ["let mut seen = 0u8;", *first(scope), *self.statements(scope, 0), "Some(seen)"]

    def statements(self, scope: Scope, least: int = 1) -> Code:
        code: Code = []
        for _ in range(self.draft.random.randint(least, 2)):
            if self.statements_left <= 0 or self.draft.combinations > MAX_COMBINATIONS:
                break
            self.statements_left -= 1
            nests, holds = scope.depth < MAX_DEPTH, bool(scope.live)
            weights = {
                self.use: 3 * holds,
                self.leave: 4 * holds + 1,
                self.question_mark: 2 * holds,
                self.reassign: 3 * bool(_reassignable(scope)),
                self.proxy: 0.5,
                self.hold: 2 * nests,
                self.branch: 1.5 * nests,
                self.loop: 1.5 * nests,
                self.closure: 0.5 * nests,
            }
            code += self.draft.random.choices(list(weights), list(weights.values()))[0](scope)
        return code

    def hold(self, scope: Scope) -> Code:
        value, code = values.acquire(self.draft)
        inner = replace(scope.nested(), live=(*scope.live, value))
        return [*code, *self.statements(inner), *self.dispose(value)]

    def proxy(self, _scope: Scope) -> Code:
        return declare_proxy(self.draft)

    def use(self, scope: Scope) -> Code:
        return values.use(self.draft, self.draft.random.choice(scope.live))

    def reassign(self, scope: Scope) -> Code:
        return values.replace(self.draft, self.draft.random.choice(_reassignable(scope)))

    def branch(self, scope: Scope) -> Code:
        condition = self.draft.condition()
        with self.draft.deciding(condition.variable):
            then, otherwise = self.statements(scope.nested()), self.statements(scope.nested(), 0)
        return _if_else(self.draft.spell(condition), then, otherwise)

    def leave(self, scope: Scope) -> Code:
        condition = self.draft.condition()
        self.draft.decide(condition.variable)
        jump, left = "return Some(seen);", scope.live
        if scope.loop_start is not None and self.draft.chance(0.75):
            jump, left = self.draft.random.choice(("break;", "continue;")), scope.live[scope.loop_start :]
        return block(f"if {self.draft.spell(condition)}", [*self.free_all(left), jump])

    def question_mark(self, scope: Scope) -> Code:
        option = self.draft.input(OPTION).name
        careful = [f"let Some(extra) = {option} else {{", *self.free_all(scope.live), "return None;", "};"]
        return [Slip(careful, [f"let extra = {option}?;"]), "seen |= extra;"]

    def loop(self, scope: Scope) -> Code:
        draft = self.draft
        inner = replace(scope.nested(), loop_start=len(scope.live))
        write_body = self.hold if not scope.live or draft.chance(0.5) else self.statements
        if draft.chance(0.3):
            left, count = draft.name("left"), draft.input(COUNT).name
            countdown = block(f"while {left} > 0", [f"{left} -= 1;", *write_body(inner)])
            return [f"let mut {left} = {count};", *countdown]
        items, item = draft.input(ITEMS).name, Variable(draft.name("item"), ITEM)
        draft.undecided.append(item)
        body = write_body(inner)
        draft.decide(item)
        if draft.chance(0.7):
            return block(f"for &{item.name} in {items}", body)
        rest = draft.name("rest")
        advance = f"let Some(&{item.name}) = {rest}.next() else {{ break }};"
        return [f"let mut {rest} = {items}.iter();", *block("loop", [advance, *body])]

    def closure(self, scope: Scope) -> Code:
        name, body = self.draft.name("work"), self.function_body(Scope(depth=scope.depth + 1))
        return [f"let {name} = || -> Option<u8> {{", *body, "};", f"seen |= {name}().unwrap_or(0);"]

    def free_all(self, live: tuple[Value, ...]) -> Code:
        return [part for value in reversed(live) for part in values.free(self.draft, value)]

    def dispose(self, value: Value) -> Code:
        """Free the value exactly once on every path, in one of several shapes."""
        draft = self.draft
        shape = draft.random.choices(
            ("plain", "offer", "match", "either", "twice", "flag"), (6, 1, 1, 1, 1, 1)
        )[0]
        if shape == "plain":
            return values.free(draft, value)
        if shape == "offer":
            return values.free_unless_taken(draft, value)
        if shape == "match":
            arms = [part for arm in ORDER.values for part in block(f"{arm} =>", values.free(draft, value))]
            return block(f"match {draft.input(ORDER).name}", arms)
        condition = draft.condition()
        test, first, second = draft.spell(condition), values.free(draft, value), values.free(draft, value)
        if shape == "either":
            return _if_else(test, first, second)
        if shape == "twice":
            opposite = draft.spell(condition.negated())
            too_narrow = f"{opposite} && {draft.spell(draft.condition())}"
            return [
                *block(f"if {test}", first),
                Slip([f"if {opposite} {{"], [f"if {too_narrow} {{"]),
                *second,
                "}",
            ]
        done = draft.name("done")
        early = block(f"if {test}", [*first, f"{done} = true;"])
        return [f"let mut {done} = false;", *early, *block(f"if !{done}", second)]


def _reassignable(scope: Scope) -> list[Value]:
    return [value for value in scope.live if value.carrier is LOCAL and value.guard is None]


def _if_else(test: str, then: Code, otherwise: Code) -> Code:
    return [f"if {test} {{", *then, *(["} else {", *otherwise] if otherwise else []), "}"]
