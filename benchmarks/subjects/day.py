"""A day of deliveries at a city's size: Porto's shops on its streets, 5,000 clients, and too many. About 4 minutes."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyogrio import raw

from .. import city_day
from ..bench import Bench
from ..cities import EPSG, generate
from ..measuring import Measured
from .depots import CITY_CLIENTS, porto

DEPOTS = 3
LIMIT = 60


def run(bench: Bench) -> None:
    streets, shops = porto(bench)
    latest = 1.05 * LIMIT + bench.start_up.seconds
    ours, is_feasible = planned(
        bench, "Porto", shops[:CITY_CLIENTS], shops[-DEPOTS:], 4326, **streets, SPEED_FIELD="speed_kmh"
    )
    bench.target(
        f"every shop is served within 5 % of the limit, after QGIS has started, and in 1,500 MB ({ours.seconds:.0f} s, "
        f"{ours.peak_mb:,.0f} MB)",
        is_feasible and ours.seconds <= latest and ours.peak_mb <= 1500,
    )
    city = generate("city")
    clients, depots = (
        shapely.points(np.random.default_rng(1).permutation(xy)) for xy in (city.clients, city.sites)
    )
    streets = {"STREETS": bench.layers(city)["STREETS"]}
    ours, is_feasible = planned(bench, "The city's streets", clients[:5000], depots[:DEPOTS], EPSG, **streets)
    bench.target(
        f"5,000 clients get a feasible plan as soon ({ours.seconds:.0f} s)",
        is_feasible and ours.seconds <= latest,
    )
    places, start = (
        {"CLIENTS": bench.layer("all", clients), "SITES": bench.layer("depots", depots[:1])},
        time.time(),
    )
    try:
        message = str(bench.run("deliveryroutes", **places, **streets))
    except RuntimeError as error:
        message = str(error)
    ratio = (time.time() - start) / bench.start_up.seconds
    bench.target(
        f"20,000 are refused in {ratio:.1f} times QGIS's start-up", "6,000 places" in message and ratio < 5
    )


def planned(
    bench: Bench, name: str, clients: np.ndarray, depots: np.ndarray, epsg: int, **travel: object
) -> tuple[Measured, bool]:
    ours = bench.run(
        "deliveryroutes",
        **travel,
        **city_day.parameters(bench.folder, len(clients)),
        CLIENTS=bench.layer("clients", clients, epsg, **city_day.client_columns(len(clients))),
        SITES=bench.layer("depots", depots, epsg, **city_day.depot_columns(len(depots))),
        STOPS=bench.folder / "stops.gpkg",
        REPORT=bench.folder / f"day-{len(clients)}.html",
    )
    stops = rows(ours["STOPS"])
    faults = city_day.faults(rows(ours["OUTPUT"]), stops, len(clients))
    bench.row(
        f"{name}, {len(clients):,} clients",
        ours,
        served=len(stops),
        routes=ours["ROUTES_USED"],
        km=ours["LENGTH_KM"],
        cost=ours["OBJECTIVE"],
        bound=ours["BOUND"],
        faults=", ".join(faults) or "none",
    )
    return ours, not faults and len(stops) == len(clients)


def rows(file: Path) -> list[dict[str, Any]]:
    about, _, _, columns = raw.read(file)
    return [dict(zip(about["fields"], values)) for values in zip(*columns)]
