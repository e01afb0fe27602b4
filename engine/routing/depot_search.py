"""The choice of depots by successive halving: each set gets a short route search, and the best get longer ones."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..runtime import feedback
from ..solving.search import Deadline, Stall
from . import subplans
from .depot_sets import Sites, neighbouring_sets
from .job_queue import Job, JobQueue
from .plan import Plan, Route, depots, total_cost
from .problem import Problem
from .route_pool import Cycle, RoutePool, recombined, relocated, short_cycles
from .route_search import Configuration, Run, search_routes


@dataclass(frozen=True)
class Round:
    candidates: int  # how many of the best take part, at most
    margin: float  # how much dearer than the best plan theirs may be
    runs: int  # for each of them
    steps: int  # of a run, for each client
    steps_per_second: int  # the most for each second of the time limit; where it binds, the clock has a say
    time_share: float  # of the time left, at most


@dataclass(frozen=True)
class DepotSearchParams:
    # Fewer sets get longer runs, since a short run is enough to tell a poor set.
    screening: tuple[Round, ...] = (
        Round(24, math.inf, 1, 2, 12, 0.25),
        Round(8, 0.05, 1, 8, 50, 0.3),
        Round(4, 0.02, 2, 15, 100, 0.5),
    )
    # The two best sets are often too close for the screening to part them.
    intensification: Round = Round(2, 0.007, 4, 25, 300, 1.0)
    # Short runs misjudge some sets, so those that were dropped get further turns.
    diversification: Round = Round(6, 0.1, 1, 8, 50, 0.15)
    # Added to a dropped set's gap, so that one that ties with the best does not take every turn.
    least_gap: float = 0.01
    # Steps without a gain that end the search: so many for each client, up to a most.
    patience: int = 2000
    most_patience: int = 120_000
    # Gains count once they add up to this share of the cost.
    least_gain: float = 1e-4
    # Runs are as long as for this many clients at least, or the annealing has no time to cool.
    least_clients: int = 30
    # A run from nothing catches up only if the time limit leaves it this share of its steps.
    restart_steps: float = 0.75
    # PyVRP cannot be stopped while it builds its model, at about this many legs a second.
    legs_per_second: float = 3e6
    # Shares of the time left, so that no side step can starve the route search.
    side_share: float = 0.1
    recombination_share: float = 0.3
    # So many sets of depots get the best choice among routes of one or two stops, where the routes are that short.
    paired_sets: int = 4
    pairing_share: float = 0.6
    # A large plan is searched in subplans, with each client in so many of them in each turn. The plan of another set
    # of depots is then compared with a well-searched one, so it gets a sweep if it comes within the margin.
    sweeps: float = 3
    sweep_margin: float = 0.02


PARAMS = DepotSearchParams()


@dataclass(eq=False)
class Candidate:
    configuration: Configuration
    plan: Plan | None = None  # the best so far
    cost: float = math.inf
    runs: int = 0


class DepotSearch:
    def __init__(self, problem: Problem, seed: int, deadline: Deadline, queue: JobQueue) -> None:
        """The problem is the queue's, or that with another fleet."""
        self._problem, self._queue, self._whole_time = problem, queue, deadline
        self._rng = np.random.default_rng(seed)
        self._finished, self._sampled = RoutePool(), RoutePool()
        self._candidates: dict[Configuration, Candidate] = {}
        self._paired = False
        self._busy: set[Route] = set()  # in a subplan that is being searched
        self._relocated: Plan | None = None
        self._stall = Stall(deadline, math.inf)
        self._hurried = False
        self.has_fallback = False  # whether the caller has a plan, so that none need be sought in overtime
        self.best: Plan | None = None
        self.cost = math.inf

    @property
    def deadline(self) -> Deadline:
        return self._whole_time if self.best or self.has_fallback else self._whole_time.for_first_plan()

    def offer(self, plan: Plan | None) -> None:
        """Credit a feasible plan to the candidate with its depots, which is added if it is new."""
        cost = total_cost(self._problem, plan)
        if plan is None or cost == math.inf:
            return
        self._finished.add(plan)
        self._sampled.add(plan)
        candidate = self._candidate(depots(plan), len(plan))
        if cost < candidate.cost:
            candidate.plan, candidate.cost = plan, cost
        if cost < self.cost * (1 - 1e-12):
            self.best, self.cost = plan, cost

    def begin(self, depot_sets: list[Sites], baseline: Plan | None) -> None:
        """The first plan is the others' start, so it has to be good enough to judge them by.

        A number of balanced routes that gives a plan is sought in ever longer strides.
        """
        counts, place, first = self._counts, 0, PARAMS.screening[1]
        # A run from nothing with too few steps ends far worse than one from the baseline.
        if baseline and not self._catches_up(first):
            self.offer(baseline)
            self._give_run(self._candidate(depots(baseline), len(baseline)), first, self._queue.here)
            return
        while place < len(counts) and not self.deadline.passed:
            candidate = self._candidate(depot_sets[0], counts[place])
            if not self.best:
                self._give_run(candidate, PARAMS.screening[0] if place else first, self._queue.here)
                if self.best:
                    break
                self._pair(depot_sets, counts[-1])
            elif counts[place] >= len(self.best):
                break
            place += max(min(1 + place // 2, len(counts) - 1 - place), 1)
        self.offer(baseline)

    def screen(self, depot_sets: list[Sites], deadline: Deadline) -> None:
        self._pair(depot_sets, len(self.best) if self.best else self._counts[0])
        for sites in depot_sets:
            self._candidate(sites, len(self.best) if self.best else self._counts[0])
        is_large = subplans.is_large(self._problem, self.best)
        if is_large:
            self._sweep(self._best_sets(PARAMS.intensification)[0], 1)
            self._queue.finish()
        for round_ in PARAMS.screening[: 1 if is_large else None]:
            self._run_round(round_, self._best_sets(round_), deadline)
            self._queue.finish()
            self._relocate()
            self._queue.finish()
            self._add_counts()

    def route_from(self, sites: Sites) -> None:
        """Move the best routes to these depots and improve them there, to compare the two fairly."""
        if self.best and not set(depots(self.best)) <= set(sites):
            candidate = self._candidate(sites, len(self.best))
            for _ in range(2):
                self._queue.make_room()
                run = self._run(candidate, self.best, self._steps(PARAMS.screening[-1]), vary=False)
                self._send(run, self._queue.add, PARAMS.side_share)

    def best_from(self, sites: Sites) -> Plan | None:
        """The cheapest plan met that opens no other depots."""
        plans = [candidate.plan for candidate in self._candidates.values() if candidate.plan]
        within = [plan for plan in plans if set(depots(plan)) <= set(sites)]
        return min(within, key=lambda plan: total_cost(self._problem, plan), default=None)

    def intensify(self, deadline: Deadline) -> None:
        """Until this deadline, or a stall. Runs that were cut to fit the time limit go on to its end."""
        patience = min(
            PARAMS.patience * max(self._problem.clients, PARAMS.least_clients), PARAMS.most_patience
        )
        self._stall = Stall(deadline, math.inf if self._hurried else patience, least_gain=PARAMS.least_gain)
        self._stall.note(self.cost, 0)
        turn = 0
        while not self._is_over:
            if self.best:
                self._add_neighbours(self.best)
            if subplans.is_large(self._problem, self.best):
                self._turn_in_subplans(deadline)
                continue
            self._run_round(PARAMS.diversification, self._dropped(), deadline)
            if self.best:
                self._run_round(PARAMS.intensification, self._best_sets(PARAMS.intensification), deadline)
                self._relocate()
                self._add_counts()
            self._recombine(turn)
            turn += 1
        self._queue.finish()

    def _turn_in_subplans(self, deadline: Deadline) -> None:
        self._sweep(self._best_sets(PARAMS.intensification)[0], PARAMS.sweeps)
        self._queue.finish()
        self._relocate()
        self._add_counts()
        self._run_round(PARAMS.screening[0], self._dropped(), deadline)
        self._queue.finish()
        for rival in self._best_sets(replace(PARAMS.intensification, margin=PARAMS.sweep_margin))[1:]:
            self._sweep(rival, 1)
            self._queue.finish()

    @property
    def _is_over(self) -> bool:
        return self._stall.reached if self.best or self.has_fallback else self.deadline.passed

    def _run_round(self, round_: Round, chosen: list[Candidate], deadline: Deadline) -> None:
        limit = deadline.share(round_.time_share)
        for candidate in chosen * round_.runs:
            self._queue.make_room()
            if self._is_over or (self.best and limit.passed):
                break
            self._give_run(candidate, round_, self._queue.add)

    def _relocate(self) -> None:
        self._queue.make_room()
        if self.best is not self._relocated and not self.deadline.passed:
            self._relocated = self.best
            self._queue.add(self._job(relocated, self.best, share=PARAMS.side_share), self.offer)

    def _recombine(self, turn: int) -> None:
        for pool in (self._finished, self._sampled):
            self._queue.make_room()
            best_sets = self._best_sets(PARAMS.intensification)
            candidate, cycles = best_sets[turn % len(best_sets)], pool.latest()
            if pool is self._finished:
                cycles += self._short_cycles(candidate.configuration.routes or len(candidate.plan or ()))
            self._choose_routes(candidate, cycles, PARAMS.recombination_share)

    def _choose_routes(self, candidate: Candidate, cycles: list[Cycle], share: float) -> None:
        if not self.deadline.passed:
            arguments = candidate.configuration, candidate.plan or [], cycles
            self._queue.add(self._job(recombined, *arguments, share=share), self.offer)

    def _sweep(self, candidate: Candidate, times: float) -> None:
        """Search its plan in subplans, which together hold each client about so many times."""
        left = times * self._problem.clients
        while left > 0:
            self._queue.make_room()
            if self._is_over or not candidate.plan:
                break
            routes = subplans.neighbouring_routes(self._problem, candidate.plan, self._busy, self._rng)
            self._busy.update(routes)
            left -= sum(len(route.stops) for route in routes)
            job = self._job(
                subplans.rerouted, candidate.plan, routes, self.cost, int(self._rng.integers(2**31))
            )
            self._queue.add(job, partial(self._splice, candidate, routes))

    def _splice(self, candidate: Candidate, old: Plan, new: Plan) -> None:
        self._busy.difference_update(old)
        self.offer([*(route for route in candidate.plan or () if route not in old), *new])
        self._stall.note(self.cost, subplans.steps_for(old))
        feedback.progress(self._whole_time.fraction_used)

    @property
    def _counts(self) -> list[int]:
        """The numbers of routes to start from."""
        problem = self._problem
        return problem.balanced_counts if problem.rules.balance else [problem.fewest_routes]

    def _pair(self, depot_sets: list[Sites], routes: int) -> None:
        """Where so many routes are short, choose among all the short ones."""
        if not self._paired and (short := self._short_cycles(routes)):
            self._paired = True
            for sites in depot_sets[: PARAMS.paired_sets]:
                self._queue.make_room()
                self._choose_routes(self._candidate(sites, routes), short, PARAMS.pairing_share)
            self._queue.finish()

    def _short_cycles(self, routes: int) -> list[Cycle]:
        return short_cycles(self._problem) if 2 * routes >= self._problem.clients else []

    def _add_counts(self) -> None:
        """Neighbouring models, whose plans this one allows too: those with another number of routes."""
        if self._problem.rules.balance and self.best:
            place = self._counts.index(len(self.best))
            for routes in (*self._counts[max(place - 1, 0) : place + 2], self._counts[place * 2 // 3]):
                self._candidate(depots(self.best), routes)
        elif self.best and len(self.best) > max(self._problem.fewest_routes, len(depots(self.best))):
            # Small steps can put a vehicle on the road, but seldom take one off.
            fewer = Configuration(depots(self.best), len(self.best) - 1)
            if any(vehicle.fixed_cost for vehicle in self._problem.fleet):
                self._candidates.setdefault(fewer, Candidate(fewer))

    def _add_neighbours(self, plan: Plan) -> None:
        """Add the most promising new sets that differ from the plan's by a depot."""
        known = {configuration.sites for configuration in self._candidates}
        nearby = [sites for sites in neighbouring_sets(self._problem, depots(plan)) if sites not in known]
        for sites in nearby[: PARAMS.diversification.candidates // 2]:
            self._candidate(sites, len(plan))

    def _dropped(self) -> list[Candidate]:
        """The sets that were dropped take turns, the closer ones more often."""

        def priority(candidate: Candidate) -> float:
            behind = candidate.cost / self.cost - 1 if candidate.plan and self.cost else math.inf
            return candidate.runs * min(behind + PARAMS.least_gap, PARAMS.diversification.margin)

        best_sets = self._best_sets(PARAMS.intensification) if self.best else []
        others = [candidate for candidate in self._candidates.values() if candidate not in best_sets]
        return sorted(others, key=priority)[: PARAMS.diversification.candidates]

    def _best_sets(self, round_: Round) -> list[Candidate]:
        ranked = sorted(self._candidates.values(), key=lambda candidate: (candidate.cost, candidate.runs))
        near = [candidate for candidate in ranked if not candidate.cost > self.cost * (1 + round_.margin)]
        return near[: round_.candidates]

    def _candidate(self, sites: Sites, routes: int) -> Candidate:
        rules = self._problem.rules
        configuration = Configuration(sites, routes if rules.balance else rules.route_count)
        return self._candidates.setdefault(configuration, Candidate(configuration))

    def _steps(self, round_: Round) -> int:
        wanted = round_.steps * max(self._problem.clients, PARAMS.least_clients)
        allowed = math.ceil(round_.steps_per_second * (self.deadline.end - self.deadline.start))
        if allowed < wanted:
            self._hurried = True
            self._whole_time.note_hurry()
        return min(wanted, allowed)

    def _catches_up(self, round_: Round) -> bool:
        return self._steps(round_) > PARAMS.restart_steps * round_.steps * self._problem.clients

    def _give_run(self, candidate: Candidate, round_: Round, send: Callable[[Job, Any], None]) -> None:
        steps = self._steps(round_ if self.best or round_ is not PARAMS.screening[0] else PARAMS.screening[1])
        start = candidate.plan
        # A plan that has fallen far behind has less to offer than the best one, moved to these depots.
        if candidate.cost > self.cost * (1 + PARAMS.screening[-1].margin) or not start:
            start = self.best
        # Every other run starts afresh, for variety, if it has the steps to catch up.
        if candidate.runs % 2 == 1 and self._catches_up(round_):
            start = None
        limited = candidate.configuration.routes or any(
            vehicle.count < math.inf for vehicle in self._problem.fleet
        )
        run = self._run(candidate, start, steps, vary=bool(limited) and candidate.runs % 4 > 1)
        candidate.runs += 1
        self._send(run, send)

    def _send(self, run: Run, send: Callable[[Job, Any], None], share: float = 1) -> None:
        if self.best and self._problem.clients**2 > PARAMS.legs_per_second * self.deadline.remaining:
            self._whole_time.note_hurry()
        else:
            send(self._job(search_routes, run, share=share), partial(self._take, run))

    def _run(self, candidate: Candidate, start: Plan | None, steps: int, vary: bool) -> Run:
        return Run(candidate.configuration, start, steps, vary, self.cost, int(self._rng.integers(2**31)))

    def _job(self, function: Callable[..., Any], *arguments: object, share: float = 1) -> Job:
        return Job(function, arguments, self.deadline, share, self._problem.fleet)

    def _take(self, run: Run, found: tuple[Plan, list[Plan]]) -> None:
        plan, samples = found
        for sample in (*samples, plan):
            self._sampled.add(sample)
        self.offer(plan)
        self._stall.note(self.cost, run.steps)
        feedback.progress(self._whole_time.fraction_used)
