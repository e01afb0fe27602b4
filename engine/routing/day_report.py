"""The report's clock: a timeline for each vehicle, and each driver's list of stops."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from ..data.hours import DAY, time_of_day
from ..reports.addresses import street_column
from ..reports.maps import Lines
from ..reports.page import Report
from ..reports.palette import BLACK, BLUE, GREY, ORANGE
from ..reports.plots import WIDTH
from ..reports.rounding import rounded
from ..reports.text import shortened
from ..runtime.wording import count
from .day.timetable import Timetable
from .maps import route_map
from .schedule import Schedule

ACTIVITIES = {"Driving": BLUE, "Serving": ORANGE, "Waiting": GREY, "Reloading": BLACK}
ROUTES_A_FIGURE = 40  # what a page holds
LONGEST_NAME = 14  # of a type, beside its bar
MOST_TICKS, TICKS = 7, (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)  # minutes apart
MOST_TIMELINES, MOST_MAPS, MOST_STOPS = 120, 24, 3000


def add_timeline(report: Report, schedule: Schedule, output: str) -> None:
    """`output` is that of the routes."""
    report.heading("Each vehicle's day")
    if not schedule.day.has_hours:
        report.paragraph(
            "No hours were given, so every vehicle leaves at 00:00, and the times are those since it left."
        )
    routes = range(len(schedule.tours))[report.first(len(schedule.tours), "routes", output, MOST_TIMELINES)]
    for first in routes[::ROUTES_A_FIGURE]:
        numbers = routes[first : first + ROUTES_A_FIGURE]
        report.figure(_timeline(schedule, numbers), "From leaving the depot to being back, by route.")


def add_drivers(report: Report, schedule: Schedule, streets: Lines | None) -> None:
    """Without `streets`, not even empty ones, there are no maps."""
    network, routes = schedule.network, len(schedule.tours)
    report.part("The routes, stop by stop")
    listed = max(int(np.searchsorted(np.cumsum(schedule.stops), MOST_STOPS, "right")), 1)
    report.first(routes, "routes", "STOPS", listed)
    if streets is not None and listed > MOST_MAPS:
        report.omission(
            f"Only the first {MOST_MAPS} routes have a map here.", "STOPS", "every stop in its place"
        )
    rows = np.concatenate([tour.clients for tour in schedule.tours[:listed]]) - schedule.day.sites
    where = {
        heading: dict(zip(rows.tolist(), texts))
        for heading, texts in street_column(network.clients, rows, network.travel.streets).items()
    }
    for number, (own, vehicle) in enumerate(zip(schedule.timetables[:listed], schedule.vehicles)):
        (depot,) = network.sites.names([own.tour.site])
        report.heading(f"Route {number + 1}: {vehicle.name} from {depot}")
        summary = (
            f"Leaves at {_clock(own.departure)} and is back at {_clock(own.arrival[-1])}, after "
            f"{count(len(own.tour.clients), 'stop')} and {own.length / 1000:,.1f} km."
        )
        if streets is not None and number < MOST_MAPS:
            report.map(route_map(schedule, streets, number), summary)
        else:
            report.paragraph(summary)
        report.columns(_stops(schedule, own, depot, where))


def _stops(
    schedule: Schedule, own: Timetable, depot: str, where: dict[str, dict[int, str]]
) -> dict[str, Any]:
    """`where` has further columns, by row of the clients."""
    day, places = schedule.day, np.array(own.tour.stops)
    reloads, rows, shown = places == own.tour.site, places - day.sites, slice(len(places))
    names, loads = np.full(len(places), f"Reload at {depot}", object), day.demand[places].astype(float)
    names[~reloads], loads[reloads] = schedule.network.clients.names(rows[~reloads]), own.trip_loads[1:]
    columns: dict[str, Any] = {
        "Stop": np.where(reloads, np.nan, np.cumsum(~reloads)),
        "Client": names,
        **{heading: [texts.get(row, "") for row in rows.tolist()] for heading, texts in where.items()},
        "Load": rounded(loads, 4),
        "Drive (km)": (np.asarray(own.metres[shown]) / 1000).round(2),
        "Arrival": [_clock(arrival) for arrival in own.arrival[shown]],
    }
    if day.has_hours:
        windows = (_window(day.opens[place], day.closes[place]) for place in places)
        columns["Window"] = ["" if reload else window for reload, window in zip(reloads, windows)]
        columns["Wait (min)"] = (np.asarray(own.wait[shown]) / 60).round()
    return columns


def _clock(seconds: float) -> str:
    days = round(seconds / 60) // DAY
    return time_of_day(seconds) + f" +{days} d" * bool(days)


def _window(opens: float, closes: float) -> str:
    if math.isinf(closes):
        return f"from {time_of_day(opens)}" if opens else ""
    return f"{time_of_day(opens)}–{time_of_day(closes)}" if opens else f"until {time_of_day(closes)}"


def _timeline(schedule: Schedule, numbers: range) -> Figure:
    figure = Figure(figsize=(WIDTH, 0.6 + 0.22 * len(numbers)))
    axes = figure.add_subplot()
    for number in numbers:
        for activity, spans in _spans(schedule.timetables[number]).items():
            axes.broken_barh(
                spans, (number - 0.35, 0.7), color=ACTIVITIES[activity], linewidth=0, label=activity
            )
    axes.set_yticks(
        numbers, [f"{n + 1}  {shortened(schedule.vehicles[n].name, LONGEST_NAME)}" for n in numbers]
    )
    start, end = schedule.departures.min() / 3600, (schedule.departures + schedule.durations).max() / 3600
    axes.set(
        xlim=(start, max(end, start + 1 / 60)), ylim=(numbers[-1] + 0.6, numbers[0] - 0.6), axisbelow=True
    )
    needed = 60 * (end - start) / MOST_TICKS
    step = next((minutes for minutes in TICKS if minutes >= needed), DAY * math.ceil(needed / DAY))
    axes.xaxis.set_major_locator(MultipleLocator(step / 60))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda hours, _: time_of_day(3600 * hours)))
    axes.grid(axis="x", color="#eeeeee")
    return figure


def _spans(own: Timetable) -> dict[str, list[tuple[float, float]]]:
    """The start and the length of each, in hours."""
    spans: dict[str, list[tuple[float, float]]] = {}
    clock = own.departure
    for place, arrival, wait, service in zip(
        [*own.tour.stops, own.tour.site], own.arrival, own.wait, own.service
    ):
        at_stop = "Reloading" if place == own.tour.site else "Serving"
        for activity, end in (
            ("Driving", arrival),
            ("Waiting", arrival + wait),
            (at_stop, arrival + wait + service),
        ):
            if end > clock:
                spans.setdefault(activity, []).append((clock / 3600, (end - clock) / 3600))
            clock = end
    return spans
