"""What the portfolio asks of a problem: a first plan, an exact method and a heuristic."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from .numbers import PRECISION
from .search import Deadline


@dataclass(frozen=True)
class Incumbent:
    """The best plan known with its cost, the best lower bound, or both."""

    plan: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))
    cost: float = math.inf
    bound: float = -math.inf  # inf when no plan exists
    hand_over: int | None = None  # its place in Turns.hand_overs; see Problem.solve_exactly

    @property
    def closed(self) -> bool:
        """Whether no gap is left between the cost and the bound."""
        return self.cost <= self.bound or math.isclose(self.cost, self.bound, rel_tol=PRECISION)

    @property
    def lower_bound(self) -> float:
        """The bound to report: the cost itself when only rounding parts them."""
        return self.cost if self.closed else self.bound

    def joined(self, other: Incumbent) -> Incumbent:
        """The cheaper plan and the higher bound."""
        cheaper = other if other.cost < self.cost else self
        return Incumbent(cheaper.plan, cheaper.cost, max(self.bound, other.bound))

    def handed_over(self, place: int = 0) -> Incumbent:
        return replace(self, hand_over=place)


@dataclass(frozen=True)
class Turns:
    """How a heuristic's turns follow one another."""

    patience: float  # turns without a gain, after which it has stalled
    at_once: int = 1  # more only pays where `merge` can keep the gains of each
    hand_overs: tuple[int, ...] = (
        0,
    )  # rising; each of these turns waits for an incumbent of the exact method
    least_gain: float = 1e-5  # a share of the cost


class Problem(ABC):
    """A minimisation that can be sent to a worker. The deadline may end its methods, but must not steer them."""

    @property
    @abstractmethod
    def size(self) -> int:
        """About the number of entries in its matrix."""

    @abstractmethod
    def turns(self, first: Incumbent) -> Turns:
        """The heuristic's settings."""

    @abstractmethod
    def construct(self, deadline: Deadline) -> Incumbent:
        """A first plan and bound, given even when the deadline has passed."""

    @abstractmethod
    def solve_exactly(self, first: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        """Work to close the gap, for as long as `deadline.work` allows.

        The heuristic goes on from each incumbent that is `handed_over`, or else from the last.
        """

    @abstractmethod
    def improve(self, best: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        """One turn of the heuristic: a count of work that takes a second or so. Any worker may be given it."""

    def merge(self, best: Incumbent, found: Incumbent) -> Incumbent:
        """The best of both. A new plan of the same cost wins, which lets the heuristic cross plateaus."""
        return found.joined(best)

    def is_plan(self, incumbent: Incumbent) -> bool:
        """Whether it can be given as the answer. The search does not stall before that."""
        return incumbent.cost < math.inf
