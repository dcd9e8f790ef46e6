"""The index of a workspace: its functions and types, and how they refer to each other."""

from __future__ import annotations

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property

from rcanary_ci.mir.expanded.declarations import is_public
from rcanary_ci.mir.expanded.scopes import ADT_KINDS, Item, text_of
from rcanary_ci.mir.ir.display import show_name, show_type
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.flow import operands
from rcanary_ci.mir.ir.items import Declaration, ForeignDeclaration, Function, TypeDef
from rcanary_ci.mir.ir.matching import walk
from rcanary_ci.mir.ir.ops import Body, Constant, FnRef, StaticAddress
from rcanary_ci.mir.ir.types import Adt, Closure, FnPointer, Param, Type
from rcanary_ci.mir.program.bodies import Bodies
from rcanary_ci.mir.program.calls import Calls
from rcanary_ci.mir.program.contexts import Contexts
from rcanary_ci.mir.program.fields import with_observed_fields
from rcanary_ci.mir.program.linking import Links
from rcanary_ci.mir.program.references import References
from rcanary_ci.mir.program.target import Entry, Target
from rcanary_ci.mir.program.undumped import undumped_closures, undumped_functions
from rcanary_ci.mir.program.workspace import Workspace
from rcanary_ci.mir.text.parser import without_allocations
from rcanary_ci.mir.text.search import builder_pattern, count_statements, digest_of, has_foreign_abi
from rcanary_ci.mir.text.signatures import read_signature
from rcanary_ci.mir.text.words import words_in
from rcanary_ci.span import Span

_CODE = ("fn", "closure", "coroutine")
_WITNESSES = 4

# Something that was read and that depends on bodies: the name of a question, and what it was asked about.
Fact = tuple[str, str]


