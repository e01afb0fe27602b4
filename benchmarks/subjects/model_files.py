"""HiGHS solves each MODEL_FILE, read back from disk, to the objective that the run reported."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import shapely

from ..bench import Bench
from ..cities import generate

# The district; or for programmes with a variable for each pair, a sample of it that HiGHS can prove unaided.
CASES: dict[str, tuple[str, bool, dict[str, Any]]] = {
    "Set covering": ("setcover", False, {"RADIUS": 150}),
    "Partial covering": ("setcover", False, {"RADIUS": 100, "MIN_COVER": 90, "SITE_COST": "cost"}),
    "Maximal covering": ("locationallocation", False, {"MODEL": 0, "COUNT": 100, "RADIUS": 150}),
    "p-median": ("locationallocation", True, {"MODEL": 1, "COUNT": 5}),
    "p-median with capacities": (
        "locationallocation",
        True,
        {"MODEL": 1, "COUNT": 5, "CAPACITY": "capacity"},
    ),
    "p-centre": ("locationallocation", True, {"MODEL": 2, "COUNT": 5}),
    "p-centre with capacities": (
        "locationallocation",
        True,
        {"MODEL": 2, "COUNT": 5, "CAPACITY": "capacity"},
    ),
}
SAMPLE_CLIENTS, SAMPLE_SITES, FULLNESS = 60, 20, 0.9


def run(bench: Bench) -> None:
    city = generate("district")
    whole = bench.layers(city)
    whole["SITES"] = bench.layer(
        "priced", shapely.points(city.sites), cost=1 + np.arange(len(city.sites)) % 3
    )
    weight = city.weights[-SAMPLE_CLIENTS:]
    capacity = np.full(SAMPLE_SITES, round(weight.sum() / 5 / FULLNESS))
    sample = {
        **whole,
        "CLIENTS": bench.layer("clients", shapely.points(city.clients[-SAMPLE_CLIENTS:]), weight=weight),
        "SITES": bench.layer("sites", shapely.points(city.sites[:SAMPLE_SITES]), capacity=capacity),
    }
    agree = []
    for case, (algorithm, sampled, settings) in CASES.items():
        for suffix in (".lp", ".mps"):
            file = bench.folder / f"model{suffix}"
            done = bench.run(
                algorithm, **sample if sampled else whole, **settings, WEIGHT="weight", MODEL_FILE=file
            )
            objective, seconds = _solved(file)
            bench.row(
                f"{case}, {suffix}", done, ours=done["OBJECTIVE"], HiGHS=objective, HiGHS_seconds=seconds
            )
            agree.append(math.isclose(objective, done["OBJECTIVE"], rel_tol=1e-7))
    bench.target(f"HiGHS reaches our objective from each file ({sum(agree)} of {len(agree)})", all(agree))


def _solved(file: Path) -> tuple[float, float]:
    """The optimum, or NaN without a proof, and the seconds."""
    highs, start = highspy.Highs(), time.perf_counter()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "time_limit": 300.0}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(file))
    highs.run()
    proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if proven else math.nan, time.perf_counter() - start
