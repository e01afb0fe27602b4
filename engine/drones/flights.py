"""How far drones fly in a plan whose depots are given."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import HalfspaceIntersection

from .geometry import centroids, clipped, distance_integrals, distances, largest


def measure_flights(
    polygons: np.ndarray, catchment: np.ndarray, depot_xy: np.ndarray, depot_catchment: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each community, in km one way: the mean flight, the flight to its centre, and the longest flight.

    In a catchment with several depots, each place is served by the nearest.
    """
    pieces, community, ends = [], [], []
    for number in np.unique(catchment):
        depots, rows = depot_xy[depot_catchment == number], np.flatnonzero(catchment == number)
        depots = depots[np.unique(depots.round(3), axis=0, return_index=True)[1]]
        if len(depots) == 1:
            pieces += list(polygons[rows])
            community += list(rows)
            ends += [depots[0]] * len(rows)
            continue
        reach = distances(depots[:, None], shapely.total_bounds(polygons[rows]).reshape(2, 2)).sum(axis=1)
        for depot, half_side in zip(depots, reach):
            cell = _nearest_land(depot, depots, half_side)
            for row in rows[shapely.intersects(polygons[rows], cell)]:
                if (piece := clipped(polygons[row], cell)).area > 0:
                    pieces.append(piece)
                    community.append(row)
                    ends.append(depot)
    return _summed(np.array(pieces, dtype=object), np.array(community), np.array(ends))


def _nearest_land(depot: np.ndarray, depots: np.ndarray, half_side: float) -> shapely.Geometry:
    """A depot's Voronoi cell, within a square round it. GEOS's diagram can be wrong for depots in rows."""
    rivals = np.vstack([depots - depot, 2 * half_side * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])])
    rivals = rivals[rivals.any(axis=1)]
    gap = np.hypot(*rivals.T)
    sides = np.column_stack([rivals / gap[:, None], -gap / 2])
    return shapely.multipoints(depot + HalfspaceIntersection(sides, np.zeros(2)).intersections).convex_hull


def _summed(
    pieces: np.ndarray, community: np.ndarray, depots: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    area = shapely.area(pieces)
    total = np.bincount(community, area)
    mean = np.bincount(community, distance_integrals(pieces, depots)) / total
    to_centre = np.bincount(community, area * distances(centroids(pieces), depots)) / total
    corners, piece = shapely.get_coordinates(pieces, return_index=True)
    return mean / 1000, to_centre / 1000, largest(community[piece], distances(corners, depots[piece])) / 1000
