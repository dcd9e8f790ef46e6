"""What users stored with a release opens whole. Never edit those files to make a test pass."""

import json
from dataclasses import dataclass, replace

import pytest

from rcanary_ci.config import Config, load_config
from rcanary_ci.errors import RcanaryError
from rcanary_ci.github.comments import read_entries
from rcanary_ci.github.handoff import read_handoff, render_handoff
from rcanary_ci.report import json_format
from rcanary_ci.report.json_format import from_data, to_data
from rcanary_ci.scan.baseline_file import FILE_NAME
from rcanary_ci.survey.results import read_survey, render_json
from tests.github.job import check, publish_job
from tests.github.state import BOT
from tests.release.project import PROJECT, RELEASES, files, stored
from tests.support.command import rcanary
from tests.support.repo import Repo


def assert_keeps(new, old, where="the file"):
    """`new` has all of `old`, and perhaps more keys. The writer's own version is no part of it."""
    if isinstance(old, dict):
        for key in old.keys() - {"tool"}:
            assert key in new, f"{where}.{key}"
            assert_keeps(new[key], old[key], f"{where}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_keeps(*pair, f"{where}[{index}]")
    else:
        assert new == old, where


def objects(data):
    if isinstance(data, dict):
        yield data
    for value in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from objects(value)


def entries(*posts):
    return [entry for post in posts for entry in read_entries(post["body"])]


@pytest.fixture(scope="module")
def scanned(release, tmp_path_factory):
    repo = Repo(tmp_path_factory.mktemp("released"), files(release, "base"))
    repo.write(files(release, "head"))
    return to_data(repo.scan(whole=True))


@pytest.fixture
def pull(release, github):
    github.origin.commit("main", {"src/lib.rs": None, **files(release, "base")})
    return github.origin.open_pull(files(release, "head"))


def test_the_configuration_keeps_its_meaning():
    root = PROJECT / "head"
    assert load_config(root / ".rcanary.yml", root) == Config(
        rules=stored(RELEASES[0], "interface.json")["rules"] | {"panic-path": "warning"},
        ignore=("vendor/", "generated.rs"),
        features=("pool/ffi",),
        no_default_features=True,
        sources=("arena::release",),
        sanitizers=("arena::reclaim",),
        borrows=("window_measure",),
        takes_ownership=("window_adopt",),
    )


def test_suppressions_and_ignored_paths_silence_the_same_findings(release, scanned):
    old = stored(release, "report.json")
    assert [len(each["silenced"]) for each in old["suppressions"]] == [1, 1, 1]
    assert_keeps(scanned, {key: old[key] for key in ("suppressions", "ignored")})


def test_each_finding_keeps_its_fingerprint_and_status(release, scanned):
    def identities(report):
        keys = ("fingerprint", "rule", "level", "status", "function")
        return {tuple(each[key] for key in keys) for each in report["findings"] + report["fixed"]}

    old = identities(stored(release, "report.json"))
    assert {rule for _, rule, *_ in old} == stored(release, "interface.json")["rules"].keys()
    assert identities(scanned) == old


def test_a_baseline_of_version_1_holds_the_released_fingerprints_and_is_written_alike(tmp_path):
    release, pinned = RELEASES[1], (RELEASES[0].parent / "baseline-1.json").read_text()
    repo = Repo(tmp_path, files(release, "base") | files(release, "head") | {FILE_NAME: pinned})
    old = {
        each["fingerprint"]
        for each in stored(release, "report.json")["findings"]
        if each["rule"] != "lost-free"
    }
    report = repo.scan(base=None)
    assert (report.new, {finding.fingerprint for finding in report.existing}) == ((), old)
    assert json.loads(pinned).keys() == {*old, "version"}
    repo.write({FILE_NAME: None})
    assert rcanary("baseline", "--reproduce=never", cwd=tmp_path).returncode == 0
    assert (tmp_path / FILE_NAME).read_text() == pinned


@pytest.mark.parametrize("name", ["report.json", "shard-1.json", "shard-2.json"])
def test_a_report_opens_whole(release, name):
    assert_keeps(to_data(from_data(stored(release, name))), stored(release, name))


def test_every_key_that_the_first_release_wrote_is_required():
    release = RELEASES[0]
    for data in (stored(release, "report.json"), stored(release, "survey.json")["entries"][2]["report"]):
        records = [data, *objects([data[key] for key in data.keys() - {"tool", "summary", "excerpts"}])]
        for record in records:
            for key in record.keys() - {"version", "tool", "summary"}:
                value = record.pop(key)
                with pytest.raises(RcanaryError, match=f"{key} is missing"):
                    from_data(data)
                record[key] = value


def test_a_later_key_may_be_absent_if_its_field_has_a_default():
    @dataclass
    class Later:
        needed: int
        added: tuple[str, ...] = ("default",)

    assert json_format._decode({"needed": 1}, Later, "later") == Later(1)
    with pytest.raises(RcanaryError, match="needed is missing"):
        json_format._decode({"added": []}, Later, "later")


def test_merge_joins_its_shards_and_writes_the_same_alerts(release):
    def merged(form):
        done = rcanary("merge", "shard-1.json", "shard-2.json", "--format", form, cwd=release)
        assert done.returncode == 1, done.stderr
        return json.loads(done.stdout)

    assert_keeps(merged("json"), stored(release, "report.json"))
    (new,), (old,) = merged("sarif")["runs"], stored(release, "report.sarif.json")["runs"]
    public = ("ruleId", "level", "partialFingerprints", "locations", "relatedLocations", "codeFlows")
    results = [{key: result[key] for key in public if key in result} for result in old["results"]]
    assert_keeps(new, {"automationDetails": old["automationDetails"], "results": results})


def test_a_survey_opens_whole_merges_and_compares(release, tmp_path):
    old = stored(release, "survey.json")
    assert [entry["status"] for entry in old["entries"]] == ["scanned", "failed", "incomplete"]
    assert_keeps(json.loads(render_json(read_survey(release / "survey.json"))), old)
    merged = tmp_path / "merged.json"
    done = rcanary("survey", "--merge", "survey-1.json", "survey-2.json", "-o", merged, cwd=release)
    assert done.returncode == 0, done.stderr
    assert_keeps(json.loads(merged.read_text()), old)
    assert rcanary("survey", "--compare", release / "survey.json", merged).returncode == 0


def test_publish_posts_its_report_file(release, github, pull):
    handoff = read_handoff(release / "report-file.json")
    assert_keeps(json.loads(render_handoff(handoff)), stored(release, "report-file.json"))
    job = publish_job(github, pull)
    text = (release / "report-file.json").read_text()
    (job.workspace / "report.json").write_text(text.replace(handoff.commit, pull.head))
    result = job.run(report_file="report.json")
    assert (result.status, result.outputs) == (0, {"comment-status": "posted", "sarif-status": "uploaded"})
    old = stored(release, "review.json")
    assert {replace(entry, text="") for entry in entries(*github.comments, *github.reviews)} == {
        replace(entry, text="") for entry in entries(*old["comments"], *old["reviews"])
    }


def test_a_run_continues_its_review_and_gives_the_same_outputs(release, github, pull):
    old = stored(release, "review.json")
    github.reviews += [{**each, "commit_id": pull.head} for each in old["reviews"]]
    github.comments += old["comments"]
    posts = github.reviews + github.comments
    assert all(post["user"]["login"] == BOT and entries(post) for post in posts)
    before = entries(*posts)

    result = check(github, pull)
    assert result.status == 1
    assert_keeps(result.outputs, old["outputs"])
    assert github.count("POST .*/reviews") == 0
    assert [(each.fingerprint, each.state) for each in entries(*posts)] == [
        (each.fingerprint, "open") for each in before
    ]

    github.origin.commit("feature", files(release, "base"))
    assert check(github, pull).status == 0
    assert [(each.fingerprint, each.state) for each in entries(*posts)] == [
        (each.fingerprint, "fixed") for each in before
    ]
