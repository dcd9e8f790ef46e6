"""What the analysis returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rcanary_ci.report.finding import Coverage, Finding


@dataclass(frozen=True, slots=True)
class Analysis:
    """`smt` maps a file name to a stand-alone script. `seconds` has `parse`, `constraints` and `solving`."""

    findings: tuple[Finding, ...]
    coverage: Coverage
    smt: Mapping[str, str] = field(default_factory=dict)
    seconds: Mapping[str, float] = field(default_factory=dict)
