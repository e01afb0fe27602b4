"""The classical reductions of set covering (essential columns, row and column dominance), and its components.

Matrices here are CSR, with a row for each client, a column for each site, and a one where it covers.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..solving.search import Deadline

PAIRS_AT_ONCE = 2_000_000  # bounds the memory
# Another round is not worth its time once one removes less than this share of the matrix.
LEAST_GAIN = 0.002


@dataclass(frozen=True)
class Reduced:
    """What is left to decide."""

    matrix: sparse.csr_matrix
    columns: np.ndarray  # the original number of each column
    forced: np.ndarray  # original columns that belong to the cover
    dominator: np.ndarray  # for each original column, the one that dominates it, or itself

    def inherited(self, chosen: np.ndarray) -> np.ndarray:
        """A cover of the whole problem, as a mask, turned into a no dearer one of forced and core columns."""
        dominator = self.dominator
        while (dominator[dominator] != dominator).any():
            dominator = dominator[dominator]
        kept = np.zeros(len(dominator), dtype=bool)
        kept[np.intersect1d(dominator[chosen], self.columns)] = kept[self.forced] = True
        return kept


def incidence(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> sparse.csr_matrix:
    """The matrix with a one at each of these places."""
    matrix = sparse.csr_matrix((np.ones(len(rows), dtype=np.float32), (rows, columns)), shape=shape)
    matrix.data[:] = 1
    return matrix


def reduce_cover(matrix: sparse.csr_matrix, cost: np.ndarray, deadline: Deadline) -> Reduced:
    """Take each client's only site; drop dominated clients and sites.

    Only the order of the costs matters.
    """
    columns = np.arange(matrix.shape[1])
    forced, dominator = [columns[:0]], columns.copy()
    before = np.inf
    while True:
        only = np.unique(matrix.indices[matrix.indptr[:-1][np.diff(matrix.indptr) == 1]])
        forced.append(columns[only])
        matrix = matrix[matrix[:, only].getnnz(axis=1) == 0]
        used = matrix.getnnz(axis=0) > 0
        matrix, columns = matrix[:, used], columns[used]
        if not 0 < matrix.nnz < (1 - LEAST_GAIN) * before or deadline.passed:
            return Reduced(matrix, columns, np.concatenate(forced), dominator)
        before = matrix.nnz
        matrix = matrix[~dominated_rows(matrix, deadline)]
        better = _dominators(matrix, cost[columns], deadline)
        kept = better < 0
        dominator[columns[~kept]] = columns[better[~kept]]
        matrix, columns = matrix[:, kept], columns[kept]


def dominated_columns(matrix: sparse.csr_matrix, cost: np.ndarray, deadline: Deadline) -> np.ndarray:
    """A mask of the sites that cover nobody, or whose clients all lie in reach of one that is no dearer."""
    empty = matrix.getnnz(axis=0) == 0
    return empty | (_dominators(matrix, cost, deadline) >= 0) if matrix.nnz else empty


def cheapest_of_rows(matrix: sparse.csr_matrix, cost: np.ndarray) -> np.ndarray:
    """What each client's cheapest site costs. Every client has one."""
    return np.minimum.reduceat(cost[matrix.indices], matrix.indptr[:-1])


def overpriced_columns(matrix: sparse.csr_matrix, cost: np.ndarray) -> np.ndarray:
    """A mask of the sites that cost more than the cheapest site of each of their clients, all together."""
    return cost > matrix.T @ cheapest_of_rows(matrix, cost)


def components(matrix: sparse.csr_matrix) -> list[tuple[sparse.csr_matrix, np.ndarray]]:
    """The components that share no client and no site, as (matrix, columns), smallest first."""
    if not matrix.nnz:
        return []
    row_label, column_label = component_labels(matrix)
    rows, columns = np.argsort(row_label, kind="stable"), np.argsort(column_label, kind="stable")
    blocks = matrix[rows][:, columns]
    labels = np.unique(row_label)
    row_spans, column_spans = (
        zip(np.searchsorted(part, labels), np.searchsorted(part, labels, side="right"))
        for part in (row_label[rows], column_label[columns])
    )
    parts = [(blocks[a:b, c:d], columns[c:d]) for (a, b), (c, d) in zip(row_spans, column_spans)]
    return sorted(parts, key=lambda part: part[0].nnz)


