from __future__ import annotations

from functools import partial

from ..bridge import compat
from ..bridge.inputs import columns
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..bridge.records import record
from ..engine.drones.assumptions import Assumptions
from .common.algorithm import Algorithm, Group
from .common.drones import declare_communities, declare_range, declare_rates, read_communities, read_rates
from .common.form import Form
from .common.travel import declare_travel, read_travel

TOTALS = {
    "DEPOT_COUNT": "Number of depots, unrounded",
    "DRONE_COST": "Yearly cost by drone",
    "TRUCK_COST": "Yearly cost by truck",
    "DRONE_KM": "Distance by drone (km a year)",
    "TRUCK_KM": "Distance by truck (km a year)",
}


class DroneCosts(Algorithm):
    """Estimates how many drone depots a region needs, and what delivery would cost by drone and by truck.

    More depots mean shorter flights, but more rent, resupply and safety stock. Each community gets the share of a
    depot that makes its own cost least, and the shares add up to the region's number of depots. Give the output to
    “Drone catchments and depots” next; it carries the rates that you set here.

    The default rates are for Calgary around 2020, in Canadian dollars. Any currency will do if all costs are in it.
    """

    ID = "dronecosts"
    TITLE = "Drone and truck costs by community"
    GROUP = Group.DRONES
    PAGE = "methods/drones.md"
    TAGS = "drone, uav, micro-fulfilment, continuum approximation, inventory, parcel, last mile"
    TASK = "drones.task.estimate_costs"

    def declare(self, form: Form) -> None:
        declare_communities(
            form, "Polygons with their population, best much smaller than a depot’s catchment."
        )
        form.field(
            "POPULATION",
            "Population",
            "The adults who live in each community.",
            "COMMUNITIES",
            optional=False,
        )
        form.field(
            "DEMAND",
            "Own demand (parcels a year)",
            "Replaces population times the demand rate, wherever it is not NULL.",
            "COMMUNITIES",
            advanced=True,
        )
        form.field(
            "RENT",
            "Own rent (per m² and year)",
            "Replaces the shelf cost of depots, wherever it is not NULL.",
            "COMMUNITIES",
            advanced=True,
        )
        form.field(
            "FIXED_COST_FIELD",
            "Own fixed cost (per depot and year)",
            "Replaces the fixed cost of depots, wherever it is not NULL.",
            "COMMUNITIES",
            advanced=True,
        )
        form.field(
            "DEMAND_SD_FIELD",
            "Own demand uncertainty (parcels a year)",
            "The standard deviation of the whole community's yearly demand. Where it is NULL, it follows from the "
            "region's.",
            "COMMUNITIES",
            advanced=True,
        )
        form.layer("HUB", "Hub", "The regional warehouse, from which trucks set out.", optional=True)
        form.number(
            "SPRAWL_KM",
            "Distance from the hub, if none is given (km)",
            "One way, to every community. Symbol: d.",
            23,
        )
        declare_travel(form, matrix=False)
        # A community's centre may lie far from the main roads.
        self.parameterDefinition("MAX_SNAP").setDefaultValue(5000)
        declare_range(form, "A warning names the communities whose cheapest catchment is wider than this.")
        declare_rates(
            form, Assumptions, main=("demand_rate", "drone_cost_per_km", "truck_cost_per_km", "time_windows")
        )
        form.layer_output(
            "OUTPUT",
            "Drone costs by community",
            "Each community with its yearly `demand`, `depot_share`, `drone_cost`, `truck_cost`, `drone_km` and "
            "`truck_km`; `cycle_stock` and `safety_stock` in parcels, and their `floor_m2`; the longest round trip in "
            "an ideal catchment, `trip_km`; `area_km2`, `hub_km`, `rent_m2`; the changed rates, `assumed`; and its own "
            "fixed cost and uncertainty, `own_fixed` and `own_sd`, or NULL.",
            compat.POLYGONS,
            styles.graduated("depot_share", "{} of a depot"),
        )
        for name, label in TOTALS.items():
            form.number_output(name, label)
        for name, label in TOTALS.items():
            form.number_output(f"UNIFORM_{name}", f"{label}, for the region taken as one")

    def arguments(self, run: Run) -> dict[str, object]:
        own = partial(columns.numbers, empty=True)
        population = ("POPULATION", columns.numbers)
        return {
            "communities": read_communities(
                run,
                population=population,
                demand=("DEMAND", own),
                rent=("RENT", own),
                own_fixed=("FIXED_COST_FIELD", own),
                own_sd=("DEMAND_SD_FIELD", own),
            ),
            "rates": record("drones.assumptions.Assumptions", **read_rates(run, Assumptions)),
            "hubs": run.layer("HUB"),
            "travel": read_travel(run, fleet_sizes={}),
            "sprawl_km": run.number("SPRAWL_KM"),
            "range_km": run.number("RANGE_KM"),
        }
