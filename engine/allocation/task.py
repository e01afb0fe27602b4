"""The best places for a given number of sites, as layers."""

from __future__ import annotations

import math

import numpy as np

from ..data.layers import Layer
from ..data.tables import Outputs
from ..reports.page import Report
from ..runtime import feedback
from ..runtime.wording import count, length
from ..solving.search import Search
from ..travel import Travel, measure
from ..travel.assignment import Assignment
from .request import Allocation, Model, Request
from .solve import allocate

OBJECTIVES = {
    Model.MAXIMAL_COVERING: "the weight of the clients covered",
    Model.MEDIAN: "the sum of each client’s weight times its distance in metres",
    Model.CENTRE: "the longest distance in metres, whatever the clients’ weights",
}


def locate_and_allocate(
    *,
    clients: Layer,
    sites: Layer,
    travel: Travel,
    search: Search,
    model: int,
    site_count: int,
    radius: float | None,
    model_suffix: str | None = None,
) -> Outputs:
    with feedback.stage("Preparing the distances", 0, 0.05):
        distances = measure(travel, clients, sites)
    request = Request(distances, Model(model), site_count, math.inf if radius is None else radius)
    distances.check_radius(request.radius)
    model_file = {}
    if model_suffix:  # before the search, as it can be refused
        from .model_file import allocation_model

        with feedback.stage("Writing the model file", 0.05, 0.05):
            model_file["MODEL_FILE"] = allocation_model(request, model_suffix)
    with feedback.stage("Choosing the sites", 0.05, 1):
        allocation = allocate(request, search.deadline(), search.seed)
    plan = _assignment(request, allocation)
    plan.warn_of_clients_beyond_reach()
    walks, weight = plan.distance[plan.covered], plan.weight[plan.covered]
    mean = float(np.average(walks, weights=weight)) if weight.any() else None
    longest = float(walks.max()) if len(walks) else None
    feedback.info(plan.answer())
    if mean is not None and longest is not None:
        feedback.info(f"The mean distance is {length(mean)}, and the longest {length(longest)}.")
    idle = request.mask(np.setdiff1d(plan.chosen, plan.site[plan.covered]))
    if spare := int((idle & ~request.required).sum()):
        feedback.warn(f"The plan has {count(spare, 'site')} without a client. A lower COUNT may do as well.")
    if (kept := idle & request.required).any():
        feedback.info(f"No client goes to {count(int(kept.sum()), 'required site')}: {sites.named(kept)}.")
    feedback.info(f"The objective is {OBJECTIVES[request.model]}. {allocation.outcome.verdict()}")

    def report() -> Report:
        from .report import allocation_report

        return allocation_report(plan, allocation.outcome, travel.streets, OBJECTIVES[request.model])

    return {
        **plan.outputs(**_fullness(request, plan)),
        **allocation.outcome.outputs(),
        **model_file,
        "REPORT": report,
        "MEAN_DISTANCE": mean,
        "MAX_DISTANCE": longest,
    }


def _fullness(request: Request, plan: Assignment) -> dict[str, np.ndarray]:
    """With capacities, the field that shows how full each site is. It is empty where the capacity is 0."""
    if request.capacity is None:
        return {}
    load = np.bincount(plan.site[plan.covered], plan.weight[plan.covered], len(request.capacity))
    return {"full_pct": 100 * load / np.where(request.capacity > 0, request.capacity, np.nan)}


def _assignment(request: Request, allocation: Allocation) -> Assignment:
    """A client that the capacities leave out is shown with its nearest chosen site, like any uncovered client."""
    nearest = Assignment.to_nearest(request.distances, allocation.sites, request.radius)
    if allocation.served_by is None:
        return nearest
    served = allocation.served_by[0] >= 0
    site, distance = (
        np.where(served, *pair) for pair in zip(allocation.served_by, (nearest.site, nearest.distance))
    )
    return Assignment(
        request.distances, allocation.sites, site, distance, request.radius, ~served & nearest.covered
    )
