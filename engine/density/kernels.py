"""The kernels. Each ends at its radius, and holds a mass of 1 in the plane and on a line."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError

# Each takes u², the squared share of the radius. The order is that of the KERNEL choice.
SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "quartic": lambda u2: (1 - u2) ** 2,
    "Epanechnikov": lambda u2: 1 - u2,
    "triangular": lambda u2: 1 - np.sqrt(u2),
    "uniform": np.ones_like,
    "triweight": lambda u2: (1 - u2) ** 2 * (1 - u2),
    "Gaussian": lambda u2: np.exp(-4.5 * u2),  # the radius is three standard deviations
}
TABLE_STEPS = 4096


@dataclass(frozen=True)
class Kernel:
    radius: float = 100.0
    shape: str = "quartic"

    def __post_init__(self) -> None:
        if not 0 < self.radius < math.inf:
            raise InputError(f"The radius must be above 0 m, not {self.radius:g}.")
        if self.shape not in SHAPES:
            raise InputError(f"The kernel must be one of {', '.join(SHAPES)}, not {self.shape}.")

    def height(self, u2: np.ndarray) -> np.ndarray:
        """The kernel's shape at these squared shares of the radius: 1 at the centre, 0 from the radius on."""
        return SHAPES[self.shape](np.minimum(u2, 1)) * (u2 < 1)

    def per_m2(self, distance: np.ndarray) -> np.ndarray:
        """The density in the plane of one client, at these distances."""
        nodes, weights = np.polynomial.legendre.leggauss(20)
        u = (nodes + 1) / 2
        volume = math.pi * self.radius**2 * float(weights @ (u * self.height(u**2)))
        return self.height((distance / self.radius) ** 2) / volume

    def beyond(self, distance: np.ndarray) -> np.ndarray:
        """On a line, the share of one side's mass that lies beyond these distances."""
        position = np.minimum(distance / self.radius, 1) * TABLE_STEPS
        step = position.astype(np.int64)
        return self._tail[step] + (position - step) * (self._tail[step + 1] - self._tail[step])

    @cached_property
    def _tail(self) -> np.ndarray:
        heights = self.height(((np.arange(TABLE_STEPS + 2) + 0.5) / TABLE_STEPS) ** 2)
        return np.cumsum(heights[::-1])[::-1] / heights.sum()
