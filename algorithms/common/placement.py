"""Where candidate sites may stand along the streets."""

from __future__ import annotations

from ...bridge import compat
from ...bridge.inputs import columns, street_rules
from ...bridge.inputs.run import Run
from ...bridge.records import Record, record
from ...engine.osm.vocabulary import BUS_STOP, CROSSING
from .form import Form

# For `read_streets`: the column that says which streets may take a bay.
BAY_STREETS = {"takes_bays": ("BAY_STREETS", columns.matches)}
SIDE_AND_STREET = (
    "the `street`’s name and its `side`: left or right as it was drawn, or both on its centre line"
)


def declare_bay_streets(form: Form) -> None:
    form.expression(
        "BAY_STREETS",
        "Streets that may take a bay",
        "An expression. The default keeps bays off streets whose field `lorries` is 0, as it is on the footways of "
        "imported OpenStreetMap data; without that field it admits every street. `true` always does.",
        "STREETS",
        "coalesce(attribute('lorries'), 1) <> 0",
        advanced=True,
    )


def declare_placement(form: Form, advanced: bool = False) -> None:
    declare_bay_streets(form)
    form.number(
        "SPACING", "Spacing of sites (m)", "The distance between sites along a street.", 25, advanced=advanced
    )
    form.number(
        "JUNCTION_CLEARANCE",
        "Clearance from junctions (m)",
        "No site stands nearer than this to a junction or a dead end.",
        10,
        advanced=advanced,
    )
    form.layer(
        "EXCLUDE",
        "Areas without sites",
        "No site stands in these polygons.",
        compat.POLYGONS,
        optional=True,
        advanced=advanced,
    )


def read_placement(run: Run) -> Record:
    """Call it after `read_streets`."""
    street_rules.read_texts(run.sources["STREETS"], "name")
    barred = street_rules.read_no_bays(run, run.sources["STREETS"])
    return record(
        "bays.candidates.Placement",
        spacing=run.number("SPACING"),
        clearance=run.number("JUNCTION_CLEARANCE"),
        exclude=run.layer("EXCLUDE", geometry="polygons"),
        crossings=barred[CROSSING],
        bus_stops=barred[BUS_STOP],
    )
