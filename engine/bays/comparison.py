"""Three plans for each radius, each judged by walks and by circular buffers."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..covering.public import break_ties, cover_problem, solve_cover
from ..ranking.public import Ranking
from ..runtime import feedback
from ..runtime.errors import InputError
from ..runtime.wording import length
from ..solving.search import Outcome, Search
from ..travel import Distances
from ..travel.assignment import Assignment
from ..travel.distances import DECIMALS

COVERING, TOP_SCORES, RECOMMENDED = "set covering", "top N by score", "best-scoring minimum cover"
PLANS = (RECOMMENDED, COVERING, TOP_SCORES)  # as the choices of PLAN are numbered


@dataclass(frozen=True)
class TimeShares:
    """How the time limit is divided."""

    main_radius: float = 0.6  # of the whole: the layers hold its plan, and the other radii only fill a table
    set_covering: float = 0.8  # of each radius's: the number of bays matters more than their scores
    least_seconds: float = 0.1  # enough for a greedy cover, when earlier radii have used up the time


SHARES = TimeShares()


@dataclass(frozen=True)
class Comparison:
    radius: float
    plans: dict[str, Assignment]
    outcome: Outcome  # of the number of bays, which the three plans share


def compare_plans(
    distances: Distances, ranking: Ranking, radii: Sequence[float], search: Search
) -> list[Comparison]:
    """The first radius is the main one. Time that one radius does not need passes to the next."""
    comparisons, left, search = [], search.deadline().remaining, replace(search, started=None)
    for done, radius in enumerate(radii):
        share = SHARES.main_radius if done == 0 and len(radii) > 1 else 1 / (len(radii) - done)
        allowed = replace(search, time_limit=max(share * left, SHARES.least_seconds))
        with feedback.stage(
            f"Choosing the bays for {length(radius)}", done / len(radii), (done + 1) / len(radii)
        ):
            try:
                comparison, seconds = _at_radius(distances, ranking, radius, allowed)
            except InputError as error:
                if done == 0:
                    raise
                feedback.warn(f"The comparison leaves out {length(radius)} (RADII). {error}")
                continue
        comparisons.append(comparison)
        left -= seconds
    return comparisons


def summary(comparisons: Sequence[Comparison], ranking: Ranking) -> dict[str, np.ndarray]:
    """A row for each radius and plan. Counts of clients; sums of their weights, if they have any."""
    rows = []
    for comparison in sorted(comparisons, key=lambda comparison: comparison.radius):
        for name, plan in comparison.plans.items():
            weight, buffered = plan.tally, _in_buffers(plan)
            rows.append(
                {
                    "radius_m": float(comparison.radius),
                    "plan": name,
                    "bays": len(plan.chosen),
                    "bound": float(comparison.outcome.bound or 0),
                    "covered": weight[plan.covered].sum(),
                    "uncovered": weight[~plan.covered].sum(),
                    "covered_pct": plan.covered_percent(),
                    "buffer_covered": weight[buffered].sum(),
                    "buffer_pct": 100 * (weight[buffered].sum() / weight.sum()),
                    "mean_score": ranking.score[plan.chosen].mean() if len(plan.chosen) else np.nan,
                }
            )
    return {field: np.array([row[field] for row in rows]) for field in rows[0]}


def _at_radius(
    distances: Distances, ranking: Ranking, radius: float, search: Search
) -> tuple[Comparison, float]:
    """The comparison, and the seconds that its searches took."""
    with feedback.stage("", 0, 0.2):
        problem = cover_problem(distances, radius)
    deadline = search.deadline()
    with feedback.stage("", 0.2, 0.9):
        cover = solve_cover(problem, replace(search, time_limit=SHARES.set_covering * search.time_limit))
    fewest = best = cover.sites
    if ranking.score.any():
        start = np.isin(np.arange(len(ranking.score)), fewest)
        best = np.flatnonzero(break_ties(replace(problem, score=ranking.score), start, deadline))
    if len(best) < len(fewest):  # the search was cut short, and swapping has made a bay redundant
        fewest = best
    seconds = time.time() - deadline.start
    chosen = {COVERING: fewest, TOP_SCORES: np.flatnonzero(ranking.rank <= len(best)), RECOMMENDED: best}
    plans = {name: Assignment.to_nearest(distances, sites, radius) for name, sites in chosen.items()}
    if (plans[RECOMMENDED].covered != problem.coverable).any():
        raise RuntimeError("The plan failed its check against the distances.")
    return Comparison(radius, plans, replace(cover.outcome, objective=float(len(best)))), seconds


def _in_buffers(plan: Assignment) -> np.ndarray:
    bays = KDTree(plan.distances.sites.xy[plan.chosen])
    return bays.query(plan.distances.clients.xy)[0].round(DECIMALS) <= plan.radius
