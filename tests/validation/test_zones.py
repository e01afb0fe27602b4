"""The loading-bay study's zones in two towns, against a direct sum and the places of the covered shops."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject

from scripts.headless import ROOT
from support import METRES, column, geometries, run

LOCAL = {"helsinki": METRES, "porto": "PROJ:+proj=sterea +lat_0=41.15 +lon_0=-8.61 +datum=WGS84 +units=m"}


def direct_mean(street, shops):
    """The paper's kernel at the middles of 400 equal steps along the street."""
    steps = (street.interpolate((step + 0.5) / 400 * street.length()).asPoint() for step in range(400))
    metres = abs(np.array([complex(step.x(), step.y()) for step in steps])[:, None] - shops)
    return (3 / (np.pi * 0.1**2) * (1 - np.minimum(metres / 100, 1) ** 2) ** 2).sum(axis=1).mean()


@pytest.mark.parametrize("town", LOCAL)
def test_the_zones_follow_the_covered_shops(town, porto):
    if town == "helsinki":
        sample = ROOT / "resources" / "sample" / "helsinki.gpkg"
        layers = {"STREETS": f"{sample}|layername=streets", "CLIENTS": f"{sample}|layername=shops"}
    else:
        layers = porto
    results = run(
        "planbays",
        "SEGMENTS",
        "ASSIGNMENTS",
        **layers,
        RADIUS=200,
        RADII="200",
        TIME_LIMIT=2,
        CLUSTER_MEASURE=1,
    )
    streets, clients = results["SEGMENTS"], results["ASSIGNMENTS"]
    shops = np.array([complex(*shape.centroid().asPoint()) for shape in in_metres(clients, town)])
    shops, lines = shops[np.array(column(clients, "covered"), bool)], in_metres(streets, town)
    density, cluster = (
        np.array([street[field] for street in streets.getFeatures()])
        for field in ("covered_km2", "cluster_covered")
    )

    tenth = slice(None, None, 10)
    direct = np.array(
        [direct_mean(line, shops[abs(shops - middle(line)) < 100 + line.length()]) for line in lines[tenth]]
    )
    assert density[tenth] == pytest.approx(direct, rel=0.01, abs=1e-3)
    around = np.array([(abs(shops - middle(line)) < 100).sum() for line in lines])
    high, low = around[cluster == "High-High"], around[cluster == "Low-Low"]
    print(town, len(high) / len(lines), len(low) / len(lines), np.median(high), np.median(low), around.mean())
    assert min(len(high), len(low)) > 0.05 * len(lines)
    assert np.percentile(low, 99) < around.mean() < np.percentile(high, 1)


def middle(line):
    return complex(*line.interpolate(line.length() / 2).asPoint())


def in_metres(layer, town):
    transform = QgsCoordinateTransform(
        layer.crs(), QgsCoordinateReferenceSystem(LOCAL[town]), QgsProject.instance()
    )
    shapes = geometries(layer)
    for shape in shapes:
        shape.transform(transform)
    return shapes
