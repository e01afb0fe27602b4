"""Writes a table to a Processing sink, and checks that every row arrived."""

from __future__ import annotations

import csv
import itertools
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsProcessingException, QgsVectorLayer

from . import compat
from .child import stop_if_cancelled
from .destinations import PROVIDER_PREFIX, destination_file
from .layouts import Layout, TableLayout
from .records import Record
from .run import Run

BATCH = 5000
MOST_SQL_VALUES = 999  # in one statement, before SQLite 3.32


def write_table(run: Run, name: str, table: Record, files: list[Path]) -> str:
    return write_layout(run, name, TableLayout(run, name, table), files)


def write_layout(run: Run, name: str, layout: Layout, files: list[Path]) -> str:
    sink, result = run.algorithm.parameterAsSink(
        run.parameters, name, run.context, layout.fields, layout.wkb_type, layout.crs
    )
    if sink is None:
        raise QgsProcessingException(run.algorithm.invalidSinkError(run.parameters, name))
    scratch = run.context.temporaryLayerStore().mapLayer(result)
    if scratch is not None and not layout.crs.isValid():
        scratch.setCrs(layout.crs)  # QGIS 3.22 gives a temporary layer without a CRS that of degrees
    file = Path(result) if destination_file(run, name) and not PROVIDER_PREFIX.match(result) else None
    if file is not None:
        files.append(file)
    append = _APPENDERS.get(file.suffix.lower()) if file and _is_long_and_plain(layout) else None
    rows = layout.rows()
    try:
        _add_features(run, name, sink, layout, itertools.islice(rows, 1) if append else rows)
    finally:
        del sink  # closes the file
    if file is not None and append is not None:
        append(file, layout.fields.names(), _batches(run, rows))
    elif file is not None and layout.size and _rows_in(result) < layout.size:
        raise QgsProcessingException(
            f"{name} could not be written in full to {result}. Check the free disk space."
        )
    return result


def _add_features(run: Run, name: str, sink: Any, layout: Layout, rows: Iterator[Any]) -> None:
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
            raise QgsProcessingException(f"{name} could not be written: {sink.lastError()}")
    if not sink.flushBuffer():
        raise QgsProcessingException(f"{name} could not be written: {sink.lastError()}")


def _batches(run: Run, rows: Iterator[Any]) -> Iterator[list[Any]]:
    while batch := list(itertools.islice(rows, BATCH)):
        stop_if_cancelled(run.feedback)
        yield batch


def _rows_in(file: str) -> int:
    layer = QgsVectorLayer(file, "", "ogr", QgsVectorLayer.LayerOptions(False))
    counted = layer.featureCount() if layer.isValid() else 0
    return counted if counted >= 0 else sum(1 for _ in layer.getFeatures())


def _is_long_and_plain(layout: Layout) -> bool:
    """Such a table, a distance matrix above all, is written several times as fast past QGIS."""
    if layout.wkb_type != compat.NO_GEOMETRY or layout.size <= BATCH:
        return False
    return all(
        hasattr(column, "typecode") or set(map(type, column)) <= {int, float, str, type(None)}
        for column in layout.columns
    )


def _append_to_geopackage(file: Path, names: list[str], batches: Iterator[list[Any]]) -> None:
    def quoted(name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    try:
        with closing(sqlite3.connect(file)) as database, database:
            (table,) = database.execute("SELECT table_name FROM gpkg_contents").fetchone()
            # GDAL counts rows with a trigger, which would double the time.
            triggers = database.execute(
                "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [table]
            ).fetchall()
            for trigger, _ in triggers:
                database.execute(f"DROP TRIGGER {quoted(trigger)}")
            columns, marks = ", ".join(map(quoted, names)), f"({','.join('?' * len(names))})"
            insert = f"INSERT INTO {quoted(table)} ({columns}) VALUES "  # nosec B608 # the names are quoted
            # Each statement also updates the key's counter, so many rows in one are far quicker.
            rows, at_once = 1, max(MOST_SQL_VALUES // len(names), 1)
            for batch in batches:
                for start in range(0, len(batch), at_once):
                    part = batch[start : start + at_once]
                    values = list(itertools.chain.from_iterable(part))
                    rows += database.execute(insert + ",".join([marks] * len(part)), values).rowcount
            database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [rows])
            for _, definition in triggers:
                database.execute(definition)
    except sqlite3.Error as error:
        raise QgsProcessingException(f"{file} could not be written: {error}.") from None


def _append_to_csv(file: Path, names: list[str], batches: Iterator[list[Any]]) -> None:
    ending = "\r\n" if file.read_bytes().endswith(b"\r\n") else "\n"
    with file.open("a", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator=ending)
        for batch in batches:
            writer.writerows(batch)


_APPENDERS = {".gpkg": _append_to_geopackage, ".csv": _append_to_csv}
