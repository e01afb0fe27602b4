"""The portfolio gives one answer however its workers are timed."""

import random
import time
from dataclasses import dataclass

import numpy as np
import pytest
from location_problems import tune

from engine.solving import portfolio
from engine.solving.problem import Incumbent, Problem, Turns
from engine.solving.search import Deadline, Outcome, Search


@dataclass(frozen=True)
class Descent(Problem):
    """Each turn gains by chance, and its plan records the seeds of the turns that led to it."""

    at_once: int
    hand_overs: tuple
    floor: float = 60
    size = 10**6

    def turns(self, first):
        return Turns(6, self.at_once, self.hand_overs)

    def construct(self, deadline):
        return Incumbent(np.zeros(0, int), 100, 0)

    def solve_exactly(self, first, deadline, seed):
        yield Incumbent(np.array([-1]), 90, 10).handed_over()
        if len(self.hand_overs) > 1:
            yield Incumbent(np.array([-3]), 86, 15).handed_over(1)
        yield Incumbent(np.array([-2]), 85, 20)

    def improve(self, best, deadline, seed):
        gain = random.Random(seed + best.cost).choice([0, 1, 7])
        yield Incumbent(np.append(best.plan, seed), max(best.cost - gain, self.floor))


class ShuffledPool:
    """Stands in for the processes, whose reports arrive in any order."""

    def __init__(self, rng, size, subjects):
        self.rng, self.size, self.subjects, self.jobs = rng, size, subjects, {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    idle = property(lambda self: len(self.jobs) < self.size)
    running = property(lambda self: list(self.jobs))

    def start(self, label, subject, method, *arguments):
        self.jobs[label] = getattr(self.subjects[subject], method)(*arguments)

    def reports(self, timeout):
        if self.jobs:
            label = self.rng.choice(self.running)
            if (item := next(self.jobs[label], None)) is None:
                del self.jobs[label]
            yield label, item


def solved(monkeypatch, problems, deadline, order=0, cores=2):
    monkeypatch.setattr(portfolio, "core_count", lambda: cores)
    monkeypatch.setattr(portfolio, "WorkerPool", lambda *given: ShuffledPool(random.Random(order), *given))
    return [
        (found.plan.tolist(), found.cost, found.bound)
        for found in portfolio.solve_portfolio(problems, deadline, 1)
    ]


@pytest.mark.parametrize("hand_overs", [(0,), (1,), (4,), (0, 1), (1, 5)])
@pytest.mark.parametrize("at_once", [1, 2])
def test_the_plan_depends_on_neither_the_cores_nor_their_speed(monkeypatch, at_once, hand_overs):
    problems, deadline = [Descent(at_once, hand_overs), Descent(2, (0,), floor=70)], Deadline.after(600)
    answers = [solved(monkeypatch, problems, deadline, order, cores=1 + order % 5) for order in range(30)]
    assert all(answer == answers[0] for answer in answers)
    assert all(cost <= 85 and bound == 20 for _, cost, bound in answers[0])
    assert not deadline.judged(Outcome(1)).timed_out


def test_a_search_that_is_to_use_all_the_time_goes_on_past_its_stall(monkeypatch):
    tune(monkeypatch, portfolio, reporting_seconds=0)
    ((_, stalled, _),) = solved(monkeypatch, [Descent(1, (0,), floor=84)], Deadline.after(600))
    deadline = Search(0.05, use_all_time=True).deadline()
    solved(monkeypatch, [Descent(1, (0,), floor=84)], deadline)
    assert stalled == 84
    assert deadline.judged(Outcome(1)).timed_out


class Late(Descent):
    def construct(self, deadline):
        return Incumbent()


def test_a_first_plan_is_sought_even_when_the_reading_has_used_the_limit_up(monkeypatch):
    deadline = Search(600, started=time.time() - 700).deadline().share(0)
    assert solved(monkeypatch, [Descent(1, (0,))], deadline)[0][1] == 100
    assert solved(monkeypatch, [Late(1, (0,))], deadline)[0][1] == 90
