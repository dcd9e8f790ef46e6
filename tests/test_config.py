import re
from dataclasses import replace

import pytest

from rcanary_ci.analysis.settings import Settings
from rcanary_ci.config import KEYS, Config, describe_changes, find_config, parse_config
from rcanary_ci.errors import RcanaryError
from tests.report.samples import LEAK
from tests.support.repo import ROOT, write_files

VERSION_1 = """\
version: 1
rules:
  overwrite: error
  static-leak: off
ignore: [vendor/, "*_generated.rs", "!keep_generated.rs", ./bäd.rs]
features: [ffi, core/simd]
all-features: false
no-default-features: true
sources: [pool::release]
sanitizers: [pool::reclaim]
borrows: log_line
takes-ownership:
  - queue_push
"""


def test_every_key_of_version_1():
    config = parse_config(VERSION_1.encode())
    assert config.rules == {"overwrite": "error", "static-leak": "off"}
    assert (config.features, config.all_features, config.no_default_features) == (
        ("ffi", "core/simd"),
        False,
        True,
    )
    assert config.settings() == Settings({"pool::release"}, {"pool::reclaim"}, {"log_line"}, {"queue_push"})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_file_saved_on_windows(encoding):
    assert parse_config(VERSION_1.replace("\n", "\r\n").encode(encoding)) == parse_config(VERSION_1.encode())


@pytest.mark.parametrize("text", [b"", b"# nothing yet\n", b"---\n", b"rules:\nignore:\n"])
def test_an_empty_file_means_the_defaults(text):
    assert parse_config(text) == Config()


@pytest.mark.parametrize(
    ("text", "message", "hint"),
    [
        (b"version: 1\nignroe: [a]\n", ":2: unknown key `ignroe`", "did you mean `ignore`?"),
        (b"takes_ownership: [a]\n", ":1: unknown key", "`takes-ownership`"),
        (b"rules:\n  orphan: off\n", ":2: unknown rule `orphan`", "`orphan-object`"),
        (b"rules:\n  overwrite: warn\n", ":2: unknown level `warn`", "`warning`"),
        (b"zzz: 1\n", ":1: unknown key", "use one of `version`"),
        (b"later: 1\nversion: 2\n", ":2: this release does not read format version `2`", "upgrade"),
        (b"ignore: [a]\nignore: [b]\n", ":2: the key `ignore` appears twice", "merge"),
        (b"ignore:\n  - *.rs\n", ":2: not valid YAML", "quotes"),
        (b"ignore:\n  - !keep.rs\n", ":2: the tag `!keep.rs` is not allowed", "quotes"),
        (b"ignore: ['src\\gen']\n", ":1: `src\\gen` is not a valid pattern", "`/`"),
        (b"rules:\n\toverwrite: off\n", ":2: not valid YAML", "spaces"),
        ("\nversion:\xa01\nrules:\n".encode(), "not valid YAML", "line 2 has a no-break space"),
        (b"- a\n", ":1: expected lines of the form", "colon"),
        (b"sources: [{a: b}]\n", ":1: expected a single value", "configuration"),
        (b"sources: ['Box::<T>::leak']\n", "is not a function's path", "without generics"),
        (b"features: a, b\n", "is not a feature's name", "list"),
        (b"all-features: maybe\n", ":1: unknown `all-features` value", "`true`"),
        (b"borrows: [f]\ntakes-ownership: [f]\n", ":2: `f` is under both", "keep one"),
        (b"\nignore: [b\xe4d]\n", ":2: the text is not UTF-8", "UTF-8"),
        (b"ignore: !!python/object/apply:os.getcwd []\n", "is not allowed", "quotes"),
        (b"ignore: &a [*a]\n", "expected a single value", "configuration"),
    ],
)
def test_a_mistake_gets_its_line_and_a_next_step(text, message, hint):
    with pytest.raises(RcanaryError, match=re.escape(message)) as caught:
        parse_config(text)
    assert hint in caught.value.hint


def test_patterns_are_gitignores_and_start_at_the_files_folder():
    config = parse_config(VERSION_1.encode(), "crate/.rcanary.yml")
    paths = ["crate/vendor/a/b.rs", "crate/src/x_generated.rs", "crate/bäd.rs"]
    kept = ["vendor/a.rs", "crate/src/keep_generated.rs", "crate/src/lib.rs", "crate/src/bäd.rs"]
    assert [path for path in paths + kept if config.ignores(path)] == paths


@pytest.mark.parametrize(
    ("configured", "found", "shown"),
    [
        ("warning", "error", "warning"),
        ("error", "note", "note"),
        ("note", "warning", "note"),
        ("off", "error", None),
    ],
)
def test_levels(configured, found, shown):
    finding = Config(rules={LEAK.rule: configured}).apply(replace(LEAK, level=found))
    assert (finding and finding.level) == shown


def test_a_note_rule_can_be_raised():
    finding = replace(LEAK, rule="panic-path", level="note")
    assert Config(rules={"panic-path": "error"}).apply(finding).level == "error"


def test_changes_are_described():
    old, new = b"ignore: [a, b]\n", b"ignore: [b, c]\nrules: {overwrite: off}\nall-features: true\n"
    assert list(describe_changes(parse_config(old), parse_config(new))) == [
        "rule `overwrite` goes from warning to off",
        "`ignore` gains `c`",
        "`ignore` loses `a`",
        "`all-features` is turned on",
    ]


def test_the_nearest_file_within_the_repository_counts(tmp_path):
    write_files(tmp_path, {".rcanary.yml": "", "repo/a/.rcanary.yml": "", "repo/a/b/x": "", "repo/c/x": ""})
    assert find_config(tmp_path / "repo/a/b", tmp_path / "repo") == tmp_path / "repo/a/.rcanary.yml"
    assert find_config(tmp_path / "repo/c", tmp_path / "repo") is None


def test_the_manuals_example_is_valid_and_every_key_is_documented():
    page = (ROOT / "docs/configuration.md").read_text(encoding="utf-8")
    assert parse_config(re.search("```yaml\n(.*?)```", page, re.DOTALL)[1].encode()) != Config()
    assert [key for key in KEYS if f"| `{key}` |" not in page] == []


def test_pairs_are_named_and_corrected_within_version_1():
    old = parse_config(b"version: 1\nconstructors: {summon: banish, ffi::make: ffi::end}\ngetters: peek\n")
    assert old.settings().constructors == {("summon", "banish"), ("ffi::make", "ffi::end")}
    assert old.settings().getters == {"peek"}
    new = parse_config(b"constructors: {summon: dismiss, ffi::make: ffi::end}\ngetters: peek\n")
    assert list(describe_changes(old, new)) == [
        "`constructors` gains `summon: dismiss`",
        "`constructors` loses `summon: banish`",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"constructors: [summon]\n", ":1: expected lines of the form `constructor: value`"),
        (b"constructors:\n  summon:\n", ":2: expected a single value"),
        (b"constructors:\n  summon(): banish\n", ":2: `summon()` is not a function's path"),
        (b"constructors:\n  a: b\n  a: c\n", ":3: the constructor `a` appears twice"),
        (b"constructors: {a: b}\ngetters: [a]\n", ":2: `a` is under both `constructors` and `getters`"),
        (b"constructors: {a: b}\nborrows: [b]\n", ":2: `b` is both a destructor and under `borrows`"),
    ],
)
def test_a_mistake_in_the_pairs_names_its_line(text, message):
    with pytest.raises(RcanaryError, match=re.escape(message)):
        parse_config(text)
