"""Which vehicles stand at which depot during one run of the route search.

PyVRP knows no limit that spans depots. The assignment settles those limits beforehand (the fleet's counts, the
number of routes, their balance), so that whatever PyVRP makes of it obeys them.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from itertools import cycle, islice, product

import numpy as np

from .depot_sets import Sites
from .plan import Plan, Route, depot_insertions, load, rotated
from .problem import Problem


@dataclass(frozen=True)
class AssignmentParams:
    # Idle vehicles of each type at each depot, so that the search can open a route.
    spares: int = 2
    # Noise on the depots' loads, so that near ties fall differently from run to run.
    load_noise: tuple[float, float] = (0.97, 1.03)


PARAMS = AssignmentParams()


@dataclass(eq=False)
class AssignedVehicle:
    """One vehicle, with the stops that it starts from."""

    site: int
    kind: int
    stops: tuple[int, ...] = ()
    stop_limit: int = 0  # of balanced routes only
    required: bool = False  # it must drive, to keep its depot open


def fresh_assignment(
    problem: Problem, sites: Sites, choice: np.ndarray, routes: int | None, rng: np.random.Generator
) -> list[AssignedVehicle]:
    """Idle vehicles, largest first, each at the depot with most load left. `choice` gives the clients' depots."""
    weight = problem.demand if problem.total_demand else np.ones(problem.clients)
    left = np.bincount(choice, weight, len(sites)) * rng.uniform(*PARAMS.load_noise, len(sites))
    vehicles: list[AssignedVehicle] = []
    room = problem.route_limits[list(sites)]
    for kind in problem.largest_vehicles(routes or problem.most_routes):
        if not routes and left.max() <= 0:
            break
        if not (room > 0).any():
            break
        place = int(np.where(room > 0, left, -np.inf).argmax())
        room[place] -= 1
        vehicles.append(AssignedVehicle(sites[place], kind))
        left[place] -= weight.sum() / routes if routes else problem.fleet[kind].capacity
    return _completed(problem, sites, vehicles, routes, rng)


def assignment_from(
    problem: Problem, sites: Sites, plan: Plan, routes: int | None, rng: np.random.Generator
) -> list[AssignedVehicle]:
    """The plan's vehicles. For other sites than its own, each route moves to the nearest that has room."""
    if {route.site for route in plan} <= set(sites) and len({route.site for route in plan}) == len(sites):
        return _completed(problem, sites, [AssignedVehicle(*route) for route in plan], routes, rng)
    homes = [depot_insertions(problem, route.stops, sites) for route in plan]
    room = problem.capacity[list(sites)].astype(float)
    vehicles = []
    for index in np.argsort([-_regret(lengths) for lengths, _ in homes], kind="stable"):
        route, (lengths, firsts) = plan[index], homes[index]
        short = np.maximum(load(problem, route) - room, 0)
        place = int(np.lexsort((lengths, short))[0])
        room[place] -= load(problem, route)
        vehicles.append(AssignedVehicle(sites[place], route.kind, rotated(route.stops, firsts[place])))
    return _completed(problem, sites, vehicles, routes, rng)


def doubled(problem: Problem, sites: Sites, plan: Plan, rng: np.random.Generator) -> list[AssignedVehicle]:
    """The plan's vehicles and about as many idle ones, for loads that do not pack well."""
    return _completed(
        problem, sites, [AssignedVehicle(*route) for route in plan], None, rng, len(plan) // len(sites)
    )


def perturb(
    problem: Problem, sites: Sites, vehicles: list[AssignedVehicle], rng: np.random.Generator
) -> None:
    """Change what the assignment would otherwise fix: one vehicle's depot, type or number of stops."""
    one, other = (vehicles[index] for index in rng.integers(len(vehicles), size=2))
    used = Counter(assigned.kind for assigned in vehicles)
    free = [
        kind for kind, vehicle in enumerate(problem.fleet) if kind != one.kind and used[kind] < vehicle.count
    ]
    move = rng.integers(3)
    if move == 0 and free:
        one.kind = int(rng.choice(free))
    elif move == 1 and (one.kind, one.stop_limit) != (other.kind, other.stop_limit):
        one.kind, other.kind = other.kind, one.kind
        if rng.random() < 0.5:
            one.stop_limit, other.stop_limit = other.stop_limit, one.stop_limit
    else:
        one.site = int(rng.choice(sites))
    _keep_depot_limits(problem, sites, vehicles)


def even_out(problem: Problem, vehicles: list[AssignedVehicle]) -> None:
    """Move the stops beyond each vehicle's limit to the nearest route that is short of its own.

    The local search moves a stop only to its neighbours' routes, and those may all be full.
    """
    for assigned in vehicles:
        while len(assigned.stops) > assigned.stop_limit:
            short = [other for other in vehicles if len(other.stops) < other.stop_limit]
            hosts = [(other, place) for other in short for place in range(len(other.stops))]
            away = problem.between[np.ix_([other.stops[place] for other, place in hosts], assigned.stops)]
            row, leaving = divmod(int(away.argmin()), len(assigned.stops))
            host, place = hosts[row]
            host.stops = (*host.stops[: place + 1], assigned.stops[leaving], *host.stops[place + 1 :])
            assigned.stops = assigned.stops[:leaving] + assigned.stops[leaving + 1 :]


