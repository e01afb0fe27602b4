"""Kernel density in the plane, in weight per km²."""

from __future__ import annotations

import math

import numpy as np

from .. import feedback
from ..rasters import Grid
from .kernels import Kernel

M2_PER_KM2 = 1e6
CELLS_AT_ONCE = 100_000  # small enough to stay in the processor's cache
SITES_AT_ONCE = 2_000
# Kernels this many pixels in radius are convolved once stamping them would take more than a few seconds.
WIDE_KERNEL = 20
MOST_STAMPED_CELLS = 400_000_000


def density_at(sites: np.ndarray, xy: np.ndarray, weight: np.ndarray, kernel: Kernel) -> np.ndarray:
    """The exact density at each site."""
    from scipy.spatial import KDTree

    clients = KDTree(xy)
    density = np.zeros(len(sites))
    for start in range(0, len(sites), SITES_AT_ONCE):
        block = sites[start : start + SITES_AT_ONCE]
        near = KDTree(block).sparse_distance_matrix(clients, kernel.radius, output_type="ndarray")
        shares = weight[near["j"]] * kernel.per_m2(near["v"])
        density[start : start + len(block)] = np.bincount(near["i"], shares, len(block))
        feedback.progress(start / len(sites))
    return density * M2_PER_KM2


def grid_for(xy: np.ndarray, kernel: Kernel, pixel_size: float) -> Grid:
    """A grid that holds every kernel whole, with room to interpolate it into another CRS."""
    return Grid.around(xy, kernel.radius + 4 * pixel_size, pixel_size)


def surface(grid: Grid, xy: np.ndarray, weight: np.ndarray, kernel: Kernel) -> np.ndarray:
    """The density at the centre of each cell of `grid_for`. Each client's cells sum to exactly its weight."""
    radius = kernel.radius / grid.pixel_size
    reach = math.floor(radius + 0.5)
    # In pixels, from the centre of the first cell.
    place = np.column_stack([grid.north - xy[:, 1], xy[:, 0] - grid.west]) / grid.pixel_size - 0.5
    slow = radius >= WIDE_KERNEL and len(xy) * (2 * reach + 1) ** 2 > MOST_STAMPED_CELLS
    mass = (_convolved if slow else _stamped)(grid, place, weight, kernel, np.arange(-reach, reach + 1))
    mass *= M2_PER_KM2 / grid.pixel_size**2
    return mass


def _stamped(
    grid: Grid, place: np.ndarray, weight: np.ndarray, kernel: Kernel, steps: np.ndarray
) -> np.ndarray:
    cell = np.rint(place).astype(np.int64)
    centre = cell[:, 0] * grid.columns + cell[:, 1]
    around = (steps[:, None] * grid.columns + steps).ravel()
    mass = np.zeros(grid.rows * grid.columns)
    blocks = np.array_split(
        np.argsort(centre), min(len(place), 1 + len(place) * len(around) // CELLS_AT_ONCE)
    )
    for done, block in enumerate(blocks):
        offset = (steps + (cell[block] - place[block])[:, :, None]) * (grid.pixel_size / kernel.radius)
        squares = (offset**2).astype(np.float32)
        stamps = kernel.height(squares[:, 0, :, None] + squares[:, 1, None, :]).reshape(len(block), -1)
        # A kernel narrower than a pixel can miss every centre.
        stamps[~stamps.any(axis=1), len(around) // 2] = 1
        shares = stamps * (weight[block] / stamps.sum(axis=1, dtype=float))[:, None]
        np.add.at(mass, (centre[block, None] + around).ravel(), shares.ravel())
        if done % 50 == 0:
            feedback.progress(done / len(blocks))
    return mass.reshape(grid.shape)


def _convolved(
    grid: Grid, place: np.ndarray, weight: np.ndarray, kernel: Kernel, steps: np.ndarray
) -> np.ndarray:
    """Share each client among the four nearest centres, and convolve with one stamp."""
    from scipy.signal import oaconvolve

    cell = np.floor(place).astype(np.int64)
    mass = np.zeros(grid.shape)
    for corner in np.ndindex(2, 2):
        share = np.prod(1 - np.abs(cell + corner - place), axis=1)
        np.add.at(mass, tuple((cell + corner).T), weight * share)
    squares = (steps * grid.pixel_size / kernel.radius) ** 2
    stamp = kernel.height(squares[:, None] + squares)
    mass = oaconvolve(mass, stamp / stamp.sum(), mode="same")
    mass[mass < 1e-12 * mass.max()] = 0  # the transform's rounding, where no kernel reaches
    return mass
