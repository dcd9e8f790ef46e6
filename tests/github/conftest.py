import pytest

from tests.github.origin import Origin
from tests.github.samples import PROJECT
from tests.github.standin import StandIn


@pytest.fixture
def github(tmp_path):
    """The stand-in, with a small correct crate on main."""
    origin = Origin(tmp_path / "origin")
    origin.commit("main", PROJECT)
    standin = StandIn(origin)
    yield standin
    standin.close()
    assert standin.violations == []
