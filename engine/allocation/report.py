"""The report of the best places for a number of sites."""

from __future__ import annotations

from ..reports.page import Report
from ..reports.plans import add_plan
from ..solving.search import Outcome
from ..travel import Streets
from ..travel.assignment import Assignment


def allocation_report(plan: Assignment, outcome: Outcome, streets: Streets | None, objective: str) -> Report:
    report = Report("The best places for a number of sites", plan.answer())
    add_plan(report, plan, streets)
    report.heading("How far from the optimum")
    report.paragraph(f"The objective is {objective}. {outcome.verdict()}")
    return report
