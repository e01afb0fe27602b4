"""How travel is measured, as the user set it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..layers import Layer

WALKING_KMH = 5.0
DRIVING_KMH = 50.0


@dataclass(frozen=True)
class Streets:
    """A street layer, with optional columns `direction` (1 forward, -1 backward, 0 both) and `speed` (km/h)."""

    layer: Layer
    tolerance: float = 0.0
    join_crossings: bool = False
    max_snap: float = 250.0
    access_legs: bool = True
    barriers: Layer | None = None


@dataclass(frozen=True)
class Matrix:
    """The user's distances, by row of the client and site layers, each pair once."""

    client: np.ndarray
    site: np.ndarray
    distance: np.ndarray


@dataclass(frozen=True)
class Travel:
    """Streets, a matrix, or neither for straight lines."""

    streets: Streets | None = None
    matrix: Matrix | None = None
    default_speed: float | None = None
    fastest: bool = False
    from_clients: bool = False  # otherwise trips lead from the site to the client

    def __post_init__(self) -> None:
        if self.default_speed is not None and not self.default_speed > 0:
            raise InputError(f"DEFAULT_SPEED must be above 0 km/h, not {self.default_speed:g}.")

    @property
    def speed_kmh(self) -> float:
        """The speed off the streets, and on those that have none of their own."""
        if self.default_speed is not None:
            return self.default_speed
        return DRIVING_KMH if self.streets and "speed" in self.streets.layer.columns else WALKING_KMH
