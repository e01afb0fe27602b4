"""A worked example of every algorithm and model. `python -m scripts.examples [name...]` prints their commands.

An input that names a file is a layer of the sample data, an output of another example, or one of OWN_FILES.
"""

from __future__ import annotations

import shlex
import sys
from dataclasses import dataclass

from .headless import command_arguments

# The output of `sampledata` that each file holds.
SAMPLE = {
    "shops.gpkg": "CLIENTS",
    **{
        f"{name.lower()}.gpkg": name
        for name in (
            "STREETS", "MAJOR_ROADS", "ROADS", "DELIVERIES", "DEPOT_SITES", "FLEET", "DEPOTS", "DAY_FLEET", "ZONE",
            "GATEWAYS", "TERMINAL_SITES", "RETAILERS", "COMMUNITIES", "HUB",
        )
    },
}  # fmt: skip
# What a user would bring, and the sample data lacks. `python -m scripts.example_files <folder>` makes stand-ins.
OWN_FILES = ("town.osm", "cost.tif", "stays.csv")
# The middle of a map and its width, in the metres of Helsinki's sample layers.
CENTRE, BLOCKS = (385_950, 6_671_950, 1100), (385_800, 6_671_850, 550)


@dataclass(frozen=True)
class Example:
    algorithm: str
    inputs: dict[str, object]
    outputs: dict[str, str]  # those that the command keeps; the dialog makes its own usual ones
    view: tuple[float, float, float] | None = None  # by default, all of the results
    backdrop: tuple[str, ...] = ()  # sample layers that the map shows beside the inputs

    @property
    def files(self) -> list[str]:
        """The inputs that are files."""
        known = {*SAMPLE, *OWN_FILES, *MAKERS}
        return [value for value in self.inputs.values() if isinstance(value, str) and value in known]


