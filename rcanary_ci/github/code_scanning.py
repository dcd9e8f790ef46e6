"""Uploads SARIF to code scanning, and waits for GitHub's verdict: a 202 is not yet a success."""

import base64
import gzip
from dataclasses import replace

from rcanary_ci.github.api import Api, ApiError, Problem
from rcanary_ci.github.event import lookup
from rcanary_ci.report.report import Report
from rcanary_ci.report.sarif import render_sarif

_GZIPPED_LIMIT = 10_000_000
_POLL_SECONDS = (1, 2, 4, 8, 15, 30, 60)


def sarif_for_alerts(report: Report, category: str) -> str:
    """A finding outside the repository, as in generated code, becomes a notification.

    GitHub has no file to show for it, and paths that differ between builds use up its limit on alerts.
    """
    outside = [finding for finding in report.findings if finding.source.span.is_outside]
    inside = tuple(finding for finding in report.findings if not finding.source.span.is_outside)
    notices = (f"`{each.function}` lies outside the repository: {each.message}" for each in outside)
    return render_sarif(replace(report, findings=inside, notices=(*report.notices, *notices)), category)


def upload(api: Api, sarif: str, commit: str, ref: str) -> bool:
    """Returns whether GitHub has finished processing the upload. Raises `ApiError` if it refuses it."""
    packed = gzip.compress(sarif.encode(errors="backslashreplace"), mtime=0)
    if len(packed) > _GZIPPED_LIMIT:
        raise ApiError(Problem.REJECTED, "the SARIF file is larger than GitHub's limit of 10 MB, gzipped")
    receipt = api.upload_sarif(commit, ref, base64.b64encode(packed).decode())
    for seconds in _POLL_SECONDS:
        api.sleep(seconds)
        try:
            status = api.sarif_status(receipt)
        except ApiError as error:
            if error.problem is Problem.NOT_FOUND:  # The upload may not be visible yet.
                continue
            return False
        if lookup(status, "processing_status") == "complete":
            return True
        if lookup(status, "processing_status") == "failed":
            errors = "; ".join(map(str, lookup(status, "errors") or ["no reason given"]))
            raise ApiError(Problem.REJECTED, f"GitHub could not process the SARIF file: {errors}")
    return False
