"""Among equally cheap covers prefer the higher total score, and then the shorter weighted walks.

Small cases are solved exactly. The effort on large ones is bounded by work, so that it is repeatable.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..solving.interchange import ServiceCosts, interchange
from ..solving.milp import NO_HEURISTICS, Programme, solve_milp
from ..solving.numbers import Tiers, cost_step, no_dearer, with_tolerance
from ..solving.search import Deadline
from .problem import CoverProblem
from .reductions import components, reduce_cover


@dataclass(frozen=True)
class TieBreakingParams:
    most_exact_pairs: int = 2_000  # the exact programme has a variable and a row for each
    largest_component: int = 20_000  # entries; this and the total bound HiGHS's work on the score
    most_entries: int = 200_000
    swapped_pairs: int = 10_000_000  # swapping makes as many rounds as read this many, within these limits
    swap_rounds: tuple[int, int] = (2, 40)
    cost_emphases: tuple[int, ...] = (
        8,
        400,
        20_000,
    )  # against the score, tried in turn: low ones solve sooner


PARAMS = TieBreakingParams()
SCORE_TOLERANCE = 1e-9  # of the highest score
# From a good start, HiGHS's heuristics take more time than they save.
HIGHS_OPTIONS = {"mip_max_nodes": 300, **NO_HEURISTICS}


def break_ties(problem: CoverProblem, chosen: np.ndarray, deadline: Deadline) -> np.ndarray:
    """A mask of sites that costs no more than `chosen`."""
    score = np.zeros(len(chosen)) if problem.score is None else np.asarray(problem.score, dtype=float)
    score = score / (np.abs(score).max(initial=0) or 1)
    walk = problem.weight[problem.client] * problem.distance
    walk = walk / (walk.max(initial=0) or 1)
    pairs, small = (problem.client, problem.site, problem.distance), len(walk) <= PARAMS.most_exact_pairs
    if score.any():
        chosen = shorten_walks(
            *pairs, 0 * problem.weight, chosen, problem.required, site_cost=-score, kind=problem.cost
        )
        if small:
            chosen = _exactly(problem, chosen, score, None, deadline)
        else:
            chosen = _best_scoring(problem, chosen, score, deadline)
    if walk.any():
        kind = _lexicographic_rank(problem.cost, score)
        chosen = shorten_walks(*pairs, problem.weight, chosen, problem.required, kind=kind)
        if small:
            chosen = _exactly(problem, chosen, score, walk, deadline)
    return _without_idle(problem, chosen, score)


def shorten_walks(
    client: np.ndarray,
    site: np.ndarray,
    distance: np.ndarray,
    weight: np.ndarray,
    chosen: np.ndarray,
    required: np.ndarray,
    *,
    site_cost: np.ndarray | None = None,
    kind: np.ndarray | None = None,
    deadline: Deadline | None = None,
) -> np.ndarray:
    """Swap one site for another while the weighted walks fall, never uncovering a client."""
    covered = np.bincount(client[chosen[site]], minlength=len(weight)) > 0
    pairs = covered[client]
    walk = weight[client[pairs]] * distance[pairs]
    fallback = covered * (len(covered) + 3.0)  # more than any swap can gain
    service = ServiceCosts.of(
        client[pairs], site[pairs], walk / (walk.max(initial=0) or 1), fallback, len(chosen)
    )
    rounds = int(np.clip(PARAMS.swapped_pairs // max(len(walk), 1), *PARAMS.swap_rounds))
    return interchange(service, chosen, required, deadline, rounds=rounds, site_cost=site_cost, kind=kind)


def _lexicographic_rank(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Equal pairs share a rank. numpy sorts complex numbers by their real part, and then by the imaginary."""
    return np.unique(first + 1j * second, return_inverse=True)[1]


def _best_scoring(
    problem: CoverProblem, chosen: np.ndarray, score: np.ndarray, deadline: Deadline
) -> np.ndarray:
    """Reduce with the score as a second cost, and solve the components that are small enough."""
    given = problem.required | (chosen & (problem.cost == 0))
    to_cover = problem.covered(chosen) & ~problem.covered(given)
    reduced = reduce_cover(problem.matrix[to_cover], _lexicographic_rank(problem.cost, -score), deadline)
    better = given | reduced.inherited(chosen & ~given)
    work = 0
    for matrix, columns in components(reduced.matrix):
        work += matrix.nnz
        largest = PARAMS.largest_component * math.sqrt(deadline.effort)
        if matrix.nnz > largest or work > PARAMS.most_entries or deadline.passed:
            break
        sites = reduced.columns[columns]
        cost = problem.cost[sites]
        # A limit on the cost makes the programme many times harder than a cost that outweighs the score.
        for emphasis in PARAMS.cost_emphases:
            programme = Programme(
                emphasis * cost / (cost_step(cost) or cost.mean() or 1) - score[sites], matrix, 1
            )
            values = solve_milp(programme, deadline, start=better[sites], options=HIGHS_OPTIONS).values
            if values is not None and no_dearer(cost, values > 0, better[sites]):
                better[sites] = values > 0
                break
    return better


