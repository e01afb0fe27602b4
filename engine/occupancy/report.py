"""The report of a simulated day. A sized plan's report has the same sections."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from ..data.layers import Layer
from ..reports.addresses import street_column
from ..reports.maps import Lines, Map, dot_size
from ..reports.page import Report
from ..reports.palette import BLUE, GREY, VERMILION
from ..reports.plans import near_the_rest, percents
from ..reports.plots import new_plot
from ..reports.rounding import rounded
from ..reports.site_lists import SiteList
from ..runtime.wording import count, percent
from ..travel import Travel
from .estimates import CONFIDENCE, WHOLE_DAY
from .results import Occupancy
from .vocabulary import NO_BAY, SERVICE_COLOURS, SERVICE_LEVELS

LISTED = 10  # of the clients who fail most often
BUSY_SHARE = 0.9


def occupancy_report(occupancy: Occupancy, travel: Travel) -> Report:
    bays = occupancy.simulation.bays
    stock = (
        f"{count(int(bays.usable.sum()), 'bay')} with {count(int(bays.spaces[bays.usable].sum()), 'space')}."
    )
    report = Report("A day at the loading bays", f"{stock} {occupancy.answer()}")
    add_caveat(report, occupancy)
    add_bays(report, occupancy, travel, occupancy.distances.sites)
    add_clients(report, occupancy, travel)
    add_hours(report, occupancy)
    add_assumptions(report, occupancy)
    return report


def add_caveat(report: Report, occupancy: Occupancy) -> None:
    if caveat := occupancy.simulation.demand.caveat:
        report.paragraph(caveat)


def add_bays(
    report: Report,
    occupancy: Occupancy,
    travel: Travel,
    sites: Layer,
    more: Mapping[str, np.ndarray] | None = None,
) -> None:
    """The map and the list. `sites` are those of the distances, with their names; `more` has further columns."""
    clients, simulation, bays = occupancy.distances.clients, occupancy.simulation, occupancy.bays
    lines, rows = Lines(travel.streets), np.flatnonzero(simulation.bays.usable)

    def draw(on: Map) -> None:
        on.streets(lines)
        size = dot_size(int(on.holds(clients.xy).sum()), 6)
        for service, colour in SERVICE_COLOURS.items():
            which = occupancy.service == service
            label = f"No space: {service}" if service in SERVICE_LEVELS else service.capitalize()
            label += f" ({which.sum():,} in all)"
            on.dots(clients.xy[which], colour, size, "x" if service == NO_BAY else "o", label)

    columns = {
        "Spaces": bays["spaces"],
        **(more or {}),
        "Deliveries a day": bays["deliveries_day"].round(1),
        "Taken (%)": percents(bays["occupancy_pct"]),
        "Fullest hour (%)": percents(bays["peak_occupancy_pct"]),
    }
    nearest = np.where(simulation.has_bay, occupancy.nearest[0], -1)
    frame = near_the_rest(clients.xy, simulation.has_bay)
    SiteList("bay", sites, rows, bays["deliveries_day"], travel.streets, clients, nearest, frame, draw).add(
        report,
        "Where drivers find no space: each client, by the share of its whole day’s deliveries.",
        "“Taken” is the share of the open hours for which a space is in use. A client counts under its nearest bay, "
        "though its drivers use any in reach.",
        columns,
    )


def add_hours(report: Report, occupancy: Occupancy) -> None:
    hours = occupancy.hours
    report.heading("By the hour")
    first, last = _busy_hours(occupancy.simulation.demand.profile)
    report.paragraph(
        f"At least {percent(100 * BUSY_SHARE)} of the deliveries arrive between {first:02}:00 and {last:02}:00. Those "
        "are the hours in which the bays are most needed."
    )
    report.figure(_hours_plot(hours), "Occupancy is the share of the open spaces that is taken.")
    busy = hours["deliveries"] > 0
    report.table(
        ["From", "Deliveries", "No space (%)", "± points", "Spaces open", "Occupancy (%)"],
        zip(
            (f"{hour:02}:00" for hour in hours["hour"][busy]),
            *(
                hours[name][busy].round(1)
                for name in ("deliveries", "no_space_pct", "margin_pct", "spaces_open", "occupancy_pct")
            ),
        ),
    )


def add_clients(report: Report, occupancy: Occupancy, travel: Travel) -> None:
    clients, simulation = occupancy.distances.clients, occupancy.simulation
    deliveries, no_space = simulation.demand.deliveries, np.nan_to_num(occupancy.client_percent)

    def table(rows: np.ndarray, heading: str, values: np.ndarray) -> None:
        where = street_column(clients, rows, travel.streets)
        daily = rounded(deliveries[rows], 2)
        report.columns(
            {"Client": clients.names(rows), **where, "Deliveries a day": daily, heading: values[rows]}
        )

    failed = deliveries * no_space
    if len(rows := np.argsort(-failed, kind="stable")[: min(LISTED, np.count_nonzero(failed))]):
        report.heading("The clients whose drivers most often find no space")
        table(rows, "No space (%)", no_space.round(1))
    if len(rows := np.flatnonzero(~simulation.has_bay)):
        report.heading("The clients without a bay")
        report.paragraph("Those with the most deliveries come first.")
        rows = rows[np.argsort(-deliveries[rows], kind="stable")]
        table(
            rows[report.first(len(rows), "clients", "ASSIGNMENTS")],
            "Nearest bay (m)",
            np.ceil(occupancy.nearest[1]),
        )


def add_assumptions(report: Report, occupancy: Occupancy, more: Sequence[str] = ()) -> None:
    simulation, estimates = occupancy.simulation, occupancy.estimates
    part_time = simulation.bays.part_time
    report.heading("Assumptions")
    report.bullets(
        [
            *simulation.demand.assumptions,
            *simulation.behaviour.assumptions(),
            f"Distances are measured {occupancy.distances.manner}.",
            f"Opening hours limit {count(int(part_time.sum()), 'bay')}. A delivery whose bays are all closed counts as "
            "finding no space."
            if part_time.any()
            else "Every bay is open all day.",
            *more,
            f"The figures rest on {count(estimates.days, 'simulated day')}, with {estimates.arrivals[WHOLE_DAY]:,.0f} "
            f"deliveries. The margins hold with {percent(100 * CONFIDENCE)} confidence. They measure the simulation’s "
            "chance only, and not how well these assumptions fit the town.",
        ]
    )


def _busy_hours(profile: np.ndarray) -> tuple[int, int]:
    """The shortest span, which may pass midnight, with most of the deliveries."""
    total = np.append(0, np.cumsum(np.tile(profile, 2)))
    shares = [total[width : width + 24] - total[:24] for width in range(25)]
    width = next(width for width, share in enumerate(shares) if share.max() >= BUSY_SHARE)
    first = int(shares[width].round(9).argmax())
    return first, (first + width - 1) % 24 + 1


def _hours_plot(hours: dict[str, np.ndarray]) -> Figure:
    figure, axes = new_plot("Hour of the day", "%")
    middle = hours["hour"] + 0.5
    axes.bar(
        middle,
        100 * hours["deliveries"] / hours["deliveries"].sum(),
        0.9,
        color=GREY,
        label="Share of deliveries",
    )
    axes.plot(middle, hours["occupancy_pct"], "o-", color=BLUE, markersize=3, label="Occupancy")
    axes.errorbar(
        middle,
        hours["no_space_pct"],
        hours["margin_pct"],
        fmt="o-",
        color=VERMILION,
        markersize=3,
        label="No space",
    )
    axes.set(xlim=(0, 24), xticks=range(0, 25, 2), ylim=(0, None))
    return figure
