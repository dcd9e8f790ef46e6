"""The ways to release, keep and free a value, as templates.

`$p` is a raw pointer and `$T` its pointee; `$c` is a carrier. `$words` and `$bytes` give each value
allocations of a size of its own, by which the oracle tells which value leaked. `$tag` trails the lines
that a finding may name.
"""

from dataclasses import dataclass

BYTES_PER_VALUE = 64


@dataclass(frozen=True)
class Source:
    """`release` binds `$p`, and any of `frees` frees it. `borrows` and `half_frees` only seem to."""

    pointee: str
    release: str
    frees: tuple[str, ...]
    borrows: tuple[str, ...] = ()
    half_frees: tuple[str, ...] = ()
    read: str = "*$p.cast::<u8>()"
    aligned: bool = True


@dataclass(frozen=True)
class Carrier:
    """`store` puts `$p` into `$c`. `pointer` gets it back, inside the block that `opens` starts, if any."""

    store: str
    pointer: str
    opens: str = ""
    declares: str = ""
    needs_alignment: bool = False


_WORDS = "[u64; $words]"
_DEALLOC = "alloc::dealloc($p.cast(), Layout::new::<$T>());"
_BOX_FREES = ("drop(Box::from_raw($p));", "let _ = Box::from_raw($p);", "let _owner = Box::from_raw($p);")
_BOX_BORROWS = (
    "mem::forget(Box::from_raw($p));$tag",
    "let _ = Box::into_raw(Box::from_raw($p));$tag",
    "let _view = ManuallyDrop::new(Box::from_raw($p));$tag",
)


def _boxed(release: str) -> Source:
    return Source(_WORDS, release, (*_BOX_FREES, _DEALLOC), _BOX_BORROWS, ("ptr::drop_in_place($p);",))


def _counted(owner: str) -> Source:
    return Source(
        _WORDS,
        f"let $p = {owner}::into_raw({owner}::new([1u64; $words])).cast_mut();$tag",
        (f"drop({owner}::from_raw($p));", f"{owner}::decrement_strong_count($p);"),
        (f"mem::forget({owner}::from_raw($p));$tag",),
    )


def _vector(release: str) -> Source:
    rebuilt = "Vec::from_raw_parts($p, $words, $words)"
    return Source("u64", release, (f"drop({rebuilt});",), (f"mem::forget({rebuilt});$tag",))


SOURCES = (
    _boxed("let $p = Box::into_raw(Box::new([1u64; $words]));$tag"),
    _boxed("let ${p}_box = Box::new([1u64; $words]);\nlet $p = Box::into_raw(${p}_box);$tag"),
    _boxed("let $p: *mut $T = Box::leak(Box::new([1u64; $words]));$tag"),
    _boxed("let $p: *mut $T = mem::transmute(Box::new([1u64; $words]));$tag"),
    _boxed(
        "let mut ${p}_box = ManuallyDrop::new(Box::new([1u64; $words]));$tag\n"
        "let $p: *mut $T = &mut **${p}_box;"
    ),
    Source(
        f"(String, {_WORDS})",
        "let $p = Box::into_raw(Box::new((String::with_capacity($bytes), [1u64; $words])));$tag",
        (*_BOX_FREES, f"ptr::drop_in_place($p);\n{_DEALLOC}"),
        _BOX_BORROWS,
        ("ptr::drop_in_place($p);", _DEALLOC),
        read="(*$p).1[0] as u8",
    ),
    _counted("Rc"),
    _counted("Arc"),
    Source(
        "c_char",
        "let $p = CString::from_vec_unchecked(vec![b'x'; $bytes]).into_raw();$tag",
        ("drop(CString::from_raw($p));",),
        ("let _ = CString::from_raw($p).into_raw();$tag", "let _text = CStr::from_ptr($p);"),
        aligned=False,
    ),
    _vector(
        "let mut ${p}_vec = vec![1u64; $words];\nlet $p = ${p}_vec.as_mut_ptr();\nmem::forget(${p}_vec);$tag"
    ),
    _vector("let mut ${p}_vec = ManuallyDrop::new(vec![1u64; $words]);$tag\nlet $p = ${p}_vec.as_mut_ptr();"),
    _vector("let $p = vec![1u64; $words].leak().as_mut_ptr();$tag"),
    Source(
        _WORDS,
        "let $p = alloc::alloc_zeroed(Layout::new::<$T>()).cast::<$T>();$tag\n"
        "if $p.is_null() {\nalloc::handle_alloc_error(Layout::new::<$T>());\n}",
        (_DEALLOC, "drop(Box::from_raw($p));"),
        half_frees=("ptr::drop_in_place($p);",),
    ),
)

