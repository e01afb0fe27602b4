"""A plan for cells, told in communities, catchments and depots."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from .. import feedback
from ..layers import Layer
from ..tables import Outputs, Table
from ..wording import count, length, listing
from .assumptions import Assumptions
from .costs import Areas, by_drone
from .drawing import Drawing
from .geometry import dissolve_by, distance_integrals, distances, largest, mean_centres
from .neighbours import GAP, ISLAND, components
from .problem import Plan


class Result:
    def __init__(
        self,
        layer: Layer,
        areas: Areas,
        rates: Assumptions,
        plan: Plan,
        community: np.ndarray,
        sites: Layer | None,
        drawing: Drawing | None,
    ) -> None:
        """`community` gives each cell's row in the layer."""
        self.layer, self.plan, self.community, self.sites, self.drawing = (
            layer,
            plan,
            community,
            sites,
            drawing,
        )
        problem = plan.problem
        self.areas = areas.parts(community)
        self.stocks = by_drone(self.areas.merged(plan.depot), rates, np.ones(problem.count))
        first_cell = np.searchsorted(community, np.arange(len(layer)))
        # The depots of one community share a catchment.
        catchment = components(
            problem.count, np.column_stack([plan.depot, plan.depot[first_cell[community]]])
        )
        if drawing:
            place = drawing.matched(catchment[plan.depot[first_cell]])
        else:  # from north to south
            x, y = mean_centres(plan.xy, np.ones(problem.count), catchment).round().T
            place = np.argsort(np.lexsort((x, -y)))
        self.of_depot = place[catchment]
        self.of_cell = self.of_depot[plan.depot]
        self.of_community = self.of_cell[first_cell]
        self.numbers = drawing.numbers if drawing else np.arange(1, len(place) + 1)

    @cached_property
    def outlines(self) -> np.ndarray:
        return dissolve_by(self.layer.geometry, self.of_community)

    @cached_property
    def spread_km(self) -> np.ndarray:
        """Each cell's flying if its demand is spread evenly over it."""
        cells = self.plan.problem.polygons
        mean = distance_integrals(cells, self.plan.xy[self.plan.depot]) / shapely.area(cells)
        return 2 * self.areas.demand * mean / 1000

    def outputs(self) -> Outputs:
        trip_km = largest(self.community, self.plan.farthest) * 2 / 1000
        flight_km = np.bincount(
            self.community, distances(self.plan.problem.xy, self.plan.xy[self.plan.depot])
        )
        columns = {
            "catchment": self.numbers[self.of_community],
            "depot_km": flight_km / np.bincount(self.community) / 1000,
            "max_trip_km": trip_km,
        }
        return {
            "OUTPUT": self.layer.table(columns),
            "CATCHMENTS": self._catchments(),
            "DEPOTS": self._depots(),
            "DEPOT_COUNT": len(self.of_depot),
            "IMBALANCE": self.plan.imbalance,
            "PERIMETER_KM": float(shapely.length(self.outlines).sum()) / 1000,
            "DRONE_KM": self.plan.km,
            "SPREAD_KM": float(self.spread_km.sum()),
            "MAX_TRIP_KM": float(trip_km.max()),
        }

    def tell(self) -> None:
        """Log the plan's figures, and warn of whatever is not as a planner would assume."""
        load = self.plan.load / self.plan.problem.even_load
        feedback.info(
            f"Drones fly {self.plan.km:,.0f} km a year to the communities' centres, or {self.spread_km.sum():,.0f} km "
            f"with demand spread over each. The imbalance is {self.plan.imbalance:.4g}: depots carry from "
            f"{100 * load.min():.0f} to {100 * load.max():.0f} % of an even load."
        )
        self._warn_of_pieces()
        self._warn_of_range()
        outside = ~shapely.intersects_xy(self.outlines[self.of_depot], *self.plan.xy.T)
        if outside.any():
            feedback.info(
                f"The depot stands outside the land that it serves in {self._named(self.of_depot[outside])}."
            )

    def _warn_of_pieces(self) -> None:
        neighbours = self.plan.problem.neighbours
        islands = self.community[neighbours.pairs[neighbours.kind == ISLAND]]
        if len(links := islands[islands[:, 0] != islands[:, 1]]):
            gaps = shapely.distance(*self.layer.geometry[links.T])
            labels = self.layer.labels
            pairs = (
                f"{labels[one]} and {labels[other]} ({length(gap)})" for (one, other), gap in zip(links, gaps)
            )
            feedback.warn(
                f"{self.layer.name} falls into {len(links) + 1:,} islands, so each was joined to its "
                "nearest community: "
                f"{listing(pairs)}. Set GAP to make neighbours of all communities across a river, road or park."
            )
        apart = neighbours.pieces(self.of_cell, ISLAND), neighbours.pieces(self.of_cell, GAP)
        as_drawn, with_islands = (
            np.bincount(largest(piece, self.of_cell).astype(int)) > 1 for piece in apart
        )
        multipart = largest(self.of_community, shapely.get_num_geometries(self.layer.geometry)) > 1
        unexplained = shapely.get_num_geometries(self.outlines) > 1
        for cause, applies in (
            ("as START draws it", as_drawn),
            ("because of an island", with_islands),
            ("because a community in it has several parts", multipart),
            ("but only by gaps no wider than GAP", unexplained),
        ):
            if (found := unexplained & applies).any():
                feedback.warn(f"Not contiguous, {cause}: {self._named(np.flatnonzero(found))}.")
            unexplained = unexplained & ~applies

    def _warn_of_range(self) -> None:
        problem, far = self.plan.problem, self.plan.farthest > self.plan.problem.radius
        if not far.any():
            return
        mend = "Raise COUNT or RANGE_KM, or leave the remote communities to trucks."
        if (hopeless := far & ~problem.reachable).any():
            where = "place" if problem.sites is None else "site"
            named = self.layer.named(np.unique(self.community[hopeless]))
            mend += f" From no {where} could a drone cover the whole of any of these: {named}."
        feedback.warn(
            f"The plan does not fit the range of {problem.radius / 500:g} km (RANGE_KM): the longest round trip is "
            f"{self.plan.farthest.max() / 500:,.1f} km. Out of range, in {self._named(self.of_cell[far])}, are the far "
            f"corners of these communities: {self.layer.named(np.unique(self.community[far]))}. {mend}"
        )

    def _named(self, catchments: np.ndarray) -> str:
        numbers = self.numbers[np.unique(catchments)]
        return (
            f"catchment {numbers[0]}"
            if len(numbers) == 1
            else f"{count(len(numbers), 'catchment')} ({listing(numbers)})"
        )

    def _figures(self, of_depot: np.ndarray) -> dict[str, np.ndarray]:
        """Totals for groups of depots."""
        of_cell = of_depot[self.plan.depot]
        by_cell = {"demand": self.areas.demand, "depot_share": self.plan.problem.share}
        by_cell.update(drone_km=self.plan.cell_km, spread_km=self.spread_km)
        by_depot = {name: getattr(self.stocks, name) for name in ("cycle_stock", "safety_stock", "floor_m2")}
        return {
            **{name: np.bincount(of_cell, values) for name, values in by_cell.items()},
            **{name: np.bincount(of_depot, values) for name, values in by_depot.items()},
            "max_trip_km": largest(of_cell, self.plan.farthest) * 2 / 1000,
            "in_range": largest(of_cell, self.plan.farthest) <= self.plan.problem.radius,
        }

    def _catchments(self) -> Table:
        columns = {
            "catchment": self.numbers,
            **({"drawn_as": np.array(self.drawing.names)} if self.drawing else {}),
            "depots": np.bincount(self.of_depot),
            "communities": np.bincount(self.of_community),
            **self._figures(self.of_depot),
            "area_km2": np.bincount(self.of_cell, self.areas.km2),
            "perimeter_km": shapely.length(self.outlines) / 1000,
            "parts": shapely.get_num_geometries(self.outlines),
        }
        return Table(columns, shapes=self.layer.shapes("MultiPolygon", self.outlines))

    def _depots(self) -> Table:
        order = np.lexsort((*self.plan.xy.round().T, self.of_depot))
        columns = {"depot": np.arange(1, len(order) + 1), "catchment": self.numbers[self.of_depot[order]]}
        if self.sites is not None and self.plan.site is not None:
            columns["site_id"] = self.sites.ids(self.plan.site[order])
        columns.update(self._figures(np.argsort(order)))
        return Table(columns, shapes=self.layer.shapes("Point", shapely.points(self.plan.xy[order])))
