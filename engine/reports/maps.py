"""A map in ground metres, with north up. matplotlib paints the features; its words and numbers stay text.

Sizes and widths are pixels on a printed page. What is drawn later lies on top.
"""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from PIL import Image

from ..runtime.wording import length
from ..travel import Streets
from .labels import TYPE_SIZE, Label, place_labels
from .legends import area_key, legend_html, line_key, marker_key, ramp_html
from .palette import RAMP
from .text import escaped, shortened

# The most that a map takes: on a first page under the answer, on half a page, and beside others.
WHOLE, HALF, PANEL = (680, 660), (680, 460), (330, 380)
SHARPNESS = 2  # the picture's pixels to one of the page's
STREET_COLOUR = "#c4c4c4"
COLOUR_RAMP = LinearSegmentedColormap.from_list("little to much", RAMP)
SHADES = 24
OCTREE = 2  # Pillow's quickest way to a palette, whose name differs between its versions
MOST_OUTLINES = 2000
MOST_LABELS = 150
VERTICES_AT_ONCE = 20_000  # Agg refuses a path that touches too many pixels


def map_frame(xy: np.ndarray, margin: float, size: tuple[int, int]) -> tuple[np.ndarray, np.ndarray, float]:
    """The south-western corner of a map that holds these points and is no mere strip; its pixels; and their metres."""
    low, high = np.nanmin(xy, axis=0), np.nanmax(xy, axis=0)
    extent = high - low + 2 * (margin + 0.025 * max(float((high - low).max()), 1.0))
    pixel = float((extent / size).max())
    pixels = np.maximum(extent / pixel, 0.6 * min(size)).round()
    return (low + high - pixels * pixel) / 2, pixels, pixel


def dot_size(dots: int, largest: float = 5.0) -> float:
    return float(np.clip(130 / math.sqrt(max(dots, 1)), 1.0, largest))


class Lines:
    """Lines, or the outlines of polygons, made ready once for any number of maps."""

    def __init__(self, geometries: np.ndarray | Streets | None) -> None:
        if isinstance(geometries, Streets):
            geometries = geometries.layer.geometry
        self._geometries = np.empty(0, object) if geometries is None else geometries

    @cached_property
    def paths(self) -> list[Path]:
        lines = self._geometries
        is_simple = shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING
        others = lines[~is_simple & (shapely.get_dimensions(lines) > 0)]
        others = np.where(shapely.get_dimensions(others) == 2, shapely.boundary(others), others)
        xy, line = shapely.get_coordinates(
            np.append(lines[is_simple], shapely.get_parts(others)), return_index=True
        )
        return line_paths(xy, line)


def line_paths(xy: np.ndarray, line: np.ndarray) -> list[Path]:
    """From the vertices, and the number of each one's line."""
    codes = np.where(np.diff(line, prepend=-1) == 0, Path.LINETO, Path.MOVETO).astype(Path.code_type)
    parts = [slice(start, start + VERTICES_AT_ONCE + 1) for start in range(0, len(xy) - 1, VERTICES_AT_ONCE)]
    return [Path(xy[part], np.append(Path.MOVETO, codes[part][1:])) for part in parts]


