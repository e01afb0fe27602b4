"""Kernel density estimation (KDE) in the plane, in weight per km²."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..data.rasters import M2_PER_KM2, Grid
from ..runtime import feedback
from ..runtime.worker_pool import core_count
from .kernels import Kernel

CELLS_AT_ONCE = 2_000_000  # one row of the stamps then stays in the processor's cache
CLIENTS_IN_A_BAND = 4_000  # few enough to add up in single precision, even at one spot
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
    reach, scale = len(steps) // 2, grid.pixel_size / kernel.radius
    # In each row of a stamp, the cells at either end that no kernel reaches.
    nearest = (np.abs(steps) - 0.5).clip(min=0) * scale
    skipped = np.minimum((np.hypot(nearest[:, None], nearest[:reach]) >= 1).sum(axis=1), reach).tolist()

    def band_of(batch: np.ndarray) -> tuple[int, np.ndarray]:
        """The first cell that these clients reach, and their mass from there on."""
        start, margin = centre[batch[0]], reach * (grid.columns + 1)
        band = np.zeros(centre[batch[-1]] - start + 2 * margin + 1, np.float32)
        for block in np.array_split(
            batch, min(len(batch), 1 + len(batch) * len(steps) ** 2 // CELLS_AT_ONCE)
        ):
            # Clients run along the last axis, which keeps numpy's inner loops long.
            down, across = (
                (((steps[:, None] + offset) * scale) ** 2).astype(np.float32)
                for offset in (cell[block] - place[block]).T
            )
            rows = [
                kernel.height(down[row], across[skip : len(steps) - skip]) for row, skip in enumerate(skipped)
            ]
            total = np.sum([row.sum(axis=0) for row in rows], axis=0)
            # A kernel narrower than a pixel can miss every centre.
            rows[reach][reach - skipped[reach], total == 0] = total[total == 0] = 1
            factor = (weight[block] / total).astype(np.float32)
            cells = (np.arange(len(steps))[:, None] + (centre[block] - start)).ravel()
            for row, (stamps, skip) in enumerate(zip(rows, skipped)):
                stamps *= factor
                np.add.at(band[row * grid.columns + skip :], cells[: stamps.size], stamps.ravel())
        return start - margin, band

    mass = np.zeros(grid.rows * grid.columns, np.float32)
    batches = np.array_split(np.argsort(centre), 1 + len(place) // CLIENTS_IN_A_BAND)
    with ThreadPoolExecutor(core_count()) as threads:
        for done, (first, band) in enumerate(threads.map(band_of, batches)):
            mass[first : first + len(band)] += band
            feedback.progress(done / len(batches))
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
    stamp = kernel.height(squares[:, None], squares)
    mass = oaconvolve(mass, stamp / stamp.sum(), mode="same")
    mass[mass < 1e-12 * mass.max()] = 0  # the transform's rounding, where no kernel reaches
    return mass
