"""How a comment's marker names the code of its finding. Comments store it, so the recipe cannot change."""

import hashlib
from typing import NamedTuple


class Mention(NamedTuple):
    """The digests of a file's path and of a function's name."""

    file: str
    function: str


def digest(name: str) -> str:
    return hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:8]
