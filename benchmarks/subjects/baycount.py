"""The bay simulation: beside scikit-fuzzy, beside its paper, on one core and on all, and on real streets."""

from __future__ import annotations

import os
import time
from pathlib import Path

import numpy as np
from pyogrio import raw

from engine.baycount.grid import RoadGrid
from engine.baycount.simulation import Experiment, sweep
from scripts.headless import ROOT

from ..bench import Bench

PEER_BAYS = 20
# Roads, bays, percentile, and the paper's metres.
PUBLISHED = [
    *((7, 5, level, metres) for level, metres in zip((50, 68, 84, 95, 99), (225, 272, 330, 412, 470))),
    *((7, bays, level, 200) for bays, level in zip((6, 10, 15, 24, 55), (50, 68, 84, 95, 99))),
    *((21, bays, level, 100) for bays, level in zip((22, 34, 52), (50, 68, 84))),
]


def run(bench: Bench) -> None:
    beside_the_peer(bench)
    beside_the_paper(bench)
    on_real_streets(bench)


def beside_the_peer(bench: Bench) -> None:
    """Both in memory, on one core, from the same customers and memberships."""
    experiment, cores = Experiment(RoadGrid()), os.sched_getaffinity(0)
    draws = [experiment.draw(number) for number in range(experiment.runs)]
    shape = (PEER_BAYS, experiment.customers)
    starts = np.array(
        [experiment.rng(n, PEER_BAYS).random(shape, np.float32) for n in range(len(draws))], float
    )
    file = bench.folder / "runs.npz"
    np.savez(file, customers=[draw.xy for draw in draws], memberships=starts / starts.sum(1, keepdims=True))
    os.sched_setaffinity(0, {min(cores)})
    try:
        peer = bench.peer("skfuzzy", file)
        start = time.perf_counter()
        ours = sweep(experiment, [PEER_BAYS])[PEER_BAYS]
        seconds = time.perf_counter() - start
    finally:
        os.sched_setaffinity(0, cores)
    walks = [experiment.area.serve(draw, np.array(xy))[1] for draw, xy in zip(draws, peer["centres"])]
    median, far = np.percentile(walks, [50, 95]).tolist()
    bench.row("Draw, cluster and measure", seconds=seconds, p50_m=ours.walks[50], p95_m=ours.walks[95])
    bench.row("scikit-fuzzy, cluster only", seconds=peer["seconds"], p50_m=median, p95_m=far)
    ratio = peer["seconds"] / seconds
    bench.target(f"at least 8 times as fast as scikit-fuzzy ({ratio:.1f})", ratio >= 8)


def beside_the_paper(bench: Bench) -> None:
    cores, tables, runs = os.sched_getaffinity(0), {}, {}
    for roads, used in ((7, cores), (21, cores), (21, {min(cores)})):
        os.sched_setaffinity(0, used)
        try:
            done = runs[roads] = bench.run("simulatebays", ROADS=roads, REPORT=bench.folder / "report.html")
        finally:
            os.sched_setaffinity(0, cores)
        tables[roads, len(used)] = _table(done["OUTPUT"])
        bench.row(
            f"{roads} × {roads}, 1 to 55 bays",
            done,
            cores=len(used),
            greatest=done["MAX_BAYS"],
            exponent=f"{done['EXPONENT']:.3f}",
        )
    errors = []
    for roads, bays, level, metres in PUBLISHED:
        found = float(tables[roads, len(cores)][f"p{level}_m"][bays - 1])
        errors.append(100 * abs(found / metres - 1))
        bench.row(f"{roads} × {roads}, {bays} bays, {level} %", paper_m=metres, ours_m=round(found))
    peaks = [len(raw.read(_peaks(bench, bays))[2]) for bays in (2, 4, 5, 9)]
    bench.target(f"distances within 5 % of the paper's ({max(errors):.1f} %)", max(errors) <= 5)
    bench.target(f"4, 4, 5 and 9 peaks for 2, 4, 5 and 9 bays ({peaks})", peaks == [4, 4, 5, 9])
    bench.target(f"18 to 24 bays worth building ({runs[21]['MAX_BAYS']})", 18 <= runs[21]["MAX_BAYS"] <= 24)
    bench.target(f"the sweep takes under 120 s on one core ({runs[21].seconds:.0f})", runs[21].seconds < 120)
    alone, shared = tables[21, 1], tables[21, len(cores)]
    bench.target(
        f"the same table on 1 core and on {len(cores)}",
        all(np.array_equal(alone[n], shared[n]) for n in alone),
    )


def on_real_streets(bench: Bench) -> None:
    sample = ROOT / "resources" / "sample" / "helsinki.gpkg"
    porto = {name: bench.folder / f"porto-{name}.gpkg" for name in ("STREETS", "CLIENTS")}
    bench.row("Porto, import", bench.run("importosm", FILE=bench.data / "porto" / "porto.osm.pbf", **porto))
    towns = {
        "Helsinki": {"STREETS": f"{sample}|layername=streets", "CLIENTS": f"{sample}|layername=shops"},
        "Porto": porto,
    }
    for town, layers in towns.items():
        done = bench.run("simulatebays", STREETS=layers["STREETS"])
        bench.row(
            f"{town}, 1 to 55 bays", done, greatest=done["MAX_BAYS"], exponent=f"{done['EXPONENT']:.3f}"
        )
    for town, layers in towns.items():
        done = bench.run("clusterbays", **layers, RADIUS=150)
        bench.row(f"{town}, clusters for 95 % within 150 m", done, bays=done["SITE_COUNT"])


def _peaks(bench: Bench, bays: int) -> Path:
    return bench.run("simulatebays", MIN_COUNT=bays, MAX_COUNT=bays, PEAKS=bench.folder / "peaks.gpkg")[
        "PEAKS"
    ]


def _table(file: str) -> dict[str, np.ndarray]:
    about, _, _, columns = raw.read(file)
    return dict(zip(about["fields"], columns))
