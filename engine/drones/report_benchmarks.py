"""The report's comparison of the plan with the two estimates and the p-median: Lamb's Tables 3 and 5."""

from __future__ import annotations

import numpy as np

from ..reports.page import Report
from ..runtime.wording import count, percent
from . import figures
from .costs import Service, best_depot_share, by_drone
from .p_median import Median
from .sensitivity import whole_depots
from .study import Study


def write_benchmarks(report: Report, study: Study) -> None:
    comparison, median = study.comparison, study.median
    share, estimate, _ = study.estimate
    region, depots = comparison.areas.as_one(), comparison.depots.sum()
    uniform = whole_depots(best_depot_share(region, comparison.rates).sum())
    report.heading(f"The plan as drawn, beside the estimates{' and a p-median' if median else ''}")
    report.paragraph(
        "The estimates assume ideal catchments, and that by community allows fractions of a depot. The plan as drawn "
        "measures straight flights from the real depots. Flights to the centre of each community leave out the flying "
        "within it, so they flatter drones. This report uses flights "
        f"{'to the centres' if study.to_centres else 'to all parts'}."
    )
    cases = {
        "Estimate, region as one": (uniform, by_drone(region, comparison.rates, np.array([uniform]))),
        "Estimate by community": (share.sum(), estimate),
        "As drawn, to all parts": (depots, study.spread),
        "As drawn, to the centres": (depots, study.centred),
    }
    if median:
        cases["p-median, to all parts"] = (len(median.depot_xy), median.spread)
        cases["p-median, to the centres"] = (len(median.depot_xy), median.centred)
    report.table(
        [
            "Plan",
            "Depots",
            "Flown (km)",
            "Safety stock",
            "Flying",
            "Depots and floor",
            "Holding stock",
            "Total cost",
        ],
        [[name, round(number, 2), *_totals(service)] for name, (number, service) in cases.items()],
    )
    if median:
        report.paragraph(f"{_about_median(study, median)} {_against_median(study, median)}")
        report.map(figures.median_map(median), "The p-median: each community flies from its nearest depot.")


def _totals(it: Service) -> list[int]:
    parts = it.km, it.safety_stock, it.travel_cost, it.fixed_cost + it.floor_cost, it.holding_cost, it.cost
    return [round(part.sum()) for part in parts]


def _about_median(study: Study, median: Median) -> str:
    among = "the communities’ centres" if study.sites is None else count(len(study.sites), "candidate site")
    gap = median.outcome.gap_percent or 0
    verdict = "is proven optimal" if median.outcome.proven else f"is within {gap:.2g} % of a lower bound"
    fewer = len(median.depot_xy) < study.comparison.depots.sum()
    return (
        f"The p-median chooses {count(len(median.depot_xy), 'depot')} among {among} for the least flying to the "
        f"centres, and {verdict}.{' No more of these places would be used.' if fewer else ''} It heeds neither even "
        f"loads nor the range: its depots carry from {100 * median.load.min():.0f} to {100 * median.load.max():.0f} % "
        f"of an even load, and its longest round trip is {median.max_trip_km:,.1f} km."
    )


def _against_median(study: Study, median: Median) -> str:
    plan, other = study.comparison.drone, median.centred if study.to_centres else median.spread

    def against(ours: np.ndarray, theirs: np.ndarray) -> str:
        change = 100 * (ours.sum() / theirs.sum() - 1)
        return f"{percent(abs(change))} {'more' if change >= 0 else 'less'}"

    flies = f"flies {against(plan.km, other.km)} and " if round(other.km.sum()) else ""
    return f"Beside it, the plan {flies}costs {against(plan.cost, other.cost)}."
