"""A quick lower bound from the linear relaxation, for programmes that are too large for the simplex method.

The primal-dual hybrid gradient method (PDHG), with reflected steps, Halpern's anchor and restarts. Any duals u ≥ 0
give the true bound rhs·u + Σ min(0, cost − Aᵀu), so stopping early is safe. The step sizes are Pock and Chambolle’s
diagonal preconditioning.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .numbers import ROUNDING
from .search import Deadline


@dataclass(frozen=True)
class RelaxationParams:
    restart_steps: int = 100  # between restarts, each of which also works out the bound
    relative_gap: float = 1e-4  # closer than this, a bound gains too little to go on
    repair: float = 10  # making the values feasible costs less than this many times their priced shortfall
    rows_per_round: int = 50  # a larger programme takes more rounds, within these limits
    rounds: tuple[int, int] = (5, 25)


PARAMS = RelaxationParams()


@dataclass(frozen=True)
class Relaxation:
    bound: float
    values: np.ndarray  # nearly optimal and nearly feasible
    duals: np.ndarray  # the rows' duals that gave the bound
    reduced_cost: np.ndarray  # a solution that takes a column costs at least the bound plus this


def rounds_for(rows: int) -> int:
    return int(np.clip(rows // PARAMS.rows_per_round, *PARAMS.rounds))


def relax(
    matrix: sparse.csr_matrix,
    cost: np.ndarray,
    rhs: np.ndarray,
    deadline: Deadline,
    rounds: int,
    enough: float = math.inf,
    start: Relaxation | None = None,
) -> Relaxation:
    """Approach the minimum of cost·x with matrix·x ≥ rhs and 0 ≤ x ≤ 1.

    With `enough`, stop once the bound is above it, or once the minimum is seen to be below.
    """
    matrix = matrix.astype(float).tocsr()
    transposed = matrix.T.tocsr()
    column_step, row_step = (
        1 / np.maximum(abs(m) @ np.ones(m.shape[1]), 1e-12) for m in (transposed, matrix)
    )
    values, duals = np.zeros(len(cost)), np.zeros(len(rhs))
    best = Relaxation(float(np.minimum(cost, 0).sum()), values, duals, cost)
    values, duals = (start.values, start.duals) if start else (values, duals)
    primal_weight = float(np.abs(cost[cost != 0]).mean()) if cost.any() else 1.0
    for _ in range(rounds):
        earlier_values, earlier_duals = values, duals
        primal_step, dual_step = column_step / primal_weight, row_step * primal_weight
        from_values, from_duals = values, duals
        for step in range(PARAMS.restart_steps):
            values = (from_values - primal_step * (cost - transposed @ from_duals)).clip(0, 1)
            reflected = 2 * values - from_values
            duals = np.maximum(from_duals + dual_step * (rhs - matrix @ reflected), 0)
            anchor = 1 / (step + 2)
            from_values = (1 - anchor) * reflected + anchor * earlier_values
            from_duals = (1 - anchor) * (2 * duals - from_duals) + anchor * earlier_duals
            if deadline.passed:
                return best
        scaled = duals * _best_scale(cost, transposed @ duals, float(rhs @ duals))
        reduced = cost - transposed @ scaled
        bound = float(rhs @ scaled + np.minimum(reduced, 0).sum())
        bound -= ROUNDING * float(np.abs(rhs) @ scaled - np.minimum(reduced, 0).sum())
        if bound > best.bound:
            best = Relaxation(bound, values, scaled, reduced)
        shortfall = duals @ np.maximum(rhs - matrix @ values, 0)
        decided = bound > enough or cost @ values + PARAMS.repair * shortfall < enough < math.inf
        if decided or abs(cost @ values - bound) + shortfall <= PARAMS.relative_gap * abs(bound):
            break
        # The two sides converge fastest when they move alike.
        primal_move = ((values - earlier_values) ** 2 / column_step).sum()
        dual_move = ((duals - earlier_duals) ** 2 / row_step).sum()
        if primal_move > 0 and dual_move > 0:
            primal_weight = math.sqrt(primal_weight * math.sqrt(dual_move / primal_move))
    return best


def _best_scale(cost: np.ndarray, priced: np.ndarray, earned: float) -> float:
    """Duals that overprice thousands of columns a little give a far better bound when all are scaled down."""
    rising = (priced > 0) & (cost >= 0)
    limits = cost[rising] / priced[rising]
    order = np.argsort(limits)
    turning = np.searchsorted(np.cumsum(priced[rising][order]), earned)
    return min(float(limits[order[turning]]), 1.0) if turning < len(order) and earned > 0 else 1.0
