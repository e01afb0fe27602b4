"""The rules of a day of deliveries, and the routes that keep them."""

from __future__ import annotations

from array import array
from functools import partial
from math import isnan

from qgis.core import QgsProcessingException

from ...bridge import compat
from ...bridge.inputs import columns
from ...bridge.inputs.layers import Source
from ...bridge.inputs.matrices import DEFAULT_TIME
from ...bridge.inputs.run import Reader, Run
from ...bridge.inputs.times_of_day import TimeReader
from ...engine.runtime.wording import amount
from .fleet import DAY_FIELDS, declare_fleet, read_fleet, sizes_in
from .form import Form
from .points import declare_unreached, read_clients, read_sites
from .route_style import route_style, stop_style
from .search import read_search
from .travel import declare_speed_field, drive_imported_streets, read_travel

MINUTES_IN = {"Hours": 60, "Minutes": 1}
# With any of these, a run of locationrouting is a day of deliveries.
DAY_RULES = ("OPENS", "CLOSES", "SERVICE", "DEPOT_OPENS", "DEPOT_CLOSES", "SHIFT", "ZONES", "SPEED_FIELD")
AS_TYPED = "A time such as 08:30, 8.30 am or 8h30, or a number. Empty for no limit."


def declare_demand(form: Form) -> None:
    form.field(
        "DEMAND",
        "Client demand",
        "The load that each client receives, in the unit of the capacities. Without it, each receives 1.",
        "CLIENTS",
    )


def declare_day(form: Form, *, advanced: bool) -> None:
    """With the fleet. `advanced` hides the main rules of the day too, and shows the costs instead."""
    declare_fleet(form, costs_advanced=not advanced)
    for name, label, help, layer in (
        ("OPENS", "Client opens", f"Service starts no earlier; a vehicle waits. {AS_TYPED}", "CLIENTS"),
        (
            "CLOSES",
            "Client closes",
            "Service starts no later. Before the opening time, it is the next day’s.",
            "CLIENTS",
        ),
        ("SERVICE", "Time at each client (min)", "An empty value takes the default.", "CLIENTS"),
        ("DEPOT_OPENS", "Depot opens", f"No route leaves earlier. {AS_TYPED}", "SITES"),
        ("DEPOT_CLOSES", "Depot closes", "Every route is back by then.", "SITES"),
    ):
        form.field(name, label, help, layer, advanced=advanced or name not in ("OPENS", "CLOSES"))
    for name, label, help, default, hidden in (
        ("DEFAULT_SERVICE", "Default time at each client (min)", "For parking and unloading.", 0, advanced),
        (
            "SHIFT",
            "Longest shift (min)",
            "From leaving the depot to being back, waiting included.",
            None,
            advanced,
        ),
        ("COST_PER_HOUR", "Cost per hour", "Of a vehicle’s shift.", 0, True),
        (
            "CARBON_PRICE",
            "Price of a tonne of CO₂",
            "Makes the fleet’s `co2_g_km` part of the cost.",
            0,
            True,
        ),
        (
            "DEFAULT_SPEED",
            "Default speed (km/h)",
            "For streets without a speed, and off the streets.",
            25,
            True,
        ),
    ):
        form.number(name, label, help, default, optional=True, advanced=hidden)
    form.layer(
        "ZONES",
        "Zones that need a permit",
        "Such as a low-emission zone. Only the fleet’s types with `permit` 1 enter them.",
        compat.POLYGONS,
        optional=True,
        advanced=advanced,
    )
    declare_speed_field(form)
    form.choice(
        "TIME_UNIT",
        "Unit of times that are plain numbers",
        "For the opening and closing times, counted from midnight.",
        list(MINUTES_IN),
        optional=True,
        advanced=True,
    )
    form.field(
        "MATRIX_TIME",
        "Matrix field: time (s)",
        "If the matrix lacks it, times follow from the speed.",
        "MATRIX",
        DEFAULT_TIME,
        advanced=True,
    )


def declare_routes(form: Form, name: str) -> None:
    """`name` is the output of the routes."""
    form.layer_output(
        name,
        "Routes",
        "One line for each vehicle, in the direction of driving: `route`, `site_id`, `vehicle`, `stops`, `load` (of "
        "all its `trips`), `capacity`, `length_m`, `cost`, `co2_kg`, and `start_min` and `end_min` from midnight.",
        compat.LINES,
        route_style,
    )
    form.layer_output(
        "STOPS",
        "Stops",
        "The clients in the order of visit: `route`, `trip`, `sequence` (from 1), `client_id`, `site_id`, `leg_m` from "
        "the stop before, `driven_m` since the start, `arrival` (HH:MM), `wait_min`, and `arrival_min` and `leave_min` "
        "from midnight.",
        style=stop_style,
    )
    declare_unreached(form)
    form.number_output("ROUTES_USED", "Number of routes")
    form.number_output("LENGTH_KM", "Length of all routes (km)")
    form.number_output("DURATION_H", "Duration of all routes (h)")
    form.number_output("CO2_KG", "CO₂ of all routes (kg), if the fleet gives it")


def read_day(
    run: Run, demand: str, is_timed: bool = True, /, **site_columns: tuple[str, Reader]
) -> dict[str, object]:
    """The arguments that both routing tasks take. `demand` is the parameter that names each client's load.

    Unless the run `is_timed`, a field that only happens to have the name of a day's is passed over with a warning.
    """
    if is_timed:
        drive_imported_streets(run)
    else:
        run.may_pass_over = {DEFAULT_TIME, *DAY_FIELDS}
    times = TimeReader(run, list(MINUTES_IN.values())[run.choice("TIME_UNIT")])
    clients = read_clients(
        run,
        demand=(demand, columns.numbers),
        service=("SERVICE", partial(columns.numbers, empty=True)),
        opens=("OPENS", times),
        closes=("CLOSES", times),
    )
    _fill_service(run, clients)
    sites = read_sites(run, opens=("DEPOT_OPENS", times), closes=("DEPOT_CLOSES", times), **site_columns)
    times.settle_dates()
    fleet = read_fleet(run, sites)
    places = [sites, clients]
    return {
        "clients": clients,
        "sites": sites,
        "travel": read_travel(
            run, places, places, fleet_sizes=sizes_in(fleet), default_speed=run.number("DEFAULT_SPEED")
        ),
        "search": read_search(run),
        "fleet": fleet,
        "zones": _read_zones(run, places),
        "carbon_price": run.number("CARBON_PRICE"),
    }


def _fill_service(run: Run, clients: Source) -> None:
    default, own = run.number("DEFAULT_SERVICE"), clients.columns.get("service")
    if empty := [row for row, minutes in enumerate(own or []) if isnan(minutes)]:
        run.warn(
            f"{columns.describe(clients, run.text('SERVICE'), 'SERVICE')} is empty in {clients.named(empty)}. "
            f"DEFAULT_SERVICE, {amount(default)} minutes, applies there."
        )
    clients.columns["service"] = array(
        "d", [default if isnan(v) else v for v in own or [default] * len(clients)]
    )


def _read_zones(run: Run, places: list[Source]) -> Source | None:
    if run.given("ZONES") and (unplaced := [source.name for source in places if not source.is_placed]):
        raise QgsProcessingException(
            f"ZONES needs to know where each place is, but {unplaced[0]} lacks geometry."
        )
    return run.layer("ZONES", geometry="polygons")
