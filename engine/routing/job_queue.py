"""Jobs that run side by side, and yet give the same search on any number of cores.

Results are taken in the order of their jobs, and each a fixed number of jobs later. So what a job starts from never
depends on which worker was quicker, and no core waits for the end of a round.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

from ..runtime.worker_pool import WorkerPool, core_count
from ..solving.search import Deadline
from .problem import Problem
from .vehicles import Vehicle


@dataclass(frozen=True)
class JobQueueParams:
    # Jobs in hand. More would use more cores, but start from staler plans.
    window: int = 4
    # For fewer clients or seconds, the workers take longer to start than they save.
    least_clients: int = 30
    least_seconds: float = 3
    # Each worker holds all the distances several times over.
    most_clients_for_all_cores: int = 1500
    # Seconds after its deadline at which a job is given up: PyVRP cannot be stopped while it builds a large model.
    grace: float = 0.3


PARAMS = JobQueueParams()


@dataclass(frozen=True)
class Job:
    """A call of `function(problem, *arguments, deadline)`, with a share of the time that is left when it starts."""

    function: Callable[..., Any]
    arguments: tuple[object, ...]
    deadline: Deadline
    share: float = 1
    fleet: tuple[Vehicle, ...] | None = None  # in place of the problem's


class Worker:
    def __init__(self, problem: Problem) -> None:
        self._problem = self._last = problem

    def run(self, job: Job) -> Iterator[tuple[Any, bool]]:
        if job.fleet not in (None, self._problem.fleet, self._last.fleet):
            self._last = replace(self._problem, fleet=job.fleet or ())
        problem = self._last if job.fleet == self._last.fleet else self._problem
        # The job's own, since what a worker learns of the clock does not reach the run's deadline.
        own = Deadline(job.deadline.start, job.deadline.end).share(job.share)
        yield job.function(problem, *job.arguments, own), own.cut_short


@dataclass(eq=False)
class Ticket:
    job: Job
    then: Callable[[Any], None]
    deferred: bool = False  # it runs in this process, when it is taken
    answer: tuple[Any, bool] | None = None


class JobQueue(ExitStack):
    """Use in a `with` block, whose end stops the workers."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        super().__init__()
        self._worker = Worker(problem)
        workers = min(
            core_count(), PARAMS.window if problem.clients <= PARAMS.most_clients_for_all_cores else 2
        )
        self._is_small = problem.clients < PARAMS.least_clients
        pays = workers > 1 and not self._is_small and deadline.remaining >= PARAMS.least_seconds
        self._pool = self.enter_context(WorkerPool(workers, [self._worker])) if pays else None
        self._in_hand: deque[Ticket] = deque()
        self._unsent: deque[Ticket] = deque()

    def make_room(self) -> None:
        """Call before a job is made, so that it starts from the latest results."""
        while len(self._in_hand) >= PARAMS.window:
            self.take(self._in_hand.popleft())

    def add(self, job: Job, then: Callable[[Any], None]) -> None:
        """`then` gets the result, unless the time runs out."""
        self._in_hand.append(self._queued(Ticket(job, then)))

    def aside(self, job: Job, then: Callable[[Any], None]) -> Ticket:
        """A job that nothing waits for until its ticket is taken."""
        # A small problem is mostly proven, and then the job is never wanted.
        return Ticket(job, then, deferred=True) if self._is_small else self._queued(Ticket(job, then))

    def here(self, job: Job, then: Callable[[Any], None]) -> None:
        """A job in this process, at once: the first, say, while the workers start."""
        self.take(Ticket(job, then, deferred=True))

    def finish(self) -> None:
        while self._in_hand:
            self.take(self._in_hand.popleft())

    def take(self, ticket: Ticket) -> None:
        if ticket.deferred:
            self._run_here(ticket)
        deadline = ticket.job.deadline
        patience = replace(deadline, end=deadline.end + PARAMS.grace)
        while self._pool and ticket.answer is None and not ticket.deferred:
            self._exchange(self._pool, patience.remaining)
            if patience.passed:
                break
        if ticket.answer is None or ticket.answer[1]:
            deadline.note_hurry()
        if ticket.answer is not None:
            ticket.then(ticket.answer[0])

    def _queued(self, ticket: Ticket) -> Ticket:
        if self._pool:
            self._unsent.append(ticket)
            self._exchange(self._pool, 0)
        else:
            self._run_here(ticket)
        return ticket

    def _run_here(self, ticket: Ticket) -> None:
        if not ticket.job.deadline.passed:
            ticket.answer = next(self._worker.run(ticket.job))

    def _exchange(self, pool: WorkerPool, seconds: float) -> None:
        for ticket, answer in pool.reports(seconds):
            ticket.answer = answer or ticket.answer
        while self._unsent and pool.idle:
            if not (ticket := self._unsent.popleft()).job.deadline.passed:
                pool.start(ticket, 0, "run", ticket.job)
