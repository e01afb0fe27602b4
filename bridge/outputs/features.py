"""Turns the engine's `Table` into fields, values and geometries, with the user's ids, fields and CRS restored."""

from __future__ import annotations

import itertools
import math
from array import array
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsField, QgsFields, QgsGeometry, QgsWkbTypes

from .. import compat
from ..inputs.feature_sources import label_of
from ..inputs.geometries import COLLECTION, main_parts, point_on
from ..inputs.headers import SHAPEFILE_NAME_LENGTH
from ..inputs.run import Run
from ..records import Record
from .antimeridian import keep_on_one_side, world_width
from .polylines import Polylines
from .targets import Target

LARGEST_INT = 2**31 - 1


class Layout:
    """The rows of an output. `fields` and `columns` match one for one."""

    def __init__(
        self,
        fields: QgsFields,
        wkb_type: QgsWkbTypes.Type,
        crs: QgsCoordinateReferenceSystem,
        features: Sequence[QgsFeature] = (),
    ) -> None:
        self.fields, self.wkb_type, self.crs, self._features = fields, wkb_type, crs, features
        self.size = len(features)
        self.polylines: Polylines | None = None
        self.columns: list[Sequence[object]] = list(zip(*(feature.attributes() for feature in features)))

    def rows(self) -> Iterator[tuple[object, ...]]:
        return zip(*self.columns) if self.columns else iter([()] * self.size)

    def geometries(self) -> Iterator[QgsGeometry]:
        return (feature.geometry() for feature in self._features)


