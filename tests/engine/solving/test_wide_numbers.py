"""Covering and allocation against brute force in exact fractions, on made-up numbers of any size."""

import itertools
import math
import os
from fractions import Fraction

import numpy as np
import pytest
from location_problems import cover_of, from_matrix, problem_of, scattered, solved, tune

from engine.allocation import p_median
from engine.allocation.request import Model
from engine.covering import component
from engine.runtime.errors import InputError
from engine.solving import highs, portfolio

SEEDS = range(int(os.environ.get("URBAN_FREIGHT_SEEDS", "12")))
RULES = {
    "all": {},
    "share": {"min_cover": 80},
    "penalty": {"penalty": 1},
    "both": {"min_cover": 60, "penalty": 1},
}
# A sum of weights may pass its limit by this share, which is how 0.1 and 0.2 fit into 0.3.
SLACK = 1 + Fraction(2, 10**13)

exact = np.vectorize(Fraction, otypes=[object])


@pytest.fixture(autouse=True, params=["highspy", "scipy"])
def route(request, monkeypatch):
    if request.param == "highspy":
        pytest.importorskip("highspy")
    monkeypatch.setattr(highs, "usable", request.param.__eq__)
    tune(monkeypatch, portfolio, serial_seconds=600, largest_serial=10**9)


def wide(rng, size, seed):
    """Twelve orders of magnitude, evenly or at the two ends, and in a unit that is tiny, plain or large."""
    if seed % 2:
        return 10 ** rng.uniform(0, 12, size) * [1e-12, 1, 1e3][seed % 3]
    return rng.integers(1, 10, size) * rng.choice([1, 1, 1e12], size) * [2.0**-40, 1, 1e3][seed % 3]


def subsets(size, counts):
    return (list(chosen) for count in counts for chosen in itertools.combinations(range(size), count))


def assert_best(outcome, found, best, digits=12):
    assert outcome.proven
    assert found <= best + abs(best) / 10**digits
    assert outcome.objective == pytest.approx(abs(float(found)), rel=1e-13, abs=0)


def cover_costs(near, weight, cost, required=(), min_cover=100, penalty=None):
    """The cost of a list of sites, as a function."""
    weight, cost, coverable = exact(weight), exact(cost), near.any(axis=1)
    spare = weight[coverable].sum() * Fraction(100 - min_cover, 100)

    def judged(sites, slack=1):
        out = ~near[:, sites].any(axis=1)
        limited = min_cover < 100 or penalty is None
        if not set(required) <= set(sites) or (limited and weight[out & coverable].sum() > spare * slack):
            return math.inf
        return cost[sites].sum() + Fraction(penalty or 0) * weight[out].sum()

    return judged


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("seed", SEEDS)
def test_covers_match_brute_force(rules, seed, monkeypatch):
    tune(monkeypatch, component, fewest_searched_rows=0 if seed % 4 < 2 else 100)
    rng = np.random.default_rng(seed)
    distances, required = rng.random((18, 9)), np.arange(9) < (seed % 5 == 0)
    given = {"weight": wide(rng, 18, seed), "cost": wide(rng, 9, seed), **RULES[rules]}
    judged = cover_costs(distances <= 0.35, required=np.flatnonzero(required), **given)
    cover = cover_of(problem_of(distances, 0.35, required=required, **given))
    assert_best(cover.outcome, judged(list(cover.sites), SLACK), min(map(judged, subsets(9, range(10)))))


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("never", [99999999, 1e15, 1e30])
@pytest.mark.parametrize("seed", SEEDS[::4])
def test_the_small_costs_count_even_where_a_prohibitive_one_must_be_paid(rules, never, seed):
    rng = np.random.default_rng(seed)
    distances, required = rng.random((18, 10)), np.arange(10) < (seed % 8 == 0)
    cost = np.where(np.arange(10) % 2, rng.integers(3, 9, 10), float(never))
    given = {"weight": rng.integers(1, 20, 18).astype(float), "cost": cost, **RULES[rules]}
    judged = cover_costs(distances <= 0.3, required=np.flatnonzero(required), **given)
    cover = cover_of(problem_of(distances, 0.3, required=required, score=rng.random(10), **given))
    assert_best(cover.outcome, judged(list(cover.sites)), min(map(judged, subsets(10, range(11)))), digits=99)


@pytest.mark.parametrize("rules", [{}, {"min_cover": 80}])
@pytest.mark.parametrize("seconds", [1e-9, 600])
def test_sites_at_a_prohibitive_cost_are_as_good_as_absent(rules, seconds):
    distances, cost = scattered(1, 150, 120), np.random.default_rng(1).integers(3, 9, 60)
    distances = distances[(distances[:, :60] <= 0.15).any(axis=1)]
    absent = cover_of(problem_of(distances[:, :60], 0.15, cost=cost, **rules), seconds)
    for never in (99999999, 1e15):
        cover = cover_of(problem_of(distances, 0.15, cost=[*cost, *[never] * 60], **rules), seconds)
        assert cover.outcome == absent.outcome


def test_a_huge_cost_that_every_plan_pays_hides_no_gap():
    given = {"cost": [1e15, *[1] * 399], "required": np.arange(400) == 0}
    outcome = cover_of(problem_of(scattered(1, 600, 400), 0.1, **given), 1e-9).outcome
    assert outcome.outputs()["STATUS"] == "feasible"
    assert 1e15 < outcome.bound < outcome.objective


