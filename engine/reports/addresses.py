"""Where a site is, as one would tell a crew: its street, and the side of it by the compass."""

from __future__ import annotations

import numpy as np
import shapely

from ..data.layers import Layer
from ..osm.vocabulary import KERB, LORRIES
from ..travel import Streets

REACH = 50.0  # metres: a site farther from every street has no address
NEAR = 200.0  # metres: a named street this near still helps to find a place
ON_THE_LINE = 0.25  # metres: a site this near to the centre line has no side
COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
EITHER = "either"


def addresses(sites: Layer, rows: np.ndarray, streets: Streets | None) -> tuple[list[str], list[str]]:
    """The street and the side of these rows; empty where they cannot be told.

    The sites' own columns `street` and `side` come first. Left and right, though, depend on how the street was drawn,
    which a reader cannot see, so they become points of the compass.
    """
    street, side = (sites.texts(name)[rows].tolist() for name in ("street", "side"))
    side = [EITHER if text == "both" else text for text in side]
    if streets is None:
        return street, side
    roads = _roads(streets)
    names = roads.texts("name")
    own = np.array(street, object) if "street" in sites.columns else None
    for site, road, apart in zip(*_nearest(sites.xy[rows], roads, REACH, own)):
        street[site] = names[road]
        if side[site] in ("", "left", "right"):
            side[site] = _compass(apart)
    nameless = [place for place, name in enumerate(street) if not name]
    for place, name in zip(nameless, _named_streets_near(sites.xy[rows][nameless], streets)):
        street[place] = name and f"Near {name}"
    return street, side


def street_column(places: Layer, rows: np.ndarray, streets: Streets | None) -> dict[str, list[str]]:
    """The nearest street that has a name, as a column for a table; none if no place has one."""
    found = _named_streets_near(places.xy[rows], streets) if streets else []
    return {"Nearest street": found} if any(found) else {}


def _named_streets_near(xy: np.ndarray, streets: Streets) -> list[str]:
    found = [""] * len(xy)
    if found and (is_named := streets.layer.texts("name") != "").any():
        named = streets.layer.only(is_named)
        for place, street, _ in zip(*_nearest(xy, named, NEAR)):
            found[place] = named.columns["name"][street]
    return found


def _nearest(
    xy: np.ndarray, streets: Layer, reach: float, names: np.ndarray | None = None
) -> tuple[np.ndarray, ...]:
    """The points that have a street in reach, of their own name if there are `names`; that street; the way from it."""
    placed = np.flatnonzero(np.isfinite(xy[:, 0]))
    points = shapely.points(xy[placed])
    street, point = shapely.STRtree(shapely.box(*(xy[placed] - reach).T, *(xy[placed] + reach).T)).query(
        streets.geometry
    )
    if names is not None:
        same = streets.texts("name")[street] == names[placed[point]]
        point, street = point[same], street[same]
    ends = shapely.get_coordinates(shapely.shortest_line(streets.geometry[street], points[point]))
    apart = ends[1::2] - ends[::2]
    metres = np.hypot(*apart.T)
    order = np.lexsort((metres, point))
    best = order[np.unique(point[order], return_index=True)[1]]
    best = best[metres[best] <= reach]
    return placed[point[best]], street[best], apart[best]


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
