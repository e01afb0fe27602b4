"""Walks and drives in real towns, from their OpenStreetMap files."""

import random
from collections import Counter
from functools import cache

import processing
import pytest
from road_rules import RoadRules

from benchmarks import city_day
from support import geometries, points, rows, run

EXTRACTS = {"porto": "porto/porto.osm.pbf", "portland": "portland/streets.osm.pbf"}


def town(name, data, porto):
    if name == "helsinki":
        found = run("sampledata", "STREETS", "CLIENTS")
    elif name == "porto":
        found = porto
    else:
        found = run("importosm", "STREETS", "CLIENTS", FILE=str(data / EXTRACTS[name]))
    shops = str(data / "portland" / "shops_food.geojson") if name == "portland" else found["CLIENTS"]
    if name != "portland":
        ground = "level IS NULL OR array_contains(string_to_array(level, ';'), '0')"
        shops = processing.run(
            "native:extractbyexpression", {"INPUT": shops, "EXPRESSION": ground, "OUTPUT": "memory:"}
        )
        shops = shops["OUTPUT"]
    return found["STREETS"], shops


@pytest.mark.parametrize("name", ["helsinki", "porto", "portland"])
def test_few_shops_are_a_long_walk_from_a_site_at_their_door(data, porto, name):
    streets, shops = town(name, data, porto)
    places = {"CLIENTS": shops, "SITES": run("candidatesites", STREETS=streets)["OUTPUT"]}
    close, walked = (
        {(row["client_id"], row["site_id"]) for row in rows(run("distancematrix", **places, **how)["OUTPUT"])}
        for how in ({"NEAREST": 1, "CUTOFF": 20}, {"STREETS": streets, "CUTOFF": 60})
    )
    print(f"{name}: {len(close - walked)} of {len(close)} shops")
    assert len(close) > 100
    assert len(close - walked) <= 0.05 * len(close)


@cache
def roads(file):
    return RoadRules(file), run("importosm", "STREETS", FILE=str(file), NETWORK=1)["STREETS"]


@pytest.mark.parametrize("name", EXTRACTS)
def test_no_drive_breaks_a_rule(data, name):
    rules, streets = roads(data / EXTRACTS[name])
    on_ground = (
        shape
        for shape, row in zip(geometries(streets), rows(streets))
        if row["way_level"] == "0" and not row["added_as"]
    )
    ends = random.Random(1).sample([shape.asPolyline()[0] for shape in on_ground], 80)
    places = {key: points(*ends[n::2], crs="EPSG:4326") for n, key in enumerate(("CLIENTS", "SITES"))}
    bare = {"INPUT": streets, "FIELDS": ["oneway"], "OUTPUT": "memory:"}

    def offences(streets, **options):
        paths = run(
            "distancematrix",
            "PATHS",
            STREETS=streets,
            DIRECTION_FIELD="oneway",
            ACCESS_LEGS=False,
            **places,
            **options,
        )["PATHS"]
        found = [rules.offences(path.asPolyline()) for path in geometries(paths)]
        print(f"{name}: {sum(map(bool, found))} of {len(found)} drives break a rule")
        assert len(found) > 1000
        return Counter(offence for own in found for offence in own)

    assert not offences(streets)
    assert not offences(streets, U_TURNS=1)
    assert "turn" in {kind for kind, _ in offences(processing.run("native:retainfields", bare)["OUTPUT"])}


@pytest.mark.parametrize("u_turns", [0, 1])
def test_no_route_breaks_a_rule_between_its_legs(data, u_turns):
    """Half of the stops are on a junction with a sign, which neither leg alone would see."""
    rules, streets = roads(data / EXTRACTS["porto"])
    rng = random.Random(1)
    places = [
        shape.interpolate(shape.length() / 2).asPoint() for shape in rng.sample(geometries(streets), 15)
    ]
    places = [*map(tuple, places), *rng.sample(rules.signed_junctions(), 15)]
    driving = {"STREETS": streets, "DIRECTION_FIELD": "oneway", "ACCESS_LEGS": False, "U_TURNS": u_turns}
    layers = {"CLIENTS": points(*places[3:], crs="EPSG:4326"), "SITES": points(*places[:3], crs="EPSG:4326")}
    outputs = ("ROUTES", "BASELINE_ROUTES", "STOPS")
    plan = run("locationrouting", *outputs, VEHICLE_CAPACITY=15, TIME_LIMIT=1, **layers, **driving)
    assert len(rows(plan["STOPS"])) > 15
    for route in (*geometries(plan["ROUTES"]), *geometries(plan["BASELINE_ROUTES"])):
        assert not rules.offences(route.asPolyline()) + rules.turns_in_mid_street(route.asPolyline())

    # With each leg a drive of its own, a tour of the same places does break them.
    stops = points(*places, crs="EPSG:4326")
    paths = run("distancematrix", "PATHS", CLIENTS=stops, SITES=stops, **driving)["PATHS"]
    legs = {
        int(row["site_id"]): path.asPolyline()
        for row, path in zip(rows(paths), geometries(paths))
        if int(row["client_id"]) == int(row["site_id"]) + 1
    }
    joined = [point for start in sorted(legs) for point in legs[start]]
    assert "turn" in {kind for kind, _ in rules.offences(joined)}
    assert rules.turns_in_mid_street(joined)


def test_a_day_among_portos_shops_keeps_its_hours_and_the_rules_of_the_road(data, porto, tmp_path):
    rules, streets = roads(data / EXTRACTS["porto"])
    shops = geometries(porto["CLIENTS"])
    places = [tuple(shop.asPoint()) for shop in random.Random(1).sample(shops, 403)]
    plan = run(
        "deliveryroutes",
        "STOPS",
        "UNREACHED",
        CLIENTS=points(*places[3:], crs="EPSG:4326", **city_day.client_columns(400)),
        SITES=points(*places[:3], crs="EPSG:4326", **city_day.depot_columns(3)),
        STREETS=streets,
        SPEED_FIELD="speed_kmh",
        ACCESS_LEGS=False,
        TIME_LIMIT=5,
        **city_day.parameters(tmp_path, 400),
    )
    routes, stops = rows(plan["OUTPUT"]), rows(plan["STOPS"])
    assert len(stops) > 350 and not any("vehicle left" in row["reason"] for row in rows(plan["UNREACHED"]))
    assert not city_day.faults(routes, stops, 400)
    assert "late" in city_day.faults(routes, [{**stop, "closes": stop["opens"]} for stop in stops], 400)
    for route, line in zip(routes, geometries(plan["OUTPUT"])):
        if route["trips"] == 1:  # a vehicle may turn round at its depot
            assert not rules.offences(line.asPolyline())
