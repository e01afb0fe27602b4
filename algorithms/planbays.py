from __future__ import annotations

from typing import Any

from ..bridge import compat
from ..bridge.run import Run
from .common.algorithm import Algorithm, Group
from .common.form import Form
from .common.placement import BAY_STREETS, declare_placement, read_placement
from .common.plans import declare_plan, declare_radii, declare_segments, read_radii
from .common.points import declare_clients, declare_sites, read_clients, read_sites
from .common.search import declare_search, read_search
from .common.travel import declare_travel, read_streets


class PlanBays(Algorithm):
    """Finds the fewest loading bays that put every client within a walk, from streets and clients alone.

    It places candidate sites along the streets unless you give your own, chooses among them, and reports the
    coverage, the gap to the optimum, and the clients that no bay can reach.
    """

    ID = "planbays"
    TITLE = "Plan loading bays"
    GROUP = Group.BAYS
    TAGS = "loading zones, kerb, curb, deliveries, set covering, study, report"
    TASK = "bays.planning.plan_bays"
    PACKAGES = ("pulp", "highspy")

    def declare(self, form: Form) -> None:
        declare_travel(form, matrix=False, needs_streets=True)
        declare_clients(form)
        form.number("RADIUS", "Longest walk (m)", "From a bay to a client, along the streets.", 100)
        declare_sites(
            form,
            help="The places to choose from. Without them, sites are placed along the streets.",
            optional=True,
        )
        declare_placement(form, advanced=True)
        declare_radii(form, advanced=True)
        declare_search(form)
        declare_plan(form, "Loading bays")
        declare_segments(form)
        form.layer_output(
            "SUMMARY", "Summary", "`radius_m`, `covered`, `uncovered` and `covered_pct`.", compat.TABLE
        )
        form.report("The answer, a map, the coverage, the gap to the optimum, and the clients beyond reach.")

    def arguments(self, run: Run) -> dict[str, Any]:
        return {
            "streets": read_streets(run, **BAY_STREETS),
            "clients": read_clients(run),
            "sites": read_sites(run),
            "placement": read_placement(run),
            "search": read_search(run),
            "radius": run.number("RADIUS"),
            "radii": read_radii(run),
        }
