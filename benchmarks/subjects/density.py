"""Densities: in the plane beside QGIS's Heatmap, and along streets beside the first release."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from pyogrio import raw

from ..bench import Bench
from ..cities import EPSG, generate

RADIUS = 100
PIXEL_SIZE = 10
TURNS = 5
# Each CRS's units in a metre on the ground, at the metro's latitude. The Heatmap takes its sizes in those.
LATITUDE = math.radians(45.15)
UNITS = {
    "UTM": (EPSG, 1.0),
    "Web Mercator": (3857, 1 / math.cos(LATITUDE)),
    "degrees": (4326, 1 / 111_200 / math.sqrt(math.cos(LATITUDE))),  # for as many cells as ours
}


def run(bench: Bench) -> None:
    metro = bench.layers(generate("metro"))
    for name, (epsg, units) in UNITS.items():
        beside_heatmap(bench, name, _in_crs(bench, metro["CLIENTS"], epsg), units)
    beside_first_release(bench, "the metro", {name: metro[name] for name in ("STREETS", "CLIENTS")})
    # The first release would take the links that today's import adds for streets.
    porto = {name: bench.folder / f"porto-{name}.gpkg" for name in ("STREETS", "CLIENTS")}
    bench.first_release.profile.run("importosm", FILE=bench.data / "porto" / "porto.osm.pbf", **porto)
    beside_first_release(bench, "Porto at 1,000 m", {**porto, "RADIUS": 1000})


def beside_heatmap(bench: Bench, crs: str, clients: Path, units: float) -> None:
    output = bench.folder / "density.tif"
    sizes = {"RADIUS": RADIUS * units, "PIXEL_SIZE": PIXEL_SIZE * units}
    # By turns, so that a slow spell of the machine falls on both.
    turns = [
        (
            bench.run("density", CLIENTS=clients, RADIUS=RADIUS, PIXEL_SIZE=PIXEL_SIZE, OUTPUT=output),
            bench.run("qgis:heatmapkerneldensityestimation", INPUT=clients, **sizes, OUTPUT=output),
        )
        for _ in range(TURNS)
    ]
    ours, heatmap = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns))
    bench.row(f"density, 200,000 points in {crs}", ours)
    bench.row("QGIS's Heatmap, the same", heatmap)
    ratio = heatmap.seconds / ours.seconds
    bench.target(f"in {crs}, at least 1.5 times as fast as QGIS's Heatmap ({ratio:.2f})", ratio >= 1.5)


def beside_first_release(bench: Bench, case: str, inputs: dict[str, Any]) -> None:
    turns = [
        [
            release.run("networkdensity", **inputs, OUTPUT=bench.folder / f"{name} {case} {turn}.gpkg")
            for name, release in (("ours", bench), ("first", bench.first_release))
        ]
        for turn in range(2)
    ]
    ours, first = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns))
    bench.row(f"networkdensity, {case}", ours)
    bench.row("The first release, the same", first)
    ratio = first.seconds / ours.seconds
    bench.target(f"{case}: at least 4 times as fast as the first release ({ratio:.1f})", ratio >= 4)
    now, then = (_weights(run["OUTPUT"]) for run in (ours, first))
    moved = 100 * np.abs(now - then).sum() / then.sum() if len(now) == len(then) else math.inf
    bench.target(f"{case}: the pieces' weights differ by under 0.01 % in all ({moved:.4f})", moved < 0.01)


def _weights(file: str) -> np.ndarray:
    density, metres = raw.read(file, columns=["density_per_km", "length_m"], read_geometry=False)[3]
    return density * metres / 1000


def _in_crs(bench: Bench, layer: Path, epsg: int) -> Path:
    if epsg == EPSG:
        return layer
    output = bench.folder / f"clients-{epsg}.gpkg"
    bench.profile.run("native:reprojectlayer", INPUT=layer, TARGET_CRS=f"EPSG:{epsg}", OUTPUT=output)
    return output
