"""Messages name parameters as scripts do. The desktop gets their labels instead, and a terminal each error once."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingMultiStepFeedback,
    QgsProcessingParameterDefinition,
)

from .. import compat
from ..inputs.run import Run
from .targets import definition_of

# The user's own text in quotes; or a word in capitals that is no part of a path, a file's name or a command.
QUOTED_OR_NAME = re.compile(r"“[^”]*”|(?<![\w/\\.=-])([A-Z][A-Z0-9_]+)(?![\w/\\=-]|\.\w)( \(“[^”]*”\))?")


def with_labels(run: Run, text: str, *, directions: bool = True) -> str:
    """`raise MAX_SNAP` becomes `raise “Farthest from a street (m)”`, with a word on where to find that."""
    hidden: dict[str, None] = {}

    def label(found: re.Match[str]) -> str:
        name, bracket = found[1], found[2] or ""
        parameter = _parameter(run, name) if name else None
        if parameter is None or (not bracket and _is_the_users(run, name, text)):
            return found[0]
        in_model = parameter.isDestination() and run.model_name and definition_of(run, name).destinationName
        quoted = f"“{in_model or parameter.description()}”"
        if bracket and bracket != f" ({quoted})":  # the layer that it holds
            return parameter.description().partition(",")[0] + bracket
        if parameter.flags() & compat.ADVANCED and not run.model_name:
            hidden[quoted] = None
        return quoted

    worded = QUOTED_OR_NAME.sub(label, text)
    if not (hidden and directions):
        return worded
    if len(hidden) == 1 and worded.count("“") == 1:
        return f"{worded} That setting is under Advanced Parameters."
    return f"{worded} Advanced Parameters has {' and '.join(hidden)}."


def for_the_user(run: Run, text: str) -> str:
    return with_labels(run, text) if QgsApplication.platform() == "desktop" else text


@contextmanager
def labels_on_the_desktop(run: Run) -> Iterator[None]:
    """For the run's log and its error."""
    if QgsApplication.platform() != "desktop":
        yield
        return
    feedback = run.feedback
    run.feedback = _Labelling(run)
    try:
        yield
    except QgsProcessingException as error:
        raise QgsProcessingException(with_labels(run, str(error))) from None
    finally:
        run.feedback = feedback


@contextmanager
def error_printed_once() -> Iterator[None]:
    """qgis_process prints an error twice from the message log, and once more unless it answers in JSON."""
    if QgsApplication.platform() != "qgis_process":
        yield
        return
    QgsApplication.messageLog().blockSignals(False)
    try:
        yield
    except QgsProcessingException as error:
        QgsApplication.messageLog().blockSignals(True)
        if {"--json", "-"} & set(QgsApplication.arguments()):  # the dash reads JSON, and answers in it
            print(f"ERROR:\t{error}", file=sys.stderr, flush=True)
        raise


class _Labelling(QgsProcessingMultiStepFeedback):
    """Passes everything on, and follows Cancel."""

    def __init__(self, run: Run) -> None:
        super().__init__(1, run.feedback)
        self._run = run
        if run.feedback.isCanceled():
            self.cancel()

    def pushInfo(self, text: str) -> None:
        super().pushInfo(with_labels(self._run, text, directions=False))

    def pushWarning(self, text: str) -> None:
        super().pushWarning(with_labels(self._run, text))


def _parameter(run: Run, name: str) -> QgsProcessingParameterDefinition | None:
    found = run.algorithm.parameterDefinition(name)  # in any case
    return found if found is not None and found.name() == name else None


def _is_the_users(run: Run, word: str, text: str) -> bool:
    """A shop may be called TARGET, and a field WEIGHT."""
    if "fields" in text and any(word in origin.names for origin in run.origins.values()):
        return True
    return any(
        word in name
        for source in run.sources.values()
        for name in (*source.labels, *source.columns.get("name", ()))
        if name
    )
