"""The default method: multistart simulated annealing, whose results are recombined by partition crossover."""

from __future__ import annotations

import itertools

import numpy as np

from ..data.indexing import connected_groups
from ..runtime import feedback
from ..solving.search import Deadline, Outcome
from .annealing import anneal
from .construction import balanced_medians, made_contiguous
from .enumeration import MOST_CELLS, enumerate_partitions
from .problem import Plan, Problem
from .siting import OUT_OF_RANGE, place_depots
from .tuning import ANNEALING, MULTISTART


def best_plan(
    problem: Problem, seed: int, deadline: Deadline, start: np.ndarray | None = None
) -> tuple[Plan, Outcome]:
    """Never worse than a contiguous `start`. Small problems are solved exactly, and only they get a bound here."""
    rng = np.random.default_rng(seed)
    first = balanced_medians(problem, rng, deadline) if start is None else made_contiguous(problem, start)
    best = place_depots(problem, first)
    if len(problem) <= MOST_CELLS:
        return enumerate_partitions(best, deadline)
    if problem.count in (1, len(problem)):  # there is only one allocation
        return best, Outcome(best.objective, best.objective)
    best = _search(best, rng, deadline, from_scratch=start is None)
    return best, Outcome(best.objective)


def _search(best: Plan, rng: np.random.Generator, deadline: Deadline, *, from_scratch: bool) -> Plan:
    """Without `from_scratch`, every run begins from the best plan so far."""
    problem = best.problem
    runs = max(1, round(MULTISTART.moves / (ANNEALING.sweeps * ANNEALING.moves_per_cell * len(problem))))
    patience = MULTISTART.least_patience + len(problem) // MULTISTART.cells_per_patience
    idle, range_binds = 0, _at_full_range(best)
    for run in itertools.count():
        if ((idle >= patience or run >= runs) and not deadline.use_all_time) or deadline.passed:
            break
        reheat = (run + 1) % MULTISTART.reheat_every == 0 or 0 < runs - run <= MULTISTART.final_reheats
        fresh = from_scratch and run > 0 and not reheat
        depot = balanced_medians(problem, rng, deadline) if fresh else best.depot
        temperature = 1.0 if fresh or run == 0 else MULTISTART.reheats[rng.integers(len(MULTISTART.reheats))]
        in_range = range_binds and not (best.missed.any() and run % MULTISTART.ignore_range_every == 0)
        found = anneal(
            problem, depot, rng, deadline, temperature=temperature, in_range=in_range, must_finish=not run
        )
        range_binds = range_binds or _at_full_range(found)
        better, worse = sorted((best, found), key=lambda plan: plan.rank)
        found = min(better, _partition_crossover(better, worse), key=lambda plan: plan.rank)
        idle = 0 if found.rank < (best.rank[0], best.objective * (1 - 1e-9)) else idle + 1
        best = found
        feedback.progress(max((run + 1) / runs * (not deadline.use_all_time), deadline.fraction_used))
    return best


def _at_full_range(plan: Plan) -> bool:
    far = plan.farthest > MULTISTART.binding_range * plan.problem.radius
    return bool(far.any() and plan.problem.reachable[far].any())


def _perimeters(plan: Plan) -> np.ndarray:
    """Equation (9), for each depot."""
    problem = plan.problem
    one, other = plan.depot[problem.neighbours.pairs.T]
    inside = np.bincount(one, problem.shared_outline * (one == other), problem.count)
    return np.bincount(plan.depot, problem.outline) - inside


def _partition_crossover(plan: Plan, other: Plan) -> Plan:
    """Where two plans divide the same district among equally many depots, take the better division."""
    problem, count = plan.problem, plan.problem.count
    district = connected_groups(2 * count, np.column_stack([plan.depot, count + other.depot]))
    ours, theirs = district[:count], district[count:]

    def costs(of: Plan) -> np.ndarray:
        flown = np.bincount(of.depot, of.cell_km) * (1 + problem.imbalance_rate * plan.imbalance)
        uneven = plan.km * problem.imbalance_rate * (of.load - problem.even_load) ** 2
        if problem.perimeter_weight:
            slope = (
                plan.km
                * (1 + problem.imbalance_rate * plan.imbalance)
                * problem.perimeter_weight
                / plan.perimeter
            )
            flown += slope * _perimeters(of)
        return flown + uneven + np.bincount(of.depot, of.missed) * OUT_OF_RANGE * plan.km

    better = np.bincount(theirs, costs(other)) < np.bincount(ours, costs(plan))
    taken = better & (np.bincount(ours) == np.bincount(theirs))
    if not taken.any():
        return plan
    renumbered = np.empty(count, dtype=int)
    renumbered[np.argsort(np.where(taken[theirs], theirs, count), kind="stable")] = np.argsort(
        np.where(taken[ours], ours, count), kind="stable"
    )
    return place_depots(problem, np.where(taken[ours[plan.depot]], renumbered[other.depot], plan.depot))
