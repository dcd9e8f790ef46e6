"""A survey or a comparison as a headline and tables, in plain text or Markdown."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from rcanary_ci.report.finding import LEVELS
from rcanary_ci.report.markdown import escape
from rcanary_ci.report.rules import RULES
from rcanary_ci.report.wording import plural, printable
from rcanary_ci.survey.compare import Difference, Row
from rcanary_ci.survey.results import STATUSES, Entry, Survey

_LEVEL_COLUMNS = tuple(f"{level}s" for level in LEVELS)


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


class Page(NamedTuple):
    headline: str
    tables: Sequence[Table]


def survey_page(survey: Survey) -> Page:
    entries = survey.entries
    rows = [Row.of(entry.name, finding) for entry in entries for finding in entry.findings]
    by_rule = {rule: found for rule in RULES if (found := [row for row in rows if row.rule == rule])}
    statuses = Counter(entry.status for entry in entries)
    tally = ", ".join(f"{statuses[status]} {status}" for status in STATUSES if statuses[status])
    part = "" if len(entries) == len(survey.listed) else f" of {len(survey.listed)}"
    return Page(
        f"{plural(len(rows), 'finding')} in {plural(len(entries), 'crate')}{part}"
        + (tally and f" ({tally})"),
        [
            Table(
                "By rule",
                ("rule", "crates", *_LEVEL_COLUMNS),
                [
                    (rule, len({row.crate for row in found}), *_levels(found))
                    for rule, found in by_rule.items()
                ],
            ),
            Table(
                "By crate",
                ("crate", "status", "functions checked", "skipped", *_LEVEL_COLUMNS),
                [_crate_row(entry) for entry in entries],
            ),
            Table(
                "Not scanned, or only in part",
                ("crate", "reason"),
                [(entry.name, entry.reason) for entry in entries if entry.reason],
            ),
            *(_findings_table(rule, found) for rule, found in by_rule.items()),
        ],
    )


def difference_page(difference: Difference) -> Page:
    groups = {"gained": difference.gained, "lost": difference.lost, "changed": difference.changed}
    headline = "Findings: " + ", ".join(f"{len(rows)} {verb}" for verb, rows in groups.items())
    if difference.coverage:
        headline += f"; coverage changed in {plural(len(difference.coverage), 'crate')}"
    coverage = [(change.crate, change.before, change.after) for change in difference.coverage]
    return Page(
        headline,
        [
            *(_findings_table(verb.capitalize(), rows) for verb, rows in groups.items()),
            Table("Coverage", ("crate", "before", "after"), coverage),
        ],
    )


def render_text(page: Page) -> str:
    parts = []
    for table in page.tables:
        if table.rows:
            cells = [[printable(str(cell)) for cell in row] for row in (table.columns, *table.rows)]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
            parts.append("\n".join([table.title, *lines]))
    return "\n\n".join([*parts, page.headline]) + "\n"


def render_markdown(page: Page) -> str:
    parts = [f"## {page.headline}"]
    for table in page.tables:
        if table.rows:
            body = [[_markdown_cell(str(cell)) for cell in row] for row in table.rows]
            rows = [table.columns, ["---"] * len(table.columns), *body]
            parts += [f"### {table.title}", "\n".join(f"| {' | '.join(row)} |" for row in rows)]
    return "\n\n".join(parts) + "\n"


def _markdown_cell(text: str) -> str:
    """A bar ends a cell even inside a code span."""
    return escape(text).replace("\\|", "|").replace("|", "\\|")


def _levels(rows: Sequence[Row]) -> list[int]:
    return [sum(row.level == level for row in rows) for level in LEVELS]


def _crate_row(entry: Entry) -> Sequence[object]:
    if entry.report is None:
        return (entry.name, entry.status, *"-" * (2 + len(LEVELS)))
    coverage = entry.report.coverage
    return (
        entry.name,
        entry.status,
        coverage.checked,
        len(coverage.skipped),
        *map(entry.report.count, LEVELS),
    )


def _findings_table(title: str, rows: Sequence[Row]) -> Table:
    def kind(row: Row) -> str:
        return f"{row.level} {row.rule}" + (row.before and f" (was {row.before})")

    cells = [(row.crate, f"{row.path}:{row.line}", kind(row), f"`{row.function}`") for row in rows]
    return Table(title, ("crate", "place", "finding", "function"), cells)
