import os

import pytest

from tests.container.podman import build_image
from tests.github.conftest import github

__all__ = ["github"]


@pytest.fixture(scope="session")
def image():
    if not os.environ.get("RCANARY_CONTAINER_TESTS"):
        pytest.skip(
            "set RCANARY_CONTAINER_TESTS=1 to build the image; it needs root, podman, runc and mmdebstrap"
        )
    return build_image()
