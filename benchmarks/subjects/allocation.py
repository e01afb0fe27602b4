"""Location-allocation: the published p-median optima, and the three models in a city."""

from __future__ import annotations

import numpy as np
import shapely

from .. import orlibrary
from ..bench import Bench
from ..cities import generate
from .covering import verdict

# Settings, and the gap in percent that each should reach.
CITY_CASES = {
    "p-median, 200 sites": ({"MODEL": 1, "COUNT": 200}, None),
    "p-median, 200 sites, 80 % full": ({"MODEL": 1, "COUNT": 200, "CAPACITY": "capacity"}, None),
    "p-median, 10 sites": ({"MODEL": 1, "COUNT": 10, "TIME_LIMIT": 30}, 2),
    "Maximal covering, 800 sites, 200 m": ({"MODEL": 0, "COUNT": 800, "RADIUS": 200}, None),
    "p-centre, 200 sites": ({"MODEL": 2, "COUNT": 200}, 3),
    "p-centre, 200 sites, 80 % full": ({"MODEL": 2, "COUNT": 200, "CAPACITY": "capacity"}, 10),
}


def run(bench: Bench) -> None:
    published(bench)
    in_the_city(bench)
    nearly_full_in_porto(bench)


def published(bench: Bench) -> None:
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


def in_the_city(bench: Bench) -> None:
    city = generate("city")
    layers = bench.layers(city)
    capacity = np.full(len(city.sites), round(1.25 * city.weights.sum() / 200))
    layers["SITES"] = bench.layer("sites", shapely.points(city.sites), capacity=capacity)
    plans = {}
    for case, (settings, _) in CITY_CASES.items():
        plans[case] = bench.run("locationallocation", **layers, **settings, WEIGHT="weight")
        bench.row(case, plans[case], **verdict(plans[case]))
    for case, (settings, most) in CITY_CASES.items():
        bench.kept_limit(case, plans[case], settings.get("TIME_LIMIT", 60))
        if most:
            gap = plans[case]["GAP_PERCENT"]
            bench.target(f"{case} has a gap of at most {most} % ({gap:.2f})", gap <= most)


def nearly_full_in_porto(bench: Bench) -> None:
    """Porto's shops on foot, with made-up weights that fill 38 sites to 93 %."""
    streets, folder = bench.folder / "porto.gpkg", bench.data.parent / "faults"
    bench.profile.run("importosm", FILE=bench.data / "porto" / "porto.osm.pbf", STREETS=streets)
    given = {
        "STREETS": streets,
        "CLIENTS": folder / "centre_clients.geojson",
        "SITES": folder / "centre_sites.geojson",
        "WEIGHT": "w",
        "CAPACITY": "cap",
        "COUNT": 38,
        "TIME_LIMIT": 10,
    }
    median, centre = (bench.run("locationallocation", **given, MODEL=model) for model in (1, 2))
    for case, done in (("Porto, p-median", median), ("Porto, p-centre", centre)):
        bench.row(case, done, mean_m=done["MEAN_DISTANCE"], longest_m=done["MAX_DISTANCE"], **verdict(done))
    bench.target(
        "in Porto each model wins on its own objective",
        centre["MAX_DISTANCE"] <= median["MAX_DISTANCE"]
        and median["MEAN_DISTANCE"] <= centre["MEAN_DISTANCE"],
    )
    bench.kept_limit("each in Porto", max(median, centre, key=lambda done: done.seconds), 10)
