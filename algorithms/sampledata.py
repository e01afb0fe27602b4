from __future__ import annotations

from qgis.core import QgsProcessingException, QgsProcessingParameterFeatureSink

from ..bridge import compat
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..bridge.outputs.destinations import Destination, write_outputs
from ..bridge.outputs.samples import write_sample
from ..bridge.outputs.sinks import check_vector_format
from ..engine.reports.palette import BLACK, BLUE, GREY, ORANGE, YELLOW
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.street_style import MAJOR_ROAD_STYLE, street_style

# Each output's label, help, file and layer in resources/sample, geometry and style.
SAMPLES = {
    "STREETS": (
        "Helsinki streets",
        "Streets and footways, as “Import from OpenStreetMap” gives them for walking.",
        ("helsinki.gpkg", "streets"),
        compat.LINES,
        street_style,
    ),
    "MAJOR_ROADS": (
        "Helsinki major roads",
        "The trunk, primary and secondary roads.",
        ("helsinki.gpkg", "major_roads"),
        compat.LINES,
        MAJOR_ROAD_STYLE,
    ),
    "CLIENTS": (
        "Helsinki shops",
        "Shops, restaurants and bars, with their `name`, `kind` and `level`, and a `made_up_frontage_m`.",
        ("helsinki.gpkg", "shops"),
        compat.POINTS,
        styles.single(BLUE, 0.9),
    ),
    "COMMUNITIES": (
        "Made-up communities",
        "Made-up communities around Helsinki, with their `name` and `adults`, for the drone algorithms.",
        ("communities.gpkg", "communities"),
        compat.POLYGONS,
        styles.graduated("adults", "{} adults", colours=("#f0f0f0", GREY)),
    ),
    "HUB": (
        "Made-up hub",
        "A made-up regional warehouse, north of the communities.",
        ("communities.gpkg", "hub"),
        compat.POINTS,
        styles.single(ORANGE, 2.2, "diamond"),
    ),
    "ROADS": (
        "Helsinki roads for lorries",
        "The streets that can be driven, with `oneway` and their turn bans, barriers and limits.",
        ("helsinki.gpkg", "roads"),
        compat.LINES,
        styles.single(GREY, 0.7),
    ),
    "DELIVERIES": (
        "Made-up deliveries",
        "Some of the shops, each with its `name`, and a made-up `demand_kg`, `opens` and `closes`.",
        ("depots.gpkg", "deliveries"),
        compat.POINTS,
        styles.single(BLUE, 0.9),
    ),
    "DEPOT_SITES": (
        "Made-up depot sites",
        "Sites on the roads, with `name`, `opening_cost` for a day, and `capacity_kg`.",
        ("depots.gpkg", "depot_sites"),
        compat.POINTS,
        styles.single(GREY, 1.5, "square"),
    ),
    "FLEET": (
        "Made-up fleet",
        "Vans and cargo bikes, with `name`, `capacity`, `count`, `vehicle_cost` and `cost_per_km`.",
        ("depots.gpkg", "fleet"),
        compat.TABLE,
        None,
    ),
    "DEPOTS": (
        "Made-up depots",
        "Two depots for a day of deliveries, with `name`, `opens` and `closes`.",
        ("depots.gpkg", "depots"),
        compat.POINTS,
        styles.labelled(styles.single(BLACK, 2.6, "square"), "name"),
    ),
    "DAY_FLEET": (
        "Made-up fleet for a day",
        "Diesel lorries, electric vans and cargo bikes, with their costs, shifts, CO₂ and permits.",
        ("depots.gpkg", "day_fleet"),
        compat.TABLE,
        None,
    ),
    "ZONE": (
        "Made-up low-emission zone",
        "A circle in the middle of the deliveries.",
        ("depots.gpkg", "zone"),
        compat.POLYGONS,
        styles.single(f"#77{YELLOW[1:]}"),
    ),
    "GATEWAYS": (
        "Made-up gateways",
        "Where freight enters a made-up region, with `name` and `volume_t`.",
        ("depots.gpkg", "gateways"),
        compat.POINTS,
        styles.labelled(styles.single(BLACK, 2.2, "triangle"), "name"),
    ),
    "TERMINAL_SITES": (
        "Made-up terminal sites",
        "With `name`, `min_size`, `max_size`, `storage_price`, `building_cost` and `land_rent`.",
        ("depots.gpkg", "terminal_sites"),
        compat.POINTS,
        styles.single(GREY, 1.5, "square"),
    ),
    "RETAILERS": (
        "Made-up retailers",
        "The clients of that region, with `demand_t` for a year.",
        ("depots.gpkg", "retailers"),
        compat.POINTS,
        styles.single(BLUE, 0.9),
    ),
}
# The others would hide these on the map, so the user asks for them.
BAY_STUDY = ("STREETS", "MAJOR_ROADS", "CLIENTS")


class SampleData(Algorithm):
    """Loads sample layers on which to try the other algorithms.

    The streets and shops of central Helsinki are © OpenStreetMap contributors, under the Open Database Licence.
    The layers for depots, terminals and drones are skipped until you choose “Create Temporary Layer” for them.
    Those that are made up say so in their names.
    """

    ID = "sampledata"
    TITLE = "Load the sample data"
    GROUP = Group.START
    PAGE = "tutorial.md"
    TAGS = "sample, example, demo, tutorial, helsinki"

    def declare(self, form: Form) -> None:
        for name, (label, help, _, kind, style) in SAMPLES.items():
            form.destination(
                QgsProcessingParameterFeatureSink(name, label, kind),
                help,
                Destination(write_sample, style, check_vector_format),
                by_default=name in BAY_STUDY,
            )

    def execute(self, run: Run) -> dict[str, object]:
        wanted = [name for name in SAMPLES if run.given(name)]
        if not wanted:
            raise QgsProcessingException(f"Choose at least one output: {', '.join(SAMPLES)}.")
        return write_outputs(run, self.form.destinations, {name: SAMPLES[name][2] for name in wanted})
