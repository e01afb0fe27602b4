"""What the user asks for, the checks that need no solver, and the answer's shape."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..search import Outcome
from ..travel import Distances
from ..wording import count, length


class Model(IntEnum):
    MAXIMAL_COVERING = 0
    MEDIAN = 1
    CENTRE = 2


@dataclass(frozen=True)
class Request:
    """Reads the clients' column `weight`, and the sites' `required` and `capacity`, where they are given."""

    distances: Distances
    model: Model
    count: int  # required sites included
    radius: float = math.inf

    def __post_init__(self) -> None:
        sites, required = self.distances.sites, int(self.required.sum())
        if self.count < 1:
            raise InputError(f"COUNT must be 1 or more, not {self.count}.")
        if self.count > len(sites):
            raise InputError(
                f"COUNT is {self.count:,}, but {sites.name} has only {count(len(sites), 'site')}."
            )
        if required > self.count:
            raise InputError(
                f"{sites.name} has {required:,} required sites, but COUNT is {self.count:,} and includes them. "
                f"Raise COUNT to {required:,} or more. The required sites: {sites.named(self.required)}."
            )
        if not self.radius >= 0:
            raise InputError(f"RADIUS must be 0 m or more, not {self.radius:g}.")
        if self.model == Model.MAXIMAL_COVERING and self.radius == math.inf:
            raise InputError(
                "Maximal covering needs a RADIUS: the distance within which a site covers a client."
            )

    @cached_property
    def weight(self) -> np.ndarray:
        return self.distances.clients.column("weight", 1.0).astype(float)

    @cached_property
    def required(self) -> np.ndarray:
        return self.distances.sites.column("required", False).astype(bool)

    @property
    def capacity(self) -> np.ndarray | None:
        return self.distances.sites.columns.get("capacity")

    @cached_property
    def nearest_candidate(self) -> tuple[np.ndarray, np.ndarray]:
        return self.distances.nearest(np.arange(len(self.required)))

    @cached_property
    def reachable(self) -> np.ndarray:
        """The clients that some site could serve. No plan is blamed for the others."""
        site, distance = self.nearest_candidate
        return (site >= 0) & (distance <= self.radius)

    @property
    def reach_wording(self) -> str:
        return f"within {length(self.radius)} of a site" if self.radius < math.inf else "in reach of a site"

    def mask(self, site_rows: np.ndarray) -> np.ndarray:
        chosen = np.zeros(len(self.required), dtype=bool)
        chosen[site_rows] = True
        return chosen

    def walks(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each client's nearest site of this mask, and the distance: 0 for clients that no site could serve."""
        site, distance = self.distances.nearest(np.flatnonzero(chosen))
        return site, np.where(self.reachable, distance, 0.0)

    def longest_walk(self, chosen: np.ndarray) -> float:
        """Infinite if a client that could be served is not."""
        longest = float(self.walks(chosen)[1].max(initial=0))
        return longest if longest <= self.radius else math.inf

    def total_walk(self, chosen: np.ndarray) -> float:
        """Weighted; infinite if a client that could be served is not."""
        walk = self.walks(chosen)[1]
        return float(self.weight @ walk) if (np.isfinite(walk) & (walk <= self.radius)).all() else math.inf

    def answer(
        self,
        chosen: np.ndarray,
        objective: float,
        bound: float,
        served_by: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> Allocation:
        """The plan, checked. `objective` is worked out afresh from the distances, and may not beat the bound."""
        beyond = (objective - bound) * (1 if self.model == Model.MAXIMAL_COVERING else -1)
        holds = math.isfinite(objective) and beyond <= 1e-6 * (objective + 1)
        if not holds or chosen.sum() != self.count or (self.required & ~chosen).any():
            raise RuntimeError("The solver's plan failed its check against the distances.")
        return Allocation(
            np.flatnonzero(chosen), Outcome(objective, objective if beyond > 0 else bound), served_by
        )


@dataclass(frozen=True)
class Allocation:
    sites: np.ndarray  # sorted rows
    outcome: Outcome
    # With capacities, each client's site (or -1) and distance; without, every client goes to its nearest.
    served_by: tuple[np.ndarray, np.ndarray] | None = None
