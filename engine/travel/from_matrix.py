"""Distances that the user supplies. A pair without a row is unreachable."""

from __future__ import annotations

import math

import numpy as np

from .. import feedback
from ..layers import Layer
from ..wording import length
from .distances import Distances, Pairs
from .options import Matrix

# A matrix that was cut off at the radius itself ends a little short of it.
CUT_SHORT = 1.05


class MatrixDistances(Distances):
    manner = "as the matrix gives them"

    def __init__(self, matrix: Matrix, clients: Layer, sites: Layer) -> None:
        super().__init__(clients, sites)
        unknown = np.full(len(matrix.distance), np.nan)
        self._pairs = Pairs.joined([Pairs(matrix.client, matrix.site, matrix.distance, unknown)])

    def within(self, cutoff: float = math.inf) -> Pairs:
        return self._pairs[self._pairs.distance <= cutoff]

    def nearest(self, site_rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pairs = self._pairs[np.isin(np.arange(len(self.sites)), site_rows)[self._pairs.site]]
        best = pairs.best(1, pairs.distance)
        site, distance = np.full(len(self.clients), -1), np.full(len(self.clients), np.inf)
        site[best.client], distance[best.client] = best.site, best.distance
        return site, distance

    def check_radius(self, radius: float) -> None:
        longest = float(self._pairs.distance.max(initial=0))
        if (
            len(self._pairs) < len(self.clients) * len(self.sites)
            and 0 < CUT_SHORT * longest < radius < math.inf
        ):
            feedback.warn(
                f"MATRIX lacks some pairs, and has no distance above {length(longest)}. If it was made with a "
                f"cutoff, the results for {length(radius)} miss the pairs beyond that: make it again with a longer one."
            )

    def reasons(self, client_rows: np.ndarray) -> list[str]:
        return ["the matrix has no distance to a site"] * len(client_rows)
