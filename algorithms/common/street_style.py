"""The look of the streets and major roads that `importosm` writes. No result has their colours."""

from qgis.core import QgsVectorLayer

from ...bridge.outputs import styles

MAJOR_ROAD_STYLE = styles.single("#ddd0b8", 4)  # a band under the streets
_BY_USE = styles.categories(
    "CASE WHEN added_as IN ('step', 'across') THEN 2 ELSE lorries END",
    {
        1: ("Lorries may stop", "#8a8a8a", 0.7),
        0: ("Other streets and paths", "#cccccc", 0.4),
        2: ("Added for walkers", "#e8e8e8", 0.3),
    },
)


def street_style(layer: QgsVectorLayer) -> None:
    """Roads are drawn over the steps that leave them."""
    _BY_USE(layer)
    renderer = layer.renderer()
    for row, category in enumerate(renderer.categories()):
        symbol = category.symbol().clone()
        symbol.symbolLayer(0).setRenderingPass(len(renderer.categories()) - row)
        renderer.updateCategorySymbol(row, symbol)
    renderer.setUsingSymbolLevels(True)
