"""The rewrites. Each keeps the original lines together and in order, so findings can be compared by line."""

import re
from collections.abc import Callable
from typing import NamedTuple

from tree_sitter import Node

from benchmarks.rewrites.rename import rename
from benchmarks.rewrites.syntax import inside, parse, replace_nodes, text_of


class Rewritten(NamedTuple):
    text: str
    lines_prepended: int = 0


# The calls that cross the ownership boundary, each with the signature of a helper that only forwards to it.
BOUNDARY = {
    "Box::into_raw": "fn {}<T: ?Sized>(value: Box<T>) -> *mut T",
    "Box::leak": "fn {}<'a, T: ?Sized>(value: Box<T>) -> &'a mut T",
    "Box::from_raw": "unsafe fn {}<T: ?Sized>(value: *mut T) -> Box<T>",
    "Rc::into_raw": "fn {}<T: ?Sized>(value: Rc<T>) -> *const T",
    "Rc::from_raw": "unsafe fn {}<T: ?Sized>(value: *const T) -> Rc<T>",
    "Arc::into_raw": "fn {}<T: ?Sized>(value: Arc<T>) -> *const T",
    "Arc::from_raw": "unsafe fn {}<T: ?Sized>(value: *const T) -> Arc<T>",
    "CString::from_raw": "unsafe fn {}(value: *mut std::ffi::c_char) -> CString",
    "ManuallyDrop::new": "fn {}<T>(value: T) -> ManuallyDrop<T>",
    "ManuallyDrop::into_inner": "fn {}<T>(value: ManuallyDrop<T>) -> T",
}
# A helper around one of these returns no pointer, so a finding would rightly move into the helper.
MACRO_ONLY = ("mem::forget", "ptr::write", "ptr::drop_in_place", "Vec::from_raw_parts", "alloc", "dealloc")


def rename_everything(text: str) -> Rewritten:
    return Rewritten(rename(text))


def extract_helpers(text: str) -> Rewritten:
    callees = _callees(text, *BOUNDARY)
    helpers = [
        f"\n{BOUNDARY[path].format(f'step{number}')} {{\n    {path}(value)\n}}\n"
        for path, number in _numbered(callees).items()
    ]
    return Rewritten(_redirect(text, callees, "step{}") + "".join(helpers))


def wrap_in_macros(text: str) -> Rewritten:
    callees = _callees(text, *BOUNDARY, *MACRO_ONLY)
    macros = [
        f"macro_rules! step{number} {{ ($($value:expr),* $(,)?) => {{ {path}($($value),*) }}; }}\n"
        for path, number in _numbered(callees).items()
    ]
    return Rewritten("".join(macros) + _redirect(text, callees, "step{}!"), len(macros))


def move_to_module(text: str) -> Rewritten:
    moved, has_main = re.subn(r"^fn main\(\)", "pub fn main()", text, flags=re.MULTILINE)
    entry = "fn main() {\n    moved::main()\n}" if has_main else "pub use moved::*;"
    return Rewritten(f"mod moved {{\n{moved}}}\n\n{entry}\n", 1)


REWRITES: dict[str, Callable[[str], Rewritten]] = {
    "helper": extract_helpers,
    "rename": rename_everything,
    "macro": wrap_in_macros,
    "module": move_to_module,
}


def _callees(text: str, *paths: str) -> list[Node]:
    calls = (node for node in parse(text) if node.type == "call_expression")
    callees = (call.child_by_field_name("function") for call in calls if not inside(call, "mod_item"))
    return [callee for callee in callees if callee is not None and text_of(callee) in paths]


def _numbered(callees: list[Node]) -> dict[str, int]:
    return {path: number for number, path in enumerate(sorted(set(map(text_of, callees))))}


def _redirect(text: str, callees: list[Node], pattern: str) -> str:
    numbers = _numbered(callees)
    return replace_nodes(text, ((callee, pattern.format(numbers[text_of(callee)])) for callee in callees))
