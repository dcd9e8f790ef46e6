"""File access that tolerates missing, odd and half-written files."""

import hashlib
import json
import os
import shutil
import stat
from pathlib import Path


def read_regular(path: Path | str, *, follow: bool = False) -> bytes | None:
    """The content of a regular file, or None for anything else."""
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | (0 if follow else os.O_NOFOLLOW))
    except (OSError, ValueError):
        return None
    try:
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            return None
        # A dump has thousands of files, for which a file object would double the system calls.
        content = os.read(descriptor, status.st_size + 1)
        while len(content) != status.st_size and (more := os.read(descriptor, len(content) + 1)):
            content += more
        return content
    finally:
        os.close(descriptor)


def write_atomically(path: Path, content: bytes, mode: int = 0o644) -> None:
    """Readers see the old content or the new. A link at `path` is replaced, not followed."""
    scratch = path.with_name(f".{path.name}.{os.urandom(6).hex()}")
    try:
        with scratch.open("xb") as file:
            file.write(content)
            os.fchmod(file.fileno(), mode)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def digest(*parts: object) -> str:
    """Of values that JSON can hold, or whose `str` identifies them."""
    return digest_bytes(json.dumps(parts, sort_keys=True, default=str).encode())


def digest_bytes(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def digest_path(path: Path) -> str:
    """Of a file's content, or of every file in a folder. Empty if there is neither."""
    if path.is_dir():
        files = (Path(folder, name) for folder, _, names in os.walk(path) for name in names)
        return digest({str(file.relative_to(path)): digest_path(file) for file in files if not file.is_dir()})
    content = read_regular(path, follow=True)
    return "" if content is None else digest_bytes(content)


def seal(content: bytes) -> bytes:
    """Adds a checksum, so that `unseal` notices damage."""
    return digest_bytes(content).encode() + b"\n" + content


def unseal(sealed: bytes | None) -> bytes | None:
    checksum, _, content = (sealed or b"").partition(b"\n")
    return content if checksum == digest_bytes(content).encode() else None
