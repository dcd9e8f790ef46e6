"""A pull request over several pushes, with git, cargo and the analysis, against the stand-in."""

import pytest

from tests.github.job import PULL, check, comments
from tests.github.samples import LEAKY, LIBRARY, LINE, leaking, repaired, source_line
from tests.support.rust import workspace


def test_the_life_of_a_pull_request(github):
    origin = github.origin
    pull = origin.open_pull({"src/lib.rs": LEAKY})

    for _ in ("a leak is pushed", "the run is repeated"):
        result = check(github, pull)
        assert (result.status, result.outputs["findings"]) == (1, "1")
        assert (comments(github), len(github.reviews)) == ([(LINE, "open")], 1)
        assert github.alert_lines(PULL) == [("open", LINE)]

    shifted = "// Three\n// more\n// lines.\n" + LEAKY
    origin.commit("feature", {"src/lib.rs": shifted})
    assert check(github, pull).status == 1
    assert (comments(github), len(github.reviews)) == ([(LINE, "open")], 1)
    assert github.alert_lines(PULL) == [("open", LINE + 3)]

    both = shifted + leaking("second")
    second = source_line(both, "second")
    origin.commit("feature", {"src/lib.rs": both})
    assert check(github, pull).outputs["findings"] == "2"
    assert (comments(github), len(github.reviews)) == ([(LINE, "open"), (second, "open")], 2)
    assert github.alert_lines(PULL) == [("open", LINE + 3), ("open", second)]

    origin.commit("feature", {"src/lib.rs": both.replace(leaking("first"), repaired("first"))})
    result = check(github, pull)
    assert (result.status, result.outputs["findings"], result.outputs["fixed"]) == (1, "1", "1")
    assert (comments(github), len(github.reviews)) == ([(LINE, "fixed"), (second, "open")], 2)
    assert github.alert_lines(PULL) == [("fixed", LINE + 3), ("open", second)]

    origin.commit("feature", {"src/lib.rs": LIBRARY})
    result = check(github, pull)
    assert (result.status, result.outputs["findings"], result.outputs["fixed"]) == (0, "0", "2")
    assert comments(github) == [(LINE, "fixed"), (second, "fixed")]
    assert github.alert_lines(PULL) == [("fixed", LINE + 3), ("fixed", second)]
    assert list(github.alerts) == [(PULL, "rcanary")]


def test_a_finding_outlasts_a_renamed_file_and_reformatting(github):
    pull = github.origin.open_pull({"src/lib.rs": "pub mod old;\n", "src/old.rs": LEAKY})
    check(github, pull)
    wrapped = LEAKY.replace("(Box::new(value))", "(\n\t\tBox::new( value ),\n\t)").replace("\n", "\r\n")
    files = {"src/lib.rs": "pub mod new;\n", "src/old.rs": None, "src/new/mod.rs": "\n" + wrapped}
    github.origin.commit("feature", files)
    assert check(github, pull).status == 1
    assert (comments(github), github.alert_lines(PULL)) == ([(LINE, "open")], [("open", LINE + 1)])


def test_what_a_pull_request_silences_stays_in_sight(github):
    pull = github.origin.open_pull({"src/lib.rs": LEAKY})
    check(github, pull)
    allowed = LEAKY.replace(
        "    let first_raw", "    // rcanary: allow(orphan-object) an arena\n    let first_raw"
    )
    for files, heading, text in (
        ({"src/lib.rs": allowed}, "Suppressions that this change adds", "an arena"),
        ({"src/lib.rs": LEAKY, ".rcanary.yml": "ignore: [src/]\n"}, "Configuration changes", "src/"),
    ):
        github.origin.commit("feature", files)
        result = check(github, pull)
        assert (result.status, result.outputs["fixed"]) == (0, "0")
        assert text in result.summary.partition(heading)[2]
        assert (comments(github), github.alert_lines(PULL)) == ([(LINE, "suppressed")], [("fixed", LINE)])


def test_a_leak_behind_a_feature_that_is_off_is_not_fixed(github):
    pull = github.origin.open_pull({"src/lib.rs": LEAKY})
    check(github, pull)
    github.origin.commit("feature", {"src/lib.rs": LIBRARY + '#[cfg(feature = "extra")]' + leaking("first")})
    result = check(github, pull, strict=True)
    assert (result.status, comments(github)) == (2, [(LINE, "open")])
    assert "first" in result.summary.partition("### Not analysed")[2]


@pytest.mark.parametrize("still_leaks", [True, False])
def test_a_leak_that_leaves_the_scope_is_fixed_only_if_it_is(github, still_leaks):
    origin = github.origin
    origin.commit("main", {"src/lib.rs": None, **workspace({"one": LIBRARY, "two": LIBRARY})})
    pull = origin.open_pull({"one/src/lib.rs": LEAKY, "two/src/lib.rs": LIBRARY + repaired("other")})
    check(github, pull)
    # Another pull request brings the function to main, and ours no longer touches its member.
    landed = {"one/src/lib.rs": LEAKY if still_leaks else LIBRARY + repaired("first")}
    origin.commit("feature", landed)
    origin.commit("main", landed)
    origin.merge("feature", "main")
    result = check(github, pull)
    assert (result.status, result.outputs["fixed"]) == (0, "0" if still_leaks else "1")
    assert comments(github) == [(LINE, "existing" if still_leaks else "fixed")]
