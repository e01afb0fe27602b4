"""The part of the report that maps one run's covered and uncovered customers."""

from __future__ import annotations

import shapely

from ..reports.maps import PANEL, Lines, Map, dot_size
from ..reports.page import Report
from ..reports.palette import BLACK, SKY, VERMILION
from ..runtime.wording import count, length, percent
from .simulation import Experiment, Pooled

MAPPED_PERCENTILES = (50, 84, 99)  # as in Figure 26 of Letnik and others


def add_customers(report: Report, experiment: Experiment, pooled: Pooled, radius: float) -> None:
    draw, bays = experiment.draw(0), pooled.centres[0]
    lines, xy = experiment.area.lines(draw), experiment.area.customers(draw)
    limits = {f"Percentile {level}": pooled.walks[level] for level in MAPPED_PERCENTILES}
    limits["Walking limit"] = radius
    covered = [pooled.first_walks <= limit for limit in limits.values()]
    titles = [
        f"{name}: {length(round(limit))}, {percent(100 * within.mean())} covered"
        for (name, limit), within in zip(limits.items(), covered)
    ]
    maps = [Map(shapely.total_bounds(lines).reshape(2, 2), title, PANEL, margin=0) for title in titles]
    size, streets = 0.7 * dot_size(len(xy), 6), Lines(lines)
    for panel, within in zip(maps, covered):
        panel.streets(streets)
        panel.dots(xy[within], SKY, size, label="Covered")
        panel.dots(xy[~within], VERMILION, 1.3 * size, "^", "Not covered")
        panel.dots(bays, BLACK, dot_size(len(bays), 7), "s", "Bay", "white")
    report.heading("Who is covered")
    report.map(
        maps,
        f"The first run's customers and its {count(len(bays), 'bay')}. The percentiles are those of all runs, so this "
        "run's shares differ a little.",
    )
