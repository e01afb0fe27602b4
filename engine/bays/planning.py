"""The whole loading-bay study, from streets and clients to a plan and its report."""

from __future__ import annotations

from .. import feedback
from ..layers import Layer
from ..reports.page import Report
from ..search import Search
from ..tables import Outputs, Table
from ..travel import Streets, Travel, measure
from .candidates import Placement, generate_sites
from .coverage import by_radius, segments_table
from .fewest import fewest_sites


def plan_bays(
    *,
    streets: Streets,
    clients: Layer,
    sites: Layer | None,
    placement: Placement,
    search: Search,
    radius: float,
    radii: list[float],
) -> Outputs:
    with feedback.stage("Preparing the sites and streets", 0, 0.15):
        distances = measure(
            Travel(streets), clients, generate_sites(streets, placement) if sites is None else sites
        )
    with feedback.stage("", 0.15, 1):
        plan, outcome = fewest_sites(distances, radius, search)
    plan.warn_of_clients_beyond_reach()
    feedback.info(f"{plan.answer('bay')} {outcome.verdict()}")
    summary = by_radius(plan, sorted({*radii, radius}))

    def report() -> Report:
        from .report import bay_report

        return bay_report(plan, outcome, streets.layer, summary)

    return {
        **plan.outputs(),
        **outcome.outputs(),
        "SEGMENTS": lambda: segments_table(plan),
        "SUMMARY": Table(summary),
        "REPORT": report,
    }
