"""The loading-bay study: density beside QGIS's Heatmap, Local Moran on a metropolis, and the whole study."""

from __future__ import annotations

import numpy as np
import shapely
from pyogrio import raw

from ..bench import Bench
from ..cities import generate

RADIUS = 100
PIXEL_SIZE = 10
CLIENTS_PER_SEGMENT = 0.1


def run(bench: Bench) -> None:
    metro = generate("metro")
    layers = bench.layers(metro)
    kernel = {"RADIUS": RADIUS, "PIXEL_SIZE": PIXEL_SIZE, "OUTPUT": bench.folder / "density.tif"}
    # By turns, so that a slow spell of the machine falls on both.
    turns = [
        (
            bench.run("density", CLIENTS=layers["CLIENTS"], **kernel),
            bench.run("qgis:heatmapkerneldensityestimation", INPUT=layers["CLIENTS"], **kernel),
        )
        for _ in range(5)
    ]
    ours, heatmap = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns))
    bench.row("density, 200,000 points", ours)
    bench.row("QGIS's Heatmap, the same", heatmap)
    bench.row(
        "networkdensity, metro",
        bench.run("networkdensity", STREETS=layers["STREETS"], CLIENTS=layers["CLIENTS"]),
    )

    counts = np.random.default_rng(1).poisson(CLIENTS_PER_SEGMENT, len(metro.streets))
    segments = bench.layer("segments", shapely.linestrings(metro.junctions[metro.streets]), clients=counts)
    moran = bench.run("localmoran", INPUT=segments, FIELD="clients", REPORT=bench.folder / "clusters.html")
    cluster = raw.read(moran["OUTPUT"], columns=["cluster"], read_geometry=False)[3][0]
    flagged = 100 * np.mean(~np.isin(cluster, ["Not significant", "No neighbours"]))
    bench.row(f"localmoran, {len(counts):,} segments", moran)

    outputs = {"SEGMENTS": bench.folder / "streets.gpkg", "REPORT": bench.folder / "study.html"}
    bench.row(
        "planbays, district, four radii",
        bench.run("planbays", **bench.layers(generate("district")), **outputs),
    )

    ratio = heatmap.seconds / ours.seconds
    bench.target(f"density is at least as fast as QGIS's Heatmap ({ratio:.2f} times)", ratio >= 1)
    bench.target(f"localmoran takes under 60 s ({moran.seconds:.0f})", moran.seconds < 60)
    bench.target(f"localmoran needs under 2,000 MB ({moran.peak_mb:,.0f})", moran.peak_mb < 2000)
    bench.target(f"localmoran flags at most 5 % of random counts ({flagged:.1f})", flagged <= 5)
