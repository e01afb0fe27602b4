"""The p-median problem with few sites to choose among many, by column generation.

The Lagrange multipliers are found on a core of the sites. Pricing every site with them gives a true bound, and shows
which sites belong in the next core.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy.spatial import KDTree

from ..runtime import feedback
from ..solving.interchange import ServiceCosts, interchange
from ..solving.numbers import ROUNDING
from ..solving.portfolio import solve_portfolio
from ..solving.search import Deadline, Stall
from .candidate_lists import MOST_PAIRS, even_sample
from .lagrangian import Dual, volume_algorithm
from .p_median import Median
from .request import Request
from .site_columns import Horizons, reduced_costs


@dataclass(frozen=True)
class PricingParams:
    most_cells: float = 6e8  # sites times clients: about a minute of measuring
    most_pairs: int = 45_000_000  # what fits in memory
    measuring_share: float = 0.75  # of the time; if that is too short, the rest goes to samples of the sites
    core_sites: int = 150  # at least, spread over the town,
    core_for_each: int = 5  # and this many for each site to choose
    horizon: float = 1.5  # median walks beyond a client's own; its multiplier hardly ever passes that
    understated_share: float = (
        3e-4  # of the cost: what the furthest clients may lose, to keep the searches short
    )
    rounds: int = 3  # of the volume algorithm on each core
    least_usage: float = 0.003  # a site that the bound picked more often stays in the core
    patience: int = 3  # cores that fail to close
    least_gain: float = 0.05  # this share of the gap


PARAMS = PricingParams()


def priced_plan(
    request: Request, start: np.ndarray, deadline: Deadline, seed: int
) -> tuple[np.ndarray, float | None]:
    """A plan no worse than `start`, and a bound; or None for that, if there is no room or time to price every site."""
    sites = np.flatnonzero(~request.required)
    if len(sites) * len(request.weight) > PARAMS.most_cells:
        return start, None
    search, xy = _Search(request, start, deadline), request.distances.sites.xy
    for sample in (search.core_size, 2 * search.core_size):
        with feedback.stage("Measuring the distances", 0, 0):
            search.measure(np.union1d(sites[even_sample(xy[sites], sample)], search.own_sites), deadline)
        if deadline.passed:
            return search.plan, None
        every = np.arange(len(search.sites))
        search.swap(every, search.horizons.service(search.columns), [])
    sampled = search.sites
    if np.mean([len(column.cost) for column in search.columns]) * len(sites) > PARAMS.most_pairs:
        return search.plan, None
    with feedback.stage("", 0, 0.5):
        search.measure(sites, deadline.share(PARAMS.measuring_share))
    if len(search.columns) < len(sites):
        return search.plan, None
    with feedback.stage("Searching", 0.5, 1):
        bound = search.solve(np.flatnonzero(np.isin(sites, sampled) | search.plan[sites]), seed)
    return search.plan, bound


class _Search:
    """A core is a sorted array of places in `sites` and `columns`, and holds the plan's own sites."""

    def __init__(self, request: Request, plan: np.ndarray, deadline: Deadline) -> None:
        self._request, self._deadline = request, deadline
        self.plan, self._cost = plan, request.total_walk(plan)
        self._count = request.count - int(request.required.sum())
        self.core_size = max(PARAMS.core_sites, PARAMS.core_for_each * self._count)
        # What clients beyond their horizons turned out to cost, so that the swaps stop counting on less.
        self._found_to_cost = np.zeros(len(request.weight))

    @property
    def own_sites(self) -> np.ndarray:
        return np.flatnonzero(self.plan & ~self._request.required)

    def measure(self, sites: np.ndarray, deadline: Deadline) -> None:
        request = self._request
        walk = request.walks(self.plan)[1]
        order = np.argsort(-walk, kind="stable")
        lost = np.cumsum(np.cumsum(request.weight[order])[:-1] * -np.diff(walk[order]))
        furthest = walk[order[np.searchsorted(lost, PARAMS.understated_share * self._cost)]]
        metres = np.minimum(walk + PARAMS.horizon * np.median(walk), 1.1 * furthest)
        self.horizons = Horizons(request, np.minimum(metres, request.walks(request.required)[1]))
        self.sites, self.columns = sites, self.horizons.columns(sites, deadline)

    def swap(self, core: np.ndarray, service: ServiceCosts, starts: list[np.ndarray]) -> None:
        """Interchange within the core, from the plan and from these masks."""
        for start in [self.plan[self.sites[core]], *starts]:
            while True:
                guide = replace(service, fallback=np.maximum(service.fallback, self._found_to_cost))
                if not self._offer(core[interchange(guide, start, np.zeros_like(start), self._deadline)]):
                    break

    def solve(self, core: np.ndarray, seed: int) -> float:
        """Returns the bound."""
        walk = self._request.walks(self.plan)[1]
        multipliers = self._request.walk_costs(np.maximum(walk, PARAMS.horizon * np.median(walk)))
        stall = Stall(self._deadline.until_stalled(), PARAMS.patience, least_gain=PARAMS.least_gain)
        bound, prices = -math.inf, np.zeros(len(self.sites))
        while True:
            service = self.horizons.service([self.columns[place] for place in core])
            *_, dual = islice(
                volume_algorithm(service, self._count, multipliers, self._cost, self._deadline), PARAMS.rounds
            )
            multipliers, reduced = dual.multipliers, reduced_costs(self.columns, dual.multipliers)
            paid, saved = multipliers.sum(), -np.sort(reduced)[: self._count].sum()
            if (found := float(paid - saved - ROUNDING * (paid + saved))) > bound:
                bound, prices = found, reduced
            self.swap(core, service, [np.isin(np.arange(len(core)), dual.picked)])
            core = self._next_core(core, dual, reduced)
            stall.note(max(self._cost - bound, 0))
            if stall.reached:
                break
        return bound if self._deadline.passed else self._finish(core, bound, prices, seed)

    def _next_core(self, core: np.ndarray, dual: Dual, reduced: np.ndarray) -> np.ndarray:
        """The best site of each part of the town, since the best of all stand side by side; and the old core's best."""
        xy = self._request.distances.sites.xy[self.sites]
        part = KDTree(xy[even_sample(xy, self.core_size)]).query(xy)[1]
        order = np.lexsort((reduced, part))
        kept = [
            order[np.diff(part[order], prepend=-1) > 0],
            np.argsort(reduced, kind="stable")[: 2 * self._count],
            core[np.argsort(reduced[core], kind="stable")[: self.core_size]],
            core[dual.usage > PARAMS.least_usage],
            np.flatnonzero(self.plan[self.sites]),
        ]
        return np.unique(np.concatenate(kept))

    def _finish(self, core: np.ndarray, bound: float, reduced: np.ndarray, seed: int) -> float:
        """Solve on the sites that a better plan could use; if they are too many, on the core, which proves nothing."""
        lifted = bound + reduced - np.sort(reduced)[self._count - 1]
        possible = np.flatnonzero((lifted < self._cost) | self.plan[self.sites])
        exact = sum(len(self.columns[place].cost) for place in possible) <= MOST_PAIRS // 2
        core = possible if exact else core
        service = self.horizons.service([self.columns[place] for place in core])
        problem = Median(
            service, np.ones(len(service.fallback), bool), self._count, self.plan[self.sites[core]]
        )
        found = solve_portfolio([problem], self._deadline, seed)[0]
        self._offer(core[found.plan])
        return max(bound, found.lower_bound) if exact else bound

    def _offer(self, places: np.ndarray) -> bool:
        """Keep these sites if they are truly better. Says whether they were not, for a reason that is now learnt."""
        request = self._request
        plan = request.required | request.mask(self.sites[places])
        if (plan == self.plan).all():
            return False
        walk = request.walks(plan)[1]
        stranded = np.isinf(walk)
        costs = np.where(stranded, self._cost, request.walk_costs(np.where(stranded, 0, walk)))
        if not stranded.any() and costs.sum() < self._cost:
            self.plan, self._cost = plan, float(costs.sum())
            return False
        hidden = np.where(walk > self.horizons.metres, costs, 0)
        counted = np.maximum(request.walk_costs(self.horizons.metres), self._found_to_cost)
        surprise = np.maximum(hidden - counted, 0).sum()
        if surprise <= max(costs.sum() - self._cost, 0) / 2 and not (stranded & (counted < costs)).any():
            return False
        self._found_to_cost = np.maximum(self._found_to_cost, hidden)
        return True
