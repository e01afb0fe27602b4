"""The deliveries of a weekday, the drivers' behaviour, and the outputs of a simulated day."""

from __future__ import annotations

from ...bridge import compat
from ...bridge.inputs import columns
from ...bridge.inputs.deliveries import HOURS_FORMAT, opening_hours, read_profile, read_rates
from ...bridge.inputs.layers import Source
from ...bridge.inputs.run import Run
from ...bridge.inputs.street_rules import field_named
from ...bridge.outputs import styles
from ...bridge.records import record
from ...engine.occupancy.vocabulary import NO_BAY, SERVICE_COLOURS, SERVICE_LEVELS
from .form import Form
from .links import declare_links
from .points import read_clients

BAY_FIELDS = (
    "`site_id`, `spaces`, the `deliveries_day` that stop there, `occupancy_pct` over its open hours, and "
    "`peak_occupancy_pct` in its fullest hour"
)
HOURS_HELP = f"A field with the hours in which a bay is kept for loading. {HOURS_FORMAT}"
SPACES_HELP = (
    "Without it: a field called `spaces`; or else what fits along a line or polygon, and 1 for a point."
)
CLIENTS_BY_SERVICE = styles.categories(
    "service",
    {
        service: (
            f"No space: {service}" if service in SERVICE_LEVELS else service.capitalize(),
            colour,
            *((1.5, "triangle") if service == NO_BAY else (0.9,)),
        )
        for service, colour in SERVICE_COLOURS.items()
    },
)


def declare_kinds(form: Form, **flags: bool) -> None:
    form.field(
        "KIND",
        "Kind of client",
        "Such as bakery or clothes, as OpenStreetMap has it.",
        "CLIENTS",
        "kind",
        **flags,
    )
    form.table(
        "RATES",
        "Delivery rates",
        "The town’s own survey: `kind`, `deliveries_week` and optionally `dwell_min`. A row may name a kind or a class "
        "of kinds. What it lacks takes the planning figures.",
        optional=True,
    )
    form.number(
        "DEFAULT_DWELL",
        "Default dwell (minutes)",
        "The mean stay of a vehicle, the walk included, for clients without their own.",
        15,
        least=0.01,
        most=1440,
    )


def declare_deliveries(form: Form) -> None:
    form.field(
        "DELIVERIES", "Deliveries a day", "Without it, they follow from each client’s kind.", "CLIENTS"
    )
    declare_kinds(form, advanced=True)
    form.field(
        "DWELL",
        "Dwell (minutes)",
        "Each client’s mean stay. NULL takes the rates’.",
        "CLIENTS",
        advanced=True,
    )
    form.number(
        "DWELL_CV",
        "Spread of the dwell",
        "Its standard deviation divided by its mean: 0 for equal stays, 1 for exponential ones.",
        0.8,
        most=5,
        advanced=True,
    )
    form.table(
        "PROFILE",
        "Hourly profile",
        "`hour` (0 to 23) and `share`, in any scale. An hour that is not listed has no deliveries. Without the table, "
        "planning figures with a peak at 10:00.",
        optional=True,
        advanced=True,
    )
    form.number(
        "RADIUS", "Walk from a bay (m)", "Drivers try every bay within this distance of the client.", 100
    )
    form.number(
        "MAX_WALK",
        "Longest walk (m)",
        "A client with no bay within the walk above uses its nearest one within this one, as in a pedestrian zone.",
        optional=True,
    )
    form.number(
        "MISUSE_PERCENT",
        "Misuse by other vehicles (%)",
        "The share of the time for which they would hold a space if there were no deliveries.",
        0,
        most=100,
        advanced=True,
    )
    form.number(
        "MISUSE_DWELL",
        "Dwell of other vehicles (minutes)",
        "Their mean stay. If empty, the default dwell.",
        least=0.01,
        optional=True,
        advanced=True,
    )
    form.number(
        "DAYS",
        "Days to simulate",
        "If empty, enough for a margin of half a percentage point.",
        least=2,
        whole=True,
        optional=True,
        advanced=True,
    )


