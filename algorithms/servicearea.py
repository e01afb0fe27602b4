from __future__ import annotations

from qgis.core import QgsVectorLayer

from ..bridge import compat
from ..bridge.inputs.run import Run
from ..bridge.inputs.typed_lists import typed_list
from ..bridge.outputs import styles
from ..bridge.translation import tr
from ..engine.reports.palette import RAMP
from ..engine.runtime.wording import amount
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.points import declare_sites, read_sites
from .common.travel import declare_speed_and_heading, declare_travel, read_travel

AREA_OPACITY = 0.4


class ServiceArea(Algorithm):
    """Finds the streets, and the areas round them, within a walk or a drive of each site.

    Streets are cut exactly where the distance or the time runs out. Each radius includes the smaller ones. The areas
    are for the map: whether a client is in reach is decided along the streets, as “Coverage” does.
    """

    ID = "servicearea"
    TITLE = "Service areas (isochrones)"
    GROUP = Group.DISTANCES
    PAGE = "methods/distances.md"
    TAGS = "service area, isochrone, isodistance, catchment, reach, walking time, drive time, network"
    TASK = "serviceareas.task.service_areas"

    def declare(self, form: Form) -> None:
        declare_sites(form, "Sites", "The bays, depots or other places to measure from.")
        declare_travel(form, matrix=False, needs_streets=True)
        form.text("RADII", "Distances (m)", "Separated by commas, with a point for decimals.", "100")
        form.text("MINUTES", "Times (minutes)", "If given, they replace the distances.", optional=True)
        form.choice(
            "OVERLAP",
            "Where areas meet",
            "Whether a place belongs to its nearest site only, or to every site in reach.",
            ["Each place to its nearest site", "Overlapping"],
        )
        declare_speed_and_heading(form)
        form.number(
            "AREA_WIDTH",
            "Area on either side of a street (m)",
            "A block that reached streets enclose is filled, however wide.",
            20,
            least=0.1,
            advanced=True,
        )
        fields = "For each site and limit: `site_id`, `radius_m` or `minutes`, and"
        form.layer_output("OUTPUT", "Streets in reach", f"{fields} `length_m`.", compat.LINES, _by_limit)
        form.layer_output("AREAS", "Areas in reach", f"{fields} `area_m2`.", compat.POLYGONS, _areas)

    def arguments(self, run: Run) -> dict[str, object]:
        in_minutes = run.given("MINUTES")
        return {
            "sites": read_sites(run),
            "travel": read_travel(
                run, default_speed=run.number("DEFAULT_SPEED"), from_clients=run.choice("HEADING") == 1
            ),
            "limits": typed_list(run, "MINUTES" if in_minutes else "RADII"),
            "in_minutes": in_minutes,
            "overlapping": run.choice("OVERLAP") == 1,
            "width": run.number("AREA_WIDTH"),
        }


def _by_limit(layer: QgsVectorLayer) -> None:
    """The nearer, the darker."""
    field, unit = ("minutes", "min") if styles.values_of(layer, "minutes") else ("radius_m", "m")
    limits, shades = styles.values_of(layer, field), styles.ramp(RAMP[-2::-1])
    looks = {
        limit: (f"{tr('Within')} {amount(limit)} {unit}", shades.color(place / len(limits)).name(), 0.8)
        for place, limit in enumerate(limits)
    }
    styles.set_categories(layer, field, looks)


def _areas(layer: QgsVectorLayer) -> None:
    _by_limit(layer)
    layer.setOpacity(AREA_OPACITY)
