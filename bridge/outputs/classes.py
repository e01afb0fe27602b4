"""Classes for a legend, whose bounds are round numbers."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from qgis.core import QgsClassificationJenks

from ..translation import tr

CLASSES = 5
JENKS_SAMPLE = 1000  # of more values, QGIS would draw a sample at random
SAME_VALUE = 1e-6  # values that differ by less, relatively, differ by a solver's rounding
MOST_TO_COUNT = 100  # whole numbers up to this read "1 to 3", "4 to 6"


class Class(NamedTuple):
    """A value on a bound belongs to the lower class."""

    low: float
    high: float
    label: str


def classes(values: Sequence[float]) -> list[Class]:
    """Natural breaks of sorted values, rounded. Each of a few values gets a class of its own."""
    distinct = [
        value
        for value, above in zip(values, [*values[1:], math.inf])
        if not math.isclose(value, above, rel_tol=SAME_VALUE)
    ]
    if len(distinct) <= CLASSES:
        labels = next(
            labels
            for digits in range(3, 17)
            if len(set(labels := [rounded(value, digits) for value in distinct])) == len(distinct)
        )
        return list(map(Class, [*values[:1], *distinct], distinct, labels))
    counted = all(value == int(value) and abs(value) <= MOST_TO_COUNT for value in values)
    bounds = _round_bounds(values[0], distinct, counted)
    found: list[Class] = []
    for low, high in zip(bounds, bounds[1:]):
        if found and bisect_right(values, high) == bisect_right(values, low):
            continue
        first, last = written(low + (counted and bool(found))), written(high)
        found.append(Class(low, high, last if first == last else tr("{} to {}").format(first, last)))
    return found


def rounded(value: float, digits: int = 3) -> str:
    """`8,440` for 8435.9, with that many significant digits."""
    return written(float(f"{value:.{digits}g}"))


def rounded_up(value: float) -> float:
    """To two significant digits. The value is above 0."""
    return _to_decimals(value, 1 - math.floor(math.log10(value)), math.ceil)


def written(value: float) -> str:
    return f"{value + 0:,.15g}".replace("-", "−", value < 0)


def _round_bounds(least: float, distinct: list[float], whole: bool) -> list[float]:
    """Each bound moves by less than half the width of the classes beside it."""
    sample = sorted({*distinct[:: 1 + len(distinct) // JENKS_SAMPLE], distinct[-1]})
    breaks = (found.upperBound() for found in QgsClassificationJenks().classes(sample, CLASSES))
    exact = [least, *sorted({bound for bound in breaks if distinct[0] < bound < distinct[-1]}), distinct[-1]]
    widths = [high - low for low, high in zip(exact, exact[1:])]
    decimals = [
        0 if whole else -math.floor(math.log10(min(beside) / 2))
        for beside in zip([widths[0], *widths], [*widths, widths[-1]])
    ]
    ways: list[Any] = [math.floor, *[round] * (len(exact) - 2), math.ceil]
    bounds = list(map(_to_decimals, exact, decimals, ways))
    return [min(bounds[0], least), *bounds[1:-1], max(bounds[-1], distinct[-1])]


def _to_decimals(value: float, decimals: int, way: Callable[[float], int]) -> float:
    return round(way(value * 10.0**decimals) / 10.0**decimals, decimals)
