"""Each case edits library.rs once, and names every function that must then be in scope."""

from pathlib import Path

import pytest

from rcanary_ci.cargo.build import build
from rcanary_ci.diff.lookup import own_name
from rcanary_ci.scan import ScanRequest
from rcanary_ci.scan.project import open_project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.stopwatch import Stopwatch
from tests.support.repo import Repo, manifest

LIBRARY = (Path(__file__).parent / "library.rs").read_text()
DROP = LIBRARY[LIBRARY.index("impl Drop for Inner") : LIBRARY.index("fn drop_helper")]
DESTROY = LIBRARY[LIBRARY.index("#[no_mangle]") : LIBRARY.index("static mut TABLE")]
INNER = "fills_inner method drop"
OUTER = "forgets_outer outer_method"


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    files = {
        "Cargo.toml": manifest(more="[features]\noff = []\ndefault = []"),
        "src/lib.rs": LIBRARY,
        "src/extra.rs": "pub fn one() {\n    let a = 1;\n}\n\npub fn two() {}\n\npub fn three() {}\n",
        "src/gated.rs": "pub fn gated() {}\n",
        "tests/outside.rs": "#[test]\nfn outside() {}\n",
    }
    return Repo(tmp_path_factory.mktemp("scope"), files)


def look(repo):
    project = open_project(ScanRequest(repo.root, base="main"))
    head = Revision(project.sources, build(project.workspace, project.to_build), Stopwatch())
    return head.scope(project), head.left_out(project)


def names(repo):
    """Without the functions that `thread_local!` makes for itself."""
    return {own_name(function) for function in look(repo)[0] if "SLOT" not in function.id}


CASES = {
    "callers while a signature can pass ownership": (
        "first = 1",
        "first = 9",
        "leaf passes_pointer passes_nothing",
    ),
    "pure deletion": ("    let second = 2;\n", "", "leaf passes_pointer passes_nothing"),
    "a comment spares the callers": ("first = 1;", "first = 1; // why", "leaf"),
    "a comment between items": ("fn leaf", "// why\nfn leaf", ""),
    "type definition": ("    data: *mut u8,\n}", "    pub data: *mut u8,\n}", f"{INNER} {OUTER}"),
    "deleted Drop": (DROP, "", f"fills_inner method {OUTER}"),
    "Drop commented out": (DROP, f"/*\n{DROP}*/\n", f"fills_inner method {OUTER}"),
    "Drop configured out": (DROP, f"#[cfg(test)]\n{DROP}", f"fills_inner method {OUTER}"),
    "method": ("in_method = 1", "in_method = 2", INNER),
    "helper of Drop": ("    drop(unsafe { Box::from_raw(raw) });\n", "", f"drop_helper {INNER}"),
    "method of a container": ("in_outer = 1", "in_outer = 2", f"outer_method {INNER}"),
    "method of a type without pointers": ("in_plain = 1", "in_plain = 2", "plain_method"),
    "deleted destructor": (DESTROY, "", "fills_handle"),
    "deleted attribute": ("#[no_mangle]\n", "", "destroy fills_handle"),
    "deleted use of a static": ("    drop(Box::from_raw(TABLE));\n", "", "frees_static fills_static"),
    "thread-local": ("slot.replace(0)", "slot.get()", "reads_slot fills_slot"),
    "constant": ("FREE: bool = true", "FREE: bool = false", "reads_const"),
    "macro through a macro": ('"in macro"', '"changed"', "uses_macro"),
    "function made by a macro": ("make!(made, 7)", "make!(made, 8)", "made"),
    "function wrapped in a macro": ("in_wrapped = 1", "in_wrapped = 2", "wrapped"),
    "foreign declaration": ("foreign(raw: *const u8)", "foreign(raw: *mut u8)", "calls_foreign"),
    "import": ("use keep::{dispose, Other};", "use keep::Other;\nuse toss::dispose;", "imports dispose"),
}


@pytest.mark.parametrize(("old", "new", "expected"), CASES.values(), ids=CASES)
def test_scope(repo, old, new, expected):
    repo.replace("src/lib.rs", old, new)
    assert names(repo) == set(expected.split())