class TableLayout(Layout):
    """First the source's own fields, then the new ones."""

    def __init__(self, run: Run, target: Target, table: Record) -> None:
        super().__init__(QgsFields(), compat.NO_GEOMETRY, QgsCoordinateReferenceSystem())
        self._run, self._name, self._suffix, self._shapes = run, target.name, target.suffix, table["shapes"]
        self._key = ""
        new = [self._column(field, values) for field, values in table["columns"].items()]
        own: list[tuple[QgsField, Sequence[object]]] = []
        self._order: np.ndarray | None = None
        if table["source"]:
            source, rows = run.sources[table["source"]["layer"]], table["source"]["rows"]
            rows = np.asarray(rows, np.int64)
            self._features = _taken(source.features, rows)
            self.wkb_type, self.crs = source.origin.wkb_type, source.origin.crs
            used = np.bincount(rows, minlength=len(source)) > 0
            attributes = [feature.attributes() for feature in itertools.compress(source.features, used)]
            place = (np.cumsum(used) - 1)[rows]
            for index, field in enumerate(source.origin.fields):
                values: Sequence[object] = [compat.plain(row[index]) for row in attributes]
                own.append((field, _taken(values, place)))
                if field.name().lower() == "fid" and _is_key(
                    values if used.all() else source.values(field.name())
                ):
                    self._key = field.name()
            if not self._shapes:
                self._settle_geometry_type(source.name)
            if not table["keep_order"]:
                self._order = np.argsort(np.asarray(source.position)[rows], kind="stable")
        if self._shapes:
            self.wkb_type = QgsWkbTypes.parseType(self._shapes["kind"])
            self.crs = run.ground.crs_of(self._shapes["layer"])
        self.size = len(
            self._features or (self._shapes["geometries"] if self._shapes else new[0][1] if new else [])
        )
        if self._shapes and "vertex_counts" in self._shapes:
            self.polylines = Polylines(self._shapes, run.ground.outward(self._shapes["layer"]), self._order)
            self.size = len(self.polylines.boxes)
        for field, values in [*self._without_clashes(own, new), *new]:
            self.fields.append(field)
            self.columns.append(self._ordered(values))

    def geometries(self) -> Iterator[QgsGeometry]:
        if not self._shapes:
            yield from (feature.geometry() for feature in self._ordered(self._features))
            return
        if self.polylines is not None:
            for line in self.polylines.wkb():
                geometry = QgsGeometry()
                geometry.fromWkb(line)
                yield geometry
            return
        transform = self._run.ground.outward(self._shapes["layer"])
        world = world_width(transform) if transform is not None else math.inf
        multipart = QgsWkbTypes.isMultiType(self.wkb_type)
        for wkb in self._ordered(self._shapes["geometries"]):
            geometry = QgsGeometry()
            if wkb is not None:
                geometry.fromWkb(bytes.fromhex(wkb))
                if transform is not None:
                    geometry.transform(transform)
                    keep_on_one_side(geometry, world)
                if multipart:
                    geometry.convertToMultiType()
            yield geometry

    def _settle_geometry_type(self, source_name: str) -> None:
        """A file such as GeoJSON can hold other kinds of geometry than its layer declares. An output cannot."""
        declared = QgsWkbTypes.geometryType(self.wkb_type)
        kinds = {feature.geometry().type() for feature in self._features if feature.hasGeometry()}
        if kinds <= {declared} and QgsWkbTypes.flatType(self.wkb_type) != COLLECTION:
            return
        shapes = [main_parts(feature.geometry()) for feature in self._features]
        placed = [shape for shape in shapes if not shape.isEmpty()]
        if len({shape.type() for shape in placed}) == 1:
            self.wkb_type = QgsWkbTypes.multiType(placed[0].wkbType())
            for shape in placed:
                shape.convertToMultiType()
        else:
            self.wkb_type, shapes = QgsWkbTypes.parseType("Point"), [point_on(shape) for shape in shapes]
            if placed:
                self._run.warn(
                    f"{source_name} mixes kinds of geometry, so {self._name} shows each feature as a point on it."
                )
        self._features = [QgsFeature(feature) for feature in self._features]
        for feature, shape in zip(self._features, shapes):
            feature.setGeometry(shape)

    def _ordered(self, values: Sequence[Any]) -> Sequence[Any]:
        return values if self._order is None else _taken(values, self._order)

    def _column(self, name: str, values: Any) -> tuple[QgsField, Sequence[object]]:
        if isinstance(values, dict):  # rows of a layer, which stand for its ids
            source = self._run.sources[values["layer"]]
            ids = [*source.ids, None]
            field = _copy(source.id_field, name) if source.id_field else _integer_field(name, source.ids)
            return field, _taken(ids, np.asarray(values["rows"], np.int64))
        typecode = getattr(values, "typecode", "")
        if typecode == "q":
            return _integer_field(name, values), values
        return compat.new_field(name, "real" if typecode else "text"), values

    def _without_clashes(
        self, own: list[tuple[QgsField, Sequence[object]]], new: list[tuple[QgsField, Sequence[object]]]
    ) -> Iterator[tuple[QgsField, Sequence[object]]]:
        """The source's fields. One that an output's field would overwrite is renamed, unless the two are equal."""
        shortened = SHAPEFILE_NAME_LENGTH if self._suffix in (".shp", ".dbf") else None
        outputs = {field.name()[:shortened].lower(): values for field, values in new}
        taken = {*outputs, *(field.name()[:shortened].lower() for field, _ in own)}
        for field, values in own:
            name = field.name()
            twin = outputs.get(name[:shortened].lower())
            if twin is not None and name in {field.name() for field, _ in new} and _same(values, twin):
                continue
            if twin is not None or self._is_reserved(name, values):
                stem = name[: shortened - 2] if shortened else name
                name = next(
                    f"{stem}_{n}" for n in range(2, len(taken) + 3) if f"{stem}_{n}".lower() not in taken
                )
                taken.add(name.lower())
                if field.name() != self._key:  # a GeoPackage's own row number, which the user did not make
                    kept = f"the source’s field “{field.name()}” is kept as “{name}”"
                    self._run.warn(f"In {self._name}, {kept}, as its name is taken.")
            yield _copy(field, name), values

    def _is_reserved(self, name: str, values: Sequence[object]) -> bool:
        """Whether a GeoPackage would take the field for its geometry, or for its key though it cannot be one."""
        return self._suffix == ".gpkg" and (
            name.lower() == "geom" or (name.lower() == "fid" and not _is_key(values))
        )


def _taken(values: Sequence[Any], rows: np.ndarray) -> Sequence[Any]:
    if isinstance(values, array):
        return array(values.typecode, np.asarray(values)[rows].tobytes())
    return list(map(values.__getitem__, np.ascontiguousarray(rows).data))


def _is_key(values: Sequence[Any]) -> bool:
    return set(map(type, values)) <= {int} and len(set(values)) == len(values) and min(values, default=1) > 0


def _copy(field: QgsField, name: str) -> QgsField:
    """The field's type under a name, without constraints: an id that is unique in its layer repeats in a matrix."""
    return QgsField(
        name,
        field.type(),
        field.typeName(),
        field.length(),
        field.precision(),
        field.comment(),
        field.subType(),
    )


def _integer_field(name: str, values: Sequence[int]) -> QgsField:
    return compat.new_field(
        name, "long" if max(map(abs, filter(None, values)), default=0) > LARGEST_INT else "int"
    )


def _same(first: Sequence[object], second: Sequence[object]) -> bool:
    return all(label_of(compat.plain(one)) == label_of(other) for one, other in zip(first, second))
