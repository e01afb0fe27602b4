"""Text tables as spreadsheets save them: other encodings and separators, and lines above the header."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SUFFIXES = (".csv", ".tsv", ".txt")
SEPARATORS = "\t;,|"
LINES_SAMPLED = 50


@dataclass(frozen=True)
class TextTable:
    text: str
    encoding: str
    guessed_encoding: bool
    separator: str
    rows_above: int

    @classmethod
    def read(cls, path: Path, chosen_encoding: str = "") -> TextTable:
        text, encoding, guessed = _decode(path.read_bytes(), chosen_encoding)
        sample = list(itertools.islice(io.StringIO(text, newline=""), LINES_SAMPLED))
        declared = text[4:5] if text[:4].lower() == "sep=" else ""
        separator = declared or max(SEPARATORS, key=lambda separator: _regularity(sample, separator))
        filled = [sum(bool(cell.strip()) for cell in row) for row in csv.reader(sample, delimiter=separator)]
        header = (
            row for row, cells in enumerate(filled) if cells >= min(2, max(filled)) and row >= bool(declared)
        )
        return cls(text, encoding, guessed, separator, next(header, 0))

    def rows(self) -> Iterator[list[str]]:
        """The header, and then the data."""
        rows = csv.reader(io.StringIO(self.text, newline=""), delimiter=self.separator)
        return itertools.islice(rows, self.rows_above, None)

    def header(self) -> list[str]:
        return [name.strip() for name in next(self.rows(), [])]

    def save_clean(self, path: Path) -> None:
        """As UTF-8 with commas, which every version of GDAL reads alike."""
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, quoting=csv.QUOTE_ALL)
            writer.writerow(self.header())
            writer.writerows(itertools.islice(self.rows(), 1, None))


def _decode(data: bytes, chosen: str) -> tuple[str, str, bool]:
    """The text, its encoding, and whether that is a guess."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace"), "UTF-16", False
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace"), "UTF-16", False
    for encoding in ("utf-8-sig", chosen):
        try:
            return data.decode(encoding), "UTF-8" if encoding == "utf-8-sig" else encoding, False
        except (UnicodeDecodeError, LookupError):
            continue
    return data.decode("cp1252", errors="replace"), "Windows-1252", True


def _regularity(lines: list[str], separator: str) -> int:
    """How many lines the separator cuts into one and the same number of cells."""
    widths = Counter(len(row) for row in csv.reader(lines, delimiter=separator) if len(row) > 1)
    return max(widths.values(), default=0)
