"""Bays that move about on one street network: where they stand, and the walks to them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..errors import InputError
from ..layers import Layer
from ..travel.distances import SAME_PLACE
from ..travel.network import CONNECTOR, Network
from ..travel.searches import Graph


@dataclass(frozen=True)
class Places:
    """Points on the network."""

    segment: np.ndarray
    along: np.ndarray  # metres from the segment's first node
    xy: np.ndarray


@dataclass(frozen=True)
class Kerbs:
    network: Network
    open_segments: np.ndarray  # those on which a bay may stand

    @classmethod
    def of(cls, network: Network, streets: Layer, usable: np.ndarray) -> Kerbs:
        """On the `usable` segments whose streets have no 0 in the optional column `takes_bays`."""
        allowed = (streets.column("takes_bays", 1) > 0)[network.street] & (network.street != CONNECTOR)
        if not (usable & allowed).any():
            raise InputError(f"No street of {streets.name} in reach may have a bay. Check BAY_STREETS.")
        return cls(network, np.flatnonzero(usable & allowed))

    def snap(self, xy: np.ndarray) -> Places:
        """The nearest place for a bay to each point."""
        segment = self.open_segments[self._tree.nearest(shapely.points(xy))]
        return Places(segment, *self.network.foot(segment, xy))

    def reach(self, bays: Places) -> tuple[np.ndarray, np.ndarray]:
        """For each node, its nearest bay (-1 if none) and the metres to it."""
        to_ends = np.column_stack([bays.along, self.network.length[bays.segment] - bays.along])
        against = np.isinf(self.network.pace[bays.segment, ::-1])
        to_ends[against & (to_ends > SAME_PLACE)] = np.inf
        end, metres = self._graph.nearest(self.network.ends[bays.segment].ravel(), to_ends.ravel())
        return end // 2, metres

    def walks(self, customers: Places, bays: Places) -> np.ndarray:
        """The metres from each customer to the nearest bay, on two-way streets."""
        first, last = self.reach(bays)[1][self.network.ends[customers.segment]].T
        beyond = self.network.length[customers.segment] - customers.along
        walks = np.minimum(first + customers.along, last + beyond)
        bay, beside = np.nonzero(bays.segment[:, None] == customers.segment)
        np.minimum.at(walks, beside, np.abs(bays.along[bay] - customers.along[beside]))
        return walks

    def least_walks(self) -> np.ndarray:
        """For each node, the metres to the nearest street that may have a bay."""
        nodes = np.unique(self.network.ends[self.open_segments])
        return self._graph.nearest(nodes, np.zeros(len(nodes)))[1]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        ends = self.network.ends[self.open_segments]
        return shapely.STRtree(shapely.linestrings(self.network.xy[ends]), node_capacity=4)

    @cached_property
    def _graph(self) -> Graph:
        return Graph(self.network.xy, self.network.arcs())
