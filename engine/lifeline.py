"""Ends the engine, and removes its files, when QGIS dies. QGIS holds the other end of standard input."""

from __future__ import annotations

import os
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def ending_with_qgis(job: Path) -> Iterator[None]:
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def clean_up_after_qgis() -> None:
        os.read(lifeline, 1)
        shutil.rmtree(job, ignore_errors=True)
        if hasattr(os, "killpg") and os.getpgrp() == os.getppid():
            os.killpg(0, signal.SIGKILL)
        os._exit(1)

    if not hasattr(os, "fork"):
        threading.Thread(target=clean_up_after_qgis, daemon=True).start()
        yield
        return
    # A process rather than a thread, because a solver can hold the interpreter's lock for minutes.
    watcher = os.fork()
    if watcher == 0:
        os.close(1)
        clean_up_after_qgis()
    try:
        yield
    finally:
        os.kill(watcher, signal.SIGKILL)
        os.waitpid(watcher, 0)
