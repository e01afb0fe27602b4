"""A discrete-event simulation of a loss system with ordered hunting.

Days are independent, and many are simulated side by side: step k handles the k-th arrival of each. So are a large
city's districts, which share no bay. The only state is the time at which each space is next free. Other vehicles need
no events. Between deliveries a space is a two-state Markov chain, free or misused, so its state is drawn when a driver
looks at it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..data.hours import DAY
from ..data.indexing import connected_groups, owners_and_steps
from ..demand.public import Demand
from ..travel import Pairs
from .kerb import Bays, Behaviour

NO_SPACE = -1
# A day starts this many of the longest stays early, so that midnight finds the kerb as the day before left it.
WARM_UP_STAYS = 8
LONGEST_WARM_UP = 14 * DAY
# Spaces looked at in one go. Most drivers stop at one of the first few.
SPACES_AT_ONCE = 4
# Arrivals or spaces, over all the days of a batch: about 100 MB.
BATCH_CELLS = 1_000_000
FEWEST_DAYS_AT_ONCE = 8
# With fewer days in a batch, districts go side by side too. Days times districts fit 16 bits, which numpy sorts fast.
ENOUGH_AT_ONCE, MOST_DISTRICTS = 100, 128
STEADY_CV = 1e-3  # below it, every stay has the mean length


@dataclass(frozen=True)
class Arrivals:
    """Those between midnight and midnight, in a batch of days."""

    days: int
    day: np.ndarray
    client: np.ndarray
    start: np.ndarray  # minutes from midnight
    end: np.ndarray
    bay: np.ndarray  # or NO_SPACE


class Simulation:
    """Clients without a bay take no part."""

    def __init__(self, demand: Demand, bays: Bays, choices: Pairs, behaviour: Behaviour) -> None:
        self.demand, self.bays, self.choices, self.behaviour = demand, bays, choices, behaviour
        self.has_bay = np.bincount(choices.client, minlength=len(demand.deliveries)) > 0
        self.deliveries = np.where(self.has_bay, demand.deliveries, 0.0)
        self.deliveries_day = float(self.deliveries.sum())
        self._list_spaces()
        longest = demand.dwell[self.deliveries > 0].max(initial=0) * max(1, demand.dwell_cv**2)
        hours = np.arange(-math.ceil(min(WARM_UP_STAYS * longest, LONGEST_WARM_UP) / 60), 25)
        # The arrivals that are expected from the start of the warm-up to each full hour.
        self._expected = np.append(0, np.cumsum(self.deliveries_day * demand.profile[hours[:-1] % 24]))
        self._minutes = 60.0 * hours
        mean = self._expected[-1]
        self.steps = math.ceil(mean + 6 * math.sqrt(mean) + 6)  # a day has more once in a billion

    @property
    def is_steady(self) -> bool:
        """Whether every hour is like every other."""
        return not (np.ptp(self.demand.profile) or self.bays.part_time.any())

    @property
    def days_at_once(self) -> int:
        return max(BATCH_CELLS // max(self.steps, len(self._bay_of)), FEWEST_DAYS_AT_ONCE)

    def run(self, days: int, rng: np.random.Generator) -> Arrivals:
        start, client, dwell = self._draw(days, rng)
        end = start + dwell
        space = self._park(start, end, client, rng)
        counted = (start >= 0) & (start < DAY)
        day = np.broadcast_to(np.arange(days), start.shape)[counted]
        return Arrivals(
            days, day, client[counted], start[counted], end[counted], self._bay_of[space[counted]]
        )

    def _list_spaces(self) -> None:
        """Each client's spaces in the order of trying, padded with a last space that is never free."""
        spaces, choices = self.bays.spaces, self.choices
        self._bay_of = np.append(np.repeat(np.arange(len(spaces)), spaces), NO_SPACE)
        pair, within_bay = owners_and_steps(spaces[choices.site])
        self._in_reach = np.bincount(choices.client[pair], minlength=len(self.has_bay))
        client, turn = owners_and_steps(self._in_reach)
        lists = np.full((len(self.has_bay), self._in_reach.max(initial=1)), len(self._bay_of) - 1, np.int32)
        lists[client, turn] = (np.cumsum(spaces) - spaces)[choices.site[pair]] + within_bay
        # Each group is as wide as all before it, so that a long list takes few rounds.
        cuts = [cut for cut in (SPACES_AT_ONCE << power for power in range(20)) if cut < lists.shape[1]]
        self._groups = [
            (first, np.ascontiguousarray(group)) for first, group in zip([0, *cuts], np.hsplit(lists, cuts))
        ]

    def _draw(self, days: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A row for each step, and a column for each day. A day that has ended gets arrivals at 24:00."""
        expected = rng.standard_exponential((days, self.steps)).cumsum(axis=1)
        steps = max(int((expected.min(axis=0) < self._expected[-1]).sum()), 1)
        start = np.ascontiguousarray(np.interp(expected[:, :steps], self._expected, self._minutes).T)
        clients = np.flatnonzero(self.deliveries)
        drawn = np.repeat(
            clients, rng.multinomial(start.size, self.deliveries[clients] / self.deliveries_day)
        )
        client = rng.permutation(drawn).reshape(start.shape)
        dwell, cv = self.demand.dwell[client], self.demand.dwell_cv
        if cv >= STEADY_CV:
            dwell = dwell * rng.gamma(cv**-2, cv**2, start.shape)
        return start, client, dwell

    def _park(
        self, start: np.ndarray, end: np.ndarray, client: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """The space of each arrival; the last for none."""
        days, never = start.shape[1], len(self._bay_of) - 1
        free_at = np.tile(np.append(np.full(never, -np.inf), np.inf), days)
        order, ends = self._in_steps(client)
        offsets = np.broadcast_to((never + 1) * np.arange(days), start.shape)
        start, end, client, offsets = (values.ravel()[order] for values in (start, end, client, offsets))
        start, offsets, taken = start[:, None], offsets[:, None], np.full(len(client), never)
        everyone: np.ndarray = np.arange(ends[0])
        has_hours = not self.bays.is_open.all()
        timetable, is_open = DAY * self.bays.timetable[self._bay_of], self.bays.is_open.ravel()
        for step in map(slice, [0, *ends], ends):
            now, until, who, result, first_of_day = (
                start[step],
                end[step],
                client[step],
                taken[step],
                offsets[step],
            )
            waiting = everyone[: len(who)]
            for tried, group in self._groups:
                if tried:
                    waiting = np.flatnonzero((result == never) & (self._in_reach[who] > tried))
                    if not len(waiting):
                        break
                rows = waiting if tried else slice(None)
                space, time = group.take(who[rows], axis=0), now[rows]
                cell = space + first_of_day[rows]
                if self.behaviour.misuse:
                    self._draw_misuse(free_at, cell, time, rng)
                is_free = free_at.take(cell) <= time
                if has_hours:
                    is_free &= is_open.take(timetable.take(space) + (time // 1).astype(np.int64) % DAY)
                first = is_free.argmax(axis=1) + group.shape[1] * everyone[: len(waiting)]
                found = is_free.take(first)
                first, parked = first[found], waiting[found]
                free_at[cell.take(first)], result[parked] = until[parked], space.take(first)
        spaces = np.empty_like(taken)
        spaces[order] = taken
        return spaces.reshape(-1, days)

    def _in_steps(self, client: np.ndarray) -> tuple[np.ndarray | slice, list[int]]:
        """An order of the arrivals, and where each step ends in it. The first step is the widest."""
        days = client.shape[1]
        if days >= ENOUGH_AT_ONCE:
            return slice(None), list(range(days, client.size + 1, days))
        lane = self._district[client] * np.uint16(days) + np.arange(days, dtype=np.uint16)
        by_lane = np.argsort(lane.ravel(), kind="stable")
        lengths = np.bincount(lane.ravel())
        step = owners_and_steps(lengths)[1].astype(np.min_scalar_type(lengths.max()))
        return by_lane[np.argsort(step, kind="stable")], np.cumsum(np.bincount(step)).tolist()

    @cached_property
    def _district(self) -> np.ndarray:
        """For each client. No bay serves two districts."""
        clients, choices = len(self.has_bay), self.choices
        links = np.column_stack([choices.client, clients + choices.site])
        groups = connected_groups(clients + len(self.bays.spaces), links)
        return (groups[:clients] % MOST_DISTRICTS).astype(np.uint16)

    def _draw_misuse(
        self, free_at: np.ndarray, cell: np.ndarray, now: np.ndarray, rng: np.random.Generator
    ) -> None:
        """A space that was free t minutes ago is misused with probability p (1 − e^(−t / τ))."""
        since = free_at.take(cell)
        chance = -self.behaviour.misuse * np.expm1(np.minimum(since - now, 0) / misuse_lag(self.behaviour))
        misused = rng.random(cell.shape) < chance
        since = np.maximum(since, now)
        since[misused] += rng.exponential(self.behaviour.misuse_dwell, np.count_nonzero(misused))
        free_at[cell] = since


def misuse_lag(behaviour: Behaviour) -> float:
    """τ, in minutes: one over the sum of the rates at which other vehicles come and go."""
    return behaviour.misuse_dwell * (1 - behaviour.misuse)
