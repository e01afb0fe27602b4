"""Runs inside desktop QGIS for test_desktop.py, and writes what it saw to the file that SEEN names."""

import json
import os
import traceback
from pathlib import Path

import processing
import qgis.utils
from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer

seen = {}


def wait(signal):
    loop = QEventLoop()
    signal.connect(loop.quit)
    loop.exec()


def run_from_dialog(algorithm, parameters, cancel=False):
    """Press Run, as a user does. The dialog starts a background task."""
    dialog = processing.createAlgorithmDialog(f"urbanfreight:{algorithm}", parameters)
    dialog.show()
    dialog.runButton().click()
    tasks = QgsApplication.taskManager().activeTasks()
    seen["background"].append(any(isinstance(task, QgsProcessingAlgRunnerTask) for task in tasks))
    if cancel:
        QTimer.singleShot(500, dialog.cancelButton().click)
    wait(dialog.algorithmFinished)
    dialog.close()


def layers():
    return {layer.name(): layer for layer in QgsProject.instance().mapLayers().values()}


def algorithm_count():
    provider = QgsApplication.processingRegistry().providerById("urbanfreight")
    return len(provider.algorithms()) if provider else 0


def main():
    seen.update(background=[], algorithms=[algorithm_count()], runs=[])
    run_from_dialog("sampledata", {})
    seen["stack"] = [node.name() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    sample = {"CLIENTS": layers()["Helsinki shops"], "SITES": layers()["Helsinki shops"]}
    sample["STREETS"] = layers()["Helsinki streets"]
    for cancel in (False, False, True):
        before = set(QgsProject.instance().mapLayers())
        run_from_dialog("setcover", {**sample, "RADIUS": 50}, cancel)
        new = [layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before]
        seen["runs"].append({layer.name(): [layer.featureCount(), layer.renderer().type()] for layer in new})
    qgis.utils.unloadPlugin("urban_freight")
    seen["algorithms"].append(algorithm_count())
    qgis.utils.loadPlugin("urban_freight")
    qgis.utils.startPlugin("urban_freight")
    seen["algorithms"].append(algorithm_count())
    run_from_dialog("candidatesites", {"STREETS": sample["STREETS"]})
    seen["sites_after_reload"] = layers()["Candidate sites"].featureCount()


def report_and_quit():
    qgis.utils.showException = lambda *details, **_: seen.update(
        error="".join(traceback.format_exception(*details[:3]))
    )
    try:
        main()
    except Exception:
        seen.setdefault("error", traceback.format_exc())
    Path(os.environ["SEEN"]).write_text(json.dumps(seen))
    os._exit(0)  # past the question whether to save the project


QTimer.singleShot(0, report_and_quit)
