"""What the algorithms that make or take a distance matrix share."""

from __future__ import annotations

from ...bridge import compat
from ...bridge.inputs.matrices import DEFAULT_FIELDS, METRES_IN
from ...bridge.outputs import styles
from ...engine.reports.palette import VERMILION
from .form import Form
from .links import PATH_STYLE


def declare_cutoff(form: Form) -> None:
    form.number("CUTOFF", "Longest distance (m)", "Pairs farther apart than this get no row.", optional=True)


def declare_matrix_outputs(form: Form) -> None:
    fields = "`client_id`, `site_id`, `distance_m` and `time_s`"
    form.layer_output(
        "OUTPUT", "Distance matrix", f"A row for each reachable pair, with {fields}.", compat.TABLE
    )
    form.layer_output(
        "PATHS",
        "Paths",
        f"A line for each pair, with {fields}.",
        compat.LINES,
        PATH_STYLE,
        by_default=False,
    )
    form.layer_output(
        "UNREACHED",
        "Unreached clients",
        "The clients without any row, with `client_id`, the `reason`, and the `site_id` and `distance_m` "
        "of their nearest site if there is one.",
        style=styles.single(VERMILION, 1.5, "triangle"),
    )
    form.number_output("PAIR_COUNT", "Number of pairs")


def declare_matrix_input(form: Form, legs: bool, needs_geometry: bool = False) -> None:
    pair = "each leg from one place to another" if legs else "each pair of a client and a site"
    form.table(
        "MATRIX",
        "Distance matrix, instead of streets",
        f"A row for {pair}, or a row for each origin and a column for each destination. A missing pair is "
        "unreachable." + ("" if needs_geometry else " With a matrix, clients and sites need no geometry."),
        optional=True,
        advanced=True,
    )
    fields = {
        "MATRIX_CLIENT": ("client id", "Matched to the clients’ ids."),
        "MATRIX_SITE": ("site id", "Matched to the sites’ ids."),
        "MATRIX_COST": ("distance", "The distance of each pair."),
    }
    if legs:
        fields["MATRIX_CLIENT"] = ("to", "The id of the place where a leg ends.")
        fields["MATRIX_SITE"] = ("from", "The id of the place where a leg starts.")
    for name, (label, help) in fields.items():
        form.field(name, f"Matrix field: {label}", help, "MATRIX", DEFAULT_FIELDS[name], advanced=True)
    form.choice(
        "MATRIX_UNIT",
        "Matrix unit",
        "The unit of its distances.",
        list(METRES_IN),
        optional=True,
        advanced=True,
    )
