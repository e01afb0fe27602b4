"""Row weighting local search (RWLS) for set covering.

The search holds a plan that is cheaper than the best cover, and so leaves some clients out. Each move covers one
of those, and the rest grow heavier. Here the sites may differ in cost.

The swap is that of vertex weighting-based tabu search (VWTS).
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, MutableSequence, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse

from ..solving.search import Deadline

Row = TypeVar("Row")
_TABU = 1e15  # above any sum of weights, yet finite, since every move may be tabu


@dataclass(frozen=True)
class RowWeightingParams:
    # With 0, a move drops the site that is missed least and then adds the best. Otherwise it makes the best swap
    # for one of this many sampled sites, all of one cost: slower, but better where a site has hundreds of clients.
    swap_candidates: int = 0
    # Moves before a dropped site may return: enough to keep a move from being undone at once.
    tabu_tenure: int = 3
    # What each move of rest adds to a site's claim. It stays below a unit of weight, so it only breaks ties.
    age_bonus: float = 2.0**-32
    # Moves between looks at the clock, which with the random draws would otherwise cost more than a move.
    batch: int = 500
    # A cover counts as cheaper by this share of its cost, which is above the drift of the running total.
    least_gain: float = 1e-9


DROP_AND_ADD = RowWeightingParams()
# A swap takes ten times as long, so the clock is read more often.
BEST_SWAP = RowWeightingParams(swap_candidates=48, batch=50)


def row_weighting_search(
    matrix: sparse.csr_matrix,
    cost: np.ndarray,
    start: np.ndarray,
    deadline: Deadline,
    *,
    seed: int,
    moves: float = math.inf,
    target: float = 0.0,
    row_weights: np.ndarray | None = None,
    params: RowWeightingParams = DROP_AND_ADD,
) -> np.ndarray:
    """The cheapest cover found that costs no more than the columns `start`. Failing that, `start` itself.

    Costs are above 0. It stops on reaching `target`. `row_weights` are whole numbers, and keep what it learns.
    """
    rng, best = np.random.default_rng(seed), start.tolist()
    weights = np.ones(matrix.shape[0]) if row_weights is None else row_weights
    plan = WeightedCover(matrix, cost, start, weights, params)
    ceiling, searching = plan.cost * (1 + params.least_gain), len(start) > 0 and len(weights) > 0
    while searching and plan.move < moves and not deadline.passed:
        for draw in rng.integers(2**30, size=int(min(params.batch, moves - plan.move))).tolist():
            plan.move += 1
            while not plan.uncovered:
                if plan.cost < ceiling:
                    best, ceiling = plan.holder.copy(), plan.cost * (1 - params.least_gain)
                plan.drop(int(plan.least_missed()))
            if not (searching := ceiling > target):
                break
            if params.swap_candidates:
                plan.swap(draw, rng)
            else:
                plan.drop_and_add(draw, ceiling)
    if row_weights is not None:
        row_weights[:] = plan.weight
    return np.array(sorted(site for site in best if site >= 0), dtype=int)


class _Rows(dict[int, Row]):
    """Each row's columns, made when first asked for, in the form that is quickest to use."""

    def __init__(self, matrix: sparse.csr_matrix, form: Callable[[np.ndarray], Row]) -> None:
        self._columns, self._starts, self._form = matrix.indices, matrix.indptr, form

    def __missing__(self, row: int) -> Row:
        self[row] = self._form(self._columns[self._starts[row] : self._starts[row + 1]])
        return self[row]


