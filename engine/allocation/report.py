"""The report of the best places for a number of sites."""

from __future__ import annotations

from ..reports.page import Report
from ..reports.plans import add_plan, add_verdict, plan_answer
from ..runtime.wording import count
from ..solving.search import Outcome
from ..travel import Streets
from ..travel.assignment import Assignment


def allocation_report(plan: Assignment, outcome: Outcome, streets: Streets | None, objective: str) -> Report:
    proof = "No better plan exists." if outcome.proven else "A better plan may exist."
    report = Report(f"The best places for {count(len(plan.chosen), 'site')}", plan_answer(plan, proof))
    add_plan(report, plan, streets)
    add_verdict(report, objective, outcome)
    return report
