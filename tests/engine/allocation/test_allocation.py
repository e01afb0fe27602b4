import itertools
import math

import numpy as np
import pytest
from location_problems import from_matrix, solved, tune

from engine.allocation import candidate_lists, cover_decision, p_median, priced_median
from engine.allocation.construction import filled
from engine.allocation.request import Model, Request
from engine.allocation.sampled_median import SampledMedian
from engine.data.layers import Layer
from engine.runtime.errors import InputError
from engine.solving import portfolio
from engine.solving.search import Deadline
from engine.travel import Travel, measure


@pytest.fixture(autouse=True)
def without_workers(monkeypatch):
    tune(monkeypatch, portfolio, serial_seconds=600, largest_serial=10**9)


def in_a_square(seed, clients, sites, **site_columns):
    rng = np.random.default_rng(seed)
    weight = rng.integers(1, 9, clients).astype(float)
    return measure(
        Travel(),
        Layer.of_points("CLIENTS", "CLIENTS", 1000 * rng.random((clients, 2)), weight=weight),
        Layer.of_points("SITES", "SITES", 1000 * rng.random((sites, 2)), **site_columns),
    )


def value_of(model, walk, weight, reachable):
    """As a cost. The last axis of `walk` runs over the clients, and is infinite for one that is not served."""
    if model == Model.MAXIMAL_COVERING:
        return -(np.isfinite(walk) @ weight)
    walk = walk[..., reachable]
    served = np.isfinite(walk).all(axis=-1)
    walk = np.nan_to_num(walk, posinf=0)
    return np.where(
        served, walk @ weight[reachable] if model == Model.MEDIAN else walk.max(-1, initial=0), np.inf
    )


def random_case(seed, clients, sites):
    """Asymmetric, with missing pairs, weights of zero, and in every other case ties and whole numbers."""
    rng = np.random.default_rng(seed)
    distances = (10 * rng.random((clients, sites))).round(0 if seed % 2 else 6)
    distances[rng.random(distances.shape) < [0, 0.2, 0.5][seed % 3]] = np.inf
    weight = rng.integers(0, 5, clients) * (1 if seed % 2 else 0.37)
    required = np.arange(sites) < (seed % 5 == 0)
    return rng, distances, weight, required, int(rng.integers(1, 5))


@pytest.mark.parametrize("model", Model)
@pytest.mark.parametrize("seed", range(40))
def test_every_model_matches_brute_force(model, seed, monkeypatch):
    tune(monkeypatch, p_median, fewest_branched_pairs=0 if seed % 8 < 4 else 10**9)
    _, distances, weight, required, count = random_case(seed, 30, 12)
    radius = 3 if model == Model.MAXIMAL_COVERING else 6 if seed % 4 == 0 else math.inf
    usable = np.where(distances <= radius, distances, np.inf)

    def value(sites):
        return value_of(model, usable[:, sites].min(axis=1), weight, np.isfinite(usable).any(axis=1))

    choices = (
        list(sites) for sites in itertools.combinations(range(12), count) if 0 in sites or not required[0]
    )
    best = min(map(value, choices))
    given = from_matrix(distances, weight, required=required), model, count, radius
    if best == np.inf:
        with pytest.raises(InputError, match="it takes at least"):
            solved(*given)
        return
    plan = solved(*given)
    assert len(plan.sites) == count
    assert value(plan.sites) == pytest.approx(best)
    assert plan.outcome.objective == pytest.approx(abs(best))
    assert plan.outcome.proven


@pytest.mark.parametrize("model", Model)
@pytest.mark.parametrize("seed", range(30))
def test_capacities_match_brute_force(model, seed):
    rng, distances, weight, required, count = random_case(seed, 6, 5)
    capacity = rng.integers(0, 4, 5) * weight.sum() / count / 2 + weight.max() * (seed % 4 > 0)
    radius = 6 if model == Model.MAXIMAL_COVERING or seed % 4 == 0 else math.inf
    usable = np.column_stack([np.where(distances <= radius, distances, np.inf), np.full(6, np.inf)])

    def value(served_by):
        uses = served_by[..., None] == np.arange(5)
        allowed = (weight @ uses <= capacity + 1e-9).all(axis=-1) & (
            (uses.any(axis=-2) | required).sum(-1) <= count
        )
        walk = usable[np.arange(6), served_by]
        return np.where(allowed, value_of(model, walk, weight, np.isfinite(usable).any(axis=1)), np.inf)

    best = value(np.indices([6] * 6).reshape(6, -1).T).min()
    given = from_matrix(distances, weight, required=required, capacity=capacity), model, count, radius
    if best == np.inf:
        with pytest.raises(InputError, match=r"at least|at most|no plan|largest capacity"):
            solved(*given)
        return
    plan = solved(*given)
    assert len(plan.sites) == count
    assert set(plan.served_by[0]) <= {-1, *plan.sites}
    assert value(plan.served_by[0]) == pytest.approx(best)
    assert plan.outcome.objective == pytest.approx(abs(best))
    assert plan.outcome.proven


