"""What the analysis returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rcanary_ci.report.finding import Coverage, Finding
from rcanary_ci.span import Span


@dataclass(frozen=True, slots=True)
class Analysis:
    """`smt` maps a file name to a stand-alone script. `seconds` has `parse`, `constraints` and `solving`.

    The `settled` sources would be of unknown fate but for the balance. `outliving` has the releases that the
    balance was asked about, each with whether a run saw its holder's `Drop` free it. `doubtful` are the
    sources whose fate some run could not tell, whether or not they have a finding too.
    """

    findings: tuple[Finding, ...]
    coverage: Coverage
    smt: Mapping[str, str] = field(default_factory=dict)
    seconds: Mapping[str, float] = field(default_factory=dict)
    settled: frozenset[Span] = frozenset()
    outliving: Mapping[Span, bool] = field(default_factory=dict)
    doubtful: frozenset[Span] = frozenset()
