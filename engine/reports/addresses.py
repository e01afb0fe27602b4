"""Where a site is, as one would tell a crew: its street, and the side of it by the compass."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import shapely

from ..data.layers import Layer
from ..osm.vocabulary import KERB, LORRIES
from ..travel import Streets

REACH = 50.0  # metres: a site farther from every street has no address
ON_THE_LINE = 0.25  # metres: a site this near to the centre line has no side
COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
EITHER = "either"


def addresses(
    sites: Layer, rows: np.ndarray, streets: Streets | None, known: Mapping[str, np.ndarray] | None = None
) -> tuple[list[str], list[str]]:
    """The street and the side of these rows; empty where they cannot be told.

    The columns `street` and `side`, of `known` or else of the sites, come first. Left and right, though, depend on
    how the street was drawn, which a reader cannot see, so they become points of the compass.
    """
    given = {**sites.columns, **(known or {})}
    street, side = (
        [text or "" for text in given[name][rows]] if name in given else [""] * len(rows)
        for name in ("street", "side")
    )
    side = [EITHER if text == "both" else text for text in side]
    if streets is None:
        return street, side
    roads, points = _roads(streets), shapely.points(sites.xy[rows])
    names = roads.texts("name")
    site, road = shapely.STRtree(roads.geometry).query(points, "dwithin", REACH)
    if "street" in given:
        same = names[road] == np.array(street, object)[site]
        site, road = site[same], road[same]
    ends = shapely.get_coordinates(shapely.shortest_line(roads.geometry[road], points[site]))
    apart = ends[1::2] - ends[::2]
    order = np.lexsort((np.hypot(*apart.T), site))
    for pair in order[np.unique(site[order], return_index=True)[1]]:
        street[site[pair]] = names[road[pair]]
        if side[site[pair]] in ("", "left", "right"):
            side[site[pair]] = _compass(apart[pair])
    return street, side


def _roads(streets: Streets) -> Layer:
    """Not the footways beside them, where the layer tells the two apart."""
    layer = streets.layer
    is_mapped = layer.texts("added_as") != KERB
    for kept in (layer.column("takes_bays", False), layer.texts("open_to") == LORRIES, is_mapped):
        if (kept & is_mapped).any():
            return layer.only(kept & is_mapped)
    return layer


def _compass(apart: np.ndarray) -> str:
    if np.hypot(*apart) <= ON_THE_LINE:
        return EITHER
    return COMPASS[round(np.arctan2(apart[1], apart[0]) / (np.pi / 4)) % len(COMPASS)]
