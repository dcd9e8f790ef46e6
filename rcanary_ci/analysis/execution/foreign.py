"""Calls into foreign code: which pointers it borrows, and which it is handed for good."""

from __future__ import annotations

from rcanary_ci.analysis.execution import destructors, escapes, tokens
from rcanary_ci.analysis.execution.access import scalar, several
from rcanary_ci.analysis.execution.ledger import Happening
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.memory import Diverged
from rcanary_ci.analysis.execution.values import Root, Value, unknown
from rcanary_ci.analysis.settings import is_named
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.shapes import is_reference, is_text, name_of, pointee
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import UNIT, Pointer, Primitive, Type

_FOREIGN = Root("foreign")
LIBC_FREES = frozenset({"free", "realloc", "reallocarray"})
# These use their pointers only while they run. `putenv`, `setvbuf`, `openlog` and `strtok` do not.
LIBC_BORROWS = frozenset(
    """
    accept access atof atoi atol atoll bind bsearch chdir chmod chown clock_gettime connect creat dlopen
    dlsym execv execve execvp explicit_bzero fgets fopen fprintf fputs fread fstat fwrite getaddrinfo getcwd
    getenv gethostname getpeername getrandom getsockname getsockopt gettimeofday link localtime_r lstat
    memchr memcmp memcpy memmove memset mkdir mkdtemp mkstemp mktime nanosleep open openat opendir perror pipe
    poll pread printf puts pwrite qsort qsort_r read readlink readv realpath recv recvfrom recvmsg remove
    rename rmdir send sendmsg sendto setenv setlocale setsockopt snprintf sprintf sscanf stat strcasecmp
    strcat strchr strcmp strcoll strcpy strcspn strdup strftime strlen strncasecmp strncat strncmp strncpy
    strndup strnlen strpbrk strrchr strspn strstr strtod strtof strtol strtoll strtoul strtoull symlink
    syslog system time tolower uname unlink unsetenv waitpid wcslen write writev
    """.split()  # noqa: SIM905
)


_RETURN_ARGUMENT = frozenset(
    {"fgets", "getcwd", "memcpy", "memmove", "memset", "mkdtemp", "realpath", "strcat", "strcpy", "strncpy"}
)


def call_foreign(m: Machine, call: Call) -> Value:
    path = call.callee.path if call.callee else ""
    name = path.rpartition("::")[2]
    settings = m.settings
    result = unknown(call.result, root=_FOREIGN)
    frees = name in LIBC_FREES or is_named(path, settings.takes_ownership)
    known_borrow = is_named(path, settings.borrows) or name in LIBC_BORROWS
    if name in _RETURN_ARGUMENT:
        result = unknown(call.result, *call.args[:2], root=_FOREIGN)
    callbacks = _callbacks(m, call)
    finalized = any(
        m.summaries.takes_pointer(callback, nested=m.job.tracks_everything) for callback in callbacks
    )

    # Beside user data, a string is a name, and the finalizer is not for it.
    has_other_data = any(
        _is_opaque_pointer(ty) and scalar(arg).targets for arg, ty in zip(call.args, call.types, strict=True)
    )

    for value, ty in zip(call.args, call.types, strict=True):
        pointers = list(escapes.pointers_in(m, value))
        if not isinstance(ty, Pointer | Primitive):
            destructors.consume(m, value, call.label)
        if not pointers:
            continue
        if _is_opaque_pointer(ty) or (isinstance(ty, Pointer) and ty.target == std.U8):
            escapes.expose_bytes(m, value, call.label)
        if frees:
            for guard, item in tokens.pointed_items(m, several(pointers), call.label):
                tokens.free(m, item, guard)
                for release in [release for release in m.live_releases() if release.item.shared is item]:
                    tokens.settle(m, release.item, guard)
        elif finalized and not (is_text(ty) and has_other_data):
            given = several([value, *escapes.values_behind(m, value)])
            m.hand_over("finalized", given, call.label).content = result.origin
        elif known_borrow:
            m.note(Happening.LEND, call.label, about=value)
        elif assumption := _reason_to_assume_borrow(m, call, value, ty, bool(callbacks)):
            may_keep = _is_opaque_pointer(ty) and not callbacks and call.result == Primitive("i32")
            status = scalar(result).term if may_keep else None
            m.note(Happening.LEND, call.label, about=value, assumption=assumption, status=status)
            _hand_over_nested(m, call, value, ty)
        else:
            m.hand_over("foreign", several([value, *escapes.values_behind(m, value)]), call.label)
        if isinstance(ty, Pointer) and ty.mutable:
            for _, address in scalar(value).targets:
                if address.obj.kind == "local" and not m.released_in([m.load(address)]):
                    m.store(address, unknown(ty.target, root=_FOREIGN))
    if call.result == Primitive("!"):
        raise Diverged
    return result


def _callbacks(m: Machine, call: Call) -> list[Function]:
    """The program's functions that the call is given, directly or in a struct."""
    shallow = [value for value, ty in zip(call.args, call.types, strict=True) if not _is_opaque_pointer(ty)]
    codes = sorted((obj.code for obj in m.reachable(shallow) if obj.code), key=lambda code: code.path)
    return [function for code in codes if (function := m.program.resolve(code))]


def _is_opaque_pointer(ty: Type) -> bool:
    return isinstance(ty, Pointer) and (name_of(ty.target).endswith("c_void") or ty.target == UNIT)


def _reason_to_assume_borrow(
    m: Machine, call: Call, value: Value, ty: Type, has_callbacks: bool
) -> str | None:
    if not isinstance(ty, Pointer):
        return None
    if is_reference(ty):
        return f"{call.label} only borrows what it receives by reference"
    # A counted owner's pointer is `const` whatever the callee does with it.
    counted = any(item.shared for item in m.released_in([value]))
    if _is_opaque_pointer(ty):
        if any(
            m.summaries.is_rebuilt_elsewhere(release)
            for release in m.live_releases()
            if release.item in m.released_in([value])
        ):
            return None
        if has_callbacks:
            return f"{call.label} only passes it to the callbacks it is given, none of which frees it"
    return (
        None if ty.mutable or counted else f"{call.label} does not free what it receives as a `const` pointer"
    )


def _hand_over_nested(m: Machine, call: Call, value: Value, ty: Type) -> None:
    """Borrowing a struct says nothing about the pointers in it, unless those are `const` too."""
    inner = pointee(ty)
    if not (isinstance(inner, Pointer) and not inner.mutable) and not _is_opaque_pointer(ty):
        nested = list(escapes.pointers_in(m, m.deref(value)))
        if nested:
            m.hand_over("foreign", several(nested), call.label)
