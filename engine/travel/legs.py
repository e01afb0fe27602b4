"""The legs of tours among depots and stops, for each kind of vehicle: their metres, their seconds and their lines."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from ..data.layers import Layer
from ..runtime import feedback
from . import measure
from .access import open_directions
from .along_streets import StreetDistances
from .distances import DECIMALS, Distances
from .headings import Headings, HeadingTable
from .options import Travel

# Metres. A street along a zone's edge is outside it.
ZONE_EDGE = 0.05


@dataclass(frozen=True)
class Profile:
    """What decides a vehicle's path and its time."""

    speed_kmh: float = math.inf  # its top speed
    size: tuple[tuple[str, float], ...] = ()  # by the field that limits it
    permit: bool = False


@dataclass(frozen=True, eq=False)
class Legs:
    table: HeadingTable
    pace: float  # no leg takes fewer seconds a metre
    times: np.ndarray | None = None  # seconds from heading to heading, where the pace does not give them

    def metres(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return self.table.metres[start, end].astype(float)

    def seconds(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        least = self.metres(start, end) * self.pace if self.pace else 0.0
        return np.asarray(least if self.times is None else np.maximum(self.times[start, end], least), float)

    def only(self, places: np.ndarray) -> Legs:
        """With tables no larger than these places need."""
        headings, options = np.unique(self.table.options[places], return_inverse=True)
        among = np.ix_(headings, headings)
        table = HeadingTable(self.table.metres[among], options.reshape(len(places), -1))
        return Legs(table, self.pace, None if self.times is None else self.times[among])


@dataclass(frozen=True, eq=False)
class Drives:
    """One profile's legs, and what it takes to draw and to explain them."""

    legs: Legs
    distances: Distances
    barred: np.ndarray  # the places that a zone closes to it
    along_streets: Headings | None = None

    def line(self, places: Sequence[int], headings: np.ndarray) -> shapely.LineString | None:
        """None where a place has no geometry."""
        if self.along_streets:
            return self.along_streets.line(places, headings)
        xy = self.distances.clients.xy[list(places)]
        return shapely.remove_repeated_points(shapely.linestrings(xy)) if np.isfinite(xy).all() else None


def measure_drives(
    travel: Travel, places: Layer, depots: int, profiles: Sequence[Profile], zones: Layer | None
) -> list[Drives]:
    """The places are the depots and then the stops. Like profiles share their tables."""
    meter = _Meter(travel, places, depots, zones)
    profiles = [replace(profile, permit=profile.permit or zones is None) for profile in profiles]
    found, distinct = {}, list(dict.fromkeys(profiles))
    with feedback.without_repeats():
        for number, profile in enumerate(distinct):
            with feedback.stage("", number / len(distinct), (number + 1) / len(distinct)):
                found[profile] = meter.drives(profile)
    return [found[profile] for profile in profiles]


@dataclass
class _Meter:
    travel: Travel
    places: Layer
    depots: int
    zones: Layer | None
    _distances: dict[bytes, Distances] = field(default_factory=dict)
    _headings: dict[tuple[int, float, bool], Headings] = field(default_factory=dict)

    def drives(self, profile: Profile) -> Drives:
        distances = self._sized(profile.size if self.travel.streets else ())
        barred = self._inside(self.places.xy) & (not profile.permit)
        if isinstance(distances, StreetDistances):
            return self._along_streets(profile, distances, barred)
        metres, times = self._tables
        own_speed = math.isfinite(profile.speed_kmh) or times is not None
        options = np.where(barred, len(barred), np.arange(len(barred)))[:, None]
        pace = 3.6 / (profile.speed_kmh if own_speed else self.travel.speed_kmh)
        return Drives(Legs(HeadingTable(metres, options), pace, times), distances, barred)

    def _sized(self, size: tuple[tuple[str, float], ...]) -> Distances:
        """Sizes that close the same streets share their distances."""
        travel, streets, closed = self.travel, self.travel.streets, b""
        if streets and streets.driving:
            streets = replace(
                streets, driving=replace(streets.driving, size={**streets.driving.size, **dict(size)})
            )
            travel, closed = replace(travel, streets=streets), open_directions(streets).tobytes()
        if closed not in self._distances:
            self._distances[closed] = measure(travel, self.places, self.places)
        return self._distances[closed]

    def _along_streets(self, profile: Profile, distances: StreetDistances, barred: np.ndarray) -> Drives:
        network, node = distances.network, distances.client_stops.node
        paces = np.maximum(network.pace, 3.6 / profile.speed_kmh)
        pace = 3.6 / min(profile.speed_kmh, self.travel.speed_kmh)
        one_speed = bool(np.isin(paces, (pace, np.inf)).all())
        key = (id(distances), 0 if one_speed else profile.speed_kmh, profile.permit)
        if self.zones is not None and not profile.permit:
            paces[shapely.intersects(self._zone, network.lines)] = np.inf
            barred = barred | ((node >= 0) & self._inside(network.xy[node]))
        if key not in self._headings:
            own = replace(network, pace=paces)
            self._headings[key] = Headings(distances, self.depots, own, 0 if one_speed else pace)
        headings = self._headings[key]
        metres, options = headings.table.metres, headings.table.options
        table = HeadingTable(metres, np.where(barred[:, None], len(metres) - 1, options))
        return Drives(Legs(table, pace * one_speed, headings.seconds), distances, barred, headings)

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray | None]:
        """Off the streets: metres, and a matrix's seconds. The last row and column are for a barred place."""
        size, matrix = len(self.places), self.travel.matrix
        metres, times = np.full((size + 1,) * 2, np.inf), None
        if matrix is None:
            cdist(self.places.xy, self.places.xy).round(DECIMALS, out=metres[:-1, :-1])
            return metres, None
        metres[matrix.site, matrix.client] = matrix.distance
        np.fill_diagonal(metres[:-1, :-1], 0)
        if matrix.seconds is not None:
            times = np.full_like(metres, np.inf)
            times[matrix.site, matrix.client] = matrix.seconds
            np.fill_diagonal(times[:-1, :-1], 0)
        return metres, times

    @cached_property
    def _zone(self) -> shapely.Geometry:
        zone = shapely.union_all([] if self.zones is None else self.zones.geometry).buffer(-ZONE_EDGE)
        shapely.prepare(zone)
        return zone

    def _inside(self, xy: np.ndarray) -> np.ndarray:
        return shapely.contains_xy(self._zone, *xy.T)
