import pytest
from qgis.core import QgsDistanceArea, QgsProject

from support import column, geometries, layer, lines, points, refusal, reprojected, rows, run, saved

MODEL = "urbanfreight:Plan drone depots"


def row_of_squares(count=6, side=3000, **columns):
    wkts = [
        f"POLYGON(({x} 0, {x + side} 0, {x + side} {side}, {x} {side}, {x} 0))"
        for x in range(0, count * side, side)
    ]
    return layer(wkts, **{"adults": [15_000] * count, **columns})


def estimate(communities=None, **options):
    return run("dronecosts", COMMUNITIES=communities or row_of_squares(), POPULATION="adults", **options)


def study(communities=None, **rates):
    """The outputs of the first two stages, as the inputs of the third."""
    plan = run("dronecatchments", "DEPOTS", COMMUNITIES=estimate(communities, **rates)["OUTPUT"])
    return {"COMMUNITIES": plan["OUTPUT"], "DEPOTS": plan["DEPOTS"]}


def test_the_papers_region_in_web_mercator():
    region = reprojected(row_of_squares(1, 21_932, adults=["995 010"]), "EPSG:3857")
    results = estimate(region)
    for prefix in ("", "UNIFORM_"):
        totals = [results[prefix + name] for name in ("DEPOT_COUNT", "DRONE_COST", "TRUCK_COST")]
        assert totals == pytest.approx([18.2944, 11_351_877, 3_872_742], rel=1e-4)
    assert results["OUTPUT"].crs() == region.crs()


def test_areas_are_true_across_a_province():
    wkts = [f"POLYGON((25 {y}, 25.1 {y}, 25.1 {y + 0.05}, 25 {y + 0.05}, 25 {y}))" for y in (55, 61, 67)]
    province = layer(wkts, "EPSG:4326", adults=[9000] * 3)
    ellipsoid = QgsDistanceArea()
    ellipsoid.setSourceCrs(province.crs(), QgsProject.instance().transformContext())
    ellipsoid.setEllipsoid("EPSG:7030")
    true = [ellipsoid.measureArea(shape) / 1e6 for shape in geometries(province)]
    assert column(estimate(province)["OUTPUT"], "area_km2") == pytest.approx(true, rel=1e-4)


def test_the_hub_is_reached_by_road_and_a_far_community_by_the_same_detour():
    communities, hub = row_of_squares(3, name_=["a", "b", "c"]), points((-1500, 5500))
    streets = lines([(-1500, 5500), (-1500, 1500), (4500, 1500)])
    results = estimate(communities, HUB=hub, STREETS=streets, MAX_SNAP=100, COMMUNITY_ID="name_")
    detour = (7 + 10) / (5 + 52**0.5)
    assert column(results["OUTPUT"], "hub_km") == pytest.approx([7, 10, detour * 97**0.5], rel=1e-5)
    assert "from the hub to 1 community: c." in results.warnings


def test_own_demand_in_a_field_of_that_name_reaches_the_depots():
    inputs = study(
        row_of_squares(2, demand=[None, 7200.0], rent=[90, 90]), DEMAND="demand", RENT="rent", RESUPPLIES=50
    )
    assert column(inputs["COMMUNITIES"], "demand") == pytest.approx([74_250, 7200])
    assert column(inputs["DEPOTS"], "cycle_stock") == pytest.approx([81_450 / 50])


