"""The branch and bound against plans from brute force, and how the search ends."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from engine.runtime.errors import InputError
from engine.solving.search import Deadline, Search
from engine.terminals.branching import BranchAndBound
from engine.terminals.genetic import GeneticParams
from engine.terminals.model import Account, Problem, Rates, faults
from engine.terminals.plans import Plan, Planner
from engine.terminals.relaxations import Boxes, GravityRelaxation, NearestRelaxation
from engine.terminals.solve import solve
from properties import SCALE

RULES = ["gravity", "prices", "matched", "nearest"]
BRIEF = GeneticParams(population=4, generations=2)


def awkward_problem(seed, rule, sites=4, clients=7):
    """With missing paths, a client at a door, unequal totals, a required site and a choice by other costs, by turns."""
    rng = np.random.default_rng([seed, RULES.index(rule)])
    ports, places, shops = (rng.uniform(0, 20, (number, 2)) for number in (2, sites, clients))
    inbound, outbound = (
        np.linalg.norm(a[:, None] - b, axis=2) for a, b in ((ports, places), (places, shops))
    )
    missing, at_door, unequal, required, other_costs = rng.random(5) < 0.3
    if missing:
        inbound[0, 0] = outbound[1, :3] = math.inf
    if at_door:
        outbound[0, 0] = 0
    least = rng.choice([0.0, 10, 30], sites)
    least[-1] += required
    return Problem(
        rng.dirichlet([1, 1]) * 120,
        rng.dirichlet(np.ones(clients)) * (rng.choice([80, 140]) if unequal else 120),
        inbound / 3,
        outbound,
        least,
        rng.choice([50.0, 80, math.inf], sites),
        *rng.uniform(0, 1, (3, sites)),
        Rates(price_weight=-rng.choice([0.2, 5]) * (rule == "prices")),
        match_demand=rule in ("matched", "nearest"),
        nearest=rule == "nearest",
        required=(sites - 1,) * int(required),
        generalised_cost=outbound * rng.uniform(0.5, 2, outbound.shape) if other_costs else None,
    )


def planner_of(problem):
    return Planner(problem, *[Deadline.after(math.inf)] * 2)


def brute_force(problem):
    """The cheapest plan of every set of terminals, where need be from several sizes, that passes the check."""
    planner, rng, least = planner_of(problem), np.random.default_rng(0), math.inf
    for is_open in list(product([0, 1], repeat=problem.sites))[1:]:
        for _ in range(1 if problem.match_demand else 2):
            plan = planner.resized(planner.repaired(rng.uniform(5, 100, problem.sites) * is_open), 1e-4)
            if plan.cost < least and not faults(problem, plan.flows):
                least = Account.of(problem, plan.flows).total.sum()
    return least


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(math.ceil(2 * SCALE)))
def test_the_bound_nears_the_best_plan_without_being_told_of_it_and_never_passes_it(seed, rule):
    problem = awkward_problem(seed, rule)
    least, planner = brute_force(problem), planner_of(problem)
    if least == math.inf:
        return
    if rule != "nearest":  # there, a box with one plan is closed by costing it
        planner.repaired = lambda _: planner.no_plan
    tree = BranchAndBound(planner)
    tree.note(Plan(1.1 * least, np.ones(problem.inbound_km.shape)))
    tree.keep_up(2.5e5)
    assert tree.bound <= least * (1 + 1e-9)
    assert tree.bound >= 0.9 * least or rule in ("prices", "matched")


@pytest.mark.parametrize("rule", ["gravity", "nearest"])
def test_larger_searches_end_by_themselves_near_their_bound(rule):
    problem = awkward_problem(1, rule, sites=12 if rule == "nearest" else 5, clients=30)
    outcome = solve(problem, Search(1000), genetic=BRIEF).outcome
    assert outcome.gap_percent < 1 and not outcome.timed_out


@pytest.mark.parametrize("rule", ["gravity", "matched", "nearest"])
@pytest.mark.parametrize("seed", range(math.ceil(SCALE)))
def test_loosening_a_limit_never_gives_a_dearer_plan(seed, rule):
    def cost(problem):
        try:
            return solve(problem, Search(1000), genetic=BRIEF).outcome.objective
        except InputError:
            return math.inf

    tight = awkward_problem(seed, rule, sites=3)
    tight = replace(tight, min_size=tight.min_size + 5, required=(0,))
    looser = [{"min_size": tight.min_size / 2}, {"required": ()}]
    if rule != "nearest":  # there, more room changes where the clients go
        looser += [{"max_size": tight.max_size + 20}, {"match_demand": False}][: 1 + tight.match_demand]
    assert max(cost(replace(tight, **change)) for change in looser) <= cost(tight) * (1 + 1e-6)


def test_using_all_the_time_ends_on_the_clock_with_a_bound():
    problem = awkward_problem(0, "gravity", sites=11)
    outputs = solve(problem, Search(0.3, use_all_time=True), genetic=BRIEF).outcome.outputs()
    assert outputs["STOP_REASON"] == "time limit" and 0 < outputs["BOUND"] < outputs["OBJECTIVE"]


@pytest.mark.parametrize("paper_only", [False, True])
@pytest.mark.parametrize("rule", RULES)
def test_there_is_a_plan_when_reading_has_used_up_the_limit(rule, paper_only):
    problem = awkward_problem(0, rule)
    result = solve(problem, Search(1e-6, started=0), paper_only)
    assert not faults(problem, result.flows) and result.outcome.timed_out


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(math.ceil(3 * SCALE)))
def test_a_box_round_any_plan_keeps_it_and_has_a_bound_below_its_cost(seed, rule):
    problem, rng = awkward_problem(seed, rule, sites=5), np.random.default_rng(seed)
    planner = planner_of(problem)
    relaxation = NearestRelaxation(problem) if problem.nearest else GravityRelaxation(problem, planner.most)
    for target in rng.uniform(-30, 100, (4, 5)).clip(min=0):
        if (plan := planner.repaired(target)).cost == math.inf:
            continue
        widths = 10 ** rng.uniform(-4, 2.5, (2, 40, 1)) * rng.random((2, 40, 5)) * (rng.random((40, 5)) < 0.8)
        sizes = np.tile(plan.sizes, (40, 1))
        lower, upper = (
            (sizes - widths[0]).clip(min=0),
            np.maximum(np.minimum(sizes + widths[1], planner.most), sizes),
        )
        boxes = Boxes(lower, upper, np.zeros((40, relaxation.price_count)), np.zeros(40), sizes, None, None)
        found = relaxation.bounded(boxes, plan.cost * 1.001, 30)
        assert (found.bound <= plan.cost * (1 + 1e-9)).all()
        assert (found.lower <= sizes + 1e-6).all() and (sizes <= found.upper + 1e-6).all()
