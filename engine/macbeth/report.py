"""The report of `macbeth`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..data.names import plain
from ..reports.page import Report
from ..reports.palette import BLUE, SKY
from ..reports.plots import new_plot
from ..reports.text import shortened
from .judgments import Answer, votes_by_pair
from .weights import Anchors, Weighting

MOST_BARS = 28  # more would make a figure taller than a page


def weights_report(
    answer: str, weighting: Weighting, anchors: Anchors | None, answers: Sequence[Answer]
) -> Report:
    report = Report("Weights by MACBETH", answer)
    report.heading("Weights")
    figures = np.column_stack([weighting.scale, weighting.weight, weighting.weight_interval]).round(3)
    report.table(
        ["Criterion", "Basic scale", "Weight", "Lowest weight", "Highest weight"],
        [[name, *row] for name, row in zip(weighting.criteria, figures.tolist())],
    )
    report.paragraph(
        f"The basic scale is stretched so that the first criterion weighs {anchors.top:g} and the last "
        f"{anchors.bottom:g}. These two weights are set, and do not follow from the judgments."
        if anchors
        else "The basic scale measures each criterion from a neutral option that scores 0. The weights are "
        "the scale divided by its sum."
    )
    figure, axes = new_plot("Weight", "", min(1 + 0.3 * len(weighting.criteria), 10))
    rows = np.arange(len(weighting.criteria))
    axes.hlines(
        rows, weighting.weight_interval[:, 0], weighting.weight_interval[:, 1], color=SKY, linewidth=7
    )
    axes.plot(weighting.weight, rows, "o", color=BLUE)
    axes.set_yticks(rows, [shortened(name) for name in weighting.criteria])
    axes.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))
    report.figure(
        figure,
        "Each weight (dot), and the interval (bar) in which it keeps the order of the judged differences.",
    )
    report.heading("Judgments used")
    if (respondents := _respondents(answers)) > 1:
        report.paragraph(
            f"Each is the commonest answer of the {respondents:,} respondents, or a range where answers were "
            "equally common."
        )
    score = dict(zip(weighting.criteria, weighting.scale))
    report.table(
        ["Better", "Worse", "Judged difference", "Difference on the basic scale"],
        [
            [row.better, row.worse, row.words, round(score[row.better] - score.get(row.worse, 0.0), 3)]
            for row in weighting.judgments
            if row.better in score
        ],
    )
    add_answers(report, answers)
    return report


def add_answers(report: Report, answers: Sequence[Answer]) -> None:
    """How often each answer was given, if there are several respondents."""
    if _respondents(answers) < 2:
        return
    tallies = [Counter(votes) for votes in votes_by_pair(answers)[1]]
    bars = [
        (vote, tally[vote], tally[vote] == max(tally.values()), pair)
        for pair, tally in enumerate(tallies)
        for vote in sorted(tally, key=lambda vote: (vote.better, vote.low, vote.high))
    ]
    if len(bars) > MOST_BARS:
        report.table(
            ["Pair", "Judgment", "Respondents"], [(vote.pair, vote.words, n) for vote, n, _, _ in bars]
        )
        return
    votes, times, commonest, pairs = zip(*bars)
    places = np.arange(len(bars)) + 0.6 * np.array(pairs)
    figure, axes = new_plot("Respondents", "", 1 + 0.2 * places[-1])
    figure.set_figwidth(3.5)  # its labels are wide
    axes.bar_label(axes.barh(places, times, color=np.where(commonest, BLUE, SKY)), padding=3)
    axes.set_yticks(places, [shortened(str(vote), 48) for vote in votes])
    axes.invert_yaxis()
    axes.locator_params(axis="x", integer=True)
    report.figure(figure, "How the respondents answered. The commonest answers for each pair are dark.")


def _respondents(answers: Sequence[Answer]) -> int:
    return len({plain(row.respondent) for row in answers})
