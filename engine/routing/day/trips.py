"""A day as the lower bound sees it. Windows bar some legs and force some waits; a range is not known."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..bound.trips import TripCosts, Trips, load_shares, priced
from ..problem import ROUNDING
from .model import Day

SLACK = 0.01  # seconds: more than the check of a plan allows


def trips_of(day: Day, clients: np.ndarray, left_out: int) -> Trips:
    """For the plans that serve all but so many of these places."""
    like: dict[object, list[int]] = {}
    for kind, vehicle in enumerate(day.fleet):
        key = replace(vehicle, name="", count=1, site=None), id(day.legs[kind])
        like.setdefault(key, []).append(kind)
    types = [_Type(day, clients, kinds) for kinds in like.values()]
    demand, rules = day.demand[clients], day.rules
    largest = max(vehicle.capacity for vehicle in day.fleet) * ROUNDING**2
    needed = math.ceil(np.sort(demand)[: len(clients) - left_out].sum() / largest)
    reloads = any(own.vehicle.reload_min is not None for own in types)
    routes = min(rules.route_count or len(clients), sum(vehicle.count for vehicle in day.fleet))
    return Trips(
        tuple(own.costs() for own in types),
        demand,
        day.opening_cost,
        day.capacity,
        np.full(day.sites, np.inf) if reloads else day.max_routes,
        (max(needed, rules.route_count or 1, rules.min_depots), len(clients) if reloads else int(routes)),
        (rules.min_depots, min(rules.max_depots or day.sites, day.sites)),
        left_out,
        min(own.unshared_cost for own in types),
    )


class _Type:
    """Vehicles that differ only in their depots.

    One that reloads has no cost for a trip. So every trip counts a loading, the first too, and what that leaves of the
    vehicle's cost is spread over the longest day that it could work.
    """

    def __init__(self, day: Day, clients: np.ndarray, kinds: list[int]) -> None:
        self._day, self._clients, self._legs = day, clients, day.legs[kinds[0]]
        self.vehicle = vehicle = replace(
            day.fleet[kinds[0]], count=sum(day.fleet[kind].count for kind in kinds)
        )
        self._sites = np.any([day.may_start(kind) for kind in kinds], axis=0)
        hours = (day.closes - day.opens)[: day.sites][self._sites].max(initial=0)
        self._longest = min(60 * vehicle.shift_min, hours) + SLACK
        self._loads = load_shares(vehicle, day.demand[clients], day.capacity)
        self._rate, self._trip, self.unshared_cost = vehicle.cost_per_hour / 3600, vehicle.fixed_cost, 0.0
        if vehicle.reload_min is not None:
            loading = min(
                60 * vehicle.reload_min, vehicle.fixed_cost / self._rate if self._rate else math.inf
            )
            rest = max(vehicle.fixed_cost - self._rate * loading, 0)
            self._rate += rest / (self._longest + loading)
            self._trip, self.unshared_cost = self._rate * loading, rest * math.isinf(self._longest)

    def costs(self) -> TripCosts:
        day, clients, sites = self._day, self._clients, np.arange(self._day.sites)
        outward = self._driving(sites, clients) + self._trip
        outward[~self._sites] = outward[:, self._loads > 1] = np.inf
        time, reloads = (
            (day.service[clients] / self._longest).clip(max=1),
            self.vehicle.reload_min is not None,
        )
        return TripCosts(
            self._between,
            outward,
            self._driving(clients, sites).T,
            self._rate * day.service[clients],
            max(self._loads.clip(max=1), time, key=np.sum),
            not reloads,
            time * reloads,
            self.vehicle.count,
        )

    def _between(self, rows: slice) -> np.ndarray:
        day, starts, ends = self._day, self._clients[rows], self._clients
        metres, seconds = self._least(starts, ends)
        barred = self._loads[rows, None] + self._loads > 1
        if day.has_hours:
            earliest, latest = day.opens[starts], np.maximum(day.opens, day.closes)[starts] + SLACK
            barred |= (earliest + day.service[starts])[:, None] + seconds > day.closes[ends] + SLACK
            seconds = np.maximum(seconds, day.opens[ends] - (latest + day.service[starts])[:, None])
        return np.where(barred, np.inf, self._priced(metres, seconds))

    def _driving(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self._priced(*self._least(starts, ends))

    def _priced(self, metres: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        return priced(metres, self.vehicle.cost_per_km / 1000) + priced(seconds, self._rate)

    def _least(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Metres and seconds, each with the headings that suit it best."""
        legs, options = self._legs, self._legs.table.options

        def least(table: np.ndarray) -> np.ndarray:
            rows = table[options[starts].T].min(axis=0)
            return rows.take(options[ends].T, axis=1).min(axis=1).astype(float)

        metres = least(legs.table.metres)
        seconds = priced(metres, legs.pace)
        return metres, seconds if legs.times is None else np.maximum(seconds, least(legs.times))
