"""Builds the private environment, and tells what each interpreter has."""

from __future__ import annotations

import shutil
import tempfile
from collections import deque
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QLockFile

from . import PLUGIN_FOLDER
from .child import stop_if_cancelled, supervise
from .interpreters import (
    SETTING,
    Interpreter,
    interpreters,
    private_folder,
    private_interpreter,
    qgis_interpreter,
)
from .proxy import proxy_variables
from .records import Record, write_request
from .tasks import job_folder, run_in

REQUIREMENTS = PLUGIN_FOLDER / "engine" / "requirements.txt"
OTHER_WAY = (
    f"You can instead name a Python that has the packages, in the provider’s settings or in {SETTING}."
)


def choose_interpreter(feedback: QgsProcessingFeedback) -> tuple[Interpreter, Record]:
    """Log what each interpreter has. Returns the first that lacks least, with its inventory."""
    found = [(interpreter, _inventory(interpreter, feedback)) for interpreter in interpreters()]
    if not found:
        raise QgsProcessingException(f"QGIS’s own Python was not found. {OTHER_WAY}")
    for interpreter, packages in found:
        feedback.pushInfo(
            f"Found {interpreter}, with: {', '.join(packages['present']) or 'none of the packages'}."
        )
    interpreter, packages = min(found, key=lambda pair: len(pair[1]["lacking"]))
    if packages["lacking"]:
        feedback.pushWarning(
            f"Some algorithms cannot run yet: {interpreter} lacks {', '.join(packages['lacking'])}. "
            "Run this algorithm with INSTALL ticked."
        )
    else:
        feedback.pushInfo(f"The engine is ready, in {interpreter}.")
    return interpreter, packages


def _inventory(interpreter: Interpreter, feedback: QgsProcessingFeedback) -> Record:
    """The engine's packages that are `present` in an interpreter, and those that it is `lacking`."""
    with job_folder() as job:
        write_request(job, {"task": "requirements.inventory", "arguments": {}, "wanted": [], "warnings": []})
        return run_in(interpreter, job, [], feedback)


def build_environment(feedback: QgsProcessingFeedback) -> None:
    """Build beside the final folder and rename at the end, so that a broken-off build is never used."""
    base, final = qgis_interpreter(), private_folder()
    if _is_complete(private_interpreter(final), feedback):
        feedback.pushInfo("The private environment is complete already.")
        return
    if base is None:
        raise QgsProcessingException(
            f"QGIS’s own Python was not found, so no environment can be built. {OTHER_WAY}"
        )
    final.parent.mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(final.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # a lock is stale only once its process has gone
    if not lock.tryLock():
        raise QgsProcessingException(f"Another set-up is running, or {final.parent} cannot be written to.")
    try:
        for leftover in final.parent.glob("build-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        with tempfile.TemporaryDirectory(prefix="build-", dir=final.parent) as folder:
            work = Path(folder)
            _install(base, work, feedback)
            if final.exists():
                final.rename(work / "old")
            (work / "new").rename(final)
    finally:
        lock.unlock()


def _is_complete(private: Interpreter, feedback: QgsProcessingFeedback) -> bool:
    try:
        return private.path.is_file() and not _inventory(private, feedback)["lacking"]
    except QgsProcessingException:  # broken, as by an upgrade of QGIS's Python
        stop_if_cancelled(feedback)
        return False


def _install(base: Interpreter, work: Path, feedback: QgsProcessingFeedback) -> None:
    new = private_interpreter(work / "new")
    pip = ["-m", "pip", "install", "--prefer-binary", "--no-input", "--no-user", "--progress-bar", "off"]
    steps = [
        (
            "Creating the environment",
            5,
            base,
            ["-m", "venv", str(work / "new")],
            "On Debian and Ubuntu, install the python3-venv package.",
        ),
        (
            "Downloading and installing the packages",
            15,
            new,
            [*pip, "-r", str(REQUIREMENTS)],
            "Check the internet connection, QGIS’s proxy settings and the free disk space.",
        ),
        (
            # Also fills matplotlib's font cache, which would otherwise slow the first report.
            "Trying the packages",
            90,
            new,
            ["-c", "import highspy, matplotlib.figure, scipy.spatial, shapely"],
            "This Python refuses the compiled packages, as QGIS’s may on macOS.",
        ),
    ]
    last_lines: deque[str] = deque(maxlen=3)

    def on_line(line: str) -> None:
        feedback.pushConsoleInfo(line)
        last_lines.append(line)

    for title, percent, interpreter, arguments, advice in steps:
        feedback.setProgressText(title)
        feedback.setProgress(percent)
        environment = {**interpreter.environment(), **proxy_variables(), "TMPDIR": str(work)}
        command = [str(interpreter.path), *arguments]
        if supervise(command, environment=environment, folder=work, on_line=on_line, feedback=feedback):
            raise QgsProcessingException(
                f"{title} failed: {' '.join(last_lines).strip()}\n{advice} {OTHER_WAY}"
            )
