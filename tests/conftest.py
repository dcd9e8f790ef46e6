import os

import pytest
from hypothesis import HealthCheck, settings

# Property tests try the same examples in every run, so a failure can be repeated.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_environment(tmp_path_factory):
    """Keeps the tests out of the user's cache, and the user's git settings out of the tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RCANARY_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
        for name in ("GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture
def repo(shared):
    """The test module's `shared` repository as it was committed. Keeping its path keeps cargo's cache."""
    shared.restore()
    return shared


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Under xdist, tests that share a built crate or the image stay in one process, which builds it once."""
    # The image takes longest, so it starts first.
    items.sort(key=lambda item: not item.nodeid.startswith("tests/container/"))
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group("container" if file.startswith("tests/container/") else file))
