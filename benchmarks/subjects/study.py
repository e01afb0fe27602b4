"""The loading-bay study: Local Moran on a metropolis, and the whole study of a district."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np
import shapely
from pyogrio import raw

from ..bench import Bench
from ..cities import generate

CLIENTS_PER_SEGMENT = 0.1


def run(bench: Bench) -> None:
    whole_study(bench)
    local_moran(bench)


def whole_study(bench: Bench) -> None:
    summary = bench.folder / "summary.csv"
    given = {**bench.layers(generate("district")), "SUMMARY": summary, "REPORT": bench.folder / "study.html"}
    first = bench.first_release.run("planbays", **given)
    first_bays = _bays(summary)
    idle, ours = bench.start_up, bench.run("planbays", repeats=3, **given)
    bays = _bays(summary)
    bench.row("planbays, district, four radii", ours, bays=", ".join(map(str, bays)))
    bench.row("The same, as first released", first, bays=", ".join(map(str, first_bays)))
    ratio = ours.seconds / idle.seconds
    bench.target(
        f"planbays takes at most 10 times QGIS's start-up of {idle.seconds:.2f} s ({ratio:.1f}), with as few bays",
        ratio <= 10 and len(bays) == len(first_bays) and all(np.less_equal(bays, first_bays)),
    )


def _bays(summary: Path) -> list[int]:
    """For each radius."""
    with summary.open(encoding="utf-8-sig") as file:
        return [int(row["bays"]) for row in csv.DictReader(file) if row["plan"] == "set covering"]


def local_moran(bench: Bench) -> None:
    metro = generate("metro")
    counts = np.random.default_rng(1).poisson(CLIENTS_PER_SEGMENT, len(metro.streets))
    segments = bench.layer("segments", shapely.linestrings(metro.junctions[metro.streets]), clients=counts)
    moran = bench.run("localmoran", INPUT=segments, FIELD="clients", REPORT=bench.folder / "clusters.html")
    cluster = raw.read(moran["OUTPUT"], columns=["cluster"], read_geometry=False)[3][0]
    flagged = 100 * np.mean(~np.isin(cluster, ["Not significant", "No neighbours"]))
    bench.row(f"localmoran, {len(counts):,} segments", moran)
    bench.target(f"localmoran takes under 60 s ({moran.seconds:.0f})", moran.seconds < 60)
    bench.target(f"localmoran needs under 2,000 MB ({moran.peak_mb:,.0f})", moran.peak_mb < 2000)
    bench.target(f"localmoran flags at most 5 % of random counts ({flagged:.1f})", flagged <= 5)
