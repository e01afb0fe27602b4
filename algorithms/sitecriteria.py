from __future__ import annotations

from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from .common.algorithm import Algorithm, Group
from .common.criteria import (
    CRITERIA_FIELDS,
    FRONTAGE,
    declare_criteria_data,
    declare_density_radius,
    read_major_roads,
)
from .common.form import Form
from .common.matrix import declare_matrix_input
from .common.points import declare_clients, declare_sites, read_clients, read_sites
from .common.travel import declare_max_snap, declare_streets, read_streets
from .common.walks import read_walk_matrix, require_geometry, require_streets_or_matrix


class SiteCriteria(Algorithm):
    """Measures three criteria at each site: the density of clients, the frontage of the nearest client, and the
    distance along the streets to a major road.

    A criterion without data is left empty, with a warning. “Rank sites” turns the criteria into a score.

    The nearest client is found in a straight line, or by a matrix if you give one. With a cost raster, the distance
    to a major road is measured over that.
    """

    ID = "sitecriteria"
    TITLE = "Criteria of sites"
    GROUP = Group.ANALYSIS
    PAGE = "methods/loading-bay-study.md"
    TAGS = "multicriteria, density, frontage, major road, loading bays, suitability"
    TASK = "bays.task.site_criteria"

    def declare(self, form: Form) -> None:
        declare_clients(form)
        declare_sites(form, "Sites", "The places to judge.")
        declare_streets(form, optional=True, without="Needed unless you give a matrix.")
        declare_max_snap(form)
        declare_matrix_input(form, legs=False, needs_geometry=True)
        declare_criteria_data(form)
        declare_density_radius(form, "RADIUS")
        form.layer_output(
            "OUTPUT",
            "Sites with criteria",
            f"The sites with `site_id`, {CRITERIA_FIELDS}.",
            style=styles.graduated("density_km2", "{} clients per km²", (0.9, 1.5), colours=styles.WARM),
        )

    def arguments(self, run: Run) -> dict[str, object]:
        require_streets_or_matrix(run)
        require_geometry(run)
        return {
            "clients": read_clients(run, **FRONTAGE),
            "sites": read_sites(run),
            "streets": read_streets(run),
            "matrix": read_walk_matrix(run),
            "major_roads": read_major_roads(run),
            "radius": run.number("RADIUS"),
        }
