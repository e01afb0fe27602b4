"""What happens when QGIS loads an output into the project: it gets its style, and its place among the others."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingLayerPostProcessorInterface
from qgis.PyQt import sip

from . import compat
from .run import Run
from .styles import Style

# Points lie over lines, lines over polygons, and those over rasters; among equals, the earlier output is on top.
LEVELS = {compat.LINES: 200, compat.POLYGONS: 100}
POINT_LEVEL = 300

# Python's half of each post-processor has to outlive the run, until QGIS deletes its own half.
_waiting: list[_Loader] = []


def prepare_loading(run: Run, name: str, output: str, style: Style, place: int) -> None:
    if not run.context.willLoadLayerOnCompletion(output):
        return
    parameter = run.algorithm.parameterDefinition(name)
    height = (LEVELS.get(parameter.dataType(), POINT_LEVEL) if parameter.type() == "sink" else 0) - place
    details = run.context.layerToLoadOnCompletionDetails(output)
    qgis_stacks = hasattr(details, "layerSortKey")  # from 3.32 on
    if qgis_stacks:
        details.layerSortKey = height
    loader = _Loader(style, None if qgis_stacks else height, sip.unwrapinstance(run.context))
    _waiting[:] = [*(other for other in _waiting if not sip.isdeleted(other)), loader]
    details.setPostProcessor(loader)


class _Loader(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style, height: int | None, run_id: int) -> None:
        super().__init__()
        self._style, self.height, self.run_id, self.layer_id = style, height, run_id, ""

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if not layer.isSpatial():
            return
        self._style(layer)
        layer.triggerRepaint()
        self.layer_id = layer.id()
        node = context.project() and context.project().layerTreeRoot().findLayer(self.layer_id)
        if node and self.height is not None:
            self._sink(node, self.height)

    def _sink(self, node: Any, height: int) -> None:
        """QGIS has put the layer on top: move it under those of the same run that belong above it."""
        same_run = [other for other in _waiting if not sip.isdeleted(other) and other.run_id == self.run_id]
        above = {other.layer_id for other in same_run if (other.height or 0) > height}
        group = node.parent()
        places = [
            place
            for place, child in enumerate(group.children())
            if hasattr(child, "layerId") and child.layerId() in above
        ]
        if places:
            group.insertChildNode(places[-1] + 1, node.clone())
            group.removeChildNode(node)
