"""A report's HTML. Everything given to it is text, and is escaped here."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

from .text import escaped, list_item

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .maps import Map

TEMPLATE = Path(__file__).parents[2] / "resources" / "report" / "page.html"
MOST_ROWS = 1000  # of a list that an output holds too


@dataclass(frozen=True)
class Provenance:
    """What only QGIS knows of a run."""

    settings: Sequence[Sequence[str]] = ()  # the label, name and value of each parameter
    credits: Sequence[str] = ()
    map_credit: str = ""
    made_with: str = ""
    outputs: Mapping[str, str] = field(default_factory=dict)  # their labels, by name


class Report:
    """A page that opens with its answer, and ends with its warnings, settings and credits."""

    def __init__(self, title: str, answer: str) -> None:
        self._title = title
        self._parts: list[str | Callable[[Provenance], str]] = [f'<p class="answer">{escaped(answer)}</p>']

    def part(self, title: str) -> None:
        """Starts a new page in print."""
        self._parts.append(f'<h2 class="part">{escaped(title)}</h2>')

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escaped(text)}</h2>")

    def subheading(self, text: str) -> None:
        self._parts.append(f"<h3>{escaped(text)}</h3>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escaped(text)}</p>")

    def bullets(self, items: Iterable[str]) -> None:
        self._parts.append(_bullets(items))

    def omission(self, text: str, output: str, has: str = "them all") -> None:
        """Says what is left out, and which output has it."""

        def note(provenance: Provenance) -> str:
            named = f"“{provenance.outputs[output]}” ({output})" if output in provenance.outputs else output
            return f'<p class="omission">{escaped(f"{text} The output {named} has {has}.")}</p>'

        self._parts.append(note)

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], details: Sequence[str] = ()
    ) -> None:
        """Numbers get as many decimals as their column needs: round first. `details` has a line for each row."""
        from .tables import table_html

        self._parts.append(table_html(header, list(rows), details))

    def columns(self, table: Mapping[str, Iterable[object]], details: Sequence[str] = ()) -> None:
        """A table from its columns, by heading."""
        self.table(list(table), zip(*table.values()), details)

    def first(self, total: int, what: str, output: str, most: int = MOST_ROWS) -> slice:
        """The rows to show of a long list. If they are not all, it says so here."""
        if total > most:
            self.omission(f"Only the first {most:,} of the {total:,} {what} are listed.", output)
        return slice(most)

    def figure(self, figure: Figure, caption: str) -> None:
        """A plot. What it has labelled makes its legend."""
        from .plots import plot_html

        self._parts.append(f"<figure>{plot_html(figure, caption)}{_caption(caption)}</figure>")

    def map(self, drawn: Map | Sequence[Map], caption: str) -> None:
        """Several maps stand side by side, and share a legend."""
        from .maps import maps_html

        maps = drawn if isinstance(drawn, Sequence) else [drawn]
        html = maps_html(maps, caption)
        if unlabelled := sum(each.unlabelled for each in maps):
            caption += f" There is no room for {unlabelled:,} of the labels."
        self._parts.append(
            lambda it: f"<figure>{html}{_caption(f'{caption} {it.map_credit}'.strip())}</figure>"
        )

    def html(self, provenance: Provenance | None = None, warnings: Sequence[str] = ()) -> str:
        from .tables import table_html

        provenance = provenance or Provenance()
        parts = [part if isinstance(part, str) else part(provenance) for part in self._parts]
        if warnings:
            parts += ["<h2>Warnings</h2>", _bullets(dict.fromkeys(warnings))]
        if provenance.settings:
            settings = table_html(["Setting", "Parameter", "Value"], provenance.settings)
            parts += ["<h2>Inputs and settings</h2>", settings]
        footer = "".join(f"<p>{escaped(line)}</p>" for line in (*provenance.credits, provenance.made_with))
        template = Template(TEMPLATE.read_text(encoding="utf-8"))
        return template.substitute(title=escaped(self._title), body="\n".join(parts), footer=footer)


def _bullets(items: Iterable[str]) -> str:
    return "<ul>" + "".join(map(list_item, items)) + "</ul>"


def _caption(text: str) -> str:
    return f"<figcaption>{escaped(text)}</figcaption>"
