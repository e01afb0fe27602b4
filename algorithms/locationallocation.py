from __future__ import annotations

from ..bridge.inputs import columns
from ..bridge.inputs.run import Run
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.model_file import declare_model_file, model_suffix
from .common.plans import declare_plan, declare_plan_report
from .common.points import declare_clients, declare_required, declare_sites, read_clients, read_sites
from .common.search import declare_search, read_search
from .common.travel import declare_travel, read_travel


class LocationAllocation(Algorithm):
    """Chooses the best places for a given number of sites, and the clients that each one serves.

    Maximal covering puts as much of the clients' weight as it can within the radius. The p-median model gives the
    least sum of weight times distance. The p-centre model makes the longest distance as short as it can be, whatever
    the weights. OBJECTIVE is that weight, that sum, or that distance.

    Each client goes to its nearest chosen site, unless capacities send it to another. The p-median and p-centre
    models serve every client that some candidate could serve; if the sites are too few or too small for that, the
    error gives the numbers.

    STATUS is “optimal” only when no better plan can exist. Otherwise the gap says how much better one could be.
    """

    ID = "locationallocation"
    TITLE = "Best places for a number of sites (p-median, maximal covering)"
    GROUP = Group.SITES
    PAGE = "methods/location-allocation.md"
    TAGS = "location-allocation, maximal covering, mclp, p-median, p-centre, p-center, facility location, capacity"
    TASK = "allocation.task.locate_and_allocate"

    def declare(self, form: Form) -> None:
        declare_clients(form)
        declare_sites(form)
        declare_travel(form)
        form.choice(
            "MODEL",
            "Aim",
            "What makes one plan better than another.",
            [
                "Cover the most clients (maximal covering)",
                "Shortest total distance (p-median)",
                "Shortest longest distance (p-centre)",
            ],
        )
        form.number(
            "COUNT", "Number of sites", "The required sites are part of this number.", least=1, whole=True
        )
        form.number(
            "RADIUS",
            "Radius (m)",
            "No site serves a client beyond this distance. Maximal covering needs it; the other aims can do without.",
            optional=True,
        )
        declare_required(form)
        form.field(
            "CAPACITY",
            "Site capacity",
            "The most client weight that a site can serve; without weights, the most clients. A client is never split "
            "between sites.",
            "SITES",
        )
        declare_search(form)
        declare_plan(
            form,
            more_fields="With capacities, `full_pct` is that weight as a percentage of the site’s capacity.",
            site="the site that serves it (the nearest, unless capacities send it to another)",
        )
        form.number_output("MEAN_DISTANCE", "Mean distance of the clients served (m, by weight)")
        form.number_output("MAX_DISTANCE", "Longest distance of a client served (m)")
        declare_plan_report(form)
        declare_model_file(form)

    def arguments(self, run: Run) -> dict[str, object]:
        return {
            "clients": read_clients(run),
            "sites": read_sites(
                run, required=("REQUIRED", columns.flags), capacity=("CAPACITY", columns.numbers)
            ),
            "travel": read_travel(run),
            "search": read_search(run),
            "model": run.choice("MODEL"),
            "site_count": run.integer("COUNT"),
            "radius": run.number("RADIUS"),
            "model_suffix": model_suffix(run),
        }
