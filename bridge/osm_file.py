"""Reads the tagged nodes, ways and areas of an .osm or .pbf file, through GDAL."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal, ogr
from qgis.core import QgsGeometry

from ..engine.errors import InputError
from ..engine.osm.tags import WANTED

CONFIGURATION = Path(__file__).parents[1] / "resources" / "osm" / "osmconf.ini"
# GDAL's own index is faster, but fails on negative or unsorted ids.
OPTIONS = [f"CONFIG_FILE={CONFIGURATION}", "USE_CUSTOM_INDEXING=NO"]
LAYERS = {"points": "node", "lines": "way", "multipolygons": "relation"}

_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"', re.DOTALL)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_DELETED = re.compile(
    rb"""<(node|way|relation)\b(?=[^>]*(?:action=.delete|visible=.false))[^>]*\sid=.(-?\d+)"""
)


@dataclass(frozen=True)
class Element:
    kind: str  # node, way or relation
    osm_id: int
    tags: dict[str, str]
    geometry: QgsGeometry  # in degrees


def read_elements(path: Path, going_on: Callable[[float], bool]) -> Iterator[Element]:
    """Those with one of the wanted keys. `going_on` hears the progress, and stops the reading with False."""
    if not path.is_file():
        raise InputError(f"The file {path} does not exist.")
    with _failures_reported(path):
        source = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["OSM"], OPTIONS)
        if source is None:
            raise RuntimeError("it is neither OpenStreetMap XML nor PBF")
        deleted = _deleted(path)
        wanted = " OR ".join(f"all_tags LIKE '%\"{key}\"=>%'" for key in WANTED)
        for name in LAYERS:
            source.GetLayerByName(name).SetAttributeFilter(wanted)
        while True:
            feature, layer = source.GetNextFeature(callback=lambda done, *_: int(going_on(done)))
            if feature is None:
                return
            if layer.GetName() in LAYERS:
                element = _element(feature, LAYERS[layer.GetName()])
                if (element.kind, element.osm_id) not in deleted:
                    yield element


def _element(feature: ogr.Feature, kind: str) -> Element:
    text = feature.GetFieldAsString("all_tags")
    tags = dict(_TAG.findall(text))
    if "\\" in text:
        tags = {key: _ESCAPE.sub(r"\1", value) for key, value in tags.items()}
    osm_id = feature.GetFieldAsString("osm_id")
    if kind == "relation":
        tags["area"] = "yes"
        if not osm_id:
            kind, osm_id = "way", feature.GetFieldAsString("osm_way_id")
    geometry = QgsGeometry()
    geometry.fromWkb(bytes(feature.GetGeometryRef().ExportToWkb()))
    return Element(kind, int(osm_id), tags, geometry)


def _deleted(path: Path) -> set[tuple[str, int]]:
    """What an editor such as JOSM has marked as deleted, which GDAL reads all the same."""
    found: set[tuple[str, int]] = set()
    with path.open("rb") as file:
        if b"<osm" not in file.read(1024):
            return found
        file.seek(0)
        while text := file.read(2**22) + file.readline():
            if b"delete" in text or b"false" in text:
                found.update((kind.decode(), int(osm_id)) for kind, osm_id in _DELETED.findall(text))
    return found


@contextmanager
def _failures_reported(path: Path) -> Iterator[None]:
    """GDAL raises its failures or only logs them, as other plugins have set it. Either ends the reading."""
    failures: list[str] = []
    gdal.PushErrorHandler(lambda level, _, text: failures.append(text) if level >= gdal.CE_Failure else None)
    folder = gdal.GetThreadLocalConfigOption("CPL_TMPDIR", None)
    gdal.SetThreadLocalConfigOption("CPL_TMPDIR", tempfile.gettempdir())  # for a large file's index
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.SetThreadLocalConfigOption("CPL_TMPDIR", folder)
        gdal.PopErrorHandler()
    if failures:
        raise InputError(
            f"{path.name} cannot be read: {failures[0].rstrip('.')}. Give a whole .osm or .pbf file; "
            "unpack a .zip, .gz or .bz2 first."
        )
