"""Shortest-path searches from many nodes. Each runs on the part of the graph that it can reach."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ..runtime import feedback
from .contraction import contracted

# scipy returns sources × nodes whatever the limit, so both are kept small.
CELLS_AT_ONCE = 2_000_000
SMALLEST_TILE = 500.0
MOST_ADDED_ARCS = 8  # which lets a two-way crossroads be contracted


@dataclass(frozen=True)
class Trees:
    """The shortest-path trees of some sources, over some nodes."""

    sources: np.ndarray  # places in the list of sources
    nodes: np.ndarray  # sorted
    cost: np.ndarray  # sources × nodes
    previous: np.ndarray  # sources × nodes, as places in `nodes`; negative at the root and out of reach

    def total(self, arcs: sparse.csr_matrix) -> np.ndarray:
        """Another measure, summed along the same paths."""
        source, node = np.nonzero(self.previous >= 0)
        sums = np.zeros(self.cost.size)
        if len(node):
            before = self.previous[source, node]
            cell, jump = source * len(self.nodes) + node, np.arange(self.cost.size)
            sums[cell] = np.asarray(arcs[self.nodes[before], self.nodes[node]]).ravel()
            jump[cell] = cell - node + before
            while len(cell):  # each round doubles the stretch that a cell has summed
                sums[cell] += sums[jump[cell]]
                jump[cell] = jump[jump[cell]]
                cell = cell[jump[jump[cell]] != jump[cell]]
        return sums.reshape(self.cost.shape)

    def paths(self, source: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes from each source (a row of these trees) to its target node: the pair of each, and the node."""
        pair, place = np.arange(len(source)), np.searchsorted(self.nodes, target)
        steps = []
        while len(pair):
            steps.append(np.stack([pair, place]))
            place = self.previous[source[pair], place]
            pair, place = pair[place >= 0], place[place >= 0]
        pair, place = np.concatenate(steps[::-1], axis=1)
        order = np.argsort(pair, kind="stable")
        return pair[order], self.nodes[place[order]]


@dataclass(frozen=True)
class Graph:
    xy: np.ndarray
    arcs: sparse.csr_matrix
    top_speed: float = 1.0  # the most metres that one unit of cost can cover

    @cached_property
    def _node_tree(self) -> KDTree:
        return KDTree(self.xy)

    def between(self, kept: np.ndarray) -> tuple[Graph, np.ndarray]:
        """A smaller graph with the same costs among these nodes, and each node's number in it."""
        small = contracted(self.arcs, self.arcs, kept, MOST_ADDED_ARCS)
        number = np.full(len(self.xy), -1)
        number[small.vertices] = np.arange(len(small.vertices))
        return Graph(self.xy[small.vertices], small.cost, self.top_speed), number

    def trees(self, sources: np.ndarray, limit: float | np.ndarray, paths: bool = False) -> Iterator[Trees]:
        """Search from each of these nodes, at least up to its limit. `previous` is filled only for `paths`."""
        limits = np.broadcast_to(limit, len(sources))
        done = 0
        for tile in self._tiles(sources, limits):
            furthest = float(limits[tile].max())
            nodes = self._nodes_near(self.xy[sources[tile]], furthest * self.top_speed)
            arcs = self.arcs if len(nodes) == len(self.xy) else self.arcs[nodes][:, nodes]
            for rows in np.array_split(tile, min(len(tile), 1 + len(tile) * len(nodes) // CELLS_AT_ONCE)):
                starts = np.searchsorted(nodes, sources[rows])
                found = dijkstra(arcs, indices=starts, limit=furthest, return_predecessors=paths)
                yield Trees(rows, nodes, *(found if paths else (found, np.empty(0))))
                done += len(rows)
                feedback.progress(done / len(sources))

    def whole_trees(self, sources: np.ndarray, paths: bool) -> Trees:
        """Without a limit, and all at once."""
        found = dijkstra(self.arcs, indices=sources, return_predecessors=paths)
        return Trees(
            np.arange(len(sources)), np.arange(len(self.xy)), *(found if paths else (found, np.empty(0)))
        )

    def nearest(self, sources: np.ndarray, head_start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each node, its nearest source (a place in the list, or -1) and the cost, head start included."""
        size, extra = len(self.xy), len(sources)
        arcs = sparse.csr_matrix(
            (
                np.concatenate([self.arcs.data, head_start + 1]),  # plus 1, as an arc of 0 can pass for none
                np.concatenate([self.arcs.indices, sources]).astype(np.int32),
                np.concatenate([self.arcs.indptr, self.arcs.nnz + 1 + np.arange(extra)]).astype(np.int32),
            ),
            shape=(size + extra, size + extra),
        )
        cost, _, origin = dijkstra(
            arcs, indices=size + np.arange(extra), min_only=True, return_predecessors=True
        )
        return np.where(origin[:size] < 0, -1, origin[:size] - size), cost[:size] - 1

    def _tiles(self, sources: np.ndarray, limits: np.ndarray) -> list[np.ndarray]:
        if not len(sources):
            return []
        side = max(4 * float(np.median(limits)) * self.top_speed, SMALLEST_TILE)
        cell = np.floor((self.xy[sources] - self.xy.min(axis=0)) / side)
        key = cell[:, 0] * (cell[:, 1].max() + 1) + cell[:, 1]
        order = np.argsort(key, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(key[order])) + 1)

    def _nodes_near(self, xy: np.ndarray, reach: float) -> np.ndarray:
        if not math.isfinite(reach):
            return np.arange(len(self.xy))
        low, high = xy.min(axis=0), xy.max(axis=0)
        half = float((high - low).max()) / 2 + reach + 1
        return np.array(
            self._node_tree.query_ball_point((low + high) / 2, half, p=np.inf, return_sorted=True)
        )
