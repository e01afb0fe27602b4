"""The outputs of a plan that assigns clients to sites, and the radii at which it is judged."""

from __future__ import annotations

from ...bridge import compat
from ...bridge.inputs.run import Run
from ...bridge.inputs.typed_lists import typed_list
from ...bridge.outputs import styles
from ...engine.reports.palette import BLACK, BLUE, VERMILION
from .form import Form
from .links import PATH_STYLE

STREET_SCALE = 4000  # from which a map has room for the sites' ids


def with_ids(style: styles.Style) -> styles.Style:
    """The word keeps them apart from a report's numbers."""
    return styles.labelled(style, "site_id", word="id", from_scale=STREET_SCALE)


CHOSEN_SITES = with_ids(styles.single(BLACK, 1.6, "square"))
CLIENTS_BY_COVER = styles.categories(
    "covered", {1: ("Covered", BLUE, 0.9), 0: ("Not covered", VERMILION, 1.5, "triangle")}
)


def declare_assignments(form: Form, site: str = "its nearest site") -> None:
    form.layer_output(
        "ASSIGNMENTS",
        "Clients and their sites",
        f"Each client with `client_id`, the `site_id` of {site}, `distance_m`, `covered` (1 or 0) "
        "and, if it is not covered, the `reason`.",
        style=CLIENTS_BY_COVER,
    )


def declare_plan(form: Form, label: str = "Chosen sites", more_fields: str = "", **wording: str) -> None:
    form.layer_output(
        "OUTPUT",
        label,
        "The chosen sites with `site_id`, the number of `clients` that each serves, and their "
        "`served_weight`." + (more_fields and f" {more_fields}"),
        style=CHOSEN_SITES,
    )
    declare_assignments(form, **wording)
    form.layer_output(
        "LINKS",
        "Paths from sites to clients",
        "The path to each covered client, along the streets if there are any: `client_id`, `site_id`, "
        "`distance_m`.",
        compat.LINES,
        PATH_STYLE,
    )
    form.number_output("SITE_COUNT", "Number of sites chosen")
    form.number_output("COVERED_PERCENT", "Clients covered (%, by weight)")


def declare_plan_report(form: Form) -> None:
    form.report(
        "The answer, a numbered map, each site with its street, its clients and how full it is, and the clients that "
        "are not served."
    )


def declare_radii(form: Form, **flags: bool) -> None:
    form.text(
        "RADII",
        "Radii to compare (m)",
        "Separated by commas, with a point for decimals.",
        "100,200,300,400",
        **flags,
    )


def read_radii(run: Run) -> list[float]:
    return typed_list(run, "RADII")
