"""A plan's routes on a map."""

from __future__ import annotations

import numpy as np
import shapely

from ..reports.legends import line_key
from ..reports.maps import HALF, Lines, Map, dot_size
from ..reports.palette import BLACK, GREY, SERIES, YELLOW
from .schedule import Schedule

HUES = SERIES[:-2]
ZONE = f"{YELLOW}55"
MOST_NUMBERED = 60  # routes on the plan's map
ARROW, BETWEEN_ARROWS = 7.0, 70.0  # pixels


def route_colour(number: int) -> str:
    """From 0."""
    return HUES[number % len(HUES)]


def plan_map(schedule: Schedule, streets: Lines, locates: bool) -> Map:
    """Each route has its number at its stop that is farthest from its depot."""
    sites, clients = schedule.network.sites, schedule.network.clients.xy
    left_out = clients[list(schedule.left_out)]
    driven = shapely.get_coordinates(schedule.lines)
    # A client that was left out for being far away must not shrink the map.
    near = (abs(left_out - driven.mean(axis=0)) <= np.ptp(driven, axis=0).max()).all(axis=1)
    drawn = Map(np.vstack([driven, left_out[near]]))
    draw_plan(drawn, schedule, streets, "Site not chosen" if locates else "Depot not used")
    drawn.dots(left_out, BLACK, 7, "x", "Client left out")
    drawn.label(sites.xy[schedule.depots], sites.names(schedule.depots), 12)
    for number, tour in enumerate(schedule.tours if len(schedule.tours) <= MOST_NUMBERED else ()):
        stops = _stops(schedule, number)
        drawn.label(stops[[np.hypot(*(stops - sites.xy[tour.site]).T).argmax()]], [f"R{number + 1}"], 6)
    return drawn


def draw_plan(on: Map, schedule: Schedule, streets: Lines, unused: str, scale: float = 1) -> None:
    _draw_ground(on, schedule, streets)
    sites, size = schedule.network.sites.xy, scale * dot_size(int(schedule.stops.sum()), 6)
    on.dots(np.delete(sites, schedule.depots, axis=0), "white", 8 * scale, "s", unused, GREY)
    stops = [_stops(schedule, number) for number in range(len(schedule.tours))]
    for hue, colour in enumerate(HUES[: len(stops)]):
        on.lines(schedule.lines[hue :: len(HUES)], f"{colour}cc", scale * min(1.8, size / 2))
        on.dots(np.vstack(stops[hue :: len(HUES)]), colour, size)
    if scale == 1 and len(stops) <= len(HUES):
        on.keys.update(
            {f"Route {number + 1}": line_key(route_colour(number)) for number in range(len(stops))}
        )
    else:
        on.keys["Route with its stops"] = line_key(HUES[0])
    on.dots(sites[schedule.depots], BLACK, 12 * scale, "s", "Depot", "white")


def route_map(schedule: Schedule, streets: Lines, number: int) -> Map:
    """One route, with its direction and its stops in their order."""
    line, stops, colour = schedule.lines[[number]], _stops(schedule, number), route_colour(number)
    depot = schedule.network.sites.xy[[schedule.tours[number].site]]
    drawn = Map(np.vstack([shapely.get_coordinates(line), stops, depot]), size=HALF)
    _draw_ground(drawn, schedule, streets)
    drawn.lines(line, colour, 1.8)
    _draw_arrows(drawn, line[0], colour)
    drawn.dots(depot, BLACK, 11, "s", "Depot", "white")
    drawn.dots(stops, colour, 8, label="Stop", edge="white")
    drawn.label(stops, range(1, len(stops) + 1))
    return drawn


def _stops(schedule: Schedule, number: int) -> np.ndarray:
    return schedule.network.clients.xy[np.array(schedule.tours[number].clients) - schedule.day.sites]


def _draw_ground(on: Map, schedule: Schedule, streets: Lines) -> None:
    if schedule.network.zones is not None:
        on.areas(schedule.network.zones.geometry, ZONE, "Zone that needs a permit")
    on.streets(streets)


def _draw_arrows(on: Map, line: shapely.Geometry, colour: str) -> None:
    along = np.arange(BETWEEN_ARROWS / 2, line.length / on.pixel, BETWEEN_ARROWS) * on.pixel
    tips, behind = (
        shapely.get_coordinates(shapely.line_interpolate_point(line, along - back)) @ [1, 1j]
        for back in (0, on.pixel)
    )
    for turn in (-0.55, 0.55):
        barbs = tips + ARROW * on.pixel * np.exp(1j * (np.angle(behind - tips) + turn))
        starts, ends = (np.column_stack([end.real, end.imag]) for end in (tips, barbs))
        on.links(starts, ends, colour, 1.6)
