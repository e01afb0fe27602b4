"""The terminal model and its two searches, against enumeration and cases worked by hand."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

from engine.errors import InputError
from engine.search import Search
from engine.terminals.model import Account, City, Rates, faults
from engine.terminals.solve import solve

INF = math.inf


def by_hand(**changes):
    """One gateway of 100 t, two sites 10 and 20 km from it, and one client 1 and 2 km from them."""
    city = City(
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
        city, **{name: np.array(v, float) if isinstance(v, list) else v for name, v in changes.items()}
    )


def random_city(seed, gateways=2, sites=3, clients=8, **changes):
    rng = np.random.default_rng(seed)
    ports, places, shops = (rng.uniform(0, 20, (number, 2)) for number in (gateways, sites, clients))
    city = City(
        rng.dirichlet(np.ones(gateways)) * 120,
        rng.dirichlet(np.ones(clients)) * 120,
        np.linalg.norm(ports[:, None] - places, axis=2) / 3,
        np.linalg.norm(places[:, None] - shops, axis=2),
        rng.choice([0.0, 10, 30], sites),
        rng.choice([50.0, 80, 120], sites),
        *rng.uniform(0, 1, (3, sites)),
        Rates(price_weight=-0.2 * (seed % 2)),
    )
    return replace(city, **changes)


def choice(city, sizes):
    pull = sizes[:, None] / city.outbound_km**2
    utility = np.maximum(pull + city.rates.price_weight * city.storage_price[:, None], 1e-6 * pull)
    return utility / utility.sum(axis=0)


def cost_of(city, sizes):
    """From the formulas, with none of the engine's code."""
    gateways, sites = city.inbound_km.shape
    rows = np.vstack([np.kron(np.eye(gateways), np.ones(sites)), np.kron(np.ones(gateways), np.eye(sites))])
    inbound = linprog(city.inbound_km.ravel(), A_eq=rows, b_eq=np.append(city.volume, sizes)).fun
    outbound = (choice(city, sizes) * city.outbound_km * city.demand).sum()
    return inbound + outbound + sizes @ (city.storage_price + 0.05 * city.building_cost + city.land_rent)


def allowed(city, sizes):
    return ((sizes == 0) | ((city.min_size <= sizes) & (sizes <= city.max_size + 1e-9))).all()


def test_the_four_costs():
    # Sizes 20 and 80 pull equally, 20/1² and 80/2², so the client draws 50 t from each.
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
    city = random_city(seed)
    grid = (np.array([a, b, 120 - a - b], float) for a, b in product(range(0, 121, 5), repeat=2))
    enumerated = min(cost_of(city, sizes) for sizes in grid if allowed(city, sizes))
    best, paper = solve(city, Search()), solve(city, Search(), paper_only=True)
    assert best.outcome.objective == pytest.approx(cost_of(city, best.account.size))
    assert paper.outcome.objective == pytest.approx(cost_of(city, paper.account.size))
    assert best.outcome.bound <= best.outcome.objective <= min(enumerated, paper.outcome.objective) + 1e-6
    assert paper.outcome.objective <= enumerated * 1.05
    assert best.outcome.proven == (seed == 0)  # there, one site is the nearest to every client


@pytest.mark.parametrize("seed", range(2))
def test_with_fixed_sizes_both_methods_find_the_enumerated_optimum(seed):
    city = random_city(seed, sites=7, min_size=np.full(7, 40.0), max_size=np.full(7, 40.0))
    enumerated = min(cost_of(city, 40.0 * np.isin(range(7), three)) for three in combinations(range(7), 3))
    for paper_only in (False, True):
        outcome = solve(city, Search(), paper_only).outcome
        assert (outcome.objective, outcome.proven) == (pytest.approx(enumerated), not paper_only)


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_matched_sizes_are_the_cheapest_of_all_equilibria(seed):
    city = random_city(seed, sites=4, match_demand=True)
    costs = []
    for is_open in list(product([0.0, 1.0], repeat=4))[1:]:
        sizes = np.array(is_open)
        for _ in range(3000):
            sizes = choice(city, sizes) @ city.demand
        sizes[sizes < 1e-6] = 0
        costs += [cost_of(city, sizes)] if allowed(city, sizes) else []
    result = solve(city, Search())
    assert result.account.size == pytest.approx(result.account.drawn, abs=1e-5)
    assert (result.outcome.objective, result.outcome.proven) == (pytest.approx(min(costs)), True)


def test_a_plan_that_meets_the_bound_is_optimal():
    # The near site costs 20 + 12 + 7.5 + 2 for a tonne, the far one 40 + 4 + 15 + 4.
    outcome = solve(by_hand(), Search()).outcome
    assert (outcome.objective, outcome.proven) == (pytest.approx(4150), True)


def test_missing_ways_force_a_dear_terminal_open():
    city = by_hand(demand=[50, 50], outbound_km=[[1, INF], [INF, 2]], min_size=[10, 10])
    assert solve(city, Search()).account.size == pytest.approx([90, 10])
    city = by_hand(volume=[70, 30], inbound_km=[[10, INF], [INF, 20]])
    assert solve(city, Search()).flows.ravel() == pytest.approx([70, 0, 0, 30])


def test_limits_that_no_set_can_meet_are_explained():
    with pytest.raises(InputError, match=r"exactly the gateways' 100 t.*from 60 to 60 t.*add up to 140 t"):
        solve(by_hand(min_size=[60, 60], max_size=[70, 70]), Search())


def test_the_check_finds_each_broken_rule():
    flows = np.array([[20.0, 80.0]])
    cases = {
        "no way": by_hand(inbound_km=[[INF, 1]]),
        "not all carried": by_hand(volume=[101]),
        "too small": by_hand(min_size=[21, 0]),
        "too large": by_hand(max_size=[100, 79]),
        "reaches no terminal": by_hand(outbound_km=[[INF], [INF]]),
        "what clients draw": by_hand(match_demand=True),
    }
    assert not faults(by_hand(), flows)
    for words, city in cases.items():
        assert [words in fault for fault in faults(city, flows)] == [True]


def test_the_same_seed_gives_the_same_plan():
    city = random_city(3, sites=5)
    assert np.array_equal(solve(city, Search(seed=4)).flows, solve(city, Search(seed=4)).flows)


def test_the_shortest_time_limit_still_gives_matched_sizes():
    city = random_city(0, min_size=np.zeros(3), max_size=np.full(3, INF), match_demand=True)
    account = solve(city, Search(1e-6)).account
    assert account.size == pytest.approx(account.drawn, abs=1e-5)
