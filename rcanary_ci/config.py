"""`.rcanary.yml`: rule levels, ignored paths, features, and the project's own ownership functions."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from rcanary_ci.analysis.settings import Settings
from rcanary_ci.errors import RcanaryError
from rcanary_ci.limits import CONFIGURATION, CONFIGURATION_DEPTH
from rcanary_ci.report.finding import LEVELS, Finding, Level
from rcanary_ci.report.rules import RULES
from rcanary_ci.report.wording import suggestion

if TYPE_CHECKING:
    from yaml import Node, SafeLoader

FILE_NAMES = (".rcanary.yml", ".rcanary.yaml")
FORMAT_VERSION = 1

_FUNCTION_PATH = re.compile(r"(r#)?\w+(::(r#)?\w+)*")
_FEATURE = re.compile(r"\w[\w+./?-]*")
_FUNCTION_LISTS = ("sources", "sanitizers", "borrows", "takes-ownership", "getters", "do-not-run")
_LISTS = ("ignore", "features", *_FUNCTION_LISTS)
_OPPOSITES = (("sources", "sanitizers"), ("borrows", "takes-ownership"), ("constructors", "getters"))
_SWITCHES = ("all-features", "no-default-features")
KEYS = ("version", "rules", "constructors", *_LISTS, *_SWITCHES)


@dataclass(frozen=True)
class Config:
    """`path` is the file's, from the repository root; the patterns in `ignore` start at its folder."""

    path: str = FILE_NAMES[0]
    rules: Mapping[str, Level | Literal["off"]] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    features: tuple[str, ...] = ()
    all_features: bool = False
    no_default_features: bool = False
    sources: tuple[str, ...] = ()
    sanitizers: tuple[str, ...] = ()
    borrows: tuple[str, ...] = ()
    takes_ownership: tuple[str, ...] = ()
    constructors: Mapping[str, str] = field(default_factory=dict)
    getters: tuple[str, ...] = ()
    do_not_run: tuple[str, ...] = ()

    def settings(self, *, keep_smt: bool = False) -> Settings:
        return Settings(
            sources=frozenset(self.sources),
            sanitizers=frozenset(self.sanitizers),
            borrows=frozenset(self.borrows),
            takes_ownership=frozenset(self.takes_ownership),
            constructors=frozenset(self.constructors.items()),
            getters=frozenset(self.getters),
            keep_smt=keep_smt,
        )

    def ignores(self, path: str) -> bool:
        folder = self.path[: self.path.rfind("/") + 1]
        return bool(self.ignore) and path.startswith(folder) and self._matches(path.removeprefix(folder))

    def apply(self, finding: Finding) -> Finding | None:
        """The finding at its configured level, or None. One that the analysis lowered never rises."""
        level = self.rules.get(finding.rule, finding.level)
        if level == "off" or self.ignores(finding.source.span.path):
            return None
        if not finding.reaches(RULES[finding.rule].level) and not finding.reaches(level):
            return finding
        return replace(finding, level=level)

    @cached_property
    def _matches(self) -> Callable[[str], bool]:
        return _matcher(self.ignore)


def find_config(folder: Path, root: Path) -> Path | None:
    """The nearest configuration file, from `folder` up to the repository root."""
    for parent in (folder, *folder.parents):
        found = [parent / name for name in FILE_NAMES if (parent / name).is_file()]
        if len(found) > 1:
            raise RcanaryError(f"both {found[0]} and {found[1].name} exist", hint="keep one of them")
        if found or parent == root:
            return next(iter(found), None)
    return None


def load_config(file: Path | None, root: Path) -> Config:
    if file is None:
        return Config()
    try:
        data = CONFIGURATION.read(file)
    except OSError as error:
        raise RcanaryError(f"cannot read {file}: {error.strerror}", hint="check the path") from None
    file = file.parent.resolve() / file.name
    return parse_config(data, file.relative_to(root).as_posix() if file.is_relative_to(root) else file.name)


