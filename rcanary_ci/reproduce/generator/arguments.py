"""Builds the arguments of one call, from variables of the pool and from made-up values."""

from rcanary_ci.reproduce.api.items import Api
from rcanary_ci.reproduce.api.types import DYN, ELIDED, IMPL, SHARED, SLICE, STATIC, TUPLE, UNIQUE, Type, std
from rcanary_ci.reproduce.generator import stock
from rcanary_ci.reproduce.generator.expressions import Expression, Filling, compose, fixed, listed
from rcanary_ci.reproduce.generator.instances import Instance
from rcanary_ci.reproduce.generator.pool import PIN, Pool
from rcanary_ci.reproduce.generator.spelling import UnsupportedError
from rcanary_ci.reproduce.generator.values import Values
from rcanary_ci.reproduce.protocol import INPUTS, Access, Input

_BORROWED_TEXT = {"str": "{}", "Path": "std::path::Path::new({})", "OsStr": "std::ffi::OsStr::new({})"}


class Arguments:
    """In the `other_form`, an optional value of the library's is absent, and an iterator hides its length."""

    def __init__(self, api: Api, pool: Pool, instance: Instance, *, other_form: bool) -> None:
        spelt = (part for each in (*instance.inputs, instance.output) for part in pool.outermost(each))
        self.values = Values(
            pool.speller, self._made_up, names_futures=any(t.mentions(stock.TASK) for t in spelt)
        )
        self.inputs: list[Input] = []
        self.has_other_form = False
        self._api, self._pool, self._instance, self._other_form = api, pool, instance, other_form
        self._position = 0

    def receiver(self) -> Expression | None:
        """The variable that a method is called on, if its `self` is simply one."""
        term = self._instance.inputs[0]
        held = term.args[0] if term.is_reference else term
        if not self._pool.holds(held):
            return None
        number = self._take(held, term)
        driver = f"(*v{number})" if term.is_reference else f"v{number}"
        return Expression(driver, lambda filling: filling.inputs[number].name)

    def argument(self, position: int) -> Expression:
        function, term = self._instance.function, self._instance.inputs[position]
        declared, self._position = function.inputs[position], position
        self.values.generic = not declared.is_ground
        made = self._any(term)
        wanted = {bound.name for subject, bound in function.generics.predicates if subject == declared}
        if wanted == {"IntoIterator"} and not self._instance.output.mentions(term.head):
            self.has_other_form = True
            return (
                compose("{}.into_iter().filter(|_| true)", made)
                if self._other_form and term.head != SHARED
                else made
            )
        return made

    def _any(self, term: Type) -> Expression:
        inner = (*term.args, term)[0]
        if self._pool.holds(term):
            return self._variable(term, term)
        if term.is_reference:
            return self._reference(term)
        if term.head == PIN and inner.head == UNIQUE:
            number = self._take(Type(PIN, (std("boxed::Box", *inner.args),)), inner)
            return Expression(
                f"v{number}.as_mut()", lambda filling: f"{filling.inputs[number].name}.as_mut()"
            )
        if not any(self._pool.outermost(term)) or term.head in (stock.CLOSURE, stock.TASK):
            return self._made_up(term)
        if term.head == "std::option::Option":
            self.has_other_form = True
            return self.values.none(inner) if self._other_form else compose("Some({})", self._any(inner))
        if term.head == TUPLE:
            return compose("({},)" if len(term.args) == 1 else "({})", listed([*map(self._any, term.args)]))
        if term.name in ("Vec", "IntoIter"):
            return compose("vec![{}]" if term.name == "Vec" else "vec![{}].into_iter()", self._any(inner))
        return self._made_up(term)

    def _made_up(self, term: Type) -> Expression:
        """It may be evaluated many times or never, so it uses no variable."""
        if (definition := self._api.types.get(term.head)) and definition.cases and not term.args:
            return self.values.one_of(*(fixed(f"{term.head}::{case}") for case in definition.cases[:40]))
        if term.head == SHARED and term.args[0].name in _BORROWED_TEXT:
            return compose(_BORROWED_TEXT[term.args[0].name], self.values.text())
        if term == stock.BYTES:
            return compose("{}.as_bytes()", self.values.text())
        if term.head == SHARED and not self._is_lent(term) and not self._is_kept(term):
            return self._reference_to_temporary(term)
        return self.values.make(term)

    def _reference(self, term: Type) -> Expression:
        target, outlives_the_call = term.args[0], self._is_lent(term) or self._is_kept(term)
        if term.head == SHARED and (target.name in _BORROWED_TEXT or term == stock.BYTES):
            if term != stock.BYTES or outlives_the_call or STATIC in term.lifetimes:
                return self._made_up(term)
            return compose("&{}[..]", self._made_up(std("vec::Vec", stock.BYTE)))
        if STATIC in term.lifetimes:
            raise UnsupportedError
        if self._pool.holds(target):
            return self._variable(target, term)
        if not outlives_the_call:
            return self._reference_to_temporary(term)
        owned = self._owner_of(target)
        return (
            self._variable(owned, term)
            if owned == target or target.head == DYN
            else compose(_borrowed_slice(term), self._variable(owned, term))
        )

    def _reference_to_temporary(self, term: Type) -> Expression:
        target, sign = term.args[0], "&" if term.head == SHARED else "&mut "
        if target.head == DYN and target.bounds[0].name in stock.CALLABLE:
            return compose(sign + "{}", self.values.make(Type(stock.CLOSURE, bounds=target.bounds[:1])))
        owned = self._owner_of(target)
        value = self._any(owned) if any(self._pool.outermost(owned)) else self._made_up(owned)
        return compose(
            sign
            + (
                "{}" if owned == target or target.head == DYN else "{}[..]" if target.head == SLICE else "*{}"
            ),
            value,
        )

    def _owner_of(self, target: Type) -> Type:
        if target.head == DYN:
            return stock.behind(target)
        return stock.associated_type(target, "Owned") or target

    def _variable(self, held: Type, term: Type) -> Expression:
        number = self._take(held, term)
        access = self.inputs[number].access

        def show(filling: Filling) -> str:
            name, has = filling.inputs[number]
            if access == Access.OWNED or access == has == Access.SHARED:
                return name
            return ("&" if access == Access.SHARED else "&mut ") + ("" if has == Access.OWNED else "*") + name

        return Expression(f"v{number}", show)

    def _take(self, held: Type, term: Type) -> int:
        if len(self.inputs) == INPUTS or (term.is_reference and STATIC in term.lifetimes):
            raise UnsupportedError
        self._pool.speller.type(held)
        access = {SHARED: Access.SHARED, UNIQUE: Access.UNIQUE}.get(term.head, Access.OWNED)
        self.inputs.append(Input(held, access, self._is_lent(term), self._is_kept(term)))
        return len(self.inputs) - 1

    def _is_lent(self, term: Type) -> bool:
        """Whether the result can borrow what this reference points to, by the rules of elision."""
        function, output = self._instance.function, self._instance.output
        if not term.is_reference:
            return False
        if function.output.mentions(IMPL) or (not term.lifetimes and output.mentions(SHARED)):
            return True
        lifetimes = output.all_lifetimes()
        self_lends = function.has_self and any(part.is_reference for part in function.inputs[0].walk())
        elided = ELIDED in lifetimes and (self._position == 0 or not self_lends)
        return elided or bool(lifetimes & set(term.lifetimes) - {ELIDED, STATIC})

    def _is_kept(self, term: Type) -> bool:
        """Whether the first variable's type has a lifetime of this argument."""
        named = term.all_lifetimes() - {ELIDED, STATIC}
        first = self._instance.inputs[0]
        holder = first.args[0] if first.is_reference and self.inputs and self._position else None
        return holder is not None and bool(named & holder.all_lifetimes()) and not term.mentions(holder.head)


def _borrowed_slice(term: Type) -> str:
    return "&({})[..]" if term.head == SHARED else "&mut ({})[..]"
