"""The warnings, inputs, settings and credits that every report ends with."""

from __future__ import annotations

import configparser

from qgis.core import Qgis, QgsProcessingParameterDefinition

from ...engine.reports.text import list_item
from ...engine.runtime.wording import count
from .. import PLUGIN_FOLDER
from ..inputs.feature_sources import FeatureSource
from ..inputs.run import Run
from ..inputs.street_rules import read_texts
from ..records import Record, record
from .destinations import write_text
from .messages import with_labels
from .targets import Target

OSM_RIGHTS = "© OpenStreetMap contributors"
MAP_CREDIT = f"Map data {OSM_RIGHTS}."
OSM_CREDIT = f"Data in {{}} {OSM_RIGHTS}, under the Open Database Licence (openstreetmap.org/copyright)."
OSM_FIELDS = {"osm_id", "osm_way_id", "osmid"}  # as importosm, GDAL, QuickOSM, Geofabrik and OSMnx name them


def plugin_version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(PLUGIN_FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def for_report(run: Run) -> dict[str, object]:
    """What a job needs for its report. Also reads the fields that name the places, since only a report shows them."""
    for key, source in run.sources.items():
        fields = ("name", "street", "side") if key in ("SITES", "EXISTING") else ("name",)
        read_texts(source, *(field for field in fields if field not in source.columns))
    from_osm = [origin.title for origin in run.origins.values() if _is_from_osm(origin)]
    provenance = record(
        "reports.page.Provenance",
        settings=_settings(run),
        credits=_credits(run, from_osm),
        map_credit=MAP_CREDIT if from_osm else "",
        made_with=f"Made with Urban Freight {plugin_version()} ({run.algorithm.id()}) in QGIS {Qgis.QGIS_VERSION}.",
        outputs={each.name(): each.description() for each in run.algorithm.destinationParameterDefinitions()},
    )
    return {"provenance": provenance}


def write_report(run: Run, target: Target, report: Record) -> str:
    """Its readers never see a command line, so its warnings name each setting by its label."""
    html = report["html"]
    for warning in report["warnings"]:
        html = html.replace(list_item(warning), list_item(with_labels(run, warning, directions=False)))
    return write_text(run, target, html)


def _settings(run: Run) -> list[list[str]]:
    """The label, name and value of each parameter that played a part."""
    return [
        [definition.description(), definition.name(), _value(run, definition)]
        for definition in run.algorithm.parameterDefinitions()
        if not definition.isDestination()
        and all(map(run.given, [definition.name(), *definition.dependsOnOtherParameters()]))
    ]


def _is_from_osm(origin: FeatureSource) -> bool:
    return (
        any(name.lower() in OSM_FIELDS for name in origin.fields.names())
        or "openstreetmap" in origin.rights.lower()
        or (origin.file is not None and origin.file.name.lower().endswith((".osm", ".osm.pbf")))
    )


def _credits(run: Run, from_osm: list[str]) -> list[str]:
    """OpenStreetMap's, and what each layer's own metadata says of its rights."""
    titles = ", ".join(f"“{title}”" for title in dict.fromkeys(from_osm))
    own = [
        f"“{origin.title}”: {origin.rights}"
        for origin in run.origins.values()
        if origin.rights.strip() and origin.rights.strip() != OSM_RIGHTS
    ]
    return [*([OSM_CREDIT.format(titles)] if from_osm else []), *dict.fromkeys(own)]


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
