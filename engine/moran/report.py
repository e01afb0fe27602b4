"""The report of `localmoran`, and the cluster map that the loading-bay study shows too."""

from __future__ import annotations

import numpy as np
import shapely

from ..data.layers import Layer
from ..reports.legends import area_key
from ..reports.maps import Map, dot_size
from ..reports.page import Report
from ..reports.palette import BLACK
from ..reports.plots import MOST_VECTORS, new_plot
from ..reports.rounding import rounded
from ..reports.text import shortened
from ..runtime.wording import count
from . import classes
from .clusters import Clusters
from .permutations import Significance

MOST_LISTED, MOST_NUMBERED = 200, 60
MEANINGS = {
    classes.HIGH_HIGH: "A high value among high values",
    classes.LOW_LOW: "A low value among low values",
    classes.LOW_HIGH: "A low value among high values",
    classes.HIGH_LOW: "A high value among low values",
    classes.NOT_SIGNIFICANT: "Its neighbours' values could be chance",
    classes.NO_NEIGHBOURS: "Not tested, and left out of the mean and of Moran's I",
    classes.NO_DATA: "Not tested, and nobody's neighbour",
}


def moran_report(
    features: Layer,
    cluster: np.ndarray,
    field: str,
    found: Clusters,
    moran_p: float | None,
    test: Significance,
) -> Report:
    totals = {name: int((cluster == name).sum()) for name in MEANINGS}
    report = Report(f"Clusters of {field}", _answer(found.moran_i, moran_p, totals, test))
    drawn, rows = cluster_map(features.geometry, cluster), _significant(features, cluster)
    numbered = rows[:0] if len(rows) > MOST_NUMBERED else rows
    drawn.label(features.xy[numbered], range(1, len(numbered) + 1), 5)
    report.map(
        drawn, f"The clusters of {field}." + " The numbers are those of the list." * bool(len(numbered))
    )
    report.table(
        ["Cluster", "Features", "Meaning"], [[name, totals[name], text] for name, text in MEANINGS.items()]
    )
    if found.moran_i is None:
        return report
    report.paragraph(f"{described(test)} {_chance(int(np.isfinite(found.p_value).sum()), test)}")
    if len(rows):
        _add_features(report, features, field, cluster, rows)
    report.heading("Moran scatter plot")
    figure, axes = new_plot(
        f"{shortened(field)}, in standard deviations from the mean", "Mean of the neighbours", 4
    )
    for name, colour in classes.COLOURS.items():
        which = (found.cluster == name) & np.isfinite(found.lag)
        if which.any():
            look = {
                "zorder": 1 if name == classes.NOT_SIGNIFICANT else 2,
                "rasterized": which.sum() > MOST_VECTORS,
            }
            axes.plot(found.z[which], found.lag[which], "o", markersize=3, color=colour, label=name, **look)
    axes.axhline(0, color=BLACK, linewidth=0.5)
    axes.axvline(0, color=BLACK, linewidth=0.5)
    axes.axline((0, float(np.nanmean(found.lag))), slope=found.moran_i, color=BLACK, linewidth=1)
    report.figure(
        figure, f"Each feature against its neighbours. The line's slope is Moran's I, {found.moran_i:.3f}."
    )
    return report


def described(test: Significance) -> str:
    correction = "no" if test.correction == "none" else f"the {test.correction}"
    return (
        f"The test is {'two' if test.two_sided else 'one'}-sided at the {test.level:g} level, with "
        f"{count(test.permutations, 'permutation')} and {correction} correction for testing many features."
    )


def cluster_map(geometry: np.ndarray, cluster: np.ndarray) -> Map:
    drawn = Map(shapely.total_bounds(geometry).reshape(2, 2), margin=0)
    dimension, size = shapely.get_dimensions(geometry), dot_size(len(geometry), 7)
    for name in sorted(classes.COLOURS, key=lambda name: name != classes.NOT_SIGNIFICANT):
        if (which := cluster == name).any():
            colour, stress = classes.COLOURS[name], 1 if name in classes.SIGNIFICANT else 0.4
            drawn.areas(geometry[which & (dimension == 2)], colour)
            drawn.lines(geometry[which & (dimension == 1)], colour, stress * max(min(size, 2), 1))
            drawn.dots(
                shapely.get_coordinates(geometry[which & (dimension == 0)]), colour, max(stress, 0.7) * size
            )
            drawn.keys[f"{name} ({which.sum():,})"] = area_key(colour)
    return drawn


def _add_features(report: Report, features: Layer, field: str, cluster: np.ndarray, rows: np.ndarray) -> None:
    report.heading("The features in clusters, and the outliers")
    rows = rows[report.first(len(rows), "features", "OUTPUT", MOST_LISTED)]
    report.columns(
        {
            "No.": range(1, len(rows) + 1),
            "Feature": features.names(rows),
            "Cluster": cluster[rows],
            f"Value of {field}": rounded(features.columns["value"][rows]),
        }
    )


def _significant(features: Layer, cluster: np.ndarray) -> np.ndarray:
    """Their rows by kind of cluster, each from its most extreme value."""
    values = features.columns["value"]
    order = np.argsort(-np.abs(values - np.nanmean(values)), kind="stable")
    return np.concatenate([order[cluster[order] == name] for name in classes.SIGNIFICANT])


def _answer(moran_i: float | None, moran_p: float | None, totals: dict[str, int], test: Significance) -> str:
    if moran_i is None or moran_p is None:
        return (
            "Moran's I is undefined, because the values are all equal or too few features have a neighbour."
        )
    pattern = "neighbours have similar values" if moran_i > 0 else "neighbours have unlike values"
    verdict = pattern if moran_p <= test.level else "the pattern could be chance"
    return (
        f"Moran's I is {moran_i:.3f} (p = {moran_p:.3g}): over the whole map, {verdict}. Clusters of high "
        f"values hold {count(totals[classes.HIGH_HIGH], 'feature')}, and clusters of low values "
        f"{totals[classes.LOW_LOW]:,}."
    )


def _chance(tested: int, test: Significance) -> str:
    if test.correction != "none":
        return "The field p_adjusted holds the corrected p-values."
    share = min(test.level * (1 if test.two_sided else 2), 1)
    return f"Chance alone can flag about {share * tested:,.0f} of the {tested:,} features tested."
