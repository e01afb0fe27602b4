from __future__ import annotations

from qgis.core import QgsProcessingException, QgsVectorLayer

from ..bridge import compat
from ..bridge.inputs import street_rules
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..bridge.translation import tr
from ..engine.reports.palette import BLACK, GREEN
from ..engine.runtime.wording import count
from .common import deliveries
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.placement import BAY_STREETS, SIDE_AND_STREET, declare_placement, read_placement
from .common.plans import with_ids
from .common.points import WITHOUT_ID, declare_clients, declare_sites, read_sites
from .common.search import declare_search, read_search
from .common.travel import declare_travel, read_travel


class SizeBays(Algorithm):
    """Finds how many loading spaces are needed, and where, so that a driver finds one free.

    It looks for the fewest new spaces that give every client a bay in reach and keep the worst hour’s deliveries
    without a space under a target. With a budget, it makes the best use of that many new spaces instead. Existing bays
    stay.

    Streets and clients are enough: sites are placed along the streets unless you give your own. Bays do not overlap,
    and keep clear of junctions. The figures come from a fresh simulation, as in “Occupancy of loading bays”.
    """

    ID = "sizebays"
    TITLE = "Size loading bays to the deliveries"
    GROUP = Group.BAYS
    PAGE = "methods/bay-demand.md"
    TAGS = "loading zones, kerb, curb, spaces, capacity, double parking, queueing, erlang, simulation, optimisation"
    TASK = "sizing.task.size_bays"

    def declare(self, form: Form) -> None:
        declare_travel(form)
        declare_clients(form, weight=False)
        form.number(
            "TARGET",
            "Deliveries that may find no space (%)",
            "In the worst hour, of those to clients with a bay in reach.",
            10,
            most=100,
        )
        form.number(
            "BUDGET",
            "Budget of new spaces",
            "It replaces the target: the plan then leaves the fewest of the day’s deliveries with no space or no bay.",
            whole=True,
            optional=True,
        )
        form.number(
            "MAX_SPACES",
            "Most spaces in a new bay",
            "They stand in a row.",
            2,
            least=1,
            most=20,
            whole=True,
            advanced=True,
        )
        deliveries.declare_space_length(form, advanced=True)
        form.layer("EXISTING", "Existing bays", "They stay as they are, and take their share.", optional=True)
        form.field(
            "EXISTING_SPACES", "Spaces of existing bays", deliveries.SPACES_HELP, "EXISTING", advanced=True
        )
        form.field(
            "EXISTING_HOURS",
            "Opening hours of existing bays",
            deliveries.HOURS_HELP,
            "EXISTING",
            advanced=True,
        )
        form.field(
            "EXISTING_ID",
            "Existing bay id",
            f"Names each in the outputs, after the word “existing”, and in a matrix. {WITHOUT_ID}",
            "EXISTING",
            advanced=True,
        )
        declare_sites(
            form,
            help="The places to choose from. Without them, sites are placed along the streets, each at the middle of "
            "its bay.",
            optional=True,
            advanced=True,
        )
        declare_placement(form, advanced=True)
        deliveries.declare_deliveries(form)
        declare_search(form)
        _declare_outputs(form)

    def arguments(self, run: Run) -> dict[str, object]:
        if not (run.given("SITES") or run.given("STREETS")):
            raise QgsProcessingException("Give STREETS, along which sites are placed, or your own SITES.")
        if run.given("EXCLUDE") and not run.given("STREETS"):
            raise QgsProcessingException("EXCLUDE can only be used with STREETS.")
        arguments = deliveries.read_deliveries(run)
        if sites := read_sites(run):
            street_rules.read_texts(sites, "side", "street")
        if existing := run.layer("EXISTING", "EXISTING_ID", "optional" if run.given("MATRIX") else "any"):
            deliveries.read_bay_fields(run, existing, "EXISTING_SPACES", "EXISTING_HOURS")
        streets = run.layer("STREETS", "", "lines", **BAY_STREETS)
        return {
            **arguments,
            "sites": sites,
            "existing": existing,
            "travel": read_travel(run, sites=[layer for layer in (sites, existing) if layer]),
            "placement": read_placement(run) if streets else None,
            "target": run.number("TARGET"),
            "budget": run.integer("BUDGET"),
            "max_spaces": run.integer("MAX_SPACES"),
            "space_length": run.number("SPACE_LENGTH"),
            "search": read_search(run),
        }


def _declare_outputs(form: Form) -> None:
    form.layer_output(
        "OUTPUT",
        "Sized bays",
        f"The new and the existing bays, with {deliveries.BAY_FIELDS}; `new_spaces` and `length_m`; `hours`, if "
        f"existing bays have them; and with streets, {SIDE_AND_STREET}.",
        style=with_ids(_by_spaces),
    )
    form.layer_output(
        "KERBS",
        "Kerb lines",
        "The same bays as lines along their streets. It needs streets.",
        compat.LINES,
        styles.single(GREEN, 4),
    )
    deliveries.declare_simulated_day(form)
    form.layer_output(
        "CURVE",
        "Spaces against failures",
        "This plan, and smaller and larger ones: `spaces`, `new_spaces`, the worst hour’s `no_space_pct` and its "
        "`margin_pct`, `day_no_space_pct`, `no_bay_pct`, and `failures_day`, the deliveries with no space or no bay.",
        compat.TABLE,
        by_default=False,
    )
    form.report(
        "The answer, a map, the curve of spaces against failures, the hours, the streets, and every assumption."
    )
    form.number_output("SITE_COUNT", "Number of bays, new and existing")
    form.number_output("SPACE_COUNT", "Number of spaces, new and existing")
    form.number_output("NEW_SITE_COUNT", "Number of new bays")
    form.number_output("NEW_SPACE_COUNT", "Number of new spaces")


def _by_spaces(layer: QgsVectorLayer) -> None:
    """A square's area grows with its new spaces."""
    looks = {
        spaces: (f"{tr('New bay')}: {count(spaces, 'space')}", BLACK, 1.2 * spaces**0.5, "square")
        if spaces
        else (tr("Existing bay"), GREEN, 1.5, "square")
        for spaces in styles.values_of(layer, "new_spaces")
    }
    styles.set_categories(layer, "new_spaces", looks)
