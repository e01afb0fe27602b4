"""An algorithm's or a model's parameters and outputs as Markdown, for its help page and for docs/reference.md."""

from __future__ import annotations

from typing import Any

from ...bridge import compat

INPUT_HEADER = ["| Parameter | Label | Default | Meaning |", "|---|---|---|---|"]
OUTPUT_HEADER = ["| Output | Label | Contents |", "|---|---|---|"]


def help_text(algorithm: Any) -> str:
    lines = [f"# {algorithm.displayName()}", "", "\n\n".join(algorithm.paragraphs()), ""]
    lines += [f"[The manual]({algorithm.PAGE}) explains it. In a script it is `{algorithm.id()}`."]
    for title, advanced in (("Parameters", False), ("Advanced parameters", True)):
        if rows := [input_row(p) for p in inputs(algorithm) if is_advanced(p) == advanced]:
            lines += ["", f"## {title}", "", *INPUT_HEADER, *rows]
    return "\n".join([*lines, "", "## Outputs", "", *OUTPUT_HEADER, *output_rows(algorithm)])


def inputs(algorithm: Any) -> list[Any]:
    return [parameter for parameter in algorithm.parameterDefinitions() if not parameter.isDestination()]


def is_advanced(parameter: Any) -> bool:
    return bool(parameter.flags() & compat.ADVANCED)


def input_row(parameter: Any, mark: str = "") -> str:
    return _row(f"`{parameter.name()}`{mark}", parameter.description(), _default(parameter), _help(parameter))


def output_rows(algorithm: Any) -> list[str]:
    """Files and layers first."""
    files = {parameter.name(): parameter for parameter in algorithm.destinationParameterDefinitions()}
    return [
        *(_row(f"`{name}`", file.description(), file.help()) for name, file in files.items()),
        *(
            _row(f"`{o.name()}`", o.description(), "A number." if o.type() == "outputNumber" else "Text.")
            for o in algorithm.outputDefinitions()
            if o.name() not in files
        ),
    ]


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
    choices = "; ".join(f"{number}: {label}" for number, label in enumerate(parameter.options()))
    return f"{choices}. {parameter.help()}"


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"
