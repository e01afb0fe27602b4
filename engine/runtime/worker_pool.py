"""The worker pool: work on several cores, in processes that report as they go and can be ended at once."""

from __future__ import annotations

import multiprocessing
import os
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, TypeVar

from .errors import InputError

Job = TypeVar("Job")
Done = TypeVar("Done")

# Each worker holds its own copy of the problem and of the libraries.
MOST_WORKERS = 8


def core_count() -> int:
    """The cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_WORKERS)


class WorkerPool:
    """Use in a `with` block, whose end kills the workers: a solver may overrun its time limit.

    A job is a generator method of a subject, which a worker is sent only once. Workers take about half a second to
    start, and have no feedback. They are spawned on every system, since Windows cannot fork and a fork can hang in
    a solver's threads; so subjects, arguments and results must pickle.
    """

    def __init__(self, size: int, subjects: Sequence[object] | Mapping[int, object]) -> None:
        self._subjects = subjects
        context = multiprocessing.get_context("spawn")
        # Keyed by our end of each worker's pipe, whose class differs between systems.
        self._processes = {}
        self._jobs: dict[object, Any] = {}
        self._sent: set[tuple[object, int]] = set()
        self._idle: list[Any] = []
        for _ in range(size):
            ours, theirs = context.Pipe()
            self._processes[ours] = context.Process(target=_serve, args=(theirs,), daemon=True)
            self._processes[ours].start()
            theirs.close()

    def __enter__(self) -> WorkerPool:
        return self

    def __exit__(self, *_: object) -> None:
        for pipe, process in self._processes.items():
            process.kill()
            process.join()
            pipe.close()

    @property
    def idle(self) -> bool:
        """Whether a worker has started up and waits for a job."""
        return bool(self._idle)

    @property
    def running(self) -> list[Any]:
        """The labels of the jobs in hand."""
        return list(self._jobs.values())

    def start(self, label: object, subject: int, method: str, *arguments: object) -> None:
        pipe = self._idle.pop()
        self._jobs[pipe] = label
        unseen = self._subjects[subject] if (pipe, subject) not in self._sent else None
        self._sent.add((pipe, subject))
        with _worker_may_have_died():
            pipe.send((subject, unseen, method, arguments))

    def reports(self, timeout: float | None) -> Iterator[tuple[Any, Any]]:
        """Wait for news, and yield (label, item) for what jobs yielded, and (label, None) as one ends."""
        pipe: Any
        for pipe in wait(list(self._processes), timeout):
            with _worker_may_have_died():
                item = pipe.recv()
            if isinstance(item, _Failure):
                raise item.error from RuntimeError(item.traceback)
            if item is not None:
                yield self._jobs[pipe], item
                continue
            self._idle.append(pipe)
            if pipe in self._jobs:
                yield self._jobs.pop(pipe), None

    def in_order(self, method: str, jobs: Sequence[object]) -> Iterator[Any]:
        """The one item that this method of the first subject yields for each job."""
        waiting = deque(enumerate(jobs))
        results: dict[int, object] = {}
        for turn in range(len(jobs)):
            while turn not in results:
                while waiting and self.idle:
                    index, job = waiting.popleft()
                    self.start(index, 0, method, job)
                results.update({index: item for index, item in self.reports(None) if item is not None})
            yield results.pop(turn)


def map_on_cores(function: Callable[[Job], Done], jobs: Sequence[Job]) -> Iterator[Done]:
    """Yield `function(job)` in order. Report progress from the results."""
    workers = min(core_count(), len(jobs))
    if workers <= 1 or multiprocessing.current_process().daemon:  # a worker can have none of its own
        yield from map(function, jobs)
        return
    with WorkerPool(workers, [_Function(function)]) as pool:
        yield from (done for (done,) in pool.in_order("call", jobs))


@dataclass(frozen=True)
class _Function(Generic[Job, Done]):
    function: Callable[[Job], Done]

    def call(self, job: Job) -> Iterator[tuple[Done]]:
        yield (self.function(job),)  # wrapped, since a bare None ends a job


@dataclass(frozen=True)
class _Failure:
    error: Exception
    traceback: str  # as text, since pickling drops it


@contextmanager
def _worker_may_have_died() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError):
        raise InputError("A worker process was ended from outside, perhaps for lack of memory.") from None


def _serve(pipe: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    subjects: dict[int, object] = {}
    while True:
        pipe.send(None)
        subject, unseen, method, arguments = pipe.recv()
        try:
            for item in getattr(subjects.setdefault(subject, unseen), method)(*arguments):
                pipe.send(item)
        except Exception as error:
            pipe.send(_Failure(error, traceback.format_exc()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
