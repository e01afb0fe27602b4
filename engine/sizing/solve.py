"""The search: the approximation proposes plans, and simulations on common random numbers accept them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..occupancy.public import WHOLE_DAY, Estimates, Losses
from ..runtime import feedback
from ..solving.search import Deadline, Search
from .approximation import Approximation, LossTable
from .moves import Moves
from .problem import SizingProblem
from .start import fewest_for_the_load, fewest_without_a_bay, filled, first_cover
from .tuning import Tuning

# The streams of random numbers that a seed gives. No plan is reported on those that chose it.
MOVES, TRIALS, REPORTED = range(3)


class TargetOutOfReach(Exception):
    def __init__(self, plan: np.ndarray) -> None:
        super().__init__()
        self.plan = plan  # with every kerb taken


class Trial(NamedTuple):
    hour: int
    percent: float  # in that hour, the worst, at the upper end of its margin


class Sizer:
    def __init__(
        self, problem: SizingProblem, search: Search, tuning: Tuning | None = None, days: int | None = None
    ) -> None:
        """`days` are those of the reported simulation, if the user has set them."""
        self.problem, self.tuning, self._seed = problem, tuning or Tuning(), search.seed
        self.deadline, self._pace = search.deadline(), self.tuning.seconds_per_arrival
        self._table = LossTable(problem.behaviour.misuse)
        self.moves = Moves(self.tuning, self._random(MOVES), self._is_late)
        # Arrivals, with a bay for everyone.
        daily = problem.demand.deliveries[problem.sites_of.sizes > 0].sum()
        self._rough = max(self.tuning.rough_arrivals, self.tuning.fewest_days * daily)
        for_clients = min(self.tuning.usual_days * daily, self.tuning.usual_arrivals)
        self._final = days * daily if days else max(self.tuning.arrivals, self._rough, for_clients)
        has_curve = not {"CURVE", "REPORT"}.isdisjoint(search.outputs)
        self._reserved = self._rough * (self.tuning.late_trials + self.tuning.curve_points * has_curve)

    @property
    def searching(self) -> Deadline:
        """Leaves the time that the last simulations will take."""
        start, end = self.deadline.start, self.deadline.end
        reserve = self._pace * (self.tuning.reporting_cost * self._final + self._reserved)
        return replace(self.deadline, end=end - min(reserve, self.tuning.most_reserve * (end - start)))

    def has_time_for_the_curve(self, spaces: int) -> bool:
        """For one more point, this many spaces on. It changes no plan, so it does not cut the search short."""
        left = self.deadline.end + self.tuning.curve_grace - time.time()
        return left > self._pace * (self._rough + self.tuning.arrivals_per_move * spaces)

    def approximation(self, plan: np.ndarray, hour: int | None = None) -> Approximation:
        return Approximation(self.problem, plan, self._table, hour)

    def simulated(self, plan: np.ndarray, arrivals: int) -> Losses:
        losses = Losses(self.problem.simulation(plan))
        self._simulate(losses, arrivals, self._random(TRIALS))
        return losses

    def reported(self, plan: np.ndarray, days: int | None, stream: int = REPORTED) -> Estimates:
        """If time is short, on as many days as it allows."""
        simulation, seconds = self.problem.simulation(plan), self.tuning.reporting_cost * self._pace
        if days is None and replace(self.deadline, end=self.deadline.end - seconds * self._final).passed:
            arrivals = max(self.deadline.remaining / seconds, self.tuning.rough_arrivals)
            days = Losses(simulation).days_for(round(arrivals))
        return Estimates.of(simulation, days, self._random(stream), self.tuning.arrivals)

    def confirmed(self, plan: np.ndarray, target: float) -> tuple[np.ndarray, Estimates]:
        """If the fresh simulation misses the target after all, the plan grows, and is simulated afresh again."""
        estimates = self.reported(plan, None)
        for stream in range(REPORTED + 1, REPORTED + 1 + self.tuning.confirmations):
            if estimates.peak_percent <= target:
                break
            state = self.approximation(plan, estimates.worst_hour)
            self._grow(state, state.loss * target / (estimates.peak_percent + estimates.margin))
            if state.spaces == plan.sum():
                break
            plan, estimates = state.plan, self.reported(state.plan, None, stream)
        return plan, estimates

    def for_target(self, target: float) -> tuple[np.ndarray, int]:
        """The plan, and a lower bound on its new spaces."""
        with feedback.stage("Covering the clients", 0, 0.1):
            briefly = self.searching.share(self.tuning.cover_time).until_stalled(self.tuning.cover_effort)
            plan, bound = first_cover(self.problem, briefly, self._seed)
        bound = max(bound, fewest_for_the_load(self.problem, target))
        with feedback.stage("Placing the spaces", 0.1, 0.8):
            if not plan.any() and self._trial(plan, target).percent <= target:
                return plan, 0
            state = self.approximation(plan, int(self.problem.demand.profile.argmax()))
            goal = state.weight.sum() * target / 100
            price = self.moves.add(state, loss=goal) or goal / max(state.spaces, 1)
            plan = self._annealed(state.plan, target, price)
        with feedback.stage("Checking the plan by simulation", 0.8, 0.85):
            best = self._merged(self._trimmed(plan, target), target, price)
            while self.deadline.use_all_time and best.sum() > bound and not self._is_late():
                plan = self._merged(self._trimmed(self._annealed(best, target, price), target), target, price)
                best = min(best, plan, key=lambda plan: (plan.sum(), np.count_nonzero(plan)))
        return best, bound

    def for_budget(self, budget: int) -> tuple[np.ndarray, float]:
        """The plan, and a lower bound on the deliveries a day with no space or no bay."""
        state = self.approximation(np.zeros(len(self.problem.room.most), np.int64))
        bound = fewest_without_a_bay(self.problem, budget, self.searching.share(self.tuning.bound_time))
        with feedback.stage("Placing the spaces", 0, 0.8):
            price = self.moves.add(state, spaces=budget)
            best, least = state.plan.copy(), None

            def surplus(_: float) -> int:
                return state.spaces - budget

            while state.spaces == budget > 0 and not self._is_late():
                price = self._anneal(state, price, surplus)
                self.moves.resize(state, budget)
                self.moves.relocate(state, self.tuning.bay_cost * price, self.searching)
                arrivals = self.tuning.rough_arrivals if self._is_late() else self.tuning.arrivals
                if least is None or arrivals != self.tuning.arrivals:
                    least = failures(self.simulated(best, arrivals))
                if (failing := failures(self.simulated(state.plan, arrivals))) < least:
                    best, least = state.plan.copy(), failing
                if not self.deadline.use_all_time:
                    break
                state = self.approximation(best)
        return best, bound

    def _random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, stream])

    def _simulate(self, losses: Losses, arrivals: int, rng: np.random.Generator) -> None:
        """Up to these arrivals in all."""
        days, start = losses.days_for(arrivals) - losses.days, time.perf_counter()
        with feedback.stage("", 1, 1):
            losses.simulate(days, rng)
        if (simulated := days * losses.simulation.deliveries_day) > self.tuning.rough_arrivals / 2:
            self._pace = (time.perf_counter() - start) / simulated

    def _annealed(self, plan: np.ndarray, target: float, price: float) -> np.ndarray:
        if self._is_late():
            return plan
        peak = int(self.problem.demand.profile.argmax())
        state = self.approximation(plan, peak)
        # The approximation is a few percent out, which one simulation corrects.
        simulated = self.simulated(plan, self.tuning.rough_arrivals).percent[peak]
        goal = state.loss * target / np.fmax(simulated, target / 2)
        self._anneal(state, price, lambda price: (goal - state.loss) / price)
        return state.plan

    def _anneal(self, state: Approximation, price: float, surplus: Callable[[float], float]) -> float:
        return self.moves.anneal(state, price, surplus, self.searching.share(self.tuning.annealing_time))

    def _grow(self, state: Approximation, loss: float) -> None:
        self.moves.add(state, loss=loss * (1 - self.tuning.late_margin * self._is_late()))

    def _trial(self, plan: np.ndarray, target: float) -> Trial:
        """A rough simulation settles a plan that is far from the target."""
        losses, rng = Losses(self.problem.simulation(plan)), self._random(TRIALS)
        for arrivals in (self.tuning.rough_arrivals, self.tuning.arrivals):
            self._simulate(losses, arrivals, rng)
            if (
                abs(losses.peak_percent - target) > self.tuning.clear_margins * losses.margin
                or self._is_late()
            ):
                break
        upper, hours = (
            np.where(losses.percent > 0, losses.percent + losses.margins(), 0),
            losses.judged_hours(),
        )
        hour = int(hours[upper[hours].argmax()])
        return Trial(hour, float(upper[hour]))

    def _trimmed(self, plan: np.ndarray, target: float) -> np.ndarray:
        """Add spaces until a simulation meets the target, and drop them for as long as one does."""
        best, trims = None, 0
        while True:
            trial = self._trial(plan, target)
            state = self.approximation(plan, trial.hour)
            goal = state.loss * target / trial.percent if trial.percent else math.inf
            if trial.percent <= target:
                best = plan
                self.moves.drop(state, loss=goal)
            else:
                self._grow(state, goal)
            if (
                best is None and state.spaces == plan.sum()
            ):  # no space helps, as far as the approximation sees
                if (state.plan == (plan := filled(self.problem, plan))).all():
                    raise TargetOutOfReach(plan)
                continue
            trims += best is not None
            if best is not None and (
                state.spaces >= best.sum() or trims > self.tuning.trims or self._is_late()
            ):
                return best
            plan = state.plan

    def _merged(self, plan: np.ndarray, target: float, price: float) -> np.ndarray:
        """The same spaces in fewer bays, as far as the target has slack."""
        for cost in self.tuning.merging_costs:
            if self._is_late():
                break
            state = self.approximation(plan, int(self.problem.demand.profile.argmax()))
            self.moves.relocate(state, cost * price, self.searching)
            if np.count_nonzero(state.plan) < np.count_nonzero(plan):
                if self._trial(state.plan, target).percent > target:
                    break
                plan = state.plan
        return plan

    def _is_late(self) -> bool:
        return self.searching.passed


def failures(losses: Losses) -> float:
    """Deliveries a day with no space or no bay."""
    simulation = losses.simulation
    served = simulation.deliveries_day * (1 - np.nan_to_num(losses.percent[WHOLE_DAY]) / 100)
    return float(simulation.demand.deliveries.sum() - served)
