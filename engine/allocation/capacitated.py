"""The capacitated location problem with single sourcing: choose sites, and one of them for each client."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from ..solving.interchange import ServiceCosts
from ..solving.numbers import ROUNDING, cost_step, round_bound_up
from ..solving.problem import Incumbent, Problem, Turns
from ..solving.search import Deadline
from .crowded_cover import CrowdedCover
from .generalised_assignment import assign, cost_of, fullest_sites, loads, nearest_pairs, pair_used, relocated
from .lagrangian import Capacities, volume_algorithm
from .p_median import neighbouring
from .programme import solve_programme


@dataclass(frozen=True)
class CapacitatedParams:
    rounds: int = 30  # of the volume algorithm, whose steps cost more with knapsacks
    rounds_between_plans: int = 5  # each plan from the bound's sites takes several linear programmes
    most_programme_pairs: int = 100_000  # beyond this the core is better used searching
    perturbed_share: float = 0.3  # of the steps; a neighbourhood alone cannot move a site far
    perturbed_targets: int = 10  # a moved site goes to one of this many nearest its client,
    client_noise: int = 8  # who is drawn by cost times a random number to this power, so that it varies
    neighbourhood_sites: tuple[int, int] = (3, 9)  # chosen ones; with the next three, keeps each step short
    neighbourhood_pairs: int = 2_500
    neighbourhood_nodes: int = 20
    neighbourhood_gap: float = 1e-4
    nearly_all: float = (
        0.05  # where a plan leaves out less of the demand, one is sought that leaves out none,
    )
    completing_share: float = 0.4  # in this share of the turns
    turn_steps: int = 4
    patience: int = 6  # turns; and for a large problem, as many as go over it
    sweeps: int = 3  # this many times
    least_gain: float = 1e-4


PARAMS = CapacitatedParams()


@dataclass(frozen=True)
class Capacitated(Problem):
    """Plans give each client's site, or -1. Leaving out a client that is not `optional` costs more than any plan.

    `service` holds the objective. `guide` has the same pairs, costed by their walks, and steers the heuristics.
    """

    service: ServiceCosts
    guide: ServiceCosts
    optional: np.ndarray
    limits: Capacities
    count: int
    start: np.ndarray  # a mask of sites
    ceiling: np.ndarray  # no site that is missing from a client's pairs costs less

    @property
    def size(self) -> int:
        return len(self.service.cost)

    def turns(self, first: Incumbent) -> Turns:
        sweep = self.count / (np.mean(PARAMS.neighbourhood_sites) * PARAMS.turn_steps)
        return Turns(
            max(PARAMS.patience, PARAMS.sweeps * sweep), hand_overs=(1,), least_gain=PARAMS.least_gain
        )

    def is_plan(self, incumbent: Incumbent) -> bool:
        return incumbent.cost < math.inf and bool(self.optional[incumbent.plan < 0].all())

    def construct(self, deadline: Deadline) -> Incumbent:
        served_by = assign(self.guide, self.limits, self.start, deadline)
        # Where the objective is the weight left out, the capacities alone give a bound.
        excess = self.service.fallback.sum() - self.limits.most(self.count) if self.optional.all() else 0.0
        return self.judge(served_by, max(float(excess - ROUNDING * self.service.fallback.sum()), 0.0))

    def solve_exactly(self, first: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        best = first.joined(self._alternated(self.start, deadline))
        if self.optional.all() or not self.optional[best.plan < 0].all():
            best = best.joined(self._alternated(fullest_sites(self.guide, self.limits, self.count), deadline))
        yield best.handed_over()
        relaxed = replace(self.service, fallback=np.minimum(self.service.fallback, self.ceiling))
        multipliers = self._first_multipliers(best.plan)
        duals = islice(
            volume_algorithm(relaxed, self.count, multipliers, best.cost, deadline, self.limits),
            PARAMS.rounds,
        )
        for turn, dual in enumerate(duals, 1):
            best = best.joined(Incumbent(bound=round_bound_up(dual.bound, self._step)))
            if turn % PARAMS.rounds_between_plans == 0 and not best.closed:
                best = best.joined(
                    self._alternated(np.isin(np.arange(len(self.start)), dual.picked), deadline)
                )
            if best.bound > self._dearest:
                best = replace(best, bound=math.inf)
            yield best
            if best.closed:
                return
        # Opening a site that the bound did not pick means giving up the worst one that it did.
        given_up = dual.reduced_cost[dual.picked][~self.limits.required[dual.picked]].max(initial=-math.inf)
        lifted = np.where(self.limits.required, 0, np.maximum(dual.reduced_cost - given_up, 0))
        useful = dual.bound + lifted[self.service.site] < best.cost
        service = self.service.only(useful | pair_used(self.service, best.plan))
        if (
            len(service.cost) <= PARAMS.most_programme_pairs
            and np.isinf(self.ceiling).all()
            and not deadline.passed
        ):
            # Without a plan, only the clock may end the search for one.
            deadline = deadline if self.is_plan(best) else replace(deadline, use_all_time=True)
            served_by, bound, proven = solve_programme(
                service, self.count, self.optional, best.plan, deadline, limits=self.limits, seed=seed
            )
            found = Incumbent(bound=bound) if served_by is None else self.judge(served_by, bound)
            yield best.joined(replace(found, bound=found.cost) if proven and found.cost < math.inf else found)

    def improve(self, best: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        """Large neighbourhood search on the catchments of a few sites, with perturbations that move one site."""
        rng = np.random.default_rng(seed)
        if not self.is_plan(best) or rng.random() < PARAMS.completing_share:
            best = best.joined(self._completed(best, seed, deadline))
            yield best
        for _ in range(PARAMS.turn_steps):
            if best.closed or deadline.passed:
                return
            move = self._perturbed if rng.random() < PARAMS.perturbed_share else self._neighbourhood
            found = move(best.plan, rng, deadline)
            if found.cost <= best.cost:
                best = found.joined(best)
                yield best

    def judge(self, served_by: np.ndarray, bound: float = -math.inf) -> Incumbent:
        allowed = (loads(served_by, self.limits) <= self.limits.capacity).all()
        allowed &= self.opened(served_by).sum() <= self.count
        cost = cost_of(self.service, served_by) if allowed else math.inf
        return Incumbent(served_by, cost, round_bound_up(bound, self._step))

    def opened(self, served_by: np.ndarray) -> np.ndarray:
        return self.limits.required | np.isin(np.arange(len(self.start)), served_by)

    def crowded_cover(self, chosen: np.ndarray, seed: int) -> CrowdedCover:
        """The search for sites that hold every client who has one in reach, from these."""
        chosen = chosen.copy()
        chosen[np.flatnonzero(~chosen)[: self.count - chosen.sum()]] = True
        return CrowdedCover(self.limits, np.diff(self.guide.starts) > 0, chosen, seed)

    def _completed(self, best: Incumbent, seed: int, deadline: Deadline) -> Incumbent:
        """The p-centre's search is far better at serving the last few clients."""
        in_reach, demand = np.diff(self.guide.starts) > 0, self.limits.demand
        left, total = in_reach & (best.plan < 0), demand[in_reach].sum()
        hopeless = self.is_plan(best) and (demand[left].sum() > PARAMS.nearly_all * total or best.bound > 0)
        if not left.any() or hopeless or best.cost == math.inf:
            return Incumbent()
        served_by = self.crowded_cover(self.opened(best.plan), seed).search(self.guide, deadline)
        if served_by is None:
            return Incumbent()
        return self.judge(served_by).joined(self._alternated(self.opened(served_by), deadline))

    def _alternated(self, chosen: np.ndarray, deadline: Deadline) -> Incumbent:
        """Alternate between allocating the clients and relocating the sites, while that pays."""
        best, guided = Incumbent(), math.inf
        while not deadline.passed:
            served_by = assign(self.guide, self.limits, chosen, deadline)
            best = self.judge(served_by).joined(best)
            earlier, guided = guided, cost_of(self.guide, served_by)
            before, chosen = chosen, relocated(self.guide, self.limits, chosen, served_by)
            if guided >= earlier or (chosen == before).all():
                break
        return best

    def _perturbed(self, served_by: np.ndarray, rng: np.random.Generator, deadline: Deadline) -> Incumbent:
        """Move a site that has little to do towards a client that is badly served."""
        chosen, guide = self.opened(served_by), self.guide
        paying = guide.fallback * (np.diff(guide.starts) > 0)
        used = pair_used(guide, served_by)
        paying[guide.client[used]] = guide.cost[used]
        client = np.argmax(paying * rng.random(len(paying)) ** PARAMS.client_noise)
        its_sites = guide.site[guide.starts[client] : guide.starts[client + 1]]
        targets = its_sites[~chosen[its_sites]][: PARAMS.perturbed_targets]
        movable = np.flatnonzero(chosen & ~self.limits.required)
        if len(targets) and len(movable):
            if chosen.sum() == self.count:
                noisy_load = loads(served_by, self.limits)[movable] * rng.random(len(movable))
                chosen[movable[noisy_load.argmin()]] = False
            noisy_capacity = self.limits.capacity[targets] * rng.uniform(0.5, 1, len(targets))
            chosen[targets[noisy_capacity.argmax()]] = True
        return self._alternated(chosen, deadline)

    def _neighbourhood(
        self, served_by: np.ndarray, rng: np.random.Generator, deadline: Deadline
    ) -> Incumbent:
        chosen = self.opened(served_by)
        (first, _), (second, _) = self.guide.best(chosen, 2)
        freed = np.zeros_like(chosen)
        freed[
            neighbouring(
                np.flatnonzero(chosen), first, second, int(rng.integers(*PARAMS.neighbourhood_sites)), rng
            )
        ] = True
        clients = np.where(served_by >= 0, freed[served_by], freed[first] | (first < 0))
        part = self.guide.of_clients(clients)
        # Besides the freed sites, offer a few that are some client's nearest, and the room left in the others.
        own = part.site[part.starts[:-1][np.diff(part.starts) > 0]]
        offered = chosen | np.isin(np.arange(len(chosen)), rng.permutation(own)[: 2 * freed.sum()])
        start = served_by[clients]
        near = nearest_pairs(part, offered, max(PARAMS.neighbourhood_pairs // max(len(start), 1), 3))
        keys = [service.client.astype(np.int64) * len(chosen) + service.site for service in (part, near)]
        part = part.only(np.isin(*keys) | pair_used(part, start))
        if not len(part.cost):
            return Incumbent()
        room = self.limits.capacity - loads(np.where(clients, -1, served_by), self.limits)
        limits = Capacities(
            self.limits.demand[clients], room.clip(min=0), self.limits.required | (chosen & ~freed)
        )
        optional = self.optional[clients] | (start < 0)
        options = {"mip_max_nodes": PARAMS.neighbourhood_nodes, "mip_rel_gap": PARAMS.neighbourhood_gap}
        found = solve_programme(part, self.count, optional, start, deadline, limits=limits, options=options)[
            0
        ]
        changed = served_by.copy()
        changed[clients] = start if found is None else found
        return self.judge(changed)

    def _first_multipliers(self, served_by: np.ndarray) -> np.ndarray:
        if not self.service.cost.any():
            return (
                np.minimum(self.service.fallback, self.limits.demand + 1e-3 * self.limits.demand.mean()) / 2
            )
        nearest = self.service.best(self.opened(served_by))[0][1]
        return np.minimum(1.3 * nearest, 10 * np.median(nearest))

    @cached_property
    def _dearest(self) -> float:
        """What a plan that serves everyone who must be served can cost at most."""
        if self.optional.all():
            return math.inf
        dearest = np.where(self.optional, self.service.fallback, 0)
        np.maximum.at(dearest, self.service.client, self.service.cost)
        return float(dearest.sum()) * (1 + 1e-9) + 1e-6

    @cached_property
    def _step(self) -> float:
        return cost_step(np.append(self.service.cost, self.service.fallback[self.optional]))
