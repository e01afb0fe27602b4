import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from engine.demand.public import Demand
from engine.occupancy.public import Bays, Behaviour
from engine.sizing.approximation import LossTable
from engine.sizing.kerb_room import KerbRoom
from engine.sizing.problem import SizingProblem
from engine.sizing.solve import Sizer, failures
from engine.sizing.tuning import Tuning
from engine.sizing.window import Window
from engine.solving.search import Outcome, Search
from engine.travel import Pairs
from properties import SCALE

QUICK = Tuning(arrivals=60_000, rough_arrivals=20_000)


def street(seed, sites=4, clients=8, metres=300, covers_all=True, existing=0, hours="", **behaviour):
    """Made up: one street, with 12 m spaces centred on their sites. The last site is an existing bay."""
    rng, behaviour = np.random.default_rng(seed), Behaviour(**behaviour)
    along = rng.uniform(0, metres, sites + 1)
    distance = np.abs(rng.uniform(0, metres, (clients, 1)) - along)
    client, site = np.nonzero(distance <= behaviour.max_walk)
    half = np.array([np.nan, 6, 12])
    room = KerbRoom(
        np.append(np.full(sites, 2), 0), along[:, None] - half, along[:, None] + half, np.zeros(sites + 1)
    )
    return SizingProblem(
        Demand(rng.uniform(0.5, 2.5, clients), np.full(clients, 15.0), 0.8, np.eye(24)[9:12].mean(axis=0)),
        behaviour,
        Bays.with_hours(np.append(np.zeros(sites, int), existing), np.array([""] * sites + [hours])),
        room,
        Pairs(client, site, distance[client, site], distance[client, site]),
        covers_all,
    )


def overlaps(problem, plan):
    bays = np.flatnonzero(plan)
    spans = sorted(zip(problem.room.start[bays, plan[bays]], problem.room.end[bays, plan[bays]]))
    return any(second[0] < first[1] - 0.01 for first, second in zip(spans, spans[1:]))


def plans_of(problem, spaces):
    for plan in map(np.array, itertools.product(*(range(most + 1) for most in problem.room.most))):
        if plan.sum() == spaces and not overlaps(problem, plan):
            yield plan


def test_the_table_is_erlangs():
    lost = LossTable(0).loss(np.array([0, 2, 3, 20]), np.array([1.0, 1, 1, 15]))
    assert lost == pytest.approx([1, 0.2, 0.0625, 0.04559], abs=2e-4)
    assert LossTable(0.5).loss(np.array([1]), np.array([0.5])) == pytest.approx(0.6, abs=2e-4)


