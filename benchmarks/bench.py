"""What a subject works with: inputs, measured runs of the plugin and of its peers, and the record of results."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import shapely
from pyogrio import raw

from scripts.headless import ROOT, Profile, throwaway_profile

from .cities import EPSG, City
from .environments import BUILD, python_with
from .measuring import Measured, measured

PEERS = Path(__file__).parent / "peers"
FIRST_RELEASE = "12db94a"
CONDA_CREATE = ["micromamba", "create", "--yes", "--quiet", "--override-channels", "--channel", "conda-forge"]


class Bench:
    def __init__(self, profile: Profile, folder: Path, record: TextIO) -> None:
        self.profile = profile
        self.folder = folder  # for inputs and outputs; removed afterwards
        self.missed: list[str] = []
        self._record = record
        self._header: list[str] = []

    @property
    def data(self) -> Path:
        """The public data."""
        folder = Path(os.environ.get("URBAN_FREIGHT_DATA", ""))
        if not (folder / "set-covering").is_dir():
            raise SystemExit(f"No public data in {folder.resolve()}: run `make benchmark DATA=<folder>`.")
        return folder

    def layer(self, name: str, geometries: np.ndarray | None, epsg: int = EPSG, **columns: Any) -> Path:
        """Write a GeoPackage of shapely geometries, or a table."""
        file = self.folder / f"{name}.gpkg"
        file.unlink(missing_ok=True)
        placed = (
            {} if geometries is None else {"geometry_type": geometries[0].geom_type, "crs": f"EPSG:{epsg}"}
        )
        wkb = None if geometries is None else shapely.to_wkb(geometries)
        raw.write(
            str(file), wkb, [np.asarray(values) for values in columns.values()], list(columns), **placed
        )
        return file

    def layers(self, city: City) -> dict[str, Path]:
        """STREETS, CLIENTS (with the field `weight`) and SITES. Feature ids are row numbers plus 1."""
        return {
            "STREETS": self.layer(f"{city.name}-streets", shapely.linestrings(city.junctions[city.streets])),
            "CLIENTS": self.layer(f"{city.name}-clients", shapely.points(city.clients), weight=city.weights),
            "SITES": self.layer(f"{city.name}-sites", shapely.points(city.sites)),
        }

    def run(
        self, algorithm: str, *, repeats: int = 1, python: Path | None = None, **parameters: Any
    ) -> Measured:
        """A whole qgis_process run; the quickest, if repeated. OUTPUT is a GeoPackage unless it is given."""
        engine = {"URBAN_FREIGHT_PYTHON": str(python)} if python else {}
        command = self.profile.command(algorithm, **{"OUTPUT": self.folder / "output.gpkg", **parameters})
        runs = [measured(command, {**self.profile.environment(), **engine}) for _ in range(repeats)]
        return min(runs, key=lambda run: run.seconds)

    @cached_property
    def start_up(self) -> Measured:
        """What QGIS itself needs: a run of one of its own algorithms on one point."""
        return self.run("native:centroids", repeats=3, INPUT=self.layer("point", shapely.points([[0, 0]])))

    @cached_property
    def first_release(self) -> Bench:
        """The same bench, with the plugin as it was first released."""
        profile = Profile(self.folder / "first-release")
        profile.enable_plugin()
        profile.plugin_folder.mkdir()
        files = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", profile.plugin_folder], input=files.stdout, check=True)
        return Bench(profile, self.folder, self._record)

    def peer(self, name: str, *arguments: Any, python: str = "") -> Measured:
        """Run peers/<name>.py in an environment of its own, built from peers/<name>.txt. It prints JSON last.

        `python` is the version that the peer needs, if not ours. It comes from conda-forge, through micromamba.
        """
        interpreter = Path(sys.executable)
        if python and not (interpreter := BUILD / "peers" / f"python-{python}" / "bin" / "python").exists():
            subprocess.run(
                [*CONDA_CREATE, "--prefix", interpreter.parents[1], f"python={python}"], check=True
            )
        own = python_with(name, PEERS / f"{name}.txt", str(interpreter))
        # Isolated, so that a script may have its package's name.
        command = [own, "-I", PEERS / f"{name}.py", *arguments]
        return measured([str(part) for part in command], dict(os.environ))

    def row(self, case: str, run: Measured | None = None, **figures: Any) -> None:
        """Add a row to a Markdown table; other columns start a new table."""
        if run is not None:
            figures = {
                "seconds": run.seconds,
                "cpu_seconds": run.cpu_seconds,
                "peak_MB": round(run.peak_mb),
                **figures,
            }
            figures["load"] = round(run.load, 1)
        header = ["case", *(name.replace("_", " ") for name in figures)]
        if header != self._header:
            self.say(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
        self.say(f"| {' | '.join([case, *map(_cell, figures.values())])} |")
        self._header = header

    def target(self, text: str, holds: bool) -> None:
        """Record a target, with the figure measured in its text. A miss fails the run at its end."""
        self.say(f"\n{'Met' if holds else 'MISSED'}: {text}")
        self.missed += [] if holds else [text]

    def kept_limit(self, case: str, run: Measured, limit: float) -> None:
        """The target of every search: a whole run ends no more than 2 s or 5 % after its TIME_LIMIT."""
        holds = run.seconds <= limit + max(2, 0.05 * limit)
        self.target(f"{case} keeps its limit of {limit:g} s ({run.seconds:.1f})", holds)

    def say(self, text: str) -> None:
        self._header = []
        for stream in (sys.stdout, self._record):
            print(text, file=stream, flush=True)


@contextmanager
def open_bench(subject: str) -> Iterator[Bench]:
    file = BUILD / "benchmarks" / f"{subject}.md"
    file.parent.mkdir(parents=True, exist_ok=True)
    with throwaway_profile() as profile, tempfile.TemporaryDirectory() as folder, file.open("w") as record:
        yield Bench(profile, Path(folder), record)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return f"{value:,}" if isinstance(value, int) else "" if value is None else str(value)
