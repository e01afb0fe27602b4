from __future__ import annotations

from qgis.core import QgsProcessingException, QgsProcessingParameterEnum, QgsVectorLayer

from ..bridge import compat
from ..bridge.inputs import columns
from ..bridge.inputs.headers import find_name
from ..bridge.inputs.run import Run
from ..bridge.inputs.typed_lists import typed_numbers, typed_rows
from ..bridge.outputs import styles
from ..bridge.records import record
from ..bridge.translation import tr
from ..engine.data.names import plain
from ..engine.drones.assumptions import USUALLY_VARIED, VARIABLES, Assumptions, EmissionFactors
from ..engine.reports.palette import GREY
from ..engine.runtime.wording import count
from .common.algorithm import Algorithm, Group
from .common.drones import (
    declare_changes,
    declare_communities,
    declare_range,
    declare_rates,
    read_assumed,
    read_communities,
    read_rates,
)
from .common.form import Form

RATES = list(VARIABLES)
# The engine's columns, and the fields of the two earlier stages that hold them.
EARLIER_FIELDS = {"demand": "demand", "hub_km": "hub_km", "rent": "rent_m2"}


class DroneScenarios(Algorithm):
    """Shows whether, where and from how many time windows a day drones beat trucks, on cost and on emissions.

    It takes the communities and depots of “Drone catchments and depots”, which you may have edited, and the rates of
    the cost estimate before that. Set a rate here to see what it does to the same plan.

    A catchment goes to drones once they are cheaper there, which gives the order in which to open the depots. The
    report also maps the saving on each parcel, sets the plan beside a p-median, and shows how much the estimate
    depends on its rates.
    """

    ID = "dronescenarios"
    TITLE = "Drones or trucks: scenarios and report"
    GROUP = Group.DRONES
    PAGE = "methods/drones.md"
    TAGS = "drone, uav, time windows, emissions, carbon, sensitivity, roll-out, council report"
    TASK = "drones.task.compare_scenarios"

    def declare(self, form: Form) -> None:
        declare_communities(form, "The communities by catchment, with the fields of both earlier stages.")
        form.layer("DEPOTS", "Depots", "Each with the `catchment` that it serves.")
        declare_range(form, "A community that reaches beyond it goes by truck in every mix.")
        form.number(
            "MAX_WINDOWS",
            "Most time windows a day",
            "The scenarios run from one window to this many.",
            10,
            least=1,
            most=100,
            whole=True,
            advanced=True,
        )
        form.choice(
            "FLIGHTS",
            "Flights lead to",
            "Flights to the centres leave out the flying within each community.",
            ["All parts of each community", "The centre of each community, as in the paper"],
            advanced=True,
        )
        titles, usual = (
            [tr(title) for title in VARIABLES.values()],
            [RATES.index(name) for name in USUALLY_VARIED],
        )
        varied = QgsProcessingParameterEnum(
            "VARY", "Rates to vary in the sensitivity analysis", titles, True, usual
        )
        form.add(
            varied,
            "Each runs from a tenth of its value to four times it, while the others stay; the hub's distance runs past "
            "its break-even. With the default three, the drone cost per km is varied too, as it matters most.",
            advanced=True,
        )
        form.rows(
            "VARY_RANGES",
            "Own ranges for the sensitivity analysis",
            "A row for each rate, in its own unit, such as RESUPPLIES, 12, 365. Name it by its parameter or its title; "
            "the hub's distance is HUB_KM. It is varied even if it is not ticked above.",
            ["Rate", "From", "To"],
            optional=True,
            advanced=True,
        )
        form.number(
            "SAVING_WINDOWS",
            "Time windows for the saving on each parcel",
            "If empty, the number with which nearest to half of the parcels fly; the most, if none ever do.",
            least=1,
            most=100,
            whole=True,
            optional=True,
            advanced=True,
        )
        form.layer(
            "SITES",
            "Candidate sites for the p-median",
            "The report sets the plan beside a p-median on these. Without them, on the communities’ centres.",
            optional=True,
            advanced=True,
        )
        form.number(
            "MEDIAN_TIME_LIMIT",
            "Time limit for the p-median (s)",
            "At 0, the report has no p-median.",
            20,
            optional=True,
            advanced=True,
        )
        declare_rates(form, EmissionFactors, main=("grid_kg_per_kwh",))
        declare_changes(form)
        self._declare_outputs(form)

    def _declare_outputs(self, form: Form) -> None:
        form.layer_output(
            "OUTPUT",
            "Costs by time windows",
            "For each number of `time_windows`: the yearly `drone_cost`, `truck_cost` and `mixed_cost`; the mix's "
            "`drone_depots` and `flown_pct`; `drone_km` and `truck_km`; and tonnes of CO₂ in `drone_t`, `diesel_t`, "
            "`electric_t` and, for the mix with diesel trucks, `mixed_t`.",
            compat.TABLE,
        )
        form.layer_output(
            "CATCHMENTS",
            "Catchments by switch point",
            "Each `catchment` with its `opening_order`; `switch_windows`, the fewest time windows with which it flies "
            "(NULL if it never does), and its `switch_reason`; `break_even`, the unrounded number at which its own "
            "costs meet (the last to switch may fly sooner, as that saves the truck hub); `depots`, `demand`, "
            "`in_range_pct` of that demand, `drone_cost`, `truck_cost`, `drone_km`, `truck_km`, `floor_m2` and "
            "`max_trip_km`.",
            compat.POLYGONS,
            styles.labelled(_by_switch_point, "opening_order", word="Order"),
        )
        form.layer_output(
            "EMISSIONS",
            "Emissions",
            "For each `mode`: `distance_km`, `floor_m2`, tonnes of CO₂ a year in `vehicles_t`, `buildings_t` and "
            "`total_t`, and `buildings_pct`.",
            compat.TABLE,
        )
        form.layer_output(
            "SENSITIVITY",
            "Sensitivity",
            "For each `parameter` and `value`: `depot_count`, rounded in `whole_depots`; `truck_cost`; and "
            "`drone_cost` with its parts `flight_cost`, `depot_cost` and `holding_cost`.",
            compat.TABLE,
            working=True,
        )
        form.layer_output(
            "SAVINGS",
            "Saving on each parcel",
            "Each community with the `time_windows` used, whether it `flies` in the mix (1 or 0), `drone_per_parcel`, "
            "`truck_per_parcel` and their difference `saving_per_parcel` in the plan as drawn, and the "
            "`estimated_saving` by the cost estimate. They are NULL without demand, and the plan's also out of range.",
            compat.POLYGONS,
            styles.graduated("saving_per_parcel", "{} saved on a parcel"),
            working=True,
        )
        form.report(
            "The maps, costs by time windows, opening order, emissions, a p-median and sensitivity, for a council."
        )
        form.number_output("DRONE_COST", "Yearly cost by drone of the plan as drawn")
        form.number_output("ESTIMATED_COST", "Yearly cost by drone as first estimated")
        form.number_output("TRUCK_COST", "Yearly cost by truck")
        form.number_output("MIXED_COST", "Yearly cost of the cheapest mix")
        form.number_output("SWITCH_WINDOWS", "Time windows from which drones alone beat trucks alone")
        form.number_output(
            "BREAK_EVEN_HUB_KM", "Mean distance from the hub from which drones beat trucks (km)"
        )
        form.number_output("BEST_RESUPPLIES", "Resupply frequency with the least cost (per year)")
        form.number_output(
            "DENSITY_CUT_OFF", "Storage density above which no depot is added (parcels per m²)"
        )
        form.number_output(
            "TWO_DEPOT_DENSITY", "Storage density below which two depots are left (parcels per m²)"
        )

    def arguments(self, run: Run) -> dict[str, object]:
        communities, depots = read_communities(run), run.layer("DEPOTS")
        layer = communities["layer"]
        for source, needed in ((layer, [*EARLIER_FIELDS.values(), "catchment"]), (depots, ["catchment"])):
            if lacking := [
                field for field in needed if find_name(field, source.origin.fields.names()) is None
            ]:
                raise QgsProcessingException(
                    f"{source.name} lacks these fields: {', '.join(lacking)}. Run “Drone and truck costs by "
                    "community” (dronecosts), give its output to “Drone catchments and depots” (dronecatchments), and "
                    "use the communities and depots of that here."
                )
            source.columns["catchment"] = columns.texts(source, "catchment")
        layer.columns.update(
            {column: columns.numbers(layer, field) for column, field in EARLIER_FIELDS.items()}
        )
        read_assumed(layer)
        if find_name("demand", depots.origin.fields.names()) is not None:
            depots.columns["demand"] = columns.any_numbers(depots, "demand")
        return {
            "communities": communities,
            "depots": depots,
            "factors": record("drones.assumptions.EmissionFactors", **read_rates(run, EmissionFactors)),
            "changes": read_rates(run, Assumptions),
            "range_km": run.number("RANGE_KM"),
            "most_windows": run.integer("MAX_WINDOWS"),
            "to_centres": run.choice("FLIGHTS") == 1,
            "varied": [RATES[place] for place in dict.fromkeys(run.choices("VARY"))],
            "ranges": _ranges(run),
            "saving_windows": run.integer("SAVING_WINDOWS"),
            "sites": run.layer("SITES"),
            "median_seconds": run.number("MEDIAN_TIME_LIMIT"),
        }


