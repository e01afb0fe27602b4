"""The report of `coverage`."""

from __future__ import annotations

from collections.abc import Sequence

from ..reports.page import Report
from ..reports.plans import add_coverage, add_plan, plan_answer
from ..travel import Streets
from ..travel.assignment import Assignment


def coverage_report(plan: Assignment, streets: Streets | None, radii: Sequence[float]) -> Report:
    report = Report("Coverage of the clients", plan_answer(plan))
    add_plan(report, plan, streets)
    add_coverage(report, plan, [plan.radius, *radii])
    return report
