"""Writes docs/reference.md from the algorithms' own labels and help."""

from __future__ import annotations

from collections import Counter
from typing import Any

import qgis_session
from urban_freight.algorithms.common.algorithm import Algorithm, Group
from urban_freight.bridge import compat

from .headless import ROOT

PAGE = ROOT / "docs" / "reference.md"
INPUT_HEADER = ["| Parameter | Label | Default | Meaning |", "|---|---|---|---|"]
OPENING = """# Parameter reference

`make reference` writes this page from the code. Run an algorithm as `urbanfreight:<id>`. Distances are metres on
the ground. Every output but `OUTPUT` can be skipped. † marks what the dialog keeps under Advanced Parameters.
"""


def algorithms() -> list[Algorithm]:
    """The plugin's algorithms, without its models, in the toolbox's order."""
    provider = qgis_session.APPLICATION.processingRegistry().providerById("urbanfreight")
    own = [algorithm for algorithm in provider.algorithms() if isinstance(algorithm, Algorithm)]
    return sorted(own, key=lambda algorithm: (algorithm.group(), algorithm.displayName()))


def reference() -> str:
    everything = algorithms()
    lines = [OPENING, "| Group | Algorithms |", "|---|---|"]
    for group in Group:
        links = ", ".join(f"[{a.displayName()}](#{a.ID})" for a in everything if group is a.GROUP)
        lines.append(f"| {group.value} | {links} |")
    uses = Counter(row for algorithm in everything for row in _inputs(algorithm).values() if "†" in row)
    # Of the rows that share a name, the commonest.
    shared = {row.split("`")[1]: row for row, times in uses.most_common()[::-1] if times > 1}
    for algorithm in everything:
        lines += _section(algorithm, shared)
    lines += ["", "## Shared parameters", "", *INPUT_HEADER, *(shared[name] for name in sorted(shared))]
    return "\n".join(lines) + "\n"


def _inputs(algorithm: Algorithm) -> dict[str, str]:
    return {
        p.name(): _row(
            f"`{p.name()}`{' †' * bool(p.flags() & compat.ADVANCED)}", p.description(), _default(p), _help(p)
        )
        for p in algorithm.parameterDefinitions()
        if not p.isDestination()
    }


def _section(algorithm: Algorithm, shared: dict[str, str]) -> list[str]:
    lines = [
        "",
        f"## {algorithm.ID}",
        "",
        f"**{algorithm.displayName()}.** " + "\n\n".join(algorithm.paragraphs()),
    ]
    inputs = _inputs(algorithm)
    if own := [row for name, row in inputs.items() if row != shared.get(name)]:
        lines += ["", *INPUT_HEADER, *own]
    if names := [f"`{name}`" for name, row in inputs.items() if row == shared.get(name)]:
        lines += ["", f"† Also these [shared parameters](#shared-parameters): {', '.join(names)}."]
    lines += ["", "| Output | Label | Contents |", "|---|---|---|"]
    for output in sorted(
        algorithm.outputDefinitions(), key=lambda o: algorithm.parameterDefinition(o.name()) is None
    ):
        parameter = algorithm.parameterDefinition(output.name())
        kind = "A number." if output.type() == "outputNumber" else "Text."
        lines.append(
            _row(f"`{output.name()}`", output.description(), parameter.help() if parameter else kind)
        )
    return lines


def _default(parameter: Any) -> str:
    value = compat.plain(parameter.defaultValue())
    if value is None or value in ("", []):
        return "none" if parameter.flags() & compat.OPTIONAL else "required"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _help(parameter: Any) -> str:
    if parameter.type() != "enum":
        return parameter.help()
    return (
        "; ".join(f"{number}: {label}" for number, label in enumerate(parameter.options()))
        + f". {parameter.help()}"
    )


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
