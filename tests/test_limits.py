"""Past a limit, an input is refused before any work is done on it, and the message names the limit."""

import pytest

from rcanary_ci import limits
from rcanary_ci.config import parse_config
from rcanary_ci.diff.git import Repository
from rcanary_ci.errors import RcanaryError
from tests.support.command import rcanary
from tests.support.repo import ROOT, Repo
from tests.support.rust import package

LINE = "// " + "x" * 996 + "\n"


def grow(file, size):
    with file.open("ab") as opened:
        opened.truncate(size)


def assert_refused(done, limit):
    assert (done.returncode, done.stdout) == (2, "")
    error, hint = done.stderr.splitlines()
    assert error.endswith(f"is larger than {limit.megabytes} MB, the limit for {limit.subject}")
    assert hint.startswith("  = help: ")


@pytest.mark.parametrize(
    ("name", "command", "limit"),
    [
        (".rcanary.yml", "scan", limits.CONFIGURATION),
        ("src/big.rs", "scan", limits.SOURCE_FILE),
        ("big.json", "merge big.json", limits.REPORT),
        ("big.json", "survey --merge big.json", limits.REPORT),
        ("list.txt", "survey list.txt", limits.SURVEY_LIST),
    ],
)
def test_a_large_file(tmp_path, name, command, limit):
    Repo(tmp_path, package(""))
    grow(tmp_path / name, limit.size + 1)
    assert_refused(rcanary(*command.split(), cwd=tmp_path), limit)


def test_an_input_without_end(tmp_path):
    assert_refused(rcanary("scan", "--config", "/dev/zero", cwd=tmp_path), limits.CONFIGURATION)


def test_a_file_at_the_limit_is_read(tmp_path):
    grow(tmp_path / "file", limits.CONFIGURATION.size)
    assert len(limits.CONFIGURATION.read(tmp_path / "file")) == limits.CONFIGURATION.size


@pytest.mark.parametrize(
    "text",
    ["ignore: " + "[" * 50_000, "rules: " + "{a: " * 50_000, "- " * 50_000, "? " * 50_000],
    ids=["lists", "maps", "blocks", "keys"],
)
def test_a_deep_configuration(text):
    with pytest.raises(RcanaryError, match=":1: nested deeper than the limit of 32 levels"):
        parse_config(text.encode())


def test_a_large_diff(tmp_path):
    repo = Repo(tmp_path, package(""))
    repo.write({f"src/part{number}.rs": LINE * 22_000 for number in range(3)})
    assert_refused(rcanary("scan", "--base=main", cwd=tmp_path), limits.DIFF)


def test_much_data_beside_a_change_is_no_large_diff(tmp_path):
    repo = Repo(tmp_path, package(""))
    repo.write({f"data/{number}.txt": LINE * 900 for number in range(10)} | package("fn f() {}\n", "[lib]"))
    files = {file.new_path: file for file in Repository(tmp_path).changes("main")}
    assert len(files) == 12
    assert sorted(path for path, file in files.items() if file.edits) == ["Cargo.toml", "src/lib.rs"]


def test_the_manual_states_each_limit():
    section = (ROOT / "docs/cli.md").read_text().partition("## Limits")[2]
    for limit in (each for each in vars(limits).values() if isinstance(each, limits.Limit)):
        (row,) = [line for line in section.splitlines() if line.startswith(f"| {limit.subject}")]
        assert f"| {limit.megabytes} MB" in row