class WeightedCover:
    """The chosen sites, each in a slot with its `loss`: the weight that it alone covers, for a unit of cost."""

    def __init__(
        self,
        matrix: sparse.csr_matrix,
        cost: np.ndarray,
        start: np.ndarray,
        weights: np.ndarray,
        params: RowWeightingParams,
    ) -> None:
        self.params, by_site = params, matrix.T.tocsr()
        self.sites_of = _Rows(matrix, np.ndarray.tolist)
        self.site_rows = _Rows(matrix, np.asarray)
        self.client_rows = _Rows(by_site, lambda clients: clients.astype(np.intp))
        self.clients_of: Sequence[frozenset[int]] | _Rows[frozenset[int]] = _Rows(
            by_site, lambda clients: frozenset(clients.tolist())
        )
        if not params.swap_candidates:  # soon all are needed, and a list is quicker to look in
            self.clients_of = [self.clients_of[site] for site in range(len(cost))]
        per_cost = cost.min() / cost
        self.site_cost, self.per_cost, self.cheapest = cost.tolist(), per_cost.tolist(), float(cost.min())
        # A cheaper plan can have more sites than the start, unless they all cost the same.
        used = len(start)
        spare = 0 if params.swap_candidates else min(len(cost) - used, used + 16)
        self.holder, self.scale = start.tolist() + [-1] * spare, per_cost[start].tolist() + [0.0] * spare
        self.free = list(range(used, used + spare))
        # Where a client has one site, the sum of its slots names that site.
        held = by_site[start]
        count, slot_sum = held.getnnz(axis=0).astype(np.intp), (held.T @ np.arange(used)).astype(np.intp)
        loss = np.bincount(slot_sum[count == 1], weights[count == 1], used) * per_cost[start]
        self.loss = array("d", loss.tolist() + [math.inf] * spare)
        self.least_missed = np.frombuffer(self.loss).argmin

        def store(values: np.ndarray) -> MutableSequence:
            """Lists are quickest item by item, but swaps use these through numpy too."""
            return array(values.dtype.char, values.tobytes()) if params.swap_candidates else values.tolist()

        moved = np.full(len(cost), -params.tabu_tenure - 1)
        self.count, self.slot_sum, self.weight, self.moved = map(store, (count, slot_sum, weights, moved))
        self.uncovered = set(np.flatnonzero(count == 0).tolist())
        self.cost, self.move, self.newest = float(cost[start].sum()), 0, 0

    @cached_property
    def views(self) -> list[np.ndarray]:
        return [
            np.asarray(values) for values in (self.count, self.slot_sum, self.weight, self.moved, self.loss)
        ]

    def add(self, site: int) -> None:
        count, slot_sum, weight, loss, scale = self.count, self.slot_sum, self.weight, self.loss, self.scale
        slot, alone = self.free.pop(), 0.0
        for client in self.clients_of[site]:
            others = count[client]
            if others == 0:
                self.uncovered.remove(client)
                alone += weight[client]
            elif others == 1:
                other = slot_sum[client]
                loss[other] -= weight[client] * scale[other]
            count[client] = others + 1
            slot_sum[client] += slot
        self.holder[slot], scale[slot], self.newest = site, self.per_cost[site], slot
        loss[slot] = alone * scale[slot] + self.move * self.params.age_bonus
        self.cost += self.site_cost[site]

    def drop(self, slot: int) -> None:
        count, slot_sum, weight, loss, scale = self.count, self.slot_sum, self.weight, self.loss, self.scale
        site = self.holder[slot]
        for client in self.clients_of[site]:
            count[client] = others = count[client] - 1
            slot_sum[client] = other = slot_sum[client] - slot
            if others == 0:
                self.uncovered.add(client)
            elif others == 1:
                loss[other] += weight[client] * scale[other]
        self.holder[slot], loss[slot], self.moved[site] = -1, math.inf, self.move
        self.free.append(slot)
        self.cost -= self.site_cost[site]

    def drop_and_add(self, draw: int, ceiling: float) -> None:
        """Drop any site but the newest, and add others while the cost stays below the ceiling."""
        loss, uncovered, clients_of, moved = self.loss, self.uncovered, self.clients_of, self.moved
        weight, per_cost, age = self.weight, self.per_cost, self.params.age_bonus
        weigh, rested = weight.__getitem__, self.move - self.params.tabu_tenure
        kept, loss[self.newest] = loss[self.newest], math.inf
        slot = int(self.least_missed())
        loss[self.newest] = kept
        if self.holder[slot] >= 0:
            self.drop(slot)
        while uncovered and self.free and self.cost + self.cheapest < ceiling:
            client = tuple(uncovered)[draw % len(uncovered)]
            sites, own = self.sites_of[client], weight[client]
            chosen, most = sites[0], -math.inf
            for site in sites:
                if (last := moved[site]) <= rested:
                    new = uncovered & clients_of[site]
                    gain = (own if len(new) == 1 else sum(map(weigh, new))) * per_cost[site] - last * age
                    if gain > most:
                        chosen, most = site, gain
            if self.cost + self.site_cost[chosen] >= ceiling:
                break
            self.add(chosen)
        for client in uncovered:
            weight[client] += 1

    def swap(self, draw: int, rng: np.random.Generator) -> None:
        """Make the best swap that covers one of the uncovered clients."""
        sites = self.candidates(draw, rng)
        entering, slot = divmod(int(self.profits(sites).argmax()), len(self.holder))
        self.exchange(int(sites[entering]), slot)

    def candidates(self, draw: int, rng: np.random.Generator) -> np.ndarray:
        """Sites that cover one of the uncovered clients."""
        sites = self.site_rows[tuple(self.uncovered)[draw % len(self.uncovered)]]
        if len(sites) > self.params.swap_candidates:
            return sites[rng.integers(len(sites), size=self.params.swap_candidates)]
        return sites

    def profits(self, sites: np.ndarray) -> np.ndarray:
        """The weight gained by putting each of these sites in each slot."""
        (count, slot_sum, weight, moved, loss), slots = self.views, len(self.holder)
        rows = [self.client_rows[site] for site in sites.tolist()]
        reached = np.concatenate(rows)
        # For each candidate: the weight that it shares with each slot, and last the weight that it newly covers.
        others = count[reached]
        place = np.repeat(np.arange(len(sites)) * (slots + 1), list(map(len, rows)))
        place += np.where(others == 1, slot_sum[reached], slots)
        at_stake = weight[reached] * (others <= 1)
        shared = np.bincount(place, at_stake, len(sites) * (slots + 1)).reshape(-1, slots + 1)
        tabu_in, tabu_out = (
            _TABU * (moved[which] > self.move - self.params.tabu_tenure) for which in (sites, self.holder)
        )
        gain = shared[:, -1] - tabu_in - moved[sites] * self.params.age_bonus
        return shared[:, :-1] + gain[:, None] - (loss + tabu_out)

    def exchange(self, entering: int, slot: int) -> None:
        """As `drop` and `add`, but for all of a site's clients at once. The uncovered then grow heavier."""
        (count, slot_sum, weight, moved, loss), slots = self.views, len(self.holder)
        for site, step in ((self.holder[slot], -1), (entering, 1)):
            clients = self.client_rows[site]
            before, slot_before = count[clients], slot_sum[clients]
            count[clients], slot_sum[clients] = after, slot_after = before + step, slot_before + step * slot
            change = weight[clients] * np.subtract(after == 1, before == 1, dtype=float)
            loss += np.bincount(np.where(after == 1, slot_after, slot_before * (before == 1)), change, slots)
            self.holder[slot], moved[site] = site, self.move
        loss[slot] = np.floor(loss[slot]) + self.move * self.params.age_bonus
        uncovered = np.flatnonzero(count == 0)
        weight[uncovered] += 1
        self.uncovered = set(uncovered.tolist())
