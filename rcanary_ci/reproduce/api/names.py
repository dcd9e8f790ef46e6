"""The paths by which outside code names what rustdoc's JSON refers to."""

from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

from rcanary_ci.reproduce.api.types import FOREIGN_ALIAS, UNNAMEABLE

Json = Any

# What newer versions of the format call a key. `name` means other things too, so it is read in place.
_RENAMED = {
    "decl": "sig",
    "mutable": "is_mutable",
    "glob": "is_glob",
    "import": "use",
    "typedef": "type_alias",
    "synthetic": "is_synthetic",
    "negative": "is_negative",
    "unsafe": "is_unsafe",
    "async": "is_async",
    "bindings": "constraints",
    "fields_stripped": "has_stripped_fields",
}
_KEYWORDS = frozenset(
    [
        "abstract",
        "as",
        "async",
        "await",
        "become",
        "box",
        "break",
        "const",
        "continue",
        "do",
        "dyn",
        "else",
        "enum",
        "extern",
        "false",
        "final",
        "fn",
        "for",
        "gen",
        "if",
        "impl",
        "in",
        "let",
        "loop",
        "macro",
        "match",
        "mod",
        "move",
        "mut",
        "override",
        "priv",
        "pub",
        "ref",
        "return",
        "static",
        "struct",
        "trait",
        "true",
        "try",
        "type",
        "typeof",
        "unsafe",
        "unsized",
        "use",
        "virtual",
        "where",
        "while",
        "yield",
    ]
)
# The modules of std that have public modules of their own.
_NESTED = {"sync": ("atomic", "mpsc"), "os": ("fd", "raw")}


def in_current_format(record: dict[str, Json]) -> dict[str, Json]:
    """A hook for `json.loads`."""
    return {_RENAMED.get(key, key): value for key, value in record.items()}


def tagged(value: Json) -> tuple[str, Json]:
    """The variant of one of the format's enums, and its content."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def identifier(name: str) -> str:
    return f"r#{name}" if name in _KEYWORDS else name


class Names:
    """`public` has the shortest path of each item that the crate exports, by id."""

    def __init__(self, document: Mapping[str, Json]) -> None:
        self._index = document["index"]
        self._paths = document["paths"]
        self.crate: str = self._index[str(document["root"])]["name"]
        self.public: dict[str, str] = {}
        pending = deque([(str(document["root"]), self.crate)])
        while pending:
            id, path = pending.popleft()
            if id not in self.public:
                self.public[id] = path
                pending += ((child, f"{path}::{identifier(name)}") for child, name in self._exports(id, {id}))

    def item(self, id: object) -> Json:
        return self._index.get(str(id))

    def path(self, id: object) -> str:
        defined = self._paths.get(str(id), {}).get("path", [str(id)])
        if defined[0] in ("std", "core", "alloc") and len(defined) > 2:
            nested = defined[2:3] if defined[2] in _NESTED.get(defined[1], ()) else []
            return "::".join(["std", defined[1], *nested, defined[-1]])
        is_alias = self._paths.get(str(id), {}).get("kind") in ("type_alias", "typedef")
        return self.public.get(str(id)) or (FOREIGN_ALIAS if is_alias else UNNAMEABLE) + "::".join(defined)

    def _exports(self, module: str, seen: set[str]) -> Iterator[tuple[str, str]]:
        item = self.item(module)
        for child in filter(
            None, map(self.item, item["inner"].get("module", {}).get("items", ()) if item else ())
        ):
            use = child["inner"].get("use")
            if use is None and child["name"] and child["visibility"] == "public":
                yield str(child["id"]), child["name"]
            elif use and not use["is_glob"] and use["name"] != "_":
                yield str(use["id"]), use["name"]
            elif use and use["is_glob"] and str(use["id"]) not in seen:
                yield from self._exports(str(use["id"]), seen | {str(use["id"])})
