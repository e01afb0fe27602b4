"""The task of `sizebays`."""

from __future__ import annotations

import numpy as np

from ..bays.public import Placement
from ..data.layers import Layer
from ..data.tables import Outputs
from ..demand.public import Deliveries
from ..occupancy.public import Behaviour, Occupancy
from ..reports.page import Report
from ..runtime import feedback
from ..runtime.errors import InputError
from ..runtime.wording import amount, count, length, listing, percent
from ..solving.search import Outcome, Search
from ..travel import Distances, Travel, measure
from .problem import SizingProblem
from .results import SizedPlan
from .sites import Sites
from .solve import Sizer, TargetOutOfReach, failures


def size_bays(
    *,
    clients: Layer,
    sites: Layer | None,
    existing: Layer | None,
    placement: Placement | None,
    travel: Travel,
    deliveries: Deliveries,
    behaviour: Behaviour,
    days: int | None,
    target: float,
    budget: int | None,
    max_spaces: int,
    space_length: float,
    search: Search,
) -> Outputs:
    if budget is None and not target > 0:
        raise InputError(
            "TARGET must be above 0 %: with random arrivals, any number of spaces is sometimes full."
        )
    demand = deliveries.of(clients)
    with feedback.stage("Preparing the sites and distances", 0, 0.15):
        places = Sites(sites, existing, travel.streets, placement, max_spaces, space_length)
        distances = measure(travel, clients, places.layer)
        distances.check_radius(behaviour.max_walk)
        pairs = distances.within(behaviour.max_walk)
    problem = SizingProblem(demand, behaviour, places.existing, places.room, pairs, covers_all=budget is None)
    if not demand.deliveries[problem.options.client].any():
        raise InputError(
            f"No client of {clients.name} that gets deliveries has a bay, or a site with room for one, within "
            f"{length(behaviour.max_walk)}. Check the layers, or raise RADIUS or MAX_WALK."
        )
    if budget == 0 and not places.existing.usable.any():
        raise InputError("With a BUDGET of 0 and no EXISTING bays, there is no bay at all.")
    sizer = Sizer(problem, search, days=days)
    with feedback.stage("", 0.15, 0.9):
        try:
            plan, bound = sizer.for_target(target) if budget is None else sizer.for_budget(budget)
        except TargetOutOfReach as error:
            raise InputError(_why_not(sizer, error.plan, distances, target)) from None
    with feedback.stage("Simulating the plan", 0.9, 1):
        if budget is None and days is None:
            plan, estimates = sizer.confirmed(plan, target)
        else:
            estimates = sizer.reported(plan, days)
        occupancy = Occupancy(distances, estimates)
    occupancy.check(days is not None)
    objective = int(plan.sum()) if budget is None else failures(occupancy.estimates)
    # The bound is for plans that leave out no client, so it proves nothing of one that does.
    closed = budget is None and bound >= objective and not problem.left_out(plan).any()
    outcome = sizer.deadline.judged(Outcome(objective, min(bound, objective), closed))
    sized = SizedPlan(sizer, places, plan, occupancy, outcome, target, budget)
    sized.warn()
    feedback.info(f"{sized.answer()} {outcome.verdict()}")

    def report() -> Report:
        from .report import sizing_report

        return sizing_report(sized, travel)

    return {**sized.outputs(), "REPORT": report}


def _why_not(sizer: Sizer, plan: np.ndarray, distances: Distances, target: float) -> str:
    full = Occupancy(distances, sizer.reported(plan, None))
    lost = np.nan_to_num(full.client_percent) * full.simulation.deliveries
    worst = np.argsort(-lost, kind="stable")[: np.count_nonzero(lost)]
    return (
        f"The kerbs cannot hold a TARGET of {amount(target)} %. With every site filled, at "
        f"{count(int(plan.sum()), 'new space')} in {count(int(np.count_nonzero(plan)), 'bay')}, "
        f"{percent(full.estimates.peak_percent)} (± {full.estimates.margin:.2f}) of the deliveries in the hour from "
        f"{full.estimates.worst_hour:02}:00 still find no space. The clients that lose most are "
        f"{listing((distances.clients.labels[row] for row in worst), 5)}. Raise TARGET, MAX_SPACES or RADIUS, add "
        "sites, or give a BUDGET."
    )
