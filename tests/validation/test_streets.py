"""Street distances against QGIS's own shortest paths, and proven covers of two real cities."""

import csv
import random

import processing
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingContext, QgsProject

from support import column, geometries, opened, points, rows, run

SHOPS = "other_tags LIKE '%\"shop\"=>%' OR other_tags LIKE '%\"restaurant\"%' OR other_tags LIKE '%\"cafe\"%'"


@pytest.mark.parametrize(("strategy", "field", "unit"), [(0, "distance_m", 1), (1, "time_s", 3600)])
def test_the_roads_of_qgis(data, strategy, field, unit):
    with (data / "qgis-roads" / "expected.csv").open() as file:
        case = list(csv.DictReader(file))[strategy]
    roads = opened(data / "qgis-roads" / "roads.gml")
    start, end = (points((case[f"{end}_x"], case[f"{end}_y"]), crs=roads.crs()) for end in ("start", "end"))
    results = run(
        "distancematrix",
        STREETS=roads,
        SITES=start,
        CLIENTS=end,
        ACCESS_LEGS=False,
        SPEED_FIELD="SPEED",
        STRATEGY=strategy,
    )
    found = column(results["OUTPUT"], field)[0] / unit
    print(case["case"], found)
    assert found == pytest.approx(float(case["cost"]), rel=0.001)


def from_osm(source, target, layer, where, crs):
    gdal.SetConfigOption("OSM_USE_CUSTOM_INDEXING", "NO")
    assert gdal.VectorTranslate(str(target), str(source), layers=[layer], where=where, dstSRS=crs)
    return str(target)


@pytest.fixture(params=["porto", "portland"])
def city(request, data, tmp_path):
    """Porto's sites are generated; Portland's are its surveyed loading zones."""
    if request.param == "porto":
        extract = data / "porto" / "porto.osm.pbf"
        streets = from_osm(extract, tmp_path / "streets.gpkg", "lines", "highway IS NOT NULL", "EPSG:32629")
        clients = from_osm(extract, tmp_path / "shops.gpkg", "points", SHOPS, "EPSG:32629")
        return {
            "STREETS": streets,
            "CLIENTS": clients,
            "SITES": run("candidatesites", STREETS=streets)["OUTPUT"],
        }
    folder = data / "portland"
    return {
        "STREETS": from_osm(
            folder / "streets.osm.pbf",
            tmp_path / "streets.gpkg",
            "lines",
            "highway IS NOT NULL",
            "EPSG:32610",
        ),
        "CLIENTS": str(folder / "shops_food.geojson"),
        "SITES": str(folder / "loading_zones.geojson"),
    }


def test_a_proven_cover_of_every_client_in_reach(city):
    plan = run("setcover", "ASSIGNMENTS", **city, RADIUS=100)
    pairs = rows(run("distancematrix", **city, CUTOFF=100)["OUTPUT"])
    chosen = set(column(plan["OUTPUT"], "site_id"))
    in_reach = {pair["client_id"] for pair in pairs}
    print(len(chosen), "sites cover", len(in_reach), "of", len(rows(plan["ASSIGNMENTS"])), "clients")
    assert (plan["STATUS"], plan["BOUND"]) == ("optimal", len(chosen))
    assert {pair["client_id"] for pair in pairs if pair["site_id"] in chosen} == in_reach
    assert {row["client_id"] for row in rows(plan["ASSIGNMENTS"]) if row["covered"]} == in_reach


def test_distances_equal_those_of_qgis(city):
    crs = opened(city["STREETS"]).crs()
    shops = processing.run(
        "native:reprojectlayer", {"INPUT": city["CLIENTS"], "TARGET_CRS": crs, "OUTPUT": "memory:"}
    )
    centres = [shop.centroid().asPoint() for shop in geometries(shops["OUTPUT"])]
    places = [(point.x(), point.y()) for point in random.Random(1).sample(centres, 43)]
    starts, ends = places[:3], points(*places[3:], crs=crs, code=list(range(40)))
    ours = run(
        "distancematrix",
        STREETS=city["STREETS"],
        SITES=points(*starts, crs=crs),
        CLIENTS=ends,
        CLIENT_ID="code",
        ACCESS_LEGS=False,
    )
    metres = {(row["site_id"], row["client_id"]): row["distance_m"] for row in rows(ours["OUTPUT"])}
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    context.setEllipsoid("EPSG:7030")
    theirs = {}
    for site, (x, y) in enumerate(starts, 1):
        parameters = {
            "INPUT": city["STREETS"],
            "START_POINT": f"{x},{y}",
            "END_POINTS": ends,
            "OUTPUT": "memory:",
        }
        paths = processing.run("native:shortestpathpointtolayer", parameters, context=context)["OUTPUT"]
        # QGIS finds no way from a point that it snapped to a stray fragment.
        theirs.update({(site, row["code"]): row["cost"] for row in rows(paths) if row["cost"] is not None})
    print(
        len(theirs),
        "pairs differ by at most",
        max(abs(metres[pair] - cost) for pair, cost in theirs.items()),
        "m",
    )
    assert len(theirs) >= 70
    assert {pair: metres[pair] for pair in theirs} == pytest.approx(theirs, abs=0.05)
