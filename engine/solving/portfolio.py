"""An algorithm portfolio: an exact method and a heuristic share the cores.

Both end on a count of work, and each turn of the heuristic starts from a plan that does not depend on which worker
was quicker. The exact method's plan is returned if it is proven. So unless the deadline comes first, a seed gives one
answer, on any number of cores.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

from ..runtime import feedback
from ..runtime.worker_pool import WorkerPool, core_count
from .problem import Incumbent, Problem
from .search import Deadline, Stall


@dataclass(frozen=True)
class PortfolioParams:
    serial_seconds: float = 1.0  # about what starting the workers takes, so small problems are tried first
    largest_serial: int = 30_000  # entries; a larger problem would not end in that time
    smallest_searched: int = (
        2_000  # entries; a smaller one gets no core for the heuristic before it needs one
    )
    reporting_seconds: float = 0.15  # workers stop this early, so that their last report arrives in time
    least_patience: int = 4  # turns, however little the effort
    deepening: int = (
        8  # to use all the time, an exact method that gave up is repeated with this many times the work
    )


PARAMS = PortfolioParams()


def solve_portfolio(problems: Sequence[Problem], deadline: Deadline, seed: int) -> list[Incumbent]:
    """The incumbent of each of these independent problems, which should come smallest first."""
    entries = [_Entry(index, problem, deadline, seed) for index, problem in enumerate(problems)]
    serial = deadline.trial(PARAMS.serial_seconds)
    for entry in entries:
        if not entry.done and entry.problem.size <= PARAMS.largest_serial and not serial.passed:
            for found in entry.problem.solve_exactly(entry.first, serial, seed):
                entry.note_exact(found, cut_short=serial.passed)
            entry.exact_ended = not serial.passed
    unfinished = [entry for entry in entries if not entry.done]
    if unfinished and not _deadline_of(unfinished, deadline).passed:
        _with_workers(unfinished, deadline, seed)
    return [entry.result() for entry in entries]


class _Entry:
    """The state of one problem's two searches."""

    def __init__(self, index: int, problem: Problem, deadline: Deadline, seed: int) -> None:
        self.index, self.problem, self._seed = index, problem, seed
        self.first = self.exact = self._any = problem.construct(deadline)
        self.exact_ended, self.exact_effort = False, 1
        self._proven = self.first if self.first.closed else None
        self._handed_over: dict[int, Incumbent] = {}  # by the turn that waits for it
        self._turns = problem.turns(self.first)
        patience = max(self._turns.patience, PARAMS.least_patience / deadline.effort)
        self._stall = Stall(replace(deadline, end=math.inf), patience, least_gain=self._turns.least_gain)
        self._merged = [self.first]  # after each number of turns
        self._reported: dict[int, Incumbent] = {}
        self._ended: set[int] = set()
        self.started = 0

    @property
    def has_plan(self) -> bool:
        return self.problem.is_plan(self._any)

    @property
    def done(self) -> bool:
        return self._proven is not None or (self.exact_ended and self._stalled)

    @property
    def can_start(self) -> bool:
        waits = self.started in self._turns.hand_overs and self._handed(self.started) is None
        ahead = self.started - (len(self._merged) - 1)
        return not (self._proven or self._stalled or waits or ahead >= self._turns.at_once)

    def note_exact(self, found: Incumbent, cut_short: bool) -> None:
        self._any = found.joined(self._any)
        if not cut_short:
            self.exact = found.joined(self.exact)
            if found.closed and not self._proven:
                self._proven = found
            if found.hand_over is not None:
                self._handed_over.setdefault(self._turns.hand_overs[found.hand_over], self.exact)

    def next_turn(self) -> tuple[int, Incumbent, int]:
        """Its number, the plan to start from, and its seed."""
        turn, self.started = self.started, self.started + 1
        start = self._merged[max(turn + 1 - self._turns.at_once, 0)]
        for recent in range(turn + 1 - self._turns.at_once, turn + 1):
            if handed := self._handed(recent):
                start = self.problem.merge(start, handed)
        self._reported[turn] = start
        return turn, start, self._seed * 10_007 + turn

    def note_turn(self, turn: int, found: Incumbent | None) -> None:
        """None ends the turn. Turns are merged in the order in which they began."""
        if found is not None:
            self._reported[turn], self._any = found.joined(self._reported[turn]), found.joined(self._any)
            return
        self._ended.add(turn)
        while (due := len(self._merged) - 1) in self._ended and not self._stalled:
            if (handed := self._handed(due)) and self.problem.is_plan(handed):
                self._stall.note(handed.cost, 0)
            best = self.problem.merge(self._merged[-1], self._reported.pop(due))
            self._merged.append(best)
            self._any = best.joined(self._any)
            self._stall.note(best.cost if self.problem.is_plan(best) else math.inf)

    def result(self) -> Incumbent:
        if self._proven:
            return self._proven
        if self.done:
            return self.problem.merge(self.exact, self._merged[-1])
        if not self.started:
            return self._any
        return reduce(self.problem.merge, self._reported.values(), self._merged[-1]).joined(self._any)

    def _handed(self, turn: int) -> Incumbent | None:
        """What this turn waits for, if it does and that has come."""
        if turn not in self._turns.hand_overs:
            return None
        return self._handed_over.get(turn) or (self.exact if self.exact_ended else None)

    @property
    def _stalled(self) -> bool:
        has_all = len(self._merged) > self._turns.hand_overs[-1] + 1
        return self._merged[-1].closed or (has_all and self._stall.reached)


def _deadline_of(entries: Sequence[_Entry], deadline: Deadline) -> Deadline:
    return deadline if all(entry.has_plan for entry in entries) else deadline.for_first_plan()


def _with_workers(entries: list[_Entry], deadline: Deadline, seed: int) -> None:
    workers = max(core_count(), 2)
    waiting = deque(entry for entry in entries if not entry.exact_ended)
    with WorkerPool(workers, {entry.index: entry.problem for entry in entries}) as pool:
        while entries and not (current := _deadline_of(entries, deadline)).passed:
            working = replace(current, end=current.end - PARAMS.reporting_seconds)
            while pool.idle and not working.passed:
                ready = [
                    entry
                    for entry in entries
                    if entry.can_start
                    and (entry.exact_ended or entry.problem.size >= PARAMS.smallest_searched)
                ]
                if waiting and sum(turn is None for _, turn in pool.running) < workers - bool(ready):
                    entry = waiting.popleft()
                    # With others waiting, one hard proof must not take all the time.
                    allowed = working.until_stalled(entry.exact_effort) if waiting else working
                    pool.start((entry, None), entry.index, "solve_exactly", entry.first, allowed, seed)
                elif ready:
                    entry = max(ready, key=lambda entry: entry.problem.size / (1 + entry.started))
                    turn, start, own_seed = entry.next_turn()
                    pool.start((entry, turn), entry.index, "improve", start, working, own_seed)
                else:
                    break
            for (entry, turn), found in pool.reports(min(0.25, current.remaining)):
                cut_short = working.passed
                if turn is not None:
                    entry.note_turn(turn, found)
                elif found is not None:
                    entry.note_exact(found, cut_short)
                elif not cut_short:
                    entry.exact_ended = True
                    if deadline.use_all_time and waiting and not entry.done:
                        entry.exact_effort *= PARAMS.deepening
                        waiting.append(entry)
            entries = [entry for entry in entries if not entry.done]
            feedback.progress(deadline.fraction_used)
