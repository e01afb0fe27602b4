"""The search for a day's routes: simulated annealing on parts of the plan, side by side on the cores."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from ...runtime import feedback
from ...runtime.worker_pool import WorkerPool, core_count
from ...solving.search import Deadline, Stall
from ..annealing import Annealing, local_search
from ..problem import ROUNDING
from ..route_search import Configuration
from .fleet_changes import changed_fleet
from .model import Day, Tour, Tours, depots
from .parts import PARAMS as PART_PARAMS
from .parts import Change, Duty, Part, Splitter
from .pyvrp_day import Model
from .screening import Screening


@dataclass(frozen=True)
class DaySearchParams:
    # A whole run has this many steps for each pair of clients, unless the clock ends it first.
    steps_per_pair: int = 4
    least_steps: int = 3000
    # Shorter and cooler runs follow it, with this share of its steps, until one gains less than this share of the cost.
    further_steps: float = 0.125
    least_gain: float = 1e-3
    # The plan is split afresh this often, but a round must outlast the building of its models.
    rounds: int = 40
    least_round_steps: int = 100
    round_seconds: float = 0.3
    seconds_per_client: float = 0.0015
    # Temperatures, in short legs. A run with few steps for each client starts cooler, or it could not settle.
    first_temperature: float = 1.0
    last_temperature: float = 0.03
    settling_steps: int = 100
    steps_per_second: int = 2000  # about what a core makes
    # The clock steers only a run that falls this far behind it, so that a quick one can be repeated.
    grace: float = 0.3
    # The most parts in a round that the clock does not steer. It must not depend on the computer.
    most_chains: int = 4
    # Time windows make many near clients useless as neighbours.
    neighbours: int = 20
    most_perturbed: int = 15
    waiting_weight: float = 0.2  # of a wait between two clients, against a drive as long
    # At first an average client too many costs this many short legs.
    first_penalty: float = 4
    # While clients wait for a vehicle, the early rounds favour those who are light and quick to serve.
    thrifts: tuple[float, ...] = (0, 3, 30)
    thrifty_share: float = 0.7
    # For fewer clients, the workers take longer to start than they save.
    least_for_workers: int = 30


PARAMS = DaySearchParams()


class Rank(NamedTuple):
    broken_rules: int
    left_out: int
    cost: float


@dataclass(frozen=True)
class Job:
    day: Day
    duties: list[Duty]
    change: Change
    optional: bool  # whether clients may be left out
    surcharge: float
    thrift: float
    penalties: list[float] | None  # as the last such job left them, in multiples of the first
    temperature: float
    steps: float
    deadline: Deadline
    seed: int


@dataclass
class Found:
    penalties: list[float]
    plans: list[list[Tour]]  # the last feasible one and the best, if there was any


class PartSearch:
    def run(self, job: Job) -> Iterator[Found]:
        rng = np.random.default_rng(job.seed)
        model = Model(
            job.day,
            changed_fleet(job.day, job.duties, job.change, rng),
            job.optional,
            job.surcharge,
            job.thrift,
            rng,
        )
        first = np.array(model.first_penalties) * (model.prize / model.short_leg if job.optional else 1)
        first = np.minimum(PARAMS.first_penalty * first, model.most_penalty)
        neighbours = round(PARAMS.neighbours * model.data.num_clients / len(job.day.clients))
        waiting_cost = PARAMS.waiting_weight * model.driving_rate
        improve = local_search(model.data, job.seed, neighbours, PARAMS.most_perturbed, waiting_cost)
        annealing = Annealing(improve, first.tolist(), model.most_penalty)
        if job.penalties and len(job.penalties) == len(first):
            annealing.penalties = np.minimum(first * job.penalties, model.most_penalty).tolist()
        start = model.start()
        last = annealing.best = start if start.is_feasible() else None
        annealing.begin(start, annealing.penalties)
        for step in count():
            if annealing.best and annealing.current.is_feasible():
                last = (
                    annealing.current
                    if annealing.current.num_clients() >= annealing.best.num_clients()
                    else last
                )
            if step >= job.steps or job.deadline.passed:
                break
            annealing.step(job.temperature * model.short_leg * rng.exponential())
        best = annealing.best
        if best and (last is None or last.num_clients() < best.num_clients()):
            last = best
        plans = [model.tours(last), model.tours(best)] if last and best else []
        yield Found((annealing.penalties / first).tolist(), plans * all(map(model.fits, plans)))


class DaySearch(ExitStack):
    """Use in a `with` block, whose end stops the workers."""

    def __init__(self, day: Day, screening: Screening, clients: np.ndarray, seed: int) -> None:
        """`clients` are those that a plan might serve."""
        super().__init__()
        self._day, self._screening, self._clients = day, screening, clients
        self._rng = np.random.default_rng(seed)
        self._wanted_chains = (
            2 if len(clients) <= PART_PARAMS.clients else 1 + len(clients) // PART_PARAMS.clients
        )
        workers = min(core_count(), self._wanted_chains) * (len(clients) >= PARAMS.least_for_workers)
        self._pool = self.enter_context(WorkerPool(workers, [PartSearch()])) if workers > 1 else None
        self._penalties: dict[bool, list[float]] = {}
        self._failures = 0  # to serve all the clients of a part
        self.has_succeeded = False  # in any part
        self.steps = max(PARAMS.steps_per_pair * len(clients) ** 2, PARAMS.least_steps)

    def rank(self, plan: Tours) -> Rank:
        day, rules, homes = self._day, self._day.rules, depots(plan)
        stops = [len(tour.clients) for tour in plan]
        broken = max(rules.min_depots - max(len(homes), 1), 0) + abs(
            len(plan) - (rules.route_count or len(plan))
        )
        if rules.balance and plan:
            broken += max(max(stops) - min(stops) - 1, 0)
        if np.isfinite(day.capacity).any() and plan:
            loads = np.bincount(
                [t.site for t in plan], [day.demand[t.clients].sum() for t in plan], day.sites
            )
            broken += int((loads > day.capacity * ROUNDING).sum())
        return Rank(broken, len(self._clients) - sum(stops), day.cost(plan))

    def finish(self, configuration: Configuration, plan: Tours, deadline: Deadline) -> Tours:
        """A whole run, and further ones until they stall."""
        plan = self.improve(configuration, plan, self.steps, deadline.share(1))
        steps, stalls = PARAMS.further_steps * self.steps, dict[object, Stall]()
        while plan and not deadline.passed:
            rank = self.rank(plan)
            # To serve one more is a gain at any cost, so the count starts afresh.
            stall = stalls.setdefault(rank[:2], Stall(deadline, 1, growth=0, least_gain=PARAMS.least_gain))
            stall.note(rank.cost)
            if stall.reached:
                break
            with feedback.stage("", 1, 1):
                plan = self.improve(configuration, plan, steps, deadline.share(1))
            steps *= 1 + deadline.use_all_time
        return plan

    def improve(self, configuration: Configuration, plan: Tours, steps: float, deadline: Deadline) -> Tours:
        """The best plan met."""
        cores = min(max(core_count(), 2), self._wanted_chains)
        expected = min(steps, deadline.remaining * PARAMS.steps_per_second * cores)
        # Rounds that are plainly too long are cut to the clock from the start, and others once they fall behind.
        by_clock = deadline if expected < steps else None
        chains = cores if by_clock else min(self._wanted_chains, PARAMS.most_chains)
        best, rounds = plan, int(np.clip(steps / chains / PARAMS.least_round_steps, 2, PARAMS.rounds))
        hot = PARAMS.first_temperature * min(expected / len(self._clients) / PARAMS.settling_steps, 1)
        hot = max(hot, PARAMS.last_temperature)
        round_steps, by_steps = steps / rounds / chains, 0.0
        for number in count():
            if not by_clock:
                by_steps = number / rounds
                if by_steps < (deadline.fraction_used - PARAMS.grace) / (1 - PARAMS.grace):
                    by_clock, chains = deadline.share(1), cores
            done = by_steps + (1 - by_steps) * by_clock.fraction_used if by_clock else by_steps
            if by_clock:
                deadline.note_hurry()
            if deadline.passed or done >= 1:
                break
            feedback.progress(done)
            parts = Splitter(self._day, self._screening, configuration, plan, self._clients, self._rng).parts(
                chains
            )
            if not parts:
                break
            largest = max(len(part.clients) for part in parts)
            seconds = max(PARAMS.round_seconds, PARAMS.seconds_per_client * largest) if by_clock else math.inf
            turn = Deadline.after(min(seconds, deadline.remaining))
            temperature = hot * (PARAMS.last_temperature / hot) ** done
            # Idle cores try the same parts in other ways. The tables of a giant one are built only once.
            is_giant = largest > 2 * PART_PARAMS.most_clients
            chosen = (parts * chains)[: 1 if is_giant else chains]
            jobs = [
                self._job(part, plan, done, temperature, math.inf if by_clock else round_steps, turn)
                for part in chosen
            ]
            results = self._run([job for job, _ in jobs], here=is_giant)
            for part in parts:
                found = [
                    self._renumbered(job, places, result)
                    for own, (job, places), result in zip(chosen, jobs, results)
                    if own is part
                ]
                rest = [tour for tour in plan if tour not in part.replaced]
                plans = [[rest + tours for tours in pair] for pair in found if pair]
                best = min([best, *(own for pair in plans for own in pair)], key=self.rank)
                last = min((pair[0] for pair in plans), key=self.rank, default=plan)
                # Small steps can put a vehicle on the road, but cannot take it off again.
                compared = (
                    3
                    if part.change is not Change.NONE or self._fixed_cost(last) > self._fixed_cost(plan)
                    else 2
                )
                plan = last if self.rank(last)[:compared] <= self.rank(plan)[:compared] else plan
        return best

    def _fixed_cost(self, plan: Tours) -> float:
        return math.fsum(self._day.fleet[tour.kind].fixed_cost for tour in plan)

    def _job(
        self, part: Part, plan: Tours, done: float, temperature: float, steps: float, deadline: Deadline
    ) -> tuple[Job, np.ndarray]:
        """With the day's number for each of the job's places."""
        sites, clients = np.unique([duty.tour.site for duty in part.duties]), np.sort(part.clients)
        places = np.append(sites, clients)
        number = dict(zip(places.tolist(), count()))
        duties = [replace(duty, tour=_mapped(duty.tour, number)) for duty in part.duties]
        # To insist on every client finds ways to fit them in that trying them one by one does not, if there are any.
        optional = bool(part.left_out) and self._rng.random() > 1 / (2 + self._failures)
        is_short = self._screening.servable.sum() > sum(len(tour.clients) for tour in plan)
        surcharge = is_short * float(np.mean([tour.cost for tour in plan] or [0]))
        thrift = float(self._rng.choice(PARAMS.thrifts)) * (done < PARAMS.thrifty_share)
        job = Job(
            self._day.only(sites, clients),
            duties,
            part.change,
            optional,
            surcharge * (done < PARAMS.thrifty_share),
            thrift,
            self._penalties.get(optional),
            temperature,
            steps,
            deadline,
            int(self._rng.integers(2**31)),
        )
        return job, places

    def _run(self, jobs: list[Job], here: bool) -> list[Found]:
        if self._pool is None or here:
            return [next(PartSearch().run(job)) for job in jobs]
        return list(self._pool.in_order("run", jobs))

    def _renumbered(self, job: Job, places: np.ndarray, found: Found) -> list[list[Tour]]:
        if found.plans:
            self._penalties[job.optional], self.has_succeeded = found.penalties, True
        else:
            self._failures += job.change is Change.NONE
        number = dict(enumerate(places.tolist()))
        return [[_mapped(tour, number) for tour in tours] for tours in found.plans]


def _mapped(tour: Tour, number: dict[int, int]) -> Tour:
    return tour._replace(site=number[tour.site], stops=tuple(number[stop] for stop in tour.stops))
