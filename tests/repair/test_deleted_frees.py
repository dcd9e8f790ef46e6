"""A change deletes a free. It is put back only where nothing can have come to rely on its absence."""

import pytest

from tests.support.command import rcanary
from tests.support.repo import Repo, manifest

FREE = "        drop(unsafe { Box::from_raw(self.text) });\n"
LABEL = f"""\
pub struct Label {{
    text: *mut String,
    width: usize,
}}
impl Label {{
    pub fn new(text: &str) -> Option<Label> {{
        let width = text.len().checked_add(2)?;
        Some(Label {{ text: Box::into_raw(Box::new(text.to_owned())), width }})
    }}
    pub fn text(&self) -> &str {{
        unsafe {{ &*self.text }}
    }}
    pub fn set(&mut self, text: &str) {{
        let old = self.text;
        self.text = Box::into_raw(Box::new(text.to_owned()));
        drop(unsafe {{ Box::from_raw(old) }});
    }}
}}
impl Drop for Label {{
    fn drop(&mut self) {{
        self.width = 0;
{FREE}    }}
}}
"""
HARMLESS = {
    "alone": "",
    "tested": '#[cfg(test)]\nfn check() { assert_eq!(Label::new("a").unwrap().text(), "a"); }\n',
    "collected": 'pub fn labels() -> Vec<Label> { Label::new("a").into_iter().collect() }\n',
}
# What the base has besides, and why the free is then not put back. The deletion may be the cure for it.
HARMFUL = {
    "cloned": ("pub fn twin(a: &Label) -> Label { Label { text: a.text, width: 0 } }", "freed twice"),
    "borrowed": ("pub fn over(text: &mut String) -> Label { Label { text, width: 0 } }", "does not own"),
    "null": ("pub fn none() -> Label { Label { text: std::ptr::null_mut(), width: 0 } }", "does not own"),
    "exposed": ("pub fn raw(a: &Label) -> *mut String { a.text }", "pointer is returned"),
    "lent_for_good": (
        "impl Label { pub fn name(&self) -> &'static str { unsafe { &*self.text } } }",
        "pointer is returned",
    ),
    "extended": (
        "pub fn name(a: Label) -> &'static str { unsafe { &*(a.text() as *const str) } }",
        "pointer is returned",
    ),
    "closed": ("pub fn close(a: &mut Label) { drop(unsafe { Box::from_raw(a.text) }) }", "freed twice"),
    "copied": ("pub fn copy(a: &Label) -> Label { unsafe { std::ptr::read(a) } }", "may forge"),
    "forged": ("pub fn blank() -> Label { unsafe { std::mem::zeroed() } }", "may forge"),
    "in_a_list": ("pub fn first(all: &[Label]) -> usize { all[0].text as usize }", "not followed"),
    "freed_by_a_test": (
        '#[cfg(test)]\nfn check() { drop(unsafe { Box::from_raw(Label::new("").unwrap().text) }) }',
        "this build leaves out",
    ),
    "cloned_by_a_feature": (
        '#[cfg(feature = "x")]\nimpl Clone for Label { fn clone(&self) -> Self { Self { ..*self } } }',
        "this build leaves out",
    ),
}
EXTRAS = HARMLESS | {name: code for name, (code, _) in HARMFUL.items()}


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    """Each case is a member of its own, since unbuilt code is matched by name within a crate."""
    root = tmp_path_factory.mktemp("deleted")
    files = {"Cargo.toml": f'[workspace]\nresolver = "2"\nmembers = {list(EXTRAS)}\n'}
    for name, extra in EXTRAS.items():
        files |= {
            f"{name}/Cargo.toml": manifest(name, "[features]\nx = []"),
            f"{name}/src/lib.rs": LABEL + extra,
        }
    Repo(root, files).write({path: text.replace(FREE, "") for path, text in files.items()})
    log = rcanary("fix", "--base", "main", "--jobs=1", "--reproduce=never", cwd=root).stderr
    return {name: (root / name / "src/lib.rs").read_text() for name in EXTRAS}, log.splitlines()


@pytest.mark.parametrize("name", HARMLESS)
def test_the_free_of_a_field_that_alone_has_its_pointer_is_put_back(outcome, name):
    assert outcome[0][name] == LABEL + HARMLESS[name], outcome[1]


@pytest.mark.parametrize("name", HARMFUL)
def test_it_is_not_put_back_if_the_pointer_may_be_elsewhere_too(outcome, name):
    (texts, log), (extra, reason) = outcome, HARMFUL[name]
    assert texts[name] == (LABEL + extra).replace(FREE, "")
    refusals = [line for line in log if f"Refused for {name}/" in line and "put the free back" in line]
    assert any(reason in line for line in refusals), refusals


def test_a_change_is_not_undone_if_it_may_have_cured_a_double_free(tmp_path):
    free = "    drop(Box::from_raw(id));\n"
    library = "pub fn new() -> *mut u64 {\n    Box::into_raw(Box::new(0))\n}\n"
    library += f"pub unsafe fn close(id: *mut u64) {{\n    *id = 0;\n{free}}}\n"
    library += f"pub unsafe fn destroy(id: *mut u64) {{\n{free}}}\n"
    cured = library.replace(free, "", 1)
    Repo(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": library}).write({"src/lib.rs": cured})
    log = rcanary("fix", "--base", "main", "--reproduce=never", cwd=tmp_path).stderr
    assert ((tmp_path / "src/lib.rs").read_text(), "put the free back: " in log) == (cured, True)
