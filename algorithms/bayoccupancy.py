from __future__ import annotations

from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from .common import deliveries
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.plans import with_ids
from .common.points import declare_clients, declare_sites, read_sites
from .common.search import declare_seed
from .common.travel import declare_travel, read_travel

# Shades that the clients' colours lack.
BAYS_BY_OCCUPANCY = with_ids(
    styles.graduated(
        "peak_occupancy_pct", "{} % full at the peak", (1.4, 2.2), "square", ("#c9b3dd", "#2d004b")
    )
)


class BayOccupancy(Algorithm):
    """Simulates a weekday at existing or planned loading bays: how full they are, and how often drivers find no space.

    Deliveries arrive at random. The driver takes a free space at the nearest open bay within the walk, or else at the
    next nearest; with none free, the vehicle double-parks. Deliveries with no bay in reach are counted apart.

    Without the town’s own deliveries and hours it uses planning figures, and the report says so.
    """

    ID = "bayoccupancy"
    TITLE = "Occupancy of loading bays (simulation)"
    GROUP = Group.DEMAND
    PAGE = "methods/bay-demand.md"
    TAGS = (
        "loading zones, kerb, curb, double parking, queueing, erlang, discrete-event, dwell time, utilisation"
    )
    TASK = "occupancy.task.bay_occupancy"

    def declare(self, form: Form) -> None:
        declare_clients(form, weight=False)
        declare_sites(form, "Bays", "The bays that exist or are planned.")
        form.field("SPACES", "Spaces", f"The vehicles that a bay holds. {deliveries.SPACES_HELP}", "SITES")
        form.field("BAY_HOURS", "Opening hours", deliveries.HOURS_HELP, "SITES")
        deliveries.declare_space_length(form, advanced=True)
        declare_travel(form)
        deliveries.declare_deliveries(form)
        declare_seed(form)
        form.layer_output(
            "OUTPUT",
            "Bay occupancy",
            f"Each bay with {deliveries.BAY_FIELDS}.",
            style=BAYS_BY_OCCUPANCY,
        )
        deliveries.declare_simulated_day(form)
        form.report(
            "A map of where drivers find no space, the hours, the fullest bays, and every assumption."
        )

    def arguments(self, run: Run) -> dict[str, object]:
        return {
            **deliveries.read_deliveries(run),
            "sites": deliveries.read_bay_fields(run, read_sites(run), "SPACES", "BAY_HOURS"),
            "travel": read_travel(run),
            "space_length": run.number("SPACE_LENGTH"),
            "seed": run.integer("SEED"),
        }
