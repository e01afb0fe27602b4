"""The report of `ranksites`, and its parts that the loading-bay study shows too."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..data.layers import Layer
from ..reports.maps import PANEL, Lines, Map, dot_size
from ..reports.page import MOST_ROWS, Report
from ..reports.palette import BLUE, GREY, SERIES, VERMILION
from ..reports.plans import percents
from ..reports.plots import MOST_VECTORS, new_plot
from ..reports.rounding import rounded
from ..reports.text import shortened
from ..runtime.wording import count
from .scores import Ranking, Sensitivity

FIRM = 90  # per cent of the draws
LEADERS = 20
MOST_NUMBERED = 60
MAPS_A_FIGURE = 4  # what a page holds
RUNNERS_UP = 100  # listed after the selected sites


def ranking_report(
    sites: Layer, ranking: Ranking, selected: np.ndarray, percent: np.ndarray, sensitivity: Sensitivity
) -> Report:
    order = np.argsort(ranking.rank)
    (first,) = sites.names(order[:1])
    answer = f"Site {first} ranks first of {len(sites):,}, with a score of {ranking.score.max():.3f}."
    if not selected.all():
        answer += f" {firmness(selected, percent)}"
    report = Report("Ranking of sites", answer)
    is_placed = np.isfinite(sites.xy).any()
    if is_placed:
        _add_map(report, sites, selected, percent, order)
    report.heading("Ranking")
    most = min(int(selected.sum()) + RUNNERS_UP, MOST_ROWS)
    _add_list(
        report, sites, ranking, selected, percent, order[report.first(len(order), "sites", "OUTPUT", most)]
    )
    _add_leaders(report, sites, ranking, order[:LEADERS])
    report.heading("Criteria")
    add_criteria(report, ranking, sensitivity, {})
    if is_placed:
        add_criteria_maps(report, sites, ranking, sites.columns, {}, Lines(None))
    if not selected.all():
        report.heading("How firm the choice is")
        shown = order[: max(2 * int(selected.sum()), np.flatnonzero(percent[order])[-1] + 1)]
        figure, axes = new_plot("Rank", "Selected in % of the draws")
        for rows, colour in ((shown[selected[shown]], BLUE), (shown[~selected[shown]], VERMILION)):
            look = {"color": colour, "markersize": 3.5, "rasterized": len(rows) > MOST_VECTORS}
            axes.plot(ranking.rank[rows], percent[rows], "o", **look)
        axes.axvline(selected.sum() + 0.5, color=GREY)
        axes.locator_params(axis="x", integer=True)
        report.figure(
            figure,
            f"The sites were ranked {count(sensitivity.draws, 'time')}, with each weight drawn at random "
            "from its range. Those left of the line are selected.",
        )
    return report


def _add_list(
    report: Report,
    sites: Layer,
    ranking: Ranking,
    selected: np.ndarray,
    percent: np.ndarray,
    rows: np.ndarray,
) -> None:
    criteria = [criterion.name for criterion in ranking.criteria]
    # A list and not a mapping, since a criterion may have any name.
    columns = [
        ("Rank", ranking.rank[rows]),
        ("Site", sites.names(rows)),
        *(
            [("Street", sites.texts("street")[rows])]
            if "street" in set(sites.columns) - set(criteria)
            else []
        ),
        ("Score", ranking.score[rows].round(3)),
        ("Selected", np.where(selected[rows], "yes", "no")),
        ("In % of the draws", percents(percent[rows])),
        *((name, rounded(sites.columns[name][rows], 4)) for name in criteria),
    ]
    header, values = zip(*columns)
    report.table(header, zip(*values))


def firmness(selected: np.ndarray, percent: np.ndarray) -> str:
    return (
        f"As the weights vary, {(percent[selected] >= FIRM).sum():,} of the best {selected.sum():,} by score "
        f"stay among the best in at least {FIRM} % of the draws."
    )


def add_criteria(
    report: Report, ranking: Ranking, sensitivity: Sensitivity, titles: Mapping[str, str]
) -> None:
    """`titles` has plainer names for some of the criteria."""
    total = sum(criterion.weight for criterion in ranking.criteria)
    if not total:
        report.paragraph("No weighted criterion tells the sites apart, so every score is 0.")
        return
    report.paragraph(
        "Each criterion gives a partial score from 0 (worst) to 1 (best). The score is their weighted mean."
    )
    rows = []
    for criterion, (low, high) in zip(ranking.criteria, ranking.weight_ranges(sensitivity)):
        ends = [f"{rounded(end or 0):,.12g}" for end in (criterion.low, criterion.high)]
        weight = [round(criterion.weight, 3), round(100 * criterion.weight / total, 1)]
        varied = f"{low:.3g} to {high:.3g}"
        title = titles.get(criterion.name, criterion.name)
        rows.append([title, *(ends if criterion.more_is_better else ends[::-1]), *weight, varied])
    report.table(
        ["Criterion", "Worst value", "Best value", "Weight", "Share (%)", "Weight varied from"], rows
    )


def add_criteria_maps(
    report: Report,
    sites: Layer,
    ranking: Ranking,
    values: dict[str, np.ndarray],
    titles: Mapping[str, str],
    streets: Lines,
) -> None:
    if not ranking.criteria:
        return
    shown = [
        (
            titles.get(each.name, each.name),
            values[each.name],
            f"{'More' if each.more_is_better else 'Less'} is better",
        )
        for each in ranking.criteria
    ]
    size, maps = 0.9 * dot_size(len(sites), 8), []
    for title, value, label in [*shown, ("Score", ranking.score, "From 0 to 1")]:
        maps.append(panel := Map(sites.xy, title, PANEL, margin=0))
        panel.streets(streets)
        known = np.isfinite(value)
        panel.dots(sites.xy[~known], GREY, size, "x", "No value")
        panel.graded(sites.xy[known], value[known], size, label)
    for start in range(0, len(maps), MAPS_A_FIGURE):
        caption = "Each criterion at each site, and the score that they make together."
        report.map(maps[start : start + MAPS_A_FIGURE], caption)


def _add_map(
    report: Report, sites: Layer, selected: np.ndarray, percent: np.ndarray, order: np.ndarray
) -> None:
    drawn, firm, size = Map(sites.xy), percent >= FIRM, dot_size(int(selected.sum()), 8)
    for which, label, fill, edge, share in (
        (~selected & (percent == 0), "Never selected", GREY, None, 0.45),
        (~selected & (percent > 0), "Selected with other weights", "white", VERMILION, 0.7),
        (selected & ~firm, "Selected, in doubt", "white", BLUE, 0.9),
        (selected & firm, "Selected", BLUE, "white", 1),
    ):
        drawn.dots(sites.xy[which], fill, share * size, label=label, edge=edge)
    leaders = order[: min(int(selected.sum()), MOST_NUMBERED)]
    drawn.label(sites.xy[leaders], range(1, len(leaders) + 1), size)
    report.map(
        drawn,
        f"The numbers are the ranks of the best {len(leaders):,}. A selected site is in doubt when fewer than "
        f"{FIRM} % of the draws select it.",
    )


def _add_leaders(report: Report, sites: Layer, ranking: Ranking, leaders: np.ndarray) -> None:
    weights = np.array([criterion.weight for criterion in ranking.criteria])
    if not weights.any():
        return
    figure, axes = new_plot("Score", "Site", 1 + 0.2 * len(leaders))
    parts = ranking.partial_scores[leaders] * weights / weights.sum()
    starts = parts.cumsum(axis=1) - parts
    places = np.arange(len(leaders))
    for column, criterion in enumerate(ranking.criteria):
        hatch = "/" * (column // len(SERIES))
        axes.barh(places, parts[:, column], left=starts[:, column], label=criterion.name, hatch=hatch)
    axes.set_yticks(places, [shortened(name, 18) for name in sites.names(leaders)])
    axes.invert_yaxis()
    report.figure(figure, "What each criterion adds to the scores of the leading sites.")
