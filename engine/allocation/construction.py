"""Greedy construction of first plans, and of the rest of a plan that does its job with fewer than COUNT sites."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..covering.public import cheapest_cover
from ..runtime.errors import InputError
from ..runtime.wording import count
from ..solving.search import Deadline
from .cover_decision import CoverDecision, Verdict
from .request import Model, Request

GROWTH = 0.25  # a round adds this share of the plan, since each measures all the walks afresh
COUNTING_SECONDS = 5.0  # for the number of sites in an error message


def reaching_plan(request: Request, deadline: Deadline, seed: int) -> np.ndarray:
    """COUNT sites that leave out no client that could be served, or an error with the number needed."""
    plan = filled(request, request.required)
    if request.longest_walk(plan) < math.inf:
        return plan
    reach = CoverDecision(request, request.radius)
    deadline = replace(deadline.for_first_plan(), use_all_time=True)
    answer = reach.decide(request.radius, plan, deadline, seed, exact=True)
    if not isinstance(answer, Verdict):
        return answer

    clients, required = count(int(request.reachable.sum()), "client"), int(request.required.sum())
    remedy = (
        "Raise COUNT or RADIUS" if request.radius < math.inf else "Raise COUNT, join the separate networks"
    )
    if answer is Verdict.UNKNOWN:
        raise InputError(
            f"No plan was found, within the time limit, for {count(request.count, 'site')} to put all {clients} "
            f"{request.reach_wording}. {remedy}, allow more time, or use maximal covering."
        )
    briefly = Deadline.after(min(COUNTING_SECONDS, deadline.remaining))
    bound = cheapest_cover(reach.matrix(request.radius)[0], np.ones(len(plan)), briefly, seed).bound
    needed = max(required + round(bound), request.count + 1)
    included = f", the {required:,} required included" if required else ""
    raise InputError(
        f"COUNT is {request.count:,}, but it takes at least {needed:,} sites{included} to put all {clients} that "
        f"can be served {request.reach_wording}. {remedy}, or use maximal covering."
    )


def filled(request: Request, plan: np.ndarray) -> np.ndarray:
    """Up to COUNT sites: again and again, give the worst served client of the worst catchments its nearest site."""
    plan, own_site = plan.copy(), request.nearest_candidate[0]
    while room := request.count - int(plan.sum()):
        site, walk = request.walks(plan)
        gain = walk - np.where(request.reachable, request.nearest_candidate[1], 0)
        hopeful = np.flatnonzero((gain > 0) & ~plan[own_site])
        if not len(hopeful):
            plan[np.flatnonzero(~plan)[:room]] = True
            break
        burden = np.minimum(gain[hopeful], 1e12)
        if request.model != Model.CENTRE:
            burden *= request.weight[hopeful]
        order = np.argsort(-burden, kind="stable")
        # Clients that no chosen site reaches are told apart by their own nearest site.
        catchment = np.where(site < 0, len(plan) + own_site, site)[hopeful]
        catchments, first = np.unique(catchment[order], return_index=True)
        worst = order[first]
        need = burden[worst] if request.model == Model.CENTRE else np.bincount(catchment, burden)[catchments]
        most = min(room, math.ceil(GROWTH * max(plan.sum(), 1)))
        plan[own_site[hopeful[worst[np.argsort(-need, kind="stable")[:most]]]]] = True
    return plan
