"""Simulated annealing over PyVRP's local search, with penalties that adapt within a short run."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyvrp
from pyvrp import search

from ..solving.search import Deadline
from .plan import Plan
from .pyvrp_model import LOAD_UNITS, Model

MOST_PENALTY = 1e18 / LOAD_UNITS  # keeps PyVRP's 64-bit sums from overflowing


@dataclass(frozen=True)
class AnnealingParams:
    # Small neighbourhoods and perturbations keep a step cheap, so that a short run has many.
    neighbours: int = 15
    most_perturbed: int = 10
    # The last temperature, as a share of the first: low enough to end in a local optimum.
    cooling: float = 0.05
    # Plans go to the route pool once the run has cooled a little, and far enough apart to differ.
    sample_after: float = 0.3
    sample_every: int = 25
    # At first an average client too many costs this many short legs.
    first_penalty: float = 4
    # The start is built with a penalty this many times higher, and none falls further than this below the first.
    penalty_range: float = 100
    # Equal steps up and down keep about half of the plans feasible.
    penalty_rise: float = 1.01
    penalty_fall: float = 0.99


PARAMS = AnnealingParams()


class Annealing:
    """One chain of steps. Penalties are listed for each kind of load, then for time and for distance."""

    def __init__(self, improve: search.LocalSearch, first: list[float], most: float) -> None:
        self._improve = improve
        self._least, self._most = [penalty / PARAMS.penalty_range for penalty in first], most
        self.penalties = first
        self.best: pyvrp.Solution | None = None  # of the feasible solutions

    def begin(self, start: pyvrp.Solution, penalties: list[float]) -> None:
        evaluator = _evaluator(penalties)
        self.current = self._improve(start, evaluator, exhaustive=True)
        self._offer(self.current, evaluator)

    def step(self, allowed: float) -> None:
        """The next solution is accepted unless it is this much dearer."""
        evaluator = _evaluator(self.penalties)
        candidate = self._improve(self.current, evaluator)
        self._offer(candidate, evaluator)
        if evaluator.penalised_cost(candidate) - evaluator.penalised_cost(self.current) < allowed:
            self.current = candidate
        rise = PARAMS.penalty_rise if self.best is not None else PARAMS.penalty_rise**3
        breaches = (*candidate.excess_load(), candidate.has_time_warp(), candidate.has_excess_distance())
        self.penalties = [
            min(max(penalty * (rise if breach else PARAMS.penalty_fall), least), self._most)
            for penalty, breach, least in zip(self.penalties, breaches, self._least)
        ]

    def _offer(self, solution: pyvrp.Solution, evaluator: pyvrp.CostEvaluator) -> None:
        if solution.is_feasible() and (
            self.best is None or evaluator.cost(solution) < evaluator.cost(self.best)
        ):
            self.best = solution


def anneal(
    model: Model,
    steps: int,
    temperature: float,
    rng: np.random.Generator,
    deadline: Deadline,
    sample: Callable[[Plan], None] | None,
) -> Plan:
    """The cheapest feasible plan met, or else the last plan. `sample` sees good plans along the way.

    `temperature` is the first temperature, in short legs.
    """
    data, loads = model.data, model.data.num_load_dimensions
    first = PARAMS.first_penalty * model.short_leg * data.num_clients / LOAD_UNITS
    improve = local_search(data, int(rng.integers(2**31)), PARAMS.neighbours, PARAMS.most_perturbed)
    chain = Annealing(improve, [first] * (loads + 2), MOST_PENALTY)
    chain.begin(model.start(), [PARAMS.penalty_range * first] * loads + [first, first])
    sampled, deadline = None, deadline.share(1)
    for step, chance in enumerate(rng.exponential(size=steps).tolist()):
        done = step / steps
        # A run that the deadline will end early still cools down.
        if (late := 2 * deadline.fraction_used - 1) > done:
            done = late
            deadline.note_hurry()
        if done >= 1:
            break
        chain.step(temperature * model.short_leg * math.pow(PARAMS.cooling, done) * chance)
        if (
            sample
            and step % PARAMS.sample_every == 0
            and done > PARAMS.sample_after
            and chain.current is not sampled
        ):
            sampled = chain.current
            sample(model.plan(sampled))
    return model.plan(chain.current if chain.best is None else chain.best)


def _evaluator(penalties: list[float]) -> pyvrp.CostEvaluator:
    return pyvrp.CostEvaluator(penalties[:-2], penalties[-2], penalties[-1])


def local_search(
    data: pyvrp.ProblemData, seed: int, neighbours: int, most_perturbed: int, waiting_cost: float = 0
) -> search.LocalSearch:
    """`waiting_cost`, for a unit of time, makes clients with distant windows less near."""
    nearest = search.compute_neighbours(data, search.NeighbourhoodParams(waiting_cost, neighbours))
    perturbation = search.PerturbationManager(search.PerturbationParams(1, most_perturbed))
    method = search.LocalSearch(data, pyvrp.RandomNumberGenerator(seed=seed), nearest, perturbation)
    for operator in search.OPERATORS:
        if operator.supports(data):
            method.add_operator(operator(data))
    return method
