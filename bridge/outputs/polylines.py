"""The engine's `Polylines` in the output's CRS, encoded all at once."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsGeometry

from ..records import Record
from .antimeridian import world_width

WKB_HEADER = struct.Struct("<BII")  # the byte order, the type and the number of vertices
LITTLE_ENDIAN, LINESTRING = 1, 2
GEOPACKAGE_MAGIC = b"GP\x00\x03"  # version 1, little-endian, with an envelope in x and y


class Polylines:
    def __init__(
        self, shapes: Record, transform: QgsCoordinateTransform | None, order: np.ndarray | None
    ) -> None:
        counts = np.asarray(shapes["vertex_counts"], np.int64)
        first = np.cumsum(counts) - counts
        self._xy = xy = np.asarray(shapes["geometries"], float).reshape(-1, 2)
        if transform is not None:
            self._xy = xy = _transformed(xy, transform)
            if math.isfinite(world := world_width(transform)):
                xy[:, 0] -= world * np.round((xy[:, 0] - np.repeat(xy[first, 0], counts)) / world)
        order = np.arange(len(counts)) if order is None else order
        self._first, self._counts = first[order], counts[order]
        # The least and greatest x, then y.
        self.boxes = np.column_stack(
            [end.reduceat(axis, first)[order] for axis in xy.T for end in (np.minimum, np.maximum)]
        )

    def wkb(self) -> Iterator[bytes]:
        for first, count in zip(self._first, self._counts):
            vertices = self._xy[first : first + count].astype("<f8")
            yield WKB_HEADER.pack(LITTLE_ENDIAN, LINESTRING, count) + vertices.tobytes()

    def geopackage_blobs(self, srs_id: int) -> list[bytes]:
        blobs = np.empty(len(self._counts), object)
        for count in np.flatnonzero(np.bincount(self._counts)).tolist():
            rows = np.flatnonzero(self._counts == count)
            layout = [("magic", "V8"), ("box", "<f8", 4), ("header", "V9"), ("xy", "<f8", (count, 2))]
            records = np.empty(len(rows), layout)
            records["magic"] = np.void(GEOPACKAGE_MAGIC + struct.pack("<i", srs_id))
            records["box"] = self.boxes[rows]
            records["header"] = np.void(WKB_HEADER.pack(LITTLE_ENDIAN, LINESTRING, count))
            records["xy"] = self._xy.take(self._first[rows, None] + np.arange(count), axis=0)
            blobs[rows] = records.view(f"V{records.itemsize}").astype(object)
        return blobs.tolist()


def _transformed(xy: np.ndarray, transform: QgsCoordinateTransform) -> np.ndarray:
    """QGIS transforms a line's vertices in one call. A line mostly starts where the last one ended."""
    is_new = np.append(True, (xy[1:, 0] != xy[:-1, 0]) | (xy[1:, 1] != xy[:-1, 1]))
    line = QgsGeometry()
    line.fromWkb(
        WKB_HEADER.pack(LITTLE_ENDIAN, LINESTRING, is_new.sum()) + xy[is_new].astype("<f8").tobytes()
    )
    line.transform(transform)
    moved = np.frombuffer(line.asWkb().data(), "<f8", offset=WKB_HEADER.size).reshape(-1, 2)
    return moved.take(np.cumsum(is_new) - 1, axis=0)
