"""Why the search for depots ends, that it can be repeated, and that a looser limit gives no dearer plan."""

import time
from dataclasses import replace

import numpy as np
import pytest
from routing_problems import INF, lorries_and_bikes, on_a_line

from engine.routing import depot_search, feasibility, job_queue, subplans
from engine.routing.bound import ascent
from engine.routing.depot_search import DepotSearchParams, Round
from engine.routing.plan import depots, total_cost
from engine.routing.problem import Rules
from engine.routing.solve import solve
from engine.routing.vehicles import Vehicle
from engine.runtime import feedback
from engine.solving.search import Deadline, Search
from properties import SCALE

LONG = 600
# Too many for set partitioning, so that the search alone has to find the plan.
CLIENTS = 63


@pytest.fixture(autouse=True)
def short_search_on_one_core(monkeypatch):
    short = Round(2, INF, 1, 1, 1000, 1)
    params = DepotSearchParams((short, short), short, short, patience=2, paired_sets=2)
    monkeypatch.setattr(depot_search, "PARAMS", params)
    monkeypatch.setattr(ascent, "PARAMS", ascent.AscentParams(steps=(50, 50), pricings=1))
    monkeypatch.setattr(job_queue, "core_count", lambda: 1)


def vans(seed=1):
    return replace(lorries_and_bikes(seed, CLIENTS), fleet=(Vehicle(capacity=500, fixed_cost=5),))


@pytest.mark.parametrize("least_clients", [300, 0], ids=["whole", "in subplans"])
def test_a_search_that_stalls_gives_the_same_plan_on_any_number_of_cores(least_clients, monkeypatch):
    monkeypatch.setattr(subplans, "PARAMS", subplans.SubplanParams(least_clients, least_routes=5))
    alone = solve(vans(), Search(LONG))
    monkeypatch.setattr(job_queue, "core_count", lambda: 2)
    assert solve(vans(), Search(2 * LONG)).plan == alone.plan
    assert alone.outcome.outputs()["STOP_REASON"] == "stalled"
    assert 0 < alone.outcome.gap_percent < 30


def test_runs_that_were_shortened_to_fit_the_limit_count_as_ended_by_it(monkeypatch):
    slow = Round(2, INF, 1, 1, 0.01, 1)  # 6 steps in 600 s
    monkeypatch.setattr(depot_search, "PARAMS", DepotSearchParams((slow, slow)))
    deadline = Deadline.after(LONG)
    with job_queue.JobQueue(vans(), deadline) as queue:
        depot_search.DepotSearch(vans(), 1, deadline, queue).begin([(0, 1, 2)], None)
    assert not deadline.passed and deadline.judged(solve(on_a_line([0], [1]), Search()).outcome).timed_out


def test_all_the_time_is_used_on_request():
    search = Search(1, use_all_time=True)
    deadline = search.deadline()
    assert solve(vans(), search).outcome.outputs()["STOP_REASON"] == "time limit" and deadline.passed


def test_a_plan_that_is_hard_to_find_comes_with_a_warning_if_reading_used_the_limit_up(monkeypatch):
    monkeypatch.setattr(depot_search, "PARAMS", DepotSearchParams())
    # The nearest neighbours leave the heavy clients for last, when too few vans are left.
    fleet, events = (Vehicle(capacity=10, count=23),), []
    problem = on_a_line([0], range(1, 64), demand=np.repeat([1, 6], [42, 21]), fleet=fleet)
    with feedback.listening(lambda *event: events.append(event)):
        result = solve(problem, Search(30, started=time.time() - 30))
    assert (
        result.nearest_neighbour is None and 0 < result.outcome.bound < total_cost(problem, result.plan) < INF
    )
    assert any(kind == "warning" and "uses up TIME_LIMIT" in text for kind, text in events)


@pytest.mark.parametrize("seed", range(round(SCALE)))
def test_balanced_routes_cost_no_more_when_their_number_is_left_free(seed, monkeypatch):
    """Few numbers of routes can be balanced, and the bikes' loads have to be paired well."""
    monkeypatch.setattr(depot_search, "PARAMS", replace(depot_search.PARAMS, patience=0, paired_sets=1))
    problem = lorries_and_bikes(2 * seed, CLIENTS)
    free = replace(problem, capacity=3 * problem.capacity, fleet=problem.fleet[1:], rules=Rules(balance=True))
    cost = solve(free, Search(LONG)).outcome.objective
    counted = replace(free, rules=Rules(route_count=38, balance=True))
    assert cost <= 1.001 * solve(counted, Search(LONG)).outcome.objective


@pytest.mark.parametrize("seed", range(round(2 * SCALE)))
def test_loosening_a_limit_gives_no_dearer_plan(seed):
    loose = lorries_and_bikes(seed, 6)
    loose = replace(loose, capacity=2 * loose.capacity)
    result = solve(loose, Search(LONG))
    busiest = result.plan[0].site
    tighter = [
        replace(loose, rules=Rules(route_count=len(result.plan) + 1)),
        replace(loose, rules=Rules(balance=True)),
        replace(loose, rules=Rules(min_depots=len(depots(result.plan)) + 1)),
        replace(loose, max_routes=np.where(np.arange(loose.sites) == busiest, 1, INF)),
        replace(loose, capacity=0.7 * loose.capacity),
    ]
    costs = [
        solve(own, Search(LONG)).outcome.objective
        for own in tighter
        if not feasibility.infeasibilities(own, str)
    ]
    assert result.outcome.objective <= min(costs) * (1 + 1e-9) and result.outcome.objective < max(costs)
