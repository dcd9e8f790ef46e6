"""std and libc are described once, in `analysis/stdlib`, and the descriptions can be used."""

import ast
import inspect
import re
from collections import Counter
from pathlib import Path

import pytest

from rcanary_ci import analysis
from rcanary_ci.analysis.models.table import MODELS
from rcanary_ci.analysis.stdlib import functions, libc

FOLDER = Path(analysis.__file__).parent
OTHERS = [path for path in sorted(FOLDER.rglob("*.py")) if path.parent.name != "stdlib"]


def strings(node):
    return [
        each.value
        for each in ast.walk(node)
        if isinstance(each, ast.Constant) and isinstance(each.value, str)
    ]


def test_no_other_module_names_an_item_of_std():
    named = {
        f"{path.name}: {text}"
        for path in OTHERS
        for text in strings(ast.parse(path.read_text()))
        if re.match(r"(std|core|alloc)::", text) or text in functions.FUNCTIONS
    }
    assert named == set()


def test_no_other_module_tests_the_name_of_a_callee():
    tests = {
        f"{path.name}: {ast.unparse(node)}"
        for path in OTHERS
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Compare)
        or (isinstance(node, ast.Call) and ast.unparse(node.func).endswith("swith"))
        if re.search(r"\b(call|callee)\.(name|path)\b|\.callee [=i]|in \w+\.callee\b", ast.unparse(node))
        if any(re.search(r"\w", text) for text in strings(node))
    }
    assert tests == set()


@pytest.mark.parametrize(
    "names",
    [
        [name for group in functions.GROUPS for names in group for name in functions.expand(names)],
        [name for names in libc._TABLE for name in names.split()],
    ],
    ids=["std", "libc"],
)
def test_each_function_has_one_entry(names):
    assert [name for name, count in Counter(names).items() if count > 1] == []


def test_options_of_each_entry_are_those_of_its_model():
    for name, entry in functions.FUNCTIONS.items():
        if entry.model:
            model = MODELS[entry.model]
            inner = inspect.getclosurevars(model).nonlocals
            parameters = inspect.signature(inner.get("operation") or inner.get("adapt") or model).parameters
            required = {key for key, each in parameters.items() if each.default is each.empty}
            options = entry.options.keys() - {"thread_local"}
            assert required - {"m", "call", "address", "run"} <= options <= parameters.keys(), name


@pytest.mark.parametrize(
    ("body", "leaks"),
    [
        ("drop(Box::from_raw_in(p, Global))", False),
        ("let mut q = null_mut(); swap_nonoverlapping(&mut p, &mut q, 1); drop(Box::from_raw(q))", False),
        ("let mut q = null_mut(); swap_nonoverlapping(&mut p, &mut q, 1); drop(Box::from_raw(p))", True),
    ],
)
def test_paths_know_what_effects_know(check, body, leaks):
    analysis = check(f"""
        #![feature(allocator_api)]
        use std::{{alloc::Global, ptr::*}};
        pub unsafe fn f() {{ let mut p = Box::into_raw(Box::new(1u8)); {body} }}
        """)
    assert (bool(analysis.findings), analysis.coverage.unknown) == (leaks, ())
