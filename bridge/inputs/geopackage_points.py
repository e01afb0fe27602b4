"""Reads a whole GeoPackage layer of plain points in one query, ten times as fast as feature by feature."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from qgis.core import QgsProviderRegistry, QgsVectorLayer

from .datasets import opened

# A little-endian point without an envelope, as GDAL writes it.
POINT = np.dtype([("magic", "S4"), ("srs_id", "<i4"), ("wkb_type", "S5"), ("xy", "<f8", 2)])
MAGIC, WKB_POINT = b"GP\x00\x01", b"\x01\x01"  # numpy drops trailing zeros
MOST_POINTS = 5_000_000  # SQLite's texts end at a gigabyte


class Points(NamedTuple):
    xy: np.ndarray
    weights: np.ndarray  # empty without a field, as are the
    ids: np.ndarray  # feature ids, unless they were asked for


def geopackage_points(layer: QgsVectorLayer, weight_field: str, with_ids: bool) -> Points | None:
    """None if the file holds anything else. The layer must show it whole."""
    location = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    if (
        layer.dataProvider().storageType() != "GPKG"
        or layer.isEditable()
        or layer.featureCount() > MOST_POINTS
    ):
        return None
    with opened(location["path"]) as dataset, suppress(RuntimeError, ValueError):
        if dataset is None or not (location.get("layerName") or dataset.GetLayerCount() == 1):
            return None
        table = (
            dataset.GetLayerByName(location["layerName"])
            if location.get("layerName")
            else dataset.GetLayer(0)
        )
        if table is None:
            return None
        shape, name = _quoted(table.GetGeometryColumn()), _quoted(table.GetName())
        weight = f"group_concat(quote({_quoted(weight_field)}))" if weight_field else "NULL"
        if with_ids and not table.GetFIDColumn():  # a view has no key
            return None
        key = f"group_concat({_quoted(table.GetFIDColumn())})" if with_ids else "NULL"
        query = f"SELECT group_concat(hex({shape}), ''), {weight}, {key} FROM {name}"  # nosec B608 # the names are quoted
        if (found := dataset.ExecuteSQL(query)) is None:
            return None
        try:
            row = found.GetNextFeature()
            shapes, weights, ids = (row.GetFieldAsString(field) if row else "" for field in range(3))
        finally:
            dataset.ReleaseResultSet(found)
        points = np.frombuffer(bytes.fromhex(shapes), POINT)
        are_plain = (points["magic"] == MAGIC).all() and (points["wkb_type"] == WKB_POINT).all()
        if are_plain and len(points) == layer.featureCount():
            return Points(
                points["xy"],
                np.array(list(map(float, weights.split(","))) if weight_field else []),
                np.array(list(map(int, ids.split(","))) if with_ids else [], np.int64),
            )
    return None


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
