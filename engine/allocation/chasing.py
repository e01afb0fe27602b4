"""Cover every client with a fixed number of sites, when each site reaches many of them.

As in Zhang, Lü, Su, Li, Fang and Ma's vertex weighting search for the p-centre problem, each move picks an
uncovered client, makes the best swap that covers it, and adds to the weight of those still uncovered.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..indexing import ranges
from ..search import Deadline

CANDIDATES = 48
TABU = 2


def chase_cover(
    matrix: Any, start: np.ndarray, weight: np.ndarray, moves: int, deadline: Deadline, seed: int
) -> np.ndarray | None:
    """As many columns as in `start` that cover every row, or None. `weight` keeps what the search learns."""
    rng, by_site, plan = np.random.default_rng(seed), matrix.T.tocsr(), start.copy()
    members, starts, slots = by_site.indices.astype(np.intp), by_site.indptr, len(plan)
    held = by_site[plan]
    count = held.getnnz(axis=0)
    # Where a client has one site, the sum of its slots names that site.
    slot_sum = (held.T @ np.arange(slots)).astype(np.intp)
    loss = np.bincount(slot_sum[count == 1], weight[count == 1], slots).astype(float)
    moved = np.full(matrix.shape[1], -TABU - 1)
    for move in range(moves):
        out = np.flatnonzero(count == 0)
        if not len(out) or not slots or deadline.passed:
            break
        client = out[rng.integers(len(out))]
        sites = matrix.indices[matrix.indptr[client] : matrix.indptr[client + 1]]
        if len(sites) > CANDIDATES:
            sites = sites[rng.integers(len(sites), size=CANDIDATES)]
        reached = members[ranges(starts[sites], starts[sites + 1])]
        candidate = np.repeat(np.arange(len(sites)), starts[sites + 1] - starts[sites])
        wanted = np.flatnonzero(count[reached] <= 1)
        reached, candidate = reached[wanted], candidate[wanted]
        # For each candidate: the weight that it shares with each slot, and last the weight that it newly covers.
        place = candidate * (slots + 1) + np.where(count[reached], slot_sum[reached], slots)
        shared = np.bincount(place, weight[reached], len(sites) * (slots + 1)).reshape(-1, slots + 1)
        worth = [
            np.where(move - moved[which] > TABU, (move - moved[which]) * 1e-7, -1e15)
            for which in (sites, plan)
        ]
        profit = shared[:, :-1] + (shared[:, -1] + worth[0])[:, None] + (worth[1] - loss)
        best, slot = divmod(int(profit.argmax()), slots)

        for site, step in ((plan[slot], -1), (sites[best], 1)):
            clients = members[starts[site] : starts[site + 1]]
            for sign in (-1, 1):
                alone = clients[count[clients] == 1]
                loss += sign * np.bincount(slot_sum[alone], weight[alone], slots)
                if sign < 0:
                    count[clients] += step
                    slot_sum[clients] += step * slot
            moved[site] = move
        plan[slot] = sites[best]
        weight[count == 0] += 1
    return plan if count.all() else None
