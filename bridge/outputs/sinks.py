"""Writes a table to a file or another Processing sink, and checks that every row arrived."""

from __future__ import annotations

import csv
import io
import itertools
import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from .. import compat
from ..cancel import stop_if_cancelled
from ..inputs.datasets import CONTAINERS, opened
from ..inputs.garbage import uncollected
from ..inputs.run import Run
from ..records import Record
from .features import Layout, TableLayout
from .formulas import keep_as_text
from .geopackages import append_rows
from .targets import Target

Row = tuple[object, ...]
BATCH = 5000
MOST_SHEET_ROWS = 1_048_575  # and the header
ROOM_FOR_A_ROW = 2**20  # bytes
TRIAL_SHAPES = {
    compat.TABLE: "",
    compat.LINES: "LINESTRING(0 0, 1 1)",
    compat.POLYGONS: "POLYGON((0 0, 1 0, 1 1, 0 0))",
}


def check_vector_format(run: Run, target: Target) -> None:
    """Write one row to a draft: many of GDAL's formats take no fields, no tables, or not every layer name."""
    if target.suffix in (".gpkg", ".csv", ".shp") and target.table.isalnum() and "gpkg" not in target.table:
        return
    fields = QgsFields()
    fields.append(compat.new_field("site_id", "text"))
    row = QgsFeature(fields)
    row.setAttributes(["trial"])
    kind = run.algorithm.parameterDefinition(target.name).dataType()
    row.setGeometry(QgsGeometry.fromWkt(TRIAL_SHAPES.get(kind, "POINT(0 0)")))
    wkb_type = row.geometry().wkbType() if row.hasGeometry() else compat.NO_GEOMETRY
    write_layout(run, target, Layout(fields, wkb_type, QgsCoordinateReferenceSystem("EPSG:4326"), [row]))


def write_table(run: Run, target: Target, table: Record) -> str:
    with uncollected():
        layout = TableLayout(run, target, table)
    return write_layout(run, target, layout)


def write_layout(run: Run, target: Target, layout: Layout) -> str:
    keep_as_text(layout, target.suffix)
    file = target.file
    if target.direct or file is None:
        return _write_directly(run, target.name, layout)
    if target.suffix in (".xlsx", ".ods") and layout.size > MOST_SHEET_ROWS:
        raise QgsProcessingException(
            f"{target.name} has {layout.size:,} rows, and a sheet holds {MOST_SHEET_ROWS:,}. Choose .gpkg or .csv."
        )
    append = _is_long_and_plain(layout, target.suffix)
    if append and target.suffix == ".csv":
        target = replace(target, encoding="UTF-8")
    rows = layout.rows()
    has_room = layout.size == 1 and shutil.disk_usage(file.parent).free > ROOM_FOR_A_ROW
    unfit = "This format cannot hold it. Choose .gpkg or .csv." if has_room else ""
    writer, table = _writer(run, target, file, layout), target.table
    try:
        if writer.hasError():
            raise QgsProcessingException(
                f"{target.name} cannot be written as {file.name}: {writer.errorMessage()}"
            )
        _add_features(run, target.name, writer, layout, itertools.islice(rows, 1) if append else rows, unfit)
    except BaseException as error:
        raise error.with_traceback(None) from None  # whose frames would keep the file open
    finally:
        del writer  # closes the file
    if not _is_whole(file, table, 1 if append else layout.size):
        cause = unfit or "The disk may be full."
        raise QgsProcessingException(f"{target.name} could not be written in full to {file.name}. {cause}")
    if append and target.suffix == ".csv":
        _append_to_csv(file, _batches(run, rows))
    elif append:
        append_rows(file, table, layout, lambda: stop_if_cancelled(run.feedback))
    return str(file)


def _writer(run: Run, target: Target, file: Path, layout: Layout) -> QgsVectorFileWriter:
    wkb_type = layout.wkb_type
    if target.suffix == ".dbf":  # GDAL makes a Shapefile without geometry a lone .dbf
        file, layout.wkb_type = file.with_suffix(".shp"), compat.NO_GEOMETRY
        wkb_type = compat.NO_GEOMETRY
    elif target.suffix == ".shp" and wkb_type == compat.NO_GEOMETRY:
        wkb_type = QgsWkbTypes.parseType("Point")  # empty shapes, so that the file that was asked for exists
    options = QgsVectorFileWriter.SaveVectorOptions()
    # QGIS takes the format from the name as typed: a.geojsonl is written as a.geojsonl.json.
    typed = target.typed.suffix[1:].lower() if target.typed and target.suffix != ".dbf" else ""
    options.driverName = QgsVectorFileWriter.driverForExtension(
        typed
    ) or QgsVectorFileWriter.driverForExtension(file.suffix[1:].lower())
    options.fileEncoding, options.layerName = target.encoding, target.table
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
    options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
    if file.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    if target.suffix == ".sqlite":  # or the table would not have the name by which the next run replaces it
        options.layerOptions = [*(o for o in options.layerOptions if "LAUNDER" not in o), "LAUNDER=NO"]
    context = run.context.transformContext()
    return QgsVectorFileWriter.create(str(file), layout.fields, wkb_type, layout.crs, context, options)


