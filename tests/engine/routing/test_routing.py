"""The location-routing solvers, against enumeration and cases worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from routing_problems import INF, enumerated, far_apart, on_a_line, random_problem, searched

from engine.routing import column_generation, feasibility
from engine.routing.baseline import nearest_neighbour
from engine.routing.fleet_assignment import AssignedVehicle, even_out
from engine.routing.plan import Route, costs, total_cost, violations
from engine.routing.problem import Problem, Rules
from engine.routing.route_search import Configuration, RouteSearch
from engine.routing.solve import solve
from engine.routing.vehicles import Vehicle
from engine.runtime.errors import InputError
from engine.solving.search import Deadline, Search


@pytest.mark.parametrize("depot_sets", [300, 0], ids=["a case for each set of depots", "one case"])
@pytest.mark.parametrize("seed", range(24))
def test_the_exact_method_alone_proves_the_enumerated_optimum(seed, depot_sets):
    problem = random_problem(seed)
    params = column_generation.ColumnGenerationParams(most_subproblems=depot_sets)
    exact = column_generation.ColumnGeneration(problem, None, Deadline.after(600), params)
    assert exact.bound() == pytest.approx(enumerated(problem))
    assert total_cost(problem, exact.best) == pytest.approx(enumerated(problem))


@pytest.mark.parametrize("seed", range(6))
def test_a_milp_that_sees_too_few_routes_still_gives_a_true_bound(seed):
    params = column_generation.ColumnGenerationParams(milp_columns=(2,))
    problem = random_problem(seed)
    assert (
        column_generation.ColumnGeneration(problem, None, Deadline.after(600), params).bound()
        <= enumerated(problem) + 1e-9
    )


def test_two_villages_get_a_depot_each_only_if_depots_are_cheap():
    # A depot in each: 2 + 2 km and two openings. One depot: out to km 11 and back is 22 km, and one opening.
    assert solve(on_a_line([0, 10], [1, 11], opening=5), Search()).outcome.objective == pytest.approx(14)
    dear = solve(on_a_line([0, 10], [1, 11], opening=50), Search())
    # From the site at km 10, both clients lie on a round of 20 km.
    assert (dear.outcome.objective, dear.outcome.proven) == (pytest.approx(70), True)


def test_balance_and_a_fixed_number_of_routes_cost_what_they_should():
    # Free: one route of 8 km. Two routes: {1} and {2, 3, 4}, 2 + 8. Balanced: {1, 2} and {3, 4}, 4 + 8.
    rules = [{}, {"route_count": 2}, {"route_count": 2, "balance": True}]
    found = [solve(on_a_line([0], [1, 2, 3, 4], **rule), Search()).outcome.objective for rule in rules]
    assert found == pytest.approx([8, 10, 12])


def test_decimal_demands_fill_a_vehicle_exactly():
    problem = on_a_line([0], [1, 2], demand=np.array([0.1, 0.2]), fleet=(Vehicle(capacity=0.3),))
    assert searched(problem).cost == pytest.approx(4)


def test_clients_on_the_depot_cost_nothing():
    assert solve(on_a_line([0], [0, 0]), Search()).outcome.outputs()["STATUS"] == "optimal"


def test_the_check_finds_each_broken_rule():
    van = Vehicle(capacity=2, count=2, fixed_cost=10, cost_per_km=2)
    problem = on_a_line([0, 9], [1, 2, 3, 4], opening=100, capacity=4, fleet=(van,))
    good = [Route(0, 0, (0, 1)), Route(1, 0, (2, 3))]
    assert costs(problem, good) == pytest.approx((200, 20, 2 * (4 + 12)))
    lopsided = [Route(0, 0, (0,)), Route(0, 0, (1, 2, 3))]
    cases = {
        "visited once": (problem, [good[0], good[0]]),
        "vehicle is overloaded": (problem, lopsided),
        "depot is overloaded": (replace(problem, capacity=np.array([1.0, 4.0])), good),
        "too few vehicles": (problem, [good[0], Route(0, 0, (2,)), Route(0, 0, (3,))]),
        "too many depots": (replace(problem, rules=Rules(max_depots=1)), good),
        "too few depots": (replace(problem, fleet=(Vehicle(),), rules=Rules(min_depots=2)), lopsided),
        "too many routes": (replace(problem, fleet=(Vehicle(),), max_routes=np.array([1, INF])), lopsided),
        "number of routes": (replace(problem, rules=Rules(route_count=1)), good),
        "not balanced": (replace(problem, fleet=(Vehicle(),), rules=Rules(balance=True)), lopsided),
        "no path": (replace(problem, between=np.full((4, 4), INF)), good),
    }
    assert not violations(problem, good)
    for words, case in cases.items():
        assert [words in fault for fault in violations(*case)] == [True]


def test_nearest_neighbour_zigzags():
    # 0 → 1 → −2 → 6 → 0 is 18 km, where one sweep takes 16.
    problem = on_a_line([0], [1, -2, 6])
    result = solve(problem, Search())
    assert nearest_neighbour(problem, (0,)) == result.nearest_neighbour == [Route(0, 0, (0, 1, 2))]
    assert result.outcome.objective == pytest.approx(16)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"demand": np.array([1, 9, 1]), "fleet": (Vehicle(capacity=8),)},
            r"1 client.*\[1\].*needs 9.*holds 8",
        ),
        ({"demand": 4, "capacity": 5}, "demand is 12, but 2 sites can hold only 10"),
        ({"demand": 4, "capacity": 8, "max_depots": 1}, "largest 1 site can hold only 8. Allow more depots"),
        (
            {"demand": 4, "fleet": (Vehicle(capacity=5, count=2),)},
            "demand is 12, but 2 vehicles can carry only 10",
        ),
        ({"route_count": 4}, "4 routes cannot be made with 3 clients"),
        ({"route_count": 3, "fleet": (Vehicle(count=2),)}, "3 routes cannot be made with 2 vehicles"),
    ],
)
def test_an_obstacle_is_explained_with_its_numbers(changes, words):
    with pytest.raises(InputError, match=words):
        feasibility.check(on_a_line([0, 5], [1, 2, 3], **changes), lambda mask: str(np.flatnonzero(mask)))


def test_routes_that_cannot_be_balanced_are_explained():
    fleet = (Vehicle("bike", 3, 1), Vehicle("van", 12, 1))
    problem = on_a_line([0], [1, 2, 3, 4], demand=np.array([4, 4, 4, 1]), fleet=fleet, balance=True)
    with pytest.raises(InputError, match="2 stops each, which the vehicles cannot carry: they hold 3 to 12"):
        feasibility.check(problem, str)


def test_loads_that_cannot_be_packed_are_proven_so():
    problem = on_a_line([0], [1, 2, 3], demand=4, fleet=(Vehicle(capacity=6, count=2),))
    with pytest.raises(
        InputError,
        match=r"No plan exists\. The demand is 12.*is 2 × .*capacity 6",
    ):
        solve(problem, Search())


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_the_search_alone_keeps_every_rule_and_comes_near_the_optimum(seed):
    problem = random_problem(seed, clients=11)
    optimum = column_generation.ColumnGeneration(problem, None, Deadline.after(600)).bound()
    assert optimum - 1e-9 <= searched(problem).cost <= optimum * 1.05 < INF


def test_the_search_goes_on_to_many_routes_if_few_cannot_be_balanced():
    # The total fits into 18 vehicles, but the ten heavy clients need one each, and the others one a pair.
    problem = on_a_line(
        [0], range(30), demand=np.array([9] * 10 + [4.5] * 20), fleet=(Vehicle(capacity=10),), balance=True
    )
    assert len(searched(problem).best) == 20


def test_a_run_may_leave_one_of_its_sites_idle_while_the_others_are_full():
    # Either route would be shorter from the idle site.
    problem = on_a_line([0, 10, 5], [4, 4, 6, 6], capacity=2)
    plan = [Route(0, 0, (0, 1)), Route(1, 0, (2, 3))]
    runs = RouteSearch(problem, 1, lambda plan: None)
    rerouted = runs._depot_by_depot(Configuration((0, 1, 2), None), plan, 10, 1, Deadline.after(600))
    assert total_cost(problem, rerouted) == pytest.approx(16)


def test_balanced_routes_take_many_bikes_where_one_lorry_is_dearer():
    lorry, bike = Vehicle("lorry", 1000, fixed_cost=500), Vehicle("bike", 7, fixed_cost=1, cost_per_km=0)
    problem = on_a_line([0], range(70), fleet=(lorry, bike), balance=True)
    assert solve(problem, Search(3)).outcome.objective == pytest.approx(10)


def test_surplus_stops_move_to_the_nearest_route_that_is_short():
    vehicles = [
        AssignedVehicle(0, 0, (0,), 2),
        AssignedVehicle(0, 0, (1, 2, 3, 4), 2),
        AssignedVehicle(0, 0, (5,), 2),
    ]
    even_out(on_a_line([0], [1, 20, 21, 22, 23, 40]), vehicles)
    assert [assigned.stops for assigned in vehicles] == [(0, 1), (2, 3), (5, 4)]


@pytest.mark.parametrize("seed", [*range(20), 59, 60, 90])
def test_costs_and_demands_of_any_magnitude_give_the_enumerated_optimum(seed):
    problem = far_apart(seed)
    if (least := enumerated(problem)) == INF:
        with pytest.raises(InputError):
            feasibility.check(problem, str)
            solve(problem, Search(1))
        return
    outcome = solve(problem, Search()).outcome
    assert (outcome.objective, outcome.proven) == (pytest.approx(least, rel=1e-12), True)


def scattered(*fleet, clients=40):
    xy = np.random.default_rng(5).uniform(0, 1000, (clients + 1, 2))
    metres = np.hypot(*(xy[:, None] - xy).T)
    one = np.ones(1)
    return Problem(
        metres[1:, 1:], metres[:1, 1:], metres[1:, :1], np.ones(clients), 0 * one, INF * one, fleet
    )


@pytest.mark.parametrize(
    "fleet",
    [
        [Vehicle(capacity=10, fixed_cost=1e7)],
        [Vehicle(capacity=10, fixed_cost=1e7), Vehicle("small", 3, fixed_cost=7_654_321.5)],
        [Vehicle(capacity=10, fixed_cost=100), Vehicle("never", 40, cost_per_km=1e12)],
    ],
)
def test_a_huge_cost_does_not_blur_the_search_for_routes(fleet):
    usual, problem = scattered(Vehicle(capacity=10, fixed_cost=100)), scattered(*fleet)
    assert costs(problem, searched(problem).best).driving <= 1.01 * costs(usual, searched(usual).best).driving


def test_a_vehicle_cost_beyond_the_digits_of_the_total_keeps_the_shortest_routes():
    usual, huge = (scattered(Vehicle(capacity=4, fixed_cost=cost), clients=11) for cost in (100, 1e18))
    result = solve(huge, Search())
    assert costs(huge, result.plan) == pytest.approx(
        (0, 3e18, costs(usual, solve(usual, Search()).plan).driving)
    )
    assert result.outcome.proven


def test_a_huge_leg_does_not_blur_the_others():
    usual = scattered(Vehicle(capacity=10))
    far = np.random.default_rng(1).random(usual.between.shape) < 0.05
    huge, missing = (replace(usual, between=np.where(far, mark, usual.between)) for mark in (1e12, INF))
    assert searched(huge).cost <= 1.01 * searched(missing).cost


def test_a_fleet_with_too_few_large_vehicles_is_explained():
    bikes = Vehicle("bike", 3)
    problem = on_a_line([0], [1, 2, 3], demand=4, fleet=(bikes, Vehicle("van", 9, 1)))
    with pytest.raises(InputError, match=r"more than 3 each, and 12 in all.*1 × 'van' \(capacity 9\)"):
        feasibility.check(problem, str)
    # Two vans hold the 12, but not as three loads of 4.
    with pytest.raises(InputError, match=r"limits: the fleet is any number of 'bike'.* and 2 × 'van'"):
        solve(replace(problem, fleet=(bikes, Vehicle("van", 6, 2))), Search())
