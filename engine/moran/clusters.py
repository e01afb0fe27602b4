"""Local Moran's I from esda, guarded against missing values, islands, constant values and ties."""

from __future__ import annotations

import math
import sys
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .. import feedback
from ..wording import count
from .classes import HIGH_HIGH, HIGH_LOW, LOW_HIGH, LOW_LOW, NO_NEIGHBOURS, NOT_SIGNIFICANT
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


def row_standardised(links: sparse.csr_matrix) -> sparse.csr_matrix:
    return sparse.csr_matrix(sparse.diags(1 / np.maximum(np.diff(links.indptr), 1)) @ links)


def drawing_order(xy: np.ndarray, values: np.ndarray) -> np.ndarray:
    """By place, and at one spot by value, so that no row order changes a random draw."""
    return np.lexsort((values, *xy.round(2).T))


def find_clusters(
    values: np.ndarray, links: sparse.csr_matrix, test: Significance, order: np.ndarray | None = None
) -> Clusters:
    """The values must all be known. Islands count in the mean and the variance, but are not tested.

    `order` is the `drawing_order`, unless the rows are in it already.
    """
    linked = np.diff(links.indptr) > 0
    cluster = np.where(linked, NOT_SIGNIFICANT, NO_NEIGHBOURS).astype(object)
    unknown = np.full(len(values), np.nan)
    if len(values) < 3 or not varies(values) or not linked.any():
        return Clusters(unknown, unknown, unknown, unknown, unknown, cluster, None)
    z = (values - values.mean()) / values.std()
    lag = np.where(linked, row_standardised(links) @ z, np.nan)
    local_i, moran_i = _indices(z, links)
    order = np.arange(len(z)) if order is None else order
    p_value = local_p(z[order], links[order][:, order], test)[np.argsort(order)]
    p_adjusted = unknown.copy()
    p_adjusted[linked] = test.adjusted(p_value[linked])
    _warn_if_out_of_reach(test, int(linked.sum()))
    quadrant = np.where(z > 0, np.where(lag > 0, HIGH_HIGH, HIGH_LOW), np.where(lag > 0, LOW_HIGH, LOW_LOW))
    significant = p_adjusted <= test.level * (1 + 1e-12)
    cluster[significant] = quadrant[significant]
    return Clusters(z, lag, np.where(linked, local_i, np.nan), p_value, p_adjusted, cluster, moran_i)


def _indices(z: np.ndarray, links: sparse.csr_matrix) -> tuple[np.ndarray, float]:
    # Where numba is installed, esda would compile for longer than the whole analysis takes.
    sys.modules.setdefault("numba", None)  # type: ignore[arg-type]
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        from esda.moran import Moran, Moran_Local
        from libpysal.weights import W

        rows = np.split(links.indices, links.indptr[1:-1])
        weights = W({feature: row.tolist() for feature, row in enumerate(rows)}, silence_warnings=True)
        return Moran_Local(z, weights, permutations=0).Is, float(Moran(z, weights, permutations=0).I)


def _warn_if_out_of_reach(test: Significance, tested: int) -> None:
    needed = test.level / (tested if test.correction == "Bonferroni" else 1)
    least = float(test.p_value(0))
    if least > needed * (1 + 1e-12):
        enough = math.ceil((test.permutations + 1) * least / needed) - 1
        mend = f"Use at least {enough:,}." if enough <= MOST_PERMUTATIONS else "Use the FDR correction."
        feedback.warn(
            f"Nothing can be significant: that takes a p-value of {needed:.2g}, and the least that "
            f"{count(test.permutations, 'permutation')} can give is {least:.2g}. {mend}"
        )
