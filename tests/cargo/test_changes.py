"""Which members a change can affect, and what a shard must build."""

import pytest

from rcanary_ci.cargo.changes import affected_members
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.options import parse_options
from rcanary_ci.cargo.shard import Shard, members_to_build, parse_shard
from rcanary_ci.cargo.workspace import open_workspace
from rcanary_ci.errors import RcanaryError
from tests.cargo.projects import member, package, virtual, write

ALL = "app core gen lone odd"


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    root = tmp_path_factory.mktemp("repository")
    odd = '#[path = "../../../shared/mod.rs"] mod shared;\ninclude!(concat!(env!("X"), "/table.in"));'
    members = virtual(
        member(
            "core", '#![doc = include_str!("../GUIDE.md")]\n#[grammar = "../../specs/syntax.md"] struct S;'
        ),
        member("app", uses=["core"], more='[dev-dependencies]\nlone = { path = "../lone" }'),
        member("gen") | {"gen/build.rs": "fn main() {}"},
        member("lone", more='[dependencies]\nnear = { path = "../../near" }'),
        member("odd", odd),
        more='[patch.crates-io]\npatched = { path = "../patched" }',
    )
    settings = 'include = ["more.toml"]\nbuild.rustflags = ["@flags"]'
    write(root, {".cargo/config.toml": settings, ".cargo/more.toml": "", "rust/flags": ""})
    write(root / "rust", members | package("fuzz", at="core/fuzz"))
    return write(root, member("near", uses=["far"]) | member("far") | member("patched") | member("stranger"))


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("rust/core/src/lib.rs", "app core"),
        ("rust/core/src/deleted/mod.rs", "app core"),
        ("rust/core/src/README.rs", "app core"),
        ("rust/core/Cargo.toml", "app core"),
        ("rust/app/src/lib.rs", "app"),
        ("rust/lone/src/lib.rs", "lone"),
        ("rust/gen/api.h", "gen"),
        ("proto/api.proto", "gen"),
        ("rust/odd/table.in", "odd"),
        ("shared/sibling.rs", "odd"),
        ("far/src/lib.rs", "lone"),
        ("patched/src/lib.rs", ALL),
        ("rust/Cargo.toml", ALL),
        ("rust/Cargo.lock", ALL),
        (".cargo/config.toml", ALL),
        (".cargo/more.toml", ALL),
        ("rust/flags", ALL),
        ("rust-toolchain.toml", ALL),
        ("specs/syntax.md", "app core"),
        ("rust/app/schema.json", "app"),
        ("rust/core/GUIDE.md", ""),
        ("rust/core/data.json", ""),
        ("rust/core/fuzz/src/lib.rs", ""),
        ("rust/gen/README.md", ""),
        ("LICENSE-MIT", ""),
        (".github/workflows/ci.yml", ""),
        ("stranger/src/lib.rs", ""),
        ("stranger/Cargo.toml", ""),
    ],
)
def test_affected_members(path, expected, repository):
    workspace = open_workspace(repository / "rust", host=Host(cache_dir=repository / "cache"))
    assert " ".join(affected_members(workspace, [repository / path])) == expected
    assert not (repository / "cache").exists()


def test_selection_and_tests_change_who_is_affected(repository):
    changed = [repository / "rust/lone/src/lib.rs"]
    assert affected_members(open_workspace(repository / "rust", parse_options("-p app")), changed) == ()
    with_tests = open_workspace(repository / "rust", parse_options("-p app --tests"))
    assert affected_members(with_tests, changed) == ("app",)


def test_linked_sources_belong_to_the_member_that_links_them(root):
    write(root, virtual(member("a"), member("b")) | {"common/mod.rs": ""})
    (root / "a/src/common").symlink_to("../../common")
    assert affected_members(open_workspace(root), [root / "common/mod.rs"]) == ("a",)


def test_shards_divide_the_members_and_build_their_dependents(repository):
    workspace = open_workspace(repository / "rust")
    parts = [Shard(number, 3).take(workspace.selected) for number in (1, 2, 3)]
    assert sorted(name for part in parts for name in part) == ALL.split()
    assert members_to_build(workspace, ["core"]) == ("app", "core")


@pytest.mark.parametrize("text", ["0/2", "3/2", "1", "a/b", "1/0", "-1/2", ""])
def test_bad_shard(text):
    with pytest.raises(RcanaryError, match="is not a shard"):
        parse_shard(text)
