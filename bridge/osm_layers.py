"""Turns OpenStreetMap's elements into the tables of streets, clients and loading bays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from qgis.core import QgsGeometry, QgsPointXY

from ..engine.osm import tags
from . import compat
from .osm_file import Element
from .records import NumbersWithNulls, Record

Row = tuple[Element, tags.Fields]

# Each field's array typecode; empty for text.
NAMED = {"osm_id": "", "name": ""}
STREET_FIELDS = {**NAMED, "highway": "", "oneway": "", "speed_kmh": "d", "lorries": "q"}
STREET_FIELDS.update(dict.fromkeys(tags.LIMITS, "d"))
CLIENT_FIELDS = {**NAMED, "kind": "", "osm_type": ""}
BAY_FIELDS = {**NAMED, "kind": "", "side": "", "osm_type": ""}


def osm_tables(elements: Iterable[Element], driving: bool) -> dict[str, Record]:
    """STREETS, CLIENTS and BAYS, in degrees and in the order of their ids."""
    streets: list[Row] = []
    squares: list[Row] = []
    clients: list[Row] = []
    bays: list[Row] = []
    for element in elements:
        if element.kind != "node" and (fields := tags.street(element.tags, driving)):
            (squares if _is_square(element) else streets).append((element, fields))
        for rows, fields in ((clients, tags.client(element.tags)), (bays, tags.bay(element.tags))):
            if fields:
                rows.append((replace(element, geometry=_middle(element, fields["kind"] == "kerb")), fields))
    return {
        "STREETS": _table(streets + _linking_outlines(squares, streets), STREET_FIELDS, "LineString"),
        "CLIENTS": _table(clients, CLIENT_FIELDS, "Point"),
        "BAYS": _table(bays, BAY_FIELDS, "Point"),
    }


def _linking_outlines(squares: list[Row], streets: list[Row]) -> list[Row]:
    """Where a street ends on a square that is mapped as an area, its outline leads on to the others."""
    if not squares:
        return []
    lines = [_places(element.geometry.asPolyline()) for element, _ in streets]
    uses = Counter(vertex for line in lines for vertex in line)
    dead_ends = {end for line in lines for end in (line[0], line[-1]) if uses[end] == 1}
    outlines = []
    for element, fields in squares:
        for ring in _rings(element.geometry):
            shared = uses.keys() & set(_places(ring))
            if len(shared) > 1 and shared & dead_ends:
                outlines.append((replace(element, geometry=QgsGeometry.fromPolylineXY(ring)), fields))
    return outlines


def _is_square(element: Element) -> bool:
    closed = element.geometry.type() == compat.POLYGON_GEOMETRY or element.geometry.constGet().isClosed()
    return closed and element.tags.get("area") == "yes"


def _rings(shape: QgsGeometry) -> list[list[QgsPointXY]]:
    if shape.type() == compat.LINE_GEOMETRY:
        return [shape.asPolyline()]
    return [ring for polygon in shape.asMultiPolygon() for ring in polygon]


def _places(vertices: list[QgsPointXY]) -> list[tuple[float, float]]:
    return [(vertex.x(), vertex.y()) for vertex in vertices]


def _middle(element: Element, along: bool) -> QgsGeometry:
    """Halfway along a line, or inside an outline."""
    shape = element.geometry
    if shape.type() == compat.POINT_GEOMETRY:
        return shape
    if shape.type() == compat.LINE_GEOMETRY and (along or not shape.constGet().isClosed()):
        middle = shape.interpolate(shape.length() / 2)
    else:
        area = QgsGeometry.fromPolygonXY(_rings(shape)) if shape.type() == compat.LINE_GEOMETRY else shape
        middle = area.centroid() if area.contains(area.centroid()) else area.pointOnSurface()
    return QgsGeometry(shape.vertexAt(0)) if middle.isEmpty() else middle


def _table(rows: list[Row], typecodes: dict[str, str], kind: str) -> Record:
    rows = sorted(rows, key=lambda row: (row[0].kind, row[0].osm_id))
    values = [{"osm_id": str(element.osm_id), "osm_type": element.kind, **fields} for element, fields in rows]
    columns = {name: NumbersWithNulls(row[name] for row in values) for name in typecodes}
    for name, column in columns.items():
        column.typecode = typecodes[name]
    geometries = [bytes(element.geometry.asWkb()).hex() for element, _ in rows]
    return {
        "columns": columns,
        "source": None,
        "shapes": {"layer": "", "kind": kind, "geometries": geometries},
    }
