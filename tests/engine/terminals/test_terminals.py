"""The terminal model and its two searches, against enumeration and cases worked by hand."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

from engine.runtime.errors import InputError
from engine.solving.search import Search
from engine.terminals.bound import lower_bound
from engine.terminals.genetic import GeneticParams
from engine.terminals.model import Account, Problem, Rates, faults
from engine.terminals.nearest import nearest_with_room
from engine.terminals.solve import solve

INF = math.inf
BRIEF = GeneticParams(population=8, generations=4)  # where its plan is not the subject


def by_hand(**changes):
    """One gateway of 100 t, two sites 10 and 20 km from it, and one client 1 and 2 km from them."""
    problem = Problem(
        volume=np.array([100.0]),
        demand=np.array([100.0]),
        inbound_km=np.array([[10.0, 20.0]]),
        outbound_km=np.array([[1.0], [2.0]]),
        min_size=np.zeros(2),
        max_size=np.full(2, INF),
        storage_price=np.array([3.0, 1.0]),
        building_cost=np.array([100.0, 200.0]),
        land_rent=np.array([5.0, 10.0]),
        rates=Rates(transport_cost=2, storage_days=4, area_per_tonne=0.5, depreciation_percent=10),
    )
    return replace(
        problem, **{name: np.array(v, float) if isinstance(v, list) else v for name, v in changes.items()}
    )


def random_problem(seed, gateways=2, sites=3, clients=8, **changes):
    rng = np.random.default_rng(seed)
    ports, places, shops = (rng.uniform(0, 20, (number, 2)) for number in (gateways, sites, clients))
    problem = Problem(
        rng.dirichlet(np.ones(gateways)) * 120,
        rng.dirichlet(np.ones(clients)) * 120,
        np.linalg.norm(ports[:, None] - places, axis=2) / 3,
        np.linalg.norm(places[:, None] - shops, axis=2),
        rng.choice([0.0, 10, 30], sites),
        rng.choice([50.0, 80, 120], sites),
        *rng.uniform(0, 1, (3, sites)),
        Rates(price_weight=-0.2 * (seed % 2)),
    )
    return replace(problem, **changes)


def choice(problem, sizes):
    attraction = sizes[:, None] / problem.outbound_km**2
    utility = np.maximum(
        attraction + problem.rates.price_weight * problem.storage_price[:, None], 1e-6 * attraction
    )
    return utility / utility.sum(axis=0)


def cost_of(problem, sizes):
    """From the formulas, with none of the engine's code."""
    gateways, sites = problem.inbound_km.shape
    rows = np.vstack([np.kron(np.eye(gateways), np.ones(sites)), np.kron(np.ones(gateways), np.eye(sites))])
    inbound = linprog(problem.inbound_km.ravel(), A_eq=rows, b_eq=np.append(problem.volume, sizes)).fun
    outbound = (choice(problem, sizes) * problem.outbound_km * problem.demand).sum()
    return (
        inbound
        + outbound
        + sizes @ (problem.storage_price + 0.05 * problem.building_cost + problem.land_rent)
    )


def allowed(problem, sizes):
    return ((sizes == 0) | ((problem.min_size <= sizes) & (sizes <= problem.max_size + 1e-9))).all()


def test_the_four_costs():
    # Sizes 20 and 80 attraction equally, 20/1² and 80/2², so the client draws 50 t from each.
    account = Account.of(by_hand(), np.array([[20.0, 80.0]]))
    assert account.drawn == pytest.approx([50, 50])
    assert account.inbound == pytest.approx([2 * 20 * 10, 2 * 80 * 20])
    assert account.storage == pytest.approx([20 * 4 * 3, 80 * 4 * 1])
    assert account.outbound == pytest.approx([2 * 50 * 1, 2 * 50 * 2])
    assert account.holding == pytest.approx([0.5 * 20 * (10 + 5), 0.5 * 80 * (20 + 10)])


def test_dear_storage_repels_clients_but_no_utility_turns_negative():
    sizes = np.array([20.0, 80.0])
    # Utilities 20 − 5·3 and 20 − 5·1.
    assert by_hand(rates=Rates(price_weight=-5)).shares(sizes).ravel() == pytest.approx([0.25, 0.75])
    # Both would be negative, so size and distance decide alone.
    assert by_hand(rates=Rates(price_weight=-500)).shares(sizes).ravel() == pytest.approx([0.5, 0.5])


