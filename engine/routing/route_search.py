"""One run of the route search for a given set of depots."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..solving.search import Deadline
from .annealing import anneal
from .depot_sets import Sites, assign_clients, trip_costs
from .fleet_assignment import AssignedVehicle, assignment_from, doubled, even_out, fresh_assignment, perturb
from .plan import Plan, Route, depots, sizes, total_cost
from .problem import Problem
from .pyvrp_model import Model


@dataclass(frozen=True)
class RouteSearchParams:
    # First temperatures, in short legs: lower from a known plan, which should not be lost.
    cold_start_temperature: float = 1.5
    warm_start_temperatures: tuple[float, float] = (0.3, 1.0)
    # A run with fewer steps for each client than these starts cooler, or it could not settle.
    cold_start_steps: int = 8
    warm_start_steps: int = 20
    # Where a depot is full, the two models of its capacity each find plans that the other misses.
    pooled_chance: float = 0.5
    # Of the time left, where a repair may have to follow.
    time_share: float = 0.7


PARAMS = RouteSearchParams()


@dataclass(frozen=True)
class Configuration:
    """What a run may not change."""

    sites: Sites
    routes: int | None  # their number, where the rules or the balance fix it


@dataclass(frozen=True)
class Run:
    configuration: Configuration
    start: Plan | None
    steps: int
    vary: bool  # whether the vehicles of `start` are changed a little
    known: float  # the cost of the best plan so far
    seed: int


def search_routes(problem: Problem, run: Run, deadline: Deadline) -> tuple[Plan, list[Plan]]:
    """The run's plan, and good ones that it met along the way."""
    samples: list[Plan] = []
    search = RouteSearch(problem, run.seed, samples.append, run.known)
    return search.run(run.configuration, run.start, run.steps, deadline, run.vary), samples


class RouteSearch:
    def __init__(
        self, problem: Problem, seed: int, sample: Callable[[Plan], None] | None, known: float = math.inf
    ) -> None:
        self._problem, self._sample, self._known = problem, sample, known
        self._rng = np.random.default_rng(seed)

    def run(
        self,
        configuration: Configuration,
        start: Plan | None,
        steps: int,
        deadline: Deadline,
        vary: bool = False,
    ) -> Plan:
        """A plan, feasible if one was met. With `vary`, the vehicles of `start` are changed a little."""
        problem, rng = self._problem, self._rng
        if start is None:
            _, choice = assign_clients(problem, trip_costs(problem), configuration.sites)
            vehicles = fresh_assignment(problem, configuration.sites, choice, configuration.routes, rng)
            temperature = PARAMS.cold_start_temperature * min(
                steps / problem.clients / PARAMS.cold_start_steps, 1
            )
        else:
            vehicles = assignment_from(problem, configuration.sites, start, configuration.routes, rng)
            temperature = rng.uniform(*PARAMS.warm_start_temperatures) * min(
                steps / problem.clients / PARAMS.warm_start_steps, 1
            )
        if vary:
            perturb(problem, configuration.sites, vehicles, rng)
        # Fixed shares search routes best, but cannot always fill a depot to the brim.
        pooled = start is not None and self._is_tight(start) and rng.random() < PARAMS.pooled_chance
        first = deadline.share(PARAMS.time_share) if self._can_fill_up(configuration.sites) else deadline
        plan = self._annealed(problem, vehicles, pooled, steps, temperature, first)
        if not configuration.routes and self._known == total_cost(problem, plan) == math.inf:
            vehicles = doubled(problem, configuration.sites, plan, rng)
            plan = self._annealed(problem, vehicles, pooled, steps, temperature, first)
        if problem.rules.balance and len(plan) == configuration.routes:
            vehicles = self._assignment(replace(configuration, sites=depots(plan)), plan)
            if any(len(assigned.stops) > assigned.stop_limit for assigned in vehicles):
                even_out(problem, vehicles)
                plan = self._annealed(problem, vehicles, pooled, steps // 2, temperature, first)
        if not pooled and total_cost(problem, plan) == math.inf and self._can_fill_up(configuration.sites):
            vehicles, pooled = self._assignment(configuration, plan), True
            plan = self._annealed(
                problem, vehicles, pooled, steps, temperature, deadline.share(PARAMS.time_share)
            )
        if self._is_tight(plan) and total_cost(problem, plan) < math.inf:
            plan = self._depot_by_depot(configuration, plan, steps // 2, temperature, deadline)
        return plan

    def _assignment(self, configuration: Configuration, plan: Plan) -> list[AssignedVehicle]:
        return assignment_from(self._problem, configuration.sites, plan, configuration.routes, self._rng)

    def _annealed(
        self,
        problem: Problem,
        vehicles: list[AssignedVehicle],
        pooled: bool,
        steps: int,
        temperature: float,
        deadline: Deadline,
    ) -> Plan:
        model = Model(problem, vehicles, pooled, self._known)
        sample = self._sample if problem is self._problem else None
        return anneal(model, steps, temperature, self._rng, deadline, sample)

    def _depot_by_depot(
        self, configuration: Configuration, plan: Plan, steps: int, temperature: float, deadline: Deadline
    ) -> Plan:
        """Route each depot's own clients afresh, which leaves no depot capacity to watch."""
        unlimited = replace(self._problem, capacity=np.full(self._problem.sites, np.inf))
        assignment = self._assignment(replace(configuration, sites=depots(plan)), plan)
        for site in depots(plan):
            if deadline.passed:
                break
            vehicles = [assigned for assigned in assignment if assigned.site == site]
            clients = np.sort([stop for assigned in vehicles for stop in assigned.stops])
            vehicles = [
                replace(assigned, stops=tuple(np.searchsorted(clients, assigned.stops).tolist()))
                for assigned in vehicles
            ]
            share = len(clients) / unlimited.clients
            found = self._annealed(
                unlimited.part(clients), vehicles, False, int(steps * share), temperature, deadline
            )
            changed = [route for route in plan if route.site != site]
            changed += [Route(site, kind, tuple(clients[list(stops)].tolist())) for _, kind, stops in found]
            plan = min(plan, changed, key=lambda option: total_cost(self._problem, option))
        return plan

    def _is_tight(self, plan: Plan) -> bool:
        """Whether some depot has no room for another large client."""
        problem, used = self._problem, list(depots(plan))
        room = problem.capacity[used] - sizes(problem, plan)[used]
        return len(used) > 1 and bool((room < problem.demand.max()).any())

    def _can_fill_up(self, sites: Sites) -> bool:
        return bool((self._problem.capacity[list(sites)] < self._problem.total_demand).any())
