"""The linear relaxation of the arc model, over the arcs and cuts that have proved useful."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..solving.milp import GrowingProgramme, Programme, Solution
from ..solving.numbers import capped
from ..solving.search import Deadline
from .arc_model import ArcModel, Row
from .set_partitioning import UNITS


@dataclass(frozen=True)
class RelaxationParams:
    # The shortest arcs to and from each node, to start with. Pricing adds the few others that matter.
    first_arcs: int = 5
    # Arcs that enter at once, for each node. The first duals are poor, and would draw in most of the graph.
    new_arcs: float = 0.5
    # A cut that was slack this many times in a row only slows the solver, and is easily found again.
    idle_solutions: int = 15
    # A reduced cost below this, of a plan that costs UNITS, is more than HiGHS's rounding.
    least_gain: float = 1e-6
    # The rows × arcs of a programme that takes twice as long as a small one.
    twice_as_slow: int = 400_000


PARAMS = RelaxationParams()


@dataclass(frozen=True)
class Relaxed:
    bound: float
    flow: np.ndarray  # from node to node
    counts: np.ndarray


class ArcRelaxation:
    """Its variables are an artificial one, the counts, and the arcs.

    The artificial variable meets every row alone, at more than a known plan's cost. So there are always duals, and the
    bound is worked out from them over all arcs: it holds whichever arcs HiGHS has, and however it rounds.
    """

    def __init__(self, model: ArcModel, known: float) -> None:
        self._model, self._unit = model, known / UNITS
        self._arc_cost = capped(model.arc_cost / self._unit, UNITS)
        self._count_cost = capped(model.count_cost / self._unit, UNITS)
        self._tails, self._heads = np.zeros((2, 0), int)
        self.work = 0.0  # in solutions of a small programme, which is the same on any computer
        self._rows: list[Row] = []
        self._branches: Sequence[Row] = ()
        self._idle = np.zeros(0)  # for each row; -inf for those that must stay
        self._terms = _Terms.of([], model)
        cost = np.append(4 * UNITS, self._count_cost)
        self._programme = GrowingProgramme(Programme(cost, sparse.csr_matrix((0, len(cost))), upper=np.inf))
        self.add(list(model.rows()))
        self._idle[:] = -np.inf
        cost = np.where(model.usable, model.arc_cost, np.inf)
        near = model.is_site | model.is_site[:, None]
        for axis in (0, 1):
            near |= cost.argsort(axis, kind="stable").argsort(axis) < PARAMS.first_arcs
        self._add_arcs(*np.nonzero(near & (model.arc_limit > 0)))

    def add(self, rows: list[Row]) -> None:
        terms = _Terms.of(rows, self._model)
        matrix = np.column_stack([terms.limit, terms.counts, self._factors(terms, self._tails, self._heads)])
        upper = np.where(terms.equation, terms.limit, np.inf)
        self._programme.add_rows(sparse.csr_matrix(matrix), terms.limit, upper)
        self._rows += rows
        self._terms = self._terms.joined(terms)
        self._idle = np.append(self._idle, np.zeros(len(rows)))

    def branch(self, branches: Sequence[Row]) -> None:
        """Hold these rows, in place of those of the last call."""
        for row in self._branches:
            if row not in branches:
                self._hold(row, False)
        for row in branches:
            if row not in self._rows:
                self.add([row])
            self._hold(row, True)
        self._branches = branches

    def estimate(self) -> float:
        """Quickly, over the arcs at hand, which makes it no bound."""
        return self._solved().objective * self._unit

    def solve(self, cutoff: float, deadline: Deadline) -> Relaxed | None:
        """Until no arc is missing, or the bound reaches the cutoff. None if HiGHS fails or the time is up."""
        model = self._model
        while True:
            if deadline.passed:
                return None
            found, terms = self._solved(), self._terms
            if found.duals is None or found.values is None:
                return None
            duals = np.where(terms.equation, found.duals, found.duals.clip(0)) * terms.held
            paid = terms.paid(duals)
            reduced = self._arc_cost - ((paid + paid.T) / 2 if model.symmetric else paid)
            bound = self._unit * float(
                duals @ terms.limit
                + (reduced.clip(max=0) * model.arc_limit).sum()
                + (self._count_cost - duals @ terms.counts).clip(max=0) @ model.count_limit
            )
            reduced[self._tails, self._heads] = reduced[model.arc_limit == 0] = 0
            missing = np.flatnonzero(reduced < -PARAMS.least_gain)
            if bound >= cutoff or not len(missing):
                break
            best = missing[np.argsort(reduced.flat[missing])[: int(PARAMS.new_arcs * len(reduced))]]
            self._add_arcs(*np.divmod(best, len(reduced)))
        self._idle = np.where((duals == 0) | np.isinf(self._idle), self._idle + 1, 0)
        counts, arcs = np.split(found.values[1:] / (1 - found.values[0] or 1), [len(self._count_cost)])
        flow = np.zeros_like(reduced)
        flow[self._tails, self._heads] = arcs
        return Relaxed(bound, (flow + flow.T) / 2 if model.symmetric else flow, counts)

    def drop_idle_rows(self) -> None:
        idle = self._idle > PARAMS.idle_solutions
        if idle.any():
            self._programme.delete_rows(np.flatnonzero(idle))
            self._rows = [row for row, dropped in zip(self._rows, idle) if not dropped]
            self._idle, self._terms = self._idle[~idle], self._terms.only(~idle)

    def _solved(self) -> Solution:
        self.work += 1 + len(self._rows) * len(self._tails) / PARAMS.twice_as_slow
        return self._programme.solve()

    def _hold(self, row: Row, held: bool) -> None:
        number = self._rows.index(row)
        self._terms.held[number], self._idle[number] = held, -np.inf if held else PARAMS.idle_solutions
        self._programme.change_row(number, row.limit if held else -np.inf, np.inf)

    def _add_arcs(self, tails: np.ndarray, heads: np.ndarray) -> None:
        matrix = sparse.csc_matrix(self._factors(self._terms, tails, heads))
        self._programme.add_columns(matrix, self._arc_cost[tails, heads], self._model.arc_limit[tails, heads])
        self._tails, self._heads = np.append(self._tails, tails), np.append(self._heads, heads)

    def _factors(self, terms: _Terms, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        forward = terms.factors(tails, heads)
        return (forward + terms.factors(heads, tails)) / 2 if self._model.symmetric else forward


@dataclass(frozen=True)
class _Terms:
    """Some rows as arrays: first with an element for each row, then with one for each term."""

    limit: np.ndarray
    equation: np.ndarray
    held: np.ndarray
    counts: np.ndarray
    size: np.ndarray
    factor: np.ndarray
    tails: np.ndarray
    heads: np.ndarray

    @classmethod
    def of(cls, rows: list[Row], model: ArcModel) -> _Terms:
        counts = np.zeros((len(rows), len(model.count_cost)))
        for number, row in enumerate(rows):
            counts[number, list(row.counts)] = list(row.counts.values())
        terms, nodes = [term for row in rows for term in row.terms], len(model.place)
        return cls(
            np.array([row.limit for row in rows], float),
            np.array([row.equation for row in rows], bool),
            np.ones(len(rows), bool),
            counts,
            np.array([len(row.terms) for row in rows], int),
            np.array([factor for factor, _, _ in terms], float),
            np.array([tails for _, tails, _ in terms], bool).reshape(-1, nodes),
            np.array([heads for _, _, heads in terms], bool).reshape(-1, nodes),
        )

    def joined(self, other: _Terms) -> _Terms:
        return _Terms(*map(np.concatenate, zip(vars(self).values(), vars(other).values())))

    def only(self, rows: np.ndarray) -> _Terms:
        terms = np.repeat(rows, self.size)
        of_rows = (part[rows] for part in (self.limit, self.equation, self.held, self.counts, self.size))
        return _Terms(*of_rows, *(part[terms] for part in (self.factor, self.tails, self.heads)))

    def factors(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Rows × these arcs."""
        parts = (self.factor, np.arange(len(self.factor)), np.append(0, self.size.cumsum()))
        return sparse.csr_matrix(parts, (len(self.size), len(self.factor))) @ (
            self.tails[:, tails] & self.heads[:, heads]
        )

    def paid(self, duals: np.ndarray) -> np.ndarray:
        """What the duals pay each arc."""
        weight = np.repeat(duals, self.size) * self.factor
        used = weight != 0
        # Sparse, because a dense product would spread over every core.
        return (sparse.csr_matrix(self.heads[used].T * weight[used]) @ self.tails[used].astype(float)).T
