import hashlib
import io
import json
import os
import tarfile
import tomllib
from pathlib import Path

import pytest

from rcanary_ci.cargo.host import Host
from tests.cargo.projects import write

# Debian 12's rustc 1.63, and its much newer rustc-web.
DEBIAN_TOOLCHAINS = ("rustc", "rustc-web")


@pytest.fixture
def root(tmp_path):
    return tmp_path / "project"


@pytest.fixture
def progress():
    return []


@pytest.fixture
def host(tmp_path, progress):
    return Host(cache_dir=tmp_path / "cache", progress=progress.append)


class Registry:
    """A registry in a folder, which cargo uses in place of crates.io."""

    def __init__(self, folder):
        self.folder = folder

    def publish(self, files, yanked=False):
        manifest = tomllib.loads(files["Cargo.toml"])
        name, version = manifest["package"]["name"], manifest["package"]["version"]
        archive = self.folder / f"{name}-{version}.crate"
        with tarfile.open(archive, "w:gz") as tar:
            for path, text in files.items():
                entry = tarfile.TarInfo(f"{name}-{version}/{path}")
                entry.size = len(text.encode())
                tar.addfile(entry, io.BytesIO(text.encode()))
        record = {
            "name": name,
            "vers": version,
            "deps": [
                self._dependency(*item, kind)
                for kind, table in (("normal", "dependencies"), ("dev", "dev-dependencies"))
                for item in manifest.get(table, {}).items()
            ],
            "features": manifest.get("features", {}),
            "cksum": hashlib.sha256(archive.read_bytes()).hexdigest(),
            "yanked": yanked,
        }
        index = self.folder / "index" / name[:2] / name[2:4] / name
        index.parent.mkdir(parents=True, exist_ok=True)
        with index.open("a") as file:
            print(json.dumps(record), file=file)

    @staticmethod
    def _dependency(name, entry, kind):
        entry = entry if isinstance(entry, dict) else {"version": entry}
        optional = entry.get("optional", False)
        fixed = {"features": [], "default_features": True}
        return {"name": name, "req": entry["version"], "optional": optional, "kind": kind, **fixed}


@pytest.fixture
def registry(tmp_path, monkeypatch):
    folder = tmp_path / "registry"
    (folder / "index").mkdir(parents=True)
    config = f'[source.crates-io]\nreplace-with = "here"\n[source.here]\nlocal-registry = "{folder}"\n'
    monkeypatch.setenv("CARGO_HOME", str(write(tmp_path / "cargo-home", {"config.toml": config})))
    return Registry(folder)


@pytest.fixture
def debian_toolchains():
    if "RCANARY_TOOLCHAINS" not in os.environ:
        pytest.skip("run tests/cargo/unpack-debian-toolchains DIR, and set RCANARY_TOOLCHAINS=DIR")
    return {name: Path(os.environ["RCANARY_TOOLCHAINS"], name) for name in DEBIAN_TOOLCHAINS}


@pytest.fixture(params=DEBIAN_TOOLCHAINS)
def debian_toolchain(request, debian_toolchains):
    return debian_toolchains[request.param]
