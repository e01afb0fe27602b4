"""What every way of measuring offers: the boundary between geography and optimisation."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..data.layers import Layer
from ..data.sorting import order_within, pair_keys
from ..runtime.errors import InputError
from ..runtime.wording import count, length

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
    def stacked(cls, parts: Sequence[Pairs]) -> Pairs:
        """All the parts as one, in their order."""
        rows, measures = np.empty(0, np.int64), np.empty(0)
        return cls(
            np.concatenate([rows, *(part.client for part in parts)]),
            np.concatenate([rows, *(part.site for part in parts)]),
            np.concatenate([measures, *(part.distance for part in parts)]),
            np.concatenate([measures, *(part.time for part in parts)]),
        )

    @classmethod
    def joined(cls, parts: Sequence[Pairs]) -> Pairs:
        """All the parts as one, by client and then by site."""
        pairs = cls.stacked(parts)
        return pairs[np.argsort(pair_keys(pairs.client, pairs.site), kind="stable")]

    def __len__(self) -> int:
        return len(self.client)

    def __getitem__(self, which: np.ndarray) -> Pairs:
        return Pairs(self.client[which], self.site[which], self.distance[which], self.time[which])

    def best(self, how_many: int, cost: np.ndarray) -> Pairs:
        """Each client's cheapest pairs, cheapest first; of equal ones, the earlier site."""
        order = order_within(self.client, cost, self.site)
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

    def table(self, site_rows: np.ndarray, cutoff: float = math.inf) -> np.ndarray:
        """A row for each of a few sites, with a column for each client. Beyond `cutoff` it may be infinite."""
        return np.array([self.nearest(site_rows[at : at + 1])[1] for at in range(len(site_rows))])

    def among(self, clients: np.ndarray | None = None, sites: np.ndarray | None = None) -> Distances:
        """The same distances, for `within` and `closest` to list only these masks' rows, numbered as before."""
        return _Among(self, clients, sites)

    def fits(self, cutoff: float, most_pairs: int) -> bool:
        """Whether to ask for all the pairs within `cutoff`: no, if they are more than this and `among` saves work."""
        return True

    def closest(self, how_many: int, cutoff: float = math.inf) -> Pairs:
        """Each client's nearest sites within `cutoff`, nearest first."""
        pairs = self.within(cutoff)
        return pairs.best(how_many, pairs.distance)

    def lines(self, client: np.ndarray, site: np.ndarray, distance: np.ndarray | None = None) -> np.ndarray:
        """The path of each pair as a line; None without geometry. Known distances shorten the search."""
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

    def check_radius(self, radius: float) -> None:
        """Warn if pairs within this radius may be unknown."""
        return

    def refuse_too_many(self, pairs: int, cutoff: float) -> None:
        if pairs > MOST_PAIRS:
            reach = f" within {length(cutoff)}" if math.isfinite(cutoff) else ""
            raise InputError(
                f"{count(len(self.clients), 'client')} and {count(len(self.sites), 'site')} make up to "
                f"{pairs:,} pairs{reach}; the limit is {MOST_PAIRS:,}. Set a shorter CUTOFF or RADIUS, "
                "set NEAREST where it is offered, or use fewer sites."
            )


class _Among(Distances):
    def __init__(self, whole: Distances, clients: np.ndarray | None, sites: np.ndarray | None) -> None:
        super().__init__(whole.clients, whole.sites)
        self._whole, self._client_mask, self._site_mask = whole, clients, sites

    def within(self, cutoff: float = math.inf) -> Pairs:
        pairs = self._whole.within(cutoff)
        pairs = pairs if self._client_mask is None else pairs[self._client_mask[pairs.client]]
        return pairs if self._site_mask is None else pairs[self._site_mask[pairs.site]]

    def nearest(self, site_rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._whole.nearest(site_rows)
