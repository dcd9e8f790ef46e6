"""One record per rule, behind `rcanary explain`, the SARIF help and docs/rules.md."""

from dataclasses import dataclass

from rcanary_ci.report.finding import Level


@dataclass(frozen=True, slots=True)
class Rule:
    """`leak` and `repair` are complete library sources; the tests analyse both."""

    id: str
    level: Level
    summary: str
    explanation: str
    leak: str
    remedy: str
    repair: str

    def markdown(self) -> str:
        return (
            f"{self.explanation}\n\nThis is reported:\n\n```rust\n{self.leak}```\n\n"
            f"{self.remedy}\n\n```rust\n{self.repair}```\n"
        )

    def section(self) -> str:
        return f"## {self.id}\n\n{self.summary} Default level: {self.level}.\n\n{self.markdown()}"


_ORPHAN_OBJECT = Rule(
    id="orphan-object",
    level="error",
    summary="Ownership is released and the value is lost on a normal path.",
    explanation="""\
After `Box::into_raw`, `mem::forget`, `ManuallyDrop::new` and their like, Rust no longer frees
the value. Some path through the function then neither frees it, returns it nor stores it.
An early `return`, a `?` or a `continue` between the release and the free is the usual cause.
What a C function allocates counts as released from the start.""",
    leak="""\
use std::ffi::CString;
use std::num::ParseIntError;

pub fn label_width(label: CString, padding: &str) -> Result<usize, ParseIntError> {
    let raw = label.into_raw();
    let padding: usize = padding.parse()?;
    let label = unsafe { CString::from_raw(raw) };
    Ok(label.as_bytes().len() + padding)
}
""",
    remedy="Do whatever can fail before the release, or rebuild the owner on every path:",
    repair="""\
use std::ffi::CString;
use std::num::ParseIntError;

pub fn label_width(label: CString, padding: &str) -> Result<usize, ParseIntError> {
    let padding: usize = padding.parse()?;
    let raw = label.into_raw();
    let label = unsafe { CString::from_raw(raw) };
    Ok(label.as_bytes().len() + padding)
}
""",
)

_SAMPLES = """\
pub struct Samples {
    data: *mut Vec<f32>,
}

impl Samples {
    pub fn new(data: Vec<f32>) -> Self {
        Samples { data: Box::into_raw(Box::new(data)) }
    }
}
"""

_SAMPLES_DROP = """
impl Drop for Samples {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(self.data) });
    }
}
"""

_PROXY_TYPE = Rule(
    id="proxy-type",
    level="error",
    summary="A released value is stored in a field, and the type's `Drop` is missing or does not free it.",
    explanation="""\
Dropping a raw pointer, a `NonNull` or a `ManuallyDrop` frees nothing. A type that keeps the only
pointer to a value in such a field must free it in `Drop`, for every field and variant that is
filled this way. So must a method that unlinks a node or lowers a length, unless it passes the value
on. The finding points at the call that fills the field.""",
    leak=_SAMPLES,
    remedy="Rebuild the owner in `Drop`, or keep the `Box` itself in the field:",
    repair=_SAMPLES + _SAMPLES_DROP,
)

_OVERWRITE = Rule(
    id="overwrite",
    level="warning",
    summary="The only pointer to a released value is assigned again.",
    explanation="""\
Assigning to a raw pointer does not free what it pointed to. When a variable, a field or a global
holds the only pointer to a value, each further store loses the previous one. A store guarded by
`Once`, a null test or a compare-exchange happens once, and is not reported under this rule.""",
    leak=_SAMPLES
    + """
impl Samples {
    pub fn reload(&mut self, data: Vec<f32>) {
        self.data = Box::into_raw(Box::new(data));
    }
}
"""
    + _SAMPLES_DROP,
    remedy="Take the old pointer out, and free it:",
    repair=_SAMPLES
    + """
impl Samples {
    pub fn reload(&mut self, data: Vec<f32>) {
        let old = std::mem::replace(&mut self.data, Box::into_raw(Box::new(data)));
        drop(unsafe { Box::from_raw(old) });
    }
}
"""
    + _SAMPLES_DROP,
)

_PANIC_PATH = Rule(
    id="panic-path",
    level="note",
    summary="A released value is lost only when unwinding.",
    explanation="""\
Every normal path frees the value, but something between the release and the free can panic, or
the future can be dropped at an `await`. Unwinding drops owners and ignores raw pointers. This
matters in programs that outlive a panic or cancel tasks, such as servers and thread pools.""",
    leak="""\
pub fn visit(text: String, visitor: impl Fn(&str)) {
    let raw = Box::into_raw(Box::new(text));
    visitor(unsafe { &*raw });
    drop(unsafe { Box::from_raw(raw) });
}
""",
    remedy="Rebuild the owner, or make a guard, before the call:",
    repair="""\
pub fn visit(text: String, visitor: impl Fn(&str)) {
    let raw = Box::into_raw(Box::new(text));
    let owner = unsafe { Box::from_raw(raw) };
    visitor(&owner);
}
""",
)

_STATIC_LEAK = Rule(
    id="static-leak",
    level="note",
    summary="A released value is parked in a global once and never freed.",
    explanation="""\
The value stays reachable until the process ends, so the cost is bounded and often intended. It
matters in a library that is loaded and unloaded repeatedly, and under a leak checker.""",
    leak="""\
use std::sync::Once;

static START: Once = Once::new();
static mut TABLE: *mut Vec<u32> = std::ptr::null_mut();

pub fn start() {
    START.call_once(|| unsafe { TABLE = Box::into_raw(Box::new(vec![0; 256])) });
}
""",
    remedy="Give the global a function that frees it, or mark the leak as intended:",
    repair="""\
use std::sync::Once;

static START: Once = Once::new();
static mut TABLE: *mut Vec<u32> = std::ptr::null_mut();

pub fn start() {
    START.call_once(|| unsafe { TABLE = Box::into_raw(Box::new(vec![0; 256])) });
}

pub unsafe fn stop() {
    if !TABLE.is_null() {
        drop(Box::from_raw(TABLE));
        TABLE = std::ptr::null_mut();
    }
}
""",
)

