"""Styles for output layers. A style is a function that sets a layer's renderer once QGIS has loaded it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsExpression,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QSizeF
from qgis.PyQt.QtGui import QColor

from ...engine.reports.palette import BLACK, GREY, RAMP, SERIES, YELLOW
from .. import compat
from ..inputs.feature_sources import label_of
from ..inputs.headers import SHAPEFILE_NAME_LENGTH
from ..translation import tr
from .classes import classes, rounded_up, written

Style = Callable[[QgsMapLayer], None]
Look = tuple[Any, ...]  # a label and a colour, and optionally a size and a shape
FOLDED = "urban_freight/folded"  # the property of a layer whose legend starts closed
SURFACE_OPACITY = 0.7  # results land on top, and the streets or a base map should show through
LABEL_POINTS, LABEL_HALO_MM = 8, 0.8
BADGE_MARGIN_MM = 0.6
# From little to much, for what lies among the blue clients.
WARM = ("#fecc5c", "#fd8d3c", "#e31a1c", "#67000d")
# Yellow is lost on white, and black is for the chosen sites.
DISTINCT = [
    QColor(hue).lighter(shade).name()
    for shade in (100, 65, 140)
    for hue in SERIES
    if hue not in (YELLOW, BLACK)
]


def symbol(layer: QgsVectorLayer, colour: str, size: float = 1.0, shape: str = "circle") -> QgsSymbol:
    """A symbol for whichever geometry the layer has. `size` is relative; `shape` applies to points."""
    if layer.geometryType() == compat.LINE_GEOMETRY:
        return QgsLineSymbol.createSimple({"color": colour, "width": f"{0.5 * size}", "capstyle": "round"})
    outline = {"color": colour, "outline_color": "white", "outline_width": "0.2"}
    if layer.geometryType() == compat.POLYGON_GEOMETRY:
        return QgsFillSymbol.createSimple(outline)
    return QgsMarkerSymbol.createSimple({**outline, "name": shape, "size": f"{2 * size}"})


def single(colour: str, size: float = 1.0, shape: str = "circle") -> Style:
    return lambda layer: layer.setRenderer(QgsSingleSymbolRenderer(symbol(layer, colour, size, shape)))


def categories(field: str, looks: dict[Any, Look]) -> Style:
    """By a field or an expression, with a look for each value."""
    translated = {value: (tr(label), *rest) for value, (label, *rest) in looks.items()}
    return lambda layer: set_categories(layer, field, translated)


def distinct(field: str, label: str = "{}", size: float = 1.0) -> Style:
    """A colour for each value, such as a route or a catchment. The value goes into the label's braces."""
    label = tr(label)

    def apply(layer: QgsVectorLayer) -> None:
        looks = {
            value: (label.format(label_of(value)), DISTINCT[place % len(DISTINCT)], size)
            for place, value in enumerate(values_of(layer, field))
        }
        set_categories(layer, field, looks)

    return apply


def set_categories(layer: QgsVectorLayer, field: str, looks: dict[Any, Look]) -> None:
    found = [
        QgsRendererCategory(value, symbol(layer, *look), label) for value, (label, *look) in looks.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer(name_in(layer, field), found))


def graduated(
    field: str,
    label: str = "{}",
    size: float | tuple[float, float] = 1.0,
    shape: str = "circle",
    colours: Sequence[str] = RAMP,
) -> Style:
    """From light for little to dark for much, and from one size to another if there are two.

    The label has the unit, and braces for a class's numbers.
    """
    label, without = tr(label), tr("No value")
    smallest, largest = size if isinstance(size, tuple) else (size, size)

    def apply(layer: QgsVectorLayer) -> None:
        name, shades = name_in(layer, field), ramp(colours)
        found, ranges = classes(values_of(layer, field)), []
        for place, (low, high, numbers) in enumerate(found):
            share = place / (len(found) - 1) if len(found) > 1 else 0.5
            look = symbol(layer, shades.color(share).name(), smallest + share * (largest - smallest), shape)
            ranges.append(QgsRendererRange(low, high, look, label.format(numbers)))
        if None in map(compat.plain, layer.uniqueValues(layer.fields().lookupField(name))):
            below = int(-2 * abs(found[0].low) - 1) if found else 0  # or those features would not be drawn
            ranges.insert(0, QgsRendererRange(below, below, symbol(layer, GREY, smallest, shape), without))
            name = f'coalesce("{name}", {below})'
        renderer = QgsGraduatedSymbolRenderer(name, ranges)
        renderer.setSourceSymbol(symbol(layer, colours[0], smallest, shape))
        renderer.setSourceColorRamp(shades)
        layer.setRenderer(renderer)

    return apply


