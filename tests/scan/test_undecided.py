"""A change answers for the unknown fates that it makes or edits, and is credited only with real fixes."""

import pytest

from tests.support.command import static_scan
from tests.support.repo import Repo
from tests.support.rust import functions, leaking, package, sound

LIBRARY = """\
pub struct Slot { raw: *mut u32, count: usize }
impl Slot {
    pub fn hand_on(&mut self, visitor: fn(*mut u32)) {
        let cell = Box::into_raw(Box::new(1));
        visitor(cell);
    }
    pub fn peek(&self) -> u32 {
        unsafe { *self.raw + 1 }
    }
}
pub struct Sink { take: Take }
type Take = Free;
pub struct Free;
impl Free { fn call(&self, cell: *mut u64) { drop(unsafe { Box::from_raw(cell) }) } }
pub struct Hook(fn(*mut u64));
impl Hook { fn call(&self, cell: *mut u64) { (self.0)(cell) } }
pub fn give(sink: &Sink) {
    sink.take.call(Box::into_raw(Box::new(2)));
}
"""


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    return Repo(tmp_path_factory.mktemp("undecided"), package(LIBRARY + leaking("stays") + leaking("old")))


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    ("old", "new", "undecided"),
    [
        ("*self.raw + 1", "*self.raw + 2", []),
        ("        visitor(cell);", "        // It may keep it.\n        visitor(\n cell);", []),
        ("        visitor(cell);", "        self.count += 1;\n        visitor(cell);", ["hand_on"]),
        ("type Take = Free;", "type Take = Hook;", ["give"]),
    ],
    ids=["another method", "layout", "its code", "made unknown"],
)
def test_which_values_are_the_changes(repo, old, new, undecided, whole):
    repo.replace("src/lib.rs", old, new)
    report = repo.scan(whole=whole)
    assert functions(report.undecided) == undecided and report.coverage.unknown


def test_a_comment_accepts_an_unknown_value(repo):
    def scan(*flags):
        return static_scan("--fail-on=never", "--repairs=never", *flags, cwd=repo.root)

    repo.replace("src/lib.rs", "Box::new(1)", "Box::new(3)")
    assert scan("--base=main", "--fail-on-gaps=skipped,base").returncode == 0
    done = scan("--base=main", "--fail-on-gaps=undecided")
    assert done.returncode == 2 and "rcanary explain undecided" in done.stderr
    assert scan("--fail-on-gaps=unknown").returncode == 2

    repo.replace(
        "src/lib.rs", "        let cell", "        // rcanary: allow(unknown) it is freed\n        let cell"
    )
    done = scan("--base=main", "--fail-on-gaps=all")
    assert (
        done.returncode == 0
        and "allow(unknown) it is freed" in done.stdout
        and "1 accepted gap" in done.stdout
    )


@pytest.mark.parametrize(
    ("now", "fixed"),
    [
        (sound("old"), ["old"]),
        ("\n", ["old"]),
        ("#[cfg(windows)]" + leaking("old"), []),
        ("pub fn old(hook: fn(*mut u32)) { hook(Box::into_raw(Box::new(1))) }", []),
    ],
    ids=["freed", "deleted", "left out", "unknown"],
)
def test_fixed_needs_a_check_that_finds_the_value_freed(repo, now, fixed):
    repo.replace("src/lib.rs", leaking("old"), now)
    assert functions(repo.scan(whole=True).fixed) == fixed
