"""The tasks behind `deliveryroutes` and `locationrouting`.

The clients may have the columns `demand`, `service`, `opens`, `closes` and `name`, and the sites `opens`, `closes`,
`opening_cost`, `capacity` and `max_routes`. Times are in minutes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.layers import Layer
from ..data.tables import Outputs, Table
from ..reports.page import Report
from ..runtime import feedback
from ..runtime.errors import InputError
from ..runtime.wording import count
from ..solving.milp import name_the_solver
from ..solving.search import Deadline, Outcome, Search
from ..travel import Travel
from . import feasibility
from .day import solve as day_solve
from .day.model import Day
from .day.screening import Obstacle, Screening
from .day.solve import Solved
from .day.timetable import total_cost, violations
from .instance import day_of, priced_fleet, problem_of, tours_of, warn_of_doubts
from .network import Network
from .problem import Rules
from .schedule import Schedule
from .solve import solve
from .vehicles import Vehicle

# All the distances among the places are held in memory; a choice of depots needs them several times over.
MOST_PLACES, MOST_PLACES_TO_LOCATE = 6_000, 4_000


def route_deliveries(
    *,
    clients: Layer,
    sites: Layer,
    travel: Travel,
    search: Search,
    fleet: Sequence[Vehicle],
    zones: Layer | None = None,
    carbon_price: float = 0,
) -> Outputs:
    priced = priced_fleet(fleet, carbon_price)
    with feedback.stage("Measuring distances", 0, 0.15):
        network = Network.of(clients, sites, travel, priced, zones, MOST_PLACES)
    search = replace(search, repeated_seconds=network.repeated_seconds)
    day, cut_off = day_of(network, priced, Rules()), network.cut_off()
    warn_of_doubts(network, day)
    screening = Screening(day)
    candidates = _candidates(network, day, screening, cut_off)
    deadline = search.deadline()
    with feedback.stage("Searching for routes", 0.15, 1):
        solved = day_solve.route(day, screening, candidates, search.seed, deadline)
    outcome = _judged(day, solved, deadline)
    schedule = _checked(network, day, solved, _left_out(network, day, screening, solved, cut_off), outcome)
    return {"OUTPUT": schedule.route_table, **_outputs(schedule, solved, outcome, carbon_price)}


def locate_and_route(
    *,
    clients: Layer,
    sites: Layer,
    travel: Travel,
    search: Search,
    fleet: Sequence[Vehicle],
    rules: Rules,
    zones: Layer | None = None,
    carbon_price: float = 0,
) -> Outputs:
    priced = priced_fleet(fleet, carbon_price)
    with feedback.stage("Measuring distances", 0, 0.1):
        network = Network.of(clients, sites, travel, priced, zones, MOST_PLACES_TO_LOCATE)
    search = replace(search, repeated_seconds=network.repeated_seconds)
    day, cut_off = day_of(network, priced, rules), network.cut_off()
    name_the_solver()
    with feedback.stage("Searching for depots and routes", 0.1, 1):
        if day.needs_no_clock and zones is None:
            solved, outcome = _locate_without_clock(network, day, cut_off, search)
            left_out = cut_off
        else:
            warn_of_doubts(network, day)
            screening = Screening(day)
            solved, outcome = _locate_by_the_clock(network, day, screening, cut_off, search)
            left_out = _left_out(network, day, screening, solved, cut_off)
    schedule = _checked(network, day, solved, left_out, outcome)
    usual = solved.nearest_neighbour

    def baseline_routes() -> Table:
        if usual is None:
            feedback.warn(
                "BASELINE_ROUTES is empty: driving to the nearest client next does not keep the limits."
            )
        return Schedule(network, day, usual or []).route_table()

    return {
        "OUTPUT": schedule.depot_table,
        "ROUTES": schedule.route_table,
        "BASELINE_ROUTES": baseline_routes,
        "DEPOT_COUNT": len(schedule.depots),
        "BASELINE_COST": None if usual is None else total_cost(day, usual),
        **_outputs(schedule, solved, outcome, carbon_price),
    }


def _locate_without_clock(
    network: Network, day: Day, cut_off: dict[int, str], search: Search
) -> tuple[Solved, Outcome]:
    """Every client in reach must be served."""
    _warn_of_left_out(network, cut_off, "whom no route can serve")
    rows = np.setdiff1d(np.arange(len(network.clients)), list(cut_off))
    places = day.sites + rows
    problem = problem_of(network, day, places)
    feasibility.check(problem, lambda which: network.clients.named(rows[which]))
    result = solve(problem, search)
    afterwards, usual = (
        None if plan is None else tours_of(day, places, plan)
        for plan in (result.routed_afterwards, result.nearest_neighbour)
    )
    tours = tours_of(day, places, result.plan)
    return Solved(tours, result.outcome.proven, result.located_first, afterwards, usual), result.outcome


def _locate_by_the_clock(
    network: Network, day: Day, screening: Screening, cut_off: dict[int, str], search: Search
) -> tuple[Solved, Outcome]:
    candidates = _candidates(network, day, screening, cut_off)
    if not len(candidates):
        reasons = network.explained(_reasons(network, day, screening, day.clients, cut_off))
        raise InputError(f"No route can serve any of the {count(len(network.clients), 'client')}: {reasons}.")
    in_reach = screening.from_site[:, candidates] | ~screening.servable[candidates]
    problem = replace(problem_of(network, day, candidates), in_reach=in_reach)
    if found := feasibility.contradictions(problem):
        raise InputError("\n".join(found))
    deadline = search.deadline()
    solved = day_solve.locate(day, screening, candidates, problem, search.seed, deadline)
    if not solved.tours:
        raise InputError(feasibility.no_plan_message(problem, search, solved.proven))
    return solved, _judged(day, solved, deadline)


def _judged(day: Day, solved: Solved, deadline: Deadline) -> Outcome:
    cost = total_cost(day, solved.tours)
    bound = cost if solved.proven else solved.bound and min(solved.bound, cost)
    return deadline.judged(Outcome(cost, bound, solved.proven))


def _candidates(network: Network, day: Day, screening: Screening, cut_off: dict[int, str]) -> np.ndarray:
    """The places that a plan might serve. In a matrix, the way past other clients may beat the direct one."""
    if not network.travel.matrix:
        return np.flatnonzero(screening.servable)
    heavy = (Obstacle.HEAVY, Obstacle.DEPOT_FULL)
    places = [
        p for p in day.clients.tolist() if p - day.sites not in cut_off and screening.obstacle(p) not in heavy
    ]
    return np.array(places, int)


def _reasons(
    network: Network, day: Day, screening: Screening, places: np.ndarray, cut_off: dict[int, str]
) -> dict[int, str]:
    """By the clients' rows."""
    reasons = {}
    for place in places.tolist():
        if not (reason := cut_off.get(place - day.sites)):
            barred = any(drives.barred[place] for drives in network.drives)
            reason = "inside a zone, and for the types with a permit: " * barred + screening.reason(place)
        reasons[place - day.sites] = reason
    return reasons


