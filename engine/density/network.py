"""Network kernel density estimation (NKDE), with Okabe’s equal-split kernel.

Half of a client's weight sets off in each direction along its street. What reaches a junction is split equally among
the other streets there, and what reaches a dead end turns back, so no mass is gained or lost.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.indexing import owners_and_steps
from ..runtime import feedback
from .kernels import Kernel

# The radius is cut into this many bands. Flows that enter a street in the same band go on as one.
BANDS = 200
# Flows that pass more junctions than this within one band finish it beside those of the next.
JUNCTIONS_IN_BAND = 4
# A flow stops where it is once it is this small a share of the lightest client, or after this many more junctions.
NEGLIGIBLE = 1e-7
MOST_JUNCTIONS = 2_000
SPARSE_KEYS = 20  # with more possible keys than this for each flow, sorting is quicker than counting
PIECES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Edges:
    """Edges between junctions, each cut into equal pieces (lixels). Arc 2e runs along edge e, 2e + 1 against it."""

    ends: np.ndarray  # a row of start and end junction for each edge
    length: np.ndarray
    pieces: np.ndarray  # how many each edge has


class _Flows(NamedTuple):
    arc: np.ndarray
    travelled: np.ndarray  # metres from the client
    mass: np.ndarray  # what no piece has received yet

    def only(self, rows: np.ndarray | slice) -> _Flows:
        return _Flows(self.arc[rows], self.travelled[rows], self.mass[rows])

    def copy(self) -> _Flows:
        return _Flows(self.arc.copy(), self.travelled.copy(), self.mass.copy())


def equal_split_density(
    edges: Edges, edge: np.ndarray, along: np.ndarray, weight: np.ndarray, kernel: Kernel
) -> np.ndarray:
    """The weight that falls on each piece, edge by edge, from clients `along` metres down their `edge`."""
    pieces = _Pieces(edges, kernel)
    if not weight.any():
        return pieces.mass
    least = NEGLIGIBLE * weight[weight > 0].min()
    turns, waiting = _Turns(edges.ends), _Waiting(kernel.radius)
    # A flow starts part of the way along its arc as if it had come from the junction behind it.
    arc = np.concatenate([2 * edge, 2 * edge + 1])
    start = np.concatenate([along, edges.length[edge] - along]).clip(min=0)
    waiting.add(pieces.cross(_Flows(arc, -start, np.tile(weight / 2, 2)), least))
    # By distance, so that all the flows that could merge are in hand together, whatever junctions they passed.
    for band in range(BANDS + 1):
        for _ in range(JUNCTIONS_IN_BAND if band < BANDS else MOST_JUNCTIONS):
            if (arrived := waiting.take(band)) is None:
                break
            flow, arc, share = turns.after(arrived.arc)
            flows = waiting.merged(_Flows(arc, arrived.travelled[flow], arrived.mass[flow] * share))
            waiting.add(pieces.cross(flows, least))
        feedback.progress(band / BANDS)
    if (arrived := waiting.take(BANDS)) is not None:
        pieces.stop(arrived)
    return pieces.mass


class _Turns:
    def __init__(self, ends: np.ndarray) -> None:
        self._origin = ends.ravel()
        self._leaving = np.argsort(self._origin, kind="stable")
        self._degree = np.bincount(self._origin)
        self._first = np.cumsum(self._degree) - self._degree

    def after(self, arc: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each arc onward: the flow that takes it, the arc, and its share of that flow."""
        back = arc ^ 1
        junction = self._origin[back]
        flow, step = owners_and_steps(self._degree[junction])
        onward = self._leaving[self._first[junction][flow] + step]
        others = self._degree[junction][flow] - 1
        taken = (onward != back[flow]) | (others == 0)
        return flow[taken], onward[taken], 1 / np.maximum(others[taken], 1)


