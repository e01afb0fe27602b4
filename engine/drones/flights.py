"""How far drones fly in a plan whose depots are given."""

from __future__ import annotations

import numpy as np
import shapely

from .geometry import centroids, clipped, distance_integrals, distances, largest


def measure_flights(
    polygons: np.ndarray, catchment: np.ndarray, depot_xy: np.ndarray, depot_catchment: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each community, in km one way: the mean flight, the flight to its centre, and the longest flight.

    In a catchment with several depots, each place is served by the nearest.
    """
    pieces, community, ends = [], [], []
    for number in np.unique(catchment):
        depots, rows = (
            np.unique(depot_xy[depot_catchment == number], axis=0),
            np.flatnonzero(catchment == number),
        )
        if len(depots) == 1:
            pieces += list(polygons[rows])
            community += list(rows)
            ends += [depots[0]] * len(rows)
            continue
        frame = shapely.box(*shapely.total_bounds(polygons[rows]))
        for cell in shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(depots), extend_to=frame)):
            depot = depots[distances(depots, centroids(np.array([cell]))).argmin()]
            for row in rows[shapely.intersects(polygons[rows], cell)]:
                if (piece := clipped(polygons[row], cell)).area > 0:
                    pieces.append(piece)
                    community.append(row)
                    ends.append(depot)
    return _summed(np.array(pieces, dtype=object), np.array(community), np.array(ends))


def _summed(
    pieces: np.ndarray, community: np.ndarray, depots: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    area = shapely.area(pieces)
    total = np.bincount(community, area)
    mean = np.bincount(community, distance_integrals(pieces, depots)) / total
    to_centre = np.bincount(community, area * distances(centroids(pieces), depots)) / total
    corners, piece = shapely.get_coordinates(pieces, return_index=True)
    return mean / 1000, to_centre / 1000, largest(community[piece], distances(corners, depots[piece])) / 1000
