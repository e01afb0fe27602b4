"""Solve a day: exactly if it is small, and else by search, with a choice of depots if they are still to be chosen."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...runtime import feedback
from ...solving.search import Deadline
from ..bound.ascent import lower_bound
from ..depot_sets import Sites, neighbouring_sets, ranked_depot_sets
from ..problem import Problem
from ..route_search import Configuration
from .construction import nearest_neighbour
from .exact import best_plan
from .model import Day, Tours, depots
from .screening import Screening
from .search import DaySearch
from .trips import trips_of


@dataclass(frozen=True)
class DaySolveParams:
    # Shares of the time left.
    exact_share: float = 0.3
    ranking_share: float = 0.05
    comparison_share: float = 0.35
    bound_share: float = 0.08
    # Successive halving: how many sets of depots take part, the share of a whole run's steps that each gets, and
    # the share of the time left that they have together. Between rounds, the best set's neighbours join.
    screening: tuple[tuple[int, float, float], ...] = (
        (8, 0.02, 0.2),
        (8, 0.02, 0.2),
        (8, 0.02, 0.2),
        (3, 0.1, 0.3),
    )
    neighbours: int = 5
    # The least that a set's turn is worth having, in seconds for each client.
    least_turn: float = 0.002


PARAMS = DaySolveParams()


@dataclass(frozen=True)
class Solved:
    tours: Tours
    proven: bool
    # Where depots were chosen: those that a location model picks without routes, and the plans from them.
    located_first: Sites = ()
    routed_afterwards: Tours | None = None
    nearest_neighbour: Tours | None = None
    bound: float | None = None  # on the plans that serve as many clients, or more


def route(day: Day, screening: Screening, clients: np.ndarray, seed: int, deadline: Deadline) -> Solved:
    """From any of the sites. `clients` are those that a plan might serve."""
    bound, day = _Bound(day, clients, deadline), day.with_tie_break()
    if (proven := _exactly(day, clients, deadline)) is not None:
        return Solved(proven, True)
    everywhere = Configuration(tuple(range(day.sites)), None)
    with DaySearch(day, screening, clients, seed) as search:
        plan = nearest_neighbour(day, screening, everywhere, by_cost=day.has_choice_of_type)
        if day.has_choice_of_type and search.rank(plan).left_out:
            plan = min(plan, nearest_neighbour(day, screening, everywhere), key=search.rank)
        best = _last_run(search, everywhere, plan, bound.begin(plan))
    return Solved(best, False, bound=bound.final(best))


def locate(
    day: Day, screening: Screening, clients: np.ndarray, problem: Problem, seed: int, deadline: Deadline
) -> Solved:
    """`problem` is the same without its clock, by which sets of depots are ranked. No plan may be found."""
    bound, day = _Bound(day, clients, deadline), day.with_tie_break()
    ranked = ranked_depot_sets(problem, PARAMS.screening[0][0] - 1, deadline.share(PARAMS.ranking_share))
    # Where no set can serve everyone, the sites that can serve most.
    reach = np.minimum(screening.from_site @ day.demand, day.capacity)
    usable = np.flatnonzero(screening.from_site.any(axis=1))
    widest = usable[np.argsort(-reach[usable], kind="stable")][: problem.most_depots]
    ranked.append(tuple(sorted(widest.tolist())))
    proven = _exactly(day, clients, deadline)
    with DaySearch(day, screening, clients, seed) as search:
        choice = _DepotChoice(day, screening, problem, search)
        first = Configuration(ranked[0], day.rules.route_count or choice.balanced_count(ranked[0]))
        usual = choice.plans[first] = nearest_neighbour(day, screening, first)
        if proven is None:
            waiting = [Configuration(sites, first.routes) for sites in ranked]
            plan = choice.best(waiting, bound.begin(usual))
            if search.rank(plan).broken_rules and deadline.passed:
                overtime = deadline.for_first_plan().until_stalled()
                proven = _exactly(day, clients, overtime)
                plan = choice.first_plan(waiting, overtime) if proven is None else proven
        else:
            plan = proven
            if not set(depots(plan)) <= set(first.sites):
                choice.run(first, PARAMS.comparison_share, deadline)
        # A plan that serves fewer clients is no comparison.
        within = [own for own in (plan, *choice.plans.values()) if set(depots(own)) <= set(first.sites)]
        afterwards, nearest = (
            own if search.rank(own)[:2] == search.rank(plan)[:2] else None
            for own in (min(within, key=search.rank), usual)
        )
        plan = [] if search.rank(plan).broken_rules else plan
    least = None if proven is not None else bound.final(plan)
    return Solved(plan, proven is not None, first.sites, afterwards, nearest, least)


def _exactly(day: Day, clients: np.ndarray, deadline: Deadline) -> Tours | None:
    limit = deadline.share(PARAMS.exact_share)
    plan = best_plan(day, clients, limit)
    if plan is None:
        _ = limit.passed  # on record, if that is what stopped HiGHS
    return plan


class _Bound:
    """Worked out before the search, while the workers start, and again if the search then serves more clients."""

    def __init__(self, day: Day, clients: np.ndarray, deadline: Deadline) -> None:
        self._day, self._clients, self._deadline = day, clients, deadline
        self._value, self._left_out = 0.0, len(clients)

    def begin(self, plan: Tours) -> Deadline:
        """Gives the search's deadline."""
        self._raise(plan, PARAMS.bound_share)
        return self._deadline.share(1 - PARAMS.bound_share * bool(self._left_out))

    def final(self, plan: Tours) -> float | None:
        self._raise(plan, 1)
        return self._value or None

    def _raise(self, plan: Tours, share: float) -> None:
        left_out = len(self._clients) - sum(len(tour.clients) for tour in plan)
        if left_out > self._left_out:
            self._value = 0
        if plan and left_out != self._left_out:
            trips = trips_of(self._day, self._clients, left_out)
            self._value = max(self._value, lower_bound(trips, self._day.cost(plan), self._deadline, share))
        self._left_out = left_out


