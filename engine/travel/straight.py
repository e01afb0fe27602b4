"""Straight-line distances."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import KDTree

from .. import feedback
from ..layers import Layer
from ..wording import length
from .distances import DECIMALS, MOST_PAIRS, SAME_PLACE, Distances, Pairs
from .options import Travel

SUSPICIOUSLY_FAR = 100_000.0


def pairs_in_reach(clients: np.ndarray, sites: np.ndarray, cutoff: float) -> int:
    """An upper bound on the pairs within `cutoff`, counted only where the total could break the limit."""
    total = len(clients) * len(sites)
    if total <= MOST_PAIRS or not math.isfinite(cutoff):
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
        apart = float(self._site_tree.query(clients.xy)[0].min())
        if apart > SUSPICIOUSLY_FAR:
            feedback.warn(
                f"{clients.name} and {sites.name} lie about {length(apart)} apart. "
                "Check their CRS, and that x and y are not swapped."
            )

    def within(self, cutoff: float = math.inf) -> Pairs:
        self.refuse_too_many(pairs_in_reach(self.clients.xy, self.sites.xy, cutoff), cutoff)
        tree = KDTree(self.clients.xy)
        found = tree.sparse_distance_matrix(self._site_tree, cutoff + SAME_PLACE, output_type="ndarray")
        return Pairs.joined([self._pairs(found["i"], found["j"], found["v"], cutoff)])

    def closest(self, how_many: int, cutoff: float = math.inf) -> Pairs:
        how_many = min(how_many, len(self.sites))
        self.refuse_too_many(how_many * len(self.clients), cutoff)
        distance, site = self._site_tree.query(self.clients.xy, how_many)
        client = np.repeat(np.arange(len(self.clients)), how_many)
        return self._pairs(client, site.ravel(), distance.ravel(), cutoff)

    def nearest(self, site_rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not len(site_rows):
            return np.full(len(self.clients), -1), np.full(len(self.clients), np.inf)
        distance, place = KDTree(self.sites.xy[site_rows]).query(self.clients.xy)
        return np.asarray(site_rows)[place], distance.round(DECIMALS)

    def _pairs(self, client: np.ndarray, site: np.ndarray, distance: np.ndarray, cutoff: float) -> Pairs:
        distance = distance.round(DECIMALS)
        return Pairs(client, site, distance, (distance * self._pace).round(DECIMALS))[distance <= cutoff]
