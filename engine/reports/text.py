"""Text and numbers as a report shows them. The bridge uses this too."""

from __future__ import annotations

import html
import re
import unicodedata

_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
# One of these, left open in a name, would turn the rest of its sentence round.
_DIRECTIONS = re.compile("[\u202a-\u202e\u2066-\u2069]")
LONGEST_LABEL = 26  # characters, on a map or a plot


def printable(text: str) -> str:
    return _DIRECTIONS.sub("", _CONTROLS.sub("\ufffd", text))


def escaped(text: str) -> str:
    return html.escape(printable(text))


def list_item(text: str) -> str:
    return f"<li>{escaped(text)}</li>"


def shortened(text: str, most: int = LONGEST_LABEL) -> str:
    """On one line. It keeps both ends, since an id follows its name."""
    text, tail = " ".join(printable(text).split()), most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def ems(text: str) -> float:
    """About how wide it is in Arial."""
    return sum(map(_letter_ems, text))


def _letter_ems(letter: str) -> float:
    if letter in " .,:;()!|'fijltrI-":
        return 0.31
    if letter in "mwMW%@…" or unicodedata.east_asian_width(letter) in "WF":
        return 0.95
    return 0.0 if unicodedata.combining(letter) else 0.7 if letter.isupper() else 0.57


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
