"""Clients go to the nearest terminal with room: a transportation problem, solved by column generation.

All start at their nearest terminal. One that overflows gets a dual price, at which those with the shortest
detours leave. Many clients start instead where the prices of a sample send them.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from ..solving.milp import Programme, solve_relaxation
from ..solving.search import Deadline

UNITS = 1e4  # all demand, as the solver sees it
OVERFLOW = 1e-10  # a share of all demand that is only rounding
LEAST_GAIN_KM = 1e-8
# More clients than this start at the prices of a sample, with other choices for this share of them.
SAMPLED_CLIENTS, SAMPLE_STEP, DOUBTFUL_SHARE = 600, 4, 0.25


def nearest_with_room(km: np.ndarray, demand: np.ndarray, room: np.ndarray) -> np.ndarray | None:
    """Terminals × clients: the shares that give the fewest tonne-kilometres. None if too little room is in reach."""
    found = _shares_and_prices(km, demand, room / demand.sum())
    return None if found is None else found[0]


def _shares_and_prices(
    km: np.ndarray, demand: np.ndarray, room_share: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    terminals, clients = km.shape
    room, demand = UNITS * room_share, UNITS * demand / demand.sum()
    if not np.isfinite(km).any(axis=0).all() or room.sum() < UNITS * (1 - OVERFLOW):
        return None
    each, home = np.arange(clients), km.argmin(axis=0)
    site, client, moved = each[:0], each[:0], np.zeros(0)
    if clients > SAMPLED_CLIENTS and (np.bincount(home, demand, terminals) > room).any():
        sample = np.lexsort((km[home, each], home))[::SAMPLE_STEP]
        if demand[sample].any() and (rough := _shares_and_prices(km[:, sample], demand[sample], room_share)):
            home, site, client = _at_prices(km + rough[1][:, None])
    detour = km - km[home, each]
    spare = np.minimum(room, 2 * UNITS) - np.bincount(home, demand, terminals)
    # No chain of detours is as long, so a terminal overflows only if it must.
    penalty = 1 + terminals * (km - km.min(axis=0)).max(where=np.isfinite(km), initial=0)
    overflow = np.maximum(-spare, 0)
    price, is_sampled = penalty * (overflow > 0), len(site) > 0
    while True:
        if not is_sampled:
            charged = detour + price[:, None]
            paid, best = price[home], charged.argmin(axis=0)
            np.minimum.at(paid, client, charged[site, client])
            new = np.flatnonzero(charged[best, each] < paid - LEAST_GAIN_KM)
            if not len(new):
                break
            site, client = np.append(site, best[new]), np.append(client, new)
        is_sampled = False
        movers, mover = np.unique(client, return_inverse=True)
        loads = _ones(site, terminals) - _ones(home[client], terminals)
        programme = Programme(
            np.append(detour[site, client], np.full(terminals, penalty)),
            sparse.bmat([[loads, -sparse.eye(terminals)], [_ones(mover, len(movers)), None]]),
            row_upper=np.append(spare, demand[movers]),
            upper=math.inf,
        )
        found = solve_relaxation(programme, Deadline.after(math.inf), scaled=True)
        if found.values is None or found.duals is None:
            raise RuntimeError("HiGHS failed to share the clients among the terminals.")
        (moved, overflow), price = np.split(found.values, [len(site)]), -found.duals[:terminals]
    if overflow.sum() > OVERFLOW * UNITS:
        return None
    shares = np.zeros(km.shape)
    shares[site, client] = moved / demand[client]
    shares[home, each] = 1 - shares.sum(axis=0)
    shares[shares < 1e-9] = 0
    return shares / shares.sum(axis=0), price


def _at_prices(charged: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each client's cheapest terminal; and the pairs of a terminal and a client that are nearly as cheap."""
    each, home = np.arange(charged.shape[1]), charged.argmin(axis=0)
    margin = charged - charged[home, each]
    margin[home, each] = np.inf
    doubtful = round(DOUBTFUL_SHARE * len(each))
    pairs = np.argpartition(margin.ravel(), doubtful)[:doubtful]
    site, client = np.divmod(np.sort(pairs[np.isfinite(margin.ravel()[pairs])]), len(each))
    return home, site, client


def _ones(row: np.ndarray, rows: int) -> sparse.csr_matrix:
    """A column for each of `row`, with a 1 there."""
    return sparse.csr_matrix((np.ones(len(row)), (row, np.arange(len(row)))), shape=(rows, len(row)))
