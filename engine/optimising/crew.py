"""Worker processes that report as they go, and can be ended at once: a solver may overrun its time limit."""

from __future__ import annotations

import multiprocessing
from collections.abc import Iterator, Sequence
from multiprocessing.connection import wait
from typing import Any

from ..errors import InputError
from ..parallel import end_with_parent


class Crew:
    """Use in a `with` block. A job is a generator method of a subject, which a worker is sent only once."""

    def __init__(self, size: int, subjects: Sequence[Any]) -> None:
        self._subjects = subjects
        context = multiprocessing.get_context("spawn")
        self._processes = {}
        self._jobs: dict[Any, Any] = {}
        self._sent: set[tuple[Any, int]] = set()
        self._idle: list[Any] = []
        for _ in range(size):
            ours, theirs = context.Pipe()
            self._processes[ours] = context.Process(target=_serve, args=(theirs,), daemon=True)
            self._processes[ours].start()
            theirs.close()

    def __enter__(self) -> Crew:
        return self

    def __exit__(self, *_: object) -> None:
        for line, process in self._processes.items():
            process.kill()
            process.join()
            line.close()

    @property
    def idle(self) -> bool:
        """Whether a worker has started up and waits for a job."""
        return bool(self._idle)

    @property
    def running(self) -> list[Any]:
        """The labels of the jobs in hand."""
        return list(self._jobs.values())

    def start(self, label: Any, subject: int, method: str, *arguments: Any) -> None:
        line = self._idle.pop()
        self._jobs[line] = label
        unseen = self._subjects[subject] if (line, subject) not in self._sent else None
        self._sent.add((line, subject))
        line.send((subject, unseen, method, arguments))

    def reports(self, timeout: float) -> Iterator[tuple[Any, Any]]:
        """Wait for news, and yield (label, item) for what jobs yielded, and (label, None) as one ends."""
        line: Any
        for line in wait(list(self._processes), timeout):
            try:
                item = line.recv()
            except (EOFError, OSError):
                raise InputError(
                    "A solver process was ended from outside, perhaps for lack of memory."
                ) from None
            if isinstance(item, Exception):
                raise item
            if item is not None:
                yield self._jobs[line], item
                continue
            self._idle.append(line)
            if line in self._jobs:
                yield self._jobs.pop(line), None


def _serve(line: Any) -> None:
    end_with_parent()
    subjects: dict[int, Any] = {}
    while True:
        line.send(None)
        subject, unseen, method, arguments = line.recv()
        try:
            for item in getattr(subjects.setdefault(subject, unseen), method)(*arguments):
                line.send(item)
        except Exception as error:
            line.send(error)