def _last_run(search: DaySearch, configuration: Configuration, plan: Tours, deadline: Deadline) -> Tours:
    plan = search.finish(configuration, plan, deadline)
    if plan and not search.has_succeeded:
        feedback.warn(
            "The search found no plan of its own, so these routes only go to the nearest client next, and may be far "
            "from the best. Raise TIME_LIMIT, or loosen any limit that a route can only just keep."
        )
    return plan


class _DepotChoice:
    def __init__(self, day: Day, screening: Screening, problem: Problem, search: DaySearch) -> None:
        self._day, self._screening, self._problem, self._search = day, screening, problem, search
        self.plans: dict[Configuration, Tours] = {}

    def balanced_count(self, sites: Sites) -> int | None:
        """A number of balanced routes to start from."""
        if not self._day.rules.balance:
            return None
        return max(len(nearest_neighbour(self._day, self._screening, Configuration(sites, None))), 1)

    def best(self, waiting: list[Configuration], deadline: Deadline) -> Tours:
        """The plan is compared with the first configuration's, so that one gets a fair run too."""
        first = waiting[0]
        for number, (most, steps, time_share) in enumerate(PARAMS.screening):
            limit = deadline.share(time_share)
            chosen = list(dict.fromkeys([*waiting, *self._ranked()]))
            chosen = chosen[:most]
            if (affordable := int(limit.remaining / PARAMS.least_turn / self._problem.clients)) < len(chosen):
                chosen = chosen[: max(affordable, 1)]
                deadline.note_hurry()
            with feedback.stage("", deadline.fraction_used, deadline.fraction_used):
                for turn, configuration in enumerate(chosen):
                    if not deadline.passed:
                        self.run(configuration, steps, limit.share(1 / (len(chosen) - turn)))
            waiting = self._neighbours(self._ranked()[0]) if number + 2 < len(PARAMS.screening) else []
        if not set(self._ranked()[0].sites) <= set(first.sites):
            with feedback.stage("", deadline.fraction_used, deadline.fraction_used):
                self.run(first, PARAMS.comparison_share, deadline.share(PARAMS.comparison_share))
        best = self._ranked()[0]
        with feedback.stage("", deadline.fraction_used, 1):
            self.plans[best] = _last_run(self._search, best, self.plans[best], deadline)
        return self.plans[best]

    def first_plan(self, waiting: list[Configuration], deadline: Deadline) -> Tours:
        """Until one keeps the rules, in ever longer runs."""
        for _, steps, _ in (*PARAMS.screening, (0, 1, 0)):
            for configuration in [*waiting, *self._neighbours(self._ranked()[0])]:
                if self._search.rank(self.plans[self._ranked()[0]]).broken_rules and not deadline.passed:
                    self.run(configuration, steps, deadline.share(1 / len(waiting)))
        return self.plans[self._ranked()[0]]

    def run(self, configuration: Configuration, steps: float, deadline: Deadline) -> None:
        if configuration not in self.plans:
            is_free = not configuration.routes and self._day.rules.min_depots == 1
            best = self.plans[self._ranked()[0]] if is_free else []
            kept = [tour for tour in best if tour.site in configuration.sites]
            starts = (
                nearest_neighbour(self._day, self._screening, configuration, tours, by_cost)
                for tours, by_cost in (([], False), (kept, is_free and self._day.has_choice_of_type))
            )
            self.plans[configuration] = min(starts, key=self._search.rank)
        plan = self.plans[configuration]
        self.plans[configuration] = self._search.improve(
            configuration, plan, steps * self._search.steps, deadline
        )

    def _ranked(self) -> list[Configuration]:
        return sorted(self.plans, key=lambda configuration: self._search.rank(self.plans[configuration]))

    def _neighbours(self, best: Configuration) -> list[Configuration]:
        """New ones with a route or a depot more or less, or a depot swapped."""
        rules, plan = self._day.rules, self.plans[best]
        sites, found = depots(plan) or best.sites, []
        if rules.balance and not rules.route_count and best.routes:
            stride = math.ceil(best.routes / 4)
            counts = (best.routes + change for change in (1, -1, stride, -stride))
            found = [
                Configuration(sites, routes) for routes in counts if 0 < routes <= self._problem.most_routes
            ]
        nearby = neighbouring_sets(self._problem, sites)
        if self._search.rank(plan).left_out:
            nearby.sort(key=len, reverse=True)
        found += [Configuration(other, best.routes) for other in nearby]
        return [configuration for configuration in found if configuration not in self.plans][
            : PARAMS.neighbours
        ]
