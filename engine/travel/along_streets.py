"""Distances and times along the streets."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ..data.layers import Layer
from ..runtime import feedback
from ..runtime.wording import count, length
from .access import describe_trips
from .distances import DECIMALS, SAME_PLACE, Distances, Pairs
from .many_to_many import many_to_many
from .options import Travel
from .searches import Graph
from .snapping import Stops, attach
from .straight import pairs_in_reach
from .turns import TurnGraph

SEARCHES_WORTH_CONTRACTING = 200  # of the whole network
LEAST_REACH = 200.0
USUAL_DETOUR = 1.5
Metres = TypeVar("Metres", float, np.ndarray)


class StreetDistances(Distances):
    manner = "along the streets"

    def __init__(self, travel: Travel, clients: Layer, sites: Layer) -> None:
        super().__init__(clients, sites)
        if travel.streets is None:
            raise ValueError("Street distances need streets.")
        self.streets, self._travel = travel.streets, travel
        describe_trips(self.streets)
        layers = [clients] if clients is sites else [clients, sites]
        self.network, stops = attach(self.streets, layers, travel.speed_kmh)
        self.client_stops, self.site_stops = stops[0], stops[-1]
        _warn_of_missing_speeds(self.streets.layer, self.network.street, travel.speed_kmh)
        ends = self.site_stops if travel.from_clients else self.client_stops
        self._turns = TurnGraph.of(self.network, self.streets, ends.node)
        self._leg_pace = 3.6 / travel.speed_kmh
        paces = self.network.pace[np.isfinite(self.network.pace)]
        self._paces = (min(float(paces.min()), self._leg_pace), max(float(paces.max()), self._leg_pace))
        self._one_speed = self._paces[0] == self._paces[1]
        self._by_time = travel.fastest and not self._one_speed
        self._place = np.unique(
            np.concatenate([clients.xy, sites.xy]).round(DECIMALS) @ [1, 1j], return_inverse=True
        )[1]

    def within(self, cutoff: float = math.inf) -> Pairs:
        self.refuse_too_many(
            pairs_in_reach(self._placed(self.client_stops), self._placed(self.site_stops), cutoff), cutoff
        )
        return self._search(np.arange(len(self.clients)), self._limit(cutoff), cutoff)

    def closest(self, how_many: int, cutoff: float = math.inf) -> Pairs:
        """Searches further each round, for the clients that still lack sites."""
        self.refuse_too_many(min(how_many, len(self.sites)) * len(self._placed(self.client_stops)), cutoff)
        piece, site_nodes = self.network.piece, self.site_stops.node[self.site_stops.node >= 0]
        sites_in_piece = np.bincount(piece[site_nodes], minlength=piece.max() + 1)
        needed = np.minimum(how_many, sites_in_piece[piece[self.client_stops.node]])
        waiting, reach, parts = np.flatnonzero((self.client_stops.node >= 0) & (needed > 0)), 0.0, []
        while len(waiting):
            reach = max(1.4 * reach, self._likely_reach(waiting, how_many))
            last = reach >= cutoff or reach > np.ptp(self.network.xy, axis=0).sum()
            limit = self._limit(cutoff) if last else reach * (self._paces[0] if self._by_time else 1)
            with feedback.stage("", *[1 - len(waiting) / len(self.clients)] * 2):
                pairs = self._search(waiting, limit, cutoff)
            served = last | (np.bincount(pairs.client, minlength=len(self.clients)) >= needed)
            pairs = pairs[served[pairs.client]]
            parts.append(pairs.best(how_many, pairs.time if self._by_time else pairs.distance))
            waiting = waiting[~served[waiting]]
        pairs = Pairs.stacked(parts)
        return pairs[np.argsort(pairs.client, kind="stable")]

    def nearest(self, site_rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        site, distance = np.full(len(self.clients), -1), np.full(len(self.clients), np.inf)
        rows = np.asarray(site_rows, dtype=np.int64)
        rows = rows[self.site_stops.node[rows] >= 0]
        if not len(rows):
            return site, distance
        source, cost = self._from_sites.nearest(
            self._vertices(False)[rows], self._legs(self.site_stops)[rows]
        )
        node = self._vertices(True)
        reached = (node >= 0) & (source[node] >= 0)
        site[reached] = rows[source[node[reached]]]
        distance[reached] = (cost[node] + self._legs(self.client_stops))[reached].round(DECIMALS)
        site_at = np.full(len(self._place), -1)
        site_at[self._place[len(self.clients) + rows]] = rows
        here = site_at[self._place[: len(self.clients)]]
        return np.where(here >= 0, here, site), np.where(here >= 0, 0.0, distance)

    def table(self, site_rows: np.ndarray, cutoff: float = math.inf) -> np.ndarray:
        source, target = self._vertices(False)[site_rows], self._vertices(True)
        cost = dijkstra(self._from_sites.arcs, indices=source.clip(min=0), limit=cutoff + SAME_PLACE)
        metres = cost.take(target, axis=1)
        metres += np.where(target >= 0, self._legs(self.client_stops), np.inf)
        metres += np.where(source >= 0, self._legs(self.site_stops)[site_rows], np.inf)[:, None]
        together = self._place[len(self.clients) + site_rows, None] == self._place[: len(self.clients)]
        metres[together & (source >= 0)[:, None]] = 0
        return metres.round(DECIMALS, out=metres)

    def among(self, clients: np.ndarray | None = None, sites: np.ndarray | None = None) -> Distances:
        part = copy.copy(self)
        part.client_stops, part.site_stops = (
            stops if kept is None else replace(stops, node=np.where(kept, stops.node, -1))
            for stops, kept in ((self.client_stops, clients), (self.site_stops, sites))
        )
        return part

    def fits(self, cutoff: float, most_pairs: int) -> bool:
        return (
            pairs_in_reach(self._placed(self.client_stops), self._placed(self.site_stops), cutoff, most_pairs)
            <= most_pairs
        )

    def lines(self, client: np.ndarray, site: np.ndarray, distance: np.ndarray | None = None) -> np.ndarray:
        sources, source = np.unique(self._vertices(False)[site], return_inverse=True)
        limits = np.zeros(len(sources))
        np.maximum.at(limits, source, math.inf if distance is None else self._limit(distance))
        by_source = sparse.csr_matrix(
            (np.ones(len(site)), (source, np.arange(len(site)))), (len(sources), len(site))
        )
        lines = np.full(len(site), None, dtype=object)
        for trees in self._graph(from_clients=False).trees(sources, limits + SAME_PLACE, paths=True):
            row, pairs = by_source[trees.sources].nonzero()
            pair, node = trees.paths(row, self._vertices(True)[client[pairs]])
            lines[pairs] = self._drawn(client[pairs], site[pairs], pair, self._turns.xy[node])
        return shapely.reverse(lines) if self._travel.from_clients else lines

    def access_metres(self, client: np.ndarray, site: np.ndarray) -> np.ndarray:
        """The two access legs of each pair. Nobody walks out and back to the same place."""
        legs = self._legs(self.client_stops)[client] + self._legs(self.site_stops)[site]
        return np.where(self._place[client] == self._place[len(self.clients) + site], 0, legs)

    def stranded(self, client_row: int) -> str:
        if (gap := self.client_stops.gap[client_row]) > self.streets.max_snap:
            sized = " that a vehicle of this size may use" * bool(
                self.streets.driving and self.streets.driving.size
            )
            return f"the nearest street{sized} is {length(gap)} away, beyond MAX_SNAP"
        return "a barrier cuts it off from the streets" if self.client_stops.node[client_row] < 0 else ""

    def reasons(self, client_rows: np.ndarray) -> list[str]:
        piece, stops = self.network.piece, self.client_stops
        with_site = set(piece[self.site_stops.node[self.site_stops.node >= 0]].tolist())

        def reason(row: int) -> str:
            if stranded := self.stranded(row):
                return stranded
            if piece[stops.node[row]] in with_site:
                rules = "one-way streets and turn bans" if self.streets.has_turn_bans else "one-way streets"
                return f"{rules} leave no path between it and a site"
            return "its piece of the street network has no site"

        return [reason(row) for row in client_rows]

    @cached_property
    def _from_sites(self) -> Graph:
        """In metres. Kept, because the solvers ask for the nearest sites again and again."""
        return Graph(self._turns.xy, self._arcs(from_clients=False, timed=False))

    def _likely_reach(self, client_rows: np.ndarray, how_many: int) -> float:
        """How far most of these clients must go to find this many sites, judged by straight lines."""
        sites = self._placed(self.site_stops)
        sample = self.network.xy[self.client_stops.node[client_rows[:: 1 + len(client_rows) // 500]]]
        straight = KDTree(sites).query(sample, [min(how_many, len(sites))])[0]
        return max(USUAL_DETOUR * float(np.median(straight)), LEAST_REACH)

    def _search(self, client_rows: np.ndarray, limit: float, cutoff: float) -> Pairs:
        """The pairs whose cost is within `limit` and whose metres are within `cutoff`, from the smaller side."""
        sides = [
            (client_rows[self.client_stops.node[client_rows] >= 0], self._vertices(True)),
            (np.flatnonzero(self.site_stops.node >= 0), self._vertices(False)),
        ]
        from_clients = len(sides[0][0]) <= len(sides[1][0])
        (sources, source_vertex), (targets, target_vertex) = sides if from_clients else sides[::-1]
        graph = self._graph(from_clients)
        if self._one_speed and math.isinf(limit) and len(sources) >= SEARCHES_WORTH_CONTRACTING:
            graph, number = graph.between(np.append(source_vertex[sources], target_vertex[targets]))
            source_vertex, target_vertex = number[source_vertex], number[target_vertex]
        other_measure = None if self._one_speed else self._arcs(from_clients, timed=not self._by_time)
        parts = []
        reached = _reached(graph, source_vertex[sources], target_vertex[targets], limit, other_measure)
        for source, target, cost, other in reached:
            ends = (sources[source], targets[target])
            other = cost * self._leg_pace if other is None else other
            pairs = self._with_legs(
                *ends[:: 1 if from_clients else -1], *(cost, other)[:: -1 if self._by_time else 1]
            )
            in_reach = (pairs.time if self._by_time else pairs.distance) <= limit + SAME_PLACE
            parts.append(pairs[in_reach & (pairs.distance <= cutoff)])
        return Pairs.joined(parts)

    def _with_legs(
        self, client: np.ndarray, site: np.ndarray, metres: np.ndarray, seconds: np.ndarray
    ) -> Pairs:
        legs = self.access_metres(client, site)
        return Pairs(
            client, site, (metres + legs).round(DECIMALS), (seconds + legs * self._leg_pace).round(DECIMALS)
        )

    def _drawn(self, client: np.ndarray, site: np.ndarray, pair: np.ndarray, xy: np.ndarray) -> np.ndarray:
        """Lines from the points of each pair's path, with their access legs."""
        pairs = np.arange(len(client))
        first, last = (
            self.network.xy[self.site_stops.node[site]],
            self.network.xy[self.client_stops.node[client]],
        )
        if self.streets.access_legs:
            first, last = self.sites.xy[site], self.clients.xy[client]
        moving = (self._place[client] != self._place[len(self.clients) + site])[pair]
        pair, xy = np.concatenate([pairs, pair[moving], pairs]), np.concatenate([first, xy[moving], last])
        order = np.argsort(pair, kind="stable")
        pair, xy = pair[order], xy[order]
        inner = (np.diff(pair, prepend=-1) == 0) & (np.diff(pair, append=-1) == 0)
        repeated = (np.hypot(*(xy - np.roll(xy, 1, axis=0)).T) < SAME_PLACE) | (
            np.hypot(*(xy - last[pair]).T) < SAME_PLACE
        )
        return shapely.linestrings(xy[~(inner & repeated)], indices=pair[~(inner & repeated)])

    def _vertices(self, of_clients: bool) -> np.ndarray:
        """Where the trips of one side start or end in the graph; -1 for a point with no street."""
        node = (self.client_stops if of_clients else self.site_stops).node
        return node if of_clients == self._travel.from_clients else np.append(self._turns.arrival, -1)[node]

    def _placed(self, stops: Stops) -> np.ndarray:
        """Where on the streets the points stand that have a street."""
        return self.network.xy[stops.node[stops.node >= 0]]

    def _legs(self, stops: Stops) -> np.ndarray:
        return stops.gap if self.streets.access_legs else np.zeros(len(stops.gap))

    def _limit(self, metres: Metres) -> Metres:
        """The most that a path of this length can cost."""
        return metres * self._paces[1] if self._by_time else metres

    def _arcs(self, from_clients: bool, timed: bool) -> sparse.csr_matrix:
        """The arcs for a search from one side: reversed if trips end there."""
        arcs = self._turns.arcs(timed)
        return arcs if from_clients == self._travel.from_clients else arcs.T.tocsr()

    def _graph(self, from_clients: bool) -> Graph:
        top_speed = 1 / self._paces[0] if self._by_time else 1.0
        return Graph(self._turns.xy, self._arcs(from_clients, self._by_time), top_speed)


