"""Location-routing on the instances of Prins, Barreto and Tuzun, at the default time limit: about 20 minutes."""

from __future__ import annotations

import math
from statistics import fmean

from ..bench import Bench
from ..routing_instances import Instance, best_known

LIMIT = 60
SMALL, LARGE, TUZUN = "Prins and Barreto, up to 100 clients", "Prins and Barreto, larger", "Tuzun and Burke"
MOST_GAPS = {SMALL: 0.1, LARGE: 0.15, TUZUN: 0.3}  # %, in the mean


def run(bench: Bench) -> None:
    gaps: dict[str, list[float]] = {group: [] for group in MOST_GAPS}
    costs, confirmed, bounds, runs = {}, 0, [], []
    for file, best in best_known(bench.data).items():
        instance, name = Instance(file), file.stem.removeprefix("coord")
        ours = bench.run("locationrouting", **instance.parameters(bench.folder))
        costs[name] = cost = instance.cost_of(ours["STOPS"])
        confirmed += math.isclose(cost, ours["OBJECTIVE"])
        gap = 100 * (cost / best - 1)
        gaps[TUZUN if file.parent.name == "tuzun" else LARGE if len(instance.demand) > 100 else SMALL].append(
            gap
        )
        # A proof stands for itself: the list has a misprint below one proven optimum.
        bounds += [ours["BOUND"] / best] if ours["STATUS"] != "optimal" else []
        runs.append(ours)
        bench.row(
            name,
            ours,
            best_known=best,
            cost=round(cost, 1),
            gap_percent=round(gap, 2) + 0,
            bound=round(ours["BOUND"], 1),
            stop_reason=ours["STOP_REASON"],
        )
    bench.target(
        f"every plan is feasible, at the cost reported ({confirmed} of {len(costs)})", confirmed == len(costs)
    )
    bench.target(f"Prins 20-5-1 costs 54,793 ({costs['20-5-1']:,.0f})", costs["20-5-1"] == 54_793)
    for group, limit in MOST_GAPS.items():
        mean = fmean(gaps[group])
        bench.target(f"{group}: a mean gap of at most {limit} % ({mean:.3f} %)", mean <= limit)
    bench.target(
        f"no bound passes a best known cost (they are {min(bounds):.1%} to {max(bounds):.1%} of it)",
        max(bounds) <= 1,
    )
    bench.kept_limit("the slowest run", max(runs, key=lambda run: run.seconds), LIMIT)