def test_a_client_on_top_of_a_terminal_draws_from_it():
    assert by_hand(outbound_km=[[0], [2]]).shares(np.array([20.0, 80.0]))[0, 0] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_no_plan_on_a_grid_of_sizes_is_cheaper_than_the_default(seed):
    problem = random_problem(seed)
    grid = (np.array([a, b, 120 - a - b], float) for a, b in product(range(0, 121, 5), repeat=2))
    enumerated = min(cost_of(problem, sizes) for sizes in grid if allowed(problem, sizes))
    best, paper = solve(problem, Search()), solve(problem, Search(), paper_only=True)
    assert best.outcome.objective == pytest.approx(cost_of(problem, best.account.size))
    assert paper.outcome.objective == pytest.approx(cost_of(problem, paper.account.size))
    assert best.outcome.bound <= best.outcome.objective <= min(enumerated, paper.outcome.objective) + 1e-6
    assert paper.outcome.objective <= enumerated * 1.05
    assert best.outcome.gap_percent < 0.01


@pytest.mark.parametrize("seed", range(2))
def test_with_fixed_sizes_both_methods_find_the_enumerated_optimum(seed):
    problem = random_problem(seed, sites=7, min_size=np.full(7, 40.0), max_size=np.full(7, 40.0))
    enumerated = min(cost_of(problem, 40.0 * np.isin(range(7), three)) for three in combinations(range(7), 3))
    for paper_only in (False, True):
        outcome = solve(problem, Search(), paper_only).outcome
        assert (outcome.objective, outcome.proven) == (pytest.approx(enumerated), not paper_only)


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_matched_sizes_are_the_cheapest_of_all_equilibria(seed):
    problem = random_problem(seed, sites=4, match_demand=True)
    costs = []
    for is_open in list(product([0.0, 1.0], repeat=4))[1:]:
        sizes = np.array(is_open)
        for _ in range(3000):
            sizes = choice(problem, sizes) @ problem.demand
        sizes[sizes < 1e-6] = 0
        costs += [cost_of(problem, sizes)] if allowed(problem, sizes) else []
    result = solve(problem, Search())
    assert result.account.size == pytest.approx(result.account.drawn, abs=1e-5)
    assert (result.outcome.objective, result.outcome.proven) == (pytest.approx(min(costs)), True)


def test_a_plan_that_meets_the_bound_is_optimal():
    # The near site costs 20 + 12 + 7.5 + 2 for a tonne, the far one 40 + 4 + 15 + 4.
    outcome = solve(by_hand(), Search()).outcome
    assert (outcome.objective, outcome.proven) == (pytest.approx(4150), True)


def test_missing_paths_force_a_dear_terminal_open():
    problem = by_hand(demand=[50, 50], outbound_km=[[1, INF], [INF, 2]], min_size=[10, 10])
    assert solve(problem, Search()).account.size == pytest.approx([90, 10])
    problem = by_hand(volume=[70, 30], inbound_km=[[10, INF], [INF, 20]])
    assert solve(problem, Search()).flows.ravel() == pytest.approx([70, 0, 0, 30])


def test_limits_that_no_set_can_meet_are_explained():
    with pytest.raises(InputError, match=r"exactly the gateways' 100 t.*from 60 to 60 t.*add up to 140 t"):
        solve(by_hand(min_size=[60, 60], max_size=[70, 70]), Search())


def test_the_check_finds_each_broken_rule():
    flows = np.array([[20.0, 80.0]])
    cases = {
        "no path": by_hand(inbound_km=[[INF, 1]]),
        "not all carried": by_hand(volume=[101]),
        "too small": by_hand(min_size=[21, 0]),
        "too large": by_hand(max_size=[100, 79]),
        "reaches no terminal": by_hand(outbound_km=[[INF], [INF]]),
        "what clients draw": by_hand(match_demand=True),
    }
    assert not faults(by_hand(), flows)
    for words, problem in cases.items():
        assert [words in fault for fault in faults(problem, flows)] == [True]


def test_the_same_seed_gives_the_same_plan():
    problem = random_problem(3, sites=5)
    assert np.array_equal(solve(problem, Search(seed=4)).flows, solve(problem, Search(seed=4)).flows)


def test_the_shortest_time_limit_still_gives_matched_sizes():
    problem = random_problem(0, min_size=np.zeros(3), max_size=np.full(3, INF), match_demand=True)
    account = solve(problem, Search(1e-6)).account
    assert account.size == pytest.approx(account.drawn, abs=1e-5)


