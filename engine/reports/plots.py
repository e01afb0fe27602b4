"""The look of every plot. Importing this loads matplotlib, so tasks import their report lazily."""

from __future__ import annotations

import base64
import io
import warnings
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .legends import area_key, legend_html, line_key, marker_key
from .palette import SERIES
from .text import escaped, printable

WIDTH, HEIGHT = 5.6, 2.9  # inches: narrow, so that its type can still be read on a phone
MOST_VECTORS = 2000  # more marks than this go in as pixels

matplotlib.rcParams.update(
    {
        "text.parse_math": False,  # a $ in a user's name is text
        "font.size": 10,
        "svg.fonttype": "none",  # the browser has fonts for more scripts than we do
        "svg.hashsalt": "report",  # the same plot gives the same bytes
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": matplotlib.cycler(color=SERIES),
        "axes.formatter.useoffset": False,
    }
)


def new_plot(x_label: str, y_label: str, height: float = HEIGHT) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(WIDTH, height))
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.grid(color="#eeeeee")
    axes.set_axisbelow(True)
    return figure, axes


def plot_html(figure: Figure, description: str) -> str:
    keys = {
        label: _key(handle)
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels())
    }
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(
            image, format="svg", dpi=150, bbox_inches="tight", metadata={"Date": None, "Creator": None}
        )
    data = base64.b64encode(printable(image.getvalue().decode()).encode()).decode()  # else no valid XML
    return f'<img alt="{escaped(description)}" src="data:image/svg+xml;base64,{data}">{legend_html(keys)}'


def _key(handle: Any) -> str:
    """For a line, bars, a patch or a filled area."""
    if isinstance(handle, Container):
        handle = handle[0]
    if isinstance(handle, Line2D):
        colour, style, marker = handle.get_color(), handle.get_linestyle(), handle.get_marker()
        line = "" if style == "None" else line_key(colour, 2, style)
        return line + ("" if marker in ("None", ".") else marker_key(marker, colour))
    if not isinstance(handle, Patch):
        return area_key(handle.get_facecolor()[0])
    if handle.get_fill():
        return area_key(handle.get_facecolor(), bool(handle.get_hatch()))
    return line_key(handle.get_edgecolor())
