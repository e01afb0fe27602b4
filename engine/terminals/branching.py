"""Branch and bound over boxes of sizes, the box with the least bound first. It also finds plans."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..solving.search import Stall
from .bound import affordable_sizes
from .plans import Plan, Planner
from .relaxations import OPEN, Boxes, GravityRelaxation, NearestRelaxation, Relaxation


@dataclass(frozen=True)
class BranchingParams:
    first_rounds: int = 300  # of the ascent on the prices, for the first box
    rounds: int = 20  # for its parts
    cells_at_once: int = 150_000  # boxes × sites × clients: these stay in the processor's cache
    most_at_once: int = 128  # boxes to split
    most_numbers: int = 4_000_000  # boxes × sites: beyond this, the waiting ones would fill the memory
    proof: float = 5e-10  # a box that cannot gain this share of the cost is dropped
    plan_precision: float = 1e-9  # a share of all freight
    # It ends after this much of `Planner`'s work in which the gap did not lose this share of itself.
    patience: float = 1.5e6
    least_gain: float = 0.1
    most_work: float = 15e6
    small_gap: float = 1e-3  # below it, work counts `haste` times
    haste: float = 30
    negligible_gap: float = 2e-6  # no other search could gain enough to be worth its time
    # The work of one round, in `Planner`'s units: for a batch of boxes, and for each of their cells.
    round_work: float = 250
    cell_work: float = 0.005


PARAMS = BranchingParams()


class BranchAndBound:
    """Starts with the first plan that it is told of. Its costs include what is `unavoidable`."""

    def __init__(self, planner: Planner) -> None:
        self._planner, self._problem = planner, planner.problem
        self.best, self.work = planner.no_plan, 0.0
        self._relaxation: Relaxation | None = None
        self._boxes: Boxes | None = None
        self._given_up = math.inf  # the least bound of the boxes that are too small to split

    @property
    def bound(self) -> float:
        if self._boxes is None:
            return 0.0
        least = min(self._boxes.bound.min(initial=math.inf), self._given_up)
        return float(least if least < self._cutoff else self._cost)

    @property
    def gap(self) -> float:
        """As a share of the cost."""
        return 1 - self.bound / self._cost if self._cost else 0.0

    @property
    def is_nearly_closed(self) -> bool:
        return self._cost - self.bound < PARAMS.negligible_gap * abs(self.best.cost)

    def note(self, plan: Plan) -> None:
        self.best = min(self.best, plan, key=lambda option: option.cost)

    def keep_up(self, work: float) -> None:
        """Goes on until it has done this much in all."""
        while self.work < work and self._can_step and not self.is_nearly_closed:
            self._step()

    def tighten(self) -> None:
        """Goes on until the gap has stopped closing."""
        stall = Stall(self._planner.deadline.until_stalled(), PARAMS.patience, 0, PARAMS.least_gain)
        limit = self.work + PARAMS.most_work
        while self._can_step and not stall.reached and self.work < limit:
            before = self.work
            self._step()
            haste = PARAMS.haste if self.gap < PARAMS.small_gap else 1
            stall.note(self.gap, haste * (self.work - before))

    @property
    def _can_step(self) -> bool:
        has_boxes = self._boxes is None or 0 < self._boxes.lower.size < PARAMS.most_numbers
        return has_boxes and 0 < self._cost < math.inf and not self._planner.deadline.passed

    def _step(self) -> None:
        """Bounds the first box, or splits the most promising ones."""
        before = self._planner.work
        if self._boxes is None:
            boxes = self._bounded(self._first_box(), PARAMS.first_rounds)
        else:
            at_once = np.clip(
                PARAMS.cells_at_once // self._problem.nearness.size // 2, 1, PARAMS.most_at_once
            )
            is_next = np.zeros(len(self._boxes.bound), bool)
            is_next[np.argsort(self._boxes.bound, kind="stable")[:at_once]] = True
            parts = self._bounded(self._split(self._boxes.only(is_next)), PARAMS.rounds)
            boxes = Boxes(*map(np.concatenate, zip(self._boxes.only(~is_next), parts)))
        self._boxes = boxes.only(boxes.bound < self._cutoff)
        self.work += self._planner.work - before
        self._planner.work = before

    @property
    def _cost(self) -> float:
        return self.best.cost + self._planner.supply.unavoidable

    @property
    def _cutoff(self) -> float:
        return self._cost - PARAMS.proof * abs(self.best.cost)

    def _first_box(self) -> Boxes:
        problem = self._problem
        upper = np.minimum(affordable_sizes(problem, self._cost, 0), self._planner.most)
        upper *= np.isfinite(problem.supply_rate)
        self._relaxation = (
            NearestRelaxation(problem) if problem.nearest else GravityRelaxation(problem, upper)
        )
        lower, prices = problem.min_size * problem.is_required, np.zeros((1, self._relaxation.price_count))
        one = np.zeros(1)
        return Boxes(lower[None], upper[None], prices, one, self.best.sizes[None], one.astype(int), one)

    def _split(self, boxes: Boxes) -> Boxes:
        """A box that has only one plan is costed instead."""
        for box in map(boxes.only, np.flatnonzero(boxes.site < 0)):
            if self._problem.nearest and not self._planner.deadline.passed:
                self.note(self._planner.matched_plan(box.lower > 0))
            else:
                self._given_up = min(self._given_up, float(box.bound))
        boxes = boxes.only(boxes.site >= 0)
        small, large, cells = boxes.upper.copy(), boxes.lower.copy(), (np.arange(len(boxes.site)), boxes.site)
        small[cells] = np.minimum(small[cells], boxes.at)
        large[cells] = np.maximum(large[cells], np.maximum(boxes.at, OPEN))
        return Boxes(*map(np.concatenate, zip(boxes._replace(upper=small), boxes._replace(lower=large))))

    def _bounded(self, boxes: Boxes, rounds: int) -> Boxes:
        boxes = self._narrowed(boxes)
        cells = len(boxes.bound) * self._problem.nearness.size
        self.work += rounds * (PARAMS.round_work + PARAMS.cell_work * cells)
        if not cells or self._relaxation is None:
            return boxes
        boxes = self._narrowed(self._relaxation.bounded(boxes, self._cutoff, rounds))
        if len(boxes.bound) and boxes.bound.min() < self._cutoff:
            plan = self._planner.repaired(boxes.sizes[boxes.bound.argmin()])
            if plan.cost < self.best.cost:
                self.note(self._planner.resized(plan, PARAMS.plan_precision))
        return boxes

    def _narrowed(self, boxes: Boxes) -> Boxes:
        """To the sizes that keep their limits and can add up to the freight. A box without any is dropped."""
        least, freight, (lower, upper) = self._problem.min_size, self._problem.freight, boxes[:2]
        slack = 1e-11 * freight
        for _ in range(2):
            lower = np.where(lower > 0, np.maximum(lower, least), 0)
            upper = np.minimum(upper, lower + (freight + slack - lower.sum(axis=1, keepdims=True)))
            upper = np.where((upper < least) & (lower == 0), 0, upper)
            lower = np.maximum(lower, upper + (freight - slack - upper.sum(axis=1, keepdims=True)))
        return boxes._replace(lower=lower, upper=upper).only((lower <= upper).all(axis=1))
