"""The maps and the plots of the scenario report."""

from __future__ import annotations

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..reports.legends import area_key, line_key, ramp_html
from ..reports.maps import Map
from ..reports.palette import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RAMP, SKY, VERMILION
from ..reports.plots import WIDTH, new_plot
from ..runtime.wording import count
from .comparison import Comparison
from .geometry import centroids
from .p_median import Median
from .sensitivity import is_wide
from .study import Study

SCALE_PERCENTILE = 95
PALE = "#e4e4e4"
DIVERGING = (VERMILION, "#f7f7f7", BLUE)
MAP_SIZE = (680, 520)
DEPOT = (BLACK, 8, "s", "Depot", "white")
MARK_STYLES = (":", "--", "-.", "-")


def catchment_map(study: Study) -> Map:
    comparison, drawn = study.comparison, _region(study)
    switch = comparison.switch_windows.filled(0)
    classes = np.unique(switch[switch > 0])
    colours = LinearSegmentedColormap.from_list("", RAMP[:-1])(np.linspace(1, 0, len(classes)))
    labels = [f"Drones from {count(int(windows), 'window')}" for windows in classes]
    for windows, colour, label in [*zip(classes, colours, labels), (0, GREY, "Stays with trucks")]:
        if (switch == windows).any():
            drawn.areas(study.outlines[switch == windows], colour, label)
    if not comparison.in_range.all():
        drawn.areas(study.layer.geometry[~comparison.in_range], VERMILION, "Out of range: by truck")
    drawn.lines(study.layer.geometry, "white", 0.4)
    _draw_catchments(drawn, study)
    return drawn


def saving_map(study: Study, saving: np.ndarray) -> Map:
    """The plan's savings and the estimate's have the same scale, which a few extremes do not stretch."""
    polygons, savings, drawn = study.layer.geometry, study.savings, _region(study)
    both = np.ma.concatenate([savings["saving_per_parcel"], savings["estimated_saving"]]).compressed()
    reach = max(float(np.percentile(np.abs(both), SCALE_PERCENTILE)), 0.01)
    shades = LinearSegmentedColormap.from_list("", DIVERGING)(0.5 + np.ma.filled(saving, 0) / reach / 2)
    unknown = np.ma.getmaskarray(saving)
    drawn.areas(polygons, np.where(unknown[:, None], to_rgba(GREY), shades))
    if unknown.any():
        drawn.keys["No demand, or out of range"] = area_key(GREY)
    if savings["flies"].any():
        drawn.areas(polygons[savings["flies"]], "none", "Flies in the cheapest mix", hatched=True)
    _draw_catchments(drawn, study)
    label = "Saving on a parcel by drone (below 0, trucks are cheaper)"
    drawn.ramp = ramp_html(label, DIVERGING, -reach, reach)
    return drawn


def median_map(median: Median) -> Map:
    drawn = Map(np.vstack([shapely.get_coordinates(median.cells), median.depot_xy]), size=MAP_SIZE)
    drawn.areas(median.cells, PALE)
    drawn.links(centroids(median.cells), median.depot_xy[median.depot], BLUE, 0.9)
    drawn.keys["Flight to a community’s centre"] = line_key(BLUE)
    drawn.dots(median.depot_xy, *DEPOT)
    return drawn


def _region(study: Study) -> Map:
    return Map(np.vstack([shapely.get_coordinates(study.outlines), study.depot_xy]), size=MAP_SIZE)


def _draw_catchments(on: Map, study: Study) -> None:
    on.lines(study.outlines, BLACK, 1.1)
    on.dots(study.depot_xy, *DEPOT)
    on.label(study.depot_xy, study.numbers[study.depot_catchment])


def drones_only(comparison: Comparison) -> str:
    return "Drones only" if comparison.in_range.all() else "Drones only, if in range"


def cost_by_windows(comparison: Comparison) -> Figure:
    lines = {
        "truck_cost": ("Trucks only", VERMILION),
        "drone_cost": (drones_only(comparison), BLUE),
        "mixed_cost": ("Cheapest mix", GREEN),
    }
    return _by_windows(comparison, "Cost a year", lines)


def emissions_by_windows(comparison: Comparison) -> Figure:
    lines = {
        "diesel_t": ("Diesel trucks", VERMILION),
        "electric_t": ("Electric trucks", ORANGE),
        "drone_t": ("Drones", BLUE),
    }
    return _by_windows(comparison, "CO₂ (t a year)", lines)


def sensitivity(rows: dict[str, np.ndarray], title: str, marks: dict[str, float]) -> Figure:
    """Those of the `marks` that lie in the range are drawn as upright lines."""
    low, high = rows["value"][[0, -1]]
    figure = Figure(figsize=(WIDTH - 0.4, 3.7))
    costs, depots = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    depots.set_xlabel(title)
    parts = {
        "flight_cost": ("Flying", SKY),
        "depot_cost": ("Depots and floor", BLUE),
        "holding_cost": ("Holding stock", PURPLE),
    }
    labels, colours = zip(*parts.values())
    costs.stackplot(rows["value"], *(rows[name] for name in parts), labels=labels, colors=colours)
    costs.plot(rows["value"], rows["truck_cost"], color=VERMILION, linewidth=2, label="Trucks instead")
    depots.plot(
        rows["value"],
        rows["depot_count"],
        color=BLACK,
        marker="o",
        markersize=3,
        label="Best number of depots",
    )
    depots.step(
        rows["value"], rows["whole_depots"], where="mid", color=GREEN, linewidth=1, label="Whole depots"
    )
    for axes, label in ((costs, "Cost a year"), (depots, "Depots")):
        axes.set(ylabel=label, ylim=(0, 1.05 * axes.get_ylim()[1]))
        if is_wide(low, high):
            axes.set_xscale("log")
        for (name, value), style in zip(marks.items(), MARK_STYLES):
            if low <= value <= high:
                axes.axvline(
                    value, color=BLACK, linestyle=style, linewidth=1, label=name if axes is costs else None
                )
        _plain_numbers(axes)
    return figure


def _by_windows(comparison: Comparison, y_label: str, lines: dict[str, tuple[str, str]]) -> Figure:
    table = comparison.by_windows
    figure, axes = new_plot("Time windows a day", y_label)
    for (name, (label, colour)), marker in zip(lines.items(), "so^"):
        axes.plot(table["time_windows"], table[name], label=label, color=colour, marker=marker, markersize=4)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    _plain_numbers(axes)
    return figure


def _plain_numbers(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
