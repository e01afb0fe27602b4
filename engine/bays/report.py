"""The report of a loading-bay plan."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..layers import Layer
from ..palette import BLACK, BLUE, GREY, VERMILION
from ..reports.page import Report
from ..reports.plots import draw_lines, map_legend, new_map, new_plot
from ..search import Outcome
from ..wording import count, length
from .assignment import Assignment


def bay_report(plan: Assignment, outcome: Outcome, streets: Layer, summary: dict[str, np.ndarray]) -> Report:
    proof = "No smaller plan serves as many." if outcome.proven else "A smaller plan may exist."
    report = Report("Loading-bay plan", f"{plan.answer('bay')} {proof}")
    report.figure(_map(plan, streets), f"The bays, and the clients within a walk of {length(plan.radius)}.")
    report.heading("How far from the optimum")
    report.paragraph(
        f"The objective is the number of bays, chosen from {count(len(plan.distances.sites), 'candidate site')}. "
        f"{outcome.verdict()}"
    )
    report.heading("Coverage")
    rows = zip(summary["radius_m"], summary["covered"], summary["uncovered"], summary["covered_pct"].round(1))
    report.table(["Walk (m)", "Covered", "Not covered", "Covered (%)"], rows)
    report.figure(
        _curve(plan, summary), "The share of the clients within each walk of a bay, along the streets."
    )
    _clients_beyond_reach(report, plan)
    return report


def _map(plan: Assignment, streets: Layer) -> Figure:
    clients, bays = plan.distances.clients.xy, plan.distances.sites.xy[plan.chosen]
    # One misplaced client must not shrink the town to a dot.
    figure, axes = new_map(
        np.concatenate([clients[plan.nearest_candidate[0] >= 0], bays]) if len(bays) else clients
    )
    draw_lines(axes, streets.geometry)
    size = float(np.clip(12_000 / len(clients), 1, 16))
    axes.scatter(*clients[plan.covered].T, size, BLUE, linewidths=0, label="Covered client", zorder=2)
    axes.scatter(
        *clients[~plan.covered].T,
        2 * size,
        VERMILION,
        "^",
        linewidths=0,
        label="Client not covered",
        zorder=3,
    )
    axes.scatter(*bays.T, 2.5 * size, BLACK, "s", edgecolors="white", linewidths=0.4, label="Bay", zorder=4)
    map_legend(axes)
    return figure


def _curve(plan: Assignment, summary: dict[str, np.ndarray]) -> Figure:
    figure, axes = new_plot("Walk to the nearest bay (m)", "Clients covered (%)")
    walks = np.union1d(np.linspace(0, 1.05 * summary["radius_m"].max(), 200), summary["radius_m"])
    axes.plot(walks, [plan.covered_percent(walk) for walk in walks])
    axes.plot(summary["radius_m"], summary["covered_pct"], "o", color=BLUE)
    axes.axvline(plan.radius, color=GREY, linestyle="--", zorder=1)
    axes.set(xlim=(0, walks[-1]), ylim=(0, 103))
    return figure


def _clients_beyond_reach(report: Report, plan: Assignment) -> None:
    report.heading("Clients that no bay can reach")
    clients, rows = plan.distances.clients, np.flatnonzero(plan.beyond_reach)
    if not len(rows):
        report.paragraph(f"None: every client has a candidate site within {length(plan.radius)}.")
        return
    report.paragraph(f"No candidate site lies within {length(plan.radius)} of {count(len(rows), 'client')}.")
    rows = rows[np.argsort(clients.position[rows])]
    report.table(["Client", "Why"], [(clients.labels[row], plan.reasons[row]) for row in rows])
