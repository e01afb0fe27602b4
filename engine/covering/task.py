"""The fewest, or cheapest, sites that put the clients within a radius."""

from __future__ import annotations

from ..data.layers import Layer
from ..data.tables import Outputs
from ..reports.page import Report
from ..runtime import feedback
from ..solving.search import Search
from ..travel import Travel, measure
from .from_distances import cover_problem, fewest_sites


def cover_clients(
    *,
    clients: Layer,
    sites: Layer,
    travel: Travel,
    search: Search,
    radius: float,
    min_cover: float,
    penalty: float | None,
    model_suffix: str | None = None,
) -> Outputs:
    with feedback.stage("Preparing the distances", 0, 0.1):
        distances = measure(travel, clients, sites)
    distances.check_radius(radius)
    model_file = {}
    if model_suffix:  # before the search, as it can be refused
        from .model_file import covering_model

        with feedback.stage("Writing the model file", 0.1, 0.1):
            problem = cover_problem(distances, radius, min_cover=min_cover, penalty=penalty)
            model_file["MODEL_FILE"] = covering_model(problem, distances, model_suffix)
    with feedback.stage("", 0.1, 1):
        plan, outcome = fewest_sites(distances, radius, search, min_cover=min_cover, penalty=penalty)
    plan.warn_of_clients_beyond_reach()
    feedback.info(f"{plan.answer()} {outcome.verdict()}")

    def report() -> Report:
        from .report import cover_report

        return cover_report(plan, outcome, travel.streets, penalty)

    return {**plan.outputs(), **outcome.outputs(), **model_file, "REPORT": report}
