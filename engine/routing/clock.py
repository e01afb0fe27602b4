"""What the searches need besides a deadline, to tell truly whether the clock had a say in the plan."""

from __future__ import annotations

import time

from ..solving.search import Deadline, Outcome


def note_hurry(deadline: Deadline) -> None:
    """Record that a step was shortened or left out to fit the time, though the deadline has not passed."""
    _ = deadline.share(0).passed


class Stopwatch:
    """A job's own deadline, since what a worker learns of the clock does not reach the run's."""

    def __init__(self, deadline: Deadline, share: float) -> None:
        self.deadline = Deadline(time.time(), deadline.end).share(share)

    @property
    def hurried(self) -> bool:
        return self.deadline.judged(Outcome(0)).timed_out
