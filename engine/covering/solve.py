"""The cheapest cover: reductions, then each component, then the choice among equally cheap covers."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..runtime import feedback
from ..solving.milp import name_the_solver
from ..solving.numbers import Tiers
from ..solving.portfolio import solve_portfolio
from ..solving.search import Deadline, Outcome
from .component import Component
from .partial import PartialCover
from .problem import Cover, CoverProblem
from .reductions import components, dominated_columns, overpriced_columns, reduce_cover
from .tie_breaking import break_ties

__all__ = ["Cover", "CoverProblem", "cheapest_cover", "partial_cover", "solve_cover"]

# A partial cover whose greedy plan leaves out less of the weight starts from a full cover,
NEARLY_ALL = 0.05
# which may take this share of the time.
FULL_COVER_SHARE = 0.7
# Entries; a smaller problem goes straight to HiGHS.
SMALLEST_THINNED = 2_000


class Choice(NamedTuple):
    columns: np.ndarray
    bound: float  # on the cost of any choice
    optimal: bool


def solve_cover(problem: CoverProblem, deadline: Deadline, seed: int) -> Cover:
    """The best cover found by the deadline, checked against the matrix, with its bound."""
    name_the_solver()
    chosen = problem.required | (problem.cost == 0)
    waiting = problem.coverable & ~problem.covered(chosen)
    if not problem.covers_all:
        waiting &= problem.weight > 0
    matrix, weight = problem.matrix[waiting], problem.weight[waiting]
    paid = float(problem.cost[chosen].sum() + problem.penalties[~problem.coverable].sum())
    if problem.covers_all:
        rest = cheapest_cover(matrix, problem.cost, deadline, seed)
    elif weight.sum() > problem.spare_weight:
        rest = partial_cover(
            matrix,
            problem.cost,
            weight,
            deadline,
            seed,
            penalty=problem.penalty or 0.0,
            spare=problem.spare_weight,
        )
    elif problem.penalty:
        # Leaving a client out is one more site, which covers only that client and costs its penalty.
        with_penalties = sparse.hstack([matrix, sparse.identity(len(weight), dtype=np.float32)], format="csr")
        rest = cheapest_cover(
            with_penalties, np.append(problem.cost, problem.penalties[waiting]), deadline, seed
        )
    else:
        rest = Choice(np.zeros(0, dtype=int), 0.0, True)
    chosen[rest.columns[rest.columns < len(chosen)]] = True

    chosen = break_ties(problem, chosen, deadline)
    objective, bound = problem.objective(chosen), paid + rest.bound
    if not math.isfinite(objective + bound) or bound > objective * (1 + 1e-6):
        raise RuntimeError("The solver's plan failed its check against the distances.")
    outcome = Outcome(objective, min(bound, objective), rest.optimal)
    return Cover(np.flatnonzero(chosen), deadline.judged(outcome))


def cheapest_cover(matrix: sparse.csr_matrix, cost: np.ndarray, deadline: Deadline, seed: int) -> Choice:
    """Columns that cover every row."""
    kept = np.flatnonzero(~overpriced_columns(matrix, cost))
    reduced = reduce_cover(matrix[:, kept], cost[kept], deadline)
    parts = [(part, kept[reduced.columns[columns]]) for part, columns in components(reduced.matrix)]
    tiers = [Tiers.of(cost[columns]) for _, columns in parts]
    incumbents = solve_portfolio(
        [Component(part, tier.costs) for (part, _), tier in zip(parts, tiers)], deadline, seed
    )
    sites = [columns[incumbent.plan] for (_, columns), incumbent in zip(parts, incumbents)]
    bound = sum(tier.restored(incumbent.lower_bound) for tier, incumbent in zip(tiers, incumbents))
    return Choice(
        np.concatenate([kept[reduced.forced], *sites]),
        float(cost[kept[reduced.forced]].sum() + bound),
        all(incumbent.closed for incumbent in incumbents),
    )


def partial_cover(
    matrix: sparse.csr_matrix,
    cost: np.ndarray,
    weight: np.ndarray,
    deadline: Deadline,
    seed: int,
    *,
    penalty: float,
    spare: float = math.inf,
    count: int | None = None,
) -> Choice:
    """See `PartialCover`. Where nearly everyone is covered, the plan is no worse than the cover of everyone."""
    useful = ~(overpriced_columns(matrix, cost) | dominated_columns(matrix, cost, deadline))

    def posed() -> tuple[PartialCover, np.ndarray, Tiers]:
        sites = np.flatnonzero(useful)
        tiers = Tiers.of(cost[sites], besides=penalty * weight.sum())
        merged = PartialCover.merged(
            matrix[:, sites], tiers.costs, weight, penalty=penalty, spare=spare, count=count
        )
        return merged, sites, tiers

    partial, sites, tiers = posed()
    if (
        partial.size > SMALLEST_THINNED
        and partial.share_left_out(partial.construct(deadline).plan) < NEARLY_ALL
    ):
        unit = cost if count is None else np.ones(len(cost))
        with feedback.stage("", 0, FULL_COVER_SHARE):
            full = cheapest_cover(
                matrix, unit, deadline.share(FULL_COVER_SHARE).until_stalled(), seed
            ).columns
        useful[full] = True
        partial, sites, tiers = posed()
        partial = replace(partial, full_cover=np.isin(sites, full))
    incumbent = solve_portfolio([partial], deadline, seed)[0]
    return Choice(sites[incumbent.plan], tiers.restored(incumbent.lower_bound), incumbent.closed)
