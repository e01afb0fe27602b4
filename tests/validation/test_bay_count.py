"""The figures of Letnik and others (2019), and OpenStreetMap's files of two cities."""

import pytest

from support import column, geometries, refusal, rows, run


def test_the_papers_sweep_on_twenty_one_roads():
    results = run("simulatebays", ROADS=21, RUNS=50)
    table = {row["bays"]: row for row in rows(results["OUTPUT"])}
    assert [table[22]["p50_m"], table[34]["p68_m"], table[52]["p84_m"]] == pytest.approx([100] * 3, rel=0.05)
    assert results["EXPONENT"] == pytest.approx(-0.47, rel=0.05)
    assert 18 <= results["MAX_BAYS"] <= 24


@pytest.mark.parametrize(("bays", "places"), [(11, 25), (27, 45)])
def test_the_places_of_the_papers_first_table(bays, places):
    results = run("simulatebays", "PEAKS", MIN_COUNT=bays, MAX_COUNT=bays, BANDWIDTH=25, PEAK_CUT=5)
    assert len(rows(results["PEAKS"])) == places


def test_porto_from_its_file_to_bays(porto):
    assert column(porto["CLIENTS"], "osm_type").count("node") == pytest.approx(1500, rel=0.05)
    simulated = run("simulatebays", STREETS=porto["STREETS"], RUNS=10, MAX_COUNT=20)
    assert -0.7 < simulated["EXPONENT"] < -0.3  # about −1/2 wherever demand fills a plane
    given = {"STREETS": porto["STREETS"], "CLIENTS": porto["CLIENTS"]}
    clustered = run("clusterbays", **given, RADIUS=300)
    checked = run("coverage", **given, SITES=clustered["OUTPUT"], RADII="300")
    assert column(checked["OUTPUT"], "covered_pct") == pytest.approx([clustered["COVERED_PERCENT"]], abs=0.01)
    assert clustered["COVERED_PERCENT"] >= 95
    assert run("clusterbays", **given, COUNT=clustered["SITE_COUNT"] - 1)["WALK_M"] > 300


def test_portland_has_negative_ids_and_miles_an_hour(data):
    streets = run("importosm", "STREETS", FILE=str(data / "portland" / "streets.osm.pbf"), NETWORK=1)[
        "STREETS"
    ]
    # The file has 460 secondary ways; 25 mph is its commonest limit.
    assert column(streets, "highway").count("secondary") == pytest.approx(460, abs=5)
    speeds = [speed for speed in column(streets, "speed_kmh") if speed]
    assert max(set(speeds), key=speeds.count) == 40.23
    assert all(-123 < shape.centroid().asPoint().x() < -122 for shape in geometries(streets))
    zones = str(data / "portland" / "loading_zones.geojson")
    matrix = run("distancematrix", STREETS=streets, CLIENTS=zones, SITES=zones)
    assert matrix["PAIR_COUNT"] == 46 * 46  # the streets join


def test_a_pbf_file_that_is_cut_short_is_refused(data, tmp_path):
    (tmp_path / "half.pbf").write_bytes((data / "porto" / "porto.osm.pbf").read_bytes()[:-50_000])
    assert "cannot be read" in refusal("importosm", "STREETS", FILE=str(tmp_path / "half.pbf"))
