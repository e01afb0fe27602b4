"""The report of a loading-bay plan."""

from __future__ import annotations

import numpy as np

from ..macbeth.report import add_answers
from ..moran.report import cluster_map, described
from ..ranking.report import add_criteria, add_criteria_maps, firmness
from ..reports.maps import Lines
from ..reports.page import Report
from ..reports.palette import BLACK, BLUE, ORANGE, SKY
from ..reports.plans import add_coverage, add_plan, add_verdict, percents, plan_answer
from ..reports.plots import new_plot
from ..reports.text import capitalised
from ..runtime.wording import count, length
from .cluster_report import MEASURE_NAMES, add_covered_clusters
from .clusters import StreetClusters
from .comparison import COVERING, RECOMMENDED, TOP_SCORES
from .criteria import DENSITY, FRONTAGE, MAJOR_ROAD
from .maps import plans_side_by_side
from .study import Study

# Beyond these, the permutation tests and the draws of weights would take longer than all the rest of the report.
MOST_STREETS, MOST_CANDIDATES = 50_000, 30_000
CRITERIA = {
    DENSITY: "Clients nearby (per km²)",
    FRONTAGE: "Frontage (m)",
    MAJOR_ROAD: "To a major road (m)",
}
HOW_CHOSEN = {
    RECOMMENDED: "Among plans with that many bays, this one has the highest total score that the search found.",
    COVERING: "This plan is that of set covering, which ignores the scores.",
    TOP_SCORES: "That is the result of set covering. This plan takes as many bays from the top of the ranking.",
}


def bay_report(study: Study) -> Report:
    plan, outcome = study.plan, study.outcome
    proof = "No smaller plan serves as many." if outcome.proven else "A smaller plan may exist."
    if study.plan_name == TOP_SCORES:
        proof = f"They are the best by score; set covering serves {study.plans[COVERING].covered.sum():,} with as many."
    report = Report("Loading-bay plan", plan_answer(plan, proof, "bay"))
    streets = study.clusters.measures.streets if study.clusters else None
    lines = Lines(streets)
    add_plan(report, plan, streets, "bay", lines)
    report.part("How the plan was made")
    objective = f"the number of bays, chosen from {count(len(plan.distances.sites), 'candidate site')}"
    add_verdict(report, objective, outcome, HOW_CHOSEN[study.plan_name])
    add_coverage(report, plan, [comparison.radius for comparison in study.comparisons], "bay")
    _three_plans(report, study, lines)
    _scores(report, study, lines)
    if study.clusters is not None:
        _clusters(report, study, study.clusters, lines)
    return report


def _three_plans(report: Report, study: Study, lines: Lines) -> None:
    summary = study.summary
    report.heading("Three plans for each radius")
    report.bullets(
        [
            "Set covering has the fewest bays that reach every client who can be reached. It ignores the "
            "scores.",
            "Top N by score takes as many bays from the top of the ranking, whoever they reach.",
            "The best-scoring minimum cover has as few bays and reaches as many clients as set covering, on "
            "better sites. It is the plan that this report recommends.",
        ]
    )
    report.map(
        plans_side_by_side(study, lines),
        f"The three plans for {length(study.plan.radius)}. A client counts for every bay that has it in its radius.",
    )
    report.paragraph(
        f"Walks are measured {study.distances.manner}. A circular buffer reaches through blocks, so it "
        "overstates the coverage; it is given for comparison with studies that count that way. Where the "
        "bound is below the number of bays, a smaller plan may exist."
    )
    report.table(
        [
            "Radius (m)",
            "Plan",
            "Bays",
            "Bound",
            "Covered by walk (%)",
            "Covered by buffer (%)",
            "Mean score",
        ],
        zip(
            summary["radius_m"],
            map(capitalised, summary["plan"]),
            summary["bays"],
            summary["bound"].round(1),
            percents(summary["covered_pct"]),
            percents(summary["buffer_pct"]),
            summary["mean_score"].round(3),
        ),
    )
    figure, axes = new_plot("Radius (m)", "Clients covered (%)")
    radii = np.unique(summary["radius_m"])
    for step, (name, colour) in enumerate(((COVERING, SKY), (TOP_SCORES, ORANGE), (RECOMMENDED, BLUE)), -1):
        places, rows = np.arange(len(radii)) + 0.27 * step, summary["plan"] == name
        axes.bar(
            places, summary["covered_pct"][rows], 0.25, color=colour, label=f"{capitalised(name)}, by walk"
        )
        axes.plot(places, summary["buffer_pct"][rows], "_", color=BLACK, markersize=14)
    axes.plot([], [], "_", color=BLACK, markersize=14, label="The same plan, by buffer")
    axes.set_xticks(range(len(radii)), [f"{radius:g}" for radius in radii])
    report.figure(figure, "Each radius has its own three plans.")


def _scores(report: Report, study: Study, lines: Lines) -> None:
    report.heading("Scores")
    add_criteria(report, study.ranking, study.sensitivity, CRITERIA)
    add_criteria_maps(report, study.distances.sites, study.ranking, study.criteria, CRITERIA, lines)
    if (weighting := study.preferences.weighting) is not None:
        report.paragraph(
            f"The weights follow by MACBETH from these judgments: {'; '.join(map(str, weighting.judgments))}."
        )
        add_answers(report, study.preferences.answers)
    if len(study.ranking.criteria) > 1 and len(study.plan.chosen):
        if len(study.distances.sites) > MOST_CANDIDATES:
            left_out = f"With over {MOST_CANDIDATES:,} candidates, this report does not vary the weights."
            report.omission(left_out, "CANDIDATES", "how firmly each site ranks, as selected_pct")
        else:
            report.paragraph(firmness(study.ranking.rank <= len(study.plan.chosen), study.selected_percent))


def _clusters(report: Report, study: Study, clusters: StreetClusters, lines: Lines) -> None:
    report.heading("Clusters by street")
    if len(study.street_lines) > MOST_STREETS:
        left_out = f"With over {MOST_STREETS:,} streets, this report does not map the clusters."
        report.omission(left_out, "SEGMENTS", "those of this plan")
        return
    report.paragraph(
        "Local Moran compares the clients of each street with those of the streets that touch it. High-High marks a "
        f"street with many among others with many, and Low-Low one with few among few. {described(clusters.test)}"
    )
    add_covered_clusters(report, study, clusters, lines)
    if study.plan.covered.all():
        report.paragraph("There are no clusters of uncovered clients to map: this plan covers every client.")
        return
    for measure, name in MEASURE_NAMES.items():
        found = clusters.of(~study.plan.covered, measure)
        if found.moran_i is None:
            report.paragraph(
                f"By {name}, the streets are too few or too alike for clusters of uncovered clients."
            )
        else:
            report.map(
                cluster_map(study.street_lines, found.cluster),
                f"Clusters of uncovered clients in this plan, by {name}. Moran's I is {found.moran_i:.3f}.",
            )