def parse_config(data: bytes, path: str = FILE_NAMES[0]) -> Config:
    import yaml

    CONFIGURATION.check(len(data), path)
    text = _decode(data, path)
    try:
        # Composing builds no objects, and its nodes keep their lines and the words as they were written.
        document = yaml.compose(text, _shallow_loader(path))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = " ".join(filter(None, (error.context, error.problem)))
        raise RcanaryError(f"{path}:{line}: not valid YAML: {problem}", hint=_syntax_hint(text)) from None
    except yaml.YAMLError as error:
        problem = str(error).partition("\n")[0]
        raise RcanaryError(f"{path}: not valid YAML: {problem}", hint="save it as UTF-8 text") from None
    return _Reader(path).config(document)


def describe_changes(old: Config, new: Config) -> Iterator[str]:
    """What a reviewer should know about an edit of the configuration."""
    for rule in RULES.values():
        before, after = (config.rules.get(rule.id, rule.level) for config in (old, new))
        if before != after:
            yield f"rule `{rule.id}` goes from {before} to {after}"
    for key in _LISTS:
        was, now = (getattr(config, key.replace("-", "_")) for config in (old, new))
        yield from (f"`{key}` gains `{item}`" for item in now if item not in was)
        yield from (f"`{key}` loses `{item}`" for item in was if item not in now)
        if key == "ignore" and was != now and set(was) == set(now):
            yield "`ignore` has a new order"
    for verb, one, other in (("gains", new, old), ("loses", old, new)):
        for made, freed in sorted(one.constructors.items() - other.constructors.items()):
            yield f"`constructors` {verb} `{made}: {freed}`"
    for key in _SWITCHES:
        was, now = (getattr(config, key.replace("-", "_")) for config in (old, new))
        if was != now:
            yield f"`{key}` is turned {'on' if now else 'off'}"


def _shallow_loader(path: str) -> type[SafeLoader]:
    """The scanner's time grows with the square of the depth, so it is stopped there."""
    from yaml import SafeLoader

    class Loader(SafeLoader):
        def fetch_more_tokens(self) -> None:
            if len(self.indents) + self.flow_level > CONFIGURATION_DEPTH:
                raise RcanaryError(
                    f"{path}:{self.line + 1}: nested deeper than the limit of {CONFIGURATION_DEPTH} levels",
                    hint="each key takes a value, a list or one level of keys; see docs/configuration.md",
                )
            super().fetch_more_tokens()

    return Loader


def _matcher(patterns: Collection[str]) -> Callable[[str], bool]:
    from pathspec import GitIgnoreSpec

    return GitIgnoreSpec.from_lines(
        pattern.removeprefix(".") if pattern[:2] == "./" else pattern for pattern in patterns
    ).match_file


def _syntax_hint(text: str) -> str:
    """Text that was pasted from a web page can hold a space that YAML does not take for one."""
    before, found, _ = text.partition("\N{NO-BREAK SPACE}")
    if found:
        return f"line {len((before + found).splitlines())} has a no-break space; type a plain one"
    return "indent with spaces, and put quotes around a value that starts with `*` or `!`"


def _decode(data: bytes, path: str) -> str:
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise RcanaryError(f"{path}:{line}: the text is not UTF-8", hint="save the file as UTF-8") from None