_FFI_HANDOFF = Rule(
    id="ffi-handoff",
    level="note",
    summary="Foreign code receives a released value, and nothing in Rust shows who frees it.",
    explanation="""\
The pointer goes to an `extern` function that may keep it or only read it, and no Rust code takes
it back. C's `free` must not be used on memory from Rust's allocator. List the function under
`borrows` or `takes-ownership` in `.rcanary.yml` to get a definite verdict. The rule also covers an
exported function that returns a block which no function of the library frees.""",
    leak="""\
use std::ffi::{c_char, CString};

extern "C" {
    fn window_set_title(title: *mut c_char);
}

pub fn set_title(title: CString) {
    unsafe { window_set_title(title.into_raw()) };
}
""",
    remedy="If the function only reads the value, take it back after the call:",
    repair="""\
use std::ffi::{c_char, CString};

extern "C" {
    fn window_set_title(title: *mut c_char);
}

pub fn set_title(title: CString) {
    let raw = title.into_raw();
    unsafe { window_set_title(raw) };
    drop(unsafe { CString::from_raw(raw) });
}
""",
)

_LOST_FREE = Rule(
    id="lost-free",
    level="warning",
    summary="The base freed a value that the change frees on fewer paths, or on none.",
    explanation="""\
This rule compares a change with its base, so it runs only on pull requests and with `--base`. It
fires when a free is deleted, or comes to stand behind a new condition or exit, and nothing makes up
for it: no other code frees or keeps the value, and its release is still there. It also fires when a
drop becomes a `forget`, a field stops owning its value, or a loop leaves elements out. If another
rule proves the leak, only that rule reports it.

It is a note if the free is lost only while a panic unwinds, or if the new condition reads state
that may say who owns the value. To allow it, write the comment where the free was.""",
    leak="""\
use std::ffi::c_void;

pub unsafe extern "C" fn on_done(context: *mut c_void, status: i32) {
    if status != 0 {
        return;
    }
    drop(Box::from_raw(context.cast::<String>()));
}
""",
    remedy="The change added the early return. Free the value on that path too, as the base did:",
    repair="""\
use std::ffi::c_void;

pub unsafe extern "C" fn on_done(context: *mut c_void, status: i32) {
    drop(Box::from_raw(context.cast::<String>()));
    if status != 0 {
        return;
    }
}
""",
)

_STACK = """\
use std::mem::MaybeUninit;

pub struct Stack<T> {
    slots: [MaybeUninit<T>; 4],
    len: usize,
}

impl<T> Stack<T> {
    pub fn new() -> Self {
        Stack { slots: std::array::from_fn(|_| MaybeUninit::uninit()), len: 0 }
    }

    pub fn push(&mut self, value: T) {
        if self.len < 4 {
            self.slots[self.len].write(value);
            self.len += 1;
        }
    }
}

impl<T> Drop for Stack<T> {
    fn drop(&mut self) {
        let filled: *mut [MaybeUninit<T>] = &mut self.slots[..LENGTH];
        unsafe { std::ptr::drop_in_place(filled as *mut [T]) };
    }
}
"""

_REPRODUCED_LEAK = Rule(
    id="reproduced-leak",
    level="warning",
    summary="Safe calls of the public API lose memory each time that they are repeated.",
    explanation="""\
rcanary generated calls of the library's safe public API, ran them in a sandbox, and counted heap
blocks. The finding holds the fewest calls that still leak, as a test that was seen to fail. On a
pull request, that test does not fail on the base, and the finding stands on the changed line that
is most particular to the runs that leak. If another rule reports the leak, that one gets the test.

It is a note if the leak needs a panic, or if the documentation of a call says that it leaks.""",
    leak=_STACK.replace("LENGTH", "self.len % 4"),
    remedy="A full stack drops nothing. Follow the test's calls, and free the value on their path too:",
    repair=_STACK.replace("LENGTH", "self.len"),
)

_REPRODUCED_CRASH = Rule(
    id="reproduced-crash",
    level="note",
    summary="Safe calls of the public API crash with a memory error.",
    explanation="""\
While it looked for leaks, rcanary ran safe calls that ended in a segmentation fault or an invalid
free. That is no leak, but safe code must not be able to cause it. The finding holds the fewest calls
that still crash, as a test. The search goes on without the call that is to blame.""",
    leak="""\
pub fn first_byte(text: &str) -> u8 {
    unsafe { *text.as_bytes().first().map_or(std::ptr::null(), |byte| byte as *const u8) }
}
""",
    remedy="Check what the unsafe code relies on, or make the function `unsafe`:",
    repair="""\
pub fn first_byte(text: &str) -> u8 {
    text.as_bytes().first().copied().unwrap_or(0)
}
""",
)

_ANALYSED = (_ORPHAN_OBJECT, _PROXY_TYPE, _OVERWRITE, _PANIC_PATH, _STATIC_LEAK, _FFI_HANDOFF, _LOST_FREE)
RULES: dict[str, Rule] = {rule.id: rule for rule in (*_ANALYSED, _REPRODUCED_LEAK, _REPRODUCED_CRASH)}
