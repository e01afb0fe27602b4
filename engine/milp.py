"""Linear and mixed-integer programmes in matrix form, solved by HiGHS."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .search import Deadline

# PuLP builds a model term by term in Python, so a larger matrix goes to HiGHS in one piece.
MOST_PULP_TERMS = 5_000

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kIterationLimit, _Status.kSolutionLimit, _Status.kInterrupt)


@dataclass(frozen=True)
class Programme:
    """Minimise cost·x with row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper.

    Each limit, and `integer`, is one value for all or an array. Variables are binary by default.
    """

    cost: np.ndarray
    matrix: Any  # scipy sparse, or dense
    row_lower: ArrayLike = -math.inf
    row_upper: ArrayLike = math.inf
    lower: ArrayLike = 0.0
    upper: ArrayLike = 1.0
    integer: ArrayLike = True


@dataclass(frozen=True)
class Solution:
    """What the solver had when it stopped."""

    values: np.ndarray | None  # None when it found no solution; integer variables are rounded
    objective: float  # inf without a solution
    bound: float  # no solution is cheaper: the objective when proven, inf when infeasible, -inf when unknown
    duals: np.ndarray | None = None  # one for each row, from `solve_relaxation`

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf

    @property
    def proven(self) -> bool:
        return self.values is not None and self.bound >= self.objective


def solve_milp(
    programme: Programme,
    deadline: Deadline,
    *,
    start: np.ndarray | None = None,
    seed: int = 0,
    options: dict[str, Any] | None = None,
) -> Solution:
    """Solve to a gap of zero, or until the deadline, which HiGHS can overrun on a very large model.

    `start` gives a value for every variable. `options` are HiGHS's own: `mip_max_nodes`, say, bounds the
    work in a repeatable way.
    """
    full = _spelled_out(programme)
    if not len(full.cost):
        return _without_variables(full)
    highs = _through_pulp(full) if full.matrix.nnz + len(full.cost) <= MOST_PULP_TERMS else _in_bulk(full)
    if start is not None:
        given = highspy.HighsSolution()
        given.col_value = np.asarray(start, dtype=float)
        highs.setSolution(given)
    settings = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "random_seed": seed % 2**31, **(options or {})}
    return _run(highs, full, deadline, settings)


def solve_relaxation(
    programme: Programme, deadline: Deadline, *, options: dict[str, Any] | None = None
) -> Solution:
    """Solve with every variable continuous, and give the rows' duals too."""
    full = _spelled_out(programme, relaxed=True)
    if not len(full.cost):
        return _without_variables(full)
    highs = _in_bulk(full)
    solution = _run(highs, full, deadline, options or {})
    found = highs.getSolution()
    duals = np.array(found.row_dual) if found.dual_valid else None
    return Solution(solution.values, solution.objective, solution.bound, duals)


def _run(highs: Any, full: Any, deadline: Deadline, settings: dict[str, Any]) -> Solution:
    # One thread keeps runs repeatable; the engine shares the cores out itself.
    for name, value in {"threads": 1, "time_limit": max(deadline.remaining, 1e-3), **settings}.items():
        highs.setOptionValue(name, value)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Solution(None, math.inf, math.inf)
    if status != _Status.kOptimal and status not in _STOPPED:
        raise RuntimeError(f"HiGHS stopped with the status: {highs.modelStatusToString(status)}.")
    if full.integer.any():
        bound = info.mip_dual_bound if info.mip_dual_bound < math.inf else -math.inf
    else:
        bound = info.objective_function_value if status == _Status.kOptimal else -math.inf
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Solution(None, math.inf, bound)
    values = np.array(highs.getSolution().col_value)
    values[full.integer] = np.round(values[full.integer]) + 0.0
    objective = float(full.cost @ values)
    # The status alone proves nothing: it also says optimal within a gap that the caller allowed.
    closed = status == _Status.kOptimal and math.isclose(objective, bound, rel_tol=1e-7, abs_tol=1e-6)
    return Solution(values, objective, objective if closed else min(bound, objective))


def _spelled_out(programme: Programme, relaxed: bool = False) -> Any:
    """The same programme with a CSR matrix, and an array for each limit."""
    matrix = sparse.csr_matrix(programme.matrix, dtype=float, copy=True)
    matrix.sum_duplicates()
    rows, columns = matrix.shape

    def each(value: ArrayLike, size: int, kind: type = float) -> np.ndarray:
        return np.array(np.broadcast_to(value, size), dtype=kind)

    return Programme(
        each(programme.cost, columns),
        matrix,
        each(programme.row_lower, rows),
        each(programme.row_upper, rows),
        each(programme.lower, columns),
        each(programme.upper, columns),
        each(False if relaxed else programme.integer, columns, bool),
    )


def _without_variables(full: Any) -> Solution:
    if (full.row_lower > 0).any() or (full.row_upper < 0).any():
        return Solution(None, math.inf, math.inf)
    return Solution(np.zeros(0), 0.0, 0.0, np.zeros(len(full.row_lower)))


def _through_pulp(full: Any) -> Any:
    """The HiGHS instance that PuLP builds. We read it ourselves: PuLP says "Optimal" after a time-out."""
    import pulp

    def finite(limit: float) -> float | None:
        return limit if math.isfinite(limit) else None

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about PuLP 4, which the requirements exclude
        model = pulp.LpProblem("programme", pulp.LpMinimize)
        limits = zip(full.lower.tolist(), full.upper.tolist(), full.integer.tolist())
        # PuLP orders the columns by name.
        variables = [
            pulp.LpVariable(f"x{column:07}", finite(low), finite(high), "Integer" if whole else "Continuous")
            for column, (low, high, whole) in enumerate(limits)
        ]
        model += pulp.LpAffineExpression(zip(variables, full.cost.tolist()))
        starts, columns, factors = (
            a.tolist() for a in (full.matrix.indptr, full.matrix.indices, full.matrix.data)
        )
        for row, (low, high) in enumerate(zip(full.row_lower.tolist(), full.row_upper.tolist())):
            terms = [(variables[columns[k]], factors[k]) for k in range(starts[row], starts[row + 1])]
            sides = [(pulp.LpConstraintGE, low), (pulp.LpConstraintLE, high)]
            for sense, limit in [(pulp.LpConstraintEQ, low)] if low == high else sides:
                if math.isfinite(limit):
                    model += pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, rhs=limit)
        solver = pulp.HiGHS(msg=False)
        solver.createAndConfigureSolver(model)
        solver.buildSolverModel(model)
    return model.solverModel


def _in_bulk(full: Any) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    rows, columns = full.matrix.shape
    every = np.arange(columns, dtype=np.int32)
    highs.addVars(columns, full.lower, full.upper)
    highs.changeColsCost(columns, every, full.cost)
    if full.integer.any():
        highs.changeColsIntegrality(columns, every, full.integer.astype(np.uint8))
    starts, indices = full.matrix.indptr[:-1].astype(np.int32), full.matrix.indices.astype(np.int32)
    status = highs.addRows(
        rows, full.row_lower, full.row_upper, len(indices), starts, indices, full.matrix.data
    )
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the programme's rows.")
    return highs
