import math

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsGeometry, QgsRasterLayer, QgsVectorLayer

from support import (
    column,
    geometries,
    layer,
    lines,
    points,
    refusal,
    reprojected,
    rows,
    run,
    saved,
    street_grid,
)
from urban_freight.bridge.inputs import bulk_points

QUARTIC_PEAK = 3 / (math.pi * 0.1**2)


def cells(path):
    raster = gdal.Open(path)
    return raster.ReadAsArray().astype(float), raster.GetGeoTransform()


def scattered(crs):
    rng = np.random.default_rng(1)
    return reprojected(points(*rng.uniform(0, 400, (30, 2)), demand=[2.5] * 30), crs)


@pytest.mark.parametrize("kernel", range(6))
def test_each_kernel_integrates_to_the_total_weight(kernel):
    values, place = cells(
        run("density", CLIENTS=scattered("EPSG:3067"), WEIGHT="demand", KERNEL=kernel)["OUTPUT"]
    )
    assert (place[1], place[5], values.min()) == (10, -10, 0)
    assert values.sum() * 0.01**2 == pytest.approx(75, rel=0.001)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:3879", "EPSG:2393", None])
def test_the_raster_is_in_the_clients_crs_and_in_true_units(crs):
    client = reprojected(points((30, 40)), crs) if crs else points((3000, 4000), crs=None)
    path = run("density", CLIENTS=client, PIXEL_SIZE=4)["OUTPUT"]
    raster = QgsRasterLayer(path)
    assert raster.crs() == client.crs()
    assert raster.dataProvider().sample(geometries(client)[0].asPoint(), 1)[0] == pytest.approx(
        QUARTIC_PEAK, rel=0.003
    )
    assert cells(path)[0].sum() * 0.004**2 == pytest.approx(1, rel=0.002)


@pytest.mark.parametrize("crs", ["EPSG:3067", "EPSG:3879", "EPSG:32632"])
def test_a_crs_is_taken_for_the_ground_only_where_its_scale_is_true(crs):
    """Helsinki is 16° off the meridian of UTM zone 32, where a metre of the map is 1 % short of one on the ground."""
    values, place = cells(run("density", CLIENTS=scattered(crs), PIXEL_SIZE=2)["OUTPUT"])
    assert values.sum() * 0.002**2 == pytest.approx(30, rel=0.001)
    assert place[1] == pytest.approx(2.019 if crs == "EPSG:32632" else 2, abs=0.001)


def test_the_quartic_has_the_shape_of_the_raw_heatmap_of_qgis():
    clients = scattered("EPSG:3879")
    ours, place = cells(run("density", CLIENTS=clients, PIXEL_SIZE=1)["OUTPUT"])
    heatmap = run("qgis:heatmapkerneldensityestimation", INPUT=clients, RADIUS=100, PIXEL_SIZE=1)["OUTPUT"]
    theirs, corner = cells(heatmap)
    top, left = round(place[3] - corner[3]), round(corner[0] - place[0])
    ours = ours[top : top + theirs.shape[0], left : left + theirs.shape[1]] / QUARTIC_PEAK
    assert np.abs(ours - theirs.clip(min=0)).max() < 0.02 * theirs.max()


def test_a_messy_layer_gives_the_raster_of_a_clean_one():
    clean = run("density", CLIENTS=points((0, 0), (90, 20), w=[1.5, 2.0]), WEIGHT="w")
    for messy in (
        layer(["POINT(0 0)", None, "POINT(90 20)"], w=[1.5, 7.0, 2.0]),
        layer(["POINT(0 0)", "POINT EMPTY", "POINT(90 20)"], w=[1.5, 7.0, 2.0]),
        layer(["POINT Z(0 0 5)", "POINT Z(90 20 5)"], w=[1.5, 2.0]),
        points((90, 20), (0, 0), w=["2", "1,5"]),
    ):
        assert cells(run("density", CLIENTS=messy, WEIGHT="w")["OUTPUT"])[0] == pytest.approx(
            cells(clean["OUTPUT"])[0]
        )
    for weight, fault in ((None, "NULL"), (-1.0, "negative"), (math.nan, "NULL")):
        assert fault in refusal("density", CLIENTS=points((0, 0), (9, 9), w=[1.0, weight]), WEIGHT="w")
    assert "no features" in refusal("density", CLIENTS=points())


