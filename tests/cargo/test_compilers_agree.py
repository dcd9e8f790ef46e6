"""The corpus gets the same verdicts from other compilers as from the default one."""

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
