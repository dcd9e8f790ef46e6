"""A survey's results, their versioned JSON form, and the merging of shards."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from rcanary_ci.errors import RcanaryError
from rcanary_ci.limits import REPORT
from rcanary_ci.report import json_format
from rcanary_ci.report.finding import Finding
from rcanary_ci.report.report import Report

FORMAT_VERSION = 1

Status = Literal["scanned", "incomplete", "failed", "timed out"]
STATUSES: tuple[Status, ...] = ("scanned", "incomplete", "failed", "timed out")


@dataclass(frozen=True, slots=True)
class Entry:
    """There is a `report` when the crate was scanned, wholly or in part, and a `reason` unless wholly."""

    name: str
    status: Status
    reason: str = ""
    report: Report | None = None

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.report.findings if self.report else ()


@dataclass(frozen=True, slots=True)
class Survey:
    """`listed` names the whole list, of which a shard's `entries` are a part. It holds no timings, so that
    equal results are equal files."""

    listed: tuple[str, ...]
    entries: tuple[Entry, ...]


def merge(shards: Sequence[Survey]) -> Survey:
    """What one run over the whole list would have given."""
    listed = shards[0].listed
    if any(shard.listed != listed for shard in shards):
        raise RcanaryError("the shards come from different lists", hint="give the shards of one survey")
    entries: dict[str, Entry] = {}
    for entry in (entry for shard in shards for entry in shard.entries):
        if entries.setdefault(entry.name, entry) != entry:
            raise RcanaryError(
                f"two shards disagree about {entry.name}", hint="give the shards of one survey"
            )
    if missing := [name for name in listed if name not in entries]:
        raise RcanaryError(
            f"a shard is missing: none has {missing[0]} ({len(missing)} of {len(listed)} crates are absent)",
            hint="give the report of every shard",
        )
    return Survey(listed, tuple(entries[name] for name in listed))


def render_json(survey: Survey) -> str:
    entries = [entry_to_data(entry) for entry in survey.entries]
    return (
        json.dumps({"version": FORMAT_VERSION, "listed": survey.listed, "entries": entries}, indent=2) + "\n"
    )


def read_survey(path: Path) -> Survey:
    try:
        data = json.loads(REPORT.read(path))
        if data["version"] != FORMAT_VERSION:
            raise ValueError(f"it has format version {data['version']}, and we read {FORMAT_VERSION}")
        return Survey(tuple(map(_text, data["listed"])), tuple(map(entry_from_data, data["entries"])))
    except OSError as error:
        problem = str(error.strerror)
    except KeyError as error:
        problem = f"it has no {error}"
    except (ValueError, TypeError, RecursionError, RcanaryError) as error:
        problem = str(error)
    raise RcanaryError(
        f"cannot read the survey {path}: {problem}",
        hint="give a file that `rcanary survey --format json` wrote",
    )


def entry_to_data(entry: Entry) -> dict[str, Any]:
    report = json_format.to_data(entry.report) if entry.report else None
    return {"name": entry.name, "status": entry.status, "reason": entry.reason, "report": report}


def entry_from_data(data: Any) -> Entry:
    if data["status"] not in STATUSES:
        raise ValueError("an entry has an unknown status")
    report = None if data["report"] is None else json_format.from_data(data["report"])
    return Entry(_text(data["name"]), data["status"], _text(data["reason"]), report)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError("a name or a reason is not text")
    return value
