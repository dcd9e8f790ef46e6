"""New, existing and fixed findings, and the identity that a finding keeps."""

import pytest

from rcanary_ci.cargo.host import Host
from tests.support.repo import Repo, manifest, snapshot
from tests.support.rust import functions, leaking, package, sound

OLD = leaking("old")
RELEASE = "    let old_raw = Box::into_raw(Box::new(value));\n"
FILES = package("pub mod inner;\n" + leaking("repaired") + sound("kept")) | {"src/inner.rs": OLD}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    return Repo(tmp_path_factory.mktemp("comparison"), FILES)


@pytest.fixture(scope="module")
def fingerprint(shared):
    shared.restore()
    return next(f.fingerprint for f in shared.scan(base=None).findings if f.function.endswith("old"))


def test_only_new_findings_fail(repo):
    repo.write({"src/inner.rs": OLD.replace("    copy\n", "    copy + 1\n")})
    repo.replace("src/lib.rs", leaking("repaired"), sound("repaired"))
    report = repo.scan()
    assert (functions(report.existing), functions(report.fixed)) == (["old"], ["repaired"])
    assert report.exit_status("note") == 0

    repo.replace("src/lib.rs", sound("kept"), leaking("kept"))
    before = snapshot(repo.root)
    report = repo.scan()
    assert [functions(each) for each in (report.new, report.existing, report.fixed)] == [
        ["kept"],
        ["old"],
        ["repaired"],
    ]
    assert report.exit_status("error") == 1
    assert snapshot(repo.root) == before


EDITS = {
    "lines move": {"src/inner.rs": "// Two more\n// lines.\n" + OLD},
    "the file is renamed": {
        "src/inner.rs": None,
        "src/other.rs": OLD,
        "src/lib.rs": FILES["src/lib.rs"].replace("mod inner", "mod other"),
    },
    "the function moves to another file": {"src/inner.rs": "", "src/lib.rs": FILES["src/lib.rs"] + OLD},
    "the call is reformatted": {
        "src/inner.rs": OLD.replace("(Box::new(value))", "(\n\t\tBox::new( value ), // why\n\t)")
    },
    "the line endings change": {"src/inner.rs": OLD.replace("\n", "\r\n")},
    "the variable is renamed": {"src/inner.rs": OLD.replace("old_raw", "pointer")},
}


@pytest.mark.parametrize("files", EDITS.values(), ids=EDITS)
def test_a_finding_keeps_its_identity(repo, fingerprint, files):
    repo.write(files)
    report = repo.scan(whole=True)
    assert (report.new, report.fixed) == ((), ())
    assert fingerprint in [finding.fingerprint for finding in report.existing]
    narrow = repo.scan()
    assert (narrow.new, narrow.fixed) == ((), ())


@pytest.mark.parametrize(("old", "new"), [("fn old(", "fn older("), ("new(value)", "new(value + 1)")])
def test_an_old_leak_is_not_blamed_on_who_renames_its_function_or_edits_its_call(repo, old, new):
    repo.replace("src/inner.rs", old, new)
    report = repo.scan()
    assert (report.new, len(report.existing), report.fixed) == ((), 1, ())


def test_of_two_equal_calls_the_added_one_is_new(repo):
    repo.replace("src/inner.rs", RELEASE, RELEASE.replace("old_raw", "_twin") + RELEASE)
    report = repo.scan()
    assert [(f.source.span.line, f.status) for f in report.findings] == [(3, "new"), (4, "existing")]


def test_a_deleted_function_counts_as_fixed(repo):
    repo.replace("src/lib.rs", leaking("repaired"), "")
    repo.replace("src/inner.rs", "    copy\n", "    copy + 1\n")
    assert functions(repo.scan().fixed) == ["repaired"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_base_is_not_built_for_a_change_that_has_no_findings_and_takes_nothing_away(repo, jobs):
    repo.replace("src/lib.rs", leaking("repaired"), leaking("repaired") + sound("added"))
    progress = []
    report = repo.scan(host=Host(progress=progress.append), reuse=False, jobs=jobs)
    assert (report.findings, report.comparison.built, report.coverage.in_scope) == ((), False, 1)
    assert not any("base" in line for line in progress)


def test_the_comparison_is_with_the_merge_base(tmp_path):
    repo = Repo(tmp_path, package(leaking("old")))
    start = repo.git("rev-parse", "HEAD")
    repo.write({"src/lib.rs": sound("old")})
    repo.commit()
    repo.git("switch", "--quiet", "--create", "feature", start)
    repo.write({"src/lib.rs": leaking("old") + leaking("added")})
    repo.commit()
    report = repo.scan()
    assert (report.comparison.base, functions(report.findings)) == (start, ["added"])


def test_with_a_base_that_does_not_compile_the_diff_decides(tmp_path):
    repo = Repo(tmp_path, package(OLD.replace("    copy\n", "    cpoy\n")))
    repo.write({"src/lib.rs": OLD + leaking("added")})
    report = repo.scan()
    assert "added" in functions(report.new) and len(report.findings) == 2
    assert "the base could not be analysed" in report.notices[0]


def test_a_crate_that_the_change_adds_or_moves(tmp_path):
    repo = Repo(tmp_path, {"README.md": "No code yet.\n"})
    repo.write({"rust/Cargo.toml": manifest(), "rust/src/lib.rs": OLD})
    report = repo.scan(path=tmp_path / "rust")
    assert ([f.source.span.path for f in report.new], report.notices) == (["rust/src/lib.rs"], ())

    repo.commit()
    repo.git("mv", "rust", "native")
    report = repo.scan(path=tmp_path / "native", whole=True)
    assert (report.new, functions(report.existing), report.notices) == ((), ["old"], ())


def test_the_base_is_built_with_what_git_ignores_and_cannot_change_it(tmp_path):
    def script(text):
        return f'fn main() {{ std::fs::write("src/made/mod.rs", "{text}").unwrap() }}\n'

    more = '[dependencies]\nlib = { path = "vendor/lib" }\nnext = { path = "../next" }\n'
    more += '[workspace]\nexclude = ["vendor"]'
    files = package("pub mod made;\npub mod local;\n" + OLD, more) | {
        ".gitignore": "/vendor/\n/Cargo.lock\n/src/made/\n/src/local.rs\n",
        "build.rs": script("// base"),
        "src/made/mod.rs": "// head",
        "src/local.rs": "",
        "vendor/lib/Cargo.toml": manifest("lib"),
        "vendor/lib/src/lib.rs": "",
        "../next/Cargo.toml": manifest("next"),
        "../next/src/lib.rs": "",
    }
    repo = Repo(tmp_path / "project", files)
    repo.write({"build.rs": "fn main() {}\n"})
    repo.replace("src/lib.rs", "new(value)", "new(value + 1)")
    before = snapshot(tmp_path)
    report = repo.scan()
    assert (report.new, functions(report.existing), report.notices) == ((), ["old"], ())
    assert snapshot(tmp_path) == before
