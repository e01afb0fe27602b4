"""The capacitated p-centre problem: the shortest distance within which COUNT sites can hold every client."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..covering.public import HIGHS_OPTIONS, incidence
from ..solving.milp import Programme, node_limit, solve_milp
from ..solving.problem import Incumbent, Problem, Turns
from ..solving.search import Deadline
from .capacitated import Capacitated
from .centre_bound import CoverRelaxation, centre_incumbent, raised_bounds
from .cover_decision import Verdict
from .generalised_assignment import pair_used
from .hall_cuts import crowded_sets, greatest_flow, takes
from .programme import solve_programme


@dataclass(frozen=True)
class CapacitatedCentreParams:
    first_step: float = 0.01  # a search aims this share below the best distance:
    longest_step: float = 0.12  # twice as far after an easy success, up to this;
    last_step: float = 0.003  # a third as far after a failure, and below this at any gain at all
    easy: float = 0.4  # moves for each site; after four times as many, the step is halved
    patience: int = 2  # turns
    precision: float = 0.005  # of the relaxation's bound
    separations: int = 5  # of Hall's cuts from the relaxation, for one distance,
    spare_left: float = 0.7  # while each leaves less than this share of the sites to spare
    least_value: float = 0.005  # a site that the relaxation uses less is left out of the flow
    fewest_searched_pairs: int = 2_000  # with fewer, HiGHS is quickest on its own
    most_cover_pairs: int = 100_000  # beyond this HiGHS does not settle the choice of sites,
    most_programme_pairs: int = 20_000  # or that with each client's site too
    cut_rounds: int = 40  # of choosing sites, for one distance,
    round_effort: float = 0.05  # each with this share of the usual work
    assigning_moves: int = 20  # to fit whole clients into sites that can hold them split


PARAMS = CapacitatedCentreParams()


@dataclass(frozen=True)
class CapacitatedCentre(Problem):
    """Plans give each client's site, or -1 for one that no site could serve. `start` serves all the others."""

    whole: Capacitated  # with no limit on the distance
    distance: np.ndarray  # of each of its pairs
    assured: np.ndarray  # for each client: no site that is missing from its pairs is nearer
    start: np.ndarray
    bound: float

    @property
    def size(self) -> int:
        return len(self.distance)

    def turns(self, first: Incumbent) -> Turns:
        return Turns(PARAMS.patience, at_once=2, hand_overs=(1,))

    def construct(self, deadline: Deadline) -> Incumbent:
        return self._judged(self.start, self.bound)

    def solve_exactly(self, first: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        best, cuts = first, _Cuts(self)
        for best in raised_bounds(
            first, lambda limit: cuts.rule_out(limit, deadline), self._next_above, PARAMS.precision, deadline
        ):
            yield best
        yield best.handed_over()
        if (self.distance <= best.bound).sum() > PARAMS.most_cover_pairs:
            return
        if self.size >= PARAMS.fewest_searched_pairs:
            for best in self.improve(best, deadline, seed):  # noqa: B020
                yield best
        while not (best.closed or deadline.passed):
            middle = (best.bound + best.cost) / 2
            answer = cuts.decide(middle, deadline, seed)
            if answer is Verdict.UNKNOWN:
                return
            if isinstance(answer, Verdict):
                best = centre_incumbent(best.plan, best.cost, self._next_above(middle))
            else:
                best = self._judged(answer, best.bound)
            yield best

    def improve(self, best: Incumbent, deadline: Deadline, seed: int) -> Iterator[Incumbent]:
        search, step = self.whole.crowded_cover(self.whole.opened(best.plan), seed), PARAMS.first_step
        while not (best.closed or deadline.passed):
            limit = max(min(best.cost * (1 - step), math.nextafter(best.cost, 0)), best.bound)
            moves_before = search.moves
            found = search.search(self.whole.guide.only(self.distance <= limit), deadline)
            if found is not None:
                toil = (search.moves - moves_before) / (PARAMS.easy * self.whole.count)
                step = min(step * (2 if toil < 1 else 1 if toil < 4 else 0.5), PARAMS.longest_step)
                best = self._judged(found, best.bound)
                yield best
            elif step:
                step = step / 3 if step > PARAMS.last_step else 0
            else:
                return

    def _next_above(self, limit: float) -> float:
        """Where the answer could first differ from that at `limit`."""
        steps = self._steps
        return float(steps[min(int(np.searchsorted(steps, limit, side="right")), len(steps) - 1)])

    @cached_property
    def _steps(self) -> np.ndarray:
        return np.unique(np.append(self.distance, self.assured))

    def _judged(self, served_by: np.ndarray, bound: float) -> Incumbent:
        longest = self.distance[pair_used(self.whole.service, served_by)].max(initial=0)
        return centre_incumbent(served_by, float(longest), bound)


class _Cuts:
    """The choice of sites alone, under the rows of a cover and the Hall cuts found so far."""

    def __init__(self, problem: CapacitatedCentre) -> None:
        self._problem, self._limits = problem, problem.whole.limits
        self._room = problem.whole.count - int(self._limits.required.sum())
        self._relaxation = CoverRelaxation(self._room)
        self._sets = [np.flatnonzero(~problem.whole.optional)]

    def rule_out(self, limit: float, deadline: Deadline) -> bool:
        """Whether the linear relaxation says no."""
        reach, needed = self._within(limit)
        spare = math.inf
        for _ in range(PARAMS.separations):
            cover, cuts, names = self._rows(reach, needed)
            if self._relaxation.needs_more(cover, names, deadline, cuts):
                return True
            last = self._relaxation.last
            earlier, spare = spare, self._room - (0 if last is None else last.values.sum())
            if spare > PARAMS.spare_left * earlier or deadline.passed or not self._separated(reach, needed):
                break
        return False

    def decide(self, limit: float, deadline: Deadline, seed: int) -> np.ndarray | Verdict:
        problem, limits = self._problem, self._limits
        (reach, needed), near = self._within(limit), problem.distance <= limit
        for _ in range(PARAMS.cut_rounds if reach.nnz <= PARAMS.most_cover_pairs else 0):
            chosen = self._sites(sparse.vstack(self._rows(reach, needed)[:2], format="csr"), deadline, seed)
            if isinstance(chosen, Verdict):
                return chosen
            search = problem.whole.crowded_cover(chosen, seed)
            found = search.search(problem.whole.guide.only(near), deadline, PARAMS.assigning_moves)
            if found is not None:
                return found
            if not self._add(crowded_sets(reach[:, chosen], limits.demand * needed, limits.capacity[chosen])):
                break
        if reach.nnz > PARAMS.most_programme_pairs or deadline.passed:
            return Verdict.UNKNOWN
        service = replace(problem.whole.service.only(near), cost=np.zeros(near.sum()), fallback=1.0 * ~needed)
        found, bound, _ = solve_programme(
            service, problem.whole.count, ~needed, None, deadline, limits=limits, seed=seed
        )
        if found is None:
            return Verdict.NO if bound == math.inf else Verdict.UNKNOWN
        return found if problem.whole.optional[found < 0].all() else Verdict.UNKNOWN

    def _within(self, limit: float) -> tuple[sparse.csr_matrix, np.ndarray]:
        """Which sites reach each client; and the clients that need one of them, as no other site is so near."""
        problem = self._problem
        pairs = problem.whole.service.only(problem.distance <= limit)
        needed = ~problem.whole.optional & (problem.assured > limit)
        return incidence(pairs.client, pairs.site, (len(needed), pairs.site_count)), needed

    def _rows(
        self, reach: sparse.csr_matrix, needed: np.ndarray
    ) -> tuple[sparse.csr_matrix, sparse.csr_matrix, np.ndarray]:
        """The cover's and the cuts', each with a right-hand side of 1; and the names of all."""
        limits, demand = self._limits, self._limits.demand * needed
        names = np.flatnonzero(needed & (reach @ limits.required == 0)).tolist()
        cover, cuts = reach[names], [reach[:0]]
        for number, clients in enumerate(self._sets, len(needed)):
            taken = takes(reach, clients, demand, limits.capacity)
            # Each rounding loosens the row, so that the solver's tolerances cannot make it false.
            if (need := (1 - 1e-6) * demand[clients].sum() - taken[limits.required].sum()) > 0:
                cuts.append(
                    sparse.csr_matrix((taken / need).clip(1e-6, 1) * ((taken > 0) & ~limits.required))
                )
                names.append(number)
        return cover, sparse.vstack(cuts, format="csr"), np.array(names, int)

    def _separated(self, reach: sparse.csr_matrix, needed: np.ndarray) -> bool:
        """Add the sets that the relaxation's parts of sites cannot hold, even with all the room used."""
        limits, last = self._limits, self._relaxation.last
        values = (
            np.zeros(reach.shape[1]) if last is None else last.values * (last.values > PARAMS.least_value)
        )
        values = np.minimum(values * max(self._room / (values.sum() or 1), 1) + limits.required, 1)
        used = np.flatnonzero(values)
        shares = (reach[:, used] @ sparse.diags(values[used])).tocsr()
        flow = greatest_flow(shares, limits.demand * needed, (limits.capacity * values)[used])
        return self._add(flow.crowded_sets())

    def _add(self, sets: list[np.ndarray]) -> bool:
        known = {clients.tobytes() for clients in self._sets}
        new = [clients for clients in sets if len(clients) > 1 and clients.tobytes() not in known]
        self._sets += new
        return bool(new)

    def _sites(self, matrix: sparse.csr_matrix, deadline: Deadline, seed: int) -> np.ndarray | Verdict:
        if not np.diff(matrix.indptr).all():
            return Verdict.NO
        ones = np.ones(matrix.shape[1])
        programme = Programme(
            ones,
            sparse.vstack([matrix, sparse.csr_matrix(-ones)]),
            np.append(np.ones(matrix.shape[0]), -self._room),
        )
        nodes = node_limit(matrix.nnz, replace(deadline, effort=deadline.effort * PARAMS.round_effort))
        options = {**HIGHS_OPTIONS, **nodes, "mip_max_improving_sols": 1}
        solved = solve_milp(programme, deadline, seed=seed, options=options)
        if solved.values is None:
            return Verdict.NO if solved.infeasible else Verdict.UNKNOWN
        return self._limits.required | (solved.values > 0)
