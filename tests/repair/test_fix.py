"""`rcanary fix` and `scan --repairs`, as a user runs them."""

import json
import os
import shutil
import subprocess

import pytest

from rcanary_ci.errors import RcanaryError
from rcanary_ci.repair import apply
from rcanary_ci.repair.document import Change, Document, Patched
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
EARLY_EXIT = """\
pub fn send(data: u32, valid: bool, sink: fn(*mut u32)) {
    let cell = make(data);
    if !valid {
        return;
    }
    sink(cell);
}
fn make(data: u32) -> *mut u32 {
    Box::into_raw(Box::new(data))
}
"""
EARLY_EXIT_REPAIRED = EARLY_EXIT.replace("return;", "drop(unsafe { Box::from_raw(cell) });\n        return;")
UNREPAIRABLE = """\
pub fn visit(value: u32, skip: bool, callback: &dyn Fn(*mut u32)) {
    let cell = Box::into_raw(Box::new(value));
    if !skip {
        callback(cell);
    }
}
"""


def fix(*arguments, **options):
    return rcanary("fix", "--reproduce=never", *arguments, **options)


def crate(folder, library, **more):
    return write_files(folder, {"Cargo.toml": manifest(), "src/lib.rs": library, **more})


def test_it_edits_in_place_outside_git_and_a_second_run_changes_nothing(tmp_path):
    file = crate(tmp_path, LEAK) / "src/lib.rs"
    file.chmod(0o640)
    before = snapshot(tmp_path)
    done = fix(tmp_path)
    assert (done.returncode, done.stdout) == (0, "")
    assert "1 finding repaired, 0 left" in done.stderr
    assert snapshot(tmp_path) == before | {file: REPAIRED.encode()}
    assert file.stat().st_mode & 0o777 == 0o640

    again = fix(tmp_path)
    assert (again.returncode, file.read_text()) == (0, REPAIRED)
    assert "Checking repairs" not in again.stderr


def test_line_endings_tabs_a_byte_order_mark_and_links_are_kept(tmp_path):
    def styled(text):
        return ("\ufeff" + text.replace("    ", "\t").replace("\n", "\r\n")).encode()

    crate(tmp_path, "", **{"real/code.rs": styled(LEAK + EARLY_EXIT)})
    (tmp_path / "src/lib.rs").unlink()
    (tmp_path / "src/lib.rs").symlink_to("../real/code.rs")
    assert fix(tmp_path).returncode == 0
    assert (tmp_path / "src/lib.rs").is_symlink()
    assert (tmp_path / "real/code.rs").read_bytes() == styled(REPAIRED + EARLY_EXIT_REPAIRED)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can write to a file that it does not own")
def test_the_file_keeps_its_owner(tmp_path):
    file = crate(tmp_path, LEAK) / "src/lib.rs"
    os.chown(file, 1234, 1235)
    assert (fix(tmp_path).returncode, file.read_text()) == (0, REPAIRED)
    assert (file.stat().st_uid, file.stat().st_gid) == (1234, 1235)


def test_a_link_that_became_a_copy_is_edited_and_its_old_target_is_not(tmp_path):
    file = crate(tmp_path, "", **{"shared/lib.rs": LEAK}) / "src/lib.rs"
    file.unlink()
    file.symlink_to("../shared/lib.rs")
    assert fix("--diff", tmp_path).returncode == 0
    file.unlink()
    file.write_text(LEAK)
    assert fix(tmp_path).returncode == 0
    assert (file.read_text(), (tmp_path / "shared/lib.rs").read_text()) == (REPAIRED, LEAK)


def test_an_edit_that_would_lose_a_comment_gives_way_to_another(tmp_path):
    library = LEAK.replace("into_raw(", "into_raw( // A copy.\n        ")
    assert fix(crate(tmp_path, library)).returncode == 0
    text = (tmp_path / "src/lib.rs").read_text()
    assert "// A copy." in text and "// für C" in text and "from_raw(label)" in text


@pytest.mark.parametrize("tool", [["git", "apply"], ["patch", "-p1", "--batch"]], ids=lambda tool: tool[0])
def test_a_diff_names_odd_files_so_that_they_are_found(tmp_path, tool):
    if shutil.which(tool[0]) is None:
        pytest.skip(f"{tool[0]} is not installed")
    names = ["my file.rs", 'a "b".rs', "größe.rs"]
    write_files(tmp_path, dict.fromkeys(names, LEAK))
    files = [
        Patched(Document(name, LEAK.encode()), [Change(0, len(LEAK.encode()), REPAIRED)]) for name in names
    ]
    patch = "".join(line for file in files for line in apply.as_diff(file))
    subprocess.run(tool, input=patch.encode(), cwd=tmp_path, check=True)
    assert [(tmp_path / name).read_text() for name in names] == [REPAIRED] * len(names)