def allocation_cost(model, walk, weight, reachable):
    served = np.isfinite(walk)
    if model == Model.MAXIMAL_COVERING:
        return -sum(weight[served])
    if (served != reachable).any():
        return math.inf
    return sum(weight[served] * exact(walk[served])) if model == Model.MEDIAN else walk[served].max()


@pytest.mark.parametrize("model", Model)
@pytest.mark.parametrize("seed", SEEDS)
def test_allocations_match_brute_force(model, seed, monkeypatch):
    tune(monkeypatch, p_median, fewest_branched_pairs=0 if seed % 8 < 4 else 10**9)
    rng = np.random.default_rng(seed)
    distances, weight, count = 100 * rng.random((20, 9)), wide(rng, 20, seed), 1 + seed % 5
    distances[rng.random(distances.shape) < 0.15 * (seed % 4 > 1)] = 1e12
    radius = 25 if model == Model.MAXIMAL_COVERING else math.inf
    usable, weights = np.where(distances <= radius, distances, np.inf), exact(weight)

    def judged(sites):
        return allocation_cost(model, usable[:, sites].min(axis=1), weights, np.isfinite(usable).any(axis=1))

    plan = solved(from_matrix(distances, weight), model, count, radius)
    assert_best(plan.outcome, judged(plan.sites), min(map(judged, subsets(9, [count]))))


@pytest.mark.parametrize("model", Model)
@pytest.mark.parametrize("seed", SEEDS)
def test_capacities_match_brute_force(model, seed):
    rng = np.random.default_rng(seed)
    distances, weight, count = 100 * rng.random((6, 4)), wide(rng, 6, seed), 2 + seed % 5 % 2
    distances[rng.random(distances.shape) < 0.15 * (seed % 4 > 1)] = 1e12
    # Each site holds some of the clients exactly, so the lightest client decides what fits.
    capacity = np.array([math.fsum(weight[rng.random(6) < 0.6]) for _ in range(4)])
    radius = 60 if model == Model.MAXIMAL_COVERING else math.inf
    usable = np.column_stack([np.where(distances <= radius, distances, np.inf), np.full(6, np.inf)])
    weights, reachable = exact(weight), np.isfinite(usable).any(axis=1)

    def judged(served_by, slack=1):
        sites = set(served_by) - {-1}
        if len(sites) > count or any(
            sum(weights[served_by == site]) > Fraction(capacity[site]) * slack for site in sites
        ):
            return math.inf
        return allocation_cost(model, usable[np.arange(6), served_by], weights, reachable)

    offered = [np.flatnonzero(row < np.inf).tolist() + [-1] * (radius < math.inf) for row in usable]
    best = min(judged(np.array(served_by)) for served_by in itertools.product(*offered))
    try:
        plan = solved(from_matrix(distances, weight, capacity=capacity), model, count, radius)
    except InputError:
        assert best == math.inf
    else:
        assert judged(plan.served_by[0], SLACK) < math.inf
        assert_best(plan.outcome, judged(plan.served_by[0], SLACK), best)


@pytest.mark.parametrize("capacity", [{}, {"capacity": np.full(12, 2e15)}], ids=["free", "capacities"])
@pytest.mark.parametrize("model", [Model.MAXIMAL_COVERING, Model.MEDIAN])
@pytest.mark.parametrize("seed", SEEDS[::4])
def test_one_weight_of_1e15_leaves_the_other_clients_their_best_plan(model, capacity, seed):
    rng = np.random.default_rng(seed)
    distances, weight = 1000 * rng.random((25, 12)), np.append(1e15, rng.integers(1, 9, 24))
    radius = 250 if model == Model.MAXIMAL_COVERING else math.inf
    usable, weights = np.where(distances <= radius, distances, np.inf), exact(weight)

    def judged(sites):
        return allocation_cost(model, usable[:, sites].min(axis=1), weights, True)

    plan = solved(from_matrix(distances, weight, **capacity), model, 3, radius)
    assert_best(plan.outcome, judged(plan.sites), min(map(judged, subsets(12, [3]))), digits=99)
    assert not solved(from_matrix(distances, weight, **capacity), model, 3, radius, seconds=0).outcome.proven


@pytest.mark.parametrize("capacity", [{}, {"capacity": np.full(15, 50.0)}], ids=["free", "capacities"])
@pytest.mark.parametrize("model", [Model.MEDIAN, Model.CENTRE])
def test_a_prohibitive_distance_is_as_good_as_an_empty_cell(model, capacity):
    distances, weight = 1000 * scattered(2, 30, 15), np.random.default_rng(2).integers(1, 9, 30)
    empty, *marked = (
        solved(from_matrix(np.where(distances < 600, distances, never), weight, **capacity), model, 4).outcome
        for never in (np.inf, 2147483647, 2.0**63)
    )
    assert empty.proven
    assert marked == [empty, empty]


@pytest.mark.parametrize(
    ("weight", "capacity", "walked"),
    [
        ([0.3333334, 0.3333334, 0.3333333], 1, 33.33333),
        ([0.1, 0.1, 0.1], 0.3, 0),
        ([1e15, 1, 1], 1e15 + 1, 100),
    ],
)
def test_a_capacity_holds_to_the_last_digit(weight, capacity, walked):
    # All three clients are at the first site. If they do not fit, the lightest walks 100 m to the second.
    outcome = solved(from_matrix([[0, 100]] * 3, weight, capacity=[capacity] * 2), Model.MEDIAN, 2).outcome
    assert (outcome.objective, outcome.proven) == (pytest.approx(walked), True)