def allowances(problem: Problem, groups: list[list[AssignedVehicle]]) -> np.ndarray:
    """Each group's share of its depot's capacity: its present load, and a part of the room that is left."""
    loads = np.array([sum(load(problem, Route(s.site, s.kind, s.stops)) for s in group) for group in groups])
    holds = np.array([len(group) * problem.fleet[group[0].kind].capacity for group in groups])
    holds = np.minimum(holds, problem.total_demand)
    site_of = np.array([group[0].site for group in groups])
    shares = np.minimum(loads, holds)
    for site in np.unique(site_of):
        here, capacity = site_of == site, problem.capacity[site]
        if shares[here].sum() > capacity:
            shares[here] *= capacity / shares[here].sum()
        # Working vehicles are filled up first, then the idle ones in turn.
        working = here & (loads > 0)
        idle = np.flatnonzero(here & ~working)
        evenly = problem.rules.balance or problem.rules.route_count
        for rows in [here] if evenly else [working, *idle]:
            wanted = holds[rows] - shares[rows]
            if wanted.sum() > 0:
                shares[rows] += wanted * min(max(capacity - shares[here].sum(), 0) / wanted.sum(), 1)
    return shares


def _completed(
    problem: Problem,
    sites: Sites,
    vehicles: list[AssignedVehicle],
    routes: int | None,
    rng: np.random.Generator,
    more_spares: int = 0,
) -> list[AssignedVehicle]:
    """With spare vehicles if the number of routes is free, or with stop limits if they are balanced."""
    if routes:
        vehicles = _recounted(problem, vehicles, routes, rng)
    if routes and problem.rules.balance:
        fewer, longer = divmod(problem.clients, routes)
        for rank, assigned in enumerate(sorted(vehicles, key=lambda assigned: -len(assigned.stops))):
            assigned.stop_limit = fewer + (rank < longer)
    for kind, vehicle in enumerate(() if routes else problem.fleet):
        # A mixed fleet may do better with many more of one type.
        needed = math.ceil(problem.total_demand / vehicle.capacity / len(sites)) * (len(problem.fleet) > 1)
        places = np.tile(rng.permutation(sites), min(PARAMS.spares + more_spares + needed, problem.clients))
        left = int(min(vehicle.count - sum(assigned.kind == kind for assigned in vehicles), len(places)))
        vehicles += [AssignedVehicle(site, kind) for site in places[:left].tolist()]
    _keep_depot_limits(problem, sites, vehicles)
    return vehicles


def _recounted(
    problem: Problem, vehicles: list[AssignedVehicle], routes: int, rng: np.random.Generator
) -> list[AssignedVehicle]:
    """Light routes go, and the search puts their clients back. Or idle vehicles, the largest left, join full ones."""
    if len(vehicles) == routes:
        return vehicles
    loads = [problem.demand[list(assigned.stops)].sum() * rng.uniform(1, 2) for assigned in vehicles]
    kept = [vehicles[rank] for rank in np.argsort(loads, kind="stable")[::-1][:routes]]
    left = Counter(problem.largest_vehicles(routes)) - Counter(assigned.kind for assigned in kept)
    joining = zip(cycle(kept), islice(left.elements(), routes - len(kept)))
    return kept + [AssignedVehicle(full.site, kind) for full, kind in joining]


def _keep_depot_limits(problem: Problem, sites: Sites, vehicles: list[AssignedVehicle]) -> None:
    """Move vehicles until no depot has too many and, with a least number of depots, each has one that must drive."""
    if not problem.limits_depot_routes:
        return

    def at(site: int) -> list[AssignedVehicle]:
        return [assigned for assigned in vehicles if assigned.site == site]

    def move_cheapest(movable: list[AssignedVehicle], targets: list[int]) -> None:
        def detour(move: tuple[AssignedVehicle, int]) -> float:
            assigned, site = move
            if not assigned.stops:
                return -math.inf
            here, there = depot_insertions(problem, assigned.stops, [assigned.site, site])[0].tolist()
            return there - here if here < math.inf else there

        assigned, site = min(product(movable[::-1], targets), key=detour)
        assigned.site = site
        if assigned.stops:
            assigned.stops = rotated(assigned.stops, depot_insertions(problem, assigned.stops, [site])[1][0])

    for site in sites:
        while len(here := at(site)) > problem.route_limits[site]:
            if with_room := [other for other in sites if len(at(other)) < problem.route_limits[other]]:
                move_cheapest(here, with_room)
            else:
                vehicles.remove(min(here[::-1], key=lambda assigned: len(assigned.stops)))
    for site in sites if problem.rules.min_depots > 1 else ():
        if not at(site) and (spare := [assigned for assigned in vehicles if len(at(assigned.site)) > 1]):
            move_cheapest(spare, [site])
    for site in sites if problem.rules.min_depots > 1 else ():
        for rank, assigned in enumerate(sorted(at(site), key=lambda assigned: -len(assigned.stops))):
            assigned.required = rank == 0


def _regret(lengths: np.ndarray) -> float:
    best = np.sort(np.minimum(lengths, 1e18))[:2]
    return float(best[-1] - best[0])
