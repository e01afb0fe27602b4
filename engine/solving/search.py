"""The stopping rules that every optimiser takes, and the verdict that it gives."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..runtime import feedback
from ..runtime.errors import InputError


@dataclass(frozen=True)
class FinishingParams:
    """What the search leaves of the time limit, for the outputs."""

    # Making and writing an output takes some share of the time that reading and measuring took, whatever the size
    # of the data and the speed of the computer. These are the shares for a metropolis.
    plan_share: float = 0.35
    output_shares: tuple[tuple[str, float], ...] = (
        ("ASSIGNMENTS", 0.55),
        ("LINKS", 1.5),
        ("CANDIDATES", 0.4),
        ("SEGMENTS", 2.4),
        ("REPORT", 0.45),
        ("ROUTES", 0.2),
        ("BASELINE_ROUTES", 0.2),
        ("SHARES", 0.3),
    )
    starting_seconds: float = 0.4  # of the reading, which is the engine's start and says nothing of the size
    seconds: float = 1.4  # for ending the workers and the engine, and towards QGIS's own start and end
    report_seconds: float = 2.0
    most_share: float = 0.25  # of the limit, for those two, so that a short one is not all kept back
    # Even when no time is left, the search gets enough to solve an easy problem: seconds, or a share of the reading.
    least_search: tuple[float, float] = (0.5, 0.15)
    late_seconds: float = 1.0  # past the deadline, which only the making of a first plan can cause


FINISHING = FinishingParams()


@dataclass(frozen=True)
class Search:
    time_limit: float = 60.0
    seed: int = 1
    use_all_time: bool = False
    started: float | None = None  # when the run began; without it, the limit is the search's alone
    outputs: Sequence[str] = ()  # those that are to be written
    repeated_seconds: float = 0.0  # of measuring the same places again, which makes no output longer

    def __post_init__(self) -> None:
        if not self.time_limit > 0:
            raise InputError(f"The time limit must be above 0 seconds, not {self.time_limit:g}.")
        if self.seed < 0:
            raise InputError(f"The seed must be 0 or more, not {self.seed}.")

    def deadline(self) -> Deadline:
        """The search's part of the limit. Ask once, when the distances are known, and pass on shares of it."""
        now = time.time()
        if self.started is None:
            return Deadline(now, now + self.time_limit, self.use_all_time)
        spent = max(now - self.started, 0.0)
        left = self.time_limit - spent - self._finishing(spent - self.repeated_seconds)
        least = min(max(FINISHING.least_search[0], FINISHING.least_search[1] * spent), self.time_limit)
        late = now if left < least else now + left + FINISHING.late_seconds
        clock = _Clock(self.started, late, now + self.time_limit)
        return Deadline(now, now + max(left, least), self.use_all_time, clock)

    def _finishing(self, spent: float) -> float:
        share = FINISHING.plan_share + sum(
            part for name, part in FINISHING.output_shares if name in self.outputs
        )
        fixed = FINISHING.seconds + FINISHING.report_seconds * ("REPORT" in self.outputs)
        return share * max(spent - FINISHING.starting_seconds, 0) + min(
            fixed, FINISHING.most_share * self.time_limit
        )


@dataclass
class _Clock:
    """What a deadline has in common with its shares."""

    run_started: float = 0.0
    late: float = math.inf  # from then on, the run will not keep its limit
    overtime_end: float = 0.0
    cut_short: bool = False


