"""Small location-routing problems, and their optimum by enumeration."""

import math
from dataclasses import replace
from functools import cache
from itertools import permutations, product

import numpy as np

from engine.routing.depot_search import DepotSearch
from engine.routing.depot_sets import ranked_depot_sets
from engine.routing.job_queue import JobQueue
from engine.routing.problem import Problem, Rules
from engine.routing.vehicles import Vehicle
from engine.solving.search import Deadline
from engine.travel.headings import HeadingTable

INF = math.inf


def on_a_line(sites, clients, demand=1.0, opening=0.0, capacity=INF, fleet=None, max_routes=None, **rules):
    """Places are kilometres along one road."""
    sites, clients = 1000 * np.array(sites, float), 1000 * np.array(clients, float)
    outward = abs(sites[:, None] - clients)
    return Problem(
        abs(clients[:, None] - clients),
        outward,
        outward.T,
        np.zeros(len(clients)) + demand,
        np.zeros(len(sites)) + opening,
        np.zeros(len(sites)) + capacity,
        fleet or (Vehicle(),),
        Rules(**rules),
        max_routes and np.array(max_routes, float),
    )


def random_problem(seed, clients=5, sites=3):
    """One-way distances, some missing, with a random mix of every limit."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 5000, (sites + clients, 2))
    metres = np.hypot(*(xy[:, None] - xy).T) * rng.uniform(1, 1.6, (len(xy), len(xy)))
    metres[rng.random(metres.shape) < rng.choice([0, 0, 0.15])] = INF
    np.fill_diagonal(metres, 0)
    demand = rng.integers(0, 10, clients) / 10
    total = demand.sum()
    fleets = [
        (Vehicle(),),
        (Vehicle(capacity=max(total / 2.2, 0.9), fixed_cost=2),),
        (Vehicle("lorry", max(total * 0.6, 0.9), 1, 3, 1.5), Vehicle("van", max(total / 3, 0.5), 3, 1, 1)),
    ]
    return Problem(
        metres[sites:, sites:],
        metres[:sites, sites:],
        metres[sites:, :sites],
        demand,
        rng.uniform(0, 4, sites),
        np.full(sites, INF) if rng.random() < 0.5 else np.round(rng.uniform(0.4, 1.1, sites) * total, 1),
        fleets[seed % 3],
        Rules(
            *(
                options[rng.integers(len(options))]
                for options in ([None, 1, 2], [None, None, 2, 3], [False, True])
            )
        ),
    )


def symmetric(problem):
    return replace(
        problem, between=np.maximum(problem.between, problem.between.T), homeward=problem.outward.T
    )


def with_headings(problem, seed):
    """Each client gets up to three headings, and each leg a detour that depends on both of its own."""
    rng, sites = np.random.default_rng([seed, 2]), problem.sites
    number = np.append(np.ones(sites, int), rng.integers(1, 4, problem.clients))
    place = np.repeat(np.arange(len(number)), number)
    direct = np.block([[np.zeros((sites, sites)), problem.outward], [problem.homeward, problem.between]])
    metres = direct[np.ix_(place, place)] + rng.choice([0, 500, 3000], (len(place), len(place)))
    table = HeadingTable(
        metres, (number.cumsum() - number)[:, None] + np.minimum([0, 1, 2], number[:, None] - 1)
    )
    least = table.least_metres()
    tables = {
        "between": least[sites:, sites:],
        "outward": least[:sites, sites:],
        "homeward": least[sites:, :sites],
    }
    return replace(problem, **tables, headings=table)


def with_depot_limits(problem, seed):
    rng = np.random.default_rng([seed, 3])
    fewest = min(int(rng.integers(1, 4)), problem.most_depots)
    limits = rng.choice([0, 1, 1, 2, 2, INF], problem.sites)
    return replace(problem, rules=replace(problem.rules, min_depots=fewest), max_routes=limits)


def far_apart(seed, clients=5):
    """A random problem whose costs and demands span twelve orders of magnitude."""
    problem, rng = random_problem(seed, clients), np.random.default_rng([seed, 1])

    def spread(size=None):
        powers = rng.choice([-3, 0, 0, 4, 9], size)
        return 10.0**powers * (rng.uniform(1, 9, size) if seed % 2 else 1)

    demand = spread(clients) if seed % 4 > 1 else problem.demand
    growth = demand.sum() / problem.demand.sum() * rng.uniform(1.01, 1.9)
    fleet = tuple(
        replace(kind, capacity=kind.capacity * growth, fixed_cost=spread(), cost_per_km=spread() ** 0.5)
        for kind in problem.fleet
    )
    between = problem.between * np.where(rng.random((clients, clients)) < 0.1 * (seed % 5 == 0), 1e9, 1)
    changes = {"opening_cost": spread(problem.sites), "capacity": problem.capacity * growth}
    return replace(problem, between=between, demand=demand, fleet=fleet, **changes)


def groupings(items):
    if not items:
        yield []
        return
    for rest in groupings(items[1:]):
        yield [[items[0]], *rest]
        for place, group in enumerate(rest):
            yield [*rest[:place], [items[0], *group], *rest[place + 1 :]]


def enumerated(problem):
    """The least cost over all plans, with none of the engine's code."""

    def tour(site, stops):
        if table := problem.headings:
            places = [site, *(problem.sites + stop for stop in stops), site]
            ways = product(*(set(table.options[place]) for place in places))
            return min(sum(table.metres[a, b] for a, b in zip(way, way[1:])) for way in ways)
        inner = sum(problem.between[a, b] for a, b in zip(stops, stops[1:]))
        return problem.outward[site, stops[0]] + inner + problem.homeward[stops[-1], site]

    @cache
    def options(group):
        return list(ways_to_serve(list(group)))

    def ways_to_serve(group):
        load = sum(problem.demand[group])
        for site in range(problem.sites):
            metres = min(tour(site, order) for order in permutations(group))
            for vehicle in problem.fleet:
                if load <= vehicle.capacity + 1e-9 and metres < INF:
                    yield site, vehicle, load, vehicle.fixed_cost + vehicle.cost_per_km * metres / 1000

    best, rules = INF, problem.rules
    limits = [INF] * problem.sites if problem.max_routes is None else problem.max_routes
    for groups in groupings(list(range(problem.clients))):
        stops = [len(group) for group in groups]
        if rules.route_count not in (None, len(groups)) or (rules.balance and max(stops) - min(stops) > 1):
            continue
        for routes in product(*map(options, map(tuple, groups))):
            sites = {route[0] for route in routes}
            cost = sum(route[3] for route in routes) + sum(problem.opening_cost[site] for site in sites)
            if (
                cost < best
                and rules.min_depots <= len(sites) <= (rules.max_depots or INF)
                and all(sum(route[0] == site for route in routes) <= limits[site] for site in sites)
                and all(sum(route[1] is kind for route in routes) <= kind.count for kind in problem.fleet)
                and all(sum(r[2] for r in routes if r[0] == s) <= problem.capacity[s] + 1e-9 for s in sites)
            ):
                best = cost
    return best


