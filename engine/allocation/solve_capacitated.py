"""The three models when each site can serve only so much weight."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..runtime import feedback
from ..solving.interchange import interchange
from ..solving.numbers import clip_outliers, sums_by, with_tolerance
from ..solving.portfolio import solve_portfolio
from ..solving.search import Deadline
from .candidate_lists import CandidateLists, all_fit, candidate_lists, complete, nearest_lists, needs_samples
from .capacitated import Capacitated
from .capacitated_centre import CapacitatedCentre
from .construction import filled, reaching_plan
from .generalised_assignment import assign, cost_of, pair_used, place_the_rest
from .infeasibility import complete_plan, refuse_too_little
from .lagrangian import Capacities
from .programme import solve_programme
from .request import Allocation, Model, Request


@dataclass(frozen=True)
class CapacityParams:
    uncapacitated_share: float = 0.25  # of the time, for the start and the bound without capacities
    uncapacitated_effort: float = 0.25  # of the usual work
    centre_share: float = 0.96  # of the time left; the rest is for shortening the other walks
    spare_capacity: float = 1.05  # a start needs some, as clients cannot be split
    most_polished_pairs: int = 5_000  # this and the nodes bound HiGHS's work on the last shortening of walks
    polishing_nodes: int = 100


PARAMS = CapacityParams()


def with_capacities(
    request: Request,
    uncapacitated: Callable[[Request, Deadline, int], Allocation],
    deadline: Deadline,
    seed: int,
) -> Allocation:
    """`uncapacitated` solves without the capacities, which gives a start and a bound."""
    capacity = with_tolerance(
        np.asarray(request.capacity, dtype=float).clip(max=2 * request.weight.sum()), request.weight
    )
    limits = Capacities(request.weight, capacity, request.required)
    covering = request.model == Model.MAXIMAL_COVERING
    if not covering:
        refuse_too_little(request, limits)
    on_lists = request.model == Model.CENTRE and not all_fit(request)
    if on_lists and not needs_samples(request):
        # The search with capacities does all that the other would.
        start, bound = reaching_plan(replace(request, model=Model.MEDIAN), deadline, seed), 0.0
    else:
        if not (all_fit(request) or needs_samples(request)):
            with feedback.stage("Measuring the distances", 0, 0):
                nearest_lists(request)  # they are kept, and would otherwise use up the share below
        with feedback.stage("", 0, PARAMS.uncapacitated_share):
            briefly = deadline.share(PARAMS.uncapacitated_share).until_stalled(PARAMS.uncapacitated_effort)
            free = uncapacitated(request, briefly, seed)
        start, bound = request.mask(free.sites), free.lower_bound
        if _fits_as_it_is(request, limits, start) and free.outcome.proven:
            site, distance = request.distances.nearest(free.sites)
            return replace(free, served_by=(np.where(distance <= request.radius, site, -1), distance))

    with feedback.stage("", PARAMS.uncapacitated_share, 0.25):
        if on_lists:
            # Evenly spread sites have too little room where clients crowd, and short lists hide the others.
            service = candidate_lists(request, start).service(request)
            swapped = interchange(service, start, request.required, deadline.for_first_plan())
            start = min(start, swapped, key=request.total_walk)
        start = start if covering else _with_enough_capacity(request, limits, start)
        lists = complete(request) if covering else candidate_lists(request, start).reaching(request, start)
    problem = _problem(request, lists, limits, start)
    with feedback.stage("Fitting the clients into the capacities", 0.25, 1):
        if request.model == Model.CENTRE:
            served_by, bound = _centre(request, problem, lists, bound, deadline, seed)
        else:
            incumbent = solve_portfolio([problem], deadline, seed)[0]
            served_by = complete_plan(request, problem, incumbent)
            bound = max(bound, incumbent.lower_bound)
    chosen = filled(request, problem.opened(served_by))
    if covering:
        served_by = _polished(problem, chosen, served_by, deadline)
        served_by = place_the_rest(problem.guide, limits, chosen, served_by)

    used = pair_used(problem.service, served_by)
    distance = np.full(len(served_by), math.inf)
    distance[lists.pairs.client[used]] = lists.pairs.distance[used]
    if problem.judge(served_by).cost == math.inf:
        raise RuntimeError("The solver's plan failed its check against the capacities.")
    return request.answer(chosen, float(bound), (served_by, distance))


def _fits_as_it_is(request: Request, limits: Capacities, chosen: np.ndarray) -> bool:
    site, walk = request.walks(chosen)
    served = request.reachable & (walk <= request.radius)
    return bool((sums_by(site[served], request.weight[served], len(chosen)) <= limits.capacity).all())


def _with_enough_capacity(request: Request, limits: Capacities, chosen: np.ndarray) -> np.ndarray:
    """Trade the smallest sites for the largest until the demand fits with a little to spare."""
    chosen, order = chosen.copy(), np.argsort(limits.capacity, kind="stable")
    for small, large in zip(order[(chosen & ~request.required)[order]], order[~chosen[order]][::-1]):
        enough = (
            limits.capacity[chosen].sum() >= PARAMS.spare_capacity * request.weight[request.reachable].sum()
        )
        if enough or limits.capacity[large] <= limits.capacity[small]:
            break
        chosen[small], chosen[large] = False, True
    return chosen


def _problem(request: Request, lists: CandidateLists, limits: Capacities, start: np.ndarray) -> Capacitated:
    walks, weight = lists.service(request), request.weight
    # Dearer than any detour, but not so dear as to swamp the solver's arithmetic.
    distance = clip_outliers(lists.pairs.distance)
    left_out = 20 * (distance.max(initial=0) + 1) * (weight + 0.05 * (weight.mean() or 1))
    guide = replace(
        walks, cost=request.walk_costs(distance, walks.client), fallback=left_out * request.reachable
    )
    ceiling = np.where(
        np.isfinite(lists.assured), request.walk_costs(np.nan_to_num(lists.assured, posinf=0)), math.inf
    )
    if request.model == Model.MAXIMAL_COVERING:
        service = replace(walks, cost=np.zeros(len(walks.cost)), fallback=request.losses.costs)
        return Capacitated(
            service, guide, np.ones(len(weight), dtype=bool), limits, request.count, start, ceiling
        )
    forbidden = math.ceil(2 * weight.sum() * lists.pairs.distance.max(initial=0)) + 1.0
    service = replace(walks, fallback=forbidden * request.reachable)
    return Capacitated(service, guide, ~request.reachable, limits, request.count, start, ceiling)


def _centre(
    request: Request, problem: Capacitated, lists: CandidateLists, bound: float, deadline: Deadline, seed: int
) -> tuple[np.ndarray, float]:
    """First any plan that serves every client."""
    distance = lists.pairs.distance
    service = replace(problem.service, cost=np.zeros(len(distance)), fallback=1.0 * ~problem.optional)
    unlimited = replace(problem, service=service, ceiling=np.where(np.isfinite(lists.assured), 0, math.inf))
    with feedback.stage("", 0, 0):
        start = complete_plan(request, unlimited, solve_portfolio([unlimited], deadline, seed)[0])
    nearest = request.nearest_candidate[1][request.reachable].max(initial=0)
    centre = CapacitatedCentre(unlimited, distance, lists.assured, start, max(bound, nearest))
    found = solve_portfolio([centre], deadline.share(PARAMS.centre_share), seed)[0]
    within = replace(unlimited, guide=problem.guide.only(distance <= found.cost))
    chosen = filled(request, problem.opened(found.plan))
    return _polished(within, chosen, found.plan, deadline), found.lower_bound


def _polished(
    problem: Capacitated, chosen: np.ndarray, served_by: np.ndarray, deadline: Deadline
) -> np.ndarray:
    """The same sites and clients, with shorter walks where the capacities allow."""
    served = served_by >= 0
    guide = problem.guide.only(np.flatnonzero(chosen[problem.guide.site] & served[problem.guide.client]))
    if not len(guide.cost) or deadline.passed:
        return served_by
    if len(guide.cost) <= PARAMS.most_polished_pairs:
        options = {"mip_max_nodes": PARAMS.polishing_nodes}
        found = solve_programme(
            guide, problem.count, ~served, served_by, deadline, limits=problem.limits, options=options
        )[0]
    else:
        found = assign(guide, problem.limits, chosen, deadline)
    if found is None or (found[served] < 0).any() or problem.judge(found).cost == math.inf:
        return served_by
    return min(served_by, found, key=lambda plan: cost_of(guide, plan))
