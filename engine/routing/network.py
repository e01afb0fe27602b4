"""The drives among depots and clients for each type of vehicle, and the clients that no route can reach."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..data.layers import Layer
from ..runtime import feedback
from ..runtime.errors import InputError
from ..runtime.wording import count, listing
from ..travel import Travel
from ..travel.among import merged
from ..travel.legs import Drives, measure_drives
from .problem import round_trips
from .vehicles import Vehicle

IN_ZONE = "inside a zone, which no vehicle without a permit may enter"


@dataclass(frozen=True)
class Network:
    """Places are numbered as the sites, then the clients."""

    clients: Layer
    sites: Layer
    travel: Travel
    zones: Layer | None
    drives: list[Drives]  # for each type of vehicle
    repeated_seconds: float = 0.0  # that all but one of their tables took

    @classmethod
    def of(
        cls,
        clients: Layer,
        sites: Layer,
        travel: Travel,
        fleet: Sequence[Vehicle],
        zones: Layer | None,
        most: int,
    ) -> Network:
        if (places := len(clients) + len(sites)) > most:
            raise InputError(
                f"{count(len(clients), 'client')} and {count(len(sites), 'site')} need {places**2:,} distances "
                f"among them; the limit is {most:,} places. Use fewer sites, merge neighbouring clients, or "
                "plan district by district."
            )
        profiles, began = [vehicle.profile for vehicle in fleet], time.time()
        drives = measure_drives(travel, merged(site=sites, client=clients), len(sites), profiles, zones)
        tables = len({id(own.legs.table.metres) for own in drives})
        return cls(clients, sites, travel, zones, drives, (time.time() - began) * (1 - 1 / tables))

    def least_metres(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """From places to places, for the type and the headings that suit each leg best."""
        tables = [drives.legs.table for drives in dict.fromkeys(self.drives)]
        least = tables[0].least_metres(starts, ends)
        for table in tables[1:]:
            np.minimum(least, table.least_metres(starts, ends), out=least)
        least[starts[:, None] == ends] = 0
        return least

    @cached_property
    def from_sites(self) -> np.ndarray:
        """To the clients."""
        return self.least_metres(np.arange(len(self.sites)), len(self.sites) + np.arange(len(self.clients)))

    def cut_off(self) -> dict[int, str]:
        """The reason for each row of the clients that no route can reach and leave again. Warns of other gaps."""
        first = len(self.sites)
        sites, clients = np.arange(first), first + np.arange(len(self.clients))
        outward, homeward = self.from_sites, self.least_metres(clients, sites)
        trips, missing = outward + homeward.T, 0
        if self.travel.matrix:
            between = self.least_metres(clients, clients)
            trips = round_trips(outward, between, homeward)
            kept = np.isfinite(trips).any(axis=0)
            tables = (outward[:, kept], homeward[kept], between[np.ix_(kept, kept)])
            missing = sum(int(np.isinf(table).sum()) for table in tables)
        usable = np.isfinite(trips)
        shut_in = f"every depot is {IN_ZONE}" * all(drives.barred[sites].all() for drives in self.drives)
        reasons = {
            row: self._why_not(first + row) or shut_in or self._no_way(outward[:, row], homeward[row])
            for row in np.flatnonzero(~usable.any(axis=0)).tolist()
        }
        idle_sites = ~usable.any(axis=1)
        if not usable.any() and not shut_in and IN_ZONE not in reasons.values():
            remedy = (
                "The matrix needs rows from sites to clients, among clients, and from clients back to sites."
                if self.travel.matrix
                else f"Check the CRS, MAX_SNAP and one-way streets at the sites: {self._named(idle_sites)}."
            )
            raise InputError(
                f"No route can serve any of the {count(len(self.clients), 'client')}: "
                f"{self.explained(reasons)}. {remedy}"
            )
        if idle_sites.any():
            feedback.warn(
                f"No route can leave and return to {count(int(idle_sites.sum()), 'site')}: "
                f"{self._named(idle_sites)}."
            )
        if missing and self.zones is None:
            feedback.warn(
                f"The matrix has no distance for {count(missing, 'leg')} among the sites and clients, so no route "
                "drives them. Each direction needs a row of its own."
            )
        return reasons

    def explained(self, reasons: dict[int, str]) -> str:
        return listing((f"{self.clients.labels[row]} ({reason})" for row, reason in reasons.items()), 5)

    def _why_not(self, place: int) -> str:
        """Empty unless the place is off the streets, or closed to every vehicle."""
        if all(drives.barred[place] for drives in self.drives):
            return IN_ZONE
        stranded = [drives.distances.stranded(place) for drives in self.drives]
        return stranded[0] if all(stranded) else ""

    def _named(self, which: np.ndarray) -> str:
        notes = {self.sites.labels[row]: self._why_not(row) for row in np.flatnonzero(which).tolist()}
        return listing((f"{label} ({note})" if note else label for label, note in notes.items()), 5)

    def _no_way(self, outward: np.ndarray, homeward: np.ndarray) -> str:
        arrives, returns = np.isfinite(outward).any(), np.isfinite(homeward).any()
        which = "back to the depot" if arrives else "from any site" if returns else "from or to any site"
        but = " that the vehicles may take, with ZONES" if self.zones is not None else ""
        return f"{'the matrix has' if self.travel.matrix else 'the streets have'} no way {which}{but}"
