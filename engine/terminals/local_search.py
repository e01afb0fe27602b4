"""The default search: an iterated local search that adds, drops and swaps terminals, and resizes them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..runtime import feedback
from ..solving.search import Stall
from .branching import BranchAndBound
from .plans import Plan, Planner


@dataclass(frozen=True)
class LocalSearchParams:
    rough_step: float = 1e-3  # a share of all freight: close enough to compare sets of terminals
    fine_step: float = 1e-9
    promising: float = 1.002  # a rough plan within this factor of the best is resized finely
    tries: int = 2  # for one set of terminals, whose sizes can have several local optima
    idle_restarts: int = 25  # the search ends after this many perturbations without a gain
    perturbed_sites: int = 3  # opened or closed at a restart, on average: more than one move can undo
    move_gain: float = 1e-7  # shares of the cost, below which a gain is only the solver's noise
    restart_gain: float = 1e-6
    patience: float = 7e6  # or after this much of `Planner`'s work without one
    patience_growth: float = 0.25
    stall_gain: float = 1e-4
    bound_share: float = 0.25  # the work of the branch and bound beside it, as a share of its own
    nearest_share: float = 1.5  # the same where clients go to the nearest, and it finds the better plans
    enumerated_sites: int = 6  # up to this many, trying every set takes about a second
    enumerated_settled_sites: int = 10  # the same where a set settles its sizes, and needs no resizing


PARAMS = LocalSearchParams()


class LocalSearch:
    """The branch and bound keeps pace with it, so that there is a bound whenever time runs out."""

    def __init__(self, planner: Planner, tree: BranchAndBound, rng: np.random.Generator) -> None:
        self._planner, self._tree, self._rng = planner, tree, rng
        self._tried: Counter[bytes] = Counter()
        self._stall = Stall(planner.deadline.until_stalled(), math.inf)
        self._work_at_start = self._work_noted = planner.work
        self.best = planner.no_plan
        self.exhaustive = False  # every possible plan was tried
        self.history: list[float] = []  # the best cost after each trial

    def run(self, starts: list[Plan]) -> Plan:
        """A plan that is at least as cheap as each of the starts."""
        planner, problem = self._planner, self._planner.problem
        self.best = min(starts, key=lambda plan: plan.cost)
        self._set_patience(PARAMS.patience)
        for start in starts:
            self._descend(self._finished(start))
        settled = problem.match_demand or problem.has_fixed_sizes
        if problem.sites <= PARAMS.enumerated_sites and not settled:
            self._tree.tighten()  # which is quick here, and mostly spares the rest
            self.best = self._tree.best
        if problem.sites <= (PARAMS.enumerated_settled_sites if settled else PARAMS.enumerated_sites) and (
            settled or not self._tree.is_nearly_closed
        ):
            self._set_patience(math.inf)
            for is_open in product([False, True], repeat=problem.sites):
                for _ in range(PARAMS.tries):
                    self._tried.clear()
                    self._try(self._random_sizes(np.array(is_open)))
            self.exhaustive = not self._is_over and planner.has_one_plan_for_each_set()
            self._set_patience(PARAMS.patience)
        idle = 0
        while idle < PARAMS.idle_restarts and not (self._is_over or self._tree.is_nearly_closed):
            before = self.best.cost
            self._restart()
            idle = 0 if self.best.cost < before * (1 - PARAMS.restart_gain) else idle + 1
        if not self.exhaustive:
            self._tree.tighten()
            self.best = self._tree.best
        self._set_patience(math.inf)
        while planner.deadline.use_all_time and self.best.cost < math.inf and not self._is_over:
            self._restart()
        return self.best

    @property
    def _is_over(self) -> bool:
        is_proven = self.exhaustive or not self._tree.gap
        return (
            is_proven or self._planner.deadline.passed or (self.best.cost < math.inf and self._stall.reached)
        )

    def _set_patience(self, patience: float) -> None:
        deadline = self._planner.deadline.until_stalled()
        self._stall = Stall(deadline, patience, PARAMS.patience_growth, PARAMS.stall_gain)

    def _restart(self) -> None:
        sites = self._planner.problem.sites
        chance = min(PARAMS.perturbed_sites / sites, 0.5) if self.best.cost < math.inf else 0.5
        is_open = (self.best.sizes > 0) ^ (self._rng.random(sites) < chance)
        self._tried.pop(is_open.tobytes(), None)
        self._descend(self._try(self._random_sizes(is_open)))

    def _descend(self, plan: Plan) -> None:
        while plan.cost < math.inf:
            changed = map(self._try, self._neighbours(plan.sizes))
            plan = next(
                (other for other in changed if other.cost < plan.cost * (1 - PARAMS.move_gain)),
                self._planner.no_plan,
            )

    def _neighbours(self, sizes: np.ndarray) -> Iterator[np.ndarray]:
        """Sizes with one terminal opened or closed, then with one moved, each kind in a random order."""
        problem, rng = self._planner.problem, self._rng
        opened, closed = np.flatnonzero(sizes), np.flatnonzero(sizes == 0)
        flips = [(site,) for site in rng.permutation(problem.sites)]
        swaps = list(product(opened, closed))
        for sites in flips + [swaps[index] for index in rng.permutation(len(swaps))]:
            if self._is_over:
                return
            target, rows = sizes.copy(), list(sites)
            newcomer = sizes[sites[0]] or problem.freight / (len(opened) + 1) / 2
            target[rows] = np.where(sizes[rows] > 0, 0, np.maximum(newcomer, problem.min_size[rows]))
            yield target

    def _random_sizes(self, is_open: np.ndarray) -> np.ndarray:
        problem = self._planner.problem
        shares = self._rng.exponential(size=problem.sites) / max(is_open.sum(), 1)
        return np.maximum(shares * problem.freight, problem.min_size) * is_open

    def _try(self, target: np.ndarray) -> Plan:
        planner = self._planner
        target = np.maximum(target, planner.problem.min_size * planner.problem.is_required)
        key = (target > 0).tobytes()
        if self._tried[key] >= PARAMS.tries or self._is_over:
            return planner.no_plan
        self._tried[key] += 1
        plan = planner.repaired(target)
        if plan.cost == math.inf and not planner.problem.match_demand:
            # Some gateway cannot supply these very sizes; others may do.
            plan = planner.priced(
                planner.ship(planner.problem.min_size * (target > 0), planner.most * (target > 0))
            )
        return self._finished(plan)

    def _finished(self, plan: Plan) -> Plan:
        plan = self._planner.resized(plan, PARAMS.rough_step)
        if plan.cost < self.best.cost * PARAMS.promising:
            plan = self._planner.resized(plan, PARAMS.fine_step)
        self._tree.note(min(self.best, plan, key=lambda option: option.cost))
        known, share = (
            self._tree.best,
            PARAMS.nearest_share if self._planner.problem.nearest else PARAMS.bound_share,
        )
        self._tree.keep_up(share * (self._planner.work - self._work_at_start))
        self.best = self._tree.best
        if self.best is not known:  # the descent goes on from there
            plan = self.best
        self._stall.note(self.best.cost, self._planner.work - self._work_noted)
        self._work_noted = self._planner.work
        self.history.append(self.best.cost)
        feedback.progress(self._planner.deadline.fraction_used)
        return plan
