"""Each limit is lowered in turn, and must then be found in the report."""

import ast
import json
from pathlib import Path

import pytest

from rcanary_ci import analysis
from rcanary_ci.analysis import limits
from rcanary_ci.analysis.comparison.pairing import Touched
from rcanary_ci.analysis.engine import analyse
from rcanary_ci.analysis.lost_frees import find_lost_frees
from rcanary_ci.analysis.models.table import MODELS
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.report.json_format import render_json
from rcanary_ci.report.report import Report
from tests.mir.compile import compile_program

LIMITS = {name: limit for name, limit in vars(limits).items() if isinstance(limit, limits.Limit)}
OF_COMPARISON = {
    "OPENED_CALLS",
    "COMPARED_CALLERS",
    "COMPARED_DEPTH",
    "SEARCHED_CALLS",
    "SEARCHED_CALLEES",
    "EVALUATED_BODY",
    "FIELD_USERS",
}
SAMPLE = Path(__file__).with_name("limits.rs").read_text()
# What the change to the sample adds, in comments that keep the lines where they are.
CHANGED = SAMPLE.replace("/*+", "").replace("+*/", "")


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return compile_program(SAMPLE, tmp_path_factory.mktemp("base"))


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    return compile_program(CHANGED, tmp_path_factory.mktemp("head"))


def lower(monkeypatch, name):
    limit = LIMITS[name]
    monkeypatch.setattr(
        limit, "value", 1 if name.endswith("PASSES") or name in ("SOLVER_STEPS", "PLACES") else 0
    )
    return limit


def test_sample_is_within_every_budget(base):
    coverage = analyse(base, Settings()).coverage
    assert not {str(limit) for limit in LIMITS.values() if isinstance(limit, limits.Budget)} & {
        *coverage.limits
    }
    assert coverage.skipped == ()


@pytest.mark.parametrize("name", sorted(LIMITS.keys() - OF_COMPARISON - {"STACK"}))
def test_lowered_limit_is_in_the_report(name, base, monkeypatch):
    limit = lower(monkeypatch, name)
    coverage = json.loads(render_json(Report(coverage=analyse(base, Settings()).coverage)))["coverage"]
    reasons = [gap["reason"] for gap in coverage["skipped"] + coverage["unknown"]]
    assert str(limit) in coverage["limits"]
    assert isinstance(limit, limits.Bound) or any(str(limit) in reason for reason in reasons)
    assert not any("has a bug" in reason for reason in reasons)


@pytest.mark.parametrize("name", sorted(OF_COMPARISON))
def test_lowered_limit_of_the_comparison_is_in_its_result(name, base, head, monkeypatch):
    def compare():
        revisions = (Touched(each, each.functions(), ()) for each in (base, head))
        return find_lost_frees(*revisions, lambda old, new: old.line == new.line, Settings())

    usual = compare()
    limit = lower(monkeypatch, name)
    result = compare()
    assert str(limit) in result.limits
    assert isinstance(limit, limits.Bound) or len(result.found + result.undecided) >= len(usual.found) > 0


def test_exhausted_stack_skips_the_function(check, monkeypatch):
    def endless(m, call):
        return endless(m, call)

    monkeypatch.setitem(MODELS, "owners.forget", endless)
    (gap,) = check("pub fn f(text: String) { std::mem::forget(text) }").coverage.skipped
    assert str(limits.STACK) in gap.reason


def test_no_other_module_has_a_limit():
    """These numbers are facts, or change only the time that a scan takes."""
    others = {
        "_PAGE",
        "_USUAL_ARGUMENTS",
        "_LONGEST_TYPE",
        "_STEPS_TOLD",
        "_RECENT_CONDITIONS",
        "_DEEPEST_NESTING",
        "_SHARED_DISCOUNT",
    }
    folder = Path(analysis.__file__).parent
    numbers = {
        f"{path.name}: {ast.unparse(node)}"
        for path in folder.rglob("*.py")
        if path.name not in ("limits.py", "terms.py", "workers.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.Assign) and type(getattr(node.value, "value", None)) is int
        if ast.unparse(node.targets[0]) not in others
    }
    assert numbers == set()


def store_with(methods):
    return f"""
        pub struct Store {{ item: *mut u8, n: u64 }}
        impl Store {{
            pub fn new() -> Store {{ Store {{ item: Box::into_raw(Box::new(1)), n: 0 }} }}
            {methods}
        }}
        impl Drop for Store {{
            fn drop(&mut self) {{ if !self.item.is_null() {{ drop(unsafe {{ Box::from_raw(self.item) }}) }} }}
        }}
        """


def test_every_method_of_a_type_is_tried(check):
    harmless = " ".join(f"pub fn set{n}(&mut self) {{ self.n = {n} }}" for n in range(40))
    (finding,) = check(store_with(f"{harmless} pub fn reset(&mut self) {{ self.item = 0 as _ }}")).findings
    assert "`Store::reset`" in finding.message


def test_methods_past_the_budget_are_named_with_the_value(check):
    work = "self.n = self.n.wrapping_mul(3) ^ 5;" * 100
    methods = "\n".join(f"pub fn mix{n}(&mut self) {{ {work} }}" for n in range(12))
    analysis = check(store_with(methods).replace("\npub", "\n        pub"))
    (gap,) = analysis.coverage.unknown
    lines = {span.line for span in gap.involved}
    assert "it was not tried with `Store::mix" in gap.reason
    assert 15 in lines and 4 not in lines


def test_field_that_a_wide_drop_misses_is_found(check):
    fields = range(300)
    analysis = check(f"""
        pub struct Wide {{ {" ".join(f"f{n}: *mut u8," for n in fields)} }}
        pub fn new() -> Wide {{ Wide {{ {" ".join(f"f{n}: Box::into_raw(Box::new(1))," for n in fields)} }} }}
        impl Drop for Wide {{ fn drop(&mut self) {{ unsafe {{
            {" ".join(f"drop(Box::from_raw(self.f{n}));" for n in fields if n != 150)}
        }} }} }}
        """)
    assert ["`Wide.f150`" in finding.message for finding in analysis.findings] == [True]
