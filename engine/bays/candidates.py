"""Candidate sites, evenly spaced along each stretch of street between two junctions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from .. import feedback
from ..errors import InputError
from ..layers import Layer
from ..tables import Outputs
from ..travel import Streets
from ..travel.joining import street_network
from ..travel.network import CONNECTOR, Network
from ..wording import count, length

MOST_SITES = 2_000_000
# Keeps a site that fits exactly from being lost to rounding.
SLACK = 1e-6


@dataclass(frozen=True)
class Placement:
    spacing: float = 25.0
    clearance: float = 10.0
    exclude: Layer | None = None

    def __post_init__(self) -> None:
        if not self.spacing > 0:
            raise InputError(f"SPACING must be above 0 m, not {self.spacing:g}.")


def candidate_sites(*, streets: Streets, placement: Placement) -> Outputs:
    sites = generate_sites(streets, placement)
    return {"OUTPUT": sites.table({"site_id": sites.ids(np.arange(len(sites)))}), "SITE_COUNT": len(sites)}


def generate_sites(streets: Streets, placement: Placement) -> Layer:
    """Only on streets whose column `takes_bays` is set, if there is one; the others make no junctions."""
    network = street_network(streets)
    allowed = streets.layer.column("takes_bays", True)
    if not allowed.any():
        raise InputError(f"No street of {streets.layer.name} meets the expression BAY_STREETS.")
    if not allowed.all():
        feedback.info(f"BAY_STREETS admits {int(allowed.sum()):,} of {count(len(allowed), 'street')}.")
    network = network.only((network.street == CONNECTOR) | allowed[network.street])
    xy = _along_stretches(network, placement)
    junctions = network.xy[network.degree > 2]
    if len(junctions) and len(xy):  # round a bend, a junction is nearer than the street makes it
        xy = xy[KDTree(junctions).query(xy)[0] >= placement.clearance - SLACK]
    if not len(xy):
        raise InputError(
            f"No stretch of {streets.layer.name} is long enough for a site {length(placement.clearance)} from both of "
            "its ends. Lower JUNCTION_CLEARANCE."
        )
    xy = xy[np.unique(xy.round(2), axis=0, return_index=True)[1]]
    if placement.exclude is not None:
        xy = _outside(xy, placement.exclude)
    feedback.info(f"Placed {count(len(xy), 'candidate site')}, {length(placement.spacing)} apart.")
    return Layer.of_points(streets.layer.key, "the generated sites", xy)


def _along_stretches(network: Network, placement: Placement) -> np.ndarray:
    """As many sites as fit on each stretch, centred, so that the way it was drawn does not matter."""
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
    along = np.maximum(lengths[stretch] / 2 + step * placement.spacing, 0)
    return shapely.get_coordinates(shapely.line_interpolate_point(stretches[stretch], along))


def _outside(xy: np.ndarray, areas: Layer) -> np.ndarray:
    inside = np.unique(shapely.STRtree(shapely.points(xy)).query(areas.geometry, predicate="intersects")[1])
    if len(inside) == len(xy):
        raise InputError(f"{areas.name} covers every candidate site.")
    report = feedback.info if len(inside) else feedback.warn
    report(f"{areas.name} excludes {count(len(inside), 'candidate site')}.")
    return np.delete(xy, inside, axis=0)
