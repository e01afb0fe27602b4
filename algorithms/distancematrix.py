from __future__ import annotations

from ..bridge.inputs.run import Run
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.matrix import declare_cutoff, declare_matrix_outputs
from .common.points import declare_clients, declare_sites, read_clients, read_sites
from .common.travel import declare_speed_and_heading, declare_travel, read_travel


class DistanceMatrix(Algorithm):
    """Measures the distance and time between each client and each site, along the streets.

    Each point is joined to the nearest place on a street, so distances are exact in mid-block too. They are metres
    on the ground, whatever the layers' CRS. Only reachable pairs get a row.

    For a whole city, set a cutoff or a number of nearest sites: the full matrix is limited to 50 million pairs.
    """

    ID = "distancematrix"
    TITLE = "Distance matrix along streets (OD matrix)"
    GROUP = Group.DISTANCES
    PAGE = "methods/distances.md"
    TAGS = (
        "od matrix, origin, destination, network, shortest path, fastest, walking, driving, cost, travel time"
    )
    TASK = "distances.task.distance_matrix"

    def declare(self, form: Form) -> None:
        declare_clients(form, weight=False)
        declare_sites(form, "Sites", "The bays, depots or other places to measure from.")
        declare_travel(form, matrix=False)
        declare_cutoff(form)
        form.number(
            "NEAREST",
            "Nearest sites for each client",
            "Keeps only this many sites for each client, nearest first (quickest first, for the fastest path).",
            least=1,
            whole=True,
            optional=True,
        )
        form.choice(
            "STRATEGY",
            "Path to take",
            "The fastest differs only where speeds do.",
            ["Shortest", "Fastest"],
            advanced=True,
        )
        declare_speed_and_heading(form)
        declare_matrix_outputs(form)

    def arguments(self, run: Run) -> dict[str, object]:
        return {
            "clients": read_clients(run),
            "sites": read_sites(run),
            "travel": read_travel(
                run,
                default_speed=run.number("DEFAULT_SPEED"),
                fastest=run.choice("STRATEGY") == 1,
                from_clients=run.choice("HEADING") == 1,
            ),
            "cutoff": run.number("CUTOFF"),
            "nearest": run.integer("NEAREST"),
        }