def test_the_three_stages_through_shapefiles(tmp_path):
    files = {name: str(tmp_path / f"{name} é.shp") for name in ("costs", "plan", "depots", "switch")}
    costs = estimate(
        reprojected(row_of_squares(), "EPSG:4326"), OUTPUT=files["costs"], FIXED_COST=80_000, TIME_WINDOWS=2
    )
    plan = run(
        "dronecatchments",
        "CATCHMENTS",
        COMMUNITIES=files["costs"],
        OUTPUT=files["plan"],
        DEPOTS=files["depots"],
    )
    assert column(files["plan"], "catchment") == [1, 1, 1, 2, 2, 2]
    assert (plan["DRONE_KM"], plan["PERIMETER_KM"]) == pytest.approx((4 * 6 * 74_250, 48), rel=1e-4)
    assert (plan["STATUS"], column(plan["CATCHMENTS"], "parts"), plan.warnings) == ("optimal", [1, 1], "")
    report = tmp_path / "report.html"
    results = run(
        "dronescenarios",
        "SENSITIVITY",
        COMMUNITIES=files["plan"],
        DEPOTS=files["depots"],
        CATCHMENTS=files["switch"],
        REPORT=str(report),
    )
    assert (results["ESTIMATED_COST"], results["TRUCK_COST"]) == pytest.approx(
        (costs["DRONE_COST"], costs["TRUCK_COST"])
    )
    assert column(results["OUTPUT"], "time_windows") == list(range(1, 11))
    assert column(results["OUTPUT"], "drone_km") == pytest.approx([plan["SPREAD_KM"]] * 10)
    assert set(column(results["SENSITIVITY"], "parameter")) == {
        "DRONE_COST_PER_KM",
        "DEMAND_SD",
        "RESUPPLIES",
        "STORAGE_DENSITY",
    }
    assert report.read_text(encoding="utf-8").count("<figure>") == 10


def test_own_fixed_costs_and_uncertainties_reach_the_scenarios_through_shapefiles(tmp_path):
    """One depot, in the middle square. Standard deviations of 2,000, 3,000 and 6,000 pool to 7,000."""
    communities = row_of_squares(3, levy=[None, "50 000", "70000"], sd=[2000, 3000, 6000])
    files = {name: str(tmp_path / f"{name}.shp") for name in ("costs", "plan")}
    costs = estimate(communities, OUTPUT=files["costs"], FIXED_COST_FIELD="levy", DEMAND_SD_FIELD="sd")
    assert "1 community without a fixed cost" in costs.warnings
    plan = run("dronecatchments", "DEPOTS", COMMUNITIES=files["costs"], OUTPUT=files["plan"], COUNT=1)
    cycle, safety = 3 * 74_250 / 72, 2 * 7000 / 72
    assert column(plan["DEPOTS"], "safety_stock") == pytest.approx([safety])
    results = run("dronescenarios", COMMUNITIES=files["plan"], DEPOTS=plan["DEPOTS"], FLIGHTS=1)
    storage = 180 * (cycle + safety) / 20 + 7 * (cycle / 2 + safety)
    assert results["DRONE_COST"] == pytest.approx(0.325 * 4 * 3 * 74_250 + 50_000 + 72 * 1100 + storage)
    assert results["ESTIMATED_COST"] == pytest.approx(costs["DRONE_COST"])


def test_own_ranges_the_hubs_distance_and_the_savings():
    results = run(
        "dronescenarios",
        "SENSITIVITY",
        "SAVINGS",
        **study(row_of_squares(adults=[0, *[15_000] * 5])),
        VARY=[16],
        VARY_RANGES=["Resupply frequency", 52, "152", "storage_density", 0.01, 100],
        SAVING_WINDOWS=4,
    )
    values = {}
    for name, value in zip(*(column(results["SENSITIVITY"], field) for field in ("parameter", "value"))):
        values.setdefault(name, []).append(value)
    assert max(values.pop("HUB_KM")) > results["BREAK_EVEN_HUB_KM"] > 23
    assert {name: (it[0], it[-1]) for name, it in values.items()} == {
        "RESUPPLIES": (52, 152),
        "STORAGE_DENSITY": (0.01, 100),
    }
    assert column(results["SAVINGS"], "time_windows") == [4] * 6
    assert [saving is None for saving in column(results["SAVINGS"], "saving_per_parcel")] == [True] + [
        False
    ] * 5


