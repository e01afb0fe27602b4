"""Lower bounds for the p-centre: a distance is ruled out if covering the clients within it takes too many sites."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..covering.public import dominated_rows
from ..solving.problem import Incumbent
from ..solving.relaxation import Relaxation, relax
from ..solving.search import Deadline
from .request import SAME_DISTANCE

# Of the first-order method, for one distance. Most are decided in the first few.
ROUNDS = 8


def centre_incumbent(plan: np.ndarray, longest: float, bound: float) -> Incumbent:
    return Incumbent(plan, longest, longest if bound >= longest * (1 - SAME_DISTANCE) else bound)


def raised_bounds(
    best: Incumbent,
    rules_out: Callable[[float], bool],
    next_above: Callable[[float], float],
    precision: float,
    deadline: Deadline,
) -> Iterator[Incumbent]:
    """Bisection, until the distances in doubt are this share of the distance."""
    high = best.cost
    while high - best.bound > precision * high and not deadline.passed:
        middle = best.bound + (high - best.bound) / 3  # a low guess is quicker to rule out
        if rules_out(middle):
            best = centre_incumbent(best.plan, best.cost, next_above(middle))
            yield best
        else:
            high = middle


@dataclass
class CoverRelaxation:
    """The linear relaxation for one distance after another, each starting from the last one's solution."""

    room: int  # the sites that may be chosen
    last: Relaxation | None = None
    _rows: np.ndarray | None = None

    def needs_more(
        self,
        cover: sparse.csr_matrix,
        rows: np.ndarray,
        deadline: Deadline,
        cuts: sparse.csr_matrix | None = None,
    ) -> bool:
        """Whether `cover` · y ≥ 1 and `cuts` · y ≥ 1 take more sites than there is room for.

        `rows` names the rows of both, in rising order.
        """
        cuts = cover[:0] if cuts is None else cuts
        if not (np.diff(cover.indptr).all() and np.diff(cuts.indptr).all()) or self.room < min(len(rows), 1):
            return True
        if not len(rows):
            self.last = None
            return False
        kept = ~dominated_rows(cover, deadline) if cover.nnz else np.zeros(0, bool)
        cover, rows = cover[kept], rows[np.append(kept, np.ones(cuts.shape[0], bool))]
        # A cut's dual would hardly move unless it weighs in a column about as much as the cover's rows together.
        largest = np.maximum.reduceat(cuts.data, cuts.indptr[:-1]) if cuts.nnz else np.zeros(0)
        scale = np.append(np.ones(cover.shape[0]), max(cover.nnz / cover.shape[1] / 2, 1) / largest)
        matrix, start = sparse.diags(scale) @ sparse.vstack([cover, cuts]), None
        if self.last is not None and self._rows is not None:
            duals = np.zeros(len(rows))
            duals[np.isin(rows, self._rows)] = self.last.duals[np.isin(self._rows, rows)]
            start = replace(self.last, duals=duals)
        enough, cost = self.room + 1e-6, np.ones(matrix.shape[1])
        self.last, self._rows = relax(matrix, cost, scale, deadline, ROUNDS, enough, start), rows
        return self.last.bound > enough
