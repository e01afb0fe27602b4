"""Seeks COUNT sites that can hold every client within a given distance.

It is the swap search of set covering, with a further weighted row for each set of clients that was found to break
Hall's condition.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..covering.public import BEST_SWAP, WeightedCover, incidence
from ..solving.interchange import ServiceCosts
from ..solving.search import Deadline
from .generalised_assignment import place_the_rest
from .hall_cuts import crowded_sets, greatest_flow, takes
from .lagrangian import Capacities


@dataclass(frozen=True)
class CrowdedCoverParams:
    moves_per_site: int = 12  # for one distance, and as many for
    more_sites: int = 20  # this many more
    moves_between_flows: int = 20
    most_sets: int = 150  # those that were broken longest ago make way,
    most_entries: int = 20_000_000  # sooner if their rows would hold more than this
    broken_cost: float = 0.5  # of a broken row, beside one for
    shortfall_share: float = 0.25  # each such share of a site's load that it lacks
    first_weight: float = 2.0  # of a new row, in the median weights of the clients
    growth: float = 0.02  # of the mean demand, added to clients where the whole ones did not fit


PARAMS = CrowdedCoverParams()


class CrowdedCover:
    """Keeps its sites and what it has learnt from one distance to the next."""

    def __init__(self, limits: Capacities, needed: np.ndarray, chosen: np.ndarray, seed: int) -> None:
        """`needed` is a mask of the clients, and `chosen` one of the sites."""
        self._limits, self._needed, self._rng = limits, needed, np.random.default_rng(seed)
        self._sites = np.flatnonzero(chosen & ~limits.required)
        self._demand = limits.demand * needed
        self._unit = PARAMS.shortfall_share * (self._demand.sum() or 1) / chosen.sum()
        self._client_weight = np.ones(len(needed))
        room = min(PARAMS.most_sets, 1 + PARAMS.most_entries // len(chosen))
        self._sets = [np.zeros(0, int)] * room
        self._takes = np.zeros((len(chosen), room), np.float32)  # in units, like `_need`
        self._need, self._weight, self._broken_at = np.zeros(room), np.zeros(room), np.zeros(room)
        self.moves = 0

    def search(self, guide: ServiceCosts, deadline: Deadline, moves: int | None = None) -> np.ndarray | None:
        """Each client's site among these pairs, or None if so many moves found none."""
        limits, rng = self._limits, self._rng
        moves = moves or PARAMS.moves_per_site * (len(self._sites) + PARAMS.more_sites)
        reach = incidence(guide.client, guide.site, (len(self._needed), guide.site_count))
        rows = np.flatnonzero(self._needed & (reach @ limits.required == 0))
        if not np.diff(reach.indptr)[rows].all():
            return None
        if not len(self._sites):
            return self._whole(guide, reach[:, limits.required], np.flatnonzero(limits.required))
        for row, clients in enumerate(self._sets):
            if len(clients):
                self._state(row, clients, reach)
        cover = WeightedCover(
            reach[rows], np.ones(guide.site_count), self._sites, self._client_weight[rows], BEST_SWAP
        )
        by_site, served_by = reach.tocsc(), None
        while cover.move < moves and not deadline.passed:
            cover.move, self.moves = cover.move + 1, self.moves + 1
            self._sites = np.array(cover.holder)
            content = not cover.uncovered and not (self._lacking() > 0).any()
            if content or cover.move % PARAMS.moves_between_flows == 0:
                chosen = np.append(self._sites, np.flatnonzero(limits.required))
                own = by_site[:, chosen].tocsr()
                crowded = crowded_sets(own, self._demand, limits.capacity[chosen])
                if not crowded and not cover.uncovered:
                    if (served_by := self._whole(guide, own, chosen)) is not None:
                        break
                    continue
                self._learn(crowded, reach, float(np.median(cover.views[2])) if len(rows) else 1.0)
            self._move(cover, int(rng.integers(2**30)))
        self._client_weight[rows] = cover.weight
        return served_by

    def _lacking(self) -> np.ndarray:
        return self._need - self._takes[self._sites].sum(axis=0, dtype=float)

    def _state(self, row: int, clients: np.ndarray, reach: sparse.csr_matrix) -> None:
        taken = takes(reach, clients, self._demand, self._limits.capacity) / self._unit
        # The allowance is for the single precision.
        need = (1 - 1e-6) * self._demand[clients].sum() / self._unit - taken[self._limits.required].sum()
        self._sets[row], self._takes[:, row], self._need[row] = clients, taken * ~self._limits.required, need

    def _learn(self, crowded: list[np.ndarray], reach: sparse.csr_matrix, usual_weight: float) -> None:
        known = {clients.tobytes(): row for row, clients in enumerate(self._sets)}
        for clients in crowded:
            if (row := known.get(clients.tobytes())) is None:
                row = int(self._broken_at.argmin())
                self._weight[row] = PARAMS.first_weight * usual_weight
            self._state(row, clients, reach)
            self._broken_at[row] = self.moves

    def _move(self, cover: WeightedCover, draw: int) -> None:
        lacking = self._lacking()
        broken = np.flatnonzero(lacking > 0)
        if cover.uncovered and (draw % 2 or not len(broken)):
            sites = cover.candidates(draw // 2, self._rng)
        elif len(broken):
            offer = self._takes[:, broken[draw // 2 % len(broken)]].astype(float)
            offer[self._sites] = 0
            sites = np.flatnonzero(offer)
            if not len(sites):
                return
            sites = sites[
                np.argsort(self._rng.exponential(size=len(sites)) / offer[sites])[: BEST_SWAP.swap_candidates]
            ]
        else:
            return
        profit = cover.profits(sites) + self._relief(sites, lacking)
        entering, slot = divmod(int(profit.argmax()), len(self._sites))
        cover.exchange(int(sites[entering]), slot)
        self._sites[slot] = sites[entering]
        broken = np.flatnonzero(self._lacking() > 0)
        self._weight[broken] += 1
        self._broken_at[broken] = self.moves

    def _relief(self, sites: np.ndarray, lacking: np.ndarray) -> np.ndarray:
        """For each of these sites in each slot: by how much less the weighted rows are broken."""

        def cost(short: np.ndarray) -> np.ndarray:
            return (short > 0) * (PARAMS.broken_cost + short)

        held, offered = self._takes[self._sites], self._takes[sites]
        now = cost(lacking) @ self._weight
        # Only where a slot's row is broken without it does the entering site matter to that slot.
        slot, row = np.nonzero((held > 0) & (held > -lacking))
        without = lacking[row] + held[slot, row]
        after = (cost(without - offered[:, row]) - cost(lacking[row] - offered[:, row])) * self._weight[row]
        loss = np.zeros((len(sites), len(held)))
        if len(slot):
            starts = np.flatnonzero(np.diff(slot, prepend=-1))
            loss[:, slot[starts]] = np.add.reduceat(after, starts, axis=1)
        broken = np.flatnonzero(lacking > 0)
        return now - (cost(lacking[broken] - offered[:, broken]) @ self._weight[broken])[:, None] - loss

    def _whole(self, guide: ServiceCosts, own: sparse.csr_matrix, chosen: np.ndarray) -> np.ndarray | None:
        """The flow splits a few clients. Where they find no room whole, their neighbours count as heavier."""
        limits = self._limits
        place = greatest_flow(own, self._demand, limits.capacity[chosen]).served_by
        mask = np.isin(np.arange(guide.site_count), chosen)
        served_by = place_the_rest(guide, limits, mask, np.where(place >= 0, chosen[place], -1))
        left = self._needed & (served_by < 0)
        if not left.any():
            return served_by
        near = own @ (own.T @ left) > 0
        self._demand = self._demand + near * self._needed * PARAMS.growth * limits.demand[self._needed].mean()
        return None
