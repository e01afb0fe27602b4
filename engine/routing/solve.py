"""Solve a location-routing problem: a short search, the exact methods, and a long search if a gap is left."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..runtime.errors import InputError
from ..runtime.wording import amount, count
from ..solving.search import Deadline, Outcome, Search
from .baseline import nearest_neighbour
from .branch_and_cut import BranchAndCut, BranchAndCutParams
from .column_generation import CLOSE, ColumnGeneration
from .cost_scaling import compressed_costs
from .depot_search import DepotSearch, DepotSearchParams
from .depot_sets import Sites, most_throughput, ranked_depot_sets
from .feasibility import infeasibilities, no_plan_message
from .plan import Plan, costs, total_cost, violations
from .problem import ROUNDING, Problem


@dataclass(frozen=True)
class SolveParams:
    # Shares of the time left. The first two steps are quick except on the largest problems.
    ranking_share: float = 0.1
    baseline_share: float = 0.05
    # Column generation leaves the long search a little time, in case it ends without a proof.
    exact_share: float = 0.8
    # Column generation takes its scale from its first plan, and starts again if that was this many times too dear.
    rescale_factor: float = 100
    # Branch and cut first gets a short turn, which gives most of its bound, and often the proof.
    first_subproblems: int = 50
    first_share: float = 0.1
    # With a gap under this share of the driving cost a proof is near, so it gets a second turn before the long search.
    small_gap: float = 0.01
    second_share: float = 0.3
    # Then, and with few routes through few clients, the long search has only a share of the time, and it has the rest.
    few_routes: int = 4
    few_clients: int = 100
    search_share: float = 0.3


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
    depot_sets = ranked_depot_sets(
        problem, DepotSearchParams.screening[0].candidates, deadline.share(PARAMS.ranking_share)
    )
    if not depot_sets:
        raise InputError(_no_depots_message(problem, search))
    usual = _baseline_plan(problem, depot_sets[0], deadline.share(PARAMS.baseline_share))
    depot_search = DepotSearch(problem, search.seed, deadline)
    depot_search.screen(depot_sets)
    depot_search.offer(usual)
    for plan in _in_smaller_vehicles(problem, search.seed, deadline):
        depot_search.offer(plan)
    depot_search.route_from(depot_sets[0])
    bound = _close_the_gap(problem, depot_search, deadline)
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


def _in_smaller_vehicles(problem: Problem, seed: int, deadline: Deadline) -> Iterator[Plan]:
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
        depot_search = DepotSearch(smaller, seed, deadline)
        if depot_sets := ranked_depot_sets(smaller, 1, deadline.share(PARAMS.baseline_share)):
            depot_search.offer(_baseline_plan(smaller, depot_sets[0], deadline.share(PARAMS.baseline_share)))
            depot_search.screen(depot_sets)
        if depot_search.best:
            yield [route._replace(kind=kept[route.kind]) for route in depot_search.best]


def _close_the_gap(problem: Problem, search: DepotSearch, deadline: Deadline) -> float:
    """Better plans for the search, and a lower bound: 0 if none is known."""
    bound, exact = 0.0, None
    if problem.sites + problem.clients <= BranchAndCutParams.most_places:
        exact = BranchAndCut(problem, search.best)
        bound = _branch_and_cut(exact, search, deadline.share(PARAMS.first_share), PARAMS.first_subproblems)
    if bound < search.cost:
        bound = max(bound, _column_generation(problem, search, deadline))
    if bound >= search.cost * (1 - CLOSE):
        return bound
    if exact and search.best:
        near = search.cost - bound <= PARAMS.small_gap * costs(problem, search.best).driving
        if near:
            bound = max(bound, _branch_and_cut(exact, search, deadline.share(PARAMS.second_share)))
            if bound >= search.cost * (1 - CLOSE):
                return bound
        if near or (len(search.best) <= PARAMS.few_routes and problem.clients <= PARAMS.few_clients):
            search.intensify(deadline.share(PARAMS.search_share))
            return max(bound, _branch_and_cut(exact, search, deadline))
    search.intensify(deadline)
    return bound


def _branch_and_cut(
    exact: BranchAndCut, search: DepotSearch, deadline: Deadline, subproblems: float = math.inf
) -> float:
    exact.offer(search.best)
    exact.run(deadline, subproblems)
    search.offer(exact.best)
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