class _Waiting:
    """The flows that have reached the end of their arc, by the band of distance in which they did."""

    def __init__(self, radius: float) -> None:
        self._width = radius / BANDS
        self._bands: dict[int, list[_Flows]] = defaultdict(list)
        self._current = 0

    def add(self, flows: _Flows) -> None:
        band = self._band(flows).clip(min=self._current).astype(np.int16)  # which numpy sorts in linear time
        flows, ends = flows.only(np.argsort(band, kind="stable")), np.bincount(band).cumsum().tolist()
        for number, (first, beyond) in enumerate(zip([0, *ends], ends)):
            if beyond > first:
                self._bands[number].append(flows.only(slice(first, beyond)).copy())

    def take(self, band: int) -> _Flows | None:
        """Those of this band, with any that the band before it left."""
        self._current = band
        parts = [*self._bands.pop(band - 1, []), *self._bands.pop(band, [])]
        return _Flows(*map(np.concatenate, zip(*parts))) if parts else None

    def merged(self, flows: _Flows) -> _Flows:
        """Without this, the number of flows would double or treble at every junction."""
        band = self._band(flows)
        low, size = band.min(), int(flows.arc.max()) + 1
        key = (band - low) * size + flows.arc
        if key.max() < SPARSE_KEYS * len(key):
            total = np.bincount(key, flows.mass)
            keys = np.flatnonzero(total > 0)
            total, moment = total[keys], np.bincount(key, flows.mass * flows.travelled)[keys]
        else:
            keys, group = np.unique(key, return_inverse=True)
            total, moment = np.bincount(group, flows.mass), np.bincount(group, flows.mass * flows.travelled)
        return _Flows(keys % size, moment / total, total)

    def _band(self, flows: _Flows) -> np.ndarray:
        return np.minimum((flows.travelled / self._width).astype(np.int64), BANDS)


class _Pieces:
    """The weight on each piece."""

    def __init__(self, edges: Edges, kernel: Kernel) -> None:
        self._kernel = kernel
        self.mass = np.zeros(int(edges.pieces.sum()))
        last = np.cumsum(edges.pieces) - 1
        first = last - edges.pieces + 1
        # By arc.
        self._first, self._last = (
            np.column_stack([first, last]).ravel(),
            np.column_stack([last, first]).ravel(),
        )
        self._length, self._count = np.repeat(edges.length, 2), np.repeat(edges.pieces, 2)

    def cross(self, flows: _Flows, least: float) -> _Flows:
        """Lays the flows down along their arcs. Returns those with more than `least` left at the end."""
        beyond = self._kernel.beyond
        arrival = (flows.travelled + self._length[flows.arc]).clip(min=0)
        # Merging may round a flow on to the radius, where the kernel has nothing left.
        strength = flows.mass / beyond(flows.travelled.clip(min=0)).clip(min=1e-100)
        left = strength * beyond(arrival)
        goes_on = left > least
        self._share_out(flows, strength, flows.mass - left * goes_on)
        return _Flows(flows.arc[goes_on], arrival[goes_on], left[goes_on])

    def stop(self, arrived: _Flows) -> None:
        self._add(self._last[arrived.arc], arrived.mass)

    def _share_out(self, flows: _Flows, strength: np.ndarray, laid: np.ndarray) -> None:
        """Each piece gets the kernel's integral over it, and the last in reach the rest of what is `laid`."""
        whole = self._count[flows.arc] == 1
        self._add(self._first[flows.arc[whole]], laid[whole])
        cut = np.flatnonzero(~whole)
        arc, travelled, mass = flows.only(cut)
        count = self._count[arc]
        size = self._length[arc] / count
        nearest, farthest = (
            ((metres - travelled) / size).clip(0, count - 1).astype(np.int64)
            for metres in (0, self._kernel.radius)
        )
        counts = farthest - nearest + 1
        for block in np.array_split(np.arange(len(arc)), 1 + counts.sum() // PIECES_AT_ONCE):
            owner, step = owners_and_steps(counts[block])
            flow, is_first = block[owner], step == 0
            step += nearest[flow]
            far = (travelled[flow] + (step + 1) * size[flow]).clip(min=0)
            so_far = mass[flow] - strength[cut[flow]] * self._kernel.beyond(far)
            so_far[np.cumsum(counts[block]) - 1] = laid[cut[block]]
            gain = np.where(is_first, so_far, np.diff(so_far, prepend=0)).clip(min=0)
            self._add(self._first[arc[flow]] + np.where(arc[flow] % 2, -step, step), gain)

    def _add(self, piece: np.ndarray, mass: np.ndarray) -> None:
        np.add.at(self.mass, piece, mass)