@dataclass(frozen=True)
class Deadline:
    """A span of wall-clock time, so that worker processes can share it.

    It may end a search, but must not steer it. It remembers that it, or a share of it, was seen to have passed.
    """

    start: float
    end: float
    use_all_time: bool = False
    _clock: _Clock = field(default_factory=_Clock, compare=False, repr=False)
    effort: float = 1.0  # scales the counts of work after which a search gives up

    @classmethod
    def after(cls, seconds: float) -> Deadline:
        now = time.time()
        return cls(now, now + seconds)

    @property
    def remaining(self) -> float:
        return max(self.end - time.time(), 0.0)

    @property
    def passed(self) -> bool:
        if self.remaining:
            return False
        self._clock.cut_short = True
        return True

    @property
    def fraction_used(self) -> float:
        return 1 - self.remaining / (self.end - self.start) if self.end > self.start else 1.0

    @property
    def cut_short(self) -> bool:
        """Whether the clock has had a say in the work under this deadline or its shares."""
        return self.passed or self._clock.cut_short

    def note_hurry(self) -> None:
        """Record that a step was shortened or left out to fit the time, though the deadline has not passed."""
        self._clock.cut_short = True

    def share(self, fraction: float) -> Deadline:
        """An earlier deadline that takes this fraction of the time left."""
        now = time.time()
        return replace(self, start=now, end=now + self.remaining * fraction)

    def work(self, usual: float) -> float:
        """How much work a search may do before it gives up."""
        return math.inf if self.use_all_time else self.effort * usual

    def until_stalled(self, effort: float = 1.0) -> Deadline:
        """For a step that only prepares the search, and so should not use all the time."""
        return replace(self, use_all_time=False, effort=self.effort * effort)

    def trial(self, seconds: float) -> Deadline:
        """For work that is begun afresh if it takes longer than this, so that its end has not cut the search short."""
        return replace(self, end=min(self.end, time.time() + seconds), _clock=_Clock())

    def for_first_plan(self) -> Deadline:
        """With the time that reading took given back, since a late plan is better than none."""
        return replace(self, end=max(self.end, self._clock.overtime_end))

    def judged(self, outcome: Outcome) -> Outcome:
        """The outcome of a search that has just ended, with the reason. Warns if it had no time."""
        outcome = replace(outcome, timed_out=self.cut_short)
        if outcome.timed_out and not outcome.proven and (now := time.time()) >= self._clock.late:
            seconds, self._clock.late = now - self._clock.run_started, math.inf
            feedback.warn(
                f"Reading the inputs and finding a first plan took {seconds:.1f} s, which with the writing uses up "
                "TIME_LIMIT. Raise the limit for a better plan."
            )
        return outcome


@dataclass
class Stall:
    """Ends a search that has gone without a gain for so much work, in any unit but time. Never one without a plan."""

    deadline: Deadline
    patience: float
    # A long search earns more patience: this share of the work up to its last gain.
    growth: float = 0.5
    # Gains count once they add up to this share of the cost.
    least_gain: float = 1e-5
    _cost: float = math.inf
    _work: float = 0.0
    _work_at_gain: float = 0.0

    def note(self, cost: float, work: float = 1) -> None:
        """The best cost after some more work."""
        self._work += work
        if cost + self.least_gain * abs(cost) < self._cost:
            self._cost, self._work_at_gain = cost, self._work

    @property
    def reached(self) -> bool:
        """Whether to stop, for a stall or for the deadline."""
        idle = self._work - self._work_at_gain
        allowed = max(self.deadline.work(self.patience), self.growth * self._work_at_gain)
        return (self._cost < math.inf and idle >= allowed) or self.deadline.passed


@dataclass(frozen=True)
class Outcome:
    """A plan's value, and the bound that no plan can beat (None where none is known)."""

    objective: float
    bound: float | None = None
    # The search's own verdict, where it has one: beside a cost of 1e15, a true gap looks like rounding.
    closed: bool | None = None
    timed_out: bool = False  # see Deadline.judged

    @property
    def proven(self) -> bool:
        if self.closed is not None:
            return self.closed
        return self.bound is not None and math.isclose(self.objective, self.bound, rel_tol=1e-9, abs_tol=1e-9)

    @property
    def gap_percent(self) -> float | None:
        """The distance between plan and bound, as a share of the larger of the two."""
        if self.bound is None:
            return None
        if self.proven:
            return 0.0
        return 100 * abs(self.objective - self.bound) / max(abs(self.objective), abs(self.bound))

    def outputs(self) -> dict[str, float | str | None]:
        return {
            "OBJECTIVE": self.objective,
            "BOUND": self.objective if self.proven else self.bound,
            "GAP_PERCENT": self.gap_percent,
            "STATUS": "optimal" if self.proven else "feasible",
            "STOP_REASON": "proven" if self.proven else "time limit" if self.timed_out else "stalled",
        }

    def verdict(self) -> str:
        """For the log and the report."""
        value = f"{round(self.objective, 2):,.12g}"
        if self.proven:
            return f"The plan is proven optimal, with an objective of {value}."
        reason = (
            "The time limit ended the search, so another run may give another plan."
            if self.timed_out
            else "The search ended when it had stopped finding better plans."
        )
        if self.bound is None:
            return f"The plan's objective is {value}. No bound is known, so a better plan may exist. {reason}"
        return (
            f"The plan is not proven optimal: its objective is {value}, and no plan can beat "
            f"{round(self.bound, 2):,.12g}, a gap of {self.gap_percent:.3g} %. {reason}"
        )
