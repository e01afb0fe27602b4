"""Square cells in ground metres: what a task takes as a cost raster, or returns for a raster output."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .errors import InputError
from .wording import length

MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class Grid:
    """Row 0 is the northernmost, and column 0 the westernmost."""

    west: float
    north: float
    pixel_size: float
    rows: int
    columns: int

    @classmethod
    def around(cls, xy: np.ndarray, margin: float, pixel_size: float, most_cells: int = MOST_CELLS) -> Grid:
        """A grid on whole multiples of the pixel size that holds the points and a margin round them."""
        if not 0 < pixel_size < math.inf:
            raise InputError(f"The pixel size must be above 0 m, not {pixel_size:g}.")
        low = np.floor((xy.min(axis=0) - margin) / pixel_size)
        high = np.floor((xy.max(axis=0) + margin) / pixel_size) + 1
        columns, rows = (int(cells) for cells in high - low)
        if rows * columns > most_cells:
            enough = math.ceil(1.02 * pixel_size * math.sqrt(rows * columns / most_cells))
            raise InputError(
                f"An area of {length(columns * pixel_size)} by {length(rows * pixel_size)} in pixels of "
                f"{length(pixel_size)} takes {rows * columns:,} cells, and the limit is {most_cells:,}. "
                f"Raise the pixel size (PIXEL_SIZE) to {enough:,} m or more, or leave out far-off features."
            )
        return cls(float(low[0] * pixel_size), float(high[1] * pixel_size), pixel_size, rows, columns)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south and north, in the order that `imshow` takes."""
        size = self.pixel_size
        return self.west, self.west + self.columns * size, self.north - self.rows * size, self.north

    def cells(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and column of each point, which may lie beyond the grid."""
        row = np.floor((self.north - xy[:, 1]) / self.pixel_size).astype(np.int64)
        column = np.floor((xy[:, 0] - self.west) / self.pixel_size).astype(np.int64)
        return row, column

    def centres(self, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        """The x and y of these cells' centres."""
        size = self.pixel_size
        return np.column_stack([self.west + (column + 0.5) * size, self.north - (row + 0.5) * size])


@dataclass(frozen=True)
class Raster:
    """One value for each cell, NaN where there is none. It is written in the CRS of the input `layer`."""

    layer: str
    grid: Grid
    values: np.ndarray  # of the grid's shape
    unit: str = ""  # such as "clients per km²"
