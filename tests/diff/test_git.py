"""The diff reader, on what git really prints."""

import os
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rcanary_ci.diff.git import Repository
from rcanary_ci.diff.patch import Edit, FileChange, read_patch
from rcanary_ci.errors import RcanaryError
from tests.diff import fuzz
from tests.support.repo import Repo, snapshot

TEN = "".join(f"line {n}\n" for n in range(1, 11))


@pytest.fixture
def repo(tmp_path):
    return Repo(tmp_path / "a: repo", {"a.rs": TEN})


def changes(repo):
    repository = Repository(repo.root)
    return repository.changes(repository.merge_base("main"))


@pytest.mark.parametrize(
    "name",
    [
        "with space.rs",
        "ünï/漢.rs",
        'quo"te.rs',
        "x b/y.rs",
        "back\\slash.rs",
        "new\nline.rs",
        "tab\t.rs",
        ":(top)*.rs",
        os.fsdecode(b"\xff.rs"),
    ],
    ids=ascii,
)
def test_file_names(repo, name):
    repo.write({name: "fn f() {}\n"})
    assert changes(repo) == (FileChange(None, name, (Edit(1, (), 1, ("fn f() {}",)),)),)
    repo.write({name: TEN, "a.rs": None})
    assert changes(repo) == (FileChange("a.rs", name),)


def test_a_pure_deletion_touches_the_lines_around_it_only_together(repo):
    repo.replace("a.rs", "line 5\n", "")
    ((edit,),) = [file.edits for file in changes(repo)]
    assert edit == Edit(5, ("line 5",), 5, ())
    assert edit.touches(4, 5) and not edit.touches(1, 4) and not edit.touches(5, 9)


def test_an_emptied_file_is_not_a_deleted_one(repo):
    repo.write({"a.rs": ""})
    assert changes(repo)[0].new_path == "a.rs"
    repo.write({"a.rs": None})
    assert changes(repo)[0].new_path is None


def test_modes_binaries_links_and_submodules(repo):
    repo.write({"link.rs": "text\n"})
    repo.commit()
    (repo.root / "a.rs").chmod(0o755)
    repo.write({"blob.bin": b"\0\1", "link.rs": None})
    (repo.root / "link.rs").symlink_to("a.rs")
    Repo(repo.root / "module", {"m.rs": TEN})
    repo.git("add", "module")
    assert set(changes(repo)) == {
        FileChange("a.rs", "a.rs"),
        FileChange("link.rs", "link.rs", opaque=True),
        FileChange(None, "blob.bin", opaque=True),
        FileChange(None, "module", opaque=True),
        FileChange(None, "module/m.rs", (Edit(1, (), 1, tuple(TEN.splitlines())),)),
    }


def test_settings_and_attributes_cannot_hide_or_reshape_a_change(repo, monkeypatch):
    repo.write({".gitattributes": "*.rs binary\n"})
    repo.commit()
    for setting in (
        "diff.noprefix=true",
        "color.ui=always",
        "diff.external=false",
        "diff.interHunkContext=9",
    ):
        repo.git("config", *setting.split("="))
    monkeypatch.setenv("GIT_DIFF_OPTS", "--unified=5")
    repo.write({"a.rs": TEN.replace("line 2", "two").replace("line 6", "six")})
    assert changes(repo)[0].edits == (Edit(2, ("line 2",), 2, ("two",)), Edit(6, ("line 6",), 6, ("six",)))


def test_ignored_files_build_folders_and_nested_repositories_are_no_part_of_it(repo):
    repo.write(
        {".git/info/exclude": "hidden.rs\n", "hidden.rs": TEN, "out/CACHEDIR.TAG": "", "out/x/y.rs": TEN}
    )
    Repo(repo.root / "nested", {"n.rs": TEN})
    assert changes(repo) == ()


def test_the_change_starts_at_the_merge_base(repo):
    fork = repo.git("rev-parse", "HEAD")
    repo.write({"later.rs": "on main\n"})
    repo.commit()
    repo.git("switch", "--quiet", "--create", "topic", fork)
    repo.write({"committed.rs": "1\n"})
    repo.commit()
    repo.write({"untracked.rs": "2\n"})
    assert [file.new_path for file in changes(repo)] == ["committed.rs", "untracked.rs"]


def test_reading_and_exporting_write_nothing(repo, tmp_path):
    repo.write({".gitattributes": "a.rs export-ignore\n"})
    base = repo.commit()
    repo.write({"a.rs": "edited\n", "untracked.rs": "new\n"})
    before = snapshot(repo.root)
    assert len(changes(repo)) == 2
    Repository(repo.root).export(base, tmp_path / "base")
    assert (tmp_path / "base/a.rs").read_text() == TEN
    assert snapshot(repo.root) == before


