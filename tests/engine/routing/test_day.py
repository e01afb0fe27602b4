"""A day's exact method and its search, against enumeration and against each other."""

from dataclasses import replace

import numpy as np
import pytest
from delivery_days import enumerated, random_day, tour_cost

from engine.routing.day import exact
from engine.routing.day import search as day_search
from engine.routing.day.construction import nearest_neighbour
from engine.routing.day.model import Day
from engine.routing.day.parts import PartParams
from engine.routing.day.screening import Screening
from engine.routing.day.search import DaySearch
from engine.routing.day.solve import locate, route
from engine.routing.day.timetable import driven_headings, total_cost, violations
from engine.routing.problem import Problem
from engine.routing.route_search import Configuration
from engine.routing.vehicles import Vehicle
from engine.solving.search import Deadline, Outcome, Search
from engine.travel.headings import HeadingTable
from engine.travel.legs import Legs
from properties import SCALE

LONG = 600


def seeds(number):
    return pytest.mark.parametrize("seed", range(max(round(number * SCALE), 1)))


def result(day, tours):
    assert not (tours and violations(day, tours))
    return sum(len(tour.clients) for tour in tours), total_cost(day, tours)


def proven(day):
    return exact.best_plan(day, np.flatnonzero(Screening(day).servable), Deadline.after(LONG))


def located(day):
    screening, sites = Screening(day), np.arange(day.sites)
    clients, metres = np.flatnonzero(screening.servable), day.legs[0].table.least_metres
    tables = metres(clients, clients), metres(sites, clients), metres(clients, sites)
    limits = day.opening_cost, day.capacity, day.fleet, day.rules, day.max_routes
    problem = replace(
        Problem(*tables, day.demand[clients], *limits), in_reach=screening.from_site[:, clients]
    )
    return locate(day, screening, clients, problem, 1, Deadline.after(LONG)).tours


def searched(day, steps=3000):
    screening, everywhere = Screening(day), Configuration(tuple(range(day.sites)), None)
    with DaySearch(day, screening, np.flatnonzero(screening.servable), 1) as search:
        first = nearest_neighbour(day, screening, everywhere)
        return search.improve(everywhere, first, steps, Deadline.after(LONG))


@seeds(60)
def test_the_exact_plan_is_that_of_enumeration(seed):
    day = random_day(seed, 4 + (seed % 6 == 0), locating=seed % 2, scale=[1, 1e-5, 1e6][seed % 3])
    assert result(day, proven(day)) == pytest.approx(enumerated(day), rel=1e-6)


def test_the_search_serves_as_many_as_the_best_plan_and_nearly_always_as_cheaply():
    days = [random_day(seed, 7, scale=[1, 1e-5, 1e6][seed % 3]) for seed in range(20)]
    found, best = np.array(
        [[result(day, searched(day)), result(day, proven(day))] for day in days]
    ).transpose(1, 2, 0)
    assert (found[0] == best[0]).all()
    assert (found[1] >= best[1] * (1 - 1e-6)).all()
    assert np.isclose(found[1], best[1], rtol=1e-4, atol=0).mean() >= 0.85


def test_depots_that_the_search_chooses_keep_the_rules_and_are_nearly_always_the_best(monkeypatch):
    days = [random_day(seed, 6, 3, locating=True) for seed in range(14)]
    best = [result(day, proven(day)) for day in days]
    monkeypatch.setattr(exact, "PARAMS", exact.ExactParams(most_clients=0))
    found = [result(day, located(day)) for day in days]
    assert np.isclose(found, best, rtol=1e-4).all(axis=1).mean() >= 0.75


@seeds(4)
def test_each_tour_of_a_larger_day_costs_what_a_plain_drive_of_it_does(seed):
    day = random_day(seed, [28, 200][seed % 2], 3)
    tours = searched(day, 400)
    assert result(day, tours)[0] > 0
    costs = [tour_cost(day, t.kind, t.site, t.stops, driven_headings(day, t)[1:-1]) for t in tours]
    assert total_cost(day, tours) == pytest.approx(sum(costs))


def test_a_seed_repeats_its_plan_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr(day_search, "PART_PARAMS", PartParams(clients=15))  # so that it wants three chains
    day, plans = random_day(3, 30), []
    for cores in (1, 2):
        monkeypatch.setattr(day_search, "core_count", lambda cores=cores: cores)
        plans.append(searched(day, 400))
    assert plans[0] == plans[1]


@pytest.mark.parametrize(
    ("seconds", "use_all_time", "reason"),
    [(LONG, False, "stalled"), (0.2, False, "time limit"), (1, True, "time limit")],
)
def test_a_searched_day_has_a_bound_and_says_why_it_ended(seconds, use_all_time, reason, monkeypatch):
    monkeypatch.setattr(
        day_search, "PARAMS", day_search.DaySearchParams(1, least_steps=200 + 3000 * (seconds < 1))
    )
    day, deadline = plain_day(np.ones(26), capacity=5), Search(seconds, use_all_time=use_all_time).deadline()
    solved = route(day, Screening(day), day.clients, 1, deadline)
    cost = total_cost(day, solved.tours)
    assert deadline.judged(Outcome(cost)).outputs()["STOP_REASON"] == reason
    assert cost > solved.bound > (0.8 * cost if reason == "stalled" else 0)


def plain_day(demand, **vehicle):
    """A depot and a client for each demand, at random places."""
    xy = np.random.default_rng(1).uniform(0, 9000, (len(demand) + 1, 2))
    legs = Legs(HeadingTable(np.hypot(*(xy[:, None] - xy).T), np.arange(len(xy))[:, None]), 0.1)
    nothing, unlimited = np.zeros(len(xy)), np.full(len(xy), np.inf)
    hours = nothing, nothing, unlimited
    return Day(
        (Vehicle(**vehicle),), (legs,), np.append(0, demand), *hours, nothing[:1], *[unlimited[:1]] * 2
    )


@pytest.mark.parametrize("unit", [1 / 6, np.pi, 0.16666667])
def test_loads_that_just_fill_a_vehicle_are_planned_alike_in_any_unit(unit):
    loads = np.array([6, *[1] * 24])
    days = [plain_day(loads * scale, capacity=6 * scale, count=5) for scale in (1, unit)]
    whole, scaled = (result(day, searched(day, 1000)) for day in days)
    assert scaled == pytest.approx(whole, rel=0.02)


def test_loads_that_just_overfill_a_vehicle_do_not_share_it():
    day = plain_day(np.full(24, 0.16666667), capacity=1)
    assert max(len(tour.stops) for tour in searched(day, 400)) == 5


def test_routes_that_cost_nothing_are_still_short():
    priced, free = (plain_day(np.ones(9), capacity=3, cost_per_km=rate) for rate in (1, 0))
    for method in (proven, searched):
        assert result(priced, method(free.with_tie_break())) == pytest.approx(result(priced, proven(priced)))
