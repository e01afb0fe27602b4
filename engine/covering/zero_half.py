"""Separates {0, ½}-Chvátal-Gomory cuts from rows of whole numbers, matrix · y ≥ rhs with y ≥ 0.

Half the sum of some rows, with both sides rounded up, holds for every whole y. If the right sides have an odd sum, it
cuts off the values y by half of: 1 − the rows' slacks − the values of the columns whose sum is odd. Gaussian
elimination modulo 2 finds sets of rows that lose little of that 1. It works on one small area at a time, which keeps
the cuts short and the effort linear.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..solving.search import Deadline


@dataclass(frozen=True)
class ZeroHalfParams:
    most_slack: float = 0.2  # a row with more is seldom part of a good cut
    zero: float = 1e-3  # the first-order method leaves values this small in place of 0
    area_rows: int = 70  # on average
    largest_area: int = 250  # rows
    partitions: int = 2  # into areas, so that one's borders lie inside another's areas
    # Of the order of elimination, as a share of each value, so that another round finds other cuts.
    noise: float = 0.1
    least_violation: float = 0.1  # of that 1
    # Longer cuts lift the bound no further, and slow the relaxation.
    largest_rhs: int = 12
    cuts_in_area: int = 30


PARAMS = ZeroHalfParams()


def zero_half_cuts(
    matrix: sparse.csr_matrix,
    rhs: np.ndarray,
    values: np.ndarray,
    rng: np.random.Generator,
    deadline: Deadline,
) -> tuple[sparse.csr_matrix, np.ndarray]:
    """Distinct cuts with their right sides, the deepest first."""
    slack = np.maximum(matrix @ values - rhs, 0)
    tight, used = np.flatnonzero(slack < PARAMS.most_slack), np.flatnonzero(values > PARAMS.zero)
    support, used_values = matrix[tight][:, used], values[used]
    odd = support.copy()
    odd.data %= 2
    odd.eliminate_zeros()
    length = matrix @ np.ones(len(values))
    sums: list[np.ndarray] = []
    for area in _areas(support, rng):
        if deadline.passed:
            break
        rows = tight[area]
        taken, violation = _odd_sums(odd[area], rhs[rows], slack[rows], used_values, rng)
        good = (violation > PARAMS.least_violation) & (taken @ rhs[rows] < 2 * PARAMS.largest_rhs)
        taken = taken[good]
        deepest = np.argsort(-violation[good] / np.sqrt(taken @ length[rows]), kind="stable")
        sums += [rows[mask] for mask in taken[deepest[: PARAMS.cuts_in_area]]]
    members, starts = np.concatenate([tight[:0], *sums]), np.cumsum([0, *map(len, sums)])
    halves = sparse.csr_matrix((np.full(len(members), 0.5), members, starts), (len(sums), len(rhs)))
    cuts, sides = (halves @ matrix).ceil(), np.ceil(halves @ rhs)
    cuts.sort_indices()
    distinct = np.unique(cuts @ rng.random(len(values)) + sides, return_index=True)[1]
    depth = (sides - cuts @ values) / np.sqrt(cuts.power(2) @ np.ones(len(values)))
    order = distinct[np.argsort(-depth[distinct], kind="stable")]
    return cuts[order], sides[order]


def _areas(support: sparse.csr_matrix, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Sets of rows, each nearest to one of some random rows, by way of the columns that they share."""
    rows, columns = support.shape
    starts = np.append(support.indptr, np.full(columns, support.nnz))
    for _ in range(PARAMS.partitions if support.nnz else 0):
        lengths = 0.5 + rng.random(support.nnz)
        graph = sparse.csr_matrix((lengths, support.indices + rows, starts), shape=(rows + columns,) * 2)
        centres = rng.choice(rows, max(rows // PARAMS.area_rows, 1), replace=False)
        distance, _, centre = dijkstra(graph, False, centres, min_only=True, return_predecessors=True)
        order = np.lexsort((distance[:rows], centre[:rows]))
        for area in np.split(order, np.flatnonzero(np.diff(centre[order])) + 1):
            yield area[: PARAMS.largest_area]


def _odd_sums(
    odd: sparse.csr_matrix, rhs: np.ndarray, slack: np.ndarray, values: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of rows whose right sides have an odd sum, and what is left of the 1 for each.

    A row is an integer with a bit for each odd column and one for its own slack, the costliest highest, so that the
    elimination removes those first. The lowest bit is the right side's.
    """
    columns, entry_column = np.unique(odd.indices, return_inverse=True)
    loss = np.append(slack, values[columns])
    noise = PARAMS.noise * loss * rng.standard_normal(len(loss)) + PARAMS.zero * rng.random(len(loss))
    bit = 1 + np.argsort(np.argsort(loss + noise))
    rows = np.arange(len(rhs))
    bits = np.zeros((len(rows), 1 + len(loss)), bool)
    bits[:, 0], bits[rows, bit[rows]] = rhs % 2, True
    bits[np.repeat(rows, np.diff(odd.indptr)), bit[len(rows) + entry_column]] = True
    packed = np.packbits(bits[np.argsort(bit[rows])], axis=1, bitorder="little")
    found = sorted({row for row in _eliminated([int.from_bytes(row, "little") for row in packed]) if row & 1})
    width = packed.shape[1]
    as_bytes = np.frombuffer(b"".join(row.to_bytes(width, "little") for row in found), np.uint8)
    members = np.unpackbits(as_bytes.reshape(-1, width), axis=1, bitorder="little")[:, bit].astype(bool)
    return members[:, : len(rows)], 1 - (members * loss).sum(axis=1)


def _eliminated(rows: list[int]) -> Iterator[int]:
    """Independent rows in echelon form modulo 2, and in reduced echelon form."""
    by_pivot: dict[int, int] = {}
    for row in rows:
        while (pivot := row.bit_length()) in by_pivot:
            row ^= by_pivot[pivot]
        by_pivot[pivot] = row
    lower_pivots = 0
    for pivot, row in sorted(by_pivot.items()):
        yield row
        while shared := row & lower_pivots:
            row ^= by_pivot[shared.bit_length()]
        by_pivot[pivot] = row
        lower_pivots |= 1 << (pivot - 1)
        yield row