@pytest.mark.parametrize("seed", range(4))
def test_our_branching_and_highs_prove_the_same_optimum(seed, monkeypatch):
    # Distances without geometry leave the relaxation a wide gap.
    distances = from_matrix((100 * np.random.default_rng(seed).random((30, 22))).round(seed % 2 * 6))
    outcomes = []
    for fewest in (0, 10**9):
        tune(monkeypatch, p_median, fewest_branched_pairs=fewest)
        outcomes.append(solved(distances, Model.MEDIAN, 4).outcome)
    assert outcomes[0].objective == pytest.approx(outcomes[1].objective)
    assert outcomes[0].proven and outcomes[1].proven


def test_short_lists_reach_the_optimum_of_all_the_pairs(monkeypatch):
    distances = in_a_square(1, 200, 150, required=np.arange(150) < 2)
    whole = solved(distances, Model.MEDIAN, 25).outcome
    monkeypatch.setattr(candidate_lists, "MOST_PAIRS", 8000)
    listed = solved(distances, Model.MEDIAN, 25).outcome
    assert listed.proven
    assert listed.objective == pytest.approx(whole.objective)


@pytest.mark.parametrize("required", [0, 1])
def test_samples_of_the_sites_give_a_near_plan_and_a_true_bound(required, monkeypatch):
    distances = in_a_square(2, 200, 300, required=np.arange(300) < required)
    optimum = solved(distances, Model.MEDIAN, 3).outcome.objective
    monkeypatch.setattr(candidate_lists, "MOST_PAIRS", 10_000)
    request = Request(distances, Model.MEDIAN, 3)
    assert candidate_lists.needs_samples(request)
    problem, deadline = SampledMedian(request, filled(request, request.required)), Deadline.after(600)
    first = problem.construct(deadline)
    bounds = [found.bound for found in problem.solve_exactly(first, deadline, 1)][1:]
    assert first.bound < bounds[0] < 0.99 * optimum < max(bounds) <= optimum * (1 + 1e-9)
    found = first
    for seed in range(10):
        (found,) = problem.improve(found, deadline, seed)
    assert optimum <= found.cost * (1 + 1e-9) < 1.02 * optimum < first.cost


