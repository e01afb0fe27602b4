"""The p-median problem on a table of costs: interchange for plans, and branch and bound on Lagrangian bounds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from ..covering.public import incidence
from ..solving.interchange import ServiceCosts, interchange
from ..solving.large_neighbourhoods import Neighbourhoods
from ..solving.numbers import PRECISION, cost_step, round_bound_up
from ..solving.problem import Incumbent, Problem, Turns
from ..solving.search import Deadline
from .lagrangian import Dual, volume_algorithm
from .programme import solve_programme


@dataclass(frozen=True)
class MedianParams:
    root_rounds: int = 60  # of the volume algorithm; the root's bound decides how many pairs are ruled out
    node_rounds: int = 3  # a node starts from its parent's multipliers
    neighbourhood_rounds: int = 6  # there the bound only has to suggest sites
    neighbourhood_sites: tuple[int, int] = (
        6,
        16,
    )  # chosen ones; mixed sizes escape each other's local optima
    rounds_between_swaps: int = 3  # the sites that the bound favours change slowly
    least_usage: float = 0.005  # rarer sites are left out of the first swaps, which keeps them quick
    branching_usage: float = 0.6  # branch on a site that is in doubt, but leans to open, as that comes first
    # With few sites to choose among many pairs our own branching beats HiGHS, which has a row for each pair.
    most_branched_sites: int = 30
    fewest_branched_pairs: int = 3_000
    most_programme_pairs: int = 250_000  # beyond this the core is better used searching
    branching_pairs: float = 3e7  # read by all the nodes together: about half a minute,
    node_pairs: int = 5_000  # where each costs as much as this many more
    turn_neighbourhoods: int = 4  # or fewer, once they have held
    turn_pairs: int = 500_000
    patience: int = 4  # turns; and for a large problem, as many as go over it
    sweeps: int = 3  # this many times
    least_gain: float = 1e-4


PARAMS = MedianParams()


@dataclass(frozen=True)
class Median(Problem):
    """Plans are masks of `count` sites. A client that is not `optional` has a fallback above the cost of `start`."""

    service: ServiceCosts
    optional: np.ndarray
    count: int
    start: np.ndarray

    @property
    def size(self) -> int:
        return len(self.service.cost)

    def turns(self, first: Incumbent) -> Turns:
        sweep = self.count / (np.mean(PARAMS.neighbourhood_sites) * PARAMS.turn_neighbourhoods)
        patience = max(PARAMS.patience, PARAMS.sweeps * sweep)
        return Turns(patience, at_once=2, hand_overs=(int(patience),), least_gain=PARAMS.least_gain)

    def construct(self, deadline: Deadline) -> Incumbent:
        return self._incumbent(self.start, self.service.total(np.ones_like(self.start)))

    def solve_exactly(self, first: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        best = first
        for best, dual in self._explore(first, deadline, PARAMS.root_rounds):  # noqa: B007
            yield best
        yield best.handed_over()
        if best.closed or deadline.passed:
            return
        useful = self._useful_pairs(self.service, dual, self._cutoff(best))
        if self.count <= PARAMS.most_branched_sites and useful.sum() >= PARAMS.fewest_branched_pairs:
            yield from self._branch(self.service.only(useful).capped(best.cost), best, dual, deadline)
        elif useful.sum() <= PARAMS.most_programme_pairs:
            start = self.service.best(best.plan)[0][0]
            service = self.service.only(useful | (start[self.service.client] == self.service.site))
            served_by, bound, proven = solve_programme(
                service, self.count, self.optional, start, deadline, seed=seed
            )
            if served_by is not None:
                best = best.joined(self._incumbent(self._filled(served_by[served_by >= 0]), bound))
                yield replace(best, bound=best.cost) if proven else best

    def improve(self, best: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        """Large neighbourhood search: solve afresh the catchments of a few neighbouring sites at a time."""
        rng, plan = np.random.default_rng(seed), best.plan
        pairs_read = 0
        for _ in range(PARAMS.turn_neighbourhoods):
            if best.closed or pairs_read > PARAMS.turn_pairs or deadline.passed:
                return
            chosen = np.flatnonzero(plan)
            (nearest, _), (runner_up, _) = self.service.best(plan, 2)
            freed = neighbouring(
                chosen, nearest, runner_up, int(rng.integers(*PARAMS.neighbourhood_sites)), rng
            )
            kept = plan.copy()
            kept[freed] = False
            clients = np.isin(nearest, freed) | np.isin(runner_up, freed) | (nearest < 0)
            service, sites = self.service.with_open(kept).of_clients(clients).compact()
            pairs_read += len(service.cost)
            if len(sites) > len(freed):
                start = np.isin(np.arange(len(sites)), rng.choice(len(sites), len(freed), replace=False))
                part = Median(service, self.optional[clients], len(freed), np.isin(sites, freed))
                if len(freed) == self.count:
                    part = replace(part, start=interchange(service, start, np.zeros_like(start), deadline))
                *_, (found, _) = part._explore(
                    part.construct(deadline), deadline, PARAMS.neighbourhood_rounds
                )
                kept[sites[found.plan]] = True
                candidate = self._incumbent(self._filled(np.flatnonzero(kept)))
                if candidate.cost < best.cost:
                    best, plan = candidate, candidate.plan
                    yield best

    def merge(self, best: Incumbent, found: Incumbent) -> Incumbent:
        """Recombine: swapping among the sites of both plans gathers the good parts of each."""
        cheaper = found.joined(best)
        if (best.plan == found.plan).all():
            return cheaper
        service = self.service.only(np.flatnonzero((best.plan | found.plan)[self.service.site]))
        return cheaper.joined(
            self._incumbent(interchange(service, cheaper.plan, np.zeros_like(best.plan), None))
        )

    def _explore(self, best: Incumbent, deadline: Deadline, rounds: int) -> Iterator[tuple[Incumbent, Dual]]:
        """Raise the bound, and now and then swap from the sites that it favours."""
        (_, first), (_, second) = self.service.best(best.plan, 2)
        multipliers = np.minimum((first + second) / 2, 2 * first + np.median(first))
        duals = islice(
            volume_algorithm(self.service, self.count, multipliers, self._cutoff(best), deadline), rounds
        )
        for turn, dual in enumerate(duals, 1):
            best = best.joined(Incumbent(bound=round_bound_up(dual.bound, self._step)))
            if turn % PARAMS.rounds_between_swaps == 0 and not best.closed:
                best = best.joined(self._guided(dual, best.plan, deadline))
            yield best, dual
            if best.closed:
                return
        yield best.joined(self._guided(dual, best.plan, deadline)), dual

    def _guided(self, dual: Dual, plan: np.ndarray, deadline: Deadline) -> Incumbent:
        favoured = (dual.usage > PARAMS.least_usage) | plan
        service = self.service.only(np.flatnonzero(favoured[self.service.site]))
        start, free = self._filled(dual.picked), np.zeros_like(plan)
        found = min(
            (interchange(service, begin, free, deadline) for begin in (start, plan)), key=service.total
        )
        return self._incumbent(
            found if (found == plan).all() else interchange(self.service, found, free, deadline)
        )

    def _branch(
        self, service: ServiceCosts, best: Incumbent, root: Dual, deadline: Deadline
    ) -> Iterator[Incumbent]:
        """Depth first: open, then close, the site that the bound is least sure of."""
        nothing = np.zeros_like(self.start)
        stack = [(service, nothing, root.multipliers, root.bound)]
        work = deadline.work(PARAMS.branching_pairs)
        while stack and work > 0 and not deadline.passed:
            service, opened, multipliers, inherited = stack.pop()
            work -= len(service.cost) + PARAMS.node_pairs
            left = self.count - int(opened.sum())
            small, sites = service.compact()
            if left <= 1 or len(sites) <= left:
                gain = np.bincount(small.site, small.fallback[small.client] - small.cost, len(sites))
                picked = sites[np.argsort(-gain, kind="stable")[:left]]
                best = best.joined(self._incumbent(self._filled(np.append(np.flatnonzero(opened), picked))))
                continue
            *_, dual = islice(
                volume_algorithm(small, left, multipliers, self._cutoff(best), deadline), PARAMS.node_rounds
            )
            if dual.bound >= self._cutoff(best):
                continue
            plan = self._filled(np.append(np.flatnonzero(opened), sites[dual.picked]))
            if self.service.total(plan) < best.cost:
                best = best.joined(self._incumbent(interchange(self.service, plan, nothing, deadline)))
                yield best
            service = service.only(self._useful_pairs(small, dual, self._cutoff(best)))
            branched = nothing.copy()
            branched[sites[np.argmin(np.abs(dual.usage - PARAMS.branching_usage))]] = True
            bound = max(dual.bound, inherited)
            stack.append((service.only(~branched[service.site]), opened, dual.multipliers, bound))
            stack.append((service.with_open(branched), opened | branched, dual.multipliers, bound))
        if not deadline.passed:
            yield best.joined(Incumbent(bound=min([best.cost, *(bound for *_, bound in stack)])))

    @staticmethod
    def _useful_pairs(service: ServiceCosts, dual: Dual, cutoff: float) -> np.ndarray:
        """Reduced-cost fixing: a mask without the pairs whose use would lift the bound to the cutoff."""
        opening = np.maximum(dual.reduced_cost - dual.reduced_cost[dual.picked].max(), 0)
        using = np.maximum(service.cost - dual.multipliers[service.client], 0)
        return dual.bound + opening[service.site] + using < cutoff

    @cached_property
    def _step(self) -> float:
        return cost_step(np.append(self.service.cost, self.service.fallback[self.optional]))

    def _cutoff(self, best: Incumbent) -> float:
        """A bound from here up leaves no room for a cheaper plan."""
        return best.cost - max(0.999 * self._step - 10 * PRECISION * best.cost, PRECISION * best.cost)

    def _filled(self, sites: np.ndarray) -> np.ndarray:
        plan = np.zeros_like(self.start)
        plan[sites] = True
        plan[np.flatnonzero(~plan)[: self.count - plan.sum()]] = True
        return plan

    def _incumbent(self, plan: np.ndarray, bound: float = -math.inf) -> Incumbent:
        return Incumbent(plan, self.service.total(plan), round_bound_up(bound, self._step))


def neighbouring(
    chosen: np.ndarray, first: np.ndarray, second: np.ndarray, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Some of the chosen sites that adjoin: `first` and `second` are the two sites that vie for each client."""
    if size >= len(chosen):
        return chosen
    both = (first >= 0) & (second >= 0)
    places = np.searchsorted(chosen, np.column_stack([first[both], second[both]]))
    borders = incidence(np.repeat(np.arange(len(places)), 2), places.ravel(), (len(places), len(chosen)))
    return chosen[Neighbourhoods(borders, int(rng.integers(2**31))).draw(size)]
