"""The inputs, settings and credits that every report ends with."""

from __future__ import annotations

import configparser

from qgis.core import Qgis, QgsProcessingParameterDefinition

from ...engine.runtime.wording import count
from .. import PLUGIN_FOLDER
from ..inputs.run import Run
from ..inputs.street_rules import read_texts

OSM_CREDIT = "Map data © OpenStreetMap contributors, under the Open Database Licence (ODbL)."


def plugin_version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(PLUGIN_FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def for_report(run: Run) -> dict[str, object]:
    """What a job needs for its report. Also reads the fields that name the places, since only a report shows them."""
    for key, source in run.sources.items():
        fields = ("name", "street", "side") if key in ("SITES", "EXISTING") else ("name",)
        read_texts(source, *(field for field in fields if field not in source.columns))
    return {"settings": _settings(run), "footer": _footer(run)}


def _settings(run: Run) -> list[list[str]]:
    """The label, name and value of each parameter that played a part."""
    return [
        [definition.description(), definition.name(), _value(run, definition)]
        for definition in run.algorithm.parameterDefinitions()
        if not definition.isDestination()
        and all(map(run.given, [definition.name(), *definition.dependsOnOtherParameters()]))
    ]


def _footer(run: Run) -> str:
    from_osm = any(
        o.fields.lookupField("osm_id") >= 0 or "OpenStreetMap" in o.rights for o in run.origins.values()
    )
    made_with = (
        f"Made with Urban Freight {plugin_version()} ({run.algorithm.id()}) in QGIS {Qgis.QGIS_VERSION}."
    )
    return f"{made_with} {OSM_CREDIT}" if from_osm else made_with


def _value(run: Run, definition: QgsProcessingParameterDefinition) -> str:
    name, kind = definition.name(), definition.type()
    if name in run.origins:
        origin = run.origins[name]
        size = count(run.row_counts[name], "row") if name in run.row_counts else ""
        return ", ".join(filter(None, [origin.title, size, origin.crs.authid() or origin.crs.description()]))
    if kind == "enum" and definition.allowMultiple():
        return "; ".join(definition.options()[place] for place in run.choices(name))
    if kind == "enum":
        return definition.options()[run.choice(name)]
    if kind == "boolean":
        return "yes" if run.flag(name) else "no"
    if kind == "number":
        return f"{run.number(name):,.12g}"
    if kind == "matrix":
        return ", ".join(map(str, run.algorithm.parameterAsMatrix(run.parameters, name, run.context)))
    if kind == "crs":
        return run.algorithm.parameterAsCrs(run.parameters, name, run.context).userFriendlyIdentifier()
    if kind == "raster":
        return run.algorithm.parameterAsRasterLayer(run.parameters, name, run.context).name()
    return run.text(name)
