"""A change brings a leak by editing one place, and a scan with a base must find it and blame that place."""

from pathlib import Path

import pytest

from rcanary_ci.report.rules import RULES
from tests.support.repo import Repo
from tests.support.rust import free, functions, leaking, package, sound, workspace

LIBRARY = (Path(__file__).parent / "library.rs").read_text() + sound("plain") + leaking("untouched")
SAMPLES = RULES["proxy-type"].repair
SAMPLES_DROP = SAMPLES.removeprefix(RULES["proxy-type"].leak)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    files = package(LIBRARY) | {"src/samples.rs": SAMPLES, "src/extra.rs": sound("extra")}
    return Repo(tmp_path_factory.mktemp("change"), files)


def test_a_full_scan_finds_only_the_old_leak(repo):
    assert functions(repo.scan(base=None).findings) == ["untouched"]


# The edit, then the function that now leaks, and text from the line that is to blame.
CASES = {
    "deletion": (free("plain"), "", "plain", "    copy\n"),
    "closure": (
        "drop(unsafe { Box::from_raw(in_closure) })",
        "let _ = in_closure",
        "with_closure",
        "_ = in_c",
    ),
    "async": ("drop(unsafe { Box::from_raw(in_async) })", "let _ = in_async", "with_async", "_ = in_async"),
    "early return": ("let _ = text.parse::<u8>();", "text.parse::<u8>().ok()?;", "parses", ".ok()?"),
    "callee of a callee": ("drop(Box::from_raw(handed));", "*handed = 0;", "hands_over", "*handed = 0"),
    "Drop of a type that the source's function never names": (
        "drop(unsafe { Box::from_raw(self.0) })",
        "self.0 = std::ptr::null_mut()",
        "supplies_holder",
        "self.0 = ",
    ),
    "constant": ("RECLAIM: bool = true", "RECLAIM: bool = false", "reads_constant", "RECLAIM: bool"),
    "macro": ("drop(unsafe { Box::from_raw($raw) })", "drop($raw)", "uses_macro", "drop($raw)"),
}


@pytest.mark.parametrize(("old", "new", "function", "blamed"), CASES.values(), ids=CASES)
def test_the_new_leak_is_found_and_blamed_on_the_edit(repo, old, new, function, blamed):
    repo.replace("src/lib.rs", old, new)
    report = repo.scan()
    assert functions(report.findings) == functions(report.new) == [function]
    text = (repo.root / "src/lib.rs").read_text()
    assert report.new[0].cause.span.line == text[: text.index(blamed)].count("\n") + 1
    assert report.coverage.in_scope <= 3


@pytest.mark.parametrize("deleted", [SAMPLES_DROP, "        drop(unsafe { Box::from_raw(self.data) });\n"])
def test_a_touched_drop_brings_in_the_constructor(repo, deleted):
    line = repo.line_of("src/samples.rs", "from_raw")
    repo.replace("src/samples.rs", deleted, "")
    (finding,) = repo.scan().findings
    assert (finding.rule, finding.status, finding.source.span.line) == ("proxy-type", "new", 7)
    assert finding.deleted[:2] == ("src/samples.rs", line)
    assert "Box::from_raw(self.data)" in finding.cause.message


def test_a_touched_type_brings_in_the_functions_that_fill_it(repo):
    repo.replace("src/samples.rs", "    data: *mut Vec<f32>,", "    pub(crate) data: *mut Vec<f32>,")
    report = repo.scan()
    assert (report.findings, report.coverage.in_scope, report.coverage.releasing > 0) == ((), 2, True)


def test_an_edit_in_a_file_that_was_renamed(repo):
    repo.write({"src/extra.rs": None, "src/extra/mod.rs": leaking("extra")})
    (finding,) = repo.scan().findings
    assert (finding.status, finding.source.span[:2]) == ("new", ("src/extra/mod.rs", 3))


def test_a_file_that_git_does_not_track_yet(repo):
    repo.write({"src/fresh.rs": leaking("fresh")})
    repo.replace("src/lib.rs", "pub mod extra;", "pub mod extra;\npub mod fresh;")
    report = repo.scan()
    assert (functions(report.new), report.new[0].cause, report.coverage.in_scope) == (["fresh"], None, 1)


def test_callers_are_followed_into_other_members(tmp_path):
    libraries = {
        "sys": "pub unsafe fn release(raw: *mut u32) {\n    drop(Box::from_raw(raw));\n}\n",
        "user": "pub fn run() {\n    unsafe { sys::release(Box::into_raw(Box::new(1))) }\n}\n",
        "apart": 'compile_error!("the change cannot reach this member, so it is not built");\n',
    }
    repo = Repo(tmp_path, workspace(libraries, {"user": "sys"}))
    repo.replace("sys/src/lib.rs", "drop(Box::from_raw(raw));", "*raw = 0;")
    report = repo.scan()
    (finding,) = report.new
    assert (finding.source.span[:2], finding.cause.span[:2]) == (
        ("user/src/lib.rs", 2),
        ("sys/src/lib.rs", 2),
    )
    assert report.complete
