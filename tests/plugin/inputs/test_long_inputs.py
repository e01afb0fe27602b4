"""A long layer is read in bulk, unless it has anything to repair or to name."""

import numpy as np
import pytest

from support import layer, points, reprojected, rows, run, saved, street_grid
from urban_freight.algorithms import networkdensity
from urban_freight.bridge.inputs import bulk_geometries


@pytest.mark.parametrize(
    ("odd_point", "odd_line"),
    [("POINT(7 7)", "LINESTRING(0 0, 9 9)"), (None, "LINESTRING(3 3, 3 3)")],
    ids=["clean", "messy"],
)
def test_reading_in_bulk_changes_nothing(monkeypatch, odd_point, odd_line):
    places = np.random.default_rng(1).uniform(0, 300, (8, 2))
    clients = layer([*(f"POINT({x} {y})" for x, y in places), odd_point])
    streets = layer([*(f"LINESTRING(0 0, {x} 0, {x} {y + 20})" for x, y in places), odd_line])
    case = {"CLIENTS": reprojected(clients, "EPSG:3857"), "STREETS": reprojected(streets, "EPSG:4326")}
    monkeypatch.setattr(networkdensity, "read_point_cloud", lambda *_, **__: None)
    one_by_one = run("networkdensity", **case)
    monkeypatch.setattr(bulk_geometries, "LEAST_FEATURES", 1)
    in_bulk = run("networkdensity", **case)
    assert rows(in_bulk["OUTPUT"]) == rows(one_by_one["OUTPUT"])
    assert in_bulk.warnings == one_by_one.warnings


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_plain_points_give_the_same_street_density_and_name_the_same_strays(tmp_path, monkeypatch, suffix):
    places = [(250, 10), (9000, 0), (20, 5), (120, 190), (-7000, 0), (30, 100)]
    clients = reprojected(points(*places, fid=[3, 17, 20, 21, 40, 41], w=[1.0, 2, 3, 4, 5, 6]), "EPSG:4326")
    case = {"CLIENTS": saved(clients, tmp_path / f"shops.{suffix}"), "WEIGHT": "w", "STREETS": street_grid()}
    with monkeypatch.context() as patch:
        patch.delattr(networkdensity, "read_clients")
        in_bulk = run("networkdensity", **case)
    monkeypatch.setattr(networkdensity, "read_point_cloud", lambda *_, **__: None)
    one_by_one = run("networkdensity", **case)
    assert rows(in_bulk["OUTPUT"]) == rows(one_by_one["OUTPUT"])
    assert in_bulk.warnings == one_by_one.warnings
    assert f"out of reach: {'17, 40' if suffix == 'gpkg' else '1, 4'}." in in_bulk.warnings
