"""A rustup distribution server on loopback, whose one toolchain passes through to the image's own."""

import hashlib
import io
import platform
import tarfile
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

HOST = f"{platform.machine()}-unknown-linux-gnu"


@contextmanager
def serve_toolchain(folder, version, passes_to):
    """Yields the server's URL. The toolchain's rustc adds `--cfg downloaded`."""
    (folder / "dist").mkdir(parents=True)
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder))
    url = f"http://127.0.0.1:{server.server_port}"
    manifest = 'manifest-version = "2"\ndate = "2026-01-01"\n[profiles]\nminimal = ["rustc", "cargo"]\n'
    manifest += _package("rust", version, f"{url}/dist/unused.tar.gz", "0" * 64)
    for name in ("rustc", "cargo"):
        manifest += f'[[pkg.rust.target.{HOST}.components]]\npkg = "{name}"\ntarget = "{HOST}"\n'
    for name, extra in (("rustc", "--cfg downloaded"), ("cargo", "")):
        script = f'#!/bin/sh\nexec /usr/local/rustup/toolchains/{passes_to}-{HOST}/bin/{name} "$@" {extra}\n'
        archive = _component(name, script)
        (folder / f"dist/{name}.tar.gz").write_bytes(archive)
        manifest += _package(name, version, f"{url}/dist/{name}.tar.gz", hashlib.sha256(archive).hexdigest())
    channel = folder / f"dist/channel-rust-{version}.toml"
    channel.write_text(manifest)
    channel.with_suffix(".toml.sha256").write_text(hashlib.sha256(manifest.encode()).hexdigest())
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield url
    finally:
        server.shutdown()
        server.server_close()


def _package(name, version, url, digest):
    target = f'[pkg.{name}.target.{HOST}]\navailable = true\nurl = "{url}"\nhash = "{digest}"\n'
    return f'[pkg.{name}]\nversion = "{version}"\n{target}'


def _component(name, script):
    files = {
        "rust-installer-version": "3\n",
        "components": f"{name}\n",
        f"{name}/manifest.in": f"file:bin/{name}\n",
        f"{name}/bin/{name}": script,
    }
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for path, text in files.items():
            entry = tarfile.TarInfo(f"package/{path}")
            entry.size, entry.mode = len(text), 0o755
            archive.addfile(entry, io.BytesIO(text.encode()))
    return buffer.getvalue()
