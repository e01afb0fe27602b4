"""The search's constants."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # A window's sites, and how many of them may be bays: enough to trade spaces within a few blocks.
    window_sites: int = 48
    window_bays: int = 8
    # Annealing ends after this many windows round each bay, or this many matrix cells in all.
    sweeps: int = 14
    most_work: float = 8e8
    # Temperatures, as shares of a space's price.
    hottest: float = 0.08
    coldest: float = 0.01
    # Windows round random sites, for each one round a bay, so that a place without bays can gain some.
    exploring: float = 0.1
    # The price doubles when the plan has this share of its spaces too many.
    price_response: float = 0.1
    # What a further bay costs, as a share of a space: it settles near ties, without buying fewer bays with spaces.
    bay_cost: float = 0.02
    # Higher costs, tried in turn once the number of spaces stands.
    merging_costs: tuple[float, ...] = (0.06, 0.2, 1.0)
    # Arrivals in the simulation that accepts a plan, and in a rougher one that only calibrates or draws the curve.
    arrivals: int = 1_500_000
    rough_arrivals: int = 300_000
    # The rough one is enough for a plan that is this many of its margins from the target.
    clear_margins: float = 3.0
    # Simulations spent on finding the last spaces that can go.
    trims: int = 4
    # Times that a plan may grow because its fresh simulation missed the target, as about one in ten does.
    confirmations: int = 3
    # The first cover gives up after this share of the work that `setcover` would do.
    cover_effort: float = 0.1

    # What follows matters only when time runs short, and the result then says so.
    # Shares of the time that is left: for the first cover, for a budget's bound, and for annealing.
    cover_time: float = 0.3
    bound_time: float = 0.15
    annealing_time: float = 0.85
    # Annealing that has used this share of its time is cooled by the clock.
    calm_share: float = 0.75
    # The search leaves time for the last simulations, but no more than this share of all.
    most_reserve: float = 0.5
    seconds_per_arrival: float = 4e-7  # until a simulation has been timed
    # What those are expected to be: trials, points of the curve, and the reported simulation, which counts more.
    late_trials: int = 2
    curve_points: int = 6
    reporting_cost: float = 1.5
    fewest_days: int = 30
    usual_days: int = 400
    usual_arrivals: int = 4_000_000
    arrivals_per_move: int = 12_000  # adding or dropping a space takes as long as simulating these
    curve_grace: float = 1.5  # seconds of the time for the outputs
    # A late plan aims this far below its target, so that one more trial is enough.
    late_margin: float = 0.04