def test_bad_ranges():
    inputs = study(row_of_squares(2))
    for cells, message in (
        (["RENT", 1, 2], "“RENT”, which is none of these: DEMAND_RATE"),
        (["RESUPPLIES", 1, None], "both From and To"),
        (["RESUPPLIES", 152, 52], "RESUPPLIES goes from 152 to 52"),
        (["RESUPPLIES", 0, 52], "RESUPPLIES cannot start at 0"),
    ):
        assert message in refusal("dronescenarios", **inputs, VARY_RANGES=cells)


def test_sites_and_a_drawing_with_names():
    communities = row_of_squares(4, load=["0,5"] * 4, demand=[100] * 4, drawn=["<b>", "<b>", "<b>", "Sé"])
    sites = reprojected(points((10_500, 1500), (4500, 1500), (0, 0), code=["007", "A-1", "x"]), "EPSG:4326")
    results = run(
        "dronecatchments",
        "DEPOTS",
        COMMUNITIES=communities,
        SHARE="load",
        START="drawn",
        IMPROVE=False,
        SITES=sites,
        SITE_ID="code",
    )
    assert column(results["DEPOTS"], "site_id") == ["A-1", "007"]
    assert (results["IMBALANCE"], results["DRONE_KM"]) == pytest.approx((0.5, 1200))


def test_row_order_changes_nothing():
    forward = row_of_squares(adults=[9000, 0, 21_000, 14_000, 30_000, 5000])
    backward = layer(
        [shape.asWkt() for shape in geometries(forward)][::-1], adults=column(forward, "adults")[::-1]
    )
    assert rows(study(forward)["COMMUNITIES"]) == rows(study(backward)["COMMUNITIES"])[::-1]


@pytest.mark.parametrize(
    ("adults", "options", "message"),
    [
        ([5, None], {}, "no value (NULL) in 1 feature"),
        ([5, -1], {}, "negative"),
        ([0, 0], {}, "any demand"),
        ([5, 5], {"STORAGE_DENSITY": 0}, "STORAGE_DENSITY"),
        ([5, 5], {"STREETS": lines([(0, 0), (5, 5)])}, "needs a HUB"),
    ],
)
def test_bad_estimates(adults, options, message):
    communities = row_of_squares(2, adults=adults)
    assert message in refusal("dronecosts", COMMUNITIES=communities, POPULATION="adults", **options)


@pytest.mark.parametrize("field", ["demand", "adults"])
def test_scenarios_warn_if_the_depots_were_planned_for_another_demand(field):
    costs = run("dronecosts", COMMUNITIES=row_of_squares(adults=[1000] * 6), POPULATION="adults")
    plan = run("dronecatchments", "DEPOTS", COMMUNITIES=costs["OUTPUT"], DEMAND=field, COUNT=2)
    warnings = run("dronescenarios", COMMUNITIES=plan["OUTPUT"], DEPOTS=plan["DEPOTS"]).warnings
    assert ("planned for" in warnings) == (field == "adults")
    assert ("6,000 parcels" in warnings and "29,700" in warnings) == (field == "adults")


def test_later_stages_name_what_they_lack():
    assert "depot_share" in refusal("dronecatchments", COMMUNITIES=row_of_squares())
    assert "(dronecosts)" in refusal("dronescenarios", COMMUNITIES=row_of_squares(), DEPOTS=points((0, 0)))


def test_the_ready_made_model_on_the_samples(tmp_path):
    samples = run("sampledata", "COMMUNITIES", "HUB")
    depots, report = "dronecatchments:Drone depots", tmp_path / "report.html"
    results = run(
        MODEL,
        depots,
        "dronescenarios:Costs by time windows",
        "dronecatchments:Communities by catchment",
        COMMUNITIES=saved(samples["COMMUNITIES"], tmp_path / "in.gpkg"),
        HUB=samples["HUB"],
        POPULATION="adults",
        TIME_LIMIT=1,
        DEMAND_RATE=5,
        **{"dronescenarios:Report": str(report)},
    )
    assert sum(column(results[depots], "demand")) == pytest.approx(
        5 * sum(column(samples["COMMUNITIES"], "adults"))
    )
    assert "Drones first pay" in report.read_text(encoding="utf-8")