def labelled(style: Style, *fields: str, word: str = "", from_scale: float = 0) -> Style:
    """Each feature shows the first of these fields that it has, after the word; from 1:`from_scale` in, if given."""
    before = QgsExpression.quotedString(word and f"{tr(word)} ")

    def apply(layer: QgsVectorLayer) -> None:
        style(layer)
        settings, text = QgsPalLayerSettings(), QgsTextFormat()
        text.setSize(LABEL_POINTS)
        text.buffer().setEnabled(True)
        text.buffer().setSize(LABEL_HALO_MM)
        settings.setFormat(text)
        names = [name_in(layer, field) for field in fields]
        present = [f'"{name}"' for name in names if layer.fields().lookupField(name) >= 0]
        settings.fieldName, settings.isExpression = f"{before} || coalesce({', '.join(present)})", True
        settings.scaleVisibility, settings.minimumScale = bool(from_scale), from_scale
        if layer.geometryType() == compat.POINT_GEOMETRY:
            settings.placement, settings.offsetType = compat.AROUND_POINT, compat.FROM_SYMBOL_BOUNDS
        elif layer.geometryType() == compat.POLYGON_GEOMETRY:
            settings.placement = compat.HORIZONTAL
        layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
        layer.setLabelsEnabled(True)

    return apply


def badges(field: str) -> Style:
    """Black squares with the field in them. As labels, they stay in sight when areas are added above."""

    def apply(layer: QgsVectorLayer) -> None:
        single(BLACK, 1.6, "square")(layer)
        settings, text = QgsPalLayerSettings(), QgsTextFormat()
        text.setSize(LABEL_POINTS)
        text.setColor(QColor("white"))
        text.background().setEnabled(True)
        text.background().setFillColor(QColor(BLACK))
        text.background().setSize(QSizeF(BADGE_MARGIN_MM, BADGE_MARGIN_MM))
        settings.setFormat(text)
        settings.fieldName, settings.placement, settings.priority = (
            name_in(layer, field),
            compat.OVER_POINT,
            10,
        )
        layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
        layer.setLabelsEnabled(True)

    return apply


def folded(style: Style) -> Style:
    """For a legend that repeats another layer's, or the labels."""

    def apply(layer: QgsMapLayer) -> None:
        style(layer)
        layer.setCustomProperty(FOLDED, True)

    return apply


def surface(label: str) -> Style:
    """A raster from clear for nothing, through light for little, to dark for much. The label is as for `graduated`."""
    label = tr(label)

    def apply(layer: QgsRasterLayer) -> None:
        greatest = layer.dataProvider().bandStatistics(1).maximumValue
        highest = rounded_up(greatest) if greatest > 0 else 1
        clear = QColor(RAMP[0])
        clear.setAlpha(0)
        stops = [
            (0.0, clear),
            *((highest * ((step + 1) / len(RAMP)) ** 2, QColor(hue)) for step, hue in enumerate(RAMP)),
        ]
        colours, legend = QgsColorRampShader(0, highest), QgsColorRampLegendNodeSettings()
        colours.setColorRampItemList(
            [
                QgsColorRampShader.ColorRampItem(value, hue, label.format(written(value)))
                for value, hue in stops
            ]
        )
        legend.setMinimumLabel("0")
        legend.setMaximumLabel(label.format(written(highest)))
        colours.setLegendSettings(legend)
        shader = QgsRasterShader(0, highest)
        shader.setRasterShaderFunction(colours)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
        renderer.setClassificationMin(0)
        renderer.setClassificationMax(highest)
        renderer.setOpacity(SURFACE_OPACITY)
        layer.setRenderer(renderer)

    return apply


def ramp(colours: Sequence[str] = RAMP) -> QgsGradientColorRamp:
    stops = [QgsGradientStop(place / (len(colours) - 1), QColor(hue)) for place, hue in enumerate(colours)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops[1:-1])


def values_of(layer: QgsVectorLayer, field: str) -> list[Any]:
    """Sorted, each once, and without NULL."""
    values = layer.uniqueValues(layer.fields().lookupField(name_in(layer, field)))
    return sorted(value for value in values if compat.plain(value) is not None)


def name_in(layer: QgsVectorLayer, field: str) -> str:
    """A field's name in the layer, which a Shapefile cuts short."""
    is_whole = layer.fields().lookupField(field) >= 0 or not field.isidentifier()
    return field if is_whole else field[:SHAPEFILE_NAME_LENGTH]
