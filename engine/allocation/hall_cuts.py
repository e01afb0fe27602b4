"""Whether chosen sites can hold the clients in their reach, by a maximum flow; and if not, which clients show it.

By Hall's condition, clients that may be split fit unless some set S of them weighs more than the sites can take
of it: Σ_j min(capacity_j, weight of S in reach of j). Every plan keeps that rule for every S.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

# scipy's flows are whole numbers of 32 bits.
MOST_FLOW = 2**30


class Flow(NamedTuple):
    served_by: np.ndarray  # the one site that takes all of a client, or -1
    crowded: np.ndarray  # for each client, a label of the set that breaks Hall's condition, or -1

    def crowded_sets(self) -> list[np.ndarray]:
        return [np.flatnonzero(self.crowded == label) for label in np.unique(self.crowded[self.crowded >= 0])]


def greatest_flow(shares: sparse.csr_matrix, demand: np.ndarray, capacity: np.ndarray) -> Flow:
    """`shares` holds the most that each site may take of each client, up to 1. One without any site is passed over."""
    clients, sites = shares.shape
    demand = demand * (np.diff(shares.indptr) > 0)
    scale = 2.0 ** math.floor(math.log2(MOST_FLOW / (demand.sum() or 1)))
    # Rounded so that a site that is just full is not taken for a crowded one.
    supply, room = np.floor(scale * demand), np.ceil(scale * capacity).clip(0, MOST_FLOW)
    client = np.repeat(np.arange(clients), np.diff(shares.indptr))
    source, sink = clients + sites, clients + sites + 1
    # An arc that may carry the whole client has room to spare, so that no cut passes through it.
    limits = np.concatenate([shares.data * supply[client] + (shares.data >= 1), room, supply])
    heads = np.concatenate([clients + shares.indices, np.full(sites, sink), np.arange(clients)])
    ends = np.concatenate([shares.indptr, shares.nnz + 1 + np.arange(sites), [len(heads)] * 2])
    network = sparse.csr_matrix(
        (limits.astype(np.int32), heads.astype(np.int32), ends.astype(np.int32)), (sink + 1,) * 2
    )
    flow = maximum_flow(network, source, sink).flow

    served_by, taken = np.full(clients, -1), flow[:clients, clients:source].tocoo()
    whole = (taken.data > 0) & (taken.data == supply[taken.row])
    served_by[taken.row[whole]] = taken.col[whole]

    residual = (network - flow).tocsr()
    residual.eliminate_zeros()
    short = np.sort(breadth_first_order(residual, source, return_predecessors=False)[1:])
    crowded = np.full(source, -1)
    if len(short):
        crowded[short] = connected_components(network[short][:, short], directed=False)[1]
    return Flow(served_by, crowded[:clients])


def crowded_sets(reach: sparse.csr_matrix, demand: np.ndarray, capacity: np.ndarray) -> list[np.ndarray]:
    """The rows of each set of clients that these few sites cannot hold. Clients with the same sites flow as one."""
    marks = np.random.default_rng(0).random(reach.shape[1])
    _, first, alike = np.unique(reach @ marks, return_index=True, return_inverse=True)
    flow = greatest_flow(reach[first], np.bincount(alike, demand), capacity)
    return Flow(flow.served_by[alike], flow.crowded[alike]).crowded_sets()


def takes(
    reach: sparse.csr_matrix, clients: np.ndarray, demand: np.ndarray, capacity: np.ndarray
) -> np.ndarray:
    """The most that each site can take of these rows of clients."""
    return np.minimum(reach[clients].T @ demand[clients], capacity)