class Program:
    """Every answer is worked out when it is first asked for, and is the same from run to run.

    `Function.crate`, and each `crate` argument, is a `CrateDump.key`.

    Questions about a dependency's function or type are answered if that dependency was loaded. Lists of the
    whole program, and the callers and callees of the members' own functions, hold only what is their own.

    Most answers follow from the declarations alone. For each of the others, `on_read` is told the `Fact`.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.load_seconds = 0.0
        self.on_read: Callable[[Fact], None] = lambda _: None
        # The types for whose definition bodies were read.
        self.observed: set[Fact] = set()
        self._workspace = workspace
        self._entries = {
            entry.function.id: entry for target in workspace.by_key.values() for entry in target.entries
        }
        own = (entry.function for target in workspace.own for entry in target.entries)
        self._functions = [function for function in own if function.kind in _CODE]
        self._order = {function: number for number, function in enumerate(self._functions)}
        self._links = Links(workspace)
        self._impls = self._links.impls
        self._contexts = Contexts(self._links)
        self._bodies = Bodies(self._links, self._contexts)
        self._references = References(self._contexts)
        self._calls = Calls(self._links, self._references)
        self._declaration = cache(self._read_declaration)
        self._foreign_declarations = cache(self._read_foreign_declarations)
        self._type_def = cache(self._read_type_def)
        self._containers = cache(self._index_containers)
        self._using = cache(self._find_users)
        self._drops_by_word = cache(self._index_drops)
        self._item_name = cache(self._name_item)
        self._signature = cache(self._read_signature)
        self._size = cache(lambda entry: count_statements(entry.read()))
        self._drop_of = cache(lambda name: self.method(Adt(name), "std::ops::Drop", "drop"))

    @property
    def parse_seconds(self) -> float:
        """The time spent on loading and on parsing bodies."""
        return self.load_seconds + self._bodies.seconds

    def digest_of_declarations(self) -> bytes:
        """Equal for two programs that differ only inside their bodies."""
        parts = []
        for key, target in self._workspace.by_key.items():
            headers = (f"{e.function.id} {e.header}" for e in target.entries if not e.function.parent)
            parts += [key, str(target.own), text_of(target.crate.root.node), *sorted(headers)]
        return digest_of("\n".join(parts).encode(errors="replace"))

    def digest_of_fact(self, fact: Fact) -> bytes:
        """Among programs with the same declarations, equal where the answer is the same."""
        question, subject = fact
        entry = self._entries.get(subject)
        answer: object
        match question:
            case "text" if entry:
                text = without_allocations(entry.read().decode("latin-1")).encode("latin-1")
                answer = (text, self.digest_of_fact(("file", entry.function.span.path)))
            case "text":
                answer = None
            case "file":
                files = (target.sources.file(subject) for target in self._workspace.by_key.values())
                answer = next((file.digest for file in files if file), None)
            case "type_def":
                answer = self.type_def(subject)
            case "callers":
                answer = entry and [each.id for each in self.callers(entry.function)]
            case "naming":
                answer = [each.id for each in self.naming([subject])]
            case "functions":
                answer = [each.id for each in self._functions]
            case _:
                answer = [each.id for each in getattr(self, question)(subject)]
        parts = answer if isinstance(answer, tuple) else [ascii(answer).encode()]
        return hashlib.sha1(b"".join(parts), usedforsecurity=False).digest()

    def _text(self, function: Function) -> Entry:
        self.on_read(("text", function.id))
        return self._entries[function.id]

    # Functions

    def functions(self) -> Sequence[Function]:
        """The bodies of functions, closures and coroutines, by target and then by position."""
        self.on_read(("functions", ""))
        return self._functions

    def dependency_functions(self) -> Sequence[Function]:
        """As `functions`, for the dependencies that were loaded."""
        entries = (entry for entry in self._entries.values() if not entry.target.own)
        return [entry.function for entry in entries if entry.function.kind in _CODE]

    def dependency_at(self, path: str) -> str | None:
        """The package of the loaded dependency that a file belongs to."""
        targets = () if self._workspace.sources.has(path) else self._workspace.by_key.values()
        return next((target.dump.package for target in targets if target.sources.has(path)), None)

    def function(self, id: str) -> Function:
        return self._entries[id].function

    def is_own(self, function: Function) -> bool:
        """Whether it belongs to a member, and not to a dependency."""
        return self._workspace.by_key[function.crate].own

    def is_own_type(self, type_name: str) -> bool:
        return self._workspace.is_own(type_name)

    def children(self, function: Function) -> Sequence[Function]:
        return self._text(function).children

    def name(self, function: Function) -> str:
        """A name for users, which does not change when code moves within its module."""
        entry = self._entries[function.id]
        holder = entry.target.holder(entry)
        item = self._links.item(holder)
        if item is None:
            return show_name(re.sub(r"\{impl#\d+\}", "{impl}", function.id))
        return "::".join([self._item_name(item), *entry.path[len(holder.path) :]])

    def _name_item(self, item: Item) -> str:
        if item.parent is None:
            return show_name(item.name)
        if item.kind != "impl":
            return f"{self._item_name(item.parent)}::{item.ident}"
        header = self._workspace.declarations.header(item)
        ty = header.self_type
        is_own = isinstance(ty, Adt) and self._workspace.is_own(ty.name)
        if isinstance(ty, Adt) and all(isinstance(arg, Param) for arg in ty.args):
            ty = Adt(ty.name)  # Renaming a parameter must not rename the function.
        owner = show_type(ty, qualified=True)
        if header.trait is None:
            return owner if is_own else f"<{owner}>"
        return f"<{owner} as {show_type(Adt(header.trait, header.trait_args))}>"

    def declaration(self, function: Function) -> Declaration:
        """A closure shares only the generics of the function around it."""
        return self._declaration(self._entries[function.id])

    def _read_declaration(self, entry: Entry) -> Declaration:
        holder = entry.target.holder(entry)
        if holder is not entry:
            return Declaration(copy_params=self._declaration(holder).copy_params)
        item = self._links.item(entry)
        return self._workspace.declarations.declaration(item) if item else Declaration()

    def generics(self, function: Function) -> Sequence[str]:
        """The type parameters that `FnRef.args` gives values for, without those of the impl."""
        entry = self._entries[function.id]
        item = self._links.item(entry)
        return self._workspace.declarations.generics(item).types if item else ()

    def signature(self, function: Function) -> FnPointer | None:
        """The argument and result types, without parsing the body."""
        return self._signature(self._text(function) if function.parent else self._entries[function.id])

    def _read_signature(self, entry: Entry) -> FnPointer | None:
        try:
            signature = read_signature(entry.header, self._contexts.of(entry).type)
        except (MirError, RecursionError, ValueError):
            return None
        return replace(signature, abi=self._declaration(entry).abi)

    def body(self, function: Function) -> Body:
        """Raises `MirError` if the body cannot be read."""
        return self._bodies.body(self._text(function))

    def size(self, function: Function) -> int:
        """About how many statements the body has, without parsing it."""
        return self._size(self._text(function))

    def digest(self, function: Function) -> bytes:
        """Equal for two bodies that differ only in where they stand."""
        return digest_of(self._entries[function.id].read())

    def undumped(self, crate: str) -> Sequence[tuple[str, Span]]:
        """The names and places of the functions and closures whose body rustc did not write."""
        target = self._workspace.by_key[crate]
        return [(self._item_name(item), span) for item, span in undumped_functions(target, self._links)] + [
            (f"{self.name(parent.function)}::{name}", parent.function.span)
            for parent, name in undumped_closures(target)
        ]

    def invocation(self, function: Function) -> Span | None:
        """For a function whose text lies in a macro's definition, the invocation that made it."""
        return self._bodies.invocation(self._entries[function.id])

    def mentioning(self, pattern: re.Pattern[bytes], crate: str | None = None) -> list[Function]:
        """The functions whose dump matches. A pattern that starts with a literal is many times faster."""
        targets = self._workspace.own if crate is None else [self._workspace.by_key[crate]]
        entries = (entry for target in targets for entry in target.entries)
        return [
            each.function for each in entries if each.function.kind in _CODE and pattern.search(each.read())
        ]

    def mentions(self, function: Function, pattern: re.Pattern[bytes]) -> bool:
        return pattern.search(self._text(function).read()) is not None

    def sources(self, crate: str | None = None) -> Sequence[str]:
        """The files that a target, or any target, was compiled from, named as in spans."""
        targets = self._workspace.own if crate is None else [self._workspace.by_key[crate]]
        return sorted({path for target in targets for path in target.source_paths})

    # Calls

    def named_in(self, function: Function) -> Sequence[FnRef]:
        """Every function that the body calls or names, without parsing it.

        Namesakes in the blocks of one body are not told apart: `implementations` gives them all.
        """
        return self._references.named_in(self._text(function))

    def named_among(self, function: Function, names: Collection[str]) -> Sequence[FnRef]:
        """Those of `named_in` with one of these last segments. Raises `MirError` if one cannot be read.

        For a name such as `Type::new`, a callee whose text does not have the type is not even parsed.
        """
        return self._references.named_among(self._text(function), names)

    def named_unsafely(self, function: Function) -> Sequence[FnRef]:
        """Those of `named_in` that are `unsafe` or `extern`, as all foreign functions are."""
        return self._references.named_unsafely(self._text(function))

    def naming(self, names: Collection[str]) -> Sequence[Function]:
        """Those of `functions` that name a function whose last segment is one of these."""
        for name in names:
            self.on_read(("naming", name))
        targets = self._workspace.own
        found = {e.function for t in targets for name in names for e in self._references.naming(t, name)}
        return sorted(found & self._order.keys(), key=self._order.__getitem__)

    def resolve(self, callee: FnRef) -> Function | None:
        """The one body of the workspace that a call reaches, whatever the generic parameters are."""
        return self._calls.resolve(callee)

    def implementations(self, callee: FnRef) -> Sequence[Function]:
        """Every body of the workspace that a call may reach."""
        return self._calls.implementations(callee)

    def method(self, self_type: Type, trait: str, name: str) -> Function | None:
        return self.resolve(FnRef(f"{trait}::{name}", self_type, trait))

    def same_impl(self, method: Function) -> Sequence[Function]:
        """The functions of the `impl` block that holds this one, itself included."""
        return self._by_container.get(method.id.rpartition("::")[0], ())

    @cached_property
    def _by_container(self) -> dict[str, list[Function]]:
        found: dict[str, list[Function]] = {}
        for function in self._functions:
            found.setdefault(function.id.rpartition("::")[0], []).append(function)
        return found

    def is_foreign(self, callee: FnRef) -> bool:
        """Whether the function is declared in an `extern` block, here or in a dependency."""
        return self._calls.is_foreign(callee)

    def may_call_foreign(self, function: Function) -> bool:
        """A quick search for a foreign function, or a dependency's that may stand for a C macro."""
        text = self._text(function).read()
        return has_foreign_abi(text) or (
            self._has_foreign_library and b"unsafe fn(" in text and b"*mut " in text
        )

    @cached_property
    def _has_foreign_library(self) -> bool:
        libraries = (target for target in self._workspace.by_key.values() if not target.own)
        return any(item.kind == "foreign" for target in libraries for item in target.crate.items)

    def foreign_declarations(self) -> Sequence[ForeignDeclaration]:
        """All in the `extern` blocks of the members, and of the loaded dependencies, called or not."""
        return self._foreign_declarations()

    def _read_foreign_declarations(self) -> Sequence[ForeignDeclaration]:
        items = (item for target in self._workspace.by_key.values() for item in target.crate.items)
        found = (self._workspace.declarations.foreign(item) for item in items if item.kind == "foreign")
        return [declaration for declaration in found if declaration]

    def trait_is_public(self, trait: str) -> bool:
        """Whether code that we do not see can implement it, as with any trait of std or a dependency."""
        item = self._workspace.item(trait, "types")
        return item is None or is_public(item)

    def closure(self, ty: Closure) -> Function | None:
        """None also where a macro made several closures of one function, which MIR prints alike."""
        prefix, _, key = ty.key.partition(" ")
        target = self._workspace.by_prefix.get(prefix)
        bodies = target.closures.get(key, ()) if target else ()
        entry = bodies[0] if len(bodies) == 1 else self._entries.get(key)
        return entry.function if entry else None

    def callers(self, function: Function) -> Sequence[Function]:
        """The functions that call or name it, through a trait too. For a closure, its parent."""
        self.on_read(("callers", function.id))
        return self._calls.callers(self._entries[function.id])

    def callees(self, function: Function) -> Sequence[Function]:
        """The reverse of `callers`."""
        return self._calls.callees(self._text(function))

    def tables_with(self, function: Function) -> Sequence[Function]:
        """The members' constants and statics that hold it, which `callers` leaves out."""
        return self._tables.get(function, ())

    @cached_property
    def _tables(self) -> dict[Function, list[Function]]:
        tables = defaultdict(list)
        for entry in (entry for target in self._workspace.own for entry in target.entries):
            if entry.function.kind in ("const", "static"):
                for held in self._calls.callees(entry):
                    tables[held].append(entry.function)
        return tables

    # Types

    def type_def(self, name: str) -> TypeDef | None:
        return self._type_def(name)

    def _read_type_def(self, name: str) -> TypeDef | None:
        definition = self._impls.type_def(name)
        if definition is None or self._has_unseen_drop(name):
            return None
        return with_observed_fields(definition, self._impls.is_unseen, self._witnesses(name))

    def _has_unseen_drop(self, name: str) -> bool:
        """The fields of such a dependency's type would look as if nothing freed them."""
        if self._workspace.is_own(name) or self.drop_of(name):
            return False
        impls = self._impls.on_type(Adt(name), self._viewers(name)[:1])
        return any(impl.header.trait == "std::ops::Drop" for impl in impls)

    def _witnesses(self, type_name: str) -> Iterator[Body]:
        """A few bodies that are likely to show a type's fields: those that build it, then its methods."""
        self.observed.add(("type_def", type_name))
        ident = show_name(type_name).rpartition("::")[2]
        builds = builder_pattern(ident)
        owner = self._workspace.owner(type_name)
        methods = self.methods_of(type_name)
        builders = [method for method in methods if self.mentions(method, builds)]
        if not builders and owner is not None:
            builders = [user for user in self._spelling(owner, [ident]) if self.mentions(user, builds)]
        for group in (builders, methods):
            for function in sorted(group, key=lambda each: len(self._entries[each.id].read()))[:_WITNESSES]:
                with suppress(MirError):
                    yield self.body(function)

    def type_names(self, crate: str) -> Sequence[str]:
        """Far cheaper than `type_defs`, which reads bodies to learn the types of some fields."""
        return [item.name for item in self._workspace.by_key[crate].crate.items if item.kind in ADT_KINDS]

    def type_defs(self, crate: str) -> Sequence[TypeDef]:
        return [ty for name in self.type_names(crate) if (ty := self.type_def(name))]

    def drop_of(self, type_name: str) -> Function | None:
        return self._drop_of(type_name)

    def methods_of(self, type_name: str) -> Sequence[Function]:
        """The functions of its inherent and trait impls."""
        impls = self._impls.on_type(Adt(type_name), self._viewers(type_name))
        methods = [self._calls.body_of(items[0]) for impl in impls for items in impl.item.values.values()]
        return [method for method in methods if method is not None and method.kind == "fn"]

    def using_type(self, type_name: str) -> Sequence[Function]:
        """The functions in which the type occurs."""
        self.on_read(("using_type", type_name))
        return self._using(type_name)

    def initializers_using(self, type_name: str) -> Sequence[Function]:
        """The constants and statics in which the type occurs, such as a table of functions."""
        self.on_read(("initializers_using", type_name))
        ident = show_name(type_name).rpartition("::")[2]
        found = (entry for target in self._viewers(type_name) for entry in target.words.entries_with(ident))
        return [entry.function for entry in found if entry.function.kind not in _CODE]

    def drops_in(self, function: Function) -> Sequence[Function]:
        """The members' `Drop`s of the types that occur in it, as `using_type` sees that."""
        entry = self._text(function)
        drops = self._drops_by_word(entry.target)
        return [drop for word in sorted(drops.keys() & words_in(entry.read())) for drop in drops[word]]

    def _index_drops(self, target: Target) -> dict[bytes, list[Function]]:
        drops = defaultdict(list)
        for function in (each for each in self._functions if each.id.endswith("::drop")):
            declared = self.declaration(function)
            ty = declared.self_type
            if (
                declared.trait == "std::ops::Drop"
                and isinstance(ty, Adt)
                and target in self._viewers(ty.name)
            ):
                for word in self._words_for(ty.name, target):
                    drops[word.encode()].append(function)
        return drops

    def _find_users(self, name: str) -> Sequence[Function]:
        viewers = self._viewers(name)
        return [user for target in viewers for user in self._spelling(target, self._words_for(name, target))]

    def _words_for(self, name: str, target: Target) -> list[str]:
        """Another member may see an item under a name that a re-export gave it."""
        ident = show_name(name).rpartition("::")[2]
        return [ident] if target is self._workspace.owner(name) else [ident, *self._workspace.aliases(name)]

    def _spelling(self, target: Target, words: Sequence[str]) -> list[Function]:
        found = {entry for word in words for entry in target.words.entries_with(word)}
        return [each.function for each in target.entries if each in found and each.function.kind in _CODE]

    def containers_of(self, type_name: str) -> Sequence[TypeDef]:
        """The workspace's types with a field whose type mentions it."""
        names = [
            name
            for target in self._viewers(type_name)
            for name in self._containers(target).get(type_name, ())
        ]
        return [definition for name in names if (definition := self.type_def(name))]

    def _index_containers(self, target: Target) -> dict[str, list[str]]:
        containers = defaultdict(list)
        for item in target.crate.items:
            if item.kind in ADT_KINDS and (ty := self._impls.type_def(item.name)):
                parts = (
                    part for variant in ty.variants for field in variant.fields for part in walk(field.ty)
                )
                for name in {part.name for part in parts if isinstance(part, Adt)}:
                    containers[name].append(ty.name)
        return containers

    def _viewers(self, name: str) -> Sequence[Target]:
        """The targets that can name an item."""
        owner = self._workspace.owner(name)
        return self._workspace.dependents(owner) if owner else self._workspace.own

    def types_in(self, path: str, first_line: int, last_line: int) -> Sequence[str]:
        """The types whose definitions, or the aliases of whose fields, overlap these lines."""
        touched = self._items_in(path, first_line, last_line)
        names = [item.name for item in touched if item.kind in ADT_KINDS]
        for alias in (item for item in touched if item.kind == "alias"):
            word = re.compile(rf"\b{re.escape(alias.ident)}\b")
            for target in self._viewers(alias.name):
                adts = (item for item in target.crate.items if item.kind in ADT_KINDS)
                names += [item.name for item in adts if word.search(text_of(item.node))]
        return list(dict.fromkeys(names))

    def _items_in(self, path: str, first_line: int, last_line: int) -> list[Item]:
        targets = [target for target in self._workspace.own if path in target.source_paths]
        file = self._workspace.sources.file(path)
        idents = file.data_names(first_line, last_line) if file and targets else set()
        return [item for target in targets if idents for item in target.crate.items if item.ident in idents]

    # Statics and constants

    def statics_of(self, function: Function) -> Sequence[str]:
        """The statics and the workspace's named constants (`thread_local!` makes one) that a body uses."""
        try:
            found = list(operands(self.body(function)))
        except MirError:
            return ()
        names = [each.name for each in found if isinstance(each, StaticAddress)]
        items = [each.item for each in found if isinstance(each, Constant) and each.item]
        return list(dict.fromkeys(names + [item for item in items if self._workspace.is_own(item)]))

    def using_static(self, name: str) -> Sequence[Function]:
        self.on_read(("using_static", name))
        return [function for function in self._using(name) if name in self.statics_of(function)]

    def statics(self, crate: str) -> Sequence[Function]:
        """The initialisers of a target's statics."""
        entries = self._workspace.by_key[crate].entries
        return [entry.function for entry in entries if entry.function.kind == "static"]

    def initializer(self, name: str) -> Function | None:
        item = self._workspace.item(name, "values") or self._calls.member(name)
        return self._calls.body_of(item) if item and item.kind in ("static", "const") else None
