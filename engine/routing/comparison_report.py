"""The report's comparison with placing the depots first and routing afterwards."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ..reports.maps import PANEL, Lines, Map
from ..reports.page import Report
from ..reports.rounding import money
from ..runtime.wording import count, listing, percent
from .day.solve import Solved
from .maps import draw_plan
from .schedule import Schedule


def add_comparison(report: Report, schedule: Schedule, solved: Solved, streets: Lines) -> None:
    afterwards, usual = (
        Schedule(schedule.network, schedule.day, tours) if tours else None
        for tours in (solved.routed_afterwards, solved.nearest_neighbour)
    )
    plans = {
        "Depots and routes together (this plan)": schedule,
        "Depots first, then optimised routes": afterwards,
        "Depots first, then nearest neighbour": usual,
    }
    best = schedule.total_cost
    report.heading("Compared with locating first and routing afterwards")
    if usual and best:
        report.paragraph(
            "Placing the depots first, and then always driving to the nearest client, would cost "
            f"{percent(max(100 * (usual.total_cost / best - 1), 0))} more."
        )
    if afterwards and best:
        saving = max(afterwards.total_cost - best, 0)
        report.paragraph(
            f"Against placing the depots first and then optimising their routes, this plan saves {saving:,.2f}, or "
            f"{percent(100 * saving / afterwards.total_cost)} of that cost."
        )
    report.table(
        [
            "Method",
            "Depots",
            "Routes",
            "Length (km)",
            "Opening",
            "Vehicles",
            "Driving",
            "Total cost",
            "Extra (%)",
        ],
        [[name, *_figures(plan, best)] for name, plan in plans.items()],
    )
    report.paragraph(
        f"Locating first picks {count(len(solved.located_first), 'site')} by opening cost and by each client's "
        "distance from its depot, under the same limits."
        + (
            ""
            if set(schedule.depots) <= set(solved.located_first)
            else " Their optimised routes had a shorter search than this plan's, which may add a little to their cost."
        )
    )
    _maps(report, streets, {name: plan for name, plan in plans.items() if plan})


def _figures(plan: Schedule | None, best: float) -> list[object]:
    if plan is None:
        return ["no feasible plan", *[None] * 7]
    opening, vehicles = (
        plan.day.opening_cost[plan.depots].sum(),
        sum(vehicle.fixed_cost for vehicle in plan.vehicles),
    )
    driving = (plan.costs - [vehicle.fixed_cost for vehicle in plan.vehicles]).sum()
    return [
        listing(plan.network.sites.names(plan.depots)),
        len(plan.tours),
        round(plan.lengths.sum() / 1000, 1),
        *money([opening, vehicles, driving, plan.total_cost]),
        round(100 * (plan.total_cost / best - 1), 1) if best else math.nan,
    ]


def _maps(report: Report, streets: Lines, plans: dict[str, Schedule]) -> None:
    lines = np.concatenate([plan.lines for plan in plans.values()])
    if len(plans) < 2 or shapely.is_missing(lines).any():
        return
    frame = shapely.get_coordinates(lines)
    maps = [Map(frame, f"{name}: {plan.total_cost:,.2f}", PANEL) for name, plan in plans.items()]
    for panel, plan in zip(maps, plans.values()):
        draw_plan(panel, plan, streets, "Site not chosen", scale=0.7)
    report.map(maps, "The same plans at one scale, each with its total cost.")
