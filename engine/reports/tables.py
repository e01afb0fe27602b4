"""A table's HTML. One that is too wide for a phone, or for a page, turns each row into a card there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real

from .text import ems, escaped

MOST_DECIMALS = 8
# In ems of the table's type, to match page.html.
PHONE, PAGE, PADDING, LONG_WORD = 26.0, 53.0, 0.62, 9.0
PROSE = 30  # characters: a longer cell is given the room of a long word
SHORT, MANY = 12, 6  # rows that stay on one page, and columns that take its whole width
WIDEST_FONT = 1.16  # beside Arial
BOLD = 1.12


def table_html(header: Sequence[str], rows: Sequence[Sequence[object]], details: Sequence[str] = ()) -> str:
    """Each of `details` is a line under its row."""
    decimals = [_decimals([row[column] for row in rows]) for column in range(len(header))]
    texts = [[_text(value, places) for value, places in zip(row, decimals)] for row in rows]
    width = sum(
        _least_width(name, {row[column] for row in texts}, places is not None)
        for column, (name, places) in enumerate(zip(header, decimals))
    )
    fit = "narrow" if width <= PHONE else "wide" if width <= PAGE else "widest"
    labels = ["" if fit == "narrow" else f' data-label="{escaped(name)}"' for name in header]
    head = "".join(_cell("th", name, places) for name, places in zip(header, decimals))
    lines = [
        f"<tr>{''.join(_cell('td', *cell) for cell in zip(row, decimals, labels))}</tr>" for row in texts
    ]
    if details:
        under = [
            f'<tr><td class="details" colspan="{len(header)}">{escaped(more)}</td></tr>' for more in details
        ]
        lines = [f'<tbody class="item">{line}{more}</tbody>' for line, more in zip(lines, under)]
    body = "\n".join(lines)
    fit += " short" * (len(rows) <= SHORT and not details) + " full" * (len(header) >= MANY or bool(details))
    return f'<div class="table {fit}"><table><thead><tr>{head}</tr></thead>{body}</table></div>'


def _decimals(values: Sequence[object]) -> int | None:
    """None for a column of text."""
    numbers = [float(value) for value in values if isinstance(value, Real)]
    if not numbers:
        return None
    finite = [number for number in numbers if math.isfinite(number)]
    enough = (
        places
        for places in range(MOST_DECIMALS)
        if all(math.isclose(round(number, places), number, rel_tol=1e-12, abs_tol=1e-10) for number in finite)
    )
    return next(enough, MOST_DECIMALS)


def _text(value: object, decimals: int | None) -> str:
    if value is None or (isinstance(value, Real) and not math.isfinite(value)):
        return "–"
    return f"{round(float(value), decimals) + 0.0:,.{decimals}f}" if isinstance(value, Real) else str(value)


def _least_width(name: str, texts: set[str], is_number: bool) -> float:
    word = _longest_word(" ".join(texts))
    if any(len(text) > PROSE for text in texts):
        word = max(word, LONG_WORD)
    heading = BOLD * min(_longest_word(name), LONG_WORD)
    return PADDING + WIDEST_FONT * max(heading, word if is_number else min(word, LONG_WORD))


def _longest_word(text: str) -> float:
    return max(map(ems, set(text.split())), default=0)


def _cell(tag: str, text: str, decimals: int | None, label: str = "") -> str:
    is_figure = tag == "td" and decimals is not None and " " not in text and text[-1:].isdigit()
    is_long = not is_figure and (len(text) > PROSE or _longest_word(text) > LONG_WORD)
    classes = " ".join(["number"] * (decimals is not None) + ["long"] * is_long)
    kind = f' class="{classes}"' if classes else ""
    return f"<{tag}{kind}{label}>{escaped(text)}</{tag}>"
