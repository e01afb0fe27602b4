"""The part of scripts/maps.py that runs inside desktop QGIS."""

from __future__ import annotations

from pathlib import Path

import processing
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsLabelingEngineSettings,
    QgsMapLayer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRect, QSize, Qt, QTimer
from qgis.PyQt.QtGui import QColor, QImage, QPainter
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface

from .desktop import run_from_dialog, wait
from .example_files import WRITERS
from .examples import EXAMPLES, MAKERS, SAMPLE, Example

SIDE, PANEL_WIDTH, MARGIN = 720, 360, 1.15  # pixels, pixels, and the map's width over the results'
LEGEND_DELAY_MS = 300  # the panel draws its symbols a moment after it changes
CREDIT = " © OpenStreetMap contributors "
MADE_UP = {"communities.gpkg", "hub.gpkg", "gateways.gpkg", "drone_costs.gpkg", "drone_plan.gpkg"}


def draw_all(names: list[str], files: str, pictures: str) -> None:
    iface.mapCanvas().setRenderFlag(False)
    panel = iface.mainWindow().findChild(QDockWidget, "Layers")
    panel.setFloating(True)
    iface.layerTreeView().setFixedSize(PANEL_WIDTH, SIDE)
    iface.layerTreeView().setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    for name in names:
        draw(EXAMPLES[name], Path(files), Path(pictures, name))


def draw(example: Example, folder: Path, stem: Path) -> None:
    project = QgsProject.instance()
    project.clear()
    inputs = load_inputs([*example.files, *example.backdrop], folder)
    before = set(project.mapLayers())
    parameters = {key: inputs.get(str(value), value) for key, value in example.inputs.items()}
    for output in algorithm(example.algorithm).destinationParameterDefinitions():
        if output.name() in example.outputs and not output.createByDefault():
            parameters[output.name()] = to_load()
    run = run_from_dialog(example.algorithm, parameters)
    stem.with_suffix(".log").write_text(run.log, encoding="utf-8")
    if not run.succeeded:
        raise RuntimeError(run.log)
    shown = [layer for layer in project.layerTreeRoot().checkedLayers() if layer.isSpatial()]
    results = [layer for layer in shown if layer.id() not in before]
    picture = QImage(PANEL_WIDTH + SIDE * bool(shown), SIDE, QImage.Format.Format_RGB32)
    painter = QPainter(picture)
    painter.drawImage(0, 0, layers_panel(before))
    if shown:
        painter.drawImage(PANEL_WIDTH, 0, map_of(shown, results or shown, example.view))
        if shown[0].crs().isValid() and not MADE_UP & set(example.files):
            credit(painter, picture.rect())
    painter.end()
    picture.save(str(stem.with_suffix(".png")))


def algorithm(name: str):
    return QgsApplication.processingRegistry().algorithmById(f"urbanfreight:{name}")


def to_load() -> QgsProcessingOutputLayerDefinition:
    return QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())


def load_inputs(files: list[str], folder: Path) -> dict[str, object]:
    """Each file as a layer of the project, in the style that it arrived in; or as a path, if it is no layer."""
    project, found = QgsProject.instance(), {}
    if samples := {SAMPLE[file]: file for file in files if file in SAMPLE}:
        loaded = processing.runAndLoadResults(
            "urbanfreight:sampledata", {name: to_load() for name in samples}
        )
        found = {file: project.mapLayer(loaded[name]) for name, file in samples.items()}
    for file in (file for file in files if file not in SAMPLE):
        found[file] = path = made(file, folder)
        if file.endswith(".tif"):
            found[file] = project.addMapLayer(QgsRasterLayer(path, file), False)
        elif file.endswith((".gpkg", ".csv")):
            found[file] = layer = project.addMapLayer(QgsVectorLayer(path, file), False)
            project.layerTreeRoot().insertLayer(0, layer)
            if file in MAKERS:
                maker, output = algorithm(EXAMPLES[MAKERS[file][0]].algorithm), MAKERS[file][1]
                layer.setName(maker.parameterDefinition(output).description())
                maker.form.destinations[output].style(layer)
    return found


def made(file: str, folder: Path) -> str:
    """The file's path, once it and all that it rests on are written."""
    if not (folder / file).exists():
        if file in WRITERS:
            WRITERS[file](folder / file)
        elif file in SAMPLE:
            processing.run("urbanfreight:sampledata", {SAMPLE[file]: str(folder / file)})
        else:
            maker = EXAMPLES[MAKERS[file][0]]
            inputs = {key: made(value, folder) for key, value in maker.inputs.items() if value in maker.files}
            outputs = {key: str(folder / name) for key, name in maker.outputs.items() if key != "REPORT"}
            processing.run(f"urbanfreight:{maker.algorithm}", {**maker.inputs, **inputs, **outputs})
    return str(folder / file)


def layers_panel(inputs: set[str]) -> QImage:
    """The inputs' legends are folded, to leave room for the results'."""
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        if node.layerId() in inputs:
            node.setExpanded(False)
    view, timer = iface.layerTreeView(), QTimer()
    view.clearSelection()
    view.scrollToTop()
    timer.start(LEGEND_DELAY_MS)
    wait(timer.timeout)
    return view.grab().toImage()


def map_of(
    layers: list[QgsMapLayer], results: list[QgsMapLayer], view: tuple[float, float, float] | None
) -> QImage:
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setOutputSize(QSize(SIDE, SIDE))
    settings.setOutputDpi(96)
    labelling = settings.labelingEngineSettings()
    labelling.setFlag(QgsLabelingEngineSettings.Flag.UsePartialCandidates, False)
    settings.setLabelingEngineSettings(labelling)
    if layers[0].crs().isValid():
        settings.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3067"))
    if view:
        x, y, width = view
        extent = QgsRectangle(x - width / 2, y - width / 2, x + width / 2, y + width / 2)
    else:
        extent, *others = (settings.layerExtentToOutputExtent(layer, layer.extent()) for layer in results)
        for other in others:
            extent.combineExtentWith(other)
        extent.scale(MARGIN)
    settings.setExtent(extent)
    settings.setExpressionContext(iface.mapCanvas().createExpressionContext())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def credit(painter: QPainter, area: QRect) -> None:
    painter.setBackground(QColor("white"))
    painter.setBackgroundMode(Qt.BGMode.OpaqueMode)
    painter.drawText(area, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom, CREDIT)
