"""The graph of moves between cells.

Sixteen directions keep a straight walk within 2.8 % of its true length; the usual eight can add 8.2 %.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..errors import InputError
from ..rasters import Raster

MOVES = [(down, right) for down in range(-2, 3) for right in range(-2, 3) if math.gcd(down, right) == 1]
REACH = 2  # cells
MOST_CELLS = 10_000_000  # about 3 GB


class Window:
    """The ground within `margin` cells of some cells, as a graph whose nodes are its own cells."""

    def __init__(self, ground: Raster, cells: np.ndarray, margin: int) -> None:
        self.margin, self._grid = margin, ground.grid
        place = self._place(cells)
        self._low = np.maximum(place.min(axis=0) - margin, 0)
        self._high = np.minimum(place.max(axis=0) + margin + 1, self._grid.shape)
        self.cost = ground.values[self._low[0] : self._high[0], self._low[1] : self._high[1]]

    @cached_property
    def graph(self) -> sparse.csr_matrix:
        return move_graph(self.cost, *self._grid.sides)

    def holds(self, cells: np.ndarray) -> np.ndarray:
        place = self._place(cells)
        return ((place >= self._low) & (place < self._high)).all(axis=-1)

    def nodes(self, cells: np.ndarray) -> np.ndarray:
        return (self._place(cells) - self._low) @ [self.cost.shape[1], 1]

    def centres(self, nodes: np.ndarray) -> np.ndarray:
        row, column = np.divmod(nodes.ravel(), self.cost.shape[1])
        return self._grid.centres(row + self._low[0], column + self._low[1]).reshape(*nodes.shape, 2)

    def has_cheapest(self, cost: np.ndarray, nodes: np.ndarray) -> bool:
        """A path that leaves the window costs at least the way to its rim, and a way back from the rim."""
        out = cost[self._rim].min(initial=np.inf)
        return bool((cost[nodes] <= out).all() or (cost[nodes] <= out + self._from_rim[nodes]).all())

    @cached_property
    def _rim(self) -> np.ndarray:
        """The cells from which one move can leave the window."""
        start = REACH * (self._low > 0)
        end = self._high - self._low - REACH * (self._high < self._grid.shape)
        rim = np.isfinite(self.cost)
        rim[start[0] : end[0], start[1] : end[1]] = False
        return np.flatnonzero(rim)

    @cached_property
    def _from_rim(self) -> np.ndarray:
        return dijkstra(self.graph, indices=self._rim, min_only=True)

    def _place(self, cells: np.ndarray) -> np.ndarray:
        return np.stack(np.divmod(cells, self._grid.columns), axis=-1)


def move_graph(cost: np.ndarray, height: float, width: float) -> sparse.csr_matrix:
    """Each move costs its length times the mean cost of the cells that it crosses."""
    if cost.size > MOST_CELLS:
        raise InputError(
            f"A search would cover {cost.size:,} cells, and the limit is {MOST_CELLS:,}. Set a shorter "
            "cutoff (CUTOFF), or raise the pixel size (PIXEL_SIZE)."
        )
    rows, columns = cost.shape
    padded = np.pad(cost.astype(float), REACH, constant_values=np.nan)

    def at(down: int, right: int) -> np.ndarray:
        return padded[REACH + down : REACH + down + rows, REACH + right : REACH + right + columns]

    prices = np.empty((len(MOVES), rows, columns))
    for price, (down, right) in zip(prices, MOVES):
        crossed = [at(0, 0), at(down, right)]
        if abs(down * right) == 2:
            crossed += [at(half(down / 2), half(right / 2)) for half in (math.floor, math.ceil)]
        price[:] = sum(crossed) * (math.hypot(down * height, right * width) / len(crossed))
        if abs(down * right) == 1:  # no squeezing between two closed cells that meet at a corner
            price[~np.isfinite(at(down, 0)) & ~np.isfinite(at(0, right))] = np.nan
    by_cell = prices.reshape(len(MOVES), -1).T
    possible = np.isfinite(by_cell)
    steps = np.array([down * columns + right for down, right in MOVES], np.int32)
    targets = (np.arange(cost.size, dtype=np.int32)[:, None] + steps)[possible]
    starts = np.concatenate([[0], np.cumsum(possible.sum(axis=1))])
    return sparse.csr_matrix((by_cell[possible], targets, starts), shape=(cost.size, cost.size))
