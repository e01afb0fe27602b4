"""Columns of numbers, rounded for reading."""

from __future__ import annotations

import numpy as np


def rounded(values: object, digits: int = 3) -> np.ndarray:
    """To as many decimals as give a typical one of them this many digits, or as tell close ones apart."""
    numbers = np.asarray(values, float)
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    typical = np.median(sizes) if len(sizes) else 1
    if len(sizes) and (spread := np.ptp(numbers[np.isfinite(numbers)])) > 1e-9 * typical:
        typical = min(typical, 10 * spread)
    return numbers.round(max(digits - 1 - int(np.floor(np.log10(typical))), 0))


def money(values: object) -> np.ndarray:
    """With cents, unless the sums are in the tens of thousands."""
    sums = np.asarray(values, float)
    sizes = np.abs(sums[np.isfinite(sums) & (sums != 0)])
    return sums.round(0 if len(sizes) and np.median(sizes) >= 10_000 else 2)
