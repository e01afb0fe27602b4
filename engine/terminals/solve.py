"""Size the terminals, by the paper's genetic algorithm or by a search that goes on from its plan."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..runtime import feedback
from ..runtime.errors import InputError
from ..runtime.wording import amount
from ..solving.search import Deadline, Outcome, Search
from .bound import lower_bound
from .branching import BranchAndBound
from .equilibrium import matched_sizes
from .genetic import GeneticParams, evolve
from .local_search import LocalSearch
from .model import Account, Problem, faults
from .plans import Planner

# However short the time limit, the first feasible plan may take this long.
FIRST_PLAN_SECONDS = 1.0
# Beside unavoidable costs of this many times the rest, the bound is too coarse for a proof.
DROWNED = 1e6
GENETIC_SHARE = 0.2  # of the progress bar
# In `Planner`'s units.
GENETIC_WORK = 5e6  # where full terminals make each plan slow to cost
PAPER_BOUND_WORK = 2e5


@dataclass(frozen=True)
class Result:
    flows: np.ndarray  # gateways × sites
    account: Account
    outcome: Outcome
    generations: list[float]  # the genetic algorithm's best cost after each
    descents: list[float]  # the default search's best cost after each


def solve(
    problem: Problem,
    search: Search,
    paper_only: bool = False,
    name: Callable[[int], str] = str,
    genetic: GeneticParams | None = None,
    present: np.ndarray | None = None,
) -> Result:
    """`name` gives a site's id, for a message. The plan is no dearer than the `present` flows, if they are feasible."""
    deadline, rng = search.deadline(), np.random.default_rng(search.seed)
    planner = Planner(problem, deadline, _not_too_soon(deadline.for_first_plan()))
    cheapest, bound = planner.supply.cheapest(_not_too_soon(deadline), planner.deadline)
    if bound == math.inf:
        raise InputError(_no_sizes(problem))
    known = [] if present is None or faults(problem, present) else [planner.plan_of(present)]
    planner.has_plan = bool(known)
    if not paper_only:
        known.insert(
            0, planner.matched_plan(planner.most > 0) if problem.match_demand else planner.priced(cheapest)
        )
    with feedback.stage("Running the genetic algorithm", 0, 1 if paper_only else GENETIC_SHARE):
        most_work = GENETIC_WORK if problem.nearest and not paper_only else math.inf
        plan, generations = evolve(planner, rng, genetic or GeneticParams(), most_work)
    tree = BranchAndBound(planner)
    local_search = LocalSearch(planner, tree, rng)
    if paper_only:
        plan = min([plan, *known], key=lambda option: option.cost)
    else:
        with feedback.stage("Improving on its plan", GENETIC_SHARE, 1):
            plan = local_search.run([plan, *known])
    if plan.cost == math.inf:
        raise InputError(
            _none_found(problem, paper_only, planner.deadline.passed) + _overdrawn(problem, name)
        )
    if paper_only:
        tree.note(plan)
        tree.keep_up(PAPER_BOUND_WORK)
    if broken := faults(problem, plan.flows):
        raise RuntimeError(f"The plan failed its check: {'; '.join(broken)}.")
    account = Account.of(problem, plan.flows)
    cost = math.fsum(account.total)
    bound = cost if local_search.exhaustive else max(lower_bound(problem, bound, cost), min(tree.bound, cost))
    unavoidable = planner.supply.unavoidable
    closed = local_search.exhaustive if unavoidable > DROWNED * plan.cost else None
    histories = ([unavoidable + best for best in history] for history in (generations, local_search.history))
    return Result(plan.flows, account, deadline.judged(Outcome(cost, bound, closed)), *histories)


def _not_too_soon(deadline: Deadline) -> Deadline:
    return replace(deadline, end=max(deadline.end, deadline.start + FIRST_PLAN_SECONDS))


def _no_sizes(problem: Problem) -> str:
    cut_off = np.isinf(problem.inbound_km).any() or np.isinf(problem.outbound_km).any()
    return (
        f"No set of terminals can take exactly the gateways' {amount(problem.freight)} t within its size limits"
        + (", with each gateway and client in reach of it" if cut_off else "")
        + _required(problem)
        + f". The least sizes run from {amount(problem.min_size.min())} to {amount(problem.min_size.max())} t, and the "
        f"greatest add up to {amount(np.minimum(problem.max_size, problem.freight).sum())} t. "
        "Widen the limits, or add sites."
    )


def _none_found(problem: Problem, paper_only: bool, out_of_time: bool) -> str:
    remedies = {
        "raise the time limit": out_of_time,
        "choose the default method": paper_only,
        "let sizes and draw differ": problem.match_demand and not problem.nearest,
        "let clients choose as in the paper": problem.nearest,
    }
    rule = ", and whose sizes can equal what clients draw" if problem.match_demand else ""
    rule += " from the nearest terminal with room" * problem.nearest
    return (
        f"No set of terminals was found that takes the {amount(problem.freight)} t within its size limits{rule}"
        f"{_required(problem)}. "
        f"Widen the limits{''.join(f', or {remedy}' for remedy, helps in remedies.items() if helps)}."
    )


def _required(problem: Problem) -> str:
    least = amount(problem.min_size[problem.is_required].sum())
    return f", while the REQUIRED ones take at least {least} t" if problem.required else ""


def _overdrawn(problem: Problem, name: Callable[[int], str]) -> str:
    sizes = (
        matched_sizes(problem, problem.max_size > 0, Deadline.after(FIRST_PLAN_SECONDS))
        if problem.match_demand and not problem.nearest
        else None
    )
    if sizes is None or (sizes <= problem.max_size).all():
        return ""
    site = int((sizes - problem.max_size).argmax())
    return (
        f" With every site open, clients would draw {amount(round(sizes[site], 1))} t from site {name(site)}, "
        f"which holds {amount(problem.max_size[site])} t."
    )
