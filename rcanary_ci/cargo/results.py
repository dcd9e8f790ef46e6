"""Keeps the results of earlier scans, as text, under the digest of all that they depend on."""

import contextlib
import os
from functools import cache
from pathlib import Path

from rcanary_ci.cargo.cache import layout_dir
from rcanary_ci.cargo.files import digest, digest_path, read_regular, seal, unseal, write_atomically

_KEPT = 500


class ResultCache:
    """Damage reads as a miss and a failed write is ignored."""

    def __init__(self, cache_dir: Path) -> None:
        self._folder = layout_dir(cache_dir) / "results"

    def get(self, key: str) -> str | None:
        path = self._folder / digest(key)
        content = unseal(read_regular(path))
        if content is None:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)
        return content.decode(errors="surrogatepass")

    def put(self, key: str, text: str) -> None:
        with contextlib.suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            write_atomically(self._folder / digest(key), seal(text.encode(errors="surrogatepass")))
            for old in sorted(self._folder.iterdir(), key=os.path.getmtime)[:-_KEPT]:
                old.unlink()


@cache
def own_code_digest() -> str:
    """Of rcanary itself, whose version number stays the same while someone works on it."""
    package = Path(__file__).parent.parent
    files = (file for file in package.rglob("*") if file.suffix != ".pyc" and file.is_file())
    return digest({str(file.relative_to(package)): digest_path(file) for file in files})
