"""Depots and routes on small networks whose answers can be checked by hand."""

import pytest

from support import column, geometries, layer, lines, points, refusal, reprojected, rows, run, table

pytestmark = pytest.mark.needs("pyvrp")


def two_villages(**changes):
    """A site and two clients at each end of a road of 10 km."""
    return {
        "STREETS": lines([(0, 0), (10_000, 0)]),
        "CLIENTS": points(
            (100, 0), (300, 0), (9500, 0), (9800, 0), id=["007", "A-1", "Sé", "<b>"], kg=[4, 3, 2, 1]
        ),
        "CLIENT_ID": "id",
        "DEMAND": "kg",
        "SITES": points((0, 0), (10_000, 0), rent=[5, 6], room=[6, 10]),
        "OPENING_COST": "rent",
        **changes,
    }


def matrix_case(legs):
    starts, ends, metres = map(list, zip(*legs))
    return {
        "CLIENTS": table(id=["a", "b"]),
        "SITES": table(id=["S"]),
        "CLIENT_ID": "id",
        "SITE_ID": "id",
        "MATRIX": table(site_id=starts, client_id=ends, distance_m=metres),
    }


def test_each_village_gets_a_depot_and_the_report_says_so(tmp_path):
    report = tmp_path / "plan.html"
    results = run("locationrouting", "ROUTES", "STOPS", REPORT=str(report), **two_villages(VEHICLE_COST=2))
    # Opening 5 + 6, two vehicles, and 0.6 + 1 km.
    assert (results["OBJECTIVE"], results["STATUS"]) == (pytest.approx(16.6), "optimal")
    depots = rows(results["OUTPUT"])
    assert [(d["site_id"], d["size"], d["clients"], d["routes"], d["rent"]) for d in depots] == [
        (1, 7, 2, 1, 5),
        (2, 3, 2, 1, 6),
    ]
    assert column(results["OUTPUT"], "total_cost") == pytest.approx([7.6, 9])
    assert column(results["ROUTES"], "load") == [7, 3]
    assert column(results["ROUTES"], "length_m") == pytest.approx([600, 1000], abs=0.01)
    assert [line.length() for line in geometries(results["ROUTES"])] == pytest.approx([600, 1000], abs=0.01)
    stops = rows(results["STOPS"])
    assert [(s["route"], s["sequence"], s["site_id"]) for s in stops] == [
        (1, 1, 1),
        (1, 2, 1),
        (2, 1, 2),
        (2, 2, 2),
    ]
    assert {stop["client_id"] for stop in stops[:2]} == {"007", "A-1"}
    assert "2 depots and 2 routes serve 4 clients, driving 1.60 km" in report.read_text()
    assert "nearest neighbour" in report.read_text()


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({"MAX_DEPOTS": 1}, 5 + 19.6),
        ({"COST_PER_KM": 0.1, "MIN_DEPOTS": 2}, 11 + 0.16),  # the west alone would cost 5 + 1.96
        ({"SITES": points((0, 0), (10_000, 0), rent=[5, 6], n=[0, None]), "MAX_ROUTES": "n"}, 6 + 19.8),
        ({"CAPACITY": "room"}, 6 + 19.8),  # the west holds too little for both of its clients
        ({"ROUTE_COUNT": 2, "BALANCE": True, "MAX_DEPOTS": 1}, 5 + 0.6 + 19.6),
        ({"VEHICLE_CAPACITY": 4, "COST_PER_KM": 10}, 11 + 10 * (0.2 + 0.6 + 1)),
    ],
)
def test_each_limit_reaches_the_plan(changes, cost):
    assert run("locationrouting", **two_villages(**changes))["OBJECTIVE"] == pytest.approx(cost)


def test_the_routes_of_locating_first_are_drawn_beside_the_plan(tmp_path):
    # 0 → 1 → −2 → 6 → 0 is 18 km, where one sweep takes 16.
    case = {"CLIENTS": points((1000, 0), (-2000, 0), (6000, 0)), "SITES": points((0, 0))}
    results = run("locationrouting", "BASELINE_ROUTES", REPORT=str(tmp_path / "plan.html"), **case)
    assert column(results["BASELINE_ROUTES"], "cost") == pytest.approx([results["BASELINE_COST"]])
    assert geometries(results["BASELINE_ROUTES"])[0].length() == pytest.approx(18_000, abs=0.1)
    assert (tmp_path / "plan.html").read_text().count("<figure>") == 4


