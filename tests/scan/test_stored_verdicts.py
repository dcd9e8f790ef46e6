"""A later scan takes the verdicts that an edit cannot affect from the cache."""

from dataclasses import replace

from rcanary_ci.analysis import workers
from rcanary_ci.cargo.host import Host
from tests.support.repo import Repo
from tests.support.rust import functions, leaking, package, sound


def test_only_the_edited_file_is_checked_again(tmp_path, monkeypatch):
    files = {"src/old.rs": leaking("old"), "src/edited.rs": sound("edited")}
    repo = Repo(tmp_path / "repo", package("pub mod edited; pub mod old;") | files)
    checked, check_function = [], workers.check_function

    def noting(environment, solver, function, passing):
        checked.append(function.id.rpartition("::")[2])
        return check_function(environment, solver, function, passing)

    def scan(**request):
        checked.clear()
        return replace(repo.scan(host=Host(tmp_path / "cache"), base=None, jobs=1, **request), seconds={})

    monkeypatch.setattr(workers, "check_function", noting)
    scan()
    repo.write({"src/edited.rs": leaking("edited")})
    report = scan()
    assert (checked, functions(report.findings)) == (["edited"], ["edited", "old"])
    assert report == scan(reuse=False)
    assert checked == ["edited", "old"]
