"""A run for each report: on the sample data, on Porto and Philadelphia, and on names that are hard to show."""

from __future__ import annotations

import csv
import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from ..headless import ROOT, Profile

SAMPLE = ROOT / "resources" / "sample"
SECONDS = 5  # the looks are on trial, and not the search
AWKWARD = (
    '<img src=x onerror="alert(1)">',
    "Donaudampfschifffahrtselektrizitätenhauptbetriebswerkbauunterbeamtengesellschaft" * 2,
    "$\\frac{a}$ & ${title}",
    "مقهى الميناء",
    "Bell\a and a very long name " * 6,
)
Run = tuple[str, dict[str, Any]]


def sample(file: str, layer: str) -> str:
    return f"{SAMPLE / file}.gpkg|layername={layer}"


STREETS, SHOPS = sample("helsinki", "streets"), sample("helsinki", "shops")
TOWN = {"STREETS": STREETS, "CLIENTS": SHOPS}
DELIVERIES = {
    "CLIENTS": sample("depots", "deliveries"),
    "DEMAND": "demand_kg",
    "STREETS": sample("helsinki", "roads"),
    "DIRECTION_FIELD": "oneway",
    "TIME_LIMIT": SECONDS,
}


class Inputs:
    """Layers that other algorithms make. Each is made once, when a case first needs it."""

    def __init__(self, profile: Profile, folder: Path) -> None:
        self._profile, self._folder = profile, folder

    def made(self, algorithm: str, *outputs: str, **parameters: Any) -> dict[str, Path]:
        files = {name: self._folder / f"{algorithm}-{name}.gpkg" for name in outputs}
        self._profile.run(algorithm, **parameters, **files)
        return files

    def public(self, path: str) -> Path:
        file = Path(os.environ.get("URBAN_FREIGHT_DATA", "")) / path
        if not file.is_file():
            raise SystemExit(f"{file} is missing: run `make check-reports DATA=<folder>`.")
        return file

    def table(self, name: str, header: list[str], rows: list[list[object]]) -> Path:
        with (file := self._folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream).writerows([header, *rows])
        return file

    @cached_property
    def candidates(self) -> Path:
        return self.made("candidatesites", "OUTPUT", STREETS=STREETS)["OUTPUT"]

    @cached_property
    def bays(self) -> Path:
        return self.made("setcover", "OUTPUT", **TOWN, SITES=self.candidates, RADIUS=150)["OUTPUT"]

    @cached_property
    def criteria(self) -> Path:
        roads = sample("helsinki", "major_roads")
        return self.made("sitecriteria", "OUTPUT", **TOWN, SITES=self.candidates, MAJOR_ROADS=roads)["OUTPUT"]

    @cached_property
    def awkward(self) -> Path:
        rows: list[list[object]] = [
            [24.94 + row % 5 / 900, 60.17 + row // 5 / 1500, f"{row} {name}", name, name, 1e9 + row**9]
            for row, name in enumerate(AWKWARD * 4)
        ]
        return self.table(AWKWARD[1][:90], ["lon", "lat", "code", "name", "street", "amount"], rows)


def _porto(inputs: Inputs) -> Run:
    town = inputs.made(
        "importosm", "STREETS", "CLIENTS", "MAJOR_ROADS", FILE=inputs.public("porto/porto.osm.pbf")
    )
    return "planbays", {**town, "TIME_LIMIT": 4 * SECONDS}


def _drones(inputs: Inputs) -> Run:
    region = {"COMMUNITIES": sample("communities", "communities"), "HUB": sample("communities", "hub")}
    costs = inputs.made("dronecosts", "OUTPUT", **region, POPULATION="adults")
    plan = inputs.made("dronecatchments", "OUTPUT", "DEPOTS", COMMUNITIES=costs["OUTPUT"], TIME_LIMIT=SECONDS)
    return "dronescenarios", {"COMMUNITIES": plan["OUTPUT"], "DEPOTS": plan["DEPOTS"]}


def _awkward(inputs: Inputs) -> dict[str, Any]:
    return {"CLIENTS": inputs.awkward, "CLIENT_ID": "code", "SITES": inputs.awkward, "SITE_ID": "code"}


CASES: dict[str, Callable[[Inputs], Run]] = {
    "planbays": lambda _: (
        "planbays",
        {
            **TOWN,
            "MAJOR_ROADS": sample("helsinki", "major_roads"),
            "JUDGMENTS": SAMPLE / "judgments.csv",
            "TIME_LIMIT": 4 * SECONDS,
        },
    ),
    "planbays-porto": _porto,
    "setcover": lambda inputs: ("setcover", {**TOWN, "SITES": inputs.candidates, "TIME_LIMIT": SECONDS}),
    "coverage": lambda inputs: ("coverage", {**TOWN, "SITES": inputs.bays}),
    "locationallocation": lambda _: (
        "locationallocation",
        {
            "STREETS": STREETS,
            "CLIENTS": sample("depots", "deliveries"),
            "WEIGHT": "demand_kg",
            "SITES": sample("depots", "depot_sites"),
            "CAPACITY": "capacity_kg",
            "MODEL": 1,
            "COUNT": 4,
        },
    ),
    "bayoccupancy": lambda inputs: ("bayoccupancy", {**TOWN, "SITES": inputs.bays}),
    "sizebays": lambda inputs: ("sizebays", {**TOWN, "EXISTING": inputs.bays, "TIME_LIMIT": 2 * SECONDS}),
    "observeddemand": lambda inputs: (
        "observeddemand",
        {"SESSIONS": inputs.public("philadelphia/sessions.csv"), "TIME_ZONE": "America/New_York"},
    ),
    "simulatebays": lambda _: ("simulatebays", {"RADIUS": 200, "RUNS": 5, "CUSTOMERS": 400}),
    "macbeth": lambda _: ("macbeth", {"JUDGMENTS": SAMPLE / "judgments.csv"}),
    "ranksites": lambda inputs: (
        "ranksites",
        {"SITES": inputs.criteria, "CRITERIA": "density_km2,max,2,major_road_m,min,1", "COUNT": 30},
    ),
    "localmoran": lambda _: (
        "localmoran",
        {"INPUT": sample("communities", "communities"), "FIELD": "adults"},
    ),
    "locationrouting": lambda _: (
        "locationrouting",
        {
            **DELIVERIES,
            "SITES": sample("depots", "depot_sites"),
            "OPENING_COST": "opening_cost",
            "CAPACITY": "capacity_kg",
            "FLEET": sample("depots", "fleet"),
        },
    ),
    "deliveryroutes": lambda _: (
        "deliveryroutes",
        {
            **DELIVERIES,
            **{"OPENS": "opens", "CLOSES": "closes", "DEPOT_OPENS": "opens", "DEPOT_CLOSES": "closes"},
            "SITES": sample("depots", "depots"),
            "FLEET": sample("depots", "day_fleet"),
            "ZONES": sample("depots", "zone"),
            "DEFAULT_SERVICE": 6,
        },
    ),
    "terminals": lambda _: (
        "terminals",
        {
            **{"GATEWAYS": sample("depots", "gateways"), "VOLUME": "volume_t"},
            **{"CLIENTS": sample("depots", "retailers"), "DEMAND": "demand_t"},
            **{"SITES": sample("depots", "terminal_sites"), "PRESENT_SIZE": "max_size"},
            **{
                name.upper(): name
                for name in ("min_size", "max_size", "storage_price", "building_cost", "land_rent")
            },
            **{"TRANSPORT_COST": 0.5, "STORAGE_DAYS": 5, "AREA_PER_TONNE": 0.03, "TIME_LIMIT": SECONDS},
        },
    ),
    "dronescenarios": _drones,
    "awkward-sites": lambda inputs: (
        "locationallocation",
        {**_awkward(inputs), "COUNT": 3, "RADIUS": 70, "WEIGHT": "amount", "CAPACITY": "amount"},
    ),
    "awkward-routes": lambda inputs: (
        "locationrouting",
        {**_awkward(inputs), "VEHICLE_CAPACITY": 6, "OPENING_COST": "amount", "TIME_LIMIT": SECONDS},
    ),
    "awkward-ranking": lambda inputs: (
        "ranksites",
        {
            "SITES": inputs.awkward,
            "SITE_ID": "code",
            "CRITERIA": "amount,max,1,lon,min,1,lat,max,1",
            "COUNT": 5,
        },
    ),
}
