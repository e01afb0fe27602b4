"""What the reports of all plans of sites share: the map, each site with its clients, and those left out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..runtime.wording import count, length
from ..solving.search import Outcome
from ..travel import Streets
from ..travel.assignment import Assignment
from .addresses import street_column
from .maps import Lines, Map, dot_size
from .page import Report
from .palette import BLUE, GREY, SKY, VERMILION
from .plots import new_plot
from .rounding import rounded
from .site_lists import SiteList
from .text import capitalised

SHORTEST_LINK = 2  # pixels: if the longest is shorter, none is drawn


def add_plan(
    report: Report, plan: Assignment, streets: Streets | None, noun: str = "site", lines: Lines | None = None
) -> None:
    """`lines` are those of the streets, if other maps need them too."""
    sites, clients, lines = plan.distances.sites, plan.distances.clients, lines or Lines(streets)
    served, missed, site = clients.xy[plan.covered], clients.xy[~plan.covered], plan.site[plan.covered]
    longest = plan.distance[plan.covered].max(initial=0)

    def draw(on: Map) -> None:
        on.streets(lines)
        size = dot_size(int(on.holds(clients.xy).sum()), 6)
        if is_linked := longest > SHORTEST_LINK * on.pixel:
            on.links(sites.xy[site], served, SKY, min(0.7, size / 5))
        on.dots(
            served, BLUE, size, label=f"Client, with a line to its {noun}" if is_linked else "Client served"
        )
        on.dots(missed, VERMILION, 1.4 * size, "^", "Client not served")

    load = np.bincount(site, plan.weight[plan.covered], len(sites))
    site_of = np.where(plan.covered, plan.site, -1)
    introduction = f"Distances are measured {plan.distances.manner}."
    SiteList(noun, sites, plan.chosen, load, streets, clients, site_of, plan_frame(plan), draw).add(
        report, f"The {noun}s and their clients.", introduction, _site_columns(plan, load)
    )
    _add_unserved(report, plan, streets, noun)


def plan_frame(plan: Assignment) -> np.ndarray:
    """The clients that a map must hold. One that is misplaced must not shrink the town to a dot."""
    xy = plan.distances.clients.xy
    return near_the_rest(xy, plan.covered)


def near_the_rest(xy: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The points of this mask, and those others that are no farther off than most of the points spread."""
    placed = xy[np.isfinite(xy[:, 0])]
    if not len(placed):
        return placed
    low, high = (
        np.percentile(placed, 10, axis=0, method="higher"),
        np.percentile(placed, 90, axis=0, method="lower"),
    )
    reach = max(2 * np.abs(high - low).max(), 2000.0)
    return xy[kept | (np.abs(xy - np.median(placed, axis=0)) <= reach).all(axis=1)]


def add_verdict(report: Report, objective: str, outcome: Outcome, more: str = "") -> None:
    report.heading("How far from the optimum")
    report.paragraph(f"The objective is {objective}. {outcome.verdict()} {more}".strip())


def add_coverage(report: Report, plan: Assignment, radii: Sequence[float], noun: str = "site") -> None:
    """At each of these distances, and as a curve."""
    radii, by_weight = sorted(set(radii)), "weight" in plan.distances.clients.columns
    order = np.argsort(plan.distance)
    distance, running = plan.distance[order], np.append(0, np.cumsum(plan.weight[order]))

    def share(metres: Sequence[float] | np.ndarray) -> np.ndarray:
        return 100 * (running[np.searchsorted(distance, metres, "right")] / running[-1])

    within = np.searchsorted(distance, radii, "right")
    heading = "Covered (% by weight)" if by_weight else "Covered (%)"
    report.heading("Coverage by distance")
    report.columns(
        {
            "Within (m)": radii,
            "Clients": within,
            "Beyond": len(distance) - within,
            heading: percents(share(radii)),
        }
    )
    figure, axes = new_plot(f"Distance to the nearest {noun} (m)", heading)
    metres = np.union1d(np.linspace(0, 1.05 * radii[-1] or 1, 200), radii)
    axes.plot(metres, share(metres))
    axes.plot(radii, share(radii), "o", color=BLUE)
    axes.axvline(plan.radius, color=GREY, linestyle="--", zorder=1)
    axes.set(xlim=(0, metres[-1]), ylim=(0, 103))
    report.figure(
        figure, f"The share of the clients within each distance of a {noun}, {plan.distances.manner}."
    )


