"""The report of a cover."""

from __future__ import annotations

from ..reports.page import Report
from ..reports.plans import add_plan, add_verdict, plan_answer
from ..solving.search import Outcome
from ..travel import Streets
from ..travel.assignment import Assignment


def cover_report(
    plan: Assignment, outcome: Outcome, streets: Streets | None, penalty: float | None
) -> Report:
    has_costs = "cost" in plan.distances.sites.columns
    best, better = ("cheapest", "cheaper") if has_costs or penalty is not None else ("fewest", "smaller")
    rival = f"{better} plan" + " with the required sites" * bool(
        plan.distances.sites.column("required", False).any()
    )
    claim = "serves as many" if penalty is None else "exists, counting the penalties"
    proof = f"No {rival} {claim}." if outcome.proven else f"A {better} plan may exist."
    report = Report(f"The {best} sites that cover the clients", plan_answer(plan, proof))
    add_plan(report, plan, streets)
    objective = "the sum of the sites’ costs" if has_costs else "the number of sites"
    if penalty is not None:
        objective += ", plus the penalties for the clients that are left out"
    add_verdict(report, objective, outcome)
    return report
