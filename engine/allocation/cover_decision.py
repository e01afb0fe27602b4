"""The decision problem of the p-centre: can COUNT sites put every client within a given distance?

A large problem is answered by row generation: for some of the clients first, and those that the answer misses are
added, until none is. What cannot be done for some of the clients cannot be done for all.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import sparse

from ..covering.public import (
    BEST_SWAP,
    HIGHS_OPTIONS,
    ComponentParams,
    greedy_cover,
    incidence,
    reduce_cover,
    row_weighting_search,
)
from ..solving.milp import Programme, node_limit, solve_milp
from ..solving.search import Deadline
from ..travel import Pairs
from .centre_bound import CoverRelaxation
from .request import Request


@dataclass(frozen=True)
class DecisionParams:
    most_pairs: int = 6_000_000  # what fits in memory
    most_clients_per_site: int = 200  # among more, few decide the answer, so it starts from a sample:
    first_clients_per_site: int = 8
    first_clients: int = 100  # at least
    fewest_added: int = 20  # missed clients in a round, as every round searches again
    moves_per_site: int = 15  # a count, so that the search is repeatable


PARAMS = DecisionParams()


class Verdict(Enum):
    NO = 0
    UNKNOWN = 1


class CoverDecision:
    """For distances up to `furthest`. Plans are masks of COUNT sites."""

    def __init__(self, request: Request, furthest: float) -> None:
        self._request, self._furthest = request, furthest
        self._room = request.count - int(request.required.sum())
        self._relaxation = CoverRelaxation(self._room)
        self._pairs = Pairs.stacked([])
        self._listed = np.zeros(len(request.weight), dtype=bool)
        self._row_weights = np.ones(len(request.weight))
        rows = np.flatnonzero(request.reachable)
        if len(rows) > PARAMS.most_clients_per_site * request.count or not request.distances.fits(
            furthest, PARAMS.most_pairs
        ):
            wanted = max(PARAMS.first_clients, PARAMS.first_clients_per_site * request.count)
            rows = rows[:: max(len(rows) // wanted, 1)]
        self._add(rows)

    def copy(self) -> CoverDecision:
        """One that learns on its own."""
        other = copy.copy(self)
        other._listed, other._row_weights = self._listed.copy(), self._row_weights.copy()
        other._relaxation = CoverRelaxation(self._room)
        return other

    def next_above(self, distance: float) -> float:
        """Where the answer could first differ from that at `distance`."""
        return float(self._pairs.distance[self._pairs.distance > distance].min(initial=self._furthest))

    def matrix(self, distance: float) -> tuple[sparse.csr_matrix, np.ndarray]:
        """Which sites cover the listed clients that no required site covers, and those clients."""
        near = self._pairs.distance <= distance
        shape = (len(self._listed), len(self._request.required))
        matrix = incidence(self._pairs.client[near], self._pairs.site[near], shape)
        rows = np.flatnonzero(self._listed & (matrix @ self._request.required == 0))
        return matrix[rows], rows

    def rules_out(self, distance: float, clients_per_site: int, deadline: Deadline) -> bool:
        """Whether the linear relaxation says no, for the clients that were hardest to cover."""
        matrix, rows = self.matrix(distance)
        shuffled = np.random.default_rng(0).random(len(rows))
        hardest = np.argsort(shuffled - self._row_weights[rows])[: clients_per_site * (self._room + 10)]
        hardest = np.sort(hardest)
        return self._relaxation.needs_more(matrix[hardest], rows[hardest], deadline)

    def decide(
        self,
        distance: float,
        plan: np.ndarray,
        deadline: Deadline,
        seed: int,
        *,
        exact: bool = False,
        patience: int = 1,
    ) -> np.ndarray | Verdict:
        """A plan that reaches every client, searched for from `plan`. Only an `exact` decision can say no."""
        request = self._request
        while True:
            matrix, rows = self.matrix(distance)
            if not np.diff(matrix.indptr).all():
                return Verdict.NO
            weight, moves = self._row_weights[rows], patience * PARAMS.moves_per_site * (self._room + 10)
            start, cost = np.flatnonzero(plan & ~request.required), np.ones(len(plan))
            sites: np.ndarray | Verdict = row_weighting_search(
                matrix,
                cost,
                start,
                deadline,
                seed=seed,
                moves=moves,
                target=len(start),
                row_weights=weight,
                params=BEST_SWAP,
            )
            self._row_weights[rows] = weight
            if not matrix[:, sites].getnnz(axis=1).all():
                sites = self._exactly(matrix, deadline, seed) if exact else Verdict.UNKNOWN
            if isinstance(sites, Verdict):
                return sites
            earlier, plan = plan, request.required | request.mask(sites)
            plan[np.flatnonzero(earlier & ~plan)[: request.count - plan.sum()]] = True
            site, walk = request.walks(plan)
            missed = np.flatnonzero(((walk > distance) | np.isinf(walk)) & ~self._listed)
            if not len(missed):
                return plan
            if deadline.passed:
                return Verdict.UNKNOWN
            missed = missed[np.argsort(-walk[missed], kind="stable")]
            furthest_of_each = missed[np.unique(site[missed], return_index=True)[1]]
            self._add(np.union1d(furthest_of_each, missed[:: max(len(missed) // PARAMS.fewest_added, 1)]))

    def _add(self, rows: np.ndarray) -> None:
        added = np.zeros_like(self._listed)
        added[rows] = True
        self._pairs = Pairs.stacked(
            [self._pairs, self._request.distances.among(clients=added).within(self._furthest)]
        )
        self._listed |= added

    def _exactly(self, matrix: sparse.csr_matrix, deadline: Deadline, seed: int) -> np.ndarray | Verdict:
        reduced = reduce_cover(matrix, np.ones(matrix.shape[1]), deadline)
        matrix, room, cost = reduced.matrix, self._room - len(reduced.forced), np.ones(len(reduced.columns))
        if CoverRelaxation(room).needs_more(matrix, np.arange(matrix.shape[0]), deadline):
            return Verdict.NO
        plan = greedy_cover(matrix, cost)
        if len(plan) > room:
            if matrix.nnz > ComponentParams.largest_exact or deadline.passed:
                return Verdict.UNKNOWN
            limited = sparse.vstack([matrix, sparse.csr_matrix(-cost)])
            programme = Programme(cost, limited, np.append(np.ones(matrix.shape[0]), -room))
            options = {**HIGHS_OPTIONS, **node_limit(matrix.nnz, deadline), "mip_max_improving_sols": 1}
            solved = solve_milp(programme, deadline, seed=seed, options=options)
            if solved.values is None:
                return Verdict.NO if solved.infeasible else Verdict.UNKNOWN
            plan = np.flatnonzero(solved.values)
        return np.append(reduced.forced, reduced.columns[plan])
