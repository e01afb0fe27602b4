"""Work on several cores, in worker processes that end with the engine."""

from __future__ import annotations

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

Job = TypeVar("Job")
Done = TypeVar("Done")

# Each worker holds its own copy of the problem and of the libraries.
MOST_WORKERS = 8


def core_count() -> int:
    """The cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_WORKERS)


def worker_pool(workers: int) -> ProcessPoolExecutor:
    """A pool whose start costs about half a second. Spawned, since a fork can hang in a solver's threads."""
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=end_with_parent)


def map_on_cores(function: Callable[[Job], Done], jobs: Sequence[Job]) -> Iterator[Done]:
    """Yield `function(job)` in order. Workers have no feedback: report progress from the results."""
    workers = min(core_count(), len(jobs))
    if workers <= 1:
        yield from map(function, jobs)
        return
    with worker_pool(workers) as pool:
        yield from pool.map(function, jobs)


def end_with_parent() -> None:
    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
