"""Straight-line distances."""

from __future__ import annotations

import copy
import math

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..data.layers import Layer
from ..runtime import feedback
from ..runtime.wording import length
from .distances import DECIMALS, MOST_PAIRS, SAME_PLACE, Distances, Pairs
from .options import Travel

SUSPICIOUSLY_FAR = 100_000.0


def pairs_in_reach(clients: np.ndarray, sites: np.ndarray, cutoff: float, limit: int = MOST_PAIRS) -> int:
    """An upper bound on the pairs within `cutoff`, counted only where the total could break the limit."""
    total = len(clients) * len(sites)
    if total <= limit or not math.isfinite(cutoff):
        return total
    # A sample of the clients keeps a refusal quick.
    step = -(-len(clients) // 5000)
    return step * int(KDTree(sites).query_ball_point(clients[::step], cutoff, return_length=True).sum())


class StraightDistances(Distances):
    manner = "in straight lines, since neither streets nor a matrix were given"

    def __init__(self, travel: Travel, clients: Layer, sites: Layer) -> None:
        super().__init__(clients, sites)
        self._pace = 3.6 / travel.speed_kmh
        self._site_tree = KDTree(sites.xy)
        self._client_rows, self._site_rows = np.arange(len(clients)), np.arange(len(sites))
        apart = float(self._site_tree.query(clients.xy)[0].min())
        if apart > SUSPICIOUSLY_FAR:
            feedback.warn(
                f"{clients.name} and {sites.name} lie about {length(apart)} apart. "
                "Check their CRS, and that x and y are not swapped."
            )

    def within(self, cutoff: float = math.inf) -> Pairs:
        xy = self.clients.xy[self._client_rows]
        self.refuse_too_many(pairs_in_reach(xy, self._site_tree.data, cutoff), cutoff)
        found = KDTree(xy).sparse_distance_matrix(self._site_tree, cutoff + SAME_PLACE, output_type="ndarray")
        return Pairs.joined([self._pairs(found["i"], found["j"], found["v"], cutoff)])

    def closest(self, how_many: int, cutoff: float = math.inf) -> Pairs:
        how_many = min(how_many, len(self._site_rows))
        self.refuse_too_many(how_many * len(self._client_rows), cutoff)
        distance, site = self._site_tree.query(self.clients.xy[self._client_rows], how_many)
        client = np.repeat(np.arange(len(self._client_rows)), how_many)
        return self._pairs(client, site.ravel(), distance.ravel(), cutoff)

    def among(self, clients: np.ndarray | None = None, sites: np.ndarray | None = None) -> Distances:
        part = copy.copy(self)
        if clients is not None:
            part._client_rows = self._client_rows[clients[self._client_rows]]
        if sites is not None:
            part._site_rows = self._site_rows[sites[self._site_rows]]
            part._site_tree = KDTree(self.sites.xy[part._site_rows])
        return part

    def fits(self, cutoff: float, most_pairs: int) -> bool:
        return (
            pairs_in_reach(self.clients.xy[self._client_rows], self._site_tree.data, cutoff, most_pairs)
            <= most_pairs
        )

    def nearest(self, site_rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not len(site_rows):
            return np.full(len(self.clients), -1), np.full(len(self.clients), np.inf)
        distance, place = KDTree(self.sites.xy[site_rows]).query(self.clients.xy)
        return np.asarray(site_rows)[place], distance.round(DECIMALS)

    def table(self, site_rows: np.ndarray, cutoff: float = math.inf) -> np.ndarray:
        return cdist(self.sites.xy[site_rows], self.clients.xy).round(DECIMALS)

    def _pairs(self, client: np.ndarray, site: np.ndarray, distance: np.ndarray, cutoff: float) -> Pairs:
        client, site, distance = self._client_rows[client], self._site_rows[site], distance.round(DECIMALS)
        return Pairs(client, site, distance, (distance * self._pace).round(DECIMALS))[distance <= cutoff]
