"""What happens when a dump is not as it should be."""

from dataclasses import replace

import pytest

from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir import load
from rcanary_ci.mir.ir.printer import show_body
from rcanary_ci.mir.load import load_program
from rcanary_ci.mir.program import MirError
from tests.mir.compile import compile_dump
from tests.mir.queries import named, names

SOURCE = "pub fn first(b: Box<u8>) { second(); }\npub fn second() {}\n"


@pytest.fixture
def dump(tmp_path):
    return compile_dump(SOURCE, tmp_path)


def rewrite(dump, pattern, change):
    for path in dump.mir_dir.glob(pattern):
        path.write_text(change(path.read_text()))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda text: text.replace("return: bb1", "return: bb77"), "bb77 is jumped to but not defined"),
        (lambda text: text.replace("drop(_1)", "drop(_77)"), "_77 is used but not declared"),
        (lambda text: text.replace("drop(_1)", "teleport(_1)"), "unknown statement `teleport"),
        (lambda text: text[: len(text) // 2], "no complete body"),
        (lambda text: "", "no complete body"),
    ],
)
def test_an_unreadable_body_costs_one_function(dump, tmp_path, change, reason):
    rewrite(dump, "app.first.*", change)
    program = load_program([dump], tmp_path)
    for _ in range(2):
        with pytest.raises(MirError, match=reason):
            program.body(named(program, "app::first"))
    assert program.body(named(program, "app::second")).blocks


def test_an_unreadable_body_is_still_a_caller(dump, tmp_path):
    rewrite(dump, "app.first.*", lambda text: text.replace("drop(_1)", "teleport(_1)"))
    program = load_program([dump], tmp_path)
    assert names(program, program.callers(named(program, "app::second"))) == ["app::first"]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: '{"mir": 2}',
        lambda text: text.replace("scope", "region"),
        lambda text: text.replace("bb", "block"),
    ],
)
def test_an_unknown_format_is_an_error(dump, tmp_path, change):
    rewrite(dump, "*", change)
    with pytest.raises(
        RcanaryError, match="cannot read the MIR that this compiler printed for `app`"
    ) as error:
        load_program([dump], tmp_path)
    assert "--toolchain" in error.value.hint


def test_test_target_without_tests_is_no_unknown_format(tmp_path):
    program = load_program([compile_dump("#![cfg(any())]", tmp_path, kind="test")], tmp_path)
    assert names(program, program.functions()) == ["app::main"]


def test_unknown_file_names_are_an_error(dump, tmp_path):
    for path in list(dump.mir_dir.iterdir()):
        path.rename(str(path).replace("built", "lowered"))
    with pytest.raises(RcanaryError, match="cannot read the MIR"):
        load_program([dump], tmp_path)


def test_a_missing_expansion_is_an_error(dump, tmp_path):
    with pytest.raises(RcanaryError, match="missing or unreadable"):
        load_program([replace(dump, expanded=tmp_path / "gone.rs")], tmp_path)


def test_a_crate_without_bodies_is_empty(tmp_path):
    program = load_program([compile_dump("pub struct Only;", tmp_path)], tmp_path)
    assert program.functions() == []
    assert program.type_def("app::Only") is not None


def test_a_body_that_rustc_did_not_write_is_not_passed_over(tmp_path):
    too_long, just_fits = "a" * 280, "b" * 230
    source = f"pub fn short() {{}}\npub fn {too_long}() {{}}\npub fn {just_fits}() {{ (|| ())() }}"
    program = load_program([compile_dump(source, tmp_path)], tmp_path)
    assert [(name, span.line) for name, span in program.undumped("app-lib")] == [
        (f"app::{too_long}", 2),
        (f"app::{just_fits}::{{closure#0}}", 3),
    ]
    with pytest.raises(MirError, match="did not write the body of a closure"):
        program.body(program.function(f"app::{just_fits}"))


def test_dumps_past_the_memory_budget_read_the_same(dump, tmp_path, monkeypatch):
    def shown():
        program = load_program([dump], tmp_path)
        return [show_body(program.body(function)) for function in program.functions()]

    in_memory = shown()
    monkeypatch.setattr(load, "MEMORY_BUDGET", 0)
    assert shown() == in_memory


def test_paths_are_relative_to_the_root(tmp_path):
    dump = compile_dump(SOURCE, tmp_path / "member")
    (tmp_path / "link").symlink_to(tmp_path)
    for root in (tmp_path, tmp_path / "link"):
        assert {function.span.path for function in load_program([dump], root).functions()} == {
            "member/app.rs"
        }
