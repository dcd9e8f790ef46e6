"""`rcanary fix` and `scan --repairs`, as a user runs them."""

import json
import subprocess

import pytest

from rcanary_ci.errors import RcanaryError
from rcanary_ci.repair import apply
from rcanary_ci.report.json_format import read_json
from tests.support.command import rcanary
from tests.support.repo import Repo, manifest, snapshot, write_files

LEAK = """\
pub fn width(text: &str) -> usize {
    let label = Box::into_raw(Box::new(text.to_owned())); // für C
    unsafe { &*label }.len()
}
"""
REPAIRED = """\
pub fn width(text: &str) -> usize {
    let mut label_owner = Box::new(text.to_owned());
    let label: *mut _ = &mut *label_owner; // für C
    unsafe { &*label }.len()
}
"""
UNREPAIRABLE = """\
pub fn visit(value: u32, skip: bool, callback: &dyn Fn(*mut u32)) {
    let cell = Box::into_raw(Box::new(value));
    if !skip {
        callback(cell);
    }
}
"""


def crate(folder, library, **more):
    return write_files(folder, {"Cargo.toml": manifest(), "src/lib.rs": library, **more})


def test_it_edits_in_place_outside_git_and_a_second_run_changes_nothing(tmp_path):
    file = crate(tmp_path, LEAK) / "src/lib.rs"
    file.chmod(0o640)
    before = snapshot(tmp_path)
    done = rcanary("fix", tmp_path)
    assert (done.returncode, done.stdout) == (0, "")
    assert "1 finding repaired, 0 left" in done.stderr
    assert snapshot(tmp_path) == before | {file: REPAIRED.encode()}
    assert file.stat().st_mode & 0o777 == 0o640

    again = rcanary("fix", tmp_path)
    assert (again.returncode, file.read_text()) == (0, REPAIRED)
    assert "Proving" not in again.stderr


def test_line_endings_tabs_a_byte_order_mark_and_links_are_kept(tmp_path):
    def styled(text):
        return ("\ufeff" + text.replace("    ", "\t").replace("\n", "\r\n")).encode()

    holder = "pub struct Name {\n    text: *mut String,\n}\n"
    holder += "pub fn name() -> Name {\n    Name { text: Box::into_raw(Box::default()) }\n}\n"
    crate(tmp_path, "", **{"real/code.rs": styled(LEAK + holder)})
    (tmp_path / "src/lib.rs").unlink()
    (tmp_path / "src/lib.rs").symlink_to("../real/code.rs")
    assert rcanary("fix", tmp_path).returncode == 0
    destructor = "}\n\nimpl Drop for Name {\n    fn drop(&mut self) {\n"
    destructor += "        drop(unsafe { Box::from_raw(self.text) });\n    }\n}\n"
    assert (tmp_path / "src/lib.rs").is_symlink()
    assert (tmp_path / "real/code.rs").read_bytes() == styled(REPAIRED + holder.replace("}\n", destructor, 1))


