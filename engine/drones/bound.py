"""A lower bound on the objective of any allocation: one on each of its three factors.

That on the flying is Lagrangian. Each cell offers a price to be served, and a depot gains what the prices leave over
after its flights. No plan flies less than all prices, less the gains at the best places.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.indexing import connected_groups
from ..solving.search import Deadline
from .geometry import distances
from .problem import Plan, Problem
from .tuning import BOUND

ROUNDING = 1e-11  # a share of the sums
CORNERS = np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j])


class _Flights(NamedTuple):
    """Pairs of a cell and a place within its reach, in the order of the cells."""

    cell: np.ndarray
    place: np.ndarray
    metres: np.ndarray


def lower_bound(plan: Plan, deadline: Deadline) -> float:
    """The plan only suggests the first prices."""
    problem = plan.problem
    factor = float(problem.perimeter_factor(_least_perimeter(problem))) if problem.perimeter_weight else 1.0
    bound = least_km(plan, deadline) * (1 + problem.imbalance_rate * _least_imbalance(problem)) * factor
    return min(bound, plan.objective)


def least_km(plan: Plan, deadline: Deadline) -> float:
    """Whatever the loads, the contiguity and the range."""
    problem = plan.problem
    if not plan.km:
        return 0.0
    served = problem.demand > 0
    xy, weight, depot = problem.xy[served], problem.demand[served] * 2 / 1000, plan.depot[served]
    flown, together = distances(xy, plan.xy[depot]), np.bincount(depot, weight)[depot]
    per_depot = plan.km / problem.count
    # Prices in metres. They start at about the radius of the cell's catchment.
    mean = (np.bincount(depot, weight * flown)[depot] + per_depot) / (2 * together)
    prices = np.maximum(BOUND.first_price * np.minimum(mean, np.ptp(xy, axis=0).sum()), flown)
    ease = max(BOUND.small_map / len(xy), 1) ** 0.5
    reach = np.maximum(BOUND.reach * prices, np.minimum(ease * prices, np.ptp(xy, axis=0).sum()))
    if problem.sites is not None and _site_pairs(problem, xy, reach) <= len(CORNERS) * BOUND.most_pairs:
        flights = _to_sites(problem, xy, reach)
    else:
        flights = _to_boxes(xy @ [1, 1j], weight, prices, reach, BOUND.least_error * per_depot, deadline)

    counts = np.bincount(flights.cell, minlength=len(xy))
    first, km = np.cumsum(counts) - counts, weight[flights.cell] * flights.metres
    best, move, gain = 0.0, np.zeros(len(xy)), np.empty(len(km))
    for smoothing in per_depot * np.geomspace(
        *BOUND.smoothing, round(BOUND.steps * min(ease, BOUND.most_ease))
    ):
        np.subtract(np.repeat(weight * prices, counts), km, out=gain)
        gains = np.bincount(flights.place, np.maximum(gain, 0, out=gain))
        paid, gained = float(weight @ prices), float(np.sort(gains)[-problem.count :].sum())
        best = max(best, paid - gained - ROUNDING * (paid + gained))
        if deadline.passed:
            break
        # The depots are spread over the places by a softmax, so that every price learns from every step.
        depots = np.exp(np.maximum((gains - gains.max()) / smoothing, -100))
        depots *= problem.count / depots.sum()
        cover = np.add.reduceat(depots[flights.place] * (gain > 0), first)
        move = BOUND.momentum * move - BOUND.step * smoothing / together * np.log(cover.clip(0.1, 10))
        prices = (prices + move).clip(0, reach)
    return best


def _site_pairs(problem: Problem, xy: np.ndarray, reach: np.ndarray) -> int:
    return int(problem.site_tree.query_ball_point(xy, reach, return_length=True).sum())


def _to_sites(problem: Problem, xy: np.ndarray, reach: np.ndarray) -> _Flights:
    near = problem.site_tree.query_ball_point(xy, reach, return_sorted=True)
    cell, site = np.repeat(np.arange(len(xy)), list(map(len, near))), np.concatenate(near).astype(int)
    return _Flights(cell, site, distances(xy[cell], problem.site_tree.data[site]))


def _to_boxes(
    at: np.ndarray,
    weight: np.ndarray,
    prices: np.ndarray,
    reach: np.ndarray,
    least_error: float,
    deadline: Deadline,
) -> _Flights:
    """A depot may stand anywhere, so the plane is cut into boxes, finest where that matters most.

    In a box, each distance is replaced by its tangent plane, which lies below it. The gain is then convex, and so
    greatest at a corner. Points are complex numbers.
    """
    low, high = (end(at.real) + 1j * end(at.imag) for end in (np.min, np.max))
    centre, half = np.array([(low + high) / 2]), np.array([max((high - low).real, (high - low).imag) / 2])
    cell, box = np.arange(len(at)), np.zeros(len(at), int)
    most = min(BOUND.pairs_per_cell * len(at), BOUND.most_pairs)
    while len(cell) < 0.9 * most and not (len(cell) > BOUND.least_pairs and deadline.passed):
        away, size = abs(centre[box] - at[cell]), half[box]
        errors = size * np.minimum(1, size / np.maximum(away, 1e-9)) * (away < prices[cell] + size)
        error = np.bincount(box, weight[cell] * errors, len(half))
        order = np.argsort(-error, kind="stable")
        fits = len(cell) + 3 * np.cumsum(np.bincount(box, minlength=len(half))[order]) <= most
        split = order[fits & (error[order] > max(error.max() / 4, least_error))]
        if not len(split):
            break
        child = np.full(len(half), -1)
        child[split] = len(half) + 4 * np.arange(len(split))
        centre = np.append(centre, centre[split, None] + half[split, None] / 2 * CORNERS)
        half = np.append(half, np.repeat(half[split] / 2, 4))
        parted = child[box] >= 0
        cells, boxes = np.repeat(cell[parted], 4), (child[box[parted], None] + np.arange(4)).ravel()
        offset = centre[boxes] - at[cells]
        gaps = ((abs(side) - half[boxes]).clip(min=0) for side in (offset.real, offset.imag))
        near = np.hypot(*gaps) <= reach[cells]
        cell, box = np.append(cell[~parted], cells[near]), np.append(box[~parted], boxes[near])
    order = np.argsort(cell, kind="stable")
    cell, box = cell[order], box[order]
    offset = centre[box] - at[cell]
    # Any slope up to 1 gives a plane below the distance. A gentle one is better for a cell in the box.
    slope = offset / np.maximum(abs(offset), np.maximum(2 * half[box], 1e-9))
    metres = ((offset[:, None] + half[box, None] * CORNERS) * slope.conj()[:, None]).real
    place = 4 * np.unique(box, return_inverse=True)[1][:, None] + np.arange(4)
    return _Flights(np.repeat(cell, 4), place.ravel(), metres.ravel())


def _least_imbalance(problem: Problem) -> float:
    """The largest cells have a depot each, and the others could be cut up to level the loads."""
    largest = np.sort(problem.share)[::-1][: problem.count]
    levels = (problem.share.sum() - np.cumsum(largest) + largest) / np.arange(problem.count, 0, -1)
    loads = np.maximum(largest, levels.min())
    return float(((loads - problem.even_load) ** 2).sum()) * (1 - ROUNDING)


def _least_perimeter(problem: Problem) -> float:
    """The outline of the whole, and the shortest border for each further catchment."""
    pieces = connected_groups(len(problem), problem.neighbours.pairs).max() + 1
    inside = np.sort(problem.shared_outline)[max(problem.count - pieces, 0) :]
    return max(float(problem.outline.sum() - inside.sum()) * (1 - ROUNDING), 1.0)
