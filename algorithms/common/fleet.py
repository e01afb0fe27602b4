"""The vehicles: all alike, or a table of types."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from qgis.core import QgsProcessingException

from ...bridge.inputs import columns
from ...bridge.inputs.feature_sources import text_of
from ...bridge.inputs.headers import find_names, loose_id
from ...bridge.inputs.layers import Source
from ...bridge.inputs.run import Run
from ...bridge.inputs.tables import InputTable
from ...bridge.records import Record, record
from ...engine.data.names import plain
from ...engine.runtime.wording import amount, listing
from .form import Form

# The fleet table's fields of numbers, and what the engine calls them.
BASICS = {
    "capacity": "capacity",
    "count": "count",
    "vehicle_cost": "fixed_cost",
    "cost_per_km": "cost_per_km",
}
OF_A_DAY = ("cost_per_hour", "speed_kmh", "shift_min", "reload_min", "range_km", "co2_g_km")
NUMBERS = {**BASICS, **{field: field for field in OF_A_DAY}}
SIZES = ("weight_t", "height_m", "width_m", "length_m")
DAY_FIELDS = (*OF_A_DAY, *SIZES, "site_id", "permit")
FIELDS = ("name", *BASICS, *DAY_FIELDS)
# The parameter that fills each field's empty cells.
COSTS = {"vehicle_cost": "VEHICLE_COST", "cost_per_km": "COST_PER_KM", "cost_per_hour": "COST_PER_HOUR"}
USUAL = {**COSTS, "shift_min": "SHIFT"}


def declare_fleet(form: Form, *, costs_advanced: bool) -> None:
    form.number(
        "VEHICLE_CAPACITY",
        "Vehicle capacity",
        "In the unit of the demand, for any number of like vehicles. Without it or a fleet, there is no limit.",
        optional=True,
    )
    form.table(
        "FLEET",
        "Mixed fleet, instead of a vehicle capacity",
        "A row for each type of vehicle, with the field `capacity`. Optional: `name`; `count` (empty for any number; "
        "for all depots together, unless `site_id` names its depot); `vehicle_cost`, `cost_per_km`, `cost_per_hour` "
        "and `shift_min` (empty for the dialog’s values); `speed_kmh`, `reload_min`, `range_km`, `co2_g_km`, `permit`, "
        "`weight_t`, `height_m`, `width_m` and `length_m`.",
        optional=True,
    )
    form.number(
        "VEHICLE_COST", "Cost of each vehicle", "Paid once for each route.", 0, advanced=costs_advanced
    )
    form.number(
        "COST_PER_KM",
        "Cost per km",
        "With 1 and no other costs, the objective is kilometres.",
        1,
        advanced=costs_advanced,
    )


def read_fleet(run: Run, sites: Source) -> list[Record]:
    """The engine's `Vehicle`s."""
    usual = {NUMBERS[field]: run.number(name) for field, name in USUAL.items() if run.given(name)}
    capacity = run.number("VEHICLE_CAPACITY")
    if not run.given("FLEET"):
        return [
            record(
                "routing.vehicles.Vehicle", **usual, **({} if capacity is None else {"capacity": capacity})
            )
        ]
    if capacity is not None:
        raise QgsProcessingException("Give VEHICLE_CAPACITY or FLEET, not both.")
    table = InputTable(run, "FLEET", {"capacity": ""}, [field for field in FIELDS if field != "capacity"])
    numbers = {
        field: values
        for field in (*NUMBERS, *SIZES)
        if field in table.columns
        and (values := table.unless_passed_over(field, partial(table.numbers, field)))
    }
    if empty := [row for row, value in enumerate(numbers["capacity"]) if math.isnan(value)]:
        raise QgsProcessingException(
            f"In {table.name}, the field “capacity” is empty in {table.named(empty)}."
        )
    _warn_of_other_fields(run, table)
    given_names = table.columns.get("name", [None] * len(table.row_numbers))
    labels = [text_of(name) or f"type {row}" for row, name in enumerate(given_names, 1)]
    for field, parameter in COSTS.items():
        costs = numbers.get(field, [])
        if 0 < len(empty := [row for row, cost in enumerate(costs) if math.isnan(cost)]) < len(costs):
            names = listing(labels[row] for row in empty)
            run.warn(
                f"{table.describe(field)} is empty in {table.named(empty)} ({names}), though other types have a "
                f"cost. The value of {parameter}, {amount(usual[NUMBERS[field]])}, is used there."
            )
    homes = table.unless_passed_over("site_id", lambda: _depots(table, sites)) or [None] * len(labels)
    permits, fleet = _permits(table) if run.given("ZONES") else [False] * len(labels), []
    for row, (label, site, permit) in enumerate(zip(labels, homes, permits)):
        given = {field: values[row] for field, values in numbers.items() if not math.isnan(values[row])}
        if plain(label) in ("total", "totals", "sum"):
            raise QgsProcessingException(
                f"In {table.name}, the row “{label}” is no type of vehicle. Remove it."
            )
        size = {f"max_{field}": given.pop(field) for field in SIZES if field in given}
        own = {**usual, **{NUMBERS[field]: value for field, value in given.items()}}
        fleet.append(
            record("routing.vehicles.Vehicle", name=label, site=site, permit=permit, size=size, **own)
        )
    return fleet


def sizes_in(fleet: Sequence[Record]) -> dict[str, str]:
    """The streets' fields that limit some type, by the fleet's own."""
    return {f"FLEET’s {field[4:]}": field for vehicle in fleet for field in vehicle.get("size", {})}


def _warn_of_other_fields(run: Run, table: InputTable) -> None:
    """A count, a cost or a limit under another name would be passed over in silence."""
    names = table.origin.names
    known = {place for field in (*FIELDS, "fid") for place in find_names(field, names)}
    others = [name for place, name in enumerate(names) if place not in known]
    if others and (absent := [field for field in FIELDS[1:] if field not in table.columns]):
        run.warn(
            f"In {table.name}, these fields are not read: {listing(others)}. For any that holds a limit or a cost, "
            f"use its name among {', '.join(absent)}."
        )


def _depots(table: InputTable, sites: Source) -> list[int | None]:
    given = list(map(text_of, table.columns.get("site_id", [None] * len(table.row_numbers))))
    similar: dict[str, int] = {}
    for row, label in enumerate(sites.labels):
        similar[loose_id(label)] = -1 if loose_id(label) in similar else row
    exact = {label.strip(): row for row, label in enumerate(sites.labels)}
    found = [exact.get(label, similar.get(loose_id(label), -1)) if label else None for label in given]
    if unknown := [row for row, site in enumerate(found) if site == -1]:
        raise QgsProcessingException(
            f"{table.describe('site_id')} names no feature of {sites.name} in {table.named(unknown)} "
            f"({listing(given[row] for row in unknown)}). Its ids are {listing(sites.labels)}: check SITE_ID."
        )
    return found


def _permits(table: InputTable) -> list[bool]:
    cells = table.columns.get("permit", [None] * len(table.row_numbers))
    words = [columns.word_of(cell) if text_of(cell) else "0" for cell in cells]
    if unknown := [row for row, word in enumerate(words) if word not in columns.YES | columns.NO]:
        raise QgsProcessingException(
            f"{table.describe('permit')} is neither yes nor no in {table.named(unknown)}. Use 1 and 0."
        )
    return [word in columns.YES for word in words]
