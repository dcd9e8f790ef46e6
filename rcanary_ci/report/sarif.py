"""SARIF 2.1.0, as GitHub code scanning wants it.

Suppressed and fixed findings are left out, because GitHub would raise alerts for them.
"""

import gzip
import json
from collections.abc import Iterator
from itertools import groupby
from typing import Any
from urllib.parse import quote

import attr
import sarif_om as om

from rcanary_ci import __version__
from rcanary_ci.report.finding import LEVELS, Finding, Step
from rcanary_ci.report.repair import Repair
from rcanary_ci.report.report import Report
from rcanary_ci.report.rules import RULES, Rule
from rcanary_ci.report.wording import omitted, printable, reproduced, settles, shorten, unknown_fate
from rcanary_ci.span import Span, generated_name

SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
CWE_401 = "https://cwe.mitre.org/data/definitions/401.html"

# What GitHub keeps of an upload; it refuses one that is much larger.
MAX_RESULTS = 5_000
MAX_FLOW_STEPS = 1_000
MAX_RELATED = 100
MAX_GZIPPED_BYTES = 10_000_000
MAX_NOTIFICATIONS = 1_000


def render_sarif(report: Report, category: str = "rcanary") -> str:
    """Past GitHub's limits the least severe results are left out, and a notification says so."""
    findings = sorted(
        report.findings, key=lambda finding: (LEVELS.index(finding.level), finding.status != "new")
    )
    kept = min(len(findings), MAX_RESULTS)
    while True:
        text = json.dumps(_serialise(_log(report, findings[:kept], category)), indent=2) + "\n"
        if (
            not kept
            or len(text) <= MAX_GZIPPED_BYTES
            or len(gzip.compress(text.encode())) <= MAX_GZIPPED_BYTES
        ):
            return text
        kept //= 2


def _log(report: Report, findings: list[Finding], category: str) -> om.SarifLog:
    notifications = list(_notifications(report, len(report.findings) - len(findings)))
    if (excess := len(notifications) - MAX_NOTIFICATIONS) > 0:
        notifications[MAX_NOTIFICATIONS:] = [
            _notification("warning", f"{excess} more notifications are left out.")
        ]
    coverage = report.coverage
    run = om.Run(
        tool=om.Tool(
            driver=om.ToolComponent(
                name="rcanary",
                full_name=f"rcanary {__version__}",
                version=__version__,
                semantic_version=__version__,
                rules=[_rule(rule) for rule in RULES.values()],
            )
        ),
        # GitHub takes the category from the text before the last slash.
        automation_details=om.RunAutomationDetails(id=f"{category.rstrip('/') or 'rcanary'}/"),
        column_kind="unicodeCodePoints",
        invocations=[
            om.Invocation(execution_successful=report.complete, tool_execution_notifications=notifications)
        ],
        results=[_result(finding, compared=report.tells_old_from_new) for finding in findings],
        properties={
            "scope": "diff" if report.comparison else "full",
            "functionsInScope": coverage.in_scope,
            "functionsChecked": coverage.checked,
            "functionsSkipped": len(coverage.skipped),
            "unknownValues": len(coverage.unknown),
            **({"sequencesRun": report.runs.sequences} if report.runs else {}),
        },
    )
    return om.SarifLog(schema_uri=SCHEMA, version="2.1.0", runs=[run])


def _rule(rule: Rule) -> om.ReportingDescriptor:
    return om.ReportingDescriptor(
        id=rule.id,
        name=rule.id.title().replace("-", ""),
        short_description=om.MultiformatMessageString(text=rule.summary),
        full_description=om.MultiformatMessageString(text=" ".join(rule.explanation.split())),
        help=om.MultiformatMessageString(text=rule.markdown(), markdown=rule.markdown()),
        help_uri=CWE_401,
        default_configuration=om.ReportingConfiguration(level=rule.level),
        properties={
            "tags": ["reliability", "memory-leak", "external/cwe/cwe-401"],
            "precision": "medium" if rule.level == "note" else "high",
            "problem.severity": "recommendation" if rule.level == "note" else rule.level,
        },
    )


