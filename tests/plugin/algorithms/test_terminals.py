"""Terminals on one straight road, with costs that can be checked by hand."""

import numpy as np
import processing
import pytest
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source

from support import METRES, column, geometries, lines, points, raster, refusal, reprojected, rows, run, table


def road(**changes):
    """A gateway of 100 t at km 0, a client at km 11, and sites at km 10 and 13 whose sizes are fixed."""
    sites = {"size": [20, 80], "price": [3, 1], "building": [100, 200], "rent": [5, 10]}
    return {
        "STREETS": lines([(0, 0), (13_000, 0)]),
        "GATEWAYS": reprojected(points((0, 0), label=["<script>"], tonnes=["100"]), "EPSG:4326"),
        "GATEWAY_ID": "label",
        "VOLUME": "tonnes",
        "SITES": points((10_000, 0), (13_000, 0), fixed=sites.pop("size"), **sites),
        "MIN_SIZE": "fixed",
        "MAX_SIZE": "fixed",
        "CLIENTS": points((11_000, 0), sold=[100]),
        "DEMAND": "sold",
        **changes,
    }


def test_sizes_flows_and_the_four_costs(tmp_path):
    prices = {"STORAGE_PRICE": "price", "BUILDING_COST": "building", "LAND_RENT": "rent"}
    rates = {"TRANSPORT_COST": 2, "STORAGE_DAYS": 4, "AREA_PER_TONNE": 0.5, "DEPRECIATION_PERCENT": 10}
    report = tmp_path / "plan.html"
    results = run("terminals", "FLOWS", "ASSIGNMENTS", REPORT=str(report), **road(**prices, **rates))
    # 20/1² and 80/2² pull equally, so the client draws 50 t from each.
    expected = {
        "size": [20, 80],
        "drawn": [50, 50],
        "area_m2": [10, 40],
        "inbound_cost": [2 * 20 * 10, 2 * 80 * 13],
        "storage_cost": [20 * 4 * 3, 80 * 4 * 1],
        "outbound_cost": [2 * 50 * 1, 2 * 50 * 2],
        "holding_cost": [10 * 15, 40 * 30],
    }
    for field, values in expected.items():
        assert column(results["OUTPUT"], field) == pytest.approx(values, rel=1e-5)
    totals = [results[f"{name}_COST"] for name in ("INBOUND", "STORAGE", "OUTBOUND", "HOLDING")]
    assert [*totals, results["OBJECTIVE"]] == pytest.approx([2480, 560, 300, 1350, 4690], rel=1e-5)
    assert [(flow["gateway_id"], flow["site_id"]) for flow in rows(results["FLOWS"])] == [
        ("<script>", 1),
        ("<script>", 2),
    ]
    assert [line.length() for line in geometries(results["FLOWS"])] == pytest.approx(
        [10_000, 13_000], rel=1e-5
    )
    assert column(results["ASSIGNMENTS"], "outbound_cost") == pytest.approx([300], rel=1e-5)
    assert "30 % of the freight is stored at other terminals" in results.warnings
    assert report.read_text().count("<figure>") == 2 and "<script>" not in report.read_text()


def test_matched_sizes_with_the_papers_method():
    # Equal demands on top of the two sites draw half each. One terminal alone may hold only 60 t.
    case = road(
        SITES=points((10_000, 0), (13_000, 0), most=[60, 60]),
        CLIENTS=points((10_000, 0), (13_000, 0), (0, 900)),
        MIN_SIZE=None,
        MAX_SIZE="most",
        DEMAND=None,
    )
    results = run("terminals", "UNREACHED", MATCH_DEMAND=True, METHOD=1, **case)
    assert column(results["OUTPUT"], "size") == pytest.approx([50, 50])
    assert column(results["UNREACHED"], "reason") == ["the nearest street is 900 m away, beyond MAX_SNAP"]
    assert "leaves out 1 of 3 clients, with a demand of 33.33 t" in results.warnings


