"""The cutting-plane method for set covering, on the first-order relaxation, and a dive from its values to a plan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..solving.relaxation import Relaxation, relax
from ..solving.search import Deadline
from .zero_half import zero_half_cuts


@dataclass(frozen=True)
class CuttingParams:
    # The rounds end when so many in a row have together closed less than this share of the gap.
    patience: int = 5
    least_gain: float = 0.01
    most_rounds: int = 60
    new_entries: float = 1.0  # in one round's cuts, for each of the cover's own
    idle_rounds: int = 2  # without a price, after which a cut is dropped
    least_price: float = 1e-4  # as a share of the mean cost
    # Of the first-order method: after a round of cuts, for the last bound, and after a step of the dive.
    restarts: tuple[int, int, int] = (3, 10, 2)
    # A step of the dive takes this share of the sites still needed, and all whose value is nearly 1.
    dive_share: float = 0.04
    nearly_one: float = 0.97


PARAMS = CuttingParams()


@dataclass(frozen=True)
class Tightened:
    """The cover's own rows and then its cuts, `matrix` · y ≥ `rhs`, with their relaxation."""

    matrix: sparse.csr_matrix
    rhs: np.ndarray
    relaxed: Relaxation

    def solved(self, cost: np.ndarray, deadline: Deadline, restarts: int) -> Tightened:
        """Long cuts are scaled down, or they would slow the steps of all their columns."""
        scale = self.rhs**-0.5
        start = replace(self.relaxed, duals=self.relaxed.duals / scale)
        scaled = sparse.diags(scale) @ self.matrix
        found = relax(scaled, cost, self.rhs * scale, deadline, restarts, start=start)
        return replace(self, relaxed=replace(found, duals=found.duals * scale))

    def only(self, rows: np.ndarray) -> Tightened:
        return Tightened(
            self.matrix[rows], self.rhs[rows], replace(self.relaxed, duals=self.relaxed.duals[rows])
        )

    def with_cuts(self, cuts: sparse.csr_matrix, sides: np.ndarray) -> Tightened:
        relaxed = replace(self.relaxed, duals=np.append(self.relaxed.duals, np.zeros(len(sides))))
        return Tightened(
            sparse.vstack([self.matrix, cuts], format="csr"), np.append(self.rhs, sides), relaxed
        )


def cutting_planes(
    cover: sparse.csr_matrix,
    cost: np.ndarray,
    first: Relaxation,
    plan_cost: float,
    deadline: Deadline,
    seed: int,
) -> Iterator[Tightened]:
    """After each round; the last has only the cuts that bind. Each bound is true, but may not be the highest."""
    clients, rng = cover.shape[0], np.random.default_rng(seed)
    current = Tightened(cover.astype(float), np.ones(clients), first)
    idle, bounds, least_price = np.zeros(clients), [first.bound], PARAMS.least_price * cost.mean()
    for _ in range(max(round(PARAMS.most_rounds * min(deadline.effort, 1)), PARAMS.patience)):
        cuts, sides = zero_half_cuts(current.matrix, current.rhs, current.relaxed.values, rng, deadline)
        new = int(np.searchsorted(cuts.indptr[:-1], PARAMS.new_entries * cover.nnz))
        if not new or deadline.passed:
            break
        idle = np.where(current.relaxed.duals > least_price, 0, idle + 1)
        idle[:clients] = 0
        kept = idle < PARAMS.idle_rounds
        current = current.only(kept).with_cuts(cuts[:new], sides[:new])
        current, idle = (
            current.solved(cost, deadline, PARAMS.restarts[0]),
            np.append(idle[kept], np.zeros(new)),
        )
        yield current
        bounds.append(max(current.relaxed.bound, bounds[-1]))
        if len(bounds) > PARAMS.patience:
            earlier = bounds[-1 - PARAMS.patience]
            if bounds[-1] - earlier < PARAMS.least_gain * (plan_cost - earlier):
                break
    current = current.solved(cost, deadline, PARAMS.restarts[1])
    yield current.only((np.arange(len(current.rhs)) < clients) | (current.relaxed.duals > least_price))


def dive(
    cover: sparse.csr_matrix, cost: np.ndarray, tightened: Tightened, deadline: Deadline
) -> np.ndarray | None:
    """A cover, unless the deadline comes first: take the sites of highest value, solve for the rest, and repeat."""
    sites, plan = np.arange(len(cost)), []
    while not deadline.passed:
        taken = _highest_apart(cover, tightened.relaxed.values)
        plan.append(sites[taken])
        cover = cover[cover @ taken == 0]
        if not cover.shape[0]:
            return np.sort(np.concatenate(plan))
        useful = cover.getnnz(axis=0) > 0
        cover, sites, rhs = cover[:, useful], sites[useful], tightened.rhs - tightened.matrix @ taken
        relaxed = replace(tightened.relaxed, values=tightened.relaxed.values[useful])
        tightened = Tightened(tightened.matrix[:, useful], rhs, relaxed).only(rhs > 0)
        # No site counts for more than its row still needs.
        rows = tightened.matrix
        rows.data = np.minimum(rows.data, np.repeat(tightened.rhs, np.diff(rows.indptr)))
        tightened = tightened.solved(cost[sites], deadline, PARAMS.restarts[2])
    return None


def _highest_apart(cover: sparse.csr_matrix, values: np.ndarray) -> np.ndarray:
    """A mask of the sites to take next. Two that share a client are not both taken, unless they are certain."""
    order = np.argsort(-values, kind="stable")
    rank = np.argsort(order)
    first_of_row = np.minimum.reduceat(rank[cover.indices], cover.indptr[:-1])
    is_beaten = np.zeros(len(values), bool)
    is_beaten[cover.indices[rank[cover.indices] > np.repeat(first_of_row, np.diff(cover.indptr))]] = True
    taken = values > PARAMS.nearly_one
    taken[order[~is_beaten[order]][: max(int(PARAMS.dive_share * values.sum()), 1)]] = True
    return taken
