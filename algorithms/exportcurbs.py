from __future__ import annotations

from qgis.core import QgsProcessingParameterEnum, QgsProcessingParameterFileDestination

from ..bridge.cds.export import export_curbs
from ..bridge.inputs.deliveries import HOURS_FORMAT
from ..bridge.inputs.run import Run
from ..bridge.outputs.destinations import Destination, write_outputs, write_text
from ..bridge.translation import tr
from .common.algorithm import Algorithm, Group
from .common.curbs import CDS_TAGS, DAY_NAMES
from .common.deliveries import warn_if_unused
from .common.form import Form


class ExportCurbs(Algorithm):
    """Writes loading bays as zones and policies of the Curb Data Specification (CDS), version 1.1.

    The bays must be lines or polygons, such as the kerb lines of “Size loading bays”. Each gets a loading rule for its
    hours; the files say nothing about other times.

    The same bays get the same ids when they are exported again. The fields “curb_zone_id”, “name”, “street” and
    “length_m” are carried over if the layer has them.
    """

    ID = "exportcurbs"
    TITLE = "Export loading bays (Curb Data Specification)"
    GROUP = Group.DEMAND
    PAGE = "curb-data.md"
    TAGS = CDS_TAGS

    def declare(self, form: Form) -> None:
        form.layer("BAYS", "Bays", "Lines along the kerb, or polygons.")
        form.field(
            "BAY_HOURS",
            "Opening hours",
            "A field with the hours in which a bay is kept for loading. Without it, a field called `hours`.",
            "BAYS",
        )
        form.text(
            "DEFAULT_HOURS", "Default hours", f"For bays without their own. {HOURS_FORMAT}", optional=True
        )
        days = QgsProcessingParameterEnum(
            "WEEKDAYS", "Days of the week", [tr(day) for day in DAY_NAMES], True
        )
        form.add(days, "The days on which the hours hold. If none is ticked, every day.", optional=True)
        form.number("MAX_STAY", "Longest stay (minutes)", "0 for no limit.", 30, most=100_000)
        form.text(
            "TIME_ZONE",
            "Time zone",
            "The town’s, such as Europe/Lisbon. If empty, this computer’s, with a warning.",
            optional=True,
        )
        for name, label, help in (
            (
                "MAX_STAY_FIELD",
                "Own longest stay (minutes)",
                "Replaces the longest stay, wherever it is not NULL.",
            ),
            (
                "SPACES",
                "Spaces",
                "The vehicles that a bay holds. Without it, a field called `spaces`, if any.",
            ),
            ("BAY_ID", "Bay id", "The town’s own number for a bay, written as `user_zone_id`."),
        ):
            form.field(name, label, help, "BAYS", advanced=True)
        for name, label, help in (
            (
                "USER_CLASSES",
                "Kept for",
                "User classes with commas between, such as `truck, permit`: a vehicle must be all of them. If empty, "
                "anyone may load.",
            ),
            (
                "DATE",
                "Valid from",
                "Such as 2024-05-31; if empty, today. To export the same bays again, give the first export’s date.",
            ),
            ("AUTHOR", "Author", "The organisation that publishes the data."),
            (
                "CURRENCY",
                "Currency",
                "Such as EUR. The files must name one, though they have no rates. If empty, XXX.",
            ),
        ):
            form.text(name, label, help, optional=True, advanced=True)
        for name, label, path in (("OUTPUT", "Zones", "zones"), ("POLICIES", "Policies", "policies")):
            file = QgsProcessingParameterFileDestination(name, label, "JSON files (*.json)")
            form.destination(file, f"The reply for /curbs/{path}.", Destination(write_text))
        form.number_output("ZONE_COUNT", "Number of zones")
        form.number_output("POLICY_COUNT", "Number of policies")

    def execute(self, run: Run) -> dict[str, object]:
        results = export_curbs(run)
        warn_if_unused(run, run.sources["BAYS"], "max_stay_min", "MAX_STAY_FIELD")
        return write_outputs(run, self.form.destinations, results)