@pytest.mark.parametrize(("seed", "rent"), [(0, 1e9), (1, 1e9), (1, 1e15), (0, 1e25)])
def test_a_huge_rent_is_as_good_as_no_site(seed, rent):
    problem, third = random_problem(seed, sites=4, max_size=np.full(4, 60.0)), np.arange(4) == 2
    dear = solve(replace(problem, land_rent=problem.land_rent + rent * third), Search()).outcome
    without = solve(replace(problem, max_size=problem.max_size * ~third), Search()).outcome
    assert (dear.objective, dear.bound) == pytest.approx((without.objective, without.bound), rel=1e-6)


def test_the_bound_allows_for_a_dear_sliver_that_takes_the_clients_at_its_door():
    # 1 m from the client, 0.01 t pulls 10,000 times as much as 100 t at 10 km. So the 2,000 for deliveries is saved.
    problem = by_hand(outbound_km=[[10], [0.001]], land_rent=[5, 1e4])
    sliver = math.fsum(Account.of(problem, np.array([[99.99, 0.01]])).total)
    assert 3950 <= lower_bound(problem, supply=3950, cost=5950) <= sliver < 3950 + 100


@pytest.mark.parametrize("paper_only", [False, True])
def test_a_huge_rent_that_all_sites_have_changes_no_size(paper_only):
    problem = random_problem(2, land_rent=np.zeros(3), storage_price=np.zeros(3), building_cost=np.zeros(3))
    usual, dear = (
        solve(replace(problem, land_rent=np.full(3, rent)), Search(), paper_only) for rent in (0, 1e15)
    )
    assert dear.account.size == pytest.approx(usual.account.size, abs=2 if paper_only else 0.01)
    assert not dear.outcome.proven


def test_a_dear_site_takes_only_what_the_others_cannot_and_from_the_right_gateway():
    problem = by_hand(
        volume=[50, 50], inbound_km=[[10, 11], [10, 20]], max_size=[70, INF], land_rent=[5, 1e15]
    )
    assert solve(problem, Search()).flows.ravel() == pytest.approx([20, 30, 50, 0])


def nearest(problem):
    return replace(problem, nearest=True, match_demand=True)


def test_a_full_terminal_sends_on_the_client_with_the_shortest_detour():
    # Both are nearest to the first site. The detours are 5 and 1 km, though the second client is the nearer.
    problem = nearest(by_hand(demand=[50, 50], outbound_km=[[2, 1], [7, 2]], max_size=[70, 60]))
    result = solve(problem, Search())
    assert problem.shares(result.account.size).ravel() == pytest.approx([1, 0.4, 0, 0.6])
    assert (result.account.size, result.outcome.proven) == (pytest.approx([70, 30]), True)
    with pytest.raises(InputError, match="from the nearest terminal with room"):
        solve(replace(problem, min_size=np.array([0, 40])), Search())


def test_of_two_terminals_at_one_place_the_cheaper_fills_first():
    problem = nearest(by_hand(inbound_km=[[20, 1]], outbound_km=[[1], [1]], max_size=[80, 80]))
    assert solve(problem, Search()).account.size == pytest.approx([20, 80])


def carried(costs, supplies, demands):
    """The cheapest flows from rows, each up to its supply, to columns, each of which gets its demand."""
    rows, columns = costs.shape
    leaving, arriving = np.kron(np.eye(rows), np.ones(columns)), np.kron(np.ones(rows), np.eye(columns))
    scale = 1e5 / demands.sum()
    found = linprog(costs.ravel(), leaving, supplies * scale, arriving, demands * scale).x
    return None if found is None else found.reshape(costs.shape) / scale


