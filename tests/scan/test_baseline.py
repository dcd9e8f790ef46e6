"""A project puts its old findings off, and only others fail."""

import json

import pytest

from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.report import BaselineEntry
from rcanary_ci.scan.baseline_file import FILE_NAME, parse_baseline, render_baseline
from tests.support.command import rcanary, static_scan
from tests.support.repo import Repo
from tests.support.rust import functions, leaking, package, sound

OLD = leaking("first") + leaking("second").replace("    copy", "    copy + 1")
GATED = '#[cfg(feature = "extra")]' + leaking("gated").replace("    copy", "    copy + 2")


def record(repo, *flags):
    done = rcanary("baseline", "--reproduce=never", "-j1", *flags, cwd=repo.root)
    assert done.returncode == 0, done.stderr
    return functions(parse_baseline((repo.root / FILE_NAME).read_bytes(), FILE_NAME))


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    files = package("pub mod old;\n", "[features]\nextra = []") | {"src/old.rs": OLD + GATED}
    repo = Repo(tmp_path_factory.mktemp("baseline"), files)
    assert sorted(record(repo, "--all-features")) == ["first", "gated", "second"]
    repo.commit()
    return repo


def test_its_findings_are_counted_and_fail_nothing(repo):
    def scan(*flags):
        return static_scan("--repairs=never", *flags, cwd=repo.root)

    done = scan()
    tally = "2 functions in scope, 2 checked, 0 skipped; 2 existing findings"
    assert (done.returncode, done.stdout) == (0, f"rcanary: no new leaks found\n{tally}\n")
    assert scan("--show-existing").stdout.count("existing: src/old.rs") == 2
    results = json.loads(scan("--format=sarif").stdout)["runs"][0]["results"]
    assert [result["baselineState"] for result in results] == ["unchanged"] * 2
    assert scan("--no-baseline").returncode == 1


def test_a_copy_of_an_old_leak_is_new(repo):
    repo.write({"src/lib.rs": "pub mod old;\n" + leaking("copy")})
    for base in (None, "main"):
        assert functions(repo.scan(base).new) == ["copy"]


def test_a_copy_of_an_old_call_is_new_until_it_is_recorded(repo):
    release = "    let first_raw = Box::into_raw(Box::new(value));\n"
    repo.replace("src/old.rs", release, release.replace("first_raw", "_above") + release)
    for base in (None, "main"):
        assert len(repo.scan(base).new) == 1
    record(repo)
    assert repo.scan().new == ()


def test_an_entry_that_was_left_behind_does_not_excuse_a_change_that_brings_the_leak_back(repo):
    repo.git("switch", "--quiet", "--detach")
    repo.replace("src/old.rs", leaking("first"), sound("first"))
    repaired = repo.commit()
    repo.replace("src/old.rs", sound("first"), leaking("first"))
    assert functions(repo.scan(repaired).new) == ["first"]


def test_an_entry_outlasts_renames(repo):
    renamed = OLD.replace("first", "third").replace("second_raw", "pointer")
    repo.write({"src/lib.rs": "pub mod new;\n", "src/old.rs": None, "src/new.rs": renamed + GATED})
    report = repo.scan(None)
    assert (report.new, len(report.existing), report.baseline.gone) == ((), 2, ())
    assert sorted(record(repo)) == ["gated", "second", "third"]
    assert repo.scan().baseline.added == ()


@pytest.mark.parametrize("base", [None, "main"])
@pytest.mark.parametrize(
    ("now", "gone"),
    [
        (sound("first"), ["first"]),
        ("", ["first"]),
        ("#[cfg(windows)]" + leaking("first"), []),
        ("pub fn first(f: fn(*mut u32)) { f(Box::into_raw(Box::new(1))) }", []),
    ],
    ids=["freed", "deleted", "left out", "unknown"],
)
def test_an_entry_is_gone_only_if_that_was_seen(repo, base, now, gone):
    repo.replace("src/old.rs", leaking("first"), now)
    assert functions(repo.scan(base).baseline.gone) == gone


def test_a_change_is_told_what_it_adds_and_the_command_drops_what_is_gone(repo):
    repo.replace("src/old.rs", leaking("first"), sound("first") + leaking("added"))
    assert sorted(record(repo)) == ["added", "gated", "second"]
    done = static_scan("--base=main", cwd=repo.root)
    assert done.returncode == 0
    assert "added to the baseline: error `orphan-object` in `app::old::added`" in done.stdout


def test_a_change_is_told_when_the_next_full_scan_would_fail(repo):
    repo.replace(
        "src/old.rs", "pub fn first(value: u32) -> u32 {", "pub fn other(value: u32) -> u32 { abs();"
    )
    repo.write({"src/old.rs": (repo.root / "src/old.rs").read_text() + "fn abs() {}\n"})
    report = repo.scan()
    assert report.new == () and "lacks 1 existing finding" in report.notices[0]


def entries(*digits):
    return [BaselineEntry(digit * 16, "overwrite", "warning", f"app::f{digit}", "0" * 16) for digit in digits]


def test_two_branches_merge(tmp_path):
    files = {FILE_NAME: render_baseline(entries(*"12")), ".gitattributes": f"{FILE_NAME} merge=union\n"}
    repo = Repo(tmp_path, files)
    for branch, digits in (("ours", "123"), ("theirs", "124")):
        repo.git("switch", "--quiet", "--create", branch, "main")
        repo.write({FILE_NAME: render_baseline(entries(*digits))})
        repo.commit()
    repo.git("merge", "--quiet", "--no-edit", "ours")
    assert list(parse_baseline((tmp_path / FILE_NAME).read_bytes(), FILE_NAME)) == entries(*"1234")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ('{\n<<<<<<< HEAD\n"version": 1}', "merge conflict"),
        ("{", "not valid JSON"),
        ("[]", "`version` number"),
        ('{"version": 2}', "format version 2"),
        ('{"version": 1, "0123456789abcdef": {"rule": 3}}', "`0123456789abcdef` is malformed"),
    ],
)
def test_a_damaged_file_is_refused(text, problem):
    with pytest.raises(RcanaryError, match=problem):
        parse_baseline(text.encode(), FILE_NAME)
