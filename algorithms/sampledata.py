from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingParameterFeatureSink

from ..bridge import compat, styles
from ..bridge.destinations import Destination, check_destinations, write_outputs
from ..bridge.run import Run
from ..bridge.samples import write_sample
from ..engine.palette import BLUE, GREY, ORANGE
from .common.algorithm import Algorithm, Group
from .common.form import Form

# Each output's label, help, file and layer in resources/sample, geometry and style.
SAMPLES = {
    "STREETS": (
        "Helsinki streets",
        "Streets and footways. `lorries` is 1 where a bay could stand; also `oneway` and `speed_kmh`.",
        ("helsinki.gpkg", "streets"),
        compat.LINES,
        styles.single(GREY, 0.7),
    ),
    "MAJOR_ROADS": (
        "Helsinki major roads",
        "The primary and secondary roads among the streets.",
        ("helsinki.gpkg", "major_roads"),
        compat.LINES,
        styles.single(ORANGE, 1.6),
    ),
    "CLIENTS": (
        "Helsinki shops",
        "Shops, restaurants and bars, with their `name` and `kind`.",
        ("helsinki.gpkg", "shops"),
        compat.POINTS,
        styles.single(BLUE, 0.9),
    ),
    "COMMUNITIES": (
        "Made-up communities",
        "Made-up communities around Helsinki, with their `name` and `adults`, for the drone algorithms.",
        ("communities.gpkg", "communities"),
        compat.POLYGONS,
        styles.graduated("adults"),
    ),
    "HUB": (
        "Made-up hub",
        "A made-up regional warehouse, north of the communities.",
        ("communities.gpkg", "hub"),
        compat.POINTS,
        styles.single(ORANGE, 2.2, "diamond"),
    ),
}


class SampleData(Algorithm):
    """Loads sample layers on which to try the other algorithms.

    The streets and shops of central Helsinki are © OpenStreetMap contributors, under the Open Database Licence.
    Layers that are made up say so in their names.
    """

    ID = "sampledata"
    TITLE = "Load the sample data"
    GROUP = Group.START
    TAGS = "sample, example, demo, tutorial, helsinki"

    def declare(self, form: Form) -> None:
        for name, (label, help, _, kind, style) in SAMPLES.items():
            form.destination(
                QgsProcessingParameterFeatureSink(name, label, kind), help, Destination(write_sample, style)
            )

    def execute(self, run: Run) -> dict[str, Any]:
        wanted = [name for name in SAMPLES if run.given(name)]
        if not wanted:
            raise QgsProcessingException(f"Choose at least one output: {', '.join(SAMPLES)}.")
        check_destinations(run, wanted)
        return write_outputs(run, self.form.destinations, {name: SAMPLES[name][2] for name in wanted})
