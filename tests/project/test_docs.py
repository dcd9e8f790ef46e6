"""The manual keeps up with the product."""

import json
import re
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from rcanary_ci import config
from rcanary_ci.cli import COMMANDS
from rcanary_ci.report.json_format import render_json
from rcanary_ci.report.rules import RULES
from tests.report.samples import FULL
from tests.support.command import rcanary
from tests.support.repo import ROOT

PAGES = sorted(page for folder in (".", "docs", "benchmarks") for page in (ROOT / folder).glob("*.md"))
FLAG = re.compile(r"(?<![\w-])--?[A-Za-z][\w-]*")


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def parse(page):
    return MarkdownIt().enable("table").parse(read(page))


def links(page):
    inline = (child for token in parse(page) for child in token.children or ())
    return [urlsplit(child.attrs["href"]) for child in inline if child.type == "link_open"]


def anchors(page):
    tokens = parse(page)
    titles = (tokens[n + 1].content for n, token in enumerate(tokens) if token.type == "heading_open")
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in (link for link in links(page) if not link.scheme):
        target = page.parent / unquote(link.path) if link.path else page
        assert target.exists(), link.geturl()
        assert target.suffix != ".md" or link.fragment in {"", *anchors(target)}, link.geturl()


def test_the_readme_lists_every_page_and_rule():
    linked = {link.path for link in links("README.md")}
    assert {f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md")} <= linked
    rows = re.findall(r"^\| \[`([\w-]+)`\]\S+ \| (\w+) \|", read("README.md"), re.MULTILINE)
    assert rows == [(rule.id, rule.level) for rule in RULES.values()]


def test_the_documented_commands_and_options_are_those_that_exist():
    page = read("docs/cli.md")
    assert set(re.findall(r"^\| `rcanary (\w+)", page, re.MULTILINE)) == COMMANDS.keys()
    section = page.partition("## Options of `scan`")[2].partition("\n## ")[0]
    documented = FLAG.findall(" ".join(re.findall(r"^\|([^|]*)", section, re.MULTILINE)))
    assert {*documented, "-h", "--help"} == set(FLAG.findall(rcanary("scan", "--help").stdout))


def test_every_key_of_the_json_report_is_documented():
    keys = set()
    report = json.loads(render_json(FULL))
    json.loads(json.dumps(report | {"excerpts": {}}), object_hook=keys.update)
    section = read("docs/cli.md").partition("## JSON")[2].partition("\n## ")[0]
    assert keys <= set(re.findall(r"\w+", " ".join(re.findall("`[^`]+`", section))))


def test_every_key_of_the_configuration_is_documented_and_its_example_is_valid():
    page = read("docs/configuration.md")
    assert sorted(re.findall(r"^\| `([\w-]+)` \|", page, re.MULTILINE)) == sorted(config.KEYS)
    (example,) = [token.content for token in parse("docs/configuration.md") if token.info == "yaml"]
    assert config.parse_config(example.encode()).rules == {"panic-path": "warning", "static-leak": "off"}
