"""A smaller graph with the same least costs among some of its vertices, by contracting the others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

# A vertex goes if it adds no more arcs than this: at a two-way junction of three streets, they are all loops.
MOST_ADDED_ARCS = 3
# A round that removes a smaller share of the vertices is the last.
LEAST_GAIN = 0.01


@dataclass(frozen=True)
class Contracted:
    vertices: np.ndarray  # those that are left, sorted
    cost: sparse.csr_matrix
    other: sparse.csr_matrix  # a second measure of the same paths


def contracted(
    cost: sparse.csr_matrix, other: sparse.csr_matrix, kept: np.ndarray, most_added: int = MOST_ADDED_ARCS
) -> Contracted:
    """Both measures have the same arcs, in the same order."""
    size, entries = cost.shape[0], cost.tocoo()
    tail, head = entries.row.astype(np.int64), entries.col.astype(np.int64)
    measures = np.column_stack([entries.data, other.data])
    left, free = np.ones(size, bool), ~np.isin(np.arange(size), kept)
    # Any order serves, but a shuffled one lets a third of a chain go in each round.
    rank = np.random.default_rng(0).permutation(size)
    while True:
        order = np.lexsort((measures[:, 0], head, tail))
        order = order[(np.diff((tail * size + head)[order], prepend=-1) != 0) & (tail != head)[order]]
        tail, head, measures = tail[order], head[order], measures[order]
        ins, outs = np.bincount(head, minlength=size), np.bincount(tail, minlength=size)
        goes = left & free & (ins * outs <= ins + outs + most_added)
        rivals = goes[tail] & goes[head]
        goes[np.where(rank[tail] > rank[head], tail, head)[rivals]] = False
        if goes.sum() <= LEAST_GAIN * left.sum():
            break
        entering = np.flatnonzero(goes[head])
        exits = outs[head[entering]]
        first = np.repeat(entering, exits)
        second = np.searchsorted(tail, head[first]) + np.arange(len(first))
        second -= np.repeat(np.cumsum(exits) - exits, exits)
        stays = ~(goes[tail] | goes[head])
        tail, head = np.append(tail[stays], tail[first]), np.append(head[stays], head[second])
        measures = np.vstack([measures[stays], measures[first] + measures[second]])
        left &= ~goes
    number = (np.cumsum(left) - 1).astype(np.int32)
    shape = (int(left.sum()),) * 2
    cost, other = (sparse.csr_matrix((values, (number[tail], number[head])), shape) for values in measures.T)
    return Contracted(np.flatnonzero(left), cost, other)
