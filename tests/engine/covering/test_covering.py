import itertools
import multiprocessing

import numpy as np
import pytest
from location_problems import cover_of, problem_of, scattered, tune

from engine.covering import component, tie_breaking
from engine.covering.component import Component
from engine.covering.greedy import greedy_cover
from engine.covering.partial import PartialCover
from engine.covering.reductions import components, incidence, reduce_cover
from engine.covering.row_weighting import row_weighting_search
from engine.covering.solve import partial_cover, solve_cover
from engine.runtime.errors import InputError
from engine.solving import portfolio
from engine.solving.milp import Programme, solve_milp, solve_relaxation
from engine.solving.problem import Incumbent
from engine.solving.relaxation import relax
from engine.solving.search import Deadline


def on_a_line(clients, sites):
    return np.abs(np.subtract.outer(clients, sites))


def optimum(matrix, cost):
    return solve_milp(Programme(cost, matrix, row_lower=1), Deadline.after(60)).objective


def test_the_greedy_choice_is_not_the_fewest():
    # The middle site reaches four of the six clients, but the two outer sites reach all.
    cover = cover_of(problem_of(on_a_line([0, 15, 20, 30, 35, 50], [10, 25, 40]), 10))
    assert list(cover.sites) == [0, 2]
    assert (cover.outcome.objective, cover.outcome.proven) == (2, True)


def test_a_weightless_client_is_covered_only_at_100_percent():
    given = {"distances": on_a_line([0, 100], [0, 100]), "radius": 1, "weight": np.array([1, 0])}
    assert list(cover_of(problem_of(**given)).sites) == [0, 1]
    assert list(cover_of(problem_of(**given, min_cover=99.9)).sites) == [0]


def test_an_unreachable_client_is_fined_too():
    # The client of weight 5 is worth a site; those of weight 1 and 3 (unreachable) cost 0.5 and 1.5.
    problem = problem_of(on_a_line([0, 100, 500], [0, 100]), 1, weight=np.array([5, 1, 3]), penalty=0.5)
    cover = cover_of(problem)
    assert (list(cover.sites), cover.outcome.objective, cover.outcome.proven) == ([0], 3, True)


@pytest.mark.parametrize("rules", [{}, {"penalty": 2}, {"min_cover": 50}, {"score": np.ones(1)}])
def test_nobody_in_reach(rules):
    cover = cover_of(problem_of([[9]], 1, **rules))
    assert (len(cover.sites), cover.outcome.objective, cover.outcome.proven) == (
        0,
        rules.get("penalty", 0),
        True,
    )


@pytest.mark.parametrize("rules", [{"min_cover": 101}, {"penalty": -1}, {"cost": [-1]}, {"weight": [np.nan]}])
def test_impossible_values_are_refused(rules):
    with pytest.raises(InputError):
        problem_of([[1]], 1, **rules)


@pytest.mark.parametrize("seed", range(60))
def test_cost_then_score_then_walk_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    distances, radius = scattered(seed, 14, 8), 0.4
    weight, cost = rng.integers(0, 4, 14) * [1, 0.37][seed % 2], rng.choice([0, 1, 1, 1, 1, 2], 8) * 1.5
    required = rng.random(8) < 0.1
    score = rng.integers(-1, 3, 8) if seed % 3 == 0 else None
    min_cover, penalty = [(100, None), (100, None), (70, None), (100, 0.5), (80, 0.25)][seed % 5]
    coverable = (distances <= radius).any(axis=1)

    def judged(sites):
        walk = distances[:, sites].min(axis=1, initial=9)
        covered = walk <= radius
        if min_cover < 100:
            allowed = weight[covered].sum() >= min_cover / 100 * weight[coverable].sum() - 1e-9
        else:
            allowed = penalty is not None or (covered == coverable).all()
        if not allowed or not set(np.flatnonzero(required)) <= set(sites):
            return (np.inf,)
        walk[~covered] = 2 * distances[distances <= radius].max()
        total = cost[sites].sum() + (penalty or 0) * weight[~covered].sum()
        return round(total, 9), 0 if score is None else -score[sites].sum(), weight @ walk

    best = min(judged(list(sites)) for size in range(9) for sites in itertools.combinations(range(8), size))
    rules = {"score": score, "min_cover": min_cover, "penalty": penalty}
    cover = cover_of(problem_of(distances, radius, weight=weight, cost=cost, required=required, **rules))
    assert judged(list(cover.sites)) == pytest.approx(best)
    assert cover.outcome.objective == pytest.approx(best[0])
    assert cover.outcome.proven