def test_a_diff_changes_nothing_and_git_applies_it(tmp_path):
    repo = Repo(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": (UNREPAIRABLE + LEAK).rstrip()})
    done = rcanary("fix", "--diff", tmp_path)
    assert (done.returncode, repo.git("status", "--porcelain")) == (1, "")
    assert "error[orphan-object]" in done.stderr and "1 finding can be repaired, 1 left" in done.stderr
    subprocess.run(["git", "apply"], input=done.stdout.encode(), cwd=tmp_path, check=True)
    assert (tmp_path / "src/lib.rs").read_text() == (UNREPAIRABLE + REPAIRED).rstrip()


def test_with_a_base_only_new_leaks_are_repaired(tmp_path):
    old = LEAK.replace("width", "height")
    repo = Repo(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": old})
    repo.write({"src/lib.rs": old + LEAK})
    assert rcanary("fix", "--base", "main", "--whole", cwd=tmp_path).returncode == 0
    assert (tmp_path / "src/lib.rs").read_text() == old + REPAIRED


def test_a_deleted_free_is_put_back_with_its_import(tmp_path):
    free = "        unsafe { drop(Owner::from_raw(self.0)) }; // Ours since `new`.\n"
    use = "use std::boxed::Box as Owner;\n"
    old = f"{use}\npub struct Id(*mut u8);\npub fn new() -> Id {{\n    Id(Box::into_raw(Box::new(0)))\n}}\n"
    old += f"impl Drop for Id {{\n    fn drop(&mut self) {{\n{free}    }}\n}}\n"
    repo = Repo(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": old})
    repo.write({"src/lib.rs": old.replace(free, "").replace(use, "")})
    done = rcanary("fix", "--base", "main", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "src/lib.rs").read_text()) == (0, old)
    assert "put the free back" in done.stderr


def test_what_a_call_refuses_is_freed_by_its_caller(tmp_path):
    library = """\
pub fn set_once(slot: &mut *mut String, name: String) -> bool {
    offer(slot, Box::into_raw(Box::new(name)))
}
fn offer(slot: &mut *mut String, name: *mut String) -> bool {
    let is_empty = slot.is_null();
    if is_empty {
        *slot = name;
    }
    is_empty
}
"""
    repaired = """\
    let pointer = Box::into_raw(Box::new(name));
    let result = offer(slot, pointer);
    if !result {
        drop(unsafe { Box::from_raw(pointer) });
    }
    result
"""
    assert rcanary("fix", cwd=crate(tmp_path, library)).returncode == 0
    assert (tmp_path / "src/lib.rs").read_text() == library.replace(library.split("\n")[1] + "\n", repaired)


def test_an_entry_may_return_a_reference_for_as_long_as_it_borrows_its_map(tmp_path):
    library = """\
pub struct Map {
    name: String,
}
pub struct Entry<'a> {
    map: &'a mut Map,
}
impl Map {
    pub fn entry(&mut self) -> Entry<'_> {
        Entry { map: self }
    }
}
impl<'a> Entry<'a> {
    pub fn insert(self, name: String) -> &'a mut String {
        let old = std::mem::replace(&mut self.map.name, name);
        std::mem::forget(old);
        &mut self.map.name
    }
}
"""
    assert rcanary("fix", cwd=crate(tmp_path, library)).returncode == 0
    assert (tmp_path / "src/lib.rs").read_text() == library.replace("std::mem::forget", "drop")


def test_a_constant_pointer_is_cast_so_that_its_type_is_known(tmp_path):
    library = (
        "pub struct Id(*const [u8]);\npub fn id(bytes: Box<[u8]>) -> Id {\n    Id(Box::into_raw(bytes))\n}\n"
    )
    assert rcanary("fix", crate(tmp_path, library)).returncode == 0
    assert "Box::from_raw(self.0.cast_mut())" in (tmp_path / "src/lib.rs").read_text()


def test_one_repair_makes_the_next_possible(tmp_path):
    pair = "pub struct Pair {\n    a: *mut u8,\n    b: *mut u16,\n}\n"
    pair += "pub fn pair() -> Pair {\n    let a = Box::into_raw(Box::new(1));\n"
    pair += "    Pair { a, b: Box::into_raw(Box::new(2)) }\n}\n"
    assert rcanary("fix", crate(tmp_path, pair)).returncode == 0
    text = (tmp_path / "src/lib.rs").read_text()
    assert [text.count(part) for part in ("impl Drop", "from_raw(self.a)", "from_raw(self.b)")] == [1, 1, 1]


def test_an_edit_must_compile_in_dependents_and_bring_no_warning(tmp_path):
    library = """\
fn never_called() {}
pub struct Job { pub name: String, state: *mut u8 }
pub fn job() -> Job { Job { name: String::new(), state: Box::into_raw(Box::new(0)) } }
"""
    files = {
        "Cargo.toml": '[workspace]\nmembers = ["jobs", "user", "strict"]\nresolver = "2"\n',
        "jobs/Cargo.toml": manifest("jobs"),
        "jobs/src/lib.rs": library + LEAK,
        "user/Cargo.toml": manifest("user", '[dependencies]\njobs = { path = "../jobs" }'),
        "user/src/lib.rs": "pub fn name(job: jobs::Job) -> String { job.name }\n",
        "strict/Cargo.toml": manifest("strict"),
        "strict/src/lib.rs": "#![forbid(unsafe_code)]\npub struct Id(*mut u8);\n"
        "pub fn id() -> Id { Id(Box::into_raw(Box::new(0))) }\n",
    }
    done = rcanary("fix", write_files(tmp_path, files))
    assert done.returncode == 1
    assert "it brings a warning: usage of an `unsafe` block" in done.stderr
    assert "free `Job.state` there: it does not compile" in done.stderr
    assert {path: (tmp_path / path).read_text() for path in files} == files | {
        "jobs/src/lib.rs": library + REPAIRED
    }


def test_generated_code_macro_bodies_and_conditional_code_are_left_alone(tmp_path):
    library = f"pub mod made;\nmacro_rules! define {{ () => {{ {LEAK} }} }}\ndefine!();\n"
    library += LEAK.replace("width", "height").replace(
        "    unsafe", "    #[cfg(windows)]\n    keep(label);\n    unsafe"
    )
    before = snapshot(crate(tmp_path, library, **{"src/made.rs": f"// @generated\n{LEAK}"}))
    done = rcanary("fix", tmp_path)
    assert (done.returncode, snapshot(tmp_path)) == (1, before)
    assert "3 left" in done.stderr and "Proving" not in done.stderr


def test_a_note_is_repaired_only_if_it_would_fail_the_run(tmp_path):
    library = "pub fn run(step: fn()) {\n    let state = Box::into_raw(Box::new(0));\n    step();\n"
    library += "    drop(unsafe { Box::from_raw(state) });\n}\n"
    file = crate(tmp_path, library) / "src/lib.rs"
    assert (rcanary("fix", tmp_path).returncode, file.read_text()) == (0, library)
    assert rcanary("fix", tmp_path, "--fail-on=note").returncode == 0
    assert "let state = Box::new(0);\n    step();\n    drop(state);" in file.read_text()


HANDED_OVER = """\
extern "C" {
    fn register(name: *const u8, data: *mut std::ffi::c_void);
}
pub fn add(name: &str, data: Vec<u8>, tag: String) -> Result<(), std::ffi::NulError> {
    let data = Box::into_raw(Box::new(data));
    let tag = Box::into_raw(Box::new(tag));
    let both = Box::into_raw(Box::new((data, tag)));
    let name = std::ffi::CString::new(name)?;
    unsafe { register(name.as_ptr().cast(), both.cast()) };
    Ok(())
}
"""


def test_what_can_fail_goes_before_the_releases_and_the_notes_that_the_leaks_hid_stay(tmp_path):
    lines = HANDED_OVER.splitlines(keepends=True)
    done = rcanary("fix", crate(tmp_path, HANDED_OVER))
    assert (done.returncode, "3 findings repaired" in done.stderr) == (0, True)
    assert (tmp_path / "src/lib.rs").read_text() == "".join([*lines[:4], lines[7], *lines[4:7], *lines[8:]])
    assert "note[ffi-handoff]" in rcanary("scan", tmp_path).stdout


def test_a_free_at_a_question_mark_is_not_blamed_for_the_variable_on_its_line(tmp_path):
    library = """\
extern "C" {
    fn register(name: *const u8, data: *mut Vec<u8>);
}
pub fn add(name: &str, data: Vec<u8>) -> Result<(), std::ffi::NulError> {
    let data = Box::into_raw(Box::new(data));
    unsafe { (*data).push(0) };
    let name = std::ffi::CString::new(name)?;
    unsafe { register(name.as_ptr().cast(), data) };
    Ok(())
}
"""
    matched = """match std::ffi::CString::new(name) {
        Ok(value) => value,
        Err(error) => {
            drop(unsafe { Box::from_raw(data) });
            return Err(error.into());
        }
    }"""
    assert rcanary("fix", crate(tmp_path, library)).returncode == 0
    assert (tmp_path / "src/lib.rs").read_text() == library.replace("std::ffi::CString::new(name)?", matched)


@pytest.mark.parametrize(
    ("library", "configuration", "flags"),
    [
        pytest.param(HANDED_OVER, "", ["--fail-on=note"], id="notes fail the run"),
        pytest.param(HANDED_OVER, "rules: {ffi-handoff: warning}", [], id="the rule is raised"),
        pytest.param(
            HANDED_OVER.replace("tag: String)", "tag: String, go: fn(*mut u8))").replace(
                "unsafe { register(name.as_ptr().cast(), both.cast()) }",
                "name.to_str().unwrap();\n    go(both.cast())",
            ),
            "",
            [],
            id="it hides an unknown fate",
        ),
    ],
)
def test_a_note_that_matters_is_not_left_behind(tmp_path, library, configuration, flags):
    done = rcanary("fix", crate(tmp_path, library, **{".rcanary.yml": configuration}), *flags)
    assert "do what can fail before the release: " in done.stderr
    assert (done.returncode, (tmp_path / "src/lib.rs").read_text()) == (1, library)


def test_a_file_that_changed_since_the_scan_is_refused(tmp_path):
    (finding,) = read_json(rcanary("scan", crate(tmp_path, LEAK), "--format=json").stdout).findings
    assert [file.data for file in apply.patched_files(tmp_path, [finding.repair])] == [REPAIRED.encode()]
    (tmp_path / "src/lib.rs").write_text(LEAK + "// Far from the edit.\n")
    with pytest.raises(RcanaryError, match=r"src/lib\.rs has changed since the scan"):
        apply.patched_files(tmp_path, [finding.repair])


def test_a_plain_scan_proves_only_in_small_packages(tmp_path):
    def repairs(*flags):
        report = json.loads(rcanary("scan", tmp_path, "--format=json", *flags).stdout)
        return [finding["repair"] is not None for finding in report["findings"]]

    crate(tmp_path, LEAK + "".join(f"pub fn f{number}() {{}}\n" for number in range(200)))
    assert (repairs(), repairs("--repairs=always")) == ([False], [True])
    crate(tmp_path, LEAK)
    assert (repairs(), repairs("--repairs=never")) == ([True], [False])


def test_what_cannot_be_analysed_or_edited_gives_status_2(tmp_path):
    assert rcanary("fix", crate(tmp_path, "fn broken(")).returncode == 2
    done = rcanary("fix", "--crate", "smallvec@1.0.0")
    assert done.returncode == 2 and "add --diff" in done.stderr