def test_a_diff_changes_nothing_and_git_applies_it(tmp_path):
    repo = Repo(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": (UNREPAIRABLE + LEAK).rstrip()})
    done = fix("--diff", tmp_path)
    assert (done.returncode, repo.git("status", "--porcelain")) == (1, "")
    assert "error[orphan-object]" in done.stderr and "1 finding can be repaired, 1 left" in done.stderr
    subprocess.run(["git", "apply"], input=done.stdout.encode(), cwd=tmp_path, check=True)
    assert (tmp_path / "src/lib.rs").read_text() == (UNREPAIRABLE + REPAIRED).rstrip()


def test_with_a_base_only_new_leaks_are_repaired(tmp_path):
    old = LEAK.replace("width", "height")
    repo = Repo(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": old})
    repo.write({"src/lib.rs": old + LEAK})
    assert fix("--base", "main", "--whole", cwd=tmp_path).returncode == 0
    assert (tmp_path / "src/lib.rs").read_text() == old + REPAIRED


def test_a_deleted_free_is_put_back_with_its_import(tmp_path):
    free = "    drop(Owner::from_raw(id)); // Ours since `new`.\n"
    use = "use std::boxed::Box as Owner;\n"
    old = f"{use}\npub fn new() -> *mut u8 {{\n    Box::into_raw(Box::new(0))\n}}\n"
    old += f"pub unsafe fn end(id: *mut u8) -> u8 {{\n    let last = *id;\n{free}    last\n}}\n"
    repo = Repo(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": old})
    repo.write({"src/lib.rs": old.replace(free, "").replace(use, "")})
    done = fix("--base", "main", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "src/lib.rs").read_text()) == (0, old)
    assert "put the free back" in done.stderr


def test_an_edit_must_compile_and_bring_no_warning(tmp_path):
    files = {
        "Cargo.toml": '[workspace]\nmembers = ["lax", "strict"]\nresolver = "2"\n',
        "lax/Cargo.toml": manifest("lax"),
        "lax/src/lib.rs": "fn never_called() {}\n" + LEAK,
        "strict/Cargo.toml": manifest("strict"),
        "strict/src/lib.rs": "#![forbid(unsafe_code)]\n" + EARLY_EXIT,
    }
    done = fix(write_files(tmp_path, files))
    assert done.returncode == 1
    assert "it brings a warning: usage of an `unsafe` block" in done.stderr
    assert {path: (tmp_path / path).read_text() for path in files} == files | {
        "lax/src/lib.rs": "fn never_called() {}\n" + REPAIRED
    }


def test_generated_code_macro_bodies_and_conditional_code_are_left_alone(tmp_path):
    library = f"pub mod made;\nmacro_rules! define {{ () => {{ {LEAK} }} }}\ndefine!();\n"
    library += LEAK.replace("width", "height").replace(
        "    unsafe", "    #[cfg(windows)]\n    keep(label);\n    unsafe"
    )
    before = snapshot(crate(tmp_path, library, **{"src/made.rs": f"// @generated\n{LEAK}"}))
    done = fix(tmp_path)
    assert (done.returncode, snapshot(tmp_path)) == (1, before)
    assert "3 left" in done.stderr and "height` has code that this build leaves out" in done.stderr


def test_a_note_is_repaired_only_if_it_would_fail_the_run(tmp_path):
    library = "pub fn run(step: fn()) {\n    let state = Box::into_raw(Box::new(0));\n    step();\n"
    library += "    drop(unsafe { Box::from_raw(state) });\n}\n"
    file = crate(tmp_path, library) / "src/lib.rs"
    assert (fix(tmp_path).returncode, file.read_text()) == (0, library)
    assert fix(tmp_path, "--fail-on=note").returncode == 0
    assert "let state = Box::new(0);\n    step();\n    drop(state);" in file.read_text()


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
    assert fix(crate(tmp_path, library)).returncode == 0
    assert (tmp_path / "src/lib.rs").read_text() == library.replace("std::ffi::CString::new(name)?", matched)


def test_a_file_that_changed_since_the_scan_is_refused(tmp_path):
    (finding,) = read_json(
        rcanary("scan", "--reproduce=never", crate(tmp_path, LEAK), "--format=json").stdout
    ).findings
    assert [file.data for file in apply.patched_files(tmp_path, [finding.repair])] == [REPAIRED.encode()]
    (tmp_path / "src/lib.rs").write_text(LEAK + "// Far from the edit.\n")
    with pytest.raises(RcanaryError, match=r"src/lib\.rs has changed since the scan"):
        apply.patched_files(tmp_path, [finding.repair])


def test_a_plain_scan_repairs_only_in_small_packages(tmp_path):
    def repairs(*flags):
        report = json.loads(rcanary("scan", "--reproduce=never", tmp_path, "--format=json", *flags).stdout)
        return [finding["repair"] is not None for finding in report["findings"]]

    crate(tmp_path, LEAK + "".join(f"pub fn f{number}() {{}}\n" for number in range(200)))
    assert (repairs(), repairs("--repairs=always")) == ([False], [True])
    crate(tmp_path, LEAK)
    assert (repairs(), repairs("--repairs=never")) == ([True], [False])


def test_what_cannot_be_analysed_or_edited_gives_status_2(tmp_path):
    assert fix(crate(tmp_path, "fn broken(")).returncode == 2
    done = fix("--crate", "smallvec@1.0.0")
    assert done.returncode == 2 and "add --diff" in done.stderr


def test_a_leak_that_a_run_shows_is_repaired_only_if_that_run_then_passes(tmp_path):
    # Only a run sees the second loss, since the address has become an integer.
    hidden = "    std::hint::black_box(Box::into_raw(Box::new(text.len())) as usize);\n    unsafe"
    library = LEAK + LEAK.replace("width", "height").replace("    unsafe", hidden)
    done = rcanary("fix", crate(tmp_path, library))
    assert (tmp_path / "src/lib.rs").read_text() == library.replace(LEAK, REPAIRED)
    assert "the test that shows the leak still leaks" in done.stderr
