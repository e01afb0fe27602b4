"""Makes up communities and a hub around Helsinki. Run `python -m scripts.sample.communities` in the engine's Python."""

from __future__ import annotations

from pathlib import Path

import geopandas
import numpy as np
import shapely

FILE = Path(__file__).parents[2] / "resources" / "sample" / "communities.gpkg"
CRS = "EPSG:3067"
NOTE = {"DESCRIPTION": "Made up for Urban Freight. Neither the borders nor the figures are real."}
COUNT = 90
ADULTS = 800_000
# In km from the middle of Helsinki: a rough coast from west to east, and then the inland edge.
ORIGIN = np.array([385_700, 6_672_100])
OUTLINE = [
    (-15, -2), (-11, -2.5), (-7, -0.5), (-4.5, 0.5), (-3.5, 3), (-2, 1.5), (-1.5, -1.5), (1, -1.8), (2.5, 1.5),
    (3.5, 4), (5, 1.5), (9, 2), (12, 4), (12.5, 8), (10, 13), (7, 16), (1, 15), (-5, 13), (-10, 10),
    (-14.5, 5),
]  # fmt: skip
CENTRES = np.array([(0, 1), (-8, 4), (5.5, 13), (8, 4.5)])
HUB = (3, 24)


def main() -> None:
    rng = np.random.default_rng(1)
    land = shapely.Polygon(OUTLINE)
    places = rng.uniform(land.bounds[:2], land.bounds[2:], (40_000, 2))
    places = places[shapely.contains_xy(land, *places.T)]
    away = np.linalg.norm(places[:, None] - CENTRES, axis=2)
    density = 0.15 + np.exp(-away / 2.5) @ [3, 1, 0.8, 0.8]
    seeds = places[rng.choice(len(places), COUNT, replace=False, p=density / density.sum())]
    for _ in range(4):  # evens out the shapes
        nearest = np.linalg.norm(places[:, None] - seeds, axis=2).argmin(axis=1)
        seeds = np.array([places[nearest == seed].mean(axis=0) for seed in range(COUNT)])
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=land))
    cells = shapely.get_parts(shapely.intersection(cells, land))
    cells = cells[shapely.area(cells) > 0.1]  # a cell may reach across a bay
    cells = cells[np.argsort(-shapely.get_y(shapely.centroid(cells)))]
    people = np.array([density[shapely.contains_xy(cell, *places.T)].sum() for cell in cells])
    people *= rng.lognormal(0, 0.25, len(cells))
    FILE.unlink(missing_ok=True)
    _write(
        "communities",
        cells,
        name=[f"Made-up {number + 1}" for number in range(len(cells))],
        adults=(ADULTS * people / people.sum()).round(-1).astype(int),
    )
    _write("hub", shapely.points([HUB]), name=["Made-up hub"])


def _write(table: str, shapes: np.ndarray, **columns: object) -> None:
    placed = shapely.transform(shapes, lambda km: (ORIGIN + 1000 * km).round(2))
    frame = geopandas.GeoDataFrame(columns, geometry=placed, crs=CRS)
    frame.to_file(FILE, layer=table, layer_metadata=NOTE, VERSION="1.2", SPATIAL_INDEX="NO")


if __name__ == "__main__":
    main()
