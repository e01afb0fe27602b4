"""What every way of measuring offers: the boundary between geography and optimisation."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import InputError
from ..layers import Layer
from ..wording import count, length

MOST_PAIRS = 50_000_000
# Distances are rounded to a micrometre, so that rounding noise never decides who is within a radius.
DECIMALS = 6
SAME_PLACE = 10.0**-DECIMALS


@dataclass(frozen=True)
class Pairs:
    """Reachable pairs, by row of the client and site layers: metres, and seconds (NaN if unknown)."""

    client: np.ndarray
    site: np.ndarray
    distance: np.ndarray
    time: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence[Pairs]) -> Pairs:
        """All the parts as one, by client and then by site."""
        rows, measures = np.empty(0, np.int64), np.empty(0)
        pairs = cls(
            np.concatenate([rows, *(part.client for part in parts)]),
            np.concatenate([rows, *(part.site for part in parts)]),
            np.concatenate([measures, *(part.distance for part in parts)]),
            np.concatenate([measures, *(part.time for part in parts)]),
        )
        return pairs[np.argsort((pairs.client << 32) | pairs.site, kind="stable")]

    def __len__(self) -> int:
        return len(self.client)

    def __getitem__(self, which: np.ndarray) -> Pairs:
        return Pairs(self.client[which], self.site[which], self.distance[which], self.time[which])

    def best(self, how_many: int, cost: np.ndarray) -> Pairs:
        """Each client's cheapest pairs, cheapest first; of equal ones, the earlier site."""
        order = np.lexsort((self.site, cost, self.client))
        client = self.client[order]
        return self[order[np.arange(len(order)) - np.searchsorted(client, client) < how_many]]


class Distances(ABC):
    manner: str  # completes "Distances are measured ..."

    def __init__(self, clients: Layer, sites: Layer) -> None:
        self.clients, self.sites = clients, sites

    @abstractmethod
    def within(self, cutoff: float = math.inf) -> Pairs:
        """Every pair at most `cutoff` metres apart, by client and then by site."""

    @abstractmethod
    def nearest(self, site_rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each client, the nearest of these sites and its distance; -1 and infinity if there is none."""

    def closest(self, how_many: int, cutoff: float = math.inf) -> Pairs:
        """Each client's nearest sites within `cutoff`, nearest first."""
        pairs = self.within(cutoff)
        return pairs.best(how_many, pairs.distance)

    def lines(self, client: np.ndarray, site: np.ndarray, distance: np.ndarray | None = None) -> np.ndarray:
        """The way of each pair as a line; None without geometry. Known distances shorten the search."""
        ends = np.stack([self.sites.xy[site], self.clients.xy[client]], axis=1)
        placed = np.isfinite(ends).all(axis=(1, 2))
        lines = np.full(len(ends), None, dtype=object)
        lines[placed] = shapely.linestrings(ends[placed])
        return lines

    def stranded(self, client_row: int) -> str:
        """Why this client is not on the streets at all; empty if it is, or if there are none."""
        return ""

    def more_columns(self, pairs: Pairs) -> dict[str, np.ndarray]:
        """Further fields of a matrix of these pairs."""
        return {}

    def reasons(self, client_rows: np.ndarray) -> list[str]:
        """Why each of these clients, which no site reaches at any distance, is cut off."""
        return ["no site can be reached"] * len(client_rows)

    def refuse_too_many(self, pairs: int, cutoff: float) -> None:
        if pairs > MOST_PAIRS:
            reach = f" within {length(cutoff)}" if math.isfinite(cutoff) else ""
            raise InputError(
                f"{count(len(self.clients), 'client')} and {count(len(self.sites), 'site')} make up to "
                f"{pairs:,} pairs{reach}; the limit is {MOST_PAIRS:,}. Set a shorter CUTOFF or RADIUS, "
                "set NEAREST where it is offered, or use fewer sites."
            )
