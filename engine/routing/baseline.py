"""The usual practice, for comparison: with the depots already placed, drive to the nearest client next."""

from __future__ import annotations

import math

import numpy as np

from .plan import Plan, Route
from .problem import ROUNDING, Problem
from .roster import Slot, fresh_roster
from .shortlist import Sites, priced, trip_costs


def nearest_neighbour(problem: Problem, sites: Sites, routes: int | None = None) -> Plan:
    """Largest vehicles first, and each depot's own clients first. The plan may break a rule.

    A given number of routes share the stops evenly.
    """
    _, choice = priced(problem, trip_costs(problem), sites)
    home = np.array(sites)[choice]
    waiting = np.ones(problem.clients, dtype=bool)
    room = problem.capacity * ROUNDING

    def extend(slot: Slot, allowed: np.ndarray, most_stops: float) -> None:
        space = problem.fleet[slot.kind].capacity * ROUNDING - problem.demand[list(slot.stops)].sum()
        while len(slot.stops) < most_stops:
            away = problem.between[slot.stops[-1]] if slot.stops else problem.outward[slot.site]
            away = np.where(allowed & waiting & (problem.demand <= min(space, room[slot.site])), away, np.inf)
            client = int(away.argmin())
            if away[client] == np.inf:
                return
            slot.stops += (client,)
            waiting[client] = False
            space -= problem.demand[client]
            room[slot.site] -= problem.demand[client]

    if routes:
        slots = fresh_roster(problem, sites, choice, routes, np.random.default_rng(0))
        fewer, longer = divmod(problem.clients, len(slots))
        for own_only in (True, False):
            for rank, slot in enumerate(slots):
                extend(slot, home == slot.site if own_only else waiting, fewer + (rank < longer))
    else:
        slots, kinds = [], problem.largest_vehicles(problem.clients)
        for site, allowed in [(site, home == site) for site in sites] + [(site, waiting) for site in sites]:
            while len(slots) < len(kinds):
                slot = Slot(site, kinds[len(slots)])
                extend(slot, allowed, math.inf)
                if not slot.stops:
                    break
                slots.append(slot)
    for slot in slots:
        extend(slot, waiting, math.inf)
    return [Route(slot.site, slot.kind, slot.stops) for slot in slots if slot.stops]
