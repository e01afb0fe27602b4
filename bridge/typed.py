"""Reads a small table that the user typed into a parameter."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingException

from .numbers import UnreadableNumbers, read_numbers
from .origins import is_blank, label_of
from .run import Run


def typed_rows(run: Run, name: str) -> list[list[str]]:
    """Trimmed text, without the empty rows. A script may give one list, a list of rows, or lines of text."""
    headers = run.algorithm.parameterDefinition(name).headers()
    given = run.parameters.get(name)
    if isinstance(given, str):
        cells: list[Any] = re.split(r"[;,\t]|\s*\n\s*", given.strip().rstrip(";"))
    else:
        items = (
            given
            if isinstance(given, (list, tuple))
            else run.algorithm.parameterAsMatrix(run.parameters, name, run.context)
        )
        cells = [cell for item in items for cell in _cells(item, len(headers))]
    texts = [text_of(cell) for cell in cells]
    if any(texts) and len(texts) % len(headers):
        raise QgsProcessingException(
            f"Each row of {name} needs {len(headers)} cells ({', '.join(headers)}), but it has {len(texts)} "
            f"in all: {', '.join(texts)}. In text, write decimals with a point."
        )
    rows = (texts[start : start + len(headers)] for start in range(0, len(texts), len(headers)))
    return [row for row in rows if any(row)]


def typed_numbers(name: str, texts: Sequence[str]) -> list[float]:
    """NaN for an empty cell."""
    try:
        return read_numbers(texts, decimal_point=True)
    except UnreadableNumbers as error:
        raise QgsProcessingException(f"{name} has {error.problem.rstrip(',')}. {error.mend}") from None


def text_of(cell: Any) -> str:
    return "" if is_blank(cell) else label_of(cell).strip()


def _cells(item: Any, width: int) -> list[Any]:
    """A short row is filled up, so that the next one does not slip into it."""
    return [*item, *[None] * (width - len(item))] if isinstance(item, (list, tuple)) else [item]
