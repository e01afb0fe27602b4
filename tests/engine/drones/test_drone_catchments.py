import itertools
import os
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from drone_maps import catchments, mosaic, squares
from scipy.optimize import minimize

from engine.drones import multistart
from engine.runtime.errors import InputError


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    """Less work, without a time limit that a busy machine could reach."""
    monkeypatch.setattr(multistart, "MULTISTART", replace(multistart.MULTISTART, moves=90_000))


def groups(results):
    return results["OUTPUT"].columns["catchment"].tolist()


def depots(results):
    return shapely.get_coordinates(results["DEPOTS"].shapes.geometries)


def enumerated(polygons, share, demand, count, sites=None, perimeter_weight=0):
    """The least objective of all contiguous allocations, with none of the engine's code."""
    xy = shapely.get_coordinates(shapely.centroid(polygons))

    def flown(rows, at):
        return 2 * demand[rows] @ np.hypot(*(xy[rows] - at).T) / 1000

    @cache
    def kilometres(members):
        rows = list(members)
        if shapely.union_all(polygons[rows]).buffer(0.001).buffer(-0.002).geom_type != "Polygon":
            return None
        if sites is not None:
            return np.array([flown(rows, site) for site in sites])
        free = minimize(lambda at: flown(rows, at), xy[rows].mean(axis=0), method="Nelder-Mead").fun
        return min(free, *(flown(rows, at) for at in xy[rows]))

    def partitions(rows, parts):
        if parts == 1:
            yield from [[rows]] if kilometres(rows) is not None else []
            return
        for size in range(len(rows) - parts + 1):
            for others in itertools.combinations(rows[1:], size):
                if kilometres(first := (rows[0], *others)) is not None:
                    yield from (
                        [first, *rest]
                        for rest in partitions(tuple(r for r in rows if r not in first), parts - 1)
                    )

    @cache
    def perimeter(members):
        return shapely.union_all(polygons[list(members)]).buffer(0.001, join_style="mitre").length

    def objective(partition):
        costs = [kilometres(members) for members in partition]
        choices = [()] if sites is None else itertools.permutations(range(len(sites)), count)
        km = min(
            sum(cost[site] for cost, site in zip(costs, chosen)) if chosen else sum(costs)
            for chosen in choices
        )
        loads = np.array([share[list(members)].sum() for members in partition])
        of_squares = 4 * (count * shapely.area(polygons).sum()) ** 0.5
        shape = (sum(map(perimeter, partition)) / of_squares) ** perimeter_weight if perimeter_weight else 1
        return km * (1 + 30 * np.mean((loads / loads.mean() - 1) ** 2)) * shape

    return min(map(objective, partitions(tuple(range(len(polygons))), count)))


@pytest.mark.parametrize(("seed", "count", "site_count"), [(2, 3, 0), (3, 5, 0), (4, 3, 4)])
def test_ten_communities_get_the_optimum_of_enumeration(seed, count, site_count, monkeypatch):
    rng = np.random.default_rng(seed)
    polygons, share, demand = mosaic(10, 6000, rng), rng.uniform(0.1, 0.4, 10), rng.uniform(1e3, 1e4, 10)
    sites = rng.uniform(0, 6000, (site_count, 2)) if site_count else None
    best = enumerated(polygons, share, demand, count, sites)
    exact = catchments(polygons, share, demand, count=count, sites=sites)
    assert (exact["OBJECTIVE"], exact["STATUS"]) == (pytest.approx(best, rel=1e-6), "optimal")
    monkeypatch.setattr(multistart, "MOST_CELLS", 0)
    annealed = catchments(polygons, share, demand, count=count, sites=sites)
    assert (annealed["OBJECTIVE"], annealed["STATUS"]) == (pytest.approx(best, rel=1e-6), "feasible")


