"""The report of a cover."""

from __future__ import annotations

from ..reports.page import Report
from ..reports.plans import add_plan
from ..solving.search import Outcome
from ..travel import Streets
from ..travel.assignment import Assignment


def cover_report(
    plan: Assignment, outcome: Outcome, streets: Streets | None, penalty: float | None
) -> Report:
    report = Report("The fewest sites that cover the clients", plan.answer())
    add_plan(report, plan, streets)
    objective = (
        "the sum of the sites’ costs" if "cost" in plan.distances.sites.columns else "the number of sites"
    )
    if penalty is not None:
        objective += ", plus the penalties for the clients that are left out"
    report.heading("How far from the optimum")
    report.paragraph(f"The objective is {objective}. {outcome.verdict()}")
    return report
