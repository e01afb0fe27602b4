"""What the algorithms that make a distance matrix share."""

from __future__ import annotations

from ...bridge import compat, styles
from ...engine.palette import SKY, VERMILION
from .form import Form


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
        styles.single(SKY),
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
