"""Many lines go into a GeoPackage past QGIS. They must come out as they do through it."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from qgis.core import QgsFeatureRequest, QgsVectorLayer

from support import geometries, lines, points, reprojected, rows, run


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3067"])
def test_a_long_layer_of_lines_is_whole_and_indexed(tmp_path, crs):
    corners = np.random.default_rng(1).uniform(0, 500, (3, 6, 2))
    streets = reprojected(lines(*corners, label=["Å", None, "c"], lanes=[1, 2, None]), crs)
    case = {"STREETS": streets, "CLIENTS": points((200, 200)), "PIECE_LENGTH": 0.6}
    usual = run("networkdensity", **case)["OUTPUT"]
    file = tmp_path / "a.gpkg"
    written = QgsVectorLayer(run("networkdensity", **case, OUTPUT=str(file))["OUTPUT"])

    assert written.featureCount() == usual.featureCount() > 5000
    assert [{name: row[name] for name in row if name != "fid"} for row in rows(written)] == rows(usual)
    shapes = geometries(usual)
    assert [line.asWkb() for line in geometries(written)] == [line.asWkb() for line in shapes]
    assert written.crs() == usual.crs()
    assert written.extent().toString(6) == usual.extent().toString(6)
    with closing(sqlite3.connect(file)) as database:
        assert database.execute("SELECT rtreecheck('rtree_a_geom')").fetchone() == ("ok",)

    def found_in(box):
        return {feature.id() for feature in written.getFeatures(QgsFeatureRequest(box))}

    box = usual.extent().scaled(0.4)
    inside = {row for row, line in enumerate(shapes, 1) if box.contains(line.boundingBox())}
    touching = {row for row, line in enumerate(shapes, 1) if box.intersects(line.boundingBox())}
    assert inside and inside <= found_in(box) <= touching
    # The index follows later edits.
    moved = min(set(range(1, len(shapes))) - touching)
    assert written.dataProvider().changeGeometryValues({moved: shapes[min(inside) - 1]})
    assert moved in found_in(box)
