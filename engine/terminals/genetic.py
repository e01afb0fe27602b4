"""A real-coded genetic algorithm, whose chromosome holds a size for each site.

From Yang, Liu and Song, "Optimizing the scale and spatial location of city logistics terminals", section 3.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..runtime import feedback
from ..runtime.errors import InputError
from .plans import Plan, Planner


@dataclass(frozen=True)
class GeneticParams:
    """The first four are the paper's."""

    population: int = 30
    generations: int = 90
    crossover: float = 0.6  # the chance for a pair of parents
    mutation: float = 0.05  # the chance for a gene
    mutation_decay: float = 2  # its λ, which it puts between 2 and 5
    first_penalty: float = 0.01  # its β₁, as a share of the cost of a tonne; its β₂ is 1

    def __post_init__(self) -> None:
        if self.population < 2 or self.generations < 1:
            raise InputError("POPULATION must be at least 2, and GENERATIONS at least 1.")
        if not (0 <= self.crossover <= 1 and 0 <= self.mutation <= 1):
            raise InputError("CROSSOVER and MUTATION are probabilities, from 0 to 1.")


def evolve(
    planner: Planner, rng: np.random.Generator, params: GeneticParams, most_work: float = math.inf
) -> tuple[Plan, list[float]]:
    """The best feasible plan met, and its cost after each generation.

    A chromosome costs what its nearest feasible plan does, plus a growing penalty on each tonne by which its
    sizes miss the freight.
    """
    freight, most = planner.problem.freight, planner.most
    genes = rng.uniform(0, most, (params.population, len(most)))
    children = np.minimum(genes * freight / genes.sum(axis=1, keepdims=True), most)
    genes, costs = genes[:0], np.zeros(0)
    best, history = planner.no_plan, []

    def is_over() -> bool:
        return planner.work > most_work or planner.deadline.passed

    for generation in range(params.generations + 1):
        plans = [planner.repaired(child) for child in children if not is_over()]
        best = min([best, *plans], key=lambda plan: plan.cost)
        history.append(best.cost)
        feedback.progress(generation / params.generations)
        if is_over():
            break
        genes, costs = np.vstack([genes, children]), np.append(costs, [plan.cost for plan in plans])
        penalty = params.first_penalty * generation * (best.cost if best.cost < math.inf else 1) / freight
        survivors = np.argsort(costs + penalty * abs(genes.sum(axis=1) - freight), kind="stable")[
            : params.population
        ]
        genes, costs = genes[survivors], costs[survivors]
        children = _offspring(genes, most, generation / params.generations, rng, params)
    return best, history


def _offspring(
    genes: np.ndarray, most: np.ndarray, age: float, rng: np.random.Generator, params: GeneticParams
) -> np.ndarray:
    """Arithmetic crossover, then non-uniform mutation. Children that equal a parent are left out."""
    parents = rng.permutation(genes)
    mothers, fathers = parents[:-1:2], parents[1::2]  # of an odd number, one sits out
    mix = np.where(rng.random((len(mothers), 1)) < params.crossover, rng.random((len(mothers), 1)), 1)
    children = np.vstack([mix * mothers + (1 - mix) * fathers, mix * fathers + (1 - mix) * mothers])
    reach = 1 - rng.random(children.shape) ** ((1 - age) ** params.mutation_decay)
    room = np.where(rng.random(children.shape) < 0.5, most - children, -children)
    children += np.where(rng.random(children.shape) < params.mutation, room * reach, 0)
    return children[(children != np.vstack([mothers, fathers])).any(axis=1)]
