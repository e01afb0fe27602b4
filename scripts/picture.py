"""Makes the README's picture: `python -m scripts.picture`. Needs Pillow."""

from .headless import ROOT, throwaway_profile

WIDTH, HEIGHT, COLOURS = 1500, 900, 256
SECONDS_TO_DRAW = 5


def draw(file: str) -> None:
    """Runs inside the desktop."""
    import processing
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import QTimer
    from qgis.PyQt.QtWidgets import QDockWidget, QToolBar, QTreeView
    from qgis.utils import iface

    from .desktop import wait

    def load(algorithm: str, outputs: str, **inputs: object) -> dict:
        wanted = dict.fromkeys(outputs.split(), "TEMPORARY_OUTPUT")
        return processing.runAndLoadResults(f"urbanfreight:{algorithm}", {**inputs, **wanted})

    project, window = QgsProject.instance(), iface.mainWindow()
    sample = load("sampledata", "STREETS CLIENTS MAJOR_ROADS")
    load("planbays", "OUTPUT ASSIGNMENTS LINKS", **sample, RADII="100")
    extent = project.mapLayer(sample["CLIENTS"]).extent()
    extent.setYMaximum(extent.yMinimum() + extent.width())  # the south, where most of the shops are
    project.removeMapLayers([sample["CLIENTS"], sample["MAJOR_ROADS"]])
    for bar in window.findChildren(QToolBar):
        bar.hide()
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() in ("Layers", "ProcessingToolbox"))
    toolbox = window.findChild(QDockWidget, "ProcessingToolbox")
    toolbox.setMinimumWidth(390)
    window.findChild(QDockWidget, "Layers").setMinimumWidth(290)
    tree = toolbox.findChild(QTreeView)
    for row in range(tree.model().rowCount()):
        tree.setRowHidden(row, tree.rootIndex(), tree.model().index(row, 0).data() != "Urban Freight")
    tree.expandAll()
    window.setGeometry(0, 0, WIDTH, HEIGHT)
    iface.messageBar().clearWidgets()
    QTimer.singleShot(1000, lambda: (iface.mapCanvas().setExtent(extent), iface.mapCanvas().refresh()))
    timer = QTimer()
    timer.start(1000 * SECONDS_TO_DRAW)
    wait(timer.timeout)
    if not window.grab().save(file):
        raise OSError(f"{file} could not be written.")


if __name__ == "__main__":
    from .maps import shrink  # not above: the desktop, which imports this file too, may lack Pillow

    picture = ROOT / "docs" / "images" / "helsinki.png"
    with throwaway_profile() as profile:
        profile.on_desktop("scripts.picture.draw", str(picture))
    shrink(picture, COLOURS)
