"""A large plan is improved a few neighbouring routes at a time, so that the work of every core adds up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ..solving.search import Deadline
from .plan import Plan, Route, depots, sizes
from .problem import Problem, Rules
from .route_search import Configuration, RouteSearch


@dataclass(frozen=True)
class SubplanParams:
    # A plan with fewer clients or routes is searched whole.
    least_clients: int = 300
    least_routes: int = 10
    # A subplan has about so many clients, or this share of them if that is less, and at least so many routes.
    clients: int = 200
    share: float = 0.2
    routes: int = 3
    steps: int = 8  # for each of its clients
    # Noise on the distances between routes, so that the same ones do not always meet.
    noise: float = 2


PARAMS = SubplanParams()


def is_large(problem: Problem, plan: Plan | None) -> bool:
    return problem.clients >= PARAMS.least_clients and len(plan or ()) >= PARAMS.least_routes


def neighbouring_routes(
    problem: Problem, plan: Plan, busy: Collection[Route], rng: np.random.Generator
) -> Plan:
    """Those nearest to a random client, without the busy ones."""
    free = [route for route in plan if route not in busy] or list(plan)
    client = rng.choice(free[rng.integers(len(free))].stops)
    away = np.minimum(problem.between[client], problem.between[:, client])
    nearness = [np.quantile(away[list(route.stops)], 0.2, method="lower") for route in free]
    order = np.argsort(nearness * rng.uniform(1, PARAMS.noise, len(free)), kind="stable")
    clients = np.cumsum([len(free[number].stops) for number in order])
    enough = np.searchsorted(clients, min(PARAMS.clients, PARAMS.share * problem.clients)) + 1
    return [free[number] for number in order[: max(int(enough), PARAMS.routes)]]


def steps_for(routes: Plan) -> int:
    return PARAMS.steps * sum(len(route.stops) for route in routes)


def rerouted(problem: Problem, plan: Plan, routes: Plan, known: float, seed: int, deadline: Deadline) -> Plan:
    """Other routes for the clients of these, within what the rest of the plan leaves. They may break a rule."""
    rest = [route for route in plan if route not in routes]
    clients, used = np.sort(np.concatenate([route.stops for route in routes])), Counter(r.kind for r in rest)
    number = len(routes) if problem.rules.balance or problem.rules.route_count else None
    sent = np.bincount(np.array([route.site for route in rest], int), minlength=problem.sites)
    part = replace(
        problem.part(clients),
        capacity=(problem.capacity - (sizes(problem, rest) if rest else 0)).clip(0),
        fleet=tuple(replace(v, count=v.count - used[kind]) for kind, v in enumerate(problem.fleet)),
        rules=Rules(None, number, problem.rules.balance),
        max_routes=None if problem.max_routes is None else problem.max_routes - sent,
    )
    start = [route._replace(stops=tuple(np.searchsorted(clients, route.stops).tolist())) for route in routes]
    search = RouteSearch(part, seed, None, known)
    found = search.run(Configuration(depots(routes), number), start, steps_for(routes), deadline)
    return [route._replace(stops=tuple(clients[list(route.stops)].tolist())) for route in found]
