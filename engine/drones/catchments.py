"""Stage two: catchments, and a depot's place in each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.layers import Layer
from ..data.tables import Outputs
from ..runtime import feedback
from ..runtime.errors import InputError
from ..runtime.wording import count
from ..solving.scored import Scored
from ..solving.search import Outcome, Search
from .bound import lower_bound
from .cells import cut_into_cells, depot_count, pieces_needed
from .communities import Communities
from .diagnostics import describe_plan
from .greedy import greedy_plan
from .manual_allocation import ManualAllocation
from .multistart import best_plan
from .neighbours import SLIVER, find_neighbours
from .problem import Problem
from .results import Result
from .siting import place_at_mean_centres, place_depots
from .tuning import BOUND


@dataclass(frozen=True)
class Rules:
    count: int | None = None
    gap: float = SLIVER
    range_km: float = 24.0
    balance: float = 30.0
    perimeter_weight: float = 0.0
    as_in_paper: bool = False
    improve: bool = True  # a drawn allocation

    def __post_init__(self) -> None:
        if not self.range_km > 0:
            raise InputError(f"RANGE_KM must be above 0, not {self.range_km:g}.")


def plan_catchments(
    *,
    communities: Communities,
    rules: Rules,
    search: Search,
    sites: Layer | None = None,
    changes: dict[str, float] | None = None,
) -> Outputs:
    layer = communities.layer
    areas, rates = communities.as_estimated(changes or {})
    manual = ManualAllocation.of(layer.columns["start"]) if "start" in layer.columns else None
    if manual is None and not rules.improve:
        raise InputError("With IMPROVE off, the plan to score must be given as a START field.")
    with feedback.stage("Finding neighbours", 0, 0.05):
        problem, community = pose_problem(communities, rules, sites, manual)
    start = manual.allocation(problem, community) if manual else None
    place = place_at_mean_centres if rules.as_in_paper else place_depots
    drawn = None if start is None else place(problem, start)
    deadline = search.deadline()
    searching = deadline.share(1 - BOUND.time_share)
    with feedback.stage("Drawing the catchments", 0.05, 0.85):
        if drawn is not None and not rules.improve:
            plan, outcome = drawn, Outcome(drawn.objective)
        elif rules.as_in_paper:
            plan = greedy_plan(problem, search.seed, searching, start)
            outcome = Outcome(plan.objective)
        else:
            plan, outcome = best_plan(problem, search.seed, searching, start)
    if not outcome.proven:
        with feedback.stage("Finding a bound", 0.85, 0.95):
            bound = min(max(lower_bound(plan, deadline), outcome.bound or 0), plan.objective)
        # A dearer plan within the range would be a better one.
        outcome = Outcome(plan.objective, bound, closed=False if plan.missed.any() else None)
    outcome = (
        deadline.judged(outcome)
        if rules.improve
        else Scored(outcome.objective, outcome.bound, outcome.closed)
    )
    if drawn is not None:
        feedback.info(
            f"As drawn, drones fly {drawn.km:,.0f} km a year, and the imbalance is {drawn.imbalance:.4g}."
        )
    feedback.info(outcome.verdict())
    result = Result(layer, areas, rates, plan, community, sites, manual)
    describe_plan(result)
    scores = {"IMBALANCE": "imbalance", "DRONE_KM": "km", "OBJECTIVE": "objective"}
    before = {f"START_{name}": getattr(drawn, score, None) for name, score in scores.items()}
    before["START_PERIMETER_KM"] = (
        drawn and Result(layer, areas, rates, drawn, community, sites, manual).perimeter_km
    )
    return {**result.outputs(), **outcome.outputs(), **before}


def pose_problem(
    communities: Communities, rules: Rules, sites: Layer | None = None, manual: ManualAllocation | None = None
) -> tuple[Problem, np.ndarray]:
    """The problem in cells, and the community of each cell."""
    layer = communities.layer
    share, demand = communities.needed("share", "SHARE"), communities.needed("demand", "DEMAND")
    if manual:
        depots, pieces = manual.depots_and_pieces(layer, share, rules.count)
    else:
        depots = depot_count(share, rules.count)
        pieces = pieces_needed(share, depots)
        feedback.info(f"The shares add up to {share.sum():,.2f}; the plan has {count(depots, 'depot')}.")
    if sites is not None and len(sites) < depots:
        raise InputError(
            f"The plan needs {count(depots, 'depot')}, but {sites.name} has only {count(len(sites), 'site')}. "
            "Add sites, or lower COUNT."
        )
    if (pieces > 1).any():
        feedback.warn(
            f"{count(int((pieces > 1).sum()), 'community needs', 'communities need')} more than one depot: "
            f"{layer.named(pieces > 1)}. Each lies whole in one catchment, which has several depots, so "
            f"{depots:,} depots make {count(depots - int((pieces - 1).sum()), 'catchment')}."
        )
    cells, community = cut_into_cells(layer.geometry, pieces)
    problem = Problem(
        polygons=cells,
        demand=(demand / pieces)[community],
        share=(share / pieces)[community],
        pinned=pieces[community] > 1,
        neighbours=find_neighbours(cells, rules.gap),
        count=depots,
        balance=rules.balance,
        radius=rules.range_km * 1000 / 2,
        sites=None if sites is None else sites.xy,
        perimeter_weight=rules.perimeter_weight,
    )
    return problem, community
