"""Repairs any sizes into a feasible plan, and resizes a plan by successive linear programming."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..solving.search import Deadline
from .equilibrium import matched_sizes
from .model import TOLERANCE, Account, Problem
from .supply import Shipment, Supply


@dataclass(frozen=True)
class TrustRegionParams:
    """How far one linear programme may move each size."""

    first_step: float = 0.25  # a share of all freight
    growth: float = 1.5  # after a size used its whole step
    reversal: float = 0.5  # after it turned back, and so has passed its best
    failure: float = 0.35  # after a step that cost more than the slope promised
    steps_per_digit: int = 20  # of the precision: ends a slow zigzag


@dataclass(frozen=True)
class WorkParams:
    """What each step counts as, so that work takes as long on any problem. A cell is a site and a client."""

    shipment: float = 300
    flow: float = 1
    cell: float = 0.0015
    priced_cell: float = 0.008  # where prices sway the clients
    draw: float = 40
    fixed_point: float = 40  # times a draw
    nearest_cell: float = 0.02
    overflow: float = 8000  # sharing the clients, when a terminal is full
    overflow_client: float = 10


PARAMS, WORK = TrustRegionParams(), WorkParams()


class Plan(NamedTuple):
    cost: float  # infinite for no plan
    flows: np.ndarray  # gateways × sites

    @property
    def sizes(self) -> np.ndarray:
        return self.flows.sum(axis=0)


class Planner:
    def __init__(self, problem: Problem, deadline: Deadline, first_deadline: Deadline) -> None:
        self.problem, self._deadline, self._first_deadline = problem, deadline, first_deadline
        self.has_plan = False
        self.work = 0.0  # in units of about a microsecond
        self.supply = Supply(problem)
        self.most = np.minimum(problem.max_size, problem.freight)
        self.no_plan = Plan(math.inf, np.zeros(problem.inbound_km.shape))
        self._matched: dict[bytes, tuple[np.ndarray, float] | None] = {}

    @property
    def deadline(self) -> Deadline:
        """Later, until there is a plan."""
        return self._deadline if self.has_plan else self._first_deadline

    def repaired(self, target: np.ndarray) -> Plan:
        """Close the terminals under half their least size, and scale the others to hold all freight."""
        is_open = self._opened(target)
        if is_open is None:
            return self.no_plan
        if self.problem.match_demand:
            return self.matched_plan(is_open)
        sizes = _scaled(target, self.problem.min_size * is_open, self.most * is_open, self.problem.freight)
        return self.priced(self.ship(sizes, sizes))

    def matched_plan(self, is_open: np.ndarray) -> Plan:
        """These terminals, each as large as what clients draw from it.

        Those that stay too small close, and one that grows too large gets a rival or closes,
        until all keep their limits. A required one that stays too small loses its strongest rival instead.
        """
        problem, slack = self.problem, TOLERANCE * self.problem.freight / 2
        is_open, shut = is_open | problem.is_required, self.most == 0
        while True:
            key = is_open.tobytes()
            if key not in self._matched:
                self._matched[key] = self._match(is_open)
            if (matched := self._matched[key]) is None:
                return self.no_plan
            sizes, outbound = matched
            small = np.flatnonzero((sizes > 0) & (sizes < problem.min_size - slack) & ~problem.is_required)
            starved = problem.is_required & ((sizes == 0) | (sizes < problem.min_size - slack))
            rivals = np.flatnonzero(~is_open & ~shut)
            if len(small):
                worst = small[np.argsort(sizes[small] / problem.min_size[small])[: (len(small) + 1) // 2]]
                is_open[worst], shut[worst] = False, True
            elif starved.any():
                if not len(others := np.flatnonzero(is_open & ~problem.is_required)):
                    return self.no_plan
                neighbours = problem.nearness[starved.argmax()] * problem.demand
                worst = others[(problem.shares(sizes)[others] @ neighbours).argmax()]
                is_open[worst], shut[worst] = False, True
            elif (sizes <= self.most + slack).all():
                shipment = self.ship(sizes, sizes)
                self.has_plan |= shipment is not None
                return Plan(shipment.cost + outbound, shipment.flows) if shipment else self.no_plan
            elif len(rivals):
                crowded = problem.shares(sizes)[(sizes - self.most).argmax()] * problem.demand
                is_open[rivals[(np.minimum(problem.impedance[rivals], 1e9) @ crowded).argmin()]] = True
            elif problem.is_required[worst := (sizes - self.most).argmax()]:
                return self.no_plan
            else:
                is_open[worst], shut[worst] = False, True

    def _match(self, is_open: np.ndarray) -> tuple[np.ndarray, float] | None:
        """The sizes that equal the draw, and the cost of the deliveries."""
        problem = self.problem
        if not problem.nearest:
            cell = WORK.priced_cell if problem.rates.price_weight else WORK.cell
            self.work += WORK.fixed_point * (WORK.draw + cell * problem.nearness.size)
            sizes = matched_sizes(problem, is_open, self.deadline)
            return None if sizes is None else (sizes, problem.outbound(sizes)[0])
        shares = problem.nearest_shares(is_open)
        drawn = shares @ problem.demand
        self.work += WORK.nearest_cell * problem.nearness.size
        if ((drawn > 0.999 * problem.room) & is_open).any():
            self.work += WORK.overflow + WORK.overflow_client * len(problem.demand)
        if not drawn.any():
            return None
        if (is_open != (drawn > 0)).any():
            return self._match(drawn > 0)  # as the plan will be costed again from its open terminals
        return drawn / drawn.sum() * problem.freight, float((shares * problem.delivery_cost).sum())

    def has_one_plan_for_each_set(self) -> bool:
        """Whether the sets of terminals tried so far left no choice of sizes.

        Without prices, matched sizes maximise Σ demand × log(Σ utility), which is strictly concave unless one
        site's nearness is a blend of the others'.
        """
        problem = self.problem
        if not problem.match_demand:
            return problem.has_fixed_sizes
        if problem.nearest:
            return True
        settled = all(sizes is not None for sizes in self._matched.values())
        return (
            settled
            and not problem.rates.price_weight
            and np.linalg.matrix_rank(problem.nearness) == problem.sites
        )

    def plan_of(self, flows: np.ndarray) -> Plan:
        """Flows that are known to keep every rule, costed as the other plans are."""
        outbound = Account.of(self.problem, flows).outbound.sum()
        return Plan(self.supply.priced(flows).cost + outbound, flows)

    def priced(self, shipment: Shipment | None) -> Plan:
        if shipment is None:
            return self.no_plan
        plan = Plan(shipment.cost + self.problem.outbound(shipment.sizes)[0], shipment.flows)
        self.has_plan |= plan.cost < math.inf
        return plan

    def ship(self, lower: np.ndarray, upper: np.ndarray, slope: np.ndarray | None = None) -> Shipment | None:
        """`Supply.ship`, counted as work together with costing the deliveries."""
        problem = self.problem
        cell = 0 if problem.match_demand else WORK.priced_cell if problem.rates.price_weight else WORK.cell
        self.work += WORK.shipment + WORK.flow * problem.inbound_km.size + cell * problem.nearness.size
        return self.supply.ship(lower, upper, slope)

    def resized(self, plan: Plan, precision: float) -> Plan:
        """Resize the open terminals by linear programmes, each within a trust region around the last plan.

        A terminal's step shrinks when it turns back. `precision` is the last step, as a share of all freight.
        """
        problem = self.problem
        if problem.match_demand or plan.cost == math.inf:
            return plan
        sizes = plan.sizes
        least, most = problem.min_size * (sizes > 0), self.most * (sizes > 0)
        step = np.minimum(PARAMS.first_step * problem.freight, 2 * sizes)
        slope, last_move = problem.outbound(sizes)[1], np.zeros(problem.sites)
        for _ in range(round(-PARAMS.steps_per_digit * math.log10(precision))):
            lower, upper = np.clip(sizes - step, least, most), np.clip(sizes + step, least, most)
            shipment = self.ship(lower, upper, slope)
            if shipment is None or self.deadline.passed:
                break
            move = shipment.sizes - sizes
            if abs(move).max() < precision * problem.freight:
                break
            outbound, new_slope = problem.outbound(shipment.sizes)
            if shipment.cost + outbound < plan.cost:
                plan, sizes = Plan(shipment.cost + outbound, shipment.flows), shipment.sizes
                growth = np.where(abs(move) > 0.99 * step, PARAMS.growth, 1)
                step *= np.where(move * last_move < 0, PARAMS.reversal, growth)
                slope, last_move = new_slope, move
            else:
                step = np.where(move != 0, np.minimum(step, abs(move).max()) * PARAMS.failure, step)
        return plan

    def _opened(self, target: np.ndarray) -> np.ndarray | None:
        least, freight = self.problem.min_size, self.problem.freight
        usable = (self.most > 0) & (least <= self.most)
        required = self.problem.is_required
        is_open = required | (usable & (target > 0) & (target >= least / 2))
        order = [site for site in np.argsort(-target, kind="stable") if usable[site]]
        for site in reversed(order):
            if least[is_open].sum() <= freight * (1 + 1e-12):
                break
            is_open[site] = required[site]
        for site in order:
            if self.most[is_open].sum() >= freight * (1 - 1e-12):
                break
            is_open[site] |= least[is_open].sum() + least[site] <= freight * (1 + 1e-12)
        return is_open if self.most[is_open].sum() >= freight * (1 - 1e-12) else None


def _scaled(target: np.ndarray, least: np.ndarray, most: np.ndarray, total: float) -> np.ndarray:
    """The target sizes times the one factor at which, kept within their limits, they add up to the total."""
    target = np.maximum(target, 1e-6 * total)
    factors = np.sort(np.concatenate([least / target, most / target]))
    sums = np.clip(factors[:, None] * target, least, most).sum(axis=1)
    return np.clip(np.interp(total, sums, factors) * target, least, most)
