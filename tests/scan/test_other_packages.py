"""Changed code in a package that is no member is listed with the reason, and never passed as clean."""

import pytest

from tests.support.repo import Repo, manifest
from tests.support.rust import leaking, sound

NO_MEMBER = "its {} is no member of the workspace; scan `{}` by its path"


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    more = '[dependencies]\ninside = { path = "inside" }\nbeside = { path = "../beside" }\n'
    files = {
        "app/Cargo.toml": manifest(more=more + '[workspace]\nexclude = ["inside", "fuzz"]'),
        "app/src/lib.rs": '#[path = "../fuzz/src/common.rs"]\npub mod common;\n',
        "app/fuzz/src/common.rs": sound("common"),
    }
    for folder in ("app/inside", "app/fuzz", "beside", "unrelated"):
        files |= {f"{folder}/Cargo.toml": manifest(folder.rpartition("/")[2]), f"{folder}/src/lib.rs": ""}
    return Repo(tmp_path_factory.mktemp("packages"), files)


@pytest.mark.parametrize(
    ("folder", "kind"),
    [
        ("app/inside", "path dependency"),
        ("beside", "path dependency"),
        ("app/fuzz", "package"),
        ("unrelated", None),
    ],
)
def test_the_reason_names_the_package(repo, folder, kind):
    repo.write({f"{folder}/src/lib.rs": leaking("lost")})
    listed = [(each.span.path, each.reason) for each in repo.scan(path=repo.root / "app").not_analysed]
    assert listed == ([(f"{folder}/src/lib.rs", NO_MEMBER.format(kind, folder))] if kind else [])


def test_a_file_that_a_member_takes_from_there_is_checked(repo):
    repo.write({"app/fuzz/src/common.rs": leaking("common")})
    report = repo.scan(path=repo.root / "app")
    assert (len(report.new), report.not_analysed) == (1, ())
