"""The simulation's grid of roads, and its place on the map."""

from __future__ import annotations

import math

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCsException,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingParameterPoint,
)

from ...bridge.inputs.crs import outside_crs
from ...bridge.inputs.run import Run
from ...bridge.records import Record, record
from .form import Form

MOST_ROADS = 1000


def declare_grid(form: Form) -> None:
    form.number(
        "ROADS",
        "Grid: roads each way",
        "The outer ones are the area’s edges, so 7 roads in 1,000 m are 167 m apart, and 21 are 50 m apart.",
        7,
        least=2,
        most=MOST_ROADS,
        whole=True,
    )
    form.number("SIZE", "Grid: size (m)", "The side of the square, or a rectangle’s width.", 1000)
    form.number(
        "CROSS_ROADS",
        "Grid: east-west roads, if different",
        "For oblong blocks. “Grid: roads each way” then counts the north-south roads only.",
        least=2,
        most=MOST_ROADS,
        whole=True,
        optional=True,
        advanced=True,
    )
    form.number(
        "HEIGHT",
        "Grid: north-south size, if different (m)",
        "For a rectangular area.",
        optional=True,
        advanced=True,
    )
    form.flag(
        "IRREGULAR",
        "Grid: irregular",
        "Draws the places of the inner roads at random, anew for each run unless the next option keeps them.",
        advanced=True,
    )
    form.flag(
        "SAME_GRID",
        "Grid: the same irregular roads in every run",
        "As in the paper. The bays then all lie on the simulated streets. The seed chooses the roads.",
        optional=True,
        advanced=True,
    )
    form.add(
        QgsProcessingParameterPoint("CENTRE", "Grid: centre on the map"),
        "Places the grid, and gives the outputs this point’s CRS. Without it they have no CRS, and are in "
        "metres from the grid’s south-west corner.",
        optional=True,
    )
    form.number(
        "ROTATION",
        "Grid: rotation (degrees clockwise)",
        "Turns the grid about its centre, to follow the real streets.",
        0,
        least=-360,
        most=360,
        advanced=True,
    )


def read_grid(run: Run) -> Record:
    roads, width = run.integer("ROADS"), run.number("SIZE")
    centre, north = _place(run)
    return record(
        "baycount.grid.RoadGrid",
        roads=[roads, run.integer("CROSS_ROADS") or roads],
        size=[width, run.number("HEIGHT") if run.given("HEIGHT") else width],
        irregular=run.flag("IRREGULAR"),
        centre=centre,
        rotation=run.number("ROTATION") + north,
    )


def _place(run: Run) -> tuple[list[float] | None, float]:
    """The centre in ground metres, and the bearing there of its CRS's north, which is up on the user's map."""
    point = run.algorithm.parameterAsPoint(run.parameters, "CENTRE", run.context)
    crs = run.algorithm.parameterAsPointCrs(run.parameters, "CENTRE", run.context)
    if not run.given("CENTRE"):
        run.ground.include("CENTRE", QgsCoordinateReferenceSystem(), point)
        run.feedback.pushInfo("The grid has no place on the map (CENTRE), so its layers have no CRS.")
        return None, 0
    if crs.isGeographic() and (abs(point.x()) > 360 or abs(point.y()) >= 90):
        raise QgsProcessingException(outside_crs("CENTRE", crs))
    run.ground.include("CENTRE", crs, point)
    inward = run.ground.inward("CENTRE")
    if inward is None:
        if 0 < max(abs(point.x()), abs(point.y())) <= 180:
            raise QgsProcessingException(
                "CENTRE has no CRS, and its coordinates look like degrees. Write it as 24.94,60.17 [EPSG:4326]."
            )
        run.warn("CENTRE has no CRS. Its coordinates are taken as metres.")
        return [point.x(), point.y()], 0
    try:
        centre = inward.transform(point)
        above = inward.transform(QgsPointXY(point.x(), point.y() + (1e-4 if crs.isGeographic() else 10)))
    except QgsCsException:
        raise QgsProcessingException(outside_crs("CENTRE", crs)) from None
    return [centre.x(), centre.y()], math.degrees(math.atan2(above.x() - centre.x(), above.y() - centre.y()))
