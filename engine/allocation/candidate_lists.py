"""Candidate lists: the pairs that a p-median problem is solved on, when all would not fit in memory.

Each client lists its nearest sites, and counts as costing its last entry when none of them is chosen. That
can only understate a plan, so a bound on the lists is a bound on the whole problem. With few sites to choose
the lists would be too long; they then hold a sample of the sites, and give plans but no bound.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..solving.interchange import ServiceCosts
from ..travel import Pairs
from .request import Request

MOST_PAIRS = 6_000_000  # what fits in memory
# A list should hold about this many of the chosen sites.
CHOSEN_IN_LIST = 4
SHORTEST_LIST = 30


@dataclass(frozen=True)
class CandidateLists:
    pairs: Pairs  # by client, nearest first
    horizon: np.ndarray  # no site off a client's list is nearer than this; infinite if the list is complete
    sampled: bool = False

    def service(self, request: Request) -> ServiceCosts:
        """Weighted distances. Leaving out a client whose list is complete costs more than any plan."""
        cost = request.walk_costs(self.pairs.distance, self.pairs.client)
        cut = np.isfinite(self.horizon)
        fallback = request.walk_costs(np.where(cut, self.horizon, 0))
        dearest = fallback.copy()
        np.maximum.at(dearest, self.pairs.client, cost)
        fallback[request.reachable & ~cut] = math.ceil(2 * dearest.sum()) + 1
        return ServiceCosts(self.pairs.client, self.pairs.site, cost, fallback, len(request.required))

    @property
    def assured(self) -> np.ndarray:
        """The horizon that a bound may rely on: a sample can lack any site."""
        return np.zeros(len(self.horizon)) if self.sampled else self.horizon

    def optional(self, request: Request) -> np.ndarray:
        """The clients that a plan may leave without a listed site."""
        return np.isfinite(self.horizon) | ~request.reachable

    def reaching(self, request: Request, plan: np.ndarray) -> CandidateLists:
        """With its nearest site of this plan for each client whose list has none."""
        site, walk = request.walks(plan)
        listed = np.bincount(self.pairs.client[plan[self.pairs.site]], minlength=len(site)) > 0
        rows = np.flatnonzero(~listed & (site >= 0) & np.isfinite(self.horizon))
        pairs = Pairs.stacked([self.pairs, Pairs(rows, site[rows], walk[rows], np.full(len(rows), np.nan))])
        return replace(self, pairs=pairs[np.argsort(pairs.client, kind="stable")])

    def lengthened(self, request: Request, clients: np.ndarray) -> CandidateLists | None:
        """With lists three times as long for this mask of clients, if there is room."""
        clients = clients & np.isfinite(self.horizon)
        length = 3 * np.bincount(self.pairs.client, minlength=len(clients))[clients].max(initial=0)
        if self.sampled or not length or len(self.pairs) + length * clients.sum() > 1.5 * MOST_PAIRS:
            return None
        longer = _lists(request, request.distances.among(clients=clients).closest(length), length)
        pairs = Pairs.stacked([self.pairs[~clients[self.pairs.client]], longer.pairs])
        return CandidateLists(
            pairs[np.argsort(pairs.client, kind="stable")], np.where(clients, longer.horizon, self.horizon)
        )


def needs_samples(request: Request) -> bool:
    return not all_fit(request) and _length(request) > max(MOST_PAIRS // len(request.weight), SHORTEST_LIST)


def candidate_lists(request: Request, plan: np.ndarray) -> CandidateLists:
    """The longest lists that are of use. A sample holds the sites of `plan`."""
    if all_fit(request):
        return complete(request)
    if needs_samples(request):
        return sampled(
            request, plan | request.mask(even_sample(request.distances.sites.xy, sample_size(request)))
        )
    return nearest_lists(request)


def sample_size(request: Request) -> int:
    return _sample_length(request) * max(request.count, CHOSEN_IN_LIST) // CHOSEN_IN_LIST


def sampled(request: Request, sample: np.ndarray) -> CandidateLists:
    length, distances = _sample_length(request), request.distances.among(sites=sample)
    if distances.fits(math.inf, MOST_PAIRS // 2):  # one search for each site is quicker than widening ones
        pairs = distances.within()
        listed = _lists(request, pairs.best(length, pairs.distance), length)
    else:
        listed = _lists(request, distances.closest(length), length)
    return CandidateLists(listed.pairs, listed.horizon, sampled=True)


def complete(request: Request) -> CandidateLists:
    pairs = request.distances.within(request.radius)
    return CandidateLists(
        pairs.best(len(request.required), pairs.distance), np.full(len(request.weight), math.inf)
    )


def even_sample(xy: np.ndarray, size: int) -> np.ndarray:
    """Rows of points that lie far from one another."""
    apart, rows = np.full(len(xy), math.inf), []
    for _ in range(min(size, len(xy))):
        rows.append(int(apart.argmax()))
        apart = np.minimum(apart, (xy[:, 0] - xy[rows[-1], 0]) ** 2 + (xy[:, 1] - xy[rows[-1], 1]) ** 2)
    return np.unique(rows)


@lru_cache(maxsize=1)  # with capacities they are needed twice
def nearest_lists(request: Request) -> CandidateLists:
    return _lists(request, request.distances.closest(_length(request)), _length(request))


def all_fit(request: Request) -> bool:
    """With a radius, a list that is cut short could hide a client beyond it."""
    return request.radius < math.inf or request.distances.fits(math.inf, MOST_PAIRS)


def _length(request: Request) -> int:
    sites = len(request.required)
    return min(max(CHOSEN_IN_LIST * sites // request.count, SHORTEST_LIST), sites)


def _sample_length(request: Request) -> int:
    """Short, because many small samples find more than a few large ones."""
    return max(MOST_PAIRS // 5 // len(request.weight), SHORTEST_LIST)


def _lists(request: Request, pairs: Pairs, length: int) -> CandidateLists:
    listed = np.bincount(pairs.client, minlength=len(request.weight))
    cut = (listed == length) & (length < len(request.required))
    horizon = np.full(len(listed), math.inf)
    horizon[cut] = pairs.distance[np.cumsum(listed)[cut] - 1]
    return CandidateLists(pairs, horizon)
