"""A sized plan as figures and tables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..data.hours import DAY, written
from ..data.spaces import kerb_length
from ..data.tables import Outputs, Table
from ..occupancy.public import Occupancy
from ..runtime import feedback
from ..runtime.wording import amount, count, length, percent
from ..solving.search import Outcome
from .curve import curve
from .sites import Sites
from .solve import Sizer

NOTABLE_SLIDE = 0.5  # metres


@dataclass(frozen=True)
class SizedPlan:
    sizer: Sizer
    sites: Sites
    plan: np.ndarray
    occupancy: Occupancy
    outcome: Outcome
    target: float
    budget: int | None

    @cached_property
    def rows(self) -> np.ndarray:
        """The new bays and the existing ones."""
        rows = np.flatnonzero((self.plan > 0) | ~self.sites.is_candidate)
        return rows[np.argsort(self.sites.layer.position[rows])]

    @cached_property
    def curve(self) -> dict[str, np.ndarray]:
        with feedback.stage("Simulating smaller and larger plans", 1, 1):
            return curve(self.sizer, self.plan, self.occupancy.estimates)

    def answer(self) -> str:
        spaces, existing = int(self.plan.sum()), int(self.sites.existing.spaces.sum())
        new = (
            f"{count(spaces, 'new space')} in {count(int(np.count_nonzero(self.plan)), 'bay')}, on "
            f"{length(spaces * self.sites.space_length)} of kerb"
            if spaces
            else "No new space"
        )
        beside = f", beside {count(existing, 'existing space')}" if existing else ""
        return f"{new}{beside}. {self.occupancy.answer()}"

    @cached_property
    def sliding(self) -> str:
        """Which bays are not centred on their sites, as only those at the user's own sites can be."""
        sites, new = self.sites, np.flatnonzero(self.plan)
        if sites.kerbs is None:
            return ""
        metres = np.abs(sites.kerbs.slides(sites.room, new, self.plan[new]))
        if not (slid := metres >= NOTABLE_SLIDE).any():
            return ""
        return (
            f"To keep clear of a junction, the kerb line’s middle is up to {length(round(metres.max(), 1))} from the "
            f"site for {count(int(slid.sum()), 'bay')}: {sites.layer.named(new[slid])}. Walks are measured to the "
            "sites, so a simulation of the kerb lines can give other figures."
        )

    def warn(self) -> None:
        problem, clients, estimates = (
            self.sizer.problem,
            self.occupancy.distances.clients,
            self.occupancy.estimates,
        )
        if self.sliding:
            feedback.warn(self.sliding)
        if self.outcome.timed_out and not self.outcome.proven:
            feedback.warn("TIME_LIMIT ended the search. More time may find a better plan.")
        if self.budget is not None:
            if (spare := self.budget - int(self.plan.sum())) > 0:
                feedback.warn(
                    f"{spare:,} of the BUDGET’s {self.budget:,} spaces are left: no more fit, or none would help."
                )
            return
        if (left := problem.left_out(self.plan)).any():
            feedback.warn(
                f"Other bays take the kerb at every site near {count(int(left.sum()), 'client')}: "
                f"{clients.named(left)}."
            )
        if estimates.peak_percent > self.target:
            feedback.warn(
                f"The search’s own simulation met the TARGET of {amount(self.target)} %, but this fresh one gives "
                f"{percent(estimates.peak_percent)} ± {estimates.margin:.2f}. More DAYS tell which is right."
            )

    def outputs(self) -> Outputs:
        return {
            "OUTPUT": lambda: self.sites.table(self.columns, self.rows),
            "KERBS": self._kerbs_table,
            "CURVE": lambda: Table(self.curve),
            **self.occupancy.outputs(self.sites.ids),
            **self.outcome.outputs(),
            "SITE_COUNT": len(self.rows),
            "SPACE_COUNT": int(self.occupancy.simulation.bays.spaces.sum()),
            "NEW_SITE_COUNT": int(np.count_nonzero(self.plan)),
            "NEW_SPACE_COUNT": int(self.plan.sum()),
        }

    @cached_property
    def columns(self) -> dict[str, object]:
        sites, rows = self.sites, self.rows
        bays = {name: values[rows] for name, values in self.occupancy.bays.items()}
        drawn = np.where(sites.is_candidate[rows], np.nan, kerb_length(sites.layer.geometry[rows]))
        hours = np.array([text or written([(0, DAY)]) for text in sites.hours[rows]], object)
        return {
            "site_id": sites.ids(rows),
            **bays,
            "new_spaces": self.plan[rows],
            "length_m": np.where(np.isnan(drawn), bays["spaces"] * sites.space_length, drawn.round(2)),
            **({"hours": hours} if any(sites.hours) else {}),
            **{name: values[rows] for name, values in sites.described.items()},
        }

    def _kerbs_table(self) -> Table | None:
        sites, rows = self.sites, self.rows
        if sites.kerbs is None:
            feedback.warn("KERBS is not written, because it needs STREETS.")
            return None
        lines = sites.kerbs.lines(sites.room, rows, self.plan[rows])
        own = sites.layer.geometry[rows]
        is_drawn = ~sites.is_candidate[rows] & (shapely.get_type_id(own) == shapely.GeometryType.LINESTRING)
        lines[is_drawn] = own[is_drawn]
        return Table(self.columns, shapes=sites.layer.shapes("LineString", lines))
