"""Puts points on the streets: each at the nearest place on a segment, not at the nearest node."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from ..data.layers import Layer
from ..osm.access import MOTORWAYS
from ..osm.vocabulary import BARRIER, BRIDGE, TUNNEL, levels
from ..runtime import feedback
from ..runtime.errors import InputError
from ..runtime.wording import count, length
from ..runtime.worker_pool import core_count
from .barriers import close_streets
from .joining import street_network
from .network import CONNECTOR, SQUARE, Network
from .options import Streets

# A point joins a bridge only if the ground's streets are this much farther, in metres: most stand below or beside it.
BRIDGE_HANDICAP = 25.0
INDOOR_REACH = 30.0  # from a shop to the corridors of its floor
EARTH_DIAMETER = 12_742_000.0
POINTS_AT_ONCE = 10_000


@dataclass(frozen=True)
class Stops:
    """Where the points of one layer meet the streets."""

    node: np.ndarray  # -1 for a point that has no street in reach
    gap: np.ndarray  # metres to its street, or to the nearest one if none is in reach
    street: np.ndarray  # row in the street layer, or -1


def attach(
    streets: Streets, layers: Sequence[Layer], default_kmh: float = 5.0
) -> tuple[Network, list[Stops]]:
    """Build the network, with a node for each point of these layers."""
    network = street_network(streets, default_kmh)
    # Judged before barriers cut the network: a street that they shut off is no stray.
    stray = network.is_stray
    stray_lines = network.lines[stray] if streets.barriers is not None else None
    if streets.barriers is not None:
        network = close_streets(network, streets.barriers, streets.max_snap)
        stray = np.zeros(len(network.ends), bool)
        middles = shapely.points(network.xy[network.ends].mean(axis=1))
        stray[shapely.STRtree(stray_lines).query(middles, predicate="dwithin", distance=1e-6)[0]] = True
    finder = _Finder(network, stray, streets)
    found = [finder.segments(layer) for layer in layers]
    segment = np.concatenate([segments for segments, _ in found])
    xy, placed = np.concatenate([layer.xy for layer in layers]), segment >= 0
    street = np.where(placed, finder.street_of(segment, xy), -1)
    node = np.full(len(segment), -1)
    network, node[placed] = network.split(segment[placed], xy[placed])
    cuts = np.cumsum([len(layer) for layer in layers])[:-1]
    by_layer = zip(np.split(node, cuts), found, np.split(street, cuts))
    return network, [Stops(nodes, gap, rows) for nodes, (_, gap), rows in by_layer]


def _nearest_in(tree: shapely.STRtree, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's nearest geometry, and its distance."""
    query = partial(tree.query_nearest, return_distance=True, all_matches=False)
    with ThreadPoolExecutor(core_count()) as threads:
        found = list(threads.map(query, np.array_split(points, 1 + len(points) // POINTS_AT_ONCE)))
    return np.concatenate([place for (_, place), _ in found]), np.concatenate([gap for _, gap in found])


class _Finder:
    def __init__(self, network: Network, stray: np.ndarray, streets: Streets) -> None:
        self._network, self._stray, self._streets = network, stray, streets
        # Each list of the streets' values ends with those for SQUARE and for CONNECTOR.
        layer = streets.layer
        self._levels, level = np.unique(np.append(layer.texts("way_level"), ["", ""]), return_inverse=True)
        self._level = level[network.street]
        self._has_doors = ~np.append(
            (layer.texts("added_as") == BARRIER) | np.isin(layer.texts("highway"), list(MOTORWAYS)),
            [False, True],
        )[network.street]
        ground = self._on_level(lambda text: text not in (BRIDGE, TUNNEL) and 0 in (levels(text) or {0}))
        self._real = ground if len(ground) else np.flatnonzero(network.street != CONNECTOR)
        self._tree = shapely.STRtree(network.lines[self._real])

    def street_of(self, segment: np.ndarray, xy: np.ndarray) -> np.ndarray:
        """A point in the middle of a square counts on the nearest street."""
        street, streets = self._network.street[segment], self._network.street[self._real]
        if (inside := street == SQUARE).any():
            street[inside] = self._network.street[
                self._nearest(self._real[streets >= 0], shapely.points(xy[inside]))[0]
            ]
        return street

    def segments(self, layer: Layer) -> tuple[np.ndarray, np.ndarray]:
        """Each point's segment (-1 if it has none in reach) and its distance."""
        points = shapely.points(layer.xy)
        place, gap = _nearest_in(self._tree, points)
        segment = self._real[place]
        if len(self._real) < (self._network.street != CONNECTOR).sum():
            self._change_levels(layer, points, segment, gap)
        far = gap > self._streets.max_snap
        self._report_far(layer, gap, far)
        strayed = self._stray[segment] & ~far
        walled = self._blocked(layer.xy, segment) & ~far
        for row in np.flatnonzero(strayed | walled):
            segment[row], gap[row] = self._second_choice(layer.xy[row], gap[row])
        segment[far] = -1
        if moved := int((strayed & (segment >= 0) & ~self._stray[segment]).sum()):
            feedback.info(
                f"For {count(moved, 'feature')} of {layer.name}, the nearest street is a short piece that joins no "
                "other. The nearest street of the main network is used instead."
            )
        if (shut_in := (segment < 0) & ~far).any():
            feedback.warn(
                f"In {layer.name}, barriers cut these off from the streets: {layer.named(shut_in)}."
            )
        return segment, gap

    def _change_levels(self, layer: Layer, points: np.ndarray, segment: np.ndarray, gap: np.ndarray) -> None:
        """Moves points off the ground: on to a bridge, to their own floor, or to any way if no other is in reach."""
        reach = self._streets.max_snap

        def move(rows: np.ndarray, segments: np.ndarray, limit: float | np.ndarray) -> None:
            if len(rows) and len(segments):
                other, apart = self._nearest(segments, points[rows])
                better = apart <= np.minimum(limit, reach)
                segment[rows[better]], gap[rows[better]] = other[better], apart[better]

        rows = np.flatnonzero(gap > BRIDGE_HANDICAP)
        move(rows, self._on_level(BRIDGE.__eq__), gap[rows] - BRIDGE_HANDICAP)
        move(np.flatnonzero(gap > reach), np.flatnonzero(self._network.street != CONNECTOR), reach)
        floors = layer.texts("level")
        for text in set(floors):
            if (own := levels(text)) and 0 not in own:
                segments = self._on_level(lambda other, own=own: bool(own & levels(other)))  # type: ignore[misc]
                move(np.flatnonzero(floors == text), segments[~self._stray[segments]], INDOOR_REACH)

    def _on_level(self, is_wanted: Callable[[str], bool]) -> np.ndarray:
        return np.flatnonzero(self._has_doors & np.array(list(map(is_wanted, self._levels)))[self._level])

    def _nearest(self, segments: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        place, gap = _nearest_in(shapely.STRtree(self._network.lines[segments]), points)
        return segments[place], gap

    def _second_choice(self, xy: np.ndarray, nearest: float) -> tuple[int, float]:
        """The nearest segment that no barrier hides, on the real network if that is in reach."""
        point, limit = shapely.points(xy), self._streets.max_snap
        reach = max(nearest, 10.0)
        while True:
            reach = min(2 * reach, limit)
            segment = np.sort(self._real[self._tree.query(point, predicate="dwithin", distance=reach)])
            segment = segment[~self._blocked(np.tile(xy, (len(segment), 1)), segment)]
            if reach == limit or not self._stray[segment].all():
                break
        if not len(segment):
            return -1, nearest
        gap = shapely.distance(point, self._network.lines[segment])
        best = np.lexsort((gap, self._stray[segment]))[0]
        return segment[best], gap[best]

    def _blocked(self, xy: np.ndarray, segment: np.ndarray) -> np.ndarray:
        """Whether a barrier stands between each point and its segment."""
        blocked = np.zeros(len(xy), bool)
        if self._streets.barriers is not None:
            legs = shapely.linestrings(np.stack([xy, self._network.foot(segment, xy)[1]], axis=1))
            walls = self._streets.barriers.geometry
            blocked[
                shapely.STRtree(legs).query(walls[shapely.get_dimensions(walls) > 0], "intersects")[1]
            ] = True
        return blocked

    def _report_far(self, layer: Layer, gap: np.ndarray, far: np.ndarray) -> None:
        streets, limit = self._streets.layer.name, length(self._streets.max_snap)
        if far.all():
            # The map plane stretches what lies far from its centre.
            nearest = EARTH_DIAMETER * math.atan(gap.min() / EARTH_DIAMETER)
            raise InputError(
                f"Every feature of {layer.name} lies over {limit} (MAX_SNAP) from {streets}: the nearest is "
                f"{length(nearest)} away. Check the CRS of both layers, and that x and y are not swapped; if the "
                "distance is right, raise MAX_SNAP."
            )
        if far.any():
            feedback.warn(
                f"{layer.name} has {count(int(far.sum()), 'feature')} over {limit} (MAX_SNAP) from every "
                f"street, out of reach: {layer.named(far)}."
            )
