"""A repository with old leaks adopts the check as the README says."""

import pytest

from rcanary_ci.scan.baseline_file import FILE_NAME
from tests.github.job import PULL, branch_job, check, comments
from tests.github.samples import LEAKY, LINE, PROJECT, leaking, repaired, source_line
from tests.support.command import rcanary
from tests.support.repo import write_files

MAIN = "refs/heads/main"


@pytest.fixture
def baseline_of(tmp_path):
    def record(library, *flags):
        clone = write_files(tmp_path / "clone", PROJECT | {"src/lib.rs": library})
        assert rcanary("baseline", *flags, cwd=clone).returncode == 0
        return {"src/lib.rs": library, FILE_NAME: (clone / FILE_NAME).read_text()}

    return record


def push(github, files, **inputs):
    github.origin.commit("main", files)
    return branch_job(github, "push").check_out().run(**inputs)


def test_pushes_pass_the_alerts_stay_open_and_a_new_leak_fails(github, baseline_of):
    result = push(github, baseline_of(LEAKY), reproduce="auto")
    assert (result.status, result.outputs["findings"], result.outputs["existing"]) == (0, "0", "1")
    assert (result.annotated, github.alert_lines(MAIN)) == ([], [("open", LINE)])

    more = LEAKY + leaking("second")
    second = source_line(more, "second")
    pull = github.origin.open_pull({"src/lib.rs": more})
    assert (check(github, pull).status, comments(github)) == (1, [(second, "open")])

    github.origin.commit("feature", baseline_of(more, "--reproduce=never"))
    result = check(github, pull)
    assert (result.status, comments(github)) == (0, [(second, "existing")])
    assert "second" in result.summary.partition("### Baseline entries that this change adds")[2]
    assert github.alert_lines(PULL) == [("open", second)]

    result = push(github, {"src/lib.rs": more.replace(leaking("first"), repaired("first"))})
    assert (result.status, github.alert_lines(MAIN)) == (1, [("fixed", LINE), ("open", second)])
    assert "first" in result.summary.partition("### Gone from the baseline")[2]


def test_a_skipped_function_keeps_its_alerts_until_that_is_accepted(github):
    push(github, {"src/lib.rs": LEAKY})
    # rustc writes no MIR for a function whose path is too long.
    hidden = f"pub mod {'m' * 260} {{{leaking('first')}}}\n"
    result = push(github, {"src/lib.rs": hidden})
    assert (result.status, github.alert_lines(MAIN)) == (0, [("open", LINE)])
    assert "alerts of 1 skipped function" in result.notices
    assert branch_job(github, "push").check_out().run(fail_on_gaps="skipped").status == 2

    allowed = "// rcanary: allow(skipped) it is generated\n" + hidden
    result = push(github, {"src/lib.rs": allowed}, strict=True)
    assert (result.status, github.alert_lines(MAIN)) == (0, [("fixed", LINE)])