class Map:
    def __init__(
        self, xy: np.ndarray, title: str = "", size: tuple[int, int] = WHOLE, margin: float = 30.0
    ) -> None:
        """It holds these points, and `margin` metres round them."""
        self.title, self.ramp, self.unlabelled = title, "", 0
        self.keys: dict[str, str] = {}  # the legend
        self._corner, self._pixels, self.pixel = map_frame(xy, margin, size)
        self._figure = Figure(figsize=self._pixels / 72, dpi=72 * SHARPNESS)
        (west, south), (east, north) = self._corner, self._corner + self._pixels * self.pixel
        self.axes: Axes = self._figure.add_axes((0, 0, 1, 1), xlim=(west, east), ylim=(south, north))
        self.axes.set_axis_off()
        self._letters = ""
        self._labels: list[tuple[np.ndarray, str, float]] = []

    def holds(self, xy: np.ndarray, beyond: float = 0) -> np.ndarray:
        """Which of these points are on it, or within so many metres of it."""
        (west, south), (east, north) = (
            self._corner - beyond,
            self._corner + self._pixels * self.pixel + beyond,
        )
        x, y = xy.T
        return (west <= x) & (x <= east) & (south <= y) & (y <= north)

    def streets(self, streets: Lines) -> None:
        """Finer as the map shows more of them, or they would be one grey."""
        self._stroke(streets.paths, STREET_COLOUR, float(np.clip(1.3 / math.sqrt(self.pixel), 0.25, 1.2)))

    def lines(self, geometries: np.ndarray, colour: Any, width: float, label: str = "") -> None:
        self._stroke(Lines(geometries).paths, colour, width)
        if label:
            self.keys[label] = line_key(colour, max(width, 2))

    def links(self, starts: np.ndarray, ends: np.ndarray, colour: Any, width: float) -> None:
        """Straight lines between pairs of points."""
        shown = self.holds(starts) | self.holds(ends)
        xy = np.stack([starts[shown], ends[shown]], axis=1).reshape(-1, 2)
        self._stroke(line_paths(xy, np.arange(len(xy)) // 2), colour, width)

    def areas(self, polygons: np.ndarray, colour: Any, label: str = "", hatched: bool = False) -> None:
        """`colour` is one for all, or a row of RGBA for each."""
        # Normalised rings run opposite ways round shells and holes, which leaves the holes empty.
        parts, owner = shapely.get_parts(shapely.normalize(polygons), return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        codes = np.where(np.diff(ring, prepend=-1) == 0, Path.LINETO, Path.MOVETO)
        cuts = np.flatnonzero(np.diff(part[ring])) + 1
        paths = [Path(*both) for both in zip(np.split(xy, cuts), np.split(codes, cuts))] if len(xy) else []
        look = {"hatch": "///", "edgecolor": "#00000070", "linewidth": 0} if hatched else {}
        look = {"edgecolor": "white", "linewidth": 0.4 * (len(paths) < MOST_OUTLINES), **look}
        fill = colour[owner] if np.ndim(colour) == 2 else colour
        self.axes.add_collection(PathCollection(paths, facecolor=fill, zorder=1, **look), autolim=False)
        if label:
            self.keys[label] = area_key(colour, hatched)

    def dots(
        self, xy: np.ndarray, colour: Any, size: Any, marker: str = "o", label: str = "", edge: Any = None
    ) -> None:
        """`size` is the diameter of all, or of each. Without any points, the legend gains nothing."""
        outline = colour if edge is None else edge
        width = 0.8 if marker == "x" else 0 if edge is None else 0.7 if edge == "white" else 1.1
        if np.ndim(size):
            look = {"marker": marker, "edgecolors": outline, "linewidths": width, "zorder": 1}
            self.axes.scatter(*xy.T, size**2, facecolors=colour, **look)
        elif len(shown := xy[self.holds(xy, size * self.pixel)]):
            look = {"marker": marker, "mfc": colour, "mec": outline, "mew": width, "zorder": 1}
            self.axes.add_artist(Line2D(*shown.T, linestyle="none", markersize=size, **look))
        if label and len(xy):
            self.keys[label] = marker_key(marker, colour, None if edge == "white" else edge)

    def graded(
        self, xy: np.ndarray, values: np.ndarray, size: float, label: str, span: Any = None, **look: Any
    ) -> None:
        """Dots coloured by their values, from the least to the greatest or over `span`."""
        if not len(values):
            return
        low, high = span or (values.min(), values.max())
        shades = ((values - low) / ((high - low) or 1) * (SHADES - 1)).round()
        for shade in np.unique(shades):
            self.dots(xy[shades == shade], COLOUR_RAMP(shade / (SHADES - 1)), size, **look)
        self.ramp = ramp_html(label, RAMP, low, high)

    def label(self, xy: np.ndarray, texts: Iterable[object], size: Any = 8.0) -> None:
        """Writes beside markers of this diameter. Earlier labels get the better places."""
        for place, text, radius in zip(xy, texts, np.broadcast_to(size, len(xy)) / 2):
            self._labels.append((place, shortened(str(text)), radius))

    def letter(self, xy: np.ndarray, text: str) -> None:
        """Writes large, right on a place."""
        x, y = on_page(xy, self._corner, self._pixels, self.pixel).clip(20, self._pixels - 20)
        self._letters += f'<text class="letter" x="{x:.1f}" y="{y + 9:.1f}">{escaped(text)}</text>'

    def html(self, description: str, with_ramp: bool) -> str:
        width, height = self._pixels.astype(int)
        metres = _round_length(width * self.pixel / 4)
        return (
            f'<div class="map" style="--width: {width}">'
            + (f"<h4>{escaped(self.title)}</h4>" if self.title else "")
            + f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escaped(self.title or description)}" '
            f'font-size="{TYPE_SIZE:g}"><image width="{width}" height="{height}" preserveAspectRatio="none" '
            f'href="data:image/png;base64,{self._picture()}"/>'
            f'<rect class="frame" width="{width}" height="{height}"/>{self._letters}{self._labels_svg()}</svg>'
            f'<div class="scale"><i style="width: {100 * metres / self.pixel / width:.2f}%"></i>{length(metres)}</div>'
            f"{self.ramp * with_ramp}</div>"
        )

    def _stroke(self, paths: list[Path], colour: Any, width: float) -> None:
        look = {
            "facecolor": "none",
            "edgecolor": colour,
            "linewidth": width,
            "joinstyle": "bevel",
            "zorder": 1,
        }
        if paths:
            self.axes.add_collection(PathCollection(paths, snap=False, **look), autolim=False)

    def _picture(self) -> str:
        canvas, file = FigureCanvasAgg(self._figure), io.BytesIO()
        canvas.draw()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        # With a palette, it takes a third of the bytes and of the time.
        picture = picture.quantize(255, OCTREE)
        palette = np.array(picture.getpalette()).reshape(-1, 3)
        palette[palette.min(axis=1) > 250] = 255  # the paper stays white
        picture.putpalette(palette.ravel().tolist())
        picture.save(file, "png", compress_level=4)
        return base64.b64encode(file.getvalue()).decode()

    def _labels_svg(self) -> str:
        wanted = [label for label in self._labels if self.holds(label[0][None])[0]]
        placed: list[Label] = []
        if wanted:
            xy, texts, radius = zip(*wanted[:MOST_LABELS])
            pixels = on_page(np.array(xy), self._corner, self._pixels, self.pixel)
            placed = place_labels(pixels, texts, np.array(radius), self._pixels)
        self.unlabelled = len(wanted) - len(placed)
        leaders = "".join(
            "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*label.anchor, *label.leader)
            for label in placed
            if label.leader is not None
        )
        # textLength holds each to the room that it was given, in any font.
        return f'<path class="leaders" d="{leaders}"/>' + "".join(
            f'<text x="{label.middle[0]:.1f}" y="{label.middle[1] + 0.36 * TYPE_SIZE:.1f}" '
            f'textLength="{label.width:.1f}" lengthAdjust="spacingAndGlyphs">{escaped(label.text)}</text>'
            for label in placed
        )


def on_page(xy: np.ndarray, corner: np.ndarray, pixels: np.ndarray, pixel: float) -> np.ndarray:
    """From metres to pixels, which run downwards."""
    return (xy - corner) / pixel * [1, -1] + [0, pixels[1]]


def maps_html(maps: Sequence[Map], description: str) -> str:
    """A ramp that all share stands once."""
    shared = maps[0].ramp if len({each.ramp for each in maps}) == 1 else ""
    panels = "".join(each.html(description, not shared) for each in maps)
    across = 1 if len(maps) == 1 else 2 if len(maps) in (2, 4) else 3
    keys = {label: key for each in maps for label, key in each.keys.items()}
    return f'<div class="maps across-{across}">{panels}</div>{shared}{legend_html(keys)}'


def _round_length(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most)
