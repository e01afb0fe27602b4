"""Set covering at three sizes, through scipy alone, and beside spopt."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from engine.covering.from_distances import fewest_sites
from engine.data.layers import Layer
from engine.solving.search import Search
from engine.travel import Streets, Travel, measure

from ..bench import Bench
from ..cities import City, generate
from ..environments import core_python
from ..measuring import Measured


def run(bench: Bench) -> None:
    cities = {size: generate(size) for size in ("district", "city", "metro")}
    layers = {size: bench.layers(city) for size, city in cities.items()}

    def cover(size: str, radius: int, **more: Any) -> Measured:
        done = bench.run("setcover", **layers[size], RADIUS=radius, **more)
        kerb = "" if more.get("ACCESS_LEGS", True) else ", from the kerb"
        bench.row(f"{size.title()}, {radius} m{kerb}", done, **verdict(done))
        return done

    idle = bench.start_up
    district = cover("district", 100, repeats=3)
    added = district.seconds - idle.seconds
    bench.target(
        f"district adds under 2 s to QGIS's start-up of {idle.seconds:.2f} s ({added:.2f})", added < 2
    )
    # Without the way to the street, more sites reach each client, which makes the problem much harder.
    for legs in (True, False):
        near = cover("city", 100, ACCESS_LEGS=legs)
        far = cover("city", 200, ACCESS_LEGS=legs, TIME_LIMIT=28)
        _check_targets(bench, near, far, cover("metro", 100, ACCESS_LEGS=legs))
    kerb = cover("city", 200, ACCESS_LEGS=False)
    bench.target(
        f"city at 200 m from the kerb has a gap of 1.5 % ({kerb['GAP_PERCENT']:.2f})",
        kerb["GAP_PERCENT"] <= 1.5,
    )
    bench.kept_limit("metro at 200 m", cover("metro", 200), 60)
    _through_scipy(bench, layers["city"])
    _beside_spopt(bench, cities["district"], 100)


def _through_scipy(bench: Bench, layers: dict[str, Path]) -> None:
    """The two take turns, so that a change in the machine's speed falls on both."""
    pythons = {"highspy": None, "scipy": core_python()}
    turns = [
        [bench.run("setcover", python=python, **layers, RADIUS=100) for python in pythons.values()]
        for _ in range(3)
    ]
    usual, bare = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns))
    for name, done in zip(pythons, (usual, bare)):
        bench.row(f"City, 100 m, through {name}", done, **verdict(done))
    ratio = bare.seconds / usual.seconds
    bench.target(
        f"through scipy, city at 100 m has the same proven number, in at most 1.5 times as long ({ratio:.2f})",
        ratio <= 1.5 and (bare["OBJECTIVE"], bare["STATUS"]) == (usual["OBJECTIVE"], "optimal"),
    )


def _check_targets(bench: Bench, near: Measured, far: Measured, metro: Measured) -> None:
    bench.target(f"city at 100 m is proven optimal ({near['STATUS']})", near["STATUS"] == "optimal")
    above = 100 * (far["OBJECTIVE"] / far["BOUND"] - 1)
    bench.target(
        f"city at 200 m is within 4 % of its bound in 30 s ({above:.2f} %, {far.seconds:.1f} s)",
        above <= 4 and far.seconds <= 30,
    )
    bench.target(
        f"metro at 100 m is within 0.5 % of its bound in 120 s and 3,000 MB "
        f"({metro['GAP_PERCENT']:.2f} %, {metro.seconds:.0f} s, {metro.peak_mb:,.0f} MB)",
        metro["GAP_PERCENT"] <= 0.5 and metro.seconds <= 120 and metro.peak_mb <= 3000,
    )


def verdict(done: Measured) -> dict[str, Any]:
    names = {"objective": "OBJECTIVE", "bound": "BOUND", "gap_%": "GAP_PERCENT", "ended": "STOP_REASON"}
    return {name: done[output] for name, output in names.items()}


def _beside_spopt(bench: Bench, city: City, radius: float) -> None:
    """Both in memory, after their imports. We start from the streets, and spopt from our finished matrix."""
    lines = shapely.linestrings(city.junctions[city.streets])
    rows = np.arange(len(lines))
    travel = Travel(Streets(Layer("STREETS", "streets", [str(row) for row in rows], lines, rows)))
    clients, sites = (
        Layer.of_points("CLIENTS", "clients", city.clients),
        Layer.of_points("SITES", "sites", city.sites),
    )
    times = []
    for _ in range(3):
        start = time.perf_counter()
        distances = measure(travel, clients, sites)
        plan = fewest_sites(distances, radius, Search())[0]
        times.append(time.perf_counter() - start)

    pairs, matrix = distances.within(), np.full((len(clients), len(sites)), 1e9)
    matrix[pairs.client, pairs.site] = pairs.distance
    np.save(bench.folder / "matrix.npy", matrix[plan.covered])  # spopt refuses a client that no site covers
    peer = bench.peer("spopt", bench.folder / "matrix.npy", radius)
    bench.row("District, 100 m: the engine", seconds=min(times), sites=len(plan.chosen))
    bench.row("District, 100 m: spopt", seconds=peer["seconds"], sites=peer["sites"])
    ratio = peer["seconds"] / min(times)
    bench.target(
        f"the engine is at least 30 times as fast as spopt, with as few sites ({ratio:.0f})",
        ratio >= 30 and len(plan.chosen) == peer["sites"],
    )
