"""Findings with one cause are shown as one."""

from rcanary_ci.report.annotations import render_annotations
from rcanary_ci.report.groups import grouped
from rcanary_ci.report.markdown import render_markdown
from rcanary_ci.report.text import render_text
from tests.support.repo import Repo
from tests.support.rust import functions, leaking, package

LIBRARY = """\
use std::ffi::{c_char, CString};
extern "C" { fn show(text: *mut c_char); fn print(text: *const c_char); }
fn c_text(text: &str) -> *const c_char { CString::new(text).unwrap().into_raw() }
"""
GUESSED = "pub fn guessed_N(text: CString) { unsafe { show(text.into_raw()) } }\n"
HELPED = "pub fn helped_N(text: &str) { unsafe { print(c_text(text)) } }\n"


def test_one_guess_and_one_helper_are_each_shown_once(tmp_path):
    many = "".join(text.replace("_N", f"_{n}") for text in (GUESSED, HELPED) for n in range(4))
    repo = Repo(tmp_path, package(LIBRARY + many + leaking("a") + leaking("b") + leaking("c")))
    report = repo.scan(None)
    groups = grouped(report.new)
    assert [(functions([group.first])[0], len(group.others)) for group in groups] == [
        *(("guessed_0", 3), ("helped_0", 3)),
        *((name, 0) for name in "abc"),
    ]
    setting = groups[0].first.setting
    for render in (render_text, render_markdown, render_annotations):
        text = render(report)
        assert text.count("3 more findings with the same cause") == 2
        assert f"`{setting}` in `.rcanary.yml` settles all 4" in text
        assert all(str(finding.source.span.line) in text for finding in report.new)

    repo.write({".rcanary.yml": setting})
    assert not any("guessed" in finding.function for finding in repo.scan(None).new)
