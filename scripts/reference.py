"""Writes docs/reference.md from the algorithms' own labels and help."""

from __future__ import annotations

from typing import Any

import qgis_session
from urban_freight.algorithms.common.algorithm import Algorithm, Group
from urban_freight.bridge import compat

from .headless import ROOT

PAGE = ROOT / "docs" / "reference.md"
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
    first_use: dict[str, str] = {}
    for algorithm in everything:
        lines += _section(algorithm, first_use)
    return "\n".join(lines) + "\n"


def _section(algorithm: Algorithm, first_use: dict[str, str]) -> list[str]:
    """An advanced parameter that an earlier algorithm has, word for word, is only named."""
    lines = [
        "",
        f"## {algorithm.ID}",
        "",
        f"**{algorithm.displayName()}.** " + "\n\n".join(algorithm.paragraphs()),
    ]
    inputs, shared = [], {}
    for parameter in algorithm.parameterDefinitions():
        if parameter.isDestination():
            continue
        advanced = bool(parameter.flags() & compat.ADVANCED)
        row = _row(
            f"`{parameter.name()}`{' †' * advanced}",
            parameter.description(),
            _default(parameter),
            _help(parameter),
        )
        owner = first_use.setdefault(row, algorithm.ID) if advanced else algorithm.ID
        if owner == algorithm.ID:
            inputs.append(row)
        else:
            shared.setdefault(owner, []).append(f"`{parameter.name()}`")
    if inputs:
        lines += ["", "| Parameter | Label | Default | Meaning |", "|---|---|---|---|", *inputs]
    for owner, names in shared.items():
        lines += ["", f"† As in [{owner}](#{owner}): {', '.join(names)}."]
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
