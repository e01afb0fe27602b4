"""Local and global Moran's I: from esda where it is installed, otherwise from their formulas.

The local index is one of Anselin’s local indicators of spatial association (LISA).
"""

from __future__ import annotations

import sys
import warnings
from functools import cache

import numpy as np
from scipy import sparse

from ..runtime import feedback


def row_standardised(adjacency: sparse.csr_matrix) -> sparse.csr_matrix:
    return sparse.csr_matrix(sparse.diags(1 / np.maximum(np.diff(adjacency.indptr), 1)) @ adjacency)


def moran_indices(
    z: np.ndarray, adjacency: sparse.csr_matrix, *, esda: bool = True
) -> tuple[np.ndarray, float]:
    """`z` has a mean of 0, and every feature has a neighbour."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return _from_esda(z, adjacency) if esda and has_esda() else _from_formulas(z, adjacency)


@cache
def has_esda() -> bool:
    """Says so in the log, once in a run."""
    # Where numba is installed, esda would compile for longer than the whole analysis takes.
    sys.modules.setdefault("numba", None)  # type: ignore[arg-type]
    try:
        import esda.moran
    except Exception as error:  # a package built for another numpy fails in many ways
        feedback.info(f"Moran's I is computed with numpy and scipy, as esda is not available ({error}).")
        return False
    feedback.info(f"Moran's I is computed with esda {getattr(esda, '__version__', '')}".strip() + ".")
    return True


def _from_formulas(z: np.ndarray, adjacency: sparse.csr_matrix) -> tuple[np.ndarray, float]:
    terms = z * (row_standardised(adjacency) @ z) / (z @ z)
    return (len(z) - 1) * terms, float(terms.sum())


def _from_esda(z: np.ndarray, adjacency: sparse.csr_matrix) -> tuple[np.ndarray, float]:
    from esda.moran import Moran, Moran_Local
    from libpysal.weights import W

    rows = np.split(adjacency.indices, adjacency.indptr[1:-1])
    weights = W({feature: row.tolist() for feature, row in enumerate(rows)}, silence_warnings=True)
    return Moran_Local(z, weights, permutations=0).Is, float(Moran(z, weights, permutations=0).I)