def test_a_matrix_without_geometry(tmp_path):
    results = run(
        "terminals",
        "FLOWS",
        GATEWAYS=table(id=["G"], tonnes=[100]),
        SITES=table(id=["near", "far"]),
        CLIENTS=table(id=["shop"], sold=[50]),
        MATRIX=table(
            site_id=["G", "G", "near", "far"],
            client_id=["near", "far", "shop", "shop"],
            distance_m=[1e3, 5e3, 2e3, 3e3],
        ),
        **dict.fromkeys(["GATEWAY_ID", "SITE_ID", "CLIENT_ID"], "id"),
        VOLUME="tonnes",
        DEMAND="sold",
        REPORT=str(tmp_path / "plan.html"),
    )
    assert column(results["FLOWS"], "site_id") == ["near"]
    assert (results["OBJECTIVE"], results["STATUS"]) == (pytest.approx(100 * 1 + 50 * 2), "optimal")
    assert "bring 100 t, but the clients demand 50 t" in results.warnings


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (lambda: {"MIN_SIZE": None, "MAX_SIZE": "rent"}, "bring 100 t, but 2 sites can hold only 15 t"),
        (lambda: {"MAX_SIZE": "rent"}, "MIN_SIZE is above MAX_SIZE for: 1, 2"),
        (lambda: {"MATCH_DEMAND": True}, "would draw 100 t from site 1, which holds 20 t"),
        (lambda: {"BARRIERS": lines([(500, -9), (500, 9)])}, "100 t cannot leave 1 gateway: <script>"),
        (lambda: {"GATEWAYS": points((0, 0), label=["a"], tonnes=[-1])}, "a negative value in 1 feature: a"),
    ],
)
def test_refusals_name_the_cause(changes, words):
    assert words in refusal("terminals", **road(**changes()))


