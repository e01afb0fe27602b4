"""The public location-routing instances as tables, and a check of a plan that shares no code with the engine.

Standard library only, because the validation uses it inside QGIS.
"""

from __future__ import annotations

import csv
import json
import math
from collections import Counter
from collections.abc import Iterable
from itertools import groupby, islice
from pathlib import Path
from typing import Any


def best_known(data: Path) -> dict[Path, float]:
    folder = data / "location-routing"
    return {
        folder / family / name: value
        for family in ("prins", "barreto", "tuzun")
        for name, value in json.loads((folder / f"bks_{family}.json").read_text()).items()
    }


class Instance:
    """Depots are named D1, D2, … and clients C1, C2, …"""

    def __init__(self, file: Path) -> None:
        numbers = map(float, file.read_text().split())
        clients, sites = (
            [f"{letter}{number + 1}" for number in range(int(next(numbers)))] for letter in ("C", "D")
        )
        self.place = {name: tuple(islice(numbers, 2)) for name in sites + clients}
        self.vehicle_capacity = next(numbers)
        self.capacity = dict(zip(sites, numbers))
        self.demand = dict(zip(clients, numbers))
        self.opening_cost = dict(zip(sites, numbers))
        self.vehicle_cost, self._real_costs = numbers

    def distance(self, start: str, end: str) -> float:
        straight = math.dist(self.place[start], self.place[end])
        return straight if self._real_costs else math.ceil(100 * straight)

    def parameters(self, folder: Path) -> dict[str, Any]:
        """Write the tables. A distance of 1 is a metre, and costs 1."""
        sites = ((name, self.capacity[name], cost) for name, cost in self.opening_cost.items())
        legs = ((a, b, self.distance(a, b)) for a in self.place for b in self.place if a != b)
        return {
            "CLIENTS": _table(folder / "clients.csv", ["id", "demand"], self.demand.items()),
            "SITES": _table(folder / "sites.csv", ["id", "capacity", "opening"], sites),
            "MATRIX": _table(folder / "matrix.csv", ["site_id", "client_id", "distance_m"], legs),
            "CLIENT_ID": "id",
            "SITE_ID": "id",
            "DEMAND": "demand",
            "CAPACITY": "capacity",
            "OPENING_COST": "opening",
            "VEHICLE_CAPACITY": self.vehicle_capacity,
            "VEHICLE_COST": self.vehicle_cost,
            "COST_PER_KM": 1000,
            "STOPS": str(folder / "stops.csv"),
        }

    def cost_of(self, stops_file: str) -> float:
        """The cost of the plan in a STOPS output; infinite if it is not feasible."""
        with Path(stops_file).open(encoding="utf-8-sig") as stream:
            stops = sorted(csv.DictReader(stream), key=lambda stop: (stop["route"], int(stop["sequence"])))
        feasible = sorted(stop["client_id"] for stop in stops) == sorted(self.demand)
        cost, sizes = 0.0, Counter()
        for (_, depot), route in groupby(stops, key=lambda stop: (stop["route"], stop["site_id"])):
            tour = [depot, *(stop["client_id"] for stop in route), depot]
            load = sum(self.demand[client] for client in tour[1:-1])
            sizes[depot] += load
            feasible &= load <= self.vehicle_capacity and sizes[depot] <= self.capacity[depot]
            cost += self.vehicle_cost + sum(map(self.distance, tour, tour[1:]))
        return cost + sum(self.opening_cost[depot] for depot in sizes) if feasible else math.inf


def _table(file: Path, header: list[str], rows: Iterable[Iterable[Any]]) -> str:
    with file.open("w", newline="") as stream:
        csv.writer(stream).writerows([header, *rows])
    return str(file)
