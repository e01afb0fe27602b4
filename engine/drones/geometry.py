"""Centres, distances and cuts in the plane."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.optimize import brentq

from .neighbours import CRACK

NEARLY_THERE = 1e-6  # metres


def centroids(polygons: np.ndarray) -> np.ndarray:
    return shapely.get_coordinates(shapely.centroid(polygons))


def distances(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Between matching rows of x and y, which broadcast."""
    return np.hypot(one[..., 0] - other[..., 0], one[..., 1] - other[..., 1])


def largest(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The largest in each group of values, which are not negative."""
    found = np.zeros(group.max() + 1)
    np.maximum.at(found, group, values)
    return found


def mean_centres(xy: np.ndarray, weight: np.ndarray, group: np.ndarray) -> np.ndarray:
    """The weighted mean of each group of points. Groups are numbered from 0, and every one has weight."""
    total = np.bincount(group, weight)
    return np.column_stack([np.bincount(group, weight * axis) / total for axis in xy.T])


def geometric_medians(
    xy: np.ndarray, weight: np.ndarray, group: np.ndarray, steps: int, start: np.ndarray | None = None
) -> np.ndarray:
    """The place with the least weighted distance to each group of points, by Weiszfeld's iteration."""
    centres = mean_centres(xy, weight, group) if start is None else start
    for _ in range(steps):
        previous = centres
        centres = mean_centres(xy, weight / np.maximum(distances(xy, centres[group]), NEARLY_THERE), group)
        if np.abs(centres - previous).max() < NEARLY_THERE:
            break
    # The iteration only creeps towards a median that lies on one of the points.
    away = distances(xy, centres[group])
    order = np.lexsort((away, group))
    nearest = xy[order[np.searchsorted(group[order], np.arange(len(centres)))]]
    better = np.bincount(group, weight * distances(xy, nearest[group])) < np.bincount(
        group, weight * away
    ) * (1 - 1e-12)
    return np.where(better[:, None], nearest, centres)


def distance_integrals(polygons: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The distance from each point, integrated over its polygon: the mean distance times the area. Exact.

    Each edge spans a signed triangle with the point. If the edge's line passes at a distance h, the triangle
    gives h·(s·r + h²·asinh(s/|h|))/6 between its ends, where s runs along the line and r is the distance.
    """
    parts, owner = shapely.get_parts(shapely.normalize(polygons), return_index=True)  # clockwise outside
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    row = owner[part[ring]]
    xy = xy - points[row]
    length = distances(xy[1:], xy[:-1])
    edge = (ring[1:] == ring[:-1]) & (length > 0)
    first, last = xy[:-1][edge], xy[1:][edge]
    along = (last - first) / length[edge, None]
    h = first[:, 1] * along[:, 0] - first[:, 0] * along[:, 1]

    def primitive(end: np.ndarray) -> np.ndarray:
        s = (end * along).sum(axis=1)
        return h * (s * np.hypot(s, h) + h**2 * np.arcsinh(s / np.maximum(np.abs(h), NEARLY_THERE))) / 6

    return np.bincount(row[1:][edge], primitive(last) - primitive(first), len(polygons))


def cut_evenly(polygon: shapely.Geometry, count: int) -> list[shapely.Geometry]:
    """Pieces of equal area, from straight cuts across the longer side."""
    if count == 1:
        return [polygon]
    bounds = np.array(polygon.bounds)
    axis = int(bounds[3] - bounds[1] > 1.001 * (bounds[2] - bounds[0]))

    def side(edge: int, at: float) -> shapely.Geometry:
        box = bounds + np.array([-1, -1, 1, 1])
        box[edge] = at
        return clipped(polygon, shapely.box(*box))

    wanted = polygon.area * (count // 2) / count
    at = brentq(
        lambda at: side(axis + 2, at).area - wanted, bounds[axis], bounds[axis + 2], xtol=NEARLY_THERE
    )
    return cut_evenly(side(axis + 2, at), count // 2) + cut_evenly(side(axis, at), count - count // 2)


def clipped(polygon: shapely.Geometry, frame: shapely.Geometry) -> shapely.Geometry:
    """The part of a polygon inside a frame, without the lines where the two only touch."""
    parts = shapely.get_parts(polygon.intersection(frame))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def dissolve_by(polygons: np.ndarray, group: np.ndarray) -> np.ndarray:
    """The union of each group, with hairline cracks closed: they would count as perimeter."""
    grown = shapely.buffer(polygons, CRACK / 2, join_style="mitre")
    unions = [shapely.union_all(grown[group == number]) for number in range(group.max() + 1)]
    return shapely.buffer(unions, -CRACK / 2, join_style="mitre")
