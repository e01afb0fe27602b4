"""Lamb's Appendix C: greedy construction, then local interchanges at the borders.

The paper has two objectives, the perimeter (10) and the imbalance (11), and no rule for weighing them. Here the
perimeter takes the place of the kilometres in the default method's objective. Flying plays no part.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..runtime import feedback
from ..solving.search import Deadline
from .construction import made_contiguous
from .neighbours import can_leave
from .problem import FREE, Plan, Problem
from .siting import place_at_mean_centres
from .tuning import INTERCHANGE

ROUNDING = 1e-12  # a smaller relative gain is none


def greedy_plan(problem: Problem, seed: int, deadline: Deadline, start: np.ndarray | None = None) -> Plan:
    """The best of many random starts. A `start` takes the place of the seeds and orphans."""
    rng = np.random.default_rng(seed)
    if start is not None:
        return place_at_mean_centres(problem, _improved(problem, made_contiguous(problem, start), deadline))
    starts = min(
        INTERCHANGE.most_starts, INTERCHANGE.starts_per_cell * len(problem), INTERCHANGE.cells // len(problem)
    )
    best, least = np.zeros(0), math.inf
    for done in itertools.count(1):
        found = _improved(problem, np.array(_with_orphans(problem, _seeded(problem, rng), rng)), deadline)
        if (value := score(problem, found)) < least:
            best, least = found, value
        if (done >= starts and not deadline.use_all_time) or deadline.passed:
            break
        feedback.progress(deadline.fraction_used if deadline.use_all_time else done / starts)
    return place_at_mean_centres(problem, best)


def score(problem: Problem, depot: np.ndarray) -> float:
    """The paper's two objectives as one."""
    excess = np.bincount(depot, problem.share) - problem.even_load
    return problem.perimeter(depot) * (1 + problem.imbalance_rate * float(excess @ excess))


def _improved(problem: Problem, depot: np.ndarray, deadline: Deadline) -> np.ndarray:
    """Step 4, with strategic oscillation: the perimeter and the imbalance lead in turn, for as long as that pays."""
    best = _descend(problem, depot, problem.imbalance_rate, deadline)
    while True:
        depot = best
        for weight in INTERCHANGE.weights:
            depot = _descend(problem, depot, weight * problem.imbalance_rate, deadline)
        if score(problem, depot) >= score(problem, best) * (1 - ROUNDING):
            return best
        best = depot


def _seeded(problem: Problem, rng: np.random.Generator) -> list[int]:
    """Step 1: fill one catchment at a time, from the cell with the fewest neighbours, largest shares first."""
    lists, share, full = problem.neighbours.lists, problem.share, problem.even_load * (1 + 1e-9)
    degree = np.array([len(others) for others in lists])
    seeds = iter(
        np.lexsort((rng.random(len(problem)), degree, problem.demand == 0, ~problem.pinned)).tolist()
    )
    owner = [FREE] * len(problem)
    free = len(problem)
    for number in range(problem.count):
        members = [next(cell for cell in seeds if owner[cell] == FREE)]
        owner[members[0]], load, free = number, share[members[0]], free - 1
        for member in members:
            for cell in sorted(lists[member], key=lambda other: -share[other]):
                spare = free > problem.count - number - 1  # each later catchment needs its seed
                if spare and owner[cell] == FREE and not problem.pinned[cell] and load + share[cell] <= full:
                    owner[cell], load, free = number, load + share[cell], free - 1
                    members.append(cell)
    return owner


def _with_orphans(problem: Problem, owner: list[int], rng: np.random.Generator) -> list[int]:
    """Step 2: each cell left over joins a neighbouring catchment at random."""
    while FREE in owner:
        before = owner.copy()
        for cell, others in enumerate(problem.neighbours.lists):
            if before[cell] == FREE and (choices := sorted({before[other] for other in others} - {FREE})):
                owner[cell] = choices[rng.integers(len(choices))]
    return owner


def _descend(problem: Problem, depot: np.ndarray, rate: float, deadline: Deadline) -> np.ndarray:
    owner = depot.tolist()
    while not deadline.passed and _interchange(problem, owner, rate):
        pass
    return np.array(owner)


def _interchange(problem: Problem, owner: list[int], rate: float) -> bool:
    """Step 3: each catchment, from the most uneven on, makes the best move at its border. False if none has one."""
    depot = np.array(owner)
    excess = np.bincount(depot, problem.share) - problem.even_load
    perimeter, evenness = problem.perimeter(depot), 1 + rate * float(excess @ excess)
    cell, new, longer = _border_moves(problem, depot)
    old, share = depot[cell], problem.share[cell]
    less_even = rate * 2 * share * (share + excess[new] - excess[old])
    after = (perimeter + longer) * (evenness + less_even)
    moves = np.flatnonzero(after < perimeter * evenness * (1 - ROUNDING))
    worst = np.maximum(np.abs(excess[old[moves]]), np.abs(excess[new[moves]]))
    changed: set[int] = set()
    for move in moves[np.lexsort((after[moves], -worst))].tolist():
        pair = int(old[move]), int(new[move])
        if not changed.isdisjoint(pair):
            continue
        moved = perimeter + longer[move], evenness + less_even[move]
        gains = moved[0] * moved[1] < perimeter * evenness * (1 - ROUNDING)
        if gains and can_leave(problem.neighbours.lists, owner, int(cell[move])):
            owner[cell[move]] = pair[1]
            perimeter, evenness = moved
            changed.update(pair)
    return bool(changed)


def _border_moves(problem: Problem, depot: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each border cell, a catchment that it could join, and the metres that this would add to the perimeter."""
    cell, neighbour = problem.neighbours.arcs.T
    shared, inside = np.tile(problem.shared_outline, 2), depot[cell] == depot[neighbour]
    border = ~inside & ~problem.pinned[cell]
    moves, move = np.unique(cell[border] * problem.count + depot[neighbour[border]], return_inverse=True)
    moving, new = np.divmod(moves, problem.count)
    return moving, new, np.bincount(cell, shared * inside)[moving] - np.bincount(move, shared[border])
