"""The work of comparing a change with its base grows no faster than the findings."""

import cProfile
import pstats
import re

from tests.support.repo import Repo
from tests.support.rust import leaking, package, sound

AROUND_THE_ANALYSIS = re.compile(r"rcanary_ci/(diff/|scan/|report/|\w+\.py)")


def calls(folder, count):
    """Counted, since time would depend on the machine's load."""
    names = [f"f{number}" for number in range(count)]
    repo = Repo(folder, package("".join(map(sound, names))))
    repo.write(package("".join(map(leaking, names))))
    with cProfile.Profile() as profile:
        assert len(repo.scan().new) == count
    rows = pstats.Stats(profile).stats.items()
    return sum(row[1] for (file, _, _), row in rows if AROUND_THE_ANALYSIS.search(file))


def test_four_times_the_findings_take_four_times_the_calls(tmp_path):
    assert calls(tmp_path / "large", 160) < 4.2 * calls(tmp_path / "small", 40)
