"""Distance matrices: a full one beside pandana's, and the growth from a city to a metropolis."""

from __future__ import annotations

from dataclasses import asdict, replace

import numpy as np
from pyogrio import raw

from ..bench import Bench
from ..cities import generate

CUTOFF = 200


def run(bench: Bench) -> None:
    city = generate("city")
    sample = replace(city, clients=city.clients[::20], weights=city.weights[::20], sites=city.sites[::10])
    ours = bench.run("distancematrix", repeats=3, **bench.layers(sample))
    median = float(np.median(raw.read(ours["OUTPUT"], columns=["distance_m"])[3][0]))
    np.savez(bench.folder / "city.npz", **asdict(sample))
    peer = bench.peer("pandana", bench.folder / "city.npz")
    bench.row("QGIS's start-up", bench.start_up, pairs=None, median_m=None)
    bench.row("City, 1,000 × 1,000", ours, pairs=ours["PAIR_COUNT"], median_m=round(median))
    bench.row(
        "pandana, in memory",
        replace(peer, seconds=peer["seconds"]),
        pairs=peer["pairs"],
        median_m=round(peer["median"]),
    )
    ratio = peer["seconds"] / ours.seconds
    bench.target(f"at least 4.5 times as fast as pandana ({ratio:.1f})", ratio >= 4.5)

    runs = {}
    for size in ("city", "metro"):
        runs[size] = bench.run("distancematrix", repeats=2, **bench.layers(generate(size)), CUTOFF=CUTOFF)
        bench.row(f"{size.title()}, within {CUTOFF} m", runs[size], pairs=runs[size]["PAIR_COUNT"])
    growth, peak = runs["metro"].seconds / runs["city"].seconds, runs["metro"].peak_mb
    bench.target(f"metro takes at most 12 times as long as city ({growth:.1f})", growth <= 12)
    bench.target(f"metro needs under 2,000 MB ({peak:,.0f})", peak < 2000)
