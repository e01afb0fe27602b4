import json
from pathlib import Path

import pytest
from osm_towns import ROAD, Town

from support import column, geometries, lines, points, refusal, rows, run, table


def steady(**given):
    """One erlang: 1 to 4 spaces lose 50, 20, 6.25 and 1.54 % (Erlang B)."""
    flat = table(hour=list(range(24)), share=[1] * 24)
    return {"CLIENTS": points((50, 8), n=[96]), "DELIVERIES": "n", "PROFILE": flat, "DAYS": 1000, **given}


def junctions(apart):
    return lines(
        [(0, 0), (apart, 0)], *([(x, -15), (x, 0), (x, 15)] for x in (0, apart)), Name=["High Street", "", ""]
    )


def test_three_spaces_in_two_bays_that_fit_the_street():
    clients = points((50, 8), n=[96], Name=["<Café>"])
    given = steady(CLIENTS=clients, STREETS=junctions(100), SPACING=5)
    results = run("sizebays", "KERBS", "CURVE", "REPORT", **given)
    assert (results["SPACE_COUNT"], results["SITE_COUNT"], results["STATUS"]) == (3, 2, "feasible")
    assert results["NO_SPACE_PERCENT"] == pytest.approx(6.25, abs=results["MARGIN_PERCENT"])
    assert sorted((row["new_spaces"], row["length_m"]) for row in rows(results["OUTPUT"])) == [
        (1, 12),
        (2, 24),
    ]
    boxes = [line.boundingBox() for line in geometries(results["KERBS"])]
    assert [box.width() for box in boxes] == pytest.approx(column(results["KERBS"], "length_m"), abs=0.01)
    first, second = sorted((box.xMinimum(), box.xMaximum()) for box in boxes)
    assert first[0] > 9.9 and first[1] < second[0] + 0.1 and second[1] < 90.1
    assert column(results["CURVE"], "spaces")[:4] == [1, 2, 3, 4]
    assert column(results["CURVE"], "day_no_space_pct")[:4] == pytest.approx([50, 20, 6.25, 1.54], abs=0.4)
    report = Path(results["REPORT"]).read_text(encoding="utf-8")
    assert "3 new spaces in 2 bays, on 36 m of kerb" in report
    assert "High Street" in report and "&lt;Café&gt;" in report


def test_an_existing_bay_keeps_its_kerb_and_takes_its_share():
    existing = lines([(35, 0), (65, 0)], open=["00:00-24:00"])
    given = steady(STREETS=junctions(100), SPACING=5, EXISTING=existing, EXISTING_HOURS="open")
    results = run("sizebays", "KERBS", **given)
    assert [results[name] for name in ("SPACE_COUNT", "NEW_SPACE_COUNT", "SITE_COUNT")] == [3, 1, 2]
    old = rows(results["KERBS"])[-1]
    assert (old["site_id"], old["spaces"], old["new_spaces"], old["length_m"]) == ("existing 1", 2, 0, 30)
    new, old = geometries(results["KERBS"])
    assert old.length() == pytest.approx(30) and abs(new.centroid().asPoint().x() - 50) > 20.9


def test_enough_existing_bays_need_no_more_even_from_a_matrix():
    given = {
        "SITES": table(code=["a"]),
        "SITE_ID": "code",
        "EXISTING": table(code=["b"], spaces=[3]),
        "EXISTING_ID": "code",
        "MATRIX": table(client_id=[1, 1], site_id=["a", "b"], distance_m=[10.0, 20.0]),
    }
    results = run("sizebays", **steady(**given))
    assert (results["NEW_SPACE_COUNT"], results["SPACE_COUNT"], results["STATUS"]) == (0, 3, "optimal")


def test_a_budget_leaves_out_the_client_who_gains_least():
    """A second space saves 30 % of 96 deliveries, and a first one at the other client under 8."""
    clients, sites = points((0, 0), (900, 0), n=[96, 8]), points((5, 0), (905, 0), code=["busy", "quiet"])
    results = run("sizebays", **steady(CLIENTS=clients, SITES=sites, SITE_ID="code", BUDGET=2))
    assert [(row["site_id"], row["spaces"]) for row in rows(results["OUTPUT"])] == [("busy", 2)]
    assert results["OBJECTIVE"] == pytest.approx(0.2 * 96 + 8, abs=0.5)
    assert results["NO_BAY_PERCENT"] == pytest.approx(100 * 8 / 104)


def test_the_model_takes_an_openstreetmap_file_to_the_curb_data_specification(tmp_path):
    """The town's rate makes one erlang, which needs three spaces."""
    town = Town(tmp_path)
    town.way([(0, 0), (150, 0)], ROAD, "name=High Street")
    town.node((75, 8), "shop=bakery")
    given = {
        "FILE": town.file(),
        "RATES": table(Kind=["bakery"], deliveries_week=[96 / 0.19]),
        "PROFILE": steady()["PROFILE"],
        "TIME_ZONE": "Europe/Helsinki",
    }
    outputs = "sizing:Kerb lines", "export:Zones", "export:Policies"
    results = run("Size loading bays from OpenStreetMap", *outputs, **given)
    zones = json.loads(Path(results["export:Zones"]).read_bytes())["data"]["zones"]
    assert sum(column(results["sizing:Kerb lines"], "spaces")) == sum(z["num_spaces"] for z in zones) == 3
    assert {zone["street_name"] for zone in zones} == {"High Street"}


def test_a_walk_ends_at_the_middle_of_the_bay_as_it_is_drawn():
    """The spaced site at 12.5 m is 25.5 m from the client, but its space must take the kerb from 10 to 22 m."""
    given = steady(CLIENTS=points((0, 13), n=[8]), STREETS=junctions(100), RADIUS=30)
    results = run("sizebays", "KERBS", "ASSIGNMENTS", **given)
    assert column(results["ASSIGNMENTS"], "distance_m") == pytest.approx([13 + 16], abs=0.01)
    assert "kerb line’s middle" not in results.warnings
    own = run("sizebays", "REPORT", **given, SITES=points((12.5, 0)))
    for text in (own.warnings, Path(own["REPORT"]).read_text(encoding="utf-8")):
        assert "middle is up to 3.5 m from the site for 1 bay" in text


def test_no_space_stands_inside_a_corner():
    """The kerb inside it is 6 m shorter than the centre line."""
    sites = points((47, 3), (25, 3), code=["corner", "straight"])
    given = steady(STREETS=lines([(0, 0), (50, 0), (50, 50)]), SITES=sites, SITE_ID="code", BUDGET=4)
    results = run("sizebays", **given)
    assert column(results["OUTPUT"], "site_id") == ["straight"] and "a bend" in results.warnings


def test_a_target_that_the_kerb_cannot_hold():
    """Between the clearances lie 30 m."""
    message = refusal("sizebays", **steady(STREETS=junctions(50), SPACING=5, MAX_SPACES=5))
    assert "cannot hold a TARGET of 10 %" in message and "2 new spaces" in message
    assert float(message.split(" % (±")[0].split()[-1]) == pytest.approx(20, abs=1)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (lambda: {"SITES": None}, "Give STREETS"),
        (lambda: {"TARGET": 0}, "above 0 %"),
        (lambda: {"BUDGET": 0}, "no bay at all"),
        (lambda: {"SITES": points((500, 0))}, "within 100 m"),
    ],
)
def test_refusals(given, cause):
    assert cause in refusal("sizebays", **steady(**{"SITES": points((50, 0)), **given()}))
