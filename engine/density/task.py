"""The `density` and `networkdensity` algorithms."""

from __future__ import annotations

import math

import numpy as np

from ..data.layers import Layer
from ..data.point_clouds import PointCloud
from ..data.polylines import Polylines
from ..data.rasters import Raster
from ..data.tables import Outputs, Table
from ..runtime import feedback
from ..runtime.wording import length
from ..travel import Streets
from . import planar
from .kernels import Kernel

PIXELS_IN_RADIUS = 10
PIECES_IN_RADIUS = 5
USUAL_CELLS = 25_000_000


def density(*, clients: Layer | PointCloud, kernel: Kernel, pixel_size: float | None) -> Outputs:
    if pixel_size is None:
        area = float(np.prod(np.ptp(clients.xy, axis=0) + 2 * kernel.radius))
        pixel_size = kernel.radius / PIXELS_IN_RADIUS
        # Beyond half the radius a kernel loses its shape, so a still larger area is refused instead.
        pixel_size *= min(math.ceil(math.sqrt(area / USUAL_CELLS) / pixel_size), PIXELS_IN_RADIUS // 2)
        feedback.info(f"The pixel size is {length(pixel_size)}.")
    grid = planar.grid_for(clients.xy, kernel, pixel_size)
    if pixel_size > kernel.radius / 2:
        feedback.warn(
            f"Pixels of {length(pixel_size)} are too coarse to show a kernel of {length(kernel.radius)}. The "
            "total is kept, but the peaks are rough: lower PIXEL_SIZE."
        )
    values = planar.surface(grid, clients.xy, clients.columns.get("weight", np.ones(len(clients.xy))), kernel)
    unit = "weight per km²" if "weight" in clients.columns else "clients per km²"
    return {"OUTPUT": Raster(clients.key, grid, values, unit, smooth=kernel.shape != "uniform")}


def network_density(
    *, clients: Layer | PointCloud, streets: Streets, kernel: Kernel, piece_length: float | None
) -> Outputs:
    from ..travel.snapping import attach
    from .network import equal_split_density
    from .segments import Segments

    clients = clients.as_layer() if isinstance(clients, PointCloud) else clients
    with feedback.stage("Joining the clients to the streets", 0, 0.3):
        streets = streets.centre_lines()
        network, (stops,) = attach(streets, [clients])
        segments = Segments(network)
        edges = segments.cut(kernel.radius / PIECES_IN_RADIUS if piece_length is None else piece_length)
    placed = stops.node >= 0
    at_node = np.bincount(stops.node[placed], clients.column("weight", 1.0)[placed], len(network.xy))
    with feedback.stage("Spreading the clients along the streets", 0.3, 0.9):
        laid = equal_split_density(edges, *segments.sources(at_node), kernel)
    metres = np.repeat(edges.length / edges.pieces, edges.pieces)
    vertices, counts = segments.lines(edges.pieces)
    table = Table(
        {"density_per_km": 1000 * laid / metres, "length_m": metres},
        source=streets.layer.rows(np.repeat(segments.street, edges.pieces)),
        shapes=Polylines(streets.layer.key, "LineString", vertices.ravel(), counts),
    )
    return {"OUTPUT": table}
