"""Runs a child process, and kills it and all of its own children when told to. Needs no QGIS."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import subprocess  # nosec B404 # the engine has to run apart from QGIS
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO

POLL_SECONDS = 0.05

Listener = Callable[[str], None]


class CannotStart(Exception):
    """A program did not get as far as its work. The message says why."""


class Child:
    """Use in a `with` block, whose end kills it.

    Its temporary files go into `temporary`. Its output comes through pipes, because Windows could not remove a log
    file that it held open.
    """

    def __init__(
        self, command: Sequence[str], environment: dict[str, str], folder: Path, temporary: Path
    ) -> None:
        try:
            self._process = subprocess.Popen(  # nosec B603 # no shell, and the program is the user's own Python
                command,
                stdin=subprocess.PIPE,  # never written to: its closing tells the engine that QGIS has died
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env={**environment, **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(temporary))},
                cwd=folder,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise CannotStart(error.strerror) from None
        self._lines: queue.SimpleQueue[tuple[bool, bytes]] = queue.SimpleQueue()
        self._ended = False
        streams = ((self._process.stdout, False), (self._process.stderr, True))
        self._readers = [threading.Thread(target=self._read, args=stream, daemon=True) for stream in streams]
        for reader in self._readers:
            reader.start()

    def __enter__(self) -> Child:
        return self

    def __exit__(self, *_: object) -> None:
        self._end()

    def follow(self, on_line: Listener, on_error_line: Listener, check: Callable[[], None]) -> int:
        """Pass on each line of output, and return the exit code. `check` is called often, and raises to cancel."""

        def pass_on_lines() -> None:
            while not self._lines.empty():
                is_error, line = self._lines.get()
                (on_error_line if is_error else on_line)(line.decode(errors="replace").rstrip())

        while self._process.poll() is None:
            check()
            pass_on_lines()
            if self._readers[0].is_alive():
                self._readers[0].join(POLL_SECONDS)
            else:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(POLL_SECONDS)
        self._end()
        pass_on_lines()
        return self._process.returncode

    def _read(self, stream: IO[bytes], is_error: bool) -> None:
        for line in stream:
            self._lines.put((is_error, line))

    def _end(self) -> None:
        if not self._ended:  # by now its number could be another's
            self._ended = True
            with self._process:
                _kill_tree(self._process)
                for reader in self._readers:
                    reader.join()


def _kill_tree(process: subprocess.Popen[bytes]) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):  # the group is gone already
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        taskkill = Path(os.environ["SYSTEMROOT"], "System32", "taskkill.exe")
        with contextlib.suppress(OSError):  # an administrator may forbid it; the engine's workers end anyway
            subprocess.run(  # nosec B603 # a fixed system program and our own child's number
                [str(taskkill), "/F", "/T", "/PID", str(process.pid)],
                capture_output=True,
                check=False,
                creationflags=subprocess.CREATE_NO_WINDOW,
            )
        process.kill()
