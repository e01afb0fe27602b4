"""All that other subjects may import from this one."""

from .component import HIGHS_OPTIONS, ComponentParams
from .from_distances import cover_problem
from .greedy import greedy_cover
from .problem import CoverProblem
from .reductions import dominated_rows, incidence, reduce_cover
from .row_weighting import BEST_SWAP, WeightedCover, row_weighting_search
from .solve import cheapest_cover, partial_cover, solve_cover
from .tie_breaking import break_ties, shorten_walks

__all__ = [
    "BEST_SWAP",
    "HIGHS_OPTIONS",
    "ComponentParams",
    "CoverProblem",
    "WeightedCover",
    "break_ties",
    "cheapest_cover",
    "cover_problem",
    "dominated_rows",
    "greedy_cover",
    "incidence",
    "partial_cover",
    "reduce_cover",
    "row_weighting_search",
    "shorten_walks",
    "solve_cover",
]
