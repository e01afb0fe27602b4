"""Runs one of the engine's tasks in the first interpreter that starts and has what it needs."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ...engine.runtime.requirements import CORE, PARTS
from .. import PLUGIN_FOLDER
from ..cancel import stop_if_cancelled
from ..records import Record, read_results
from .folders import scratch_folder
from .interpreters import Interpreter, interpreters, named_interpreter
from .processes import CannotStart, Child
from .remedies import dead_interpreter, how_to_install

# The engine's share of the progress bar; reading comes before it and writing after.
START_PERCENT, END_PERCENT = 5, 95
LAST_LINES = 15


class PackagesLacking(Exception):
    """An interpreter cannot run a task. The message lists what it lacks."""


@contextmanager
def job_folder() -> Iterator[Path]:
    """A folder for one run's files. A failure to read or write, such as a full disk, becomes a plain message."""
    try:
        with scratch_folder("urban_freight_") as folder:
            yield folder
    except OSError as error:
        raise QgsProcessingException(f"A file could not be read or written: {error}.") from None


@contextmanager
def started_early(
    job: Path, modules: Sequence[str], packages: Sequence[str]
) -> Iterator[dict[Interpreter, Child]]:
    """The first interpreter's engine, which imports these modules of its own while QGIS reads the inputs."""
    with ExitStack() as stack:
        started = {}
        for interpreter in interpreters()[:1]:
            with suppress(CannotStart):  # `run_task` tries again, and says why
                started[interpreter] = stack.enter_context(
                    _engine(interpreter, job, [f"--early={','.join(modules)}", *packages])
                )
        yield started


def run_task(
    job: Path,
    packages: Sequence[str],
    feedback: QgsProcessingFeedback,
    started: Mapping[Interpreter, Child] | None = None,
) -> Record:
    """Run the request that is in `job`, and return its results."""
    refusals = []
    for interpreter in interpreters():
        try:
            return run_in(interpreter, job, packages, feedback, (started or {}).get(interpreter))
        except CannotStart as cause:
            refusals.append(f"{interpreter} does not start ({cause})")
            feedback.pushWarning(dead_interpreter(interpreter, cause))
        except PackagesLacking as lacking:
            refusals.append(f"{interpreter} lacks {lacking}")
            say = feedback.pushWarning if interpreter == named_interpreter() else feedback.pushInfo
            say(f"Passing over an interpreter: {refusals[-1]}.")
    extras = [part for part in PARTS if part != CORE and set(part.packages) & set(packages)]
    raise QgsProcessingException(
        f"This run needs Python packages that are not installed: {'; '.join(refusals) or 'no Python was found'}. "
        + how_to_install(extras or [CORE])
    )


def run_in(
    interpreter: Interpreter,
    job: Path,
    packages: Sequence[str],
    feedback: QgsProcessingFeedback,
    started: Child | None = None,
) -> Record:
    events: dict[str, Any] = {}
    error_lines: deque[str] = deque(maxlen=LAST_LINES)
    listeners = {
        "info": feedback.pushInfo,
        "warning": feedback.pushWarning,
        "stage": feedback.setProgressText,
        "progress": lambda done: feedback.setProgress(START_PERCENT + (END_PERCENT - START_PERCENT) * done),
    }

    def on_line(line: str) -> None:
        try:
            kind, value = json.loads(line)
        except (ValueError, TypeError):  # a start-up script of the interpreter may print anything
            feedback.pushDebugInfo(line)
            return
        if kind in listeners:
            listeners[kind](value)
        else:
            events[kind] = value

    with started or _engine(interpreter, job, packages) as engine:
        code = engine.follow(on_line, error_lines.append, lambda: stop_if_cancelled(feedback))
    if "done" in events:
        return read_results(job)
    if "lacking" in events:
        raise PackagesLacking(", ".join(events["lacking"]))
    if "error" in events:
        raise QgsProcessingException(events["error"])
    feedback.pushDebugInfo("\n".join(error_lines))
    if "started" not in events:
        raise CannotStart(telling_line(error_lines) or f"exit code {code}")
    cause = "It was killed, perhaps for lack of memory." if code < 0 or not error_lines else error_lines[-1]
    raise QgsProcessingException(
        f"The engine stopped unexpectedly (exit code {code}) in {interpreter}. {cause}"
    )


def _engine(interpreter: Interpreter, job: Path, arguments: Sequence[str]) -> Child:
    # A user's PYTHONSAFEPATH would keep `-m` from finding the engine.
    environment = {**interpreter.environment(), "PYTHONSAFEPATH": ""}
    return Child(
        [str(interpreter.path), "-m", "engine", str(job), *arguments], environment, PLUGIN_FOLDER, job
    )


def telling_line(lines: Sequence[str]) -> str:
    """The last line that names an error, or else the last of all: a dying Python ends with its stack."""
    said = [line.strip() for line in lines if line.strip()]
    return next((line for line in reversed(said) if "error" in line.lower()), said[-1] if said else "")
