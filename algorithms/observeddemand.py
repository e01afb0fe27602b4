from __future__ import annotations

from ..bridge import compat
from ..bridge.inputs.run import Run
from ..bridge.inputs.stays import CDS_END, CDS_START, read_stays
from .common.algorithm import Algorithm, Group
from .common.form import Form

TIMES = "A date and time, as a field, as text, or in seconds or milliseconds since 1970."


class ObservedDemand(Algorithm):
    """Takes the hourly profile and the dwell time from recorded stays at the kerb.

    The stays may come from sensors, a payment app or a survey. A sessions file of the Curb Data Specification needs
    only the time zone. Give the results to “Occupancy of loading bays” or “Size loading bays” as the hourly profile,
    the default dwell and its spread.

    A stay that ends before it starts is skipped, and one without an end counts in the profile only. Warnings list both.
    """

    ID = "observeddemand"
    TITLE = "Delivery demand from recorded stays"
    GROUP = Group.DEMAND
    PAGE = "methods/bay-demand.md"
    TAGS = "sessions, sensors, survey, dwell time, hourly profile, cds, curb data specification, loading bays"
    TASK = "demand.task.observed_demand"

    def declare(self, form: Form) -> None:
        form.layer("SESSIONS", "Recorded stays", "A table or layer with a row for each stay of a vehicle.")
        form.field("START", "Start", f"{TIMES} Without it, `{CDS_START}`.", "SESSIONS")
        form.field("END", "End", f"{TIMES} Without it, `{CDS_END}`.", "SESSIONS")
        form.text(
            "TIME_ZONE",
            "Time zone",
            "The town’s, such as Europe/Lisbon. Times in UTC need it.",
            optional=True,
        )
        form.expression(
            "FILTER",
            "Stays to count",
            "An expression, such as `vehicle_type IN ('van', 'truck')`.",
            "SESSIONS",
        )
        form.layer_output(
            "OUTPUT",
            "Hourly profile",
            "Each `hour` with the `share` (of 1) and the number of `stays` that start in it.",
            compat.TABLE,
        )
        form.report("The profile beside the planning figures, and the lengths of the stays.")
        form.number_output("SESSION_COUNT", "Number of stays counted")
        form.number_output("MEAN_DWELL", "Mean dwell (minutes)")
        form.number_output("MEDIAN_DWELL", "Median dwell (minutes)")
        form.number_output("DWELL_CV", "Spread of the dwell: standard deviation ÷ mean")

    def arguments(self, run: Run) -> dict[str, object]:
        return {"stays": read_stays(run)}