def _reached(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, limit: float, other: sparse.csr_matrix | None
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray | None]]:
    """In parts: places in these two lists of vertices, with the cost between them and the other measure."""
    if math.isinf(limit):
        for block in many_to_many(graph, sources, targets, other):
            row, column = np.nonzero(found := np.isfinite(block.cost))
            yield (
                block.sources[row],
                column,
                block.cost[found],
                None if block.other is None else block.other[found],
            )
        return
    ones, shape = np.ones(len(targets)), (len(graph.xy), len(targets))
    at_vertex = sparse.csr_matrix((ones, (targets, np.arange(len(targets)))), shape)
    for trees in graph.trees(sources, limit + SAME_PLACE, other is not None):
        place, target = at_vertex[trees.nodes].nonzero()
        row, column = np.nonzero(found := np.isfinite(costs := trees.cost.take(place, axis=1)))
        sums = None if other is None else trees.total(other)[row, place[column]]
        yield trees.sources[row], target[column], costs[found], sums


def _warn_of_missing_speeds(streets: Layer, in_use: np.ndarray, default_kmh: float) -> None:
    missing = ~(streets.column("speed", default_kmh) > 0)
    if missing.any():
        missing &= np.isin(np.arange(len(streets)), in_use) & (streets.texts("added_as") == "")
    if missing.any():
        feedback.warn(
            f"{streets.name} has {count(int(missing.sum()), 'street')} with an empty, zero or negative speed, "
            f"taken as {default_kmh:g} km/h (DEFAULT_SPEED): {streets.named(missing)}."
        )