def test_a_baseline_that_breaks_a_limit_is_empty():
    # The nearest two clients leave no room for a third, and the other two do not fit together.
    clients = points((10, 0), (20, 0), (30, 0), (40, 0), kg=[4, 4, 6, 6])
    case = {
        "CLIENTS": clients,
        "DEMAND": "kg",
        "SITES": points((0, 0)),
        "FLEET": table(capacity=[10], count=[2]),
    }
    results = run("locationrouting", "BASELINE_ROUTES", **case)
    assert (rows(results["BASELINE_ROUTES"]), results["BASELINE_COST"]) == ([], None)
    assert "BASELINE_ROUTES is empty" in results.warnings


def test_a_long_drive_to_turn_round_is_proven_and_named():
    road = {"STREETS": lines([(0, 0), (2000, 0)], oneway=["no"]), "DIRECTION_FIELD": "oneway", "U_TURNS": 1}
    results = run("locationrouting", CLIENTS=points((300, 0)), SITES=points((100, 0)), **road)
    assert (results["LENGTH_KM"], results["STATUS"]) == (pytest.approx(3.8), "optimal")
    assert "1 leg of the plan is over 1 km longer, at the clients 1 (3.4 km)" in results.warnings


def test_a_client_at_the_depots_gate_needs_no_drive_round_the_block():
    block = lines([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], oneway=["yes"])
    case = {"STREETS": block, "DIRECTION_FIELD": "oneway", "U_TURNS": 1, "SITES": points((50, 0))}
    results = run("locationrouting", "ROUTES", CLIENTS=points((50, -5)), **case)
    assert results["LENGTH_KM"] == pytest.approx(0.01, abs=1e-5)
    assert geometries(results["ROUTES"])[0].length() == pytest.approx(10, abs=0.01)


def test_a_mixed_fleet_typed_into_a_spreadsheet():
    fleet = table(Name=["lorry", "bike"], Capacity=["7", " 3,5 "], COUNT=[1, None], vehicle_cost=[9.0, None])
    results = run("locationrouting", "ROUTES", **two_villages(FLEET=fleet, VEHICLE_COST=1))
    assert column(results["ROUTES"], "vehicle") == ["lorry", "bike"]
    assert results["OBJECTIVE"] == pytest.approx(11 + 9 + 1 + 1.6)
    assert "The value of VEHICLE_COST, 1, is used" in results.warnings


def test_a_route_follows_a_one_way_block_in_any_crs():
    block = lines([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], oneway=["yes"])
    results = run(
        "locationrouting",
        "ROUTES",
        "STOPS",
        STREETS=reprojected(block, "EPSG:3857"),
        DIRECTION_FIELD="oneway",
        CLIENTS=reprojected(points((40, 0), (60, -5)), "EPSG:4326"),
        SITES=points((50, 0)),
    )
    # Once round the block, and 5 m off the street and back.
    assert column(results["STOPS"], "client_id") == [2, 1]
    assert column(results["STOPS"], "driven_m") == pytest.approx([15, 400], abs=0.01)
    assert geometries(results["ROUTES"])[0].length() == pytest.approx(410, abs=0.01)
    assert results["STOPS"].crs().authid() == "EPSG:4326"


def test_unreachable_clients_are_named_and_the_rest_are_served(tmp_path):
    results = run(
        "locationrouting",
        "UNREACHED",
        STREETS=lines([(0, 0), (500, 0)], [(500, 0), (900, 0)], oneway=["no", "yes"]),
        DIRECTION_FIELD="oneway",
        CLIENTS=points((200, 0), (800, 0), (200, 400), id=["near", "trapped", "<script>"]),
        CLIENT_ID="id",
        SITES=points((0, 0)),
        REPORT=str(tmp_path / "plan.html"),
    )
    assert (results["OBJECTIVE"], results["UNREACHED_COUNT"]) == (pytest.approx(0.4), 2)
    assert column(results["UNREACHED"], "reason") == [
        "the streets have no way back to the depot",
        "the nearest street is 400 m away, beyond MAX_SNAP",
    ]
    assert "leaves out 2 of 3 clients" in results.warnings
    html = (tmp_path / "plan.html").read_text()
    assert "serve 1 of the 3 clients" in html and "<script>" not in html


def test_a_matrix_leads_from_its_site_field_to_its_client_field(tmp_path):
    case = matrix_case([("S", "b", 1000), ("b", "a", 2000), ("a", "S", 4000)])
    results = run("locationrouting", "STOPS", "ROUTES", REPORT=str(tmp_path / "plan.html"), **case)
    assert column(results["STOPS"], "client_id") == ["b", "a"]
    assert column(results["ROUTES"], "length_m") == [7000]
    assert "no distance for 3 legs" in results.warnings


