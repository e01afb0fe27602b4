"""An input layer, checked and in ground metres. It becomes the engine's `Layer`, and lends outputs its fields."""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from qgis.core import QgsCsException, QgsFeature, QgsProcessingException

from ...engine.runtime.wording import count, length, listing
from .. import compat
from ..cancel import stop_if_cancelled
from ..records import Record, record
from .bulk_geometries import placed_in_bulk
from .crs import outside_crs
from .feature_sources import FEATURES_BETWEEN_CHECKS, FeatureSource, label_of
from .geometries import SCATTERED, is_placed, is_scattered, on_ground
from .ground_plane import TRUE_RADIUS, GroundPlane
from .parameters import Parameters, is_blank

_DIMENSIONS = {"lines": compat.LINE_GEOMETRY, "polygons": compat.POLYGON_GEOMETRY}
TABLE_NEEDS = " A table needs the fields lon and lat, or x and y, or one of coordinates, WKT or GeoJSON."


class Source:
    """`features`, `ids`, `labels` and each of `columns` are in the engine's order of rows."""

    def __init__(
        self,
        run: Parameters,
        ground: GroundPlane,
        origin: FeatureSource,
        features: list[QgsFeature],
        id_parameter: str,
        geometry: str,
    ) -> None:
        """`geometry` says what each feature needs: `lines`, `polygons`, `shapes` of any kind, `any` to count at one
        point, or `optional`.
        """
        self.run, self.origin, self.key, self.name = run, origin, origin.key, origin.name
        self.columns: dict[str, Any] = {}
        self.features = features
        self._ground = ground
        id_name = run.text(id_parameter) if id_parameter else ""
        self.id_field = origin.fields.at(origin.field(id_name, id_parameter)) if id_name else None
        self.ids = self.values(id_name) if id_name else [feature.id() for feature in features]
        self.labels = [label_of(value) for value in self.ids]
        if id_name:
            self._check_ids(id_name, id_parameter)
        places, wkb = self._place(geometry)
        if not places:
            raise QgsProcessingException(f"{self.name} has no features. Check its filter and selection.")
        by_label = sorted(places, key=self.labels.__getitem__)
        xy = np.fromiter(chain.from_iterable(map(places.__getitem__, by_label)), float).view(complex)
        self.position: list[int] = np.array(by_label)[np.argsort(xy, kind="stable")].tolist()
        by_row: list[list[Any]] = [self.features, self.ids, self.labels, wkb]
        self.features, self.ids, self.labels, self._wkb = (
            [values[row] for row in self.position] for values in by_row
        )

    def __len__(self) -> int:
        return len(self.features)

    @property
    def is_placed(self) -> bool:
        """Whether every feature has a geometry."""
        return None not in self._wkb

    def shape(self, row: int) -> str | None:
        """A feature's geometry in ground metres, as hexadecimal WKB."""
        return self._wkb[row]

    def values(self, field: str, parameter: str = "") -> list[Any]:
        """A field's values as they are, with None for NULL."""
        index = self.origin.field(field, parameter)
        return [compat.plain(feature.attribute(index)) for feature in self.features]

    def named(self, rows: Iterable[int]) -> str:
        """`2 features: A-1, A-7`, for a message."""
        ordered = sorted(rows, key=self.position.__getitem__) if hasattr(self, "position") else list(rows)
        by = "" if self.id_field else " (by feature id)"
        return f"{count(len(ordered), 'feature')}{by}: {listing(self.labels[row] for row in ordered)}"

    def as_record(self) -> Record:
        return record(
            "data.layers.Layer",
            key=self.key,
            name=self.name,
            labels=self.labels,
            geometry=record("geometries", values=self._wkb),
            position=array("q", self.position),
            columns=self.columns,
        )

    def _check_ids(self, field: str, parameter: str) -> None:
        empty = [feature.id() for feature, value in zip(self.features, self.ids) if is_blank(value)]
        times = Counter(label.strip() for label, value in zip(self.labels, self.ids) if not is_blank(value))
        repeated = [label for label, number in times.items() if number > 1]
        problems = [f"repeats {count(len(repeated), 'id')}: {listing(repeated)}"] if repeated else []
        problems += (
            [f"is empty (NULL) in {count(len(empty), 'feature')}, by feature id: {listing(empty)}"]
            if empty
            else []
        )
        if problems:
            raise QgsProcessingException(
                f"In {self.name}, the id field “{field}” {'; and it '.join(problems)}. Give each feature an id of "
                f"its own, or leave {parameter} empty to use the feature ids."
            )

    def _place(self, needs: str) -> tuple[dict[int, tuple[float, float]], list[str | None]]:
        """The rows that can be used, with the place of each; and every row's geometry for the engine."""
        transform = self._ground.inward(self.key)
        if not self.origin.unplaced and (bulk := placed_in_bulk(self.features, transform, needs)):
            self._warn_of_far_places(bulk[0])
            return bulk
        places: dict[int, tuple[float, float]] = {}
        wkb: list[str | None] = [None] * len(self.features)
        skipped, repaired, outside, scattered = [], [], [], []
        for row, feature in enumerate(self.features):
            if row % FEATURES_BETWEEN_CHECKS == 0:
                stop_if_cancelled(self.run.feedback)
            geometry = feature.geometry()
            if not is_placed(geometry):
                skipped.append(row)
                continue
            try:
                geometry, was_repaired = on_ground(geometry, transform)
            except QgsCsException:
                outside.append(row)
                continue
            if needs in _DIMENSIONS and geometry.type() != _DIMENSIONS[needs]:
                skipped.append(row)
                continue
            if was_repaired:
                repaired.append(row)
            if needs == "any" and is_scattered(geometry):
                scattered.append(row)
            centre = geometry.boundingBox().center()
            places[row] = (round(centre.x(), 2), round(centre.y(), 2))
            wkb[row] = geometry.asWkb().data().hex()
        if outside:
            raise QgsProcessingException(
                f"{outside_crs(self.name, self.origin.crs)} See {self.named(outside)}."
            )
        if repaired:
            self.run.warn(f"{self.name}: repaired the invalid geometry of {self.named(repaired)}.")
        if scattered:
            self.run.warn(
                f"{self.name} has parts over {length(SCATTERED)} apart in {self.named(scattered)}. Each feature counts "
                "at one of its parts only. To count them all, split it with “Multipart to singleparts”."
            )
        self._warn_of_far_places(places)
        if self.origin.unplaced and needs != "optional":
            raise QgsProcessingException(self.origin.unplaced)
        if needs == "optional":
            if self.origin.unplaced:
                self.run.warn(f"{self.origin.unplaced} This run does without its geometry.")
            places.update(dict.fromkeys(skipped, (0.0, 0.0)))
        elif skipped and not places:
            raise QgsProcessingException(
                f"{self.name} has no {needs if needs in _DIMENSIONS else 'geometry'}."
                + TABLE_NEEDS * (self.origin.wkb_type == compat.NO_GEOMETRY)
            )
        elif skipped:
            lack = {"lines": "a line of some length", "polygons": "an area"}.get(needs, "a geometry")
            self.run.warn(f"{self.name}: skipped, for lack of {lack}, {self.named(skipped)}.")
        return places, wkb

    def _warn_of_far_places(self, places: dict[int, tuple[float, float]]) -> None:
        """One address that was geocoded to 0, 0 is enough to draw a plan in straight lines towards it."""
        ground = self._ground
        strays = [row for row, place in places.items() if math.hypot(*place) > TRUE_RADIUS]
        if not (strays and ground.crs.isValid()) or ground.check_spread(self.name, list(places.values())):
            return
        if len(strays) < len(places):
            self.run.warn(
                f"{self.name} has, over {length(TRUE_RADIUS)} from the middle of the data, {self.named(strays)}. "
                "Check their coordinates, or filter them out."
            )
