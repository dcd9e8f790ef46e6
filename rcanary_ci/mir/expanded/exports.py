"""What a dependency shows to its users: the paths of its items, and the crates behind its re-exports."""

import re
from collections.abc import Collection, Iterator

from rcanary_ci.mir.expanded.scopes import TYPE_KINDS, Crate, Item, Namespace, visibility

_EXTERN_CRATE = re.compile(rb"extern crate (\w+)(?: as (\w+))?;")
_REEXPORT = re.compile(rb"pub (?:use (?:::)?|extern crate )(\w+)([^;]*);")


def name_as_exported(crate: Crate) -> None:
    """Names each item by its shortest public path, as MIR and users' configuration do."""
    modules = [crate.root]
    for module in modules:
        modules += [each for same in module.types.values() for each in same if _is_public_module(each)]
    exported = {}
    for item in crate.items:
        if (
            item.kind not in ("impl", "mod")
            and item.parent
            and item.parent.kind == "mod"
            and _is_public(item)
        ):
            namespace: Namespace = "types" if item.kind in TYPE_KINDS else "values"
            homes = (each for each in modules if crate.member(each, item.ident, namespace, False) is item)
            exported[item] = next(homes, item.parent)
    old_names = {item: item.name for item in (crate.root, *crate.items)}
    for item in crate.items:
        if item.parent is not None:
            item.name = exported.get(item, item.parent).name + item.name[len(old_names[item.parent]) :]


def _is_public(item: Item) -> bool:
    return visibility(item.node) == "pub"


def _is_public_module(item: Item) -> bool:
    return item.kind == "mod" and _is_public(item)


def extern_crates(source: bytes) -> dict[str, str]:
    """The crate behind each name that an `extern crate` brings in."""
    found = _EXTERN_CRATE.findall(source)
    return {(alias or name).decode(errors="replace"): name.decode() for name, alias in found}


def reexported_crates(source: bytes, words: Collection[str]) -> Iterator[str]:
    """The first segment of each public import that may supply one of these names."""
    for first, rest in _REEXPORT.findall(source):
        names = re.findall(r"\w+|\*", rest.decode(errors="replace")) or [first.decode()]
        if any(name == "*" or name in words for name in names):
            yield first.decode()
