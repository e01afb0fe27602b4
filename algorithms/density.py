from __future__ import annotations

from ..bridge.inputs.bulk_points import read_point_cloud
from ..bridge.inputs.run import Run
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.kernels import declare_kernel, read_kernel
from .common.points import declare_clients, read_clients


class Density(Algorithm):
    """Maps the kernel density of clients, in clients per km² on the ground.

    Unlike a heat map, its values have a unit whatever the CRS: each cell's value times its area sums to the
    number of clients, or to their total weight.
    """

    ID = "density"
    TITLE = "Density of clients (kernel density, heat map)"
    GROUP = Group.ANALYSIS
    PAGE = "methods/density.md"
    TAGS = "kernel density, kde, heatmap, heat map, hot spot, raster, quartic"
    TASK = "density.task.density"

    def declare(self, form: Form) -> None:
        declare_clients(form, names=False)
        declare_kernel(form)
        form.number(
            "PIXEL_SIZE",
            "Pixel size (m)",
            "If empty: a tenth of the radius, or more for a very large area.",
            optional=True,
        )
        form.raster_output(
            "OUTPUT",
            "Clients per km²",
            "A GeoTIFF in the clients’ CRS, in clients (or weight) per km².",
            "{} per km²",
        )

    def arguments(self, run: Run) -> dict[str, object]:
        cloud = None if run.given("CLIENT_ID") else read_point_cloud(run, "CLIENTS", "WEIGHT", alone=True)
        return {
            "clients": cloud or read_clients(run),
            "kernel": read_kernel(run),
            "pixel_size": run.number("PIXEL_SIZE"),
        }