def _left_out(
    network: Network, day: Day, screening: Screening, solved: Solved, cut_off: dict[int, str]
) -> dict[int, str]:
    places = np.setdiff1d(day.clients, [client for tour in solved.tours for client in tour.clients])
    reasons = _reasons(network, day, screening, places, cut_off)
    _warn_of_left_out(network, reasons, "whom the fleet does not serve")
    return reasons


def _warn_of_left_out(network: Network, reasons: dict[int, str], whom: str) -> None:
    if reasons:
        feedback.warn(
            f"The plan leaves out {len(reasons):,} of {count(len(network.clients), 'client')}, {whom}: "
            f"{network.explained(reasons)}. UNREACHED lists them."
        )


def _checked(
    network: Network, day: Day, solved: Solved, left_out: dict[int, str], outcome: Outcome
) -> Schedule:
    if broken := violations(day, solved.tours):
        raise RuntimeError(f"The plan failed its check: {'; '.join(broken)}.")
    schedule = Schedule(network, day, solved.tours, left_out)
    schedule.warn_of_long_turns()
    feedback.info(f"{schedule.answer()} {outcome.verdict()}")
    if solved.bound and left_out:
        feedback.info("The bound is on the cost of the plans that serve at least as many clients.")
    return schedule


def _outputs(schedule: Schedule, solved: Solved, outcome: Outcome, carbon_price: float) -> Outputs:
    def report() -> Report:
        from .report import routing_report

        return routing_report(schedule, solved, outcome, carbon_price)

    return {
        "STOPS": schedule.stop_table,
        "UNREACHED": schedule.network.clients.unreached(schedule.left_out),
        "REPORT": report,
        "ROUTES_USED": len(schedule.tours),
        "LENGTH_KM": float(schedule.lengths.sum()) / 1000,
        "DURATION_H": float(schedule.durations.sum()) / 3600,
        "CO2_KG": float(schedule.co2_kg.sum()) if schedule.knows_co2 else None,
        "UNREACHED_COUNT": len(schedule.left_out),
        **outcome.outputs(),
    }
