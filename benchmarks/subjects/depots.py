"""Depots at the sizes of the paper on location-routing, among Porto's shops; and terminals at two sizes."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from pyogrio import raw

from scripts.headless import ROOT

from ..bench import Bench
from ..cities import CENTRE
from ..measuring import Measured

CITY_CLIENTS = 1_227
VEHICLE_CAPACITY = 200
SHORT_LIMIT = 10
SAMPLE = ROOT / "resources" / "sample" / "depots.gpkg"
RATES = {"TRANSPORT_COST": 0.5, "STORAGE_DAYS": 5, "AREA_PER_TONNE": 0.03}
# As in the tutorial.
SAMPLE_REGION = {
    "GATEWAYS": f"{SAMPLE}|layername=gateways",
    "SITES": f"{SAMPLE}|layername=terminal_sites",
    "CLIENTS": f"{SAMPLE}|layername=retailers",
    "VOLUME": "volume_t",
    "DEMAND": "demand_t",
    **{
        name.upper(): name for name in ("min_size", "max_size", "storage_price", "building_cost", "land_rent")
    },
    **RATES,
}


def run(bench: Bench) -> None:
    streets, shops = porto(bench)
    small_proofs(bench, streets, shops)
    whole_city(bench, streets, shops)
    balanced_fleet(bench, streets)
    terminals(bench)


def porto(bench: Bench) -> tuple[dict[str, object], np.ndarray]:
    """The roads, and in a random order the shops that can be driven to from the centre and back."""
    files = {name: bench.folder / f"porto-{name}.gpkg" for name in ("STREETS", "CLIENTS")}
    bench.profile.run("importosm", FILE=bench.data / "porto" / "porto.osm.pbf", NETWORK=1, **files)
    streets: dict[str, object] = {"STREETS": files["STREETS"], "DIRECTION_FIELD": "oneway"}
    middle = np.median(shapely.get_coordinates(shapely.from_wkb(raw.read(files["CLIENTS"])[2])), axis=0)
    centre = bench.layer("centre", shapely.points([middle]), 4326)
    served = bench.run(
        "locationrouting",
        **streets,
        CLIENTS=files["CLIENTS"],
        SITES=centre,
        TIME_LIMIT=1,
        STOPS=bench.folder / "served.gpkg",
    )
    shops = shapely.from_wkb(raw.read(served["STOPS"])[2])
    return streets, np.random.default_rng(1).permutation(shops[np.lexsort(shapely.get_coordinates(shops).T)])


def small_proofs(bench: Bench, streets: dict[str, object], shops: np.ndarray) -> None:
    """As in the paper, the sites are the clients' own places."""
    places = bench.layer("twenty", shops[:20], 4326)
    runs = []
    for routes in (1, 2, 3):
        runs.append(
            ours := bench.run(
                "locationrouting",
                **streets,
                CLIENTS=places,
                SITES=places,
                MAX_DEPOTS=1,
                ROUTE_COUNT=routes,
                BALANCE=True,
            )
        )
        bench.row(
            f"20 × 20, balanced routes: {routes}",
            ours,
            status=ours["STATUS"],
            km=ours["OBJECTIVE"],
            nearest_neighbour_km=ours["BASELINE_COST"],
        )
    slowest, proven = max(run.seconds for run in runs), all(run["STATUS"] == "optimal" for run in runs)
    bench.target(f"each is proven optimal within 60 s ({slowest:.0f} s)", proven and slowest <= 60)


def whole_city(bench: Bench, streets: dict[str, object], shops: np.ndarray) -> None:
    demand = np.random.default_rng(1).integers(1, 10, CITY_CLIENTS)
    ours = bench.run(
        "locationrouting",
        **streets,
        CLIENTS=bench.layer("shops", shops[:CITY_CLIENTS], 4326, demand=demand),
        SITES=bench.layer("sites", shops[-20:], 4326, opening=[10] * 20, capacity=[2500] * 20),
        DEMAND="demand",
        OPENING_COST="opening",
        CAPACITY="capacity",
        VEHICLE_CAPACITY=VEHICLE_CAPACITY,
        VEHICLE_COST=2,
        **{name: bench.folder / f"{name}.gpkg" for name in ("ROUTES", "STOPS")},
        REPORT=bench.folder / "city.html",
    )
    _, _, _, (carried, route) = raw.read(ours["STOPS"], columns=["demand", "route"])
    feasible = len(route) == CITY_CLIENTS and np.bincount(route, carried).max() <= VEHICLE_CAPACITY
    figures = {"depots": ours["DEPOT_COUNT"], "routes": ours["ROUTES_USED"], "cost": ours["OBJECTIVE"]}
    bench.row("1,227 × 20", ours, **figures, nearest_neighbour=ours["BASELINE_COST"])
    bench.target(
        f"a feasible plan within 120 s and 2,000 MB ({ours.seconds:.0f} s, {ours.peak_mb:,.0f} MB)",
        feasible and ours.seconds <= 120 and ours.peak_mb <= 2000,
    )