def _exactly(
    problem: CoverProblem, chosen: np.ndarray, score: np.ndarray, walk: np.ndarray | None, deadline: Deadline
) -> np.ndarray:
    """The best score, or with `walk` the shortest walks at the same score.

    The variables are the sites y, the clients left out u, and for walks each pair's use x ≤ y.
    """
    if deadline.passed:
        return chosen
    clients, sites = problem.matrix.shape
    start: np.ndarray = np.append(chosen, ~problem.covered(chosen))
    # What every plan pays is left out of the limit on the cost.
    costs = Tiers.of(np.append(problem.cost * ~problem.required, problem.penalties * problem.coverable)).costs
    limits = np.array(
        [
            costs,
            np.append(np.zeros(sites), problem.weight * problem.coverable),
            np.append(-score, np.zeros(clients)),
        ]
    )
    budget = with_tolerance(costs[start].sum(), costs)
    limit_upper = np.array([budget, problem.spare_weight, -score @ chosen + SCORE_TOLERANCE])
    upper: np.ndarray = np.append(np.ones(sites), ~(problem.coverable & problem.covers_all))
    left_out = sparse.hstack([sparse.csr_matrix((clients, sites)), sparse.identity(clients)])
    if walk is None:
        cost = limits[2]
        matrix = sparse.vstack([limits, -sparse.hstack([problem.matrix, sparse.identity(clients)])])
        row_upper = np.append(limit_upper, -np.ones(clients))
    else:
        pairs = np.arange(len(walk))
        client_of = sparse.csr_matrix((np.ones(len(walk)), (problem.client, pairs)), (clients, len(walk)))
        site_of = sparse.csr_matrix((np.ones(len(walk)), (pairs, problem.site)), (len(walk), sites + clients))
        # A client that is left out counts as walking further than any other, or leaving it out would pay.
        walk_unit = (problem.weight[problem.client] * problem.distance).max()
        longest = 2 * problem.weight * problem.distance.max() / walk_unit
        cost = np.concatenate([np.zeros(sites), longest * problem.coverable, walk])
        blocks = [
            [sparse.csr_matrix(limits), None],
            [-left_out, -client_of],
            [-site_of, sparse.identity(len(walk))],
        ]
        matrix = sparse.bmat(blocks)
        row_upper = np.concatenate([limit_upper, -np.ones(clients), np.zeros(len(walk))])
        nearest = ServiceCosts.of(problem.client, problem.site, walk, longest, sites).best(chosen)[0][0]
        start = np.append(start, nearest[problem.client] == problem.site)
        upper = np.append(upper, np.ones(len(walk)))
    binary = np.arange(len(cost)) < sites + clients
    lower = np.append(problem.required, np.zeros(len(cost) - sites))
    programme = Programme(cost, matrix, row_upper=row_upper, lower=lower, upper=upper, integer=binary)
    solved = solve_milp(programme, deadline, start=start, options=HIGHS_OPTIONS)
    if solved.values is None:
        return chosen
    better = solved.values[:sites] > 0
    holds = problem.no_worse(better, chosen) and score @ better >= score @ chosen - SCORE_TOLERANCE
    return better if holds else chosen


def _without_idle(problem: CoverProblem, chosen: np.ndarray, score: np.ndarray) -> np.ndarray:
    """Drop the sites that are nobody's nearest, unless they are required, or free and add to the score."""
    fallback = np.zeros(len(problem.weight))
    pairs = chosen[problem.site]
    service = ServiceCosts.of(
        problem.client[pairs], problem.site[pairs], problem.distance[pairs], fallback, len(chosen)
    )
    used = np.isin(np.arange(len(chosen)), service.best(chosen)[0][0])
    return chosen & (used | problem.required | ((problem.cost == 0) & (score > 0)))
