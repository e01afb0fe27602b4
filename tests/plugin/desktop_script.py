"""Runs inside desktop QGIS for test_desktop.py, and returns what it saw."""

import re
from pathlib import Path

import processing
import qgis.utils
from processing.core.ProcessingResults import resultsList
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDialogButtonBox

from scripts.desktop import layer_panel, run_from_dialog, wait

SKIPPED = None


def layers():
    return {layer.name(): layer for layer in QgsProject.instance().mapLayers().values()}


def algorithm_count():
    provider = QgsApplication.processingRegistry().providerById("urbanfreight")
    return len(provider.algorithms()) if provider else 0


def reload_plugin():
    """Meanwhile, idle threads are set to end at once rather than after 30 seconds."""
    from urban_freight.bridge.threads import task_threads

    counts = [algorithm_count()]
    qgis.utils.unloadPlugin("urban_freight")
    counts.append(algorithm_count())
    task_threads().setExpiryTimeout(1)
    qgis.utils.loadPlugin("urban_freight")
    qgis.utils.startPlugin("urban_freight")
    return [*counts, algorithm_count()]


class Browser(QObject):
    @pyqtSlot(QUrl)
    def show(self, url):
        self.file = Path(url.toLocalFile())


def press_help(algorithm):
    """The title of the page that it opens."""
    browser, dialog = Browser(), processing.createAlgorithmDialog(f"urbanfreight:{algorithm}")
    QDesktopServices.setUrlHandler("file", browser.show)
    dialog.buttonBox().button(QDialogButtonBox.StandardButton.Help).click()
    QDesktopServices.unsetUrlHandler("file")
    return re.search("<title>(.*)</title>", browser.file.read_text(encoding="utf-8"))[1]


def run_and_clear(algorithm, parameters, cancel=False):
    project = QgsProject.instance()
    before = set(project.mapLayers())
    run = run_from_dialog(algorithm, parameters, cancel)
    new = {key: layer for key, layer in project.mapLayers().items() if key not in before}
    found = {
        **run._asdict(),
        "panel": layer_panel(),
        "active": qgis.utils.iface.activeLayer() and qgis.utils.iface.activeLayer().name(),
        "sizes": {layer.name(): layer.featureCount() for layer in new.values()},
    }
    project.removeMapLayers(list(new))
    return found


def main(communities):
    seen = {"algorithms": reload_plugin()}
    run_from_dialog("sampledata", {})
    seen["sample"] = layer_panel()
    pause = QTimer()
    pause.start(300)
    wait(pause.timeout)
    streets, shops = layers()["Helsinki streets"], layers()["Helsinki shops"]
    seen["sites"] = run_and_clear("candidatesites", {"STREETS": streets})
    qgis.utils.iface.setActiveLayer(layers()["Helsinki major roads"])  # QGIS adds layers just above this one
    cover = {"CLIENTS": shops, "SITES": shops, "STREETS": streets, "RADIUS": 50}
    seen["covers"] = [
        run_and_clear("setcover", {**cover, "REPORT": SKIPPED}, cancel) for cancel in (False, False, True)
    ]
    seen["refused"] = run_and_clear("setcover", {**cover, "CLIENT_ID": "kind"})
    run_and_clear("macbeth", {"TYPED_JUDGMENTS": ["a", "b", "weak"]})
    seen["reports"] = [result.name for result in resultsList.getResults()]
    drones = {"COMMUNITIES": communities, "POPULATION": "people", "COUNT": 2}
    seen["model"] = run_and_clear("Plan drone depots", {**drones, "dronescenarios:Report": SKIPPED})
    seen["help"] = [press_help(name) for name in ("planbays", "Plan drone depots")]
    return seen
