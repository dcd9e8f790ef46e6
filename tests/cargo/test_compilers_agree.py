"""The corpus gets the same verdicts from other compilers as from the default one."""

import os

import pytest

from tests.cargo.compilers import Corpus, differences


def test_same_verdicts(debian_toolchains, root):
    corpus = Corpus(root)
    expected = corpus.verdicts()
    assert expected.keys() == corpus.modules.keys()
    assert sum(map(bool, expected.values())) > len(expected) / 4
    for toolchain in debian_toolchains.values():
        found = corpus.verdicts(str(toolchain))
        assert len(found) > 0.8 * len(expected), toolchain
        assert differences(found, expected) == {}, toolchain


@pytest.mark.skipif(
    "RCANARY_OLD_RUST" not in os.environ, reason="set RCANARY_OLD_RUST to a toolchain's folder"
)
def test_a_sample_on_a_version_that_projects_pin(root):
    corpus = Corpus(root)
    corpus.modules = dict(sorted(corpus.modules.items())[::7])
    expected, found = corpus.verdicts(), corpus.verdicts(os.environ["RCANARY_OLD_RUST"])
    assert len(found) > 0.8 * len(expected) and sum(map(bool, found.values())) > len(found) / 5
    assert differences(found, expected) == {}
