from __future__ import annotations

from qgis.core import QgsProcessingException, QgsProcessingParameterRasterLayer

from ..bridge import compat
from ..bridge.inputs.rasters import read_raster
from ..bridge.inputs.run import Run
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.matrix import declare_cutoff, declare_matrix_outputs
from .common.points import declare_clients, declare_sites, read_clients, read_sites


class LeastCostMatrix(Algorithm):
    """Measures the walk between each client and each site over open ground: round blocks, or across a cost raster.

    Use it for squares, and for places that have blocks but no street centre lines. Each pair takes its cheapest
    path. The field distance_m is that path’s length, time_s its time at 5 km/h, and cost its cost.

    Paths run in 16 directions from cell to cell, so they can be up to 3 % and a pixel or two too long. For a
    large area, set a cutoff.
    """

    ID = "leastcostmatrix"
    TITLE = "Distance matrix over a cost raster (least-cost paths)"
    GROUP = Group.DISTANCES
    PAGE = "methods/least-cost.md"
    TAGS = "least cost path, cost distance, friction, od matrix, blocks, buildings, walking"
    TASK = "leastcost.task.least_cost_matrix"

    def declare(self, form: Form) -> None:
        declare_clients(form, weight=False)
        declare_sites(form, "Sites", "The bays or other places to measure from.")
        form.add(
            QgsProcessingParameterRasterLayer("COST", "Cost raster"),
            "The cost of a metre in each cell, above 0. NoData cannot be crossed.",
            optional=True,
        )
        form.layer(
            "BLOCKS",
            "Blocks, instead of a cost raster",
            "Buildings or blocks that cannot be crossed.",
            compat.POLYGONS,
            optional=True,
        )
        form.number(
            "PIXEL_SIZE",
            "Pixel size (m)",
            "At most half the narrowest passage. If empty: 2 m for blocks, and a cost raster’s own.",
            optional=True,
        )
        declare_cutoff(form)
        form.number(
            "MAX_SNAP",
            "Farthest from open ground (m)",
            "A client or site in a block or on NoData walks straight out to the nearest open cell, if that "
            "is within this distance.",
            250,
            advanced=True,
        )
        declare_matrix_outputs(form)

    def arguments(self, run: Run) -> dict[str, object]:
        if run.given("COST") == run.given("BLOCKS"):
            raise QgsProcessingException("Give either a COST raster or BLOCKS.")
        pixel_size = run.number("PIXEL_SIZE")
        if pixel_size == 0:
            raise QgsProcessingException("PIXEL_SIZE must be above 0 m, or empty.")
        return {
            "clients": read_clients(run),
            "sites": read_sites(run),
            # A cost such as 9999 is meant as a wall.
            "cost": read_raster(run, "COST", "CLIENTS", pixel_size, check_codes=False)
            if run.given("COST")
            else None,
            "blocks": run.layer("BLOCKS", geometry="polygons"),
            "pixel_size": pixel_size,
            "cutoff": run.number("CUTOFF"),
            "max_snap": run.number("MAX_SNAP"),
        }
