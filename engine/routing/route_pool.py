"""The routes that the search has met, recombined by set partitioning.

Known as Rochat and Taillard’s post-optimisation.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..solving.milp import Options, solve_milp, solve_relaxation
from ..solving.search import Deadline
from .plan import Plan, Route, depot_insertions, depots, length, rotated, total_cost
from .problem import ROUNDING, Problem
from .route_search import Configuration
from .set_partitioning import Columns, SetPartitioning


@dataclass(frozen=True)
class RoutePoolParams:
    # The latest routes are the best, and HiGHS settles this many columns in about a second.
    most_routes: int = 4000
    most_columns: int = 700
    most_short_columns: int = 3000  # of one or two stops, besides
    # A route is seldom worth driving from any but its nearest open depots, or moving to any but a near or cheap site.
    near_depots: int = 2
    near_sites: int = 5
    # Routes of one or two stops are few enough to list: so many pairs, of the nearest clients.
    most_pairs: int = 2000


PARAMS = RoutePoolParams()
Cycle = tuple[int, ...]  # of stops
# A limit on nodes, not on seconds, keeps runs repeatable.
EFFORT: Options = {
    "mip_max_nodes": 100,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "presolve": "off",
}


class RoutePool:
    def __init__(self) -> None:
        self._cycles: dict[Cycle, None] = {}  # in the order last seen

    def add(self, plan: Plan) -> None:
        for route in plan:
            self._cycles.pop(route.stops, None)
            self._cycles[route.stops] = None

    def latest(self) -> list[Cycle]:
        self._cycles = dict.fromkeys(list(self._cycles)[-PARAMS.most_routes :])
        return list(self._cycles)


def short_cycles(problem: Problem) -> list[Cycle]:
    """Routes of one or two stops. To pair loads is a matter of packing, at which the local search is poor."""
    clients = problem.clients
    near = np.argsort(np.minimum(problem.between, problem.between.T), axis=1, kind="stable")
    near = near[:, : 2 + 2 * PARAMS.most_pairs // clients].tolist()
    pairs = {
        (min(one, other), max(one, other)) for one in range(clients) for other in near[one] if one != other
    }
    return [*((client,) for client in range(clients)), *sorted(pairs)]


def recombined(
    problem: Problem, configuration: Configuration, plan: Plan, cycles: Sequence[Cycle], deadline: Deadline
) -> Plan:
    """The best choice of routes found from these depots; at worst the plan itself, which may be empty.

    Balanced routes keep their two sizes, but their number is free unless the rules fix it.
    """
    if problem.rules.balance and configuration.routes:
        fewer = problem.clients // configuration.routes
        cycles = [cycle for cycle in cycles if fewer <= len(cycle) <= fewer + 1]
    known = min(total_cost(problem, plan), problem.dearer_than_any_plan)
    partition = SetPartitioning(problem, configuration.sites, problem.rules.route_count, known, settled=True)
    return _best_choice(problem, partition, plan, cycles, PARAMS.near_depots, deadline)


def relocated(problem: Problem, plan: Plan, deadline: Deadline) -> Plan:
    """The plan's routes, each kept as a cycle of stops, with the best depots and vehicles for them."""
    everywhere = range(problem.sites)
    near = [
        np.argsort(depot_insertions(problem, route.stops, everywhere)[0])[: PARAMS.near_sites]
        for route in plan
    ]
    sites = np.unique(
        np.concatenate([depots(plan), *near, np.argsort(problem.opening_cost)[: PARAMS.near_sites]])
    )
    partition = SetPartitioning(problem, sites.tolist(), len(plan), total_cost(problem, plan), settled=False)
    return _best_choice(problem, partition, plan, [], len(sites), deadline)


def _best_choice(
    problem: Problem,
    partition: SetPartitioning,
    plan: Plan,
    cycles: Sequence[Cycle],
    near: int,
    deadline: Deadline,
) -> Plan:
    sites = partition.sites.tolist()
    routes, columns = _columns(problem, sites, plan, cycles, near)
    if not routes:
        return plan
    own, stops = np.arange(len(routes)) < len(plan), np.diff(columns.visits.indptr)
    programme = partition.programme(columns)
    relaxed = solve_relaxation(programme, deadline, scaled=True)
    if relaxed.duals is None or relaxed.values is None:
        return plan
    reduced = (programme.cost - programme.matrix.T @ relaxed.duals)[len(sites) :]
    start = np.concatenate([np.isin(sites, depots(plan)), own])
    useful = np.flatnonzero(reduced < (programme.cost @ start - relaxed.objective if plan else np.inf))
    # Without a plan to fall back on, the routes of one stop fill the gaps among the others.
    useful = useful[np.argsort(reduced[useful], kind="stable")]
    chosen = np.append(useful[: PARAMS.most_columns], useful[stops[useful] <= 2][: PARAMS.most_short_columns])
    kept = np.union1d(chosen, np.flatnonzero(own if plan else stops == 1))
    start = np.concatenate([start[: len(sites)], own[kept]])
    found = solve_milp(
        partition.programme(columns.only(kept)), deadline, start=start, options=EFFORT, scaled=True
    )
    return plan if found.values is None else [routes[row] for row in kept[found.values[len(sites) :] > 0]]


def _columns(
    problem: Problem, sites: list[int], plan: Plan, cycles: Sequence[Cycle], near: int
) -> tuple[list[Route], Columns]:
    """Each cycle from its nearest sites, in each vehicle that holds it, after the plan's own routes."""
    shortest: dict[tuple[int, frozenset[int]], tuple[float, tuple[int, ...]]] = {}
    for cycle in [*(route.stops for route in plan), *cycles]:
        lengths, firsts = depot_insertions(problem, cycle, sites)
        members = frozenset(cycle)
        for place in lengths.argsort()[:near].tolist():
            if lengths[place] < shortest.get((place, members), (np.inf,))[0]:
                shortest[place, members] = lengths[place], rotated(cycle, firsts[place])
    metres = {route: length(problem, route) for route in plan}
    for (place, _), (distance, stops) in shortest.items():
        weight = problem.demand[list(stops)].sum()
        driven = length(problem, Route(sites[place], 0, stops)) if problem.headings else distance
        for kind, vehicle in enumerate(problem.fleet):
            if weight <= vehicle.capacity * ROUNDING and driven < np.inf:
                metres.setdefault(Route(sites[place], kind, stops), driven)
    routes = list(metres)
    ends = np.cumsum([0, *(len(route.stops) for route in routes)])
    stops_in_turn = [stop for route in routes for stop in route.stops]
    return routes, Columns(
        sparse.csc_matrix((np.ones(ends[-1]), stops_in_turn, ends), shape=(problem.clients, len(routes))),
        np.searchsorted(sites, [route.site for route in routes]),
        np.array([route.kind for route in routes], int),
        np.array([problem.fleet[route.kind].cost(distance) for route, distance in metres.items()]),
    )
