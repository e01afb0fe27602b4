from __future__ import annotations

from ..bridge import compat
from ..bridge.inputs import columns
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..bridge.records import record
from ..engine.drones.assumptions import Assumptions
from .common.algorithm import Algorithm, Group
from .common.drones import (
    declare_changes,
    declare_communities,
    declare_range,
    read_assumed,
    read_communities,
    read_rates,
)
from .common.form import Form
from .common.points import declare_sites
from .common.search import declare_search, read_search

FIGURES = (
    "`demand`, `depot_share`, `drone_km`, `spread_km`, `cycle_stock`, `safety_stock`, `floor_m2`, `max_trip_km` and "
    "`in_range` (1 or 0)"
)
BY_CATCHMENT = styles.distinct("catchment", "Catchment {}")
NUMBERS = {
    "DEPOT_COUNT": "Number of depots",
    "IMBALANCE": "Imbalance: the sum of squared differences from an even share",
    "PERIMETER_KM": "Perimeter of all catchments (km)",
    "DRONE_KM": "Distance flown to the communities’ centres (km a year)",
    "SPREAD_KM": "Distance flown with demand spread over each community (km a year)",
    "MAX_TRIP_KM": "Longest round trip (km)",
    "START_IMBALANCE": "Imbalance as drawn by hand",
    "START_DRONE_KM": "Distance flown as drawn by hand (km a year)",
    "START_PERIMETER_KM": "Perimeter as drawn by hand (km)",
    "START_OBJECTIVE": "Objective as drawn by hand",
}


class DroneCatchments(Algorithm):
    """Groups communities into contiguous catchments of even load, and places a drone depot in each.

    Run “Drone and truck costs by community” first. The default method keeps every corner within flight range where it
    can, and minimises the distance flown, raised by a penalty for uneven loads. With up to 12 communities it proves
    its plan optimal. The paper's method seeks short perimeters and even loads instead, and puts depots at the mean
    centre.

    A community that needs several depots stays whole, in a catchment that has several. Islands join their nearest
    community. To score or improve catchments drawn by hand, give their field as the allocation to start from.
    """

    ID = "dronecatchments"
    TITLE = "Drone catchments and depots"
    GROUP = Group.DRONES
    PAGE = "methods/drones.md"
    TAGS = "drone, uav, micro-fulfilment, districting, territory, multiple knapsack, service area, location-allocation"
    TASK = "drones.task.plan_catchments"

    def declare(self, form: Form) -> None:
        declare_communities(
            form, "The output of the cost estimate, or any polygons with a share and a demand."
        )
        form.field(
            "SHARE",
            "Share of a depot",
            "The load to even out among the depots.",
            "COMMUNITIES",
            "depot_share",
            advanced=True,
        )
        form.field(
            "DEMAND",
            "Demand (parcels a year)",
            "Each parcel takes one flight there and back.",
            "COMMUNITIES",
            "demand",
            advanced=True,
        )
        form.number(
            "COUNT",
            "Number of depots",
            "If empty, the sum of the shares, rounded.",
            least=1,
            whole=True,
            optional=True,
        )
        form.number(
            "GAP",
            "Neighbours across gaps of up to (m)",
            "Raise it to let a catchment span a river, a motorway or a park. The default only bridges slivers.",
            5,
        )
        declare_sites(
            form, help="Where depots may stand, one on each. Without them, anywhere.", optional=True
        )
        declare_range(form, "The round trip from a depot to the farthest corner of its catchment has to fit.")
        form.choice(
            "METHOD",
            "Method",
            "The paper's seeks compact catchments rather than short flights, so its drones fly somewhat farther.",
            ["Best: short flights and even loads", "The paper’s: greedy seeds and swaps"],
            advanced=True,
        )
        form.field(
            "START",
            "Allocation to start from",
            "A number or name of a catchment for each community.",
            "COMMUNITIES",
            advanced=True,
        )
        form.flag(
            "IMPROVE",
            "Improve that allocation",
            "Untick it to score the allocation just as it is drawn.",
            True,
            advanced=True,
        )
        form.number(
            "BALANCE",
            "Weight of even loads",
            "The objective is the distance flown times 1 + this weight × the mean squared relative difference from an "
            "even load. At 30, loads that are all 2 % off count as 1.2 % more flying. At 0, only flying counts. In "
            "the paper's method, the perimeter takes the place of the flying.",
            30,
            advanced=True,
        )
        form.number(
            "PERIMETER_WEIGHT",
            "Weight of short perimeters",
            "Gives the default method tidier catchments. At 1, a perimeter that is 1 % shorter is worth 1 % more "
            "flying. The paper's method does not use it.",
            0,
            most=10,
            optional=True,
            advanced=True,
        )
        declare_changes(form, only=("demand_sd", "stockout_factor", "resupplies", "storage_density"))
        declare_search(form)
        self._declare_outputs(form)

    def _declare_outputs(self, form: Form) -> None:
        form.layer_output(
            "OUTPUT",
            "Communities by catchment",
            "Each community with its `catchment`, the distance `depot_km` from its centre to its depot, and the round "
            "trip to its farthest corner, `max_trip_km`.",
            compat.POLYGONS,
            BY_CATCHMENT,
            working=True,
        )
        form.layer_output(
            "CATCHMENTS",
            "Drone catchments",
            "Each `catchment` with its numbers of `depots`, `communities` and `parts`, its `area_km2`, "
            f"`perimeter_km`, {FIGURES}; and its name in the allocation drawn by hand, `drawn_as`.",
            compat.POLYGONS,
            styles.folded(styles.labelled(BY_CATCHMENT, "catchment", word="Catchment")),
        )
        form.layer_output(
            "DEPOTS",
            "Drone depots",
            f"Each `depot` with its `catchment`, its `site_id` if there are sites, {FIGURES}.",
            compat.POINTS,
            styles.badges("depot"),
        )
        for name, label in NUMBERS.items():
            form.number_output(name, label)

    def arguments(self, run: Run) -> dict[str, object]:
        communities = read_communities(
            run,
            share=("SHARE", columns.numbers),
            demand=("DEMAND", columns.numbers),
            start=("START", columns.texts),
        )
        read_assumed(communities["layer"])
        rules = record(
            "drones.catchments.Rules",
            count=run.integer("COUNT"),
            gap=run.number("GAP"),
            range_km=run.number("RANGE_KM"),
            balance=run.number("BALANCE"),
            perimeter_weight=run.number("PERIMETER_WEIGHT"),
            as_in_paper=run.choice("METHOD") == 1,
            improve=run.flag("IMPROVE"),
        )
        return {
            "communities": communities,
            "rules": rules,
            "search": read_search(run),
            "sites": run.layer("SITES", "SITE_ID"),
            "changes": read_rates(run, Assumptions),
        }
