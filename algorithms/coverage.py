from __future__ import annotations

from ..bridge import compat
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..engine.reports.palette import GREY
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.links import declare_links
from .common.plans import declare_assignments, declare_plan_report, declare_radii, read_radii
from .common.points import declare_clients, declare_sites, read_clients, read_sites
from .common.travel import declare_travel, read_streets
from .common.walks import read_walk_matrix, require_geometry


class Coverage(Algorithm):
    """Counts the clients within each of several distances of a site, and shows which are badly served.

    Use it on today's bays, or on a plan. A client exactly at the radius is covered. With a weight, the table and
    the streets hold sums of weight instead of counts.

    Given both a matrix and streets, it takes the distances from the matrix, and sums them up by street.
    """

    ID = "coverage"
    TITLE = "Coverage of clients by sites"
    GROUP = Group.SITES
    PAGE = "methods/loading-bay-study.md"
    TAGS = "service area, accessibility, walking distance, nearest site, underserved, loading bays, closest facility"
    TASK = "bays.task.measure_coverage"

    def declare(self, form: Form) -> None:
        declare_clients(form)
        declare_sites(form, "Sites", "The bays that exist or are planned.")
        declare_travel(form)
        declare_radii(form)
        form.number(
            "RADIUS", "Radius for the layers (m)", "Decides which clients the layers show as covered.", 100
        )
        form.number(
            "DENSITY_RADIUS",
            "Radius of the client density (m)",
            "Of the quartic kernel whose density is averaged along each street.",
            100,
            optional=True,
            advanced=True,
        )
        form.layer_output(
            "OUTPUT",
            "Coverage by radius",
            "A row for each radius: `radius_m`, `covered`, `uncovered` and `covered_pct`.",
            compat.TABLE,
        )
        declare_assignments(form)
        declare_links(
            form, "Links from sites to clients", "from its nearest site to each covered client", "covered"
        )
        form.layer_output(
            "SEGMENTS",
            "Coverage by street",
            "Each street with the `covered_per_km` and `uncovered_per_km` of the clients on it, and `covered_km2` and "
            "`uncovered_km2`, their kernel densities averaged along it. It needs streets.",
            compat.LINES,
            styles.graduated(
                "uncovered_per_km", "{} uncovered clients per km", (0.4, 3), colours=(GREY, *styles.WARM)
            ),
            by_default=False,
        )
        declare_plan_report(form)
        form.number_output("COVERED_PERCENT", "Clients covered at the layers’ radius (%, by weight)")

    def arguments(self, run: Run) -> dict[str, object]:
        if run.given("STREETS"):
            require_geometry(run)
        return {
            "clients": read_clients(run),
            "sites": read_sites(run),
            "streets": read_streets(run),
            "matrix": read_walk_matrix(run),
            "density_radius": run.number("DENSITY_RADIUS"),
            "radii": read_radii(run),
            "radius": run.number("RADIUS"),
        }
