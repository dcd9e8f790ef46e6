"""Which functions a change can give another verdict.

A verdict about a field or a static belongs to the function that fills it, but rests on everything else
that handles the type or the static. So the scope is the touched functions, their callers, and the
fillers of the types and statics that any of those handle.
"""

from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import TypeVar

from rcanary_ci.diff.change import Altered, Change
from rcanary_ci.diff.lookup import Lookup, own_name
from rcanary_ci.diff.outline import Item
from rcanary_ci.diff.patch import Edit, FileChange
from rcanary_ci.mir.ir.graphs import reached
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import walk
from rcanary_ci.mir.ir.types import Adt, Array, Pointer, Primitive, Slice, Tuple, Type

_Node = TypeVar("_Node")

# Integers that can hold an address.
_WIDE = frozenset({"usize", "isize", "u64", "i64", "u128", "i128"})
# std types that drop whatever they hold, so that only their arguments matter.
_OWNERS = frozenset(
    {
        "Box",
        "Vec",
        "VecDeque",
        "String",
        "CString",
        "PathBuf",
        "Option",
        "Result",
        "Rc",
        "Arc",
        "Pin",
        "Global",
    }
    | {"Cell", "RefCell", "Mutex", "RwLock", "HashMap", "HashSet", "BTreeMap", "BTreeSet", "RandomState"}
    | {"PhantomData", "Duration", "Instant", "AtomicBool"}
)


@dataclass(slots=True)
class _Touched:
    """`redefined` types have another definition or `Drop`. `words` are those of the code that changed."""

    functions: set[Function] = field(default_factory=set)
    redefined: set[str] = field(default_factory=set)
    words: set[str] = field(default_factory=set)


