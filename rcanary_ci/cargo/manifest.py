"""Edits a published crate's manifest, so that it builds outside the repository it came from."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

Manifest = dict[str, Any]

_DEV = ("dev-dependencies", "dev_dependencies")
_REQUIRED = ("dependencies", "build-dependencies", "build_dependencies")


def make_standalone(manifest: Manifest, root: Path, *, keep_dev: bool) -> None:
    package = manifest.get("package") or manifest.get("project", {})
    package.pop("workspace", None)
    # Cargo applies none of these to a dependency.
    for key in ("patch", "replace", "profile"):
        manifest.pop(key, None)
    manifest["workspace"] = {}
    # Before 2017, manifests were published as written.
    for table in _tables(manifest, _REQUIRED + _DEV):
        for name, entry in list(table.items()):
            if isinstance(entry, dict):
                entry.pop("path", None)
                entry.pop("git", None)
                if "version" not in entry:
                    del table[name]
    for kind, folder in {"test": "tests", "bench": "benches", "example": "examples"}.items():
        manifest[kind] = [target for target in manifest.get(kind, []) if _was_packaged(target, root, folder)]
        if not manifest[kind]:
            del manifest[kind]
    if not keep_dev:
        for table in _tables(manifest, _DEV):
            table.clear()
    _drop_dangling_features(manifest)


def drop_if_optional(manifest: Manifest, package: str) -> bool:
    """Removes a package where it is an optional dependency or a dev-dependency. False if it is neither."""
    dropped = False
    for kind in _REQUIRED + _DEV:
        for table in _tables(manifest, (kind,)):
            for name, entry in list(table.items()):
                details = entry if isinstance(entry, dict) else {}
                if details.get("package", name) == package and (kind in _DEV or details.get("optional")):
                    del table[name]
                    dropped = True
    _drop_dangling_features(manifest)
    return dropped


def _tables(manifest: Manifest, kinds: tuple[str, ...]) -> Iterator[dict[str, Any]]:
    for scope in (manifest, *manifest.get("target", {}).values()):
        yield from (scope[kind] for kind in kinds if kind in scope)


def _was_packaged(target: dict[str, Any], root: Path, folder: str) -> bool:
    name = target.get("name")
    paths = [target["path"]] if "path" in target else [f"{folder}/{name}.rs", f"{folder}/{name}/main.rs"]
    return any((root / path).is_file() for path in paths)


def _drop_dangling_features(manifest: Manifest) -> None:
    features = manifest.get("features", {})
    dependencies = {name for table in _tables(manifest, _REQUIRED + _DEV) for name in table}

    def exists(value: str) -> bool:
        name = value.removeprefix("dep:").partition("/")[0].rstrip("?")
        return name in dependencies or value in features

    for name, values in features.items():
        features[name] = [value for value in values if exists(value)]
