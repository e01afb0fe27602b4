"""The linear part of the model: flows from the gateways, storage and holding."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..solving.milp import Options, Programme, RepeatedProgramme, Solution, name_the_solver, solve_milp
from ..solving.search import Deadline
from .model import TOLERANCE, Problem, known

# The solver sees all freight as this many units, and the dearest transport of a unit as costing as many.
UNITS = 1e4
DEAR = 1e4  # times that transport: a site's rate that would drown the other costs
NOISE = TOLERANCE / 1000  # a share of all freight
MOST_NODES = 1000  # of the MILP, which only gives a first plan and a first bound


class Shipment(NamedTuple):
    flows: np.ndarray  # gateways × sites
    cost: float  # inbound, storage and holding, less what is `unavoidable`

    @property
    def sizes(self) -> np.ndarray:
        return self.flows.sum(axis=0)


class Supply:
    """A transportation problem that is solved thousands of times, so HiGHS keeps it and its last basis.

    The variables are the sizes, then the flows.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._unit = problem, problem.freight / UNITS
        gateways, sites = problem.inbound_km.shape
        self._legs = problem.rates.transport_cost * known(problem.inbound_km)
        self._site_rates = rates = problem.storage_rate + problem.holding_rate
        transport = max(self._legs.max(), problem.delivery_cost.max(axis=0).sum() / problem.freight)
        self._money = (transport or rates.min(where=rates > 0, initial=1)) / UNITS
        self._dear = rates * (rates > DEAR * (transport or math.inf))
        self._dear_rates, self._dear_rank = np.unique(self._dear, return_inverse=True)
        # At each of those rates, in the cheapest supply.
        self._dear_tonnes: np.ndarray = np.zeros(len(self._dear_rates))
        self._upper = np.append(np.full(sites, UNITS), np.where(np.isfinite(problem.inbound_km), np.inf, 0))
        self._totals = np.append(problem.volume / self._unit, np.zeros(sites))
        leaving = sparse.kron(sparse.eye(gateways), np.ones((1, sites)))
        arriving = sparse.kron(np.ones((1, gateways)), sparse.eye(sites))
        self._rows = rows = sparse.bmat([[None, leaving], [-sparse.eye(sites), arriving]], format="csr")
        self._sizes = np.arange(sites, dtype=np.int32)
        self._programme = RepeatedProgramme(
            Programme(self._costs(self._legs), rows, self._totals, self._totals, upper=self._upper)
        )
        name_the_solver()

    @property
    def unavoidable(self) -> float:
        """What the cheapest supply pays at very dear sites. Costs leave it out, so that the rest can be compared."""
        return float(self._dear_rates @ self._dear_tonnes)

    def ship(self, lower: np.ndarray, upper: np.ndarray, slope: np.ndarray | None = None) -> Shipment | None:
        """The cheapest flows with sizes in these limits, if each tonne at a site costs `slope` more."""
        extra = self._narrowed(self._site_rates - self._dear + (0 if slope is None else slope))
        found = self._programme.solve(self._sizes, extra, lower / self._unit, upper / self._unit)
        return None if found.values is None else self._shipment(found.values, upper > 0)

    def cheapest(self, deadline: Deadline, first_deadline: Deadline) -> tuple[Shipment | None, float]:
        """The best plan if deliveries were free, and a bound on its cost, which is infinite if there is none.

        Call it before any costs are compared, as it settles what is `unavoidable`.
        """
        problem = self._problem
        most = np.minimum(problem.max_size, problem.freight)
        # A terminal that opens only to be in reach is given a sliver, which a better plan may shave.
        least = np.maximum(problem.min_size, np.minimum(most, 1e-6 * problem.freight))
        in_reach = np.isfinite(problem.outbound_km).all()
        found = self._opened(least, most, deadline, {"mip_max_nodes": MOST_NODES})
        if found.values is None and not found.infeasible:
            found = self._opened(least, most, first_deadline, {"mip_rel_gap": 1.0})  # any plan will do
        relaxed = (
            found
            if in_reach
            else self._opened(problem.min_size, most, deadline, {"mip_max_nodes": MOST_NODES})
        )
        bound = (found if found.infeasible else relaxed).bound * self._unit * self._money
        if found.values is None:
            return None, bound
        is_open = found.values[-problem.sites :] > 0
        shipment = self.ship(least * is_open, most * is_open)
        if shipment and shipment.cost <= bound * (1 + 1e-9):
            self._dear_tonnes = np.bincount(self._dear_rank, shipment.sizes)
            shipment = self.priced(shipment.flows)
        return shipment, bound

    def _opened(self, least: np.ndarray, most: np.ndarray, deadline: Deadline, options: Options) -> Solution:
        """A binary for each site keeps it closed or within its limits, and leaves each client a terminal in reach."""
        problem, sites, costs = self._problem, self._problem.sites, self._costs(self._legs + self._site_rates)
        sizes = sparse.eye(sites, len(costs))
        least, most = np.minimum(least / self._unit, 2 * UNITS), most / self._unit
        reach = np.unpackbits(
            np.unique(np.packbits(np.isfinite(problem.outbound_km).T, axis=1), axis=0), axis=1, count=sites
        ) * (most > 0)
        blocks = [
            [self._rows, None],
            [sizes, -sparse.diags(least)],
            [-sizes, sparse.diags(most)],
            [None, reach],
        ]
        lower = np.concatenate([self._totals, np.zeros(2 * sites), np.ones(len(reach))])
        programme = Programme(
            np.append(costs, np.zeros(sites)),
            sparse.bmat(
                [[None if part is None else sparse.csr_matrix(part) for part in row] for row in blocks]
            ),
            lower,
            np.append(self._totals, np.full(len(lower) - len(self._totals), np.inf)),
            lower=np.append(np.zeros(len(costs)), problem.is_required),
            upper=np.append(self._upper, np.ones(sites)),
            integer=np.arange(len(costs) + sites) >= len(costs),
        )
        return solve_milp(programme, deadline, options=options)

    def _costs(self, rates: np.ndarray) -> np.ndarray:
        return np.append(np.zeros(self._problem.sites), rates / self._money)

    def _narrowed(self, rates: np.ndarray) -> np.ndarray:
        """The sites' rates for the solver, with the dear ones added and no wider gaps than matter.

        Moving a tonne from one site to another changes at most two flows of each gateway. Any gap above the cost
        of those leads to the same flows.
        """
        order, widest = np.argsort(rates + self._dear), (2 * len(self._legs) + 1) * UNITS
        gaps = (np.diff(rates[order]) + np.diff(self._dear[order])) / self._money
        narrowed = np.zeros(len(rates))
        narrowed[order[1:]] = np.minimum(gaps, widest).cumsum()
        return narrowed

    def _shipment(self, values: np.ndarray, may_open: np.ndarray) -> Shipment:
        problem = self._problem
        flows = values[len(may_open) :].reshape(self._legs.shape) * self._unit
        flows[(flows < NOISE * problem.freight) | ~may_open | np.isinf(problem.inbound_km)] = 0
        # A gateway too small for the solver to see sends its freight too.
        for gateway in np.flatnonzero(~flows.any(axis=1)):
            reached = np.flatnonzero(flows.any(axis=0) & np.isfinite(problem.inbound_km[gateway]))
            if len(reached):
                site = reached[(self._legs[gateway] + self._site_rates)[reached].argmin()]
                flows[gateway, site] = problem.volume[gateway]
        return self.priced(flows)

    def priced(self, flows: np.ndarray) -> Shipment:
        more = np.bincount(self._dear_rank, flows.sum(axis=0)) - self._dear_tonnes
        more[(abs(more) < NOISE * self._problem.freight) & (self._dear_tonnes > 0)] = 0
        plain = flows * (self._legs + (self._site_rates - self._dear))
        return Shipment(flows, math.fsum(plain.ravel()) + float(self._dear_rates @ more))
