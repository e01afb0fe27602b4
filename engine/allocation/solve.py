"""Solve a location-allocation request by its model, and check the answer against the distances."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..covering.public import incidence, partial_cover, shorten_walks
from ..runtime import feedback
from ..solving.milp import name_the_solver
from ..solving.portfolio import solve_portfolio
from ..solving.search import Deadline
from .candidate_lists import MOST_PAIRS
from .construction import filled, reaching_plan
from .p_centre import Centre
from .request import Allocation, Model, Request
from .solve_capacitated import with_capacities
from .solve_median import shortest_total_walk

# Of the time; the rest is for shortening the other walks,
CENTRE_SHARE = 0.95
# which with no more pairs than this takes too little to matter.
QUICK_PAIRS = 300_000


def allocate(request: Request, deadline: Deadline, seed: int) -> Allocation:
    """Exactly COUNT sites. The objective is the weight covered, the weighted sum of walks, or the longest."""
    name_the_solver()
    if request.capacity is None:
        found = _without_capacities(request, deadline, seed)
    else:
        found = with_capacities(request, _without_capacities, deadline, seed)
    return replace(found, outcome=deadline.judged(found.outcome))


def _without_capacities(request: Request, deadline: Deadline, seed: int) -> Allocation:
    if request.model == Model.MAXIMAL_COVERING:
        return request.answer(*_most_covered(request, deadline, seed))
    with feedback.stage("", 0, 0.05):
        start = reaching_plan(request, deadline, seed)
    with feedback.stage("", 0.05, 1):
        search = shortest_total_walk if request.model == Model.MEDIAN else _centre
        return request.answer(*search(request, start, deadline, seed))


def _most_covered(request: Request, deadline: Deadline, seed: int) -> tuple[np.ndarray, float]:
    with feedback.stage("", 0, 0.1):
        pairs = request.distances.within(request.radius)
    plan, weight = request.required.copy(), request.losses.costs
    matrix = incidence(pairs.client, pairs.site, (len(weight), len(plan)))
    waiting = request.reachable & (matrix @ plan == 0) & (weight > 0)
    room, missed = request.count - int(plan.sum()), float(weight[waiting].sum())
    if room and missed:
        with feedback.stage("", 0.1, 1):
            found = partial_cover(
                matrix[waiting], np.zeros(len(plan)), weight[waiting], deadline, seed, penalty=1.0, count=room
            )
        plan[found.columns], missed = True, found.bound
    plan = shorten_walks(
        pairs.client, pairs.site, pairs.distance, request.weight, filled(request, plan), request.required
    )
    return plan, missed


def _centre(request: Request, start: np.ndarray, deadline: Deadline, seed: int) -> tuple[np.ndarray, float]:
    """Many plans share the longest walk, so the others' walks are shortened afterwards."""
    incumbent = solve_portfolio([Centre(request, start)], deadline.share(CENTRE_SHARE), seed)[0]
    plan = incumbent.plan
    if request.distances.fits(incumbent.cost, QUICK_PAIRS if deadline.passed else MOST_PAIRS // 2):
        with feedback.stage("", 1, 1):
            pairs = request.distances.within(incumbent.cost)
        plan = shorten_walks(
            pairs.client,
            pairs.site,
            pairs.distance,
            request.weight,
            plan,
            request.required,
            deadline=deadline if len(pairs) > QUICK_PAIRS else None,
        )
    return plan, incumbent.lower_bound
