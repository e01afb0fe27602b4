"""Runs the task in a job's folder: `python -m engine <folder> [--early=<module>,...] <package>...`.

Standard output carries one JSON line `[kind, value]` for each event; what libraries print goes to standard
error. The first event is `started`. The last is `done`, `error`, or `lacking` with the packages that this
interpreter has not got.
"""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from typing import Any, TextIO

from .runtime import feedback
from .runtime.errors import InputError
from .runtime.lifeline import ending_with_qgis
from .runtime.requirements import lacking

SMALLEST_PROGRESS = 0.002
EARLY = "--early="


class Events:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._progress = 0.0
        self._warnings: set[str] = set()

    def __call__(self, kind: str, value: Any) -> None:
        if kind == "progress":
            if value < self._progress + SMALLEST_PROGRESS:
                return
            self._progress = value
        elif kind == "warning":
            if value in self._warnings:  # two stages of one run may check the same layer
                return
            self._warnings.add(value)
        self._stream.write(json.dumps([kind, value]) + "\n")
        self._stream.flush()


def main(job: Path, arguments: list[str]) -> None:
    packages = [text for text in arguments if not text.startswith(EARLY)]
    early = [name for text in arguments if text.startswith(EARLY) for name in text[len(EARLY) :].split(",")]
    send = Events(os.fdopen(os.dup(1), "w", encoding="ascii"))
    os.dup2(2, 1)
    send("started", None)
    if missing := lacking(packages):
        send("lacking", missing)
        return
    try:
        with feedback.listening(send):
            from .jobs import run_job

            run_job(job, early)
    except InputError as error:
        send("error", str(error))
    except MemoryError:
        send("error", "The computer ran out of memory. Try a smaller area, or a shorter radius or cutoff.")
    except OSError as error:
        send("error", f"The engine could not read or write its files: {error}.")
    except ImportError as error:
        send("lacking", [f"a working {(error.name or 'package').split('.')[0]} ({error})"])
    else:
        send("done", None)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with ending_with_qgis(folder):
        main(folder, sys.argv[2:])
    # QGIS waits for the end, and Python would first take every library and layer apart.
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)
