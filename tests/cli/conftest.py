import pytest

from tests.support.repo import Repo
from tests.support.rust import leaking, package, sound


@pytest.fixture(scope="session")
def leaky(tmp_path_factory):
    """A repository that no test changes. Its one finding is an error at src/lib.rs:3:20."""
    return Repo(tmp_path_factory.mktemp("leaky"), package(leaking("lost") + sound("kept"))).root
