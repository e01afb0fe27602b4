from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingParameterExtent, QgsProcessingParameterFile

from ..bridge import compat
from ..bridge.inputs.run import Run
from ..bridge.osm.source import import_osm
from ..bridge.outputs import styles
from ..bridge.outputs.destinations import check_destinations, write_outputs
from ..bridge.outputs.provenance import OSM_CREDIT
from ..engine.reports.palette import BLUE, GREEN
from ..engine.runtime.wording import count
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.street_style import MAJOR_ROAD_STYLE, street_style

# Each layer's noun, and the output that counts it.
LAYERS = {
    "STREETS": ("street", "STREET_COUNT"),
    "MAJOR_ROADS": ("major road", "MAJOR_ROAD_COUNT"),
    "CLIENTS": ("client", "CLIENT_COUNT"),
    "BAYS": ("loading bay", "BAY_COUNT"),
}


class ImportOsm(Algorithm):
    """Gets streets, major roads, shops, restaurants and existing loading bays from OpenStreetMap.

    Give an .osm or .pbf file, which needs neither set-up nor internet; or an extent, which is downloaded. With
    both, the extent picks a part of the file. Few towns have their loading bays mapped, so check those against
    the town’s own records.

    The data is © OpenStreetMap contributors, under the Open Database Licence. Credit them on what you publish.
    """

    ID = "importosm"
    TITLE = "Import from OpenStreetMap"
    GROUP = Group.START
    PAGE = "openstreetmap.md"
    TAGS = "osm, openstreetmap, download, overpass, pbf, streets, network, shops, loading bays"

    def declare(self, form: Form) -> None:
        file = QgsProcessingParameterFile(
            "FILE",
            "OpenStreetMap file",
            fileFilter="OpenStreetMap (*.osm *.pbf *.bz2 *.gz *.json);;All files (*)",
        )
        form.add(
            file,
            "An .osm, .pbf or Overpass .json file, packed or not. Leave it empty to download the extent.",
            optional=True,
        )
        form.add(
            QgsProcessingParameterExtent("EXTENT", "Extent"),
            "The area to download, or to take from the file. Streets that cross its edge are kept whole.",
            optional=True,
        )
        form.choice(
            "NETWORK",
            "Streets for",
            "Walking, as from bays to clients, takes footways too. Driving takes the roads open to cars or lorries.",
            ["Walking", "Driving"],
        )
        form.text(
            "SERVER",
            "Overpass server",
            "The address to download from.",
            "https://overpass-api.de/api",
            advanced=True,
        )
        form.number(
            "TIMEOUT",
            "Time limit for the server (s)",
            "How long to wait for its reply.",
            180,
            least=1,
            whole=True,
            advanced=True,
        )
        form.number(
            "CACHE_DAYS",
            "Reuse a download for (days)",
            "Downloads are kept in the QGIS profile. 0 always downloads anew.",
            7,
            advanced=True,
        )
        form.layer_output(
            "STREETS",
            "Streets",
            "`osm_id`, `name`, `highway`, `oneway` (yes, -1 or no), `speed_kmh`, `lorries` (1 where a lorry may "
            "drive and stop), and the limits `max_weight_t`, `max_axle_t`, `max_height_m`, "
            "`max_width_m` and `max_length_m`. The rules for walks, drives and bays are in `open_to`, `on_foot`, "
            "`way_level`, `kerb_side`, `looser_way`, `no_turns` and `no_bays`. `added_as` marks the lines that the "
            "import drew, such as a step from the kerb to the pavement.",
            compat.LINES,
            _credited(street_style),
        )
        form.layer_output(
            "CLIENTS",
            "Shops and restaurants",
            "Points with `osm_id`, `name`, `kind`, `osm_type` and `level`.",
            compat.POINTS,
            _credited(styles.single(BLUE, 0.9)),
        )
        form.layer_output(
            "BAYS",
            "Existing loading bays",
            "Points with `osm_id`, `name`, `kind` (kerb, space or dock), a kerb’s `side`, and `osm_type`.",
            compat.POINTS,
            _credited(styles.single(GREEN, 1.6, "square")),
        )
        form.layer_output(
            "MAJOR_ROADS",
            "Major roads",
            "The trunk, primary and secondary roads, with `osm_id`, `name` and `highway`, for ranking sites.",
            compat.LINES,
            _credited(MAJOR_ROAD_STYLE),
        )
        for noun, output in LAYERS.values():
            form.number_output(output, f"Number of {noun}s")

    def execute(self, run: Run) -> dict[str, object]:
        wanted = [name for name in LAYERS if run.given(name)]
        if not wanted:
            raise QgsProcessingException(f"Choose at least one output: {', '.join(LAYERS)}.")
        check_destinations(run, wanted)
        results: dict[str, Any] = import_osm(run)
        for name, (noun, output) in LAYERS.items():
            results[output] = len(results[name]["shapes"]["geometries"])
            tell = run.warn if name in wanted and not results[output] else run.feedback.pushInfo
            tell(f"Found {count(results[output], noun)}.")
        run.feedback.pushInfo(OSM_CREDIT.format("these layers"))
        return write_outputs(run, self.form.destinations, results)


def _credited(style: styles.Style) -> styles.Style:
    def apply(layer: Any) -> None:
        style(layer)
        metadata = layer.metadata()
        metadata.setRights(["© OpenStreetMap contributors"])
        metadata.setLicenses(["Open Database License (ODbL) 1.0"])
        layer.setMetadata(metadata)

    return apply
