"""What a report adds to a run, in time and on disk, for a district and a metropolis."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import shapely

from ..bench import Bench
from ..cities import City, generate

MOST_MB, MOST_SHARE = 10, 0.25


def run(bench: Bench) -> None:
    for size in ("district", "metro"):
        layers = named_layers(bench, generate(size))
        for algorithm in ("setcover", "planbays"):
            compare(bench, size, algorithm, layers)


def compare(bench: Bench, size: str, algorithm: str, layers: dict[str, Path]) -> None:
    # One radius, as the help advises for a large city. A search that ends by itself is the same in both runs; one
    # that the limit ends would make room for the report, and hide its time.
    given = {**layers, "TIME_LIMIT": 600, **({"RADII": 100} if algorithm == "planbays" else {})}
    report = bench.folder / "report.html"
    plain, reported = bench.run(algorithm, **given), bench.run(algorithm, **given, REPORT=report)
    megabytes = report.stat().st_size / 1e6
    # A report takes one core, so its CPU time is what it adds. Unlike wall time, other work hardly changes that.
    share = (reported.cpu_seconds - plain.cpu_seconds) / min(plain.seconds, plain.cpu_seconds)
    bench.row(
        f"{algorithm}, {size}",
        reported,
        seconds_without=plain.seconds,
        cpu_seconds_without=plain.cpu_seconds,
        sites=reported["SITE_COUNT"],
        stopped=reported["STOP_REASON"],
        report_MB=megabytes,
    )
    if size == "metro":
        bench.target(f"{algorithm}'s report is under {MOST_MB} MB ({megabytes:.1f})", megabytes < MOST_MB)
        bench.target(f"it adds at most {MOST_SHARE:.0%} to the run ({share:.0%})", share <= MOST_SHARE)


def named_layers(bench: Bench, city: City) -> dict[str, Path]:
    """Every client and street has a name of an ordinary length."""
    streets, clients = shapely.linestrings(city.junctions[city.streets]), shapely.points(city.clients)
    return {
        "STREETS": bench.layer("streets", streets, Name=_names("Rua de Santa Catarina", len(streets))),
        "CLIENTS": bench.layer("clients", clients, Name=_names("Confeitaria Central", len(clients))),
        "SITES": bench.layer("sites", shapely.points(city.sites)),
    }


def _names(stem: str, total: int) -> np.ndarray:
    return np.array([f"{stem} {number}" for number in range(total)], object)
