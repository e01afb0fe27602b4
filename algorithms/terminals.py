from __future__ import annotations

from functools import partial

from qgis.core import QgsProcessingException

from ..bridge import compat
from ..bridge.inputs import columns
from ..bridge.inputs.matrices import read_matrix_costs
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..bridge.records import record
from ..engine.reports.palette import BLACK, ORANGE
from ..engine.terminals.changes import COLOURS
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.links import declare_links
from .common.points import (
    WITHOUT_ID,
    declare_clients,
    declare_required,
    declare_sites,
    declare_unreached,
    read_clients,
    read_sites,
)
from .common.search import declare_search, read_search
from .common.travel import declare_travel, read_travel

SITE_FIELDS = {
    "MIN_SIZE": ("Least size (t a year)", "A terminal is closed, or at least this large. Without it, 0."),
    "MAX_SIZE": ("Greatest size (t a year)", "Without it, there is no limit."),
    "STORAGE_PRICE": ("Storage price (per t and day)", "Without it, 0."),
    "BUILDING_COST": (
        "Building cost (per m²)",
        "Counted each year at the rate of depreciation. Without it, 0.",
    ),
    "LAND_RENT": ("Land rent (per m² and year)", "Without it, 0."),
}
RATES = {
    "TRANSPORT_COST": (
        "Transport cost (per t and km)",
        "For flows from the gateways and deliveries alike.",
        1,
    ),
    "STORAGE_DAYS": ("Time in storage (days)", "How long a tonne stays in a terminal, on average.", 1),
    "AREA_PER_TONNE": (
        "Floor area (m² per t a year)",
        "Turns a terminal’s size into its building and land.",
        1,
    ),
    "DEPRECIATION_PERCENT": (
        "Depreciation (% a year)",
        "The share of the building cost that each year bears.",
        5,
    ),
}
BY_TIME, BY_MATRIX = 1, 2
TONNES = "{} t a year"


