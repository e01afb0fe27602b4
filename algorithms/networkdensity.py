from __future__ import annotations

from ..bridge import compat
from ..bridge.inputs.bulk_points import read_point_cloud
from ..bridge.inputs.run import Run
from ..bridge.outputs import styles
from ..engine.reports.palette import GREY
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.kernels import declare_kernel, read_kernel
from .common.points import declare_clients, has_levels, read_clients
from .common.travel import declare_max_snap, declare_streets, read_streets


class NetworkDensity(Algorithm):
    """Maps the kernel density of clients along the streets, in clients per km of street.

    A client is spread along its street and round the corners, never across a block. At a junction its share is
    split equally among the other streets, so each piece's density times its length sums to the number of clients.
    """

    ID = "networkdensity"
    TITLE = "Density of clients along streets (network KDE)"
    GROUP = Group.ANALYSIS
    PAGE = "methods/density.md"
    TAGS = "network kernel density, nkde, lixel, equal split, hot spot, streets"
    TASK = "density.task.network_density"

    def declare(self, form: Form) -> None:
        declare_clients(form, names=False)
        declare_streets(form)
        declare_max_snap(form)
        declare_kernel(form)
        form.number(
            "PIECE_LENGTH",
            "Longest piece of street (m)",
            "Streets are cut into equal pieces between their junctions. If empty: a fifth of the radius.",
            optional=True,
        )
        form.layer_output(
            "OUTPUT",
            "Clients per km of street",
            "Pieces of street with their `density_per_km` and `length_m`.",
            compat.LINES,
            # Wider as well as darker, so that the many empty streets stay in the background.
            styles.graduated("density_per_km", "{} clients per km", (0.4, 3.2), colours=(GREY, *styles.WARM)),
        )

    def arguments(self, run: Run) -> dict[str, object]:
        is_plain = not (run.given("CLIENT_ID") or has_levels(run))
        cloud = read_point_cloud(run, "CLIENTS", "WEIGHT", alone=False) if is_plain else None
        return {
            "clients": cloud or read_clients(run),
            "streets": read_streets(run),
            "kernel": read_kernel(run),
            "piece_length": run.number("PIECE_LENGTH"),
        }
