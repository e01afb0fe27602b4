"""Stand-ins for the files that a user brings, made from the sample data. Needs the Python that has GDAL."""

from __future__ import annotations

import random
import sys
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

from osgeo import gdal, osr

from .headless import ROOT

HELSINKI = str(ROOT / "resources" / "sample" / "helsinki.gpkg")
AMENITIES = ("restaurant", "cafe", "bar", "pub", "fast_food", "pharmacy")
STREET_WIDTH, CELL, BLOCK_COST = 12, 3, 100  # metres, metres, and times the cost of a street
STAYS = 600


def write_town(file: Path) -> None:
    """The sample's mapped streets and shops as OpenStreetMap XML, with only their main tags."""
    sample, degrees = gdal.OpenEx(HELSINKI), osr.SpatialReference()
    degrees.SetFromUserInput("OGC:CRS84")
    root, nodes, ways = ElementTree.Element("osm", version="0.6"), {}, []

    def node(lon: float, lat: float) -> ElementTree.Element:
        return ElementTree.SubElement(root, "node", id=str(len(root) + 1), lon=f"{lon:.7f}", lat=f"{lat:.7f}")

    def tag(element: ElementTree.Element, **tags: str | None) -> None:
        element.extend([ElementTree.Element("tag", k=key, v=value) for key, value in tags.items() if value])

    def places(feature: object) -> list[tuple[float, float]]:
        shape = feature.GetGeometryRef().Clone()
        shape.TransformTo(degrees)
        return [(round(lon, 7), round(lat, 7)) for lon, lat, *_ in shape.GetPoints()]

    for shop in sample.GetLayerByName("shops"):
        key = "amenity" if shop["kind"] in AMENITIES else "shop"
        tag(node(*places(shop)[0]), name=shop["name"], **{key: shop["kind"]})
    for street in (street for street in sample.GetLayerByName("streets") if not street["added_as"]):
        ways.append(way := ElementTree.Element("way", id=str(len(ways) + 1)))
        for place in places(street):
            if place not in nodes:
                nodes[place] = node(*place).get("id")
            ElementTree.SubElement(way, "nd", ref=nodes[place])
        tag(way, **{key: street[key] for key in ("highway", "name", "oneway")})
    root.extend(ways)
    ElementTree.ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)


def write_cost(file: Path) -> None:
    """Streets are cheap, and blocks dear."""
    gdal.Rasterize(
        str(file),
        HELSINKI,
        SQLStatement=f"SELECT ST_Buffer(geom, {STREET_WIDTH / 2}) AS geom FROM streets",
        burnValues=[1],
        initValues=[BLOCK_COST],
        xRes=CELL,
        yRes=CELL,
        outputType=gdal.GDT_Byte,
    )


def write_stays(file: Path) -> None:
    """Made-up stays of a working week, with a peak in the morning."""
    draws, lines = random.Random(1), ["start,end"]
    for _ in range(STAYS):
        start = datetime(2024, 5, 13 + draws.randrange(5)) + timedelta(hours=draws.triangular(6, 19, 9.5))
        end = start + timedelta(minutes=draws.lognormvariate(2.5, 0.7))
        lines.append(f"{start:%Y-%m-%d %H:%M:%S},{end:%Y-%m-%d %H:%M:%S}")
    file.write_text("\n".join(lines) + "\n", encoding="utf-8")


WRITERS = {"town.osm": write_town, "cost.tif": write_cost, "stays.csv": write_stays}

if __name__ == "__main__":
    for name, write in WRITERS.items():
        write(Path(sys.argv[1], name))
