"""Reads some named columns of a table without geometry, such as a matrix or a list of judgments."""

from __future__ import annotations

import itertools
from array import array
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException

from ..engine.wording import count, listing
from . import compat
from .numbers import UnreadableNumbers, read_numbers
from .origins import find_name, is_blank

if TYPE_CHECKING:
    from .run import Run

HEADER_WITHIN = 10


class InputTable:
    """`columns` holds the values of each field that was found, with None for NULL. Empty rows are left out."""

    def __init__(self, run: Run, key: str, required: dict[str, str], optional: Sequence[str] = ()) -> None:
        """`required` maps each field to the parameter that named it, or to an empty string."""
        self.origin = run.origin(key)
        self.name = self.origin.name
        rows = (feature.attributes() for feature in self.origin.features(with_geometry=False))
        top = list(itertools.islice(rows, HEADER_WITHIN))
        # A workbook's header becomes a row of data if it has a title above it, or only text below it.
        headers = [self.origin.fields.names(), *([str(cell) for cell in row] for row in top)]
        found = (
            row
            for row, names in enumerate(headers)
            if all(find_name(name, names) is not None for name in required)
        )
        above = next(found, None)
        if above is None:
            above = 0
            for name, parameter in required.items():
                self.origin.field(name, parameter)
        places = {name: find_name(name, headers[above]) for name in [*required, *optional]}
        self.columns: dict[str, list[Any]] = {name: [] for name, place in places.items() if place is not None}
        self.row_numbers = array("q")
        self._read(itertools.chain(top[above:], rows), [places[name] for name in self.columns], run)
        if not self.row_numbers:
            raise QgsProcessingException(f"{self.name} has no rows.")
        run.row_counts[key] = len(self.row_numbers)

    def numbers(self, field: str) -> list[float]:
        """A column as floats, with NaN for an empty cell."""
        try:
            return read_numbers(self.columns[field], self.origin.decimal_point)
        except UnreadableNumbers as error:
            raise QgsProcessingException(
                f"In {self.name}, the field “{field}” has {error.problem} in {self.named(error.rows)}. {error.mend}"
            ) from None

    def named(self, rows: Sequence[int]) -> str:
        """`2 rows: 4, 9`, counted from the first row under the header."""
        return f"{count(len(rows), 'row')}: {listing(self.row_numbers[row] for row in rows)}"

    def _read(self, rows: Iterable[list[Any]], places: list[Any], run: Run) -> None:
        columns, empty = list(zip(self.columns.values(), places)), 0
        for number, row in enumerate(rows, 1):
            if is_blank(row[places[0]]) and all(map(is_blank, row)):
                empty += 1
                continue
            self.row_numbers.append(number)
            for column, place in columns:
                column.append(compat.plain(row[place]))
        if empty:
            run.warn(f"{self.name}: skipped {count(empty, 'empty row')}.")
