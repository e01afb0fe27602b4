"""The part of the report that sets the plan beside today's terminals."""

from __future__ import annotations

import numpy as np

from ..reports.legends import marker_key
from ..reports.maps import Lines, Map, dot_size
from ..reports.page import Report
from ..reports.palette import BLACK, GREY
from ..reports.rounding import money, rounded
from .changes import COLOURS
from .instance import Instance
from .model import Account
from .present import PresentLayout

LARGEST_DOT = 34  # pixels across


def add_changes(
    report: Report, instance: Instance, present: PresentLayout, plan: Account, streets: Lines
) -> None:
    sites, changes = instance.sites, present.changes(plan.size)
    rows = np.array(sorted(np.flatnonzero(changes != ""), key=sites.position.__getitem__))
    report.heading("Today's terminals and the plan")
    report.paragraph(
        "Today's cost is that of the same model, with the cheapest flows from the gateways. A terminal that closes "
        "while another opens has moved."
        + (f" Today's layout breaks the plan's rules: {'; '.join(present.broken)}." if present.broken else "")
    )
    today, planned = (
        [*map(np.sum, side.costs.values()), side.total.sum()] for side in (present.account, plan)
    )
    report.table(
        ["Cost for a year", "Today", "Plan", "Saving"],
        zip(
            [*map(str.title, plan.costs), "Total"],
            *money([today, planned, np.subtract(today, planned)]),
        ),
    )
    if np.isfinite(sites.xy[rows]).all():
        caption = (
            "What changes. A ring is a terminal's size today, and a dot its size in the plan, both by area."
        )
        report.map(_map(instance, present, plan.size, rows, streets), caption)
    sizes = rounded([present.given, plan.size, plan.size - present.given])
    report.table(
        ["Site", "Change", "Today (t)", "Plan (t)", "Difference (t)"],
        zip(sites.names(rows), map(str.title, changes[rows]), *sizes[:, rows]),
    )


def _map(
    instance: Instance, present: PresentLayout, sizes: np.ndarray, rows: np.ndarray, streets: Lines
) -> Map:
    sites, clients, gateways = instance.sites.xy, instance.clients.xy[instance.served], instance.gateways.xy
    drawn = Map(np.vstack([sites[rows], clients, gateways]))
    drawn.streets(streets)
    drawn.dots(clients, GREY, dot_size(len(clients), 3), label="Client")
    both = np.array([sizes, present.given])
    changes, (planned, today) = present.changes(sizes), LARGEST_DOT * np.sqrt(both / both.max())
    for change, colour in COLOURS.items():
        if (which := changes == change).any():
            drawn.dots(sites[which], f"{colour}99", planned[which])
            drawn.dots(sites[which], "none", today[which], edge=colour)
            drawn.keys[change.title()] = marker_key("o", colour)
    drawn.dots(gateways, BLACK, 12, "^", "Gateway", "white")
    drawn.label(sites[rows], instance.sites.names(rows), np.maximum(planned, today)[rows])
    return drawn