def test_row_order_and_polygons_change_nothing():
    squares = [
        f"POLYGON(({x - 5} -5, {x + 5} -5, {x + 5} 5, {x - 5} 5, {x - 5} -5))" for x in (9800, 300, 9500, 100)
    ]
    case = two_villages(CLIENTS=layer(squares, kg=[1, 3, 2, 4]), CLIENT_ID=None, DEMAND=None, WEIGHT="kg")
    results = run("locationrouting", **case)
    assert (results["OBJECTIVE"], column(results["OUTPUT"], "size")) == (pytest.approx(12.6), [7, 3])


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (
            lambda: two_villages(VEHICLE_CAPACITY=3),
            "007. The heaviest needs 4, and the largest vehicle holds 3",
        ),
        (
            lambda: two_villages(VEHICLE_CAPACITY=4, ROUTE_COUNT=2),
            "demand is 10, but 2 vehicles can carry only 8",
        ),
        (
            lambda: two_villages(VEHICLE_CAPACITY=9, FLEET=table(capacity=[9])),
            "VEHICLE_CAPACITY or FLEET, not both",
        ),
        (
            lambda: two_villages(FLEET=table(capacity=[9, None], count=[1, 1])),
            "“capacity” is empty in 1 row: 2",
        ),
        (lambda: two_villages(MIN_DEPOTS=2, MAX_DEPOTS=1), "MIN_DEPOTS is 2, but MAX_DEPOTS is 1"),
        (
            lambda: two_villages(SITES=points((0, 0), (9, 0), rent=[1, 1.5]), MAX_ROUTES="rent"),
            "MAX_ROUTES must be a whole number, or empty for no limit",
        ),
        (lambda: two_villages(FLEET=table(capacity=[9], count=[1.5])), "must be a whole number, not 1.5"),
        (lambda: two_villages(SITES=points((0, 5000)), OPENING_COST=None), "nearest street is 5,000 m away"),
        (lambda: two_villages(FLEET=table(Name=["van", "Total"], capacity=[9, 9])), "“Total” is no type"),
        (lambda: matrix_case([("S", "a", 1), ("S", "b", 1), ("a", "b", 1)]), "from clients back to sites"),
        (lambda: {**matrix_case([("a", "b", 1)]), "SITES": table(id=["a"])}, "need different ids"),
        (
            lambda: {"CLIENTS": points(*((x, 0) for x in range(4000))), "SITES": points((0, 0))},
            "limit is 4,000",
        ),
    ],
)
def test_refusals_name_the_cause(case, words):
    assert words in refusal("locationrouting", **case())


def test_the_sample_on_real_one_way_streets():
    sample = run("sampledata", "ROADS", "DELIVERIES", "DEPOT_SITES", "FLEET")
    results = run(
        "locationrouting",
        "ROUTES",
        STREETS=sample["ROADS"],
        DIRECTION_FIELD="oneway",
        CLIENTS=sample["DELIVERIES"],
        DEMAND="demand_kg",
        SITES=sample["DEPOT_SITES"],
        CAPACITY="capacity_kg",
        FLEET=sample["FLEET"],
        TIME_LIMIT=2,
    )
    routes = rows(results["ROUTES"])
    assert sum(route["load"] for route in routes) == sum(column(sample["DELIVERIES"], "demand_kg"))
    assert all(route["load"] <= route["capacity"] for route in routes)
    drawn = [line.length() for line in geometries(results["ROUTES"])]
    assert drawn == pytest.approx([route["length_m"] for route in routes], rel=1e-3)
    assert (results["STATUS"], results["STOP_REASON"]) == ("feasible", "time limit")
    assert 0 < results["BOUND"] < results["OBJECTIVE"]


def test_a_client_on_the_depot_and_shapefile_outputs(tmp_path):
    files = {name: str(tmp_path / f"{name}.shp") for name in ("OUTPUT", "ROUTES", "STOPS", "UNREACHED")}
    here = points((50, 0), route=["clash"])
    results = run(
        "locationrouting",
        STREETS=lines([(0, 0), (100, 0)]),
        CLIENTS=here,
        SITES=here,
        REPORT=str(tmp_path / "plan.html"),
        **files,
    )
    assert (results["OBJECTIVE"], results["STATUS"], column(files["ROUTES"], "length_m")) == (
        0,
        "optimal",
        [0],
    )
    assert [(stop["route"], stop["route_2"]) for stop in rows(files["STOPS"])] == [(1, "clash")]


@pytest.mark.parametrize("mark", [99_999_999, 2**31 - 1, 1e12, float(2**63 - 1)])
def test_a_huge_distance_in_a_matrix_is_no_way(mark):
    legs = [("S", "a", 1000), ("a", "S", 2000), ("S", "b", mark), ("b", "S", 500), ("a", "b", mark)]
    results = run("locationrouting", **matrix_case(legs))
    assert (results["LENGTH_KM"], results["UNREACHED_COUNT"]) == (3, 1)
