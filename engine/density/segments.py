"""The street network as segments, each of one street between two junctions, to be cut into pieces (lixels)."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..data.indexing import connected_groups, owners_and_steps
from ..runtime.errors import InputError
from ..runtime.wording import length
from ..travel.network import CONNECTOR, Network
from .network import Edges

MOST_PIECES = 3_000_000


class Segments:
    """Each segment has its own copy of the junctions at its ends, so that it is a simple path of `places`."""

    def __init__(self, network: Network) -> None:
        self._network = network
        nodes, ends = len(network.xy), network.ends.ravel()
        street_at = np.full(nodes, CONNECTOR)
        np.maximum.at(street_at, ends, np.repeat(network.street, 2))
        street = np.where(network.street == CONNECTOR, street_at[network.ends[:, 0]], network.street)
        junction = network.degree != 2
        junction[ends[np.repeat(street, 2) != street_at[ends]]] = True
        # A ring without any junction needs somewhere to start.
        has_none = np.bincount(network.piece, junction) == 0
        junction[np.unique(network.piece, return_index=True)[1][has_none]] = True

        own_copy = np.where(junction[ends], nodes + np.arange(len(ends)), ends)
        _, first_end, place = np.unique(own_copy, return_index=True, return_inverse=True)
        links, size = place.reshape(-1, 2), len(first_end)
        segment = connected_groups(size, links)
        outer = np.flatnonzero(junction[ends[first_end]])
        tips = outer[np.argsort(segment[outer], kind="stable")].reshape(-1, 2)
        graph = sparse.csr_matrix((network.length, tuple(links.T)), shape=(size, size))
        self._place_of_end, self._segment, self._node = place, segment, ends[first_end]
        self._along = dijkstra(graph, directed=False, indices=tips[:, 0], min_only=True)
        self._ends, self._length = self._node[tips], self._along[tips[:, 1]]
        self.street = street[first_end[tips[:, 0]] // 2]

    def cut(self, piece_length: float) -> Edges:
        """Equal pieces on each segment, none longer than this."""
        if not piece_length > 0:
            raise InputError(f"PIECE_LENGTH must be above 0 m, not {piece_length:g}.")
        pieces = np.ceil(self._length / piece_length - 1e-3).clip(min=1)
        if pieces.sum() > MOST_PIECES:
            raise InputError(
                f"Pieces of {length(piece_length)} on {length(self._length.sum())} of streets make "
                f"{pieces.sum():,.0f} pieces, and the limit is {MOST_PIECES:,}. Raise PIECE_LENGTH."
            )
        return Edges(self._ends, self._length, pieces.astype(np.int64))

    def sources(self, at_node: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Segment, metres along it, and weight. The segments at a junction share its weight equally."""
        weight = np.bincount(
            self._place_of_end, (at_node / self._network.degree.clip(min=1))[self._network.ends.ravel()]
        )
        used = weight > 0
        return self._segment[used], self._along[used], weight[used]

    def lines(self, pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pieces' vertices, segment by segment, and how many each piece has."""
        # The segments lie one after another on a single axis, a metre apart.
        start = np.cumsum(self._length + 1) - (self._length + 1)
        position = start[self._segment] + self._along
        order = np.argsort(position)
        position, xy = position[order], self._network.xy[self._node[order]]
        segment, step = owners_and_steps(pieces)
        low, high = (start[segment] + (step + end) * (self._length / pieces)[segment] for end in (0, 1))
        first, beyond = np.searchsorted(position, low + 1e-6), np.searchsorted(position, high - 1e-6)
        inner = (beyond - first).clip(min=0)
        piece, vertex = owners_and_steps(inner + 2)
        at = position[(first[piece] + vertex - 1).clip(0, len(position) - 1)]
        at[vertex == 0], at[vertex == inner[piece] + 1] = low, high
        return np.column_stack([np.interp(at, position, axis) for axis in xy.T]), inner + 2