@dataclass(frozen=True, slots=True)
class _Reader:
    path: str

    def config(self, document: Node | None) -> Config:
        self.check_version(document)
        entries = self.mapping(document, KEYS, "key")
        values: dict[str, Any] = {key: self.words(entries[key], key) for key in _LISTS if key in entries}
        for key in _SWITCHES:
            if key in entries:
                values[key] = self.choice(entries[key], ("true", "false"), f"`{key}` value") == "true"
        values["rules"] = {
            rule: self.choice(level, (*LEVELS, "off"), "level")
            for rule, level in self.mapping(entries.get("rules"), RULES, "rule").items()
        }
        values["constructors"] = self.constructors(entries.get("constructors"))
        for name in sorted({*values["constructors"].values()} & {*values.get("borrows", ())}):
            raise self.error(
                entries["borrows"], f"`{name}` is both a destructor and under `borrows`", "keep one"
            )
        for one, other in _OPPOSITES:
            for name in sorted({*values.get(one, ())} & {*values.get(other, ())}):
                raise self.error(entries[other], f"`{name}` is under both `{one}` and `{other}`", "keep one")
        return Config(self.path, **{key.replace("-", "_"): value for key, value in values.items()})

    def constructors(self, node: Node | None) -> dict[str, str]:
        pairs = node.value if node and node.tag.endswith(":map") else ()
        names = [self.item(key, "constructors") for key, _ in pairs]
        entries = self.mapping(node, names, "constructor")
        return {name: self.item(destructor, "constructors") for name, destructor in entries.items()}

    def check_version(self, document: Node | None) -> None:
        """It goes first, since a later format may have keys that would be refused here as misspelt."""
        for key, value in document.value if document and document.tag.endswith(":map") else ():
            if key.value == "version" and self.word(value, "`version`") != str(FORMAT_VERSION):
                hint = f"write `version: {FORMAT_VERSION}`, or upgrade rcanary"
                raise self.error(value, f"this release does not read format version `{value.value}`", hint)

    def mapping(self, node: Node | None, valid: Collection[str], noun: str) -> dict[str, Node]:
        if node is None or node.tag.endswith(":null"):
            return {}
        if not node.tag.endswith(":map"):
            raise self.error(
                node, f"expected lines of the form `{noun}: value`", "put a space after the colon"
            )
        entries: dict[str, Node] = {}
        for key, value in node.value:
            name = self.word(key, f"a {noun}")
            if name not in valid:
                raise self.error(key, f"unknown {noun} `{name}`", suggestion(name, valid))
            if name in entries:
                raise self.error(key, f"the {noun} `{name}` appears twice", "merge the two entries")
            entries[name] = value
        return entries

    def choice(self, node: Node, valid: Collection[str], noun: str) -> str:
        word = self.word(node, f"a {noun}")
        if word.lower() not in valid:
            raise self.error(node, f"unknown {noun} `{word}`", suggestion(word, valid))
        return word.lower()

    def words(self, node: Node, key: str) -> tuple[str, ...]:
        if node.tag.endswith(":null"):
            return ()
        return tuple(self.item(item, key) for item in (node.value if node.tag.endswith(":seq") else [node]))

    def item(self, node: Node, key: str) -> str:
        word = self.word(node, f"an entry of `{key}`")
        if key in (*_FUNCTION_LISTS, "constructors") and not _FUNCTION_PATH.fullmatch(word):
            hint = "write one name or path for each entry, such as `pool::Slot::release`, without generics"
            raise self.error(node, f"`{word}` is not a function's path", hint)
        if key == "features" and not _FEATURE.fullmatch(word):
            raise self.error(node, f"`{word}` is not a feature's name", "write a list, such as `[ffi, std]`")
        if key == "ignore" and re.search(r"\\(\w|$)|^!$", word):
            raise self.error(
                node, f"`{word}` is not a valid pattern", "separate folders with `/`, as in .gitignore"
            )
        return word

    def word(self, node: Node, what: str) -> str:
        if not node.tag.startswith("tag:yaml.org,2002:") or "python/" in node.tag:
            raise self.error(node, f"the tag `{node.tag}` is not allowed", "put quotes around the value")
        if not isinstance(node.value, str) or not node.value.strip():
            raise self.error(node, f"expected a single value as {what}", "see docs/configuration.md")
        return node.value.strip()

    def error(self, node: Node, message: str, hint: str) -> RcanaryError:
        return RcanaryError(f"{self.path}:{node.start_mark.line + 1}: {message}", hint=hint)