@pytest.mark.parametrize("seed", range(8))
def test_reductions_and_pieces_keep_the_optimum(seed):
    problem = problem_of(scattered(seed, 300, 200), 0.05 + 0.015 * seed)
    matrix, cost = (
        problem.matrix[problem.coverable],
        np.random.default_rng(seed).integers(2, 4, 200).astype(float),
    )
    reduced = reduce_cover(matrix, cost, Deadline.after(60))
    pieces = sum(
        optimum(part, cost[reduced.columns[columns]]) for part, columns in components(reduced.matrix)
    )
    assert reduced.matrix.nnz < matrix.nnz
    assert cost[reduced.forced].sum() + pieces == optimum(matrix, cost)


@pytest.mark.parametrize("seed", range(4))
def test_the_best_score_by_components_equals_that_of_the_whole_programme(seed, monkeypatch):
    problem = problem_of(scattered(seed, 150, 100), 0.11, score=np.random.default_rng(seed).random(100))
    totals = []
    for most_pairs in (10**6, 0):
        tune(monkeypatch, tie_breaking, most_exact_pairs=most_pairs)
        sites = cover_of(problem).sites
        totals.append((len(sites), problem.score[sites].sum()))
    assert totals[0] == pytest.approx(totals[1])


@pytest.mark.parametrize("spread", [1, 5])
def test_the_local_search_reaches_the_optimum_and_the_quick_bound_the_relaxation(spread):
    problem = problem_of(scattered(3, 200, 120), 0.15)
    matrix, cost = (
        problem.matrix[problem.coverable],
        np.random.default_rng(1).integers(1, 1 + spread, 120).astype(float),
    )
    best, start = optimum(matrix, cost), greedy_cover(matrix, cost)
    found = row_weighting_search(matrix, cost, start, Deadline.after(600), seed=1, moves=50_000, target=best)
    assert matrix[:, found].getnnz(axis=1).all()
    assert cost[found].sum() == best < cost[start].sum()
    exact = solve_relaxation(Programme(cost, matrix, row_lower=1), Deadline.after(60)).bound
    assert (
        0.998 * exact
        < relax(matrix, cost, np.ones(matrix.shape[0]), Deadline.after(600), 50).bound
        <= exact + 1e-9
    )


def test_two_covers_merge_into_the_better_half_of_each():
    # Sites 0 and 3 each do the work of the two after them.
    whole = Component(incidence([0, 1, 0, 1, 2, 3, 2, 3], [0, 0, 1, 2, 3, 3, 4, 5], (4, 6)), np.ones(6))
    merged = whole.merge(Incumbent(np.array([0, 4, 5]), 3), Incumbent(np.array([1, 2, 3]), 3))
    assert (list(merged.plan), merged.cost) == ([0, 3], 2)


def test_searching_by_neighbourhoods_keeps_everyone_covered(monkeypatch):
    tune(monkeypatch, component, neighbourhood_sites=(5, 10))
    problem = problem_of(scattered(4, 600, 400), 0.08)
    whole = Component(problem.matrix[problem.coverable], np.ones(400))
    (found,) = whole.improve(Incumbent(np.arange(400), 400), Deadline.after(0.5), 1)
    assert whole.matrix[:, found.plan].getnnz(axis=1).all()
    assert found.cost == len(found.plan) < 400


