"""The report of a plan for terminals."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..reports.addresses import addresses
from ..reports.legends import line_key
from ..reports.maps import Lines, Map, dot_size
from ..reports.page import Report
from ..reports.palette import BLACK, BLUE, GREY, SKY, VERMILION
from ..reports.plans import add_verdict
from ..reports.plots import new_plot
from ..reports.rounding import money, rounded
from ..reports.text import capitalised
from ..runtime.wording import count, percent
from ..travel import Travel
from .changes_report import add_changes
from .instance import Instance
from .present import PresentLayout
from .solve import Result


def terminal_report(
    instance: Instance, result: Result, present: PresentLayout | None, travel: Travel, answer: str
) -> Report:
    report = Report("Logistics terminals", answer)
    streets = Lines(travel.streets)
    places = np.vstack([instance.gateways.xy, instance.sites.xy, instance.clients.xy[instance.served]])
    if np.isfinite(places).all():
        caption = "The terminals, drawn by size, and their flows from the gateways, drawn by volume."
        report.map(_map(instance, result, streets), caption)
    _tables(report, instance, result, travel)
    if present:
        add_changes(report, instance, present, result.account, streets)
    add_verdict(report, "the cost for a year", result.outcome)
    if result.descents and np.isfinite(genetic := result.generations[-1]) and genetic > 0:
        saving = max(100 * (1 - result.outcome.objective / genetic), 0)
        report.paragraph(
            f"The genetic algorithm ended at {money(genetic):,.12g} after "
            f"{count(len(result.generations) - 1, 'generation')}. The local search then saved "
            f"{percent(round(saving, 1)) if saving >= 0.05 else 'less than 0.1 %'}."
        )
    report.figure(_convergence(result), "The yearly cost of the best feasible plan so far.")
    if instance.reasons:
        report.heading("Clients that no terminal can reach")
        rows = sorted(instance.reasons, key=instance.clients.position.__getitem__)
        rows = rows[report.first(len(rows), "clients", "UNREACHED")]
        reasons = [capitalised(instance.reasons[row]) for row in rows]
        report.columns({"Client": instance.clients.names(rows), "Why": reasons})
    return report


def _tables(report: Report, instance: Instance, result: Result, travel: Travel) -> None:
    account, problem, sites = result.account, instance.problem, instance.sites
    rows = np.array(sorted(np.flatnonzero(account.size), key=sites.position.__getitem__), int)
    names, (street, _) = sites.names(rows), addresses(sites, rows, travel.streets)
    report.heading("Terminals")
    report.paragraph(
        "A terminal's size is what the gateways send it in a year. Its draw is what clients take from it."
    )
    size, drawn, least, greatest = rounded([account.size, account.drawn, problem.min_size, problem.max_size])[
        :, rows
    ]
    sizes = {"Size (t)": size, "Drawn (t)": drawn, "Least (t)": least, "Greatest (t)": greatest}
    report.columns({"Site": names, **({"Street": street} if any(street) else {}), **sizes})
    report.heading("Costs for a year")
    costs = np.array([*account.costs.values(), account.total])
    shown = money(np.column_stack([costs[:, rows], costs.sum(axis=1)]))
    report.table(["Site", *map(str.title, account.costs), "Total"], zip([*names, "All"], *shown))
    report.heading("Flows from the gateways")
    used = instance.used(result.flows)
    listed = report.first(len(used[0]), "flows", "FLOWS")
    gateway, site = used[0][listed], used[1][listed]
    report.columns(
        {
            "Gateway": instance.gateways.names(gateway),
            "Site": sites.names(site),
            "Volume (t)": rounded(result.flows[gateway, site]),
            "Distance (km)": rounded(problem.inbound_km[gateway, site]),
        }
    )


def _map(instance: Instance, result: Result, streets: Lines) -> Map:
    size, sites, gateways = result.account.size, instance.sites.xy, instance.gateways.xy
    clients, rows = instance.clients.xy[instance.served], np.flatnonzero(result.account.size)
    gateway, site, lines = instance.paths(result.flows)
    drawn = Map(np.vstack([gateways[gateway], sites[instance.problem.max_size > 0], clients]))
    drawn.streets(streets)
    drawn.dots(clients, SKY, dot_size(len(clients), 4), label="Client")
    widths = (2 + 12 * result.flows[gateway, site] / result.flows.max()).round() / 2
    for width in np.unique(widths):
        drawn.lines(lines[widths == width], f"{VERMILION}b3", width)
    drawn.keys["Flow"] = line_key(f"{VERMILION}b3", 3)
    diameters = np.sqrt(20 + 650 * size[rows] / size.max())
    drawn.dots(sites[size == 0], "white", 7, label="Site not chosen", edge=GREY)
    drawn.dots(sites[rows], BLUE, diameters, label="Terminal", edge="white")
    drawn.dots(gateways, BLACK, 12, "^", "Gateway", "white")
    drawn.label(sites[rows], instance.sites.names(rows), diameters)
    drawn.label(gateways, instance.gateways.names(range(len(gateways))), 12)
    return drawn


def _convergence(result: Result) -> Figure:
    figure, axes = new_plot(
        "Generations, then trials of the local search" if result.descents else "Generations", "Cost"
    )
    costs = np.array([*result.generations, *result.descents])
    costs[np.isinf(costs)] = np.nan
    steps, turn = np.arange(len(costs)), len(result.generations)
    axes.plot(steps[:turn], costs[:turn], drawstyle="steps-post", label="Genetic algorithm")
    if result.descents:
        # The long tail of trials that found nothing would squeeze the rest.
        end = max(2 * turn, int(1.2 * np.nanargmin(costs.round(6))))
        axes.plot(steps[turn - 1 : end], costs[turn - 1 : end], drawstyle="steps-post", label="Local search")
    # A range of at least 1 %, so that rounding noise does not look like progress.
    lowest = np.nanmin(costs)
    span = max(np.nanmax(costs) - lowest, lowest / 100) or 1
    axes.set_ylim(lowest - span / 20, lowest + 1.05 * span)
    axes.yaxis.set_major_formatter("{x:,.10g}")
    return figure
