"""What the reports of all plans of sites share: the map, each site with its clients, and those left out."""

from __future__ import annotations

import numpy as np

from ..runtime.wording import count
from ..travel import Streets
from ..travel.assignment import Assignment
from .addresses import addresses
from .page import Report


def add_plan(report: Report, plan: Assignment, streets: Streets | None) -> None:
    sites, clients = plan.distances.sites, plan.distances.clients
    rows = plan.chosen[np.argsort(sites.position[plan.chosen])]
    served = np.flatnonzero(plan.covered)
    load = np.bincount(plan.site[served], plan.weight[served], len(sites))[rows]
    street, side = addresses(sites, rows, streets)
    table = {
        "Site": sites.names(rows),
        "Street": street,
        "Side": side,
        "Clients": np.bincount(plan.site[served], minlength=len(sites))[rows],
        "Share of the load (%)": (100 * load / (load.sum() or 1)).round(1),
    }
    if "capacity" in sites.columns:
        capacity = sites.columns["capacity"][rows]
        full = 100 * load / np.where(capacity > 0, capacity, np.nan)
        table.update({"Load": load, "Capacity": capacity, "Full (%)": full.round(1)})
    report.heading("The sites")
    report.table(list(table), zip(*table.values()))
    if len(missed := np.flatnonzero(~plan.covered)):
        report.heading(f"{count(len(missed), 'client')} not served")
        missed = missed[np.argsort(clients.position[missed])]
        report.table(["Client", "Why"], zip(clients.names(missed), plan.reasons[missed]))
