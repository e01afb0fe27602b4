"""New lines as plain arrays, for an output with too many to make a geometry of each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .tables import Shapes


@dataclass(frozen=True)
class Polylines(Shapes):
    """`geometries` holds x and y in turn, line after line."""

    vertex_counts: np.ndarray
