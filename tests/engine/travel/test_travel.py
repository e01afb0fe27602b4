"""The tiled searches against Floyd and Warshall's algorithm, on random one-way street maps."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from engine.data.layers import Layer
from engine.travel import Streets, Travel, along_streets, measure, searches
from engine.travel.options import Driving

SIDE, BLOCK = 7, 400.0


def random_town(seed):
    """Streets with a vertex at every quarter; clients and sites stand on some of those vertices."""
    rng = np.random.default_rng(seed)
    corners = {
        (i, j): (np.array([i, j]) + rng.uniform(-0.2, 0.2, 2)) * BLOCK
        for i in range(SIDE)
        for j in range(SIDE)
    }
    links = [(a, b) for a in corners for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in corners]
    links = [link for link in links if rng.random() > 0.1]
    direction, speed = rng.choice([0, 0, 1, -1], len(links)), rng.choice([10.0, 30, 70], len(links))
    number = {corner: place for place, corner in enumerate(corners)}
    xy = list(corners.values())
    size = len(corners) + 3 * len(links)
    metres, seconds = np.full((2, size, size), np.inf)
    for (a, b), way, kmh in zip(links, direction, speed):
        chain = [number[a], len(xy), len(xy) + 1, len(xy) + 2, number[b]]
        xy += [corners[a] + (corners[b] - corners[a]) * share for share in (0.25, 0.5, 0.75)]
        step = np.hypot(*(corners[b] - corners[a])) / 4
        for first, second in zip(chain, chain[1:]):
            for arc in [(first, second)] * int(way >= 0) + [(second, first)] * int(way <= 0):
                metres[arc], seconds[arc] = step, step * 3.6 / kmh
    lines = shapely.linestrings([[corners[a], corners[b]] for a, b in links])
    columns = {"direction": direction, "speed": speed}
    streets = Layer(
        "STREETS", "streets", [str(n) for n in range(len(links))], lines, np.arange(len(links)), columns
    )
    return streets, np.array(xy), metres, seconds, rng


def all_pairs(cost, other):
    """The least cost between all nodes, and the other measure along the same paths."""
    cost, other = cost.copy(), other.copy()
    np.fill_diagonal(cost, 0)
    np.fill_diagonal(other, 0)
    for via in range(len(cost)):
        through = cost[:, [via]] + cost[[via]]
        better = through < cost
        cost, other = np.where(better, through, cost), np.where(better, other[:, [via]] + other[[via]], other)
    return cost, other


@pytest.fixture(params=[(1, False, False, 30), (2, True, False, 8), (3, False, True, 8), (4, True, True, 30)])
def case(request, monkeypatch):
    seed, fastest, from_clients, site_count = request.param
    monkeypatch.setattr(searches, "CELLS_AT_ONCE", 1000)
    streets, xy, metres, seconds, rng = random_town(seed)
    client, site = (rng.choice(np.arange(SIDE**2, len(xy)), size) for size in (20, site_count))
    shortest = all_pairs(metres, seconds)
    metres, seconds = all_pairs(seconds, metres)[::-1] if fastest else shortest
    travel = Travel(Streets(streets), fastest=fastest, from_clients=from_clients)
    distances = measure(travel, Layer.of_points("C", "c", xy[client]), Layer.of_points("S", "s", xy[site]))
    tables = [(m if from_clients else m.T)[np.ix_(client, site)] for m in (metres, seconds, shortest[0])]
    return distances, fastest, *tables


@pytest.mark.parametrize("cutoff", [np.inf, 0, 350, 900])
def test_pairs_within_a_cutoff(case, cutoff):
    distances, _, metres, seconds, _ = case
    pairs = distances.within(cutoff)
    expected = np.nonzero(np.isfinite(metres) & (metres <= cutoff))
    assert (pairs.client.tolist(), pairs.site.tolist()) == (expected[0].tolist(), expected[1].tolist())
    assert pairs.distance == pytest.approx(metres[expected], abs=1e-5)
    assert pairs.time == pytest.approx(seconds[expected], abs=1e-5)


@pytest.mark.parametrize("cutoff", [np.inf, 900])
def test_three_closest(case, cutoff):
    distances, fastest, metres, seconds, _ = case
    pairs = distances.closest(3, cutoff)
    best = np.sort(np.where(metres <= cutoff, seconds if fastest else metres, np.inf), axis=1)[:, :3]
    assert (pairs.time if fastest else pairs.distance) == pytest.approx(best[np.isfinite(best)], abs=1e-5)


def test_nearest_of_some_sites(case):
    distances, *_, shortest = case
    site, distance = distances.nearest(np.array([1, 4, 6]))
    assert distance == pytest.approx(shortest[:, [1, 4, 6]].min(axis=1), abs=1e-5)
    assert shortest[site >= 0, site[site >= 0]] == pytest.approx(distance[site >= 0], abs=1e-5)


@pytest.mark.parametrize("cutoff", [np.inf, 900])
def test_a_table_of_some_sites(case, cutoff):
    distances, *_, shortest = case
    table, expected = distances.table(np.array([6, 1, 4]), cutoff), shortest[:, [6, 1, 4]].T
    assert table[expected <= cutoff] == pytest.approx(expected[expected <= cutoff], abs=1e-5)
    assert (table[expected > cutoff] > cutoff).all()


def test_paths_are_as_long_as_their_distances(case):
    distances = case[0]
    pairs = distances.within(1500)
    for known in (pairs.distance, None):
        assert shapely.length(distances.lines(pairs.client, pairs.site, known)) == pytest.approx(
            pairs.distance, abs=1e-4
        )


@pytest.mark.parametrize("from_clients", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_full_matrix_is_the_same_on_the_contracted_network(seed, from_clients, monkeypatch):
    streets, xy, _, _, rng = random_town(seed)
    streets = replace(streets, columns={"direction": streets.columns["direction"]})
    clients, sites = (Layer.of_points(key, key, rng.choice(xy, 12) + 3) for key in ("CLIENTS", "SITES"))
    driving = Driving(u_turns_at_junctions=False) if seed else None
    distances = measure(Travel(Streets(streets, driving=driving), from_clients=from_clients), clients, sites)
    whole = distances.within()
    monkeypatch.setattr(along_streets, "SEARCHES_WORTH_CONTRACTING", 1)
    found = distances.within()
    assert (found.client.tolist(), found.site.tolist()) == (whole.client.tolist(), whole.site.tolist())
    assert found.distance == pytest.approx(whole.distance, abs=2e-6) and len(found) > 50
