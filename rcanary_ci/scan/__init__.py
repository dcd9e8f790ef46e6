"""The pipeline, which the command line, the action and the survey all call."""

from rcanary_ci.scan.pipeline import scan
from rcanary_ci.scan.request import ScanRequest

__all__ = ["ScanRequest", "scan"]
