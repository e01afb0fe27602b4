"""The Lagrangian relaxation of a plan to a spanning tree.

Take the leg that leads to each client, and count all depots as one root: that is a spanning tree, as in Held and
Karp's bound for the travelling salesman. Each leg belongs to a *base*, which is a type of vehicle at a site. The tree,
the legs home and the open sites are each chosen alone, and multipliers stand for the rules that join them:

    visit    a client is entered once, or skipped
    balance  a base's legs leave a client as often as they enter it
    link     a site's legs enter a client only if the site is open
    room, site_trips, vehicles, skipped    the limits on loads and on numbers

`height` stands for the vehicles' capacity. Give the clients any heights of 0 or more, and the depot 0. A trip climbs to
its highest stop and comes down again, so its legs' differences in height sum to at least twice that stop's, which is at
least 2 Σ weight × height over its stops. Each leg is let off its difference, and each client pays that term.

Any multipliers give a true bound, as long as every leg is priced.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...solving.search import Deadline
from .trips import Trips

BLOCK = 100_000  # legs worked on together, to stay in the processor's cache
# Of the size of the sums' terms: far more than they can be rounded by.
DOUBT = 1e-9


class Multipliers(NamedTuple):
    """Views of one vector. All but the first two are 0 or more."""

    visit: np.ndarray  # clients
    balance: np.ndarray  # bases × clients
    height: np.ndarray  # bases × clients
    link: np.ndarray  # sites × clients
    room: np.ndarray  # sites
    site_trips: np.ndarray  # sites
    vehicles: np.ndarray  # types
    skipped: np.ndarray  # one


@dataclass(frozen=True)
class _Ends:
    """The part of the relaxation that has no leg between clients."""

    entering: np.ndarray  # bases × clients: what the multipliers add to a leg that leads there
    root: np.ndarray  # for each client, its cheapest edge to the root
    root_base: np.ndarray  # -1 to skip the client
    last: np.ndarray  # the clients with a leg home
    last_base: np.ndarray
    opened: np.ndarray
    cost: float  # of all but the tree


def leg_tables(trips: Trips, deadline: Deadline) -> np.ndarray | None:
    """Types × clients × clients. None if the time runs out."""
    tables = np.empty((len(trips.kinds), trips.clients, trips.clients), np.float32)
    for table, kind in zip(tables, trips.kinds):
        for rows in _blocks(trips.clients):
            if deadline.passed:
                return None
            table[rows] = _rounded_down(kind.between(rows))
        np.fill_diagonal(table, np.inf)
    return tables


class Relaxation:
    def __init__(self, trips: Trips, tables: np.ndarray, known: float) -> None:
        """`known` is the cost of some plan. Each cost is cut down to that, which keeps all sums finite."""
        self._trips, self._tables, self._known, clients = trips, tables, known, trips.clients
        self.kind, self.site = np.nonzero(trips.bases)
        self.outward, self.homeward = (
            np.minimum([getattr(trips.kinds[k], way)[s] for k, s in zip(self.kind, self.site)], known)
            for way in ("outward", "homeward")
        )
        self._visit, self._weight, self._trip_use, self._client_use = (
            np.array([getattr(kind, name) for kind in trips.kinds], float)[self.kind]
            for name in ("visit", "weight", "trip_use", "client_use")
        )
        # In trips, like the other rules, so that one step size suits all.
        self._load = trips.demand / (trips.demand.sum() or 1) * trips.trips[0]
        self._room = (
            np.minimum(trips.capacity / (trips.demand.sum() or 1) * (1 + 1e-8), 1 + 1e-8) * trips.trips[0]
        )
        self._site_trips = np.minimum(trips.site_trips, clients)
        self._vehicles = np.minimum([kind.vehicles for kind in trips.kinds], clients)
        self._fewest_depots = trips.fewest_depots
        bases, sites = len(self.kind), len(trips.capacity)
        self._shapes = [
            (clients,),
            *[(bases, clients)] * 2,
            (sites, clients),
            (sites,),
            (sites,),
            (len(trips.kinds),),
            (1,),
        ]
        self._ends = np.cumsum([np.prod(shape) for shape in self._shapes])
        self.size, self.first_signed = int(self._ends[-1]), int(self._ends[1])
        self.legs = np.zeros(0, np.int64)  # those at hand, as tail × clients + head

    def parts(self, vector: np.ndarray) -> Multipliers:
        return Multipliers(*map(np.reshape, np.split(vector, self._ends[:-1]), self._shapes))

    def add_legs(self, legs: np.ndarray) -> None:
        clients = self._trips.clients
        self.legs = np.union1d(self.legs, legs[legs // clients != legs % clients])
        self._tails, self._heads = np.divmod(self.legs, clients)
        costs = self._tables[:, self._tails, self._heads].astype(float)
        self._costs = np.minimum(costs, self._known)[self.kind]
        self._starts = np.append(
            np.searchsorted(self._tails, np.arange(clients + 1)), len(self.legs) + clients
        )
        self._columns = np.append(self._heads, np.arange(clients))

    def estimate(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        """The value over the legs at hand, which makes it no bound, and a subgradient."""
        own, clients = self.parts(vector), self._trips.clients
        ends, tails, heads = self._ends_of(own), self._tails, self._heads
        costs = abs(own.height.take(heads, axis=1) - own.height.take(tails, axis=1))
        np.subtract(self._costs, costs, out=costs)
        costs += ends.entering.take(heads, axis=1)
        costs -= own.balance.take(tails, axis=1)
        edges = np.append(costs.min(axis=0), ends.root)
        # scipy takes a cost of 0 for no edge.
        positive = edges - edges.min() + DOUBT * self._known
        graph = sparse.csr_matrix((positive, self._columns, self._starts), (clients + 1,) * 2, copy=True)
        tree = csgraph.minimum_spanning_tree(graph, overwrite=True)
        inner = tree.indptr[clients]
        rows = np.repeat(np.arange(clients), np.diff(tree.indptr[:-1]))
        legs, first = np.searchsorted(self.legs, rows * clients + tree.indices[:inner]), tree.indices[inner:]
        value = ends.cost + edges[legs].sum() + ends.root[first].sum()
        return float(value), self._subgradient(own, ends, legs, costs[:, legs].argmin(axis=0), first)

    def bound(self, vector: np.ndarray, nearest: int, deadline: Deadline) -> float | None:
        """The value over all legs. Its tree's legs, and the cheapest few from each client, join those at hand."""
        own, clients = self.parts(vector), self._trips.clients
        ends, found = self._ends_of(own), []
        costs = np.empty((clients, clients), np.float32)
        for rows in _blocks(clients):
            if deadline.passed:
                return None
            least = np.full(costs[rows].shape, np.inf)
            for kind, height, entering, balance in zip(self.kind, own.height, ends.entering, own.balance):
                block = np.subtract(height, height[rows, None])
                np.subtract(self._tables[kind, rows], np.abs(block, out=block), out=block)
                block += entering
                block -= balance[rows, None]
                np.minimum(least, block, out=least)
            costs[rows] = _rounded_down(least)
            heads = np.argpartition(least, min(nearest, clients - 1), axis=1)[:, :nearest]
            found.append((np.arange(clients)[rows, None] * clients + heads).ravel())
        tree, legs = _spanning_tree(costs, ends.root)
        self.add_legs(np.concatenate([legs, *found]))
        return ends.cost + tree - DOUBT * (self._known + clients * float(abs(vector).max()))

    def visit_costs(self, own: Multipliers) -> np.ndarray:
        """Bases × clients: each one's own cost, with what it pays for its height."""
        return self._visit + 2 * self._weight * own.height

    def _ends_of(self, own: Multipliers) -> _Ends:
        trips, site = self._trips, self.site
        entering = self.visit_costs(own) + own.visit + own.balance
        entering += own.vehicles[self.kind, None] * self._client_use
        entering += (own.link + own.room[:, None] * self._load)[site]
        first = (
            self.outward
            - own.height
            + entering
            + (own.site_trips[site] + own.vehicles[self.kind] * self._trip_use)[:, None]
        )
        root, root_base = first.min(axis=0), first.argmin(axis=0)
        if trips.left_out:
            skipping = own.visit + own.skipped
            root, root_base = np.minimum(root, skipping), np.where(skipping < root, -1, root_base)
        home = self.homeward - own.height - own.balance
        last, cost = _cheapest(home.min(axis=0), *trips.trips)
        opening = np.minimum(trips.opening_cost, self._known) - own.link.sum(axis=1)
        opening -= own.room * self._room + own.site_trips * self._site_trips
        opened, paid = _cheapest(opening, self._fewest_depots, trips.depots[1])
        cost += (
            trips.besides
            + paid
            - own.visit.sum()
            - own.vehicles @ self._vehicles
            - own.skipped[0] * trips.left_out
        )
        return _Ends(entering, root, root_base, last, home[:, last].argmin(axis=0), opened, float(cost))

    def _subgradient(
        self, own: Multipliers, ends: _Ends, legs: np.ndarray, bases: np.ndarray, first: np.ndarray
    ) -> np.ndarray:
        vector, shape = np.zeros(self.size), own.height.shape
        slope, sites = self.parts(vector), len(own.room)
        tails, heads = self._tails[legs], self._heads[legs]
        skipped, first = first[ends.root_base[first] < 0], first[ends.root_base[first] >= 0]
        first_base = ends.root_base[first]

        def counted(base: np.ndarray, client: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
            return np.bincount(base * shape[1] + client, values, own.height.size).reshape(shape)

        starts, homes = counted(first_base, first), counted(ends.last_base, ends.last)
        entered = counted(bases, heads) + starts
        climbs = np.sign(own.height[bases, heads] - own.height[bases, tails])
        slope.visit[:] = entered.sum(axis=0) - 1
        slope.visit[skipped] += 1
        slope.balance[:] = entered - counted(bases, tails) - homes
        slope.height[:] = 2 * self._weight * entered - starts - homes
        slope.height[:] += counted(bases, tails, climbs) - counted(bases, heads, climbs)
        for site, row in zip(self.site, entered):
            slope.link[site] += row
        slope.room[:] = slope.link @ self._load
        slope.site_trips[:] = np.bincount(self.site[first_base], minlength=sites)
        slope.link[ends.opened] -= 1
        slope.room[ends.opened] -= self._room[ends.opened]
        slope.site_trips[ends.opened] -= self._site_trips[ends.opened]
        used = starts.sum(axis=1) * self._trip_use + (entered * self._client_use).sum(axis=1)
        slope.vehicles[:] = np.bincount(self.kind, used, len(own.vehicles)) - self._vehicles
        slope.skipped[:] = len(skipped) - self._trips.left_out
        return vector


def _blocks(clients: int) -> list[slice]:
    size = max(BLOCK // clients, 1)
    return [slice(start, start + size) for start in range(0, clients, size)]


def _rounded_down(costs: np.ndarray) -> np.ndarray:
    """In single precision, and never higher."""
    single = costs.astype(np.float32)
    return np.minimum(single * np.float32(1 - 4e-7), single * np.float32(1 + 4e-7), out=single)


def _cheapest(costs: np.ndarray, fewest: int, most: int) -> tuple[np.ndarray, float]:
    chosen = np.argsort(costs, kind="stable")[: min(max(int((costs < 0).sum()), fewest), most)]
    return chosen, float(costs[chosen].sum())


def _spanning_tree(costs: np.ndarray, root: np.ndarray) -> tuple[float, np.ndarray]:
    """By Prim's method, with each edge in its cheaper direction: the cost, and its legs between clients, both ways."""
    clients, total = len(root), 0.0
    nearest, parent, outside = root.copy(), np.full(clients, -1), np.ones(clients, bool)
    for _ in range(clients):
        client = int(nearest.argmin())
        total, nearest[client], outside[client] = total + nearest[client], np.inf, False
        edges = np.minimum(costs[client], costs[:, client])
        nearer = (edges < nearest) & outside
        nearest[nearer], parent[nearer] = edges[nearer], client
    child = np.flatnonzero(parent >= 0)
    return float(total), np.append(child * clients + parent[child], parent[child] * clients + child)
