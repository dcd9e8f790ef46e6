"""Code that was not checked is never passed as clean, and code that cannot matter is not built."""

import json

from tests.support.command import static_scan
from tests.support.repo import Repo
from tests.support.rust import leaking, package, sound, workspace

BROKEN = "pub fn broken() -> u32 {\n    missing\n}\n"


def test_a_change_that_cargo_does_not_read_builds_nothing(tmp_path):
    repo = Repo(tmp_path / "project", package(BROKEN))
    repo.write(
        {"README.md": "Words.\n", "tools/release.py": "pass\n", ".github/workflows/ci.yml": "on: push\n"}
    )
    done = static_scan("--base", "main", cwd=repo.root, env={"RCANARY_CACHE_DIR": str(tmp_path / "cache")})
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == "rcanary: no new leaks found\n0 functions in scope, 0 checked, 0 skipped\n"
    assert not list(tmp_path.glob("cache/**/target"))


def test_changed_code_that_the_features_leave_out_is_named(tmp_path):
    repo = Repo(tmp_path, package(sound("kept"), "[features]\nffi = []"))
    repo.write({"src/lib.rs": sound("kept") + '#[cfg(feature = "ffi")]' + leaking("gated")})
    plain, strict, enabled = (
        static_scan("--base", "main", *flags, cwd=tmp_path) for flags in ([], ["--strict"], ["-F", "ffi"])
    )
    assert (plain.returncode, strict.returncode, enabled.returncode) == (0, 2, 1)
    assert f"src/lib.rs:{repo.line_of('src/lib.rs', 'fn gated')}:1: `gated` was not analysed" in plain.stdout
    assert "no new leaks found in the code that was checked" in plain.stdout
    assert "was not analysed" not in enabled.stdout


def handing_on(name):
    head = f"pub fn {name}(visitor: fn(*mut u32)) {{\n"
    return f"{head}    let cell = Box::into_raw(Box::new(1));\n    visitor(cell);\n}}\n"


def test_a_change_that_touches_an_unknown_fate_is_not_called_clean(tmp_path):
    def scan(*flags):
        return static_scan("--base", "main", *flags, cwd=tmp_path)

    old = handing_on("untouched")
    repo = Repo(tmp_path, package(old))
    repo.write({"src/lib.rs": old + handing_on("added")})
    headline = "rcanary: undecided: the change touches 1 value of unknown fate\n"
    for flags in ([], ["--whole"]):
        done = scan(*flags)
        assert done.returncode == 0 and headline in done.stdout and "leaks found" not in done.stdout
        assert "src/lib.rs:6:16: unknown fate in `" in done.stdout and "untouched" not in done.stdout
    summary = scan("--whole", "--format=markdown").stdout
    assert summary.startswith(f"## {headline}") and "1 of them not due to the change" in summary
    assert "added" in summary.partition("### Values of unknown fate that")[2] and "untouched" not in summary
    strict = scan("--strict")
    assert strict.returncode == 2 and "a value of unknown fate, and --strict" in strict.stderr
    full = static_scan("--strict", cwd=tmp_path)
    assert full.returncode == 0 and "2 released values have an unknown fate" in full.stdout
    assert "leaks found" not in full.stdout

    repo.write({"src/lib.rs": old + handing_on("added") + leaking("lost")})
    done = scan("--strict", "--repairs=never")
    assert done.returncode == 1 and "1 new error; the change touches 1 value of unknown fate" in done.stdout

    repo.write({"src/lib.rs": old + sound("kept")})
    assert scan("--strict", "--whole").stdout.startswith("rcanary: no new leaks found\n")
    repo.write({"src/lib.rs": old + handing_on("added"), ".rcanary.yml": "ignore: [src/lib.rs]\n"})
    assert scan("--strict").returncode == 0


def test_a_function_that_rustc_does_not_dump_is_skipped(tmp_path):
    Repo(tmp_path, package(sound("short") + leaking("long" * 70)))
    done = static_scan("--strict", cwd=tmp_path)
    assert done.returncode == 2
    assert "2 functions in scope, 1 checked, 1 skipped" in done.stdout


def test_one_member_that_does_not_compile_costs_only_itself_and_its_dependents(tmp_path):
    libraries = {"bad": BROKEN, "blocked": sound("blocked"), "good": leaking("good")}
    repo = Repo(tmp_path, workspace(libraries, {"blocked": "bad"}))
    done = static_scan("--format", "json", cwd=tmp_path)
    report = json.loads(done.stdout)
    assert (done.returncode, report["summary"]["errors"], report["summary"]["complete"]) == (1, 1, False)
    assert [failure["package"] for failure in report["failures"]] == ["bad", "blocked"]
    assert "the scan is incomplete" in done.stderr

    repo.write({"good/src/lib.rs": sound("good")})
    done = static_scan(cwd=tmp_path)
    assert done.returncode == 2
    assert "cannot find value `missing`" in done.stdout
    assert "no leaks found in the code that was checked; the scan is incomplete" in done.stdout
    assert static_scan("-p", "good", cwd=tmp_path).returncode == 0
