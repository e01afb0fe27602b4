"""Copies a bundled sample layer to an output. It needs no engine, so it works before set-up."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsVectorLayer

from . import RESOURCES
from .layouts import Layout
from .run import Run
from .sinks import write_layout


def write_sample(run: Run, name: str, sample: tuple[str, str], files: list[Path]) -> str:
    file, table = sample
    layer = QgsVectorLayer(f"{RESOURCES / 'sample' / file}|layername={table}", table, "ogr")
    return write_layout(
        run, name, Layout(layer.fields(), layer.wkbType(), layer.crs(), list(layer.getFeatures())), files
    )
