"""Lagrangian bounds on the cost of all plans whose sizes lie in a box, for many boxes at once.

Each gateway's freight is priced instead of carried. Every bound is a formula that holds for any prices, so none rests
on a solver's tolerances. docs/methods/terminals.md has the derivation.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .model import LEAST_UTILITY, TIE, TOLERANCE, Problem, known

ROUNDING = 1e-13  # of a sum, as a share of its terms' magnitudes
OPEN = 1e-200  # the least size of an open terminal that has no limit of its own
FULL = 1 - 1e-8  # of its room


@dataclass(frozen=True)
class AscentParams:
    """The subgradient ascent on the prices."""

    first_step: float = 1.0  # of the one that would reach the known plan's cost
    last_step: float = 0.05
    longest_step: float = (
        0.15  # of a tonne's cost: where the slope is nearly 0, that step would be far too long
    )
    deflection: float = 0.6  # the share of the last direction that is kept, against zigzags
    ratio_rounds: int = 12  # of Dinkelbach's method


PARAMS = AscentParams()


class Boxes(NamedTuple):
    """A row for each box."""

    lower: np.ndarray
    upper: np.ndarray
    prices: np.ndarray  # the best so far, which its parts start from
    bound: np.ndarray
    sizes: np.ndarray  # those of the relaxation
    site: np.ndarray  # to split it at; -1 where the box has only one plan
    at: np.ndarray  # the size to split it at; 0 parts closed from open

    def only(self, rows: Any) -> Boxes:
        return Boxes(*(column[rows] for column in self))


class Relaxation:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        rates = problem.rates.transport_cost * known(problem.inbound_km)
        has_path = np.isfinite(problem.inbound_km) & (problem.volume > 0)[:, None]
        self._rates = np.where(has_path, rates + problem.storage_rate + problem.holding_rate, np.inf)
        self._rates[:, ~has_path.any(axis=0)] = 0  # such a site has no room
        self.price_count = len(problem.volume)

    def bounded(self, boxes: Boxes, cost: float, rounds: int) -> Boxes:
        """With their bounds and splits. They may lose the sizes at which no plan is cheaper than `cost`."""
        raise NotImplementedError

    def _supply(self, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Boxes × sites: the least that a tonne costs there beyond its gateway's price, and that gateway."""
        net = self._rates.T - prices[:, None, : len(self._rates)]
        gateway = net.argmin(axis=2)
        return np.take_along_axis(net, gateway[..., None], 2)[..., 0], gateway

    def _unsent(self, gateway: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Boxes × gateways."""
        return self.problem.volume - _sums(gateway, sizes, len(self._rates))


class _Ascent:
    """Polyak's steps, for each box's prices."""

    def __init__(self, prices: np.ndarray, cost: float, freight: float, rounds: int) -> None:
        self._longest = PARAMS.longest_step * cost / freight
        self.prices, self.best_prices = prices.copy(), prices.copy()
        self.best = np.full(len(prices), -np.inf)
        self._cost, self._direction = cost, np.zeros(prices.shape)
        self._steps = iter(np.geomspace(PARAMS.first_step, PARAMS.last_step, rounds))

    def step(self, bound: np.ndarray, slope: np.ndarray) -> np.ndarray:
        """Returns the boxes for which this bound is the best."""
        better = bound > self.best
        self.best[better], self.best_prices[better] = bound[better], self.prices[better]
        self._direction += (1 - PARAMS.deflection) * (slope - self._direction)
        norm = np.maximum((self._direction**2).sum(axis=1), (slope**2).sum(axis=1) / 4)
        norm = np.sqrt(np.where(norm > 0, norm, np.inf))
        reach = np.minimum((self._cost - bound).clip(0, self._cost) / norm, self._longest)
        self.prices += self._direction * (next(self._steps) * reach / norm)[:, None]
        return better


class GravityRelaxation(Relaxation):
    """A client's cost is a ratio r = Σ cost × utility / Σ utility. McCormick's two planes lie below it."""

    def __init__(self, problem: Problem, most: np.ndarray) -> None:
        super().__init__(problem)
        self._costs, self._nearness = problem.delivery_cost, problem.nearness
        self._aversion = problem.rates.price_weight * problem.storage_price[:, None]
        self._is_linear = not self._aversion.any()
        self._by_cost, self._by_nearness = self._costs.argsort(axis=0), (-self._nearness).argsort(axis=0)
        self._least_ratio = self._least_ratios(most)

    def bounded(self, boxes: Boxes, cost: float, rounds: int) -> Boxes:
        problem, (lower, upper) = self.problem, boxes[:2]
        low, high = self._utilities(lower), self._utilities(upper)
        (base, slope), (other_base, other_slope) = self._planes(lower, upper, low, high)
        other_base -= base
        other_slope -= slope
        magnitude = abs(base).sum(axis=1) + abs(other_base).sum(axis=1)
        magnitude += ((abs(slope).sum(axis=2) + abs(other_slope).sum(axis=2)) * upper).sum(axis=1)
        fixed, fixed_slope = base.sum(axis=1) - ROUNDING * magnitude, slope.sum(axis=2)

        ascent, reduced = _Ascent(boxes.prices, cost, problem.freight, rounds), np.zeros(lower.shape)
        blend, mean = np.zeros(base.shape), boxes.sizes.clip(lower, upper)
        for turn in range(rounds):
            # Fictitious play: each client leans to the plane that is higher at the mean of the sizes so far.
            is_higher = other_base + (mean[:, None] @ other_slope)[:, 0] > 0
            blend += (is_higher - blend) * (2 / (turn + 2))
            rates, gateway = self._supply(ascent.prices)
            rates += fixed_slope + (other_slope @ blend[..., None])[..., 0]
            sizes, margin = _filled(rates, lower, upper, problem.freight)
            terms = np.column_stack([ascent.prices * problem.volume, rates * sizes])
            bound = fixed + (blend * other_base).sum(axis=1) + terms.sum(axis=1)
            bound -= ROUNDING * (abs(terms).sum(axis=1) + abs(margin[:, 0]) * problem.freight)
            better = ascent.step(bound, self._unsent(gateway, sizes))
            reduced[better] = (rates - margin)[better]
            mean += (sizes - mean) * (2 / (turn + 3))

        # Each client's error is blamed on the sites whose utility is in most doubt.
        utilities = self._utilities(mean)
        true = (utilities * self._costs).sum(axis=1) / np.maximum(utilities.sum(axis=1), OPEN)
        under = (
            base
            + (mean[:, None] @ slope)[:, 0]
            + (other_base + (mean[:, None] @ other_slope)[:, 0]).clip(min=0)
        )
        doubt = high - low
        error = (true - under).clip(min=0) + 1e-12 * cost
        blame = (doubt @ (error / np.maximum(doubt.sum(axis=1), OPEN))[..., None])[..., 0]
        too_small = np.minimum(mean, problem.min_size - mean).clip(min=0) * (lower == 0)
        blame += too_small * (cost - ascent.best).clip(min=0)[:, None] / problem.freight

        slack = TOLERANCE * problem.freight / 1000
        reach = (cost - ascent.best).clip(min=0)[:, None] / np.maximum(abs(reduced), OPEN) + slack
        lower, upper = (
            np.where(reduced < 0, np.maximum(lower, upper - reach), lower),
            np.where(reduced > 0, np.minimum(upper, lower + reach), upper),
        )
        if problem.match_demand:
            least, most = self._draws(low, high)
            lower, upper = np.maximum(lower, least), np.minimum(upper, most)
        site = np.where(upper - lower > slack, blame, -1).argmax(axis=1)
        first, last, least = (
            *(ends[np.arange(len(site)), site] for ends in (lower, upper)),
            problem.min_size[site],
        )
        at = np.where(first < least, 0, (np.sqrt(first) + np.sqrt(last.clip(min=0))) ** 2 / 4)
        bound = np.where(high.max(axis=1).min(axis=1) > 0, np.maximum(boxes.bound, ascent.best), np.inf)
        return Boxes(
            lower, upper, ascent.best_prices, bound, mean, np.where(last - first > slack, site, -1), at
        )

    def _utilities(self, sizes: np.ndarray) -> np.ndarray:
        """Boxes × sites × clients."""
        attraction = sizes[..., None] * self._nearness
        return (
            attraction
            if self._is_linear
            else np.maximum(attraction + self._aversion, LEAST_UTILITY * attraction)
        )

    def _planes(
        self, lower: np.ndarray, upper: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """r = t + Σ (cost − t) × utility / Σ utility, for any t. At r's ends, that sum has a known sign."""
        least_ratio, most_ratio = self._ratio_range(low, high)
        least_total, most_total = self._total_range(lower, upper, low, high)
        # Where the total may all but vanish, the second plane is too steep to help.
        is_steep = least_total <= 1e-4 * most_total
        ends = [
            (least_ratio, most_total),
            (np.where(is_steep, least_ratio, most_ratio), np.where(is_steep, most_total, least_total)),
        ]
        if not self._is_linear:  # a utility is convex in the size: above its tangent, and below its chord
            is_floored = (lower + upper)[..., None] / 2 * self._nearness * (
                1 - LEAST_UTILITY
            ) < -self._aversion
            tangent = np.where(is_floored, LEAST_UTILITY, 1) * self._nearness, ~is_floored * self._aversion
            rise = (high - low) / np.maximum(upper - lower, OPEN)[..., None]
            chord = rise, low - rise * lower[..., None]
        planes = []
        for ratio, total in ends:
            factor = (self._costs - ratio[:, None]) / np.where(total > 0, total, np.inf)[:, None]
            if self._is_linear:
                planes.append((ratio.copy(), factor * self._nearness))
            else:
                slope, base = (factor * np.where(factor > 0, *lines) for lines in zip(tangent, chord))
                planes.append((ratio + base.sum(axis=1), slope))
        return planes

    def _ratio_range(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Boxes × clients. A ratio is least when the sites up to some cost are large, and the others small."""
        clients = np.arange(low.shape[2])
        costs, doubt = self._costs[self._by_cost, clients], (high - low)[:, self._by_cost, clients]
        ends, start = [], ((low * self._costs).sum(axis=1), low.sum(axis=1))
        for keep, ranks in ((np.fmin, range(len(costs))), (np.fmax, range(len(costs))[::-1])):
            paid, total = (part.copy() for part in start)
            with np.errstate(invalid="ignore"):
                ratio = paid / total
                for rank in ranks:
                    paid += doubt[:, rank] * costs[rank]
                    total += doubt[:, rank]
                    keep(ratio, paid / total, out=ratio)
            ends.append(np.nan_to_num(ratio))
        least = np.maximum(ends[0], self._least_ratio)
        return least, np.maximum(ends[1], least)

    def _total_range(
        self, lower: np.ndarray, upper: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Boxes × clients: Σ utility, with the freight as far from the client as it can be, and as near."""
        start = low.sum(axis=1)
        if not self._is_linear:
            return start, high.sum(axis=1)
        nearness, room = np.take_along_axis(self._nearness, self._by_nearness, 0), upper - lower
        ends = []
        for ranks, error in ((range(len(nearness))[::-1], -1e-13), (range(len(nearness)), 1e-13)):
            total = start.copy()
            left = (self.problem.freight * (1 + error) - lower.sum(axis=1)).clip(min=0)[:, None] + 0 * total
            for rank in ranks:
                taken = np.minimum(room[:, self._by_nearness[rank]], left)
                left -= taken
                total += taken * nearness[rank]
            ends.append(total)
        return ends[0], ends[1]

    def _least_ratios(self, most: np.ndarray) -> np.ndarray:
        """Each client's least cost, given that all the freight must stand somewhere. By Dinkelbach's method."""
        if not self._is_linear:
            return np.zeros(self._costs.shape[1])
        costs, nearness, upper = self._costs.T, self._nearness.T, np.broadcast_to(most, self._costs.T.shape)

        def utilities_at(ratio: np.ndarray) -> np.ndarray:
            rates = (costs - ratio[:, None]) * nearness
            return nearness * _filled(rates, 0 * upper, upper, self.problem.freight)[0]

        ratio = costs.max(axis=1)
        for _ in range(PARAMS.ratio_rounds):
            utilities = utilities_at(ratio)
            ratio = (utilities * costs).sum(axis=1) / np.maximum(utilities.sum(axis=1), OPEN)
        ratio *= 1 - 1e-11
        return ratio * (((costs - ratio[:, None]) * utilities_at(ratio)).sum(axis=1) > 0)

    def _draws(self, low: np.ndarray, high: np.ndarray) -> list[np.ndarray]:
        """Boxes × sites: the least and the most that clients can draw."""
        problem, ends = self.problem, []
        tonnes = problem.demand / problem.demand.sum() * problem.freight
        for own, others, sign in ((low, high, -1), (high, low, 1)):
            total = others.sum(axis=1, keepdims=True)
            rest = (total * (1 - sign * ROUNDING) - others).clip(min=0)
            ends.append(own / np.maximum(own + rest, OPEN) @ tonnes + sign * 1e-9 * problem.freight)
        return ends


class NearestRelaxation(Relaxation):
    """A client takes its cheapest whole chain, but passes no terminal that is known to be open and to have room.

    The limits on the sizes are priced too.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.price_count += problem.sites
        self._tonnes = problem.demand / problem.demand.sum() * problem.freight
        self._full = FULL * problem.room / problem.demand.sum() * problem.freight
        # Clients × sites.
        self._impedance = np.where(np.isfinite(problem.outbound_km), problem.impedance, np.inf).T.copy()
        self._costs = (problem.delivery_cost / np.maximum(self._tonnes, OPEN)).T.copy()

    def bounded(self, boxes: Boxes, cost: float, rounds: int) -> Boxes:
        problem, (lower, upper) = self.problem, boxes[:2]
        gateways, has_room = len(problem.volume), (lower > 0) & (upper <= self._full)
        farthest = np.where(has_room[:, None], self._impedance, np.inf).min(axis=2, keepdims=True)
        may_use = (self._impedance <= farthest + TIE * (problem.sites + 1)) & np.isfinite(self._impedance)
        may_use &= upper[:, None] > 0
        is_served = may_use.any(axis=2)
        costs = np.where(may_use | ~is_served[..., None], self._costs, np.inf)

        ascent, mean = _Ascent(boxes.prices, cost, problem.freight, rounds), np.zeros(lower.shape)
        for turn in range(rounds):
            rates, gateway = self._supply(ascent.prices)
            tolls = ascent.prices[:, gateways:]
            chains = costs + (rates + tolls)[:, None]
            chosen = chains.argmin(axis=2)
            paid = np.take_along_axis(chains, chosen[..., None], 2)[..., 0] * self._tonnes
            sizes = _sums(chosen, np.broadcast_to(self._tonnes, chosen.shape), problem.sites)
            limit = np.where(tolls > 0, upper, np.where(tolls < 0, lower, sizes.clip(lower, upper)))
            terms = np.column_stack([ascent.prices[:, :gateways] * problem.volume, -tolls * limit, paid])
            signs = np.sign(tolls)
            ascent.step(
                terms.sum(axis=1) - ROUNDING * (abs(terms).sum(axis=1) + (abs(rates) * sizes).sum(axis=1)),
                np.hstack([self._unsent(gateway, sizes), sizes - limit]),
            )
            tolls[signs * tolls < 0] = 0
            mean += (sizes - mean) * (2 / (turn + 2))

        # To blame are the sites that clients pass, and those that are too small.
        detour = np.take_along_axis(costs, chosen[..., None], 2) - costs
        blame = (np.where(may_use, detour, 0).clip(min=0) * self._tonnes[:, None]).sum(axis=1) + OPEN
        blame += (
            np.minimum(mean, problem.min_size - mean).clip(min=0) * (lower == 0) * cost / problem.freight / 10
        )
        blame *= 0.1 + mean / problem.freight * problem.sites
        undecided = (lower == 0) & (upper > 0)
        site = (blame * (undecided | ((lower < self._full) & (self._full < upper)))).argmax(axis=1)
        at = np.where(undecided[np.arange(len(site)), site], 0, self._full[site])
        bound = np.where(is_served.all(axis=1), np.maximum(boxes.bound, ascent.best), np.inf)
        return Boxes(
            lower, upper, ascent.best_prices, bound, mean, np.where(undecided.any(axis=1), site, -1), at
        )


def _filled(
    rates: np.ndarray, lower: np.ndarray, upper: np.ndarray, total: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each row: the cheapest sizes that add up to the total, and the rate of the last tonne."""
    rows, order = np.arange(len(rates))[:, None], rates.argsort(axis=1)
    room = (upper - lower)[rows, order]
    before = np.cumsum(room, axis=1) - room
    taken = (total - lower.sum(axis=1, keepdims=True) - before).clip(0, room)
    sizes = lower.copy()
    sizes[rows, order] += taken
    last = np.where(taken > 0, np.arange(rates.shape[1]), 0).max(axis=1, keepdims=True)
    return sizes, rates[rows, order[rows, last]]


def _sums(group: np.ndarray, values: np.ndarray, groups: int) -> np.ndarray:
    """`np.bincount` for each row."""
    keys = group + groups * np.arange(len(group))[:, None]
    return np.bincount(keys.ravel(), values.ravel(), groups * len(group)).reshape(-1, groups)