@pytest.mark.parametrize("seed", [1, 2], ids=["best swaps", "drop and add"])
def test_a_turn_among_sites_with_many_clients_reaches_the_optimum(seed, monkeypatch):
    tune(monkeypatch, component, turn_swaps=500, turn_entries=100_000)
    problem = problem_of(scattered(7, 200, 40), 0.3)
    whole = Component(problem.matrix[problem.coverable], np.ones(40))
    (found,) = whole.improve(Incumbent(np.arange(40), 40, 1), Deadline.after(600), seed)
    assert whole.size >= component.PARAMS.dense_column * 40
    assert whole.matrix[:, found.plan].getnnz(axis=1).all()
    assert found.cost == optimum(whole.matrix, whole.cost)


def test_maximal_covering_with_enough_sites_finds_a_full_cover():
    problem = problem_of(scattered(5, 600, 400), 0.08)
    matrix, deadline = problem.matrix[problem.coverable], Deadline.after(600)
    enough = int(optimum(matrix, np.ones(400))) + 1
    found = partial_cover(
        matrix, np.zeros(400), np.ones(matrix.shape[0]), deadline, 1, penalty=1, count=enough - 1
    )
    assert len(found.columns) < enough
    assert matrix[:, found.columns].getnnz(axis=1).all()


def test_searching_a_partial_cover_keeps_its_limit():
    problem = problem_of(scattered(2, 200, 80), 0.12)
    matrix = problem.matrix[problem.coverable]
    partial = PartialCover.merged(matrix, np.ones(80), np.ones(matrix.shape[0]), penalty=0, spare=20)
    everything = Incumbent(np.ones(80, dtype=bool), 80)
    for found in itertools.islice(partial.improve(everything, Deadline.after(600), 1), 4):
        assert (matrix @ found.plan == 0).sum() <= 20
        assert found.cost == found.plan.sum() < 80


def test_workers_give_the_same_plan_and_leave_no_process(monkeypatch):
    problem = problem_of(scattered(5, 600, 400), 0.08)
    tune(monkeypatch, portfolio, serial_seconds=600)
    alone = cover_of(problem, 600)
    tune(monkeypatch, portfolio, serial_seconds=0)
    shared = cover_of(problem, 600)
    assert alone.outcome.proven
    assert list(shared.sites) == list(alone.sites)
    assert not multiprocessing.active_children()


def test_a_search_that_stalls_gives_one_plan_on_any_number_of_cores(monkeypatch):
    tune(monkeypatch, portfolio, least_patience=2)
    problem, covers = problem_of(np.random.default_rng(6).random((200, 200)), 0.06), []
    for cores in (1, 3):
        monkeypatch.setattr(portfolio, "core_count", lambda cores=cores: cores)
        covers.append(solve_cover(problem, Deadline.after(600).until_stalled(effort=1e-4), 1))
    assert [cover.outcome.outputs()["STOP_REASON"] for cover in covers] == ["stalled"] * 2
    assert list(covers[0].sites) == list(covers[1].sites)


@pytest.mark.parametrize("rules", [{}, {"min_cover": 90}, {"penalty": 0.5}])
def test_without_time_a_true_cover_comes_back_with_a_gap(rules):
    problem = problem_of(scattered(1, 600, 400), 0.1, **rules)
    cover = cover_of(problem, 1e-9)
    assert problem.objective(np.isin(np.arange(400), cover.sites)) == cover.outcome.objective
    assert 0 <= cover.outcome.bound < cover.outcome.objective


@pytest.mark.parametrize("seed", [23, 24, 42])
def test_fines_that_dwarf_the_costs_give_the_cheapest_full_cover(seed):
    rng = np.random.default_rng(seed)
    given = {"weight": rng.uniform(1e5, 1e6, 25), "cost": rng.integers(1, 4, 9) / 10}
    problem = problem_of(rng.random((25, 9)), 0.4, **given, min_cover=90, penalty=1e6)
    cover = cover_of(problem)
    assert cover.outcome.objective == pytest.approx(optimum(problem.matrix, problem.cost))
    assert cover.outcome.proven
