"""What the analysis cannot decide is counted, and what it decides does not depend on the scope."""

from rcanary_ci.analysis import budget
from rcanary_ci.analysis.engine import analyse
from rcanary_ci.analysis.logic import solver
from rcanary_ci.analysis.models.table import MODELS
from rcanary_ci.analysis.settings import Settings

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


def test_function_past_the_size_budget_is_skipped(check, monkeypatch):
    monkeypatch.setattr(budget, "OWN_BODY", 2)
    analysis = check(LEAK)
    assert (analysis.findings, gaps(analysis.coverage.skipped)) == ((), [("app::f", 1)])


def test_bug_in_a_model_costs_one_function(check, monkeypatch):
    monkeypatch.setitem(MODELS, "mem::forget", lambda m, call: 1 / 0)
    analysis = check(f"{LEAK}\npub fn g(text: String) {{ std::mem::forget(text) }}")
    assert [finding.function for finding in analysis.findings] == ["app::f"]
    assert gaps(analysis.coverage.skipped) == [("app::g", 2)]
    assert "ZeroDivisionError" in analysis.coverage.skipped[0].reason


def test_source_past_the_solvers_budget_is_unknown(check, monkeypatch):
    monkeypatch.setattr(solver, "TEXT_LIMIT", 10)
    analysis = check(LEAK)
    assert (analysis.findings, gaps(analysis.coverage.unknown)) == ((), [("app::f", 1)])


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