@pytest.mark.parametrize(("word", "kind"), [("in_closure", "closure"), ("in_async", "coroutine")])
def test_inner_bodies_come_with_their_function(repo, word, kind):
    repo.replace("src/lib.rs", f"{word} = 1", f"{word} = 2")
    assert [function.kind for function in look(repo)[0]] == ["fn", kind]


def test_a_type_deep_inside_is_in_scope_only_through_fields_that_are_named(tmp_path):
    library = """\
pub struct Top { middle: Middle, count: u8 }
struct Middle { bottom: Bottom }
struct Bottom { raw: *mut u8 }

fn fills(raw: *mut u8) { Bottom { raw }; }

impl Top {
    pub fn edited(&mut self) {
        self.count = 0;
    }
}
"""
    repo = Repo(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": library})
    repo.replace("src/lib.rs", "count = 0", "count = 1")
    assert names(repo) == {"edited"}
    repo.replace("src/lib.rs", "self.count = 1", "unsafe { drop(Box::from_raw(self.middle.bottom.raw)) }")
    repo.commit()
    repo.write({"src/lib.rs": library})
    assert names(repo) == {"edited", "fills"}


@pytest.mark.parametrize("kind", ["const", "static"])
def test_a_function_in_a_table_brings_in_those_that_name_the_table(tmp_path, kind):
    library = f"""\
{kind} TABLE: [fn(*mut u8); 2] = [release; 2];
fn release(raw: *mut u8) {{ let _ = raw; }}
pub fn fills() {{ TABLE[0](Box::into_raw(Box::new(1))) }}
pub fn other() {{}}
"""
    repo = Repo(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": library})
    repo.replace("src/lib.rs", "let _ = raw", "let _kept = raw")
    assert names(repo) == {"release", "fills"}


def test_an_edit_in_a_renamed_file(repo):
    text = (repo.root / "src/extra.rs").read_text()
    repo.write({"src/extra.rs": None, "src/extra/mod.rs": text.replace("a = 1", "a = 2")})
    assert names(repo) == {"one"}


def test_a_module_that_joins_the_build(repo):
    repo.replace("src/lib.rs", '#[cfg(feature = "off")]\nmod gated;', "mod gated;")
    assert names(repo) == {"gated"}


def test_a_manifest_that_turns_code_on(repo):
    repo.replace("Cargo.toml", "0.1.0", "0.2.0")
    assert names(repo) == set()
    repo.replace("Cargo.toml", "default = []", 'default = ["off"]')
    assert {"feature_gated", "gated"} <= names(repo)


@pytest.mark.parametrize(
    ("path", "old", "new", "expected"),
    [
        ("src/lib.rs", "in_gated = 1", "in_gated = 2", ("fn feature_gated", "feature_gated", "features")),
        ("src/gated.rs", "{}", "{ () }", ("fn gated", None, "no target includes")),
    ],
)
def test_changed_code_that_is_not_built_is_named(repo, path, old, new, expected):
    repo.replace(path, old, new)
    (omission,) = look(repo)[1]
    line, function, reason = expected
    assert (omission.span[:2], omission.function) == ((path, repo.line_of(path, line)), function)
    assert reason in omission.reason


def test_changed_tests_that_were_not_selected_are_no_gap(repo):
    repo.replace("src/lib.rs", "in_test = 1", "in_test = 2")
    repo.replace("tests/outside.rs", "{}", "{ () }")
    repo.replace("src/extra.rs", "let a = 1;", "#[cfg(test)]\n    drop(1);")
    repo.replace("src/extra.rs", "pub fn three() {}", "#[cfg(all(unix, test))]\nmod checks;")
    added = ("src/extra/checks/mod.rs", "src/extra/checks/inner.rs", "examples/one.rs", "tests/ui/fails.rs")
    repo.write(dict.fromkeys(added, "fn main() {}\n"))
    assert look(repo)[1] == ()


def test_only_the_inactive_statement_is_named(repo):
    repo.replace("src/lib.rs", '"inactive"', '"changed inactive"')
    repo.replace("src/lib.rs", '"active"', '"changed active"')
    repo.replace("src/gated.rs", "pub fn", "// a comment is no code\npub fn")
    assert [item.span.line for item in look(repo)[1]] == [repo.line_of("src/lib.rs", "changed inactive") - 1]
