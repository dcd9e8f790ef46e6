"""What spares work on the base changes no result: the cache, and building it during the head's analysis."""

from dataclasses import replace

import pytest

from rcanary_ci.cargo.host import Host
from tests.support.repo import Repo
from tests.support.rust import functions, leaking, package, sound


class Pushes:
    def __init__(self, folder, base):
        self.repo = Repo(folder / "repo", package(base))
        self.cache = folder / "cache"
        self.progress, self.messages = [], []

    def push(self, source, **request):
        self.repo.write({"src/lib.rs": source})
        self.progress.clear()
        host = Host(self.cache, self.progress.append, self.messages.append)
        return replace(self.repo.scan(host=host, **request), seconds={})

    def lines(self, start):
        return [line for line in self.progress if line.startswith(start)]


def edited(source):
    return source.replace("new(value)", "new(value + 1)")


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_base_is_compiled_again_only_when_it_moves(tmp_path, jobs):
    pull = Pushes(tmp_path, sound("first") + sound("second"))

    def push(source):
        return functions(pull.push(source, jobs=jobs).new), len(pull.lines("Checking"))

    assert push(leaking("first") + sound("second")) == (["first"], 2)
    assert push(leaking("first") + sound("second") + sound("third")) == (["first"], 1)
    pull.repo.commit()
    assert push(leaking("first") + leaking("second") + sound("third")) == (["second"], 2)


def test_the_bases_functions_are_checked_once_for_all_pushes(tmp_path):
    old, fine, repaired = leaking("old"), sound("fine"), leaking("repaired")
    pull = Pushes(tmp_path, old + fine + repaired)

    def push(source):
        """What is inherited and fixed, and how many of the base's functions were checked for that."""
        report = pull.push(source)
        _, *in_base = (int(line.split()[1]) for line in pull.lines("Analysing"))
        assert report == pull.push(source, reuse=False) and not report.new
        return functions(report.existing), functions(report.fixed), in_base

    assert push(edited(old) + fine + repaired) == (["old"], [], [1])
    assert push(edited(old) + fine + repaired + "// More.\n") == (["old"], [], [])
    assert push(edited(old + fine) + repaired) == (["old"], [], [1])
    assert push(edited(old + fine) + sound("repaired")) == (["old"], ["repaired"], [1, 3])
    assert push(edited(old) + fine + repaired + "// Undone.\n") == (["old"], [], [1])


def test_another_configuration_checks_the_base_again(tmp_path):
    source = "fn end(_: *mut u8) {}\npub fn old(value: u8) { end(Box::into_raw(Box::new(value))) }\n"
    pull = Pushes(tmp_path, source)
    assert functions(pull.push(edited(source)).existing) == ["old"]
    pull.repo.write({".rcanary.yml": "sanitizers: [end]\n"})
    report = pull.push(edited(source) + leaking("added"))
    assert (functions(report.findings), report.fixed) == (["added"], ())


@pytest.mark.parametrize("fault", ["", "fn broken("], ids=["builds", "fails"])
def test_a_base_that_is_built_ahead_gives_the_same_report(tmp_path, fault):
    pull = Pushes(tmp_path, leaking("old") + sound("first") + fault)
    head = edited(leaking("old")) + leaking("first")
    ahead = pull.push(head, jobs=2, reuse=False)
    assert ahead == pull.push(head, jobs=1, reuse=False)
    assert "first" in functions(ahead.new) and ahead.base_failed == bool(fault)
    assert pull.messages == []


def test_the_base_is_exported_before_the_head_is_analysed_if_a_core_is_spare(tmp_path):
    repo = Repo(tmp_path / "repo", package(sound("first")))
    repo.write({"src/lib.rs": leaking("first")})

    def is_there_at_first(jobs):
        seen = []

        def look(line):
            if line.startswith("Analysing"):
                seen.append(any(tmp_path.glob("cache/*/bases/*")))

        repo.scan(host=Host(tmp_path / "cache", look), jobs=jobs, reuse=False)
        return seen[0]

    assert (is_there_at_first(jobs=2), is_there_at_first(jobs=1)) == (True, False)


def test_callers_are_checked_although_the_changed_function_frees_what_it_did(tmp_path):
    """Neither version of `is_ours` has an effect, so effects cannot say which callers to spare."""
    source = """
fn is_ours(kind: u8) -> bool { kind == 1 }
pub fn user() {
    let raw = Box::into_raw(Box::new(1));
    if is_ours(1) { drop(unsafe { Box::from_raw(raw) }) }
}
"""
    assert functions(Pushes(tmp_path, source).push(source.replace("== 1", "== 2")).new) == ["user"]
