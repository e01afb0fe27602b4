"""Reads a clean layer of points in bulk, several times as fast as `Source`, for outputs that do not list them."""

from __future__ import annotations

import math
import struct
from array import array

import numpy as np
from qgis.core import QgsCsException, QgsGeometry, QgsPointXY, QgsVectorLayer, QgsWkbTypes

from ..records import Record, record
from .feature_sources import FeatureSource
from .geometries import SAMPLE_SIZE
from .geopackage_points import Points, geopackage_points
from .ground_plane import TRUE_RADIUS
from .numbers import no_data_warning
from .run import Run

WKB_HEADER = struct.Struct("<BII")  # the byte order, the type and the number of vertices
LITTLE_ENDIAN, LINESTRING = 1, 2


def read_point_cloud(run: Run, key: str, weight_parameter: str, *, alone: bool) -> Record | None:
    """None if anything is unusual: `Source` then repairs it, or names it. Call it before any other layer is read.

    A layer that is `alone` may keep its own CRS. Beside others, it gets its feature ids, for the engine's messages.
    """
    origin, weight_field = run.origin(key), run.text(weight_parameter)
    fields = [origin.field(weight_field, weight_parameter)] if weight_field else []
    if origin.wkb_type != QgsWkbTypes.parseType("Point") or not origin.crs.isValid():
        return None
    found = _from_the_file(run, origin, fields, not alone) or _feature_by_feature(origin, fields)
    if found is None:
        return None
    xy, weights, ids = found
    if not len(xy) or not np.isfinite(xy).all() or (fields and not _are_weights(weights)):
        return None
    step = 1 + len(xy) // SAMPLE_SIZE
    run.samples[key] = [QgsPointXY(*point) for point in xy[::step].tolist()]
    cloud = QgsGeometry()  # QGIS transforms a line's vertices in one call
    cloud.fromWkb(WKB_HEADER.pack(LITTLE_ENDIAN, LINESTRING, len(xy)) + xy.astype("<f8").tobytes())
    if alone:
        run.ground.stay_in_crs_if_true(key, cloud.boundingBox())
    if (inward := run.ground.inward(key)) is not None:
        try:
            cloud.transform(inward)
        except QgsCsException:
            return None
        xy = np.frombuffer(cloud.asWkb().data(), "<f8", offset=WKB_HEADER.size).reshape(-1, 2)
        if not np.isfinite(xy).all():
            return None
        if not run.ground.check_spread(origin.name, xy[::step].tolist()) and abs(xy).max() > TRUE_RADIUS:
            return None
    columns = {"weight": array("d", weights.tobytes())} if fields else {}
    coordinates = array("d", xy.astype(float).tobytes())
    return record(
        "data.point_clouds.PointCloud",
        key=key,
        name=origin.name,
        coordinates=coordinates,
        columns=columns,
        ids=array("q", ids.tobytes()),
    )


def _from_the_file(run: Run, origin: FeatureSource, fields: list[int], with_ids: bool) -> Points | None:
    """A selection or a limit on the features comes as another kind of value."""
    if not isinstance(run.parameters.get(origin.key), (str, QgsVectorLayer)):
        return None
    layer = run.algorithm.parameterAsVectorLayer(run.parameters, origin.key, run.context)
    if layer is None or layer.providerType() != "ogr" or layer.subsetString():
        return None
    if origin.fields != layer.dataProvider().fields() or not all(
        origin.fields[i].isNumeric() for i in fields
    ):
        return None
    return geopackage_points(layer, origin.names[fields[0]] if fields else "", with_ids)


def _feature_by_feature(origin: FeatureSource, fields: list[int]) -> Points | None:
    xs, ys, weights, ids = [], [], [], []
    try:
        for feature in origin.features(fields=fields):
            point = feature.geometry().asPoint()
            xs.append(point.x())
            ys.append(point.y())
            ids.append(feature.id())
            if fields:
                weights.append(feature.attribute(fields[0]))
    except (TypeError, ValueError):  # a feature without a point
        return None
    if not set(map(type, weights)) <= {int, float}:
        return None
    return Points(np.column_stack([xs, ys]), np.array(weights, float), np.array(ids, np.int64))


def _are_weights(values: np.ndarray) -> bool:
    return values.min() >= 0 and 0 < values.sum() < math.inf and not no_data_warning(values.tolist(), str)
