"""A long layer is read in bulk, unless it has anything to repair or to name."""

import numpy as np
import pytest

from support import layer, reprojected, rows, run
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
    one_by_one = run("networkdensity", **case)
    monkeypatch.setattr(bulk_geometries, "LEAST_FEATURES", 1)
    in_bulk = run("networkdensity", **case)
    assert rows(in_bulk["OUTPUT"]) == rows(one_by_one["OUTPUT"])
    assert in_bulk.warnings == one_by_one.warnings