LOCAL = Carrier("let mut $c = $p;", "$c")
CARRIERS = (
    LOCAL,
    LOCAL,
    LOCAL,
    Carrier("let $c = (7u32, $p);", "$c.1"),
    Carrier("let $c = [$p];", "$c[0]"),
    Carrier(
        "let $c = $Type { data: $p, size: 1 };",
        "$c.data",
        declares="struct $Type { data: *mut $T, size: usize }",
    ),
    Carrier(
        "let mut $c = $Type { inner: (0, ptr::null_mut()) };\n"
        "let ${c}_slot = &mut $c.inner.1;\n*${c}_slot = $p;",
        "$c.inner.1",
        declares="struct $Type { inner: (u8, *mut $T) }",
    ),
    Carrier(
        "let $c = $Type::Full($p);",
        "raw",
        opens="if let $Type::Full(raw) = $c",
        declares="enum $Type { Empty, Full(*mut $T) }",
    ),
    Carrier("let $c = Some($p);", "raw", opens="if let Some(raw) = $c"),
    Carrier("let $c = NonNull::new($p);", "raw.as_ptr()", opens="if let Some(raw) = $c"),
    Carrier("let $c = NonNull::new_unchecked($p);", "$c.as_ptr()"),
    Carrier("let $c = $p.cast::<c_void>();", "$c.cast::<$T>()"),
    Carrier("let $c = $p as usize;", "($c as *mut $T)"),
    Carrier("let $c = $p as usize | 1;", "(($c & !1) as *mut $T)", needs_alignment=True),
    Carrier("let mut $c = Vec::new();\n$c.push($p);", "raw", opens="for &raw in &$c"),
    Carrier("let mut $c = VecDeque::new();\n$c.push_back($p);", "raw", opens="for &raw in $c.iter()"),
    Carrier("let $c = Cell::new($p);", "$c.get()"),
    Carrier("let $c = RefCell::new($p);", "(*$c.borrow())"),
    Carrier("let $c = AtomicPtr::new($p);", "$c.load(atomic::Ordering::Relaxed)"),
    Carrier("let mut $c = ptr::null_mut::<$T>();\nlet _ = mem::replace(&mut $c, $p);", "$c"),
    Carrier(
        "let (mut $c, mut ${c}_other) = (ptr::null_mut::<$T>(), $p);\nmem::swap(&mut $c, &mut ${c}_other);",
        "$c",
    ),
)

# The fields of a type with a `Drop`: the field's type, and a carrier whose `store` is an expression.
FIELDS = (
    ("*mut $T", Carrier("$p", "$c")),
    ("*mut $T", Carrier("$p", "$c", opens="if !$c.is_null()")),
    ("*mut c_void", Carrier("$p.cast()", "$c.cast::<$T>()")),
    ("usize", Carrier("$p as usize", "($c as *mut $T)")),
    ("NonNull<$T>", Carrier("NonNull::new_unchecked($p)", "$c.as_ptr()")),
    ("Option<NonNull<$T>>", Carrier("NonNull::new($p)", "raw.as_ptr()", opens="if let Some(raw) = $c")),
    ("Cell<*mut $T>", Carrier("Cell::new($p)", "$c.get()")),
    ("(u32, *mut $T)", Carrier("(0, $p)", "$c.1")),
)

IMPORTS = """\
use std::alloc::{self, Layout};
use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::VecDeque;
use std::ffi::{c_char, c_void, CStr, CString};
use std::mem::{self, ManuallyDrop};
use std::ptr::{self, NonNull};
use std::rc::Rc;
use std::sync::atomic::{self, AtomicPtr};
use std::sync::Arc;
"""