def _by_switch_point(layer: QgsVectorLayer) -> None:
    """The sooner drones pay, the darker."""
    found, shades = styles.values_of(layer, "switch_windows"), styles.ramp()
    looks = {
        windows: (
            f"Drones from {count(windows, 'time window')} a day",
            shades.color(0.8 - 0.8 * place / len(found)).name(),
        )
        for place, windows in enumerate(found)
    }
    styles.set_categories(layer, "switch_windows", {**looks, "": (tr("Stays with trucks"), GREY)})


def _ranges(run: Run) -> dict[str, list[float]]:
    known = {
        plain(spelling): name
        for name, title in VARIABLES.items()
        for spelling in (name, title, tr(title), title.partition(" (")[0])
    }
    ranges: dict[str, list[float]] = {}
    for typed, *ends in typed_rows(run, "VARY_RANGES"):
        if (name := known.get(plain(typed))) is None:
            raise QgsProcessingException(
                f"VARY_RANGES has a row for “{typed}”, which is none of these: {', '.join(VARIABLES).upper()}."
            )
        if name in ranges or not all(ends):
            raise QgsProcessingException(
                f"VARY_RANGES needs one row for {name.upper()}, with both From and To."
            )
        ranges[name] = typed_numbers("VARY_RANGES", ends)
    return ranges
