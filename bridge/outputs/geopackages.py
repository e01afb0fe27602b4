"""Adds many rows to a GeoPackage's table with SQLite itself, several times as fast as through QGIS and GDAL."""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from .features import Layout

MOST_SQL_VALUES = 999  # in one statement, before SQLite 3.32
ROWS_BETWEEN_CHECKS = 5000
# An entry of a node in SQLite's R-tree. The node starts with the tree's depth and its number of entries.
ENTRY = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
NODE_HEADER = 4


def append_rows(file: Path, table: str, layout: Layout, check: Callable[[], None]) -> None:
    """All but the first, with which GDAL has made the table."""
    with closing(sqlite3.connect(file)) as database, database:
        # GDAL's triggers count and index the rows one by one.
        triggers = database.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [table]
        ).fetchall()
        for trigger, _ in triggers:
            database.execute(f"DROP TRIGGER {_quoted(trigger)}")
        columns = dict(zip(layout.fields.names(), layout.columns))
        if (lines := layout.polylines) is not None:
            column, srs_id = database.execute(
                "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?", [table]
            ).fetchone()
            columns[column] = lines.geopackage_blobs(srs_id)
            database.execute(
                "UPDATE gpkg_contents SET min_x = ?, max_x = ?, min_y = ?, max_y = ? WHERE table_name = ?",
                [*_around(lines.boxes, [0])[0].tolist(), table],
            )
            _index(database, f"rtree_{table}_{column}", lines.boxes, check)
        _insert(database, table, columns, check, skipped=1)
        database.execute(
            "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", [layout.size, table]
        )
        for _, definition in triggers:
            database.execute(definition)


def _insert(
    database: sqlite3.Connection,
    table: str,
    columns: dict[str, Sequence[Any]],
    check: Callable[[], None],
    skipped: int = 0,
) -> None:
    width, size = len(columns), len(next(iter(columns.values())))
    names, marks = ", ".join(map(_quoted, columns)), f"({','.join('?' * width)})"
    insert = f"INSERT OR REPLACE INTO {_quoted(table)} ({names}) VALUES "  # nosec B608 # the names are quoted
    # Each statement also updates the key's counter, so many rows in one are far quicker.
    at_once = max(MOST_SQL_VALUES // width, 1)
    full = insert + ",".join([marks] * at_once)
    for start in range(skipped, size, at_once):
        if (start - skipped) % ROWS_BETWEEN_CHECKS < at_once:
            check()
        rows = min(at_once, size - start)
        values = [None] * (rows * width)
        for place, column in enumerate(columns.values()):
            values[place::width] = column[start : start + rows]
        database.execute(full if rows == at_once else insert + ",".join([marks] * rows), values)


def _index(database: sqlite3.Connection, tree: str, boxes: np.ndarray, check: Callable[[], None]) -> None:
    """Packs the spatial index by sort-tile-recursive, straight into the R-tree's own tables."""
    ids = np.arange(1, len(boxes) + 1)
    rounded = boxes.astype(np.float32)
    outward = np.array([-np.inf, np.inf] * 2, np.float32)
    boxes = np.where((rounded - boxes) * np.sign(outward) < 0, np.nextafter(rounded, outward), rounded)
    nodes = _quoted(f"{tree}_node")
    (node_size,) = database.execute(f"SELECT length(data) FROM {nodes}").fetchone()  # nosec B608 # quoted
    try:
        database.execute(f"DELETE FROM {nodes}")  # nosec B608 # quoted
    except sqlite3.OperationalError as error:
        if "may not be modified" not in str(error):  # as a defensive build of SQLite says
            raise
        sides = dict(zip(("minx", "maxx", "miny", "maxy"), boxes.T.tolist()))
        _insert(database, tree, {"id": ids.tolist(), **sides}, check)
        return
    room, depth, last = (node_size - NODE_HEADER) // ENTRY.itemsize, 0, 1
    while True:
        order, starts = _tiled(boxes, room), np.arange(0, len(ids), room)
        is_root = len(starts) == 1
        numbers = np.ones(1, np.int64) if is_root else last + 1 + np.arange(len(starts))
        entries, owner = np.zeros(len(starts) * room, ENTRY), np.empty(len(ids), np.int64)
        entries["id"][: len(ids)], entries["box"][: len(ids)] = ids[order], (boxes := boxes[order])
        owner[order] = np.repeat(numbers, room)[: len(ids)]
        headers = np.column_stack([np.full(len(starts), depth * is_root), np.diff(starts, append=len(ids))])
        data = [
            (header.tobytes() + node.tobytes()).ljust(node_size, b"\0")
            for header, node in zip(headers.astype(">u2"), entries.reshape(-1, room))
        ]
        _insert(database, f"{tree}_node", {"nodeno": numbers.tolist(), "data": data}, check)
        links, child, parent = ("parent", "nodeno", "parentnode") if depth else ("rowid", "rowid", "nodeno")
        _insert(database, f"{tree}_{links}", {child: ids.tolist(), parent: owner.tolist()}, check)
        if is_root:
            return
        ids, boxes, depth, last = numbers, _around(boxes, starts), depth + 1, numbers[-1]


def _tiled(boxes: np.ndarray, room: int) -> np.ndarray:
    """An order in which each run of `room` boxes lies close together: in strips by x, and in each by y."""
    by_x = np.argsort(boxes[:, 0])
    strip = room * math.ceil(math.sqrt(len(boxes) / room))
    strips = np.split(by_x, np.arange(strip, len(boxes), strip))
    return np.concatenate([rows[np.argsort(boxes[rows, 2])] for rows in strips])


def _around(boxes: np.ndarray, starts: Any) -> np.ndarray:
    ends = (np.minimum, np.maximum) * 2
    return np.column_stack([end.reduceat(side, starts) for end, side in zip(ends, boxes.T)])


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