def test_a_weight_for_the_perimeter_gets_the_optimum_of_enumeration(monkeypatch):
    rng = np.random.default_rng(1)
    polygons, share, demand = mosaic(9, 6000, rng), rng.uniform(0.1, 0.4, 9), rng.uniform(1e3, 1e4, 9)
    best = enumerated(polygons, share, demand, 3, perimeter_weight=4)
    plain, exact = (
        catchments(polygons, share, demand, count=3, perimeter_weight=weight) for weight in (0, 4)
    )
    assert (exact["OBJECTIVE"], exact["STATUS"]) == (pytest.approx(best, rel=1e-3), "optimal")
    assert exact["PERIMETER_KM"] < plain["PERIMETER_KM"]
    monkeypatch.setattr(multistart, "MOST_CELLS", 0)
    annealed = catchments(polygons, share, demand, count=3, perimeter_weight=4)
    assert annealed["OBJECTIVE"] == pytest.approx(exact["OBJECTIVE"])


@pytest.mark.parametrize(("street", "gap"), [(0, 5), (2, 5), (20, 30)])
def test_the_papers_method_finds_the_shortest_perimeter_among_even_plans(street, gap):
    """Any four of the 16 blocks are an even load, but only a square of them has a perimeter of 8 km."""
    blocks = shapely.buffer(squares(4, 4), -street / 2, join_style="mitre")
    found = np.reshape(groups(catchments(blocks, [0.25] * 16, as_in_paper=True, gap=gap)), (4, 4))
    assert found.tolist() == [[3, 3, 4, 4]] * 2 + [[1, 1, 2, 2]] * 2


def test_the_papers_method_straightens_an_even_drawing():
    results = catchments(squares(4, 2), [0.25] * 8, start=list("aaababbb"), as_in_paper=True)
    assert (results["START_PERIMETER_KM"], results["PERIMETER_KM"]) == pytest.approx((20, 16))
    assert results["IMBALANCE"] == 0


def test_a_row_of_six_by_hand():
    """Two catchments of 3 km², with depots in their middles: four communities lie 1 km from one."""
    results = catchments(squares(6), [0.3] * 6, [7200] * 6)
    assert groups(results) == [1, 1, 1, 2, 2, 2]
    assert depots(results) == pytest.approx(np.array([(1500, 500), (4500, 500)]))
    numbers = [results[name] for name in ("DRONE_KM", "IMBALANCE", "PERIMETER_KM", "MAX_TRIP_KM")]
    assert numbers == pytest.approx([4 * 2 * 7200, 0, 16, 10**0.5])
    safety = 2 * (0.32 / 4.95) * 300 * 2**0.5  # half of the region is √2 times less certain
    columns = results["DEPOTS"].columns
    assert [
        columns[name][0] for name in ("demand", "cycle_stock", "safety_stock", "floor_m2")
    ] == pytest.approx([21_600, 300, safety, (300 + safety) / 20])
    assert not results.warnings


def test_the_papers_method_uses_the_mean_centre():
    results = catchments(squares(2), [0.5, 0.5], [1000, 3000], as_in_paper=True)
    assert depots(results) == pytest.approx(np.array([(1250, 500)]))
    assert (results["DRONE_KM"], results["STATUS"]) == (pytest.approx(3000), "feasible")


def test_the_default_beats_the_papers_method_and_repeats():
    rng = np.random.default_rng(5)
    polygons, share = mosaic(60, 15_000, rng), rng.uniform(0.02, 0.18, 60)
    best, again, papers = (catchments(polygons, share, as_in_paper=flag) for flag in (False, False, True))
    assert best["DRONE_KM"] < papers["DRONE_KM"] and best["OBJECTIVE"] < papers["OBJECTIVE"]
    assert groups(best) == groups(again)


