"""Local Moran's clusters of the clients that a plan covers, or does not, street by street."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..moran.public import Clusters, Neighbourhood, Significance, drawing_order, find_clusters, neighbours
from ..runtime import feedback
from .street_measures import StreetMeasures


class StreetClusters:
    """Plans that cover the same clients share one permutation test."""

    def __init__(self, measures: StreetMeasures, test: Significance) -> None:
        self.measures, self.test = measures, test
        self._found: dict[tuple[bytes, str], Clusters] = {}

    def of(self, clients: np.ndarray, measure: str) -> Clusters:
        key = (clients.tobytes(), measure)
        if key not in self._found:
            with feedback.stage("Looking for clusters", 0.9, 0.9):
                values = self.measures.of(clients, measure)
                order = drawing_order(self.measures.layer.xy, values)
                # Importing esda takes longer than a district's clusters do, and gives the same indices.
                self._found[key] = find_clusters(values, self._links, self.test, order, esda=False)
        return self._found[key]

    @cached_property
    def _links(self) -> sparse.csr_matrix:
        streets = self.measures.layer
        return neighbours(streets.geometry, streets.xy, Neighbourhood())
