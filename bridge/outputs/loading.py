"""Outputs in the project: a new layer is loaded unless it is empty, and one that was replaced is read anew."""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ..inputs.run import Run
from .claims import reads
from .targets import Target, definition_of


def layers_showing(run: Run, target: Target) -> list[QgsMapLayer]:
    """The project's layers that an output replaces."""
    project = run.context.project()
    return [layer for layer in project.mapLayers().values() if reads(layer, target)] if project else []


def reload_layers(run: Run, layers: list[QgsMapLayer]) -> None:
    if layers:
        _RELOADER.asked.emit(run.context.project(), [layer.id() for layer in layers])


class _Reloader(QObject):
    """Made in the main thread, where alone the project's layers may be changed."""

    asked = pyqtSignal(QgsProject, list)

    def __init__(self) -> None:
        super().__init__()
        self.asked.connect(self._reload)

    @pyqtSlot(QgsProject, list)
    def _reload(self, project: QgsProject, ids: list[str]) -> None:
        for layer in filter(lambda layer: layer is not None, map(project.mapLayer, ids)):
            layer.reload()
            if hasattr(layer, "updateFields"):
                layer.updateFields()
                layer.updateExtents()
            else:  # a raster keeps its old extent otherwise
                layer.setDataSource(layer.source(), layer.name(), layer.providerType())
            layer.triggerRepaint()


_RELOADER = _Reloader()


def load_on_completion(run: Run, name: str, output: str) -> None:
    """What QGIS does for an output that it writes itself, if the user has asked to open it."""
    parameter, definition = run.algorithm.parameterDefinition(name), definition_of(run, name)
    hints = {
        "sink": QgsProcessingUtils.LayerHint.Vector,
        "rasterDestination": QgsProcessingUtils.LayerHint.Raster,
    }
    if definition.destinationProject is not None and parameter.type() in hints:
        title = definition.destinationName or parameter.description()
        details = QgsProcessingContext.LayerDetails(
            title, definition.destinationProject, name, hints[parameter.type()]
        )
        run.context.addLayerToLoadOnCompletion(output, details)


def load_nothing(run: Run, name: str, output: str) -> None:
    """For an output without a row, which would only clutter the project."""
    waiting = run.context.layersToLoadOnCompletion()
    if waiting.pop(output, None) is not None:
        run.context.setLayersToLoadOnCompletion(waiting)
        run.feedback.pushInfo(f"{name} is empty, so it is not added to the project.")
