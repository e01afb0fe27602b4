"""Subgradient ascent on the relaxation's multipliers, each with a step size of its own."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...solving.search import Deadline
from .relaxation import DOUBT, Relaxation, leg_tables
from .trips import TripCosts, Trips


@dataclass(frozen=True)
class AscentParams:
    # Steps for each client, within these limits, and at most this many steps × bases × clients.
    steps_per_client: int = 10
    steps: tuple[int, int] = (300, 1000)
    most_work: int = 8_000_000
    # All legs are priced so many times. In between, the multipliers learn to exploit those that are not at hand.
    pricings: int = 8
    new_legs: int = 5  # from each client, each time
    # The first step, as a share of a client's part of the cost, and the last as a share of the first.
    first_step: float = 0.2
    cooling: float = 0.02
    # Links sum over many clients, so they take smaller steps.
    link_step: float = 0.4
    height_step: float = 0.7
    # How slowly the mean of the subgradients, and that of their squares, forget; and the least that one is divided by.
    momentum: float = 0.95
    memory: float = 0.98
    damping: float = 0.1
    # The first heights stand for what every trip costs, and for this share of the further way to each client.
    first_height: float = 0.5
    # The first bound prices about this many legs a second. It is not begun if it would take so many times the share.
    legs_per_second: float = 1.6e7
    first_shares: float = 4
    # Above this many types, or legs for all types together, one type stands for all.
    most_kinds: int = 8
    most_legs: int = 110_000_000
    # Above this many bases × clients, one site stands for all.
    most_labels: int = 40_000


PARAMS = AscentParams()


def lower_bound(trips: Trips, known: float, deadline: Deadline, share: float = 1) -> float:
    """`known` is the cost of some plan. The ascent has this share of the time, and the first bound may take more."""
    bound, limit = trips.least_cost() * (1 - DOUBT), deadline.share(share)
    if not 0 < known < math.inf or not trips.bases.any():
        return bound
    if len(trips.kinds) > min(PARAMS.most_kinds, PARAMS.most_legs / trips.clients**2):
        trips = replace(trips, kinds=(TripCosts.best_of(trips.kinds),))
    if len(trips.kinds) * trips.clients**2 > PARAMS.legs_per_second * PARAMS.first_shares * limit.remaining:
        deadline.note_hurry()
        return bound
    if (tables := leg_tables(trips, deadline)) is None:
        return bound
    one_site = Relaxation(trips.with_one_site(), tables, known)
    if (first := one_site.bound(_first_multipliers(one_site, 0), PARAMS.new_legs, deadline)) is None:
        return bound
    bound, relaxations = max(bound, first), [one_site]
    if len(trips.capacity) > 1 and trips.bases.sum() * trips.clients <= PARAMS.most_labels:
        apart = Relaxation(trips, tables, known)
        # With too few steps for all its multipliers, the tighter relaxation may give the looser bound.
        relaxations = (
            [apart] if apart.outward.size * PARAMS.steps[1] <= PARAMS.most_work else [one_site, apart]
        )
    for number, relaxation in enumerate(relaxations):
        relaxation.add_legs(one_site.legs)
        own = limit.share(1 / (len(relaxations) - number))
        bound = max(bound, _ascend(relaxation, trips, known, own))
    return bound


def _first_multipliers(relaxation: Relaxation, share: float) -> np.ndarray:
    start = relaxation.parts(vector := np.zeros(relaxation.size))
    outward, homeward = (
        share * legs + (1 - share) * legs.min(axis=1, keepdims=True)
        for legs in (relaxation.outward, relaxation.homeward)
    )
    start.height[:], start.balance[:] = (outward + homeward) / 2, (homeward - outward) / 2
    # Or the tree would lead only to the clients who are cheap to visit.
    start.visit[:] = -relaxation.visit_costs(start).min(axis=0)
    return vector


def _ascend(relaxation: Relaxation, trips: Trips, known: float, deadline: Deadline) -> float:
    steps = min(PARAMS.steps_per_client * trips.clients, PARAMS.most_work // relaxation.outward.size)
    steps = int(np.clip(steps, *PARAMS.steps))
    vector, (size, mean, square) = (
        _first_multipliers(relaxation, PARAMS.first_height),
        np.zeros((3, relaxation.size)),
    )
    sizes = relaxation.parts(size)
    settled = trips.least_cost(with_trips=False)
    size[:] = PARAMS.first_step * max(known - settled, 0) / trips.clients
    sizes.height[:] *= PARAMS.height_step
    sizes.link[:] += PARAMS.first_step * trips.least_opening / trips.clients
    sizes.link[:] *= PARAMS.link_step
    bound, step, done = 0.0, 0, 0.0
    best, best_vector, pricings = -math.inf, vector, 0
    while done < 1 and not deadline.passed:
        value, slope = relaxation.estimate(vector)
        if value > best:
            best, best_vector = value, vector.copy()
        step += 1
        mean += (1 - PARAMS.momentum) * (slope - mean)
        square += (1 - PARAMS.memory) * (slope * slope - square)
        spread = np.sqrt(square / (1 - PARAMS.memory**step)) + PARAMS.damping
        vector += PARAMS.cooling**done * size * mean / spread
        vector[relaxation.first_signed :].clip(0, out=vector[relaxation.first_signed :])
        done = step / steps
        # An ascent that the deadline will end early still cools down, and leaves time to price the legs.
        if (late := 1.4 * deadline.fraction_used - 0.2) > done:
            done = late
            deadline.note_hurry()
        if done * PARAMS.pricings >= pricings + 1:
            bound = max(bound, relaxation.bound(best_vector, PARAMS.new_legs, deadline) or 0)
            best, pricings = -math.inf, int(done * PARAMS.pricings)
    return bound
