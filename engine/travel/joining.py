"""Repairs a network whose streets cross or nearly meet without sharing a vertex, or warns that it needs it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from ..runtime import feedback
from ..runtime.wording import count, length, percent
from .access import open_directions
from .bans import check_turns
from .network import SAME_VERTEX, Network
from .options import Streets

# An end that was drawn on a long straight street can lie this far beside it after reprojection.
TOUCHING = 0.1
NEAR_MISS = 0.5
# Two places are already joined if the streets between them are at most this many tolerances long.
DETOUR = 3
# Every extract has a few pieces that its edge cuts off; the main one has at least this share.
MAIN_PIECE = 0.8


def street_network(streets: Streets, default_kmh: float = 5.0) -> Network:
    """The streets that are open. They are joined first, or TOLERANCE would bridge the gap that a bollard leaves."""
    network = joined_network(streets, default_kmh)
    if streets.driving and streets.driving.turns:
        check_turns(network, streets.driving.turns, streets.layer)
    is_open = np.isfinite(network.pace).any(axis=1)
    return network if is_open.all() else network.only(is_open)


def joined_network(streets: Streets, default_kmh: float = 5.0) -> Network:
    """Every street, open or closed, joined as the user asked."""
    network = Network.of_streets(streets.layer, default_kmh, open_directions(streets), streets.links)
    tolerance = streets.tolerance
    if streets.join_crossings:
        network = _join_crossings(network)
        tolerance = max(tolerance, TOUCHING)
    if tolerance > 0:
        network = _close_gaps(network, tolerance, _line_ends(network))
    # An import's pieces are the map's own, and joining them would lead through walls.
    if "open_to" not in streets.layer.columns:
        _warn_of_pieces(network, streets, tolerance)
    elif (share := network.piece_length.max() / network.piece_length.sum()) < MAIN_PIECE:
        feedback.warn(
            f"The largest connected piece of {streets.layer.name} has only {percent(100 * share)} of its length, and "
            "no trip leads from one piece to another. Import a larger area, or check the layer's filter."
        )
    return network


def _join_crossings(network: Network) -> Network:
    first, second = shapely.STRtree(network.lines).query(network.lines, predicate="crosses")
    first, second = first[first < second], second[first < second]
    xy = shapely.get_coordinates(shapely.intersection(network.lines[first], network.lines[second]))
    network, node = network.split(np.concatenate([first, second]), np.concatenate([xy, xy]), SAME_VERTEX / 2)
    feedback.info(f"Joined the streets at {count(len(first), 'crossing')}.")
    return network.connected(node[: len(first)], node[len(first) :])


def _close_gaps(network: Network, tolerance: float, ends: np.ndarray) -> Network:
    node, segment = _gaps(network, tolerance, ends)
    network, foot = network.split(segment, network.xy[node], SAME_VERTEX)
    if len(node):
        feedback.info(
            f"Closed the gaps of up to {length(tolerance)} at {count(len(set(node)), 'street end')}."
        )
    return network.connected(node, foot)


def _line_ends(network: Network) -> np.ndarray:
    """The nodes at which some street stops."""
    keys = (network.ends * (network.street.max() + 1) + network.street[:, None])[network.street >= 0]
    keys, segments = np.unique(keys, return_counts=True)
    return np.unique(keys[segments == 1] // (network.street.max() + 1))


def _gaps(network: Network, reach: float, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a node and a segment within `reach` of it, to which the streets offer no short path."""
    tree = shapely.STRtree(network.lines)
    place, segment = tree.query(shapely.points(network.xy[nodes]), predicate="dwithin", distance=reach)
    apart = (network.ends[segment] != nodes[place, None]).all(axis=1)
    node, segment = nodes[place[apart]], segment[apart]
    along, foot = network.foot(segment, network.xy[node])
    # Only a segment of the node's own piece can be joined to it already.
    doubtful = np.flatnonzero(network.piece[node] == network.piece[network.ends[segment, 0]])
    joined = np.zeros(len(node), bool)
    local = network.only(np.union1d(segment, np.flatnonzero(np.isin(network.ends, node).any(axis=1))))
    used = np.unique(local.ends)
    arcs = replace(local, pace=np.ones_like(local.pace)).arcs()[used][:, used]  # closed streets too
    for rows in np.array_split(doubtful, 1 + len(doubtful) * len(used) // 4_000_000):
        if len(rows):
            from_nodes = dijkstra(arcs, False, np.searchsorted(used, node[rows]), limit=DETOUR * reach)
            to_ends = np.take_along_axis(
                from_nodes, np.searchsorted(used, network.ends[segment[rows]]), axis=1
            )
            rest = np.column_stack([along[rows], network.length[segment[rows]] - along[rows]])
            joined[rows] = (to_ends + rest).min(axis=1) <= DETOUR * reach
    # One link to each street is enough: two would offer a way back along a one-way street.
    order = np.argsort(np.hypot(*(foot - network.xy[node]).T), kind="stable")
    order = order[~joined[order]]
    links = np.column_stack([node, network.street[segment]])[order]
    nearest = order[np.unique(links, axis=0, return_index=True)[1]]
    return node[nearest], segment[nearest]


def _warn_of_pieces(network: Network, streets: Streets, tolerance: float) -> None:
    name = streets.layer.name
    lengths = network.piece_length[network.piece_length > 0]
    if len(lengths) > 1:
        crossings = "" if streets.join_crossings else ", or turn on JOIN_CROSSINGS"
        feedback.warn(
            f"The network of {name} is in {len(lengths):,} pieces, with no path between them; the largest has "
            f"{percent(100 * lengths.max() / lengths.sum())} of its length. A client can be served only from its own "
            f"piece. If the pieces should meet, raise TOLERANCE to a metre or so{crossings}."
        )
    elif tolerance < NEAR_MISS:
        misses = np.unique(_gaps(network, NEAR_MISS, np.flatnonzero(network.degree == 1))[0])
        if len(misses):
            feedback.warn(
                f"{name} has {count(len(misses), 'dead end')} within {length(NEAR_MISS)} of another street. "
                f"No trip crosses such a gap. If they should meet, set TOLERANCE to {NEAR_MISS}."
            )