class Terminals(Algorithm):
    """Chooses where logistics terminals stand, and how large each is, at the least yearly cost.

    Freight arrives at gateways, such as a port or a motorway, and flows to the terminals. Clients spread their demand
    over the open terminals, and prefer large and near ones. The cost is the sum of inbound transport, storage,
    outbound transport, and holding the buildings and land.

    The model does not tie a terminal’s size to what clients draw from it. Both are reported, and an option keeps them
    equal. Or each client can go to the nearest terminal with room, so that the size limits hold for deliveries too.

    Give the sizes of today’s terminals to learn what the plan saves, and which should grow, shrink or move.

    A matrix needs rows from gateways to sites and from sites to clients, whose ids must then all differ. Its site
    field says where a trip starts, and its client field where it ends.
    """

    ID = "terminals"
    TITLE = "Size and locate logistics terminals"
    GROUP = Group.DEPOTS
    PAGE = "methods/terminals.md"
    TAGS = "logistics terminal, warehouse, freight village, gateway, genetic algorithm, huff, optimisation"
    TASK = "terminals.task.size_terminals"

    def declare(self, form: Form) -> None:
        form.layer(
            "GATEWAYS", "Gateways", "Where freight enters the city: ports, railways, motorways.", compat.TABLE
        )
        help = f"Names each gateway in the outputs and in a matrix. {WITHOUT_ID}"
        form.field("GATEWAY_ID", "Gateway id", help, "GATEWAYS", advanced=True)
        form.field(
            "VOLUME", "Gateway volume (t a year)", "All of it goes to terminals.", "GATEWAYS", optional=False
        )
        declare_sites(form, help="The places where a terminal could stand.")
        for name, (label, help) in SITE_FIELDS.items():
            form.field(name, label, help, "SITES")
        form.field(
            "PRESENT_SIZE",
            "Present size (t a year)",
            "What each of today’s terminals handles; 0 or empty where there is none. The plan is compared with them.",
            "SITES",
        )
        declare_required(
            form, "a terminal that must stay. Its least size says how far it may shrink", advanced=True
        )
        declare_clients(form, weight=False)
        form.field(
            "DEMAND", "Client demand (t a year)", "Without it, all share the freight equally.", "CLIENTS"
        )
        declare_travel(form, legs=True)
        for name, (label, help, default) in RATES.items():
            form.number(name, label, help, default, advanced=name == "DEPRECIATION_PERCENT")
        form.choice(
            "CHOICE",
            "Clients draw from",
            "The paper lets them draw more than a terminal’s greatest size. With the nearest, a terminal is as large "
            "as what it delivers, and a full one sends on the clients with the shortest detours.",
            ["All terminals, by size and nearness, as in the paper", "The nearest terminal with room"],
            optional=True,
        )
        _declare_impedance(form)
        form.flag(
            "MATCH_DEMAND",
            "Keep each size equal to what clients draw",
            "The search then chooses only which terminals open, and the clients’ choices settle their sizes.",
            advanced=True,
        )
        utility = "A terminal’s utility to a client is α × size / impedance² + β × storage price"
        form.number("SIZE_WEIGHT", "Weight of size and nearness (α)", f"{utility}.", 1, advanced=True)
        form.number(
            "PRICE_WEIGHT",
            "Weight of price (β)",
            f"{utility}, so β is 0 or less.",
            0,
            least=None,
            most=0,
            advanced=True,
        )
        form.choice(
            "METHOD",
            "Method",
            "The default goes on from the genetic algorithm’s plan, so it is never dearer.",
            ["Best", "The genetic algorithm of Yang, Liu and Song"],
            advanced=True,
        )
        _declare_genetic_algorithm(form)
        declare_search(form)
        self._declare_outputs(form)

    def _declare_outputs(self, form: Form) -> None:
        form.layer_output(
            "OUTPUT",
            "Terminals",
            "The open terminals with `site_id`, `size` and `drawn` (t a year), `area_m2`, `inbound_cost`, "
            "`storage_cost`, `outbound_cost`, `holding_cost`, `total_cost` and `present_size`.",
            style=styles.labelled(
                styles.graduated("size", TONNES, (1.8, 3.2), "square", (BLACK, BLACK)), "name", "site_id"
            ),
        )
        form.layer_output(
            "FLOWS",
            "Flows from the gateways",
            "`gateway_id`, `site_id`, `volume` (t a year), `distance_m` and `cost`.",
            compat.LINES,
            styles.graduated("volume", TONNES, (0.8, 4), colours=(ORANGE, ORANGE)),
        )
        form.layer_output(
            "ASSIGNMENTS",
            "Clients and their main terminals",
            "Each client that draws freight, with `client_id`, the `site_id` that it draws most from, that `share_pct` "
            "and `distance_m`, and the `outbound_cost` of all its deliveries.",
            style=styles.distinct("site_id", "From {}"),
            by_default=False,
        )
        declare_links(
            form,
            "Links from terminals to clients",
            "to each client, from the terminal that it draws most from",
        )
        form.layer_output(
            "SHARES",
            "Clients’ shares of each terminal",
            "`client_id`, `site_id`, `share_pct` and `volume` (t a year), for each terminal that a client draws from.",
            compat.TABLE,
            by_default=False,
        )
        form.layer_output(
            "CHANGES",
            "Changes from today’s terminals",
            "Needs present sizes. Each site with a terminal today or in the plan: `site_id`, `present_size`, `size`, "
            "and the `change`: open, grow, keep, shrink or close.",
            style=styles.categories(
                "change", {name: (name.title(), colour, 2.5) for name, colour in COLOURS.items()}
            ),
            by_default=False,
        )
        declare_unreached(form)
        form.report(
            "The map, the sizes, flows and costs, the changes from today, and how the search converged."
        )
        form.number_output("TERMINAL_COUNT", "Number of terminals")
        for name in ("Inbound", "Storage", "Outbound", "Holding"):
            form.number_output(f"{name.upper()}_COST", f"{name} cost for a year")
        form.number_output("MISMATCH_PERCENT", "Freight stored at another terminal than it is drawn from (%)")
        form.number_output("PRESENT_COST", "Cost of today’s terminals for a year")
        form.number_output("SAVING_PERCENT", "The plan’s saving on today’s cost (%)")

    def arguments(self, run: Run) -> dict[str, object]:
        geometry = "optional" if run.given("MATRIX") else "any"
        gateways = run.layer("GATEWAYS", "GATEWAY_ID", geometry, volume=("VOLUME", columns.numbers))
        sites = read_sites(
            run,
            present_size=("PRESENT_SIZE", partial(columns.numbers, empty=True)),
            required=("REQUIRED", columns.flags),
            **{name.lower(): (name, columns.numbers) for name in SITE_FIELDS},
        )
        clients = read_clients(run, demand=("DEMAND", columns.numbers))
        places = [gateways, sites, clients]
        rates = {name.lower(): run.number(name) for name in (*RATES, "SIZE_WEIGHT", "PRICE_WEIGHT")}
        impedance = _read_impedance(run)
        genetic = {name.lower(): run.integer(name) for name in ("POPULATION", "GENERATIONS")}
        genetic.update(crossover=run.number("CROSSOVER"), mutation=run.number("MUTATION"))
        return {
            "gateways": gateways,
            "sites": sites,
            "clients": clients,
            "travel": read_travel(
                run,
                places,
                places,
                fleet_sizes={},
                fastest=impedance == BY_TIME,
                default_speed=run.number("DEFAULT_SPEED"),
            ),
            "choice_costs": read_matrix_costs(run, "MATRIX_IMPEDANCE", places)
            if impedance == BY_MATRIX
            else None,
            "genetic": record("terminals.genetic.GeneticParams", **genetic),
            "search": read_search(run),
            "rates": record("terminals.model.Rates", **rates),
            "match_demand": run.flag("MATCH_DEMAND"),
            "nearest": run.choice("CHOICE") == 1,
            "paper_only": run.choice("METHOD") == 1,
        }


