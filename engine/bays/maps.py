"""The small maps of a loading-bay study."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..moran.public import CLUSTER_COLOURS, SIGNIFICANT, Clusters
from ..reports.maps import PANEL, Lines, Map, dot_size
from ..reports.palette import BLACK, GREY, RAMP, SKY, VERMILION
from ..reports.plans import plan_frame
from ..reports.text import capitalised
from .study import Study

STRICTER_LEVELS = (0.01, 0.002)  # the second is the least two-sided p-value of 999 permutations


def plans_side_by_side(study: Study, streets: Lines) -> list[Map]:
    """Each bay is coloured by the clients in its radius, on one scale for all the plans."""
    plans, in_radius = study.plans, study.clients_in_radius
    clients, sites = study.distances.clients.xy, study.distances.sites.xy
    frame = np.vstack([plan_frame(study.plan), *(sites[plan.chosen] for plan in plans.values())])
    size, span = 0.55 * dot_size(len(clients), 6), (0, max(in_radius.max(), 1))
    maps = [Map(frame, capitalised(name), PANEL) for name in plans]
    for panel, plan in zip(maps, plans.values()):
        panel.streets(streets)
        panel.dots(np.delete(sites, plan.chosen, axis=0), GREY, 0.7 * size, label="Site not chosen")
        panel.dots(clients[plan.covered], SKY, size, label="Covered client")
        panel.dots(clients[~plan.covered], VERMILION, 1.4 * size, "^", "Not covered")
        bays, label = plan.chosen, "Clients in a bay's radius"
        edge = BLACK if size > 2 else None
        panel.graded(sites[bays], in_radius[bays], 2.8 * size, label, span, marker="s", edge=edge)
    return maps


def cluster_maps(
    geometry: np.ndarray, streets: Lines, frame: np.ndarray, found: Mapping[str, Clusters], level: float
) -> list[Map]:
    """The clusters of each plan, and then their significance."""
    levels = [level, *(stricter for stricter in STRICTER_LEVELS if stricter < level)]
    above, below = (
        [Map(frame, f"{name}: {what}", PANEL, margin=0) for name in found]
        for what in ("clusters", "significance")
    )
    for classes, significance, clusters in zip(above, below, found.values()):
        classes.streets(streets)
        significance.streets(streets)
        for name in SIGNIFICANT:
            classes.lines(geometry[clusters.cluster == name], CLUSTER_COLOURS[name], 1.1, name)
        significant = np.isin(clusters.cluster, SIGNIFICANT)
        for limit, colour in zip(levels, RAMP[1:]):
            which = significant & (clusters.p_adjusted <= limit * (1 + 1e-12))
            significance.lines(geometry[which], colour, 1.1, f"p ≤ {limit:g}")
    return above + below
