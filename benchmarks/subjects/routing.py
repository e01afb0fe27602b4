"""Location-routing on the instances of Prins and of Barreto, at the default time limit: about 40 minutes."""

from __future__ import annotations

import math
from statistics import fmean

from ..bench import Bench
from ..routing_instances import Instance, best_known


def run(bench: Bench) -> None:
    gaps: dict[bool, list[float]] = {False: [], True: []}
    costs, confirmed = {}, 0
    for file, best in best_known(bench.data).items():
        instance, name = Instance(file), file.stem.removeprefix("coord")
        ours = bench.run("locationrouting", **instance.parameters(bench.folder))
        costs[name] = cost = instance.cost_of(ours["STOPS"])
        confirmed += math.isclose(cost, ours["OBJECTIVE"])
        gap = 100 * (cost / best - 1)
        gaps[len(instance.demand) > 100].append(gap)
        bench.row(
            name,
            ours,
            best_known=best,
            cost=round(cost, 1),
            gap_percent=round(gap, 2) + 0,
            status=ours["STATUS"],
        )
    bench.target(
        f"every plan is feasible, at the cost reported ({confirmed} of {len(costs)})", confirmed == len(costs)
    )
    bench.target(f"Prins 20-5-1 costs 54,793 ({costs['20-5-1']:,.0f})", costs["20-5-1"] == 54_793)
    for large, limit in ((False, 1), (True, 2)):
        mean = fmean(gaps[large])
        size = "above" if large else "up to"
        bench.target(f"a mean gap of at most {limit} % {size} 100 clients ({mean:.3f} %)", mean <= limit)