class Scope:
    def __init__(self, change: Change, lookup: Lookup) -> None:
        self._change = change
        self._lookup = lookup
        self._program = lookup.program
        self._callers = cache(self._program.callers)
        self._naming = cache(lookup.naming)
        self._passes_ownership = cache(self._signature_carries)
        self.of_edit = cache(self._of_edit)

    def functions(self, rebuilt: Iterable[Function] = ()) -> set[Function]:
        """The scope of the whole change. `rebuilt` are functions that changed in a way no line shows."""
        touched = _Touched(set(rebuilt))
        reworded: set[Function] = set()
        for file in self._change.files:
            if file.opaque and file.new_path:
                touched.functions.update(self._under(file.new_path))
            elif self.is_rust(file):
                self._add(touched, file, self._change.altered(file))
                # Where only comments or layout changed, callers cannot tell.
                reworded.update(
                    function
                    for function in self._lookup.in_file(file.new_path or "")
                    if file.edits_at(function.span.line, function.span.end_line)
                )
        return self._spread(touched) | self._with_closures(reworded)

    def is_rust(self, file: FileChange) -> bool:
        """Whether the build reads it, or may have read it before it was deleted."""
        return file.new_path in self._lookup.paths if file.new_path else file.paths[0].endswith(".rs")

    def _of_edit(self, file: FileChange, edit: Edit) -> set[Function]:
        touched = _Touched()
        self._add(touched, file, self._change.altered(file).by(edit))
        return self._spread(touched)

    def _under(self, path: str) -> Iterator[Function]:
        return (f for f in self._program.functions() if f"{f.span.path}/".startswith(f"{path}/"))

    def _add(self, touched: _Touched, file: FileChange, altered: Altered) -> None:
        lookup, path = self._lookup, file.new_path or ""
        for item in altered.new:
            if item.kind == "invocation":
                touched.functions.update(self._made_at(path, item, altered))
            elif item.kind != "type" or item.node.type != "impl_item":
                touched.functions.update(lookup.overlapping(path, item.first, item.last))
        for item in (*altered.old, *altered.new):
            touched.functions.update(self._users(path, item))
            if item.kind == "type":
                touched.redefined |= lookup.types([item.name])
            elif item.kind == "function" and "Drop" in item.context:
                touched.redefined |= lookup.types(item.context)
            if item.kind in ("function", "macro", "other") or self._is_opaque_call(item, altered):
                # What was deleted has no body to ask, so its words stand for what it handled.
                touched.words |= lookup.names_in((*item.context, *item.code))
        for item in altered.new:
            if item.node.type == "type_item":
                touched.redefined.update(self._program.types_in(path, item.first, item.last))

    def _users(self, path: str, item: Item) -> Iterable[Function]:
        """The functions whose meaning depends on an item that is declared outside them."""
        lookup = self._lookup
        if item.kind in ("name", "macro") or item.node.type == "type_item":
            return lookup.naming(item.name) if item.name != "_" else ()
        if item.kind == "import":
            if item.name == "*":
                return lookup.in_file(path)
            return lookup.naming(item.name, None if "pub" in item.code else [path])
        if item.kind == "module":
            return [f for f in self._program.functions() if f"::{item.name}::" in f.id]
        if item.kind == "function" and "for" in item.context:
            # Without this method, its trait's default one runs.
            return [
                f
                for f in lookup.named(item.name)
                if "{impl#" not in f.id and self._program.declaration(f).trait
            ]
        return ()

    def _is_opaque_call(self, item: Item, altered: Altered) -> bool:
        """Whether it invokes a macro with arguments that the outline could not take for items."""
        inner = (*item.context, item.name, "!")
        return item.kind == "invocation" and (
            bool(self._lookup.made_by(item.name))
            or not any(other.context[: len(inner)] == inner for other in (*altered.old, *altered.new))
        )

    def _made_at(self, path: str, item: Item, altered: Altered) -> Iterator[Function]:
        if self._is_opaque_call(item, altered):
            yield from self._lookup.overlapping(path, item.first, item.last)
        for function in self._lookup.made_by(item.name):
            site = self._program.invocation(function)
            if site is None or (site.path == path and site.line <= item.last and item.first <= site.end_line):
                yield function

    def _spread(self, touched: _Touched) -> set[Function]:
        affected = self._with_callers(self._with_closures(touched.functions))
        words = touched.words.union(*map(self._words_behind, affected))
        handled = self._lookup.types(touched.words).union(*map(self._types_handled, affected))
        # Code reaches deep into a type only through fields that it names, but a drop reaches all of them.
        held = _reachable(handled, lambda name: self._contents(name, words))
        held = held.union(*map(self._contents, handled), _reachable(touched.redefined, self._contents))
        types = self._with_containers(touched.redefined) | set(filter(self._holds_pointer, held))
        statics = words & self._lookup.statics
        fillers = {function for name in types for function in self._program.using_type(name)}
        for user in {function for name in statics for function in self._naming(name)}:
            fillers.update((user, *(self._callers(user) if self._passes_ownership(user) else ())))
        return self._with_closures(affected | self._with_suppliers(fillers))

    def _with_callers(self, functions: set[Function]) -> set[Function]:
        """Direct callers always, and theirs for as long as a signature can pass ownership on."""

        def callers(function: Function) -> Iterable[Function]:
            goes_on = function in functions or function.parent is not None or self._passes_ownership(function)
            return (*self._callers(function), *self._table_users(function)) if goes_on else ()

        return _reachable(functions, callers)

    def _table_users(self, function: Function) -> Iterator[Function]:
        """Whoever names a table of functions, such as a waker's, can have them called."""
        for table in self._program.tables_with(function):
            yield from self._naming(own_name(table))

    def _with_suppliers(self, fillers: set[Function]) -> set[Function]:
        """The source of a pointer that a filler is given lies in a caller, which need not name the holder."""
        return _reachable(fillers, lambda f: self._callers(f) if self._takes_raw_pointer(f) else ())

    def _with_closures(self, functions: set[Function]) -> set[Function]:
        return _reachable(functions, self._program.children)

    def _takes_raw_pointer(self, function: Function) -> bool:
        signature = self._program.signature(function)
        return signature is None or any(
            part.raw
            if isinstance(part, Pointer)
            else isinstance(part, Adt) and part.name.endswith("::NonNull")
            for param in signature.params
            for part in walk(param)
        )

    def _signature_carries(self, function: Function) -> bool:
        signature = self._program.signature(function)
        return signature is None or any(map(_can_carry, (*signature.params, signature.result)))

    def _returns_pointer(self, function: Function) -> bool:
        signature = self._program.signature(function)
        return signature is None or any(isinstance(part, Pointer) for part in walk(signature.result))

    def _types_handled(self, function: Function) -> set[str]:
        signature = self._program.signature(function)
        types = [*(signature.params if signature else ()), self._program.declaration(function).self_type]
        return {part.name for ty in types if ty for part in walk(ty) if isinstance(part, Adt)}

    def _words_behind(self, function: Function) -> set[str]:
        """Its own, and those of the accessors that it calls, which may hide a static."""
        names = self._lookup.words_of(function)
        accessors = [f for name in names for f in self._lookup.named(name) if self._is_accessor(f)]
        return names.union(*map(self._lookup.words_of, accessors))

    def _is_accessor(self, function: Function) -> bool:
        signature = self._program.signature(function)
        return signature is not None and not signature.params and self._returns_pointer(function)

    def _field_types(self, name: str, only: Container[str] | None = None) -> Iterator[Type]:
        definition = self._program.type_def(name)
        for variant in definition.variants if definition else ():
            for member in variant.fields:
                if only is None or member.name in only or variant.name in only:
                    yield from walk(member.ty)

    def _contents(self, name: str, fields: Container[str] | None = None) -> Iterator[str]:
        return (ty.name for ty in self._field_types(name, fields) if isinstance(ty, Adt))

    def _with_containers(self, names: set[str]) -> set[str]:
        return _reachable(names, lambda name: (ty.name for ty in self._program.containers_of(name)))

    def _holds_pointer(self, name: str) -> bool:
        """Whether one of its own fields can keep a released value. A generic one may be given anything."""
        definition = self._program.type_def(name)
        if definition is None:
            return False
        return definition.kind == "union" or any(
            (ty.name.rpartition("::")[2] not in _OWNERS and self._program.type_def(ty.name) is None)
            if isinstance(ty, Adt)
            else _can_carry(ty) and not isinstance(ty, Tuple | Array | Slice)
            for ty in self._field_types(name)
        )


def _reachable(start: set[_Node], neighbours: Callable[[_Node], Iterable[_Node]]) -> set[_Node]:
    return set(reached(start, neighbours))


def _can_carry(ty: Type) -> bool:
    match ty:
        case Primitive(name):
            return name in _WIDE
        case Tuple(items):
            return any(map(_can_carry, items))
        case Array(item) | Slice(item):
            return _can_carry(item)
        case Pointer(target, mutable, raw):
            return raw or mutable or _can_carry(target)
    return True