TOWN = {"STREETS": "streets.gpkg", "CLIENTS": "shops.gpkg"}
CRITERIA = {"MAJOR_ROADS": "major_roads.gpkg", "FRONTAGE": "made_up_frontage_m"}
CANDIDATES = {"SITES": "sites.gpkg", "SITE_ID": "site_id"}
BAYS = {"SITES": "bays.gpkg", "SITE_ID": "site_id"}
DRIVES = {"STREETS": "roads.gpkg", "CLIENTS": "deliveries.gpkg", "DEMAND": "demand_kg"}
REGION = {"COMMUNITIES": "communities.gpkg", "POPULATION": "adults", "HUB": "hub.gpkg"}
EXAMPLES = {
    "sampledata": Example("sampledata", {}, {"STREETS": "streets.gpkg", "CLIENTS": "shops.gpkg"}, CENTRE),
    "setup": Example("setup", {}, {}),
    "importosm": Example(
        "importosm", {"FILE": "town.osm"}, {"STREETS": "town_streets.gpkg", "CLIENTS": "town_shops.gpkg"}, CENTRE
    ),
    "planbays": Example(
        "planbays", {**TOWN, **CRITERIA}, {"OUTPUT": "bays.gpkg", "REPORT": "bays.html"}, CENTRE
    ),
    "sizebays": Example(
        "sizebays", TOWN, {"OUTPUT": "sized.gpkg", "KERBS": "kerbs.gpkg", "REPORT": "sized.html"}, BLOCKS
    ),
    "simulatebays": Example(
        "simulatebays", {"RADIUS": 200, "MAX_COUNT": 30, "RUNS": 50}, {"OUTPUT": "walks.csv", "REPORT": "walks.html"}
    ),
    "candidatesites": Example("candidatesites", {"STREETS": "streets.gpkg"}, {"OUTPUT": "sites.gpkg"}, BLOCKS),
    "setcover": Example("setcover", {**TOWN, **CANDIDATES, "MIN_COVER": 95}, {"OUTPUT": "fewest.gpkg"}, CENTRE),
    "locationallocation": Example(
        "locationallocation", {**TOWN, **CANDIDATES, "COUNT": 40, "RADIUS": 100}, {"OUTPUT": "best.gpkg"}, BLOCKS
    ),
    "clusterbays": Example("clusterbays", {**TOWN, "COUNT": 30}, {"OUTPUT": "centres.gpkg"}, CENTRE),
    "coverage": Example("coverage", {**TOWN, **BAYS}, {"OUTPUT": "coverage.csv"}, CENTRE),
    "deliverydemand": Example(
        "deliverydemand", {"CLIENTS": "shops.gpkg"}, {"OUTPUT": "demand.gpkg", "RATES_USED": "rates.csv"}, CENTRE,
        ("streets.gpkg",),
    ),
    "observeddemand": Example(
        "observeddemand", {"SESSIONS": "stays.csv", "START": "start", "END": "end"},
        {"OUTPUT": "profile.csv", "REPORT": "stays.html"},
    ),
    "bayoccupancy": Example(
        "bayoccupancy", {**TOWN, **BAYS}, {"OUTPUT": "occupancy.gpkg", "REPORT": "occupancy.html"}, CENTRE
    ),
    "exportcurbs": Example(
        "exportcurbs", {"BAYS": "kerbs.gpkg", "TIME_ZONE": "Europe/Helsinki"},
        {"OUTPUT": "zones.json", "POLICIES": "policies.json"}, BLOCKS, ("streets.gpkg",),
    ),
    "importcurbs": Example(
        "importcurbs", {"FILE": "zones.json", "POLICIES": "policies.json"}, {"OUTPUT": "zones.gpkg"}, BLOCKS,
        ("streets.gpkg",),
    ),
    "distancematrix": Example(
        "distancematrix", {**TOWN, **BAYS, "CUTOFF": 100}, {"OUTPUT": "matrix.csv", "PATHS": "walks.gpkg"},
        BLOCKS
    ),
    "leastcostmatrix": Example(
        "leastcostmatrix",
        {"COST": "cost.tif", "SITES": "depots.gpkg", "SITE_ID": "name", "CLIENTS": "deliveries.gpkg"},
        {"OUTPUT": "raster_matrix.csv", "PATHS": "paths.gpkg"}, backdrop=("streets.gpkg",),
    ),
    "servicearea": Example(
        "servicearea", {"STREETS": "streets.gpkg", "SITES": "depots.gpkg", "MINUTES": "2,4,6"},
        {"OUTPUT": "reach.gpkg", "AREAS": "areas.gpkg"},
    ),
    "density": Example("density", {"CLIENTS": "shops.gpkg"}, {"OUTPUT": "density.tif"}, CENTRE, ("streets.gpkg",)),
    "networkdensity": Example("networkdensity", TOWN, {"OUTPUT": "street_density.gpkg"}, CENTRE),
    "sitecriteria": Example(
        "sitecriteria", {**TOWN, **CANDIDATES, **CRITERIA}, {"OUTPUT": "criteria.gpkg"}, CENTRE
    ),
    "macbeth": Example(
        "macbeth",
        {"TYPED_JUDGMENTS": ["density", "frontage", "weak", "density", "major road", "very strong",
                             "frontage", "major road", "moderate"]},
        {"OUTPUT": "weights.csv", "REPORT": "weights.html"},
    ),
    "ranksites": Example(
        "ranksites",
        {"SITES": "criteria.gpkg", "SITE_ID": "site_id", "COUNT": 20,
         "CRITERIA": ["density_km2", "max", "0.9", "frontage_m", "max", "0.58", "major_road_m", "min", "0.1"]},
        {"OUTPUT": "ranked.gpkg", "REPORT": "ranking.html"}, CENTRE, ("streets.gpkg",),
    ),
    "localmoran": Example(
        "localmoran", {"INPUT": "communities.gpkg", "FIELD": "adults"},
        {"OUTPUT": "clusters.gpkg", "REPORT": "clusters.html"},
    ),
    "locationrouting": Example(
        "locationrouting",
        {**DRIVES, "DIRECTION_FIELD": "oneway", "SITES": "depot_sites.gpkg", "SITE_ID": "name",
         "OPENING_COST": "opening_cost", "CAPACITY": "capacity_kg", "FLEET": "fleet.gpkg"},
        {"OUTPUT": "open_depots.gpkg", "ROUTES": "routes.gpkg", "REPORT": "depots.html"},
    ),
    "deliveryroutes": Example(
        "deliveryroutes",
        {**DRIVES, "OPENS": "opens", "CLOSES": "closes", "SITES": "depots.gpkg", "SITE_ID": "name",
         "DEPOT_OPENS": "opens", "DEPOT_CLOSES": "closes", "FLEET": "day_fleet.gpkg", "DEFAULT_SERVICE": 6,
         "ZONES": "zone.gpkg"},
        {"OUTPUT": "day.gpkg", "STOPS": "stops.gpkg", "REPORT": "day.html"},
    ),
    "terminals": Example(
        "terminals",
        {"GATEWAYS": "gateways.gpkg", "VOLUME": "volume_t", "SITES": "terminal_sites.gpkg", "SITE_ID": "name",
         "MIN_SIZE": "min_size", "MAX_SIZE": "max_size", "STORAGE_PRICE": "storage_price",
         "BUILDING_COST": "building_cost", "LAND_RENT": "land_rent", "CLIENTS": "retailers.gpkg",
         "DEMAND": "demand_t", "TRANSPORT_COST": 0.5, "STORAGE_DAYS": 5, "AREA_PER_TONNE": 0.03, "CHOICE": 1},
        {"OUTPUT": "terminals.gpkg", "REPORT": "terminals.html"}, (385_500, 6_681_500, 33_000),
    ),
    "dronecosts": Example("dronecosts", REGION, {"OUTPUT": "drone_costs.gpkg"}),
    "dronecatchments": Example(
        "dronecatchments", {"COMMUNITIES": "drone_costs.gpkg"},
        {"OUTPUT": "drone_plan.gpkg", "DEPOTS": "drone_depots.gpkg"},
    ),
    "dronescenarios": Example(
        "dronescenarios", {"COMMUNITIES": "drone_plan.gpkg", "DEPOTS": "drone_depots.gpkg"},
        {"OUTPUT": "scenarios.csv", "REPORT": "drones.html"},
    ),
    "study-model": Example(
        "Loading-bay study, stage by stage", {**TOWN, **CRITERIA},
        {"bays:Loading bays": "staged_bays.gpkg"}, CENTRE,
    ),
    "raster-model": Example(
        "Loading-bay study over a cost raster",
        {"COST": "cost.tif", **TOWN, **CRITERIA, "SITES": "sites.gpkg"},
        {"covering:Bays by set covering": "raster_bays.gpkg"},
        CENTRE,
    ),
    "sizing-model": Example(
        "Size loading bays from OpenStreetMap", {"FILE": "town.osm", "TIME_ZONE": "Europe/Helsinki"},
        {"sizing:Kerb lines": "town_kerbs.gpkg", "sizing:Report": "town.html"}, BLOCKS,
    ),
    "drone-model": Example(
        "Plan drone depots", REGION,
        {"dronecatchments:Drone depots": "model_depots.gpkg", "dronescenarios:Report": "model_drones.html"},
    ),
}  # fmt: skip
# The example that writes each file, and its output.
MAKERS = {
    file: (name, output)
    for name, example in EXAMPLES.items()
    for output, file in example.outputs.items()
    if file not in SAMPLE
}


def steps(name: str) -> list[Example]:
    """The example, after those that write its inputs. The sample data comes first."""
    names = list(dict.fromkeys(_with_earlier(name)))
    used = {file for each in names for file in EXAMPLES[each].files}
    layers = {output: file for file, output in SAMPLE.items() if file in used}
    return [Example("sampledata", {}, layers)] * bool(layers) + [EXAMPLES[each] for each in names]


def command(example: Example) -> str:
    parameters = {**example.inputs, **example.outputs}
    return shlex.join(["qgis_process", *command_arguments(example.algorithm, parameters)])


def chosen(names: list[str]) -> list[str]:
    if unknown := [name for name in names if name not in EXAMPLES]:
        raise SystemExit(f"There is no example {', '.join(unknown)}. Choose from: {', '.join(EXAMPLES)}.")
    return names or list(EXAMPLES)


def _with_earlier(name: str) -> list[str]:
    makers = [MAKERS[file][0] for file in EXAMPLES[name].files if file in MAKERS]
    return [*(earlier for maker in makers for earlier in _with_earlier(maker)), name]


if __name__ == "__main__":
    for name in chosen(sys.argv[1:]):
        print(f"# {name}", *map(command, steps(name)), sep="\n", end="\n\n")
