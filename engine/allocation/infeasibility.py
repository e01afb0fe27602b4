"""Says, with the numbers, why the capacities cannot hold the clients."""

from __future__ import annotations

import math

import numpy as np

from ..runtime.errors import InputError
from ..runtime.wording import count
from ..solving.problem import Incumbent
from .capacitated import Capacitated
from .lagrangian import Capacities
from .request import Request


def refuse_too_little(request: Request, limits: Capacities) -> None:
    clients, demand = request.distances.clients, request.weight[request.reachable].sum()
    capacity = limits.most(request.count)
    if demand > capacity:
        raise InputError(
            f"{count(request.count, 'site')} can have a capacity of at most {capacity:,.12g}, but the clients' "
            f"demand (WEIGHT, or 1 each) is {demand:,.12g}. Raise COUNT or the capacities, or use maximal covering."
        )
    heavy = request.reachable & (request.weight > limits.capacity.max())
    if heavy.any():
        raise InputError(
            f"The largest capacity is {limits.capacity.max():,.12g}, but {clients.name} has "
            f"{count(int(heavy.sum()), 'client')} with a weight above that, up to "
            f"{request.weight[heavy].max():,.12g}: {clients.named(heavy)}. One site serves the whole of a client, "
            "so split these clients or raise the capacities."
        )


def complete_plan(request: Request, problem: Capacitated, incumbent: Incumbent) -> np.ndarray:
    if problem.is_plan(incumbent):
        return incumbent.plan
    left = (incumbent.plan < 0) & ~problem.optional
    proven = incumbent.bound == math.inf and np.isinf(problem.ceiling).all()
    remedy = f"Raise COUNT{', RADIUS' if request.radius < math.inf else ''} or the capacities"
    raise InputError(
        f"{'There is no plan' if proven else 'No plan was found, within the time limit,'} for "
        f"{count(request.count, 'site')} to serve every client {request.reach_wording} without exceeding a "
        f"capacity. The demand is {request.weight[request.reachable].sum():,.12g}; the best attempt left out "
        f"{request.weight[left].sum():,.12g} of it, in {count(int(left.sum()), 'client')}: "
        f"{request.distances.clients.named(left)}. {remedy}, {'' if proven else 'allow more time, '}or use "
        "maximal covering."
    )
