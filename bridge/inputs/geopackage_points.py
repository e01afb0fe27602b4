"""Reads a whole GeoPackage layer of plain points in one query, ten times as fast as feature by feature."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from qgis.core import QgsProviderRegistry, QgsVectorLayer

from .datasets import opened

# A little-endian point without an envelope, as GDAL writes it.
POINT = np.dtype([("magic", "S4"), ("srs_id", "<i4"), ("wkb_type", "S5"), ("xy", "<f8", 2)])
MAGIC, WKB_POINT = b"GP\x00\x01", b"\x01\x01"  # numpy drops trailing zeros
MOST_POINTS = 5_000_000  # SQLite's texts end at a gigabyte


def geopackage_points(layer: QgsVectorLayer, weight_field: str) -> tuple[np.ndarray, np.ndarray] | None:
    """The places and the weights, or None if the file holds anything else. The layer must show it whole."""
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
        query = f"SELECT group_concat(hex({shape}), ''), {weight} FROM {name}"  # nosec B608 # the names are quoted
        if (found := dataset.ExecuteSQL(query)) is None:
            return None
        try:
            row = found.GetNextFeature()
            shapes, weights = (row.GetFieldAsString(field) if row else "" for field in range(2))
        finally:
            dataset.ReleaseResultSet(found)
        points = np.frombuffer(bytes.fromhex(shapes), POINT)
        are_plain = (points["magic"] == MAGIC).all() and (points["wkb_type"] == WKB_POINT).all()
        if are_plain and len(points) == layer.featureCount():
            return points["xy"], np.array(list(map(float, weights.split(","))) if weight_field else [])
    return None


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
