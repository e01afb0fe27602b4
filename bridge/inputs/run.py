"""One run of an algorithm: its layers, as they are read."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection
from functools import cached_property
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from .crs import Sample
from .feature_sources import FeatureSource
from .geometries import sample_points
from .ground_plane import GroundPlane
from .layers import Source
from .parameters import Parameters

# Reads a column from a layer, given the field's name and the parameter that named it. See columns.py.
Reader = Callable[[Source, str, str], object]


class Run(Parameters):
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        job: Path,
        layer_keys: list[str],
    ) -> None:
        """`layer_keys` names the parameters that can hold features on the map."""
        super().__init__(algorithm, parameters, context, feedback)
        self.started = time.time()
        self.job = job
        self.origins: dict[str, FeatureSource] = {}
        self.sources: dict[str, Source] = {}
        self.samples: dict[str, Sample] = {}  # some points of each layer that is read without a `Source`
        self.row_counts: dict[str, int] = {}
        self.may_pass_over: set[str] = set()  # tables' fields that are read unasked, if they can be
        self._layer_keys = layer_keys
        self._features: dict[str, list[QgsFeature]] = {}

    def origin(self, key: str, wanted: Collection[str] = ()) -> FeatureSource:
        """`wanted` names the fields to look for, beside those that parameters name."""
        if key not in self.origins:
            named = [
                self.text(parameter.name())
                for parameter in self.algorithm.parameterDefinitions()
                if parameter.type() == "field" and key in parameter.dependsOnOtherParameters()
            ]
            self.origins[key] = FeatureSource(self, key, {*wanted, *named} - {""})
            if key in self._layer_keys:
                self.origins[key].locate()
        return self.origins[key]

    def layer(self, key: str, ids: str = "", geometry: str = "any", **columns: tuple[str, Reader]) -> Any:
        """The `Source` of a layer parameter, or None if it is empty. `ids` is the parameter of its id field.

        Each column is a field's parameter and its reader, and is left out if that parameter is empty.
        """
        if not self.given(key):
            return None
        if key not in self.sources:
            self.sources[key] = Source(
                self, self.ground, self.origin(key), self._features_of(key), ids, geometry
            )
            self.row_counts[key] = len(self.sources[key])
        source = self.sources[key]
        for name, (parameter, reader) in columns.items():
            if field := self.text(parameter):
                source.columns[name] = reader(source, field, parameter)
        return source

    @cached_property
    def ground(self) -> GroundPlane:
        """Centred on the streets if there are any, since points are the likelier to be misplaced."""
        keys = sorted(filter(self.given, self._layer_keys), key=lambda key: key != "STREETS")
        samples = {key: self.samples.get(key) or sample_points(self._features_of(key)) for key in keys}
        return GroundPlane(self, {self.origin(key): sample for key, sample in samples.items()})

    def close(self) -> None:
        """Let go of the layers now, in this thread, rather than whenever Python collects them."""
        for origin in self.origins.values():
            origin.close()
        self.sources.clear()
        self._features.clear()

    def _features_of(self, key: str) -> list[QgsFeature]:
        if key not in self._features:
            self._features[key] = list(self.origin(key).features())
        return self._features[key]
