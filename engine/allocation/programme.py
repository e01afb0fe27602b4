"""The integer programme of the p-median problem, with or without capacities.

minimise   Σ c_ij x_ij + Σ fallback_i u_i
subject to Σ_j x_ij + u_i = 1,   x_ij ≤ y_j,   Σ y_j ≤ p,   Σ_i demand_i x_ij ≤ capacity_j y_j

Known as ReVelle and Swain’s formulation.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from ..solving.interchange import ServiceCosts
from ..solving.milp import Options, Programme, node_limit, solve_milp
from ..solving.numbers import sums_by, with_tolerance
from ..solving.search import Deadline
from .lagrangian import Capacities


def solve_programme(
    service: ServiceCosts,
    count: int,
    optional: np.ndarray,
    start: np.ndarray | None,
    deadline: Deadline,
    *,
    limits: Capacities | None = None,
    seed: int = 0,
    options: Options | None = None,
) -> tuple[np.ndarray | None, float, bool]:
    """Each client's site or -1 (None if no plan was found), the bound, and whether that plan is optimal.

    Only `optional` clients may take their fallback. `start` gives each client's site in a known plan.
    """
    clients, pairs = len(service.fallback), np.arange(len(service.cost))
    required = np.zeros(0, dtype=int) if limits is None else np.flatnonzero(limits.required)
    sites = np.union1d(service.site, required)
    site, ones = np.searchsorted(sites, service.site), np.ones(len(pairs))
    of_client = sparse.csr_matrix((ones, (service.client, pairs)), (clients, len(pairs)))
    of_site = sparse.csr_matrix((ones, (site, pairs)), (len(sites), len(pairs)))
    blocks = [
        [None, of_client, sparse.identity(clients)],
        [sparse.csr_matrix(np.ones((1, len(sites)))), None, None],
        [-of_site.T, sparse.identity(len(pairs)), None],
    ]
    if limits is not None:
        demand = limits.demand[service.client]
        capacity = np.minimum(
            limits.capacity[sites], with_tolerance(sums_by(site, demand, len(sites)), demand)
        )
        blocks.append([sparse.diags(-capacity), of_site @ sparse.diags(demand), None])
    matrix = sparse.bmat(blocks, format="csr")
    rest = matrix.shape[0] - clients - 1
    cost = np.concatenate([np.zeros(len(sites)), service.cost, np.where(optional, service.fallback, 0)])
    programme = Programme(
        cost,
        matrix,
        row_lower=np.append(np.ones(clients), np.full(rest + 1, -math.inf)),
        row_upper=np.concatenate([np.ones(clients), [count], np.zeros(rest)]),
        lower=np.append(np.isin(sites, required), np.zeros(len(pairs) + clients)),
        upper=np.append(np.ones(len(sites) + len(pairs)), optional),
        # Without capacities the best assignment is whole by itself.
        integer=np.arange(len(cost)) < len(sites) + (0 if limits is None else len(pairs)),
    )
    given = None
    if start is not None and optional[start < 0].all():
        opened = np.isin(sites, np.append(start, required))
        given = np.concatenate([opened, start[service.client] == service.site, start < 0])
    options = options or node_limit(matrix.nnz, deadline)
    solved = solve_milp(programme, deadline, start=given, seed=seed, options=options)
    if solved.values is None:
        return None, solved.bound, False
    used = solved.values[len(sites) : len(sites) + len(pairs)] > 1e-4
    served_by = np.full(clients, -1)
    served_by[service.client[used]] = service.site[used]
    return served_by, solved.bound, solved.proven
