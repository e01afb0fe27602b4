"""The part of the loading-bay report that shows the clusters by street."""

from __future__ import annotations

import numpy as np
import shapely

from ..moran.public import HIGH_HIGH, LOW_LOW, Clusters
from ..reports.maps import Lines
from ..reports.page import Report
from ..reports.text import capitalised
from ..runtime.wording import count, length
from .clusters import StreetClusters
from .comparison import RECOMMENDED, TOP_SCORES
from .maps import cluster_maps
from .street_measures import KERNEL_DENSITY, PER_KM
from .study import Study

MEASURE_NAMES = {KERNEL_DENSITY: "kernel density", PER_KM: "clients per km"}


def add_covered_clusters(report: Report, study: Study, clusters: StreetClusters, lines: Lines) -> None:
    """For each of the three plans, by both measures."""
    streets, rows = study.street_lines, []
    found = {
        measure: {name: clusters.of(plan.covered, measure) for name, plan in study.plans.items()}
        for measure in MEASURE_NAMES
    }
    report.paragraph(
        "There are two measures. The kernel density spreads each client over "
        f"{length(clusters.measures.kernel_radius)} and is averaged along the street, so it shows zones. That "
        "smoothing itself makes neighbours alike: a high Moran's I is to be expected of any plan, and proves nothing. "
        "Clients per km counts only those on the street itself, so it picks out single streets. The layer of streets "
        f"has the clusters by {MEASURE_NAMES[study.measure]}."
    )
    for measure, by_plan in found.items():
        rows += [
            (capitalised(MEASURE_NAMES[measure]), capitalised(name), *_figures(result))
            for name, result in by_plan.items()
        ]
    report.table(
        ["Covered clients by", "Plan", "Moran's I", "High-High streets (%)", "Low-Low streets (%)"], rows
    )
    _explain_low_low(report, study, clusters)
    frame = shapely.total_bounds(streets).reshape(2, 2)
    for measure, by_plan in found.items():
        if any(result.moran_i is not None for result in by_plan.values()):
            shown = {
                "Both minimum covers": by_plan[RECOMMENDED],
                capitalised(TOP_SCORES): by_plan[TOP_SCORES],
            }
            report.map(
                cluster_maps(streets, lines, frame, shown, clusters.test.level),
                f"Clusters of covered clients by {MEASURE_NAMES[measure]}, and their significance. The two minimum "
                "covers reach the same clients, so they share their maps.",
            )


def _figures(found: Clusters) -> list[float | None]:
    if found.moran_i is None:
        return [None, None, None]
    return [
        round(found.moran_i, 3),
        *(round(100 * np.mean(found.cluster == c), 1) for c in (HIGH_HIGH, LOW_LOW)),
    ]


def _explain_low_low(report: Report, study: Study, clusters: StreetClusters) -> None:
    low = clusters.of(study.plan.covered, KERNEL_DENSITY).cluster == LOW_LOW
    near_uncovered = clusters.measures.of(~study.plan.covered, KERNEL_DENSITY) > 0
    report.paragraph(
        "Low-Low can mean badly served shops, or no shops to serve. By kernel density this plan has "
        f"{count(int(low.sum()), 'Low-Low street')}, and {(low & near_uncovered).sum():,} of them lie within "
        f"{length(clusters.measures.kernel_radius)} of a client who is not covered. Do not rank plans by their Low-Low "
        "streets: where a plan leaves most streets at zero, a group of zeros is no longer significant."
    )
