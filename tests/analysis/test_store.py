"""A scan that uses stored verdicts gives what a cold scan gives, and redoes only what an edit can affect."""

import ast
import pickle
import random
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from rcanary_ci import analysis
from rcanary_ci.analysis.engine import analyse
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.store import Store
from rcanary_ci.mir.load import load_program
from rcanary_ci.mir.text.parser import without_allocations
from rcanary_ci.scan.verdicts import _read
from tests.mir.compile import compile_dump

# Each `<<a | b>>` is a choice that an edit makes anew. What one file does decides verdicts in the others.
FILES = {
    "memory": """
        pub fn make() -> *mut u8 { <<Box::into_raw(Box::new(1)) | std::ptr::null_mut() | deeper()>> }
        fn deeper() -> *mut u8 { Box::into_raw(Box::new(2)) }
        pub unsafe fn free(p: *mut u8) { <<drop(Box::from_raw(p)) | | if *p > 0 { Box::from_raw(p); }>> }
        <<| pub fn extra() { make(); }>>
        """,
    "users": """
        use crate::memory::*;
        pub fn uses(early: bool) { let p = make(); <<| if early { return }>> unsafe { free(p) } }
        pub fn lends(look: fn(*mut u8)) { <<look(make()) | look(0 as _) | (|p| unsafe { free(p) })(make())>> }
        pub fn fills() { <<crate::globals::fill() | >> }
        """,
    "holder": """
        pub struct Holder { pub(crate) item: *mut u8, pub(crate) n: usize }
        impl Holder { pub fn new() -> Holder { Holder { item: Box::into_raw(Box::new(3)), n: <<0 | 1>> } } }
        """,
    "methods": """
        impl crate::holder::Holder {
            pub fn reset(&mut self) {
                <<self.n = 0 | self.item = 0 as _ | for _ in 0..self.n { self.n -= 1 }>> }
        }
        """,
    "destructor": """
        impl Drop for crate::holder::Holder {
            fn drop(&mut self) { unsafe {
                <<crate::memory::free(self.item) | | drop(Box::from_raw(self.item))>> } }
        }
        """,
    "globals": """
        pub(crate) static mut SLOT: *mut u8 = 0 as _;
        pub(crate) fn fill() { unsafe { SLOT = Box::into_raw(Box::new(4)) } }
        """,
    "shutdown": "pub fn stop() { <<| unsafe { drop(Box::from_raw(crate::globals::SLOT)) }>> }",
    "foreign": """
        pub enum Thing {}
        extern "C" { pub fn thing_fetch(n: u8) -> *mut Thing; pub fn thing_get() -> *mut Thing; }
        extern "C" { pub fn thing_free(thing: *mut Thing); pub fn thing_show(thing: *const Thing); }
        pub fn looks() { unsafe { thing_show(thing_fetch(*Box::from_raw(Box::into_raw(Box::new(1))))) } }
        """,
    "evidence": """
        use crate::foreign::*;
        pub fn owns() { unsafe { let t = thing_fetch(2); thing_show(t); <<thing_free(t) | >> } }
        """,
    "apart": "pub fn apart() -> u8 { <<1 | 2>> }",
}
CHOICE = re.compile(r"<<(.*?)>>")


class Project:
    def __init__(self, folder):
        self.folder = folder
        self.choices = {name: [0] * len(CHOICE.findall(text)) for name, text in FILES.items()}
        self.blank_lines = dict.fromkeys(FILES, 0)
        self.saved = {}

    def program(self):
        for name, text in FILES.items():
            chosen = iter(self.choices[name])
            code = CHOICE.sub(lambda found, chosen=chosen: self.options(found[1])[next(chosen)], text)
            (self.folder / f"{name}.rs").write_text("\n" * self.blank_lines[name] + code)
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        dump = compile_dump("".join(f"pub mod {name};" for name in FILES), self.folder)
        dump = replace(dump, sources=tuple(self.folder.glob("*.rs")))
        return lambda: load_program([dump], self.folder)

    @staticmethod
    def options(text):
        return re.split(r"(?:^| )\|(?= |$)", text)

    def edit(self, dice):
        name = dice.choice(list(FILES))
        if not self.choices[name] or dice.random() < 0.2:
            self.blank_lines[name] += 1
            return
        number = dice.randrange(len(self.choices[name]))
        count = len(self.options(CHOICE.findall(FILES[name])[number]))
        self.choices[name][number] = (self.choices[name][number] + dice.randrange(1, count)) % count

    def scan(self, program):
        key = program.digest_of_declarations()
        store = Store(program, _read(self.saved.get(key, "")))
        result = analyse(program, Settings(), store=store)
        self.saved[key] = pickle.dumps(store.saved()).decode("latin-1")
        return result, store


@pytest.mark.parametrize("seed", range(2))
def test_scan_after_random_edits_equals_a_cold_scan(tmp_path, seed):
    project, dice, reused, results = Project(tmp_path), random.Random(seed), 0, set()
    for _ in range(20):
        load = project.program()
        (warm, store), cold = project.scan(load()), analyse(load(), Settings())
        assert (warm.findings, warm.coverage) == (cold.findings, cold.coverage)
        reused += store.reused
        results.add(cold.findings)
        project.edit(dice)
    assert reused > 50 and len(results) > 5


def test_edit_redoes_only_the_checks_that_read_its_file(tmp_path):
    project = Project(tmp_path)
    _, first = project.scan(project.program()())
    project.choices["apart"] = [1]
    _, unrelated = project.scan(project.program()())
    project.choices["methods"] = [1]
    result, related = project.scan(project.program()())
    assert (first.reused, unrelated.worked_out) == (0, 0)
    assert 0 < related.worked_out < related.reused
    assert any("`Holder::reset`" in finding.message for finding in result.findings)


@pytest.mark.parametrize(
    "text", ["", "damage", pickle.dumps(print).decode("latin-1"), pickle.dumps(3).decode("latin-1")]
)
def test_anything_but_saved_verdicts_reads_as_a_miss(text):
    assert _read(text) is None


def test_shared_caches_of_bodies_record_what_they_read():
    """A plain `cache` is for what follows from the declarations and reaches no limit, or is never stored."""
    folder = Path(analysis.__file__).parent
    plain = {
        f"{path.relative_to(folder)}: {ast.unparse(node.args[0])}"
        for path in folder.rglob("*.py")
        if path.parent.name not in ("comparison", "types")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "cache"
    }
    assert plain == {
        "effects/resources.py: self._inline_types",
        "effects/resources.py: self._name_generics",
        "effects/shapes.py: _shape",
        "effects/shapes.py: self._can_lead_to",
        "facts/callees.py: self._resolve",
        "store.py: program.digest_of_fact",
    }


def test_numbers_and_order_of_allocations_do_not_count_as_an_edit():
    def dump(number, static, *others):
        body = f"fn f() {{\n    bb0: {{\n        _1 = const {{alloc{number}: &u8}};\n    }}\n}}\n"
        listed = [f"alloc{number} (static: {static}, size: 1, align: 1) {{}}"]
        listed += [f"alloc{other} (size: {other}, align: 1) {{}}" for other in others]
        return without_allocations("\n".join([body, *listed]))

    assert dump(1, "A", 2, 3) == dump(7, "A", 9, 8) != dump(1, "B", 2, 3)