def _declare_genetic_algorithm(form: Form) -> None:
    add = partial(form.number, optional=True, advanced=True)
    add(
        "POPULATION",
        "Genetic algorithm: population",
        "The number of chromosomes.",
        30,
        least=2,
        most=10_000,
        whole=True,
    )
    add(
        "GENERATIONS",
        "Genetic algorithm: generations",
        "The time limit may end it sooner.",
        90,
        least=1,
        whole=True,
    )
    add("CROSSOVER", "Genetic algorithm: crossover probability", "For each pair of parents.", 0.6, most=1)
    add("MUTATION", "Genetic algorithm: mutation probability", "For each size in a chromosome.", 0.05, most=1)


def _declare_impedance(form: Form) -> None:
    form.choice(
        "IMPEDANCE",
        "Clients judge nearness by",
        "The generalised cost in their choice. By time, all trips take the fastest path. Transport is always paid by "
        "the tonne and kilometre.",
        ["Distance (km)", "Travel time along the streets (minutes)", "A cost field of the matrix"],
        optional=True,
        advanced=True,
    )
    form.field("SPEED_FIELD", "Speed field (km/h)", "For nearness by travel time.", "STREETS", advanced=True)
    form.number(
        "DEFAULT_SPEED",
        "Default speed (km/h)",
        "For streets without a speed, and for the distance to the street. If empty, 50.",
        optional=True,
        advanced=True,
    )
    form.field(
        "MATRIX_IMPEDANCE",
        "Matrix field: cost",
        "For nearness by a cost, such as a time or a price with tolls, in any unit. Only rows from sites to clients "
        "need it.",
        "MATRIX",
        advanced=True,
    )


def _read_impedance(run: Run) -> int:
    impedance = run.choice("IMPEDANCE") or 0
    for choice, what, needed in (
        (BY_TIME, "travel time", ("STREETS", "SPEED_FIELD")),
        (BY_MATRIX, "a cost field of the matrix", ("MATRIX", "MATRIX_IMPEDANCE")),
    ):
        if impedance == choice and not all(map(run.given, needed)):
            raise QgsProcessingException(f"IMPEDANCE by {what} needs {' and '.join(needed)}.")
        if impedance != choice and run.given(needed[1]):
            run.warn(f"{needed[1]} plays no part, unless IMPEDANCE is {what}.")
    return impedance