@pytest.mark.needs("pyvrp")
def test_a_model_routes_deliveries_from_the_chosen_terminals():
    case = road()
    model = QgsProcessingModelAlgorithm("terminals, then routes")
    for name in ("GATEWAYS", "SITES", "CLIENTS"):
        model.addModelParameter(
            QgsProcessingParameterFeatureSource(name, name), QgsProcessingModelParameter(name)
        )
    steps = {
        "terminals": {
            "GATEWAYS": Source.fromModelParameter("GATEWAYS"),
            "VOLUME": Source.fromStaticValue("tonnes"),
            "SITES": Source.fromModelParameter("SITES"),
        },
        "locationrouting": {
            "SITES": Source.fromChildOutput("terminals", "OUTPUT"),
            "MAX_DEPOTS": Source.fromChildOutput("terminals", "TERMINAL_COUNT"),
        },
    }
    for step, sources in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"urbanfreight:{step}")
        child.setChildId(step)
        for name, source in {**sources, "CLIENTS": Source.fromModelParameter("CLIENTS")}.items():
            child.addParameterSources(name, [source])
        if step == "locationrouting":
            output = QgsProcessingModelOutput("routes")
            output.setChildId(step)
            output.setChildOutputName("ROUTES")
            child.setModelOutputs({"routes": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    (routes,) = (output.name() for output in model.destinationParameterDefinitions())
    layers = {name: case[name] for name in ("GATEWAYS", "SITES", "CLIENTS")}
    results = processing.run(model, {**layers, routes: "TEMPORARY_OUTPUT"})
    # The site at km 10 takes everything, and the client is 1 km from it.
    assert column(results[routes], "length_m") == pytest.approx([2000], rel=1e-5)


def test_the_nearest_terminal_with_room_delivers_no_more_than_its_size():
    assert "Clients draw more than MAX_SIZE from 1 terminal: 1." in run("terminals", **road()).warnings
    results = run("terminals", "ASSIGNMENTS", "REPORT", **road(CHOICE=1, MIN_SIZE=None))
    assert column(results["OUTPUT"], "drawn") == pytest.approx([20, 80])
    assert column(results["ASSIGNMENTS"], "share_pct") == pytest.approx([80])
    assert (results["OUTBOUND_COST"], results["STATUS"]) == (pytest.approx(20 + 80 * 2, rel=1e-5), "optimal")
    assert not results.warnings
    hungry = road(CHOICE=1, CLIENTS=points((11_000, 0), sold=[150]))
    assert "demand 150 t, but the sites have room for only 100 t" in refusal("terminals", **hungry)


def today(sizes, **changes):
    """As `road`, with free sizes. A tonne costs 10 km less at the first site, and its client is nearer."""
    sites = points((10_000, 0), (13_000, 0), now=sizes, stay=["no", "yes"], least=[0, 30], most=[100, 50])
    return road(**{"SITES": sites, "PRESENT_SIZE": "now", "MIN_SIZE": None, "MAX_SIZE": None, **changes})


def test_todays_cost_the_saving_and_the_changes(tmp_path):
    results = run("terminals", "CHANGES", **today([20, 80]), REPORT=str(tmp_path / "plan.html"))
    # Today: 20 × 10 + 80 × 13 inbound, and 50 × 1 + 50 × 2 outbound. The plan: 100 × 10 + 100 × 1.
    assert (results["PRESENT_COST"], results["OBJECTIVE"]) == pytest.approx((1390, 1100), rel=1e-5)
    assert results["SAVING_PERCENT"] == pytest.approx(100 * 290 / 1390, rel=1e-5)
    assert column(results["OUTPUT"], "present_size") == [20]
    assert column(results["CHANGES"], "change") == ["grow", "close"]
    assert "What changes" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert column(run("terminals", "CHANGES", **today([None, 100]))["CHANGES"], "change") == ["open", "close"]


@pytest.mark.parametrize(("choice", "cost"), [(0, 1390), (1, 40 * 11 + 60 * 15)])
def test_todays_terminals_may_have_room_to_spare(choice, cost):
    results = run("terminals", **today([40, 160], CHOICE=choice))
    assert results["PRESENT_COST"] == pytest.approx(cost, rel=1e-5)
    assert "hold 200 t, but the gateways bring 100 t" in results.warnings


def test_a_required_terminal_stays_and_a_dearer_plan_says_why():
    results = run("terminals", "CHANGES", **today([100, 0], REQUIRED="stay", MIN_SIZE="least"))
    assert column(results["CHANGES"], "size") == pytest.approx([70, 30])
    assert column(results["CHANGES"], "change") == ["shrink", "open"]
    assert "rules that they break: a required terminal is closed (2)" in results.warnings
    token = run("terminals", **today([20, 80], REQUIRED="stay"))
    assert column(token["OUTPUT"], "size") == pytest.approx([99.9, 0.1])
    assert "only at a token size, as the plan would close them: 2." in token.warnings


@pytest.mark.parametrize(
    ("sizes", "changes", "words"),
    [
        (
            [20, 50],
            {},
            "bring 100 t, but by PRESENT_SIZE today's 2 terminals can hold only 70 t, which is 30 t",
        ),
        ([20, 150], {"REQUIRED": "stay", "MIN_SIZE": "now"}, "the REQUIRED terminals (2) must take 150 t"),
        ([100, 0], {"REQUIRED": "stay", "MAX_SIZE": "now"}, "REQUIRED but cannot open"),
        ([20, 80], {"IMPEDANCE": 1}, "needs STREETS and SPEED_FIELD"),
    ],
)
def test_impossible_present_and_required_terminals(sizes, changes, words):
    assert words in refusal("terminals", **today(sizes, **changes))


def test_todays_room_for_the_clients_of_the_nearest_terminal():
    def case(sold):
        return today([20, 80], CHOICE=1, CLIENTS=points((11_000, 0), sold=[sold]))

    # 0.05 t more than the room is rounding: 20 × 10 + 80 × 13 inbound, and 20.01 × 1 + 80.04 × 2 outbound.
    assert run("terminals", **case(100.05))["PRESENT_COST"] == pytest.approx(1420.09, rel=1e-5)
    assert "demand 150 t, but by PRESENT_SIZE today's terminals have room for only 100 t" in refusal(
        "terminals", **case(150)
    )


def test_a_dear_terminal_that_is_full_today_may_be_kept_small():
    # The near site is dear and must stay. Today it takes 20 t; with room to grow, it would take all.
    sites = points((10_000, 0), (13_000, 0), now=[20, 80], rent=[50, 0], stay=[1, 0], least=[10, 0])
    case = today([20, 80], SITES=sites, CHOICE=1, LAND_RENT="rent", REQUIRED="stay", MIN_SIZE="least")
    assert "sends clients on, though MAX_SIZE lets it grow (1)" in run("terminals", **case).warnings
    assert run("terminals", **{**case, "MAX_SIZE": "now"})["SAVING_PERCENT"] == 0


def test_every_share_of_every_client():
    clients = points((12_000, 0), (11_000, 0), sold=[40, 60])
    shares = rows(run("terminals", "SHARES", **road(CLIENTS=clients))["SHARES"])
    # 20/2² against 80/1², then 20/1² against 80/2².
    assert [(row["client_id"], row["site_id"]) for row in shares] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert [row["share_pct"] for row in shares] == pytest.approx([500 / 85, 8000 / 85, 50, 50], rel=1e-5)
    assert sum(row["volume"] for row in shares) == pytest.approx(100)


def test_clients_choose_by_time_and_pay_by_distance():
    # The first site is 1 km off at 30 km/h and the second 2 km at 60: two minutes each, so only the sizes count.
    streets = lines([(0, 0), (11_000, 0)], [(11_000, 0), (13_000, 0)], kmh=[30, 60])
    results = run("terminals", "SHARES", **road(STREETS=streets, SPEED_FIELD="kmh", IMPEDANCE=1))
    assert column(results["SHARES"], "share_pct") == pytest.approx([20, 80], rel=1e-4)
    assert results["OUTBOUND_COST"] == pytest.approx(20 * 1 + 80 * 2, rel=1e-4)


def test_clients_choose_by_a_cost_in_the_matrix():
    def case(tolls):
        return {
            "GATEWAYS": table(id=["G"], tonnes=[100]),
            "SITES": table(id=["near", "far"], fixed=[50, 50]),
            "CLIENTS": table(id=["shop"]),
            "MATRIX": table(
                site_id=["G", "G", "near", "far"],
                client_id=["near", "far", "shop", "shop"],
                distance_m=[1e3, 5e3, 2e3, 3e3],
                toll=tolls,
            ),
            **dict.fromkeys(["GATEWAY_ID", "SITE_ID", "CLIENT_ID"], "id"),
            **{"VOLUME": "tonnes", "MAX_SIZE": "fixed", "IMPEDANCE": 2, "MATRIX_IMPEDANCE": "toll"},
        }

    results = run("terminals", "SHARES", **case([None, None, 6, 2]), POPULATION=7, GENERATIONS=3)
    assert column(results["SHARES"], "share_pct") == pytest.approx([10, 90])  # 1/36 against 1/4
    assert results["OUTBOUND_COST"] == pytest.approx(10 * 2 + 90 * 3)
    assert "1 pair of a site and a client: far – shop" in refusal("terminals", **case([1, 1, 6, None]))


def test_the_cells_of_a_land_price_map_serve_as_sites(tmp_path):
    # Two rows of three cells of 4 km. The gateway and the client are in the middle of one of the dearest.
    rents = raster(
        tmp_path / "rents.tif", np.repeat([[90, 30, 10]], 4, axis=1).repeat(8, axis=0), 0, 8000, 1000, 1000
    )
    grid = run("native:creategrid", TYPE=2, EXTENT=rents, HSPACING=4000, VSPACING=4000, CRS=METRES)["OUTPUT"]
    priced = run(
        "native:zonalstatisticsfb",
        INPUT=grid,
        INPUT_RASTER=rents,
        RASTER_BAND=1,
        COLUMN_PREFIX="rent_",
        STATISTICS=[2],
    )
    cells = run("native:extractbyexpression", INPUT=priced["OUTPUT"], EXPRESSION="rent_mean <= 40")["OUTPUT"]
    centre = points((2000, 2000), tonnes=[100])
    results = run(
        "terminals", GATEWAYS=centre, VOLUME="tonnes", CLIENTS=centre, SITES=cells, LAND_RENT="rent_mean"
    )
    # A tonne costs 30 + 2 × 4 km in the second cell, and 10 + 2 × 8 km in the third.
    assert results["OBJECTIVE"] == pytest.approx(2600, rel=1e-3)
