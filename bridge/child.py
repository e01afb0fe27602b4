"""Runs a child process, and kills it and all of its own children on Cancel."""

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

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QThread

POLL_SECONDS = 0.05


def stop_if_cancelled(feedback: QgsProcessingFeedback) -> None:
    if _blocks_the_way_to_cancel():
        QgsApplication.processEvents()
    if feedback.isCanceled():
        raise QgsProcessingException("Cancelled. No output was kept.")


def _blocks_the_way_to_cancel() -> bool:
    """QGIS hears Ctrl-C, or Cancel for a model in its main thread, only when progress moves or we let it."""
    if QThread.currentThread() != QgsApplication.instance().thread():
        return False
    return QgsApplication.platform() == "qgis_process" or QgsApplication.activeModalWidget() is not None


def supervise(
    command: Sequence[str],
    *,
    environment: dict[str, str],
    folder: Path,
    on_line: Callable[[str], None],
    feedback: QgsProcessingFeedback,
    errors: IO[bytes] | None = None,
) -> int:
    """Pass each line of output to `on_line`, and return the exit code. Standard error goes there or to `errors`."""
    process = subprocess.Popen(  # nosec B603 # no shell, and the program is the user's own Python
        command,
        stdin=subprocess.PIPE,  # never written to: its closing tells the engine that QGIS has died
        stdout=subprocess.PIPE,
        stderr=errors or subprocess.STDOUT,
        env=environment,
        cwd=folder,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    reader = threading.Thread(target=_read_lines, args=(process.stdout, lines), daemon=True)
    reader.start()

    def pass_on_lines() -> None:
        while not lines.empty():
            on_line(lines.get().decode(errors="replace").rstrip())

    with process:
        try:
            while process.poll() is None:
                stop_if_cancelled(feedback)
                pass_on_lines()
                if reader.is_alive():
                    reader.join(POLL_SECONDS)
                else:
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        process.wait(POLL_SECONDS)
        finally:
            _kill_tree(process)
            reader.join()
    pass_on_lines()
    return process.returncode


def _read_lines(stream: IO[bytes], lines: queue.SimpleQueue[bytes]) -> None:
    for line in stream:
        lines.put(line)


def _kill_tree(process: subprocess.Popen[bytes]) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):  # the group is gone already
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        taskkill = Path(os.environ["SYSTEMROOT"], "System32", "taskkill.exe")
        subprocess.run(  # nosec B603 # a fixed system program and our own child's number
            [str(taskkill), "/F", "/T", "/PID", str(process.pid)],
            capture_output=True,
            check=False,
            creationflags=subprocess.CREATE_NO_WINDOW,
        )
