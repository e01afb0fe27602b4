"""How many clients a set of sites covers: at each radius, and on each street."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.layers import Layer
from ..data.tables import Outputs, Table
from ..reports.page import Report
from ..runtime import feedback
from ..travel import Distances, Matrix, Streets, Travel, measure
from ..travel.assignment import Assignment
from .street_measures import StreetMeasures

NO_SEGMENTS = "SEGMENTS is not written, because it needs STREETS."


def measure_coverage(
    *,
    clients: Layer,
    sites: Layer,
    streets: Streets | None,
    matrix: Matrix | None,
    radii: list[float],
    radius: float,
    density_radius: float,
) -> Outputs:
    with feedback.stage("Measuring the distances", 0, 1):
        distances = measure_walks(streets, matrix, clients, sites)
        plan = Assignment.to_nearest(distances, np.arange(len(sites)), radius)
    plan.distances.check_radius(max(radius, *radii))
    feedback.info(plan.answer())

    def segments() -> Table | None:
        if streets is None:
            feedback.warn(NO_SEGMENTS)
            return None
        return streets.layer.table(StreetMeasures(streets, distances, density_radius).columns(plan))

    def report() -> Report:
        from .coverage_report import coverage_report

        return coverage_report(plan, streets, radii)

    return {
        "OUTPUT": Table(by_radius(plan, radii)),
        "ASSIGNMENTS": plan.clients_table,
        "SEGMENTS": segments,
        "REPORT": report,
        "COVERED_PERCENT": plan.covered_percent(),
    }


def measure_walks(streets: Streets | None, matrix: Matrix | None, clients: Layer, sites: Layer) -> Distances:
    """A matrix overrules the streets, which the study still needs for its results by street."""
    return measure(Travel(streets) if matrix is None else Travel(matrix=matrix), clients, sites)


def by_radius(plan: Assignment, radii: Sequence[float]) -> dict[str, np.ndarray]:
    """Counts of clients; sums of their weights, if they have any."""
    weight = plan.tally
    return {
        "radius_m": np.array(radii, dtype=float),
        "covered": np.array([weight[plan.distance <= radius].sum() for radius in radii]),
        "uncovered": np.array([weight[plan.distance > radius].sum() for radius in radii]),
        "covered_pct": np.array([plan.covered_percent(radius) for radius in radii]),
    }