@pytest.mark.parametrize("max_walk", [100, 250])
def test_a_window_of_all_sites_gives_the_whole_approximation(max_walk):
    problem = street(1, 6, 30, 700, covers_all=False, existing=1, max_walk=max_walk)
    sizer, plan = Sizer(problem, Search()), np.array([1, 0, 2, 0, 0, 0, 0])
    losses = Window(sizer.approximation(plan), np.arange(7)).losses()
    fitting = [site for site in range(7) if problem.fits(plan, site)]
    assert np.flatnonzero(np.isfinite(losses[:-1])).tolist() == fitting != []
    gains = [
        sizer.approximation(plan + (np.arange(7) == site)).loss - sizer.approximation(plan).loss
        for site in fitting
    ]
    assert losses[fitting] - losses[-1] == pytest.approx(gains, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_no_plan_with_a_space_fewer_meets_the_target(seed):
    problem = street(seed, misuse_percent=5 * (seed % 2))
    sizer = Sizer(problem, Search(), QUICK)
    plan, bound = sizer.for_target(20)
    assert bound <= plan.sum() and not overlaps(problem, plan) and not problem.left_out(plan).any()
    assert sizer.reported(plan, 3000).peak_percent <= 20
    for fewer in plans_of(problem, plan.sum() - 1):
        if not problem.left_out(fewer).any():
            losses = sizer.simulated(fewer, 60_000)
            assert losses.peak_percent > 20 - losses.margin


@pytest.mark.parametrize("seed", range(4))
def test_a_budget_is_spent_as_well_as_by_enumeration(seed):
    problem = street(seed, metres=600, covers_all=False, existing=seed % 2, max_walk=150)
    sizer = Sizer(problem, Search(), QUICK)
    plan, bound = sizer.for_budget(2)
    best = min(failures(sizer.simulated(other, 60_000)) for other in plans_of(problem, 2))
    assert plan.sum() == 2 and not overlaps(problem, plan)
    assert bound <= failures(sizer.simulated(plan, 60_000)) <= 1.03 * best


def test_the_hour_in_which_an_existing_bay_is_closed_gets_its_spaces():
    plans = [
        Sizer(street(1, metres=90, existing=9, hours=hours), Search(), QUICK).for_target(25)[0]
        for hours in ("", "6-11")
    ]
    assert [plan.sum() for plan in plans] == [0, 2]


@pytest.mark.parametrize("seconds", [1e-6, 60])
def test_crowded_sites_never_overlap_and_the_target_holds_whatever_the_time(seconds):
    problem = street(1, 60, 50, 400)
    sizer = Sizer(problem, Search(seconds), QUICK)
    plan, _ = sizer.for_target(5)
    assert not overlaps(problem, plan) and sizer.deadline.judged(Outcome(0)).timed_out == (seconds < 1)
    reported = sizer.reported(plan, 1000)
    assert reported.peak_percent <= 5 + reported.margin


def test_two_bays_are_joined_at_a_site_with_room_for_both():
    """Every client reaches every site, so the losses are the same."""
    problem = street(1, sites=3, metres=90)
    problem = replace(problem, room=KerbRoom.anywhere(np.array([1, 1, 2, 0])))
    sizer = Sizer(problem, Search(), QUICK)
    state = sizer.approximation(np.array([1, 1, 0, 0]))
    sizer.moves.relocate(state, 0.01, sizer.deadline)
    assert state.plan.tolist() == [0, 0, 2, 0]


def test_a_plan_that_misses_its_target_in_the_fresh_simulation_grows():
    sizer = Sizer(street(1, 60, 50, 400), Search(), QUICK)
    loose, _ = sizer.for_target(20)
    plan, estimates = sizer.confirmed(loose, 5)
    assert (plan >= loose).all() and plan.sum() > loose.sum() and estimates.peak_percent <= 5
    assert (sizer.confirmed(loose, 25)[0] == loose).all()


@pytest.mark.parametrize("seed", range(math.ceil(SCALE)))
def test_a_looser_target_needs_no_more_spaces_and_a_larger_budget_fails_no_more(seed):
    spaces = [
        Sizer(street(seed, 8, 12), Search(), QUICK).for_target(target)[0].sum() for target in (8, 10, 20)
    ]
    sizers = {budget: Sizer(street(seed, 8, 12, covers_all=False), Search(), QUICK) for budget in (2, 3, 4)}
    failing = [
        failures(sizer.simulated(sizer.for_budget(budget)[0], 60_000)) for budget, sizer in sizers.items()
    ]
    assert spaces == sorted(spaces, reverse=True) and failing == sorted(failing, reverse=True)


@pytest.mark.parametrize("budget", [None, 6])
def test_using_all_the_time_ends_on_the_clock(budget):
    problem = street(1, 20, 20, covers_all=budget is None)
    sizer = Sizer(problem, Search(0.5, use_all_time=True), QUICK)
    plan, _ = sizer.for_budget(budget) if budget else sizer.for_target(10)
    assert sizer.deadline.judged(Outcome(0)).timed_out and not overlaps(problem, plan)
    assert plan.sum() == budget if budget else sizer.reported(plan, 1000).peak_percent < 11


def test_a_budget_is_spent_when_there_is_no_time():
    problem = street(1, 60, 50, 400, covers_all=False)
    plan, _ = Sizer(problem, Search(1e-6), QUICK).for_budget(9)
    assert plan.sum() == 9 and not overlaps(problem, plan) and not problem.left_out(plan).any()
