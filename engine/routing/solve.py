"""Solve a location-routing problem: a short search, the exact methods, and a long search if a gap is left."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..runtime.errors import InputError
from ..runtime.wording import amount, count
from ..solving.search import Deadline, Outcome, Search, Stall
from .baseline import nearest_neighbour
from .bound.ascent import lower_bound
from .bound.trips import trips_of
from .branch_and_cut import BranchAndCut, BranchAndCutParams
from .column_generation import CLOSE, ColumnGeneration
from .cost_scaling import compressed_costs
from .depot_search import DepotSearch, DepotSearchParams
from .depot_sets import Sites, most_throughput, ranked_depot_sets
from .feasibility import infeasibilities, no_plan_message
from .job_queue import Job, JobQueue
from .plan import Plan, costs, total_cost, violations
from .problem import ROUNDING, Problem


@dataclass(frozen=True)
class SolveParams:
    # Shares of the time left. The first two steps are quick except on the largest problems.
    ranking_share: float = 0.1
    baseline_share: float = 0.05
    smaller_share: float = 0.3
    bound_share: float = 0.3  # beside the search
    # Column generation leaves the long search a little time, in case it ends without a proof.
    exact_share: float = 0.8
    # Column generation takes its scale from its first plan, and starts again if that was this many times too dear.
    rescale_factor: float = 100
    # Up to here it goes first, as it takes a moment.
    tiny_clients: int = 10
    # Branch and cut first gets a short turn, which gives most of its bound, and often the proof. Work is counted in
    # solutions of a small relaxation, of about 2 ms each.
    first_subproblems: int = 50
    first_work: int = 1500
    first_share: float = 0.3
    # With a gap under this share of the driving cost a proof is near, so it gets a second turn before the long search.
    small_gap: float = 0.01
    second_share: float = 0.5
    # Then, and with few routes through few clients, the long search has only a share of the time, and it has the rest.
    few_routes: int = 4
    few_clients: int = 100
    search_share: float = 0.5
    # Those turns end after this much work that does not close this share of the gap.
    patience: int = 6000
    least_gain: float = 0.15
    # With more routes and more clients than these, the relaxation to a tree is the tighter from the start.
    many_routes: int = 8
    many_clients: int = 50


PARAMS = SolveParams()


@dataclass(frozen=True)
class Result:
    plan: Plan
    outcome: Outcome
    located_first: Sites  # the depots that a location model picks without routes
    nearest_neighbour: Plan | None  # from those depots; None where that way breaks a rule
    routed_afterwards: Plan | None  # the best routes found from those depots


def solve(problem: Problem, search: Search) -> Result:
    """The problem should have passed `feasibility.check`."""
    compressed, tiers = compressed_costs(problem)
    result = _solve(compressed, search)
    cost, bound = total_cost(problem, result.plan), result.outcome.bound
    proven = bound is not None and bound >= result.outcome.objective * (1 - CLOSE)
    if bound is not None:
        bound = cost if proven else min(tiers.restored(bound), cost)
    return replace(result, outcome=Outcome(cost, bound, proven, result.outcome.timed_out))


def _solve(problem: Problem, search: Search) -> Result:
    deadline = search.deadline()
    with JobQueue(problem, deadline) as queue:
        depot_sets = ranked_depot_sets(
            problem, DepotSearchParams.screening[0].candidates, deadline.share(PARAMS.ranking_share)
        )
        if not depot_sets:
            raise InputError(_no_depots_message(problem, search))
        usual = _baseline_plan(problem, depot_sets[0], deadline.for_first_plan().share(PARAMS.baseline_share))
        depot_search = DepotSearch(problem, search.seed, deadline, queue)
        depot_search.has_fallback = usual is not None
        depot_search.begin(depot_sets, usual)
        bounds = [trips_of(problem).least_cost() * (1 - CLOSE)]
        ticket = queue.aside(Job(_tree_bound, (depot_search.cost,), deadline), bounds.append)
        depot_search.screen(depot_sets, deadline)
        for plan in _in_smaller_vehicles(problem, search.seed, deadline, queue):
            depot_search.offer(plan)
        depot_search.route_from(depot_sets[0])
        bounds.append(_close_the_gap(problem, depot_search))
        if max(bounds) < depot_search.cost * (1 - CLOSE):
            queue.take(ticket)
        queue.finish()
    bound = max(bounds)
    if depot_search.best is None:
        raise InputError(no_plan_message(problem, search, proven=bound == math.inf))
    if broken := violations(problem, depot_search.best):
        raise RuntimeError(f"The plan failed its check: {'; '.join(broken)}.")
    cost = total_cost(problem, depot_search.best)
    return Result(
        sorted(depot_search.best),
        deadline.judged(Outcome(cost, min(bound, cost) if bound > 0 or not cost else None)),
        depot_sets[0],
        usual,
        depot_search.best_from(depot_sets[0]),
    )


def _tree_bound(problem: Problem, known: float, deadline: Deadline) -> float:
    known = min(known, problem.dearer_than_any_plan)
    return lower_bound(trips_of(problem), known, deadline, PARAMS.bound_share)


def _no_depots_message(problem: Problem, search: Search) -> str:
    most = most_throughput(problem)
    if not 0 <= most * ROUNDING < problem.total_demand:
        return no_plan_message(problem, search, proven=most < 0)
    return (
        f"The demand is {amount(problem.total_demand)}, but a choice of {count(problem.most_depots, 'depot')} whose "
        f"MAX_ROUTES allow the {count(problem.fewest_routes, 'route')} needed can send out only {amount(most)}. "
        "Raise CAPACITY, MAX_ROUTES or MAX_DEPOTS."
    )


def _baseline_plan(problem: Problem, sites: Sites, deadline: Deadline) -> Plan | None:
    counts: list[int | None] = (
        [*problem.balanced_counts] if problem.rules.balance else [problem.rules.route_count]
    )
    for routes in counts:
        plan = nearest_neighbour(problem, sites, routes)
        if not violations(problem, plan):
            return plan
        if deadline.passed:
            break
    return None


def _in_smaller_vehicles(problem: Problem, seed: int, deadline: Deadline, queue: JobQueue) -> Iterator[Plan]:
    """Plans without the largest types.

    Where the routes are counted or balanced, a run starts with the largest vehicles and changes one at a time,
    which does not lead from a few lorries to many bikes.
    """
    if not (problem.rules.route_count or problem.rules.balance):
        return
    kinds = sorted(range(len(problem.fleet)), key=lambda kind: -problem.fleet[kind].capacity)
    for kept in (kinds[first:] for first in range(1, len(kinds))):
        smaller = replace(problem, fleet=tuple(problem.fleet[kind] for kind in kept))
        if deadline.passed or infeasibilities(smaller, str):
            return
        depot_search = DepotSearch(smaller, seed, deadline, queue)
        depot_search.has_fallback = True
        if depot_sets := ranked_depot_sets(smaller, 1, deadline.share(PARAMS.baseline_share)):
            usual = _baseline_plan(smaller, depot_sets[0], deadline.share(PARAMS.baseline_share))
            depot_search.begin(depot_sets, usual)
            depot_search.screen(depot_sets, deadline.share(PARAMS.smaller_share))
        if depot_search.best:
            yield [route._replace(kind=kept[route.kind]) for route in depot_search.best]


def _close_the_gap(problem: Problem, search: DepotSearch) -> float:
    """Better plans for the search, and a lower bound: 0 if none is known."""
    bound, exact, is_tiny = 0.0, None, problem.clients <= PARAMS.tiny_clients
    if is_tiny and (bound := _column_generation(problem, search, search.deadline)) >= search.cost * (
        1 - CLOSE
    ):
        return bound
    many = problem.clients > PARAMS.many_clients and len(search.best or ()) > PARAMS.many_routes
    if (
        problem.sites + problem.clients <= BranchAndCutParams.most_places
        and not many
        and not search.deadline.passed
    ):
        exact = BranchAndCut(problem, search.best)
        exact.run(search.deadline.share(PARAMS.first_share), PARAMS.first_subproblems, PARAMS.first_work)
        search.offer(exact.best)
        bound = max(bound, exact.bound)
    if bound < search.cost and not is_tiny and not search.deadline.passed:
        bound = max(bound, _column_generation(problem, search, search.deadline))
    if bound >= search.cost * (1 - CLOSE):
        return bound
    deadline = search.deadline
    if exact and search.best:
        near = search.cost - bound <= PARAMS.small_gap * costs(problem, search.best).driving
        if near:
            turn = deadline.share(PARAMS.second_share).until_stalled()
            bound = max(bound, _branch_and_cut(exact, search, turn))
            if bound >= search.cost * (1 - CLOSE):
                return bound
        if near or (len(search.best) <= PARAMS.few_routes and problem.clients <= PARAMS.few_clients):
            search.intensify(deadline.share(PARAMS.search_share))
            return max(bound, _branch_and_cut(exact, search, deadline))
    search.intensify(deadline)
    return bound


def _branch_and_cut(exact: BranchAndCut, search: DepotSearch, deadline: Deadline) -> float:
    exact.offer(search.best)
    stall = Stall(deadline, PARAMS.patience, least_gain=PARAMS.least_gain)
    while exact.bound < search.cost * (1 - CLOSE) and not stall.reached:
        work = exact.work
        exact.run(deadline, subproblems=1)
        search.offer(exact.best)
        # A failure of HiGHS must count too.
        stall.note(search.cost - exact.bound, max(exact.work - work, 1))
    return exact.bound


def _column_generation(problem: Problem, search: DepotSearch, deadline: Deadline) -> float:
    before, exact = search.cost, ColumnGeneration(problem, search.best, deadline.share(PARAMS.exact_share))
    bound = exact.bound() or 0.0
    search.offer(exact.best)
    return (
        _column_generation(problem, search, deadline)
        if search.cost < before / PARAMS.rescale_factor
        else bound
    )