@pytest.mark.parametrize("required", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_pricing_every_site_finds_the_optimum_and_a_bound_beside_it(seed, required, monkeypatch):
    distances = in_a_square(seed, 200, 300, required=np.arange(300) < required)
    optimum = solved(distances, Model.MEDIAN, 4).outcome.objective
    monkeypatch.setattr(candidate_lists, "MOST_PAIRS", 10_000)
    tune(monkeypatch, priced_median, core_sites=10)
    assert candidate_lists.needs_samples(Request(distances, Model.MEDIAN, 4))
    priced = solved(distances, Model.MEDIAN, 4).outcome
    assert 0.995 * optimum < priced.bound <= optimum * (1 + 1e-9)
    assert priced.objective == pytest.approx(optimum, rel=1e-3)


@pytest.mark.parametrize("most_pairs", [1000, 3600], ids=["samples", "lists"])
def test_capacities_on_shortlists_give_a_true_plan_and_bound(most_pairs, monkeypatch):
    distances = in_a_square(5, 40, 100, capacity=np.full(100, 45.0))
    optimum = solved(distances, Model.MEDIAN, 5).outcome.objective
    monkeypatch.setattr(candidate_lists, "MOST_PAIRS", most_pairs)
    plan = solved(distances, Model.MEDIAN, 5, seconds=2)
    assert np.bincount(plan.served_by[0], distances.clients.columns["weight"]).max() <= 45
    assert plan.outcome.bound <= optimum * (1 + 1e-9)
    assert optimum <= plan.outcome.objective * (1 + 1e-9)


def test_a_centre_with_capacities_on_shortlists_starts_where_the_clients_crowd(monkeypatch):
    rng = np.random.default_rng(1)
    xy = np.vstack([rng.normal(500, 60, (540, 2)), 1000 * rng.random((60, 2))])
    sites = Layer.of_points("SITES", "SITES", 1000 * rng.random((400, 2)), capacity=np.full(400, 25.0))
    distances = measure(Travel(), Layer.of_points("CLIENTS", "CLIENTS", xy), sites)
    monkeypatch.setattr(candidate_lists, "MOST_PAIRS", 30_000)
    plan = solved(distances, Model.CENTRE, 40, seconds=0)
    assert np.bincount(plan.served_by[0]).max() <= 25


def test_a_few_clients_at_a_time_prove_the_same_centre(monkeypatch):
    distances = in_a_square(3, 400, 60)
    outcomes = []
    for most in (0, 10**9):
        tune(monkeypatch, cover_decision, most_pairs=most)
        outcomes.append(solved(distances, Model.CENTRE, 4).outcome)
    assert outcomes[0] == outcomes[1]
    assert outcomes[0].proven


@pytest.mark.parametrize("capacity", [{}, {"capacity": np.full(100, 200.0)}], ids=["free", "capacities"])
@pytest.mark.parametrize("model", Model)
def test_without_time_a_plan_comes_back_with_a_gap(model, capacity):
    radius = 150 if model == Model.MAXIMAL_COVERING else math.inf
    plan = solved(in_a_square(4, 300, 100, **capacity), model, 10, radius, seconds=0)
    assert len(plan.sites) == 10
    assert 0 < plan.outcome.gap_percent <= 100


@pytest.mark.parametrize("capacities", [False, True])
@pytest.mark.parametrize("model", Model)
@pytest.mark.parametrize("seed", range(3))
def test_the_searches_find_true_plans_that_never_beat_the_exact_method(model, capacities, seed, monkeypatch):
    def search_then_solve(entries, deadline, seed):
        for entry in entries:
            searched = entry.first
            for found in entry.problem.improve(entry.first, Deadline.after(0.1), seed):
                searched = entry.problem.merge(searched, found)
            for found in entry.problem.solve_exactly(entry.first, deadline, seed):
                entry.note_exact(found, cut_short=False)
            assert entry.result().lower_bound <= searched.cost * (1 + 1e-9)
            assert searched.cost <= entry.first.cost

    rng, distances, weight, required, count = random_case(seed, 20, 24)
    count += 2 + seed % 3 * 3
    capacity = (
        {"capacity": rng.uniform(0.8, 2, 24) * weight.sum() / count + weight.max()} if capacities else {}
    )
    radius = 1 if model == Model.MAXIMAL_COVERING else math.inf
    given = from_matrix(distances, weight, required=required, **capacity), model, count, radius
    alone = solved(*given)
    tune(monkeypatch, portfolio, serial_seconds=0)
    monkeypatch.setattr(portfolio, "_with_workers", search_then_solve)
    shared = solved(*given)
    assert (list(shared.sites), shared.outcome.objective) == (list(alone.sites), alone.outcome.objective)


APART = [[0, 50, 100], [50, 0, 50], [100, 50, 0]]


@pytest.mark.parametrize(
    ("columns", "request_", "words"),
    [
        ({}, (Model.MEDIAN, 4), "COUNT is 4, but SITES has only 3 sites"),
        ({}, (Model.MAXIMAL_COVERING, 1), "needs a RADIUS"),
        ({"required": [1, 1, 0]}, (Model.CENTRE, 1), "2 required sites, but COUNT is 1"),
        ({}, (Model.MEDIAN, 1, 10), "COUNT is 1, but it takes at least 3 sites to put all 3 clients"),
        ({"required": [1, 0, 0]}, (Model.CENTRE, 1, 50), "at least 2 sites, the 1 required included"),
        ({"weight": [200, 200, 120], "capacity": [200] * 3}, (Model.MEDIAN, 2), "at most 400, .* is 520"),
        (
            {"weight": [1, 9, 1], "capacity": [8] * 3},
            (Model.CENTRE, 2),
            "largest capacity is 8, .* up to 9: 2",
        ),
        (
            {"weight": [2, 2, 2], "capacity": [3] * 3},
            (Model.MEDIAN, 2),
            "There is no plan .* left out 2 of it",
        ),
    ],
)
def test_an_impossible_request_is_explained_with_its_numbers(columns, request_, words):
    with pytest.raises(InputError, match=words):
        solved(from_matrix(APART, **columns), *request_)


@pytest.mark.parametrize("capacity", [{}, {"capacity": [5, 5]}])
@pytest.mark.parametrize("model", Model)
def test_nobody_in_reach(model, capacity):
    plan = solved(from_matrix([[70, 80]], **capacity), model, 1, 10)
    assert (len(plan.sites), plan.outcome.objective, plan.outcome.proven) == (1, 0, True)
