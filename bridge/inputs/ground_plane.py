"""The plane of ground metres in which the engine works, and the way into it and out of it for each layer."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from itertools import product

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsProcessingException,
    QgsRectangle,
)

from ...engine.runtime.wording import length
from .crs import WGS84, Sample, extent_of, like_degrees, outside_crs
from .feature_sources import FeatureSource
from .parameters import Parameters

# The plane's scale is true at its centre, and 0.1 % too large at this distance.
TRUE_RADIUS = 400_000.0
STRAY_SHARE = 0.02
TRUE_SCALE = 0.0005  # UTM is 0.04 % short on its central meridian


class GroundPlane:
    """A stereographic projection of the ellipsoid, centred on the data. `crs` is invalid if no layer has one."""

    def __init__(self, run: Parameters, samples: dict[FeatureSource, Sample]) -> None:
        """`samples` holds some points of each layer; the first with a CRS sets the centre."""
        self._run = run
        self.crs = QgsCoordinateReferenceSystem()
        self._crs_of = {origin.key: origin.crs for origin in samples}
        samples = {origin: points for origin, points in samples.items() if points}
        known = {origin: points for origin, points in samples.items() if origin.crs.isValid()}
        for origin, points in known.items():
            _check_range(origin, points)
        if known:
            first = next(iter(known))
            self._centre_on(first.crs, _median(known[first]), first.name)
        unknown = {origin: points for origin, points in samples.items() if origin not in known}
        degrees = like_degrees([point for points in unknown.values() for point in points])
        for origin, points in unknown.items():
            self._settle_crs(origin, points, known, degrees)

    def include(self, key: str, crs: QgsCoordinateReferenceSystem, centre: QgsPointXY) -> None:
        """Add a place that is no vector layer, such as a raster, an extent or a point, under its parameter's name."""
        self._crs_of[key] = crs
        if crs.isValid() and not self.crs.isValid():
            self._centre_on(crs, centre, key)

    def crs_of(self, key: str) -> QgsCoordinateReferenceSystem:
        """The CRS for outputs that lie with this layer. An empty key means ground metres as they are."""
        return self._crs_of[key] if key else self.crs

    def inward(self, key: str) -> QgsCoordinateTransform | None:
        """From a layer's coordinates to ground metres; None if they are taken as they are."""
        crs = self.crs_of(key)
        return None if self._is_ground(crs) else self._transform(crs, self.crs)

    def outward(self, key: str) -> QgsCoordinateTransform | None:
        crs = self.crs_of(key)
        return None if self._is_ground(crs) else self._transform(self.crs, crs)

    def stay_in_crs_if_true(self, key: str, area: QgsRectangle) -> None:
        """Work in a layer's own CRS if its units are ground metres all over this area: a raster then needs no warp."""
        inward = self._transform(self.crs_of(key), self.crs)
        xs = (area.xMinimum(), area.center().x(), area.xMaximum())
        ys = (area.yMinimum(), area.center().y(), area.yMaximum())
        try:
            scales = [
                inward.transform(x, y).distance(inward.transform(x + math.cos(angle), y + math.sin(angle)))
                for x, y, angle in product(xs, ys, (0, math.pi / 4, math.pi / 2, 3 * math.pi / 4))
            ]
        except QgsCsException:
            return
        if all(abs(scale - 1) <= TRUE_SCALE for scale in scales):
            self.crs = self.crs_of(key)

    def check_spread(self, name: str, places: Sequence[tuple[float, float]]) -> bool:
        """Warn where a layer reaches so far that the plane is no longer true. False if only strays do, or nothing."""
        far = [radius for radius in (math.hypot(*place) for place in places) if radius > TRUE_RADIUS]
        wide = self.crs.isValid() and STRAY_SHARE * len(places) < len(far) and max(far) < 10 * TRUE_RADIUS
        if wide:
            self._run.warn(
                f"{name} reaches {length(max(far))} from the middle of the data. Distances that far out come out up "
                f"to {0.1 * (max(far) / TRUE_RADIUS) ** 2:.2g} % too long."
            )
        return wide

    def _is_ground(self, crs: QgsCoordinateReferenceSystem) -> bool:
        return not (crs.isValid() and self.crs.isValid()) or crs is self.crs

    def _centre_on(self, crs: QgsCoordinateReferenceSystem, point: QgsPointXY, name: str) -> None:
        try:
            centre = self._transform(crs, QgsCoordinateReferenceSystem(WGS84)).transform(point)
        except QgsCsException:
            raise QgsProcessingException(outside_crs(name, crs)) from None
        # Rounded, so that the same data in another CRS gets the very same plane.
        self.crs = QgsCoordinateReferenceSystem.fromProj(
            f"+proj=sterea +lat_0={centre.y():.2f} +lon_0={centre.x():.2f} +k=1 +datum=WGS84 +units=m +no_defs"
        )
        if not self.crs.isValid():  # or the layers' own units would pass for metres
            raise QgsProcessingException(
                f"QGIS cannot turn the coordinates of {name} into degrees. Check its CRS. If that is right, save the "
                "layer to a file and restart QGIS."
            )

    def _settle_crs(
        self, origin: FeatureSource, points: Sample, known: dict[FeatureSource, Sample], degrees: bool
    ) -> None:
        remedy = "Give it its CRS, in the layer’s properties or with “Assign projection”."
        if degrees:
            raise QgsProcessingException(
                f"{origin.name} has no CRS, and its coordinates look like degrees. {remedy}"
            )
        if not known:
            self._run.warn(f"{origin.name} has no CRS. Its coordinates are taken as metres.")
            return
        for other, their_points in known.items():
            area = extent_of(their_points)
            if not other.crs.isGeographic() and area.buffered(
                max(area.width(), area.height(), 1000)
            ).contains(_median(points)):
                self._crs_of[origin.key] = other.crs
                self._run.warn(
                    f"{origin.name} has no CRS. It is taken to be in that of {other.name}, where it lies."
                )
                return
        raise QgsProcessingException(
            f"{origin.name} has no CRS, and lies far from {next(iter(known)).name}. {remedy}"
        )

    def _transform(
        self, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
    ) -> QgsCoordinateTransform:
        return QgsCoordinateTransform(source, target, self._run.context.transformContext())


def _check_range(origin: FeatureSource, points: Sample) -> None:
    middle = _median(points)
    if origin.crs.isGeographic() and (abs(middle.x()) > 400 or abs(middle.y()) > 100):
        raise QgsProcessingException(outside_crs(origin.name, origin.crs))


def _median(points: Sample) -> QgsPointXY:
    return QgsPointXY(
        statistics.median_low(p.x() for p in points), statistics.median_low(p.y() for p in points)
    )
