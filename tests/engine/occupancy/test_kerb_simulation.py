import math

import numpy as np
import pytest

from engine.data.hours import read_hours, written
from engine.demand.public import Demand
from engine.occupancy import simulation as simulating
from engine.occupancy.public import WHOLE_DAY, Bays, Behaviour, Estimates, Simulation, choices
from engine.travel import Pairs
from plain_kerb import lost_by_day, percent_lost

ALL_DAY, AT_TEN = np.full(24, 1 / 24), np.eye(24)[10]
NEARLY_STEADY = ALL_DAY + 1e-9 * AT_TEN  # so that each hour is estimated by itself


def kerb(metres, spaces, deliveries, profile=ALL_DAY, cv=0.8, dwell=15.0, hours=None, **behaviour):
    metres, behaviour = np.array(metres, float), Behaviour(**behaviour)
    client, site = np.nonzero(metres <= behaviour.max_walk)
    bays = Bays.with_hours(np.array(spaces), hours)
    demand = Demand(np.array(deliveries, float), np.full(len(metres), dwell), cv, profile)
    pairs = Pairs(client, site, metres[client, site], metres[client, site])
    return Simulation(demand, bays, choices(pairs, bays, behaviour), behaviour)


def estimate(simulation, days=None, seed=1):
    return Estimates.of(simulation, days, np.random.default_rng(seed))


# Erlang B with a = 1; the same by ordered hunting; a = 0.5 + 1 on one space; the hour's mean of ½(1 − e^(−8t)).
EXACT = {
    "one bay": (lambda: kerb([[10]], [2], [96]), 20, [40]),
    "two bays": (lambda: kerb([[50, 10]], [1, 1], [96]), 20, [30, 50]),
    "misuse": (lambda: kerb([[10]], [1], [48], misuse_percent=50), 60, [60]),
    "one hour": (lambda: kerb([[10]], [1], [4], AT_TEN, cv=1), 43.75 + 100 * math.exp(-8) / 16, None),
}


@pytest.mark.parametrize("case", EXACT)
def test_exact_cases(case):
    make, lost, occupancy = EXACT[case]
    found = estimate(make())
    assert found.margin <= 0.5
    assert [found.percent[WHOLE_DAY], found.peak_percent] == pytest.approx([lost, lost], abs=found.margin)
    if occupancy:
        assert 100 * found.occupied().mean(axis=1) / found.simulation.bays.spaces == pytest.approx(
            occupancy, abs=0.3
        )


@pytest.mark.parametrize("case", EXACT)
def test_the_margins_hold_as_often_as_they_claim(case):
    """Of 400 intervals at 95 %, 380 ± 4.4 hold."""
    make, lost, _ = EXACT[case]
    simulation = make()
    runs = [estimate(simulation, 60, seed) for seed in range(400)]
    for entry in (10, WHOLE_DAY):
        assert 365 <= sum(abs(run.percent[entry] - lost) <= run.margins()[entry] for run in runs) <= 395
    assert sum(abs(run.peak_percent - lost) <= run.margin for run in runs) >= 365


def test_the_margin_holds_for_the_worst_of_many_close_hours():
    simulation = kerb([[10]], [2], [96], NEARLY_STEADY)
    runs = [estimate(simulation, 60, seed) for seed in range(400)]
    assert np.mean([run.peak_percent for run in runs]) > 24  # the worst of 24 estimates of 20 %
    assert sum(abs(run.peak_percent - 20) <= run.margin for run in runs) >= 365


@pytest.mark.parametrize(("cv", "dwell"), [(0, 15), (2, 15), (0.8, 600)])
def test_erlang_b_holds_for_any_stays_even_at_midnight(cv, dwell):
    found = estimate(kerb([[10]], [2], [1440 / dwell], NEARLY_STEADY, cv, dwell), round(400 * dwell))
    assert found.percent[0] == pytest.approx(20, abs=1.5 * found.margins()[0])
    assert found.occupied()[0, [0, 50]] == pytest.approx(0.8, abs=0.04)


def test_a_long_list_of_spaces_is_erlangs_too():
    # B(20, 15) = 4.559 %
    found = estimate(kerb([[10, 20, 30]], [3, 7, 10], [15 * 96]), 300)
    assert found.percent[WHOLE_DAY] == pytest.approx(4.559, abs=0.25)


def test_a_street_with_misuse_and_hours_agrees_with_a_plain_simulation():
    metres = np.abs(np.array([0, 60, 130, 200, 420])[:, None] - np.array([20, 110, 190]))
    tries, deliveries, profile = [[0], [0, 1], [1, 2], [2, 1], [2]], [6, 9, 4, 8, 3], np.zeros(24)
    profile[9:12] = 0.2, 0.5, 0.3
    hours = np.array(["", "09:00-10:30", "22:00-11:45"])
    found = estimate(
        kerb(metres, [1, 2, 2], deliveries, profile, hours=hours, max_walk=250, misuse_percent=10)
    )
    hourly = [[share * number for number in deliveries] for share in profile]
    closes = [1440, 630, 705]
    days = list(
        lost_by_day(
            tries, [1, 2, 2], hourly, 4000, 1, misuse=0.1, is_open=lambda bay, minute: minute < closes[bay]
        )
    )
    for hour in (9, 10, 11):
        lost, error = percent_lost(days, hour)
        assert found.percent[hour] == pytest.approx(lost, abs=3.5 * error)


@pytest.mark.parametrize(
    ("text", "tidy"),
    [
        ("14:00-18:00; 7-11", "07:00-11:00;14:00-18:00"),
        ("22h–6h30", "00:00-06:30;22:00-24:00"),
        ("8.30-12.00,11:00-13:00", "08:30-13:00"),
        (None, "00:00-24:00"),
        ("Closed", "closed"),
    ],
)
def test_hours(text, tidy):
    assert written(read_hours(text)) == tidy == written(read_hours(tidy))


@pytest.mark.parametrize("text", ["7", "Mo-Fr 07:00-11:00", "07:00-25:00", "7:60-9", "9-9", "7-9-11", ";"])
def test_unreadable_hours(text):
    with pytest.raises(ValueError):
        read_hours(text)


@pytest.mark.parametrize("districts", [2, 128])
def test_districts_side_by_side_park_every_vehicle_as_one_street_would(monkeypatch, districts):
    rng = np.random.default_rng(1)
    metres = np.abs(rng.uniform(0, 4000, (60, 1)) - rng.uniform(0, 4000, 25))
    hours = np.array(["", "07:00-11:00"] * 12 + [""])
    town = kerb(metres, rng.integers(1, 4, 25), rng.uniform(0, 90, 60), hours=hours)
    monkeypatch.setattr(simulating, "MOST_DISTRICTS", districts)
    apart = town.run(5, np.random.default_rng(2))
    monkeypatch.setattr(simulating, "ENOUGH_AT_ONCE", 1)
    together = town.run(5, np.random.default_rng(2))
    assert 0.1 < np.mean(together.bay == simulating.NO_SPACE) < 0.9
    assert np.array_equal(apart.bay, together.bay)
