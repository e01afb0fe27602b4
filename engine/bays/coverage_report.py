"""The report of `coverage`."""

from __future__ import annotations

import numpy as np

from ..reports.page import Report
from ..reports.plans import add_plan
from ..travel import Streets
from ..travel.assignment import Assignment


def coverage_report(plan: Assignment, streets: Streets | None, walks: dict[str, np.ndarray]) -> Report:
    report = Report("Coverage of the clients", plan.answer())
    add_plan(report, plan, streets)
    report.heading("Coverage by distance")
    rows = zip(walks["radius_m"], walks["covered"], walks["uncovered"], walks["covered_pct"].round(1))
    report.table(["Distance (m)", "Covered", "Not covered", "Covered (%)"], rows)
    return report
