"""The p-median problem from its distances: list the pairs, and solve on the lists."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..runtime import feedback
from ..solving.interchange import ServiceCosts, interchange
from ..solving.portfolio import solve_portfolio
from ..solving.search import Deadline
from .candidate_lists import candidate_lists, needs_samples
from .p_median import Median
from .priced_median import priced_plan
from .request import Request
from .sampled_median import SampledMedian


def shortest_total_walk(
    request: Request, start: np.ndarray, deadline: Deadline, seed: int
) -> tuple[np.ndarray, float]:
    """A plan no worse than `start`, and a bound."""
    if request.required.sum() == request.count or request.count == len(start):
        return start, request.total_walk(start)
    if needs_samples(request):
        start, priced = priced_plan(request, start, deadline, seed)
        if priced is not None:
            return start, priced
        feedback.info(
            "There are too many pairs to hold at once, so the search works on samples of the sites."
        )
        incumbent = solve_portfolio([SampledMedian(request, start)], deadline, seed)[0]
        return incumbent.plan, incumbent.lower_bound
    with feedback.stage("Measuring the distances", 0, 0.15):
        lists = candidate_lists(request, start)
    plan = start
    while True:
        service = lists.service(request)
        plan = interchange(service, plan, request.required, deadline)
        with feedback.stage("", 0.15, 0.15):
            longer = None if deadline.passed else lists.lengthened(request, service.best(plan, 2)[1][0] < 0)
        if longer is None:
            break
        lists = longer
    with feedback.stage("Searching", 0.15, 1):
        found, bound = _on_lists(request, service, lists.optional(request), plan, deadline, seed)
    return min(found, plan, start, key=request.total_walk), bound


def _on_lists(
    request: Request,
    service: ServiceCosts,
    optional: np.ndarray,
    start: np.ndarray,
    deadline: Deadline,
    seed: int,
) -> tuple[np.ndarray, float]:
    """Required sites become the fallback of the clients that they reach."""
    required, free = request.required, np.flatnonzero(~request.required)
    optional = optional | (service.best(required)[0][0] >= 0)
    service = service.with_open(required).capped(service.total(start))
    service = replace(service, site=np.searchsorted(free, service.site), site_count=len(free))
    incumbent = solve_portfolio(
        [Median(service, optional, request.count - int(required.sum()), start[free])], deadline, seed
    )[0]
    return required | request.mask(free[incumbent.plan]), incumbent.lower_bound
