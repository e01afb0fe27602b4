"""An input layer as the engine sees it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..runtime.wording import listing
from .tables import Rows, Shapes, Table


@dataclass(frozen=True)
class Layer:
    """Checked features in ground metres, sorted by place so that the source's row order changes nothing."""

    key: str  # the parameter that it came from, such as CLIENTS
    name: str  # for messages
    labels: list[str]  # the user's ids, as text
    geometry: np.ndarray  # valid, flat shapely geometries; None only where the algorithm can do without
    position: np.ndarray  # each row's place in the source
    columns: dict[str, np.ndarray] = field(default_factory=dict)  # the fields that the algorithm asked for
    generated: bool = False  # made by the engine; `key` then names the layer that lends its CRS
    whole_rows: np.ndarray | None = None  # for a part of a layer, its rows in the whole

    @classmethod
    def of_points(cls, key: str, name: str, xy: np.ndarray, **columns: np.ndarray) -> Layer:
        """Generated points, with ids from 1."""
        position = np.arange(len(xy))
        labels = [str(row + 1) for row in range(len(xy))]
        return cls(key, name, labels, shapely.points(xy), position, columns, generated=True)

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def xy(self) -> np.ndarray:
        """One point on each feature, NaN without geometry: a line's middle, or a polygon's centre."""
        points = self.geometry.copy()
        dimension = shapely.get_dimensions(points)
        lines = dimension == 1
        points[lines] = shapely.line_interpolate_point(points[lines], 0.5, normalized=True)
        spread = np.flatnonzero(shapely.get_type_id(points) > shapely.GeometryType.POINT)
        centres = shapely.centroid(points[spread])
        inside = shapely.intersects(points[spread], centres)
        points[spread] = np.where(inside, centres, shapely.point_on_surface(points[spread]))
        return np.column_stack([shapely.get_x(points), shapely.get_y(points)])

    def column(self, name: str, default: float) -> np.ndarray:
        """An optional column, or the default in every row."""
        return self.columns[name] if name in self.columns else np.full(len(self), default)

    def texts(self, name: str) -> np.ndarray:
        """An optional column of text, empty where it is NULL or missing."""
        return np.array(
            [text or "" for text in self.columns[name]] if name in self.columns else [""] * len(self), object
        )

    def only(self, kept: np.ndarray) -> Layer:
        """The rows of this mask. Their outputs still get the right ids and fields."""
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        return replace(
            self,
            labels=[self.labels[row] for row in rows.tolist()],
            geometry=self.geometry[rows],
            position=self.position[rows],
            columns={name: values[rows] for name, values in self.columns.items()},
            whole_rows=self.rows(rows).rows,
        )

    def rows(self, rows: np.ndarray) -> Rows:
        """These rows, as the bridge knows them."""
        return Rows(self.key, rows if self.whole_rows is None else np.append(self.whole_rows, -1)[rows])

    def named(self, which: np.ndarray) -> str:
        """Some rows (a mask or row numbers), in the source's order, for a message."""
        rows = np.arange(len(self))[which]
        return listing(self.names(rows[np.argsort(self.position[rows])]))

    def names(self, rows: Any) -> list[str]:
        """`Café Java (17)` for each of these rows, or the id alone if the layer has no names."""
        if not self.has_names:
            return [self.labels[row] for row in rows]
        pairs = ((self.columns["name"][row] or "unnamed", self.labels[row]) for row in rows)
        return [label if name == label else f"{name} ({label})" for name, label in pairs]

    @cached_property
    def has_names(self) -> bool:
        names = self.columns.get("name")
        return names is not None and names.dtype == object and any(names)

    def ids(self, rows: np.ndarray) -> Any:
        """An output column with the ids of these rows; -1 gives NULL."""
        return np.ma.masked_less(rows + 1, 1) if self.generated else self.rows(rows)

    def shapes(self, kind: str, geometries: np.ndarray) -> Shapes:
        """New geometries for an output in this layer's CRS."""
        return Shapes(self.key, kind, geometries)

    def unreached(self, reasons: dict[int, str]) -> Table:
        """The clients that a plan leaves out, from the reason for each row."""
        rows = np.array(list(reasons), dtype=np.int64)
        return self.table(
            {"client_id": self.ids(rows), "reason": np.array([*reasons.values()], object)}, rows
        )

    def table(self, columns: dict[str, Any], rows: np.ndarray | None = None) -> Table:
        """An output of these features (all by default), with their own fields and the new columns."""
        rows = np.arange(len(self)) if rows is None else rows
        if not self.generated:
            return Table(columns, source=self.rows(rows))
        own = {name: values[rows] for name, values in self.columns.items() if name not in columns}
        return Table({**columns, **own}, shapes=self.shapes("Point", self.geometry[rows]))
