"""Reads a clean layer of points in bulk, several times as fast as `Source`, for a task that needs no ids."""

from __future__ import annotations

import math
import struct
from array import array
from itertools import chain

from qgis.core import QgsCsException, QgsGeometry, QgsWkbTypes

from .geometries import SAMPLE_SIZE
from .ground import Ground
from .records import Record, record
from .run import Run

# In a multipoint's WKB: the bytes before the first point, and each point.
HEADER = 9
POINT = struct.Struct("=5xdd")


def read_point_cloud(run: Run, key: str, weight_parameter: str) -> Record | None:
    """For a run's only layer. None if anything is unusual: `Source` then mends it, or names it."""
    origin, weight_field = run.origin(key), run.text(weight_parameter)
    fields = [origin.field(weight_field, weight_parameter)] if weight_field else []
    if origin.wkb_type != QgsWkbTypes.parseType("Point") or not origin.crs.isValid():
        return None
    points, weights = [], []
    for feature in origin.features(fields=fields):
        points.append(feature.geometry())
        if fields:
            weights.append(feature.attribute(fields[0]))
    cloud = QgsGeometry.collectGeometry(points)
    if (
        not points
        or len(cloud.asWkb()) != HEADER + POINT.size * len(points)
        or (fields and not _are_weights(weights))
    ):
        return None
    step = 1 + len(points) // SAMPLE_SIZE
    if any(point.isEmpty() for point in points[::step]):
        return None
    run.ground = Ground(run, {origin: [point.asPoint() for point in points[::step]]})
    try:
        cloud.transform(run.ground.inward(key))
    except QgsCsException:
        return None
    xy = array("d", chain.from_iterable(POINT.iter_unpack(cloud.asWkb().data()[HEADER:])))
    if not math.isfinite(sum(xy)):
        return None
    run.ground.check_spread(origin.name, list(zip(xy[:: 2 * step], xy[1 :: 2 * step])))
    columns = {"weight": array("d", weights)} if fields else {}
    return record("density.task.PointCloud", key=key, coordinates=xy, columns=columns)


def _are_weights(values: list) -> bool:
    return set(map(type, values)) <= {int, float} and min(values) >= 0 and 0 < sum(values) < math.inf
