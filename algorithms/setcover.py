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


class SetCover(Algorithm):
    """Chooses the fewest sites, or the cheapest, that put every client within a radius of one.

    Among equally cheap plans it prefers the higher total score, or else the shorter walks. A client with no
    candidate within the radius cannot be covered: it is listed, with its nearest site and the reason.

    STATUS is “optimal” only when no better plan can exist. Otherwise the gap says how much better one could be.
    """

    ID = "setcover"
    TITLE = "Fewest sites that cover the clients (set covering)"
    GROUP = Group.SITES
    PAGE = "methods/set-covering.md"
    TAGS = "set covering, lscp, minimise facilities, location-allocation, loading bays, optimisation, facility location"
    TASK = "covering.task.cover_clients"

    def declare(self, form: Form) -> None:
        declare_clients(form)
        declare_sites(form)
        declare_travel(form)
        form.number("RADIUS", "Radius (m)", "A site covers the clients within this distance.", 100)
        form.field(
            "SITE_COST", "Site cost", "The plan minimises the sum. Without it, each site costs 1.", "SITES"
        )
        declare_required(form)
        form.field(
            "SCORE",
            "Site score",
            "Decides among equally cheap plans: higher is better.",
            "SITES",
            advanced=True,
        )
        form.number(
            "MIN_COVER",
            "Least share to cover (%)",
            "Of the weight of the clients that some site can cover.",
            100,
            most=100,
            advanced=True,
        )
        form.number(
            "PENALTY",
            "Penalty for an uncovered client",
            "Lets the plan leave a client out where that is cheaper: each then costs this much, times its weight. "
            "The least share to cover then applies only if it is below 100.",
            optional=True,
            advanced=True,
        )
        declare_search(form)
        declare_plan(form)
        declare_plan_report(form)
        declare_model_file(form)

    def arguments(self, run: Run) -> dict[str, object]:
        return {
            "clients": read_clients(run),
            "sites": read_sites(
                run,
                cost=("SITE_COST", columns.numbers),
                required=("REQUIRED", columns.flags),
                score=("SCORE", columns.signed_numbers),
            ),
            "travel": read_travel(run),
            "search": read_search(run),
            "radius": run.number("RADIUS"),
            "min_cover": run.number("MIN_COVER"),
            "penalty": run.number("PENALTY"),
            "model_suffix": model_suffix(run),
        }
