"""Drone catchments: Calgary beside the paper's method and the exact 17-median, and 5,000 communities."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from pyogrio import raw

from tests.drone_maps import mosaic

from ..bench import Bench
from ..measuring import Measured

EXACT_17_MEDIAN_KM = 18_773_602
ACROSS_PARKS_M = 1500  # the paper, too, makes neighbours across Fish Creek Park
TIME_LIMIT, SHORT_LIMIT = 60, 12


def run(bench: Bench) -> None:
    _calgary(bench)
    _large(bench)


def _calgary(bench: Bench) -> None:
    census = bench.data / "calgary" / "calgary_2016.gpkg"
    _, _, shapes, (_, residents) = raw.read(
        census, columns=["CLASS", "RES_CNT"], where="CLASS = 'Residential' AND RES_CNT > 0"
    )
    costs = _costs(
        bench,
        bench.layer("calgary", shapely.from_wkb(shapes), 4326, adults=residents / residents.sum() * 995_010),
    )
    cases: dict[str, dict[str, Any]] = {
        "default": {},
        "METHOD 1": {"METHOD": 1},
        f"GAP {ACROSS_PARKS_M}": {"GAP": ACROSS_PARKS_M},
    }
    best, papers, bridged = (
        _catchments(bench, f"Calgary, {name}", costs, EXACT_17_MEDIAN_KM, **it) for name, it in cases.items()
    )
    for text, plan, imbalance, excess in (
        ("by default", best, 0.015, 6),
        ("across the parks", bridged, 0.005, 3),
    ):
        over = 100 * (plan["DRONE_KM"] / EXACT_17_MEDIAN_KM - 1)
        bench.target(
            f"{text}, an imbalance of at most {imbalance} ({plan['IMBALANCE']:.4f}) within {excess} % of the 17-median "
            f"({over:.2f}), in {TIME_LIMIT} s ({plan.seconds:.0f})",
            plan["IMBALANCE"] <= imbalance and over <= excess and plan.seconds <= TIME_LIMIT,
        )
    bench.target(
        "better than METHOD 1 on both counts",
        all(best[name] < papers[name] for name in ("IMBALANCE", "DRONE_KM")),
    )


def _large(bench: Bench) -> None:
    rng = np.random.default_rng(1)
    polygons = shapely.transform(mosaic(5000, 60_000, rng), lambda xy: xy + np.array([470_000, 6_700_000]))
    costs = _costs(bench, bench.layer("large", polygons, adults=rng.lognormal(7, 0.7, len(polygons))))
    best = _catchments(bench, "5,000 communities, default", costs, COUNT=100)
    _catchments(bench, "5,000 communities, METHOD 1", costs, COUNT=100, METHOD=1)
    bench.target(
        f"100 depots within the time limit of {TIME_LIMIT} s ({best.seconds:.0f})", best.seconds <= TIME_LIMIT
    )
    bench.target(f"the search ends by itself ({best['STOP_REASON']})", best["STOP_REASON"] == "stalled")
    bench.target(f"with a gap under 10 % ({best['GAP_PERCENT']:.1f})", best["GAP_PERCENT"] < 10)
    hurried = _catchments(
        bench, f"5,000 communities, in {SHORT_LIMIT} s", costs, COUNT=100, TIME_LIMIT=SHORT_LIMIT
    )
    bench.kept_limit("the default", hurried, SHORT_LIMIT)
    bench.target(f"the default needs under 1,000 MB ({best.peak_mb:,.0f})", best.peak_mb <= 1000)


def _costs(bench: Bench, communities: object) -> str:
    return bench.run(
        "dronecosts", COMMUNITIES=communities, POPULATION="adults", OUTPUT=bench.folder / "costs.gpkg"
    )["OUTPUT"]


def _catchments(
    bench: Bench, case: str, costs: str, yardstick: float | None = None, **options: Any
) -> Measured:
    plan = bench.run("dronecatchments", COMMUNITIES=costs, **options)
    bench.row(
        case,
        plan,
        depots=plan["DEPOT_COUNT"],
        imbalance=f"{plan['IMBALANCE']:.4f}",
        flown_km=round(plan["DRONE_KM"]),
        gap_percent=plan["GAP_PERCENT"],
        ended=plan["STOP_REASON"],
        percent_over_17_median=yardstick and 100 * (plan["DRONE_KM"] / yardstick - 1),
    )
    return plan
