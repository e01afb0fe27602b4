"""The p-median problem's costs, held site by site: more of them fit so, and all can be priced at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..runtime import feedback
from ..runtime.worker_pool import WorkerPool, core_count
from ..solving.interchange import ServiceCosts
from ..solving.search import Deadline
from .request import Request

CELLS_AT_ONCE = 1_000_000  # sites times clients
CELLS_FOR_WORKERS = 20_000_000  # fewer take no longer than starting the workers


class Column(NamedTuple):
    """The clients that a site could serve within their horizons, and what each would cost."""

    clients: np.ndarray
    cost: np.ndarray


@dataclass(frozen=True)
class Horizons:
    """A client counts as walking no further than its horizon, which can only understate a plan."""

    request: Request
    metres: np.ndarray

    def column(self, distance: np.ndarray) -> Column:
        clients = np.flatnonzero(distance < self.metres)
        return Column(clients.astype(np.int32), self.request.walk_costs(distance[clients], clients))

    def columns(self, sites: np.ndarray, deadline: Deadline) -> list[Column]:
        """For these rows of sites; only for the first of them if the deadline passes."""
        cells = len(sites) * len(self.metres)
        batches = np.array_split(sites, min(len(sites), 1 + cells // CELLS_AT_ONCE))
        columns: list[Column] = []
        for batch in self._measured(batches, core_count() if cells >= CELLS_FOR_WORKERS else 1):
            columns += batch
            feedback.progress(len(columns) / len(sites))
            if deadline.passed:
                break
        return columns

    def measure(self, sites: np.ndarray) -> Iterator[list[Column]]:
        yield [self.column(row) for row in self.request.distances.table(sites, float(self.metres.max()))]

    def service(self, columns: Sequence[Column]) -> ServiceCosts:
        """With the sites numbered as these columns are."""
        clients, costs = zip(*columns)
        starts = np.cumsum([0, *map(len, clients)])
        shape = (len(self.metres), len(columns))
        pairs = (
            sparse.csc_matrix((np.concatenate(costs), np.concatenate(clients), starts), shape).tocsr().tocoo()
        )
        return ServiceCosts.of(
            pairs.row, pairs.col, pairs.data, self.request.walk_costs(self.metres), len(columns)
        )

    def _measured(self, batches: list[np.ndarray], workers: int) -> Iterator[list[Column]]:
        if workers == 1:
            yield from (next(self.measure(batch)) for batch in batches)
            return
        with WorkerPool(workers, [self]) as pool:
            yield from pool.in_order("measure", batches)


def reduced_costs(columns: Sequence[Column], multipliers: np.ndarray) -> np.ndarray:
    """Each site's, as in the Lagrangian bound."""
    return np.array([np.minimum(cost - multipliers.take(clients), 0).sum() for clients, cost in columns])
