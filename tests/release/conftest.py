import pytest

from tests.github.conftest import github
from tests.release.project import RELEASES

__all__ = ["github"]


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param