@pytest.mark.parametrize("by_nearest", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_rates_and_tonnes_of_any_magnitude_give_the_enumerated_optimum(seed, by_nearest):
    rng = np.random.default_rng([seed, 1])
    volume, demand = (10 ** rng.uniform(-3, 9, number) for number in (3, 8))
    freight = volume.sum()
    most = freight * (rng.uniform(0.35, 0.9, 5) if by_nearest else np.full(5, 1 / 3))
    problem = random_problem(
        2 * seed,
        gateways=3,
        sites=5,
        volume=volume,
        demand=demand / demand.sum() * freight,
        min_size=most / 4 * rng.integers(2, size=5) if by_nearest else most,
        max_size=most,
        land_rent=10.0 ** rng.choice([-3, 0, 0, 3, 6, 9], 5),
        nearest=by_nearest,
        match_demand=by_nearest,
    )
    least = INF
    for is_open in map(np.array, list(product([0, 1], repeat=5))[1:]):
        sizes = most * is_open
        if by_nearest and sizes.sum() >= freight:
            deliveries = carried(problem.outbound_km, sizes, problem.demand)
            sizes = deliveries.sum(axis=1)
        elif not by_nearest and is_open.sum() == 3:
            deliveries = choice(problem, sizes) * problem.demand
        else:
            continue
        if (sizes >= problem.min_size * is_open).all():
            inbound = carried(problem.inbound_km, volume * (1 + 1e-13), sizes) * problem.inbound_km
            rates = problem.storage_price + 0.05 * problem.building_cost + problem.land_rent
            least = min(least, inbound.sum() + (deliveries * problem.outbound_km).sum() + sizes @ rates)
    result = solve(problem, Search(), genetic=BRIEF)
    assert (result.outcome.objective, result.outcome.proven) == (pytest.approx(least, rel=1e-8), True)
    assert result.flows.any(axis=1).all()
    assert solve(problem, Search(), True, genetic=GeneticParams(generations=4)).outcome.bound <= least * (
        1 + 1e-9
    )


@pytest.mark.parametrize(("seed", "rule"), [(0, "fixed"), (0, "matched"), (0, "nearest"), (2, "nearest")])
def test_with_a_required_site_the_plan_is_the_cheapest_of_the_sets_that_have_it(seed, rule):
    limits = np.full((2, 5), 40.0) if rule == "fixed" else (np.full(5, 5.0), np.full(5, INF))
    problem = random_problem(
        seed,
        sites=5,
        clients=30,
        min_size=limits[0],
        max_size=limits[1],
        match_demand=rule != "fixed",
        nearest=rule == "nearest",
    )
    dear = seed
    problem.land_rent[dear] += 100
    costs = []
    for sizes in (np.array(is_open) for is_open in product([0.0, 40.0], repeat=5) if is_open[dear]):
        if rule == "nearest":
            km = np.where(sizes[:, None] > 0, problem.outbound_km, INF)
            sizes = np.bincount(km.argmin(axis=0), problem.demand, 5)
        for _ in range(3000 * (rule == "matched")):
            sizes = choice(problem, sizes) @ problem.demand
        sizes[sizes < 1e-6] = 0
        if sizes[dear] and allowed(problem, sizes) and sizes.sum() == pytest.approx(120):
            by_gravity = (choice(problem, sizes) * problem.outbound_km).sum(axis=0)
            shorter = (by_gravity - km.min(axis=0)) @ problem.demand if rule == "nearest" else 0
            costs.append(cost_of(problem, sizes) - shorter)
    best, paper = (
        solve(replace(problem, required=(dear,)), Search(), only, genetic=GeneticParams(generations=4))
        for only in (False, True)
    )
    assert (best.outcome.objective, best.outcome.proven) == (pytest.approx(min(costs)), True)
    assert paper.account.size[dear] >= 5
    assert paper.outcome.bound <= min(costs) * (1 + 1e-9)


@pytest.mark.parametrize("paper_only", [False, True])
def test_the_plan_is_never_dearer_than_a_feasible_present_layout(paper_only):
    # Today's layout is the result of a full search, which neither method could find in so short a time.
    problem = random_problem(4, sites=6, clients=30)
    today, hurry = solve(problem, Search()), Search(0.001)
    plan = solve(problem, hurry, paper_only, present=today.flows)
    assert plan.outcome.objective <= today.outcome.objective * (1 + 1e-12)


def test_the_genetic_algorithm_keeps_to_its_settings():
    problem = random_problem(2, sites=6)
    frozen, lively = (
        solve(problem, Search(), True, genetic=GeneticParams(5, 12, rate, rate)).generations
        for rate in (0, 0.5)
    )
    assert frozen == [lively[0]] * 13
    assert lively[-1] < lively[0]


@pytest.mark.parametrize("seed", range(8))
def test_clients_who_start_at_a_samples_prices_end_with_the_fewest_tonne_kilometres(seed, monkeypatch):
    monkeypatch.setattr("engine.terminals.nearest.SAMPLED_CLIENTS", 10)
    problem, rng = random_problem(seed, sites=5, clients=60), np.random.default_rng(seed)
    km, room = problem.outbound_km, rng.dirichlet(np.ones(5)) * rng.choice([120.001, 140, 200])
    no_path = (rng.random(km.shape) < 0.15) & (seed % 2 == 1)
    least = carried(km + 1e4 * no_path, room, problem.demand)
    shares = nearest_with_room(np.where(no_path, INF, km), problem.demand, room)
    assert (shares is None) == (least[no_path].sum() > 1e-6)
    if shares is not None:
        assert (shares @ problem.demand <= room + 1e-6).all()
        assert (shares * problem.demand * km).sum() == pytest.approx((least * km).sum())
