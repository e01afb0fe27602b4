"""Small stand-ins for the files that the manual asks its reader to bring."""

import numpy as np
import osmium
from osm_towns import Town

from support import raster


def write_extract(file):
    town = Town(file.parent)
    for step in (0, 100, 200):
        town.way([(x, step) for x in (0, 100, 200)], "highway=residential")
        town.way([(step, y) for y in (0, 100, 200)], "highway=residential")
        town.node((step + 10, 110), "shop=bakery")
    with osmium.SimpleWriter(str(file)) as writer:
        for element in osmium.FileProcessor(town.file()):
            writer.add(element)


def write_rents(file):
    """Among the sample's retailers. Land is dear but for two cells of 4 km."""
    cells = np.array([[20, 60, 80], [60, 30, 90]])
    raster(file, np.kron(cells, np.ones((4, 4))), 380_000, 6_684_000, 1000, 1000, "EPSG:3067")


WRITERS = {"town.osm.pbf": write_extract, "porto.osm.pbf": write_extract, "rents.tif": write_rents}
