from __future__ import annotations

from functools import partial

from qgis.core import QgsProcessingException

from ..bridge import compat
from ..bridge.inputs import columns
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..bridge.records import record
from ..engine.reports.palette import BLACK
from .common.algorithm import Algorithm, Group
from .common.day import DAY_RULES, declare_day, declare_demand, declare_routes, read_day
from .common.form import Form
from .common.points import declare_clients, declare_sites
from .common.route_style import route_style
from .common.search import declare_search
from .common.travel import declare_travel


class LocationRouting(Algorithm):
    """Chooses depots and the delivery routes from them together, at the least total cost.

    Each client is visited once, and each route returns to its own depot. The cost is the sum of the depots’ opening
    costs, a cost for each vehicle, and a cost for each kilometre. Give all three for the same period, such as a day.

    The plan is usually proven optimal with up to 20 clients, or up to 100 on one route, or 50 on two or three. With
    up to 300 clients and sites, a bound says how much a better plan could save.
    A client that no route can reach and leave again is left out, with a warning.

    The advanced parameters have the rules of “Route a day of deliveries”, such as opening times, shifts and zones.

    A matrix needs a row for each direction among all sites and clients, whose ids must then differ. Its site field
    says where a leg starts, and its client field where it ends.
    """

    ID = "locationrouting"
    TITLE = "Locate depots with their routes (location-routing)"
    GROUP = Group.DEPOTS
    PAGE = "methods/location-routing.md"
    TAGS = (
        "location-routing, lrp, vehicle routing, vrp, depot, consolidation centre, fleet, tours, optimisation"
    )
    TASK = "routing.task.locate_and_route"
    PACKAGES = ("pyvrp",)

    def declare(self, form: Form) -> None:
        declare_clients(form, weight=False)
        declare_demand(form)
        form.field(
            "WEIGHT", "Client weight", "Stands in for the demand if that is empty.", "CLIENTS", advanced=True
        )
        declare_sites(form, help="The places where a depot could open.")
        form.field(
            "OPENING_COST", "Opening cost", "What each depot costs if it is used. Without it, 0.", "SITES"
        )
        form.field("CAPACITY", "Depot capacity", "The most load that a depot’s routes may carry.", "SITES")
        form.field(
            "MAX_ROUTES",
            "Most routes from each depot",
            "A whole number. An empty value is no limit, and 0 keeps the site closed.",
            "SITES",
            advanced=True,
        )
        declare_travel(form, legs=True)
        declare_day(form, advanced=True)
        for name, label, help in (
            (
                "MIN_DEPOTS",
                "Fewest depots",
                "Each has at least one route. For an exact number, set the most to the same.",
            ),
            ("MAX_DEPOTS", "Most depots", "Leave it empty to let the costs decide."),
            ("ROUTE_COUNT", "Number of routes", "Exactly this many. Leave it empty to let the costs decide."),
        ):
            form.number(name, label, help, least=1, whole=True, optional=True, advanced=name != "MAX_DEPOTS")
        form.flag(
            "BALANCE",
            "Balance the routes",
            "The routes’ numbers of stops then differ by at most one.",
            advanced=True,
        )
        declare_search(form)
        self._declare_outputs(form)

    def _declare_outputs(self, form: Form) -> None:
        form.layer_output(
            "OUTPUT",
            "Depots",
            "The open depots with `site_id`, `size` (the load of their routes), `clients`, `routes`, `length_m` and "
            "`total_cost`.",
            style=styles.labelled(styles.single(BLACK, 2, "square"), "name", "site_id"),
        )
        declare_routes(form, "ROUTES")
        form.layer_output(
            "BASELINE_ROUTES",
            "Routes of locating first",
            "The nearest-neighbour routes behind `BASELINE_COST`, with the fields of `ROUTES`.",
            compat.LINES,
            route_style,
            by_default=False,
            working=True,
        )
        form.report(
            "The map, the depots and routes, and a comparison with locating first and routing afterwards."
        )
        form.number_output("DEPOT_COUNT", "Number of depots")
        form.number_output("BASELINE_COST", "Cost of locating first, then routing by nearest neighbour")

    def arguments(self, run: Run) -> dict[str, object]:
        if len({run.text("DEMAND"), run.text("WEIGHT")} - {""}) > 1:
            raise QgsProcessingException("Give DEMAND or WEIGHT, not both: each names a client’s load.")
        day = read_day(
            run,
            "DEMAND" if run.given("DEMAND") else "WEIGHT",
            any(map(run.given, DAY_RULES)),
            opening_cost=("OPENING_COST", columns.numbers),
            capacity=("CAPACITY", columns.numbers),
            max_routes=("MAX_ROUTES", partial(columns.numbers, empty=True)),
        )
        return {
            **day,
            "rules": record(
                "routing.problem.Rules",
                max_depots=run.integer("MAX_DEPOTS"),
                min_depots=run.integer("MIN_DEPOTS") or 1,
                route_count=run.integer("ROUTE_COUNT"),
                balance=run.flag("BALANCE"),
            ),
        }
