"""The kernels. Each ends at its radius, and holds a mass of 1 in the plane and on a line."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..runtime.errors import InputError

# Each takes t = 1 − (distance / radius)², which is 0 from the radius on.
SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "quartic": np.square,
    "Epanechnikov": lambda t: t,
    "triangular": lambda t: 1 - np.sqrt(1 - t),
    "uniform": np.sign,
    "triweight": lambda t: t * t * t,
    "Gaussian": lambda t: np.exp(4.5 * (t - 1)) * np.sign(t),  # the radius is three standard deviations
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

    def height(self, u2: np.ndarray, v2: np.ndarray | int = 0) -> np.ndarray:
        """1 at the centre, and 0 from the radius on. Takes squared shares of the radius, along one axis or two."""
        return SHAPES[self.shape](np.maximum((1 - u2) - v2, 0))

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
