from __future__ import annotations

from ..bridge.inputs.run import Run
from .common.algorithm import Algorithm, Group
from .common.day import declare_day, declare_demand, declare_routes, read_day
from .common.form import Form
from .common.points import declare_clients, declare_sites
from .common.search import declare_search
from .common.travel import declare_travel


class DeliveryRoutes(Algorithm):
    """Routes a fleet from its depots through a day of deliveries, at the least cost.

    Each client is served once, within its opening times. Vehicles keep to their capacity, shift and range, to the
    streets that their size allows, and out of zones for which they have no permit. The cost is by the vehicle, the
    kilometre, the hour and the tonne of CO₂.

    A fleet that cannot serve everyone serves as many as it can, and the result gives each other client’s reason.

    A matrix needs a row for each direction among all depots and clients, whose ids must then differ. Its site field
    says where a leg starts, and its client field where it ends.
    """

    ID = "deliveryroutes"
    TITLE = "Route a day of deliveries (vehicle routing)"
    GROUP = Group.DEPOTS
    PAGE = "methods/delivery-routes.md"
    TAGS = (
        "vehicle routing, vrp, vrptw, time windows, fleet, tours, tsp, low-emission zone, co2, optimisation, "
        "cvrp, travelling salesman"
    )
    TASK = "routing.task.route_deliveries"
    PACKAGES = ("pyvrp",)

    def declare(self, form: Form) -> None:
        declare_clients(form, weight=False)
        declare_demand(form)
        declare_sites(form, "Depots", "Where the vehicles start, reload and end.")
        declare_travel(form, legs=True)
        declare_day(form, advanced=False)
        declare_search(form)
        declare_routes(form, "OUTPUT")
        form.report(
            "The map, totals by type of vehicle, each vehicle’s day and stops, and who is left out and why."
        )

    def arguments(self, run: Run) -> dict[str, object]:
        return read_day(run, "DEMAND")
