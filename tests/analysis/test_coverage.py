"""What the analysis cannot decide is counted, and what it decides does not depend on the scope."""

import pytest

from rcanary_ci.analysis.engine import analyse
from rcanary_ci.analysis.models.table import MODELS
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.config import parse_config

LEAK = "pub fn f() { let _ = Box::into_raw(Box::new(1)); }"


def gaps(found):
    return [(gap.function, gap.span.line) for gap in found]


def test_value_that_leaves_the_model_is_neither_clean_nor_a_leak(check):
    analysis = check("""
        pub fn plain() {}
        pub fn f(take: fn(*mut u8)) { take(Box::into_raw(Box::new(1))) }
        """)
    assert analysis.findings == ()
    assert gaps(analysis.coverage.unknown) == [("app::f", 2)]
    assert (analysis.coverage.checked, analysis.coverage.releasing) == (2, 1)


def test_value_made_by_a_statics_initialiser_is_parked_there(check):
    analysis = check("""
        use std::sync::LazyLock;
        pub static TABLE: LazyLock<usize> = LazyLock::new(|| Box::into_raw(Box::new(1)) as usize);
        """)
    assert [(f.rule, f.level, f.source.span.line) for f in analysis.findings] == [("static-leak", "note", 2)]
    assert analysis.coverage.unknown == ()


def test_bug_in_a_model_costs_one_function(check, monkeypatch):
    monkeypatch.setitem(MODELS, "owners.forget", lambda m, call: 1 / 0)
    analysis = check(f"{LEAK}\npub fn g(text: String) {{ std::mem::forget(text) }}")
    assert [finding.function for finding in analysis.findings] == ["app::f"]
    assert gaps(analysis.coverage.skipped) == [("app::g", 2)]
    assert "ZeroDivisionError" in analysis.coverage.skipped[0].reason


def test_large_callee_is_judged_by_its_effects(check):
    filler = "n = n.wrapping_mul(3) ^ unsafe { *p };" * 400
    analysis = check(f"""
        fn large(p: *mut u8) -> u8 {{ let mut n = 0u8; {filler} n }}
        pub fn f() {{ large(Box::into_raw(Box::new(1))); }}
        """)
    assert [finding.source.span.line for finding in analysis.findings] == [2]
    assert (analysis.coverage.unknown, analysis.coverage.skipped) == ((), ())


def test_large_callee_costs_only_the_values_that_it_may_free(check):
    filler = "n = n.wrapping_mul(3) ^ unsafe { *p };" * 400
    analysis = check(f"""
        fn large(p: *mut u8) {{ let mut n = 0u8; {filler} if n > 1 {{ unsafe {{ Box::from_raw(p) }}; }} }}
        pub fn f() {{
            large(Box::into_raw(Box::new(1)));
            let _ = Box::into_raw(Box::new(2));
        }}
        """)
    assert [finding.source.span.line for finding in analysis.findings] == [4]
    assert (gaps(analysis.coverage.unknown), analysis.coverage.skipped) == ([("app::f", 3)], ())


def test_value_from_a_helper_that_is_too_large_to_follow_is_unknown(check):
    filler = "n = n.wrapping_mul(3) ^ 5;" * 400
    analysis = check(f"""
        fn large(mut n: u8) -> *mut u8 {{ {filler} Box::into_raw(Box::new(n)) }}
        pub fn f() {{ large(1); }}
        """)
    assert (analysis.findings, gaps(analysis.coverage.unknown)) == ((), [("app::f", 2)])


def test_each_function_has_the_same_findings_alone(program):
    library = program("""
        pub struct Holder(*mut u8);
        fn make() -> *mut u8 { Box::into_raw(Box::new(1)) }
        fn wrap() -> *mut u8 { make() }
        pub fn holder() -> Holder { Holder(wrap()) }
        pub fn loses() { wrap(); }
        pub fn frees() { drop(unsafe { Box::from_raw(wrap()) }); holder(); }
        """)
    whole = analyse(library, Settings()).findings
    assert [finding.function for finding in whole] == ["app::holder", "app::loses"]
    for function in library.functions():
        alone = analyse(library, Settings(), [function]).findings
        assert list(alone) == [finding for finding in whole if finding.function == library.name(function)]


def test_unknown_value_names_the_functions_that_decide_its_fate(check):
    filler = "n = n.wrapping_mul(3) ^ unsafe { *p };" * 400
    analysis = check(f"""
        fn large(p: *mut u8) {{ let mut n = 0u8; {filler} if n > 1 {{ unsafe {{ Box::from_raw(p) }}; }} }}
        fn make() -> *mut u8 {{ Box::into_raw(Box::new(1)) }}
        pub fn unrelated() {{}}
        pub fn f() {{ large(make()) }}
        """)
    (gap,) = analysis.coverage.unknown
    assert {span.line for span in gap.involved} == {1, 2, 4}


@pytest.mark.parametrize(
    ("call", "key", "function"),
    [
        ("thing_new();", "getters", "thing_new"),
        ("look(Box::into_raw(Box::new(1)))", "takes-ownership", "look"),
        ("give(Box::into_raw(Box::new(1)))", "takes-ownership", "give"),
    ],
)
def test_guess_about_a_foreign_function_comes_with_the_setting_that_denies_it(program, call, key, function):
    library = program(f"""
        pub enum Thing {{}}
        extern "C" {{
            fn thing_new() -> *mut Thing;
            fn thing_free(thing: *mut Thing);
            fn look(data: *const u32);
            fn give(data: *mut u32);
        }}
        pub fn f() {{ unsafe {{ {call} }} }}
        """)
    (finding,) = analyse(library, Settings()).findings
    assert finding.setting == f"{key}: [{function}]"
    assert (
        analyse(library, parse_config(finding.setting.encode(), "c.yml").settings(keep_smt=False)).findings
        == ()
    )
