from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFile

from ..bridge.cds.loading_zones import import_curbs
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..bridge.outputs.destinations import write_outputs
from ..engine.reports.palette import GREEN
from .common.algorithm import Algorithm, Group
from .common.curbs import CDS_TAGS, DAY_NAMES
from .common.deliveries import declare_space_length
from .common.form import Form

FILES = "Curb Data Specification (*.json *.geojson *.gz);;All files (*)"


class ImportCurbs(Algorithm):
    """Gets a city’s loading zones, with their spaces and hours, from a file of the Curb Data Specification (CDS).

    A zone’s hours are those in which a loading rule wins, for a delivery vehicle, on an ordinary day. Of the policies
    in force, the one with the lowest priority number wins. Hours of general parking do not count.

    The zones can be the bays of “Occupancy of loading bays”, or the existing ones of “Size loading bays”. Choose
    “hours” as their opening hours there.
    """

    ID = "importcurbs"
    TITLE = "Import loading zones (Curb Data Specification)"
    GROUP = Group.DEMAND
    PAGE = "curb-data.md"
    TAGS = CDS_TAGS

    def declare(self, form: Form) -> None:
        form.add(
            QgsProcessingParameterFile("FILE", "Zones", fileFilter=FILES),
            "The city’s reply for /curbs/zones, as JSON, packed with gzip or not. It may hold the policies too.",
        )
        form.add(
            QgsProcessingParameterFile("POLICIES", "Policies", fileFilter=FILES),
            "Its reply for /curbs/policies, if they are in a file of their own.",
            optional=True,
        )
        form.choice("DAY", "Day of the week", "The day whose hours are read.", DAY_NAMES, 1)
        declare_space_length(form)
        form.text(
            "USER_CLASSES",
            "What a delivery vehicle counts as",
            "User classes and purposes, with commas between. Rules for other users are left out.",
            "truck, van, commercial, delivery, freight",
            optional=True,
            advanced=True,
        )
        form.text(
            "DATE",
            "Date",
            "Such as 2024-05-31; if empty, today. Zones must be valid on it. Where rules change with the date, those "
            "of most weeks in the year from it count.",
            optional=True,
            advanced=True,
        )
        form.layer_output(
            "OUTPUT",
            "Loading zones",
            "Each zone with a loading rule: `curb_zone_id`, `name`, `street`, `length_m`, `spaces`, its `hours` on "
            "that day or “closed”, and the shortest limit in them, `max_stay_min`, or NULL.",
            style=styles.single(GREEN, 4),
        )
        form.number_output("ZONE_COUNT", "Number of zones with a loading rule")
        form.number_output("OPEN_COUNT", "Number of those that are open on the day")
        form.number_output("FILE_ZONE_COUNT", "Number of zones in the file")

    def execute(self, run: Run) -> dict[str, Any]:
        return write_outputs(run, self.form.destinations, import_curbs(run))
