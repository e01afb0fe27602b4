"""The p-centre problem: the shortest longest walk, by bisection on the distance that COUNT sites can cover."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..solving.problem import Incumbent, Problem, Turns
from ..solving.search import Deadline
from .centre_bound import centre_incumbent, raised_bounds
from .cover_decision import CoverDecision, Verdict
from .request import Request


@dataclass(frozen=True)
class CentreParams:
    gap_share: float = 0.15  # a search aims this share of the gap below the best distance,
    first_step: float = 0.06  # but no more than this share of the distance
    last_step: float = 0.003  # after failing at this, it tries for any gain at all
    # A bound's precision, and the clients that it reads for each site: few until the search has found the hard ones.
    rough_bound: tuple[float, int] = (0.05, 12)
    fine_bound: tuple[float, int] = (0.002, 200)
    # The heuristic searches this many times as long as the exact method, having its own core.
    patience: int = 3
    idle_turns: int = 2


PARAMS = CentreParams()


@dataclass(frozen=True)
class Centre(Problem):
    """Plans are masks of COUNT sites, and `start` is one that reaches every client."""

    request: Request
    start: np.ndarray

    @property
    def size(self) -> int:
        return len(self.request.weight) * len(self.start)

    def turns(self, first: Incumbent) -> Turns:
        return Turns(PARAMS.idle_turns, at_once=2, hand_overs=(1,))

    def construct(self, deadline: Deadline) -> Incumbent:
        shortest = self.request.nearest_candidate[1][self.request.reachable]
        return centre_incumbent(
            self.start, self.request.longest_walk(self.start), float(shortest.max(initial=0))
        )

    def solve_exactly(self, first: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        """The search comes between two rounds of bounding, because it shows which clients are hard to cover."""
        reach = self._reach.copy()
        best = first
        for best in self._bound(reach, best, *PARAMS.rough_bound, deadline):  # noqa: B020
            yield best
        for best in self._search(reach, best, deadline, seed, patience=1):  # noqa: B020
            yield best
        for best in self._bound(reach, best, *PARAMS.fine_bound, deadline):  # noqa: B020
            yield best
        yield best.handed_over()
        while not (best.closed or deadline.passed):
            middle = (best.bound + best.cost) / 2
            answer = reach.decide(middle, best.plan, deadline, seed, exact=True)
            if answer is Verdict.UNKNOWN:
                return
            if isinstance(answer, Verdict):
                best = centre_incumbent(best.plan, best.cost, reach.next_above(middle))
            else:
                best = centre_incumbent(answer, self.request.longest_walk(answer), best.bound)
            yield best

    def improve(self, best: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        yield from self._search(self._reach.copy(), best, deadline, seed, patience=PARAMS.patience)

    def _bound(
        self,
        reach: CoverDecision,
        best: Incumbent,
        precision: float,
        clients_per_site: int,
        deadline: Deadline,
    ) -> Iterator[Incumbent]:
        return raised_bounds(
            best,
            lambda limit: reach.rules_out(limit, clients_per_site, deadline),
            reach.next_above,
            precision,
            deadline,
        )

    def _search(
        self, reach: CoverDecision, best: Incumbent, deadline: Deadline, seed: int, patience: int
    ) -> Iterator[Incumbent]:
        """Try for a shorter distance: more modestly after each failure, and at last for any gain at all."""
        rng, step = (
            np.random.default_rng(seed),
            min(PARAMS.gap_share * (1 - best.bound / best.cost), PARAMS.first_step),
        )
        while not (best.closed or deadline.passed):
            distance = max(min(best.cost * (1 - step), math.nextafter(best.cost, 0)), best.bound)
            answer = reach.decide(distance, best.plan, deadline, int(rng.integers(2**31)), patience=patience)
            if not isinstance(answer, Verdict):
                best = centre_incumbent(answer, self.request.longest_walk(answer), best.bound)
                yield best
            elif step:
                step = step / 3 if step > PARAMS.last_step else 0
            else:
                return

    @cached_property
    def _reach(self) -> CoverDecision:
        """Only ever copied, so that a search does not depend on what its worker did before."""
        return CoverDecision(self.request, self.request.longest_walk(self.start))
