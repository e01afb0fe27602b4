"""The drone study."""

from __future__ import annotations

from .writer import Model, Step, output_of, same

HELP = (
    "Runs the whole drone study: the costs of each community, the catchments and their depots, and the scenarios with "
    "their report. For more of the rates, right-click this model in the toolbox, choose “Open a Copy in the Modeler”, "
    "and set them in the first step: the others follow it."
)
COSTS = (
    "COMMUNITIES", "POPULATION", "HUB", "STREETS", "SPRAWL_KM", "DEMAND_RATE", "DRONE_COST_PER_KM",
    "TRUCK_COST_PER_KM", "TIME_WINDOWS", "RANGE_KM",
)  # fmt: skip
CATCHMENTS = ("COUNT", "GAP", "SITES", "TIME_LIMIT")
INPUTS = {
    **dict.fromkeys(COSTS, ("dronecosts", True)),
    **dict.fromkeys(CATCHMENTS, ("dronecatchments", True)),
    "GRID_KG_PER_KWH": ("dronescenarios", True),
}
STEPS = {
    "dronecosts": Step("dronecosts", "Drone and truck costs by community", (1.6, 4), same(*COSTS)),
    "dronecatchments": Step(
        "dronecatchments", "Drone catchments and depots", (1.6, 8.5),
        {**same(*CATCHMENTS, "RANGE_KM"), "COMMUNITIES": output_of("dronecosts", "OUTPUT")},
        (("OUTPUT", "Communities by catchment"), ("DEPOTS", "Drone depots")),
    ),
    "dronescenarios": Step(
        "dronescenarios", "Drones or trucks: scenarios and report", (1.6, 13),
        {
            **same("RANGE_KM", "SITES", "GRID_KG_PER_KWH"),
            "COMMUNITIES": output_of("dronecatchments", "OUTPUT"),
            "DEPOTS": output_of("dronecatchments", "DEPOTS"),
        },
        (
            ("OUTPUT", "Costs by time windows"), ("CATCHMENTS", "Catchments by switch point"),
            ("EMISSIONS", "Emissions"), ("SAVINGS", "Saving on each parcel"), ("REPORT", "Report"),
        ),
    ),
}  # fmt: skip
MODEL = Model(
    "plan_drone_depots.model3",
    "Plan drone depots",
    {
        "ALG_DESC": HELP,
        "TAGS": "drone, uav, micro-fulfilment, last mile, catchments",
        "PAGE": "methods/drones.md",
    },
    INPUTS,
    STEPS,
    answer=("Drone depots", "Catchments by switch point", "Costs by time windows", "Emissions"),
)
