"""Simulated annealing over border cells. Catchments stay contiguous at every step."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ..solving.search import Deadline
from .geometry import distances
from .neighbours import can_leave
from .problem import FREE, Plan, Problem
from .siting import enclosing_circles, place_depots, place_roughly
from .tuning import ANNEALING


def anneal(
    problem: Problem,
    depot: np.ndarray,
    rng: np.random.Generator,
    deadline: Deadline,
    *,
    temperature: float,
    in_range: bool,
    must_finish: bool = False,
) -> Plan:
    """One cooling from this allocation. A `temperature` of 1 remakes most borders.

    One that `must_finish` is hastened when time runs short.
    """
    calm, haste, done = deadline.share(ANNEALING.calm_share), None, 0.0
    first = (
        temperature
        * (1 + problem.perimeter_weight)
        * min(1.0, math.sqrt(ANNEALING.cells_at_full_temperature * problem.count / len(problem)))
    )
    for sweep in range(ANNEALING.sweeps):
        if deadline.passed:
            break
        if must_finish and haste is None and calm.passed:
            haste = done, deadline.share(ANNEALING.haste_share)
        by_clock = 1 - (1 - haste[0]) * (1 - haste[1].fraction_used) if haste else 0
        done = max(sweep / (ANNEALING.sweeps - ANNEALING.descent_sweeps), by_clock)
        plan = Plan(problem, depot, place_roughly(problem, depot, in_range=in_range))
        cell_km = plan.km / len(problem)
        temperature = first * cell_km * ANNEALING.cooling**done if done < 1 else 0.0
        growth = (ANNEALING.range_penalty_growth * len(problem)) ** done
        per_metre = ANNEALING.range_penalty * cell_km * growth / problem.radius
        range_penalty = _range_penalty(plan, per_metre) if in_range else None
        depot = _sweep(plan, rng, temperature, range_penalty)
    return place_depots(problem, depot)


def _sweep(
    plan: Plan,
    rng: np.random.Generator,
    temperature: float,
    range_penalty: Callable[[int, int], float] | None,
) -> np.ndarray:
    """Try moves and exchanges with the depots held still. Plain lists and complex points are fastest here."""
    problem = plan.problem
    lists, share, weight = problem.neighbours.lists, problem.share.tolist(), problem.weight.tolist()
    at, depot_at = _complex(problem.xy), _complex(plan.xy)
    owner, load = plan.depot.tolist(), plan.load.tolist()
    rate = problem.imbalance_rate
    imbalance_slope = 2 * plan.km * rate / (1 + rate * plan.imbalance)  # the objective's slope, in km
    lengthening = _perimeter_cost(plan, owner) if problem.perimeter_weight else None
    cells, neighbours, partners = _proposals(plan, rng)
    thresholds = (temperature * rng.exponential(size=len(cells))).tolist()
    for cell, neighbour, partner, threshold in zip(cells, neighbours, partners, thresholds):
        old, new = owner[cell], owner[neighbour]
        if old == new or (partner != FREE and owner[partner] != new):
            continue
        here, there = depot_at[old], depot_at[new]
        change = weight[cell] * (abs(at[cell] - there) - abs(at[cell] - here))
        moved = share[cell]
        if partner != FREE:
            change += weight[partner] * (abs(at[partner] - here) - abs(at[partner] - there))
            moved -= share[partner]
        change += imbalance_slope * moved * (moved + load[new] - load[old])
        if lengthening:
            change += lengthening(cell, new, partner)
        if range_penalty:
            change += range_penalty(cell, new) - range_penalty(cell, old)
            if partner != FREE:
                change += range_penalty(partner, old) - range_penalty(partner, new)
        if change >= threshold or not can_leave(lists, owner, cell):
            continue
        owner[cell] = new
        if partner != FREE:
            if not (
                any(owner[other] == old for other in lists[partner]) and can_leave(lists, owner, partner)
            ):
                owner[cell] = old
                continue
            owner[partner] = old
        load[old] -= moved
        load[new] += moved
    return np.array(owner)


def _proposals(plan: Plan, rng: np.random.Generator) -> tuple[list[int], list[int], list[int]]:
    """Border cells, the neighbour whose catchment each would join, and a cell to come back in return, or FREE."""
    problem, depot = plan.problem, plan.depot
    cell, neighbour = problem.neighbours.arcs.T
    border = (depot[cell] != depot[neighbour]) & ~problem.pinned[cell]
    if not border.any():
        return [], [], []
    cell, neighbour = cell[border], neighbour[border]
    side, facing = (
        depot[cell] * problem.count + depot[neighbour],
        depot[neighbour] * problem.count + depot[cell],
    )
    order = np.argsort(side, kind="stable")
    first, last = np.searchsorted(side[order], facing), np.searchsorted(side[order], facing, side="right")
    pick = rng.integers(len(cell), size=ANNEALING.moves_per_cell * len(problem))
    choices = (last - first)[pick]
    partner = cell[order].take(first[pick] + (rng.random(len(pick)) * choices).astype(int), mode="clip")
    exchange = (rng.random(len(pick)) < ANNEALING.exchange_share) & (choices > 0)
    return cell[pick].tolist(), neighbour[pick].tolist(), np.where(exchange, partner, FREE).tolist()


def _perimeter_cost(plan: Plan, owner: list[int]) -> Callable[[int, int, int], float]:
    """What it costs in perimeter, in km of flying, if a cell joins a catchment and its partner, if any, comes back."""
    problem = plan.problem
    slope, borders = problem.perimeter_weight * plan.km / plan.perimeter, problem.shared_by_cell

    def longer(cell: int, new: int) -> float:
        old = owner[cell]
        return sum(
            metres * ((owner[other] == old) - (owner[other] == new))
            for other, metres in borders[cell].items()
        )

    def cost(cell: int, new: int, partner: int) -> float:
        if partner == FREE:
            return slope * longer(cell, new)
        # The border between the two stays one, though each alone would have closed it.
        return slope * (
            longer(cell, new) + longer(partner, owner[cell]) + 2 * borders[cell].get(partner, 0.0)
        )

    return cost


def _range_penalty(plan: Plan, per_metre: float) -> Callable[[int, int], float]:
    """The penalty for a cell in a catchment, by the metres that it leaves out of range once the depot has moved.

    A circle of radius r and a corner at d from its centre fit in a circle of radius (r + d) / 2.
    """
    problem = plan.problem
    centres, radii = enclosing_circles(plan)
    at, centre_at, allowed = _complex(problem.xy), _complex(centres), (2 * problem.radius - radii).tolist()
    width = np.where(problem.reachable, problem.farthest(problem.xy), -np.inf).tolist()

    @cache
    def penalty(cell: int, depot: int) -> float:
        if abs(at[cell] - centre_at[depot]) + width[cell] <= allowed[depot]:
            return 0.0
        return (
            per_metre
            * max(float(distances(problem.hulls[cell], centres[depot]).max()) - allowed[depot], 0.0)
            / 2
        )

    return penalty


def _complex(xy: np.ndarray) -> list[complex]:
    return (xy[:, 0] + 1j * xy[:, 1]).tolist()
