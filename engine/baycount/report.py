"""The report of a simulation."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from ..reports.legends import ramp_html
from ..reports.maps import COLOUR_RAMP, Lines, Map
from ..reports.page import Report
from ..reports.palette import BLACK, BLUE, GREEN, RAMP, VERMILION
from ..reports.plots import WIDTH, new_plot
from ..reports.rounding import rounded
from ..runtime.wording import count, length, percent
from .customers_report import add_customers
from .grid import RoadGrid
from .results import Results
from .sensitivity import PARAMS, by_customers, by_roads
from .simulation import PERCENTILES, Pooled
from .surface import BayMap

TABULATED = (50, 68, 84, 95, 99)
GAINS_DRAWN = (95, 84, 68, 50, 32, 16, 5)  # as in the paper's Figure 23
MOST_NUMBERED = 100
MAP_SIZE = (680, 500)


def simulation_report(results: Results, bay_map: BayMap, mapped: Pooled) -> Report:
    experiment, goal = results.experiment, results.goal
    report = Report("How many loading bays", f"{results.least_in_words()} {results.greatest_in_words()}")
    report.paragraph(
        f"The area is {experiment.area.describe()}. Each number of bays was tried in "
        f"{count(experiment.runs, 'run')} of {count(experiment.customers, 'random customer')}, with the "
        f"bays at the centres of their fuzzy clusters. Walks are {experiment.area.manner}. “The walk” is the "
        f"distance within which {percent(goal.percentile)} of customers have a bay."
    )
    if results.greatest and (results.least or np.inf) > results.greatest:
        report.paragraph(
            "The walking limit asks for more bays than are worth building by their gain: the last ones "
            "would each help little. A longer limit or a lower percentile brings the two numbers together."
        )
    _curves(report, results)
    if len(results.curve.bays) > 1:
        _gains_by_percentile(report, results)
    _places(report, results, bay_map)
    add_customers(report, experiment, mapped, goal.radius)
    if len(results.curve.bays) > 1:
        _other_densities(report, results)
    report.heading("Walk by number of bays")
    columns = results.columns()
    shown = [columns[f"p{level}_m"].round() for level in TABULATED]
    header = [f"{level} % within (m)" for level in TABULATED]
    report.table(
        ["Bays", *header, "Gain (m)", f"Within {length(goal.radius)} (%)"],
        zip(columns["bays"], *shown, columns["gain_m"].round(1), columns["covered_pct"].round(1)),
    )
    return report


def _curves(report: Report, results: Results) -> None:
    curve, goal = results.curve, results.goal
    report.heading("How many")
    figure, axes = _plot("Walk to the nearest bay (m)")
    for level, shade in zip(PERCENTILES[::-1], np.linspace(0, 0.9, len(PERCENTILES))):
        walks, colour = results.curve_at(level).walks, colormaps["viridis"](shade)
        if level != goal.percentile:
            axes.plot(curve.bays, walks, ".-", color=colour, linewidth=1, markersize=2, label=f"{level} %")
    axes.plot(curve.bays, curve.walks, ".-", color=VERMILION, label=f"{goal.percentile:g} %, chosen")
    _mark(axes, goal.radius, "Walking limit", results.least, "Least number")
    axes.set_ylim(bottom=0)
    report.figure(figure, "The distance within which each share of customers has a bay.")
    if law := curve.power_law:
        figure, axes = _plot("Walk (m)")
        fitted = curve.bays[curve.bays >= law.first]
        axes.loglog(curve.bays, curve.walks, "o", color=VERMILION, markersize=3, label="Simulated")
        axes.loglog(fitted, law.walk(fitted), color=BLUE, label="Power law")
        for axis, steps in ((axes.xaxis, (1, 2, 5)), (axes.yaxis, (1, 1.5, 2, 3, 5, 7))):
            axis.set(major_locator=LogLocator(subs=steps), minor_formatter=NullFormatter())
            axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        report.figure(
            figure,
            f"On logarithmic axes. From {count(law.first, 'bay')} up, walk = {law.scale:,.0f} m × bays ^ "
            f"{law.exponent:.3f} (R² = {law.r_squared:.3f}): twice as many bays leave "
            f"{100 * 2**law.exponent:.0f} % of the walk.",
        )
    if (curve.gains > 0).any():
        simulated = -np.gradient(curve.walks)
        figure, axes = _plot("Metres saved by one more bay")
        axes.plot(curve.bays, simulated, "o", color=VERMILION, markersize=3, label="Simulated")
        axes.plot(curve.bays, curve.gains, color=BLUE, label="Smoothed")
        _mark(axes, goal.min_gain, "Least gain", results.greatest, "Greatest number worth building")
        axes.set_yscale("symlog", linthresh=1, linscale=0.3)
        axes.set_ylim(min(0, 1.5 * simulated.min()), 1.5 * max(simulated.max(), goal.min_gain))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        report.figure(figure, "How much each further bay shortens the walk, on a logarithmic scale.")


def _gains_by_percentile(report: Report, results: Results) -> None:
    figure, axes = _plot("Metres saved by one more bay")
    for level, shade in zip(GAINS_DRAWN, np.linspace(0, 0.9, len(GAINS_DRAWN))):
        gains = results.curve_at(level).gains
        axes.plot(results.curve.bays, gains, color=colormaps["viridis"](shade), label=f"{level} %")
    axes.axhline(results.goal.min_gain, color=BLACK, linestyle="--", linewidth=1, label="Least gain")
    axes.set_yscale("symlog", linthresh=1, linscale=0.3)
    axes.set_ylim(min(0, 1.5 * axes.dataLim.ymin), 1.5 * max(axes.dataLim.ymax, results.goal.min_gain))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    report.figure(figure, "The smoothed gain at each percentile of the walks.")


def _other_densities(report: Report, results: Results) -> None:
    report.heading("How much the densities matter")
    report.paragraph(
        f"Each thin curve is from {count(min(results.experiment.runs, PARAMS.runs), 'run')} at a few numbers of bays. "
        "Where it lies close to this simulation's, that density need not be known well."
    )
    for curves, caption in (
        (by_customers(results), "The walk with fewer customers."),
        (by_roads(results), "The walk on regular grids of the same size, with other numbers of roads."),
    ):
        if curves:
            figure, axes = _plot("Walk (m)")
            axes.plot(
                results.curve.bays, results.curve.walks, color=VERMILION, linewidth=2, label="This simulation"
            )
            for (label, walks), shade in zip(curves.items(), np.linspace(0.9, 0, len(curves))):
                colour = colormaps["viridis"](shade)
                axes.plot(list(walks), list(walks.values()), ".-", color=colour, linewidth=0.8, label=label)
            axes.set_ylim(bottom=0)
            report.figure(figure, caption)


def _plot(y_label: str) -> tuple[Figure, Axes]:
    figure, axes = new_plot("Number of bays", y_label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure, axes


def _mark(axes: Axes, level: float, level_name: str, bays: int | None, bays_name: str) -> None:
    axes.axhline(level, color=BLACK, linestyle="--", linewidth=1, label=level_name)
    if bays is not None:
        axes.axvline(bays, color=GREEN, linestyle=":", label=f"{bays_name}: {bays:,}")


def _places(report: Report, results: Results, bay_map: BayMap) -> None:
    experiment, surface = results.experiment, bay_map.surface
    lines = experiment.area.lines(experiment.draw(0))
    report.heading(f"Where {count(bay_map.bays, 'bay')} would stand")
    report.paragraph(
        f"The bays of all runs, smoothed over {length(round(bay_map.bandwidth, 1))}, gather at "
        f"{count(len(bay_map.peaks), 'peak')}. A peak is a place where a bay often belongs, and its height "
        "suggests its share of capacity. Where there are more peaks than bays, some are alternatives."
    )
    frame, streets = shapely.total_bounds(lines).reshape(2, 2), Lines(lines)
    every_run = Map(frame, size=MAP_SIZE, margin=0)
    every_run.streets(streets)
    every_run.dots(bay_map.centres, f"{BLUE}66", 4.5, label="A bay of one run")
    shifting = isinstance(experiment.area, RoadGrid) and experiment.area.changes_with_the_run
    note = " Each run has its own roads, and those drawn are the first run's."
    rows, columns = (np.arange(0, side, side // 600 + 1) for side in surface.grid.shape)
    x, y = surface.grid.centres(0 * columns, columns)[:, 0], surface.grid.centres(rows, 0 * rows)[:, 1]
    values = surface.values[np.ix_(rows, columns)]
    levels = MaxNLocator(10).tick_values(0, values.max())[1:]
    contours = Map(frame, size=MAP_SIZE, margin=0)
    contours.axes.contourf(x, y, values, levels, cmap=COLOUR_RAMP, zorder=0)
    contours.ramp = ramp_html("Probability per km²", RAMP, levels[0], levels[-1])
    contours.streets(streets)
    contours.dots(bay_map.peaks, VERMILION, 8, label="Peak", edge="white")
    numbered = bay_map.peaks[:MOST_NUMBERED]
    contours.label(numbered, range(1, len(numbered) + 1))
    which = "its peaks" if len(numbered) == len(bay_map.peaks) else f"{len(numbered)} of its peaks"
    report.map(contours, f"Contours of the probability surface, with {which} numbered from the highest.")
    peaks, shown = bay_map.columns(), report.first(len(bay_map.peaks), "peaks", "PEAKS")
    report.columns(
        {
            "Peak": peaks["site_id"][shown],
            "Probability per km²": rounded(peaks["density"][shown]),
            "Share of capacity (%)": peaks["share_pct"][shown].round(1),
        }
    )
    report.map(every_run, f"The bays of every run.{note * shifting}")
    report.figure(_relief(x, y, values), "The probability surface in three dimensions, seen from the south.")


def _relief(x: np.ndarray, y: np.ndarray, values: np.ndarray) -> Figure:
    figure = Figure(figsize=(WIDTH + 0.6, 4.8))
    axes: Any = figure.add_subplot(projection="3d", elev=40, azim=-70)
    east, north = np.meshgrid(x - x.min(), y - y.min())
    axes.plot_surface(
        east,
        north,
        values,
        cmap=COLOUR_RAMP,
        rcount=80,
        ccount=80,
        linewidth=0,
        antialiased=False,
        rasterized=True,
    )
    axes.set(xlabel="East (m)", ylabel="North (m)", zlabel="Probability per km²")
    axes.locator_params(nbins=4)
    axes.set_box_aspect((np.ptp(x), np.ptp(y), 0.4 * max(np.ptp(x), np.ptp(y))), zoom=0.88)
    return figure
