"""The covering problem that distances and a radius make, and its plan."""

from __future__ import annotations

from ..runtime import feedback
from ..solving.search import Outcome, Search
from ..travel import Distances
from ..travel.assignment import Assignment
from .solve import CoverProblem, solve_cover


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
        cover = solve_cover(problem, search.deadline(), search.seed)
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
