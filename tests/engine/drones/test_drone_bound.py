"""The bound against every allocation of small maps, and how the search ends."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from drone_maps import catchments, layer_of, mosaic, told

from engine.drones import multistart
from engine.drones.bound import least_km, lower_bound
from engine.drones.catchments import Rules, plan_catchments, pose_problem
from engine.drones.communities import Communities
from engine.drones.geometry import distances, geometric_medians
from engine.drones.siting import place_depots
from engine.solving.search import Deadline, Search
from properties import SCALE

NO_HURRY = Deadline.after(math.inf)


def small_map(seed, cells=8):
    """Demands of very different sizes, one of them none."""
    rng = np.random.default_rng(seed)
    demand = rng.lognormal(8, rng.choice([0.3, 2]), cells) * (np.arange(cells) > 0)
    sites = rng.uniform(-1000, 7000, (6, 2)) if seed % 3 == 2 else None
    return mosaic(cells, 6000, rng), rng.uniform(0.1, 0.5, cells), demand, int(rng.integers(2, 5)), sites


def fewest_km(problem):
    """Over all partitions, contiguous or not, by dynamic programming on the sets of cells."""
    sets = np.arange(1, 2 ** len(problem))
    group, cell = np.nonzero(sets[:, None] >> np.arange(len(problem)) & 1)
    xy, weight = problem.xy[cell], problem.weight[cell]
    places = [geometric_medians(xy, weight, group, 200)[group]] if problem.sites is None else problem.sites
    km = np.append(0, np.min([np.bincount(group, weight * distances(xy, at)) for at in places], axis=0))

    @cache
    def least(cells, depots):
        parts = sets[sets & ~cells == 0].tolist()
        return (
            km[cells]
            if depots == 1 or not cells
            else min(km[p] + least(cells ^ p, depots - 1) for p in parts)
        )

    return least(int(sets[-1]), problem.count)


@pytest.mark.parametrize("seed", range(math.ceil(6 * SCALE)))
def test_no_allocation_beats_the_bound_whatever_plan_suggests_the_prices(seed):
    polygons, share, demand, count, sites = small_map(seed)
    rules = Rules(count=count, balance=[0, 30][seed % 2], perimeter_weight=seed % 4 // 2)
    problem, _ = pose_problem(Communities(layer_of(polygons, share=share, demand=demand)), rules)
    problem = replace(problem, sites=sites)
    best, _ = multistart.best_plan(problem, 1, NO_HURRY)
    careless = place_depots(problem, np.arange(len(problem)) % count)
    km = fewest_km(problem)
    assert 0.5 * km <= least_km(best, NO_HURRY) <= km
    assert least_km(careless, NO_HURRY) <= km and least_km(careless, Deadline.after(0)) <= km
    assert lower_bound(careless, NO_HURRY) <= best.objective


@pytest.mark.parametrize("seed", range(math.ceil(2 * SCALE)))
def test_a_longer_range_or_another_site_never_gives_a_worse_plan(seed):
    polygons, share, demand, count, _ = small_map(seed, 7)
    sites = np.random.default_rng(seed).uniform(0, 6000, (7, 2))
    tight, longer, more = (
        catchments(polygons, share, demand, count=count, sites=sites[:number], range_km=range_km)
        for number, range_km in ((5, 11), (5, 20), (7, 20))
    )
    assert more["OBJECTIVE"] <= longer["OBJECTIVE"] * (1 + 1e-9) <= tight["OBJECTIVE"] * (1 + 2e-9)


@pytest.mark.parametrize("as_in_paper", [False, True])
def test_the_plan_does_not_depend_on_a_limit_that_is_not_reached(monkeypatch, as_in_paper):
    monkeypatch.setattr(multistart, "MULTISTART", replace(multistart.MULTISTART, moves=30_000))
    polygons, share, demand, _, _ = small_map(1, 15)
    communities = Communities(layer_of(polygons, share=share, demand=demand))
    short, long, spent = (
        told(plan_catchments, communities=communities, rules=Rules(3, as_in_paper=as_in_paper), search=search)
        for search in (Search(30), Search(3000), Search(0.3, use_all_time=True))
    )
    assert [plan["STOP_REASON"] for plan in (short, long, spent)] == ["stalled", "stalled", "time limit"]
    assert (short["OBJECTIVE"], short["BOUND"]) == (long["OBJECTIVE"], long["BOUND"])
    assert 0 < short["BOUND"] < short["OBJECTIVE"]


def test_a_drawing_that_is_only_scored_says_so_and_has_a_bound():
    polygons, share, demand, _, _ = small_map(1, 14)
    scored = catchments(polygons, share / 2, demand, start=list("ab" * 7), improve=False)
    assert scored["STOP_REASON"] == "not searched" and 0 < scored["BOUND"] < scored["OBJECTIVE"]
