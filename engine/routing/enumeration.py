"""Every route of a small problem, priced in bulk so that only the promising ones reach a solver."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..solving.search import Deadline
from .held_karp import best_order, client_sets, effort, membership, tour_lengths
from .plan import Route
from .problem import ROUNDING, Problem
from .set_partitioning import Columns, SetPartitioning

MOST_TOURS = 25_000_000  # sets × sites
MOST_ADDITIONS = 10**10
ADDITIONS_PER_SECOND = 100_000_000  # what a slow computer manages


@dataclass(frozen=True)
class AllRoutes:
    """A route's number is its place in an array of vehicle types × a partition's sites × sets."""

    problem: Problem
    sets: sparse.csr_matrix  # sets × clients
    loads: np.ndarray
    lengths: np.ndarray  # sites × sets

    @classmethod
    def of(cls, problem: Problem, deadline: Deadline) -> AllRoutes | None:
        """None where the routes are too many for the memory or the time."""
        fewest, most = stop_range(problem, problem.rules.route_count)
        levels = client_sets(problem.demand, max(vehicle.capacity for vehicle in problem.fleet), most)
        if not levels or len(levels) < fewest:
            return None
        tours = sum(len(level.members) for level in levels[fewest - 1 :]) * problem.sites
        if tours > MOST_TOURS or (additions := effort(problem, levels)) > MOST_ADDITIONS:
            return None
        if additions > ADDITIONS_PER_SECOND * deadline.remaining * 2:
            deadline.note_hurry()
            return None
        lengths = tour_lengths(problem, levels, fewest, deadline)
        sets = membership(levels[fewest - 1 :], problem.clients)
        return None if lengths is None else cls(problem, sets, sets @ problem.demand, lengths)

    def for_count(self, routes: int | None) -> AllRoutes:
        """Only the routes that a plan with this many can hold."""
        fewest, most = stop_range(self.problem, routes)
        rows = slice(*np.searchsorted(np.diff(self.sets.indptr), [fewest, most + 1]))
        return replace(self, sets=self.sets[rows], loads=self.loads[rows], lengths=self.lengths[:, rows])

    def cheapest(
        self, partition: SetPartitioning, duals: np.ndarray, below: float, most: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The numbers and reduced costs of up to `most` routes under `below`, the cheapest first."""
        stop_duals, vehicle_duals = partition.dual_values(duals)
        numbers, values = [], []
        for place, site in enumerate(partition.sites):
            paid = self.sets @ stop_duals[place]
            possible = np.isfinite(self.lengths[site]) & (
                self.loads <= self.problem.capacity[site] * ROUNDING
            )
            metres = np.where(possible, self.lengths[site], 0)
            for kind, vehicle in enumerate(self.problem.fleet):
                reduced = vehicle.cost(metres) - paid - vehicle_duals[place, kind]
                rows = np.flatnonzero(
                    (reduced < below) & possible & (self.loads <= vehicle.capacity * ROUNDING)
                )
                if len(rows) > most:
                    rows = rows[np.argpartition(reduced[rows], most)[:most]]
                numbers.append(rows + (kind * len(partition.sites) + place) * len(self.loads))
                values.append(reduced[rows])
        order = np.argsort(np.concatenate(values), kind="stable")[:most]
        return np.concatenate(numbers)[order], np.concatenate(values)[order]

    def columns(self, partition: SetPartitioning, numbers: np.ndarray) -> Columns:
        kinds, places, rows = self._decoded(partition, numbers)
        metres = self.lengths[partition.sites[places], rows]
        costs = [self.problem.fleet[kind].cost(distance) for kind, distance in zip(kinds, metres)]
        return Columns(self.sets[rows].T, places, kinds, np.array(costs))

    def plan(self, partition: SetPartitioning, numbers: np.ndarray) -> list[Route]:
        kinds, places, rows = self._decoded(partition, numbers)
        return [
            Route(site, kind, best_order(self.problem, site, self.sets[row].indices))
            for site, kind, row in zip(partition.sites[places].tolist(), kinds.tolist(), rows)
        ]

    def _decoded(self, partition: SetPartitioning, numbers: np.ndarray) -> tuple[np.ndarray, ...]:
        rest, rows = np.divmod(numbers, max(len(self.loads), 1))
        return (*np.divmod(rest, len(partition.sites)), rows)


def stop_range(problem: Problem, routes: int | None) -> tuple[int, int]:
    """The fewest and the most stops that a route can have."""
    clients = problem.clients
    if problem.rules.balance and routes:
        return clients // routes, -(-clients // routes)
    if problem.rules.balance:
        return max(clients // problem.most_routes, 1), -(-clients // problem.fewest_routes)
    return clients if problem.most_routes == 1 else 1, clients - (routes or 1) + 1
