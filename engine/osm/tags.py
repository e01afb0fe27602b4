"""What OpenStreetMap's tags mean for freight. Standard library only, because the bridge reads the files."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .units import KMH, METRES, TONNES, measure

Tags = Mapping[str, str]
Fields = dict[str, Any]

MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROADS = {
    *MAIN_ROADS,
    *(f"{road}_link" for road in MAIN_ROADS),
    *("unclassified", "residential", "living_street", "service", "road"),
}
MOTORWAYS = {"motorway", "motorway_link"}
NO_STREETS = {
    *("abandoned", "bus_guideway", "construction", "disused", "emergency_bay", "escape", "no", "planned"),
    *("proposed", "raceway", "razed", "rest_area", "services", "traffic_island"),
}
# Service roads within somebody's premises.
YARDS = {
    "driveway",
    "drive-through",
    "drive_through",
    "emergency_access",
    "parking",
    "parking_aisle",
    "private",
}

# Access keys, from the most specific, which decides.
ON_FOOT = ("foot", "access")
BY_CAR = ("motorcar", "motor_vehicle", "vehicle", "access")
BY_LORRY = ("hgv", "goods", *BY_CAR)
OPEN = {"yes", "designated", "permissive", "destination", "delivery", "customers", "discouraged"}
CLOSED = {
    "no",
    "private",
    "permit",
    "emergency",
    "agricultural",
    "forestry",
    "military",
    "psv",
    "bus",
    "official",
}

# Each limit's field, with its units and its keys. Of several keys the lowest counts.
LIMITS = {
    "max_weight_t": (TONNES, ("maxweight", "maxweight:hgv", "maxweightrating", "maxweightrating:hgv")),
    "max_axle_t": (TONNES, ("maxaxleload",)),
    "max_height_m": (METRES, ("maxheight", "maxheight:physical")),
    "max_width_m": (METRES, ("maxwidth", "maxwidth:physical")),
    "max_length_m": (METRES, ("maxlength", "maxlength:hgv")),
}
# The smallest lorry is over these, so a limit that is no higher bars every lorry.
SMALLEST_LORRY = {"max_weight_t": 3.5, "max_height_m": 2.2, "max_width_m": 2.0, "max_length_m": 5.0}
SPEEDS = ("maxspeed", "maxspeed:forward", "maxspeed:backward", "maxspeed:hgv")

RESTAURANTS = ("bar", "biergarten", "cafe", "fast_food", "food_court", "ice_cream", "pub", "restaurant")
NO_SHOPS = {"no", "vacant", "disused", "closed"}

BAY_AMENITIES = {"loading_dock": "dock", "loading_bay": "space", "loading_zone": "space"}
CAR_PARKS = ("parking", "parking_space")
FOR_LOADING = {"loading", "loading_only", "unloading", "delivery"}
SPACE_KEYS = ("parking", "parking_space", "restriction", "restriction:conditional", "access")
KERB_KEYS = {
    side: [
        f"{key}{when}"
        for key in (f"parking:{side}:restriction", f"parking:condition:{side}")
        for when in ("", ":conditional")
    ]
    for side in ("left", "right", "both")
}

# What a download asks for.
WANTED: dict[str, Any] = {
    "highway": True,
    "shop": True,
    "amenity": [*RESTAURANTS, *BAY_AMENITIES, *CAR_PARKS],
}


def street(tags: Tags, driving: bool) -> Fields | None:
    """The fields of a way in the driving or the walking network; None if it is not in it."""
    highway = tags.get("highway")
    if highway is None or highway in NO_STREETS:
        return None
    limits = {field: _lowest(tags, keys, units) for field, (units, keys) in LIMITS.items()}
    fits = all((limits[field] or size + 1) > size for field, size in SMALLEST_LORRY.items())
    lorries = fits and _may_drive(tags, BY_LORRY)
    if not ((lorries or _may_drive(tags, BY_CAR)) if driving else _may_walk(tags)):
        return None
    may_stop = highway not in MOTORWAYS and tags.get("tunnel") != "yes"
    return {
        "name": tags.get("name"),
        "highway": highway,
        "oneway": _oneway(tags),
        "speed_kmh": _lowest(tags, SPEEDS, KMH),
        "lorries": int(lorries and may_stop),
        **limits,
    }


def client(tags: Tags) -> Fields | None:
    """A shop or a place to eat or drink."""
    shop = tags.get("shop", "no")
    if shop not in NO_SHOPS:
        return {"name": tags.get("name"), "kind": "shop" if shop == "yes" else shop}
    if tags.get("amenity") in RESTAURANTS:
        return {"name": tags.get("name"), "kind": tags["amenity"]}
    return None


def bay(tags: Tags) -> Fields | None:
    """A place kept for loading, at least at some hours."""
    amenity = tags.get("amenity", "")
    sides = [
        side for side, keys in KERB_KEYS.items() if any(_values(tags, key) & FOR_LOADING for key in keys)
    ]
    if sides:
        return {"name": tags.get("name"), "kind": "kerb", "side": sides[0] if len(sides) == 1 else "both"}
    loading = amenity in CAR_PARKS and any(_values(tags, key) & FOR_LOADING for key in SPACE_KEYS)
    if loading or amenity in BAY_AMENITIES:
        return {"name": tags.get("name"), "kind": BAY_AMENITIES.get(amenity, "space"), "side": None}
    return None


def _may_walk(tags: Tags) -> bool:
    if tags["highway"] in MOTORWAYS or tags.get("motorroad") == "yes":
        return bool(_values(tags, "foot") & OPEN)
    return _access(tags, ON_FOOT) is not False


def _may_drive(tags: Tags, keys: tuple[str, ...]) -> bool:
    if tags.get("area") == "yes" or tags["highway"] == "steps":  # nobody drives along a square's outline
        return False
    if tags["highway"] in ROADS and tags.get("service") not in YARDS:
        return _access(tags, keys) is not False
    # Elsewhere a general `access=yes` speaks of those whom the way is built for.
    for_vehicles = _access(tags, keys[:-1])
    if for_vehicles is None:
        return "delivery" in _values(tags, "access") | _values(tags, "access:conditional")
    return for_vehicles


def _access(tags: Tags, keys: tuple[str, ...]) -> bool | None:
    """Whether the way is open, at least at some hours; None if its tags do not say."""
    for key in keys:
        values = _values(tags, key)
        if (values | _values(tags, f"{key}:conditional")) & OPEN:
            return True
        if values & CLOSED:
            return False
    return None


def _oneway(tags: Tags) -> str:
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    value = tags.get("oneway", "yes" if implied else "no").lower()
    return "yes" if value in ("yes", "true", "1") else "-1" if value in ("-1", "reverse") else "no"


def _lowest(tags: Tags, keys: tuple[str, ...], units: dict[str, float]) -> float | None:
    return measure(";".join(tags[key] for key in keys if key in tags), units)


def _values(tags: Tags, key: str) -> set[str]:
    """`a;b`, or `a @ (hours); b @ (hours)`."""
    if key not in tags:
        return set()
    return {part.partition("@")[0].strip().lower() for part in tags[key].split(";")}
