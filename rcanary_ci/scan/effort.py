"""How much a scan may spend on checking repairs."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Effort:
    """Each of the `rounds` builds the edited crates once. `paths` narrows it to the findings in those files.

    A package with more than `most_functions` is passed over, as too dear to build again unasked.
    A note is no reason to edit working code, unless the user asks for `notes`.
    """

    rounds: int
    most_functions: int | None = None
    notes: bool = False
    paths: tuple[str, ...] | None = None


EFFORTS = {"auto": Effort(2, most_functions=200), "always": Effort(4), "never": Effort(0)}
FIXING = Effort(20)