def searched(problem, seed=1):
    deadline = Deadline.after(600)
    with JobQueue(problem, Deadline.after(0)) as queue:  # no time to start workers
        depot_search, depot_sets = (
            DepotSearch(problem, seed, deadline, queue),
            ranked_depot_sets(problem, 6, deadline),
        )
        depot_search.begin(depot_sets, None)
        depot_search.screen(depot_sets, deadline)
    return depot_search


def lorries_and_bikes(seed, clients):
    """A few dear lorries and vans, and cheap bikes that hold two or three loads, from depots that fill up."""
    rng = np.random.default_rng([seed, 4])
    xy = rng.uniform(0, 4000, (4 + clients, 2))
    metres = np.hypot(*(xy[:, None] - xy).T) * rng.uniform(1, 1.3, (len(xy), len(xy)))
    demand = np.append(500, rng.integers(15, [200, 110][seed % 2], clients - 1)).astype(float)
    return Problem(
        metres[4:, 4:],
        metres[:4, 4:],
        metres[4:, :4],
        demand,
        rng.uniform(40, 80, 4),
        np.round(rng.uniform(0.4, 0.7, 4) * demand.sum()),
        (
            Vehicle("lorry", 2000, 1, 60, 3),
            Vehicle("van", 800, 3, 30, 1.5),
            Vehicle("bike", 200, INF, 9, 0.4),
        ),
    )
