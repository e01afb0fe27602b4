"""A layer of plain points, read in bulk for outputs that do not list them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from .layers import Layer


@dataclass(frozen=True)
class PointCloud:
    key: str
    name: str
    coordinates: np.ndarray  # x and y in turn
    columns: dict[str, np.ndarray]
    ids: np.ndarray  # the feature ids, which only `as_layer` needs

    @property
    def xy(self) -> np.ndarray:
        return self.coordinates.reshape(-1, 2)

    def as_layer(self) -> Layer:
        order = np.argsort(self.coordinates.round(2).view(complex), kind="stable")
        labels = list(map(str, self.ids[order].tolist()))
        columns = {name: values[order] for name, values in self.columns.items()}
        return Layer(self.key, self.name, labels, shapely.points(self.xy[order]), order, columns)
