"""Puts a long, clean layer of points or lines on the ground all at once, as `Source` would one by one."""

from __future__ import annotations

import struct

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsFeature, QgsGeometry

LEAST_FEATURES = 1000
# Little-endian WKB: what comes before the coordinates, and its length.
POINT, LINE = b"\x01\x01\0\0\0", b"\x01\x02\0\0\0"
HEADER_BYTES = {POINT: 5, LINE: 9}
VERTEX_BYTES = 16


def placed_in_bulk(
    features: list[QgsFeature], transform: QgsCoordinateTransform | None, needs: str
) -> tuple[dict[int, tuple[float, float]], list[str | None]] | None:
    """Each row's place and hexadecimal WKB. None if anything is unusual: `Source` then repairs it, or names it."""
    if len(features) < LEAST_FEATURES or needs == "polygons":
        return None
    kind = features[0].geometry().asWkb().data()[: len(LINE)]
    if kind not in ((LINE,) if needs == "lines" else (POINT, LINE)):
        return None
    blobs = [feature.geometry().asWkb().data() for feature in features]
    sizes, header = np.array(list(map(len, blobs))), HEADER_BYTES[kind]
    counts, starts = (sizes - header) // VERTEX_BYTES, np.cumsum(sizes) - sizes
    data = np.frombuffer(b"".join(blobs), np.uint8).copy()
    if counts.min() < 1 or (data[starts[:, None] + np.arange(len(kind))] != list(kind)).any():
        return None
    is_coordinate = np.ones(len(data), bool)
    is_coordinate[starts[:, None] + np.arange(header)] = False
    if transform is not None:
        line = QgsGeometry()
        line.fromWkb(LINE + struct.pack("<I", counts.sum()) + data[is_coordinate].tobytes())
        try:
            line.transform(transform)
        except QgsCsException:
            return None
        data[is_coordinate] = np.frombuffer(line.asWkb().data(), np.uint8, offset=HEADER_BYTES[LINE])
    xy, first = data[is_coordinate].view("<f8").reshape(-1, 2), np.cumsum(counts) - counts
    if not np.isfinite(xy).all():
        return None
    low, high = np.minimum.reduceat(xy, first), np.maximum.reduceat(xy, first)
    if kind == LINE and (low == high).all(axis=1).any():
        return None
    text, ends = data.tobytes().hex(), (2 * np.cumsum(sizes)).tolist()
    places = dict(enumerate(zip(*((low + high) / 2).round(2).T.tolist())))
    return places, [text[start:end] for start, end in zip([0, *ends], ends)]