def _result(finding: Finding, *, compared: bool) -> om.Result:
    related = _in_repository(finding.reasons())[:MAX_RELATED]
    flow = _in_repository(finding.path or (finding.source, *finding.lost))
    if len(flow) > MAX_FLOW_STEPS:
        flow[MAX_FLOW_STEPS - 1 : -1] = []
    primary = _location(finding.source.span, finding.source.message)
    primary.logical_locations = [om.LogicalLocation(fully_qualified_name=finding.function, kind="function")]

    sentences = [_plain(_sentence(finding.message))]
    sentences += [
        f"[{_link_text(_sentence(step.message))}]({n})" for n, step in enumerate(related, 1) if step.message
    ]
    if finding.assumption:
        sentences.append(_plain(_sentence(f"Assumption: {finding.assumption}")))
    sentences.append(_plain(_sentence(finding.advice)))
    if finding.setting:
        sentences.append(_plain(_sentence(settles(finding))))
    text, shown = " ".join(filter(None, sentences)), finding.reproduction
    if shown:
        # GitHub shows a result's message alone, and reads it as Markdown.
        program = "\n".join(f"    {_without_placeholders(line)}" for line in shown.program.splitlines())
        text += f"\n\n{_sentence(reproduced(shown))}\n\n{program.replace('](', '] (')}"
    steps = [om.ThreadFlowLocation(location=_location(step.span, step.message)) for step in flow]
    return om.Result(
        rule_id=finding.rule,
        rule_index=list(RULES).index(finding.rule),
        level=finding.level,
        message=om.Message(text=text),
        locations=[primary],
        related_locations=[_location(step.span, step.message, n) for n, step in enumerate(related, 1)]
        or None,
        code_flows=[om.CodeFlow(thread_flows=[om.ThreadFlow(locations=steps)])] if steps else None,
        fixes=[_fix(finding.repair)] if finding.repair else None,
        # The only key that GitHub reads. Its own hash of the line's text would not survive reformatting.
        partial_fingerprints={"primaryLocationLineHash": f"{finding.fingerprint}:1"},
        baseline_state=("new" if finding.status == "new" else "unchanged") if compared else None,
        properties={"reproduction": {"program": shown.program, "blocks": shown.blocks}} if shown else None,
    )


def _fix(repair: Repair) -> om.Fix:
    changes = []
    for _, group in groupby(repair.edits, key=lambda edit: edit.span.path):
        places = [(_location(edit.span).physical_location, edit.text) for edit in group]
        replacements = [
            om.Replacement(deleted_region=place.region, inserted_content=om.ArtifactContent(text=text))
            for place, text in places
        ]
        changes.append(
            om.ArtifactChange(artifact_location=places[0][0].artifact_location, replacements=replacements)
        )
    return om.Fix(description=om.Message(text=_plain(_sentence(repair.title))), artifact_changes=changes)


def _notifications(report: Report, dropped: int) -> Iterator[om.Notification]:
    if dropped:
        yield _notification("warning", f"{dropped} findings are left out to fit GitHub's limits.")
    for failure in report.failures:
        yield _notification("error", f"`{failure.package}` was not analysed: {failure.reason}")
    for omission in report.not_analysed:
        yield _notification("warning", omitted(omission), omission.span)
    for gap in report.coverage.skipped:
        yield _notification("warning", f"`{gap.function}` was skipped: {gap.reason}", gap.span)
    for gap in report.undecided:
        yield _notification("note", unknown_fate(gap), gap.span)
    for notice in report.notices:
        yield _notification("warning", notice)
    for reason in report.runs.reasons if report.runs else ():
        yield _notification("note", reason)


def _notification(level: str, text: str, span: Span | None = None) -> om.Notification:
    locations = [_location(span)] if span and span.path else None
    return om.Notification(level=level, message=om.Message(text=_plain(text)), locations=locations)


def _in_repository(steps: tuple[Step, ...]) -> list[Step]:
    return [step for step in steps if step.span.path and not step.span.is_outside]


def _location(span: Span, message: str = "", number: int = -1) -> om.Location:
    path = generated_name(span.path) or span.path
    uri = ("file://" if path.startswith("/") else "") + quote(path, errors="surrogateescape")
    region = om.Region(
        start_line=max(1, span.line),
        start_column=max(1, span.column),
        end_line=max(1, span.end_line),
        end_column=max(1, span.end_column),
    )
    return om.Location(
        id=number,
        physical_location=om.PhysicalLocation(artifact_location=om.ArtifactLocation(uri=uri), region=region),
        message=om.Message(text=_plain(message)) if message else None,
    )


def _sentence(text: str) -> str:
    return text and text[0].upper() + text[1:] + ("" if text.endswith((".", "?", "!")) else ".")


def _plain(text: str) -> str:
    """In a SARIF message, braces mark placeholders and `[text](target)` is a link."""
    return _link_text(text) if "](" in text else _without_placeholders(text)


def _link_text(text: str) -> str:
    return _without_placeholders(text).replace("\\", "\\\\").replace("[", "\\[").replace("]", "\\]")


def _without_placeholders(text: str) -> str:
    return printable(shorten(text, 1_000)).replace("{", "{{").replace("}", "}}")


def _serialise(value: Any) -> Any:
    """sarif-om has no writer. Its defaults, such as an index of -1, are left out, except for `level`."""
    if isinstance(value, list):
        return [_serialise(item) for item in value]
    if not attr.has(type(value)):
        return value
    document = {}
    for field in attr.fields(type(value)):
        item = getattr(value, field.name)
        default = field.default.factory() if hasattr(field.default, "factory") else field.default
        if item != default or field.name == "level":
            document[field.metadata["schema_property_name"]] = _serialise(item)
    return document