def test_too_many_cells_are_refused_and_too_few_flagged():
    far_apart = points((0, 0), (90_000, 90_000))
    assert "PIXEL_SIZE" in refusal("density", CLIENTS=far_apart, PIXEL_SIZE=1)
    coarse = run("density", CLIENTS=scattered("EPSG:3067"), PIXEL_SIZE=250)
    assert "too coarse" in coarse.warnings
    assert cells(coarse["OUTPUT"])[0].sum() * 0.25**2 == pytest.approx(30, rel=0.005)


def test_a_full_disk_is_an_error(tmp_path):
    (tmp_path / "plein é.tif").symlink_to("/dev/full")
    assert "could not be written" in refusal(
        "density", CLIENTS=points((0, 0)), OUTPUT=str(tmp_path / "plein é.tif")
    )


def test_along_streets_a_client_at_a_crossing_is_shared_equally():
    streets = lines([(-200, 0), (0, 0), (200, 0)], [(0, -200), (0, 0), (0, 60), (140, 60)], road=["a", "b"])
    output = run("networkdensity", STREETS=streets, CLIENTS=points((0, 0)), KERNEL=3, PIECE_LENGTH=100)[
        "OUTPUT"
    ]
    found = sorted((row["road"], round(row["density_per_km"], 6)) for row in rows(output))
    assert found == [(road, density) for road in "ab" for density in (0, 0, 2.5, 2.5)]
    assert QgsGeometry.unaryUnion(geometries(output)).length() == pytest.approx(800)
    assert [line.length() for line in geometries(output)] == pytest.approx([100] * 8)


def test_along_streets_the_total_is_kept_in_any_crs():
    clients = reprojected(
        points((5, 5), (150, 210), (300, 300), (9000, 0), demand=[1, 2, 3, 50]), "EPSG:3857"
    )
    results = run(
        "networkdensity", STREETS=reprojected(street_grid(), "EPSG:4326"), CLIENTS=clients, WEIGHT="demand"
    )
    output = results["OUTPUT"]
    assert output.crs().authid() == "EPSG:4326" and "MAX_SNAP" in results.warnings
    assert np.dot(column(output, "density_per_km"), column(output, "length_m")) / 1000 == pytest.approx(6)


def test_a_ring_and_a_closed_gap_carry_density_too():
    streets = lines(
        [(0, 0), (40, 0), (40, 40), (0, 40), (0, 0)], [(0, 500), (50, 500)], [(50.3, 500), (90, 500)]
    )
    output = run("networkdensity", STREETS=streets, CLIENTS=points((10, 0), (45, 500)), TOLERANCE=0.5)[
        "OUTPUT"
    ]
    assert min(column(output, "density_per_km")) > 0
    assert sum(line.length() for line in geometries(output)) == pytest.approx(250)


def test_a_geopackage_that_is_read_in_one_query_gives_the_same_raster(tmp_path, monkeypatch):
    def raster(clients):
        return cells(run("density", CLIENTS=clients, WEIGHT="w")["OUTPUT"])[0]

    places, weights = [(0, 0), (90, 20), (500, 0)], [1 / 3, 2.0, 5.0]
    clean, expected = points(*places, w=weights), raster(points(*places[:2], w=weights[:2]))
    messy = layer(["POINT(0 0)", "POINT(90 20)", None], w=weights)
    file = saved(clean, tmp_path / "clean.gpkg")
    filtered = QgsVectorLayer(str(file))
    filtered.setSubsetString("w < 3")
    for clients in (filtered, str(saved(messy, tmp_path / "messy.gpkg"))):
        assert raster(clients) == pytest.approx(expected)
    assert "NULL" in refusal(
        "density", CLIENTS=str(saved(points(*places, w=[1.0, None, 1.0]), tmp_path / "null.gpkg")), WEIGHT="w"
    )
    expected = raster(clean)
    monkeypatch.delattr(bulk_points, "_feature_by_feature")
    assert raster(str(file)) == pytest.approx(expected)
