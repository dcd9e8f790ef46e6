"""The projects that are timed: copies of published crates, and generated ones. Each is a git repository."""

import shutil
import subprocess
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import tomli_w

from benchmarks.scanner import write_files
from rcanary_ci.cargo.published import open_crate

WORKSPACE_CRATES = (
    "arc-swap@1.7.1",
    "async-task@4.7.1",
    "bumpalo@3.19.0",
    "bytes@1.12.1",
    "concurrent-queue@2.5.0",
    "crossbeam-epoch@0.9.18",
    "crossbeam-queue@0.3.12",
    "hashbrown@0.16.1",
    "lru@0.16.4",
)
_EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "leaky"

# The functions that a pull request changes. The second releases ownership, so the solver has work to do.
_CHANGED = """
#[allow(warnings, missing_docs)]
pub fn safe_in_the_pull_request() -> usize {{
    {safe}
}}
#[allow(warnings, missing_docs)]
pub fn changed_by_the_pull_request() -> usize {{
    extern crate std as standard;
    let raw = standard::boxed::Box::into_raw(standard::boxed::Box::new({number}usize));
    unsafe {{ {result} }}
}}
"""
_LIST = """
struct Node{n} {{ next: *mut Node{n}, item: Box<{inner}> }}
pub struct List{n} {{ head: *mut Node{n} }}
impl List{n} {{
    pub fn new() -> Self {{ List{n} {{ head: std::ptr::null_mut() }} }}
    pub fn push(&mut self, item: Box<{inner}>) {{
        self.head = Box::into_raw(Box::new(Node{n} {{ next: self.head, item }}));
    }}
    pub fn pop(&mut self) -> Option<Box<{inner}>> {{
        if self.head.is_null() {{ return None; }}
        let node = unsafe {{ Box::from_raw(self.head) }};
        self.head = node.next;
        Some(node.item)
    }}
}}
impl Drop for List{n} {{
    fn drop(&mut self) {{ while self.pop().is_some() {{}} }}
}}
"""


class Free(NamedTuple):
    file: str
    statement: str


# In the receiver of a channel. Unlike the function above, it has many callers and neighbours.
TOKIO_FREE = Free("src/sync/mpsc/list.rs", "drop(Box::from_raw(block.as_ptr()));")


@dataclass(frozen=True)
class Subject:
    """A pull request edits the file `edited`, in the member `package`."""

    name: str
    root: Path
    flags: tuple[str, ...] = ()
    package: str = ""
    edited: str = "src/lib.rs"

    def change_function(self, number: int, *, safe: int = 0, leak: bool = False) -> None:
        path = self.root / self.edited
        rest = path.read_text(encoding="utf-8").partition(_CHANGED.partition("{")[0])[0]
        result = "*raw" if leak else "*standard::boxed::Box::from_raw(raw)"
        path.write_text(rest + _CHANGED.format(number=number, safe=safe, result=result), encoding="utf-8")

    @contextmanager
    def without(self, free: Free) -> Iterator[None]:
        path = self.root / free.file
        whole = path.read_text(encoding="utf-8")
        before, _, after = whole.rpartition(free.statement)
        path.write_text(before + after, encoding="utf-8")
        yield
        path.write_text(whole, encoding="utf-8")

    def commit(self) -> None:
        identity = ["-c", "user.name=benchmark", "-c", "user.email=benchmark@example.invalid"]
        self.run("git", "add", "--all", "--force")
        self.run("git", *identity, "-c", "commit.gpgsign=false", "commit", "--quiet", "--message", "Base")

    def run(self, *command: str) -> None:
        subprocess.run(command, cwd=self.root, check=True, capture_output=True)


def published(spec: str, folder: Path, *flags: str) -> Subject:
    root = folder / spec
    _copy(spec, root)
    return _commit(Subject(" ".join([spec, *flags]), root, flags, spec.partition("@")[0]))


