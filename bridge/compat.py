"""Everything that is spelled differently in QGIS 3.22, 3.40 and 4."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsField,
    QgsPalLayerSettings,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant


def enum(new_home: str, new_name: str, old_home: object, old_name: str) -> Any:
    """A member of an enum that later versions moved into the `Qgis` class."""
    if hasattr(getattr(Qgis, new_home, None), new_name):
        return getattr(getattr(Qgis, new_home), new_name)
    return getattr(old_home, old_name)


POINTS = enum("ProcessingSourceType", "VectorPoint", QgsProcessing, "TypeVectorPoint")
LINES = enum("ProcessingSourceType", "VectorLine", QgsProcessing, "TypeVectorLine")
POLYGONS = enum("ProcessingSourceType", "VectorPolygon", QgsProcessing, "TypeVectorPolygon")
ANY_GEOMETRY = enum("ProcessingSourceType", "VectorAnyGeometry", QgsProcessing, "TypeVectorAnyGeometry")
TABLE = enum("ProcessingSourceType", "Vector", QgsProcessing, "TypeVector")

ADVANCED = enum("ProcessingParameterFlag", "Advanced", QgsProcessingParameterDefinition, "FlagAdvanced")
OPTIONAL = enum("ProcessingParameterFlag", "Optional", QgsProcessingParameterDefinition, "FlagOptional")
HIDE_FROM_MODELER = enum(
    "ProcessingAlgorithmFlag", "HideFromModeler", QgsProcessingAlgorithm, "FlagHideFromModeler"
)
INTEGER = enum("ProcessingNumberParameterType", "Integer", QgsProcessingParameterNumber, "Integer")
DOUBLE = enum("ProcessingNumberParameterType", "Double", QgsProcessingParameterNumber, "Double")
ANY_FIELD = enum("ProcessingFieldParameterDataType", "Any", QgsProcessingParameterField, "Any")
SKIP_VALIDITY_CHECKS = enum(
    "ProcessingFeatureSourceFlag",
    "SkipGeometryValidityChecks",
    QgsProcessingFeatureSource,
    "FlagSkipGeometryValidityChecks",
)
WITHOUT_GEOMETRY = enum("FeatureRequestFlag", "NoGeometry", QgsFeatureRequest, "NoGeometry")
FAST_INSERT = QgsFeatureSink.Flag.FastInsert

POINT_GEOMETRY = enum("GeometryType", "Point", QgsWkbTypes, "PointGeometry")
LINE_GEOMETRY = enum("GeometryType", "Line", QgsWkbTypes, "LineGeometry")
POLYGON_GEOMETRY = enum("GeometryType", "Polygon", QgsWkbTypes, "PolygonGeometry")
NO_GEOMETRY = enum("WkbType", "NoGeometry", QgsWkbTypes, "NoGeometry")

AROUND_POINT = enum(
    "LabelPlacement", "OrderedPositionsAroundPoint", QgsPalLayerSettings, "OrderedPositionsAroundPoint"
)
OVER_POINT = enum("LabelPlacement", "OverPoint", QgsPalLayerSettings, "OverPoint")
HORIZONTAL = enum("LabelPlacement", "Horizontal", QgsPalLayerSettings, "Horizontal")
FROM_SYMBOL_BOUNDS = enum("LabelOffsetType", "FromSymbolBounds", QgsPalLayerSettings, "FromSymbolBounds")

_FIELD_TYPES = {
    "int": ("Int", "Int"),
    "long": ("LongLong",) * 2,
    "real": ("Double",) * 2,
    "text": ("QString", "String"),
}


def new_field(name: str, kind: str) -> QgsField:
    """A field of kind `int`, `long`, `real` or `text`."""
    new, old = _FIELD_TYPES[kind]
    return QgsField(
        name, getattr(QMetaType.Type, new) if Qgis.QGIS_VERSION_INT >= 33800 else getattr(QVariant, old)
    )


def plain(value: Any) -> Any:
    """An attribute or parameter value, with None for NULL: Qt 5 wraps that in a QVariant."""
    return None if isinstance(value, QVariant) and value.isNull() else value
