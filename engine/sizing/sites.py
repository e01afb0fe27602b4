"""The candidate sites and, after them, the existing bays, as one layer."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from ..bays.public import Placement, generate_sites, sides_and_streets
from ..data.layers import Layer
from ..data.tables import Table
from ..occupancy.public import Bays, bays_of
from ..runtime import feedback
from ..runtime.wording import count, length
from ..travel import Streets
from .kerb_room import AT_THE_KERB, KerbRoom, Kerbs, Stretches


class Sites:
    def __init__(
        self,
        candidates: Layer | None,
        existing: Layer | None,
        streets: Streets | None,
        placement: Placement | None,
        max_spaces: int,
        space_length: float,
    ) -> None:
        """Without `candidates` there are streets, and with streets a placement."""
        stretches = Stretches(streets) if streets else None
        if candidates is None and streets and stretches and placement:
            spaced = Kerbs(stretches, placement, generate_sites(streets, placement), space_length)
            candidates = spaced.centred_sites(max_spaces)
        if candidates is None:
            raise ValueError("Sites need streets.")
        self._candidates, self._streets = candidates, streets
        self.max_spaces, self.space_length = max_spaces, space_length
        self.layer = candidates if existing is None else _joined(candidates, existing)
        self.is_candidate = np.arange(len(self.layer)) < len(candidates)
        spaces, self.hours = np.zeros(len(self.layer), np.int64), np.full(len(self.layer), "", object)
        if existing is not None:
            spaces[~self.is_candidate] = bays_of(existing, space_length).spaces
            self.hours[~self.is_candidate] = existing.texts("hours")
        self.existing = Bays.with_hours(spaces, self.hours)
        self.kerbs = (
            Kerbs(stretches, placement, self.layer, space_length) if stretches and placement else None
        )
        if self.kerbs is None:
            self.room = KerbRoom.anywhere(max_spaces * self.is_candidate)
        else:
            room = self.kerbs.room(spaces, self.is_candidate, max_spaces, may_slide=not candidates.generated)
            self.room = self._beside_existing(room)
            self._tell_of_room(self.kerbs)

    def ids(self, rows: np.ndarray) -> object:
        """With existing bays the ids are text, since the two layers' own could clash."""
        if self.is_candidate.all():
            return self.layer.ids(rows)
        return np.array([*self.layer.labels, None], object)[rows]

    def table(self, columns: dict[str, object], rows: np.ndarray) -> Table:
        """The user's own sites keep their fields, unless existing bays stand among them."""
        if self.is_candidate.all() and not self.layer.generated:
            return self.layer.table(columns, rows)
        xy = self.layer.xy[rows]
        points = shapely.points(np.nan_to_num(xy))
        points[np.isnan(xy[:, 0])] = None
        return Table(columns, shapes=self.layer.shapes("Point", points))

    @cached_property
    def described(self) -> dict[str, np.ndarray]:
        """The fields `side` and `street`."""
        if self._streets is None:
            return {}
        found = {**self.layer.columns, **sides_and_streets(self._streets, self.layer)}
        return {name: found[name] for name in ("side", "street")}

    def _beside_existing(self, room: KerbRoom) -> KerbRoom:
        site, other = room.rivals()
        site, other = (rows[self.existing.spaces[other] > 0] for rows in (site, other))
        most = room.most.copy()
        for spaces in range(self.max_spaces, 0, -1):
            clash = site[room.overlap(site, np.array(spaces), other, np.array(0))]
            most[clash] = np.minimum(most[clash], spaces - 1)
        return replace(room, most=most)

    def _tell_of_room(self, kerbs: Kerbs) -> None:
        layer, name = self.layer, self._candidates.name
        if (cramped := self.is_candidate & (self.room.most == 0)).any():
            text = (
                f"A space of {length(self.space_length)} does not fit at {int(cramped.sum()):,} of {name}, for a "
                "junction, a bend, a crossing, a stop, a ban or an existing bay"
            )
            if self._candidates.generated:
                feedback.info(f"{text}.")
            else:
                feedback.warn(f"{text}: {layer.named(cramped)}.")
        if (away := self.is_candidate & ~kerbs.is_at_kerb).any():
            feedback.warn(
                f"{name} has {count(int(away.sum()), 'site')} over {length(AT_THE_KERB)} from every street that may "
                f"take a bay: {layer.named(away)}. Each may have MAX_SPACES, and gets no kerb line."
            )


def _joined(candidates: Layer, existing: Layer) -> Layer:
    return Layer(
        candidates.key,
        f"{candidates.name} and {existing.name}",
        [*candidates.labels, *(f"existing {label}" for label in existing.labels)],
        np.append(candidates.geometry, existing.geometry),
        np.append(candidates.position, existing.position + candidates.position.max() + 1),
        {"name": np.append(candidates.texts("name"), existing.texts("name"))},
    )
