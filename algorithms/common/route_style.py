"""The look of routes and their stops."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsMarkerLineSymbolLayer, QgsMarkerSymbol, QgsSymbol, QgsVectorLayer

from ...bridge import compat
from ...bridge.outputs import styles
from ...bridge.outputs.classes import rounded
from ...bridge.translation import tr
from ...engine.runtime.wording import count

ROUTE = "Route {}"
ARROW_SPACING, ARROW_SIZE = 30, 3  # mm
# Routes keep to the right, each in one of these lanes (mm), so that those on one street all show.
LANES = (0.3, 0.8, 1.3)

stop_style = styles.folded(styles.labelled(styles.distinct("route", ROUTE, 1.2), "sequence"))


def route_style(layer: QgsVectorLayer) -> None:
    """A colour for each route, with arrows in its direction. The legend gives its vehicle, stops and length."""
    styles.distinct("route", ROUTE)(layer)
    renderer, routes = layer.renderer(), {route["route"]: route for route in layer.getFeatures()}
    for place, category in enumerate(renderer.categories()):
        renderer.updateCategorySymbol(place, _with_arrows(category.symbol(), LANES[place % len(LANES)]))
        renderer.updateCategoryLabel(place, _label(routes[category.value()]))


def _label(route: QgsFeature) -> str:
    facts = (
        compat.plain(route["vehicle"]),
        count(route["stops"], "stop"),
        f"{rounded(route['length_m'] / 1000)} km",
    )
    return f"{tr(ROUTE).format(route['route'])}: {', '.join(filter(None, facts))}"


def _with_arrows(plain: QgsSymbol, lane: float) -> QgsSymbol:
    line, arrows = plain.clone(), QgsMarkerLineSymbolLayer()
    head = {
        "name": "filled_arrowhead",
        "color": line.color().name(),
        "outline_style": "no",
        "size": str(ARROW_SIZE),
    }
    arrows.setInterval(ARROW_SPACING)
    arrows.setOffsetAlongLine(ARROW_SPACING / 2)
    arrows.setSubSymbol(QgsMarkerSymbol.createSimple(head))
    line.appendSymbolLayer(arrows)
    for part in line.symbolLayers():
        part.setOffset(lane)
    return line
