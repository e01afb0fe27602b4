"""The tuning constants of the searches for catchments."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class KMediansParameters:
    iterations: int = 60  # enough for the additive weights to settle
    near_depots: int = 8  # a cell hardly ever goes to one that is farther
    step_size: float = 0.2  # of a typical distance to a depot; longer steps make the loads oscillate
    weiszfeld_steps: int = 2  # the cells change at every iteration, so exact medians would be wasted


@dataclass(frozen=True)
class AnnealingParameters:
    sweeps: int = 200  # the depots move after each
    descent_sweeps: int = 6  # the last ones take only improvements
    moves_per_cell: int = 5  # in a sweep
    exchange_share: float = (
        0.5  # of the moves; an exchange can keep the loads even where a single move cannot
    )
    cooling: float = 1 / 15  # the last temperature over the first
    # Where catchments have more cells than this, one move changes less, so the temperature is lowered.
    cells_at_full_temperature: int = 9
    # A cooling that has used this share of its time is ended by the clock, and the result says so.
    calm_share: float = 0.55
    haste_share: float = 0.8  # of the rest; then it only descends
    # A corner 1 % out of range costs a tenth of a cell's flying at first, and ten times all flying in the end.
    range_penalty: float = 10
    range_penalty_growth: float = 100


@dataclass(frozen=True)
class MultistartParameters:
    moves: int = 18_000_000  # in all runs together: about 20 seconds
    reheats: tuple[float, ...] = (0.35, 0.6, 0.2)  # of the first temperature: low enough to keep the layout
    reheat_every: int = 3  # so many runs, the best plan is reheated instead of a new start
    final_reheats: int = 4  # a new start this late would not be refined
    least_patience: int = 6  # runs without an improvement before it stops
    cells_per_patience: int = 6  # one more run for so many cells, as larger maps have more local optima
    ignore_range_every: int = 4  # if nothing can fit, the runs that ignore the range still give a good plan
    binding_range: float = 0.99  # a plan that uses this much of the range is held back by it


@dataclass(frozen=True)
class InterchangeParameters:
    most_starts: int = 200  # more hardly improve the best
    starts_per_cell: int = 2  # a small map has few different starts
    cells: int = 42_000  # in all starts together
    # Of the imbalance, in turn, as multiples of BALANCE. Single moves are soon stuck at any one weight: a light one
    # lets the catchments become compact, and a heavy one then passes load along a chain of them.
    weights: tuple[float, ...] = (0.03, 0.1, 0.3, 1, 10, 1)


@dataclass(frozen=True)
class BoundParameters:
    time_share: float = 0.12  # what the search leaves for it, if the time limit ends that
    first_price: float = 1.5  # times the mean flight in a cell's catchment
    reach: float = 1.35  # times that: the highest price, which spares looking at farther places
    # Pairs of a cell and a box. Each step takes about 40 ns for each.
    pairs_per_cell: int = 1500
    least_pairs: int = 30_000  # even if the time is up
    most_pairs: int = 1_000_000
    least_error: float = 0.004  # of a depot's flying: a box that could hide less is not split
    # With fewer cells than this, there is time for a longer reach and, up to a factor, for more steps.
    small_map: int = 500
    most_ease: float = 3
    steps: int = 70
    smoothing: tuple[float, float] = (0.08, 0.002)  # of a depot's flying, at the first step and the last
    step: float = 1.0
    momentum: float = 0.85


INTERCHANGE, BOUND = InterchangeParameters(), BoundParameters()
K_MEDIANS, ANNEALING, MULTISTART = KMediansParameters(), AnnealingParameters(), MultistartParameters()
