"""Where new layers land: styled, the answer on top of the project, and working layers in a group, switched off."""

from __future__ import annotations

from typing import NamedTuple

from qgis import utils
from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from .. import compat
from ..inputs.run import Run
from ..translation import tr
from .styles import FOLDED, Style

# A model's variables, which name its outputs with semicolons between: in their order, and those to switch off.
ANSWER_LAYERS, WORKING_LAYERS = "answer_layers", "working_layers"
RESULTS_GROUP = "Processing/Configuration/RESULTS_GROUP_NAME"  # the user's setting
LONGEST_OPEN_LEGEND = 12
# From the top: points, lines, polygons, rasters, tables.
DEPTHS = {compat.POINT_GEOMETRY: 0, compat.LINE_GEOMETRY: 1, compat.POLYGON_GEOMETRY: 2}
RASTER_DEPTH, TABLE_DEPTH = 3, 4

# Python's half of each post-processor has to outlive the run, until QGIS deletes its own half.
_waiting: list[_Placer] = []


class _Rank(NamedTuple):
    """Layers are stacked in this order."""

    working: bool
    depth: int
    place: int  # among its algorithm's outputs
    name: str


def prepare_placing(run: Run, name: str, output: str, style: Style | None, working: bool, place: int) -> None:
    if not run.context.willLoadLayerOnCompletion(output):
        return
    details = run.context.layerToLoadOnCompletionDetails(output)
    if run.model_name:
        answer, workings = (
            [part.strip() for part in run.variable(variable).split(";")]
            for variable in (ANSWER_LAYERS, WORKING_LAYERS)
        )
        working = details.name in workings
        place = answer.index(details.name) if details.name in answer else len(answer) + place
    title = run.model_name or run.algorithm.displayName().partition(" (")[0]
    placer = _Placer(style, working, place, tr("Working layers: {}").format(title))
    _waiting[:] = [*(other for other in _waiting if not sip.isdeleted(other)), placer]
    details.setPostProcessor(placer)


class _Placer(QgsProcessingLayerPostProcessorInterface):
    """QGIS puts a result above whichever layer is selected, and calls these in no useful order."""

    def __init__(self, style: Style | None, working: bool, place: int, group_name: str) -> None:
        super().__init__()
        self._style, self._working, self._place, self._group_name = style, working, place, group_name
        self.rank: _Rank | None = None  # once it is placed
        self.layer_id = ""

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if layer.isSpatial() and self._style is not None:
            self._style(layer)
            layer.triggerRepaint()
        project = context.project()
        if project is None or project.layerTreeRoot().findLayer(layer.id()) is None:
            return
        loads = context.layersToLoadOnCompletion().values()
        placers = (details.postProcessor() for details in loads)
        earlier = sorted(
            (other.rank, other.layer_id) for other in placers if isinstance(other, _Placer) and other.rank
        )
        self.rank, self.layer_id = _Rank(self._working, _depth(layer), self._place, layer.name()), layer.id()
        groups = {
            QgsSettings().value(RESULTS_GROUP, "", type=str),
            *(getattr(d, "groupName", "") for d in loads),
        }
        self._move(project.layerTreeRoot(), self.rank, earlier, groups - {""})
        if utils.iface is not None and project is QgsProject.instance():
            utils.iface.setActiveLayer(project.mapLayer(min([*earlier, (self.rank, self.layer_id)])[1]))

    def _move(
        self, root: QgsLayerTreeGroup, rank: _Rank, earlier: list[tuple[_Rank, str]], chosen_groups: set[str]
    ) -> None:
        """The run's layers stay in a group that the user chose for results."""
        node = root.findLayer(self.layer_id)
        nodes = [(other, root.findLayer(layer_id)) for other, layer_id in earlier]
        answers = [found for other, found in nodes if found is not None and not other.working]
        workings = [found for other, found in nodes if found is not None and other.working]
        if answers or workings:
            home = answers[0].parent() if answers else workings[0].parent().parent()
        else:
            home = node.parent() if node.parent().name() in chosen_groups else root
        if rank.working and workings:
            home = workings[0].parent()
        elif rank.working:
            home = home.insertGroup(_after(home, answers), self._group_name)
        above = [found for other, found in nodes if other.working == rank.working and other < rank]
        moved = node.clone()
        moved.setItemVisibilityChecked(not rank.working)
        home.insertChildNode(_after(home, above), moved)
        node.parent().removeChildNode(node)
        moved.setExpanded(not rank.working and _has_short_legend(moved.layer()))


def _after(group: QgsLayerTreeGroup, nodes: list[QgsLayerTreeLayer]) -> int:
    return max((place + 1 for place, child in enumerate(group.children()) if child in nodes), default=0)


def _depth(layer: QgsMapLayer) -> int:
    return (
        DEPTHS.get(layer.geometryType(), TABLE_DEPTH) if isinstance(layer, QgsVectorLayer) else RASTER_DEPTH
    )


def _has_short_legend(layer: QgsMapLayer) -> bool:
    if not (isinstance(layer, QgsVectorLayer) and layer.isSpatial()):
        return True
    return (
        not layer.customProperty(FOLDED) and len(layer.renderer().legendSymbolItems()) <= LONGEST_OPEN_LEGEND
    )
