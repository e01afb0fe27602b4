"""One connected component of a covering problem: minimise Σ c_j y_j with Σ_j a_ij y_j ≥ 1 for every client."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..solving.large_neighbourhoods import Neighbourhoods
from ..solving.milp import Programme, node_limit, solve_milp
from ..solving.numbers import cost_step, round_bound_up
from ..solving.problem import Incumbent, Problem, Turns
from ..solving.relaxation import Relaxation, relax, rounds_for
from ..solving.search import Deadline
from .cutting_planes import Tightened, cutting_planes, dive
from .greedy import LEAST_BIAS, greedy_cover
from .reductions import component_labels, reduce_cover
from .row_weighting import BEST_SWAP, DROP_AND_ADD, row_weighting_search


@dataclass(frozen=True)
class ComponentParams:
    fewest_searched_rows: int = 100  # below this HiGHS is quickest on its own
    moves_per_row: int = 15  # of the search that gives HiGHS its start: a count, so that it is repeatable
    neighbourhood_sites: tuple[int, int] = (
        40,
        250,
    )  # chosen ones; mixed sizes escape each other's local optima
    moves_per_site: int = 70  # in one neighbourhood, for each of those
    turn_entries: int = 800_000  # read by the moves of one turn
    move_entries: int = 8  # what a move costs beside the entries that it reads
    dense_column: int = (
        20  # clients; among sites of one cost that have so many, every other turn makes best swaps,
    )
    turn_swaps: int = 5_000  # of which this many take about as long
    patience: int = 16  # turns; and for a large component, as many as go over it
    sweeps: int = 20  # this many times
    largest_exact: int = 200_000  # entries; beyond this HiGHS does not get past its first node
    smallest_cut: int = 4_000  # entries; for fewer, HiGHS's own cuts do as well
    longest_cut_rows: int = 40  # sites, on average; sums of longer rows are too weak to pay
    telling_cuts: float = 0.2  # close this share of the gap; weaker ones would only slow HiGHS
    provable_sites: int = 5  # branching does not close a wider gap than this, once the cuts have failed to
    cutting_sweeps: float = 5  # take about as long as the cuts and the dive


PARAMS = ComponentParams()
# The start comes from our own search, which beats this heuristic.
HIGHS_OPTIONS = {"mip_heuristic_run_feasibility_jump": False}


@dataclass(frozen=True)
class Component(Problem):
    """Every client has a site, and every cost is above 0. Plans are sorted columns."""

    matrix: sparse.csr_matrix
    cost: np.ndarray

    @property
    def size(self) -> int:
        return self.matrix.nnz

    def turns(self, first: Incumbent) -> Turns:
        sweep = len(first.plan) * PARAMS.moves_per_site / self._turn_moves
        waits = (int(sweep / 2), 2 + int(PARAMS.cutting_sweeps * sweep))[: 1 + self._takes_cuts]
        return Turns(max(PARAMS.patience, PARAMS.sweeps * sweep), at_once=2, hand_overs=waits)

    def construct(self, deadline: Deadline) -> Incumbent:
        # Shared out evenly among its clients, no site's cost is exceeded: a feasible dual solution.
        shares = self.cost / np.maximum(self.matrix.getnnz(axis=0), 1)
        bound = np.minimum.reduceat(shares[self.matrix.indices], self.matrix.indptr[:-1]).sum()
        return self._incumbent(greedy_cover(self.matrix, self.cost), bound)

    def explore(
        self, best: Incumbent, deadline: Deadline, seed: int
    ) -> Iterator[tuple[Incumbent, Relaxation]]:
        """The relaxation's bound with a plan that follows it, and then a search of a fixed length."""
        rows = self.matrix.shape[0]
        relaxed = relax(self.matrix, self.cost, np.ones(rows), deadline, rounds=rounds_for(rows))
        best = best.joined(
            self._incumbent(greedy_cover(self.matrix, self.cost, relaxed.values + LEAST_BIAS), relaxed.bound)
        )
        yield best, relaxed
        moves = min(PARAMS.moves_per_row * rows, 2 * self._turn_moves)
        plan = row_weighting_search(
            self.matrix, self.cost, best.plan, deadline, seed=seed, moves=moves, target=best.bound
        )
        yield best.joined(self._incumbent(plan)), relaxed

    def solve_exactly(self, first: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        best, rows = first, self.matrix.shape[0]
        matrix, rhs, relaxed = self.matrix, np.ones(rows), None
        if rows >= PARAMS.fewest_searched_rows:
            for best, relaxed in self.explore(first, deadline, seed):  # noqa: B007
                yield best
        yield best.handed_over()
        if relaxed and self._takes_cuts and not best.closed:
            for best, tightened in self._cut(best, relaxed, deadline, seed):  # noqa: B020
                if tightened:
                    matrix, rhs, relaxed = tightened.matrix, tightened.rhs, tightened.relaxed
                yield best
            yield best.handed_over(1)
            sites_in_doubt = (best.cost - best.bound) / self.cost[best.plan].mean()
            if len(rhs) > rows and sites_in_doubt > deadline.work(PARAMS.provable_sites):
                return
        if best.closed or deadline.passed or self.size > PARAMS.largest_exact:
            return
        useful = np.arange(len(self.cost))
        if relaxed:
            useful = np.union1d(np.flatnonzero(relaxed.bound + relaxed.reduced_cost < best.cost), best.plan)
        programme = Programme(self.cost[useful], matrix[:, useful], row_lower=rhs)
        options = {**HIGHS_OPTIONS, **node_limit(programme.matrix.nnz, deadline)}
        solved = solve_milp(programme, deadline, start=np.isin(useful, best.plan), seed=seed, options=options)
        if solved.values is not None:
            yield best.joined(self._incumbent(useful[solved.values > 0], solved.bound))

    def _cut(
        self, best: Incumbent, relaxed: Relaxation, deadline: Deadline, seed: int
    ) -> Iterator[tuple[Incumbent, Tightened | None]]:
        """Each higher bound. Last, if the cuts tell, a plan that follows them, with the cuts themselves."""
        for tightened in cutting_planes(self.matrix, self.cost, relaxed, best.cost, deadline, seed):
            best = best.joined(self._incumbent(best.plan, tightened.relaxed.bound))
            yield best, None
            if best.closed:
                return
        if tightened.relaxed.bound - relaxed.bound >= PARAMS.telling_cuts * (best.cost - relaxed.bound):
            plan = dive(self.matrix, self.cost, tightened, deadline)
            yield best if plan is None else self.merge(best, self._incumbent(plan)), tightened

    def improve(self, best: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        """The weights are learnt far sooner in a small area, so a large component gets a neighbourhood search."""
        if len(best.plan) <= 2 * PARAMS.neighbourhood_sites[0]:
            swaps = seed % 2 and self.size >= PARAMS.dense_column * len(self.cost) and not np.ptp(self.cost)
            moves, params = (PARAMS.turn_swaps, BEST_SWAP) if swaps else (self._turn_moves, DROP_AND_ADD)
            plan = row_weighting_search(
                self.matrix,
                self.cost,
                best.plan,
                deadline,
                seed=seed,
                moves=moves,
                target=best.bound,
                params=params,
            )
            yield self._incumbent(plan)
            return
        chosen = np.isin(np.arange(len(self.cost)), best.plan)
        neighbourhoods, rng = Neighbourhoods(self.matrix, seed), np.random.default_rng(seed)
        moves_left = self._turn_moves
        while moves_left > 0 and not deadline.passed:
            size = int(np.exp(rng.uniform(*np.log(PARAMS.neighbourhood_sites))))
            moves_left -= PARAMS.moves_per_site * size
            free = neighbourhoods.draw(size * len(chosen) // len(best.plan))
            cost = self.cost[free]
            reduced = reduce_cover(self.matrix[self.matrix @ (chosen & ~free) == 0][:, free], cost, deadline)
            inside = reduced.inherited(chosen[free])
            if reduced.matrix.nnz:
                start, moves = np.flatnonzero(inside[reduced.columns]), PARAMS.moves_per_site * size
                found = row_weighting_search(
                    reduced.matrix,
                    cost[reduced.columns],
                    start,
                    deadline,
                    seed=int(rng.integers(2**31)),
                    moves=moves,
                )
                inside[reduced.columns] = np.isin(np.arange(len(reduced.columns)), found)
            chosen[free] = inside
        yield self._incumbent(np.flatnonzero(chosen))

    def merge(self, best: Incumbent, found: Incumbent) -> Incumbent:
        """Two covers differ in separate places. In each place, keep the cheaper one's sites."""
        both, differing = np.intersect1d(best.plan, found.plan), np.setxor1d(best.plan, found.plan)
        contested = self.matrix[self.matrix[:, both].getnnz(axis=1) == 0][:, differing]
        place = component_labels(contested)[1] if len(differing) else differing
        is_new = np.isin(differing, found.plan)
        new_wins = np.bincount(place, np.where(is_new, 1, -1) * self.cost[differing]) <= 0
        plan = np.union1d(both, differing[is_new == new_wins[place]])
        return self._incumbent(plan, max(best.bound, found.bound))

    @property
    def _takes_cuts(self) -> bool:
        return PARAMS.smallest_cut <= self.size <= PARAMS.longest_cut_rows * self.matrix.shape[0]

    @property
    def _turn_moves(self) -> int:
        """A move reads about one row and one column."""
        rows, columns = self.matrix.shape
        return 1 + int(PARAMS.turn_entries / (PARAMS.move_entries + self.size / rows + self.size / columns))

    @cached_property
    def _step(self) -> float:
        return cost_step(self.cost)

    def _incumbent(self, plan: np.ndarray, bound: float = -np.inf) -> Incumbent:
        return Incumbent(plan, float(self.cost[plan].sum()), round_bound_up(float(bound), self._step))
