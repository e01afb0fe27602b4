"""The one way into HiGHS, for linear and mixed-integer programmes. Costs may be in any unit, and of any spread."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from . import highs
from .highs import name_the_solver
from .knapsacks import Knapsacks
from .numbers import PRECISION, capped, cost_unit
from .programme import INFEASIBLE, UNKNOWN, Arrays, Options, Programme, Solution
from .search import Deadline

__all__ = [
    "NO_HEURISTICS",
    "GrowingProgramme",
    "Options",
    "Programme",
    "RepeatedProgramme",
    "Solution",
    "name_the_solver",
    "node_limit",
    "solve_milp",
    "solve_relaxation",
]

# HiGHS's bound is good to this much of the costs' unit.
TOLERANCE = 1e-6
# A solution this many times cheaper than the largest cost was found at too coarse a scale.
COARSE = 1e3
# Nodes times entries: about half a minute of branching.
NODE_ENTRIES = 2e7
# Fewer nodes are not worth having: HiGHS's heuristics and its first, strong branching would be most of the work.
FEW_NODES = 100
NO_HEURISTICS: Options = {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}
# For a second try, when a variable that was only nearly whole had saved something.
STRICT: Options = {"mip_feasibility_tolerance": 1e-9}


def solve_milp(
    programme: Programme,
    deadline: Deadline,
    *,
    start: np.ndarray | None = None,
    seed: int = 0,
    options: Options | None = None,
    scaled: bool = False,
) -> Solution:
    """Solve to a gap of zero, or until the deadline, which HiGHS can overrun on a very large model.

    `start` gives a value for every variable; if it is feasible, the solution is no worse. `options` are HiGHS's
    own, and only hints: `mip_max_nodes`, say, bounds the work in a repeatable way. A limit on a weighted sum of
    binary variables holds exactly. Costs that are `scaled` reach HiGHS as they are, so that a caller can have
    near-equal costs told apart.
    """
    full = Arrays.of(programme)
    if not len(full.cost):
        return _without_variables(full)
    settings = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "random_seed": seed % 2**31, **(options or {})}
    knapsacks, best = Knapsacks.of(full), UNKNOWN
    if start is not None and full.allows(start := np.asarray(start, dtype=float)) and knapsacks.hold(start):
        best = Solution(start, float(full.cost @ start), -math.inf)
    found = _minimise(knapsacks.rounded(), best, deadline, settings, scaled)
    if found.values is None or knapsacks.hold(found.values):
        return found
    bound = found.bound
    if not deadline.passed:
        found = _minimise(knapsacks.in_digits(), best, deadline, settings, scaled)
        bound = max(bound, found.bound)
        if found.values is not None and knapsacks.hold(found.values):
            best = replace(found, values=found.values[: len(full.cost)])
    return replace(best, bound=min(bound, best.objective))


def node_limit(entries: int, deadline: Deadline) -> Options:
    """Ends a proof that is not coming, on a count of work: a node's cost grows with the matrix's entries."""
    nodes = int(min(1 + deadline.work(NODE_ENTRIES) / max(entries, 1), 2**31 - 1))
    return {"mip_max_nodes": 1, **NO_HEURISTICS} if nodes < FEW_NODES else {"mip_max_nodes": nodes}


def solve_relaxation(
    programme: Programme, deadline: Deadline, *, options: Options | None = None, scaled: bool = False
) -> Solution:
    """Solve with every variable continuous, and give the rows' duals too."""
    full = Arrays.of(programme, relaxed=True)
    if not len(full.cost):
        return _without_variables(full)
    unit = 1.0 if scaled else cost_unit(full.cost)
    model = highs.load(replace(full, cost=full.cost / unit))
    found = model.run({**_time_limit(deadline), **(options or {})}, duals=True)
    duals = None if found.duals is None else found.duals * unit
    return Solution(found.values, found.objective * unit, found.bound * unit, duals)


class RepeatedProgramme:
    """A linear programme that is solved thousands of times with small changes. Its caller scales the numbers."""

    def __init__(self, programme: Programme) -> None:
        self._model = highs.load(Arrays.of(programme, relaxed=True))

    def solve(self, columns: np.ndarray, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Solution:
        """With these costs and limits, from now on, for the variables in `columns`."""
        self._model.change(columns, cost, lower, upper)
        return self._model.run({"presolve": "off"})


class GrowingProgramme:
    """A linear programme that gains rows and columns between its solutions. Its caller scales the numbers."""

    def __init__(self, programme: Programme) -> None:
        self._model = model = highs.load(Arrays.of(programme, relaxed=True))
        self.add_rows, self.add_columns = model.add_rows, model.add_columns
        self.change_row, self.delete_rows = model.change_row, model.delete_rows

    def solve(self) -> Solution:
        """With the rows' duals. Devex pricing spares HiGHS from weighing every row anew after each change."""
        return self._model.run({"presolve": "off", "simplex_dual_edge_weight_strategy": 1}, duals=True)


def _minimise(
    full: Arrays, best: Solution, deadline: Deadline, settings: Options, as_given: bool
) -> Solution:
    """Each better solution caps the costs that it shows to be out of the question, which refines the scale."""
    paid = full.cost != 0
    least = float(full.cost[paid] @ np.where(full.cost > 0, full.lower, full.upper)[paid])
    # Fixed variables are a constant, and the others that start from 0 can be capped.
    fixed, cappable = full.lower == full.upper, full.lower == 0
    constant = float(full.cost[fixed] @ full.lower[fixed])
    while best.objective > least:
        cost = np.where(fixed, 0, np.where(cappable, capped(full.cost, best.objective - least), full.cost))
        unit = 1.0 if as_given else cost_unit(cost)
        scaled = {**settings, **_time_limit(deadline)}
        if "objective_bound" in scaled:
            scaled["objective_bound"] = (float(scaled["objective_bound"]) - constant) / unit
        start = best.values if best.values is not None and len(best.values) == len(cost) else None
        found = highs.load(replace(full, cost=cost / unit)).run(scaled, start)
        wrong = found.infeasible and best.values is not None and "objective_bound" not in settings
        if (wrong or found is UNKNOWN) and settings.get("presolve") != "off" and not deadline.passed:
            settings = {**settings, "presolve": "off"}  # presolve is where HiGHS goes astray
            continue
        bound = -math.inf if wrong else found.bound * unit + constant
        if found.values is None:
            return replace(best, bound=min(bound, best.objective))
        values = np.where(
            full.integer, np.round(found.values) + 0.0, found.values.clip(full.lower, full.upper)
        )
        if (objective := float(full.cost @ values)) <= best.objective:
            best = Solution(values, objective, -math.inf)
        doubt = TOLERANCE * unit + PRECISION * abs(best.objective)
        if cost[cappable].max(initial=0) > COARSE * (best.objective - least):
            if not deadline.passed:
                continue
        elif best.objective - bound <= doubt:
            break
        elif found.objective - found.bound <= TOLERANCE and not (
            STRICT.keys() <= settings.keys() or deadline.passed
        ):
            settings = {**settings, **STRICT}
            continue
        return replace(best, bound=min(bound, best.objective) - doubt)
    return replace(best, bound=best.objective)


def _time_limit(deadline: Deadline) -> Options:
    return {"time_limit": max(deadline.remaining, 1e-3)}


def _without_variables(full: Arrays) -> Solution:
    if (full.row_lower > 0).any() or (full.row_upper < 0).any():
        return INFEASIBLE
    return Solution(np.zeros(0), 0.0, 0.0, np.zeros(len(full.row_lower)))
