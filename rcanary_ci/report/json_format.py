"""The report as versioned JSON, and a reader that trusts nothing in it.

Keys are the names of the dataclasses' fields, so renaming a field changes the format. To add a key, give its
field a default, which is what the files of earlier releases are read with.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from rcanary_ci import __version__
from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.finding import LEVELS, Coverage, Finding
from rcanary_ci.report.report import Comparison, Failure, Omission, Report, Suppression
from rcanary_ci.report.rules import RULES
from rcanary_ci.report.wording import printable, shorten
from rcanary_ci.span import Span

FORMAT_VERSION = 1

_FINGERPRINT = re.compile("[0-9a-f]{16}")
_LINE_NUMBER = re.compile("[0-9]{1,9}")
_SURROGATE = re.compile("[\ud800-\udfff]")
_DERIVED = ("version", "tool", "summary")
# Every release has written these, so a file without one is damaged, although their fields have defaults.
_FIRST_KEYS = {
    Report: "findings coverage comparison fixed suppressions ignored config_changes not_analysed failures "
    "notices partial shard excerpts",
    Finding: "assumption involved fingerprint status cause deleted",
    Coverage: "in_scope releasing skipped unknown",
    Comparison: "built",
    Suppression: "added silenced",
    Omission: "function",
    Failure: "detail",
}


def render_json(report: Report) -> str:
    return json.dumps(to_data(report), indent=2) + "\n"


def to_data(report: Report) -> dict[str, Any]:
    summary = {f"{level}s": report.count(level) for level in LEVELS}
    return {
        "version": FORMAT_VERSION,
        "tool": {"name": "rcanary", "version": __version__},
        "summary": {**summary, "checked": report.coverage.checked, "complete": report.complete},
        **_encode(report),
    }


def read_json(text: str | bytes) -> Report:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise _invalid("the text", f"is not JSON ({error})") from None
    return from_data(data)


def from_data(data: object) -> Report:
    if not isinstance(data, dict) or type(data.get("version")) is not int:
        raise _invalid("the document", "is not an object with a `version` number")
    if data["version"] != FORMAT_VERSION:
        raise RcanaryError(
            f"the report has format version {data['version']}, and this release reads {FORMAT_VERSION}",
            hint="read it with the release of rcanary that wrote it, or a later one",
        )
    report: Report = _decode({key: data[key] for key in data if key not in _DERIVED}, Report, "report")
    _check_findings(report)
    return report


@cache
def _members(record: type) -> dict[str, Any]:
    """The fields that the format holds. Timings take no part in comparisons, and are left out."""
    hints = get_type_hints(record)
    return {f.name: hints[f.name] for f in fields(record) if f.compare} if is_dataclass(record) else hints


@cache
def _required(record: type) -> set[str]:
    """All keys but those that were added to the format later."""
    described = fields(record) if is_dataclass(record) else ()
    optional = {f.name for f in described if f.default is not MISSING or f.default_factory is not MISSING}
    return _members(record).keys() - optional.difference(_FIRST_KEYS.get(record, "").split())


def _encode(value: object) -> Any:
    if isinstance(value, Span) or is_dataclass(value):
        record: type = type(value)
        return {name: _encode(getattr(value, name)) for name in _members(record)}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): _encode(value[key]) for key in sorted(value)}
    return _SURROGATE.sub("\ufffd", value) if isinstance(value, str) else value


def _decode(value: Any, kind: Any, where: str) -> Any:
    origin, args = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return None if value is None else _decode(value, args[0], where)
    if origin is Literal:
        _require(value in args, where, "must be one of " + ", ".join(args))
    elif origin is tuple:
        _require(isinstance(value, list), where, "must be a list")
        return tuple(_decode(item, args[0], f"{where}[{n}]") for n, item in enumerate(value))
    elif origin is Mapping:
        _require(isinstance(value, dict), where, "must be an object")
        return {_key(key, args[0], where): _decode(value[key], args[1], f"{where}.{key}") for key in value}
    elif kind is str:
        _require(isinstance(value, str) and not _SURROGATE.search(value), where, "must be text")
    elif kind is bool:
        _require(isinstance(value, bool), where, "must be true or false")
    elif kind is int:
        _require(type(value) is int and 0 <= value < 2**31, where, "must be a whole number, not negative")
    else:
        return _record(value, kind, where)
    return value


def _key(key: str, kind: type, where: str) -> str | int:
    if kind is int:
        _require(_LINE_NUMBER.fullmatch(key), where, "must have line numbers as keys")
        return int(key)
    return str(_decode(key, str, where))


def _record(value: Any, kind: type, where: str) -> Any:
    _require(isinstance(value, dict), where, "must be an object")
    members = _members(kind)
    for key in sorted(_required(kind) - value.keys()):
        raise _invalid(f"{where}.{key}", "is missing")
    for key in sorted(value.keys() - members.keys()):
        raise _invalid(f"{where}.{key}", "is not a known key", "if a later release wrote the report, upgrade")
    record = kind(**{name: _decode(value[name], members[name], f"{where}.{name}") for name in value})
    if isinstance(record, Span):
        _require(
            record.path.startswith("/") or ".." not in record.path.split("/"), where, "leaves the repository"
        )
        _require(record.line <= record.end_line, where, "ends before it starts")
    return record


def _check_findings(report: Report) -> None:
    for name, findings in (("findings", report.findings), ("fixed", report.fixed)):
        seen = set()
        for index, finding in enumerate(findings):
            where = f"report.{name}[{index}]"
            _require(finding.rule in RULES, where, "names an unknown rule")
            _require((finding.status == "fixed") == (name == "fixed"), where, "has the wrong status")
            _require(_FINGERPRINT.fullmatch(finding.fingerprint), where, "has a malformed fingerprint")
            _require(finding.fingerprint not in seen, where, "repeats a fingerprint")
            seen.add(finding.fingerprint)
            named = [*(step.span for step in finding.steps()), *finding.involved]
            if problem := finding.repair and finding.repair.problem(named):
                raise _invalid(f"{where}.repair", problem)


def _require(condition: object, where: str, problem: str) -> None:
    if not condition:
        raise _invalid(where, problem)


def _invalid(
    where: str, problem: str, hint: str = "write the report again with `rcanary scan --format json`"
) -> RcanaryError:
    return RcanaryError(f"not a valid rcanary report: {printable(shorten(where, 200))} {problem}", hint=hint)
