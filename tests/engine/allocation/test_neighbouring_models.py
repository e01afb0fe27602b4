"""No model is beaten on its own objective by another's plan, and loosening a limit never gives a worse one."""

import math

import numpy as np
import pytest
from location_problems import cover_of, problem_of, scattered, tune

from engine.allocation import capacitated_centre
from engine.allocation.request import Model, Request
from engine.allocation.solve import allocate
from engine.covering.partial import PartialCover
from engine.data.layers import Layer
from engine.solving import portfolio
from engine.solving.search import Deadline
from engine.travel import Travel, measure


@pytest.fixture(autouse=True)
def without_workers(monkeypatch):
    tune(monkeypatch, portfolio, serial_seconds=600, largest_serial=10**9)


def crowded_town(seed, clients, sites, count, fullness):
    """Two thirds of the clients stand in one corner, and the sites' capacities differ."""
    rng = np.random.default_rng(seed)
    xy = 1000 * rng.random((clients, 2)) * np.where(np.arange(clients) % 3, 0.3, 1)[:, None]
    weight = rng.integers(1, 10, clients).astype(float)
    capacity = np.ceil(weight.sum() / count / fullness * rng.uniform(0.9, 1.1, sites))
    site_layer = Layer.of_points("SITES", "SITES", 1000 * rng.random((sites, 2)), capacity=capacity)
    return measure(Travel(), Layer.of_points("CLIENTS", "CLIENTS", xy, weight=weight), site_layer)


def walks(distances, model, count, radius=math.inf):
    plan = allocate(Request(distances, model, count, radius), Deadline.after(600), 1)
    site, walk = plan.served_by
    load = np.bincount(site[site >= 0], distances.clients.columns["weight"][site >= 0], len(distances.sites))
    assert (load <= distances.sites.columns["capacity"]).all()
    return np.where(site >= 0, walk, math.inf)


@pytest.mark.parametrize("seed", range(2))
def test_no_model_beats_another_at_its_own_objective(seed):
    town, roomy = (crowded_town(seed, 30, 10, 5, fullness) for fullness in (0.93, 0.8))
    weight = town.clients.columns["weight"]
    centre, median = walks(town, Model.CENTRE, 5), walks(town, Model.MEDIAN, 5)
    assert centre.max() <= median.max()
    assert weight @ median <= weight @ walks(town, Model.MEDIAN, 5, centre.max()) <= weight @ centre
    assert np.isfinite(walks(town, Model.MAXIMAL_COVERING, 5, centre.max())).all()
    assert walks(roomy, Model.CENTRE, 5).max() <= centre.max()
    assert walks(town, Model.CENTRE, 6).max() <= centre.max()


@pytest.mark.parametrize("seed", range(2))
def test_the_centre_s_search_alone_nears_the_optimum_where_the_sites_are_93_percent_full(seed, monkeypatch):
    town = crowded_town(seed, 200, 24, 8, 0.93)
    optimum = allocate(Request(town, Model.CENTRE, 8), Deadline.after(600), 1).outcome
    kind = capacitated_centre.CapacitatedCentre
    monkeypatch.setattr(kind, "solve_exactly", lambda self, *given: iter(()))
    monkeypatch.setattr(portfolio, "_with_workers", one_turn)
    assert optimum.proven
    assert optimum.objective <= walks(town, Model.CENTRE, 8).max() <= 1.03 * optimum.objective


def one_turn(entries, deadline, seed):
    for entry in entries:
        turn, start, own_seed = entry.next_turn()
        for found in entry.problem.improve(start, deadline, own_seed):
            entry.note_turn(turn, found)


@pytest.mark.parametrize("seed", range(2))
def test_a_partial_cover_is_no_dearer_than_the_full_one_even_with_no_search_of_its_own(seed, monkeypatch):
    monkeypatch.setattr("engine.covering.solve.SMALLEST_THINNED", 0)
    distances = scattered(seed, 500, 300)
    full = cover_of(problem_of(distances, 0.08)).outcome.objective
    monkeypatch.setattr(PartialCover, "solve_exactly", lambda self, *given: iter(()))
    monkeypatch.setattr(portfolio, "_with_workers", lambda *given: None)
    assert cover_of(problem_of(distances, 0.08, min_cover=99.9)).outcome.objective <= full
