"""The exact method for long routes: branch and cut on the arc model, the least bound first, with strong branching."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..solving.search import Deadline
from .arc_model import ArcModel, Row
from .arc_relaxation import ArcRelaxation, Relaxed
from .column_generation import CLOSE
from .cuts import WHOLE, no_good_cut, violated_cuts
from .plan import Plan, costs, total_cost
from .problem import Problem

# Plans whose driving differs by less than this share are equally good: the distances are rounded more than that.
SAME_DRIVING = 1e-9
Name = tuple[str, int]  # of something to branch on: its kind and its number


@dataclass(frozen=True)
class BranchAndCutParams:
    # Sites and clients. Beyond this the first bound alone takes most of a minute.
    most_places: int = 300
    # Branches that are tried before one is chosen: the best so far, and untried ones. More make the tree no quicker.
    known_branches: int = 4
    new_branches: int = 12
    # Cutting gives way to branching when this many rounds close less than this share of the gap.
    stalled_rounds: int = 3
    least_progress: float = 0.03


PARAMS = BranchAndCutParams()


@dataclass(order=True)
class Subproblem:
    bound: float
    branches: tuple[Row, ...] = field(compare=False)


class BranchAndCut:
    """It can be stopped and run again."""

    def __init__(self, problem: Problem, plan: Plan | None) -> None:
        self._problem, self._model = problem, ArcModel(problem)
        self.best: Plan | None = None
        self._cutoff = problem.dearer_than_any_plan
        self.offer(plan)
        self._relaxation = ArcRelaxation(self._model, self._cutoff or 1)
        self._open = [Subproblem(0, ())]
        self._scores: dict[Name, float] = {}
        self._most_work = math.inf

    @property
    def bound(self) -> float:
        """What no plan can beat: infinite if there is no plan."""
        return self._open[0].bound if self._is_open else total_cost(self._problem, self.best)

    def offer(self, plan: Plan | None) -> None:
        cost = total_cost(self._problem, plan)
        if plan and cost < self._cutoff:
            self.best = plan
            self._cutoff = cost - max(SAME_DRIVING * costs(self._problem, plan).driving, CLOSE * cost)

    @property
    def work(self) -> float:
        return self._relaxation.work

    def run(self, deadline: Deadline, subproblems: float = math.inf, work: float = math.inf) -> None:
        """Until the proof, the deadline, this many more subproblems, or this much more work."""
        self._most_work = self.work + work
        while self._is_open and subproblems > 0 and self.work < self._most_work:
            subproblem, subproblems = self._open[0], subproblems - 1
            self._relaxation.branch(subproblem.branches)
            if relaxed := self._cut(subproblem, deadline):
                one, other = (
                    Subproblem(subproblem.bound, (*subproblem.branches, row))
                    for row in self._branches(subproblem, relaxed, deadline)
                )
                heapq.heapreplace(self._open, one)
                heapq.heappush(self._open, other)
            else:
                heapq.heapreplace(self._open, subproblem)
                if subproblem.bound < self._cutoff:  # the time or the work is up, or HiGHS failed
                    return

    @property
    def _is_open(self) -> bool:
        return self._open[0].bound < self._cutoff

    def _cut(self, subproblem: Subproblem, deadline: Deadline) -> Relaxed | None:
        """Raise its bound, round by round. The last solution, if there is something to branch on."""
        bounds: list[float] = []
        while relaxed := self._relaxation.solve(self._cutoff, deadline):
            subproblem.bound = max(subproblem.bound, relaxed.bound)
            if subproblem.bound >= self._cutoff or self.work >= self._most_work:
                break
            self._relaxation.drop_idle_rows()
            bounds.append(relaxed.bound)
            fractional = next(self._candidates(relaxed), None) is not None
            gains = bounds[-1] - np.array(bounds[: -PARAMS.stalled_rounds][-1:])
            if fractional and (gains < PARAMS.least_progress * (self._cutoff - bounds[-1])).any():
                return relaxed
            cuts = violated_cuts(self._model, relaxed.flow)
            if not cuts and fractional:
                return relaxed
            if not cuts:
                among = self._model.among_places(relaxed.flow)
                self.offer(self._model.plan(among))
                cuts = [no_good_cut(self._model, among)]
            self._relaxation.add(cuts)
        return None

    def _branches(self, subproblem: Subproblem, relaxed: Relaxed, deadline: Deadline) -> tuple[Row, Row]:
        """A branch that raised the bound elsewhere in the tree mostly does so here, so few need a trial."""
        pairs = dict(self._candidates(relaxed))
        known = sorted(filter(self._scores.__contains__, pairs), key=self._scores.__getitem__, reverse=True)
        new = [name for name in pairs if name not in self._scores]
        tried = known[: PARAMS.known_branches] + new[: PARAMS.new_branches]
        scores = dict.fromkeys(tried, 0.0)
        for name in tried:
            if deadline.passed or len(tried) == 1:
                break
            gains = []
            for row in pairs[name]:
                self._relaxation.branch((*subproblem.branches, row))
                gains.append(min(self._relaxation.estimate(), self._cutoff) - relaxed.bound)
            scores[name] = math.sqrt(math.prod(max(gain, WHOLE * self._cutoff) for gain in gains))
            self._scores[name] = (self._scores.get(name, scores[name]) + scores[name]) / 2
        return pairs[max(tried, key=scores.__getitem__)]

    def _candidates(self, relaxed: Relaxed) -> Iterator[tuple[Name, tuple[Row, Row]]]:
        """Sums that have to be whole: the counts; else headings, and the legs between two places or in one direction.

        Last, a client between two depots. Without directions that flow is whole, and yet the mean of two plans, so
        no cut may remove it.
        """
        model, sites = self._model, self._problem.sites
        if len(counts := _fractional(relaxed.counts[: 2 * sites])):
            for count in counts.tolist():
                yield ("count", count), _either_side(Row([], relaxed.counts[count], {count: 1}))
            return
        among, paid = model.among_places(relaxed.flow), model.among_places(relaxed.flow * model.arc_cost)
        both_ways = np.triu(among + among.T)
        either = model.symmetric or len(_fractional(both_ways)) > 0
        table, paid = (both_ways, paid + paid.T) if either else (among, paid)
        legs = _fractional(table, paid).tolist()
        # A client's last heading follows from its others. Once the legs are whole, the best headings are known.
        entered = relaxed.flow.sum(axis=0) * (np.diff(model.place, append=-1) == 0)
        for node in _fractional(entered).tolist() if legs else ():
            heading = np.arange(len(entered)) == node
            yield ("heading", node), _either_side(Row([(1.0, model.everywhere, heading)], entered[node]))
        for cell in legs:
            tails, heads = model.members[list(divmod(cell, len(table)))]
            terms = [(1.0, tails, heads), (1.0, heads, tails)][: 1 + either]
            yield ("legs" if either else "leg", cell), _either_side(Row(terms, table.flat[cell]))
        tied = both_ways[:sites] > 1 - WHOLE
        for place in np.flatnonzero(tied.sum(axis=0) > 1).tolist() if model.symmetric else ():
            client, (one, other) = model.members[place], model.members[:sites][tied[:, place]]
            yield ("depot", place), (Row([(-1.0, one, client)], 0), Row([(-1.0, other, client)], 0))


def _fractional(values: np.ndarray, paid: np.ndarray | None = None) -> np.ndarray:
    """Their flat indices, the nearest to a half first; a dear leg counts for more, as it moves the bound more."""
    off = abs(values - values.round()).ravel()
    cells = np.flatnonzero(off > WHOLE)
    if paid is not None:
        off[cells] *= paid.flat[cells] / values.flat[cells]
    return cells[np.argsort(-off[cells], kind="stable")]


def _either_side(row: Row) -> tuple[Row, Row]:
    below = math.floor(row.limit)
    return row.negated(-below), Row(row.terms, below + 1, row.counts)