def workspace(folder: Path) -> Subject:
    root = folder / "workspace"
    names = [spec.partition("@")[0] for spec in WORKSPACE_CRATES]
    for name, spec in zip(names, WORKSPACE_CRATES, strict=True):
        _copy(spec, root / name)
        manifest = tomllib.loads((root / name / "Cargo.toml").read_text(encoding="utf-8"))
        del manifest["workspace"]
        write_files(root / name, {"Cargo.toml": tomli_w.dumps(manifest)})
    write_files(root, {"Cargo.toml": tomli_w.dumps({"workspace": {"members": names, "resolver": "2"}})})
    return _commit(Subject(f"workspace of {len(names)} crates", root, (), "bytes", "bytes/src/lib.rs"))


def example(folder: Path) -> Subject:
    """The README's crate, which leaks."""
    root = folder / "example"
    shutil.copytree(_EXAMPLE, root, ignore=shutil.ignore_patterns("target"))
    return _commit(Subject("the example", root))


def many_functions(count: int, folder: Path) -> Subject:
    """Half release a box, and half take it back, through a shared helper."""
    pairs = (
        f"pub fn make{n}(x: u32) -> *mut u32 {{ Box::into_raw(Box::new(x ^ {n})) }}\n"
        f"pub fn use{n}(x: u32) -> u32 {{\n"
        f"    let p = make{n}(x);\n    if x > {n} {{ free(p); return 0; }}\n    free(p)\n}}\n"
        for n in range(count // 2)
    )
    helper = "fn free(p: *mut u32) -> u32 { unsafe { *Box::from_raw(p) } }\n"
    return _generated(f"{count} functions", helper + "".join(pairs), folder)


def many_lists(count: int, folder: Path) -> Subject:
    """Four functions for each linked list. In groups of five, each list's items are the list before."""
    lists = (_LIST.format(n=n, inner=f"List{n - 1}" if n % 5 else "String") for n in range(count // 4))
    return _generated(f"{count} methods of lists", "".join(lists), folder)


def long_chain(count: int, folder: Path) -> Subject:
    """Each function passes a pointer to the next, and the last frees it or calls the first again."""
    links = (f"pub unsafe fn f{n}(p: *mut u32) {{ f{n + 1}(p) }}\n" for n in range(count - 1))
    last = (
        f"unsafe fn f{count - 1}(p: *mut u32) {{ if *p > 0 {{ f0(p) }} else {{ drop(Box::from_raw(p)) }} }}\n"
    )
    return _generated(f"{count} calls in a circle", "".join(links) + last, folder)


def many_branches(count: int, folder: Path) -> Subject:
    """One released box lives through them all. Every other branch frees it and returns."""
    arms = ("unsafe { *p ^= x }", "return unsafe { *Box::from_raw(p) };")
    branches = "".join(f"    if test({n}) {{ {arms[n % 2]} }}\n" for n in range(count))
    source = (
        "fn test(n: u32) -> bool { std::hint::black_box(n) == 0 }\n"
        f"pub fn branchy(x: u32) -> u32 {{\n    let p = Box::into_raw(Box::new(x));\n{branches}"
        "    unsafe { *Box::from_raw(p) }\n}\n"
    )
    return _generated(f"{count} branches", source, folder)


def _generated(name: str, source: str, folder: Path) -> Subject:
    root = folder / name.replace(" ", "-")
    manifest = '[package]\nname = "generated"\nversion = "0.1.0"\nedition = "2021"\n[workspace]\n'
    write_files(root, {"Cargo.toml": manifest, "src/lib.rs": source})
    return _commit(Subject(name, root))


def _copy(spec: str, root: Path) -> None:
    shutil.copytree(open_crate(spec).root, root, copy_function=shutil.copy)


def _commit(subject: Subject) -> Subject:
    if subject.package:
        subject.change_function(0)
    subject.run("cargo", "fetch", "--quiet")
    subject.run("git", "init", "--quiet")
    subject.commit()
    return subject
