"""Sources as other editors and languages save them give the same findings, at the right line and column."""

import codecs
import json
from urllib.parse import unquote

import pytest

from rcanary_ci.report.sarif import render_sarif
from rcanary_ci.report.text import render_text
from tests.support.repo import Repo, manifest

CALL = "Box::into_raw(Box::new(1u8))"
FREE = "    drop(unsafe { Box::from_raw(raw) });\n"
PLAIN = f"pub fn lost() {{ let raw = {CALL};\n    unsafe {{ *raw = 2 }};\n{FREE}}}\n"
ALLOWED = f"pub fn meant() {{\n    // rcanary: allow(orphan-object) größer\n    {CALL};\n}}\n"

FORMS = {
    "plain.rs": PLAIN,
    "bom.rs": "\ufeff" + PLAIN,
    "crlf.rs": ("\n" + PLAIN).replace("\n", "\r\n"),
    "tabs.rs": PLAIN.replace("{ let", "{\n\t\tlet"),
    "wide.rs": PLAIN.replace("let raw", 'let _größe = "漢字 🦀 e\u0301"; let raw'),
    "separators.rs": "// form feed \f, line separator \u2028, next line \x85\n" + PLAIN,
    "unended.rs": PLAIN.rstrip(),
    "with space/é 漢#%.rs": PLAIN,
}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The change deletes the free in every file."""
    library = "".join(f'#[path = "{name}"]\npub mod m{number};\n' for number, name in enumerate(FORMS))
    files = {f"src/{name}": text for name, text in FORMS.items()}
    files["src/allowed.rs"] = ""
    files |= {"Cargo.toml": manifest(), "src/lib.rs": library + "pub mod allowed;\n"}
    repo = Repo(
        tmp_path_factory.mktemp("forms") / "my prøject", {f"the crate/{n}": t for n, t in files.items()}
    )
    repo.write({f"the crate/src/{n}": text.replace(FREE.strip(), "") for n, text in FORMS.items()})
    repo.write(
        {
            "the crate/src/allowed.rs": "\ufeff" + ALLOWED.replace("\n", "\r\n"),
            "the crate/.rcanary.yml": codecs.BOM_UTF16_LE
            + "# größer\r\nrules:\r\n  orphan-object: warning\r\n".encode("utf-16-le"),
        }
    )
    return repo.scan(path=repo.root / "the crate")


@pytest.mark.parametrize("name", FORMS)
def test_the_place_is_counted_in_characters(report, name):
    (finding,) = [finding for finding in report.new if finding.source.span.path == f"the crate/src/{name}"]
    before = FORMS[name].removeprefix("\ufeff").partition(CALL)[0].split("\n")
    line, column = len(before), len(before[-1]) + 1
    assert finding.source.span[1:] == (line, column, line, column + len(CALL))
    assert (finding.level, finding.cause.span.line) == ("warning", line + 2)
    assert report.excerpts[finding.source.span.path][line][column - 1 :] == f"{CALL};"


def test_nothing_else_is_reported(report):
    assert (len(report.findings), report.fixed, report.has_gaps, report.notices) == (
        len(FORMS),
        (),
        False,
        (),
    )
    assert [(item.reason, len(item.silenced)) for item in report.suppressions] == [("größer", 1)]


def test_the_formats_keep_the_paths(report):
    results = json.loads(render_sarif(report))["runs"][0]["results"]
    uris = [result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] for result in results]
    assert all(uri.isascii() and " " not in uri for uri in uris)
    assert sorted(map(unquote, uris)) == sorted(f"the crate/src/{name}" for name in FORMS)
    assert "--> the crate/src/with space/é 漢#%.rs:1:27" in render_text(report)
