"""Local Moran's clusters, guarded against missing values, islands, constant values and ties."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..runtime import feedback
from ..runtime.wording import count
from .classes import HIGH_HIGH, HIGH_LOW, LOW_HIGH, LOW_LOW, NO_NEIGHBOURS, NOT_SIGNIFICANT
from .indices import moran_indices, row_standardised
from .permutations import MOST_PERMUTATIONS, Significance, local_p


@dataclass(frozen=True)
class Clusters:
    """A value for each feature, NaN where it is undefined."""

    z: np.ndarray  # in standard deviations from the mean
    lag: np.ndarray  # the neighbours' mean z
    local_i: np.ndarray
    p_value: np.ndarray
    p_adjusted: np.ndarray
    cluster: np.ndarray
    moran_i: float | None


def varies(values: np.ndarray) -> bool:
    """Whether the values differ by more than rounding."""
    return bool(np.ptp(values) > 1e-12 * np.abs(values).max())


def drawing_order(xy: np.ndarray, values: np.ndarray) -> np.ndarray:
    """By place, and at one spot by value, so that no row order changes a random draw."""
    return np.lexsort((values, *xy.round(2).T))


def find_clusters(
    values: np.ndarray,
    adjacency: sparse.csr_matrix,
    test: Significance,
    order: np.ndarray | None = None,
    *,
    esda: bool = True,
) -> Clusters:
    """The values must all be known. Features without neighbours count in nothing: not in n, the mean or the draws.

    `order` is the `drawing_order`, unless the rows are in it already.
    """
    linked = np.diff(adjacency.indptr) > 0
    cluster = np.where(linked, NOT_SIGNIFICANT, NO_NEIGHBOURS).astype(object)
    z, lag, local_i, p_value, p_adjusted = np.full((5, len(values)), np.nan)
    if linked.sum() < 3 or not varies(values[linked]):
        return Clusters(z, lag, local_i, p_value, p_adjusted, cluster, None)
    rows = np.flatnonzero(linked) if order is None else order[linked[order]]
    among = adjacency[rows][:, rows]
    z[rows] = (values[rows] - values[rows].mean()) / values[rows].std()
    lag[rows] = row_standardised(among) @ z[rows]
    local_i[rows], moran_i = moran_indices(z[rows], among, esda=esda)
    p_value[rows] = local_p(z[rows], among, test)
    p_adjusted[rows] = test.adjusted(p_value[rows])
    _warn_if_out_of_reach(test, len(rows))
    quadrant = np.where(z > 0, np.where(lag > 0, HIGH_HIGH, HIGH_LOW), np.where(lag > 0, LOW_HIGH, LOW_LOW))
    significant = p_adjusted <= test.level * (1 + 1e-12)
    cluster[significant] = quadrant[significant]
    return Clusters(z, lag, local_i, p_value, p_adjusted, cluster, moran_i)


def _warn_if_out_of_reach(test: Significance, tested: int) -> None:
    needed = test.level / (tested if test.correction == "Bonferroni" else 1)
    least = float(test.p_value(0))
    if least > needed * (1 + 1e-12):
        enough = math.ceil((test.permutations + 1) * least / needed) - 1
        remedy = f"Use at least {enough:,}." if enough <= MOST_PERMUTATIONS else "Use the FDR correction."
        feedback.warn(
            f"Nothing can be significant: that takes a p-value of {needed:.2g}, and the least that "
            f"{count(test.permutations, 'permutation')} can give is {least:.2g}. {remedy}"
        )
