"""Bays and their deliveries: the simulation beside SimPy, sized plans beside the greedy method, and a city."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pyogrio import raw

from scripts.headless import ROOT
from tests.sized_town import WEEKDAY, SizedTown

from ..bench import Bench
from ..cities import generate
from ..measuring import Measured

SAMPLE = ROOT / "resources" / "sample" / "helsinki.gpkg"
HELSINKI = {"STREETS": f"{SAMPLE}|layername=streets", "CLIENTS": f"{SAMPLE}|layername=shops"}
RADIUS, TARGET, TIME_LIMIT = 100, 10, 60  # the defaults
SHORT_LIMIT = 15
STEADY_DAY = 24 * 0.2  # deliveries to each client
# Arrivals to simulate: in the plain simulation, in the greedy method's peak hour, in SimPy and in the plugin.
PLAIN, GREEDY, SIMPY, OURS = 2_000_000, 100_000, 500_000, 50_000_000


def run(bench: Bench) -> None:
    beside_qgis(bench)
    porto = {name: bench.folder / f"porto-{name}.gpkg" for name in HELSINKI}
    bench.profile.run("importosm", FILE=bench.data / "porto" / "porto.osm.pbf", **porto)
    for name, layers in (("Helsinki", HELSINKI), ("Porto", porto)):
        town = Town(bench, name, layers)
        town.beside_greedy("planning figures", {}, WEEKDAY)
        town.beside_greedy("steady load", town.steady_load(), [1] * 24)
        town.beside_simpy(town.on_the_kerb())
    city(bench)


def beside_qgis(bench: Bench) -> None:
    outputs = {name: bench.folder / f"{name}.gpkg" for name in ("KERBS", "ASSIGNMENTS")}
    done = bench.run("sizebays", repeats=2, **HELSINKI, **outputs, REPORT=bench.folder / "report.html")
    bench.row("QGIS's start-up", bench.start_up)
    bench.row("sizebays, Helsinki, with its report", done)
    ratio = done.seconds / bench.start_up.seconds
    bench.target(
        f"Helsinki ends by itself in under 10 times QGIS's start-up ({ratio:.1f})",
        ratio < 10 and done["STOP_REASON"] == "stalled",
    )


class Town:
    def __init__(self, bench: Bench, name: str, layers: dict[str, Any]) -> None:
        self.bench, self.name, self.bays = bench, name, bench.folder / "bays.gpkg"
        sites = bench.run("candidatesites", STREETS=layers["STREETS"], OUTPUT=bench.folder / "sites.gpkg")
        points = {"CLIENTS": layers["CLIENTS"], "SITES": sites["OUTPUT"], "SITE_ID": "site_id"}
        self.layers = layers
        matrix = bench.run(
            "distancematrix",
            **points,
            STREETS=layers["STREETS"],
            CUTOFF=RADIUS,
            OUTPUT=bench.folder / "walks.gpkg",
        )
        self.by_matrix, self.pairs = {**points, "MATRIX": matrix["OUTPUT"]}, _rows(matrix["OUTPUT"])
        self.cover = [row["site_id"] for row in _rows(bench.run("setcover", **self.by_matrix)["OUTPUT"])]

    def beside_greedy(self, name: str, load: dict[str, Any], profile: Sequence[float]) -> None:
        """Both from the matrix, so that neither minds the room at the kerb."""
        case = f"{self.name}, {name}"
        town, done = self._sized({**self.by_matrix, **load, "MAX_SPACES": 20}, profile)
        greedy = town.greedy(self.cover, round(GREEDY / sum(town.hourly[town.peak])), TARGET)
        self._judge(f"{case}: cover", town, dict.fromkeys(self.cover, 1))
        self._judge(f"{case}: greedy", town, greedy)
        self._judge(f"{case}: sizebays", town, town.spaces, done)
        saving = 100 * (1 - done["SPACE_COUNT"] / sum(greedy.values()))
        self.bench.target(
            f"{case}: at least 5 % fewer spaces than the greedy method ({saving:.1f})", saving >= 5
        )

    def on_the_kerb(self) -> SizedTown:
        """The default run, judged by the walks to its kerb lines."""
        bench, clients = self.bench, self.bench.folder / "clients.gpkg"
        done = bench.run("sizebays", **self.layers, KERBS=self.bays, ASSIGNMENTS=clients)
        walks = bench.run("distancematrix", **self.layers, SITES=self.bays, SITE_ID="site_id", CUTOFF=RADIUS)
        town = SizedTown(_rows(walks["OUTPUT"]), _rows(clients), _rows(self.bays))
        self._judge(f"{self.name}, on the kerb", town, town.spaces, done)
        return town

    def beside_simpy(self, town: SizedTown) -> None:
        """Our whole run, against SimPy's loop alone."""
        bench, daily = self.bench, float(np.sum(town.hourly))
        bay = {site: number for number, site in enumerate(town.spaces)}
        kerb = {
            "spaces": list(town.spaces.values()),
            "tries": [[bay[site] for site in sites if site in bay] for sites in town.sites_of.values()],
            "hourly": town.hourly,
            "days": round(SIMPY / daily),
            "dwell": 15,
            "cv": 0.8,
        }
        (file := bench.folder / "kerb.json").write_text(json.dumps(kerb))
        peer, days = bench.peer("simpy", file), round(OURS / daily)
        ours = bench.run("bayoccupancy", **self.layers, SITES=self.bays, DAYS=days)
        rates = round(days * daily / ours.seconds), round(peer["arrivals"] / peer["seconds"])
        lost = ours["NO_SPACE_PERCENT"], 100 * peer["lost"] / peer["arrivals"]
        for name, done, rate, percent in zip(("bayoccupancy", "SimPy"), (ours, peer), rates, lost):
            bench.row(f"{self.name}: {name}", done, arrivals_a_second=rate, no_space_pct=percent)
        ratio = rates[0] / rates[1]
        bench.target(f"{self.name}: at least 10 times SimPy's arrivals a second ({ratio:.1f})", ratio >= 10)
        bench.target(
            f"{self.name}: SimPy loses the same share, within 0.2 points", abs(lost[0] - lost[1]) < 0.2
        )

    def steady_load(self) -> dict[str, Any]:
        bench = self.bench
        clients = bench.run(
            "native:fieldcalculator",
            INPUT=self.layers["CLIENTS"],
            FIELD_NAME="steady",
            FORMULA=STEADY_DAY,
            OUTPUT=bench.folder / "steady.gpkg",
        )
        profile = bench.layer("profile", None, hour=np.arange(24), share=np.ones(24))
        return {"CLIENTS": clients["OUTPUT"], "DELIVERIES": "steady", "PROFILE": profile}

    def _sized(self, given: dict[str, Any], profile: Sequence[float]) -> tuple[SizedTown, Measured]:
        clients = self.bench.folder / "clients.gpkg"
        done = self.bench.run("sizebays", **given, OUTPUT=self.bays, ASSIGNMENTS=clients)
        return SizedTown(self.pairs, _rows(clients), _rows(self.bays), profile), done

    def _judge(
        self, case: str, town: SizedTown, spaces: dict[int, int], done: Measured | None = None
    ) -> None:
        percent, error = town.simulated(spaces, round(PLAIN / np.sum(town.hourly)))
        self.bench.row(
            case,
            spaces=sum(spaces.values()),
            bays=len(spaces),
            plain_simulation=f"{percent:.2f} ± {2 * error:.2f}",
            reported=done and done["PEAK_NO_SPACE_PERCENT"],
            bound=done and done["BOUND"],
            seconds=done and done.seconds,
        )
        if done:
            self.bench.target(f"{case} meets its target ({percent:.2f} %)", percent <= TARGET + 2 * error)


def city(bench: Bench) -> None:
    for size, limit in (("city", TIME_LIMIT), ("city", SHORT_LIMIT), ("metro", TIME_LIMIT)):
        case = f"the {size} in {limit} s"
        done = bench.run(
            "sizebays", **bench.layers(generate(size)), TIME_LIMIT=limit, REPORT=bench.folder / "report.html"
        )
        percent = done["PEAK_NO_SPACE_PERCENT"]
        figures = {"spaces": done["SPACE_COUNT"], "bound": done["BOUND"], "ended": done["STOP_REASON"]}
        bench.row(f"sizebays, {case}", done, **figures, no_space_pct=percent)
        bench.target(f"{case} meets its target ({percent:.2f} %)", percent <= TARGET)
        bench.kept_limit(case, done, limit)
        if size == "city":
            bench.target(f"{case} needs under 2,000 MB ({done.peak_mb:,.0f})", done.peak_mb < 2000)


def _rows(file: str | Path) -> list[dict[str, Any]]:
    about, _, _, columns = raw.read(file, read_geometry=False)
    return [dict(zip(about["fields"], row)) for row in zip(*(values.tolist() for values in columns))]
