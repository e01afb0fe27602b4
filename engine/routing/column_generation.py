"""The exact method for small problems: set partitioning over all routes, with reduced-cost fixing.

Column generation solves the relaxation. A route whose reduced cost passes the gap between that bound and the
best plan cannot be in a better plan, so the MILP needs only the rest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from ..solving.milp import Options, Programme, solve_milp, solve_relaxation
from ..solving.search import Deadline
from .depot_sets import can_serve
from .enumeration import AllRoutes
from .plan import Plan, total_cost
from .problem import Problem
from .set_partitioning import SetPartitioning

CLOSE = 1e-12  # a share of the cost


@dataclass(frozen=True)
class ColumnGenerationParams:
    # Up to here each set of depots is a subproblem of its own, with a far tighter relaxation.
    most_subproblems: int = 300
    # Pricing all routes costs more than a larger relaxation does, so many enter at once.
    new_columns: int = 150
    # A compressed MILP often finds a better plan, which leaves fewer routes for the wider ones.
    milp_columns: tuple[int, ...] = (500, 4_000, 30_000)


PARAMS = ColumnGenerationParams()


@dataclass
class Subproblem:
    """Some depots with some number of routes. The subproblems together hold every plan."""

    all_routes: AllRoutes
    sites: tuple[int, ...]
    routes: int | None
    usual_cost: float
    settled: bool
    duals: np.ndarray | None = None
    relaxed: float = 0.0  # the bound that the duals give
    bound: float = 0.0

    @cached_property
    def partition(self) -> SetPartitioning:
        return SetPartitioning(
            self.all_routes.problem, self.sites, self.routes, self.usual_cost, self.settled
        )


class ColumnGeneration:
    def __init__(
        self, problem: Problem, plan: Plan | None, deadline: Deadline, params: ColumnGenerationParams = PARAMS
    ) -> None:
        self._problem, self._deadline, self._params = problem, deadline, params
        self.best = plan
        self._upper_bound = min(total_cost(problem, plan), problem.dearer_than_any_plan)

    def bound(self) -> float | None:
        """What no plan can beat: infinite if there is no plan, None if the problem is too large to tell."""
        if self._upper_bound == 0:
            return 0.0
        all_routes = AllRoutes.of(self._problem, self._deadline)
        if all_routes is None:
            return None
        subproblems = self._subproblems(all_routes)
        for subproblem in subproblems:
            self._relax(subproblem)
        for width in self._params.milp_columns:
            for subproblem in sorted(subproblems, key=lambda subproblem: subproblem.bound):
                if self._is_open(subproblem) and not self._deadline.passed:
                    self._close(subproblem, width)
        if not any(self._is_open(subproblem) for subproblem in subproblems):
            return total_cost(self._problem, self.best)
        _ = self._deadline.passed  # on record, if that is what stopped HiGHS
        return min(subproblem.bound for subproblem in subproblems) or None

    def _is_open(self, subproblem: Subproblem) -> bool:
        return subproblem.bound < self._upper_bound * (1 - CLOSE)

    def _subproblems(self, all_routes: AllRoutes) -> list[Subproblem]:
        problem, sites = self._problem, range(self._problem.sites)
        counts: list[int | None] = [problem.rules.route_count]
        if problem.rules.balance:
            counts = [*problem.balanced_counts]
        numbers = range(problem.rules.min_depots, problem.most_depots + 1)
        depot_sets = sum(math.comb(len(sites), number) for number in numbers)
        settled = problem.most_depots == 1 or depot_sets * len(counts) <= self._params.most_subproblems
        groups = [tuple(sites)]
        if settled:
            groups = [group for n in numbers for group in combinations(sites, n) if can_serve(problem, group)]
        subproblems = []
        for routes in counts:
            part = all_routes.for_count(routes)
            subproblems += [Subproblem(part, group, routes, self._upper_bound, settled) for group in groups]
        return subproblems

    def _relax(self, subproblem: Subproblem) -> None:
        numbers = np.zeros(0, dtype=np.int64)
        while self._is_open(subproblem) and not self._deadline.passed:
            partition = subproblem.partition
            programme = partition.programme(subproblem.all_routes.columns(partition, numbers))
            relaxed = solve_relaxation(
                _always_feasible(programme, 2 * self._upper_bound / partition.unit),
                self._deadline,
                scaled=True,
            )
            if relaxed.duals is None or not relaxed.proven:
                return
            new, reduced = subproblem.all_routes.cheapest(
                partition, relaxed.duals, 0, self._params.new_columns
            )
            bound = relaxed.objective * partition.unit + reduced.min(initial=0) * self._problem.most_routes
            if bound >= subproblem.bound:
                subproblem.duals, subproblem.relaxed, subproblem.bound = relaxed.duals, bound, bound
            new = np.setdiff1d(new[reduced < -self._upper_bound * CLOSE / 10], numbers)
            if not len(new):
                subproblem.duals, subproblem.relaxed = relaxed.duals, bound
                return
            numbers = np.concatenate([numbers, new])

    def _close(self, subproblem: Subproblem, width: int) -> None:
        if subproblem.duals is None:
            return
        partition = subproblem.partition
        numbers, reduced = subproblem.all_routes.cheapest(
            partition, subproblem.duals, self._upper_bound - subproblem.relaxed, width
        )
        left_out = subproblem.relaxed + max(reduced[-1], 0) if len(numbers) == width else self._upper_bound
        programme = partition.programme(subproblem.all_routes.columns(partition, numbers))
        cutoff = self._upper_bound / partition.unit
        options: Options = {"objective_bound": cutoff, "presolve": "off"}
        found = solve_milp(programme, self._deadline, options=options, scaled=True)
        bound = found.bound * partition.unit
        if found.values is not None and found.objective < cutoff * (1 - CLOSE / 10):
            plan = subproblem.all_routes.plan(partition, numbers[found.values[len(partition.sites) :] > 0])
            if total_cost(self._problem, plan) < self._upper_bound:
                self.best, self._upper_bound = plan, total_cost(self._problem, plan)
        subproblem.bound = max(subproblem.bound, min(bound, left_out))


def _always_feasible(programme: Programme, price: float) -> Programme:
    """With a dear artificial variable for each row that may need routes, so that the relaxation can start from none."""
    rows = np.flatnonzero(np.asarray(programme.row_lower) >= 0)
    artificials = sparse.eye(programme.matrix.shape[0], format="csc")[:, rows]
    return replace(
        programme,
        cost=np.append(programme.cost, np.full(len(rows), price)),
        matrix=sparse.hstack([programme.matrix, artificials]),
        lower=np.append(programme.lower, np.zeros(len(rows))),
        upper=np.append(programme.upper, np.full(len(rows), np.inf)),
    )
