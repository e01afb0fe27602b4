"""Works desktop QGIS as a user does. It runs inside QGIS, which `Profile.on_desktop` starts."""

from __future__ import annotations

import json
import os
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import processing
import qgis.utils
from processing.tools.dataobjects import createContext
from qgis.core import QgsApplication, QgsLayerTree, QgsLayerTreeGroup, QgsProcessingAlgRunnerTask, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QTextEdit

CANCEL_AFTER_MS = 500


class DialogRun(NamedTuple):
    succeeded: bool
    log: str
    in_background: bool


def serve(job: Callable[..., object], arguments: list[object], reply: str) -> None:
    """Once the desktop is up, do the job, write what it returns or its traceback to `reply`, and quit."""
    found: dict[str, object] = {}

    def note_error(*details: Any, **_: object) -> None:
        found.setdefault("error", "".join(traceback.format_exception(*details[:3])))

    def work() -> None:
        qgis.utils.showException = note_error
        try:
            found["value"] = job(*arguments)
        except Exception:
            found.setdefault("error", traceback.format_exc())
        Path(reply).write_text(json.dumps(found))
        os._exit(0)  # past the question whether to save the project

    QTimer.singleShot(0, work)


def wait(signal: Any) -> None:
    loop = QEventLoop()
    signal.connect(loop.quit)
    loop.exec()


def run_from_dialog(algorithm: str, parameters: dict[str, object], cancel: bool = False) -> DialogRun:
    """Fill in the dialog, leave the rest as it opens, and press Run."""
    dialog, outcomes = processing.createAlgorithmDialog(f"urbanfreight:{algorithm}", parameters), []
    dialog.algorithmFinished.connect(lambda succeeded, _: outcomes.append(succeeded))
    dialog.show()
    # The dialog would wait for ever at a message box.
    valid, why = dialog.algorithm().checkParameterValues(dialog.createProcessingParameters(), createContext())
    if not valid:
        raise ValueError(why)
    dialog.runButton().click()
    tasks = QgsApplication.taskManager().activeTasks()
    in_background = any(isinstance(task, QgsProcessingAlgRunnerTask) for task in tasks)
    if cancel:
        QTimer.singleShot(CANCEL_AFTER_MS, dialog.cancelButton().click)
    if not outcomes:  # older versions run a model in the foreground
        wait(dialog.algorithmFinished)
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    return DialogRun(outcomes[0], log, in_background)


def layer_panel(group: QgsLayerTreeGroup | None = None) -> list[object]:
    """From the top: each layer's name, in brackets if it is switched off, and each group as {name: contents}."""
    return [
        {node.name(): layer_panel(node)}
        if QgsLayerTree.isGroup(node)
        else node.name()
        if node.isVisible()
        else f"({node.name()})"
        for node in (QgsProject.instance().layerTreeRoot() if group is None else group).children()
    ]
