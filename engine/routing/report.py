"""The report of a plan of routes, with or without a choice of depots."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..reports.addresses import addresses, street_column
from ..reports.maps import Lines
from ..reports.page import Report
from ..reports.plans import add_verdict, percents
from ..reports.rounding import money, rounded
from ..reports.text import capitalised
from ..solving.search import Outcome
from .comparison_report import add_comparison
from .day.solve import Solved
from .day_report import add_drivers, add_timeline
from .maps import MOST_NUMBERED, plan_map
from .schedule import Schedule


def routing_report(schedule: Schedule, solved: Solved, outcome: Outcome, carbon_price: float) -> Report:
    locates = bool(solved.located_first)
    report = Report("Depots and routes" if locates else "A day of deliveries", schedule.answer())
    streets = Lines(schedule.network.travel.streets)
    is_mapped = bool(schedule.tours) and not shapely.is_missing(schedule.lines).any()
    if is_mapped:
        numbers = " R1 is route 1." * (len(schedule.tours) <= MOST_NUMBERED)
        straight = "" if schedule.network.travel.streets else " Without streets, each leg is drawn straight."
        caption = f"The depots, and each route with its stops.{numbers}{straight}"
        report.map(plan_map(schedule, streets, locates), caption)
    if schedule.tours:
        _depots(report, schedule, locates)
        _routes(report, schedule, "ROUTES" if locates else "OUTPUT")
        _vehicle_types(report, schedule, carbon_price)
    _left_out(report, schedule)
    if schedule.tours:
        add_timeline(report, schedule, "ROUTES" if locates else "OUTPUT")
        _verdict(report, schedule, outcome)
        if locates:
            add_comparison(report, schedule, solved, streets)
        add_drivers(report, schedule, streets if is_mapped else None)
    return report


def _verdict(report: Report, schedule: Schedule, outcome: Outcome) -> None:
    most = "No plan serves more clients." * bool(schedule.left_out and outcome.proven)
    add_verdict(report, "the total cost", outcome, most)
    cost, bound = outcome.objective, outcome.bound
    if bound is not None and not outcome.proven:
        figures = [*money([cost, bound, cost - bound]), round(outcome.gap_percent or 0, 2)]
        report.table(["Total cost", "Lower bound", "Greatest possible saving", "Gap (%)"], [figures])


def _vehicle_types(report: Report, schedule: Schedule, carbon_price: float) -> None:
    fleet = schedule.day.fleet
    names = np.array([vehicle.name for vehicle in schedule.vehicles], object)
    figures = {
        "Stops": schedule.stops,
        "Load": schedule.loads,
        "Length (km)": schedule.lengths / 1000,
        "Hours": schedule.durations / 3600,
        **({"CO₂ (kg)": schedule.co2_kg} if schedule.knows_co2 else {}),
        "Cost": schedule.costs,
    }

    def row(label: str, used: np.ndarray, available: float) -> list[object]:
        return [label, used.sum(), available, *(round(values[used].sum(), 2) for values in figures.values())]

    # A type has a row of the fleet for each depot that it stands at.
    types = dict.fromkeys(vehicle.name for vehicle in fleet)
    rows = [row(name, names == name, sum(v.count for v in fleet if v.name == name)) for name in types]
    total = row("All", np.ones(len(names), bool), sum(vehicle.count for vehicle in fleet))
    report.heading("By type of vehicle")
    report.table(["Type", "Used", "Available", *figures], rows + [total] * (len(rows) > 1))
    if carbon_price and schedule.knows_co2:
        paid = carbon_price * schedule.co2_kg.sum() / 1000
        report.paragraph(f"The cost includes {paid:,.2f} for CO₂, at {carbon_price:,g} a tonne.")


def _depots(report: Report, schedule: Schedule, locates: bool) -> None:
    day, columns, rows = schedule.day, schedule.depot_columns(), schedule.depots
    sites, capacity = schedule.network.sites, day.capacity[rows]
    street, _ = addresses(sites, rows, schedule.network.travel.streets)
    full = percents(100 * columns["size"] / np.where((capacity > 0) & (capacity < np.inf), capacity, np.nan))
    table: dict[str, Any] = {
        "Depot": sites.names(rows),
        **({"Street": street} if any(street) else {}),
        "Load": rounded(columns["size"], 4),
        **({"Capacity": rounded(capacity, 4), "Full (%)": full} if np.isfinite(capacity).any() else {}),
        "Clients": columns["clients"],
        "Routes": columns["routes"],
        "Length (km)": rounded(columns["length_m"] / 1000),
        **({"Opening cost": money(day.opening_cost[rows])} if locates else {}),
        "Total cost": money(columns["total_cost"]),
    }
    report.heading("Depots")
    report.columns(table)


def _routes(report: Report, schedule: Schedule, output: str) -> None:
    table = {
        "Route": range(1, len(schedule.tours) + 1),
        "Depot": schedule.network.sites.names(schedule.site),
        "Vehicle": [vehicle.name for vehicle in schedule.vehicles],
        **({"Trips": schedule.trips} if schedule.trips.max() > 1 else {}),
        "Stops": schedule.stops,
        "Load": rounded(schedule.loads, 4),
        "Capacity": [vehicle.capacity for vehicle in schedule.vehicles],
        "Length (km)": rounded(schedule.lengths / 1000),
        "Hours": rounded(schedule.durations / 3600, 2),
        "Cost": money(schedule.costs),
    }
    report.heading("Routes")
    shown = report.first(len(schedule.tours), "routes", output)
    report.table(list(table), list(zip(*table.values()))[shown])


def _left_out(report: Report, schedule: Schedule) -> None:
    if schedule.left_out:
        clients = schedule.network.clients
        report.heading("Clients that are left out")
        rows = np.array(sorted(schedule.left_out, key=clients.position.__getitem__))
        rows = rows[report.first(len(rows), "clients", "UNREACHED")]
        report.columns(
            {
                "Client": clients.names(rows),
                **street_column(clients, rows, schedule.network.travel.streets),
                "Demand": rounded(clients.column("demand", 1.0)[rows], 4),
                "Why": [capitalised(schedule.left_out[row]) for row in rows],
            }
        )
