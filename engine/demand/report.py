"""The report of recorded stays."""

from __future__ import annotations

import numpy as np

from ..reports.page import Report
from ..reports.palette import BLACK, BLUE
from ..reports.plots import new_plot
from .defaults import PROFILE
from .observed import Stays


def stays_report(stays: Stays) -> Report:
    report = Report("Recorded stays", stays.answer())
    if doubt := stays.doubt():
        report.paragraph(doubt)
    shares, hours = 100 * stays.by_hour / len(stays.hour), np.arange(24)
    figure, axes = new_plot("Hour of the day", "Stays that start (%)")
    axes.bar(hours + 0.5, shares, 0.9, color=BLUE, label="Recorded")
    axes.stairs(PROFILE, np.arange(25), color=BLACK, label="The planning figures")
    axes.set(xlim=(0, 24), xticks=range(0, 25, 2))
    report.figure(figure, "When the stays start, on the local clock.")

    report.heading("How long they stay")
    longest = max(float(np.percentile(stays.dwell, 99)), 1.0)
    figure, axes = new_plot("Dwell (minutes)", "Stays")
    axes.hist(stays.dwell.clip(max=longest), 40, (0, longest), color=BLUE, rwidth=0.9)
    report.figure(figure, "The last bar also holds the longest 1 %.")
    report.table(
        ["Measure", "Value", "Give it as"],
        [
            ("Mean (minutes)", round(stays.mean, 1), "Default dwell (DEFAULT_DWELL)"),
            ("Standard deviation ÷ mean", round(stays.cv, 2), "Its variation (DWELL_CV)"),
            ("Median (minutes)", round(stays.median, 1), ""),
            ("Longest (minutes)", round(float(stays.dwell[-1]), 1), ""),
        ],
    )
    report.heading("By the hour")
    report.paragraph(
        "The output table serves as the hourly profile (PROFILE) of a simulation. It pools all the recorded days. "
        "Only vehicles that found a space are recorded, so where bays fill up, the true peak is higher."
    )
    report.table(
        ["From", "Stays", "Share (%)"],
        zip((f"{hour:02}:00" for hour in hours), stays.by_hour, shares.round(1)),
    )
    return report
