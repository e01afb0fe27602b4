"""The p-median problem when few sites are chosen among so many that not even each site's clients can be listed.

Plans come from samples of the sites. For the bound, neighbouring sites are aggregated into a group that is as near to
each client as the nearest of them. That is a relaxation, and splitting the groups that it picks tightens it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.spatial import KDTree

from ..solving.interchange import interchange
from ..solving.problem import Incumbent, Problem, Turns
from ..solving.search import Deadline
from .candidate_lists import MOST_PAIRS, even_sample, sample_size, sampled
from .lagrangian import volume_algorithm
from .request import Request
from .site_columns import Column, Horizons


@dataclass(frozen=True)
class SamplingParams:
    first_groups: int = 100  # or three for each site to choose; each costs one search of the streets
    split_share: float = 0.3  # of the groups: those of lowest reduced cost, which hold the bound down
    split_into: int = 4  # halves a group's width
    rounds: int = 8  # of the volume algorithm, which goes on from the last multipliers after a split
    horizon: float = 1.5  # median walks beyond a client's own; its multiplier hardly ever passes that
    wide_share: float = 0.3  # of the samples, drawn from all the sites so that one can move far
    patience: int = 8  # samples
    least_gain: float = 1e-4


PARAMS = SamplingParams()


@dataclass(frozen=True)
class SampledMedian(Problem):
    """Plans are masks of COUNT sites, and `start` is one that reaches every client."""

    request: Request
    start: np.ndarray

    @property
    def size(self) -> int:
        return len(self.request.weight) * len(self.start)

    def turns(self, first: Incumbent) -> Turns:
        return Turns(PARAMS.patience, least_gain=PARAMS.least_gain)

    def construct(self, deadline: Deadline) -> Incumbent:
        return Incumbent(
            self.start, self.request.total_walk(self.start), self.request.total_walk(self.start | True)
        )

    def solve_exactly(self, first: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        request, walk = self.request, self.request.walks(self.start)[1]
        metres = np.minimum(walk + PARAMS.horizon * np.median(walk), request.walks(request.required)[1])
        horizons, count = Horizons(request, metres), request.count - int(request.required.sum())
        multipliers = request.walk_costs(np.minimum(walk, np.median(walk)))
        groups: list[tuple[np.ndarray, Column]] = []
        waiting = self._split(np.flatnonzero(~request.required), max(PARAMS.first_groups, 3 * count))
        yield first.handed_over()
        while waiting and sum(len(column.cost) for _, column in groups) < 2 * MOST_PAIRS:
            for sites in waiting:
                if deadline.passed:
                    return
                groups.append((sites, horizons.column(request.walks(request.mask(sites))[1])))
            service = horizons.service([column for _, column in groups])
            *_, dual = islice(
                volume_algorithm(service, count, multipliers, first.cost, deadline), PARAMS.rounds
            )
            yield Incumbent(bound=dual.bound)
            multipliers = dual.multipliers
            promising = np.argsort(dual.reduced_cost, kind="stable")[
                : max(int(PARAMS.split_share * len(groups)), 2 * count)
            ]
            split = {
                index
                for index in promising.tolist()
                if np.ptp(request.distances.sites.xy[groups[index][0]], axis=0).any()
            }
            waiting = [
                part for index in sorted(split) for part in self._split(groups[index][0], PARAMS.split_into)
            ]
            groups = [group for index, group in enumerate(groups) if index not in split]

    def improve(self, best: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        """Swap among the chosen sites and a sample: of all the sites, or of those near the chosen."""
        request, rng = self.request, np.random.default_rng(seed)
        xy, size = request.distances.sites.xy, sample_size(request)
        tree, each = KDTree(xy), max(size // request.count, 2)
        if rng.random() < PARAMS.wide_share:
            sample = request.nearest_candidate[0][rng.integers(len(request.weight), size=size)]
        else:
            near = tree.query(xy[best.plan], min(each * int(rng.choice([1, 2, 6])), len(xy)))[1]
            sample = rng.permuted(near, axis=1)[:, :each]
        service = sampled(request, best.plan | request.mask(sample[sample >= 0])).service(request)
        plan = interchange(service, best.plan, request.required, deadline)
        yield best.joined(Incumbent(plan, request.total_walk(plan)))

    def _split(self, sites: np.ndarray, parts: int) -> list[np.ndarray]:
        xy = self.request.distances.sites.xy[sites]
        part = KDTree(xy[even_sample(xy, parts)]).query(xy)[1]
        return [sites[part == index] for index in np.unique(part)]
