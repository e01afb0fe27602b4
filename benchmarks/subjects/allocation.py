"""Location-allocation: the published p-median optima, and the three models in a city."""

from __future__ import annotations

import numpy as np
import shapely

from .. import orlibrary
from ..bench import Bench
from ..cities import generate
from .covering import verdict

TIME_LIMIT = 60
# For QGIS's start-up, reading and writing, which the time limit leaves out.
ALLOWANCE = 10


def run(bench: Bench) -> None:
    folder, runs = bench.data / "p-median", []
    for name, known in orlibrary.references(folder).items():
        done = bench.run("locationallocation", **orlibrary.p_median(folder / f"{name}.txt", bench.folder))
        bench.row(name, done, optimum=int(known["optimum"]), **verdict(done))
        runs.append((done["OBJECTIVE"] == int(known["optimum"]), done.seconds))
    found, slowest = sum(hit for hit, _ in runs), max(seconds for _, seconds in runs)
    bench.target(
        f"every p-median optimum, each within 60 s ({found} of {len(runs)}; the slowest took {slowest:.1f} s)",
        found == len(runs) and slowest <= 60,
    )

    city = generate("city")
    layers = bench.layers(city)
    capacity = np.full(len(city.sites), round(1.25 * city.weights.sum() / 200))
    layers["SITES"] = bench.layer("sites", shapely.points(city.sites), capacity=capacity)
    cases = {
        "p-median, 200 sites": {"MODEL": 1, "COUNT": 200},
        "p-median, 200 sites, 80 % full": {"MODEL": 1, "COUNT": 200, "CAPACITY": "capacity"},
        "p-median, 10 sites": {"MODEL": 1, "COUNT": 10},
        "Maximal covering, 800 sites, 200 m": {"MODEL": 0, "COUNT": 800, "RADIUS": 200},
        "p-centre, 200 sites": {"MODEL": 2, "COUNT": 200},
    }
    plans = []
    for case, settings in cases.items():
        plans.append(
            bench.run("locationallocation", **layers, **settings, WEIGHT="weight", TIME_LIMIT=TIME_LIMIT)
        )
        bench.row(case, plans[-1], **verdict(plans[-1]))
    slowest = max(plan.seconds for plan in plans)
    bench.target(
        f"each city plan has a bound, and keeps to its {TIME_LIMIT} s (the slowest whole run took {slowest:.1f} s)",
        all(plan["BOUND"] for plan in plans) and slowest <= TIME_LIMIT + ALLOWANCE,
    )