def percents(values: np.ndarray) -> np.ndarray:
    """To one decimal, but nearly all never becomes all."""
    return np.where(values < 100 - 1e-9, np.minimum(values.round(1), 99.9), values.round(1))


def plan_answer(plan: Assignment, proof: str = "", noun: str = "site") -> str:
    return " ".join(filter(None, [plan.answer(noun), proof, _distances(plan, noun)]))


def _distances(plan: Assignment, noun: str) -> str:
    metres, weight = plan.distance[plan.covered], plan.weight[plan.covered]
    if not weight.any():
        return ""
    mean, longest = rounded([np.average(metres, weights=weight), metres.max()], 2)
    by_weight = ", by weight," if "weight" in plan.distances.clients.columns else ""
    return (
        f"The mean distance from a {noun} to its clients{by_weight} is {length(mean)}, and the longest "
        f"{length(longest)}."
    )


def _site_columns(plan: Assignment, load: np.ndarray) -> dict[str, np.ndarray]:
    sites, site = plan.distances.sites, plan.site[plan.covered]
    farthest = np.full(len(sites), np.nan)
    np.fmax.at(farthest, site, plan.distance[plan.covered])
    columns = {"Clients": np.bincount(site, minlength=len(sites)), "Farthest (m)": farthest.round()}
    if "weight" in plan.distances.clients.columns:
        columns["Their weight"] = rounded(load)
    if "capacity" in sites.columns:
        capacity = sites.columns["capacity"]
        full = 100 * load / np.where(capacity > 0, capacity, np.nan)
        columns.update({"Capacity": rounded(capacity), "Full (%)": percents(full)})
    else:
        columns["Share of all (%)"] = rounded(100 * load / (load.sum() or 1), 2)
    if "cost" in sites.columns:
        columns["Cost"] = rounded(sites.columns["cost"], 4)
    if sites.column("required", False).any():
        columns["Required"] = np.where(sites.columns["required"], "yes", "no")
    return columns


def _add_unserved(report: Report, plan: Assignment, streets: Streets | None, noun: str) -> None:
    clients, rows = plan.distances.clients, np.flatnonzero(~plan.covered)
    if not len(rows):
        return
    report.heading("The clients that are not served")
    beyond, reach = plan.beyond_reach, "that it can reach"
    if np.isfinite(plan.radius):
        reach = f"within {length(plan.radius)}"
    total = int(beyond.sum())
    which = "Each has" if total == len(rows) else f"Of these, {total:,} {'has' if total == 1 else 'have'}"
    report.paragraph(
        f"The plan leaves out {count(len(rows), 'client')}."
        + f" {which} no site at all {reach}." * bool(total)
    )
    rows = rows[np.argsort(clients.position[rows])][report.first(len(rows), "clients", "ASSIGNMENTS")]
    table: dict[str, Any] = {"Client": clients.names(rows), **street_column(clients, rows, streets)}
    # Rounded up, or a client just beyond the radius would seem to be within it.
    table[f"Nearest {noun} (m)"] = np.ceil(plan.distance[rows])
    candidate = plan.nearest_candidate[1][rows]
    if len(plan.chosen) < len(plan.distances.sites):
        table["Nearest candidate (m)"] = np.ceil(candidate)
    if not (is_far := beyond[rows] & np.isfinite(candidate)).all():
        reasons = zip(is_far, plan.reasons[rows])
        table["Why"] = [f"No site {reach}" if far else capitalised(reason) for far, reason in reasons]
    street = table.get("Nearest street", [""] * len(rows))
    by_street = sorted(range(len(rows)), key=lambda row: (not street[row], street[row].casefold()))
    report.columns({name: [values[row] for row in by_street] for name, values in table.items()})
