"""The report of a sized plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..occupancy.report import add_assumptions, add_bays, add_caveat, add_clients, add_hours
from ..reports.page import Report
from ..reports.palette import BLACK, BLUE, GREY, VERMILION
from ..reports.plans import add_verdict
from ..reports.plots import new_plot
from ..runtime.wording import amount, count, length
from ..travel import Travel
from .results import SizedPlan


def sizing_report(sized: SizedPlan, travel: Travel) -> Report:
    report = Report("Loading bays sized to their deliveries", sized.answer())
    add_caveat(report, sized.occupancy)
    sites = sized.sites
    new = {"New": sized.plan} if sites.existing.spaces.any() else {}
    add_bays(
        report,
        sized.occupancy,
        travel,
        replace(sites.layer, columns={**sites.layer.columns, **sites.described}),
        new,
    )
    _add_streets(report, sized)
    add_clients(report, sized.occupancy, travel)
    add_hours(report, sized.occupancy)
    _add_curve(report, sized)
    _add_bound(report, sized)
    fitting = (
        "Bays do not overlap, and keep clear of junctions. Driveways, hydrants and street furniture are not known: "
        "check each bay on site."
        if sites.kerbs
        else "Without streets, nothing checks that the bays fit the kerb or keep apart."
    )
    size = f"A space is {length(sites.space_length)} long, and a new bay has at most {sites.max_spaces}."
    add_assumptions(report, sized.occupancy, [f"{size} {fitting} {sized.sliding}".strip()])
    return report


def _add_curve(report: Report, sized: SizedPlan) -> None:
    curve = sized.curve
    report.heading("What more or fewer spaces would do")
    figure, axes = new_plot("Spaces, new and existing", "Deliveries (%)")
    spaces, own = curve["spaces"], curve["new_spaces"] == sized.plan.sum()
    axes.errorbar(
        spaces,
        curve["no_space_pct"],
        curve["margin_pct"],
        fmt=".-",
        color=VERMILION,
        label="No space, worst hour",
    )
    axes.plot(spaces, curve["day_no_space_pct"], ".-", color=BLUE, label="No space, whole day")
    axes.plot(spaces[own], curve["no_space_pct"][own], "o", color=BLACK, zorder=5, label="This plan")
    if sized.budget is None:
        axes.axhline(sized.target, color=GREY, linestyle="--", label="Target")
    else:
        axes.plot(spaces, curve["no_bay_pct"], ".--", color=BLACK, label="No bay")
    axes.set_ylim(bottom=0)
    axes.locator_params("x", integer=True)
    report.figure(
        figure,
        "The other plans drop this one’s least useful spaces, or add the most useful. A plan made for their size would "
        "do a little better. A failure is a delivery with no space or no bay.",
    )
    shares = (
        curve[name].round(1) for name in ("no_space_pct", "day_no_space_pct", "no_bay_pct", "failures_day")
    )
    report.table(
        ["Spaces", "New", "No space, worst hour (%)", "Whole day (%)", "No bay (%)", "Failures a day"],
        zip(spaces, curve["new_spaces"], *shares),
    )


def _add_streets(report: Report, sized: SizedPlan) -> None:
    new, streets = sized.plan, sized.sites.described.get("street")
    if streets is None or not any(streets[new > 0]):
        return
    names, street = np.unique([name or "(no name)" for name in streets[new > 0]], return_inverse=True)
    bays, spaces = np.bincount(street), np.bincount(street, new[new > 0])
    report.heading("New spaces by street")
    rows = np.argsort(-spaces, kind="stable")[report.first(len(names), "streets", "OUTPUT")]
    report.table(
        ["Street", "Bays", "Spaces", "Kerb (m)"],
        [
            (names[row], bays[row], spaces[row], round(spaces[row] * sized.sites.space_length, 1))
            for row in rows
        ],
    )


def _add_bound(report: Report, sized: SizedPlan) -> None:
    if sized.budget is None:
        goal = (
            f"the number of new spaces that give every client who can be reached a bay, and leave at "
            f"most {amount(sized.target)} % of the worst hour’s deliveries without a space"
        )
    else:
        goal = (
            f"the number of deliveries a day with no space or no bay, given "
            f"{count(sized.budget, 'new space')}"
        )
    weak = "The bound ignores that vehicles arrive together, so the best plan is probably much nearer to this one."
    add_verdict(report, goal, sized.outcome, weak * (not sized.outcome.proven))
