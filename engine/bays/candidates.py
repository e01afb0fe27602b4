"""Candidate sites, evenly spaced along each stretch of street between two junctions."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..data.layers import Layer
from ..data.tables import Outputs
from ..osm.vocabulary import BARRIER, LORRIES
from ..runtime import feedback
from ..runtime.errors import InputError
from ..runtime.wording import count, length
from ..travel import Streets
from ..travel.joining import joined_network
from ..travel.network import CONNECTOR, Network
from .kerbsides import Kerbsides

MOST_SITES = 2_000_000
# Keeps a site that fits exactly from being lost to rounding.
SLACK = 1e-6
# A site that may not stand at its place tries these, in spacings along the street.
SHIFTS = (0, 1 / 8, -1 / 8, 1 / 4, -1 / 4, 3 / 8, -3 / 8)


@dataclass(frozen=True)
class Placement:
    spacing: float = 25.0
    clearance: float = 10.0
    exclude: Layer | None = None
    crossings: np.ndarray = field(default_factory=lambda: np.empty(0))  # x and y in turn
    bus_stops: np.ndarray = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        if not self.spacing > 0:
            raise InputError(f"SPACING must be above 0 m, not {self.spacing:g}.")


def candidate_sites(*, streets: Streets, placement: Placement) -> Outputs:
    sites = generate_sites(streets, placement)
    return {"OUTPUT": sites.table({"site_id": sites.ids(np.arange(len(sites)))}), "SITE_COUNT": len(sites)}


def generate_sites(streets: Streets, placement: Placement) -> Layer:
    """Only on streets whose column `takes_bays` is set, if there is one; the others make no junctions.

    With the column `kerb_side` a site stands at each kerb that may have one, and otherwise on the centre line.
    """
    streets = replace(streets.centre_lines(), driving=None)
    network, allowed = bay_streets(streets), streets.layer.column("takes_bays", True)
    if not allowed.all():
        feedback.info(f"BAY_STREETS admits {int(allowed.sum()):,} of {count(len(allowed), 'street')}.")
    kerbsides, junctions = Kerbsides(network, streets.layer), KDTree(network.xy[network.degree > 2])
    stretches, along = _along_stretches(network, placement)

    def on_centre_lines(rows: np.ndarray, shift: float) -> tuple[np.ndarray, np.ndarray]:
        metres = along[rows] + shift * placement.spacing
        xy = shapely.get_coordinates(shapely.line_interpolate_point(stretches[rows], metres.clip(min=0)))
        inside = np.minimum(metres, shapely.length(stretches[rows]) - metres) >= placement.clearance - SLACK
        # Round a bend, a junction is nearer than the street makes it.
        return xy, inside & (junctions.query(xy)[0] >= placement.clearance - SLACK)

    xy, is_clear = on_centre_lines(np.arange(len(along)), 0)
    if not is_clear.any():
        raise InputError(
            f"No stretch of {streets.layer.name} is long enough for a site {length(placement.clearance)} from both of "
            "its ends. Lower JUNCTION_CLEARANCE."
        )
    xy = xy[is_clear]
    if "kerb_side" in streets.layer.columns:
        found, barred = [], (placement.crossings.reshape(-1, 2), placement.bus_stops.reshape(-1, 2))
        for side in ("left", "right"):
            waiting = np.arange(len(along))
            for shift in SHIFTS:
                xy, is_clear = on_centre_lines(waiting, shift)
                xy, is_free = kerbsides.free(xy, side, *barred)
                found.append(xy[is_clear & is_free])
                waiting = waiting[~(is_clear & is_free)]
        if not len(xy := np.concatenate(found)):
            raise InputError(
                f"No kerb of {streets.layer.name} may take a bay, by its fields kerb_side and no_bays."
            )
    xy = xy[np.unique(xy.round(2), axis=0, return_index=True)[1]]
    if placement.exclude is not None:
        xy = _outside(xy, placement.exclude)
    feedback.info(f"Placed {count(len(xy), 'candidate site')}, {length(placement.spacing)} apart.")
    return Layer.of_points(streets.layer.key, "the generated sites", xy, **kerbsides.describe(xy))


def sides_and_streets(streets: Streets, sites: Layer) -> dict[str, np.ndarray]:
    """For the user's own sites: the fields `side` and `street`, unless they have them."""
    wanted = [name for name in ("side", "street") if name not in sites.columns]
    if not wanted:
        return {}
    takes_bays = streets.layer.column("takes_bays", True)
    layer = streets.layer.only(takes_bays) if takes_bays.any() else streets.layer
    found = Kerbsides(Network.of_streets(layer), layer).describe(sites.xy, streets.max_snap)
    return {name: found[name] for name in wanted}


def bay_streets(streets: Streets) -> Network:
    network, layer = joined_network(streets), streets.layer
    allowed = layer.column("takes_bays", True)
    if not allowed.any():
        raise InputError(f"No street of {layer.name} meets the expression BAY_STREETS.")
    kept = (network.street == CONNECTOR) | (allowed & (layer.texts("added_as") == ""))[network.street]
    return network.only(kept & ~_behind_barriers(network, layer))


def _behind_barriers(network: Network, streets: Layer) -> np.ndarray:
    """The segments of the small pieces of road that barriers shut off, so that no lorry gets there."""
    is_open = np.append(streets.texts("open_to") == LORRIES, False)[network.street]
    barriers = np.append(streets.texts("added_as") == BARRIER, False)[network.street] & ~is_open
    behind = np.zeros(len(is_open), bool)
    if barriers.any() and is_open.any():
        roads = network.only(is_open)
        behind[is_open] = roads.is_stray & np.isin(
            roads.piece[roads.ends[:, 0]], roads.piece[network.ends[barriers]]
        )
    return behind


def _along_stretches(network: Network, placement: Placement) -> tuple[np.ndarray, np.ndarray]:
    """As many sites as fit on each stretch, centred, so that the way it was drawn does not matter.

    Returns each site's stretch, and the metres along it.
    """
    stretches = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(network.lines)))
    lengths = shapely.length(stretches)
    # A ring would have its first and last site side by side.
    margin = np.where(
        shapely.is_closed(stretches), max(placement.clearance, placement.spacing / 2), placement.clearance
    )
    sites = np.maximum(np.floor((lengths - 2 * margin + SLACK) / placement.spacing) + 1, 0)
    if sites.sum() > MOST_SITES:
        raise InputError(
            f"A site every {length(placement.spacing)} on {length(lengths.sum())} of streets makes {sites.sum():,.0f} "
            f"sites; the limit is {MOST_SITES:,}. Raise SPACING."
        )
    stretch = np.repeat(np.arange(len(stretches)), sites.astype(np.int64))
    step = np.arange(len(stretch)) - np.searchsorted(stretch, stretch) - (sites[stretch] - 1) / 2
    return stretches[stretch], lengths[stretch] / 2 + step * placement.spacing


def _outside(xy: np.ndarray, areas: Layer) -> np.ndarray:
    inside = np.unique(shapely.STRtree(shapely.points(xy)).query(areas.geometry, predicate="intersects")[1])
    if len(inside) == len(xy):
        raise InputError(f"{areas.name} covers every candidate site.")
    report = feedback.info if len(inside) else feedback.warn
    report(f"{areas.name} excludes {count(len(inside), 'candidate site')}.")
    return np.delete(xy, inside, axis=0)
