"""Runs one of the engine's tasks in the first interpreter that has what it needs."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from . import PLUGIN_FOLDER
from .child import supervise
from .interpreters import SETTING, Interpreter, interpreters, named_interpreter
from .records import Record, read_results

# The engine's share of the progress bar; reading comes before it and writing after.
START_PERCENT, END_PERCENT = 5, 95
LAST_LINES = 15


class PackagesLacking(Exception):
    """An interpreter cannot run a task. The message lists what it lacks."""


@contextmanager
def job_folder() -> Iterator[Path]:
    """A folder for one run's files. A failure to read or write, such as a full disk, becomes a plain message."""
    try:
        with tempfile.TemporaryDirectory(prefix="urban_freight_") as folder:
            yield Path(folder)
    except OSError as error:
        raise QgsProcessingException(f"A file could not be read or written: {error}.") from None


def run_task(job: Path, packages: Sequence[str], feedback: QgsProcessingFeedback) -> Record:
    """Run the request that is in `job`, and return its results."""
    refusals = []
    for interpreter in interpreters():
        try:
            return run_in(interpreter, job, packages, feedback)
        except PackagesLacking as lacking:
            refusals.append(f"{interpreter} lacks {lacking}")
            if interpreter == named_interpreter():
                feedback.pushWarning(f"Trying the next interpreter, because {refusals[-1]}.")
    raise QgsProcessingException(
        f"This algorithm needs Python packages that are not installed: {'; '.join(refusals) or 'no Python was found'}. "
        "Run Urban Freight’s “Set up the engine” (urbanfreight:setup) once, with INSTALL ticked. Or name a Python that "
        f"has them, such as a conda environment, in the provider’s settings or in {SETTING}."
    )


def run_in(
    interpreter: Interpreter, job: Path, packages: Sequence[str], feedback: QgsProcessingFeedback
) -> Record:
    endings: dict[str, Any] = {}

    def on_line(line: str) -> None:
        try:
            kind, value = json.loads(line)
        except (ValueError, TypeError):  # a start-up script of the interpreter may print anything
            feedback.pushDebugInfo(line)
            return
        if kind == "progress":
            feedback.setProgress(START_PERCENT + (END_PERCENT - START_PERCENT) * value)
        elif kind in ("info", "warning", "stage"):
            {"info": feedback.pushInfo, "warning": feedback.pushWarning, "stage": feedback.setProgressText}[
                kind
            ](value)
        else:
            endings[kind] = value

    log = job / "errors.log"
    with log.open("wb") as errors:
        code = supervise(
            [str(interpreter.path), "-m", "engine", str(job), *packages],
            # The solvers' own temporary files then go with the job's.
            environment={**interpreter.environment(), "TMPDIR": str(job)},
            folder=PLUGIN_FOLDER,
            on_line=on_line,
            feedback=feedback,
            errors=errors,
        )
    if "done" in endings:
        return read_results(job)
    if "lacking" in endings:
        raise PackagesLacking(", ".join(endings["lacking"]))
    if "error" in endings:
        raise QgsProcessingException(endings["error"])
    last_lines = log.read_text(errors="replace").splitlines()[-LAST_LINES:]
    feedback.pushDebugInfo("\n".join(last_lines))
    cause = "It was killed, perhaps for lack of memory." if code < 0 or not last_lines else last_lines[-1]
    raise QgsProcessingException(
        f"The engine stopped unexpectedly (exit code {code}) in {interpreter}. {cause}"
    )
