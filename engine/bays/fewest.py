"""The fewest, or cheapest, sites that put the clients within a radius."""

from __future__ import annotations

from .. import feedback
from ..covering.solve import CoverProblem, solve_cover
from ..layers import Layer
from ..search import Outcome, Search
from ..tables import Outputs
from ..travel import Distances, Travel, measure
from .assignment import Assignment


def cover_clients(
    *,
    clients: Layer,
    sites: Layer,
    travel: Travel,
    search: Search,
    radius: float,
    min_cover: float,
    penalty: float | None,
) -> Outputs:
    with feedback.stage("Preparing the distances", 0, 0.1):
        distances = measure(travel, clients, sites)
    distances.check_radius(radius)
    with feedback.stage("", 0.1, 1):
        plan, outcome = fewest_sites(distances, radius, search, min_cover=min_cover, penalty=penalty)
    plan.warn_of_clients_beyond_reach()
    feedback.info(f"{plan.answer()} {outcome.verdict()}")
    return {**plan.outputs(), **outcome.outputs()}


def fewest_sites(
    distances: Distances,
    radius: float,
    search: Search,
    *,
    min_cover: float = 100.0,
    penalty: float | None = None,
) -> tuple[Assignment, Outcome]:
    with feedback.stage("Measuring the distances", 0, 0.2):
        problem = cover_problem(distances, radius, min_cover=min_cover, penalty=penalty)
    with feedback.stage("Choosing the sites", 0.2, 1):
        cover = solve_cover(problem, search)
    return Assignment.to_nearest(distances, cover.sites, radius), cover.outcome


def cover_problem(
    distances: Distances, radius: float, *, min_cover: float = 100.0, penalty: float | None = None
) -> CoverProblem:
    """Uses the clients' column `weight` and the sites' `cost`, `required` and `score`, where they are given."""
    clients, sites, pairs = distances.clients, distances.sites, distances.within(radius)
    return CoverProblem(
        pairs.client,
        pairs.site,
        pairs.distance,
        weight=clients.column("weight", 1.0),
        cost=sites.column("cost", 1.0),
        required=sites.column("required", False),
        score=sites.columns.get("score"),
        min_cover=min_cover,
        penalty=penalty,
    )
