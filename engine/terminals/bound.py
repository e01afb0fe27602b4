"""A lower bound on the whole cost: the cheapest supply, plus deliveries from each client's best sites."""

from __future__ import annotations

import numpy as np

from .model import LEAST_UTILITY, Problem
from .supply import NOISE


def lower_bound(problem: Problem, supply: float, cost: float) -> float:
    """From a bound on the supply, and the cost of a known plan."""
    sizes = affordable_sizes(problem, cost, NOISE)
    reaches = np.isfinite(problem.outbound_km) & (sizes > 0)[:, None]
    tonnes = problem.demand / problem.demand.sum() * problem.freight
    limits = (
        sizes[:, None] / np.maximum(tonnes, 1e-200) if problem.nearest else _greatest_shares(problem, sizes)
    )
    order = problem.delivery_cost.argsort(axis=0)
    filled = np.minimum(np.take_along_axis(limits * reaches, order, axis=0).cumsum(axis=0), 1)
    deliveries = np.diff(filled, axis=0, prepend=0) * np.take_along_axis(problem.delivery_cost, order, axis=0)
    bound = max(supply, 0) + deliveries.sum()
    if problem.nearest:
        whole_chain = problem.delivery_cost + problem.supply_rate[:, None] * np.maximum(tonnes, 1e-200)
        bound = max(bound, whole_chain.min(axis=0, where=reaches, initial=np.inf).sum())
    return min(float(bound), cost)


def affordable_sizes(problem: Problem, cost: float, least_share: float) -> np.ndarray:
    """No plan that costs less has a larger terminal. This is what keeps a prohibitive site out of the bound."""
    rate = problem.storage_rate + problem.holding_rate
    sizes = np.divide(cost * (1 + 1e-9), rate, out=np.full(problem.sites, np.inf), where=rate > 0)
    sizes = np.minimum(sizes, problem.freight * (1 + 1e-12))
    return sizes * (
        (sizes >= np.maximum(problem.min_size, least_share * problem.freight)) & (problem.max_size > 0)
    )


def _greatest_shares(problem: Problem, sizes: np.ndarray) -> np.ndarray:
    """Sites × clients: a terminal's utility at that size, against all the freight at the client's farthest site."""
    least = problem.freight * problem.nearness[sizes > 0].min(axis=0)
    least *= LEAST_UTILITY if problem.rates.price_weight < 0 else 1
    utilities = problem.utilities(sizes, np.arange(problem.sites))
    return np.divide(utilities, least, out=np.ones(utilities.shape), where=utilities < least)
