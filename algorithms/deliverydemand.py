from __future__ import annotations

from ..bridge import compat
from ..bridge.inputs import columns
from ..bridge.inputs.deliveries import read_rates
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from .common.algorithm import Algorithm, Group
from .common.deliveries import declare_kinds, read_kinds
from .common.form import Form
from .common.points import declare_clients


class DeliveryDemand(Algorithm):
    """Gives each client its deliveries on a weekday, and how long a vehicle stays, from its kind.

    The built-in rates are planning figures from French surveys, for premises with three employees. To use the town’s
    own, edit the table of the rates used and give it back as the rates.

    A kind that is not known counts as other retail, and a warning lists it.
    """

    ID = "deliverydemand"
    TITLE = "Delivery demand from the kind of client"
    GROUP = Group.DEMAND
    PAGE = "methods/bay-demand.md"
    TAGS = "freight trip generation, freturb, rates, dwell time, deliveries, loading bays"
    TASK = "demand.task.delivery_demand"

    def declare(self, form: Form) -> None:
        declare_clients(form, weight=False, names=False)
        declare_kinds(form)
        form.field(
            "SCALE",
            "Scale",
            "Multiplies a client’s deliveries: 2 for one of twice the usual size.",
            "CLIENTS",
        )
        form.layer_output(
            "OUTPUT",
            "Clients with their demand",
            "Each client with its `demand_class`, `deliveries_day` and `dwell_min`.",
            style=styles.graduated("deliveries_day", "{} deliveries a day", (1, 1.6), colours=styles.WARM),
        )
        form.layer_output(
            "RATES_USED",
            "Rates used",
            "Each `kind` with its `deliveries_week`, `dwell_min`, `demand_class`, the rate’s `source`, and its number "
            "of `clients`.",
            compat.TABLE,
        )
        form.number_output("DELIVERIES_DAY", "Deliveries on a weekday")
        form.number_output("UNKNOWN_COUNT", "Number of clients of an unknown kind")

    def arguments(self, run: Run) -> dict[str, object]:
        clients = run.layer("CLIENTS", "CLIENT_ID", "optional", scale=("SCALE", columns.numbers))
        read_kinds(run, clients)
        return {"clients": clients, "rates": read_rates(run), "default_dwell": run.number("DEFAULT_DWELL")}
