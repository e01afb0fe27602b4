"""Partial covering, under a limit on the weight left out; and maximal covering (MCLP), under one on the sites.

minimise   Σ cost_j y_j + penalty · Σ weight_i u_i
subject to Σ_j a_ij y_j + u_i ≥ 1,   Σ weight_i u_i ≤ spare   or   Σ y_j ≤ count
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..solving.interchange import ServiceCosts, interchange
from ..solving.large_neighbourhoods import Neighbourhoods
from ..solving.milp import Programme, node_limit, solve_milp
from ..solving.numbers import capped, cost_step, round_bound_up, sums_by
from ..solving.problem import Incumbent, Problem, Turns
from ..solving.relaxation import relax, rounds_for
from ..solving.search import Deadline
from .component import HIGHS_OPTIONS
from .greedy import LEAST_BIAS
from .reductions import cheapest_of_rows


@dataclass(frozen=True)
class PartialCoverParams:
    neighbourhood_sites: int = 400  # with the limit on nodes, keeps each step short
    neighbourhood_nodes: int = 20
    neighbourhood_centres: int = 3  # several, so that a site can move from one area to another
    largest_exact: int = 1_000_000  # entries; beyond this the core is better used searching
    turn_neighbourhoods: int = 3
    patience: int = 4  # turns; and for a large problem, as many as go over it
    sweeps: int = 3  # this many times


PARAMS = PartialCoverParams()


@dataclass(frozen=True)
class PartialCover(Problem):
    """Plans are masks of sites. Weights are above 0, and so are the costs unless `count` is given."""

    matrix: sparse.csr_matrix
    cost: np.ndarray
    weight: np.ndarray
    penalty: float
    spare: float = math.inf
    count: int | None = None
    full_cover: np.ndarray | None = (
        None  # to start from as well: swaps alone are poor at the last few clients
    )

    @classmethod
    def merged(
        cls,
        matrix: sparse.csr_matrix,
        cost: np.ndarray,
        weight: np.ndarray,
        *,
        penalty: float,
        spare: float = math.inf,
        count: int | None = None,
    ) -> PartialCover:
        """With one row for all the clients that have the same sites."""
        matrix = matrix.sorted_indices()
        seen: dict[bytes, int] = {}
        keys = (matrix.indices[a:b].tobytes() for a, b in zip(matrix.indptr, matrix.indptr[1:]))
        group = np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=int)
        rows = np.unique(group, return_index=True)[1]
        return cls(matrix[rows], cost, sums_by(group, weight, len(seen)), penalty, spare, count)

    @property
    def size(self) -> int:
        return self.matrix.nnz

    def turns(self, first: Incumbent) -> Turns:
        sweep = len(self.cost) / (PARAMS.neighbourhood_sites * PARAMS.turn_neighbourhoods)
        return Turns(max(PARAMS.patience, PARAMS.sweeps * sweep), hand_overs=(1,))

    def construct(self, deadline: Deadline) -> Incumbent:
        greedy = self._incumbent(self._greedy(np.ones(len(self.cost))), 0.0)
        if self.full_cover is None:
            return greedy
        return greedy.joined(self._incumbent(self._thinned(self.full_cover, deadline)))

    def share_left_out(self, plan: np.ndarray) -> float:
        return float(self.weight[self._left_out(plan)].sum() / self.weight.sum())

    def solve_exactly(self, first: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        programme = self._programme()
        rounds = rounds_for(len(self.weight))
        # The first-order method wants the limit's row on the scale of the others.
        scale = np.append(np.ones(len(self.weight)), 1 / self.weight.mean() if self.count is None else 1)
        matrix, rhs = sparse.diags(scale) @ programme.matrix, scale * programme.row_lower
        relaxed = relax(matrix, capped(programme.cost, first.cost), rhs, deadline, rounds)
        best = first.joined(self._incumbent(first.plan, relaxed.bound))
        yield best
        rounded = self._greedy(relaxed.values[: len(self.cost)] + LEAST_BIAS)
        best = best.joined(self._incumbent(self._swapped(rounded, deadline)))
        yield best.handed_over()
        if not best.closed and self.size <= PARAMS.largest_exact and not deadline.passed:
            start = np.concatenate([best.plan, self._left_out(best.plan)])
            options = node_limit(programme.matrix.nnz, deadline)
            solved = solve_milp(programme, deadline, start=start, seed=seed, options=options)
            if solved.values is not None:
                found = self._incumbent(solved.values[: len(self.cost)] > 0, solved.bound)
                yield best.joined(
                    replace(found, bound=found.cost) if solved.proven and found.cost < math.inf else found
                )

    def improve(self, best: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        """Large neighbourhood search, in which HiGHS solves each neighbourhood."""
        plan = self._swapped(best.plan, deadline)
        neighbourhoods = Neighbourhoods(self.matrix, seed)
        options = {**HIGHS_OPTIONS, "mip_max_nodes": PARAMS.neighbourhood_nodes}
        for _ in range(PARAMS.turn_neighbourhoods):
            if deadline.passed:
                break
            yield self._incumbent(plan)
            free = neighbourhoods.draw(
                min(PARAMS.neighbourhood_sites, len(plan) // 2 + 1), PARAMS.neighbourhood_centres
            )
            out, reachable = self._left_out(plan & ~free), self.matrix @ free > 0
            rows = out & reachable
            part = PartialCover(
                self.matrix[rows][:, free],
                self.cost[free],
                self.weight[rows],
                # Weight covered beyond the need is what later lets a site go.
                self.penalty or 0.5 * self.cost.min() / max(self.weight[rows].sum(), self.weight.min()),
                self.spare - self.weight[out & ~reachable].sum(),
                None if self.count is None else self.count - int((plan & ~free).sum()),
            )
            start = np.concatenate([plan[free], part._left_out(plan[free])])
            solved = solve_milp(part._programme(), deadline, start=start, options=options)
            if solved.values is not None:
                changed = plan.copy()
                changed[free] = solved.values[: free.sum()] > 0
                plan = changed if self._incumbent(changed).cost <= self._incumbent(plan).cost else plan
        yield self._incumbent(plan)

    def _programme(self) -> Programme:
        """With every row as ≥."""
        rows, sites = self.matrix.shape
        if self.count is None:
            usage, limit = np.append(np.zeros(sites), self.weight), self.spare
        else:
            usage, limit = np.append(np.ones(sites), np.zeros(rows)), self.count
        matrix = sparse.vstack(
            [sparse.hstack([self.matrix, sparse.identity(rows)]), sparse.csr_matrix(-usage)]
        )
        penalties = self.penalty * self.weight
        if self.count is None:
            # No best plan pays a penalty above a site's cost, and a far larger one drowns the costs in rounding.
            penalties = np.minimum(penalties, 2 * cheapest_of_rows(self.matrix, self.cost))
        # Only among binary variables does the limit on the weight hold exactly.
        integer = (np.arange(sites + rows) < sites) | (self.count is None)
        return Programme(
            np.append(self.cost, penalties), matrix.tocsr(), np.append(np.ones(rows), -limit), integer=integer
        )

    def _greedy(self, bias: np.ndarray) -> np.ndarray:
        by_site = self.matrix.T.tocsr()
        clients_of = np.split(by_site.indices, by_site.indptr[1:-1])
        per_cost = bias / (self.cost if self.count is None else 1)
        queue = list(zip((-per_cost * (by_site @ self.weight)).tolist(), range(len(per_cost))))
        heapq.heapify(queue)
        plan, unmet = np.zeros(len(per_cost), dtype=bool), self.weight.copy()
        left, room = unmet.sum(), len(plan) if self.count is None else self.count
        while queue and room:
            site = heapq.heappop(queue)[1]
            new = unmet[clients_of[site]].sum()
            if queue and -new * per_cost[site] > queue[0][0]:
                heapq.heappush(queue, (-new * per_cost[site], site))
            elif new > 0 and (left > self.spare * (1 - 1e-9) or self.penalty * new > self.cost[site]):
                plan[site], unmet[clients_of[site]] = True, 0
                left, room = left - new, room - 1
        return plan

    def _thinned(self, cover: np.ndarray, deadline: Deadline) -> np.ndarray:
        """A cover of everyone, less the sites that are missed least."""
        plan = cover.copy()
        while self.count is not None and plan.sum() > self.count:
            plan[np.flatnonzero(plan)[self._sole_weight(plan)[plan].argmin()]] = False
        return self._swapped(plan, deadline)

    def _sole_weight(self, plan: np.ndarray) -> np.ndarray:
        """For each chosen site, the weight that no other covers."""
        return self.matrix.T @ np.where(self.matrix @ plan == 1, self.weight, 0)

    def _swapped(self, plan: np.ndarray, deadline: Deadline) -> np.ndarray:
        """Cover more weight with as many sites of the same costs, and drop a site whenever that allows it."""
        pairs = self.matrix.tocoo()
        service = ServiceCosts(pairs.row, pairs.col, np.zeros(pairs.nnz), self.weight, len(plan))
        while True:
            plan = interchange(service, plan, np.zeros_like(plan), deadline, kind=self.cost)
            alone = self._sole_weight(plan)
            spare = self.spare - self.weight[self._left_out(plan)].sum()
            can_go = np.flatnonzero(plan & (alone <= spare) & (self.penalty * alone < self.cost))
            if not len(can_go) or deadline.passed:
                return plan
            plan[can_go[np.argmin(alone[can_go] / self.cost[can_go])]] = False

    def _left_out(self, plan: np.ndarray) -> np.ndarray:
        return self.matrix @ plan == 0

    @cached_property
    def _step(self) -> float:
        return cost_step(np.append(self.cost, self.penalty * self.weight))

    def _incumbent(self, plan: np.ndarray, bound: float = -math.inf) -> Incumbent:
        missed = float(self.weight[self._left_out(plan)].sum())
        cost = float(self.cost[plan].sum()) + self.penalty * missed if missed <= self.spare else math.inf
        return Incumbent(plan, cost, round_bound_up(bound, self._step))
