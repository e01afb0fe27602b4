from __future__ import annotations

from qgis.core import QgsWkbTypes

from ..bridge import compat
from ..bridge.inputs import columns
from ..bridge.inputs.run import Run
from ..bridge.records import record
from .common.algorithm import Algorithm, Group
from .common.clusters import cluster_style, declare_significance, read_significance
from .common.form import Form
from .common.search import declare_seed

RULES = ("queen", "rook", "nearest", "distance band")


class LocalMoran(Algorithm):
    """Finds where high or low values cluster more than chance would have them, on lines, polygons or points.

    Each feature is compared with the mean of its neighbours, and that mean with random draws from the rest of the
    map. Ties count against a cluster, so counts that are mostly zero raise no false alarms.

    Features without a value are marked “No data”, and those without neighbours “No neighbours”.
    """

    ID = "localmoran"
    TITLE = "Clusters and outliers (Local Moran, LISA)"
    GROUP = Group.ANALYSIS
    PAGE = "methods/local-moran.md"
    TAGS = "lisa, moran, spatial autocorrelation, hot spot, cold spot, geoda, esda, hotspot"
    TASK = "moran.task.local_moran"

    def declare(self, form: Form) -> None:
        form.layer("INPUT", "Features", "Street segments, areas or points.")
        form.field("FIELD", "Value", "The numbers to look for clusters in.", "INPUT", optional=False)
        form.choice(
            "NEIGHBOURS",
            "Neighbours",
            "Queen neighbours touch, and rook neighbours share an edge; points do so by their Voronoi "
            "cells. Nearest and distance band measure straight between the features’ middles.",
            [rule.capitalize() for rule in RULES],
        )
        form.number(
            "NEAREST",
            "Number of nearest neighbours",
            "Those that tie with the last count too.",
            8,
            least=1,
            whole=True,
            advanced=True,
        )
        form.number(
            "BAND",
            "Distance band (m)",
            "If empty: the least that gives every feature a neighbour.",
            optional=True,
            advanced=True,
        )
        declare_significance(form)
        declare_seed(form)
        form.layer_output(
            "OUTPUT",
            "Clusters",
            "The features with `local_i`, `p_value`, `cluster`, their number of `neighbours`, and "
            "`p_adjusted`, the p-value after the correction.",
            style=cluster_style("cluster"),
        )
        form.number_output("MORAN_I", "Moran’s I of the whole map")
        form.number_output("MORAN_P", "Its p-value")
        form.report("The cluster map, the global index and the Moran scatter plot.")

    def arguments(self, run: Run) -> dict[str, object]:
        points = QgsWkbTypes.geometryType(run.origin("INPUT").wkb_type) == compat.POINT_GEOMETRY
        return {
            "features": run.layer(
                "INPUT", geometry="any" if points else "shapes", value=("FIELD", columns.any_numbers)
            ),
            "field": run.text("FIELD"),
            "neighbourhood": record(
                "moran.neighbours.Neighbourhood",
                rule=RULES[run.choice("NEIGHBOURS")],
                nearest=run.integer("NEAREST"),
                band=run.number("BAND"),
            ),
            "test": read_significance(run),
        }
