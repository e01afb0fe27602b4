"""Writes the engine's `Raster` as a file in its layer's CRS."""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProcessingException,
    QgsRasterFileWriter,
    QgsVectorFileWriter,
)

from ..inputs.datasets import opened
from ..inputs.rasters import LATTICE, Place, lattice_of
from ..inputs.run import Run
from ..records import Record
from .antimeridian import on_one_side, world_width
from .targets import Target


def check_raster_format(run: Run, target: Target) -> None:
    if _driver(target) not in ("GTiff", "GPKG", "HFA") or (target.table_named and target.suffix != ".gpkg"):
        raise QgsProcessingException(
            f"{target.name} cannot be written as {target.suffix}. Choose a GeoTIFF (.tif)."
        )


def write_raster(run: Run, target: Target, raster: Record) -> str:
    """The values must be amounts for each unit of ground area: 0 or more, and never NaN."""
    grid, size = raster["grid"], raster["grid"]["pixel_size"]
    cells = gdal.GetDriverByName("MEM").Create("", grid["columns"], grid["rows"], 1, gdal.GDT_Float32)
    cells.WriteRaster(0, 0, grid["columns"], grid["rows"], memoryview(raster["values"]).cast("B"))
    transform = run.ground.outward(raster["layer"])
    if transform is None:
        cells.SetGeoTransform([grid["west"], size, 0, grid["north"], 0, -size])
    else:
        cells = _warped(cells, grid, transform, raster["smooth"])
    if (crs := run.ground.crs_of(raster["layer"])).isValid():
        cells.SetProjection(crs.toWkt(crs.WktVariant.WKT_PREFERRED))
    band = cells.GetRasterBand(1)
    band.SetDescription(raster["unit"])
    band.SetUnitType(raster["unit"])
    _save(cells, target)
    return str(target.file)


def _driver(target: Target) -> str:
    is_vector = target.suffix and QgsVectorFileWriter.driverForExtension(target.suffix[1:])
    return QgsRasterFileWriter.driverForExtension(target.suffix) or is_vector or "GTiff"


def _warped(
    cells: gdal.Dataset, grid: Record, transform: QgsCoordinateTransform, smooth: bool
) -> gdal.Dataset:
    """The same surface on cells of the same size on the ground, lined up with the other CRS."""
    size, columns, rows = grid["pixel_size"], grid["columns"], grid["rows"]
    lattice = lattice_of(transform, (grid["west"], grid["north"]), (columns * size, 0), (0, -rows * size))
    lattice = list(zip(on_one_side([x for x, _ in lattice], world_width(transform)), (y for _, y in lattice)))
    shares = product(LATTICE, LATTICE)
    cells.SetGCPs([gdal.GCP(x, y, 0, u * columns, v * rows) for (x, y), (v, u) in zip(lattice, shares)], "")
    across, down = _cell_in_crs(transform, QgsPointXY(*lattice[len(lattice) // 2]), size)
    xs, ys = [x / across for x, _ in lattice], [y / down for _, y in lattice]
    low, high = (math.floor(min(xs)), math.floor(min(ys))), (math.ceil(max(xs)), math.ceil(max(ys)))
    warped = gdal.Warp(
        "",
        cells,
        format="MEM",
        outputBounds=[low[0] * across, low[1] * down, high[0] * across, high[1] * down],
        width=high[0] - low[0],
        height=high[1] - low[1],
        polynomialOrder=3,
        errorThreshold=0.001,
        resampleAlg="cubic" if smooth else "bilinear",
        warpOptions=["XSCALE=1", "YSCALE=1", "NUM_THREADS=ALL_CPUS"],
    )
    return _without_dips(warped)


def _cell_in_crs(transform: QgsCoordinateTransform, centre: QgsPointXY, size: float) -> Place:
    """A cell's sides in the CRS's units: square where that is nearly true, and the very size where that is."""
    back = QgsCoordinateTransform(transform.destinationCrs(), transform.sourceCrs(), transform.context())
    step = 1e-4 if transform.destinationCrs().isGeographic() else 10
    here = back.transform(centre)
    across, down = (
        size * step / here.distance(back.transform(QgsPointXY(centre.x() + dx, centre.y() + dy)))
        for dx, dy in ((step, 0), (0, step))
    )
    if not math.isclose(across, down, rel_tol=0.01):
        return across, down
    side = math.sqrt(across * down)
    return (size, size) if math.isclose(side, size, rel_tol=0.001) else (side, side)


def _without_dips(cells: gdal.Dataset) -> gdal.Dataset:
    """Cubic interpolation dips below 0 at a kernel's rim. That is cut off, and the total is restored."""
    values = np.require(np.frombuffer(cells.ReadRaster(), np.float32), requirements="W")
    if values.min() < 0:
        total = values.sum(dtype=float)
        np.maximum(values, 0, out=values)
        values *= np.float32(total / values.sum(dtype=float))
        cells.WriteRaster(0, 0, cells.RasterXSize, cells.RasterYSize, values.data.cast("B"))
    return cells


def _save(cells: gdal.Dataset, target: Target) -> None:
    file, driver = str(target.file), _driver(target)
    options = ["COMPRESS=PACKBITS", "TILED=YES", "BIGTIFF=IF_SAFER"] if driver == "GTiff" else []
    if driver == "GPKG":
        options = [
            f"RASTER_TABLE={target.table}",
            *(["APPEND_SUBDATASET=YES"] if Path(file).exists() else []),
        ]
    gdal.ErrorReset()
    try:  # GDAL raises only if some other code has asked it to
        written = gdal.GetDriverByName(driver).CreateCopy(file, cells, options=options)
        saved = written is not None
        if hasattr(written, "Close"):  # since GDAL 3.8; an error raised on deleting it would be lost
            written.Close()
        del written
    except RuntimeError:
        saved = False
    if not saved or gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise QgsProcessingException(f"{target.name} could not be written: {gdal.GetLastErrorMsg()}")
    if driver == "GTiff" and not _reads_back(file, cells):
        raise QgsProcessingException(f"{target.name} could not be written in full. The disk may be full.")


def _reads_back(file: str, cells: gdal.Dataset) -> bool:
    """A GeoTIFF's last tiles are written as it closes, when not every version of GDAL reports a failure."""
    with opened(file, gdal.OF_RASTER) as written, suppress(RuntimeError):
        return written is not None and written.ReadRaster() == cells.ReadRaster()
    return False
