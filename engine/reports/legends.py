"""Legends as HTML and not as a part of the picture, so that they can be read at any width."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.colors import to_hex

from .rounding import rounded
from .text import escaped

# By matplotlib's names, in a box of 22 by 14.
MARKERS = {
    "o": '<circle cx="11" cy="7" r="4.5" {}/>',
    "s": '<path d="M6 2h10v10H6z" {}/>',
    "^": '<path d="M11 2l5.5 10h-11z" {}/>',
    "x": '<path d="M7 3l8 8M15 3l-8 8" {}/>',
    "_": '<path d="M3 7h16" {}/>',
}
DASHES = {"-": "none", "--": "6 3", ":": "1.5 2.5", "-.": "6 2 1.5 2"}


def marker_key(marker: str, colour: Any, edge: Any = None) -> str:
    stroke = colour if edge is None else edge
    look = f'fill="{_css(colour)}" stroke="{_css(stroke)}" stroke-width="1.4"'
    return MARKERS.get(marker, MARKERS["o"]).format(look)


def line_key(colour: Any, width: float = 2, style: str = "-") -> str:
    dashes = DASHES.get(style, "none")
    return f'<path d="M0 7h22" stroke="{_css(colour)}" stroke-width="{width:g}" stroke-dasharray="{dashes}"/>'


def area_key(colour: Any, hatched: bool = False) -> str:
    hatch = '<path d="M1 9l8-8M4 13l12-12M11 13l10-10" stroke="#444" fill="none"/>' * hatched
    return f'<path d="M1 1h20v12H1z" fill="{_css(colour)}" stroke="#999" stroke-width=".5"/>{hatch}'


def legend_html(keys: Mapping[str, str]) -> str:
    """From the key of each label."""
    items = (
        f'<li><svg viewBox="0 0 22 14">{key}</svg><span>{escaped(label)}</span></li>'
        for label, key in keys.items()
    )
    return f'<ul class="legend">{"".join(items)}</ul>' if keys else ""


def ramp_html(label: str, colours: Sequence[Any], low: float, high: float) -> str:
    ticks = [low, 0, high] if high == -low != 0 else [low, high]
    numbers = "".join(f"<span>{tick + 0.0:,.10g}</span>" for tick in rounded(ticks, 2))
    gradient = f"linear-gradient(to right, {', '.join(map(_css, colours))})"
    return (
        f'<div class="ramp"><i style="background: {gradient}"></i><div>{numbers}</div>{escaped(label)}</div>'
    )


def _css(colour: Any) -> str:
    return to_hex(colour, keep_alpha=True)
