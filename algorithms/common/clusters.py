"""The permutation test of Local Moran, and the style of its clusters."""

from __future__ import annotations

from ...bridge.inputs.run import Run
from ...bridge.outputs import styles
from ...bridge.records import Record, record
from ...engine.moran.classes import COLOURS, HIGH_HIGH, HIGH_LOW, LOW_HIGH, LOW_LOW
from .form import Form

CORRECTIONS = ("none", "FDR", "Bonferroni")
MEANINGS = {
    HIGH_HIGH: "hot spot",
    LOW_LOW: "cold spot",
    LOW_HIGH: "low among high",
    HIGH_LOW: "high among low",
}


def cluster_style(field: str) -> styles.Style:
    looks = {
        name: (f"{name}: {MEANINGS[name]}", colour, 1.8) if name in MEANINGS else (name, colour, 0.7)
        for name, colour in COLOURS.items()
    }
    return styles.categories(field, looks)


def declare_significance(form: Form, advanced: bool = False) -> None:
    form.number(
        "SIGNIFICANCE",
        "Significance level",
        "A cluster needs a p-value of this or less.",
        0.05,
        most=1,
        advanced=advanced,
    )
    form.choice(
        "CORRECTION",
        "Correction for many tests",
        "Without one, chance alone flags some features. FDR limits the share of false alarms among those "
        "flagged; Bonferroni limits the risk of any. Both need many permutations.",
        ["None", "False discovery rate (FDR)", "Bonferroni"],
        advanced=advanced,
    )
    form.number(
        "PERMUTATIONS",
        "Permutations",
        "More allow smaller p-values.",
        999,
        least=1,
        most=99_999,
        whole=True,
        advanced=True,
    )
    form.choice(
        "TEST",
        "Test for clusters",
        "The one-sided test gives GeoDa’s p-values, and flags up to twice the significance level by chance.",
        ["Two-sided", "One-sided, as in GeoDa"],
        advanced=True,
    )


def read_significance(run: Run) -> Record:
    return record(
        "moran.permutations.Significance",
        permutations=run.integer("PERMUTATIONS"),
        level=run.number("SIGNIFICANCE"),
        two_sided=run.choice("TEST") == 0,
        correction=CORRECTIONS[run.choice("CORRECTION")],
        seed=run.integer("SEED"),
    )