def test_a_linked_work_tree(repo, tmp_path):
    repo.git("worktree", "add", "--quiet", "--detach", tmp_path / "linked")
    repo.root = tmp_path / "linked"
    repo.write({"b.rs": "new\n"})
    assert [file.new_path for file in changes(repo)] == ["b.rs"]


@pytest.mark.parametrize("ref", ["nowhere", "--output=x", ""])
def test_an_unknown_ref(repo, ref):
    with pytest.raises(RcanaryError, match="unknown ref"):
        Repository(repo.root).merge_base(ref)


def test_a_shallow_clone_without_the_merge_base(repo, tmp_path):
    repo.git("branch", "old")
    repo.commit()
    repo.git("clone", "--quiet", "--depth=1", "--no-single-branch", repo.root.as_uri(), tmp_path / "clone")
    with pytest.raises(RcanaryError, match="shallow clone") as caught:
        Repository(tmp_path / "clone").merge_base("origin/old")
    assert "--unshallow" in caught.value.hint


def test_text_that_is_no_diff_is_refused():
    with pytest.raises(RcanaryError, match="cannot read git's diff"):
        read_patch(b"fatal: something else\n")


LINES = [
    b"",
    b"a",
    b"b",
    b"c\rd",
    b"\x0c",
    b"\xff",
    b"-- a/x",
    b"++ b/x",
    b"@@ -1 +1 @@",
    b"diff --git a/x b/x",
]
LINES += [b"\\ No newline at end of file", "\u2028\x85".encode(), b"\0"]
files = st.tuples(
    st.lists(st.sampled_from(LINES), max_size=12), st.sampled_from([b"\n", b"\r\n"]), st.booleans()
)


@pytest.fixture(scope="module")
def shared_repo(tmp_path_factory):
    return Repo(tmp_path_factory.mktemp("property"), {})


@settings(max_examples=80)
@given(files, files, st.sampled_from([0, 3]))
def test_the_edits_turn_the_old_file_into_the_new_one(shared_repo, old, new, context):
    def store(lines, ending, final):
        shared_repo.write({"a.rs": ending.join([*lines, b"end"]) + ending * final})
        return [line.decode(errors="replace") for line in (*lines, b"end")]

    before = store(*old)
    shared_repo.git("add", "a.rs")
    after = store(*new)
    patch = shared_repo.git_bytes("diff", "--text", f"--unified={context}")
    (file,) = read_patch(patch) or [FileChange("a.rs", "a.rs")]
    lines = list(before)
    for edit in reversed(file.edits):
        assert tuple(before[n - 1] for n in edit.old_lines) == edit.removed
        assert tuple(after[n - 1] for n in edit.new_lines) == edit.added
        lines[edit.old_start - 1 : edit.old_lines.stop - 1] = edit.added
    assert lines == after
    for number, line in enumerate(before, 1):
        assert (moved := file.new_line(number)) is None or after[moved - 1] == line


def test_a_damaged_patch_is_read_or_refused(tmp_path):
    patch = fuzz.real_patch(tmp_path)
    outcomes = {fuzz.is_accepted(fuzz.mutate(patch, random.Random(seed)), tmp_path) for seed in range(500)}
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    "flags", [["--assume-unchanged"], ["--skip-worktree"], ["--skip-worktree", "--assume-unchanged"]]
)
def test_a_file_that_git_is_told_to_pass_over_is_compared(repo, flags):
    for flag in flags:
        repo.git("update-index", flag, "a.rs")
    repo.write({"a.rs": TEN + "more\n"})
    before = snapshot(repo.root)
    assert changes(repo) == (FileChange("a.rs", "a.rs", (Edit(11, (), 11, ("more",)),)),)
    assert snapshot(repo.root) == before


@pytest.mark.parametrize("index", ["--sparse-index", "--no-sparse-index"])
def test_a_sparse_checkout_deletes_nothing_and_may_have_untracked_files(tmp_path, index):
    repo = Repo(tmp_path, {"src/a.rs": TEN, "docs/b.rs": TEN})
    repo.git("sparse-checkout", "set", index, "src")
    repo.write({"notes/c.txt": "text\n", "src/a.rs": ""})
    assert sorted(file.new_path for file in changes(repo)) == ["notes/c.txt", "src/a.rs"]
