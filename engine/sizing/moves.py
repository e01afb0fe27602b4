"""Changes to a plan that the approximation guides: greedy adding and dropping, and simulated annealing."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..runtime import feedback
from ..solving.search import Deadline
from .approximation import Approximation
from .tuning import Tuning
from .window import UNCOVERED, Window

# A gain below this, in deliveries of the average client, is rounding.
NO_GAIN = 1e-4
# A round of adding takes the sites with this share of the most loss in reach.
ROUND_SHARE = 0.7


class Moves:
    def __init__(self, tuning: Tuning, rng: np.random.Generator, is_late: Callable[[], bool]) -> None:
        self._tuning, self._rng, self._is_late = tuning, rng, is_late

    def add(self, state: Approximation, *, loss: float = 0.0, spaces: float = math.inf) -> float:
        """Add the best space until the plan has this `loss` or these `spaces`, or none helps. Returns the last gain.

        Gains mostly fall as a plan grows, so old ones serve as bounds (lazy greedy).
        """
        problem, last = state.problem, 0.0
        gains = np.full(len(state.plan), -np.inf)
        in_reach = np.bincount(problem.options.site, state.client_loss[problem.options.client], len(gains))
        gains[problem.candidates] = in_reach[problem.candidates]
        while state.loss > loss and state.spaces < spaces and gains[site := int(gains.argmax())] > NO_GAIN:
            if self._is_late():
                return self._add_in_rounds(state, loss, spaces) or last
            near = np.unique(problem.sites_of.of(problem.clients_of[site]))
            near = near[(near != site) & (gains[near] > NO_GAIN)]
            near = near[np.argsort(-gains[near], kind="stable")[: self._tuning.window_sites - 1]]
            window = Window(state, np.append(site, near))
            losses = window.losses()
            gains[window.core] = losses[-1] - losses[:-1]
            best = int(losses[:-1].argmin())
            if (gain := gains[window.core[best]]) > NO_GAIN and gain == gains.max():
                window.plan[best] += 1
                window.commit()
                last = gain
        state.refresh()
        return last

    def _add_in_rounds(self, state: Approximation, loss: float, spaces: float) -> float:
        """Far quicker, and worse: a space at each of the sites with most loss in reach that share no client."""
        problem, last = state.problem, 0.0
        has_room = np.isin(np.arange(len(state.plan)), problem.candidates)
        state.refresh()
        while state.loss > loss and state.spaces < spaces:
            in_reach = np.bincount(
                problem.options.site, state.client_loss[problem.options.client], len(has_room)
            )
            in_reach *= has_room
            if in_reach.max() <= NO_GAIN:
                break
            before, placed, hoped = state.loss, state.spaces, 0.0
            is_helped = np.zeros(len(state.weight), bool)
            sites = np.flatnonzero(in_reach >= ROUND_SHARE * in_reach.max())
            for site in sites[np.argsort(-in_reach[sites], kind="stable")].tolist():
                if before - hoped <= loss or placed >= spaces:
                    break
                if not is_helped[clients := problem.clients_of[site]].any():
                    has_room[site] = problem.fits(state.plan, site)
                    if has_room[site]:
                        state.plan[site] += 1
                        is_helped[clients], placed, hoped = True, placed + 1, hoped + in_reach[site]
            state.refresh()
            last = max(before - state.loss, 0) / max(hoped, NO_GAIN) * float(in_reach.max()) or last
        return last

    def drop(self, state: Approximation, *, loss: float = math.inf, spaces: int = 0) -> None:
        """Drop the least useful space, up to this `loss` or down to these `spaces`. In a cover, clients keep a bay."""
        costs = np.where(state.plan > 0, -np.inf, np.inf)
        while state.spaces > spaces and costs[site := int(costs.argmin())] < UNCOVERED / 2:
            if not spaces and self._is_late():  # a number of spaces has to be met
                break
            window = Window(state, np.array([site]))
            window.plan[0] -= 1
            kept, dropped = window.losses()
            costs[site] = dropped - kept
            if costs[site] <= costs.min() and costs[site] < UNCOVERED / 2:
                if state.loss + costs[site] > loss:
                    break
                window.commit()
                costs[site] = costs[site] if state.plan[site] else np.inf
        state.refresh()

    def resize(self, state: Approximation, spaces: int) -> None:
        """To this many new spaces, or as near as it can come."""
        if state.spaces > spaces:
            self.drop(state, spaces=spaces)
        else:
            self.add(state, spaces=spaces)

    def anneal(
        self, state: Approximation, price: float, surplus: Callable[[float], float], deadline: Deadline
    ) -> float:
        """Minimise the loss plus `price` for each space, by heat-bath steps. Returns the price at the end.

        `surplus(price)` is the number of spaces too many. The price follows it, which keeps the plan on its goal.
        """
        tuning, work, sweep, progress = self._tuning, 0, 0, 0.0
        calm, haste = deadline.share(tuning.calm_share), None
        while progress < 1 and state.spaces:
            seeds = self._seeds(state)
            for turn, seed in enumerate(seeds):
                if haste is None and calm.passed:
                    haste = progress, deadline.share(1)
                progress = max(
                    (sweep + turn / len(seeds)) / tuning.sweeps,
                    work / tuning.most_work,
                    1 - (1 - haste[0]) * (1 - haste[1].fraction_used) if haste else 0,
                )
                if progress >= 1:
                    break
                error = float(np.clip(surplus(price) / max(tuning.price_response * state.spaces, 2), -1, 1))
                price *= 2 ** (error / len(seeds))
                heat = tuning.hottest * (tuning.coldest / tuning.hottest) ** progress
                window = Window(state, self._core(state, seed))
                self._resample(window, price * 2**error, heat, tuning.bay_cost)
                work += window.work
            state.refresh()
            sweep += 1
            feedback.progress(progress)
        return price

    def relocate(self, state: Approximation, cost_of_bay: float, deadline: Deadline) -> None:
        """Move each space to its best site nearby, once, and join bays where that loses less than a bay costs."""
        for seed in self._rng.permutation(np.flatnonzero(state.plan)):
            if deadline.passed:
                break
            window = Window(state, self._core(state, seed))
            for _ in range(window.plan[0]):
                window.plan[0] -= 1
                window.plan[
                    (window.losses()[:-1] + cost_of_bay * (window.plan[: len(window.core)] == 0)).argmin()
                ] += 1
            self._join(window, state.problem.room.most[window.core], cost_of_bay)
            window.commit()
        state.refresh()

    def _join(self, window: Window, most: np.ndarray, cost_of_bay: float) -> None:
        """Make one bay of the first and another, at any site: moving single spaces cannot, if neither has room."""
        plan = window.plan[: len(most)]
        apart, bays, allowed = plan.copy(), np.flatnonzero(plan), window.losses()[-1] + cost_of_bay
        for other in bays[1:]:
            spaces = apart[bays[0]] + apart[other]
            plan[[bays[0], other]] = 0
            if (has_room := (plan == 0) & (most >= spaces)).any():
                site = np.flatnonzero(has_room)[window.losses()[:-1][has_room].argmin()]
                plan[site] = spaces - 1
                if window.losses()[site] < allowed:
                    plan[site] = spaces
                    return
            plan[:] = apart

    def _seeds(self, state: Approximation) -> np.ndarray:
        bays = np.flatnonzero(state.plan)
        others = self._rng.choice(state.problem.candidates, math.ceil(self._tuning.exploring * len(bays)))
        return self._rng.permutation(np.append(bays, others))

    def _core(self, state: Approximation, seed: int) -> np.ndarray:
        """The seed first, and then sites drawn by the number of clients that they share with it."""
        problem, tuning = state.problem, self._tuning
        near, shared = np.unique(problem.sites_of.of(problem.clients_of[seed]), return_counts=True)
        near = near[np.argsort(self._rng.standard_exponential(len(near)) / shared)]
        near = near[(near != seed) & (problem.room.most[near] > 0)]
        bays = np.append(seed, near[state.plan[near] > 0][: tuning.window_bays - 1])
        return np.append(bays, near[state.plan[near] == 0][: tuning.window_sites - len(bays)])

    def _resample(self, window: Window, price: float, heat: float, bay_cost: float) -> None:
        """Take out each space and put it back anywhere, or nowhere; then offer one more."""
        sites = len(window.core)
        for site in [*self._rng.permutation(np.repeat(np.arange(sites), window.plan[:sites])), None]:
            if site is not None:
                window.plan[site] -= 1
            costs = window.losses() / price - heat * self._rng.gumbel(size=sites + 1)
            costs[:-1] += 1 + bay_cost * (window.plan[:sites] == 0)
            if (choice := int(costs.argmin())) < sites:
                window.plan[choice] += 1
        window.commit()
