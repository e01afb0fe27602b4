from __future__ import annotations

import math

from qgis.core import QgsProcessingException

from ..bridge.inputs import columns
from ..bridge.inputs.layers import Source
from ..bridge.inputs.run import Run
from ..bridge.inputs.typed_lists import typed_numbers, typed_rows
from ..bridge.outputs import styles
from ..bridge.records import Record, record
from ..engine.data.names import plain
from ..engine.reports.palette import BLACK
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.plans import with_ids
from .common.points import declare_sites
from .common.search import declare_seed
from .common.weights import declare_sensitivity, declare_weights_table, read_sensitivity, read_weights_table

MORE_IS_BETTER = {
    **dict.fromkeys(("max", "maximise", "maximize", "maximum"), True),
    **dict.fromkeys(("min", "minimise", "minimize", "minimum"), False),
}


class RankSites(Algorithm):
    """Ranks sites by the weighted mean of any number of criteria, and shows how firm the best are.

    Each criterion is scaled from 0 for its worst value to 1 for its best. A site without a value gets 0. A
    criterion that is empty, or the same everywhere, is dropped with a warning.

    The sites are then ranked again many times, with the weights varied at random. The field selected_pct says
    how often each was among the best.
    """

    ID = "ranksites"
    TITLE = "Rank sites (multicriteria analysis)"
    GROUP = Group.ANALYSIS
    PAGE = "methods/ranking.md"
    TAGS = "multicriteria, mcda, suitability, score, weighted sum, sensitivity analysis, site selection"
    TASK = "ranking.task.rank_sites"

    def declare(self, form: Form) -> None:
        declare_sites(form, "Sites", "With a field for each criterion.")
        form.rows(
            "CRITERIA",
            "Criteria",
            "A row for each: its field, max if more is better or min if less is, and its weight. The weight "
            "may be empty if a weights table gives it.",
            ["field", "max or min", "weight"],
        )
        declare_weights_table(
            form,
            "It replaces the typed weights. A criterion is named like its field, or like the start of it: "
            "density for density_km2.",
        )
        form.number(
            "COUNT",
            "Number of sites to select",
            "If empty, all are selected.",
            least=1,
            whole=True,
            optional=True,
        )
        form.rows(
            "BOUNDS",
            "Fixed bounds",
            "Rows of field, lower bound and upper bound, which replace the sites’ least and greatest value "
            "as the ends of a scale. They keep an outlier from flattening it. Either may be empty.",
            ["field", "lower", "upper"],
            optional=True,
            advanced=True,
        )
        declare_sensitivity(form)
        declare_seed(form)
        fields = "`score` from 0 to 1, `rank` from 1, `selected` (1 or 0) and `selected_pct`"
        form.layer_output(
            "OUTPUT",
            "Ranked sites",
            f"Every site, with its {fields}.",
            style=styles.graduated("score", "Score {}", (0.9, 1.5), colours=styles.WARM),
        )
        form.layer_output(
            "SELECTED",
            "Selected sites",
            "The best sites, with the same fields.",
            style=with_ids(styles.single(BLACK, 2.2, "square")),
            on_top=True,
        )
        form.report("The criteria, a map, the ranking, and how it depends on the weights.")

    def arguments(self, run: Run) -> dict[str, object]:
        sites = run.layer("SITES", "SITE_ID", "optional")
        return {
            "sites": sites,
            "criteria": _criteria(run, sites),
            "weights": read_weights_table(run),
            "wanted": run.integer("COUNT"),
            "sensitivity": read_sensitivity(run),
        }


def _criteria(run: Run, sites: Source) -> list[Record]:
    """Reads each criterion's column too."""
    rows, bounds = _by_field(run, sites, "CRITERIA"), _by_field(run, sites, "BOUNDS")
    if not rows:
        raise QgsProcessingException("CRITERIA is empty. Give rows of field, max or min, and weight.")
    if strangers := [field for field in bounds if field not in rows]:
        raise QgsProcessingException(f"BOUNDS names {', '.join(strangers)}, which CRITERIA does not.")
    criteria = []
    for (field, (direction, _)), weight in zip(
        rows.items(), typed_numbers("CRITERIA", [w for _, w in rows.values()])
    ):
        if plain(direction) not in MORE_IS_BETTER:
            raise QgsProcessingException(
                f"In CRITERIA, the direction of {field} must be max or min, not “{direction}”."
            )
        if math.isnan(weight) and not run.given("WEIGHTS"):
            raise QgsProcessingException(
                f"In CRITERIA, {field} has no weight. Type one, or give a WEIGHTS table."
            )
        low, high = (
            None if math.isnan(end) else end for end in typed_numbers("BOUNDS", bounds.get(field, ["", ""]))
        )
        sites.columns[field] = columns.any_numbers(sites, field, "CRITERIA")
        criteria.append(
            record(
                "ranking.criteria.Criterion",
                name=field,
                more_is_better=MORE_IS_BETTER[plain(direction)],
                weight=1 if math.isnan(weight) else weight,
                low=low,
                high=high,
            )
        )
    return criteria


def _by_field(run: Run, sites: Source, parameter: str) -> dict[str, list[str]]:
    rows: dict[str, list[str]] = {}
    for typed, *cells in typed_rows(run, parameter):
        field = sites.origin.fields.at(sites.origin.field(typed, parameter)).name()
        if field in rows:
            raise QgsProcessingException(f"{parameter} has two rows for {field}. Keep one.")
        rows[field] = cells
    return rows
