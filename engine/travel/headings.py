"""Tours on which a vehicle leaves each stop as it was heading, so that the turn rules hold between the legs too."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely

from .along_streets import StreetDistances
from .contraction import Contracted, contracted
from .distances import DECIMALS, SAME_PLACE
from .many_to_many import many_to_many
from .network import Network
from .searches import Graph
from .turns import TurnGraph

EVERY = slice(None)
TIE_BREAK = 1e-8  # seconds a metre: of two drives that are as quick, the shorter
MOST_IN_DOUBLE_PRECISION = 4_000  # headings; larger tables are halved, and are true to a millimetre in 10 km
SEARCH_MARGIN = 1.0001  # on a known cost, for those two


@dataclass(frozen=True)
class HeadingTable:
    """Distances among the headings of some places. A depot has one, and a stop one for each way to arrive at it."""

    metres: np.ndarray  # from heading to heading
    options: np.ndarray  # places × the most headings that any has; a place with fewer repeats its last

    def only(self, places: np.ndarray) -> HeadingTable:
        return HeadingTable(self.metres, self.options[places])

    def least_metres(
        self, starts: np.ndarray | slice = EVERY, ends: np.ndarray | slice = EVERY
    ) -> np.ndarray:
        """From place to place, with the best headings for that leg alone. No tour is shorter than its legs here."""
        least = np.full((len(self.options[starts]), len(self.options[ends])), np.inf)
        for start, end in product(self.options[starts].T, self.options[ends].T):
            np.minimum(least, self.metres[np.ix_(start, end)], out=least)
        return least

    def best(self, places: Sequence[int]) -> np.ndarray:
        """The headings that make this tour shortest, by dynamic programming."""
        options = self.options[list(places)]
        totals = self.metres[options[:-1, :, None], options[1:, None]]
        for leg in range(1, len(totals)):
            totals[leg] += totals[leg - 1].min(axis=0)[:, None]
        picks = [0]
        for choice in totals.argmin(axis=1).tolist()[::-1]:
            picks.append(choice[picks[-1]])
        return options[np.arange(len(options)), picks[::-1]]

    def best_options(self, depot: int, stops: Sequence[int]) -> tuple[int, ...]:
        """The same for a tour from a depot, each as a place among its stop's options."""
        best = self.best([depot, *stops, depot])[1:-1, None]
        return tuple((self.options[list(stops)] == best).argmax(axis=1).tolist())

    def legs(self, places: Sequence[int]) -> np.ndarray:
        best = self.best(places)
        return self.metres[best[:-1], best[1:]]


class Headings:
    """Places are the rows of one layer: first the depots, where a vehicle can turn, and then the stops.

    Without turn rules, each place has one heading.
    """

    def __init__(
        self, distances: StreetDistances, depots: int, network: Network | None = None, pace: float = 0
    ) -> None:
        """`network` replaces that of the distances. With the access legs' `pace`, drives are the quickest."""
        self._distances, self._depots, self._pace = distances, depots, pace
        node, has_rules = distances.client_stops.node, distances.streets.has_turn_rules
        halts = node[depots:] if has_rules else None
        turns = TurnGraph.of(network or distances.network, distances.streets, node[:depots], halts)
        lengths = turns.arcs()
        costs = turns.arcs(timed=True) + TIE_BREAK * lengths if pace else lengths
        self._graph = Graph(turns.xy, costs, 1 / float(turns.network.pace.min()) if pace else 1)
        states = np.setdiff1d(np.arange(len(turns.network.xy), len(turns.node)), turns.arrival)
        at_node: dict[int, list[int]] = {}
        for state, own in zip(states.tolist(), turns.node[states].tolist()):
            at_node.setdefault(own, []).append(state)
        free = depots if has_rules else len(node)
        headings = [
            (row, own, turns.arrival[own]) for row, own in enumerate(node[:free].tolist()) if own >= 0
        ]
        for row, own in enumerate(node[free:].tolist(), free):
            headings += [(row, state, state) for state in at_node.get(own, ())]
        self._place, self._start, self._end = np.array(headings, np.int64).reshape(-1, 3).T
        homes = self._place < depots
        metres, self.seconds = self._between(contracted(costs, lengths, np.append(self._start, self._end)))
        # Not a heading from which no depot can be reached again, such as into a one-way street that the map cuts off.
        usable = (self._place < free) | (
            np.isfinite(metres[:-1, :-1][homes]) & np.isfinite(metres[:-1, :-1][:, homes].T)
        ).any(axis=0)
        self.table = HeadingTable(metres, _options(self._place, usable, len(node)))

    def line(self, places: Sequence[int], headings: np.ndarray) -> shapely.LineString:
        distances, driven = self._distances, (headings[:-1], headings[1:])
        legs = self.table.metres[driven]
        costs = legs if self.seconds is None else self.seconds[driven]
        node = distances.client_stops.node[list(places)]
        starts, ends = self._start[driven[0]], self._end[driven[1]]
        ends = np.where((np.array(places[:-1]) < self._depots) & (node[:-1] == node[1:]), starts, ends)
        parts: list[np.ndarray] = [np.empty(0)] * len(legs)
        for trees in self._graph.trees(starts, costs * SEARCH_MARGIN + 2 * SAME_PLACE, paths=True):
            leg, vertex = trees.paths(np.arange(len(trees.sources)), ends[trees.sources])
            for number, source in enumerate(trees.sources):
                doors = distances.clients.xy[[places[source + 1]] if distances.streets.access_legs else []]
                parts[source] = np.concatenate([self._graph.xy[vertex[leg == number]], doors])
        start = distances.clients.xy[places[0]] if distances.streets.access_legs else parts[0][0]
        moving = [part for part, metres in zip(parts, legs) if metres > 0]
        xy = np.vstack([start, *moving, *([] if moving else [start])])
        return shapely.remove_repeated_points(shapely.linestrings(xy))

    def _between(self, graph: Contracted) -> tuple[np.ndarray, np.ndarray | None]:
        """Metres, and seconds if drives are the quickest. A last row and column, all infinite, stand for no heading."""
        size, node = len(self._place), self._distances.client_stops.node[self._place]
        precision = np.float64 if size <= MOST_IN_DOUBLE_PRECISION else np.float32
        tables = [np.full((size + 1,) * 2, np.inf, precision) for _ in range(2 if self._pace else 1)]
        start, end = np.searchsorted(graph.vertices, (self._start, self._end))
        search = Graph(self._graph.xy[graph.vertices], graph.cost)
        for sources, cost, other in many_to_many(search, start, end, graph.other if self._pace else None):
            rows = sources[:, None]
            # A stop at the depot's own gate needs no drive round the block.
            at_gate = (self._place[rows] < self._depots) & (node[rows] == node)
            metres = np.where(at_gate, 0, cost if other is None else other)
            cost[at_gate] = 0
            access = self._distances.access_metres(self._place[rows], self._place)
            tables[0][sources, :-1] = np.where(np.isinf(cost), np.inf, metres + access).round(DECIMALS)
            if self._pace:
                seconds = cost - TIE_BREAK * metres + access * self._pace
                tables[1][sources, :-1] = np.maximum(seconds, 0).round(DECIMALS)
        return tables[0], tables[1] if self._pace else None


def _options(place: np.ndarray, usable: np.ndarray, places: int) -> np.ndarray:
    kept = np.append(np.flatnonzero(usable), len(place))
    first = np.searchsorted(place[usable], np.arange(places + 1))
    number = np.diff(first)[:, None]
    within = np.minimum(np.arange(number.max(initial=1)), number - 1)
    return kept[np.where(number > 0, first[:-1, None] + within, -1)]
