from tests.github.conftest import github

__all__ = ["github"]
