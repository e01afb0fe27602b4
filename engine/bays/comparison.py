"""Three plans for each radius, each judged by walks and by circular buffers."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..covering.public import CoverProblem, break_ties, cover_problem, solve_cover
from ..ranking.public import Ranking
from ..runtime import feedback
from ..runtime.errors import InputError
from ..runtime.wording import length
from ..solving.search import Deadline, Outcome, Search
from ..travel import Distances
from ..travel.assignment import Assignment
from ..travel.distances import DECIMALS

COVERING, TOP_SCORES, RECOMMENDED = "set covering", "top N by score", "best-scoring minimum cover"
PLANS = (RECOMMENDED, COVERING, TOP_SCORES)  # as the choices of PLAN are numbered


@dataclass(frozen=True)
class Shares:
    """How the time and the work are divided. The layers hold the main radius's plan; the others only fill a table."""

    main_radius: float = 0.7  # of the time
    set_covering: float = 0.9  # of each radius's time: the number of bays matters more than their scores
    other_effort: float = 0.02  # of the usual work before a search gives up
    first_plan: float = (
        2.5  # times as long as measuring the walks; a radius that has not got that long is left out,
    )
    always_seconds: float = 2.0  # unless it takes less than this


SHARES = Shares()


@dataclass(frozen=True)
class Comparison:
    radius: float
    plans: dict[str, Assignment]
    outcome: Outcome  # of the number of bays, which the three plans share


def compare_plans(
    distances: Distances, ranking: Ranking, radii: Sequence[float], search: Search
) -> list[Comparison]:
    """The first radius is the main one. Time that one radius does not need passes to the next."""
    radius, began = radii[0], time.time()
    with feedback.stage(f"Choosing the bays for {length(radius)}", 0, 1 / len(radii)):
        with feedback.stage("", 0, 0.2):
            problem = cover_problem(distances, radius)
        # What a first plan takes, for a square metre of radius: the pairs grow so, and measuring is a part of it.
        pace = SHARES.first_plan * (time.time() - began) / max(radius, 1) ** 2
        deadline = search.deadline()
        allowed = deadline.share(SHARES.main_radius if len(radii) > 1 else 1)
        comparisons = [_at_radius(distances, ranking, radius, problem, allowed, search.seed)]
    for done, radius in enumerate(radii[1:], 1):
        leaves_out = f"The comparison leaves out {length(radius)} (RADII)."
        if pace * radius**2 > max(deadline.remaining, SHARES.always_seconds):
            feedback.warn(f"{leaves_out} Too little time was left for it. Raise TIME_LIMIT.")
            continue
        with feedback.stage(
            f"Choosing the bays for {length(radius)}", done / len(radii), (done + 1) / len(radii)
        ):
            began = time.time()
            try:
                with feedback.stage("", 0, 0.2):
                    problem = cover_problem(distances, radius)
            except InputError as error:
                feedback.warn(f"{leaves_out} {error}")
                continue
            pace = SHARES.first_plan * (time.time() - began) / max(radius, 1) ** 2
            allowed = replace(deadline.share(1 / (len(radii) - done)), effort=SHARES.other_effort)
            comparisons.append(_at_radius(distances, ranking, radius, problem, allowed, search.seed))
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
    distances: Distances,
    ranking: Ranking,
    radius: float,
    problem: CoverProblem,
    deadline: Deadline,
    seed: int,
) -> Comparison:
    with feedback.stage("", 0.2, 0.9):
        cover = solve_cover(problem, deadline.share(SHARES.set_covering), seed)
    fewest = best = cover.sites
    if ranking.score.any():
        start = np.isin(np.arange(len(ranking.score)), fewest)
        best = np.flatnonzero(break_ties(replace(problem, score=ranking.score), start, deadline))
    if len(best) < len(fewest):  # the search was cut short, and swapping has made a bay redundant
        fewest = best
    chosen = {COVERING: fewest, TOP_SCORES: np.flatnonzero(ranking.rank <= len(best)), RECOMMENDED: best}
    plans = {name: Assignment.to_nearest(distances, sites, radius) for name, sites in chosen.items()}
    if (plans[RECOMMENDED].covered != problem.coverable).any():
        raise RuntimeError("The plan failed its check against the distances.")
    return Comparison(radius, plans, deadline.judged(replace(cover.outcome, objective=float(len(best)))))


def _in_buffers(plan: Assignment) -> np.ndarray:
    bays = KDTree(plan.distances.sites.xy[plan.chosen])
    return bays.query(plan.distances.clients.xy)[0].round(DECIMALS) <= plan.radius