def balanced_fleet(bench: Bench, streets: dict[str, object]) -> None:
    """Made-up loads for a mixed fleet, where many bikes beat the few lorries that a search would try first."""
    folder = bench.data.parent / "faults"
    given = {
        **streets,
        "CLIENTS": folder / "balance_clients.geojson",
        "SITES": folder / "balance_sites.geojson",
        "FLEET": folder / "balance_fleet.csv",
        "DEMAND": "kg",
        "OPENING_COST": "open",
        "CAPACITY": "cap",
        "BALANCE": True,
        "TIME_LIMIT": SHORT_LIMIT,
    }
    free, fixed = (bench.run("locationrouting", **given, **more) for more in ({}, {"ROUTE_COUNT": 33}))
    for case, done in (("Balanced, any number of routes", free), ("Balanced, 33 routes", fixed)):
        bench.row(case, done, routes=done["ROUTES_USED"], cost=done["OBJECTIVE"], bound=done["BOUND"])
    above = 100 * (free["OBJECTIVE"] / fixed["OBJECTIVE"] - 1)
    bench.target(f"leaving the number free costs at most 1 % more ({above:.2f})", above <= 1)
    bench.kept_limit("each", max(free, fixed, key=lambda done: done.seconds), SHORT_LIMIT)


def terminals(bench: Bench) -> None:
    for choice in (0, 1):
        done = _terminals(bench, f"The sample, CHOICE {choice}", **SAMPLE_REGION, CHOICE=choice)
        bench.target(f"the sample's gap is at most 3 % ({done['GAP_PERCENT']:.3f})", done["GAP_PERCENT"] <= 3)
    for sites, clients in ((9, 200), (20, 500), (50, 5000)):
        region, case = terminal_region(bench, sites, clients), f"{sites} sites, {clients:,} clients"
        paper = _terminals(bench, f"{case}, genetic algorithm", **region, METHOD=1)
        ours = _terminals(bench, f"{case}, default", **region)
        bench.target("the default is no dearer", ours["OBJECTIVE"] <= paper["OBJECTIVE"])
        bench.target(f"it ends by itself ({ours['STOP_REASON']})", ours["STOP_REASON"] != "time limit")
    for choice in (0, 1):
        done = _terminals(
            bench,
            f"{case}, CHOICE {choice} in {SHORT_LIMIT} s",
            **region,
            CHOICE=choice,
            TIME_LIMIT=SHORT_LIMIT,
        )
        bench.kept_limit(f"CHOICE {choice}", done, SHORT_LIMIT)


def _terminals(bench: Bench, case: str, **parameters: Any) -> Measured:
    done = bench.run("terminals", **parameters)
    figures = {"terminals": done["TERMINAL_COUNT"], "cost": round(done["OBJECTIVE"])}
    bench.row(case, done, **figures, gap_percent=done["GAP_PERCENT"], ended=done["STOP_REASON"])
    return done


def terminal_region(bench: Bench, sites: int, clients: int) -> dict[str, object]:
    """Made up: a million tonnes a year, with clients crowded and land dear near the centre."""
    rng = np.random.default_rng(1)
    places = rng.uniform(-15_000, 15_000, (sites, 2))
    central = np.exp(-np.hypot(*places.T) / 8000)
    fields = {
        "min_size": np.full(sites, 300_000 / sites),
        "max_size": rng.uniform(2e6, 5e6, sites) / sites,
        "storage_price": 0.2 + 0.3 * central,
        "building_cost": 600 + 300 * central,
        "land_rent": 15 + 90 * central,
    }

    def layer(name: str, xy: np.ndarray, **columns: np.ndarray) -> object:
        return bench.layer(name, shapely.points(xy + CENTRE), **columns)

    return {
        "GATEWAYS": layer(
            "gateways", rng.uniform(-18_000, 18_000, (5, 2)), tonnes=1e6 * rng.dirichlet([2] * 5)
        ),
        "SITES": layer("terminals", places, **fields),
        "CLIENTS": layer(
            "retailers", rng.normal(0, 6000, (clients, 2)), tonnes=1e6 * rng.dirichlet([2] * clients)
        ),
        "VOLUME": "tonnes",
        "DEMAND": "tonnes",
        **{name.upper(): name for name in fields},
        **RATES,
    }