def component_labels(matrix: sparse.csr_matrix) -> tuple[np.ndarray, np.ndarray]:
    """The component of each row, and of each column."""
    rows, columns = matrix.shape
    starts = np.concatenate([matrix.indptr, np.full(columns, matrix.nnz)])
    graph = sparse.csr_matrix((matrix.data, matrix.indices + rows, starts), shape=(rows + columns,) * 2)
    labels = connected_components(graph, directed=False)[1]
    return labels[:rows], labels[rows:]


def _dominators(matrix: sparse.csr_matrix, cost: np.ndarray, deadline: Deadline) -> np.ndarray:
    by_site = matrix.T.tocsr()
    inner, outer = _likely_subsets(by_site, np.lexsort((-cost, np.diff(by_site.indptr))), deadline)
    no_dearer = cost[outer] <= cost[inner]
    return _confirmed(by_site, inner[no_dearer], outer[no_dearer], drop_inner=True)


def dominated_rows(matrix: sparse.csr_matrix, deadline: Deadline) -> np.ndarray:
    """A client needs no row when every site of some other client covers it too."""
    inner, outer = _likely_subsets(matrix, np.argsort(np.diff(matrix.indptr), kind="stable"), deadline)
    return _confirmed(matrix, inner, outer, drop_inner=False) >= 0


def _likely_subsets(
    sets: sparse.csr_matrix, order: np.ndarray, deadline: Deadline
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of rows where the first, earlier in `order`, seems to lie inside the second.

    A superset holds the subset's rarest member, and every bit of its fingerprint. Testing only that takes
    about one step for each entry, where the matrix's product with itself would take the square.
    """
    holders = sets.T.tocsr()
    filled = np.flatnonzero(np.diff(sets.indptr))
    starts = sets.indptr[filled]
    rank = np.argsort(order)
    rarity = np.diff(holders.indptr).astype(np.int64)[sets.indices] * sets.shape[1] + sets.indices
    counts, rarest = np.divmod(np.minimum.reduceat(rarity, starts), sets.shape[1])

    words = int(np.clip(sets.nnz // (12 * len(filled)), 1, 24))
    word, bit = np.divmod(np.random.default_rng(0).integers(64 * words, size=sets.shape[1]), 64)
    prints = np.zeros((words, sets.shape[0]), dtype=np.int64)
    for index in range(words):
        prints[index, filled] = np.bitwise_or.reduceat(
            np.where(word == index, 1 << bit, 0)[sets.indices], starts
        )

    found = []
    for part in np.array_split(np.arange(len(filled)), counts.sum() // PAIRS_AT_ONCE + 1):
        inner, outer = np.repeat(filled[part], counts[part]), holders[rarest[part]].indices
        later = rank[outer] > rank[inner]
        inner, outer = inner[later], outer[later]
        for fingerprint in prints:
            fits = fingerprint[inner] & ~fingerprint[outer] == 0
            inner, outer = inner[fits], outer[fits]
        found.append(np.stack([inner, outer]))
        if deadline.passed:
            break
    inner, outer = np.concatenate(found, axis=1)
    return inner, outer


def _confirmed(
    sets: sparse.csr_matrix, inner: np.ndarray, outer: np.ndarray, *, drop_inner: bool
) -> np.ndarray:
    """For each row to drop its partner, else -1. One true pair settles a row, so only a few are checked."""
    size = np.diff(sets.indptr)
    order = np.argsort(size[inner] - size[outer], kind="stable")
    inner, outer = inner[order], outer[order]
    partner = np.full(sets.shape[0], -1)
    for _ in range(4):
        if not len(inner):
            break
        victim, other = (inner, outer) if drop_inner else (outer, inner)
        tried = np.unique(victim, return_index=True)[1]
        shared = sets[inner[tried]].multiply(sets[outer[tried]]).getnnz(axis=1)
        true = tried[shared == size[inner[tried]]]
        partner[victim[true]] = other[true]
        waiting = partner[victim] < 0
        waiting[tried] = False
        inner, outer = inner[waiting], outer[waiting]
    return partner
