"""What the bound knows of a problem: plans as trips from a depot and back, at costs that are never too high."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..enumeration import stop_range
from ..problem import ROUNDING, Problem
from ..vehicles import Vehicle


@dataclass(frozen=True)
class TripCosts:
    """For one type of vehicle. A leg that it cannot drive costs infinitely much."""

    between: Callable[[slice], np.ndarray]  # from some of the clients to all
    outward: np.ndarray  # sites × clients, with what a trip costs in itself
    homeward: np.ndarray  # sites × clients
    visit: np.ndarray  # for each client
    weight: np.ndarray  # each client's share of a trip: those of one trip sum to at most 1
    # The vehicles that each trip and each client take up, and the number that there are.
    trip_use: float
    client_use: np.ndarray
    vehicles: float

    @classmethod
    def best_of(cls, kinds: Sequence[TripCosts]) -> TripCosts:
        """One type that is as good as any of these in every way."""

        def least(name: str) -> np.ndarray:
            return np.min([getattr(kind, name) for kind in kinds], axis=0)

        return cls(
            lambda rows: np.min([kind.between(rows) for kind in kinds], axis=0),
            least("outward"),
            least("homeward"),
            least("visit"),
            least("weight"),
            float(least("trip_use")),
            least("client_use"),
            sum(kind.vehicles for kind in kinds),
        )


@dataclass(frozen=True)
class Trips:
    kinds: tuple[TripCosts, ...]
    demand: np.ndarray
    opening_cost: np.ndarray
    capacity: np.ndarray  # of each site
    site_trips: np.ndarray  # the most from each site
    trips: tuple[int, int]  # the fewest and the most
    depots: tuple[int, int]
    left_out: int = 0  # the most clients that a plan may skip
    besides: float = 0.0  # what every plan pays on top

    @property
    def clients(self) -> int:
        return len(self.demand)

    @property
    def bases(self) -> np.ndarray:
        """Types × sites: whether a trip can start."""
        return np.array([np.isfinite(kind.outward).any(axis=1) for kind in self.kinds])

    @property
    def fewest_depots(self) -> int:
        held = np.cumsum(np.sort(self.capacity)[::-1]) * ROUNDING**2
        enough = int(np.searchsorted(held, self._least_sum(self.demand))) + 1
        return min(max(enough, self.depots[0]), self.depots[1])

    @property
    def least_opening(self) -> float:
        return float(np.sort(self.opening_cost[self.bases.any(axis=0)])[: self.fewest_depots].sum())

    def least_cost(self, with_trips: bool = True) -> float:
        """A bound that needs no leg between clients: each pays its visit, and its share of the cheapest trip."""
        shares = [
            kind.visit + with_trips * kind.weight * trip
            for kind in self.kinds
            if (trip := (kind.outward.min(axis=1) + kind.homeward.min(axis=1)).min()) < math.inf
        ]
        return self.besides + self.least_opening + self._least_sum(np.min(shares, axis=0)) if shares else 0.0

    def with_one_site(self) -> Trips:
        """A looser problem: each leg has its best site, and the fewest depots cost as little as any can."""
        kinds = tuple(
            replace(kind, outward=kind.outward.min(axis=0)[None], homeward=kind.homeward.min(axis=0)[None])
            for kind in self.kinds
        )
        opening, unlimited = np.full(1, self.least_opening), np.full(1, np.inf)
        return replace(
            self, kinds=kinds, opening_cost=opening, capacity=unlimited, site_trips=unlimited, depots=(1, 1)
        )

    def _least_sum(self, values: np.ndarray) -> float:
        return float(np.sort(values)[: self.clients - self.left_out].sum())


def trips_of(problem: Problem) -> Trips:
    routes = problem.fewest_routes, problem.most_routes
    if problem.rules.balance and problem.balanced_counts:
        routes = problem.balanced_counts[0], problem.balanced_counts[-1]
    return Trips(
        tuple(_trip_costs(problem, vehicle) for vehicle in problem.fleet),
        problem.demand,
        problem.opening_cost,
        problem.throughput,
        problem.route_limits.astype(float),
        routes,
        (problem.rules.min_depots, problem.most_depots),
    )


def _trip_costs(problem: Problem, vehicle: Vehicle) -> TripCosts:
    rate, nothing = vehicle.cost_per_km / 1000, np.zeros(problem.clients)
    loads = load_shares(vehicle, problem.demand, problem.capacity)
    stops = nothing + 1 / stop_range(problem, problem.rules.route_count)[1]
    barred = (problem.route_limits == 0)[:, None] | (loads > 1)
    return TripCosts(
        lambda rows: np.where(loads[rows, None] + loads > 1, np.inf, priced(problem.between[rows], rate)),
        np.where(barred, np.inf, priced(problem.outward, rate) + vehicle.fixed_cost),
        priced(problem.homeward.T, rate),
        nothing,
        max(loads.clip(max=1), stops, key=np.sum),
        1,
        nothing,
        vehicle.count,
    )


def priced(amounts: np.ndarray, rate: float) -> np.ndarray:
    """A missing leg stays missing at a rate of 0."""
    return np.multiply(amounts, rate, dtype=float) if rate else np.where(np.isinf(amounts), np.inf, 0)


def load_shares(vehicle: Vehicle, demand: np.ndarray, depot_capacity: np.ndarray) -> np.ndarray:
    """Twice the tolerance of a load allows for the rounding of sums."""
    return demand / (min(vehicle.capacity, depot_capacity.max(), demand.sum()) * ROUNDING**2 or math.inf)
