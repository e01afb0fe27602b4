"""Failures against the number of spaces, from plans that are parts of the chosen one, or contain it."""

from __future__ import annotations

import math

import numpy as np

from ..occupancy.public import WHOLE_DAY, Losses
from ..runtime import feedback
from .moves import Moves
from .solve import Sizer, failures

POINTS_EACH_WAY = 4
STEP = 0.1  # of the plan's new spaces


def curve(sizer: Sizer, plan: np.ndarray, own: Losses) -> dict[str, np.ndarray]:
    """A plan for a target shrinks only as far as every client keeps a bay."""
    hour = own.worst_hour if sizer.problem.covers_all else None
    step, found = max(math.ceil(STEP * plan.sum()), 1), {int(plan.sum()): own}
    moves = Moves(sizer.tuning, np.random.default_rng(0), lambda: False)
    states = {direction: sizer.approximation(plan, hour) for direction in (-1, 1)}
    for direction, state in [*states.items()] * POINTS_EACH_WAY:
        if not sizer.has_time_for_the_curve(step):
            feedback.warn("TIME_LIMIT left time for only part of the curve.")
            break
        moves.resize(state, max(state.spaces + direction * step, 0))
        if state.spaces not in found:
            found[state.spaces] = sizer.simulated(state.plan, sizer.tuning.rough_arrivals)
    new, runs = zip(*sorted((spaces, run) for spaces, run in found.items() if run.days))
    total = sizer.problem.demand.deliveries.sum()
    return {
        "spaces": np.array(new) + sizer.problem.existing.spaces.sum(),
        "new_spaces": np.array(new),
        "no_space_pct": np.array([run.peak_percent for run in runs]),
        "margin_pct": np.array([run.margin for run in runs]),
        "day_no_space_pct": np.array([run.percent[WHOLE_DAY] for run in runs]),
        "no_bay_pct": np.array([100 * (1 - run.simulation.deliveries_day / total) for run in runs]).round(9),
        "failures_day": np.array([failures(run) for run in runs]),
    }
