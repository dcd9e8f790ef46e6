"""What a foreign function's name and signature say about it.

C has no owning types, so its libraries say who frees a pointer in the names of their functions.
"""

import re
from dataclasses import dataclass
from functools import cached_property

from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import first_argument, name_of
from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.items import FieldDef
from rcanary_ci.mir.ir.types import UNIT, Adt, FnPointer, Pointer, Primitive, Tuple, Type

_WORD = re.compile(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+")


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


_FREE = _vocabulary("dealloc deallocate decref destroy dispose free unref")
# Libraries also use these for what does not free: a channel is closed, a row deleted and a lock released.
_CLOSE = _vocabulary("cleanup close del delete finalize release")
# These name a destructor only if a `Drop` calls it.
_END = _vocabulary("clear deinit disconnect done drop end exit fini finish put term terminate unload")
_UNCOUNT = _vocabulary("decref release unref")
_LOCKS = _vocabulary("lock mutex rwlock sem semaphore")
# What a `Drop` does that frees nothing.
_UNDO = _vocabulary(
    """
    abort cancel commit deactivate detach disable drain flush join leave pause pop remove reset restore
    rollback shutdown signal stop sync unbind unlock unmap unregister unset wait
    """
)
_CONSUME = (
    _FREE | _CLOSE | _END | _vocabulary("abort build commit complete consume detach into join rollback")
)
_ACCESS = _vocabulary("add get on register set")
_FAULT = _vocabulary("err errcode errno error failed null ok status valid")
_ERROR = _vocabulary("err errmsg error errptr errstr")
_ASK = _vocabulary("can count has is num size")
_GET = _vocabulary(
    "at child current data default find first get item last lookup next nth parent prev root value"
)
_LEND = _vocabulary("borrow borrowed get0 peek static")
_ALLOCATE = _vocabulary("alloc allocate asprintf calloc malloc memdup mprintf realloc strdup strndup zalloc")
_COPY = _vocabulary("clone copy dup duplicate get1")
_MAKE = _ALLOCATE | _COPY | _vocabulary("create init make new open")
# These make an object too, where the type of the result has a destructor of its own.
_BUILD = _vocabulary("build compile connect decode generate load parse prepare")
# A string that is not `const` and comes from one of these is usually new.
_RENDER = _vocabulary(
    "concat convert decode describe dump dumps encode escape export format print quote serialize to unescape"
)
_GROW = _vocabulary("append prepend")
_COUNT = _vocabulary("addref incref ref reference retain")
_TAKE = _vocabulary("add add0 adopt append assign attach give insert own prepend push push0 set0 steal take")
_KEEP = _TAKE | _vocabulary(
    """
    autorelease bind enqueue install link post put queue register replace return schedule set spawn start
    store submit
    """
)
_JOIN = _vocabulary("attach enqueue install link owner parent register schedule start submit to")
_INSTALL = _vocabulary("activate current default global use")
_SEND = _vocabulary("dispatch post send")
# What these have begun to take apart, they may not give back.
_STEAL = _vocabulary("combine concat consume link merge steal")
# The words in the name of a flag that tells the callee to take a pointer.
_OWN = _vocabulary("adopt autoclose close closeio consume free own owned ownership steal take transfer")
_FLAG = _vocabulary("copy flag flags")
_COPY_IN = _vocabulary("add1 set1")
_READ = _vocabulary("cmp compare dump equal equals get has is print read write") | _COPY
# Verbs that libraries run together with their object, as in `freeaddrinfo` and `cpualloc`.
_FUSED = re.compile(r"(free(?!ze|type|list|d$|r$)|new(?!line|er$|est$)|dup(?!l))(.{3,})|(.{3,})(free|alloc)")
_BYTES = (Primitive("i8"), Primitive("u8"))
_FILLER = _vocabulary("all ex full with")
# A prefix in capitals can run into a verb that has none, as in `PQclear` and `GRBnewmodel`.
_PREFIX = re.compile(rf"^[A-Z][A-Z\d]+(?={'|'.join(sorted(_FREE | _CLOSE | _MAKE))}|clear|finish|get|set)")


def _words(name: str) -> tuple[str, ...]:
    found: list[str] = []
    for word in map(str.lower, _WORD.findall(_PREFIX.sub(r"\g<0>_", name))):
        fused = None if word in _FREE | _MAKE else _FUSED.fullmatch(word)
        found += filter(None, fused.groups()) if fused else [word]
    # A number after a verb is a version, except in OpenSSL's `get0` and `set1`.
    return tuple(
        plain if (plain := word.rstrip("0123456789")) in _FREE | _CLOSE | _MAKE | _BUILD | _STEAL else word
        for word in found
    )


def is_pointer(ty: Type) -> bool:
    return pointee(ty) is not None


def pointee(ty: Type) -> Type | None:
    """For a type that C sees as a pointer to data."""
    ty = first_argument(ty) if name_of(ty) == std.OPTION else ty
    if isinstance(ty, Pointer):
        return ty.target
    return first_argument(ty) if name_of(ty) == std.NON_NULL else None


def is_mutable(ty: Type) -> bool:
    return is_pointer(ty) and not (isinstance(ty, Pointer) and not ty.mutable)


def handle_type(ty: Type) -> str | None:
    """The C type behind a pointer, unless that is as plain as `void` or `char`."""
    target = pointee(ty)
    if isinstance(target, Adt) and target.name != std.C_VOID:
        return show_type(Adt(target.name))
    inner = handle_type(target) if target else None
    return inner and f"{inner} *"


def is_opaque(ty: Type) -> bool:
    target = pointee(ty)
    return target == UNIT or name_of(target) == std.C_VOID


def is_ownership_flag(parameter: FieldDef) -> bool:
    return not is_pointer(parameter.ty) and not _OWN.isdisjoint(_words(parameter.name))


def is_flag(parameter: FieldDef) -> bool:
    return not is_pointer(parameter.ty) and not (_OWN | _FLAG).isdisjoint(_words(parameter.name))


def names_error(name: str) -> bool:
    """For the name of a type or of a parameter."""
    return not _ERROR.isdisjoint(_words(name))


@dataclass(frozen=True)
class Declaration:
    """`symbol` is the name in C, which a `-sys` crate's stand-in for a macro does not have."""

    name: str
    symbol: str
    signature: FnPointer

    @cached_property
    def words(self) -> tuple[str, ...]:
        return _words(self.symbol)

    @cached_property
    def stem(self) -> frozenset[str]:
        """The words that a constructor and its destructor have in common."""
        verbs = _FREE | _CLOSE | _END | _MAKE | _COUNT | _FILLER
        return frozenset(w for w in self.words if w not in verbs and not re.fullmatch(r"v?\d+", w))

    def _says(self, vocabulary: frozenset[str]) -> bool:
        return not vocabulary.isdisjoint(self.words)

    def type_at(self, position: int | None) -> Type:
        """The type of the result, or of what an out-parameter receives."""
        return self.signature.result if position is None else pointee(self.signature.params[position]) or UNIT

    @cached_property
    def pointers(self) -> list[int]:
        """The parameters that may be handles or buffers, which leaves out constant strings."""
        return [
            n
            for n, ty in enumerate(self.signature.params)
            if is_mutable(ty) or (is_pointer(ty) and not isinstance(pointee(ty), Primitive))
        ]

    # Destructors

    @cached_property
    def freed_argument(self) -> int | None:
        """The argument that it frees if it is a destructor, or None if it does not have the shape of one."""
        params, result = self.signature.params, self.signature.result
        asks = self._says(_ACCESS) or (self._says(_ASK) and result != UNIT)
        if asks or not self.pointers or len(self.pointers) > 2:
            return None
        # Some return null, for the caller to overwrite its pointer with.
        if is_pointer(result) and not (self._says(_FREE) and params == (result,)):
            return None
        if len(params) == 1:
            return self.pointers[0]
        if len(self.pointers) == 1 and self._says(_FREE):
            return None if self._frees_something_else(params[self.pointers[0]]) else self.pointers[0]
        if len(self.pointers) == 1:  # A second argument of `delete` chooses an element.
            return self.pointers[0] if self.words[-1] == "close" else None
        return max(reversed(self.pointers), key=self._is_object) if self._says(_FREE) else None

    def _frees_something_else(self, ty: Type) -> bool:
        """In `XDestroyWindow(display, id)`, the object of the verb is not what the pointer leads to."""
        verb = max(n for n, word in enumerate(self.words) if word in _FREE)
        objects = [word for word in self.words[verb + 1 :] if word in self.stem and word != "flags"]
        name = (handle_type(ty) or "*").lower()
        is_named = any(word[:3] in name for word in objects)
        return bool(objects) and not name.endswith("*") and not is_named

    def _is_object(self, argument: int) -> int:
        """In `device_free_buffer(device, buffer)`, the later word is the object of the verb."""
        named = _words(handle_type(self.signature.params[argument]) or "")
        last = max((n for n, word in enumerate(self.words) if word in named and n), default=-1)
        return last if named else len(self.words)

    @property
    def says_free(self) -> bool:
        closes = self._says(_CLOSE) and not self._says(_LOCKS | _UNDO) and self.name != "CloseHandle"
        return self.freed_argument is not None and (self._says(_FREE) or closes)

    @property
    def says_free_itself(self) -> bool:
        return self._says(_FREE)

    @property
    def says_empty(self) -> bool:
        """Whether the function leaves the object to be freed, if the library also has a function for that."""
        return self._says(_CLOSE) and not self._says(_FREE)

    @property
    def says_uncount(self) -> bool:
        return self._says(_UNCOUNT)

    @property
    def may_free(self) -> bool:
        """Whether a `Drop` that calls it is reason enough to take it for a destructor."""
        undoes = self._says(_UNDO | _LOCKS | _READ | _COUNT | _KEEP - _END) or self.name == "CloseHandle"
        return self.freed_argument is not None and not undoes

    # Constructors

    @cached_property
    def outputs(self) -> list[int | None]:
        """Where the function can give its caller a pointer: None for the result, and the out-parameters."""
        params = self.signature.params
        outs = [n for n, ty in enumerate(params) if is_mutable(ty) and is_pointer(pointee(ty) or UNIT)]
        return [None, *outs] if is_pointer(self.signature.result) else [*outs]

    @property
    def says_make(self) -> bool:
        return self._says(_MAKE) and not self._says(_LEND | _ASK | _TAKE | {"get", "set"})

    @property
    def says_build(self) -> bool:
        decodes = self.symbol.startswith("d2i_")  # OpenSSL's word for it.
        return (decodes or self._says(_BUILD)) and not self._says(_LEND | _ASK | _KEEP | _GET)

    @property
    def says_render(self) -> bool:
        """Whether the function turns data into a string, for which it is given no buffer."""
        params, result = self.signature.params, self.signature.result
        shaped = is_mutable(result) and pointee(result) in _BYTES and result not in params
        return (
            shaped and any(map(is_pointer, params)) and self._says(_RENDER) and not self._says(_GET | _LEND)
        )

    def is_sibling(self, other: "Declaration") -> bool:
        """Whether the two functions are of one library, return the same type, and differ in one word."""
        mine, theirs = set(self.words), set(other.words)
        alike = self.words[0] == other.words[0] and self.signature.result == other.signature.result
        return alike and self.name != other.name and len(mine - theirs) <= 1 and len(theirs - mine) <= 1

    @property
    def says_grow(self) -> bool:
        """Whether the function takes a list and returns the longer one, so that null is the empty list."""
        params, result = self.signature.params, self.signature.result
        return self._says(_GROW) and params[:1] == (result,) and params.count(result) == 1

    @property
    def says_allocate(self) -> bool:
        return self.says_make and self._says(_ALLOCATE)

    @property
    def says_copy(self) -> bool:
        return self._says(_COPY)

    @property
    def says_resize(self) -> bool:
        return "realloc" in self.words

    @property
    def says_fetch(self) -> bool:
        """Whether the result may be what another object keeps, or the library's only one."""
        return not self.signature.params or self._says(_GET | _INSTALL | _KEEP | _ASK)

    @property
    def says_lend(self) -> bool:
        return self._says(_LEND)

    @property
    def says_count(self) -> bool:
        """A `ref_sink` takes over a count that is already there."""
        params, result = self.signature.params, self.signature.result
        shaped = len(params) == 1 and is_pointer(params[0])
        shaped = shaped and (isinstance(result, Primitive | Tuple) or pointee(result) == pointee(params[0]))
        return (
            shaped and self._says(_COUNT) and not self._says(_ASK | _FREE | _CLOSE | {"get", "sink", "dec"})
        )

    @cached_property
    def receiver(self) -> int | None:
        """The object that it acts on: its first parameter but for out-parameters, if that is a handle."""
        params = enumerate(self.signature.params)
        number, ty = next(((n, ty) for n, ty in params if n not in self.outputs), (0, UNIT))
        return number if handle_type(ty) or is_opaque(ty) else None

    @cached_property
    def parent(self) -> int | None:
        """The first object that it may change, in which it may record what it makes."""
        params = self.signature.params
        makes_memory = self.outputs == [None] and not handle_type(self.signature.result)
        if makes_memory and params and is_opaque(params[0]) and "memdup" not in self.words:
            return 0  # Allocators with contexts, such as talloc, declare them `const`.
        handles = (n for n, ty in enumerate(params) if n == self.receiver or handle_type(ty))
        return next((n for n in handles if n not in self.outputs and is_mutable(params[n])), None)

    # Other pointers

    @property
    def says_fault(self) -> bool:
        """Whether the function tells if an earlier call failed."""
        return self._says(_FAULT) and len(self.signature.params) <= 1 and self.signature.result != UNIT

    @property
    def says_take(self) -> bool:
        return self._says(_TAKE)

    @property
    def says_keep(self) -> bool:
        return self._says(_KEEP)

    @property
    def says_consume(self) -> bool:
        """Whether the function may be the last call on its receiver."""
        return self._says(_CONSUME) and not self._says(_ACCESS | _ASK)

    @property
    def says_install(self) -> bool:
        return self._says(_INSTALL) and not self._says(_ASK | {"get"})

    @property
    def says_steal(self) -> bool:
        """Whether the function may take its argument also when it fails, as Jansson's `*_set_new` do."""
        makes_of_it = bool(self.outputs) and (self.says_make or self.says_build)
        return self._says(_STEAL) or makes_of_it or (self.says_keep and self.words[-1] == "new")

    @property
    def says_join(self) -> bool:
        """Whether the function may give its receiver to another of its arguments."""
        has_destination = sum(is_mutable(ty) and bool(handle_type(ty)) for ty in self.signature.params) > 1
        return (self.says_keep and self._says(_JOIN)) or (has_destination and self._says(_SEND))

    @property
    def says_read(self) -> bool:
        return self._says(_COPY_IN) or (self._says(_READ) and not self._says(_KEEP))