def messy_map(seed):
    """Slivers, overlaps, a lake, two islands, a multipart community, empty ones and one worth three depots."""
    rng = np.random.default_rng(seed)
    polygons = mosaic(40, 12_000, rng)
    polygons[:20] = shapely.buffer(polygons[:20], rng.choice([-1.5, 0, 8], 20), join_style="mitre")
    polygons[21] = shapely.MultiPolygon([polygons[21], shapely.box(-900, 0, -400, 500)])
    polygons[22] = polygons[22].difference(polygons[22].centroid.buffer(100))
    polygons = np.array(
        [*np.delete(polygons, 23), shapely.box(12_500, 0, 13_000, 500), shapely.box(0, 13_000, 500, 13_500)]
    )
    share = rng.uniform(0.05, 0.25, 41) * (rng.random(41) > 0.15)
    share[24] = 3
    return polygons, share


@pytest.mark.parametrize("as_in_paper", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_messy_maps(seed, as_in_paper):
    polygons, share = messy_map(seed)
    results = catchments(polygons, share, as_in_paper=as_in_paper)
    catchment, depot_columns = np.array(groups(results)), results["DEPOTS"].columns
    assert results["OUTPUT"].source.rows.tolist() == list(range(41))
    assert len(depot_columns["catchment"]) == round(share.sum())
    assert set(depot_columns["catchment"]) == set(catchment)
    assert (depot_columns["catchment"] == catchment[24]).sum() == 3
    assert depot_columns["demand"].sum() == pytest.approx(1000 * share.sum())
    assert "needs more than one depot: c24." in results.warnings and "3 islands" in results.warnings
    explained = " ".join(
        line.split(":")[1] for line in results.warnings.splitlines() if "Not contiguous" in line
    )
    for number in set(catchment):
        members = np.flatnonzero(catchment == number)
        in_pieces = shapely.union_all(shapely.buffer(polygons[members], 0.01)).geom_type != "Polygon"
        assert not in_pieces or any(
            f"{before}{number}{after}" in explained for before in " (" for after in ",)."
        )
        mainland = [shapely.get_geometry(polygons[row], 0) for row in members if row < 39]
        assert shapely.get_num_geometries(shapely.union_all(shapely.buffer(mainland, 2.5))) <= 1


def test_one_community_with_four_depots():
    results = catchments([shapely.box(0, 0, 4000, 4000)], [4.2])
    assert depots(results) == pytest.approx(
        np.array([(1000, 1000), (3000, 1000), (1000, 3000), (3000, 3000)])
    )
    assert (groups(results), results["MAX_TRIP_KM"]) == ([1], pytest.approx(8**0.5))
    assert results["SPREAD_KM"] == pytest.approx(2 * 4200 * 2 * 0.382598, rel=1e-5)


def test_a_depot_leaves_the_median_to_stay_in_range():
    """The far corners at x = 5 km are 3 km away from x = 5 − √8.75."""
    results = catchments(squares(5), [0.2] * 5, [9000, 1, 1, 1, 1], range_km=6)
    assert depots(results) == pytest.approx(np.array([(5000 - 8.75e6**0.5, 500)]), abs=0.5)
    assert results["MAX_TRIP_KM"] <= 6 and not results.warnings


@pytest.mark.parametrize("columns", [10, 20])
def test_range_comes_before_balance(columns):
    share = [0.8] + [1.2 / (columns - 1)] * (columns - 1)
    results = catchments(squares(columns), share, range_km=columns / 2 + 0.2)
    assert sorted(np.bincount(groups(results))) == [0, columns / 2, columns / 2]
    assert not results.warnings


def test_a_remote_island_gets_a_depot_of_its_own():
    polygons = [*squares(5, 4), shapely.box(50_000, 0, 51_000, 1000)]
    results = catchments(polygons, [0.15] * 20 + [0.02])
    assert groups(results).count(groups(results)[-1]) == 1
    assert "very uneven, from 2 to 149 %" in results.warnings and "c4 and c20 (45 km)" in results.warnings


def test_a_range_that_cannot_be_kept_is_told():
    results = catchments(squares(6), [0.3] * 6, range_km=2)
    assert groups(results) == [1, 1, 1, 2, 2, 2]
    assert "longest round trip is 3.2 km" in results.warnings and "c0, c2, c3, c5" in results.warnings
    assert not results["DEPOTS"].columns["in_range"].any()


def test_no_two_depots_share_a_site():
    results = catchments(squares(2), [1, 1], [1000, 2000], sites=[(1000, 500), (1000, 3000), (9000, 0)])
    assert results["DEPOTS"].columns["site_id"].rows.tolist() == [1, 0]


def test_a_drawing_is_scored_as_it_is():
    results = catchments(squares(4), [0.5] * 4, start=["7", "20", "07", "7.0"], improve=False)
    assert groups(results) == [7, 20, 7, 7]
    assert (results["IMBALANCE"], results["DRONE_KM"]) == pytest.approx((0.5, 3000))
    assert "Not contiguous, as START draws it: catchment 7." in results.warnings


@pytest.mark.parametrize("as_in_paper", [False, True])
def test_a_drawing_is_improved_and_keeps_its_names(as_in_paper):
    start = ["west"] * 3 + [None] + ["east"] * 12
    results = catchments(squares(16), [0.125] * 16, start=start, as_in_paper=as_in_paper)
    assert groups(results) == [2] * 8 + [1] * 8
    assert results["CATCHMENTS"].columns["drawn_as"].tolist() == ["east", "west"]
    assert results["OBJECTIVE"] < results["START_OBJECTIVE"] and "catchment: c3." in results.warnings


def test_a_plan_with_a_large_community_scores_as_it_was_made():
    made = catchments(squares(4), [3, 0.5, 0.5, 1])
    scored = catchments(squares(4), [3, 0.5, 0.5, 1], start=list(map(str, groups(made))), improve=False)
    assert (scored["DEPOT_COUNT"], scored["OBJECTIVE"]) == (5, pytest.approx(made["OBJECTIVE"]))


@pytest.mark.parametrize("size", [8, 30])
def test_a_plan_comes_even_with_no_time(size):
    results = catchments(squares(size), [3 / size] * size, seconds=1e-6)
    assert (len(set(groups(results))), results["STATUS"]) == (3, "feasible")


@pytest.mark.parametrize(
    ("share", "options", "message"),
    [
        ([0, 0], {"demand": [1, 1]}, "SHARE is zero"),
        ([1, 1], {"demand": [0, 0]}, "demand is zero"),
        ([9000, 9000], {}, "18,000 depots"),
        ([1, 1], {"sites": [(0, 0)]}, "needs 2 depots, but sites has only 1 site"),
        ([1, 1], {"start": ["a", "a"], "count": 2}, "START draws 1 catchment, but COUNT is 2"),
        ([1, 1], {"improve": False}, "START"),
        ([1, 1], {"range_km": 0}, "RANGE_KM"),
    ],
)
def test_impossible_requests(share, options, message):
    with pytest.raises(InputError, match=message):
        catchments(squares(2), share, **options)


@pytest.mark.parametrize("site_count", [0, 4])
@pytest.mark.parametrize("seed", range(int(os.environ.get("URBAN_FREIGHT_SEEDS", "4"))))
def test_demands_of_any_magnitude_get_the_optimum_of_enumeration(seed, site_count):
    rng = np.random.default_rng(seed)
    polygons, share = mosaic(6, 6000, rng), rng.uniform(0.1, 0.4, 6)
    demand = 10 ** rng.uniform(-3, 9, 6) if seed % 2 else rng.uniform(1, 9, 6) * [1e12, 1, 1, 1, 1, 1]
    sites = rng.uniform(0, 6000, (site_count, 2)) if site_count else None
    best = enumerated(polygons, share, demand, 3, sites)
    exact = catchments(polygons, share, demand, count=3, sites=sites)
    precision = 1e-14 if site_count else 1e-6  # a free depot's place is found by iteration
    assert (exact["OBJECTIVE"], exact["STATUS"]) == (pytest.approx(best, rel=precision), "optimal")
