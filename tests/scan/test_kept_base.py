"""The base is compiled once for all the pushes of a pull request."""

from rcanary_ci.cargo.host import Host
from tests.support.repo import Repo
from tests.support.rust import functions, leaking, package, sound


def test_the_base_is_compiled_again_only_when_it_moves(tmp_path):
    repo = Repo(tmp_path / "repo", package(sound("first") + sound("second")))

    def push(source):
        repo.write({"src/lib.rs": source})
        progress = []
        report = repo.scan(host=Host(cache_dir=tmp_path / "cache", progress=progress.append))
        new = functions([finding for finding in report.findings if finding.status == "new"])
        return new, sum(line.startswith("Checking") for line in progress)

    assert push(leaking("first") + sound("second")) == (["first"], 2)
    assert push(leaking("first") + sound("second") + sound("third")) == (["first"], 1)
    repo.commit()
    assert push(leaking("first") + leaking("second") + sound("third")) == (["second"], 2)