def _write_directly(run: Run, name: str, layout: Layout) -> str:
    sink, result = run.algorithm.parameterAsSink(
        run.parameters, name, run.context, layout.fields, layout.wkb_type, layout.crs
    )
    if sink is None:
        raise QgsProcessingException(run.algorithm.invalidSinkError(run.parameters, name))
    scratch = run.context.temporaryLayerStore().mapLayer(result)
    if scratch is not None and not layout.crs.isValid():
        scratch.setCrs(layout.crs)  # QGIS 3.22 gives a temporary layer without a CRS that of degrees
    _add_features(run, name, sink, layout, layout.rows())
    return result


def _add_features(
    run: Run, name: str, sink: QgsFeatureSink, layout: Layout, rows: Iterator[Row], advice: str = ""
) -> None:
    geometries = layout.geometries() if layout.wkb_type != compat.NO_GEOMETRY else None
    for batch in _batches(run, rows):
        features = []
        for row in batch:
            feature = QgsFeature(layout.fields)
            feature.setAttributes(list(row))
            if geometries is not None:
                feature.setGeometry(next(geometries))
            features.append(feature)
        if not sink.addFeatures(features, compat.FAST_INSERT):
            raise QgsProcessingException(f"{name} could not be written: {sink.lastError()}. {advice}".strip())
    if not sink.flushBuffer():
        raise QgsProcessingException(f"{name} could not be written: {sink.lastError()}")


def _batches(run: Run, rows: Iterator[Row]) -> Iterator[list[Row]]:
    while batch := list(itertools.islice(rows, BATCH)):
        stop_if_cancelled(run.feedback)
        yield batch


def _is_whole(file: Path, table: str, size: int) -> bool:
    """GDAL's writers report few failures at the closing of a file, so read its end back."""
    if file.suffix.lower() == ".csv":
        with file.open("rb") as stream:
            stream.seek(max(file.stat().st_size - 4, 0), os.SEEK_SET)
            if b"\n" not in stream.read().rstrip(b"\0")[-1:]:
                return False
    with opened(file) as dataset, suppress(RuntimeError):
        if dataset is None or not size:  # some formats cannot be opened without a row
            return not size and file.exists() and file.stat().st_size > 0
        layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
        own = dataset.GetLayerByName(table) if file.suffix.lower() in CONTAINERS else None
        layer = own or max(layers, key=lambda layer: layer.GetFeatureCount(), default=None)
        if layer is None or layer.GetFeatureCount() < size:
            return False
        gdal.ErrorReset()
        layer.SetNextByIndex(size - 1)
        return layer.GetNextFeature() is not None and gdal.GetLastErrorType() < gdal.CE_Failure
    return False


def _is_long_and_plain(layout: Layout, suffix: str) -> bool:
    """Such a table, a distance matrix above all, is written several times as fast past QGIS."""
    if suffix not in (".gpkg", ".csv") or layout.size <= BATCH:
        return False
    if layout.wkb_type != compat.NO_GEOMETRY:
        # The index needs the rows' keys, and a field `fid` would set them.
        has_keys = "fid" in map(str.lower, layout.fields.names())
        if layout.polylines is None or suffix != ".gpkg" or has_keys:
            return False
    return all(
        hasattr(column, "typecode") or set(map(type, column)) <= {int, float, str, type(None)}
        for column in layout.columns
    )


def _append_to_csv(file: Path, batches: Iterator[list[Row]]) -> None:
    ending = "\r\n" if file.read_bytes().endswith(b"\r\n") else "\n"

    def lines(batch: list[Row], quoting: Any) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator=ending, quoting=quoting).writerows(batch)
        return text.getvalue()

    with file.open("a", encoding="utf-8", newline="") as stream:
        for batch in batches:
            text = lines(batch, csv.QUOTE_MINIMAL)
            # Python quotes a carriage return only if the lines end with one.
            stream.write(lines(batch, csv.QUOTE_NONNUMERIC) if ending == "\n" and "\r" in text else text)
