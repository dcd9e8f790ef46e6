"""What a run is for."""

from dataclasses import dataclass, replace


@dataclass(frozen=True, slots=True)
class Job:
    follows_unwinding: bool = False
    tearing_down: bool = False
    # A dry run asks about every pointer, and not only about released ones.
    is_dry_run: bool = False
    only_moves: bool = False

    def dry_run(self) -> "Job":
        """Running a destructor on a copy of the state, to learn what it would free."""
        return replace(self, follows_unwinding=False, is_dry_run=True)


# A call whose own losses are reported, those while it unwinds too.
CHECK = Job(follows_unwinding=True)
# A call that comes before or after that one.
FOLLOW_UP = Job()
# One that forgets its receiver only to move the parts elsewhere, so their tokens stay as they are.
MOVE = Job(only_moves=True)
# Dropping whatever holds a released value.
TEARDOWN = Job(tearing_down=True)
