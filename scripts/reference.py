"""Writes docs/reference.md from the algorithms' own labels and help."""

from __future__ import annotations

from collections import Counter
from itertools import groupby

import qgis_session
from urban_freight.algorithms.common.algorithm import Algorithm
from urban_freight.algorithms.common.model import Model
from urban_freight.algorithms.help.markdown import anchor
from urban_freight.algorithms.help.reference import (
    INPUT_HEADER,
    OUTPUT_HEADER,
    input_row,
    inputs,
    is_advanced,
    output_rows,
)

from .headless import ROOT

PAGE = ROOT / "docs" / "reference.md"
OPENING = """# Parameter reference

`make reference` writes this page from the code. Run an algorithm as `urbanfreight:<id>`; a model's id is its name.
Distances are metres on the ground. Every output but `OUTPUT` can be skipped, and all of a model's. † marks what the
dialog keeps under Advanced Parameters.
"""


def toolbox() -> list[Algorithm | Model]:
    """The plugin's algorithms and models, in the toolbox's order."""
    provider = qgis_session.APPLICATION.processingRegistry().providerById("urbanfreight")
    return sorted(provider.algorithms(), key=lambda algorithm: (algorithm.group(), algorithm.displayName()))


def algorithms() -> list[Algorithm]:
    return [algorithm for algorithm in toolbox() if isinstance(algorithm, Algorithm)]


def reference() -> str:
    everything = toolbox()
    lines = [OPENING, "| Group | Algorithms |", "|---|---|"]
    for group, members in groupby(everything, lambda algorithm: algorithm.group()):
        links = ", ".join(f"[{a.displayName()}](#{anchor(a.name())})" for a in members)
        lines.append(f"| {group} | {links} |")
    uses = Counter(row for algorithm in everything for row in _inputs(algorithm).values() if "†" in row)
    # Of the rows that share a name, the commonest.
    shared = {row.split("`")[1]: row for row, times in uses.most_common()[::-1] if times > 1}
    for algorithm in everything:
        lines += _section(algorithm, shared)
    lines += ["", "## Shared parameters", "", *INPUT_HEADER, *(shared[name] for name in sorted(shared))]
    return "\n".join(lines) + "\n"


def _inputs(algorithm: Algorithm | Model) -> dict[str, str]:
    return {p.name(): input_row(p, " †" * is_advanced(p)) for p in inputs(algorithm)}


def _section(algorithm: Algorithm | Model, shared: dict[str, str]) -> list[str]:
    title = "A ready-made model" if isinstance(algorithm, Model) else algorithm.displayName()
    lines = ["", f"## {algorithm.name()}", "", f"**{title}.** " + "\n\n".join(algorithm.paragraphs())]
    rows = _inputs(algorithm)
    if own := [row for name, row in rows.items() if row != shared.get(name)]:
        lines += ["", *INPUT_HEADER, *own]
    if names := [f"`{name}`" for name, row in rows.items() if row == shared.get(name)]:
        lines += ["", f"† Also these [shared parameters](#shared-parameters): {', '.join(names)}."]
    return [*lines, "", *OUTPUT_HEADER, *output_rows(algorithm)]


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
