from __future__ import annotations

from qgis.core import QgsProcessingException

from ..bridge import compat
from ..bridge.inputs import street_rules
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..bridge.records import Record, record
from .common.algorithm import Algorithm, Group
from .common.clusters import cluster_style, declare_significance, read_significance
from .common.criteria import (
    CRITERIA_FIELDS,
    FRONTAGE,
    declare_criteria_data,
    declare_density_radius,
    read_major_roads,
)
from .common.form import Form
from .common.matrix import declare_matrix_input
from .common.placement import BAY_STREETS, SIDE_AND_STREET, declare_placement, read_placement
from .common.plans import declare_plan, declare_radii, read_radii
from .common.points import declare_clients, declare_sites, read_clients, read_sites
from .common.search import declare_search, read_search
from .common.travel import declare_travel, read_streets
from .common.walks import read_walk_matrix, require_geometry, require_streets_or_matrix
from .common.weights import (
    declare_anchoring,
    declare_judgments,
    declare_sensitivity,
    declare_weights_table,
    read_anchors,
    read_answers,
    read_sensitivity,
    read_weights_table,
)

# The defaults are the weights that Arantes and Prata (2024) found.
WEIGHTS = {
    "density": ("Weight of the client density", "More clients nearby make a better site.", 0.9),
    "frontage": ("Weight of the frontage", "A longer front at the nearest client makes a better site.", 0.58),
    "major_road": ("Weight of the distance to a major road", "A shorter distance makes a better site.", 0.1),
}
NAMING = "It replaces the three typed weights. Name the criteria density, frontage and major road."


class PlanBays(Algorithm):
    """Finds the fewest loading bays that put every client within a walk, and the best sites for them.

    Streets and clients are enough. Candidate sites are placed along the streets unless you give your own. Each is
    scored by the density of clients, the nearest client’s frontage and the distance to a major road; a criterion
    without data is dropped with a warning.

    For each radius it compares three plans: set covering, as many sites from the top of the ranking, and the
    best-scoring minimum cover. The layers hold the third unless you choose another, for the longest walk that you
    set, with the streets on which covered and uncovered clients cluster.

    For walks over a cost raster, give your sites and their matrix. Streets then serve only for the criteria and the
    clusters.

    The time limit is for all radii together. For a large city, list only the longest walk under the radii.
    """

    ID = "planbays"
    TITLE = "Plan loading bays"
    GROUP = Group.BAYS
    PAGE = "methods/loading-bay-study.md"
    TAGS = "loading zones, kerb, curb, deliveries, set covering, macbeth, multicriteria, moran, study, report"
    TASK = "bays.task.plan_bays"

    def declare(self, form: Form) -> None:
        declare_travel(form, matrix=False, without="Needed unless you give sites and a matrix.")
        declare_matrix_input(form, legs=False, needs_geometry=True)
        declare_clients(form)
        form.number(
            "RADIUS", "Longest walk (m)", "From a bay to a client, along the streets or by the matrix.", 100
        )
        declare_sites(
            form,
            help="The places to choose from. Without them, sites are placed along the streets.",
            optional=True,
        )
        declare_placement(form, advanced=True)
        declare_criteria_data(form)
        declare_density_radius(form, "DENSITY_RADIUS", advanced=True)
        for name, (label, help, default) in WEIGHTS.items():
            form.number(f"{name.upper()}_WEIGHT", label, help, default, advanced=True)
        declare_weights_table(form, NAMING, advanced=True)
        declare_judgments(form, f"For MACBETH. {NAMING}", advanced=True)
        declare_anchoring(form, advanced=True)
        declare_sensitivity(form)
        declare_radii(form, advanced=True)
        form.choice(
            "PLAN",
            "Plan for the layers",
            "The report and the summary compare all three.",
            ["The best-scoring minimum cover", "Set covering", "The top of the ranking"],
            optional=True,
            advanced=True,
        )
        form.choice(
            "CLUSTER_MEASURE",
            "Measure for the clusters",
            "Clients per km picks out single streets. The kernel density, averaged along each street, shows zones, as "
            "in the paper. The report has both.",
            ["Clients per km", "Kernel density"],
            optional=True,
            advanced=True,
        )
        declare_significance(form, advanced=True)
        declare_search(form)
        _declare_outputs(form)

    def arguments(self, run: Run) -> dict[str, object]:
        require_streets_or_matrix(run)
        require_geometry(run)
        if sites := read_sites(run):
            street_rules.read_texts(sites, "side", "street")
        return {
            "streets": read_streets(run, **BAY_STREETS),
            "clients": read_clients(run, **FRONTAGE),
            "sites": sites,
            "matrix": read_walk_matrix(run),
            "placement": read_placement(run) if run.given("STREETS") else None,
            "major_roads": read_major_roads(run),
            "density_radius": run.number("DENSITY_RADIUS"),
            "preferences": _preferences(run),
            "sensitivity": read_sensitivity(run),
            "test": read_significance(run),
            "search": read_search(run),
            "radius": run.number("RADIUS"),
            "radii": read_radii(run),
            "plan": run.choice("PLAN"),
            "cluster_measure": run.choice("CLUSTER_MEASURE"),
        }


def _declare_outputs(form: Form) -> None:
    declare_plan(
        form,
        "Loading bays",
        f"Also `clients_in_radius`, whichever bay serves them, {CRITERIA_FIELDS}, the site’s `score` and `rank`, "
        f"{SIDE_AND_STREET}.",
    )
    form.layer_output(
        "CANDIDATES",
        "Scored candidates",
        f"Every candidate with `site_id`, {CRITERIA_FIELDS}, `score`, `rank`, `chosen` (1 for a bay) and "
        "`selected_pct`: how often it is among the top N by score as the weights vary.",
        style=styles.graduated("score", "Score {}", 0.8, colours=styles.WARM),
        by_default=False,
        working=True,
    )
    form.layer_output(
        "SEGMENTS",
        "Clusters of uncovered clients",
        "Each street with its `covered_per_km` and `uncovered_per_km`; the kernel densities `covered_km2` and "
        "`uncovered_km2`; the clusters of one of these measures, `cluster_covered` and `cluster_uncovered`; and their "
        "p-values `p_covered` and `p_uncovered`. It needs streets.",
        compat.LINES,
        cluster_style("cluster_uncovered"),
        working=True,
    )
    form.layer_output(
        "SUMMARY",
        "Summary",
        "A row for each `radius_m` and `plan`: its `bays` and their lower `bound`; `covered`, `uncovered` "
        "and `covered_pct` by walk; `buffer_covered` and `buffer_pct` by circular buffer; and "
        "`mean_score`.",
        compat.TABLE,
    )
    form.report(
        "The answer, a map, the three plans compared, the scores, the clusters, and the clients beyond reach."
    )


def _preferences(run: Run) -> Record:
    if run.given("WEIGHTS") and run.given("JUDGMENTS"):
        raise QgsProcessingException("Give WEIGHTS or JUDGMENTS, not both: their weights could differ.")
    return record(
        "bays.scoring.Preferences",
        **{name: run.number(f"{name.upper()}_WEIGHT") for name in WEIGHTS},
        table=read_weights_table(run),
        answers=read_answers(run),
        anchors=read_anchors(run),
    )
