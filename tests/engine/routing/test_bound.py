"""The lower bound that every size gets, against enumeration and cases worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from delivery_days import enumerated as enumerated_day
from delivery_days import random_day
from routing_problems import (
    INF,
    enumerated,
    far_apart,
    on_a_line,
    random_problem,
    symmetric,
    with_depot_limits,
    with_headings,
)

from engine.routing.bound import ascent
from engine.routing.bound.ascent import lower_bound
from engine.routing.bound.trips import trips_of
from engine.routing.day import trips as day_trips
from engine.routing.day.screening import Screening
from engine.routing.vehicles import Vehicle
from engine.solving.search import Deadline
from properties import SCALE

LONG = 600
KINDS = (
    random_problem,
    lambda seed: symmetric(random_problem(seed)),
    lambda seed: with_headings(random_problem(seed, 4), seed),
    lambda seed: with_depot_limits(random_problem(seed), seed),
    far_apart,
)
# As for a small problem, for one with too many sites, and for one with too many types.
SIZES = ({}, {}, {"most_labels": 0}, {"most_kinds": 1})


def shares_of_the_optimum(cases, monkeypatch):
    shares = []
    for number, (trips, optimum) in enumerate(cases):
        params = ascent.AscentParams(steps=(100, 100), pricings=2, **SIZES[number % len(SIZES)])
        monkeypatch.setattr(ascent, "PARAMS", params)
        # From a dearer plan, so that the optimum is not simply where the costs are cut down.
        shares.append(lower_bound(trips, 1.5 * optimum, Deadline.after(LONG)) / optimum)
    return np.array(shares)


def test_no_plan_beats_the_bound(monkeypatch):
    problems = (KINDS[seed % len(KINDS)](seed) for seed in range(round(40 * SCALE)))
    cases = [(trips_of(problem), least) for problem in problems if (least := enumerated(problem)) < INF]
    shares = shares_of_the_optimum(cases, monkeypatch)
    assert shares.max() <= 1
    assert np.median(shares) > 0.8


def test_no_day_that_serves_as_many_beats_the_bound(monkeypatch):
    cases = []
    for seed in range(round(40 * SCALE)):
        day = random_day(seed, 4, locating=seed % 2, scale=[1, 1e-5, 1e6][seed % 3])
        (served, least), clients = enumerated_day(day), np.flatnonzero(Screening(day).servable)
        cases += [(day_trips.trips_of(day, clients, len(clients) - served), least)] if served else []
    shares = shares_of_the_optimum(cases, monkeypatch)
    assert shares.max() <= 1
    assert np.median(shares) > 0.7
    assert any(trips.left_out for trips, _ in cases)


def test_the_bound_knows_that_full_vehicles_drive_back():
    # Ten at a time along a road: out to km 10, 20 and 30 is 120 km, where one tour is 60. The heights give each
    # client a tenth of its round trip, 93 km in all.
    problem = on_a_line([0], range(1, 31), fleet=(Vehicle(capacity=10),))
    assert 90 < lower_bound(trips_of(problem), 120, Deadline.after(LONG)) <= 120


def test_the_bound_knows_that_a_far_village_needs_a_depot_or_long_drives():
    # Two depots and two routes of 20 km cost 140. With every depot at the price of one, the bound would be 90.
    problem = on_a_line([0, 100], [*range(1, 11), *range(101, 111)], opening=50)
    assert 130 < lower_bound(trips_of(problem), 140, Deadline.after(LONG)) <= 140


def test_without_time_each_client_still_pays_its_share_of_the_cheapest_trip():
    # The depot, and three vehicles that drive at least to km 1 and back.
    problem = on_a_line([0], range(1, 31), opening=7, fleet=(Vehicle(capacity=10, fixed_cost=5),))
    assert lower_bound(trips_of(problem), 142, Deadline.after(0)) == pytest.approx(7 + 3 * (5 + 2))
    free = replace(problem, fleet=(Vehicle(cost_per_km=0),))
    assert lower_bound(trips_of(free), 7, Deadline.after(LONG)) == pytest.approx(7)