def declare_space_length(form: Form, **flags: bool) -> None:
    form.number(
        "SPACE_LENGTH", "Length of a space (m)", "The kerb that one vehicle needs.", 12, least=1, **flags
    )


def declare_simulated_day(form: Form) -> None:
    form.layer_output(
        "ASSIGNMENTS",
        "Clients and their deliveries",
        "Each client with `client_id`, the `site_id` and `distance_m` of its nearest bay, `bays_in_reach`, "
        "`deliveries_day`, the `no_space_pct` of those (NULL without a bay), and that as a class, `service`.",
        style=CLIENTS_BY_SERVICE,
    )
    declare_links(
        form,
        "Links from bays to clients",
        "to each client with a bay in reach, from its nearest",
        "bays_in_reach",
    )
    form.layer_output(
        "HOURS",
        "Hours of the day",
        "Each `hour` with its `deliveries` that have a bay, their `no_space_pct` and its `margin_pct`, `spaces_open` "
        "and their `occupancy_pct`.",
        compat.TABLE,
        by_default=False,
    )
    form.number_output("NO_BAY_PERCENT", "Deliveries with no bay in reach (% of all)")
    form.number_output("NO_SPACE_PERCENT", "Deliveries that find no space (% of those with a bay)")
    form.number_output("PEAK_NO_SPACE_PERCENT", "The same in the worst hour (%)")
    form.number_output("PEAK_HOUR", "The start of the worst hour")
    form.number_output("MARGIN_PERCENT", "Margin of both shares, at 95 % confidence (percentage points)")
    form.number_output("DAYS_SIMULATED", "Number of days simulated")


def read_kinds(run: Run, clients: Source) -> None:
    """The default field may be missing; the engine then warns."""
    field = run.text("KIND")
    if field and (field != "kind" or field_named(clients, field)):
        clients.columns["kind"] = columns.texts(clients, field, "KIND")


def read_deliveries(run: Run) -> dict[str, object]:
    """The task's `clients`, `deliveries`, `behaviour` and `days`."""
    clients = read_clients(run, deliveries=("DELIVERIES", columns.numbers), dwell=("DWELL", _numbers_or_null))
    read_kinds(run, clients)
    warn_if_unused(run, clients, "deliveries_day", "DELIVERIES")
    warn_if_unused(run, clients, "dwell_min", "DWELL")
    radius, dwell = run.number("RADIUS"), run.number("DEFAULT_DWELL")
    return {
        "clients": clients,
        "deliveries": record(
            "demand.deliveries.Deliveries",
            rates=read_rates(run),
            default_dwell=dwell,
            dwell_cv=run.number("DWELL_CV"),
            profile=read_profile(run),
        ),
        "behaviour": record(
            "occupancy.kerb.Behaviour",
            radius=radius,
            max_walk=run.number("MAX_WALK") if run.given("MAX_WALK") else radius,
            misuse_percent=run.number("MISUSE_PERCENT"),
            misuse_dwell=run.number("MISUSE_DWELL") or dwell,
        ),
        "days": run.integer("DAYS"),
    }


def read_bay_fields(run: Run, bays: Source, spaces: str, hours: str) -> Source:
    """The columns `spaces` and `hours`, from the fields that these parameters name."""
    if field := run.text(spaces) or field_named(bays, "spaces"):
        bays.columns["spaces"] = _numbers_or_null(bays, field, spaces)
    if field := run.text(hours):
        bays.columns["hours"] = opening_hours(bays, field, hours)
    warn_if_unused(run, bays, "hours", hours)
    return bays


def warn_if_unused(run: Run, layer: Source, name: str, parameter: str) -> None:
    """For a field that one of our algorithms wrote, which the user may expect to count."""
    if not run.given(parameter) and (field := field_named(layer, name)):
        run.warn(
            f"{layer.name} has the field “{field}”, which is not used. To use it, choose it as {parameter}."
        )


def _numbers_or_null(source: Source, field: str, parameter: str) -> object:
    return columns.numbers(source, field, parameter, empty=True)
