"""A report's HTML. Everything given to it is text, and is escaped here."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Iterable, Sequence
from html import escape
from numbers import Integral, Real
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TEMPLATE = Path(__file__).parents[2] / "resources" / "report" / "page.html"
MOST_ROWS = 500


class Report:
    """A page that opens with its answer. The runner appends the warnings, inputs and settings."""

    def __init__(self, title: str, answer: str) -> None:
        self._title = title
        self._parts = [f'<p class="answer">{escape(answer)}</p>']

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def bullets(self, items: Iterable[str]) -> None:
        self._parts.append("<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Numbers are right-aligned, with as many decimals (up to 4) as their column needs: round first."""
        body = list(rows)
        shown = body[:MOST_ROWS]
        decimals = [_decimals([row[column] for row in shown]) for column in range(len(header))]
        head = "".join(_cell("th", name, places) for name, places in zip(header, decimals))
        lines = ["".join(_cell("td", value, places) for value, places in zip(row, decimals)) for row in shown]
        self._parts.append(
            f'<div class="table"><table><thead><tr>{head}</tr></thead><tbody>'
            + "\n".join(f"<tr>{line}</tr>" for line in lines)
            + "</tbody></table></div>"
        )
        if len(body) > len(shown):
            self.paragraph(f"These are the first {len(shown):,} of {len(body):,}. The layers hold them all.")

    def figure(self, figure: Figure, caption: str) -> None:
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=130, bbox_inches="tight", metadata={"Software": None})
        data = base64.b64encode(image.getvalue()).decode()
        self._parts.append(
            f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{data}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def html(self, footer: str = "") -> str:
        template = Template(TEMPLATE.read_text(encoding="utf-8"))
        return template.substitute(
            title=escape(self._title), body="\n".join(self._parts), footer=escape(footer)
        )


def _decimals(values: Sequence[object]) -> int | None:
    """None for a column of text."""
    numbers = [float(value) for value in values if isinstance(value, Real)]
    if not numbers:
        return None
    finite = [number for number in numbers if math.isfinite(number)]
    return next((places for places in range(4) if all(abs(round(n, places) - n) < 1e-9 for n in finite)), 4)


def _cell(tag: str, value: object, decimals: int | None) -> str:
    if value is None or (isinstance(value, Real) and not math.isfinite(value)):
        text = "–"
    elif isinstance(value, (Integral, Real)):
        text = f"{float(value):,.{decimals}f}"
    else:
        text = str(value)
    alignment = "" if decimals is None else ' class="number"'
    return f"<{tag}{alignment}>{escape(text)}</{tag}>"
